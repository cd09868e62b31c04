//! Boards drawn as rows of text.

use super::{Parsed, Parser};
use crate::base::source::{Diagnostic, Span};
use crate::rules::lang::lexer::{Lexer, Token, TokenKind, is_reserved};
use crate::rules::lang::syntax::{Diagram, Expression, ExpressionId, ExpressionKind as Kind};

const BLANK: &str = ".";

impl<'a> Parser<'a> {
    /// `diagram` is a keyword only before its rows, and is free as a name.
    pub(super) fn at_diagram(&self) -> bool {
        self.at("diagram")
            && (self.following().kind == TokenKind::Text
                || (self.following().text == "down"
                    && self.after_following().kind == TokenKind::Text))
    }

    pub(super) fn diagram(&mut self) -> Parsed<Kind> {
        self.advance();
        let is_down = self.take("down");
        let mut rows = Vec::new();
        while self.token.kind == TokenKind::Text {
            rows.push(self.advance());
        }
        if is_down {
            rows.reverse();
        }
        let legend = self.legend()?;
        let is_spaced = rows.iter().any(|row| {
            row.text
                .trim_matches('"')
                .trim()
                .contains(char::is_whitespace)
        });
        let symbols: Vec<Vec<Token<'a>>> =
            rows.iter().map(|&row| symbols(row, is_spaced)).collect();
        let meaning = |symbol: &str| {
            legend
                .iter()
                .find(|entry| entry.0 == symbol)
                .map(|entry| entry.1)
        };
        let dot = symbols.iter().flatten().find(|symbol| symbol.text == BLANK);
        let kind = self.blank(&legend, &symbols);
        let span = dot.map_or(self.last, |dot| dot.span);
        let blank = meaning(BLANK).unwrap_or_else(|| self.add_square(kind, span));
        let mut diagram = Diagram {
            rows: Vec::new(),
            blank,
        };
        for (row, symbols) in rows.iter().zip(symbols) {
            let mut squares = Vec::new();
            for symbol in symbols {
                squares.push(match meaning(symbol.text) {
                    Some(value) => value,
                    None if symbol.text == BLANK => blank,
                    None => {
                        let kind = self.own_meaning(symbol)?;
                        self.add_square(kind, symbol.span)
                    }
                });
            }
            diagram.rows.push((row.span, squares));
        }
        Ok(Kind::Diagram(Box::new(diagram)))
    }

    fn add_square(&mut self, kind: Kind, span: Span) -> ExpressionId {
        self.file.expressions.push(Expression { kind, span });
        ExpressionId(self.file.expressions.len() as u32 - 1)
    }

    fn legend(&mut self) -> Parsed<Vec<(&'a str, ExpressionId)>> {
        let mut legend: Vec<(&str, ExpressionId)> = Vec::new();
        while self.following().kind == TokenKind::Text
            && self.take(if legend.is_empty() { "where" } else { "," })
        {
            let token = self.advance();
            let symbol = token.text.trim_matches('"');
            if legend.iter().any(|entry| entry.0 == symbol) {
                return Err(Diagnostic::new(
                    token.span,
                    format!("`{symbol}` is given a meaning twice"),
                ));
            }
            self.need("=")?;
            legend.push((symbol, self.nested(Self::range)?));
        }
        Ok(legend)
    }

    /// A dot is 0 among numbers, `false` among conditions, and otherwise `none`.
    fn blank(&self, legend: &[(&str, ExpressionId)], symbols: &[Vec<Token<'_>>]) -> Kind {
        let is_unlisted_number = |symbol: &Token<'_>| {
            symbol.text.parse::<i64>().is_ok() && legend.iter().all(|entry| entry.0 != symbol.text)
        };
        match legend
            .first()
            .map(|entry| &self.file.expression(entry.1).kind)
        {
            Some(Kind::Boolean(_)) => Kind::Boolean(false),
            Some(Kind::Integer(_) | Kind::Negate(_)) => Kind::Integer(0),
            _ if symbols.iter().flatten().any(is_unlisted_number) => Kind::Integer(0),
            _ => Kind::None,
        }
    }

    /// A symbol that the legend leaves out is a number or a name.
    fn own_meaning(&mut self, symbol: Token<'_>) -> Parsed<Kind> {
        let first = Lexer::new(symbol.text, 0).next_token();
        if let Ok(number) = symbol.text.parse() {
            Ok(Kind::Integer(number))
        } else if first.kind == TokenKind::Word
            && first.text == symbol.text
            && !is_reserved(symbol.text)
        {
            Ok(Kind::Name(self.intern(symbol)))
        } else {
            let shown = crate::base::text::printable(symbol.text);
            Err(Diagnostic::new(
                symbol.span,
                format!("this diagram does not say what `{shown}` stands for"),
            )
            .with_help(format!("after its rows, write `where \"{shown}\" = VALUE`")))
        }
    }
}

/// The words of a row, or else its characters.
fn symbols(row: Token<'_>, is_spaced: bool) -> Vec<Token<'_>> {
    let inside = row.text.trim_matches('"');
    let mut spans = Vec::<std::ops::Range<usize>>::new();
    for (at, letter) in inside
        .char_indices()
        .filter(|(_, letter)| !letter.is_whitespace())
    {
        match spans.last_mut() {
            Some(last) if is_spaced && last.end == at => last.end += letter.len_utf8(),
            _ => spans.push(at..at + letter.len_utf8()),
        }
    }
    let first = row.span.start + 1;
    let token = |span: std::ops::Range<usize>| Token {
        span: Span {
            start: first + span.start,
            end: first + span.end,
        },
        text: &inside[span],
        ..row
    };
    spans.into_iter().map(token).collect()
}
