//! Picks a level's next variable, and tries its values.

use std::rc::Rc;

use super::{Flow, LevelResult, Search};
use crate::base::resources::Stop;
use crate::qcsp::plan::Choice;
use crate::qcsp::trace::{Happening, Why};
use crate::qcsp::{Inference, VariableOrder};
use crate::rules::lang::with_stack;

/// The values of one variable in the order to try them.
struct Values {
    /// A value that decided this level before, and so may well do it again.
    killer: Option<i64>,
    is_killer_next: bool,
    /// All the values in order, if they are not simply to ascend.
    order: Option<Rc<[i64]>>,
    /// A place in `order`, or else the least value not yet tried.
    cursor: Option<i64>,
}

impl Values {
    #[inline]
    fn next(&mut self, search: &Search<'_>, variable: usize) -> Option<i64> {
        let store = &search.engine.store;
        let variable = search.prepared.variables[variable];
        if std::mem::take(&mut self.is_killer_next) {
            return self.killer;
        }
        loop {
            let cursor = self.cursor?;
            let value = match &self.order {
                Some(order) => *order.get(cursor as usize)?,
                None => store.next_value(variable, cursor)?,
            };
            self.cursor = if self.order.is_some() { cursor } else { value }.checked_add(1);
            if Some(value) != self.killer && store.contains(variable, value) {
                return Some(value);
            }
        }
    }
}

impl<'a> Search<'a> {
    /// Goes through the assignments of a level's open variables until one decides it.
    #[inline]
    pub(super) fn branch(
        &mut self,
        level: usize,
        choice: &'a Choice,
        tally: &mut LevelResult,
    ) -> Result<Flow, Stop> {
        match self.select(level, choice) {
            None => self.assigned(level, choice, tally),
            Some((variable, why)) if self.path.len().is_multiple_of(16) => {
                with_stack(|| self.try_values(level, choice, variable, why, tally))
            }
            Some((variable, why)) => self.try_values(level, choice, variable, why, tally),
        }
    }

    /// Without full propagation, a variable with one value left has still to be set and checked.
    #[inline]
    pub(super) fn is_open(&self, variable: usize) -> bool {
        match self.options.inference {
            Inference::Full => self
                .engine
                .store
                .value(self.prepared.variables[variable])
                .is_none(),
            _ => !self.is_set[variable],
        }
    }

    #[inline]
    fn select(&self, level: usize, choice: &Choice) -> Option<(usize, Why)> {
        if let Some(&(given, _)) = self
            .options
            .given
            .iter()
            .find(|&&(given, _)| level == 0 && !self.is_set[given])
        {
            return Some((given, Why::Given));
        }
        let open = choice
            .variables
            .clone()
            .filter(|&variable| self.is_open(variable));
        // Ties between best values go to the first in declared order, so that order must be kept.
        if self.prepared.optimises
            || self.prepared.is_game
            || self.options.variable_order == VariableOrder::Input
        {
            return open
                .into_iter()
                .next()
                .map(|variable| (variable, Why::Declared));
        }
        let merit = |variable: usize| {
            let degree = if self.options.variable_order == VariableOrder::MrvDegree {
                self.degree(variable)
            } else {
                0
            };
            (
                self.engine.store.size(self.prepared.variables[variable]),
                std::cmp::Reverse(degree),
            )
        };
        let best = open
            .clone()
            .min_by_key(|&variable| (merit(variable), self.prepared.ranks[variable]))?;
        let (size, degree) = merit(best);
        let rivals = || open.clone().filter(|&variable| variable != best).map(merit);
        Some(match () {
            () if self.tracer.is_none() || rivals().all(|rival| rival.0 != size) => {
                (best, Why::FewestValues(size))
            }
            () if rivals().all(|rival| rival != (size, degree)) => {
                (best, Why::MostConstraints(size, degree.0))
            }
            () => (best, Why::Name(size)),
        })
    }

    #[inline]
    fn values_to_try(
        &mut self,
        level: usize,
        choice: &Choice,
        variable: usize,
        why: Why,
    ) -> Values {
        if why == Why::Given {
            let given = self
                .options
                .given
                .iter()
                .rev()
                .find(|(given, _)| *given == variable)
                .map(|&(_, value)| value);
            return Values {
                killer: given,
                is_killer_next: true,
                order: None,
                cursor: None,
            };
        }
        let domain = &self.plan.variables[variable].domain;
        // Where the values that are found are reported or measured, the smallest must come first.
        let is_free = self.prepared.is_game
            || choice.universal
            || (!self.prepared.optimises && level >= self.prepared.first_forall);
        let is_guided = self.sampler.is_some() && !self.prepared.optimises;
        let order = self.orders[variable]
            .clone()
            .filter(|_| is_free || is_guided);
        self.guided += u64::from(
            self.sampler
                .as_ref()
                .is_some_and(|sampler| order.is_some() && sampler.has_advised(variable)),
        );
        let order = order.or_else(|| {
            (!domain.is_range() && domain.kind != crate::rules::model::Kind::Integer)
                .then(|| domain.values().collect())
        });
        let killer = self.killers.get(variable, &self.path).filter(|&killer| {
            is_free
                && self
                    .engine
                    .store
                    .contains(self.prepared.variables[variable], killer)
        });
        Values {
            killer,
            is_killer_next: killer.is_some(),
            cursor: Some(if order.is_some() { 0 } else { i64::MIN }),
            order,
        }
    }

    fn try_values(
        &mut self,
        level: usize,
        choice: &'a Choice,
        variable: usize,
        why: Why,
        tally: &mut LevelResult,
    ) -> Result<Flow, Stop> {
        let bit = self.prepared.bits[variable];
        let first_assignments = tally.assignments;
        let mut reasons = if choice.universal {
            self.prepared.supports[level]
        } else {
            self.engine.store.reason(self.prepared.variables[variable])
        };
        let seeks_pure = self.options.pure_values
            && choice.universal
            && self.may_have_pure_values(choice, variable);
        // A pure value is only needed if no other value has given the level an assignment.
        for wants_pure in [false, true].into_iter().take(1 + usize::from(seeks_pure)) {
            let mut values = self.values_to_try(level, choice, variable, why);
            while let Some(value) = values
                .next(self, variable)
                .filter(|_| !wants_pure || tally.assignments == first_assignments)
            {
                if seeks_pure && self.is_pure(level, variable, value)? != wants_pure {
                    reasons = u128::MAX;
                    continue;
                }
                match self.try_value(level, choice, (variable, value), why, tally)? {
                    Flow::Break(reason) => {
                        self.killers.set(variable, &self.path, value);
                        return Ok(Flow::Break(reason));
                    }
                    Flow::Continue(reason)
                        if self.options.backjumping
                            && self.is_independent(reason, bit)
                            && !seeks_pure =>
                    {
                        self.trace(|| Happening::Jump(variable));
                        return Ok(Flow::Continue(reason));
                    }
                    Flow::Continue(reason) => reasons |= reason,
                }
            }
        }
        if !choice.universal && tally.chosen.is_none() {
            self.trace(|| Happening::Backtrack(variable));
        }
        Ok(Flow::Continue(self.without_bit(reasons, bit)))
    }

    #[inline]
    fn note_first_move(&self, variable: usize, value: i64, status: &'static str) {
        if self.path.is_empty() && self.control.are_first_moves_watched() {
            let name = &self.plan.variables[variable].name;
            let value = self.prepared.spell(variable, value);
            let is_action = self.prepared.is_game
                && self.plan.variables[variable].domain.kind != crate::rules::model::Kind::Integer;
            self.control.note_first_move(
                &if is_action {
                    value
                } else {
                    format!("{name} = {value}")
                },
                status,
            );
        }
    }

    #[inline]
    fn try_value(
        &mut self,
        level: usize,
        choice: &'a Choice,
        (variable, value): (usize, i64),
        why: Why,
        tally: &mut LevelResult,
    ) -> Result<Flow, Stop> {
        if self.nodes >= self.next_check {
            self.check()?;
        }
        self.nodes += 1;
        let start = self.engine.store.savepoint();
        self.is_set[variable] = true;
        self.note_first_move(variable, value, "searching");
        self.path.push((variable, value));
        let is_consistent = self.set(level, variable, value)
            && (choice.goals.is_empty() || self.can_improve(level, choice));
        self.trace(|| Happening::Choice {
            variable,
            value,
            why,
            universal: choice.universal,
            is_consistent,
        });
        let flow = if is_consistent {
            self.branch(level, choice, tally)?
        } else if !choice.universal {
            Flow::Continue(self.engine.conflict)
        } else if choice.conditions.is_empty() {
            // With no restriction to break, the conflict is with a constraint further down.
            Flow::Break(self.engine.conflict)
        } else {
            self.cuts += u64::from(choice.has_cut);
            Flow::Continue(self.prepared.supports[level])
        };
        if let Some(sampler) = self
            .sampler
            .as_ref()
            .filter(|_| flow.is_break() == choice.universal)
        {
            sampler.report_failure(variable, value);
        }
        self.path.pop();
        self.note_first_move(
            variable,
            value,
            if !choice.goals.is_empty() || self.collector.is_some() {
                "searched"
            } else if flow.is_break() != choice.universal {
                if self.prepared.is_game {
                    "yes"
                } else {
                    "holds"
                }
            } else if self.prepared.is_game {
                "no"
            } else {
                "fails"
            },
        );
        self.is_set[variable] = false;
        self.emptied.clear();
        self.engine.store.undo(start);
        Ok(flow)
    }
}
