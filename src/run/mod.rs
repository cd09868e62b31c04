//! What all solvers share: the question, the answer, limits, live counters and cancellation.

mod control;
mod question;
mod solver;

pub use crate::resources::{Stop, default_memory};
pub use control::{Control, Counters, Limits};
pub use question::{Answer, Goal, MoveValue, Question, Verdict};
pub use solver::{GameSolver, NoPolicy};
