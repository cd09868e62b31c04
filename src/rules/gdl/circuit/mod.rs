//! A ground description as a circuit.
//!
//! `network` builds it, `survey` plays the game on it, and `transitions` gives what each move does.

mod network;
mod runner;
mod survey;
mod transitions;

pub use crate::rules::logic::{Circuit, Signal};
pub use network::Network;
pub use survey::{Oddity, Survey, Witness};
pub use transitions::Transitions;
