//! Grounds `assert`. One about the parameters is checked at once, and one about positions is kept for them.

use rustc_hash::FxHashSet;

use super::{Ground, Grounder, Value};
use crate::base::source::Diagnostic;
use crate::rules::lang::Global;
use crate::rules::lang::syntax::{self, Declaration, ExpressionId, ExpressionKind, MessagePart};
use crate::rules::model::game::{Assertion, Assertions, Game, Phrase};
use crate::rules::model::graph::Term;

const UNFIT_PARAMETERS: &str = "the parameters do not satisfy this";

impl Grounder<'_> {
    /// Whether it names a state variable or `turn`, itself or through a `def`.
    pub(super) fn is_about_positions(&self, assertion: &syntax::Assertion) -> bool {
        let mut pending = Vec::from_iter(assertion.binders.parts().chain([assertion.condition]));
        let mut seen_defs = FxHashSet::default();
        while let Some(id) = pending.pop() {
            let kind = &self.file.expression(id).kind;
            if let ExpressionKind::Name(name) | ExpressionKind::Call(name, _) = kind {
                match self.globals.get(name.symbol) {
                    Some(Global::State(_) | Global::Turn) => return true,
                    Some(Global::Def(def)) if seen_defs.insert(name.symbol) => {
                        pending.push(def.body)
                    }
                    _ => {}
                }
            }
            pending.extend(kind.parts());
        }
        false
    }

    pub(super) fn check_parameters(&mut self, assertion: &syntax::Assertion) -> Ground<()> {
        self.each_binding(&assertion.binders, Term::TRUE, &mut |grounder, _| {
            let holds = grounder.constant_value(assertion.condition)?;
            if grounder.truth(&holds) == Term::TRUE {
                Ok(())
            } else {
                Err(grounder.unfit(assertion)?)
            }
        })
    }

    fn unfit(&mut self, assertion: &syntax::Assertion) -> Ground<Diagnostic> {
        let mut message = String::new();
        for part in &assertion.message {
            match part {
                MessagePart::Text(text) => message += text,
                MessagePart::Value(value) => {
                    let value = self.constant_value(*value)?;
                    message += &self.spell(&value);
                }
            }
        }
        let message = if message.is_empty() {
            UNFIT_PARAMETERS
        } else {
            &message
        };
        Ok(Diagnostic::new(
            self.file.span(assertion.condition),
            message,
        ))
    }

    pub(super) fn assertions(&mut self, game: &Game) -> Ground<Assertions> {
        let has_open_start = game
            .variables
            .iter()
            .any(|variable| variable.start.is_none());
        let mut all = Assertions::default();
        for declaration in &self.file.declarations {
            let assertion = match declaration {
                Declaration::Assert(assertion) if self.is_about_positions(assertion) => assertion,
                Declaration::AssertReachable(message, span) => {
                    all.reachable = Some((message.clone(), *span));
                    continue;
                }
                _ => continue,
            };
            let span = self.file.span(assertion.condition);
            self.each_binding(&assertion.binders, Term::TRUE, &mut |grounder, is_bound| {
                let condition = grounder.condition(assertion.condition)?;
                let is_unbound = grounder.graph.not(is_bound);
                let mut holds = grounder.graph.any([is_unbound, condition]);
                // The search for starts cannot follow a circle of recursion.
                if has_open_start {
                    holds = grounder.unrolled(&[holds], span)?[0];
                }
                if holds != Term::TRUE {
                    let phrases = assertion.message.iter().map(|part| match part {
                        MessagePart::Text(text) => Ok(Phrase::Text(text.clone())),
                        MessagePart::Value(value) => grounder.phrase(*value),
                    });
                    all.conditions.push(Assertion {
                        holds,
                        message: phrases.collect::<Ground<_>>()?,
                        span,
                    });
                }
                Ok(())
            })?;
        }
        Ok(all)
    }

    /// A pair is shown as a square, and any other list must be constant.
    fn phrase(&mut self, id: ExpressionId) -> Ground<Phrase> {
        match self.evaluate(id)? {
            Value::List(list) if self.width(&list) != 2 => {
                let value = self.constant_value(id)?;
                Ok(Phrase::Text(self.spell(&value)))
            }
            _ => self.caption(&[id]).map(Phrase::Values),
        }
    }
}
