//! Runs a kernel's programs to list the children of a position.

use std::sync::Arc;

use super::compile::{LoopedAction, SideCode, WRITTEN_WHOLE};
use super::successors::{Batch, Child, Status, Successors};
use super::{Kernel, Layout};
use crate::model::game::Move;
use crate::resources::{MakeRoom, heed};

/// A move with loops may have millions of values and the first often wins, so batches start small.
/// They start large where there is a `prefer` to sort by.
const FIRST_BATCH: u64 = 2;
const LARGEST_BATCH: u64 = 256;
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
    spare_cursor: Vec<u64>,
    spare_key: Vec<u64>,
    runs: u64,
    /// One node can run any number of programs, so the limits are heeded every so many runs.
    runs_before_heeding: usize,
}

/// A place in the loops of a side's actions, laid over a cursor's words:
///
/// ```text
/// | batch size | action | loops set | value of each loop ... | last value of each loop ... |
/// ```
struct Odometer<'a> {
    action: &'a mut u64,
    depth: &'a mut u64,
    values: &'a mut [u64],
    lasts: &'a mut [u64],
}

impl<'a> Odometer<'a> {
    fn new(cursor: &'a mut [u64]) -> Option<(&'a mut u64, Self)> {
        let [size, action, depth, loops @ ..] = cursor else { return None };
        let (values, lasts) = loops.split_at_mut(loops.len() / 2);
        Some((size, Self { action, depth, values, lasts }))
    }

    /// Moves to the next set of values that lies within the loops' windows.
    #[inline(always)]
    fn advance<'k>(
        &mut self,
        kernel: &Kernel,
        side: &'k SideCode,
        key: &[u64],
        machine: &mut Machine,
    ) -> Option<&'k LoopedAction> {
        let mut descend = *self.depth == 0;
        loop {
            let (action, depth) = (side.looped.get(*self.action as usize)?, *self.depth as usize);
            if descend && depth == action.windows.len() {
                return Some(action);
            } else if descend {
                let mut window = [0; 2];
                machine.run(kernel, action.windows[depth], key, self.values, &mut window);
                [self.values[depth], self.lasts[depth]] = window;
                descend = window[0] as i64 <= window[1] as i64;
                *self.depth += u64::from(descend);
            } else if depth == 0 {
                (*self.action, descend) = (*self.action + 1, true);
            } else if self.values[depth - 1] == self.lasts[depth - 1] {
                *self.depth -= 1;
            } else {
                (self.values[depth - 1], descend) = (self.values[depth - 1].wrapping_add(1), true);
            }
        }
    }
}

impl Machine {
    #[inline(always)]
    fn run(
        &mut self,
        kernel: &Kernel,
        program: usize,
        state: &[u64],
        choices: &[u64],
        output: &mut [u64],
    ) -> u64 {
        self.runs += 1;
        match self.runs_before_heeding.checked_sub(1) {
            Some(left) => self.runs_before_heeding = left,
            None => self.heed(kernel),
        }
        kernel.code.run(program, state, choices, output, &mut self.registers)
    }

    #[cold]
    fn heed(&mut self, kernel: &Kernel) {
        self.runs_before_heeding = OPERATIONS_BETWEEN_HEEDING / (kernel.longest_program + 20);
        heed(OPERATIONS_BETWEEN_HEEDING / 16);
    }

    /// A position's status, and its rating by mobility.
    #[inline(always)]
    fn examine(&mut self, kernel: &Kernel, key: &[u64]) -> (Status, u64) {
        let side = kernel.side(key);
        let result = self.run(kernel, side.examine, key, &[], &mut []);
        let (free, stuck) = (Status::from_bits(result), Status::from_bits(result >> 2));
        let can_move = result & 16 != 0
            || (free != stuck && !side.looped.is_empty() && self.has_looped_move(kernel, side, key));
        (if can_move { free } else { stuck }, result >> 5)
    }

    #[inline(always)]
    fn fold(&mut self, kernel: &Kernel, key: &mut [u64]) -> bool {
        let Some(program) = kernel.fold else { return false };
        match *key {
            [only] => self.run(kernel, program, &[only], &[], key) != 0,
            [first, second] => self.run(kernel, program, &[first, second], &[], key) != 0,
            _ => {
                let mut original = std::mem::take(&mut self.spare_key);
                key.clone_into(&mut original);
                let is_swapped = self.run(kernel, program, &original, &[], key) != 0;
                self.spare_key = original;
                is_swapped
            }
        }
    }

    fn has_looped_move(&mut self, kernel: &Kernel, side: &SideCode, key: &[u64]) -> bool {
        let (mut cursor, mut next) =
            (std::mem::take(&mut self.spare_cursor), std::mem::take(&mut self.spare_key));
        cursor.resize(kernel.cursor_words, 0);
        cursor[..3].fill(0);
        next.resize(key.len(), 0);
        let mut found = false;
        if let Some((_, mut odometer)) = Odometer::new(&mut cursor) {
            while !found && let Some(looped) = odometer.advance(kernel, side, key, self) {
                found = self.run(kernel, side.apply[looped.action], key, odometer.values, &mut next) & 1 != 0;
            }
        }
        (self.spare_cursor, self.spare_key) = (cursor, next);
        found
    }

    /// Adds the child that an action leads to, if the action is legal with these choices.
    #[inline(always)]
    fn add_child(
        &mut self,
        kernel: &Kernel,
        program: usize,
        action: usize,
        choices: &[u64],
        parent: usize,
        batch: &mut Batch,
    ) {
        let (at, words) = (batch.keys.len(), kernel.layout.words);
        batch.keys.make_room(words.max(WRITTEN_WHOLE));
        if words <= WRITTEN_WHOLE {
            batch.keys.extend([0; WRITTEN_WHOLE]);
            batch.keys.truncate(at + words);
        } else {
            batch.keys.extend_from_within(parent..parent + words);
        }
        let (earlier, next) = batch.keys.split_at_mut(at);
        let result = self.run(kernel, program, &earlier[parent..], choices, next);
        if result & 1 == 0 {
            return batch.keys.truncate(at);
        }
        let (status, mobility) = self.examine(kernel, next);
        let is_swapped = batch.is_folded && status == Status::Playing && self.fold(kernel, next);
        batch.children.push(Child {
            at,
            status,
            order: Child::order(result >> 1, mobility, action),
            is_swapped,
        });
        if let Some(moves) = &mut batch.moves {
            moves.push(Move { action, choices: choices.iter().map(|&choice| choice as i64).collect() });
        }
    }
}

impl Generator {
    pub fn new(kernel: Arc<Kernel>) -> Self {
        Self { kernel, machine: Machine::default() }
    }

    #[inline]
    fn expand_plain(&mut self, parent: usize, batch: &mut Batch) {
        let (kernel, machine) = (&*self.kernel, &mut self.machine);
        let side = kernel.side(&batch.keys[parent..]);
        if side.lanes.is_empty() {
            return;
        }
        let mut legal = std::mem::take(&mut machine.legal);
        legal.resize(side.lanes.len(), 0);
        machine.run(kernel, side.legal, &batch.keys[parent..], &[], &mut legal);
        for (mut remaining, actions) in legal.iter().copied().zip(&side.lanes) {
            while remaining != 0 {
                let action = actions[remaining.trailing_zeros() as usize] as usize;
                remaining &= remaining - 1;
                machine.add_child(kernel, side.apply[action], action, &[], parent, batch);
            }
        }
        machine.legal = legal;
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
        self.machine.examine(&self.kernel, key).0
    }

    fn expand(&mut self, parent: usize, cursor: &mut [u64], batch: &mut Batch) -> bool {
        if cursor.first().is_none_or(|&size| size == 0) {
            self.expand_plain(parent, batch);
        }
        let Some((size, mut odometer)) = Odometer::new(cursor) else { return false };
        let (kernel, machine) = (&*self.kernel, &mut self.machine);
        let side = kernel.side(&batch.keys[parent..]);
        let sorted = side.looped.iter().any(|looped| looped.has_preference);
        *size = if sorted { LARGEST_BATCH } else { (*size * 2).clamp(FIRST_BATCH, LARGEST_BATCH / 8) };
        for _ in 0..*size {
            let Some(looped) = odometer.advance(kernel, side, &batch.keys[parent..], machine) else {
                return false;
            };
            machine.add_child(
                kernel,
                side.apply[looped.action],
                looped.action,
                &odometer.values[..looped.windows.len()],
                parent,
                batch,
            );
        }
        true
    }

    fn fold(&mut self, key: &mut [u64]) -> bool {
        self.machine.fold(&self.kernel, key)
    }

    fn take_propagations(&mut self) -> u64 {
        std::mem::take(&mut self.machine.runs)
    }

    fn duplicate(&self) -> Box<dyn Successors> {
        Box::new(Self::new(self.kernel.clone()))
    }
}
