//! Runs the statements of a move or a step, and gathers what they require and write.

use std::collections::BTreeMap;

use super::arrays::Location;
use super::stages::GuardedSequel;
use super::{Ground, Grounder, too_large};
use crate::base::limits;
use crate::base::source::{Diagnostic, Span};
use crate::rules::lang::syntax::{ExpressionId, Name, Statement, Symbol};
use crate::rules::lang::with_stack;
use crate::rules::model::game::{Game, Reason, Requirement};
use crate::rules::model::graph::{Input, Term};
use crate::rules::model::view::{Caption, Part};

/// Each write to a variable is compared with all before it, so more than this are first joined by their values.
const MOST_KEPT_APART: usize = 16;

/// What the statements of one action have said so far.
#[derive(Default)]
pub struct Effects {
    pub requirements: Vec<Requirement>,
    /// By variable: a guard, a value and a place for each write.
    writes: BTreeMap<usize, Vec<(Term, Term, Span)>>,
    pub preferences: Vec<(i64, Term)>,
    pub spelling: Caption,
    pub sequels: Vec<GuardedSequel>,
}

impl Grounder<'_> {
    pub(super) fn require(
        &mut self,
        effects: &mut Effects,
        guard: Term,
        condition: Term,
        reason: Reason,
        span: Span,
    ) {
        let holds = self.graph.implies(guard, condition);
        if holds != Term::TRUE {
            effects.requirements.push(Requirement {
                holds,
                reason,
                span,
            });
        }
    }

    /// Joins the writes to each variable into one next value, and requires that they agree. Within a turn, the
    /// variable `turn` already holds who moves next.
    pub(super) fn transition(
        &mut self,
        game: &Game,
        starts_turn: bool,
        effects: &mut Effects,
    ) -> Vec<(usize, Term)> {
        let mut written = std::mem::take(&mut effects.writes);
        if starts_turn {
            written.entry(0).or_default();
        }
        let mut writes = Vec::new();
        for (variable, mut options) in written {
            if options.len() > MOST_KEPT_APART {
                options = self.by_value(options);
            }
            let turn = self.turn.unwrap_or(0);
            let (current, mut next) = match variable {
                0 if starts_turn && self.file.is_puzzle => {
                    (Term::Constant(turn), Term::Constant(turn))
                }
                0 if starts_turn => (Term::Constant(turn), Term::Constant(1 - turn)),
                _ => [self
                    .graph
                    .input(Input::Variable(variable), game.domain(variable).bounds);
                    2]
                    .into(),
            };
            let mut taken = Term::FALSE;
            for &(guard, value, span) in &options {
                if taken != Term::FALSE && options.iter().any(|other| other.1 != value) {
                    let both = self.graph.and(taken, guard);
                    let same = self.graph.equal(value, next);
                    self.require(effects, both, same, Reason::Clash { variable }, span);
                }
                next = self.graph.if_else(guard, value, next);
                taken = self.graph.or(taken, guard);
            }
            if next != current {
                writes.push((variable, next));
            }
        }
        writes
    }

    /// The same writes, with those of one value made one.
    fn by_value(&mut self, options: Vec<(Term, Term, Span)>) -> Vec<(Term, Term, Span)> {
        let mut alike = indexmap::IndexMap::<Term, (Vec<Term>, Span)>::new();
        for (guard, value, span) in options {
            alike
                .entry(value)
                .or_insert((Vec::new(), span))
                .0
                .push(guard);
        }
        alike
            .into_iter()
            .map(|(value, (guards, span))| (self.graph.any(guards), value, span))
            .collect()
    }

    pub(super) fn statements(
        &mut self,
        statements: &[Statement],
        guard: Term,
        game: &Game,
        effects: &mut Effects,
    ) -> Ground<()> {
        if guard == Term::FALSE {
            return Ok(());
        }
        let each = |grounder: &mut Self| {
            statements
                .iter()
                .try_for_each(|statement| grounder.statement(statement, guard, game, effects))
        };
        with_stack(|| self.scoped(each))
    }

    fn statement(
        &mut self,
        statement: &Statement,
        guard: Term,
        game: &Game,
        effects: &mut Effects,
    ) -> Ground<()> {
        // As in play, nothing runs after a `require` that always fails.
        if effects
            .requirements
            .last()
            .is_some_and(|last| last.holds == Term::FALSE)
        {
            return Ok(());
        }
        match statement {
            Statement::Require(condition, span) => {
                let condition = self.condition(*condition)?;
                self.require(effects, guard, condition, Reason::Require, *span);
            }
            Statement::Let(names, value) => {
                let bound = self.evaluate(*value)?;
                self.bind(names, bound, self.file.span(*value))?;
            }
            Statement::Spell(parts) => {
                for part in self.caption(parts)? {
                    effects.spelling.push(Part {
                        defined: self.graph.and(guard, part.defined),
                        ..part
                    });
                }
            }
            Statement::Then(continuation) => {
                effects.sequels.push((guard, self.sequel(*continuation)))
            }
            Statement::Prefer(value) => {
                let value = self.evaluate(*value)?.as_scalar();
                let applies = self.graph.and(guard, value.defined);
                effects.preferences.push((
                    1,
                    self.graph.if_else(applies, value.term, Term::Constant(0)),
                ));
            }
            Statement::For(binders, body) => {
                self.each_binding(binders, guard, &mut |grounder, guard| {
                    grounder.statements(body, guard, game, effects)
                })?;
            }
            Statement::If {
                branches,
                otherwise,
            } => {
                let mut remaining = guard;
                for (condition, body) in branches {
                    let condition = if remaining == Term::FALSE {
                        break;
                    } else {
                        self.condition(*condition)?
                    };
                    let chosen = self.graph.and(remaining, condition);
                    let opposite = self.graph.not(condition);
                    self.statements(body, chosen, game, effects)?;
                    remaining = self.graph.and(remaining, opposite);
                }
                self.statements(otherwise, remaining, game, effects)?;
            }
            Statement::Write {
                target,
                indices,
                value,
                span,
            } => self.write((*target, indices), *value, *span, guard, game, effects)?,
        }
        Ok(())
    }

    fn write(
        &mut self,
        (target, indices): (Name, &[ExpressionId]),
        value: ExpressionId,
        span: Span,
        guard: Term,
        game: &Game,
        effects: &mut Effects,
    ) -> Ground<()> {
        if target.symbol == Symbol::TURN && self.file.is_puzzle {
            return Err(Diagnostic::new(
                span,
                "a puzzle has one player, who always has the turn",
            ));
        }
        let array = self.array(target)?;
        let mut indices = self.evaluate_all(indices)?;
        let value = self.evaluate(value)?;
        let Location {
            entries,
            offset,
            valid,
        } = self.locate(&array, &mut indices, span)?;
        self.require(effects, guard, valid, Reason::OffBoard, span);
        self.require(effects, guard, value.defined(), Reason::Undefined, span);
        let Some(Some(first)) = entries.first() else {
            return Ok(());
        };
        let (term, inside) = self.encode(&value, &first.domain, span)?;
        self.require(
            effects,
            guard,
            inside,
            Reason::OutsideDomain {
                array: game.variables[first.variable].array,
            },
            span,
        );
        if effects.requirements.len() + effects.writes.len() > limits::LIST_MEMBERS {
            return Err(too_large(
                span,
                "the statements of one move",
                limits::LIST_MEMBERS,
            ));
        }
        for (place, entry) in (0..).zip(entries.iter().flatten()) {
            // With one candidate, the requirement above already says that it is the one.
            let here = if entries.len() == 1 {
                Term::TRUE
            } else {
                self.graph.equals(offset, place)
            };
            effects.writes.entry(entry.variable).or_default().push((
                self.graph.and(guard, here),
                term,
                span,
            ));
        }
        Ok(())
    }
}
