//! The one way in: a [`Solver`] takes a typed [`Request`] and gives its typed response.
//!
//! The command line and the screens ask through it as any other program does. `requests` has a file for each kind of
//! question. They rest on the `analyst`, which puts queries to either solver, on `play`, and on `report`. `documents`
//! opens what people hand over.

pub mod analyst;
mod checkpoint;
pub mod cluster;
mod config;
pub mod documents;
mod game;
mod handle;
mod import;
pub mod list;
mod moves;
pub mod play;
mod policy;
mod position;
mod problem;
mod question;
pub mod report;
pub mod requests;
mod settings;
mod shortcuts;
mod solution;
mod solver;
mod start;
mod stats;
pub mod sweep;
mod table;

pub use checkpoint::Checkpoint;
pub use config::Config;
pub use game::Game;
pub use handle::{Handle, Progress};
pub use import::{import, import_gdl};
pub use moves::Move;
pub use policy::{Policy, SavedPolicy, Verification};
pub use position::Position;
pub use problem::Problem;
pub use question::{Instance, Question, Target};
pub use settings::{Settings, SolverKind};
pub use solution::{MoveValue, Outcome, Solution};
pub use solver::{Request, Solver};
pub use start::Start;
pub use stats::{Stats, Unknown};
pub use table::{Table, TableSummary};

pub use crate::kernel::SuccessorKind;
pub use crate::mgcsp::{Forecast, Technique};
pub use crate::qcsp::{Guide, Inference, VariableOrder};
pub use crate::tablebase::{Progress as BuildProgress, Stage as BuildStage};
