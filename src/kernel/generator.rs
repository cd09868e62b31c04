//! Runs a kernel's programs to list the children of a position.

use std::sync::Arc;

use super::compile::{SideCode, WRITTEN_WHOLE};
use super::finishing::{Finisher, Rows};
use super::odometer::Odometer;
use super::sieve::Lane;
use super::successors::{Batch, Status, Successors};
use super::vector::{LANES, host};
use super::{Kernel, Label, Layout};
use crate::model::game::Move;
use crate::resources::heed;

/// A move with loops may have millions of values and the first often wins, so batches start small.
/// They start large where there is a `prefer` to sort by.
const FIRST_BATCH: u16 = 4;
const LARGEST_BATCH: u16 = 256;
const OPERATIONS_BETWEEN_HEEDING: usize = 1 << 18;

pub struct Generator {
    kernel: Arc<Kernel>,
    machine: Machine,
}

/// The scratch space of one thread.
#[derive(Default)]
struct Machine {
    registers: Vec<u64>,
    legal: Vec<u64>,
    sieves: Vec<u32>,
    /// The legal actions of the position being expanded, and of a child being examined.
    actions: [Vec<u32>; 2],
    spare_cursor: Vec<u64>,
    spare_key: Vec<u64>,
    rows: Rows,
    runs: u64,
    /// One node can run any number of programs, so the limits are heeded every so many runs.
    runs_before_heeding: usize,
}

impl Machine {
    /// With no `choices`, the routine gets its own constants.
    #[inline(always)]
    fn run(
        &mut self,
        kernel: &Kernel,
        routine: usize,
        state: &[u64],
        choices: &[u64],
        output: &mut [u64],
    ) -> u64 {
        self.count_runs(kernel, 1);
        let routine = kernel.routines[routine];
        let choices =
            if choices.is_empty() { &kernel.constants[routine.constants as usize..] } else { choices };
        kernel.code.run(routine.program as usize, state, choices, output, &mut self.registers)
    }

    #[inline(always)]
    fn count_runs(&mut self, kernel: &Kernel, runs: usize) {
        self.runs += runs as u64;
        match self.runs_before_heeding.checked_sub(runs) {
            Some(left) => self.runs_before_heeding = left,
            None => self.heed(kernel),
        }
    }

    #[cold]
    fn heed(&mut self, kernel: &Kernel) {
        self.runs_before_heeding = OPERATIONS_BETWEEN_HEEDING / (kernel.longest_program + 20);
        heed(OPERATIONS_BETWEEN_HEEDING / 16);
    }

    #[inline(always)]
    fn window(&mut self, kernel: &Kernel, routine: usize, key: &[u64], choices: &[u64]) -> [u64; 2] {
        let mut window = [0; 2];
        self.run(kernel, routine, key, choices, &mut window);
        window
    }

    /// A position's status and its rating, as they stand in a label.
    #[inline(always)]
    fn examine(&mut self, kernel: &Kernel, key: &[u64]) -> u64 {
        let side = kernel.side(key);
        let result = self.run(kernel, side.examine, key, &[], &mut []);
        let if_free = result >> 2 & 3;
        let can_move =
            if_free != result & 3 && side.needs_search_for_moves() && self.has_move(kernel, side, key);
        result & Label::RATING | if can_move { if_free } else { result & 3 }
    }

    #[inline(always)]
    fn fold(&mut self, kernel: &Kernel, key: &mut [u64]) -> bool {
        let Some(routine) = kernel.fold else { return false };
        match *key {
            [only] => self.run(kernel, routine, &[only], &[], key) != 0,
            [first, second] => self.run(kernel, routine, &[first, second], &[], key) != 0,
            _ => {
                let mut original = std::mem::take(&mut self.spare_key);
                key.clone_into(&mut original);
                let is_swapped = self.run(kernel, routine, &original, &[], key) != 0;
                self.spare_key = original;
                is_swapped
            }
        }
    }

    /// Lists the legal actions that have no loops, until there are `enough`.
    fn sift(&mut self, kernel: &Kernel, side: &SideCode, key: &[u64], enough: usize, actions: &mut Vec<u32>) {
        let mut legal = std::mem::take(&mut self.legal);
        actions.clear();
        self.sieves.clear();
        self.sieves.push(0);
        while actions.len() < enough
            && let Some(sieve) = self.sieves.pop()
        {
            let sieve = &side.sieves[sieve as usize];
            legal.resize(sieve.lanes.len(), 0);
            self.run(kernel, sieve.routine, key, &[], &mut legal);
            for (mut remaining, lanes) in legal.iter().copied().zip(&sieve.lanes) {
                while remaining != 0 {
                    match lanes[remaining.trailing_zeros() as usize] {
                        Lane::Action(action) => actions.push(action),
                        Lane::Sieve(inner) => self.sieves.push(inner),
                    }
                    remaining &= remaining - 1;
                }
            }
        }
        self.legal = legal;
    }

    /// Looks behind guards and through loops for any legal move.
    fn has_move(&mut self, kernel: &Kernel, side: &SideCode, key: &[u64]) -> bool {
        let mut found = false;
        if side.sieves.len() > 1 {
            let mut actions = std::mem::take(&mut self.actions[1]);
            self.sift(kernel, side, key, 1, &mut actions);
            found = !actions.is_empty();
            self.actions[1] = actions;
        }
        let mut cursor = std::mem::take(&mut self.spare_cursor);
        let mut next = std::mem::take(&mut self.spare_key);
        cursor.clear();
        cursor.resize(kernel.cursor_words, 0);
        next.resize(key.len(), 0);
        if let Some(mut odometer) = Odometer::new(&mut cursor) {
            while !found
                && let Some(looped) = odometer
                    .advance(&side.looped, |routine, values| self.window(kernel, routine, key, values))
            {
                found = self.run(kernel, side.apply[looped.action], key, odometer.values, &mut next) & 1 != 0;
            }
        }
        self.spare_cursor = cursor;
        self.spare_key = next;
        found
    }

    /// Adds the child that an action leads to, if the action is legal with these choices. It is not yet finished.
    #[inline(always)]
    fn add_child(
        &mut self,
        kernel: &Kernel,
        routine: usize,
        action: usize,
        choices: &[u64],
        parent: usize,
        batch: &mut Batch,
    ) {
        let words = kernel.layout.words;
        let (earlier, record) = batch.split(Batch::KEY + words);
        let (current, (head, next)) = (&earlier[parent..][..words], record.split_at_mut(Batch::KEY));
        if words > WRITTEN_WHOLE {
            next.copy_from_slice(current);
        }
        let applied = self.run(kernel, routine, current, choices, next);
        if applied & 1 == 0 {
            return;
        }
        head[0] = applied & !1;
        batch.top += Batch::KEY + words;
        if let Some(moves) = &mut batch.moves {
            moves.push(Move { action, choices: choices.iter().map(|&choice| choice as i64).collect() });
        }
    }

    /// Finishes the children from `first` on, one at a time.
    #[inline(never)]
    fn finish_each(&mut self, kernel: &Kernel, first: usize, batch: &mut Batch) {
        for record in batch.words[first..batch.top].chunks_exact_mut(Batch::KEY + kernel.layout.words) {
            let (head, key) = record.split_at_mut(Batch::KEY);
            head[0] ^= self.examine(kernel, key);
            if batch.is_folded {
                head[0] |= u64::from(self.fold(kernel, key)) << Label::SWAPPED_SHIFT;
                head[Batch::HASH] = kernel.layout.form.hash(key);
            }
        }
    }

    /// As `finish_each`, for a batch that is folded.
    #[inline(always)]
    fn finish_in_lanes(
        &mut self,
        kernel: &Kernel,
        finisher: &Finisher,
        first: usize,
        stride: usize,
        batch: &mut Batch,
    ) {
        batch.split(LANES * stride);
        let (mut at, mut left) = (first, (batch.top - first) / stride);
        self.count_runs(kernel, left * (1 + usize::from(kernel.fold.is_some())));
        while left > 0 {
            let count = left.min(LANES);
            finisher.run(&mut batch.words[at..], stride, count, &mut self.rows);
            let seems_stuck = |examined: &u64| (examined >> 2 ^ examined) & 3 != 0;
            if kernel.sides.iter().any(SideCode::needs_search_for_moves)
                && self.rows.output[stride].0[..count].iter().any(seems_stuck)
            {
                self.free_unstuck(kernel, &mut batch.words[at..][..count * stride]);
            }
            (at, left) = (at + count * stride, left - count);
        }
    }

    /// Corrects the status of those children just finished in lanes that have moves which `examine` did not see.
    #[inline(never)]
    fn free_unstuck(&mut self, kernel: &Kernel, records: &mut [u64]) {
        let stride = Batch::KEY + kernel.layout.words;
        for (lane, record) in records.chunks_exact_mut(stride).enumerate() {
            let examined = self.rows.output[stride].0[lane];
            let if_free = examined >> 2 & 3;
            if if_free != examined & 3 {
                let key = Vec::from_iter(self.rows.input[Batch::KEY..stride].iter().map(|row| row.0[lane]));
                let side = kernel.side(&key);
                if side.needs_search_for_moves() && self.has_move(kernel, side, &key) {
                    record[0] = record[0] & !3 | if_free;
                }
            }
        }
    }
}

impl Generator {
    pub fn new(kernel: Arc<Kernel>) -> Self {
        Self { kernel, machine: Machine::default() }
    }

    /// Adds unfinished children, with one program at a time.
    #[inline(never)]
    fn add_in_steps(&mut self, parent: usize, cursor: &mut [u64], batch: &mut Batch) -> bool {
        let (kernel, machine) = (&*self.kernel, &mut self.machine);
        let (side, odometer) = (kernel.side(&batch.words[parent..]), Odometer::new(cursor));
        if odometer.as_ref().is_none_or(|odometer| odometer.size == 0) && !side.sieves[0].lanes.is_empty() {
            let mut actions = std::mem::take(&mut machine.actions[0]);
            machine.sift(kernel, side, &batch.words[parent..], usize::MAX, &mut actions);
            for action in actions.iter().map(|&action| action as usize) {
                machine.add_child(kernel, side.apply[action], action, &[], parent, batch);
            }
            machine.actions[0] = actions;
        }
        let Some(mut odometer) = odometer else { return false };
        let is_sorted = side.looped.iter().any(|looped| looped.has_preference);
        odometer.size =
            if is_sorted { LARGEST_BATCH } else { (odometer.size * 2).clamp(FIRST_BATCH, LARGEST_BATCH / 8) };
        for _ in 0..odometer.size {
            let key = &batch.words[parent..];
            let Some(looped) = odometer
                .advance(&side.looped, |routine, values| machine.window(kernel, routine, key, values))
            else {
                return false;
            };
            let choices = &odometer.values[..looped.windows.len()];
            machine.add_child(kernel, side.apply[looped.action], looped.action, choices, parent, batch);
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
        let (first, mover) = (batch.top, self.kernel.layout.turn(&batch.words[parent..]).index());
        let fused = (batch.is_folded && batch.moves.is_none())
            .then(|| self.kernel.code.expand(mover, parent, &mut self.machine.legal, batch))
            .flatten();
        let has_more = fused.is_none() && self.add_in_steps(parent, cursor, batch);
        let (kernel, machine) = (&*self.kernel, &mut self.machine);
        // Fused or in lanes, it runs the same programs as the steps would.
        machine.count_runs(kernel, fused.map_or(0, |children| 1 + children));
        match (kernel.finishers[mover].as_ref().filter(|_| batch.is_folded), fused) {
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
            (None, Some(children)) => {
                machine.count_runs(kernel, children * (1 + usize::from(kernel.fold.is_some())))
            }
            (None, None) => machine.finish_each(kernel, first, batch),
        }
        has_more
    }

    fn fold(&mut self, key: &mut [u64]) -> bool {
        self.machine.fold(&self.kernel, key)
    }

    fn points(&mut self, key: &[u64]) -> Option<i32> {
        Some(self.machine.run(&self.kernel, self.kernel.points?, key, &[], &mut []) as i32)
    }

    fn take_propagations(&mut self) -> u64 {
        std::mem::take(&mut self.machine.runs)
    }

    fn duplicate(&self) -> Box<dyn Successors> {
        Box::new(Self::new(self.kernel.clone()))
    }
}
