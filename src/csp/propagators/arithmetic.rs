//! `result` is the min, max, abs, product, quotient, remainder or power of the operands.
//!
//! The result is kept within the interval that the operands allow. An operand loses the longest
//! stretch at either end whose interval misses the result. With one small operand left it is domain
//! consistent. It misses holes before that, such as a product that must be prime.

use super::{Outcome, Propagated};
use crate::csp::{Engine, Variable};
use crate::rules::model::graph::{Bounds, Operation};

#[derive(Clone, Debug)]
pub struct Arithmetic {
    pub operation: Operation,
    pub operands: Vec<Variable>,
    pub result: Variable,
}

/// Trimming each operand looks at all the others, so a long `min` or `max` only gets the cheap rule.
const MOST_TRIMMED: usize = 8;

impl Arithmetic {
    pub fn propagate(&self, engine: &mut Engine<'_>) -> Propagated {
        self.operands
            .iter()
            .try_for_each(|&operand| engine.wake(operand))?;
        let mut inline = [Bounds::CONDITION; 2];
        let mut spilled = Vec::new();
        let operands = inline.get_mut(..self.operands.len()).unwrap_or_else(|| {
            spilled.resize(self.operands.len(), Bounds::CONDITION);
            &mut spilled
        });
        for (bounds, &operand) in operands.iter_mut().zip(&self.operands) {
            *bounds = engine.store.bounds(operand);
        }
        let reach = self.operation.bounds(operands);
        engine.restrict(self.result, reach.low, reach.high)?;
        if reach.fixed().is_some() {
            return Ok(Outcome::Entailed);
        }
        let mut open = (0..operands.len()).filter(|&place| operands[place].fixed().is_none());
        if let (Some(place), None) = (open.next(), open.next())
            && operands[place].width() <= 64
            && operands.len() <= 2
        {
            return self.try_values(engine, operands, place);
        }
        let wanted = engine.store.bounds(self.result);
        for (place, &operand) in self.operands.iter().enumerate().filter(|_| wanted != reach) {
            match self.operation {
                Operation::Min => engine.restrict(operand, wanted.low, i64::MAX)?,
                Operation::Max => engine.restrict(operand, i64::MIN, wanted.high)?,
                _ => {}
            }
            if operands.len() <= MOST_TRIMMED {
                let kept = self.trim(operands, place, wanted);
                engine.restrict(operand, kept.low, kept.high)?;
            }
        }
        Ok(Outcome::Open)
    }

    fn try_values(&self, engine: &mut Engine<'_>, operands: &[Bounds], place: usize) -> Propagated {
        let mut values = [operands[0].low, operands[operands.len() - 1].low];
        let mut results = [0; 64];
        let mut count = 0;
        engine.retain(self.operands[place], |store, value| {
            values[place] = value;
            results[count] = self.operation.apply(&values[..operands.len()]);
            let is_supported = store.contains(self.result, results[count]);
            count += usize::from(is_supported);
            is_supported
        })?;
        let reach = Bounds::hull(
            results[..count]
                .iter()
                .map(|&result| Bounds::exactly(result)),
        );
        engine.restrict(self.result, reach.low, reach.high)?;
        if reach.width() <= 64 {
            engine.retain(self.result, |_, value| results[..count].contains(&value))?;
        }
        Ok(if reach.fixed().is_some() {
            Outcome::Entailed
        } else {
            Outcome::Open
        })
    }

    /// The operand's bounds without the stretches at its ends that cannot give a wanted result.
    fn trim(&self, operands: &mut [Bounds], place: usize, wanted: Bounds) -> Bounds {
        let whole = operands[place];
        let mut misses = |low: i64, high: i64| {
            operands[place] = Bounds { low, high };
            let reach = self.operation.bounds(operands);
            reach.high < wanted.low || wanted.high < reach.low
        };
        // The length of the longest stretch that misses, found by halving.
        let mut longest = |from_low: bool| {
            let mut stretch = |length: u64| {
                if from_low {
                    misses(whole.low, whole.low.wrapping_add_unsigned(length - 1))
                } else {
                    misses(whole.high.wrapping_sub_unsigned(length - 1), whole.high)
                }
            };
            let mut known = 0;
            let mut most = if stretch(1) { whole.width() - 1 } else { 0 };
            while known < most {
                let middle = known + (most - known).div_ceil(2);
                if stretch(middle) {
                    known = middle
                } else {
                    most = middle - 1
                }
            }
            known
        };
        let kept = Bounds {
            low: whole.low.wrapping_add_unsigned(longest(true)),
            high: whole.high.wrapping_sub_unsigned(longest(false)),
        };
        operands[place] = whole;
        kept
    }
}
