//! An exact set of packed positions, numbered in the order in which they came.

use crate::resources::{MakeRoom, heed, memory};

const END: u32 = u32::MAX;

/// Mixes a key into 64 well-spread bits. It only picks a slot: keys are always compared whole.
#[inline]
pub fn hash(key: &[u64]) -> u64 {
    key.iter().fold(0x243f_6a88_85a3_08d3, |state: u64, &word| {
        let product = u128::from(state ^ word) * 0x9e37_79b9_7f4a_7c15;
        ((product >> 64) as u64 ^ product as u64).wrapping_mul(0xd6e8_feb8_6659_fd93)
    })
}

/// Chained, with the newest key at the head of its chain, so the newest keys can be dropped again.
/// A limit that is reached while it grows leaves it unusable.
pub struct KeySet {
    words: usize,
    keys: Vec<u64>,
    next: Vec<u32>,
    heads: Vec<u32>,
    shift: u32,
}

impl KeySet {
    /// More keys than this cannot be numbered.
    pub const CAPACITY: usize = END as usize - (1 << 20);

    pub fn new(words: usize) -> Self {
        Self { words, keys: Vec::new(), next: Vec::new(), heads: vec![END; 1 << 9], shift: 64 - 9 }
    }

    pub fn len(&self) -> usize {
        self.next.len()
    }

    pub fn bytes(&self) -> usize {
        8 * self.keys.len() + 4 * (self.next.len() + self.heads.len())
    }

    #[inline]
    pub fn key(&self, index: usize) -> &[u64] {
        &self.keys[index * self.words..][..self.words]
    }

    #[inline]
    pub fn find(&self, key: &[u64], hash: u64) -> Option<usize> {
        let mut index = self.heads[(hash >> self.shift) as usize];
        while index != END {
            if self.key(index as usize).iter().zip(key).all(|(a, b)| a == b) {
                return Some(index as usize);
            }
            index = self.next[index as usize];
        }
        None
    }

    /// Adds a key that is not yet in the set.
    #[inline]
    pub fn push(&mut self, key: &[u64], hash: u64) -> usize {
        if self.len() == self.heads.len() {
            self.grow();
        }
        let index = self.len();
        self.keys.make_room(key.len());
        self.next.make_room(1);
        key.iter().for_each(|&word| self.keys.push(word));
        self.next.push(std::mem::replace(&mut self.heads[(hash >> self.shift) as usize], index as u32));
        index
    }

    /// The key's number, and whether it is new.
    pub fn insert(&mut self, key: &[u64]) -> (usize, bool) {
        let hash = hash(key);
        self.find(key, hash).map_or_else(|| (self.push(key, hash), true), |index| (index, false))
    }

    #[inline]
    pub fn truncate(&mut self, length: usize) {
        for index in (length..self.len()).rev() {
            let slot = (hash(self.key(index)) >> self.shift) as usize;
            self.heads[slot] = self.next[index];
        }
        self.next.truncate(length);
        self.keys.truncate(length * self.words);
    }

    #[cold]
    fn grow(&mut self) {
        self.shift -= 1;
        // The old heads go first, as both together might not fit.
        let slots = 2 * std::mem::take(&mut self.heads).len();
        self.heads = memory::filled(END, slots);
        for index in 0..self.len() {
            heed(1);
            let slot = (hash(self.key(index)) >> self.shift) as usize;
            self.next[index] = std::mem::replace(&mut self.heads[slot], index as u32);
        }
    }
}
