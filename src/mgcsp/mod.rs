//! The state-based solver: AND/OR search with marks and loop justifications.
//!
//! `solver` builds every answer from tasks, which a `prover` settles. The `scheduler` is the prover
//! that shares the work among `engines`, which keep their marks in one `store`. The first engine is the
//! search, which `families` specialise. `specialists` tell who wins in some families.
//! `techniques` say what applies to a game, and `components` builds that. A `delegate` proves tasks elsewhere.

mod bit_set;
mod checkpoint;
mod choice;
mod components;
pub mod count;
mod delegate;
mod engines;
mod extract;
mod families;
mod first_moves;
mod forecast;
mod learning;
mod lookup;
mod near_misses;
mod options;
mod prover;
mod remoteness;
mod scheduler;
mod score;
mod scorer;
mod solver;
mod specialists;
mod store;
mod techniques;

pub use checkpoint::Checkpoint;
pub use components::Components;
pub use delegate::{Ask, Delegate, Sharing, Work};
pub use forecast::Forecast;
pub use learning::{Effort, Estimator};
pub use near_misses::near_misses;
pub use options::Options;
pub use prover::{Likeness, Prover, Task};
pub use score::{Mark, Score, WIN, has_horizon, to_child, to_parent};
pub use scorer::Scorer;
pub use solver::Solver;
pub use specialists::{Part, Specialist, Sum, Worth};
pub use store::KeySet;
pub use techniques::{Findings, Technique};
