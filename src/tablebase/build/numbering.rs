//! Gives each code of a shard its node.

use super::graph::{NODE_BITS, hash};

/// The codes of a shard, and a hash table of their nodes.
pub struct Numbering {
    pub codes: Vec<u64>,
    /// Each holds a node and 1, under some bits of its hash, or else 0.
    slots: Vec<u32>,
}

pub const NODE_MASK: u32 = (1 << NODE_BITS) - 1;

impl Numbering {
    pub fn new(codes: Vec<u64>, words: usize) -> Self {
        let mut numbering = Self {
            codes,
            slots: Vec::new(),
        };
        numbering.spread(words);
        numbering
    }

    #[inline(always)]
    fn place(&self, code: &[u64]) -> (usize, u32) {
        let hash = hash(code);
        (
            (hash >> 30) as usize & (self.slots.len() - 1),
            (hash as u32) << 2 & !NODE_MASK,
        )
    }

    #[cold]
    fn spread(&mut self, words: usize) {
        self.slots = vec![0; (self.codes.len() / words * 5 / 2 + 16).next_power_of_two()];
        for (node, code) in (1..).zip(self.codes.chunks_exact(words)) {
            let (mut slot, tag) = self.place(code);
            while self.slots[slot] != 0 {
                slot = (slot + 1) & (self.slots.len() - 1);
            }
            self.slots[slot] = tag | node;
        }
    }

    #[inline(always)]
    pub fn node(&mut self, code: &[u64]) -> u32 {
        let (mut slot, tag) = self.place(code);
        let words = code.len();
        while self.slots[slot] != 0 {
            let node = (self.slots[slot] & NODE_MASK).wrapping_sub(1);
            if self.slots[slot] & !NODE_MASK == tag
                && self.codes[node as usize * words..][..words].iter().eq(code)
            {
                return node;
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        let node = (self.codes.len() / words) as u32;
        self.slots[slot] = tag | (node + 1);
        self.codes.extend(code.iter().copied());
        if 2 * node as usize > self.slots.len() {
            self.spread(words);
        }
        node
    }

    pub fn bytes(&self) -> usize {
        8 * self.codes.capacity() + 4 * self.slots.len()
    }
}
