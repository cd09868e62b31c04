//! The top level of a file.

use super::{Parsed, Parser};
use crate::base::source::{Diagnostic, Span};
use crate::rules::lang::lexer::{Token, TokenKind};
use crate::rules::lang::syntax::{
    Assertion, Binders, Constant, Declaration, Def, ExpressionId, ExpressionKind, MessagePart,
    Name, State, Symbol,
};

const COMMON: [&str; 4] = ["param", "const", "enum", "def"];
/// These are keywords only where a declaration starts, and are free as names.
const ASSERT: &str = "assert";
const LETTERS: &str = "letters";
const STEP: &str = "step";
const START: &str = "start";
const LOSE: &str = "lose";
/// These are conditions of their own kind, unless the author declares the name.
const ENDLESS: &str = "endless";
const REACHABLE: &str = "reachable";
const IN_GAME: [&str; 8] = [
    "players", "state", "init", "move", "win", "draw", "score", "view",
];
pub(super) const IN_PROBLEM: [&str; 5] = ["exists", "forall", "require", "cut", "for"];

impl Parser<'_> {
    pub(super) fn file(&mut self) -> Parsed<()> {
        self.file.description = comment_above(&self.text[..self.token.span.start]);
        self.file.is_game = self.take("game");
        if !self.file.is_game && !self.take("problem") {
            return Err(self.expected("`game` or `problem`", &["game", "problem"]));
        }
        if self.token.kind != TokenKind::Text {
            return Err(self.expected("a title in double quotes", &[]));
        }
        let title = self.advance();
        self.file.title = crate::base::text::printable(title.text.trim_matches('"'));
        self.file.title_span = title.span;
        let own: &[&str] = if self.file.is_game {
            &IN_GAME
        } else {
            &IN_PROBLEM
        };
        while self.token.kind != TokenKind::End {
            let start = self.token.span;
            let declaration = if self.at(ASSERT) {
                Declaration::Assert(self.assertion()?)
            } else if self.file.is_game && self.at(STEP) {
                Declaration::MoveStep(self.move_step()?)
            } else if self.file.is_game && self.take(LETTERS) {
                Declaration::Letters(self.letters()?)
            } else if COMMON.contains(&self.token.text)
                || (self.file.is_game && own.contains(&self.token.text))
                || (self.file.is_game && self.at(if self.file.is_puzzle { LOSE } else { START }))
            {
                self.declaration()?
            } else if own.contains(&self.token.text) {
                let step = self.step()?;
                self.file.steps.push(step);
                continue;
            } else {
                let free: &[&str] = if self.file.is_game {
                    &[STEP, ASSERT]
                } else {
                    &[ASSERT]
                };
                let words = [own, &COMMON, free].concat();
                let what = format!("a declaration ({})", words.join(", "));
                return Err(self.expected(&what, &words));
            };
            self.file.declarations.push(declaration);
            self.file.declaration_spans.push(start.to(self.last));
        }
        self.find_built_in_conditions()
    }

    /// The symbol of a word that the file uses and does not declare.
    fn built_in(&self, word: &str) -> Option<Symbol> {
        let symbol = self.file.symbol(word)?;
        let declares = |declaration: &Declaration| match declaration {
            Declaration::Constant(Constant { name, .. })
            | Declaration::Def(Def { name, .. })
            | Declaration::State(State { name, .. }) => name.symbol == symbol,
            _ => false,
        };
        (!self.file.declarations.iter().any(declares)).then_some(symbol)
    }

    /// An author's own name hides a built-in one, so this waits until every name is known.
    fn find_built_in_conditions(&mut self) -> Parsed<()> {
        let endless = self.built_in(ENDLESS);
        let reachable = self.built_in(REACHABLE).filter(|_| self.file.is_game);
        let expressions = &self.file.expressions;
        let is = |condition: ExpressionId, word: Option<Symbol>| matches!(expressions[condition.index()].kind, ExpressionKind::Name(name) if Some(name.symbol) == word);
        for declaration in &mut self.file.declarations {
            match *declaration {
                Declaration::End {
                    winner,
                    condition,
                    span,
                } if is(condition, endless) => {
                    *declaration = Declaration::EndlessResult { winner, span };
                }
                Declaration::Assert(Assertion {
                    condition,
                    ref binders,
                    ref message,
                }) if is(condition, reachable) => {
                    let span = expressions[condition.index()].span;
                    let text = match (&binders.binders[..], &message[..]) {
                        ([], []) => "play cannot reach it".to_owned(),
                        ([], [MessagePart::Text(text)]) => text.clone(),
                        _ => {
                            return Err(Diagnostic::new(
                                span,
                                "only `else` and one text may follow this",
                            ));
                        }
                    };
                    *declaration = Declaration::AssertReachable(text, span);
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn letters(&mut self) -> Parsed<String> {
        if self.token.kind != TokenKind::Text {
            return Err(self.expected("the columns' letters in double quotes", &[]));
        }
        let token = self.advance();
        let letters = token.text.trim_matches('"').to_ascii_lowercase();
        let is_new_letter = |(place, letter): (usize, char)| {
            letter.is_ascii_lowercase() && !letters[..place].contains(letter)
        };
        if letters.is_empty() || !letters.char_indices().all(is_new_letter) {
            return Err(Diagnostic::new(
                token.span,
                "expected letters from a to z, each at most once",
            ));
        } else if self
            .file
            .declarations
            .iter()
            .any(|earlier| matches!(earlier, Declaration::Letters(_)))
        {
            return Err(Diagnostic::new(
                token.span,
                "the columns are lettered twice",
            ));
        }
        Ok(letters)
    }

    fn declaration(&mut self) -> Parsed<Declaration> {
        let keyword = self.advance();
        Ok(match keyword.text {
            "param" | "const" => Declaration::Constant(self.constant(keyword.text == "param")?),
            "enum" => {
                let name = self.name()?;
                self.need("{")?;
                Declaration::Enum {
                    name,
                    members: self.commas_until("}", Self::name)?,
                }
            }
            "def" => {
                let name = self.name()?;
                let arguments = if self.take("(") {
                    self.commas_until(")", Self::name)?
                } else {
                    Vec::new()
                };
                self.need("=")?;
                Declaration::Def(Def {
                    name,
                    arguments,
                    body: self.with_text(true, Self::expression)?,
                })
            }
            "players" => {
                let first = self.name()?;
                // `players A B` has lost its comma, and is no puzzle.
                self.file.is_puzzle = !self.at(",")
                    && (!self.at_name()
                        || [ASSERT, LETTERS, STEP, LOSE].contains(&self.token.text));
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
                let mut winner = (keyword.text == "win")
                    .then(|| self.expression())
                    .transpose()?;
                if keyword.text == LOSE {
                    let no_one = self.no_one(keyword.span);
                    winner = Some(self.push(ExpressionKind::Name(no_one), keyword.span));
                }
                self.need("when")?;
                let condition = self.expression()?;
                Declaration::End {
                    winner,
                    condition,
                    span: keyword.span.to(self.last),
                }
            }
            "move" => Declaration::Move(self.move_family(keyword.span)?),
            _ => Declaration::View(self.balanced()?),
        })
    }

    /// The second player of a puzzle. No author can write that name.
    fn no_one(&mut self, span: Span) -> Name {
        self.intern(Token {
            kind: TokenKind::Word,
            text: "No one",
            span,
        })
    }

    fn assertion(&mut self) -> Parsed<Assertion> {
        self.advance();
        let condition = self.expression()?;
        // In a problem, `for` starts a statement.
        let binders = if self.file.is_game && self.take("for") {
            self.binders()?
        } else {
            Binders::default()
        };
        let mut message = Vec::new();
        while self.take(if message.is_empty() { "else" } else { "," }) {
            message.push(match self.token.kind {
                TokenKind::Text => {
                    MessagePart::Text(self.advance().text.trim_matches('"').to_owned())
                }
                _ => MessagePart::Value(self.expression()?),
            });
        }
        Ok(Assertion {
            condition,
            binders,
            message,
        })
    }

    fn constant(&mut self, is_parameter: bool) -> Parsed<Constant> {
        let name = self.name()?;
        let domain = (is_parameter && self.take(":"))
            .then(|| self.domain())
            .transpose()?;
        self.need("=")?;
        let value = self.with_text(!is_parameter, Self::expression)?;
        let parameter_help = is_parameter.then(|| {
            let comment = comment_beside(&self.text[name.span.end..]);
            comment
                .or_else(|| comment_beside(&self.text[self.last.end..]))
                .unwrap_or_default()
        });
        Ok(Constant {
            name,
            domain,
            value,
            parameter_help,
        })
    }

    fn state(&mut self) -> Parsed<State> {
        let name = self.name()?;
        let mut axes = Vec::new();
        if self.take("[") {
            axes = self.commas_until("]", Self::axis)?;
        }
        if self.at("=") {
            let help = format!(
                "a variable needs a domain, as in `state {}: 0..9 = 9`",
                self.file.text(name)
            );
            return Err(self.expected("`:` and a domain", &[]).with_help(help));
        }
        self.need(":")?;
        Ok(State {
            name,
            axes,
            domain: self.domain()?,
            start: self.expression_after("=")?,
        })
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
                    || [&COMMON[..], &IN_GAME]
                        .concat()
                        .contains(&parser.token.text)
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
        Ok(Span {
            start: opening.end,
            end: self.last.start,
        })
    }
}

/// The last run of comment lines in `text`, as one paragraph.
fn comment_above(text: &str) -> String {
    let lines = text
        .trim_end()
        .lines()
        .rev()
        .map(|line| line.trim_start_matches('\u{feff}').trim());
    let mut comments: Vec<&str> = lines.map_while(|line| line.strip_prefix('#')).collect();
    comments.reverse();
    crate::base::text::printable(&crate::base::text::join(
        comments.iter().flat_map(|line| line.split_whitespace()),
        " ",
    ))
}

/// The comment on the first line of `text`. Only a line of sensible length is searched, so that
/// many parameters on one enormous line do not take quadratic time.
fn comment_beside(text: &str) -> Option<String> {
    let line = text[..text.floor_char_boundary(1000)].lines().next()?;
    line.split_once('#')
        .map(|(_, comment)| crate::base::text::printable(comment.trim()))
}
