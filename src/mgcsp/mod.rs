//! The state-based solver: AND/OR search with marks and loop justifications.
//!
//! `solver` builds every answer from one question, which a `prover` settles. `portfolio` is the
//! prover for any game; it runs `search`, which keeps `marks` and tracks `loops`. `claims` is a
//! faster prover for games of one shape, and `options` picks between them.

mod checkpoint;
mod claims;
pub mod count;
mod extract;
mod first_moves;
mod key_set;
mod loops;
mod marks;
mod options;
mod pages;
mod portfolio;
mod proof_numbers;
mod propagated;
mod prover;
mod score;
mod search;
mod solver;
mod sweep;
mod table;
mod team;

pub use checkpoint::Checkpoint;
pub use options::{Findings, Options, SuccessorKind, Technique, successors};
pub use solver::Solver;
