//! People's spreadsheets and lists: `@file` parameters and lists of positions.
//!
//! `sheet` splits text into rows and cells for both. `numbers` and `list` then find the
//! header and the columns that hold the data. Each adds a note for all that it leaves out, and
//! refuses what it could read in two ways.

mod cell;
mod list;
mod numbers;
mod sheet;

pub use list::{Listed, read_positions};
pub use numbers::read_numbers;
