//! What a game or a problem is: its text, its model, and its positions and moves as people write and see them.
//!
//! `lang` checks a rule file, `gdl` translates GDL to one, and `model` grounds it. `logic` has
//! the circuits with which both prove things.

pub mod bundled;
mod compile;
pub mod gdl;
pub mod lang;
pub mod logic;
pub mod model;
pub mod picture;
pub mod query;
pub mod sheets;

pub use compile::{compile, compile_translation, compile_with_text};
