//! Solves two-player games from a short rule file.
//!
//! Most people use the `skolem` program. The library offers its main job to other programs:
//!
//! ```
//! use skolem::{Game, Outcome};
//!
//! let game = Game::bundled("nim", &[("sizes", "[1, 2]")])?;
//! let solution = game.solve("")?;
//! assert_eq!(solution.outcome, Outcome::Win);
//! assert_eq!(solution.best.as_deref(), Some("take(2,1)"));
//! # Ok::<(), skolem::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Compile rules, and ask one question | [`Game`] |
//! | Play moves, and read the state | [`Position`] |
//! | Ask many questions, each helped by the last | [`Solver`] |
//! | Watch or cancel from another thread | [`Handle`] |
//! | Save, check and play a strategy | [`Policy`] |
//! | Tell failures apart | [`Error::kind`] |

#![warn(missing_docs, clippy::undocumented_unsafe_blocks)]

mod analysis;
mod api;
mod base;
mod cli;
mod cluster;
mod csp;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod kernel;
mod mgcsp;
mod policy;
mod qcsp;
mod rules;
mod tablebase;
#[cfg(test)]
mod tests;
mod tui;

pub use api::{
    Game, Handle, MoveValue, Outcome, Policy, Position, Progress, Settings, Solution, Solver, Verification,
};
pub use base::error::{Error, ErrorKind, Limit};
#[doc(hidden)]
pub use base::resources::CountingAllocator;
pub use cli::run_command_line;
