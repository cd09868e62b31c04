//! What the rules say that any position must satisfy. Starts are checked, and a search never reads it.

use rustc_hash::FxHashSet;

use super::{Game, Position, Referee};
use crate::base::error::{Error, Result};
use crate::base::resources::poll_limits;
use crate::base::source::Span;
use crate::rules::model::graph::Term;
use crate::rules::model::view::Caption;

#[derive(Clone, Debug, Default)]
pub struct Assertions {
    pub conditions: Vec<Assertion>,
    /// The message and the place of `assert reachable`, if the rules have it.
    pub reachable: Option<(String, Span)>,
}

/// An `assert`, with each of its binders fixed to one value.
#[derive(Clone, Debug)]
pub struct Assertion {
    pub holds: Term,
    pub message: Vec<Phrase>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Phrase {
    Text(String),
    Values(Caption),
}

impl<'a> Referee<'a> {
    /// Fails unless the rules allow a position that was set up.
    pub fn admit(&mut self, position: &Position) -> Result<()> {
        self.admit_by(&self.game.assertions.conditions, position)?;
        let game = self.game.base();
        match &game.assertions.reachable {
            Some((message, span)) if !game.can_reach(position)? => {
                Err(game.refusal(*span, message))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn admit_by(
        &mut self,
        assertions: impl IntoIterator<Item = &'a Assertion>,
        position: &Position,
    ) -> Result<()> {
        match self.first_breach(assertions, position) {
            Some((span, message)) => Err(self.game.refusal(span, &message)),
            None => Ok(()),
        }
    }

    /// The place and the message of the first assertion that fails.
    pub fn first_breach(
        &mut self,
        assertions: impl IntoIterator<Item = &'a Assertion>,
        position: &Position,
    ) -> Option<(Span, String)> {
        let broken = self.first_false(assertions, |assertion| assertion.holds, position)?;
        let phrases = broken.message.iter().map(|phrase| match phrase {
            Phrase::Text(text) => text.clone(),
            Phrase::Values(caption) => self.text(caption, position, &[]),
        });
        let message = Some(String::from_iter(phrases)).filter(|message| !message.is_empty());
        let usual = || {
            format!(
                "`{}` does not hold",
                self.game.header.source.excerpt(broken.span)
            )
        };
        Some((broken.span, message.unwrap_or_else(usual)))
    }
}

impl Game {
    fn refusal(&self, span: Span, message: &str) -> Error {
        self.header.error(
            span,
            format!("the rules do not allow this position: {message}"),
        )
    }

    fn can_reach(&self, position: &Position) -> Result<bool> {
        let position = self.lift(position);
        let starts = self.starts(&[])?;
        Ok(starts.contains(&position)
            || self
                .derived
                .reachable
                .get_or_init(|| self.reachable_from(starts))
                .contains(&position))
    }

    fn reachable_from(&self, mut pending: Vec<Position>) -> FxHashSet<Position> {
        let mut referee = Referee::new(self);
        let mut found = FxHashSet::from_iter(pending.iter().cloned());
        while let Some(position) = pending.pop() {
            poll_limits(position.0.len());
            if referee.ending(&position).is_none() {
                let children = referee
                    .moves(&position)
                    .into_iter()
                    .map(|played| referee.apply(&position, &played));
                pending.extend(children.filter(|child| found.insert(child.clone())));
            }
        }
        found
    }
}
