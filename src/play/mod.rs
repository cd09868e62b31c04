//! A match: its history, undo, and the opponent's choice of move.

mod estimate;
mod history;
mod opponent;
mod pairing;
mod trial;

pub use history::{History, describe_ending};
#[cfg(test)]
pub use opponent::Basis;
pub use opponent::{Decision, Opponent};
pub use pairing::Match;
pub use trial::{Warning, warnings};
