//! Text to a checked syntax tree.

mod checker;
mod globals;
mod lexer;
mod literal;
mod parser;
mod sameness;
pub mod syntax;

pub use checker::{Conditions, Settings, check};
pub use globals::{Global, Globals};
pub use lexer::{is_name, is_reserved};
pub use literal::Literal;
pub use parser::{parse, parse_view};
pub use sameness::have_same_rules;

use crate::base::source::Diagnostic;

/// The contents of a `view`, or what is wrong with them. They are empty where there is none.
pub type View = Result<Vec<syntax::ViewItem>, Diagnostic>;

/// Runs `work` with room on the stack, so that deep but legal nesting cannot overflow it.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 8 << 20, work)
}

/// Runs `work` on one long stack, if there is room for it. Recursion that went back and forth
/// between two short ones would map and unmap memory at every turn.
pub fn with_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    const DEEP: usize = 96 << 20;
    let is_free = crate::base::resources::Allowance::of_this_process().free() > 5 * DEEP;
    if is_free {
        stacker::maybe_grow(DEEP / 2, DEEP, work)
    } else {
        work()
    }
}
