//! An exact set of packed positions, numbered in the order in which they came.

use crate::base::resources::{MakeRoom, memory, poll_limits};
use crate::kernel::KeyForm;

const FIRST_SLOTS: usize = 1 << 9;

/// Open addressing with linear probing. Taking keys out in the reverse of their order undoes their
/// coming exactly, so the newest keys can be dropped again. A limit that is reached while it grows
/// leaves it unusable.
pub struct KeySet {
    words: usize,
    keys: Vec<u64>,
    length: usize,
    /// Each is 0, or a key's number plus one, under as many bits of its hash as there is room for.
    /// Those spare most looks at the key itself.
    slots: Vec<u32>,
}

impl KeySet {
    /// More keys than this cannot be numbered.
    pub const CAPACITY: usize = (3 << 30) - (1 << 20);

    pub fn new(words: usize) -> Self {
        Self {
            words,
            keys: Vec::new(),
            length: 0,
            slots: vec![0; FIRST_SLOTS],
        }
    }

    pub fn len(&self) -> usize {
        self.length
    }

    pub fn bytes(&self) -> usize {
        8 * self.keys.len() + 4 * self.slots.len()
    }

    #[inline]
    pub fn key(&self, index: usize) -> &[u64] {
        &self.keys[index * self.words..][..self.words]
    }

    #[inline(always)]
    fn mask(&self) -> usize {
        self.slots.len() - 1
    }

    /// The first slot to look in, and the bits that the key's own slot has above its number.
    #[inline(always)]
    fn home(&self, key: &[u64]) -> (usize, u32) {
        let hash = KeyForm::whole(key.len()).hash(key);
        (
            (hash >> self.mask().leading_zeros()) as usize,
            hash as u32 & !(self.mask() as u32),
        )
    }

    #[inline(always)]
    pub fn prefetch(&self, key: &[u64]) {
        super::pages::prefetch(&self.slots[self.home(key).0]);
    }

    /// The key's number, or else the slot that would take it.
    #[inline(always)]
    fn probe(&self, key: &[u64]) -> Result<usize, usize> {
        let (mut place, tag) = self.home(key);
        while self.slots[place] != 0 {
            let number = (self.slots[place] ^ tag) as usize;
            if number <= self.mask()
                && self
                    .key(number - 1)
                    .iter()
                    .zip(key)
                    .all(|(own, other)| own == other)
            {
                return Ok(number - 1);
            }
            place = (place + 1) & self.mask();
        }
        Err(place)
    }

    #[inline(always)]
    pub fn find(&self, key: &[u64]) -> Option<usize> {
        self.probe(key).ok()
    }

    /// The key's number, and whether it is new.
    #[inline(always)]
    pub fn insert(&mut self, key: &[u64]) -> (usize, bool) {
        if 4 * self.length >= 3 * self.slots.len() {
            self.grow();
        }
        let place = match self.probe(key) {
            Ok(index) => return (index, false),
            Err(place) => place,
        };
        self.keys.make_room(key.len());
        for &word in key.iter() {
            self.keys.push(word);
        }
        self.length += 1;
        self.slots[place] = self.home(key).1 | self.length as u32;
        (self.length - 1, true)
    }

    /// The first slot from a key's home that holds `wanted`.
    #[inline(always)]
    fn first_slot(&self, mut place: usize, wanted: u32) -> usize {
        while self.slots[place] != wanted {
            place = (place + 1) & self.mask();
        }
        place
    }

    #[inline]
    pub fn truncate(&mut self, length: usize) {
        while self.length > length {
            let (home, tag) = self.home(self.key(self.length - 1));
            let place = self.first_slot(home, tag | self.length as u32);
            self.slots[place] = 0;
            self.length -= 1;
        }
        self.keys.truncate(self.length * self.words);
    }

    #[cold]
    fn grow(&mut self) {
        // The old slots go first, as both together might not fit.
        let slots = 2 * std::mem::take(&mut self.slots).len();
        self.slots = memory::filled(0, slots);
        for index in 0..self.length {
            poll_limits(1);
            self.prefetch(self.key((index + 16).min(self.length - 1)));
            let (home, tag) = self.home(self.key(index));
            let place = self.first_slot(home, 0);
            self.slots[place] = tag | (index + 1) as u32;
        }
    }
}
