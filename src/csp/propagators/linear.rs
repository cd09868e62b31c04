//! `holds` is true exactly when a weighted sum is zero, or at most zero. Literals count as 0 or 1,
//! so this is also the propagator of `count`.
//!
//! It is bounds consistent. On an equation with one or two small variables left it is domain
//! consistent, and so is a disequation with one left.

use super::{Outcome, Propagated};
use crate::csp::store::Narrowed;
use crate::csp::{Engine, Literal, Variable};
use crate::rules::model::graph::floor_divide;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Zero,
    AtMostZero,
}

#[derive(Clone, Debug)]
pub struct Linear {
    pub terms: Vec<(i64, Variable)>,
    pub counted: Vec<(i64, Literal)>,
    pub offset: i128,
    pub relation: Relation,
    pub holds: Literal,
}

/// The sum as it stands.
struct Survey {
    low: i128,
    high: i128,
    /// The part that is already fixed.
    fixed: i128,
    open_literals: usize,
    open_terms: usize,
    /// The last two terms that are not fixed.
    last_open: [(i64, Variable); 2],
}

fn divide(dividend: i128, divisor: i64) -> i128 {
    match (divisor, i64::try_from(dividend)) {
        (1, _) => dividend,
        (2.., Ok(small)) => small.div_euclid(divisor).into(),
        _ => floor_divide(dividend, divisor.into()),
    }
}

/// The value that makes `coefficient * value + rest` zero.
fn root(coefficient: i64, rest: i128) -> Option<i64> {
    match coefficient {
        1 => (-rest).try_into().ok(),
        -1 => rest.try_into().ok(),
        _ => (rest % i128::from(coefficient) == 0)
            .then(|| (-rest / i128::from(coefficient)).try_into().ok())?,
    }
}

impl Linear {
    #[inline]
    pub fn propagate(&self, engine: &mut Engine<'_>) -> Propagated {
        let survey = self.survey(engine)?;
        let only_open =
            (survey.open_terms == 1 && survey.open_literals == 0).then_some(survey.last_open[0]);
        let solution = only_open.map(|(coefficient, variable)| {
            (
                variable,
                root(coefficient, survey.fixed)
                    .filter(|&value| engine.store.contains(variable, value)),
            )
        });
        match (self.relation, engine.store.truth(self.holds), solution) {
            (Relation::AtMostZero, ..) if survey.high <= 0 || survey.low > 0 => {
                engine.conclude(self.holds, survey.high <= 0)
            }
            (Relation::Zero, ..) if survey.low > 0 || survey.high < 0 => {
                engine.conclude(self.holds, false)
            }
            (Relation::Zero, ..) if survey.low == survey.high => engine.conclude(self.holds, true),
            (Relation::Zero, _, Some((_, None))) => engine.conclude(self.holds, false),
            (_, None, _) => Ok(Outcome::Open),
            (Relation::AtMostZero, Some(truth), _) => {
                if truth {
                    self.limit(engine, 1, -survey.low)
                } else {
                    self.limit(engine, -1, survey.high - 1)
                }?;
                Ok(if only_open.is_some() {
                    Outcome::Entailed
                } else {
                    Outcome::Open
                })
            }
            (Relation::Zero, Some(truth), Some((variable, Some(value)))) => if truth {
                engine.restrict(variable, value, value)
            } else {
                engine.remove(variable, value)
            }
            .map(|()| Outcome::Entailed),
            (Relation::Zero, Some(true), None) => {
                self.balance(engine, &survey).map(|()| Outcome::Open)
            }
            (Relation::Zero, Some(false), None) => Ok(Outcome::Open),
        }
    }

    #[inline(always)]
    fn survey(&self, engine: &mut Engine<'_>) -> Result<Survey, crate::csp::Conflict> {
        let mut survey = Survey {
            low: 0,
            high: 0,
            fixed: self.offset,
            open_literals: 0,
            open_terms: 0,
            last_open: [(0, self.holds.variable); 2],
        };
        for &(coefficient, literal) in &self.counted {
            engine.wake(literal.variable)?;
            match engine.store.truth(literal) {
                Some(truth) => survey.fixed += i128::from(if truth { coefficient } else { 0 }),
                None => {
                    survey.low += i128::from(coefficient.min(0));
                    survey.high += i128::from(coefficient.max(0));
                    survey.open_literals += 1;
                }
            }
        }
        for &(coefficient, variable) in &self.terms {
            engine.wake(variable)?;
            let bounds = engine.store.bounds(variable);
            let first = i128::from(coefficient) * i128::from(bounds.low);
            if bounds.low == bounds.high {
                survey.fixed += first;
            } else {
                let second = i128::from(coefficient) * i128::from(bounds.high);
                survey.low += first.min(second);
                survey.high += first.max(second);
                survey.open_terms += 1;
                survey.last_open = [(coefficient, variable), survey.last_open[0]];
            }
        }
        survey.low += survey.fixed;
        survey.high += survey.fixed;
        Ok(survey)
    }

    /// No term of `sign` times the sum may rise more than `slack` above its least value.
    fn limit(&self, engine: &mut Engine<'_>, sign: i64, slack: i128) -> Narrowed {
        for &(coefficient, literal) in &self.counted {
            if i128::from(coefficient).abs() > slack && engine.store.truth(literal).is_none() {
                engine.set(if (coefficient > 0) == (sign > 0) {
                    !literal
                } else {
                    literal
                })?;
            }
        }
        for &(coefficient, variable) in &self.terms {
            let bounds = engine.store.bounds(variable);
            let low = i128::from(bounds.low);
            let high = i128::from(bounds.high);
            if (high - low).saturating_mul(coefficient.unsigned_abs().into()) > slack {
                let room = divide(slack, coefficient.saturating_abs());
                if (coefficient > 0) == (sign > 0) {
                    engine.restrict_exactly(variable, low, low + room)
                } else {
                    engine.restrict_exactly(variable, high - room, high)
                }?;
            }
        }
        Ok(())
    }

    fn balance(&self, engine: &mut Engine<'_>, survey: &Survey) -> Narrowed {
        let [first, second] = survey.last_open;
        if survey.open_terms == 2
            && survey.open_literals == 0
            && [first, second]
                .iter()
                .all(|&(_, variable)| engine.store.bounds(variable).width() <= 64)
        {
            return [(first, second), (second, first)].into_iter().try_for_each(
                |((weight, variable), (coefficient, partner))| {
                    engine.retain(variable, |store, value| {
                        root(
                            coefficient,
                            survey.fixed + i128::from(weight) * i128::from(value),
                        )
                        .is_some_and(|needed| store.contains(partner, needed))
                    })
                },
            );
        }
        // Narrowing from above leaves every term's least value alone but lowers the greatest, so
        // the second pass works with more slack than there is. That is safe, and the next run tightens it.
        self.limit(engine, 1, -survey.low)?;
        self.limit(engine, -1, survey.high)
    }
}
