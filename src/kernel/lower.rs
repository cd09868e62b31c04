//! Lowers one expression at a time to word operations.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::lanes::{LEAST_PLANES, mask_of};
use super::layout::{field_width, low_bits};
use super::program::{Binary, Builder, Instruction, Word};
use super::shapes::{Shapes, place_of};
use crate::rules::lang::with_stack;
use crate::rules::model::graph::{Bitwise, Bounds, Graph, Input, NodeId, Operation, Table, Term};

/// One program in the making. Its graph names variables by bit address.
pub struct Lowering<'a> {
    pub graph: &'a Graph,
    pub shapes: &'a mut Shapes,
    pub builder: Builder,
    lowered: FxHashMap<NodeId, Word>,
    pub closures: FxHashMap<Term, Rc<[Word]>>,
}

impl<'a> Lowering<'a> {
    pub fn new(graph: &'a Graph, shapes: &'a mut Shapes) -> Self {
        Self {
            graph,
            shapes,
            builder: Builder::default(),
            lowered: FxHashMap::default(),
            closures: FxHashMap::default(),
        }
    }

    pub fn is_lowered(&self, term: Term) -> bool {
        term.node().is_some_and(|id| self.lowered.contains_key(&id))
    }

    pub fn scalar(&mut self, term: Term) -> Word {
        let id = match term {
            Term::Constant(value) => return self.builder.constant(value as u64),
            Term::Node(id) => id,
        };
        if let Some(&known) = self.lowered.get(&id) {
            return known;
        }
        let node = self.graph.node(id);
        let word = match self.shapes.of(self.graph, term) {
            Some((shape, address)) if self.shapes.bits_in_one_lane(shape) >= Some(LEAST_PLANES) => {
                let lanes = self.lanes(shape, address, 1);
                self.builder.with(Binary::And, lanes, 1)
            }
            _ => with_stack(|| self.operation(&node.operation, &node.operands)),
        };
        self.lowered.insert(id, word);
        word
    }

    pub fn scalars(&mut self, terms: &[Term]) -> Vec<Word> {
        terms.iter().map(|&term| self.scalar(term)).collect()
    }

    fn operation(&mut self, operation: &Operation, operands: &[Term]) -> Word {
        match operation {
            Operation::Input(Input::Variable(address), bounds) => {
                let mask = low_bits(field_width(*bounds));
                let shifted = self.window(*address as i64, mask);
                let field = self.builder.with(Binary::And, shifted, mask);
                self.builder.with(Binary::Add, field, bounds.low as u64)
            }
            Operation::Input(Input::Choice(index), _) => {
                self.builder.emit(Instruction::Choice(*index))
            }
            Operation::Input(input, _) => unreachable!("{input:?} is replaced before lowering"),
            Operation::And => self.gate(Binary::And, operands),
            Operation::Or => self.gate(Binary::Or, operands),
            Operation::Sum {
                coefficients,
                offset,
            } => self.sum(coefficients, operands, *offset),
            Operation::Element => self.element(operands[0], &operands[1..]),
            Operation::Divide | Operation::Remainder => {
                self.division(operands[0], operands[1], *operation == Operation::Remainder)
            }
            Operation::Reached(fact) => {
                let place = place_of(self.graph, operands[0], *fact) as usize;
                let word = self.closure(operands[0])[place / 64];
                let shifted = self
                    .builder
                    .with(Binary::ShiftRight, word, place as u64 % 64);
                self.builder.with(Binary::And, shifted, 1)
            }
            Operation::Lookup(table)
                if let Some(word) = self.lookup_in_word(table, operands[0]) =>
            {
                word
            }
            Operation::Power => self.power(operands[0], operands[1]),
            Operation::Distinct => self.distinct(operands),
            _ => {
                let words = self.scalars(operands);
                self.simple(operation, &words)
            }
        }
    }

    fn simple(&mut self, operation: &Operation, words: &[Word]) -> Word {
        let builder = &mut self.builder;
        match operation {
            Operation::Not => builder.with(Binary::Equal, words[0], 0),
            Operation::If => builder.select(words[0], words[1], words[2]),
            Operation::Equals(value) => builder.with(Binary::Equal, words[0], *value as u64),
            // The builder has folded "at most the greatest integer", so this cannot wrap.
            Operation::AtMost(value) => {
                builder.with(Binary::SignedLess, words[0], (*value + 1) as u64)
            }
            Operation::Lookup(table) => builder.emit(Instruction::Lookup(table.clone(), words[0])),
            Operation::Bitwise(Bitwise::And) => builder.binary(Binary::And, words[0], words[1]),
            Operation::Bitwise(Bitwise::Or) => builder.binary(Binary::Or, words[0], words[1]),
            Operation::Bitwise(Bitwise::Xor) => builder.binary(Binary::Xor, words[0], words[1]),
            Operation::Absolute => {
                let negative = builder.with(Binary::SignedLess, words[0], 0);
                let negated = builder.negate(words[0]);
                builder.select(negative, negated, words[0])
            }
            Operation::Min | Operation::Max => words[1..].iter().fold(words[0], |best, &word| {
                let less = builder.binary(Binary::SignedLess, word, best);
                if *operation == Operation::Min {
                    builder.select(less, word, best)
                } else {
                    builder.select(less, best, word)
                }
            }),
            _ => builder.binary(Binary::Multiply, words[0], words[1]),
        }
    }

    /// A conjunction of cell tests is one mask test, and so is a disjunction of shifted lines.
    fn gate(&mut self, gate: Binary, operands: &[Term]) -> Word {
        let (families, alone) = self.families(operands);
        let mut tests: Vec<Word> = alone
            .into_iter()
            .map(|index| self.scalar(operands[index]))
            .collect();
        let mut hits = Vec::new();
        for family in &families {
            let expected = if gate == Binary::And {
                mask_of(&family.members)
            } else {
                0
            };
            hits.push(self.builder.with(Binary::Xor, family.word, expected));
        }
        if !hits.is_empty() {
            let hits = self.builder.reduce(Binary::Or, &hits, 0);
            tests.push(self.builder.with(
                if gate == Binary::And {
                    Binary::Equal
                } else {
                    Binary::NotEqual
                },
                hits,
                0,
            ));
        }
        self.builder.reduce(gate, &tests, 0)
    }

    /// Conditions of one shape and one weight are a population count.
    fn sum(&mut self, coefficients: &[i64], operands: &[Term], offset: i64) -> Word {
        let mut by_weight: BTreeMap<i64, Vec<Term>> = BTreeMap::new();
        for (&coefficient, &operand) in coefficients.iter().zip(operands) {
            by_weight.entry(coefficient).or_default().push(operand);
        }
        let mut total = self.builder.constant(offset as u64);
        for (weight, terms) in by_weight.into_iter().rev() {
            let (families, alone) = self.families(&terms);
            let mut parts: Vec<Word> = alone
                .into_iter()
                .map(|index| self.scalar(terms[index]))
                .collect();
            parts.extend(
                families
                    .iter()
                    .map(|family| self.builder.emit(Instruction::CountOnes(family.word))),
            );
            let part = self.builder.reduce(Binary::Add, &parts, 0);
            let part = self
                .builder
                .with(Binary::Multiply, part, weight.unsigned_abs());
            total = self.builder.binary(
                if weight < 0 {
                    Binary::Subtract
                } else {
                    Binary::Add
                },
                total,
                part,
            );
        }
        total
    }

    /// A table that fits in one word is read by a shift.
    fn lookup_in_word(&mut self, table: &Table, index: Term) -> Option<Word> {
        let places = self.graph.bounds(index);
        if table.values.len() > 64 || places.low < 0 || places.high >= table.values.len() as i64 {
            return None;
        }
        let values = Bounds::hull(table.values.iter().map(|&value| Bounds::exactly(value)));
        let width = Some(field_width(values).next_power_of_two())
            .filter(|width| width * table.values.len() <= 64)?;
        let fields = table
            .values
            .iter()
            .enumerate()
            .map(|(place, value)| value.abs_diff(values.low) << (place * width));
        let index = self.scalar(index);
        let builder = &mut self.builder;
        let packed = builder.constant(fields.sum());
        let shift = builder.with(Binary::ShiftLeft, index, width.ilog2().into());
        let shifted = builder.binary(Binary::ShiftRight, packed, shift);
        let field = builder.with(Binary::And, shifted, low_bits(width));
        Some(builder.with(Binary::Add, field, values.low as u64))
    }

    fn element(&mut self, index: Term, options: &[Term]) -> Word {
        let bounds = self.graph.bounds(index);
        let mut place = self.scalar(index);
        for (needed, operation, end) in [
            (bounds.low < 0, Operation::Max, 0),
            (
                bounds.high >= options.len() as i64,
                Operation::Min,
                options.len() - 1,
            ),
        ] {
            if needed {
                let end = self.builder.constant(end as u64);
                place = self.simple(&operation, &[place, end]);
            }
        }
        if !options
            .iter()
            .all(|&option| self.graph.bounds(option).is_condition())
        {
            let words = self.scalars(options);
            return self.pick(place, words, 1);
        }
        let words = options.chunks(64).map(|chunk| {
            self.gather_conditions(&Vec::from_iter(chunk.iter().copied().enumerate()))
        });
        let words = words.collect();
        let word = self.pick(place, words, 64);
        let shifted = self.builder.binary(Binary::ShiftRight, word, place);
        self.builder.with(Binary::And, shifted, 1)
    }

    /// Picks by the bits of `place`, from the one with value `bit` upwards.
    fn pick(&mut self, place: Word, mut words: Vec<Word>, mut bit: u64) -> Word {
        while words.len() > 1 {
            let is_odd = self.builder.with(Binary::And, place, bit);
            words = words
                .chunks(2)
                .map(|pair| self.builder.select(is_odd, pair[pair.len() - 1], pair[0]))
                .collect();
            bit <<= 1;
        }
        words[0]
    }

    fn division(&mut self, dividend: Term, divisor: Term, wants_remainder: bool) -> Word {
        let top = self.scalar(dividend);
        let bottom = self.scalar(divisor);
        let top_bounds = self.graph.bounds(dividend);
        let bottom_bounds = self.graph.bounds(divisor);
        let quotient = match bottom_bounds.fixed() {
            // Adding a multiple of the divisor makes the dividend unsigned and keeps the rounding.
            Some(step @ 1..) if top_bounds.high.abs_diff(top_bounds.low) < 1 << 62 => {
                let steps = top_bounds.low.min(0).unsigned_abs().div_ceil(step as u64);
                let raised = self
                    .builder
                    .with(Binary::Add, top, steps.wrapping_mul(step as u64));
                let quotient = if top_bounds
                    .low
                    .unsigned_abs()
                    .max(top_bounds.high.unsigned_abs())
                    < 1 << 21
                    && step < 1 << 16
                {
                    // The product is too large by less than 2^-16, which no such fraction comes within of a whole.
                    let product =
                        self.builder
                            .with(Binary::Multiply, raised, (1 << 40) / step as u64 + 1);
                    self.builder.with(Binary::ShiftRight, product, 40)
                } else {
                    self.builder.binary(Binary::Divide, raised, bottom)
                };
                self.builder.with(Binary::Subtract, quotient, steps)
            }
            _ if let (0.., Some((Operation::Power, &[Term::Constant(2), bits]))) =
                (top_bounds.low, self.graph.view(divisor)) =>
            {
                let bits = self.exponent(bits);
                self.builder.binary(Binary::ShiftRight, top, bits)
            }
            _ if top_bounds.low >= 0 && bottom_bounds.low >= 0 => {
                self.builder.binary(Binary::Divide, top, bottom)
            }
            _ => self.signed_quotient(top, bottom),
        };
        let whole = self.builder.binary(Binary::Multiply, quotient, bottom);
        let result = if wants_remainder {
            self.builder.binary(Binary::Subtract, top, whole)
        } else {
            quotient
        };
        if bottom_bounds.contains(0) {
            self.builder.select(bottom, result, bottom)
        } else {
            result
        }
    }

    fn signed_quotient(&mut self, top: Word, bottom: Word) -> Word {
        let [top_size, bottom_size] =
            [top, bottom].map(|word| self.simple(&Operation::Absolute, &[word]));
        let builder = &mut self.builder;
        let size = builder.binary(Binary::Divide, top_size, bottom_size);
        let whole = builder.binary(Binary::Multiply, size, bottom_size);
        let inexact = builder.binary(Binary::NotEqual, whole, top_size);
        let rounded = builder.binary(Binary::Add, size, inexact);
        let negated = builder.negate(rounded);
        let signs = builder.binary(Binary::Xor, top, bottom);
        let is_negative = builder.with(Binary::SignedLess, signs, 0);
        builder.select(is_negative, negated, size)
    }

    /// A negative one counts as 0.
    fn exponent(&mut self, exponent: Term) -> Word {
        let raw = self.scalar(exponent);
        let zero = self.builder.constant(0);
        if self.graph.bounds(exponent).low >= 0 {
            raw
        } else {
            self.simple(&Operation::Max, &[raw, zero])
        }
    }

    fn power(&mut self, base: Term, exponent: Term) -> Word {
        let mut square = self.scalar(base);
        let count = self.exponent(exponent);
        let mut product = self.builder.constant(1);
        if base == Term::Constant(2) {
            return self.builder.binary(Binary::ShiftLeft, product, count);
        }
        for bit in 0..field_width(Bounds {
            low: 0,
            high: self.graph.bounds(exponent).high.max(0),
        }) {
            let is_set = self.builder.with(Binary::And, count, 1 << bit);
            let larger = self.builder.binary(Binary::Multiply, product, square);
            product = self.builder.select(is_set, larger, product);
            square = self.builder.binary(Binary::Multiply, square, square);
        }
        product
    }

    fn distinct(&mut self, operands: &[Term]) -> Word {
        let words = self.scalars(operands);
        let values = Bounds::hull(operands.iter().map(|&operand| self.graph.bounds(operand)));
        if values.width().div_ceil(64) > words.len() as u64 / 4 {
            let pairs =
                (0..words.len()).flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
            let tests: Vec<Word> = pairs
                .map(|(a, b)| self.builder.binary(Binary::NotEqual, words[a], words[b]))
                .collect();
            return self.builder.reduce(Binary::And, &tests, 1);
        }
        // The values are distinct when they set as many bits as there are of them.
        let counts = (values.low..=values.high).step_by(64).map(|first| {
            let bits = words.iter().map(|&word| {
                let lane = self.builder.with(Binary::Subtract, word, first as u64);
                let inside = self.builder.with(Binary::UnsignedLess, lane, 64);
                self.builder.binary(Binary::ShiftLeft, inside, lane)
            });
            let bits: Vec<Word> = bits.collect();
            let seen = self.builder.reduce(Binary::Or, &bits, 0);
            self.builder.emit(Instruction::CountOnes(seen))
        });
        let counts: Vec<Word> = counts.collect();
        let count = self.builder.reduce(Binary::Add, &counts, 0);
        self.builder.with(Binary::Equal, count, words.len() as u64)
    }
}
