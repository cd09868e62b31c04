//! Runs a kernel's programs to list the children of a position.

use std::sync::Arc;

use super::machine::Machine;
use super::odometer::Odometer;
use super::successors::{Batch, Status, Successors};
use super::vector::host;
use super::{Kernel, Label, Layout};
use crate::rules::model::game::Player;

/// A move with loops may have millions of values and the first often wins, so batches start small.
/// They start large where there is a `prefer` to sort by.
const FIRST_BATCH: u16 = 4;
const LARGEST_BATCH: u16 = 256;

pub struct Generator {
    kernel: Arc<Kernel>,
    pub(super) machine: Machine,
    /// The key that is being expanded, apart from the batch that grows meanwhile.
    parent: Vec<u64>,
}

impl Generator {
    pub fn new(kernel: Arc<Kernel>) -> Self {
        Self {
            kernel,
            machine: Machine::default(),
            parent: Vec::new(),
        }
    }

    /// Adds the unfinished children that one legal action with no loops leads to.
    #[inline(always)]
    pub(super) fn add_outcomes(
        &mut self,
        mover: Player,
        action: usize,
        parent: usize,
        batch: &mut Batch,
    ) {
        self.machine.add_outcomes(
            &self.kernel,
            &self.kernel.sides[mover.index()],
            action,
            parent,
            batch,
        );
    }

    /// Adds unfinished children, with one program at a time.
    #[inline(never)]
    fn add_one_by_one(&mut self, parent: usize, cursor: &mut [u64], batch: &mut Batch) -> bool {
        let kernel = &*self.kernel;
        let machine = &mut self.machine;
        let side = kernel.side(&batch.words[parent..]);
        let odometer = Odometer::new(cursor);
        if odometer.as_ref().is_none_or(|odometer| odometer.size == 0)
            && !side.sieves[0].lanes.is_empty()
        {
            let mut scratch = machine.sifting.take().unwrap_or_default();
            let key = &mut self.parent;
            key.clear();
            key.extend(&batch.words[parent..][..kernel.layout.words]);
            machine.sift(kernel, &side.sieves, key, &mut scratch, |own, action| {
                own.add_outcomes(kernel, side, action, parent, batch);
                false
            });
            machine.sifting = Some(scratch);
        }
        let Some(mut odometer) = odometer else {
            return false;
        };
        let is_sorted = side.looped.iter().any(|looped| looped.has_preference);
        odometer.size = if is_sorted {
            LARGEST_BATCH
        } else {
            (odometer.size * 2).clamp(FIRST_BATCH, LARGEST_BATCH / 8)
        };
        for _ in 0..odometer.size {
            let key = &batch.words[parent..];
            let Some(looped) = odometer.advance(&side.looped, |routine, values| {
                machine.window(kernel, routine, key, values)
            }) else {
                return false;
            };
            let choices = &odometer.values[..looped.windows.len()];
            machine.add_child(
                kernel,
                side.apply[looped.action],
                looped.action,
                choices,
                parent,
                batch,
            );
        }
        odometer.save();
        true
    }
}

impl Successors for Generator {
    fn layout(&self) -> &Layout {
        &self.kernel.layout
    }

    fn cursor_words(&self) -> usize {
        self.kernel.cursor_words
    }

    fn status(&mut self, key: &[u64]) -> Status {
        Status::from_bits(self.machine.examine(&self.kernel, key))
    }

    fn expand(&mut self, parent: usize, cursor: &mut [u64], batch: &mut Batch) -> bool {
        let first = batch.top;
        let mover = self.kernel.layout.turn(&batch.words[parent..]).index();
        let fused = (batch.is_folded && batch.moves.is_none())
            .then(|| {
                self.kernel
                    .code
                    .expand(mover, parent, &mut self.machine.legal, batch)
            })
            .flatten();
        let has_more = fused.is_none() && self.add_one_by_one(parent, cursor, batch);
        let kernel = &*self.kernel;
        let machine = &mut self.machine;
        let finisher = kernel.finishers[mover].as_ref().filter(|_| batch.is_folded);
        // Fused or in lanes, it runs the same programs as the steps would.
        let mut runs = fused.map_or(0, |children| 1 + children);
        if finisher.is_some() || fused.is_some() {
            // Children are slight by their parent's blanks, and so all alike.
            let children =
                fused.unwrap_or_else(|| (batch.top - first) / (Batch::KEY + kernel.layout.words));
            let are_folded =
                children > 0 && kernel.fold.is_some() && !Label(batch.words[first]).is_slight();
            runs += children * (1 + usize::from(are_folded));
        }
        machine.count_runs(kernel, runs);
        match (finisher, fused) {
            // Short records get their own, unrolled code.
            (Some(finisher), _) => host::at_full_speed(
                #[inline(always)]
                || match Batch::KEY + kernel.layout.words {
                    3 => machine.finish_in_lanes(kernel, finisher, first, 3, batch),
                    4 => machine.finish_in_lanes(kernel, finisher, first, 4, batch),
                    5 => machine.finish_in_lanes(kernel, finisher, first, 5, batch),
                    stride => machine.finish_in_lanes(kernel, finisher, first, stride, batch),
                },
            ),
            (None, Some(_)) => {}
            (None, None) => machine.finish_each(kernel, first, batch),
        }
        if kernel.canonical.is_some() && batch.is_folded {
            machine.fold_each_further(kernel, first, batch);
        }
        has_more
    }

    fn fold(&mut self, key: &mut [u64]) -> bool {
        let is_swapped = self.machine.fold(&self.kernel, key);
        self.machine.fold_further(&self.kernel, key);
        is_swapped
    }

    fn points(&mut self, key: &[u64]) -> Option<i32> {
        Some(
            self.machine
                .run(&self.kernel, self.kernel.points?, key, &[], &mut []) as i32,
        )
    }

    fn counts_points(&self) -> bool {
        self.kernel.points.is_some()
    }

    fn operations_for_a_child(&self) -> usize {
        self.kernel.operations_for_a_child
    }

    fn take_propagations(&mut self) -> u64 {
        std::mem::take(&mut self.machine.runs)
    }

    fn duplicate(&self) -> Box<dyn Successors> {
        Box::new(Self::new(self.kernel.clone()))
    }
}
