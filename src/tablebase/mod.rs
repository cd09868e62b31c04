//! Tables of every position: the result and the distance of each that play can reach.
//!
//! `index` gives a position its code, and `coder` does the same quickly for a kernel's key. `build` works out
//! the `value`s, `format` and `block` write them, a `table` reads them, and `verify` checks them.

mod block;
mod build;
mod coder;
#[cfg(any(test, fuzzing))]
mod forging;
mod format;
mod index;
mod overview;
mod prober;
mod table;
mod value;
mod verify;

pub use build::{Builder, Options, Progress, Stage, list_starts};
#[cfg(any(test, fuzzing))]
pub use forging::*;
pub use format::Subject;
pub use overview::Overview;
pub use prober::Prober;
pub use table::{Table, Unopened};
pub use value::{Census, Longest, ResultCounts, Summary, Value};
pub use verify::Verified;
