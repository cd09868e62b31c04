//! The one question that a search engine must answer. All others are built from it.

use super::score::{Mark, Score};
use crate::model::game::Player;
use crate::run::{Control, Stop};

/// "From this unfinished position, the attacker's score is at least the threshold."
#[derive(Clone, Copy, Debug)]
pub struct Claim<'a> {
    pub key: &'a [u64],
    pub attacker: Player,
    /// 1 or more: a win, or a win within some horizon.
    pub threshold: Score,
}

pub trait Prover: Send {
    /// What is already proved of an unfinished position, from the first player's side.
    fn known(&mut self, key: &[u64]) -> Mark;

    /// A prover with the same marks, through which another thread can read them.
    fn observer(&self) -> Box<dyn Prover>;

    /// A mark, from the attacker's side, that settles the claim one way or the other.
    fn prove(&mut self, claim: Claim<'_>, control: &Control) -> Result<Mark, Stop>;
}
