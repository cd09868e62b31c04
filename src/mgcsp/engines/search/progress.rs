//! Guesses how much of a search is done, from the children that are still open near the root. It is only for show.

use super::{Frame, Search};
use crate::kernel::Batch;
use crate::mgcsp::families::Family;

const DEPTHS: usize = 12;

/// By depth: the hash of the position there, and the most open children that it was seen with.
#[derive(Default)]
pub struct Widths([(u64, usize); DEPTHS]);

impl<F: Family> Search<F> {
    pub(super) fn progress(&mut self) -> Option<f32> {
        let (stride, stacks) = (self.family.stride(), &self.stacks);
        let levels = stacks.frames.windows(2).zip(&mut self.widths.0).map(|(pair, (hash, widest))| {
            let [Frame { at, attacker_moves, .. }, child] = [pair[0], pair[1]];
            let (own, open) =
                (stacks.batch.words[at as usize + Batch::HASH], (child.at - at) as usize / stride);
            *widest = if std::mem::replace(hash, own) == own { open.max(*widest) } else { open };
            (attacker_moves, *widest - open, *widest)
        });
        let levels = Vec::from_iter(levels);
        // One side needs all its moves answered, and the other needs only one move. It is the one that has used up more.
        let used =
            |side: bool| levels.iter().filter(|level| level.0 == side).map(|level| level.1).sum::<usize>();
        let (needy, mut share, mut progress) = (used(true) > used(false), 1.0, 0.0);
        for &(_, done, all) in levels.iter().filter(|&&(side, done, _)| side == needy || done > 0) {
            share /= all as f32;
            progress += share * done as f32;
        }
        (!levels.is_empty() && !self.tracks_loops).then_some(progress)
    }
}
