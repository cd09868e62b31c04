//! Solves two-player games from a short rule file.
//!
//! The library can do what the `skolem` program does. A [`Solver`] takes a typed request and gives a typed response:
//!
//! ```
//! use skolem::requests::Solve;
//! use skolem::{Game, Question, Verdict};
//!
//! let game = Game::bundled("nim", &[("sizes", "[1, 2]")])?;
//! let question = Question::new(game.start("")?).with_distance();
//! let response = game.solver().ask(Solve::new(question))?;
//! assert_eq!(response.result, Verdict::Win);
//! assert_eq!(response.to_string(), "A wins in 3 plies.");
//! # Ok::<(), skolem::Error>(())
//! ```
//!
//! The commonest requests have shortcuts:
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
//! | Compile rules, GDL or a problem | [`Game`], [`Problem`] |
//! | Play moves, and read the state | [`Position`], [`Move`] |
//! | Say what to find out: a goal, a distance, a horizon or a threshold | [`Question`] |
//! | Choose a solver, its techniques and its limits | [`Settings`] |
//! | Ask many things, each helped by the last | [`Solver`], [`requests`] |
//! | Watch or cancel from another thread | [`Handle`] |
//! | Store what was proved | [`Policy`], [`Table`], [`Checkpoint`] |
//! | Tell failures apart | [`Error::kind`] |
//!
//! The default feature `cli` is the program itself. To leave it out, with its terminal and argument libraries, depend
//! on `skolem` with `default-features = false, features = ["native"]`.

#![warn(missing_docs, clippy::undocumented_unsafe_blocks)]
#![cfg_attr(
    not(feature = "cli"),
    allow(
        dead_code,
        unused_imports,
        reason = "some code serves only the program"
    )
)]

mod analysis;
mod api;
mod base;
#[cfg(feature = "cli")]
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
#[cfg(feature = "cli")]
mod tui;

pub use api::analyst::Line;
pub use api::{
    Checkpoint, Forecast, Game, Guide, Handle, Inference, Move, MoveValue, Outcome, Policy,
    Position, Problem, Progress, Question, Request, Settings, Solution, Solver, SolverKind, Start,
    Stats, SuccessorKind, Table, TableSummary, Target, Technique, VariableOrder, Verification,
    import_gdl, requests,
};
pub use base::control::{Bracket, Verdict};
pub use base::error::{Error, ErrorKind, Limit};
#[doc(hidden)]
pub use base::resources::CountingAllocator;
#[cfg(feature = "cli")]
pub use cli::run_command_line;
pub use rules::query::Goal;
