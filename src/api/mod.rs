//! The public face of the library. It is kept small, because every release must keep it working.

mod game;
mod handle;
mod policy;
mod position;
mod solution;
mod solver;

pub use game::Game;
pub use handle::{Handle, Progress};
pub use policy::{Policy, Verification};
pub use position::Position;
pub use solution::{MoveValue, Outcome, Solution};
pub use solver::{Settings, Solver};
