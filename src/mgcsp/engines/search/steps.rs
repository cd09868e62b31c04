//! The steps of the search. A position is entered, its children are generated and looked up, the open
//! ones are tried from the best down, and it is finished as soon as one succeeds or all have failed.

use std::sync::Arc;

use super::{Failures, Frame, Phase, State};
use crate::base::control::Control;
use crate::base::resources::MakeRoom;
use crate::kernel::{Batch, Label, host};
use crate::mgcsp::engines::{SLICE, Teammate};
use crate::mgcsp::families::Family;
use crate::mgcsp::score::{Mark, Score, WIN, to_child, to_parent};
use crate::mgcsp::store::MarkTable;
use crate::rules::model::game::Player;

/// A smaller table is seldom waited for.
const LEAST_UNCACHED: usize = 2 << 20;

/// How a child bears on its parent.
#[derive(PartialEq, Eq)]
pub enum Bearing {
    Unknown,
    /// It is of no use to the mover.
    Useless,
    Decisive,
}

impl Frame {
    /// Takes a child's mark into the bound. The child is asked to reach `wanted`.
    #[inline(always)]
    pub fn weigh(&mut self, mark: Mark, wanted: Score) -> Bearing {
        let Some(reached) = mark.reaches(wanted) else {
            return Bearing::Unknown;
        };
        let bound = to_parent(if reached { mark.lower } else { mark.upper });
        // A bound that settles the position is better for its mover than any that did not.
        self.bound = if self.attacker_moves {
            self.bound.max(bound)
        } else {
            self.bound.min(bound)
        };
        self.failures = self.failures.max(Failures::Some);
        if reached == self.attacker_moves {
            Bearing::Decisive
        } else {
            Bearing::Useless
        }
    }
}

/// A family, with the steps of the search compiled for it. Nothing else has to be.
pub trait Searchable: Family {
    fn run_slice(&mut self, state: &mut State, table: Arc<MarkTable>, control: &Control);
}

impl<F: Family> Searchable for F {
    fn run_slice(&mut self, state: &mut State, table: Arc<MarkTable>, control: &Control) {
        // Among loops the search goes so deep that a sibling's turn comes far too late.
        let looks_ahead =
            (table.bytes() >= LEAST_UNCACHED || state.traits.is_eager) && !state.tracks_loops;
        let slice = Slice {
            family: self,
            state,
            table,
            control,
            looks_ahead,
        };
        host::at_full_speed(
            #[inline(always)]
            || slice.run(),
        );
    }
}

/// A search while it runs.
pub struct Slice<'a, F> {
    pub family: &'a mut F,
    pub state: &'a mut State,
    pub table: Arc<MarkTable>,
    pub control: &'a Control,
    pub looks_ahead: bool,
}

impl<F: Family> Slice<'_, F> {
    #[inline(always)]
    pub fn run(mut self) {
        if let Some(attacker) = self.state.unopened.take() {
            self.enter(0, attacker, None);
        }
        self.follow_team();
        let last_work = self.state.work + SLICE;
        let most_nodes = self.control.nodes_left();
        while self.state.work < last_work && self.state.new_nodes < most_nodes {
            let Some(&frame) = self.state.stacks.frames.last() else {
                return;
            };
            self.state.work += 1;
            let bearing = if frame.phase == Phase::Finished {
                self.settle_component()
            } else if frame.at as usize + self.stride() < self.state.stacks.batch.top {
                self.try_best_child(frame)
            } else if frame.phase != Phase::LastBatch {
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
        self.family.stride()
    }

    #[inline(always)]
    pub fn tracks_loops(&self) -> bool {
        self.family.may_circle() && self.state.tracks_loops
    }

    #[inline(always)]
    pub fn label(&self, at: usize) -> Label {
        Label(self.state.stacks.batch.words[at])
    }

    #[inline(always)]
    fn record(&self, at: usize) -> &[u64] {
        &self.state.stacks.batch.words[at..][..self.stride()]
    }

    #[inline(always)]
    fn hash(&self, at: usize) -> u64 {
        self.state.stacks.batch.words[at + Batch::HASH]
    }

    #[inline(always)]
    pub fn key(&self, at: usize) -> &[u64] {
        &self.state.stacks.batch.words[at + Batch::KEY..][..self.family.key_words()]
    }

    #[inline(always)]
    pub fn top(&mut self) -> &mut Frame {
        self.state
            .stacks
            .frames
            .last_mut()
            .expect("a position is being searched")
    }

    /// Enters the newest record. One that is `reopened` already has that number among the loops.
    #[inline(always)]
    pub fn enter(&mut self, at: usize, attacker: Player, reopened: Option<u32>) {
        debug_assert_eq!(at + self.stride(), self.state.stacks.batch.top);
        let attacker_moves = self.family.turn(self.key(at)) == attacker;
        if self.tracks_loops() {
            self.link(at, attacker_moves, reopened);
        }
        let family = &mut *self.family;
        let State {
            stacks,
            work,
            new_nodes,
            ..
        } = self.state;
        if family.cursor_words() > 0 {
            stacks.cursors.make_room(family.cursor_words());
            stacks
                .cursors
                .resize(stacks.cursors.len() + family.cursor_words(), 0);
        }
        *new_nodes += 1;
        stacks.frames.make_room(1);
        stacks.frames.push(Frame {
            at: at as u32,
            bound: if attacker_moves { -WIN } else { WIN },
            first_work: *work as u32,
            phase: Phase::Entered,
            attacker,
            attacker_moves,
            failures: Failures::None,
        });
    }

    /// Takes a child's mark into the bound of the current position.
    #[inline(always)]
    pub fn weigh(&mut self, mark: Mark) -> Bearing {
        let wanted = to_child(self.state.threshold);
        self.top().weigh(mark, wanted)
    }

    /// Marks the current position, and goes back up for as long as that settles the one above.
    #[inline(always)]
    fn finish(&mut self) {
        if self.tracks_loops() {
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
        let at = frame.at as usize;
        let mark = Mark::from_bound(frame.bound, self.state.threshold);
        if !self.label(at).is_slight() {
            if let Some(guidance) = &mut self.state.guidance {
                let work = (self.state.work as u32).wrapping_sub(frame.first_work);
                guidance.note(self.state.stacks.frames.len() - 1, work);
            }
            let work = self.work_below(frame);
            let stored = self
                .family
                .stored(self.record(at), mark.seen_by(frame.attacker));
            let is_new = self.table.put(self.key(at), self.hash(at), stored, work);
            self.count_mark(is_new);
        }
        mark
    }

    /// The logarithm of the work done since a position was entered.
    #[inline(always)]
    pub fn work_below(&self, frame: Frame) -> u32 {
        ((self.state.work as u32).wrapping_sub(frame.first_work) | 1).ilog2()
    }

    #[inline(always)]
    pub fn count_mark(&mut self, is_new: bool) {
        self.state.new_marks += usize::from(is_new);
        // A deep stack or a large component makes any number of marks in one step.
        if self.state.new_marks >= 1024 {
            self.state.store.tend(
                &mut self.table,
                std::mem::take(&mut self.state.new_marks),
                self.control,
            );
        }
    }

    /// Returns to the parent, and weighs the mark there. The root's mark is the result.
    #[inline(always)]
    pub fn leave(&mut self, mark: Option<Mark>) -> Bearing {
        let at = self.top().at as usize;
        let family = &mut *self.family;
        let State {
            stacks,
            threshold,
            result,
            ..
        } = self.state;
        stacks.frames.pop();
        stacks.batch.top = at;
        stacks
            .cursors
            .truncate(stacks.cursors.len() - family.cursor_words());
        if stacks.frames.is_empty() {
            *result = mark;
            return Bearing::Unknown;
        }
        *threshold = to_parent(*threshold);
        // If this child settles its parent instead, that is not read again.
        self.top().failures = Failures::Best;
        mark.map_or(Bearing::Unknown, |mark| self.weigh(mark))
    }

    /// Tells other threads where this one is, and leaves any position that they have settled.
    #[inline(never)]
    fn follow_team(&mut self) {
        let (Some(teammate), frames) = (&self.state.teammate, &self.state.stacks.frames) else {
            return;
        };
        teammate.publish(frames.iter().map(|frame| self.hash(frame.at as usize)));
        // Provisional results hang on the positions above them, which must then run their course.
        if self.state.stacks.loops.has_waiters() {
            return;
        }
        let step = to_child(self.state.threshold) - self.state.threshold;
        let settled = frames
            .iter()
            .take(Teammate::DEPTH)
            .enumerate()
            .find_map(|(depth, frame)| {
                let threshold = self.state.threshold - step * (frames.len() - 1 - depth) as Score;
                let at = frame.at as usize;
                let stored = self.table.get(self.key(at), self.hash(at));
                let mark = self
                    .family
                    .recalled(self.record(at), stored)
                    .seen_by(frame.attacker);
                let reached = mark
                    .reaches(threshold)
                    .filter(|_| frame.phase != Phase::Finished)?;
                Some((depth, if reached { mark.lower } else { mark.upper }))
            });
        let Some((depth, bound)) = settled else {
            return;
        };
        while self.state.depth() > depth + 1 {
            self.drop_link();
            self.leave(None);
        }
        self.top().bound = bound;
        self.finish();
    }
}
