//! Finds rearrangements of the stacks that keep both players' winning sets.
//!
//! Stacks are matched one by one, and two cells must share as many sets as their images do. Each
//! full match is then checked against the sets themselves.

use std::collections::HashSet;

use super::Board;
use crate::base::bits::members;

const CELLS: usize = Board::MOST_CELLS as usize;

/// Each one costs time at every node, and a few already fold most of what there is to fold.
const MOST_FOUND: usize = 7;
const MOST_STEPS: usize = 20_000;

pub fn find(board: &Board) -> Vec<Vec<u32>> {
    let mut shared = vec![[[0u32; 2]; CELLS]; CELLS];
    for (player, sets) in board.sets.iter().enumerate() {
        for set in sets {
            members(*set).for_each(|a| members(*set).for_each(|b| shared[a][b][player] += 1));
        }
    }
    let mut search = Search { board, shared, images: Vec::new(), found: Vec::new(), steps: 0 };
    search.extend(0);
    search.found
}

struct Search<'a> {
    board: &'a Board,
    /// For two cells and a player, how many winning sets hold both.
    shared: Vec<[[u32; 2]; CELLS]>,
    /// The image of each cell of the stacks matched so far.
    images: Vec<u32>,
    found: Vec<Vec<u32>>,
    steps: usize,
}

impl Search<'_> {
    fn extend(&mut self, stack: usize) {
        let Some(&(first, height)) = self.board.stacks.get(stack) else { return self.check() };
        for &(target, _) in self.board.stacks.iter().filter(|other| other.1 == height).take(if height == 0 {
            1
        } else {
            CELLS
        }) {
            if self.found.len() == MOST_FOUND
                || self.steps > MOST_STEPS
                || (height > 0 && self.images.contains(&target))
            {
                continue;
            }
            self.steps += 1;
            self.images.extend(target..target + height);
            let agree = |a: usize, b: usize| {
                self.shared[a][b] == self.shared[self.images[a] as usize][self.images[b] as usize]
            };
            if (first as usize..self.images.len()).all(|a| (0..=a).all(|b| agree(a, b))) {
                self.extend(stack + 1);
            }
            self.images.truncate(first as usize);
        }
    }

    fn check(&mut self) {
        self.steps += 100 + self.board.sets[0].len() / 200;
        let keeps = |sets: &Vec<u128>| {
            let all: HashSet<u128> = sets.iter().copied().collect();
            sets.iter()
                .all(|&set| all.contains(&members(set).fold(0, |image, cell| image | 1 << self.images[cell])))
        };
        if !self.images.is_sorted() && self.board.sets.iter().all(keeps) {
            self.found.push(self.images.clone());
        }
    }
}
