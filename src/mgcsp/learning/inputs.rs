//! A key as the inputs of a network: one for each bit of a plane, and one for each value of a field.

use crate::kernel::{Layout, Storage, field_width};
use crate::mgcsp::bit_set::BitSet;

/// Larger values of a field share an input with their neighbours.
const EXACT_VALUES: u64 = 32;
/// Of a larger position, only the first words and fields are seen.
const MOST_WORDS: usize = 64;
const MOST_FIELDS: usize = 512;

#[derive(Clone, Copy)]
struct Field {
    word: usize,
    shift: u32,
    mask: u64,
    /// The input of its least value.
    first: usize,
}

#[derive(Clone)]
pub struct Inputs {
    /// By word: the bits of planes. Each is the input with the number of its address.
    planes: Vec<u64>,
    fields: Vec<Field>,
    count: usize,
}

#[inline(always)]
fn bucket(value: u64) -> usize {
    if value < EXACT_VALUES {
        value as usize
    } else {
        EXACT_VALUES as usize + (value / EXACT_VALUES).ilog2() as usize
    }
}

impl Field {
    #[inline(always)]
    fn input(self, key: &[u64]) -> usize {
        self.first + bucket(key[self.word] >> self.shift & self.mask)
    }
}

impl Inputs {
    pub fn new(layout: &Layout) -> Self {
        let words = layout.words.min(MOST_WORDS);
        let mut inputs = Self {
            planes: vec![0; words],
            fields: Vec::new(),
            count: 64 * words,
        };
        for storage in &layout.storage {
            match *storage {
                Storage::Planes { ref bits, .. } => {
                    for &(_, address) in bits.iter().filter(|bit| bit.1 < 64 * words) {
                        inputs.planes[address / 64] |= 1 << (address % 64);
                    }
                }
                Storage::Field { address, bounds }
                    if field_width(bounds) > 0 && inputs.fields.len() < MOST_FIELDS =>
                {
                    let mask = u64::MAX >> (64 - field_width(bounds));
                    inputs.fields.push(Field {
                        word: address / 64,
                        shift: (address % 64) as u32,
                        mask,
                        first: inputs.count,
                    });
                    inputs.count += bucket(mask) + 1;
                }
                Storage::Field { .. } => {}
            }
        }
        inputs
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Visits the inputs that are on.
    #[inline(always)]
    pub fn each(&self, key: &[u64], mut visit: impl FnMut(usize)) {
        for (word, &mask) in self.planes.iter().enumerate() {
            for bit in BitSet([key[word] & mask]).members() {
                visit(64 * word + bit);
            }
        }
        for field in &self.fields {
            visit(field.input(key));
        }
    }
}
