//! Word operations for a claim game, made from its winning sets.
//!
//! Sets that are shifts of each other are handled together. A mask of *anchors* has a bit at the
//! lowest cell of each set of one shape that passes some test.

use std::collections::BTreeMap;

use super::masks::{Mask, Masks};
use super::{Arguments, BoardKeys};
use crate::analysis::Board;
use crate::kernel::folding::{lesser, permute};
use crate::kernel::program::{Binary, Program, Word};
use crate::rules::model::game::Player;

pub struct Shape {
    pub offsets: Vec<i32>,
    anchors: u128,
}

pub fn shapes(sets: &[u128]) -> Vec<Shape> {
    let mut anchors: BTreeMap<u128, u128> = BTreeMap::new();
    for set in sets {
        *anchors.entry(set >> set.trailing_zeros()).or_default() |= set & set.wrapping_neg();
    }
    anchors
        .into_iter()
        .map(|(shape, anchors)| Shape {
            offsets: (0..128).filter(|bit| shape >> bit & 1 != 0).collect(),
            anchors,
        })
        .collect()
}

const MOVER: usize = 0;
const WAITER: usize = 1;

/// Writes a program whose state is the mover's stones, the waiter's, and the filled cells.
pub struct SetEmitter<'a> {
    masks: Masks,
    board: &'a Board,
    keys: BoardKeys,
    shapes: [&'a [Shape]; 2],
    arguments: Arguments,
    stones: [Mask; 2],
    filled: Mask,
    empty: Mask,
}

impl<'a> SetEmitter<'a> {
    pub fn new(
        board: &'a Board,
        keys: BoardKeys,
        shapes: [&'a [Shape]; 2],
        arguments: Arguments,
    ) -> Self {
        let mut masks = Masks::new(keys.mask_words);
        let state = masks.builder.state(3 * keys.mask_words);
        let [mover, waiter, filled] =
            [0, 1, 2].map(|place| masks.read(&state[place * keys.mask_words..]));
        let empty = masks.with(Binary::Xor, filled, board.cells);
        Self {
            masks,
            board,
            keys,
            shapes,
            arguments,
            stones: [mover, waiter],
            filled,
            empty,
        }
    }

    /// The anchors of the shape's sets whose cells are all in `region`.
    fn inside(&mut self, shape: &Shape, region: Mask) -> Mask {
        let cells: Vec<Mask> = shape
            .offsets
            .iter()
            .map(|&offset| self.masks.shift(region, -offset))
            .collect();
        let all = self.masks.reduce(Binary::And, &cells);
        self.masks.with(Binary::And, all, shape.anchors)
    }

    /// For each shape, the anchors of a side's sets that lie within its stones and `cells`.
    fn sets_within(&mut self, side: usize, cells: Mask) -> Vec<Mask> {
        let region = self.masks.or(self.stones[side], cells);
        self.shapes[side]
            .iter()
            .map(|shape| self.inside(shape, region))
            .collect()
    }

    fn has_set_within(&mut self, side: usize, cells: Mask) -> Word {
        let anchors = self.sets_within(side, cells);
        let all = self.masks.reduce(Binary::Or, &anchors);
        self.masks.any(all)
    }

    /// The cells of a side's sets with these anchors.
    fn cells_of(&mut self, side: usize, anchors: Vec<Mask>) -> Mask {
        let cells = self.shapes[side]
            .iter()
            .zip(anchors)
            .flat_map(|(shape, anchors)| {
                shape.offsets.iter().map(move |&offset| (anchors, offset))
            });
        let cells: Vec<Mask> = cells
            .map(|(anchors, offset)| self.masks.shift(anchors, offset))
            .collect();
        self.masks.reduce(Binary::Or, &cells)
    }

    /// The cells of the sets that a side can still complete.
    fn live_cells(&mut self, side: usize) -> Mask {
        let anchors = self.sets_within(side, self.empty);
        self.cells_of(side, anchors)
    }

    /// For each shape, the anchors of the live sets that lack at most `missing` cells.
    fn lacking(&mut self, side: usize, missing: usize) -> Vec<Mask> {
        let live = self.sets_within(side, self.empty);
        let anchors = self.shapes[side].iter().zip(live).map(|(shape, live)| {
            // Entry `n` holds the anchors with more than `n` gaps among the cells seen so far.
            let mut more_than = vec![self.masks.constant(0); missing + 1];
            for &offset in &shape.offsets {
                let gap = self.masks.shift(self.empty, -offset);
                for gaps in (0..=missing).rev() {
                    let one_more = if gaps == 0 {
                        gap
                    } else {
                        self.masks.and(more_than[gaps - 1], gap)
                    };
                    more_than[gaps] = self.masks.or(more_than[gaps], one_more);
                }
            }
            self.masks.without(live, more_than[missing])
        });
        anchors.collect()
    }

    /// The empty cells that would complete one of a side's sets.
    fn threats(&mut self, side: usize) -> Mask {
        let anchors = self.lacking(side, 1);
        let cells = self.cells_of(side, anchors);
        self.masks.and(cells, self.empty)
    }

    /// The cells `steps` levels up from these within their stacks, or down if it is negative.
    fn step(&mut self, cells: Mask, steps: i32) -> Mask {
        let moved = self.masks.shift(cells, steps);
        let reachable = self
            .board
            .cells_where(|level, height| (0..height as i32).contains(&(level as i32 - steps)));
        self.masks.with(Binary::And, moved, reachable)
    }

    /// All the cells above these (`direction` 1) or below them (-1).
    fn beyond(&mut self, cells: Mask, direction: i32) -> Mask {
        let next = self.step(cells, direction);
        [1, 2, 4, 8].into_iter().fold(next, |found, steps| {
            let further = self.step(found, steps * direction);
            self.masks.or(found, further)
        })
    }

    /// A stone in no set that its owner can still complete only takes up room, so its owner is
    /// dropped. Without stacks, an empty cell in no live set is never worth a move, and is filled.
    pub fn key(mut self, turn: Player) -> Program {
        let mut stones = self.stones;
        let mut filled = self.filled;
        if self.arguments.dead_cells {
            let live = [MOVER, WAITER].map(|side| self.live_cells(side));
            stones = [MOVER, WAITER].map(|side| self.masks.and(stones[side], live[side]));
            if !self.board.has_gravity() {
                let useful = self.masks.or(live[MOVER], live[WAITER]);
                let useless = self.masks.without(self.empty, useful);
                filled = self.masks.or(filled, useless);
            }
        }
        let halves =
            [WAITER, MOVER].map(|side| self.masks.binary(Binary::Xor, filled, stones[side]));
        let plain = self.masks.list(&halves);
        let half = 64 * self.keys.mask_words;
        let mut key = plain.clone();
        for map in self
            .board
            .symmetries
            .iter()
            .filter(|_| self.arguments.symmetry)
        {
            let pairs = map
                .iter()
                .enumerate()
                .flat_map(|(from, &to)| [(from, to as usize), (half + from, half + to as usize)]);
            let image = permute(&mut self.masks.builder, &plain, pairs);
            key = lesser(&mut self.masks.builder, &image, &key);
        }
        let key = self.keys.emit_join(&mut self.masks, key, turn);
        self.masks
            .builder
            .finish(key.into_iter().enumerate().collect(), filled.0[0])
    }

    /// Writes whether the mover wins at once, whether some move does not let the waiter do so, whether each may
    /// still win, whether the waiter is sure to, and then those safe moves. Its result says how good it looks
    /// for the waiter.
    pub fn outlook(mut self) -> Program {
        let covered = self.step(self.empty, 1);
        let playable = self.masks.without(self.empty, covered);
        let threats = [MOVER, WAITER].map(|side| self.threats(side));
        let [wins, forced] = threats.map(|cells| self.masks.and(cells, playable));
        let first_threat = self.masks.lowest(forced);
        let nowhere = self.masks.constant(0);
        let later_threats = self.masks.binary(Binary::Xor, forced, first_threat);
        let [is_forced, is_lost] = [forced, later_threats].map(|cells| self.masks.any(cells));
        let moves = self.masks.select(is_forced, forced, playable);
        let moves = self.masks.select(is_lost, nowhere, moves);
        let zero = self.masks.builder.constant(0);
        let under_threat = self.step(threats[WAITER], -1);
        let safe = self.masks.without(moves, under_threat);
        let [mut mover_may_win, mut waiter_may_win] =
            [MOVER, WAITER].map(|side| self.has_set_within(side, self.empty));
        let mut waiter_wins = zero;
        if self.arguments.pairing && self.board.has_gravity() {
            (mover_may_win, waiter_wins) = self.follow_up(playable, threats[WAITER], mover_may_win);
        } else if self.arguments.pairing {
            mover_may_win = self.has_potential(MOVER, 8);
            waiter_may_win = self.has_potential(WAITER, 16);
        }
        let promise = if self.arguments.order {
            self.promise(threats)
        } else {
            zero
        };
        let flags = [
            self.masks.any(wins),
            self.masks.any(safe),
            mover_may_win,
            waiter_may_win,
            waiter_wins,
        ];
        let outputs = flags
            .into_iter()
            .chain(self.masks.list(&[safe]))
            .enumerate()
            .collect();
        self.masks.builder.finish(outputs, promise)
    }

    fn has_odd_cells_left(&mut self) -> Word {
        let count = self.masks.count(&[self.empty]);
        self.masks.builder.with(Binary::And, count, 1)
    }

    fn even_from_top(&self) -> u128 {
        self.board
            .cells_where(|level, height| (height - 1 - level) % 2 == 0)
    }

    /// The pairing argument for stacks. With an even number of cells left, the waiter can answer
    /// every move on top of it, and so gets each cell at an even distance from the top. Playable
    /// cells of that kind are answered by one another, and all count as the mover's. A stack ends
    /// at a threat that the waiter gets. With an odd number left, a threat at an odd distance
    /// shortens its stack by an odd number, and the same holds.
    ///
    /// Gives whether the mover may still win, and whether the waiter is sure to.
    fn follow_up(&mut self, playable: Mask, threats: Mask, may_win: Word) -> (Word, Word) {
        let is_odd = self.has_odd_cells_left();
        let even = self.even_from_top();
        let zero = self.masks.builder.constant(0);
        let later = self.masks.without(self.empty, playable);
        let later_threats = self.masks.and(threats, later);
        let odd_threats = self.masks.with(Binary::And, later_threats, !even);
        let pivot = self.masks.lowest(odd_threats);
        let nowhere = self.masks.constant(0);
        let under_pivot = self.beyond(pivot, -1);
        let shortened = self.masks.or(pivot, under_pivot);
        let flipped = self.masks.select(is_odd, shortened, nowhere);
        let claimed = self.masks.with(Binary::Xor, flipped, even);
        let claimed = self.masks.and(claimed, later);
        let claimed_threats = self.masks.and(claimed, threats);
        let unreachable = self.beyond(claimed_threats, 1);
        let conceded = self.masks.or(claimed, unreachable);
        let left_to_mover = self.masks.without(self.empty, conceded);
        let escapes = self.has_set_within(MOVER, left_to_mover);
        let has_pivot = self.masks.any(pivot);
        let escapes_if_odd = self.masks.builder.select(has_pivot, escapes, may_win);
        let may_win = self.masks.builder.select(is_odd, escapes_if_odd, escapes);
        let has_set = self.has_set_within(WAITER, claimed);
        let has_set = self.masks.builder.select(is_odd, has_pivot, has_set);
        (may_win, self.masks.builder.select(escapes, zero, has_set))
    }

    /// Erdős and Selfridge: a live set that lacks `n` cells weighs 2^-n. Without stacks, a side
    /// whose sets weigh less than 1/2 on its move, or 1 before it, can be kept from all of them.
    /// Weights here are sixteenths, rounded up.
    fn has_potential(&mut self, side: usize, needed: u64) -> Word {
        let live = self.sets_within(side, self.empty);
        let mut total = self.masks.count(&live);
        for (missing, extra) in [(3, 1), (2, 2), (1, 4)] {
            let anchors = self.lacking(side, missing);
            let count = self.masks.count(&anchors);
            let part = self.masks.builder.with(Binary::Multiply, count, extra);
            total = self.masks.builder.binary(Binary::Add, total, part);
        }
        let too_light = self.masks.builder.with(Binary::UnsignedLess, total, needed);
        self.masks.builder.with(Binary::Xor, too_light, 1)
    }

    /// Orders moves by the threats that they make and by the sets that they advance and spoil.
    fn promise(&mut self, threats: [Mask; 2]) -> Word {
        let is_odd = self.has_odd_cells_left();
        let odd_mask = self.masks.builder.negate(is_odd);
        let waiters_levels =
            self.masks
                .with(Binary::Xor, Mask([odd_mask; 2]), self.even_from_top());
        let undercut = self.beyond(threats[MOVER], 1);
        let clear = self.masks.without(threats[WAITER], undercut);
        let well_timed = self.masks.and(clear, waiters_levels);
        let above = self.step(threats[WAITER], 1);
        let stacked = self.masks.and(above, threats[WAITER]);
        // The weights gave the fewest nodes in a coordinate search over several boards with stacks.
        let terms = [
            (4, vec![threats[WAITER], well_timed, stacked]),
            (16, vec![clear]),
            (9, self.lacking(WAITER, 2)),
            (-3, self.sets_within(MOVER, self.empty)),
            (
                -2,
                [self.lacking(MOVER, 3), self.lacking(MOVER, 2)].concat(),
            ),
        ];
        let parts = terms.into_iter().map(|(weight, words): (i64, Vec<Mask>)| {
            let count = self.masks.count(&words);
            self.masks
                .builder
                .with(Binary::Multiply, count, weight as u64)
        });
        let parts: Vec<Word> = parts.collect();
        self.masks.builder.reduce(Binary::Add, &parts, 0)
    }
}
