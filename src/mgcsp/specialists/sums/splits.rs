//! Grundy values of heaps that split. A move leaves a sum of heaps, whose value is the xor of theirs.

use std::sync::{Arc, OnceLock};

use super::{Part, Sum, Worth, least_absent, outcome};
use crate::analysis::Splits;
use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::mgcsp::score::{Mark, Score};
use crate::mgcsp::specialists::Specialist;
use crate::rules::model::game::{Player, Position};

#[derive(Clone)]
pub struct Splitter {
    splits: Arc<Splits>,
    /// By kind of heap.
    values: Arc<OnceLock<Vec<u32>>>,
}

/// Two heaps of one kind cancel.
fn total(values: &[u32], heaps: &[(usize, i64)]) -> u32 {
    let odd = heaps.iter().filter(|(_, count)| count % 2 == 1);
    odd.fold(0, |total, &(kind, _)| total ^ values[kind])
}

impl Splitter {
    pub fn new(splits: Splits) -> Self {
        Self {
            splits: Arc::new(splits),
            values: Arc::default(),
        }
    }

    fn values(&self, control: &Control) -> &[u32] {
        self.values.get_or_init(|| {
            let Splits { moves, order, .. } = &*self.splits;
            let mut values = vec![0; moves.len()];
            for &kind in order.iter().filter(|&&kind| !moves[kind].is_empty()) {
                let options =
                    Vec::from_iter(moves[kind].iter().map(|remains| total(&values, remains)));
                values[kind] = least_absent(&options);
                control.record(|counters| {
                    counters.nodes += 1;
                    counters.propagations += options.len() as u64;
                });
            }
            values
        })
    }

    fn mark(&self, values: &[u32], position: &Position) -> Option<Mark> {
        let heaps = self.splits.heaps(position)?;
        Some(outcome(position.turn(), total(values, &heaps) != 0))
    }
}

impl Specialist for Splitter {
    fn observer(&self) -> Box<dyn Specialist> {
        Box::new(self.clone())
    }

    fn known(&mut self, position: &Position) -> Mark {
        let mark = self
            .values
            .get()
            .and_then(|values| self.mark(values, position));
        mark.unwrap_or(Mark::UNKNOWN)
    }

    fn prove(
        &mut self,
        position: &Position,
        _: Player,
        _: Score,
        control: &Control,
    ) -> Result<Option<Mark>, Stop> {
        Ok(self.mark(self.values(control), position))
    }

    fn sum(&mut self, position: &Position, control: &Control) -> Option<Sum> {
        let values = self.values(control);
        let mut parts = Vec::new();
        for (kind, count) in self.splits.heaps(position)? {
            if !self.splits.moves[kind].is_empty() {
                let part = Part {
                    variables: vec![kind],
                    worth: Worth::Grundy(values[kind]),
                };
                parts.extend(std::iter::repeat_n(part, count as usize));
            }
        }
        Some(Sum {
            parts,
            has_regions: false,
        })
    }
}
