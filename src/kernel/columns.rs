//! Evaluates conditions on a few hundred positions at once, with one column of small numbers for each node.
//!
//! A word program spends an operation on each node for each position. Here an operation covers 32 or 64
//! positions, which is what makes rules of arithmetic on coordinates quick enough for a table.
//!
//! It is sound because the graph's bounds say that every node's value fits in a cell. A sum may wrap
//! on the way, and still ends at that value.

use rustc_hash::FxHashMap;

use super::layout::{Layout, Storage, field_width, low_bits};
use super::vector::host;
use crate::model::graph::{Bitwise, Bounds, Graph, Input, NodeId, Operation, Term};

/// The positions that are evaluated together.
pub const HEIGHT: usize = 256;
/// Past this many steps, the columns take more memory than they are worth.
const MOST_STEPS: usize = 4_000_000;

/// The number of a column.
type Place = u32;

#[derive(Clone, Copy, Debug)]
enum Gate {
    And,
    Or,
    Xor,
    Add,
    Subtract,
    Multiply,
    Min,
    Max,
    Equal,
    AtMost,
    /// Of the left operand alone.
    Absolute,
    /// The left operand if the right is not zero, and else zero.
    If,
    /// Twice the left operand, and the right.
    Push,
    /// One of `Columns::others`, cell by cell.
    Other(u32),
}

#[derive(Clone, Copy, Debug)]
struct Step {
    gate: Gate,
    operands: [Place; 2],
    target: Place,
}

/// Some conditions, ready to run.
#[derive(Debug, Default)]
pub struct Columns {
    steps: Vec<Step>,
    others: Vec<Operation>,
    constants: Vec<(Place, i64)>,
    inputs: Vec<(Place, Storage)>,
    /// Each holds eight of the conditions, with the first in its lowest bit.
    outputs: Vec<Place>,
    places: usize,
    is_narrow: bool,
}

/// One thread's columns, for one `Columns`.
#[derive(Default)]
pub struct Sheet {
    narrow: Vec<Column<i8>>,
    wide: Vec<Column<i16>>,
    /// The keys, with one column for each of their words.
    words: Vec<[u64; HEIGHT]>,
    /// For each position, a bit for each condition.
    truths: Vec<u64>,
}

impl Sheet {
    /// What the last run gave.
    pub fn truths(&self) -> &[u64] {
        &self.truths
    }
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Column<T>([T; HEIGHT]);

impl Columns {
    /// Gives nothing for conditions that read more than the position, recurse, or reckon with large numbers.
    pub fn new(graph: &Graph, layout: &Layout, conditions: &[Term]) -> Option<Self> {
        let cone = graph.cone(conditions.iter().copied());
        let operands = cone.iter().flat_map(|&id| graph.node(id).operands.iter().copied());
        let bounds = Bounds::hull(operands.chain(conditions.iter().copied()).map(|term| graph.bounds(term)));
        let fits = |most: i64| bounds.low >= -most && bounds.high <= most;
        fits(i16::MAX.into()).then_some(())?;
        let columns = Self { is_narrow: fits(i8::MAX.into()), ..Self::default() };
        let mut writer = Writer { graph, columns, places: FxHashMap::default() };
        for id in cone {
            let place = writer.node(id, layout)?;
            writer.places.insert(Term::Node(id), place);
            (writer.columns.steps.len() <= MOST_STEPS).then_some(())?;
        }
        for eight in conditions.chunks(8) {
            let places = Vec::from_iter(eight.iter().rev().map(|&condition| writer.term(condition)));
            let packed = writer.chain(Gate::Push, &places);
            writer.columns.outputs.push(packed);
        }
        Some(writer.columns.with_places_shared())
    }

    /// A column is used again once its last reader has run, so that few need be in the cache.
    fn with_places_shared(mut self) -> Self {
        let mut last_reader = vec![0; self.places];
        for (index, step) in self.steps.iter().enumerate() {
            step.operands.iter().for_each(|&operand| last_reader[operand as usize] = index);
        }
        let constants = self.constants.iter().map(|constant| constant.0);
        constants
            .chain(self.outputs.iter().copied())
            .for_each(|kept| last_reader[kept as usize] = usize::MAX);
        let (mut shared, mut unused, mut count) = (vec![0; self.places], Vec::new(), 0);
        let given = self.constants.iter_mut().map(|constant| &mut constant.0);
        for place in given.chain(self.inputs.iter_mut().map(|input| &mut input.0)) {
            shared[*place as usize] = count;
            (*place, count) = (count, count + 1);
        }
        for (index, step) in self.steps.iter_mut().enumerate() {
            for operand in &mut step.operands {
                if last_reader[*operand as usize] == index {
                    last_reader[*operand as usize] = usize::MAX;
                    unused.push(shared[*operand as usize]);
                }
                *operand = shared[*operand as usize];
            }
            let target = unused.pop().unwrap_or(count);
            count = count.max(target + 1);
            (shared[step.target as usize], step.target) = (target, target);
        }
        self.outputs.iter_mut().for_each(|output| *output = shared[*output as usize]);
        Self { places: count as usize, ..self }
    }

    /// The words that the truths of one position take.
    pub fn truth_words(&self) -> usize {
        self.outputs.len().div_ceil(8)
    }

    /// For each of up to `HEIGHT` keys, `truth_words` words with a bit for each condition.
    pub fn run<'a>(&self, keys: &[u64], words: usize, sheet: &'a mut Sheet) -> &'a [u64] {
        let Sheet { narrow, wide, words: columns, truths } = sheet;
        columns.resize(words, [0; HEIGHT]);
        for (row, key) in keys.chunks_exact(words).enumerate() {
            columns.iter_mut().zip(key).for_each(|(column, &word)| column[row] = word);
        }
        truths.clear();
        truths.resize(keys.len() / words * self.truth_words(), 0);
        if self.is_narrow {
            self.run_on(narrow, columns, truths)
        } else {
            self.run_on(wide, columns, truths)
        }
        truths
    }

    fn run_on<T: Cell>(&self, cells: &mut Vec<Column<T>>, keys: &[[u64; HEIGHT]], truths: &mut [u64]) {
        if cells.is_empty() {
            cells.resize(self.places, Column([T::of(0); HEIGHT]));
            for &(place, value) in &self.constants {
                cells[place as usize].0.fill(T::of(value));
            }
        }
        host::with_widest_vectors(
            #[inline(always)]
            || {
                for (place, storage) in &self.inputs {
                    read(storage, keys, &mut cells[*place as usize].0);
                }
                for step in &self.steps {
                    self.take(step, cells);
                }
            },
        );
        for (word, eight) in self.outputs.chunks(8).enumerate() {
            let mut packed = [0; HEIGHT];
            for &output in eight.iter().rev() {
                let rows = packed.iter_mut().zip(&cells[output as usize].0);
                rows.for_each(|(bits, cell)| *bits = *bits << 8 | cell.value() as u64 & 0xff);
            }
            let rows = truths.chunks_exact_mut(self.truth_words());
            rows.zip(packed).for_each(|(row, bits)| row[word] = bits);
        }
    }

    #[inline(always)]
    fn take<T: Cell>(&self, step: &Step, cells: &mut [Column<T>]) {
        match step.gate {
            Gate::And => combine(step, cells, |left, right| left & right),
            Gate::Or => combine(step, cells, |left, right| left | right),
            Gate::Xor => combine(step, cells, |left, right| left ^ right),
            Gate::Add => combine(step, cells, |left, right| left + right),
            Gate::Subtract => combine(step, cells, |left, right| left - right),
            Gate::Multiply => combine(step, cells, |left, right| left * right),
            Gate::Min => combine(step, cells, i64::min),
            Gate::Max => combine(step, cells, i64::max),
            Gate::Equal => combine(step, cells, |left, right| (left == right).into()),
            Gate::AtMost => combine(step, cells, |left, right| (left <= right).into()),
            Gate::Absolute => combine(step, cells, |left, _| left.abs()),
            Gate::If => combine(step, cells, |left, right| if right != 0 { left } else { 0 }),
            Gate::Push => combine(step, cells, |left, right| 2 * left + right),
            Gate::Other(index) => {
                combine(step, cells, |left, right| self.others[index as usize].apply(&[left, right]));
            }
        }
    }
}

trait Cell: Copy {
    /// It wraps.
    fn of(value: i64) -> Self;
    fn value(self) -> i64;
}

impl Cell for i8 {
    #[inline(always)]
    fn of(value: i64) -> Self {
        value as Self
    }

    #[inline(always)]
    fn value(self) -> i64 {
        self.into()
    }
}

impl Cell for i16 {
    #[inline(always)]
    fn of(value: i64) -> Self {
        value as Self
    }

    #[inline(always)]
    fn value(self) -> i64 {
        self.into()
    }
}

#[inline(always)]
fn combine<T: Cell>(step: &Step, cells: &mut [Column<T>], function: impl Fn(i64, i64) -> i64) {
    let (left, right) = (&cells[step.operands[0] as usize].0, &cells[step.operands[1] as usize].0);
    let mut result = [T::of(0); HEIGHT];
    for row in 0..HEIGHT {
        result[row] = T::of(function(left[row].value(), right[row].value()));
    }
    cells[step.target as usize].0 = result;
}

#[inline(always)]
fn read<T: Cell>(storage: &Storage, keys: &[[u64; HEIGHT]], column: &mut [T; HEIGHT]) {
    match storage {
        Storage::Field { address, bounds } => {
            let (shift, mask) = (address % 64, low_bits(field_width(*bounds)));
            for (cell, word) in column.iter_mut().zip(&keys[address / 64]) {
                *cell = T::of(bounds.low + (word >> shift & mask) as i64);
            }
        }
        Storage::Planes { blank, bits } => {
            column.fill(T::of(*blank));
            for &(value, address) in bits {
                let (marked, bit) = (T::of(value), 1 << (address % 64));
                for (cell, word) in column.iter_mut().zip(&keys[address / 64]) {
                    *cell = if word & bit != 0 { marked } else { *cell };
                }
            }
        }
    }
}

/// Writes the steps, each with a column of its own.
struct Writer<'a> {
    graph: &'a Graph,
    columns: Columns,
    places: FxHashMap<Term, Place>,
}

impl Writer<'_> {
    fn new_place(&mut self) -> Place {
        self.columns.places += 1;
        self.columns.places as Place - 1
    }

    /// A node has its place before anything reads it, so a term without one is a constant.
    fn term(&mut self, term: Term) -> Place {
        self.places.get(&term).copied().unwrap_or_else(|| {
            let place = self.new_place();
            self.columns.constants.push((place, self.graph.bounds(term).low));
            self.places.insert(term, place);
            place
        })
    }

    fn step(&mut self, gate: Gate, left: Place, right: Place) -> Place {
        let target = self.new_place();
        self.columns.steps.push(Step { gate, operands: [left, right], target });
        target
    }

    fn with(&mut self, gate: Gate, left: Place, right: i64) -> Place {
        let right = self.term(Term::Constant(right));
        self.step(gate, left, right)
    }

    fn chain(&mut self, gate: Gate, places: &[Place]) -> Place {
        places[1..].iter().fold(places[0], |left, &right| self.step(gate, left, right))
    }

    fn select(&mut self, condition: Place, yes: Place, no: Place) -> Place {
        let difference = self.step(Gate::Xor, yes, no);
        let change = self.step(Gate::If, difference, condition);
        self.step(Gate::Xor, no, change)
    }

    fn node(&mut self, id: NodeId, layout: &Layout) -> Option<Place> {
        let node = self.graph.node(id);
        let operands = Vec::from_iter(node.operands.iter().map(|&operand| self.term(operand)));
        Some(match &node.operation {
            &Operation::Input(Input::Variable(variable), _) => {
                let place = self.new_place();
                self.columns.inputs.push((place, layout.storage[variable].clone()));
                place
            }
            Operation::Input(..) | Operation::Closure(_) | Operation::Reached(_) => return None,
            Operation::Not => self.with(Gate::Equal, operands[0], 0),
            Operation::And | Operation::Bitwise(Bitwise::And) => self.chain(Gate::And, &operands),
            Operation::Or | Operation::Bitwise(Bitwise::Or) => self.chain(Gate::Or, &operands),
            Operation::Bitwise(Bitwise::Xor) => self.chain(Gate::Xor, &operands),
            Operation::If => self.select(operands[0], operands[1], operands[2]),
            Operation::Sum { coefficients, offset } => self.sum(coefficients, &operands, *offset),
            Operation::Multiply => self.chain(Gate::Multiply, &operands),
            Operation::Absolute => self.with(Gate::Absolute, operands[0], 0),
            Operation::Min => self.chain(Gate::Min, &operands),
            Operation::Max => self.chain(Gate::Max, &operands),
            // A constant outside the operand's bounds would have settled the comparison.
            Operation::Equals(value) => self.with(Gate::Equal, operands[0], *value),
            Operation::AtMost(value) => self.with(Gate::AtMost, operands[0], *value),
            Operation::Element => self.element(self.graph.bounds(node.operands[0]), &operands),
            Operation::Distinct => self.distinct(&operands),
            Operation::Divide | Operation::Remainder | Operation::Power | Operation::Lookup(_) => {
                self.columns.others.push(node.operation.clone());
                let gate = Gate::Other(self.columns.others.len() as u32 - 1);
                self.step(gate, operands[0], operands[operands.len() - 1])
            }
        })
    }

    fn sum(&mut self, coefficients: &[i64], operands: &[Place], offset: i64) -> Place {
        let mut terms = Vec::from_iter(coefficients.iter().copied().zip(operands.iter().copied()));
        let plain = terms.iter().position(|term| term.0 == 1 && offset == 0);
        let first = plain.map(|at| terms.remove(at).1).unwrap_or_else(|| self.term(Term::Constant(offset)));
        terms.into_iter().fold(first, |total, (coefficient, operand)| match coefficient {
            1 => self.step(Gate::Add, total, operand),
            -1 => self.step(Gate::Subtract, total, operand),
            _ => {
                let product = self.with(Gate::Multiply, operand, coefficient);
                self.step(Gate::Add, total, product)
            }
        })
    }

    /// The first operand is the index, within `bounds`.
    fn element(&mut self, bounds: Bounds, operands: &[Place]) -> Place {
        let (index, options) = (operands[0], &operands[1..]);
        let [first, last] = [bounds.low, bounds.high].map(|end| end.clamp(0, options.len() as i64 - 1));
        (first..last).rev().fold(options[last as usize], |later, option| {
            let is_reached = self.with(Gate::AtMost, index, option);
            self.select(is_reached, options[option as usize], later)
        })
    }

    fn distinct(&mut self, operands: &[Place]) -> Place {
        let mut clash = self.term(Term::FALSE);
        for (count, &later) in operands.iter().enumerate() {
            for &earlier in &operands[..count] {
                let are_equal = self.step(Gate::Equal, earlier, later);
                clash = self.step(Gate::Or, clash, are_equal);
            }
        }
        self.with(Gate::Equal, clash, 0)
    }
}
