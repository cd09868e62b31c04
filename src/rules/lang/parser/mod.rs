//! Recursive descent over the grammar. This file holds the token cursor that the rest share.

mod declarations;
mod diagrams;
mod expressions;
mod moves;
mod slips;
mod steps;
mod view;

use super::lexer::{Lexer, Token, TokenKind, is_reserved};
use super::syntax::{Expression, ExpressionId, ExpressionKind, File, Name, Symbol};
use super::with_stack;
use crate::base::limits;
use crate::base::resources::poll_limits;
use crate::base::source::{Diagnostic, Span};

pub use view::parse_view;

type Parsed<T> = Result<T, Diagnostic>;

pub fn parse(text: &str) -> Parsed<File> {
    let mut file = File::default();
    file.symbols.extend(Symbol::BUILT_IN.map(String::from));
    Parser::new(text, 0, &mut file).file()?;
    Ok(file)
}

struct Parser<'a> {
    text: &'a str,
    lexer: Lexer<'a>,
    token: Token<'a>,
    /// The span of the last token consumed.
    last: Span,
    depth: usize,
    allows_text: bool,
    /// In the value of a `let`, and outside any brackets, `in` ends that value.
    stops_at_in: bool,
    file: &'a mut File,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, offset: usize, file: &'a mut File) -> Self {
        let mut lexer = Lexer::new(text, offset);
        let token = lexer.next_token();
        Self {
            text,
            lexer,
            token,
            last: Span::default(),
            depth: 0,
            allows_text: false,
            stops_at_in: false,
            file,
        }
    }

    fn advance(&mut self) -> Token<'a> {
        poll_limits(2);
        self.last = self.token.span;
        std::mem::replace(&mut self.token, self.lexer.next_token())
    }

    fn at(&self, text: &str) -> bool {
        self.token.text == text
    }

    fn following(&self) -> Token<'a> {
        self.lexer.clone().next_token()
    }

    fn after_following(&self) -> Token<'a> {
        let mut lexer = self.lexer.clone();
        lexer.next_token();
        lexer.next_token()
    }

    fn take(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.advance();
        }
        found
    }

    fn need(&mut self, text: &str) -> Parsed<()> {
        if self.take(text) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{text}`"), &[text]))
        }
    }

    /// Complains about the current token. `words` are the keywords that could have stood here.
    fn expected(&self, what: &str, words: &[&str]) -> Diagnostic {
        let found = match self.token.kind {
            TokenKind::End => "the end of the file".to_owned(),
            _ => format!("`{}`", self.token.text.chars().take(40).collect::<String>()),
        };
        let span = if self.token.kind == TokenKind::End {
            self.last
        } else {
            self.token.span
        };
        Diagnostic::new(span, format!("expected {what}, found {found}"))
            .with_help(slips::advice(self.token.text, words))
    }

    fn intern(&mut self, token: Token<'_>) -> Name {
        let symbols = &mut self.file.symbols;
        let index = symbols
            .get_index_of(token.text)
            .unwrap_or_else(|| symbols.insert_full(token.text.to_owned()).0);
        Name {
            symbol: Symbol(index as u32),
            span: token.span,
        }
    }

    fn at_name(&self) -> bool {
        self.token.kind == TokenKind::Word && !is_reserved(self.token.text)
    }

    fn name(&mut self) -> Parsed<Name> {
        if self.at_name() {
            let token = self.advance();
            return Ok(self.intern(token));
        }
        let error = self.expected("a name", &[]);
        Err(match self.token.kind {
            TokenKind::Word => error.with_help(format!("`{}` is a reserved word", self.token.text)),
            _ => error,
        })
    }

    /// One or more items with commas between, then `closer`. A trailing comma is fine.
    fn commas_until<T>(
        &mut self,
        closer: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let first = item(self)?;
        self.more_commas_until(first, closer, item)
    }

    fn more_commas_until<T>(
        &mut self,
        first: T,
        closer: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![first];
        while self.take(",") && !self.at(closer) {
            items.push(item(self)?);
        }
        if self.take(closer) {
            Ok(items)
        } else {
            Err(self.expected(&format!("`,` or `{closer}`"), &[]))
        }
    }

    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == limits::NESTING {
            let message = format!(
                "this is nested more than {} deep, which is the limit",
                limits::NESTING
            );
            return Err(Diagnostic::new(self.token.span, message));
        }
        self.depth += 1;
        let result = with_stack(|| work(self));
        self.depth -= 1;
        result
    }

    fn with_text<T>(
        &mut self,
        is_allowed: bool,
        work: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let outer = std::mem::replace(&mut self.allows_text, is_allowed);
        let result = work(self);
        self.allows_text = outer;
        result
    }

    fn stopping_at_in<T>(
        &mut self,
        stops: bool,
        work: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let outer = std::mem::replace(&mut self.stops_at_in, stops);
        let result = work(self);
        self.stops_at_in = outer;
        result
    }

    /// Adds an expression that runs from `start` to the last token consumed.
    fn push(&mut self, kind: ExpressionKind, start: Span) -> ExpressionId {
        self.file.expressions.push(Expression {
            kind,
            span: start.to(self.last),
        });
        ExpressionId(self.file.expressions.len() as u32 - 1)
    }
}
