//! What every other room stands on: errors, limits, memory, cancellation, live counters and safe files.

pub mod bits;
pub mod control;
pub mod error;
pub mod files;
pub mod formats;
pub mod limits;
pub mod resources;
pub mod source;
pub mod text;
