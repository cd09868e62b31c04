//! What a player must own in a game of connection.

use crate::base::bits::members;

/// A goal that is met by one group of neighbouring stones which touches every side.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Network {
    /// By cell.
    pub neighbours: Vec<u128>,
    pub sides: Vec<u128>,
    /// The rules may overlook a chain of more stones than this.
    pub longest: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Goal {
    Network(Network),
    /// All of any one of these. There may be none.
    Sets(Vec<u128>),
}

impl Network {
    pub(super) const MOST_SIDES: usize = 6;

    /// The stones that are joined to some of `seeds`.
    pub(super) fn group(&self, seeds: u128, stones: u128) -> u128 {
        let mut group = 0;
        let mut fresh = seeds & stones;
        while fresh != 0 {
            group |= fresh;
            fresh = self.beside(fresh) & stones & !group;
        }
        group
    }

    /// By the best cell for the chains from all the sides to meet in.
    fn distance(&self, stones: u128, empty: u128) -> Option<u32> {
        let mut totals = [0; 128];
        let mut meetings = stones | empty;
        for &side in &self.sides {
            // A cell is charged for the empty cells before it.
            let mut reached = 0;
            let mut front = side & (stones | empty);
            let mut cost = 0;
            while front != 0 {
                front |=
                    self.beside(self.group(front, stones & !reached)) & (stones | empty) & !reached;
                for cell in members(front) {
                    totals[cell] += cost;
                }
                reached |= front;
                front = self.beside(front) & (stones | empty) & !reached;
                cost += 1;
            }
            meetings &= reached;
        }
        members(meetings)
            .map(|cell| totals[cell] + (empty >> cell & 1) as u32)
            .min()
    }

    fn beside(&self, cells: u128) -> u128 {
        members(cells).fold(0, |near, cell| near | self.neighbours[cell])
    }

    /// With just two sides, stones on one side need not be joined to each other.
    pub(super) fn without_needless_links(&self, neighbours: &[u128]) -> Vec<u128> {
        let needless = |cell: usize| {
            let own = self
                .sides
                .iter()
                .filter(|&side| self.sides.len() == 2 && side >> cell & 1 != 0);
            own.fold(0, |all, side| all | side)
        };
        neighbours
            .iter()
            .enumerate()
            .map(|(cell, near)| near & !needless(cell))
            .collect()
    }
}

impl Goal {
    pub fn is_met(&self, stones: u128) -> bool {
        match self {
            Self::Network(network) => {
                network
                    .sides
                    .iter()
                    .fold(stones, |left, &side| network.group(side, left))
                    != 0
            }
            Self::Sets(sets) => sets.iter().any(|set| set & !stones == 0),
        }
    }

    /// The fewest of the empty cells that would meet it, if any would. With three sides it may count too many.
    pub fn distance(&self, stones: u128, empty: u128) -> Option<u32> {
        match self {
            Self::Network(network) => network.distance(stones, empty),
            Self::Sets(sets) => {
                let open = sets.iter().filter(|&set| set & !(stones | empty) == 0);
                open.map(|set| (set & empty).count_ones()).min()
            }
        }
    }

    /// Takes away each of these cells in turn, unless the goal then needs it.
    pub(super) fn thinned(&self, stones: u128, cells: impl Iterator<Item = usize>) -> u128 {
        cells.fold(stones, |left, cell| {
            Some(left & !(1 << cell))
                .filter(|&rest| self.is_met(rest))
                .unwrap_or(left)
        })
    }
}
