//! Branch and bound, and alpha-beta, only where they are sound.
//!
//! Posting "better than the best so far" as a constraint is wrong if an inner block optimises a
//! variable that the objective reads: the constraint would hide that block's true optimum (Benedetti,
//! Lallouet and Vautard, example 13). There the objective's bounds are only looked at.

use super::prepared::Measure;
use super::{Outcome, Search, is_aggregate};
use crate::qcsp::plan::Choice;
use crate::qcsp::{Inference, Number};
use crate::rules::model::problem::{Aggregator, Quantity};

impl Search<'_> {
    /// Whether a first goal of `value` would lose to the best that a level has found.
    pub(super) fn loses_at(&self, level: usize, value: &Number) -> bool {
        let (Some(choice), Some(best)) = (self.plan.choice(level), &self.incumbents[level]) else {
            return false;
        };
        let order = if choice.goals[0].maximize {
            value.cmp(best)
        } else {
            best.cmp(value)
        };
        // With further goals, a tie on the first could still be broken in the newcomer's favour.
        self.options.bounding && (order.is_lt() || (order.is_eq() && choice.goals.len() == 1))
    }

    /// Says whether the assignment so far can still beat the level's best, and narrows it to do so.
    pub(super) fn can_improve(&mut self, level: usize, choice: &Choice) -> bool {
        let goal = choice.goals[0];
        if !self.options.bounding
            || self.options.inference != Inference::Full
            || self.incumbents[level].is_none()
        {
            return true;
        }
        let (Measure::Expression { value, .. }, &Some(Number::Integer(best))) = (
            self.prepared.measures[self.plan.runs[level]][goal.measure],
            &self.incumbents[level],
        ) else {
            return self.relaxation_can_improve(level);
        };
        if self.engine.wake(value).is_err() {
            return false;
        }
        let bounds = self.engine.store.bounds(value);
        if self.loses_at(
            level,
            &Number::Integer(if goal.maximize {
                bounds.high
            } else {
                bounds.low
            }),
        ) {
            return false;
        } else if self.overlaps(level) {
            return true;
        }
        let step = i64::from(choice.goals.len() == 1);
        let (low, high) = if goal.maximize {
            (best + step, i64::MAX)
        } else {
            (i64::MIN, best - step)
        };
        self.engine
            .restrict(value, low, high)
            .and_then(|()| self.engine.propagate())
            .is_ok()
    }

    /// Whether the level's first goal reads a variable that an inner level chooses.
    fn overlaps(&self, level: usize) -> bool {
        let (Some((Quantity::Expression { value, .. }, _)), Some(choice)) =
            (self.plan.first_goal(level), self.plan.choice(level))
        else {
            return true;
        };
        self.plan
            .graph
            .last_variable(value)
            .is_some_and(|last| last >= choice.variables.end)
    }

    /// Alpha-beta: the level above wants the opposite of this one, and already has better than
    /// what this one can now force on it.
    pub(super) fn is_refuted_above(&self, level: usize) -> bool {
        let (Some(above), Some(own)) = (
            level
                .checked_sub(1)
                .and_then(|above| self.plan.first_goal(above)),
            self.plan.first_goal(level),
        ) else {
            return false;
        };
        above.0 == own.0
            && above.1 != own.1
            && self.incumbents[level]
                .as_ref()
                .is_some_and(|forced| self.loses_at(level - 1, forced))
    }

    /// Whether one branch makes a `min` that is maximised, or a `max` that is minimised, too poor
    /// for the level above.
    pub(super) fn spoils_aggregate(&self, level: usize, choice: &Choice, branch: &Outcome) -> bool {
        let Some((quantity, maximize)) = level
            .checked_sub(1)
            .and_then(|above| self.plan.first_goal(above))
        else {
            return false;
        };
        let index = is_aggregate(quantity).filter(|&index| {
            choice.aggregates[index].aggregator
                == if maximize {
                    Aggregator::Min
                } else {
                    Aggregator::Max
                }
        });
        index
            .and_then(|index| branch.measures[index].as_ref())
            .is_some_and(|value| self.loses_at(level - 1, value))
    }
}
