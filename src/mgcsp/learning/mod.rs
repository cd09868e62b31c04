//! An evaluation of positions that is learned from the rules alone, and the order of moves that it gives.
//!
//! `self_play` trains a small `network`, whose `inputs` are the bits and fields of a key. An `evaluation` says what
//! its output means in one game, and a `lookahead` sharpens that. A `guide` orders a search's moves by it, and an
//! `estimator` judges moves for people. Nothing here bears on a result.

mod estimator;
mod evaluation;
mod guide;
mod inputs;
mod lessons;
mod lookahead;
mod network;
mod self_play;
mod subject;

pub use estimator::{Effort, Estimator};
pub use guide::{Guidance, Guide, Reach};
pub use lessons::{Lesson, Lessons};
pub use self_play::{Schooling, SelfPlay};
pub use subject::Subject;
