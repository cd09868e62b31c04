//! `result` is the option that `index` picks. An index past either end picks the nearest option.
//!
//! It drops an index whose option cannot meet the result, and keeps the result within the bounds
//! of the options left. Once the index is fixed it is domain consistent, and wakes no other option.

use super::{Outcome, Propagated};
use crate::csp::{Engine, Variable};
use crate::model::graph::Bounds;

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
        let (first, last) = (self.place(bounds.low), self.place(bounds.high));
        if first < last {
            return self.filter(engine, first, last);
        }
        let chosen = self.options[first];
        engine.wake(chosen)?;
        if let Some(value) = engine.store.value(chosen) {
            return engine.restrict(self.result, value, value).map(|()| Outcome::Entailed);
        }
        for (source, target) in [(chosen, self.result), (self.result, chosen)] {
            let Bounds { low, high } = engine.store.bounds(source);
            engine.restrict(target, low, high)?;
            if engine.store.bounds(target).width() <= 64 {
                engine.retain(target, |store, value| store.contains(source, value))?;
            }
        }
        Ok(Outcome::Open)
    }

    fn filter(&self, engine: &mut Engine<'_>, first: usize, last: usize) -> Propagated {
        let (mut reach, mut left): (Option<Bounds>, usize) = (None, 0);
        for place in first..=last {
            if place != first && place != last && !engine.store.contains(self.index, place as i64) {
                continue;
            }
            let option = self.options[place];
            engine.wake(option)?;
            let (offered, wanted) = (engine.store.bounds(option), engine.store.bounds(self.result));
            let can_meet = offered.low <= wanted.high
                && wanted.low <= offered.high
                && offered.fixed().is_none_or(|value| engine.store.contains(self.result, value))
                && wanted.fixed().is_none_or(|value| engine.store.contains(option, value));
            match place {
                _ if can_meet => {
                    (reach, left) = (Some(Bounds::hull(reach.into_iter().chain([offered]))), left + 1)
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
        if left == 1 { self.propagate(engine) } else { Ok(Outcome::Open) }
    }
}
