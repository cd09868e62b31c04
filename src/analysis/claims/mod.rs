//! Proves that a game is a *claim game*: the players take turns to claim an empty cell for good,
//! and the first to own a whole winning set wins.
//!
//! Cells may stand in stacks that fill from the bottom. The proof goes by what the rules do and
//! not by how they are worded: `stacks` runs the moves on each group of variables, `sets` finds
//! the winning sets that the end rules amount to, and `fullness` checks the rules that are left.

mod endings;
mod fullness;
mod sets;
mod stacks;
mod subsets;

use super::groups::{Chain, Label, Permutation, Search, Structure, small_subgroup};
use super::{Obstacle, in_whole_turns, within};
use crate::base::bits::members;
use crate::rules::model::game::{Game, Player, Position};

pub(super) use endings::{Ending, endings};
pub(super) use stacks::Stacks;

/// Each costs time at every node.
const MOST_IMAGES: usize = 8;
const LARGEST_MODEL: usize = 1_000_000;

/// The cells as bits: each stack is a run of bits, from its bottom cell up.
#[derive(Clone, Debug)]
pub struct Board {
    pub cells: u128,
    /// The first bit and the height of each stack.
    pub stacks: Vec<(u32, u32)>,
    /// Each player's minimal winning sets.
    pub sets: [Vec<u128>; 2],
    /// Each sends every cell to its image, and keeps the stacks and both players' sets.
    pub symmetries: Vec<Permutation>,
    /// The whole group, where those are only a part of it. Its points are all the cells twice over, as a key has them.
    pub large_group: Option<Chain>,
}

impl Board {
    const MOST_CELLS: u32 = u128::BITS;

    pub fn has_gravity(&self) -> bool {
        self.stacks.iter().any(|&(_, height)| height > 1)
    }

    /// How many images a board can have, itself among them.
    pub fn images(&self) -> u128 {
        let listed = self.symmetries.len() as u128 + 1;
        self.large_group.as_ref().map_or(listed, Chain::order)
    }

    fn find_symmetries(&mut self) {
        let mut structure = Structure::default();
        let cells = Vec::from_iter(members(self.cells).map(|_| structure.point()));
        let label = Label::default();
        let stacks = self.stacks.iter().map(|&(first, height)| {
            structure.list(label, cells[first as usize..][..height as usize].to_vec())
        });
        let mut parts = vec![Vec::from_iter(stacks)];
        for sets in &self.sets {
            let sets = sets
                .iter()
                .map(|&set| members(set).map(|cell| cells[cell]).collect());
            parts.push(sets.map(|set| structure.set(label, set)).collect());
        }
        let parts = parts
            .into_iter()
            .map(|part| structure.set(label, part))
            .collect();
        let root = structure.list(label, parts);
        let generators = Search::new(&structure, root).generators(&vec![0; cells.len()]);
        self.symmetries = small_subgroup(&generators, MOST_IMAGES);
        if generators.iter().any(|own| !self.symmetries.contains(own)) {
            let doubled = |own: &Permutation| {
                let second = own.iter().map(|cell| cell + cells.len() as u32);
                own.iter().copied().chain(second).collect()
            };
            self.large_group = Chain::new(
                2 * cells.len(),
                &Vec::from_iter(generators.iter().map(doubled)),
            );
        }
    }

    /// The cells for which `test` holds of their level from 0 and their stack's height.
    pub fn cells_where(&self, test: impl Fn(u32, u32) -> bool) -> u128 {
        let cells = self.stacks.iter().flat_map(|&(first, height)| {
            (0..height).map(move |level| (first + level, level, height))
        });
        cells.fold(0, |mask, (bit, level, height)| {
            mask | u128::from(test(level, height)) << bit
        })
    }
}

/// The cells that each player owns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Stones(pub [u128; 2]);

impl Stones {
    pub fn filled(self) -> u128 {
        self.0[0] | self.0[1]
    }

    fn with(self, other: Stones) -> Stones {
        Stones([self.0[0] | other.0[0], self.0[1] | other.0[1]])
    }
}

pub struct ClaimGame {
    pub board: Board,
    /// Who wins on a full board with no winning set, by whose turn it then is.
    pub winner_when_full: [Option<Player>; 2],
    pub(super) stacks: Stacks,
}

impl ClaimGame {
    /// For work that is done anew for each set at every ply.
    pub const FEW_SETS: usize = 2000;
    pub const MANY_SETS: usize = 200_000;

    pub fn find(game: &Game) -> Result<Self, Obstacle> {
        Self::find_within(game, Self::FEW_SETS)
    }

    pub fn find_within(game: &Game, most_sets: usize) -> Result<Self, Obstacle> {
        let game = in_whole_turns(game)?;
        within("the model's size", game.graph.size(), LARGEST_MODEL)?;
        // The moves rule out most games, and unrolling is slow.
        let mut graph = game.graph.clone();
        let stacks = Stacks::find(game, &mut graph)?;
        if game.has_closures() {
            let unrolled = game.clone().without_closures(LARGEST_MODEL);
            return Self::find_within(
                &unrolled.ok_or("its recursion is too large to unroll")?,
                most_sets,
            );
        }
        let (sets, winner_when_full) = sets::end_rules(game, &mut graph, &stacks, most_sets)?;
        let spans: Vec<(u32, u32)> = stacks
            .stacks
            .iter()
            .map(|stack| (stack.first_bit, stack.height))
            .collect();
        let mut board = Board {
            cells: 0,
            stacks: spans,
            sets,
            symmetries: Vec::new(),
            large_group: None,
        };
        board.cells = board.cells_where(|_, _| true);
        board.find_symmetries();
        Ok(Self {
            board,
            winner_when_full,
            stacks,
        })
    }

    /// For each cell that one variable shows: the cell, that variable, and its value when
    /// `owner` has the cell, or nobody has, and only then.
    pub fn marks_of(&self, owner: Option<Player>) -> Vec<(u32, usize, i64)> {
        let cells =
            self.stacks
                .cell_variables()
                .into_iter()
                .filter_map(|(variable, (cell, values))| {
                    let own = values[owner.map_or(0, |player| 1 + player.index())];
                    (values.iter().filter(|&&value| value == own).count() == 1)
                        .then_some((cell, variable, own))
                });
        let mut marks: Vec<_> = cells.collect();
        marks.sort_unstable();
        marks
    }

    /// In the order of their cells: the name of each stack's first variable, and its height.
    pub fn named_stacks(&self, game: &Game) -> Vec<(String, u32)> {
        self.stacks
            .stacks
            .iter()
            .map(|stack| (game.variable_name(stack.variables[0]), stack.height))
            .collect()
    }

    /// The position as stones. Gives nothing for one that the proof does not cover, such as a disc
    /// set in mid-air, or one where a player already owns a set.
    pub fn stones(&self, position: &Position) -> Option<Stones> {
        let stones = self.stacks.decode(position)?;
        let owns_set = |player: usize| {
            self.board.sets[player]
                .iter()
                .any(|set| set & !stones.0[player] == 0)
        };
        (!owns_set(0) && !owns_set(1)).then_some(stones)
    }
}
