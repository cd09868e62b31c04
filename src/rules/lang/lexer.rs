//! Text to tokens. Nothing fails here: a stray character is a token that the parser explains.

use logos::Logos;

use crate::base::source::Span;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{feff}\u{200b}]+")]
#[logos(skip r"#[^\n]*")]
pub enum TokenKind {
    #[regex(r"[\p{XID_Start}_]\p{XID_Continue}*")]
    Word,
    #[regex(r"[0-9][0-9_]*")]
    Number,
    #[regex(r#""[^"\n]*""#)]
    Text,
    #[regex(r"\.\.|\*\*|[=!<>]=|&&|\|\||=>|<>|<<|>>|\+\+|[-+*/%<>=&|~()\[\]{},:'?]")]
    Sign,
    Stray,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub span: Span,
}

/// Reads tokens on demand, so that a fault early in a huge file is reported at once.
#[derive(Clone)]
pub struct Lexer<'a> {
    text: &'a str,
    offset: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, offset: usize) -> Self {
        Self { text, offset }
    }

    pub fn next_token(&mut self) -> Token<'a> {
        let mut lexer = TokenKind::lexer(&self.text[self.offset..]);
        let Some(found) = lexer.next() else {
            let span = Span {
                start: self.offset,
                end: self.offset,
            };
            return Token {
                kind: TokenKind::End,
                text: "",
                span,
            };
        };
        let start = self.offset + lexer.span().start;
        self.offset = match found {
            Ok(_) => self.offset + lexer.span().end,
            Err(()) => self.text.ceil_char_boundary(start + 1),
        };
        let span = Span {
            start,
            end: self.offset,
        };
        Token {
            kind: found.unwrap_or(TokenKind::Stray),
            text: &self.text[start..self.offset],
            span,
        }
    }
}

/// Whether text is one word, which may be a reserved one.
pub fn is_name(text: &str) -> bool {
    let token = Lexer::new(text, 0).next_token();
    token.kind == TokenKind::Word && token.text == text
}

pub fn is_reserved(word: &str) -> bool {
    const RESERVED: &str = "game problem param const enum def players state in init score win when \
        draw move by view require let prefer for if else exists where minimize maximize forall \
        aggregate cut then implies or and not true false none bool player turn stuck after";
    static WORDS: std::sync::LazyLock<rustc_hash::FxHashSet<&str>> =
        std::sync::LazyLock::new(|| RESERVED.split(' ').collect());
    WORDS.contains(word)
}
