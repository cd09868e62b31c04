//! Evaluates conditions on a few hundred positions at once, with one column of small numbers for each node.
//!
//! A word program spends an operation on each node for each position. Here an operation covers 32 or 64
//! positions, which is what makes rules of arithmetic on coordinates quick enough for a table.
//!
//! It is sound because the graph's bounds say that every node's value fits in a cell. A sum may wrap
//! on the way, and still ends at that value.

mod writer;

use super::layout::{Storage, field_width, low_bits};
use super::vector::host;
use crate::rules::model::graph::Operation;

/// The positions that are evaluated together.
pub const HEIGHT: usize = 256;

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
struct ColumnOperation {
    gate: Gate,
    operands: [Place; 2],
    target: Place,
}

/// Some conditions, ready to run.
#[derive(Debug, Default)]
pub struct Columns {
    steps: Vec<ColumnOperation>,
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
    /// The words that the truths of one position take.
    pub fn truth_words(&self) -> usize {
        self.outputs.len().div_ceil(8)
    }

    /// For each of up to `HEIGHT` keys, `truth_words` words with a bit for each condition.
    pub fn run<'a>(&self, keys: &[u64], words: usize, sheet: &'a mut Sheet) -> &'a [u64] {
        let Sheet {
            narrow,
            wide,
            words: columns,
            truths,
        } = sheet;
        columns.resize(words, [0; HEIGHT]);
        for (row, key) in keys.chunks_exact(words).enumerate() {
            for (column, &word) in columns.iter_mut().zip(key) {
                column[row] = word;
            }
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

    fn run_on<T: Cell>(
        &self,
        cells: &mut Vec<Column<T>>,
        keys: &[[u64; HEIGHT]],
        truths: &mut [u64],
    ) {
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
                for (bits, cell) in rows {
                    *bits = *bits << 8 | cell.value() as u64 & 0xff;
                }
            }
            let rows = truths.chunks_exact_mut(self.truth_words());
            for (row, bits) in rows.zip(packed) {
                row[word] = bits;
            }
        }
    }

    #[inline(always)]
    fn take<T: Cell>(&self, step: &ColumnOperation, cells: &mut [Column<T>]) {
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
                combine(step, cells, |left, right| {
                    self.others[index as usize].apply(&[left, right])
                });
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
fn combine<T: Cell>(
    step: &ColumnOperation,
    cells: &mut [Column<T>],
    function: impl Fn(i64, i64) -> i64,
) {
    let left = &cells[step.operands[0] as usize].0;
    let right = &cells[step.operands[1] as usize].0;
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
            let shift = address % 64;
            let mask = low_bits(field_width(*bounds));
            for (cell, word) in column.iter_mut().zip(&keys[address / 64]) {
                *cell = T::of(bounds.low + (word >> shift & mask) as i64);
            }
        }
        Storage::Planes { blank, bits } => {
            column.fill(T::of(*blank));
            for &(value, address) in bits {
                let marked = T::of(value);
                let bit = 1 << (address % 64);
                for (cell, word) in column.iter_mut().zip(&keys[address / 64]) {
                    *cell = if word & bit != 0 { marked } else { *cell };
                }
            }
        }
    }
}
