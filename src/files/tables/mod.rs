//! People's tables: `@file` parameters and lists of positions.
//!
//! `sheet` splits text into rows and cells for both. `numbers` and `positions` then find the
//! header and the columns that hold the data. Each adds a note for all that it leaves out, and
//! refuses what it could read in two ways.

mod cell;
mod entries;
mod lines;
mod numbers;
mod positions;
mod sheet;

pub use entries::Entries;
pub use numbers::read_numbers;
pub use positions::{Listed, read_positions};
