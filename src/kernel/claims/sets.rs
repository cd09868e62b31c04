//! Word operations for a claim game, made from its winning sets.
//!
//! Sets that are shifts of each other are handled together. A word of *anchors* has a bit at the
//! lowest cell of each set of one shape that passes some test.

use std::collections::BTreeMap;

use super::Arguments;
use crate::analysis::Board;
use crate::kernel::folding::{lesser, permute};
use crate::kernel::program::{Binary, Builder, Instruction, Program, Word};
use crate::model::game::Player;

pub struct Shape {
    pub offsets: Vec<u64>,
    anchors: u64,
}

pub fn shapes(sets: &[u64]) -> Vec<Shape> {
    let mut anchors: BTreeMap<u64, u64> = BTreeMap::new();
    for set in sets {
        *anchors.entry(set >> set.trailing_zeros()).or_default() |= set & set.wrapping_neg();
    }
    anchors
        .into_iter()
        .map(|(shape, anchors)| Shape {
            offsets: (0..64).filter(|bit| shape >> bit & 1 != 0).collect(),
            anchors,
        })
        .collect()
}

const MOVER: usize = 0;
const WAITER: usize = 1;

/// Writes a program whose state is the mover's stones, the waiter's, and the filled cells.
pub struct Writer<'a> {
    builder: Builder,
    board: &'a Board,
    shapes: [&'a [Shape]; 2],
    arguments: Arguments,
    stones: [Word; 2],
    filled: Word,
    empty: Word,
}

impl<'a> Writer<'a> {
    pub fn new(board: &'a Board, shapes: [&'a [Shape]; 2], arguments: Arguments) -> Self {
        let mut builder = Builder::default();
        let [mover, waiter, filled] = [0, 1, 2].map(|word| builder.emit(Instruction::State(word)));
        let empty = builder.with(Binary::Xor, filled, board.cells);
        Self { builder, board, shapes, arguments, stones: [mover, waiter], filled, empty }
    }

    fn and(&mut self, left: Word, right: Word) -> Word {
        self.builder.binary(Binary::And, left, right)
    }

    fn or(&mut self, left: Word, right: Word) -> Word {
        self.builder.binary(Binary::Or, left, right)
    }

    fn without(&mut self, left: Word, right: Word) -> Word {
        let rest = self.builder.with(Binary::Xor, right, u64::MAX);
        self.and(left, rest)
    }

    fn count(&mut self, words: &[Word]) -> Word {
        let counts: Vec<Word> =
            words.iter().map(|&word| self.builder.emit(Instruction::CountOnes(word))).collect();
        self.builder.reduce(Binary::Add, &counts, 0)
    }

    /// The anchors of the shape's sets whose cells are all in `region`.
    fn inside(&mut self, shape: &Shape, region: Word) -> Word {
        let cells: Vec<Word> = shape
            .offsets
            .iter()
            .map(|&offset| self.builder.with(Binary::ShiftRight, region, offset))
            .collect();
        let all = self.builder.reduce(Binary::And, &cells, 0);
        self.builder.with(Binary::And, all, shape.anchors)
    }

    /// For each shape, the anchors of a side's sets that lie within its stones and `cells`.
    fn sets_within(&mut self, side: usize, cells: Word) -> Vec<Word> {
        let region = self.or(self.stones[side], cells);
        self.shapes[side].iter().map(|shape| self.inside(shape, region)).collect()
    }

    fn has_set_within(&mut self, side: usize, cells: Word) -> Word {
        let anchors = self.sets_within(side, cells);
        self.builder.reduce(Binary::Or, &anchors, 0)
    }

    /// The cells of a side's sets with these anchors.
    fn cells_of(&mut self, side: usize, anchors: Vec<Word>) -> Word {
        let cells = self.shapes[side]
            .iter()
            .zip(anchors)
            .flat_map(|(shape, anchors)| shape.offsets.iter().map(move |&offset| (anchors, offset)));
        let cells: Vec<Word> =
            cells.map(|(anchors, offset)| self.builder.with(Binary::ShiftLeft, anchors, offset)).collect();
        self.builder.reduce(Binary::Or, &cells, 0)
    }

    /// The cells of the sets that a side can still complete.
    fn live_cells(&mut self, side: usize) -> Word {
        let anchors = self.sets_within(side, self.empty);
        self.cells_of(side, anchors)
    }

    /// For each shape, the anchors of the live sets that lack at most `missing` cells.
    fn lacking(&mut self, side: usize, missing: usize) -> Vec<Word> {
        let live = self.sets_within(side, self.empty);
        let anchors = self.shapes[side].iter().zip(live).map(|(shape, live)| {
            // Entry `n` holds the anchors with more than `n` gaps among the cells seen so far.
            let mut more_than = vec![self.builder.constant(0); missing + 1];
            for &offset in &shape.offsets {
                let gap = self.builder.with(Binary::ShiftRight, self.empty, offset);
                for gaps in (0..=missing).rev() {
                    let one_more = if gaps == 0 { gap } else { self.and(more_than[gaps - 1], gap) };
                    more_than[gaps] = self.or(more_than[gaps], one_more);
                }
            }
            self.without(live, more_than[missing])
        });
        anchors.collect()
    }

    /// The empty cells that would complete one of a side's sets.
    fn threats(&mut self, side: usize) -> Word {
        let anchors = self.lacking(side, 1);
        let cells = self.cells_of(side, anchors);
        self.and(cells, self.empty)
    }

    /// The cells `steps` levels up from these within their stacks, or down if it is negative.
    fn step(&mut self, cells: Word, steps: i32) -> Word {
        let moved = self.builder.with(
            if steps > 0 { Binary::ShiftLeft } else { Binary::ShiftRight },
            cells,
            steps.unsigned_abs().into(),
        );
        let reachable =
            self.board.cells_where(|level, height| (0..height as i32).contains(&(level as i32 - steps)));
        self.builder.with(Binary::And, moved, reachable)
    }

    /// All the cells above these (`direction` 1) or below them (-1).
    fn beyond(&mut self, cells: Word, direction: i32) -> Word {
        let next = self.step(cells, direction);
        [1, 2, 4, 8].into_iter().fold(next, |found, steps| {
            let further = self.step(found, steps * direction);
            self.or(found, further)
        })
    }

    /// A stone in no set that its owner can still complete only takes up room, so its owner is
    /// dropped. Without stacks, an empty cell in no live set is never worth a move, and is filled.
    pub fn key(mut self, turn: Player) -> Program {
        let (mut stones, mut filled) = (self.stones, self.filled);
        if self.arguments.dead_cells {
            let live = [MOVER, WAITER].map(|side| self.live_cells(side));
            stones = [MOVER, WAITER].map(|side| self.and(stones[side], live[side]));
            if !self.board.has_gravity() {
                let useful = self.or(live[MOVER], live[WAITER]);
                let useless = self.without(self.empty, useful);
                filled = self.or(filled, useless);
            }
        }
        // An empty cell is in neither word, a dead one in both.
        let plain = [WAITER, MOVER].map(|side| self.builder.binary(Binary::Xor, filled, stones[side]));
        let mut key = plain.to_vec();
        for map in self.board.symmetries.iter().filter(|_| self.arguments.symmetry) {
            let pairs = map
                .iter()
                .enumerate()
                .flat_map(|(from, &to)| [(from, to as usize), (64 + from, 64 + to as usize)]);
            let image = permute(&mut self.builder, &plain, pairs);
            key = lesser(&mut self.builder, &image, &key);
        }
        key[0] = self.builder.with(Binary::Or, key[0], (turn.index() as u64) << 63);
        self.builder.finish(key.into_iter().enumerate().collect(), filled)
    }

    /// Writes the cells where the mover wins at once, the moves that do not let the waiter do so, whether
    /// each may still win, and whether the waiter is sure to. Its result says how good it looks for the waiter.
    pub fn outlook(mut self) -> Program {
        let covered = self.step(self.empty, 1);
        let playable = self.without(self.empty, covered);
        let threats = [MOVER, WAITER].map(|side| self.threats(side));
        let [wins, forced] = threats.map(|cells| self.and(cells, playable));
        let (lowest_cleared, zero) =
            (self.builder.with(Binary::Subtract, forced, 1), self.builder.constant(0));
        let second_threat = self.and(forced, lowest_cleared);
        let moves = self.builder.select(forced, forced, playable);
        let moves = self.builder.select(second_threat, zero, moves);
        let under_threat = self.step(threats[WAITER], -1);
        let safe = self.without(moves, under_threat);
        let [mut mover_may_win, mut waiter_may_win] =
            [MOVER, WAITER].map(|side| self.has_set_within(side, self.empty));
        let mut waiter_wins = zero;
        if self.arguments.pairing && self.board.has_gravity() {
            (mover_may_win, waiter_wins) = self.follow_up(playable, threats[WAITER], mover_may_win);
        } else if self.arguments.pairing {
            (mover_may_win, waiter_may_win) = (self.has_potential(MOVER, 8), self.has_potential(WAITER, 16));
        }
        let promise = if self.arguments.order { self.promise(threats) } else { zero };
        self.builder.finish(
            [wins, safe, mover_may_win, waiter_may_win, waiter_wins].into_iter().enumerate().collect(),
            promise,
        )
    }

    fn has_odd_cells_left(&mut self) -> Word {
        let count = self.count(&[self.empty]);
        self.builder.with(Binary::And, count, 1)
    }

    fn even_from_top(&self) -> u64 {
        self.board.cells_where(|level, height| (height - 1 - level) % 2 == 0)
    }

    /// The pairing argument for stacks. With an even number of cells left, the waiter can answer
    /// every move on top of it, and so gets each cell at an even distance from the top. Playable
    /// cells of that kind are answered by one another, and all count as the mover's. A stack ends
    /// at a threat that the waiter gets. With an odd number left, a threat at an odd distance
    /// shortens its stack by an odd number, and the same holds.
    ///
    /// Gives whether the mover may still win, and whether the waiter is sure to.
    fn follow_up(&mut self, playable: Word, threats: Word, may_win: Word) -> (Word, Word) {
        let (is_odd, even, zero) =
            (self.has_odd_cells_left(), self.even_from_top(), self.builder.constant(0));
        let later = self.without(self.empty, playable);
        let later_threats = self.and(threats, later);
        let odd_threats = self.builder.with(Binary::And, later_threats, !even);
        let negated = self.builder.negate(odd_threats);
        let pivot = self.and(odd_threats, negated);
        let under_pivot = self.beyond(pivot, -1);
        let shortened = self.or(pivot, under_pivot);
        let flipped = self.builder.select(is_odd, shortened, zero);
        let claimed = self.builder.with(Binary::Xor, flipped, even);
        let claimed = self.and(claimed, later);
        let claimed_threats = self.and(claimed, threats);
        let unreachable = self.beyond(claimed_threats, 1);
        let conceded = self.or(claimed, unreachable);
        let left_to_mover = self.without(self.empty, conceded);
        let escapes = self.has_set_within(MOVER, left_to_mover);
        let escapes_if_odd = self.builder.select(pivot, escapes, may_win);
        let may_win = self.builder.select(is_odd, escapes_if_odd, escapes);
        let has_set = self.has_set_within(WAITER, claimed);
        let has_set = self.builder.select(is_odd, pivot, has_set);
        (may_win, self.builder.select(escapes, zero, has_set))
    }

    /// Erdős and Selfridge: a live set that lacks `n` cells weighs 2^-n. Without stacks, a side
    /// whose sets weigh less than 1/2 on its move, or 1 before it, can be kept from all of them.
    /// Weights here are sixteenths, rounded up.
    fn has_potential(&mut self, side: usize, needed: u64) -> Word {
        let live = self.sets_within(side, self.empty);
        let mut total = self.count(&live);
        for (missing, extra) in [(3, 1), (2, 2), (1, 4)] {
            let anchors = self.lacking(side, missing);
            let count = self.count(&anchors);
            let part = self.builder.with(Binary::Multiply, count, extra);
            total = self.builder.binary(Binary::Add, total, part);
        }
        let too_light = self.builder.with(Binary::UnsignedLess, total, needed);
        self.builder.with(Binary::Xor, too_light, 1)
    }

    /// Orders moves by the threats that they make and by the sets that they advance and spoil.
    fn promise(&mut self, threats: [Word; 2]) -> Word {
        let is_odd = self.has_odd_cells_left();
        let odd_mask = self.builder.negate(is_odd);
        let waiters_levels = self.builder.with(Binary::Xor, odd_mask, self.even_from_top());
        let undercut = self.beyond(threats[MOVER], 1);
        let clear = self.without(threats[WAITER], undercut);
        let well_timed = self.and(clear, waiters_levels);
        let above = self.step(threats[WAITER], 1);
        let stacked = self.and(above, threats[WAITER]);
        // The weights gave the fewest nodes in a coordinate search over several boards with stacks.
        let terms = [
            (4, vec![threats[WAITER], well_timed, stacked]),
            (16, vec![clear]),
            (9, self.lacking(WAITER, 2)),
            (-3, self.sets_within(MOVER, self.empty)),
            (-2, [self.lacking(MOVER, 3), self.lacking(MOVER, 2)].concat()),
        ];
        let parts = terms.into_iter().map(|(weight, words): (i64, Vec<Word>)| {
            let count = self.count(&words);
            self.builder.with(Binary::Multiply, count, weight as u64)
        });
        let parts: Vec<Word> = parts.collect();
        self.builder.reduce(Binary::Add, &parts, 0)
    }
}
