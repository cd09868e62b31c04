//! Text to a checked syntax tree.

mod checker;
mod globals;
mod lexer;
mod literal;
mod parser;
mod source;
pub mod syntax;

pub use checker::{Conditions, Settings, check};
pub use globals::{Global, Globals};
pub use lexer::{is_name, is_reserved};
pub use literal::Literal;
pub use parser::{parse, parse_view};
pub use source::{Diagnostic, Source, Span};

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
    let is_free = crate::resources::Allowance::of_this_process().free() > 5 * DEEP;
    if is_free { stacker::maybe_grow(DEEP / 2, DEEP, work) } else { work() }
}

/// Whether two rule files differ only in what no solver sees: spacing, comments, `assert`, `spell` and `view`.
pub fn have_same_rules(first: &str, second: &str) -> bool {
    fn tokens(text: &str) -> Option<Vec<&str>> {
        let file = parse(text).ok()?;
        let unseen = file.declarations.into_iter().filter_map(|declaration| match declaration {
            syntax::Declaration::Assert(assertion) => Some(assertion.span),
            syntax::Declaration::View(contents) => Some(contents),
            _ => None,
        });
        let (unseen, mut lexer): (Vec<Span>, _) =
            (unseen.chain(file.spellings).collect(), lexer::Lexer::new(text, 0));
        let all = std::iter::repeat_with(|| lexer.next_token())
            .take_while(|token| token.kind != lexer::TokenKind::End);
        let seen =
            all.filter(|token| !unseen.iter().any(|span| (span.start..span.end).contains(&token.span.start)));
        Some(seen.map(|token| token.text).collect())
    }
    first == second || tokens(first).is_some_and(|own| Some(own) == tokens(second))
}
