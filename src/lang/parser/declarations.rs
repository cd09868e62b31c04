//! The top level of a file.

use super::{Parsed, Parser};
use crate::lang::lexer::{Token, TokenKind};
use crate::lang::syntax::{
    Assertion, Constant, Declaration, Def, ExpressionId, ExpressionKind, MessagePart, Name, State,
};
use crate::lang::{Diagnostic, Span};

const COMMON: [&str; 4] = ["param", "const", "enum", "def"];
/// These four are keywords only where a declaration starts, and are free as names.
const ASSERT: &str = "assert";
const STEP: &str = "step";
const START: &str = "start";
const LOSE: &str = "lose";
const ENDLESS: &str = "endless";
const IN_GAME: [&str; 8] = ["players", "state", "init", "move", "win", "draw", "score", "view"];
pub(super) const IN_PROBLEM: [&str; 5] = ["exists", "forall", "require", "cut", "for"];

impl Parser<'_> {
    pub(super) fn file(&mut self) -> Parsed<()> {
        self.file.description = comment_above(&self.text[..self.token.span.start]);
        self.file.is_game = self.take("game");
        if !self.file.is_game && !self.take("problem") {
            let error = self.expected("`game` or `problem`", &["game", "problem"]);
            return Err(match super::slips::other_format(self.text) {
                Some(advice) => error.with_help(advice),
                None => error,
            });
        }
        if self.token.kind != TokenKind::Text {
            return Err(self.expected("a title in double quotes", &[]));
        }
        let title = self.advance();
        self.file.title = crate::text::printable(title.text.trim_matches('"'));
        self.file.title_span = title.span;
        let own: &[&str] = if self.file.is_game { &IN_GAME } else { &IN_PROBLEM };
        while self.token.kind != TokenKind::End {
            if self.at(ASSERT) {
                let assertion = self.assertion()?;
                self.file.declarations.push(Declaration::Assert(assertion));
            } else if self.file.is_game && self.at(STEP) {
                let step = self.move_step()?;
                self.file.declarations.push(Declaration::MoveStep(step));
            } else if COMMON.contains(&self.token.text)
                || (self.file.is_game && own.contains(&self.token.text))
                || (self.file.is_game && self.at(if self.file.is_puzzle { LOSE } else { START }))
            {
                let declaration = self.declaration()?;
                self.file.declarations.push(declaration);
            } else if own.contains(&self.token.text) {
                let step = self.step()?;
                self.file.steps.push(step);
            } else {
                let free: &[&str] = if self.file.is_game { &[STEP, ASSERT] } else { &[ASSERT] };
                let words = [own, &COMMON, free].concat();
                let what = format!("a declaration ({})", words.join(", "));
                return Err(self.expected(&what, &words));
            }
        }
        self.find_endless_rules();
        Ok(())
    }

    /// An author's own `endless` hides the built-in one, so this waits until every name is known.
    fn find_endless_rules(&mut self) {
        let Some(endless) = self.file.symbol(ENDLESS) else { return };
        let declares = |declaration: &Declaration| match declaration {
            Declaration::Constant(Constant { name, .. })
            | Declaration::Def(Def { name, .. })
            | Declaration::State(State { name, .. }) => name.symbol == endless,
            _ => false,
        };
        if self.file.declarations.iter().any(declares) {
            return;
        }
        for declaration in &mut self.file.declarations {
            if let Declaration::End { winner, condition, span } = *declaration
                && matches!(self.file.expressions[condition.index()].kind, ExpressionKind::Name(name) if name.symbol == endless)
            {
                *declaration = Declaration::EndlessResult { winner, span };
            }
        }
    }

    fn declaration(&mut self) -> Parsed<Declaration> {
        let keyword = self.advance();
        Ok(match keyword.text {
            "param" | "const" => Declaration::Constant(self.constant(keyword.text == "param")?),
            "enum" => {
                let name = self.name()?;
                self.need("{")?;
                Declaration::Enum { name, members: self.commas_until("}", Self::name)? }
            }
            "def" => {
                let name = self.name()?;
                let arguments = if self.take("(") { self.commas_until(")", Self::name)? } else { Vec::new() };
                self.need("=")?;
                Declaration::Def(Def { name, arguments, body: self.with_text(true, Self::expression)? })
            }
            "players" => {
                let first = self.name()?;
                // `players A B` has lost its comma, and is no puzzle.
                self.file.is_puzzle =
                    !self.at(",") && (!self.at_name() || [ASSERT, STEP, LOSE].contains(&self.token.text));
                let second = if self.file.is_puzzle {
                    self.no_one(first.span)
                } else {
                    self.need(",").and_then(|()| self.name())?
                };
                if self.at(",") {
                    return Err(Diagnostic::new(
                        self.token.span,
                        "a game has exactly two players, and a puzzle has one",
                    ));
                }
                Declaration::Players([first, second])
            }
            "state" => Declaration::State(self.state()?),
            START => {
                self.need("with")?;
                Declaration::Start(self.expression()?)
            }
            "init" => Declaration::Init(self.expression()?),
            "score" => {
                let score = self.expression()?;
                if self.take("when") {
                    self.need(ENDLESS)?;
                    Declaration::EndlessScore(score)
                } else {
                    Declaration::Score(score)
                }
            }
            "win" | "draw" | LOSE => {
                let mut winner = (keyword.text == "win").then(|| self.expression()).transpose()?;
                if keyword.text == LOSE {
                    let no_one = self.no_one(keyword.span);
                    winner = Some(self.push(ExpressionKind::Name(no_one), keyword.span));
                }
                self.need("when")?;
                let condition = self.expression()?;
                Declaration::End { winner, condition, span: keyword.span.to(self.last) }
            }
            "move" => Declaration::Move(self.move_family(keyword.span)?),
            _ => Declaration::View(self.balanced()?),
        })
    }

    /// The second player of a puzzle. No author can write that name.
    fn no_one(&mut self, span: Span) -> Name {
        self.intern(Token { kind: TokenKind::Word, text: "No one", span })
    }

    fn assertion(&mut self) -> Parsed<Assertion> {
        let start = self.advance().span;
        let (condition, mut message) = (self.expression()?, Vec::new());
        while self.take(if message.is_empty() { "else" } else { "," }) {
            message.push(match self.token.kind {
                TokenKind::Text => MessagePart::Text(self.advance().text.trim_matches('"').to_owned()),
                _ => MessagePart::Value(self.expression()?),
            });
        }
        Ok(Assertion { condition, message, span: start.to(self.last) })
    }

    fn constant(&mut self, is_parameter: bool) -> Parsed<Constant> {
        let name = self.name()?;
        let domain = (is_parameter && self.take(":")).then(|| self.domain()).transpose()?;
        self.need("=")?;
        let value = self.with_text(!is_parameter, Self::expression)?;
        let parameter_help = is_parameter.then(|| {
            let comment = comment_beside(&self.text[name.span.end..]);
            comment.or_else(|| comment_beside(&self.text[self.last.end..])).unwrap_or_default()
        });
        Ok(Constant { name, domain, value, parameter_help })
    }

    fn state(&mut self) -> Parsed<State> {
        let name = self.name()?;
        let mut axes = Vec::new();
        if self.take("[") {
            axes = self.commas_until("]", Self::axis)?;
        }
        if self.at("=") {
            let help = format!("a variable needs a domain, as in `state {}: 0..9 = 9`", self.file.text(name));
            return Err(self.expected("`:` and a domain", &[]).with_help(help));
        }
        self.need(":")?;
        Ok(State { name, axes, domain: self.domain()?, start: self.expression_after("=")? })
    }

    fn axis(&mut self) -> Parsed<(Vec<Name>, ExpressionId)> {
        if self.following().text == "in" {
            let name = self.name()?;
            self.need("in")?;
            return Ok((vec![name], self.range()?));
        }
        // Only an `in` after it tells the names of an index's parts from a tuple of values.
        let first = self.range()?;
        let name_of = |&part: &ExpressionId| match self.file.expression(part).kind {
            ExpressionKind::Name(name) => Some(name),
            _ => None,
        };
        let names = match &self.file.expression(first).kind {
            ExpressionKind::Tuple(parts) => parts.iter().map(name_of).collect(),
            _ => None,
        };
        match names {
            Some(names) if self.take("in") => Ok((names, self.range()?)),
            _ => Ok((Vec::new(), first)),
        }
    }

    pub(super) fn braces<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.need("{")?;
        let opening = self.last;
        self.nested(|parser| {
            let mut items = Vec::new();
            while !parser.take("}") {
                if parser.token.kind == TokenKind::End
                    || [&COMMON[..], &IN_GAME].concat().contains(&parser.token.text)
                {
                    let line = parser.text[..opening.start].matches('\n').count() + 1;
                    return Err(parser
                        .expected("`}`", &[])
                        .with_help(format!("the `{{` on line {line} is still open")));
                }
                items.push(item(parser)?);
            }
            Ok(items)
        })
    }

    /// Skips a block in braces, and gives the span of its contents.
    fn balanced(&mut self) -> Parsed<Span> {
        self.need("{")?;
        let opening = self.last;
        let mut depth = 1;
        while depth > 0 {
            if self.token.kind == TokenKind::End {
                return Err(Diagnostic::new(opening, "this `{` is never closed"));
            }
            depth += i32::from(self.at("{")) - i32::from(self.at("}"));
            self.advance();
        }
        Ok(Span { start: opening.end, end: self.last.start })
    }
}

/// The last run of comment lines in `text`, as one paragraph.
fn comment_above(text: &str) -> String {
    let lines = text.trim_end().lines().rev().map(|line| line.trim_start_matches('\u{feff}').trim());
    let mut comments: Vec<&str> = lines.map_while(|line| line.strip_prefix('#')).collect();
    comments.reverse();
    crate::text::printable(&crate::text::join(comments.iter().flat_map(|line| line.split_whitespace()), " "))
}

/// The comment on the first line of `text`. Only a line of sensible length is searched, so that
/// many parameters on one enormous line do not take quadratic time.
fn comment_beside(text: &str) -> Option<String> {
    let line = text[..text.floor_char_boundary(1000)].lines().next()?;
    line.split_once('#').map(|(_, comment)| crate::text::printable(comment.trim()))
}
