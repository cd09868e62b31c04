//! Lowers conditions that are nearly shifts of each other, such as those of squares near and far from an edge.
//!
//! The conditions stand in lanes. Their operands are sorted into *columns* by where they stand from their
//! own lane, and each column is lowered in the same way. A lane that lacks an operand gets the gate's neutral
//! value there. Any sorting would be right, and a good one makes a ray cost a shift for each distance, for all
//! the squares together.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lanes::mask_of;
use super::lower::Lowering;
use super::program::{Binary, Word};
use super::shapes::{Placed, is_gate};
use crate::rules::lang::with_stack;
use crate::rules::model::graph::{Operation, Term};

const LEAST_ALIGNED: usize = 4;

/// Conditions, each with its lane. No two have the same one.
type Items = Vec<(usize, Term)>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Column {
    /// Operands with this landmark, whose address is counted from their lane.
    Shifted(Placed),
    /// One operand, in several lanes.
    Uniform(Term),
}

struct Aligner<'l, 'a> {
    lowering: &'l mut Lowering<'a>,
    known: FxHashMap<Items, Word>,
    /// Giving up past these keeps a graph that is shared in other ways from being copied out.
    last_instruction: usize,
    calls_left: usize,
}

impl Lowering<'_> {
    /// A word with each condition in its lane and zero elsewhere, if that is cheaper than one at a time.
    pub fn try_aligning(&mut self, mut items: Items) -> Option<Word> {
        if items.iter().filter(|item| item.1.node().is_some()).count() < LEAST_ALIGNED {
            return None;
        }
        items.sort_unstable();
        let cost = self.cost_one_by_one(&items);
        let mask = mask_of(&items);
        let last_instruction = self.builder.length() + cost;
        let mut aligner = Aligner {
            lowering: self,
            known: FxHashMap::default(),
            last_instruction,
            calls_left: 2 * cost,
        };
        let word = aligner.word(items)?;
        Some(self.builder.with(Binary::And, word, mask))
    }

    /// Roughly. What both ways need is lowered now, and is not counted.
    fn cost_one_by_one(&mut self, items: &Items) -> usize {
        let mut pending = Vec::from_iter(items.iter().map(|item| item.1));
        let mut seen = FxHashSet::default();
        let mut cost = 2 * items.len();
        while let Some(term) = pending.pop() {
            match self
                .graph
                .view(term)
                .filter(|_| seen.insert(term) && !self.is_lowered(term))
            {
                None => {}
                Some((_, operands)) if is_gate(self.graph, term) => {
                    cost += operands.len().min(4);
                    pending.extend(operands);
                }
                Some((Operation::Reached(_), operands)) => _ = self.closure(operands[0]),
                Some((Operation::Equals(_), operands)) => _ = self.scalar(operands[0]),
                Some((Operation::Input(..), _)) => cost += 1,
                Some(_) => _ = self.scalar(term),
            }
        }
        cost
    }
}

impl Aligner<'_, '_> {
    /// Lanes that hold no item may hold anything.
    fn word(&mut self, items: Items) -> Option<Word> {
        if let Some(&known) = self.known.get(&items) {
            return Some(known);
        }
        self.calls_left = self.calls_left.checked_sub(1)?;
        let word = with_stack(|| self.lower(&items))?;
        self.known.insert(items, word);
        (self.lowering.builder.length() <= self.last_instruction).then_some(word)
    }

    fn lower(&mut self, items: &Items) -> Option<Word> {
        let Lowering { graph, shapes, .. } = self.lowering;
        let graph = *graph;
        let (lane, first) = items[0];
        let mut shifted = |&(lane, term): &(usize, Term)| {
            let (shape, address) = shapes
                .of_leaf(graph, term)
                .or_else(|| shapes.of(graph, term))?;
            Some((shape, address - lane as i64))
        };
        let places = Vec::from_iter(items.iter().map(&mut shifted));
        if let Some((shape, base)) =
            places[0].filter(|_| places.iter().all(|place| *place == places[0]))
            && (items.len() > 1 || !is_gate(graph, first))
        {
            return Some(self.lowering.lanes(shape, base, mask_of(items)));
        } else if items.iter().all(|item| item.1 == first) {
            let truth = self.lowering.scalar(first);
            let builder = &mut self.lowering.builder;
            return Some(if items.len() == 1 {
                builder.with(Binary::ShiftLeft, truth, lane as u64)
            } else {
                builder.negate(truth)
            });
        }
        let gates = items
            .iter()
            .map(|item| item.1)
            .filter(|&term| is_gate(graph, term));
        let largest = gates.max_by_key(|&term| shapes.landmarks(graph, term).size);
        let operation = largest
            .and_then(|term| graph.view(term))
            .map(|(operation, _)| operation);
        let operands = |term: Term| {
            graph
                .view(term)
                .filter(|(own, _)| Some(*own) == operation && is_gate(graph, term))
                .map(|view| view.1)
        };
        let column = |place: usize| {
            items
                .iter()
                .map(|&(lane, term)| Some((lane, operands(term)?[place])))
                .collect::<Option<Items>>()
        };
        match operation {
            Some(gate @ (Operation::And | Operation::Or)) => {
                let lists = items.iter().map(|(lane, term)| {
                    (*lane, operands(*term).unwrap_or(std::slice::from_ref(term)))
                });
                self.gate(*gate == Operation::And, &Vec::from_iter(lists))
            }
            Some(Operation::Not) if let Some(denied) = column(0) => {
                let word = self.word(denied)?;
                Some(self.lowering.builder.with(Binary::Xor, word, u64::MAX))
            }
            Some(Operation::If) if let Some(conditions) = column(0) => {
                let [condition, yes, no] = [
                    self.word(conditions)?,
                    self.word(column(1)?)?,
                    self.word(column(2)?)?,
                ];
                Some(self.lowering.blend(condition, yes, no))
            }
            _ => {
                // Unlike kinds are lowered apart, and masked together.
                let mut kinds = BTreeMap::<_, Items>::new();
                for (&item, place) in items.iter().zip(places) {
                    let kind = match operation {
                        Some(_) => Err(operands(item.1).is_some()),
                        None => Ok(place.map_or(Column::Uniform(item.1), Column::Shifted)),
                    };
                    kinds.entry(kind).or_default().push(item);
                }
                self.join(false, kinds.into_values(), u64::MAX)
            }
        }
    }

    fn gate(&mut self, is_and: bool, lists: &[(usize, &[Term])]) -> Option<Word> {
        let Lowering { graph, shapes, .. } = self.lowering;
        let mut operands = Vec::new();
        for &(lane, list) in lists {
            for &operand in list {
                let landmarks = shapes.landmarks(graph, operand);
                let shifted = landmarks
                    .leaves
                    .iter()
                    .map(|&(shape, address)| Column::Shifted((shape, address - lane as i64)));
                let options = Vec::from_iter(shifted.chain([Column::Uniform(operand)]));
                operands.push((landmarks.size, lane, operand, options));
            }
        }
        let mut lanes = FxHashMap::<Column, u64>::default();
        for (_, lane, _, options) in &operands {
            for &column in options.iter() {
                *lanes.entry(column).or_default() |= 1 << lane;
            }
        }
        // Each goes to the fullest column that it fits. Several of one lane are paired off by size.
        operands.sort_by_key(|&(size, lane, ..)| (size, lane));
        let mut columns = BTreeMap::<_, Items>::new();
        let mut copies = FxHashMap::default();
        for (_, lane, operand, options) in operands {
            let column = options
                .into_iter()
                .min_by_key(|column| lanes[column].count_zeros())?;
            let copy = *copies
                .entry((column, lane))
                .and_modify(|count| *count += 1)
                .or_insert(0);
            columns
                .entry((column, copy))
                .or_default()
                .push((lane, operand));
        }
        let opposite = if is_and {
            Operation::Or
        } else {
            Operation::And
        };
        let is_nested = |term: Term| {
            graph
                .view(term)
                .is_some_and(|(operation, _)| *operation == opposite)
        };
        let (mut nested, mut columns): (Vec<Items>, Vec<Items>) = columns
            .into_values()
            .partition(|column| column.iter().all(|item| is_nested(item.1)));
        // Near an edge, a nested gate lacks some operands, and with them the landmark of the others.
        let together = nested.concat();
        if mask_of(&together).count_ones() as usize == together.len()
            && nested
                .iter()
                .any(|column| 2 * column.len() > together.len())
        {
            nested = vec![together];
        }
        columns.append(&mut nested);
        self.join(is_and, columns.into_iter(), mask_of(lists))
    }

    /// The `and` or the `or` of some columns, in the `needed` lanes.
    fn join(
        &mut self,
        is_and: bool,
        columns: impl Iterator<Item = Items>,
        needed: u64,
    ) -> Option<Word> {
        let mut words = Vec::new();
        for mut column in columns {
            column.sort_unstable();
            let mask = mask_of(&column);
            let word = self.word(column)?;
            let builder = &mut self.lowering.builder;
            words.push(match is_and {
                _ if mask == needed => word,
                true => builder.with(Binary::Or, word, !mask),
                false => builder.with(Binary::And, word, mask),
            });
        }
        Some(
            self.lowering
                .builder
                .reduce(if is_and { Binary::And } else { Binary::Or }, &words, 0),
        )
    }
}
