//! Lowers many conditions at once, one to each bit (lane) of a word.

use std::collections::BTreeMap;

use super::lower::Lowering;
use super::program::{Binary, Builder, Instruction, Word};
use super::shapes::{FIRST_FACT, Placed, Shape, ShapeId};
use crate::rules::model::graph::{Operation, Term};

/// Fewer conditions of one shape than this may be better off beside those of other shapes.
const LEAST_SHIFTED: usize = 4;
pub const LEAST_PLANES: usize = 3;

/// Conditions that one word computes.
pub struct Family {
    /// Each member's truth in its lane, and zero elsewhere.
    pub word: Word,
    /// Each member's lane, and its index among the conditions that were grouped.
    pub members: Members,
}

type Members = Vec<(usize, usize)>;

pub fn mask_of<T>(members: &[(usize, T)]) -> u64 {
    members.iter().fold(0, |mask, (lane, _)| mask | 1 << lane)
}

/// Sorts conditions by a shape and the address of lane 0, and gives those that have no shape.
fn by_place(
    places: impl Iterator<Item = (usize, Option<Placed>)>,
) -> (Vec<(Placed, Members)>, Vec<usize>) {
    let mut groups: BTreeMap<(ShapeId, i64, usize), Members> = BTreeMap::new();
    let mut copies = rustc_hash::FxHashMap::default();
    let mut alone = Vec::new();
    for (index, placed) in places {
        let Some((shape, anchor)) = placed else {
            alone.push(index);
            continue;
        };
        // Equal conditions would share a lane, so each copy goes to another family.
        let copy = *copies
            .entry(placed)
            .and_modify(|count| *count += 1)
            .or_insert(0);
        groups
            .entry((shape, anchor & !63, copy))
            .or_default()
            .push(((anchor & 63) as usize, index));
    }
    (
        groups
            .into_iter()
            .map(|((shape, base, _), members)| ((shape, base), members))
            .collect(),
        alone,
    )
}

impl Lowering<'_> {
    /// Splits conditions into families, and gives the indices of those left over.
    pub fn families(&mut self, conditions: &[Term]) -> (Vec<Family>, Vec<usize>) {
        let shapes = conditions
            .iter()
            .map(|&condition| self.shapes.of(self.graph, condition));
        let (mut groups, mut alone) = by_place(shapes.enumerate());
        let few = groups
            .iter()
            .filter(|(_, members)| members.len() < LEAST_SHIFTED);
        let mut unlike = Vec::from_iter(
            few.flat_map(|(_, members)| members)
                .map(|member| member.1)
                .chain(alone.clone()),
        );
        unlike.sort_unstable();
        let mut families = self.aligned_families(conditions, &unlike);
        let mut is_taken = vec![false; conditions.len()];
        for &(_, index) in families.iter().flat_map(|family| &family.members) {
            is_taken[index] = true;
        }
        alone.retain(|&index| !is_taken[index]);
        for (_, members) in groups.iter_mut() {
            members.retain(|&(_, index)| !is_taken[index]);
        }
        for ((shape, base), members) in groups {
            if members.len() < 2 {
                alone.extend(members.first().map(|member| member.1));
            } else {
                let word = self.lanes(shape, base, mask_of(&members));
                families.push(Family {
                    word: self.builder.with(Binary::And, word, mask_of(&members)),
                    members,
                });
            }
        }
        (families, alone)
    }

    fn aligned_families(&mut self, conditions: &[Term], indices: &[usize]) -> Vec<Family> {
        if indices.len() < LEAST_SHIFTED {
            return Vec::new();
        }
        let place = |&index: &usize| {
            (
                index,
                self.shapes
                    .landmarks(self.graph, conditions[index])
                    .leaves
                    .first()
                    .copied(),
            )
        };
        let (groups, _) = by_place(indices.iter().map(place));
        let families = groups.into_iter().filter_map(|(_, members)| {
            let word = self.try_aligning(
                members
                    .iter()
                    .map(|&(lane, index)| (lane, conditions[index]))
                    .collect(),
            )?;
            Some(Family { word, members })
        });
        families.collect()
    }

    /// As `gather`, by the conditions' own shapes.
    pub fn gather_conditions(&mut self, items: &[(usize, Term)]) -> Word {
        let placed = items
            .iter()
            .map(|&(lane, condition)| (lane, condition, self.shapes.of(self.graph, condition)));
        let placed: Vec<_> = placed.collect();
        self.gather(&placed)
    }

    /// A word with each condition in the lane given, and zero elsewhere. Several in one lane are joined by `or`.
    pub fn gather(&mut self, items: &[(usize, Term, Option<Placed>)]) -> Word {
        let mut groups: BTreeMap<Option<Placed>, Vec<(usize, Term)>> = BTreeMap::new();
        for &(lane, condition, placed) in items {
            let base = placed
                .filter(|_| condition.node().is_some())
                .map(|(shape, anchor)| (shape, anchor - lane as i64));
            groups.entry(base).or_default().push((lane, condition));
        }
        let mut parts = Vec::new();
        let mut constant = 0;
        let is_unlike = |placed: &Option<Placed>, members: &Vec<_>| {
            placed.is_none() || members.len() < LEAST_SHIFTED
        };
        let unlike = groups
            .iter()
            .filter(|(placed, members)| is_unlike(placed, members));
        let unlike = Vec::from_iter(unlike.flat_map(|(_, members)| members).copied());
        let has_own_lanes = mask_of(&unlike).count_ones() as usize == unlike.len();
        if let Some(word) = has_own_lanes.then(|| self.try_aligning(unlike)).flatten() {
            groups.retain(|placed, members| !is_unlike(placed, members));
            parts.push(word);
        }
        for (placed, members) in groups {
            if let (Some((shape, base)), 2..) = (placed, members.len()) {
                let mask = mask_of(&members);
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
    pub fn lanes(&mut self, shape: ShapeId, base: i64, needed: u64) -> Word {
        // Such a test is worked out once for the whole board, and then shifted.
        if base % 64 != 0 && self.shapes.bits_in_one_lane(shape) >= Some(LEAST_PLANES) {
            let first = base.div_euclid(64);
            let lanes = [
                needed << base.rem_euclid(64),
                needed >> (64 - base.rem_euclid(64)),
            ];
            let words = [0, 1].map(|next| match lanes[next] {
                0 => self.builder.constant(0),
                needed => self.lanes(shape, 64 * (first + next as i64), needed),
            });
            return window(&mut self.builder, base.rem_euclid(64), needed, |_, next| {
                words[next]
            });
        }
        match self.shapes.get(shape).clone() {
            Shape::Bit => self.window(base, needed),
            Shape::Reached(closure) => {
                let words = self.closure(closure);
                window(&mut self.builder, base - FIRST_FACT, needed, |_, index| {
                    words[index]
                })
            }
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
                let words: Vec<Word> = parts
                    .iter()
                    .map(|&(part, offset)| self.lanes(part, base + offset, needed))
                    .collect();
                match operation {
                    Operation::Not => self.builder.with(Binary::Xor, words[0], u64::MAX),
                    Operation::And => self.builder.reduce(Binary::And, &words, u64::MAX),
                    Operation::Or => self.builder.reduce(Binary::Or, &words, 0),
                    _ => self.blend(words[0], words[1], words[2]),
                }
            }
        }
    }

    /// `yes` in the lanes of the condition, and `no` in the others.
    pub fn blend(&mut self, condition: Word, yes: Word, no: Word) -> Word {
        let differences = self.builder.binary(Binary::Xor, yes, no);
        let changes = self.builder.binary(Binary::And, condition, differences);
        self.builder.binary(Binary::Xor, no, changes)
    }

    /// The 64 bits of the position from `base` up, loading only the words that hold needed lanes.
    pub fn window(&mut self, base: i64, needed: u64) -> Word {
        window(&mut self.builder, base, needed, |builder, index| {
            builder.emit(Instruction::State(index))
        })
    }
}

/// The 64 bits from `base` up of the words that `load` gives. Only the `needed` lanes are right.
pub fn window(
    builder: &mut Builder,
    base: i64,
    needed: u64,
    load: impl Fn(&mut Builder, usize) -> Word,
) -> Word {
    let word = base.div_euclid(64);
    let shift = base.rem_euclid(64) as u64;
    let in_first_word = u64::MAX >> shift;
    let mut parts = Vec::new();
    if needed & in_first_word != 0 {
        let low = load(builder, word as usize);
        parts.push(builder.with(Binary::ShiftRight, low, shift));
    }
    if needed & !in_first_word != 0 {
        let high = load(builder, (word + 1) as usize);
        parts.push(builder.with(Binary::ShiftLeft, high, 64 - shift));
    }
    builder.reduce(Binary::Or, &parts, 0)
}
