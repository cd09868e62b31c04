//! Runs a kernel's programs on one thread: the steps of which a `Generator` makes its batches.

use super::canonical;
use super::compile::{SideCode, WRITTEN_WHOLE};
use super::finishing::{Finisher, Rows};
use super::odometer::Odometer;
use super::sieve::{Lane, Sieve};
use super::steps::Steps;
use super::vector::LANES;
use super::{Batch, Kernel, Label, Status, host};
use crate::base::resources::poll_limits;
use crate::rules::model::game::Move;

const OPERATIONS_BETWEEN_HEEDING: usize = 1 << 18;

/// The scratch space of one pass through some sieves.
#[derive(Default)]
pub struct Sifting {
    legal: Vec<u64>,
    pending: Vec<u32>,
}

/// The scratch space of one thread.
#[derive(Default)]
pub struct Machine {
    registers: Vec<u64>,
    pub legal: Vec<u64>,
    pub sifting: Option<Box<Sifting>>,
    spare_cursor: Vec<u64>,
    spare_key: Vec<u64>,
    examined_key: Vec<u64>,
    rows: Rows,
    images: canonical::Scratch,
    pub steps: Option<Box<Steps>>,
    pub runs: u64,
    /// It is empty unless costs are being measured.
    pub runs_by_routine: Vec<u64>,
    /// One node can run any number of programs, so the limits are polled every so many runs.
    runs_before_heeding: usize,
}

impl Machine {
    /// With no `choices`, the routine gets its own constants.
    #[inline(always)]
    pub fn run(
        &mut self,
        kernel: &Kernel,
        routine: usize,
        state: &[u64],
        choices: &[u64],
        output: &mut [u64],
    ) -> u64 {
        self.count_runs(kernel, 1);
        if let Some(runs) = self.runs_by_routine.get_mut(routine) {
            *runs += 1;
        }
        let routine = kernel.routines[routine];
        let choices = if choices.is_empty() {
            &kernel.constants[routine.constants as usize..]
        } else {
            choices
        };
        kernel.code.run(
            routine.program as usize,
            state,
            choices,
            output,
            &mut self.registers,
        )
    }

    #[inline(always)]
    pub fn count_runs(&mut self, kernel: &Kernel, runs: usize) {
        self.runs += runs as u64;
        match self.runs_before_heeding.checked_sub(runs) {
            Some(left) => self.runs_before_heeding = left,
            None => self.poll_limits(kernel),
        }
    }

    #[cold]
    fn poll_limits(&mut self, kernel: &Kernel) {
        self.runs_before_heeding = OPERATIONS_BETWEEN_HEEDING / (kernel.longest_program + 20);
        poll_limits(OPERATIONS_BETWEEN_HEEDING / 16);
    }

    #[inline(always)]
    pub fn window(
        &mut self,
        kernel: &Kernel,
        routine: usize,
        key: &[u64],
        choices: &[u64],
    ) -> [u64; 2] {
        let mut window = [0; 2];
        self.run(kernel, routine, key, choices, &mut window);
        window
    }

    /// A position's status and its rating, as they stand in a label.
    #[inline(always)]
    pub fn examine(&mut self, kernel: &Kernel, key: &[u64]) -> u64 {
        let side = kernel.side(key);
        let result = self.run(kernel, side.examine, key, &[], &mut []);
        let if_free = result >> 2 & 3;
        let can_move = if_free != result & 3
            && side.needs_search_for_moves()
            && self.has_move(kernel, side, key);
        result & Label::RATING | if can_move { if_free } else { result & 3 }
    }

    #[inline(always)]
    pub fn fold(&mut self, kernel: &Kernel, key: &mut [u64]) -> bool {
        let Some(routine) = kernel.fold else {
            return false;
        };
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

    /// Says whether it has replaced a folded key by another image.
    pub fn fold_further(&mut self, kernel: &Kernel, key: &mut [u64]) -> bool {
        kernel.canonical.as_ref().is_some_and(|canonical| {
            self.count_runs(kernel, 1);
            host::with_bit_instructions(
                #[inline(always)]
                || canonical.fold(key, &mut self.images),
            )
        })
    }

    /// Does that for the finished children from `first` on that may get a mark.
    #[inline(never)]
    pub fn fold_each_further(&mut self, kernel: &Kernel, first: usize, batch: &mut Batch) {
        let stride = Batch::KEY + kernel.layout.words;
        for record in batch.words[first..batch.top].chunks_exact_mut(stride) {
            let (head, key) = record.split_at_mut(Batch::KEY);
            let label = Label(head[0]);
            if label.status() == Status::Playing
                && !label.is_slight()
                && self.fold_further(kernel, key)
            {
                head[Batch::HASH] = kernel.layout.form.hash(key);
            }
        }
    }

    /// Visits the legal actions that have no loops, until `is_enough` says so. Says whether it did.
    #[inline(always)]
    pub fn sift(
        &mut self,
        kernel: &Kernel,
        sieves: &[Sieve],
        key: &[u64],
        scratch: &mut Sifting,
        mut is_enough: impl FnMut(&mut Self, usize) -> bool,
    ) -> bool {
        scratch.pending.clear();
        let mut next = Some(0);
        while let Some(sieve) = next {
            let sieve = &sieves[sieve as usize];
            if scratch.legal.len() < sieve.lanes.len() {
                scratch.legal.resize(sieve.lanes.len(), 0);
            }
            self.run(kernel, sieve.routine, key, &[], &mut scratch.legal);
            for (mut remaining, lanes) in scratch.legal.iter().copied().zip(&sieve.lanes) {
                while remaining != 0 {
                    match lanes[remaining.trailing_zeros() as usize] {
                        Lane::Action(action) if is_enough(self, action as usize) => return true,
                        Lane::Action(_) => {}
                        Lane::Sieve(inner) => scratch.pending.push(inner),
                    }
                    remaining &= remaining - 1;
                }
            }
            next = scratch.pending.pop();
        }
        false
    }

    /// Looks behind guards, and through stages and loops, for any legal move.
    fn has_move(&mut self, kernel: &Kernel, side: &SideCode, key: &[u64]) -> bool {
        if side.sieves.len() > 1 || !side.stages.is_empty() {
            let mut scratch = self.sifting.take().unwrap_or_default();
            let found = self.sift(kernel, &side.sieves, key, &mut scratch, |own, action| {
                own.can_finish(kernel, side, action, key)
            });
            self.sifting = Some(scratch);
            if found {
                return true;
            }
        }
        !side.looped.is_empty() && self.has_looped_move(kernel, side, key)
    }

    fn has_looped_move(&mut self, kernel: &Kernel, side: &SideCode, key: &[u64]) -> bool {
        let mut found = false;
        let mut cursor = std::mem::take(&mut self.spare_cursor);
        let mut next = std::mem::take(&mut self.spare_key);
        cursor.clear();
        cursor.resize(kernel.cursor_words, 0);
        next.resize(key.len(), 0);
        if let Some(mut odometer) = Odometer::new(&mut cursor) {
            while !found
                && let Some(looped) = odometer.advance(&side.looped, |routine, values| {
                    self.window(kernel, routine, key, values)
                })
            {
                found = self.run(
                    kernel,
                    side.apply[looped.action],
                    key,
                    odometer.values,
                    &mut next,
                ) & 1
                    != 0;
            }
        }
        self.spare_cursor = cursor;
        self.spare_key = next;
        found
    }

    /// Adds the child that an action leads to, if the action is legal with these choices. It is not yet finished.
    #[inline(always)]
    pub fn add_child(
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
        let current = &earlier[parent..][..words];
        let (head, next) = record.split_at_mut(Batch::KEY);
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
            moves.push(Move::new(
                action,
                choices.iter().map(|&choice| choice as i64).collect(),
            ));
        }
    }

    /// Finishes the children from `first` on, one at a time.
    #[inline(never)]
    pub fn finish_each(&mut self, kernel: &Kernel, first: usize, batch: &mut Batch) {
        for record in
            batch.words[first..batch.top].chunks_exact_mut(Batch::KEY + kernel.layout.words)
        {
            let (head, key) = record.split_at_mut(Batch::KEY);
            head[0] ^= self.examine(kernel, key);
            if batch.is_folded {
                let is_swapped = !Label(head[0]).is_slight() && self.fold(kernel, key);
                head[0] |= u64::from(is_swapped) << Label::SWAPPED_SHIFT;
                head[Batch::HASH] = kernel.layout.form.hash(key);
            }
        }
    }

    /// As `finish_each`, for a batch that is folded.
    #[inline(always)]
    pub fn finish_in_lanes(
        &mut self,
        kernel: &Kernel,
        finisher: &Finisher,
        first: usize,
        stride: usize,
        batch: &mut Batch,
    ) {
        batch.split(LANES * stride);
        let mut at = first;
        let mut left = (batch.top - first) / stride;
        while left > 0 {
            let count = left.min(LANES);
            finisher.run(&mut batch.words[at..], stride, count, &mut self.rows);
            let seems_stuck = |examined: &u64| (examined >> 2 ^ examined) & 3 != 0;
            if kernel.sides.iter().any(SideCode::needs_search_for_moves)
                && self.rows.output[stride].0[..count].iter().any(seems_stuck)
            {
                self.free_unstuck(kernel, &mut batch.words[at..][..count * stride]);
            }
            at += count * stride;
            left -= count;
        }
    }

    /// Corrects the status of those children just finished in lanes that have moves which `examine` did not see.
    #[inline(never)]
    fn free_unstuck(&mut self, kernel: &Kernel, records: &mut [u64]) {
        let stride = Batch::KEY + kernel.layout.words;
        let mut key = std::mem::take(&mut self.examined_key);
        for (lane, record) in records.chunks_exact_mut(stride).enumerate() {
            let examined = self.rows.output[stride].0[lane];
            let if_free = examined >> 2 & 3;
            if if_free != examined & 3 {
                key.clear();
                key.extend(
                    self.rows.input[Batch::KEY..stride]
                        .iter()
                        .map(|row| row.0[lane]),
                );
                let side = kernel.side(&key);
                if side.needs_search_for_moves() && self.has_move(kernel, side, &key) {
                    record[0] = record[0] & !3 | if_free;
                }
            }
        }
        self.examined_key = key;
    }
}
