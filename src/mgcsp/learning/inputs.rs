//! A key as the inputs of a network: one for each bit of a plane, and one for each value of a field.

use crate::kernel::{Layout, Storage, field_width};

/// Larger values of a field share an input with their neighbours.
const EXACT_VALUES: u64 = 32;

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

#[inline(always)]
fn each_bit(word: usize, mut bits: u64, mut visit: impl FnMut(usize)) {
    while bits != 0 {
        visit(64 * word + bits.trailing_zeros() as usize);
        bits &= bits - 1;
    }
}

impl Inputs {
    pub fn new(layout: &Layout) -> Self {
        let mut inputs = Self {
            planes: vec![0; layout.words],
            fields: Vec::new(),
            count: 64 * layout.words,
        };
        for storage in &layout.storage {
            match *storage {
                Storage::Planes { ref bits, .. } => {
                    for &(_, address) in bits {
                        inputs.planes[address / 64] |= 1 << (address % 64);
                    }
                }
                Storage::Field { address, bounds } if field_width(bounds) > 0 => {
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
            each_bit(word, key[word] & mask, &mut visit);
        }
        for field in &self.fields {
            visit(field.input(key));
        }
    }
}
