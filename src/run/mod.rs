//! What all solvers share: the question, the answer, limits, live counters and cancellation.

mod control;
mod known;
mod question;

pub use crate::resources::{Stop, default_memory, default_threads};
pub use control::{Control, Counters, Limits};
pub use known::{Bracket, Known};
pub use question::{Answer, Goal, MoveValue, Question, Verdict};
