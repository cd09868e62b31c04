//! Boolean circuits, and a SAT solver to ask about them. The proofs about GDL and about models both end
//! here, and exported formulas are built of the same gates.

mod arithmetic;
mod circuit;
mod sat;

pub use arithmetic::{Bits, bit, constant, sign};
pub use circuit::{Circuit, Signal};
pub use sat::{Sat, Satisfiability};
