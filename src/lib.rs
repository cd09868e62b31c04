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
mod analyst;
mod api;
mod cli;
mod cluster;
mod csp;
mod error;
mod files;
mod formats;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod gdl;
mod kernel;
mod lang;
mod limits;
mod mgcsp;
mod model;
mod picture;
mod play;
mod policy;
mod qcsp;
mod report;
mod resources;
mod run;
mod tablebase;
#[cfg(test)]
mod tests;
mod text;
mod tui;

pub use api::{
    Game, Handle, MoveValue, Outcome, Policy, Position, Progress, Settings, Solution, Solver, Verification,
};
pub use cli::run_command_line;
pub use error::{Error, ErrorKind, Limit};
#[doc(hidden)]
pub use resources::CountingAllocator;
