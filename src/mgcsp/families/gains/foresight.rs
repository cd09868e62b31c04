//! Orders the moves of the first few plies by the lead that a short search gives. It bears on no result.
//!
//! A poor move near the root costs a whole refutation, and the gain of one move says little there. Sight
//! falls by one with each ply, so that every ply spends about as much on it as the root does.

use super::{Gained, Gains};
use crate::base::resources::poll_limits;
use crate::kernel::{Batch, Label, Status};
use crate::mgcsp::families::Family;
use crate::mgcsp::score::{Mark, Score};
use crate::rules::model::game::Player;

/// The root may look at one position for so much of the work that the search has done.
const WORK_FOR_A_LOOK: u64 = 64;
/// One step of the search must stay short.
const MOST_LOOKS: u64 = 300_000;

struct Outlook<'a, const WORDS: usize> {
    gains: &'a mut Gains<WORDS>,
    batch: &'a mut Batch,
    /// Once these are spent, every position is taken at its lead.
    looks_left: u64,
}

impl<const WORDS: usize> Outlook<'_, WORDS> {
    /// The lead of a child after so many plies, for `viewer` as its parent names the players.
    fn lead_after(&mut self, child: usize, viewer: Player, plies: u8, window: Mark) -> Score {
        let record = &self.batch.words[child..][..self.gains.stride()];
        let label = Label(record[0]);
        let tally = Gained::of(record);
        let mover = self.gains.turn(&record[Batch::KEY..]);
        let viewer = if label.is_swapped() {
            viewer.other()
        } else {
            viewer
        };
        if plies == 0 || label.status() != Status::Playing || self.looks_left == 0 {
            if viewer == Player::First {
                tally.lead
            } else {
                -tally.lead
            }
        } else if viewer == mover {
            self.best_lead(child, mover, plies, window)
        } else {
            -self.best_lead(child, mover, plies, window.seen_by(Player::Second))
        }
    }

    /// By alpha-beta search. Of a wide binder it sees only the first moves.
    fn best_lead(&mut self, parent: usize, mover: Player, plies: u8, mut window: Mark) -> Score {
        poll_limits(8);
        self.looks_left = self.looks_left.saturating_sub(1);
        let first = self.batch.top;
        let mut cursor = vec![0; self.gains.cursor_words()];
        while self.gains.add_children(parent, &mut cursor, self.batch) && self.batch.top == first {}
        let mut children = Vec::from_iter((first..self.batch.top).step_by(self.gains.stride()));
        children.sort_unstable_by_key(|&child| std::cmp::Reverse(self.batch.words[child]));
        let mut best = Mark::UNKNOWN.lower;
        for child in children {
            best = best.max(self.lead_after(child, mover, plies - 1, window));
            window.lower = window.lower.max(best);
            if best >= window.upper {
                break;
            }
        }
        self.batch.top = first;
        best
    }
}

impl<const WORDS: usize> Gains<WORDS> {
    /// Rates the children from `first` on.
    #[cold]
    pub(super) fn order_by_foresight(&mut self, parent: usize, first: usize, batch: &mut Batch) {
        let stride = self.stride();
        let last = batch.top;
        let record = &batch.words[parent..][..stride];
        let tally = Gained::of(record);
        let mover = self.turn(&record[Batch::KEY..]);
        let lead = tally.swapped_if(mover == Player::Second).lead;
        let mut outlook = Outlook {
            gains: self,
            batch,
            looks_left: 4 * MOST_LOOKS,
        };
        for child in (first..last).step_by(stride) {
            let gain = outlook.lead_after(child, mover, tally.sight, Mark::UNKNOWN) - lead;
            outlook.batch.words[child] = Label(outlook.batch.words[child])
                .rated_above_extra_turns(gain)
                .0;
        }
    }

    /// Gives the root the longest sight that is cheap beside the work done, and says whether that is longer.
    pub(super) fn lengthen_sight(&mut self, root: &mut [u64], work: u64) -> bool {
        let tally = Gained::of(root);
        let mover = self.turn(&root[Batch::KEY..]);
        let mut batch = Batch::default();
        let mut last_looks = 0;
        batch.append(root);
        let most_looks = (work / WORK_FOR_A_LOOK).min(MOST_LOOKS);
        let affordable = (tally.sight + 1..=Gained::LONGEST_SIGHT).take_while(|&sight| {
            let mut outlook = Outlook {
                gains: self,
                batch: &mut batch,
                looks_left: most_looks,
            };
            outlook.best_lead(0, mover, sight + 1, Mark::UNKNOWN);
            let looks = most_looks - outlook.looks_left;
            looks < most_looks && looks != std::mem::replace(&mut last_looks, looks)
        });
        let Some(sight) = affordable.last() else {
            return false;
        };
        root[root.len() - 1] = Gained { sight, ..tally }.to_word();
        true
    }
}
