//! Mixes a packed position into 64 well-spread bits.
//!
//! For a key of one word, every step can be undone, and the result fills just as many top bits as
//! the key has. A table can then let a slot's address stand for part of the key, and still be exact.

use super::program::{Binary, Builder, Instruction, Program};

const FIRST_FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;
const LAST_FACTOR: u64 = 0xd6e8_feb8_6659_fd93;

/// The size of a game's keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeyForm {
    pub words: usize,
    /// The low bits of each word that may be set.
    pub bits: u32,
}

impl KeyForm {
    pub const fn whole(words: usize) -> Self {
        Self { words, bits: 64 }
    }

    #[inline(always)]
    fn unused(self) -> u32 {
        64 - self.bits
    }

    /// Brings the upper half to bear on the lower. Doing it twice undoes it.
    #[inline(always)]
    fn stir(self, value: u64) -> u64 {
        value ^ (value >> self.bits.div_ceil(2) & u64::MAX << self.unused())
    }

    #[inline(always)]
    pub fn hash(self, key: &[u64]) -> u64 {
        let add = |state: u64, word: &u64| {
            self.stir((state ^ word << self.unused()).wrapping_mul(FIRST_FACTOR))
        };
        key.iter().fold(0, add).wrapping_mul(LAST_FACTOR)
    }

    /// The same hash, as the result of a program.
    pub(super) fn program(self) -> Program {
        let mut builder = Builder::default();
        let mut state = builder.constant(0);
        for word in 0..self.words {
            let word = builder.emit(Instruction::State(word));
            let raised = builder.with(Binary::ShiftLeft, word, self.unused().into());
            let added = builder.binary(Binary::Xor, state, raised);
            let product = builder.with(Binary::Multiply, added, FIRST_FACTOR);
            let upper = builder.with(Binary::ShiftRight, product, self.bits.div_ceil(2).into());
            let upper = builder.with(Binary::And, upper, u64::MAX << self.unused());
            state = builder.binary(Binary::Xor, product, upper);
        }
        let hash = builder.with(Binary::Multiply, state, LAST_FACTOR);
        builder.finish(Vec::new(), hash)
    }

    /// The key of one word that has this hash.
    #[inline]
    pub fn unhash(self, hash: u64) -> u64 {
        let stirred = self.stir(hash.wrapping_mul(const { inverse(LAST_FACTOR) }));
        stirred.wrapping_mul(const { inverse(FIRST_FACTOR) }) >> self.unused()
    }
}

/// The inverse of an odd number modulo 2^64. Each of Newton's steps doubles the bits that are right.
const fn inverse(odd: u64) -> u64 {
    let mut guess = odd;
    while guess.wrapping_mul(odd) != 1 {
        guess = guess.wrapping_mul(2u64.wrapping_sub(guess.wrapping_mul(odd)));
    }
    guess
}
