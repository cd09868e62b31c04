//! The top of a proof, and which of its leaves to work on. Nothing here knows of files or schedulers.

mod branches;
mod odds;
mod survey;
mod traps;
mod tree;

pub use branches::Branches;
pub use odds::Leaf;
pub use survey::Survey;
pub use tree::{Lemma, Tree};
