//! Tells where a search is, and guesses how much of it is done. Neither bears on a result.

use super::{Frame, Search};
use crate::kernel::Batch;

const DEPTHS: usize = 12;
/// Among loops all the work lies below a path of any length, so a trail there says little.
const LONGEST_TRAIL: usize = 64;
const LONGEST_TRAIL_AMONG_LOOPS: usize = 4;
const VAST: u64 = 20_000;
/// On a longer path most lines meet again, so their number says nothing of the work that is left.
const DEEPEST_FAR: usize = 1000;

/// By depth: the hash of the position there, and the most open children that it was seen with.
#[derive(Default)]
pub struct Widths([(u64, usize); DEPTHS]);

impl Search {
    /// For each position on the path, from the root down: the work that had been done when it was entered.
    pub(super) fn entry_works(&self) -> impl Iterator<Item = u64> {
        let mut entered = 0;
        let mut low_bits = 0;
        self.state.stacks.frames.iter().map(move |frame| {
            let before = std::mem::replace(&mut low_bits, frame.first_work);
            entered += u64::from(frame.first_work.wrapping_sub(before));
            entered
        })
    }

    /// The positions on the path that were entered in the first half of the work.
    fn early_frames(&self) -> impl Iterator<Item = &Frame> {
        let frames = self.state.stacks.frames.iter().zip(self.entry_works());
        frames.map_while(|(frame, entered)| (2 * entered <= self.state.work).then_some(frame))
    }

    /// Whether, whoever wins, the loser has a vast number of lines left that are each as large as the work so far.
    pub(super) fn is_far(&self) -> bool {
        let mut lines = [1u64; 2];
        let children = self.early_frames().skip(1).take(LONGEST_TRAIL);
        for (frame, child) in self.state.stacks.frames.iter().zip(children) {
            let open = (child.at - frame.at) as usize / self.family.stride();
            let own = &mut lines[usize::from(frame.attacker_moves)];
            *own = own.saturating_mul(open as u64);
        }
        self.depth() <= DEEPEST_FAR && lines.iter().all(|&own| own > VAST)
    }

    /// The keys of the early frames.
    pub fn trail(&self) -> Vec<Vec<u64>> {
        // A stop may have come in the middle of a change to the stacks.
        let key = |frame: &Frame| {
            self.state
                .stacks
                .batch
                .words
                .get(frame.at as usize + Batch::KEY..)?
                .get(..self.family.key_words())
        };
        let longest = if self.state.met_loop {
            LONGEST_TRAIL_AMONG_LOOPS
        } else {
            LONGEST_TRAIL
        };
        self.early_frames()
            .map_while(key)
            .take(longest)
            .map(<[_]>::to_vec)
            .collect()
    }

    /// The key that a position would have on the path.
    pub fn folded(&mut self, key: &[u64]) -> Vec<u64> {
        let mut batch = Batch::default();
        self.family.open(key, &mut batch);
        batch.words[Batch::KEY..][..self.family.key_words()].to_vec()
    }

    /// By the children that are still open near the root.
    pub(super) fn progress(&mut self) -> Option<f32> {
        let stride = self.family.stride();
        let stacks = &self.state.stacks;
        let levels =
            stacks
                .frames
                .windows(2)
                .zip(&mut self.widths.0)
                .map(|(pair, (hash, widest))| {
                    let [
                        Frame {
                            at, attacker_moves, ..
                        },
                        child,
                    ] = [pair[0], pair[1]];
                    let own = stacks.batch.words[at as usize + Batch::HASH];
                    let open = (child.at - at) as usize / stride;
                    *widest = if std::mem::replace(hash, own) == own {
                        open.max(*widest)
                    } else {
                        open
                    };
                    (attacker_moves, *widest - open, *widest)
                });
        let levels = Vec::from_iter(levels);
        // One side needs all its moves answered, and the other needs only one move. It is the one that has used up more.
        let used = |side: bool| {
            levels
                .iter()
                .filter(|level| level.0 == side)
                .map(|level| level.1)
                .sum::<usize>()
        };
        let needy = used(true) > used(false);
        let mut share = 1.0;
        let mut progress = 0.0;
        for &(_, done, all) in levels
            .iter()
            .filter(|&&(side, done, _)| side == needy || done > 0)
        {
            share /= all as f32;
            progress += share * done as f32;
        }
        (!levels.is_empty() && !self.state.tracks_loops).then_some(progress)
    }
}
