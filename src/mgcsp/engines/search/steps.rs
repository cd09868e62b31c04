//! The steps of the search. A position is entered, its children are generated and looked up, the open
//! ones are tried from the best down, and it is finished as soon as one succeeds or all have failed.

use std::sync::Arc;

use super::{Frame, Phase, Search};
use crate::kernel::{Batch, Label, Status};
use crate::mgcsp::engines::{SLICE, Teammate};
use crate::mgcsp::score::{Mark, Score, WIN, to_child, to_parent};
use crate::mgcsp::store::Table;
use crate::model::game::Player;
use crate::resources::MakeRoom;
use crate::run::Control;

/// How a child bears on its parent.
#[derive(PartialEq, Eq)]
pub enum Bearing {
    Unknown,
    /// It is of no use to the mover.
    Useless,
    Decisive,
}

/// A search while it runs. `WORDS` is the width of a key, or 0 for any width: short keys get their
/// own, unrolled code.
pub struct Slice<'a, const WORDS: usize> {
    pub search: &'a mut Search,
    pub table: Arc<Table>,
    pub control: &'a Control,
}

impl<const WORDS: usize> Slice<'_, WORDS> {
    pub fn run(mut self) {
        if let Some(attacker) = self.search.unopened.take() {
            self.enter(0, attacker, None);
        }
        self.follow_team();
        let (last_work, most_nodes) = (self.search.work + SLICE, self.control.nodes_left());
        while self.search.work < last_work && self.search.new_nodes < most_nodes {
            let Some(&frame) = self.search.stacks.frames.last() else { return };
            self.search.work += 1;
            let bearing = if frame.phase == Phase::Finished {
                self.settle_component()
            } else if frame.at as usize + self.stride() < self.search.stacks.batch.top {
                self.try_best_child(frame)
            } else if frame.phase == Phase::Generating {
                self.generate(frame)
            } else {
                Bearing::Decisive
            };
            if bearing == Bearing::Decisive {
                self.finish();
            }
        }
    }

    #[inline(always)]
    pub fn stride(&self) -> usize {
        Batch::KEY + if WORDS == 0 { self.search.layout.words } else { WORDS }
    }

    #[inline(always)]
    fn label(&self, at: usize) -> Label {
        Label(self.search.stacks.batch.words[at])
    }

    #[inline(always)]
    fn hash(&self, at: usize) -> u64 {
        self.search.stacks.batch.words[at + Batch::HASH]
    }

    #[inline(always)]
    pub fn key(&self, at: usize) -> &[u64] {
        &self.search.stacks.batch.words[at + Batch::KEY..][..self.stride() - Batch::KEY]
    }

    #[inline(always)]
    pub fn top(&mut self) -> &mut Frame {
        self.search.stacks.frames.last_mut().expect("a position is being searched")
    }

    /// The attacker, as the child at `at` names the players.
    #[inline(always)]
    fn attacker_in(&self, at: usize, attacker: Player) -> Player {
        if self.label(at).is_swapped() { attacker.other() } else { attacker }
    }

    /// Enters the newest record. One that is `reopened` already has that number among the loops.
    #[inline(always)]
    pub fn enter(&mut self, at: usize, attacker: Player, reopened: Option<u32>) {
        debug_assert_eq!(at + self.stride(), self.search.stacks.batch.top);
        let attacker_moves = self.search.layout.turn(self.key(at)) == attacker;
        if self.search.tracks_loops {
            self.link(at, attacker_moves, reopened);
        }
        let Search { stacks, cursor_words, work, new_nodes, .. } = self.search;
        if *cursor_words > 0 {
            stacks.cursors.make_room(*cursor_words);
            stacks.cursors.resize(stacks.cursors.len() + *cursor_words, 0);
        }
        *new_nodes += 1;
        stacks.frames.make_room(1);
        stacks.frames.push(Frame {
            at: at as u32,
            bound: if attacker_moves { -WIN } else { WIN },
            first_work: *work as u32,
            phase: Phase::Generating,
            attacker,
            attacker_moves,
            has_settled_child: false,
        });
    }

    /// Makes the next batch of children, and looks at all their marks before entering any.
    #[inline(always)]
    fn generate(&mut self, frame: Frame) -> Bearing {
        let (stride, first) = (self.stride(), frame.at as usize + self.stride());
        let Search { successors, stacks, cursor_words, .. } = self.search;
        let cursor = stacks.cursors.len() - *cursor_words;
        if !successors.expand(
            frame.at as usize + Batch::KEY,
            &mut stacks.cursors[cursor..],
            &mut stacks.batch,
        ) {
            self.top().phase = Phase::LastBatch;
        }
        let (end, has_plies_left) = (self.search.stacks.batch.top, to_child(self.search.threshold) < WIN);
        self.search.work += ((end - first) / stride) as u64;

        // 1. Weigh the children where play ends, and ask memory for the marks of the others.
        for at in (first..end).step_by(stride) {
            if self.label(at).status() == Status::Playing && has_plies_left {
                self.table.prefetch(self.hash(at));
                if self.search.tracks_loops {
                    self.search.stacks.loops.keys.prefetch(self.key(at));
                }
                continue;
            }
            let (status, Search { successors, stacks, .. }) = (self.label(at).status(), &mut *self.search);
            let mark =
                Mark::of_ending(status, &stacks.batch.words[at + Batch::KEY..at + stride], &mut **successors);
            if self.weigh(mark.seen_by(frame.attacker)) == Bearing::Decisive {
                return Bearing::Decisive;
            }
        }

        // 2. Keep only those that their marks leave open.
        let mut kept = first;
        for at in (first..end).step_by(stride).filter(|_| has_plies_left) {
            if self.label(at).status() != Status::Playing {
                continue;
            }
            match self.consult(at, frame.attacker) {
                Bearing::Decisive => return Bearing::Decisive,
                Bearing::Useless => {}
                Bearing::Unknown => {
                    self.search.stacks.batch.words.copy_within(at..at + stride, kept);
                    kept += stride;
                }
            }
        }
        self.search.stacks.batch.top = kept;
        Bearing::Unknown
    }

    /// The first child often settles its parent, so the best is picked each time and none are sorted.
    #[inline(always)]
    fn try_best_child(&mut self, frame: Frame) -> Bearing {
        let (stride, first) = (self.stride(), frame.at as usize + self.stride());
        let last = self.search.stacks.batch.top - stride;
        let (mut best, mut highest) = (first, self.label(first));
        for at in (first + stride..last + 1).step_by(stride) {
            best = std::hint::select_unpredictable(self.label(at) > highest, at, best);
            highest = highest.max(self.label(at));
        }
        // Once one child has failed the mover, all are likely to be needed, so threads share them out.
        let depth = self.search.depth();
        if let Some(teammate) = &self.search.teammate
            && frame.has_settled_child
            && highest.is_fresh()
            && teammate.is_busy(depth, self.hash(best))
        {
            self.search.stacks.batch.words[best] = highest.put_off().0;
            return Bearing::Unknown;
        }
        (0..stride).for_each(|word| self.search.stacks.batch.words.swap(best + word, last + word));

        // The search below an elder sibling may have settled it since the batch was made.
        let bearing =
            if frame.has_settled_child { self.consult(last, frame.attacker) } else { Bearing::Unknown };
        if bearing == Bearing::Unknown {
            self.search.threshold = to_child(self.search.threshold);
            self.enter(last, self.attacker_in(last, frame.attacker), None);
        } else {
            self.search.stacks.batch.top = last;
        }
        bearing
    }

    #[inline(always)]
    fn consult(&mut self, at: usize, attacker: Player) -> Bearing {
        let mark = self.table.get(self.key(at), self.hash(at));
        match self.weigh(mark.seen_by(self.attacker_in(at, attacker))) {
            Bearing::Unknown if self.search.tracks_loops => self.consult_loops(at),
            bearing => bearing,
        }
    }

    /// Takes a child's mark into the bound of the current position.
    #[inline(always)]
    pub fn weigh(&mut self, mark: Mark) -> Bearing {
        let Some(reached) = mark.reaches(to_child(self.search.threshold)) else { return Bearing::Unknown };
        let (frame, bound) = (self.top(), to_parent(if reached { mark.lower } else { mark.upper }));
        // A bound that settles the position is better for its mover than any that did not.
        frame.bound = if frame.attacker_moves { frame.bound.max(bound) } else { frame.bound.min(bound) };
        frame.has_settled_child = true;
        if reached == frame.attacker_moves { Bearing::Decisive } else { Bearing::Useless }
    }

    /// Marks the current position, and goes back up for as long as that settles the one above.
    #[inline(always)]
    fn finish(&mut self) {
        if self.search.tracks_loops {
            return self.finish_among_loops();
        }
        loop {
            let mark = self.mark_own();
            if self.leave(Some(mark)) != Bearing::Decisive {
                return;
            }
        }
    }

    /// Writes the current position's bound to the table, and gives it as a mark.
    #[inline(always)]
    pub fn mark_own(&mut self) -> Mark {
        let frame = *self.top();
        let (at, mark) = (frame.at as usize, Mark::from_bound(frame.bound, self.search.threshold));
        let is_new =
            self.table.put(self.key(at), self.hash(at), mark.seen_by(frame.attacker), self.work_below(frame));
        self.count_mark(is_new);
        mark
    }

    /// The logarithm of the work done since a position was entered.
    #[inline(always)]
    pub fn work_below(&self, frame: Frame) -> u32 {
        ((self.search.work as u32).wrapping_sub(frame.first_work) | 1).ilog2()
    }

    #[inline(always)]
    pub fn count_mark(&mut self, is_new: bool) {
        self.search.new_marks += usize::from(is_new);
        // A deep stack or a large component makes any number of marks in one step.
        if self.search.new_marks >= 1024 {
            self.table = self.search.store.tend(std::mem::take(&mut self.search.new_marks), self.control);
        }
    }

    /// Returns to the parent, and weighs the mark there. The root's mark is the result.
    #[inline(always)]
    pub fn leave(&mut self, mark: Option<Mark>) -> Bearing {
        let at = self.top().at as usize;
        let Search { stacks, cursor_words, threshold, result, .. } = self.search;
        stacks.frames.pop();
        stacks.batch.top = at;
        stacks.cursors.truncate(stacks.cursors.len() - *cursor_words);
        if stacks.frames.is_empty() {
            *result = mark;
            return Bearing::Unknown;
        }
        *threshold = to_parent(*threshold);
        mark.map_or(Bearing::Unknown, |mark| self.weigh(mark))
    }

    /// Tells other threads where this one is, and leaves any position that they have settled.
    fn follow_team(&mut self) {
        let (Some(teammate), frames) = (&self.search.teammate, &self.search.stacks.frames) else { return };
        teammate.publish(frames.iter().map(|frame| self.hash(frame.at as usize)));
        // Provisional results hang on the positions above them, which must then run their course.
        if self.search.stacks.loops.has_waiters() {
            return;
        }
        let step = to_child(self.search.threshold) - self.search.threshold;
        let settled = frames.iter().take(Teammate::DEPTH).enumerate().find_map(|(depth, frame)| {
            let threshold = self.search.threshold - step * (frames.len() - 1 - depth) as Score;
            let at = frame.at as usize;
            let mark = self.table.get(self.key(at), self.hash(at)).seen_by(frame.attacker);
            let reached = mark.reaches(threshold).filter(|_| frame.phase != Phase::Finished)?;
            Some((depth, if reached { mark.lower } else { mark.upper }))
        });
        let Some((depth, bound)) = settled else { return };
        while self.search.depth() > depth + 1 {
            self.drop_link();
            self.leave(None);
        }
        self.top().bound = bound;
        self.finish();
    }
}
