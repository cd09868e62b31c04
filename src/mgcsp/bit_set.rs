//! Sets of small numbers in a fixed number of words.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, Sub, SubAssign};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BitSet<const WORDS: usize>(pub [u64; WORDS]);

impl<const WORDS: usize> Default for BitSet<WORDS> {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl<const WORDS: usize> BitSet<WORDS> {
    pub const EMPTY: Self = Self([0; WORDS]);

    #[inline(always)]
    pub fn only(member: usize) -> Self {
        Self(std::array::from_fn(|word| {
            u64::from(WORDS == 1 || word == member / 64) << (member % 64)
        }))
    }

    #[inline(always)]
    pub fn from_words(words: &[u64]) -> Self {
        Self(std::array::from_fn(|word| words[word]))
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0.iter().fold(0, |all, word| all | word) == 0
    }

    #[inline(always)]
    pub fn count(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    #[inline(always)]
    pub fn contains(&self, member: usize) -> bool {
        self.0[member / 64 % WORDS] >> (member % 64) & 1 != 0
    }

    #[inline(always)]
    pub fn meets(self, other: Self) -> bool {
        !(self & other).is_empty()
    }

    #[inline(always)]
    pub fn is_within(self, other: Self) -> bool {
        (self - other).is_empty()
    }

    #[inline(always)]
    pub fn first(&self) -> Option<usize> {
        let word = self.0.iter().position(|&word| word != 0)?;
        Some(64 * word + self.0[word].trailing_zeros() as usize)
    }

    #[inline(always)]
    pub fn pop_first(&mut self) -> Option<usize> {
        let first = self.first()?;
        let word = &mut self.0[first / 64 % WORDS];
        *word &= *word - 1;
        Some(first)
    }

    /// In ascending order.
    #[inline(always)]
    pub fn members(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || self.pop_first())
    }

    /// All that `sets` holds for any member.
    #[inline(always)]
    pub fn union_of(self, sets: &[Self]) -> Self {
        self.members()
            .fold(Self::EMPTY, |all, member| all | sets[member])
    }
}

impl<const WORDS: usize> FromIterator<usize> for BitSet<WORDS> {
    fn from_iter<I: IntoIterator<Item = usize>>(members: I) -> Self {
        let mut set = Self::EMPTY;
        for member in members {
            set.0[member / 64] |= 1 << (member % 64);
        }
        set
    }
}

/// Its members must fit.
impl<const WORDS: usize> From<u128> for BitSet<WORDS> {
    fn from(bits: u128) -> Self {
        Self(std::array::from_fn(|word| {
            bits.unbounded_shr(64 * word as u32) as u64
        }))
    }
}

/// Its members must be below 128.
impl<const WORDS: usize> From<BitSet<WORDS>> for u128 {
    fn from(set: BitSet<WORDS>) -> Self {
        set.0
            .iter()
            .rev()
            .fold(0, |bits, &word| bits << 64 | u128::from(word))
    }
}

macro_rules! operator {
    ($operator:ident $apply:ident, $assigning:ident $assign:ident, $on_words:expr) => {
        impl<const WORDS: usize> $operator for BitSet<WORDS> {
            type Output = Self;

            #[inline(always)]
            fn $apply(self, other: Self) -> Self {
                Self(std::array::from_fn(|word| {
                    $on_words(self.0[word], other.0[word])
                }))
            }
        }

        impl<const WORDS: usize> $assigning for BitSet<WORDS> {
            #[inline(always)]
            fn $assign(&mut self, other: Self) {
                *self = $operator::$apply(*self, other);
            }
        }
    };
}

operator!(BitAnd bitand, BitAndAssign bitand_assign, u64::bitand);
operator!(BitOr bitor, BitOrAssign bitor_assign, u64::bitor);
operator!(Sub sub, SubAssign sub_assign, |left: u64, right: u64| left & !right);

/// Gives what [`BitSet::union_of`] does for one list, a byte of members at a time.
pub struct Unions<const WORDS: usize>(Vec<[BitSet<WORDS>; 256]>);

impl<const WORDS: usize> Unions<WORDS> {
    pub fn new(sets: &[BitSet<WORDS>]) -> Self {
        let table = |byte: usize| {
            let mut unions = [BitSet::EMPTY; 256];
            for members in 1..256usize {
                let lowest = sets.get(8 * byte + members.trailing_zeros() as usize);
                unions[members] =
                    unions[members & (members - 1)] | lowest.copied().unwrap_or_default();
            }
            unions
        };
        Self((0..sets.len().div_ceil(64).max(1) * 8).map(table).collect())
    }

    #[inline(always)]
    pub fn of(&self, members: BitSet<WORDS>) -> BitSet<WORDS> {
        let mut union = BitSet::EMPTY;
        for (word, tables) in members.0.iter().zip(self.0.as_chunks::<8>().0) {
            if WORDS == 1 || *word != 0 {
                for (&byte, table) in word.to_le_bytes().iter().zip(tables) {
                    union |= table[usize::from(byte)];
                }
            }
        }
        union
    }
}
