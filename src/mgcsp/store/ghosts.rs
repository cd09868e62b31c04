//! Measures how much work a table's forgetting costs.
//!
//! It remembers a small sample of the keys that the table has ever been given. A key of the sample
//! that comes as new a second time was forgotten and searched again. This only steers growth.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

const BITS: usize = 1 << 20;
/// The sample has about this many keys for each filling of the table.
const SAMPLED: usize = 1024;
/// With more than this many, chance would pass for memory.
const MOST_KEYS: u32 = BITS as u32 / 64;
/// The cost is judged after this many keys of the sample.
const PERIOD: u32 = 400;

pub struct Ghosts {
    bits: Box<[AtomicU64]>,
    /// A key is sampled if its mixed hash is below this.
    cutoff: u64,
    keys: AtomicU32,
    fresh: AtomicU32,
    repeated: AtomicU32,
}

impl Ghosts {
    pub fn new(capacity: usize) -> Self {
        // A table this small grows as soon as it is full.
        let words = if capacity < 32 * SAMPLED {
            1
        } else {
            BITS / 64
        };
        Self {
            bits: (0..words).map(|_| AtomicU64::new(0)).collect(),
            cutoff: u64::MAX / (capacity / SAMPLED).max(1) as u64,
            keys: 0.into(),
            fresh: 0.into(),
            repeated: 0.into(),
        }
    }

    /// Notes a key that the table did not hold.
    #[inline(always)]
    pub fn note(&self, hash: u64) {
        let mixed = (hash ^ hash.rotate_left(29)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        if mixed < self.cutoff {
            self.note_sampled(hash);
        }
    }

    #[cold]
    fn note_sampled(&self, hash: u64) {
        let place = (hash >> (64 - BITS.ilog2())) as usize;
        let bit = 1 << (place % 64);
        if self.bits[place / 64 % self.bits.len()].fetch_or(bit, Relaxed) & bit != 0 {
            self.repeated.fetch_add(1, Relaxed);
            return;
        }
        self.fresh.fetch_add(1, Relaxed);
        if self.keys.fetch_add(1, Relaxed) == MOST_KEYS {
            self.keys.store(0, Relaxed);
            for word in self.bits.iter() {
                word.store(0, Relaxed);
            }
        }
    }

    /// The percentage of recent keys that were searched again, once there are enough to tell.
    pub fn take_cost(&self) -> Option<u32> {
        (self.fresh.load(Relaxed) + self.repeated.load(Relaxed) >= PERIOD).then(|| {
            let [fresh, repeated] =
                [&self.fresh, &self.repeated].map(|count| u64::from(count.swap(0, Relaxed)));
            (100 * repeated / (fresh + repeated).max(1)) as u32
        })
    }
}
