//! A finite-domain constraint engine, built for quantified search.
//!
//! A `network` holds one propagator for each node of an expression graph, which ties that node's
//! variable to its operands. A constraint is a condition whose variable has been set to true.
//! Propagators sleep until something reads their variable, so a search pays only for what is near
//! it. The `engine` wakes and runs them, and the `store` holds the domains and undoes changes.

mod engine;
mod network;
mod propagators;
mod store;
#[cfg(test)]
mod tests;

pub use engine::Engine;
pub use network::{Compiler, Network};
pub use store::{Conflict, Literal, Store, Variable};
