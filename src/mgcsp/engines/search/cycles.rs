//! The steps that a search adds where play can circle. `loops` says why they are sound.
//!
//! There is no horizon here, so every position has the same threshold and the same attacker.

use super::loops::{Floor, Standing};
use super::steps::{Bearing, Slice};
use super::{Phase, State};
use crate::base::resources::{MakeRoom, poll_limits};
use crate::kernel::{Batch, Label, Status};
use crate::mgcsp::families::Family;
use crate::mgcsp::score::Mark;

/// Among cycles, a mark can stand for far more work than it records, so a small table forgets none.
const LEAST_FORGETFUL: usize = 32 << 20;

/// A frame's place among the loops.
#[derive(Clone, Copy)]
pub struct Link {
    /// Its number among the unsettled positions, and the lowest number that it depends on.
    index: u32,
    low: u32,
    floor: Floor,
    is_waiting: bool,
    is_reopened: bool,
}

impl<F: Family> Slice<'_, F> {
    #[inline(always)]
    fn top_link(&mut self) -> &mut Link {
        self.state
            .stacks
            .links
            .last_mut()
            .expect("every frame has a link")
    }

    /// The best that can be said of a position from which play only circles.
    fn endless(&self) -> Mark {
        Mark::at_most(self.state.threshold - 1)
    }

    #[inline]
    pub fn link(&mut self, at: usize, attacker_moves: bool, reopened: Option<u32>) {
        let record = at + Batch::KEY..at + Batch::KEY + self.family.key_words();
        let stacks = &mut self.state.stacks;
        let (index, floor) = match reopened {
            None => stacks
                .loops
                .enter(&stacks.batch.words[record], attacker_moves),
            Some(index) => (index, Floor::default()),
        };
        stacks.links.make_room(1);
        stacks.links.push(Link {
            index,
            low: index,
            floor,
            is_waiting: false,
            is_reopened: reopened.is_some(),
        });
    }

    /// Forgets the current position, on which nothing may be waiting.
    pub fn drop_link(&mut self) {
        if let Some(link) = self.state.stacks.links.pop() {
            self.state.stacks.loops.close(link.index, link.floor);
        }
    }

    #[inline]
    pub fn consult_loops(&mut self, at: usize) -> Bearing {
        let found = self.state.stacks.loops.keys.find(self.key(at));
        found.map_or(Bearing::Unknown, |index| self.weigh_unsettled(index as u32))
    }

    fn weigh_unsettled(&mut self, child: u32) -> Bearing {
        if let Some(mark) = self.state.stacks.loops.standing(child).mark() {
            return self.weigh(mark);
        }
        let link = self.top_link();
        link.is_waiting = true;
        link.low = link.low.min(child);
        let index = link.index;
        self.state.stacks.loops.wait(index, child);
        if !std::mem::replace(&mut self.state.met_loop, true) {
            self.state.store.keep_up_to(LEAST_FORGETFUL);
        }
        self.weigh(self.endless())
    }

    /// Records the current position's own result, unless that is provisional.
    pub fn finish_among_loops(&mut self) {
        let frame = *self.top();
        let link = *self.top_link();
        self.top().phase = Phase::Finished;
        // A win never rests on an open position, whatever else was waited on.
        let is_won = frame.bound >= self.state.threshold;
        if link.is_waiting && !is_won {
            return;
        }
        self.mark_own();
        let standing = if is_won {
            Standing::Won(frame.bound)
        } else {
            Standing::Failed(frame.bound)
        };
        for (won, score) in self.state.stacks.loops.decide(link.index, standing) {
            self.mark_unsettled(won, Mark::at_least(score), self.work_below(frame));
        }
    }

    fn mark_unsettled(&mut self, index: u32, mark: Mark, work: u32) {
        poll_limits(4);
        let key = self.state.stacks.loops.keys.key(index as usize);
        let attacker = self.state.stacks.frames[0].attacker;
        let is_new = self
            .table
            .put(key, self.table.form.hash(key), mark.seen_by(attacker), work);
        self.count_mark(is_new);
    }

    /// Settles the component of a finished position if it heads one, and returns to its parent.
    pub fn settle_component(&mut self) -> Bearing {
        let frame = *self.top();
        let link = *self.top_link();
        let mut mark = self.state.stacks.loops.standing(link.index).mark();
        let answers_task = self.state.depth() == 1 && mark.is_some();
        if !link.is_reopened && link.low >= link.index && !answers_task {
            if let Some(reopened) = self.state.stacks.loops.next_reopened(link.floor) {
                self.reopen(reopened);
                return Bearing::Unknown;
            }
            for member in link.index..self.state.stacks.loops.keys.len() as u32 {
                if self.state.stacks.loops.standing(member) == Standing::Open {
                    self.mark_unsettled(member, self.endless(), self.work_below(frame));
                }
            }
            mark = mark.or(Some(self.endless()));
            self.state.stacks.loops.close(link.index, link.floor);
        }
        self.state.stacks.links.pop();
        let Some(parent) = self.state.stacks.links.last_mut() else {
            return self.leave(mark);
        };
        parent.low = parent.low.min(link.low);
        self.leave(None);
        match mark {
            _ if link.is_reopened => Bearing::Unknown,
            Some(mark) => self.weigh(mark),
            None => self.weigh_unsettled(link.index),
        }
    }

    #[cold]
    fn reopen(&mut self, index: u32) {
        let family = &mut *self.family;
        let State { stacks, .. } = self.state;
        let at = stacks.batch.top;
        let key = stacks.loops.keys.key(index as usize);
        // Its key is folded already, and folding it again need not give the same.
        stacks.batch.push(
            Label::new(0, 0, Status::Playing),
            self.table.form.hash(key),
            key,
        );
        debug_assert_eq!(family.stride(), Batch::KEY + key.len());
        let attacker = stacks.frames[0].attacker;
        self.enter(at, attacker, Some(index));
    }
}
