//! An evaluation of positions that is learned from the rules alone, and the order of moves that it gives.
//!
//! `self_play` trains a small `network`, whose `inputs` are the bits and fields of a key. An `evaluation` says what
//! its output means in one game, and a `guide` orders a search's moves by that. Nothing here bears on a result.

mod evaluation;
mod guide;
mod inputs;
mod network;
mod self_play;

pub use guide::{Guidance, Guide, Reach};
pub use inputs::Inputs;
pub use self_play::SelfPlay;
