//! A list of sets of stones, which is asked of 64 at a time whether one lies within another set.

use super::Stones;
use crate::base::bits::members;

/// By player and cell: a bit for each set of the block that has that stone.
type Holders = [[u64; 128]; 2];

#[derive(Default)]
pub struct Subsets {
    pub sets: Vec<Stones>,
    /// For each whole block of 64 sets: all their stones, and who holds each.
    blocks: Vec<(Stones, Holders)>,
}

impl Subsets {
    pub fn add(&mut self, set: Stones) {
        self.sets.push(set);
        if let Ok(block) = <&[Stones; 64]>::try_from(&self.sets[64 * self.blocks.len()..]) {
            let mut holders = [[0; 128]; 2];
            for (place, set) in block.iter().enumerate() {
                for (holders, cells) in holders.iter_mut().zip(set.0) {
                    for cell in members(cells) {
                        holders[cell] |= 1 << place;
                    }
                }
            }
            self.blocks.push((
                block
                    .iter()
                    .fold(Stones::default(), |all, &set| all.with(set)),
                holders,
            ));
        }
    }

    /// Looks only at the first `count` sets.
    pub fn has_subset_of(&self, set: Stones, count: usize) -> bool {
        let has_one = |(all, holders): &(Stones, Holders)| {
            let mut within = u64::MAX;
            (0..2).all(|player| {
                members(all.0[player] & !set.0[player]).all(|cell| {
                    within &= !holders[player][cell];
                    within != 0
                })
            })
        };
        self.blocks[..count / 64].iter().any(has_one)
            || self.sets[count / 64 * 64..count]
                .iter()
                .any(|own| own.with(set) == set)
    }
}
