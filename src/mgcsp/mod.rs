//! The state-based solver: AND/OR search with marks and loop justifications.
//!
//! `solver` builds every answer from tasks, which a `prover` settles. The `scheduler` is the prover
//! for any game: it shares the work among `engines`, which keep their marks in one `store`.
//! `claims` is a faster prover for games of one shape, and `findings` picks between them.

mod checkpoint;
mod claims;
pub mod count;
mod engines;
mod extract;
mod findings;
mod first_moves;
mod options;
mod propagated;
mod prover;
mod scheduler;
mod score;
mod scorer;
mod solver;
mod store;

pub use checkpoint::Checkpoint;
pub use findings::{Findings, successors};
pub use options::{Options, SuccessorKind, Technique};
pub use scorer::Scorer;
pub use solver::Solver;
