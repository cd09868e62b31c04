//! The public face of the library. It is kept small, because every release must keep it working.

pub mod analyst;
pub mod documents;
mod game;
mod handle;
pub mod play;
mod policy;
mod position;
pub mod report;
mod solution;
mod solver;

pub use game::Game;
pub use handle::{Handle, Progress};
pub use policy::{Policy, Verification};
pub use position::Position;
pub use solution::{MoveValue, Outcome, Solution};
pub use solver::{Settings, Solver};
