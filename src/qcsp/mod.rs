//! The quantified solver. It keeps no table of positions, and never uses the kernel or MGCSP.
//!
//! `unroll` turns a game into a problem, `plan` groups a problem's steps into levels, and `search`
//! walks them on the constraint engine. `strategy` is what it found, and `check` tests that with
//! the plain evaluator. `games` builds a game's answers from yes-or-no problems.

mod check;
pub mod export;
mod flatten;
mod games;
mod guide;
mod number;
mod options;
mod plain;
mod plan;
mod report;
mod search;
mod strategy;
mod tabulate;
mod trace;
mod unroll;

pub use check::Flaw;
pub use flatten::without_cuts;
pub use games::Solver;
pub use number::Number;
pub use options::{Guide, Inference, Options, VariableOrder};
pub use search::{Prepared, Solution};
pub use strategy::{LEAF, Strategy};
pub use trace::{Happening, TraceStep};
pub use unroll::{Aim, Foresight, check_size, has_winning_sets, unroll};
