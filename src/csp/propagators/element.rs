//! `result` is the option that `index` picks. An index past either end picks the nearest option.
//!
//! It drops an index whose option cannot meet the result, and keeps the result within the bounds
//! of the options left. Once the index is fixed it is domain consistent, and wakes no other option.

use super::{Outcome, Propagated};
use crate::csp::{Engine, Literal, Variable};
use crate::rules::model::graph::Bounds;

#[derive(Clone, Debug)]
pub struct Element {
    pub index: Variable,
    pub options: Vec<Variable>,
    pub result: Variable,
}

impl Element {
    #[inline(always)]
    fn place(&self, index: i64) -> usize {
        index.clamp(0, self.options.len() as i64 - 1) as usize
    }

    #[inline]
    pub fn propagate(&self, engine: &mut Engine<'_>) -> Propagated {
        engine.wake(self.index)?;
        let bounds = engine.store.bounds(self.index);
        let first = self.place(bounds.low);
        let last = self.place(bounds.high);
        if first < last {
            return self.filter(engine, first, last);
        }
        equate(engine, self.options[first], self.result)
    }

    fn filter(&self, engine: &mut Engine<'_>, first: usize, last: usize) -> Propagated {
        let mut reach: Option<Bounds> = None;
        let mut left: usize = 0;
        for place in first..=last {
            if place != first && place != last && !engine.store.contains(self.index, place as i64) {
                continue;
            }
            let option = self.options[place];
            engine.wake(option)?;
            let offered = engine.store.bounds(option);
            match place {
                _ if can_meet(engine, option, self.result) => {
                    reach = Some(Bounds::hull(reach.into_iter().chain([offered])));
                    left += 1;
                }
                0 => engine.restrict(self.index, 1, i64::MAX)?,
                _ if place + 1 == self.options.len() => {
                    engine.restrict(self.index, i64::MIN, place as i64 - 1)?
                }
                _ => engine.remove(self.index, place as i64)?,
            }
        }
        let Bounds { low, high } = reach.ok_or(crate::csp::Conflict)?;
        engine.restrict(self.result, low, high)?;
        if left == 1 {
            self.propagate(engine)
        } else {
            Ok(Outcome::Open)
        }
    }
}

/// `result` is `yes` where a literal holds, and otherwise `no`.
#[derive(Clone, Debug)]
pub struct Branch {
    pub condition: Literal,
    pub yes: Variable,
    pub no: Variable,
    pub result: Variable,
}

impl Branch {
    #[inline]
    pub fn propagate(&self, engine: &mut Engine<'_>) -> Propagated {
        engine.wake(self.condition.variable)?;
        if engine.store.truth(self.condition).is_none() {
            for (option, chosen) in [(self.yes, self.condition), (self.no, !self.condition)] {
                engine.wake(option)?;
                if !can_meet(engine, option, self.result) {
                    engine.set(!chosen)?;
                }
            }
        }
        let Some(truth) = engine.store.truth(self.condition) else {
            let Bounds { low, high } =
                Bounds::hull([self.yes, self.no].map(|option| engine.store.bounds(option)));
            return engine
                .restrict(self.result, low, high)
                .map(|()| Outcome::Open);
        };
        equate(engine, if truth { self.yes } else { self.no }, self.result)
    }
}

fn can_meet(engine: &Engine<'_>, option: Variable, result: Variable) -> bool {
    let offered = engine.store.bounds(option);
    let wanted = engine.store.bounds(result);
    offered.low <= wanted.high
        && wanted.low <= offered.high
        && offered
            .fixed()
            .is_none_or(|value| engine.store.contains(result, value))
        && wanted
            .fixed()
            .is_none_or(|value| engine.store.contains(option, value))
}

/// Makes a result the same as the option that was chosen.
#[inline(always)]
pub(super) fn equate(engine: &mut Engine<'_>, chosen: Variable, result: Variable) -> Propagated {
    engine.wake(chosen)?;
    match engine.store.value(chosen) {
        Some(value) => engine.fix(result, value).map(|()| Outcome::Entailed),
        None => equate_domains(engine, chosen, result),
    }
}

fn equate_domains(engine: &mut Engine<'_>, chosen: Variable, result: Variable) -> Propagated {
    for (source, target) in [(chosen, result), (result, chosen)] {
        let Bounds { low, high } = engine.store.bounds(source);
        engine.restrict(target, low, high)?;
        if engine.store.bounds(target).width() <= 64 {
            engine.retain(target, |store, value| store.contains(source, value))?;
        }
    }
    Ok(Outcome::Open)
}
