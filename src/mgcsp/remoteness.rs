//! Ranks placements by how far out they lie, to break ties in the order of moves. It bears on no result.
//!
//! Folding renumbers a position's placements, so their numbers would send two images of it down different
//! lines of play. This rank is the same for all the images of a placement, and their lines meet again.

use super::bit_set::BitSet;
use crate::analysis::Placements;
use crate::base::resources::poll_limits;

type Set = BitSet<{ Placements::MOST / 64 }>;

/// For each placement: how many others are further out, by the sum of the steps from it to all that it is joined to.
pub fn ranks(placements: &Placements) -> Vec<usize> {
    let bars = Vec::from_iter(
        placements
            .all
            .iter()
            .map(|own| Set::from_iter(own.bars.iter().copied())),
    );
    let remoteness = Vec::from_iter((0..bars.len()).map(|start| {
        poll_limits(bars.len());
        let mut seen = Set::only(start);
        let mut fresh = Set::only(start);
        let mut steps = 0;
        let mut total = 0;
        while !fresh.is_empty() {
            fresh = fresh.union_of(&bars) - seen;
            seen |= fresh;
            steps += 1;
            total += steps * fresh.count();
        }
        total
    }));
    remoteness
        .iter()
        .map(|own| remoteness.iter().filter(|&other| other > own).count())
        .collect()
}
