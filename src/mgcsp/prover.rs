//! The one question that a prover must answer. All others are built from it.

use super::score::{Mark, Score, has_horizon, plies};
use super::specialists::Specialist;
use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::rules::model::game::Player;

/// "From this unfinished position, the attacker's score is at least the threshold."
#[derive(Clone, Copy, Debug)]
pub struct Task<'a> {
    pub key: &'a [u64],
    pub attacker: Player,
    /// 1 or more: a win, a win within some horizon, or so many points.
    pub threshold: Score,
}

impl Task<'_> {
    /// Whether its horizon is so long that paying for each ply of it may cost more than ignoring it.
    pub fn is_long(&self) -> bool {
        has_horizon(self.threshold) && plies(self.threshold) > 64
    }
}

/// A position as a prover with keys of its own sees it.
pub struct Likeness {
    /// Positions with one image have one score for the first player.
    pub image: Vec<u64>,
    /// Among siblings, higher is tried sooner.
    pub rating: u64,
}

pub trait Prover: Send {
    /// What is already proved of an unfinished position, from the first player's side.
    fn known(&mut self, key: &[u64]) -> Mark;

    /// A prover with the same marks, through which another thread can read them.
    fn observer(&self) -> Box<dyn Prover>;

    /// A mark, from the attacker's side, that settles the task one way or the other.
    fn prove(&mut self, task: Task<'_>, control: &Control) -> Result<Mark, Stop>;

    /// Gives nothing where an unfinished position is seen as its generator of moves sees it.
    fn likeness(&mut self, _key: &[u64]) -> Option<Likeness> {
        None
    }

    /// After a stop: whether most of the work went into this unfinished position, so many plies below the task's.
    fn was_deep_in(&mut self, _key: &[u64], _plies: usize) -> bool {
        false
    }

    /// The points that the first player seems to get from an unfinished position, once an evaluation has been learned.
    fn guess(&mut self, _key: &[u64]) -> Option<Score> {
        None
    }

    /// The specialist that it refers tasks to, if any.
    fn specialist(&mut self) -> Option<&mut dyn Specialist> {
        None
    }
}
