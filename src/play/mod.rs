//! A match: its history, undo, and the opponent's choice of move.

mod history;
mod opponent;
mod pairing;

pub use history::{History, describe_ending};
pub use opponent::{Decision, Opponent};
pub use pairing::Match;
