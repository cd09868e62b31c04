//! What a [`Solver`](crate::Solver) can be asked, and what it answers.
//!
//! | To | Ask |
//! |---|---|
//! | Prove a result, a distance or a threshold | [`Solve`], then [`BestLine`] or [`WorstStart`] |
//! | Value every move, or every move of a game that was played | [`Analyze`], [`ReviewGame`] |
//! | Get the computer's move | [`ChooseMove`] |
//! | Make or check a policy | [`MakePolicy`], [`VerifyPolicy`] |
//! | Build or check a table | [`BuildTable`], [`VerifyTable`] |
//! | Save or load marks | [`OpenCheckpoint`] |
//! | Count positions or sequences of moves | [`CountPositions`], [`CountSequences`] |
//! | Learn what kind of game it is, or look for slips in its rules | [`MakeReport`], [`Check`] |
//! | Solve a problem | [`SolveProblem`], [`ListSolutions`] |
//! | Study the solvers | [`Compare`], [`FindStrategy`], [`Trace`], [`Export`] |
//!
//! A response that implements `Serialize` writes the JSON of the command that asks the same.

mod analyze;
mod check;
mod checkpoint;
mod compare;
mod count;
mod export;
mod investigate;
mod line;
mod opponent;
mod policy;
mod problem;
mod report;
mod review;
mod solve;
mod strategy;
mod table;
mod trace;
mod verify;

pub use analyze::*;
pub use check::*;
pub use checkpoint::*;
pub use compare::*;
pub use count::*;
pub use export::*;
pub(crate) use investigate::*;
pub use line::*;
pub use opponent::*;
pub use policy::*;
pub use problem::*;
pub use report::*;
pub use review::*;
pub use solve::*;
pub use strategy::*;
pub use table::*;
pub use trace::*;
pub use verify::*;
