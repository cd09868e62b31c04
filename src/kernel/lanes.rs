//! Lowers many conditions at once, one to each bit (lane) of a word.

use std::collections::BTreeMap;

use super::lower::Lowering;
use super::program::{Binary, Instruction, Word};
use super::shapes::{Placed, Shape, ShapeId};
use crate::model::graph::{Operation, Term};

/// Conditions of one shape whose anchors lie in one word.
pub struct Family {
    pub shape: ShapeId,
    /// The address of lane 0.
    pub base: i64,
    /// Each member's lane, and its index among the conditions that were grouped.
    pub members: Vec<(usize, usize)>,
}

impl Family {
    pub fn mask(&self) -> u64 {
        self.members.iter().fold(0, |mask, (lane, _)| mask | 1 << lane)
    }
}

impl Lowering<'_> {
    /// Splits conditions into families, and gives the indices of those left over.
    pub fn families(&mut self, conditions: &[Term]) -> (Vec<Family>, Vec<usize>) {
        let mut groups: BTreeMap<(ShapeId, i64, usize), Vec<(usize, usize)>> = BTreeMap::new();
        let mut copies = rustc_hash::FxHashMap::default();
        let mut alone = Vec::new();
        for (index, &condition) in conditions.iter().enumerate() {
            match self.shapes.of(self.graph, condition) {
                Some(placed @ (shape, anchor)) => {
                    // Equal conditions would share a lane, so each copy goes to another family.
                    let copy = *copies.entry(placed).and_modify(|count| *count += 1).or_insert(0);
                    groups
                        .entry((shape, anchor & !63, copy))
                        .or_default()
                        .push((anchor as usize % 64, index));
                }
                None => alone.push(index),
            }
        }
        let mut families = Vec::new();
        for ((shape, base, _), members) in groups {
            if let [(_, only)] = members[..] {
                alone.push(only)
            } else {
                families.push(Family { shape, base, members })
            }
        }
        (families, alone)
    }

    /// A word with each member's truth in its lane, and zero elsewhere.
    pub fn family_word(&mut self, family: &Family) -> Word {
        let word = self.lanes(family.shape, family.base, family.mask());
        self.builder.with(Binary::And, word, family.mask())
    }

    /// A word with each condition in the lane given, and zero elsewhere.
    pub fn gather(&mut self, items: &[(usize, Term, Option<Placed>)]) -> Word {
        let mut groups: BTreeMap<Option<Placed>, Vec<(usize, Term)>> = BTreeMap::new();
        for &(lane, condition, placed) in items {
            let base = placed
                .filter(|_| condition.node().is_some())
                .map(|(shape, anchor)| (shape, anchor - lane as i64));
            groups.entry(base).or_default().push((lane, condition));
        }
        let (mut parts, mut constant) = (Vec::new(), 0);
        for (placed, members) in groups {
            if let (Some((shape, base)), 2..) = (placed, members.len()) {
                let mask = members.iter().fold(0, |mask, (lane, _)| mask | 1 << lane);
                let word = self.lanes(shape, base, mask);
                parts.push(self.builder.with(Binary::And, word, mask));
                continue;
            }
            for (lane, condition) in members {
                if let Term::Constant(truth) = condition {
                    constant |= (truth as u64) << lane;
                } else {
                    let word = self.scalar(condition);
                    parts.push(self.builder.with(Binary::ShiftLeft, word, lane as u64));
                }
            }
        }
        let word = self.builder.reduce(Binary::Or, &parts, 0);
        self.builder.with(Binary::Or, word, constant)
    }

    /// A word whose lane `i` is the shape at address `base + i`. Only the `needed` lanes are right.
    fn lanes(&mut self, shape: ShapeId, base: i64, needed: u64) -> Word {
        match self.shapes.get(shape).clone() {
            Shape::Bit => self.window(base, needed),
            Shape::Uniform(condition) => {
                let truth = self.scalar(condition);
                self.builder.negate(truth)
            }
            Shape::Selected(index) => {
                let index = self.scalar(index);
                let lane = self.builder.with(Binary::Subtract, index, base as u64);
                let inside = self.builder.with(Binary::UnsignedLess, lane, 64);
                self.builder.binary(Binary::ShiftLeft, inside, lane)
            }
            Shape::Gate(operation, parts) => {
                let words: Vec<Word> =
                    parts.iter().map(|&(part, offset)| self.lanes(part, base + offset, needed)).collect();
                match operation {
                    Operation::Not => self.builder.with(Binary::Xor, words[0], u64::MAX),
                    Operation::And => self.builder.reduce(Binary::And, &words, u64::MAX),
                    Operation::Or => self.builder.reduce(Binary::Or, &words, 0),
                    _ => {
                        let differences = self.builder.binary(Binary::Xor, words[1], words[2]);
                        let changes = self.builder.binary(Binary::And, words[0], differences);
                        self.builder.binary(Binary::Xor, words[2], changes)
                    }
                }
            }
        }
    }

    /// The 64 bits of the position from `base` up, loading only the words that hold needed lanes.
    pub fn window(&mut self, base: i64, needed: u64) -> Word {
        let (word, shift) = (base.div_euclid(64), base.rem_euclid(64) as u64);
        let in_first_word = u64::MAX >> shift;
        let mut parts = Vec::new();
        if needed & in_first_word != 0 {
            let low = self.builder.emit(Instruction::State(word as usize));
            parts.push(self.builder.with(Binary::ShiftRight, low, shift));
        }
        if needed & !in_first_word != 0 {
            let high = self.builder.emit(Instruction::State((word + 1) as usize));
            parts.push(self.builder.with(Binary::ShiftLeft, high, 64 - shift));
        }
        self.builder.reduce(Binary::Or, &parts, 0)
    }
}
