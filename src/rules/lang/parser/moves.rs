//! Moves and their steps, and the statements inside both.

use super::{Parsed, Parser};
use crate::base::source::Span;
use crate::rules::lang::lexer::TokenKind;
use crate::rules::lang::syntax::{Binders, Continuation, Duty, MoveSyntax, Statement};

const IN_MOVE: [&str; 7] = ["require", "let", "prefer", "for", "if", "then", "spell"];

impl Parser<'_> {
    pub(super) fn move_family(&mut self, start: Span) -> Parsed<MoveSyntax> {
        // No expression names a move, so it may be called `move` or `draw`.
        let is_word =
            self.token.kind == TokenKind::Word && ["(", "{", "by"].contains(&self.following().text);
        let token = is_word.then(|| self.advance());
        let name = match token {
            Some(token) => self.intern(token),
            None => self.name()?,
        };
        let mut binders = Binders::default();
        if self.take("(") {
            binders = self.binders()?;
            self.need(")")?;
        }
        let by = self.take("by").then(|| self.name()).transpose()?;
        let header = start.to(self.last);
        Ok(MoveSyntax {
            name,
            given: Vec::new(),
            binders,
            by,
            header,
            body: self.braces(Self::statement)?,
        })
    }

    pub(super) fn move_step(&mut self) -> Parsed<MoveSyntax> {
        let start = self.advance().span;
        let name = self.name()?;
        let mut given = Vec::new();
        let mut binders = Binders::default();
        if self.take("(") {
            while self.at_name() && [",", ")"].contains(&self.following().text) {
                given.push(self.name()?);
                self.take(",");
            }
            if !self.at(")") {
                binders = self.binders()?;
            }
            self.need(")")?;
        }
        let header = start.to(self.last);
        Ok(MoveSyntax {
            name,
            given,
            binders,
            by: None,
            header,
            body: self.braces(Self::statement)?,
        })
    }

    fn continuation(&mut self, start: Span) -> Parsed<Continuation> {
        let mut calls = Vec::new();
        while calls.is_empty() || self.take("or") {
            if !self.at_name() {
                let help =
                    "declare it as `step NAME(...) { ... }`, and write `then NAME`".to_owned();
                return Err(self.expected("the name of a step", &[]).with_help(help));
            }
            let name = self.name()?;
            let arguments = if self.take("(") {
                self.commas_until(")", Self::expression)?
            } else {
                Vec::new()
            };
            calls.push((name, arguments));
        }
        let early_duty = self.duty();
        let condition = self.expression_after("when")?;
        let duty = early_duty.or_else(|| self.duty()).unwrap_or(Duty::Always);
        Ok(Continuation {
            calls,
            duty,
            condition,
            span: start.to(self.last),
        })
    }

    fn duty(&mut self) -> Option<Duty> {
        let duty = match self.following().text {
            _ if !self.at("if") || self.after_following().text == "{" => return None,
            "possible" => Duty::IfPossible,
            "wanted" => Duty::IfWanted,
            _ => return None,
        };
        self.advance();
        self.advance();
        Some(duty)
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let start = self.token.span;
        if self.take("require") {
            Ok(Statement::Require(self.expression()?, start.to(self.last)))
        } else if self.take("let") {
            let names = self.names()?;
            self.need("=")?;
            Ok(Statement::Let(names, self.expression()?))
        } else if self.take("then") {
            let continuation = self.continuation(start)?;
            self.file.continuations.push(continuation);
            Ok(Statement::Then(self.file.continuations.len() - 1))
        } else if self.at("spell") && self.following().text != "'" {
            self.advance();
            let parts = self.with_text(true, |parser| parser.commas(Self::expression))?;
            self.file.spellings.push(start.to(self.last));
            Ok(Statement::Spell(parts))
        } else if self.take("prefer") {
            Ok(Statement::Prefer(self.expression()?))
        } else if self.take("for") {
            Ok(Statement::For(
                self.binders()?,
                self.braces(Self::statement)?,
            ))
        } else if self.take("if") {
            self.branches()
        } else if (self.at_name() || self.at("turn")) && !self.at_misspelt_keyword() {
            let token = self.advance();
            let target = self.intern(token);
            self.need("'")?;
            let indices = if self.take("[") {
                self.commas_until("]", Self::expression)?
            } else {
                Vec::new()
            };
            self.need("=")?;
            let value = self.expression()?;
            Ok(Statement::Write {
                target,
                indices,
                value,
                span: start.to(self.last),
            })
        } else {
            Err(self.expected(
                "a statement (require, let, prefer, for, if, then, spell, or a write) or `}`",
                &IN_MOVE,
            ))
        }
    }

    fn at_misspelt_keyword(&self) -> bool {
        let following = self.following();
        matches!(following.kind, TokenKind::Word | TokenKind::Number) || following.text == "("
    }

    fn branches(&mut self) -> Parsed<Statement> {
        let mut branches = Vec::new();
        loop {
            branches.push((self.expression()?, self.braces(Self::statement)?));
            if !self.take("else") {
                return Ok(Statement::If {
                    branches,
                    otherwise: Vec::new(),
                });
            }
            if !self.take("if") {
                return Ok(Statement::If {
                    branches,
                    otherwise: self.braces(Self::statement)?,
                });
            }
        }
    }
}
