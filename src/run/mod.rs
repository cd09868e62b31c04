//! What all solvers share: the question, the answer, limits, live counters and cancellation.

mod control;
mod known;
mod question;
mod standing;
mod tally;
mod threads;

pub use crate::resources::{Stop, default_memory, default_threads};
pub use control::{Control, Counters, Limits, Poll};
pub use known::{Bracket, Known};
pub use question::{Answer, Goal, MoveValue, Question, Verdict};
pub use standing::Standing;
pub use tally::Tally;
pub use threads::on_threads;
