//! Orders cells by how often each decides a board that is filled at random. It bears on no result.
//!
//! Many boards are filled at once, one in each bit of some words.

use super::contraction::Contraction;
use crate::mgcsp::bit_set::BitSet;

/// A bit for each board.
type Boards = BitSet<16>;

#[derive(Default)]
pub struct Sampler {
    /// By cell: the boards on which the player has it. They are the same for every position.
    owned: Vec<Boards>,
    /// By side and cell: the boards on which a stone there would be joined to that side.
    touching: Vec<Boards>,
    /// The boards on which there is one that is.
    joined: Vec<Boards>,
}

impl Sampler {
    /// Adds, for each empty cell, the boards on which the player would connect with it and does not without.
    #[inline(always)]
    pub fn weigh<const WORDS: usize>(
        &mut self,
        contraction: &Contraction<WORDS>,
        weights: &mut [u32],
    ) {
        let count = contraction.near.len();
        let all = BitSet([u64::MAX; 16]);
        if self.owned.len() != count {
            let mut random = fastrand::Rng::with_seed(0);
            self.owned = (0..count)
                .map(|_| BitSet(std::array::from_fn(|_| random.u64(..))))
                .collect();
        }
        self.touching.clear();
        self.touching.resize(count, all);
        let mut cells = Vec::from_iter(contraction.empty.members());
        for side in &contraction.sides {
            self.joined.clear();
            self.joined.resize(count, Boards::EMPTY);
            let touching = |joined: &[Boards], cell: usize| {
                let near = contraction.near[cell].members();
                if side.contains(cell) {
                    all
                } else {
                    near.fold(Boards::EMPTY, |boards, other| boards | joined[other])
                }
            };
            let mut stale = *side;
            while !stale.is_empty() {
                for &cell in &cells {
                    if stale.contains(cell) {
                        stale -= BitSet::only(cell);
                        let joined = touching(&self.joined, cell) & self.owned[cell];
                        if !joined.is_within(self.joined[cell]) {
                            self.joined[cell] = joined;
                            stale |= contraction.near[cell] - *side;
                        }
                    }
                }
                cells.reverse();
            }
            for &cell in cells.iter() {
                self.touching[cell] &= touching(&self.joined, cell);
            }
        }
        let won = cells.iter().fold(Boards::EMPTY, |won, &cell| {
            won | self.touching[cell] & self.owned[cell]
        });
        for &cell in cells.iter() {
            weights[cell] += (self.touching[cell] - won).count();
        }
    }
}
