//! A short alpha-beta search, whose leaves are taken at what an evaluation says.

use super::evaluation::{CERTAIN, Evaluation, sign};
use crate::base::resources::poll_limits;
use crate::kernel::{Batch, Label, Status, host};
use crate::mgcsp::families::Family;
use crate::rules::model::game::Player;

pub const ANY_WORTH: [f32; 2] = [f32::NEG_INFINITY, f32::INFINITY];

pub struct Lookahead<'a> {
    pub evaluation: &'a Evaluation,
    pub family: &'a mut dyn Family,
    pub batch: &'a mut Batch,
    /// Once these are spent, every position is taken at its worth.
    pub looks_left: usize,
}

impl Lookahead<'_> {
    /// What an unfinished child is worth to `viewer`, its parent's mover, after so many more plies. Of a wide binder
    /// it sees only the first moves.
    #[inline(never)]
    pub fn foresee(&mut self, at: usize, viewer: Player, plies: u32, window: [f32; 2]) -> f32 {
        let stride = self.family.stride();
        let record = &self.batch.words[at..][..stride];
        let mover = self.family.turn(&record[Batch::KEY..]);
        let side = Evaluation::side(record, viewer) * sign(mover == Player::First);
        let [mut low, high] = if side > 0.0 {
            window
        } else {
            [-window[1], -window[0]]
        };
        let first = self.batch.top;
        let mut cursor = vec![0; self.family.cursor_words()];
        while self.family.expand(at, 1, &mut cursor, self.batch) && self.batch.top == first {}
        let mut children = Vec::with_capacity((self.batch.top - first) / stride);
        host::with_widest_vectors(
            #[inline(always)]
            || {
                for child in (first..self.batch.top).step_by(stride) {
                    let record = &self.batch.words[child..][..stride];
                    children.push((self.evaluation.worth(self.family, record, mover), child));
                }
            },
        );
        self.looks_left = self.looks_left.saturating_sub(children.len());
        poll_limits(children.len());
        children.sort_by(|one, other| other.0.total_cmp(&one.0));
        let mut best = -CERTAIN;
        for (mut worth, child) in children {
            let is_open = Label(self.batch.words[child]).status() == Status::Playing;
            if is_open && plies > 1 && self.looks_left > 0 {
                worth = self.foresee(child, mover, plies - 1, [low, high]);
            }
            best = best.max(worth);
            low = low.max(best);
            if best >= high {
                break;
            }
        }
        self.batch.top = first;
        side * best
    }
}
