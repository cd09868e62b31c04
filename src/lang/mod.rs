//! Text to a checked syntax tree.

mod checker;
mod globals;
mod lexer;
mod literal;
mod parser;
mod source;
pub mod syntax;

pub use checker::{Settings, check};
pub use globals::{Global, Globals};
pub use lexer::is_reserved;
pub use literal::Literal;
pub use parser::{parse, parse_view};
pub use source::{Diagnostic, Source, Span};

/// The contents of a `view`, or what is wrong with them. They are empty where there is none.
pub type View = Result<Vec<syntax::ViewItem>, Diagnostic>;

/// Runs `work` with room on the stack, so that deep but legal nesting cannot overflow it.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 8 << 20, work)
}
