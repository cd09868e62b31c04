//! The methods that can settle a task, behind one interface.
//!
//! Work is counted in children looked at and not in time, so one thread is repeatable to the node.

mod coach;
mod converse;
mod deepening;
mod patterns;
mod proof_numbers;
mod retrograde;
mod search;
mod team;

pub use coach::Coach;
pub use converse::Converse;
pub use deepening::Deepening;
pub use patterns::patterns;
pub use proof_numbers::ProofNumbers;
pub use retrograde::{Retrograde, Retrograder};
pub use search::{Advice, Search, Searchable, Traits};
pub use team::{Team, Teammate};

use super::prover::Task;
use super::score::{Mark, Score};
use crate::base::control::Control;
use crate::base::resources::Stop;

/// The work in one slice. Limits and other threads are checked between slices.
pub const SLICE: u64 = 4096;

/// How the lead search is getting on, from which each other engine works out its share.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    pub work: u64,
    /// That of the engines which have taken the lead over from it, in the same units.
    pub other_work: u64,
    /// Whether it is going round cycles, and so may be far from a short win.
    pub wanders: bool,
    /// Whether what it has done is a vanishing part of what it seems to need.
    pub is_far: bool,
}

/// What an engine has to show for a slice of work.
#[derive(Clone, Copy, Debug)]
pub struct Turn {
    /// What it has proved of the task's position, from the attacker's side.
    pub mark: Mark,
    pub can_go_on: bool,
}

impl Turn {
    pub fn proved(mark: Mark) -> Self {
        Self {
            mark,
            can_go_on: true,
        }
    }
}

pub trait Engine: Send {
    /// Takes up a task, unless it is of no use for that one.
    fn start(&mut self, task: Task<'_>) -> bool;

    /// Hears how the lead is getting on, and says whether it has had less than its share of the work on this task.
    fn is_due(&mut self, lead: Pace) -> bool;

    /// The work that it has done on this task in the lead's stead.
    fn leading_work(&self) -> u64 {
        0
    }

    /// Works for one slice. After a stop, it must be abandoned.
    fn run(&mut self, task: Task<'_>, control: &Control) -> Result<Turn, Stop>;

    /// Gives up the task, and the memory that only the task needed.
    fn abandon(&mut self);

    /// As [`Prover::guess`](super::Prover::guess).
    fn guess(&mut self, _key: &[u64]) -> Option<Score> {
        None
    }

    /// What it knows of a position that is not in the store, from the first player's side.
    fn known(&self, _key: &[u64]) -> Option<Mark> {
        None
    }
}
