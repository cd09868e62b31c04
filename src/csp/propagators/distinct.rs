//! `holds` is true exactly when the operands all differ.
//!
//! A fixed value is removed from the others, and too few values for the operands is a failure. It
//! misses smaller sets of operands that use up their values, and prunes nothing when it must be false.

use super::{Outcome, Propagated};
use crate::csp::{Engine, Literal, Variable};
use crate::rules::model::graph::Bounds;

#[derive(Clone, Debug)]
pub struct Distinct {
    pub operands: Vec<Variable>,
    pub holds: Literal,
}

impl Distinct {
    pub fn propagate(&self, engine: &mut Engine<'_>) -> Propagated {
        self.operands
            .iter()
            .try_for_each(|&operand| engine.wake(operand))?;
        let span = Bounds::hull(
            self.operands
                .iter()
                .map(|&operand| engine.store.bounds(operand)),
        );
        let mut taken: Vec<i64> = self
            .operands
            .iter()
            .filter_map(|&operand| engine.store.value(operand))
            .collect();
        taken.sort_unstable();
        if span.width() < self.operands.len() as u64
            || taken.windows(2).any(|pair| pair[0] == pair[1])
        {
            return engine.conclude(self.holds, false);
        } else if taken.len() == self.operands.len() {
            return engine.conclude(self.holds, true);
        } else if engine.store.truth(self.holds) != Some(true) {
            return Ok(Outcome::Open);
        }
        // Operands mostly share a lowest value, and then one mask serves them all.
        let mut shared = None;
        for &operand in &self.operands {
            let domain = *engine.store.domain(operand);
            if domain.low == domain.high {
                continue;
            } else if !domain.is_narrow {
                taken
                    .iter()
                    .try_for_each(|&value| engine.remove(operand, value))?;
                continue;
            }
            let near = taken
                .iter()
                .filter(|&&value| value >= domain.base && value.abs_diff(domain.base) < 64);
            let (_, mask) = match shared {
                Some((base, _)) if base == domain.base => shared.unwrap_or_default(),
                _ => *shared.insert((
                    domain.base,
                    near.fold(u64::MAX, |mask, value| {
                        mask & !(1 << value.abs_diff(domain.base))
                    }),
                )),
            };
            engine.set(Literal {
                variable: operand,
                mask,
            })?;
        }
        Ok(Outcome::Open)
    }
}
