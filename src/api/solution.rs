//! What a solver gives back.

use crate::base::control::Verdict;
use crate::base::error::Limit;

/// A result for the player to move.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Outcome {
    /// The player can force a win.
    Win,
    /// Neither player can force a win.
    Draw,
    /// The opponent can force a win. With several starts, from at least one of them.
    Loss,
    /// A limit was reached before a proof.
    Unknown,
}

/// What solving a position proved.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Solution {
    /// The result for the player to move.
    pub outcome: Outcome,
    /// A move that keeps the result, where there is one start and the game is not over.
    pub best: Option<String>,
    /// The plies to the end of a won or lost game, where the distance was asked for. A win that needs
    /// endless play has none.
    pub plies: Option<u32>,
    /// Why the outcome is unknown.
    pub limit: Option<Limit>,
}

/// What one move leads to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MoveValue {
    /// The move, in full form.
    pub name: String,
    /// The result for the player who makes it.
    pub outcome: Outcome,
    /// The plies to the end of a won or lost game, with this move, unless a limit came first or the
    /// win needs endless play.
    pub plies: Option<u32>,
}

impl Outcome {
    pub(super) fn of(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Win => Self::Win,
            Verdict::Draw => Self::Draw,
            Verdict::Loss => Self::Loss,
            Verdict::Unknown => Self::Unknown,
            Verdict::Holds(_) => unreachable!("the library asks only for values"),
        }
    }
}
