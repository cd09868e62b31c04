//! A network as one player sees it: the other's stones are gone, and the player's own groups join their
//! empty neighbours to each other. From that follow the cells that are not worth playing.
//!
//! A cell is *dead* if its neighbours are all joined without it, to each other and to its sides. No chain
//! needs it, so its colour never matters. A neighbour *kills* a cell if it would be dead once the rival had
//! that neighbour. Two cells that kill each other are *captured* by the rival, who answers one with the
//! other, and so may as well have both. These ideas are those of Hayward, van Rijswijck and Björnsson.

use crate::analysis::Network;
use crate::mgcsp::bit_set::BitSet;

/// A network, in sets of the width in use.
pub struct Web<const WORDS: usize> {
    pub neighbours: Vec<BitSet<WORDS>>,
    pub sides: Vec<BitSet<WORDS>>,
}

pub struct Group<const WORDS: usize> {
    pub stones: BitSet<WORDS>,
    /// The empty cells next to it.
    pub liberties: BitSet<WORDS>,
}

#[derive(Default)]
pub struct Contraction<const WORDS: usize> {
    pub empty: BitSet<WORDS>,
    pub groups: Vec<Group<WORDS>>,
    /// By empty cell: the others that a stone there would be joined to.
    pub near: Vec<BitSet<WORDS>>,
    /// By side: the empty cells on which a stone would be joined to it.
    pub sides: Vec<BitSet<WORDS>>,
    pub is_connected: bool,
}

pub enum Fate<const WORDS: usize> {
    Dead,
    KilledBy(BitSet<WORDS>),
}

impl<const WORDS: usize> Web<WORDS> {
    pub fn new(network: &Network) -> Self {
        let convert = |sets: &[u128]| sets.iter().map(|&set| BitSet::from(set)).collect();
        Self {
            neighbours: convert(&network.neighbours),
            sides: convert(&network.sides),
        }
    }

    /// The stones that are joined to any of the seeds, and the cells next to those.
    #[inline(always)]
    pub fn spread(
        &self,
        seeds: BitSet<WORDS>,
        stones: BitSet<WORDS>,
    ) -> (BitSet<WORDS>, BitSet<WORDS>) {
        let mut group = BitSet::EMPTY;
        let mut around = BitSet::EMPTY;
        let mut fresh = seeds & stones;
        while !fresh.is_empty() {
            group |= fresh;
            around |= fresh.union_of(&self.neighbours);
            fresh = (around & stones) - group;
        }
        (group, around)
    }

    /// Those of these cells that lie in a group which touches every side.
    #[inline(always)]
    pub fn spanning(&self, cells: BitSet<WORDS>) -> BitSet<WORDS> {
        self.sides
            .iter()
            .fold(cells, |left, &side| self.spread(side, left).0)
    }
}

impl<const WORDS: usize> Contraction<WORDS> {
    #[inline(always)]
    pub fn renew(&mut self, web: &Web<WORDS>, stones: BitSet<WORDS>, empty: BitSet<WORDS>) {
        self.empty = empty;
        self.is_connected = false;
        self.near.clear();
        self.near
            .extend(web.neighbours.iter().map(|&near| near & empty));
        self.sides.clear();
        self.sides
            .extend(web.sides.iter().map(|&side| side & empty));
        self.groups.clear();
        let mut left = stones;
        while let Some(first) = left.first() {
            let (stones, around) = web.spread(BitSet::only(first), left);
            let liberties = around & empty;
            left -= stones;
            self.is_connected |= web.sides.iter().all(|side| side.meets(stones));
            for (joined, _) in self
                .sides
                .iter_mut()
                .zip(&web.sides)
                .filter(|(_, side)| side.meets(stones))
            {
                *joined |= liberties;
            }
            for cell in liberties.members() {
                self.near[cell] |= liberties;
            }
            self.groups.push(Group { stones, liberties });
        }
        // With just two sides, it makes no difference where a chain leaves its own.
        for &side in self.sides.iter().filter(|_| web.sides.len() == 2) {
            for cell in side.members() {
                self.near[cell] |= side;
            }
        }
        for cell in empty.members() {
            self.near[cell] -= BitSet::only(cell);
        }
    }

    #[inline(always)]
    pub fn fate(&self, cell: usize) -> Fate<WORDS> {
        if self.sides.iter().all(|side| side.contains(cell)) {
            return Fate::KilledBy(BitSet::EMPTY);
        }
        let near = self.near[cell];
        let mut is_needed = false;
        let mut killers = near;
        // Each gap that the cell would bridge must go with the killer.
        let mut bridge = |from: BitSet<WORDS>, to: BitSet<WORDS>| {
            is_needed |= !to.is_empty();
            match to.count() {
                0 => {}
                1 => killers &= from | to,
                _ => killers &= from,
            }
        };
        for &side in self.sides.iter().filter(|side| side.contains(cell)) {
            bridge(BitSet::EMPTY, near - side);
        }
        for other in near.members() {
            bridge(
                BitSet::only(other),
                near - self.near[other] - BitSet::only(other),
            );
        }
        if is_needed {
            Fate::KilledBy(killers)
        } else {
            Fate::Dead
        }
    }
}
