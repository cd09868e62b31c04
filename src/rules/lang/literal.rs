//! Values given for parameters from outside the rule file.

use std::fmt;

use super::lexer::{Lexer, Token, TokenKind};
use crate::base::limits;
use crate::base::text::join;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Literal {
    Integer(i64),
    /// `true`, `false`, `none`, a player or a member of an enum.
    Word(String),
    List(Vec<Literal>),
    /// Rows of numbers from a file. The parameter's type decides whether they are a number, a
    /// list or a list of lists.
    Table(Vec<Vec<i64>>),
}

impl Literal {
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut lexer = Lexer::new(text, 0);
        let first = lexer.next_token();
        let literal = Self::read(first, &mut lexer, 0)?;
        match lexer.next_token() {
            Token {
                kind: TokenKind::End,
                ..
            } => Ok(literal),
            Token { text: ",", .. } => {
                Err("a list needs square brackets, as in [1,3,5]".to_owned())
            }
            token => Err(format!("expected the value to end, found `{}`", token.text)),
        }
    }

    fn read(token: Token<'_>, lexer: &mut Lexer<'_>, depth: usize) -> Result<Self, String> {
        let number = |sign: &str, digits: &str| {
            let parsed = format!("{sign}{}", digits.replace('_', ""))
                .parse()
                .map(Self::Integer);
            parsed
                .map_err(|_| format!("`{sign}{digits}` is not a whole number that fits in 64 bits"))
        };
        let closer = match (token.kind, token.text) {
            (TokenKind::Number, digits) => return number("", digits),
            (_, sign @ ("-" | "+")) => return number(sign, lexer.next_token().text),
            (TokenKind::Word | TokenKind::Text, word) => {
                return Ok(Self::Word(word.trim_matches('"').to_owned()));
            }
            _ if depth == limits::NESTING => {
                return Err("the value goes past the limit on nesting".to_owned());
            }
            (_, "[") => "]",
            (_, "(") => ")",
            (TokenKind::End, _) => {
                return Err("expected a value such as 5, true or [1,3,5]".to_owned());
            }
            (_, found) => {
                return Err(format!(
                    "expected a value such as 5, true or [1,3,5], found `{found}`"
                ));
            }
        };
        let mut members = Vec::new();
        let mut token = lexer.next_token();
        while token.text != closer {
            members.push(Self::read(token, lexer, depth + 1)?);
            token = lexer.next_token();
            if token.text == "," {
                token = lexer.next_token();
            } else if token.text != closer {
                return Err(format!("expected `,` or `{closer}` in the list"));
            }
        }
        Ok(Self::List(members))
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(number) => write!(formatter, "{number}"),
            Self::Word(word) => write!(formatter, "{word}"),
            Self::List(members) => write!(formatter, "[{}]", join(members, ",")),
            Self::Table(rows) => {
                write!(
                    formatter,
                    "[{}]",
                    join(rows.iter().map(|row| format!("[{}]", join(row, ","))), ",")
                )
            }
        }
    }
}
