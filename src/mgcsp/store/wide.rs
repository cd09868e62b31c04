//! Buckets of marks with whole keys, of any width.
//!
//! A bucket fills whole cache lines:
//!
//! ```text
//! | header | mark | key ... | mark | key ... | ...
//!
//! header:  bit 63      32 | 31    29 | 28 ...        0
//!          | version      | filled   | 5 bits of work for each slot
//! ```
//!
//! A writer makes the version odd while it works. A reader that sees it odd or changed reports
//! a miss, and a writer that finds it odd gives up. Both only forget, which is always allowed.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, fence};

use super::table::{Buckets, LINE_WORDS, Placed};
use crate::mgcsp::score::Mark;

const VERSION: u64 = 1 << 32;
const FILLED_SHIFT: u32 = 29;
const WORK_BITS: usize = 5;
const MOST_SLOTS: usize = 5;
const LONGEST_SPILL: usize = 64;

pub struct Wide {
    words: usize,
    pub bucket_words: usize,
    pub slots: usize,
}

impl Wide {
    pub fn new(words: usize) -> Self {
        let bucket_words = (1 + 3 * (words + 1)).next_multiple_of(LINE_WORDS);
        Self {
            words,
            bucket_words,
            slots: ((bucket_words - 1) / (words + 1)).min(MOST_SLOTS),
        }
    }

    /// The bucket that holds the key or would take it, its header, and the key's slot if it is there.
    #[inline(always)]
    fn locate<'a>(
        &self,
        buckets: &'a Buckets,
        key: &[u64],
        hash: u64,
    ) -> (&'a [AtomicU64], u64, Option<usize>) {
        let mut index = buckets.home(hash);
        let mut spilled = 0;
        loop {
            let bucket = buckets.bucket(index);
            let header = bucket[0].load(Acquire);
            let holds_key = |&slot: &usize| {
                bucket[2 + slot * (key.len() + 1)..]
                    .iter()
                    .zip(key)
                    .all(|(stored, &word)| stored.load(Relaxed) == word)
            };
            let slot = (0..filled(header)).find(holds_key);
            if slot.is_some()
                || filled(header) < self.slots
                || spilled == LONGEST_SPILL
                || buckets.is_forgetful()
            {
                return (bucket, header, slot);
            }
            index = buckets.after(index);
            spilled += 1;
        }
    }

    #[inline(always)]
    pub fn find(&self, buckets: &Buckets, key: &[u64], hash: u64) -> Option<Mark> {
        let (bucket, header, slot) = self.locate(buckets, key, hash);
        let bits = bucket[1 + slot? * (key.len() + 1)].load(Relaxed);
        fence(Acquire);
        (header & VERSION == 0 && bucket[0].load(Relaxed) == header).then(|| Mark::from_bits(bits))
    }

    #[inline(always)]
    pub fn put(
        &self,
        buckets: &Buckets,
        key: &[u64],
        hash: u64,
        mut mark: Mark,
        mut work: u32,
    ) -> Placed {
        let (bucket, header, found) = self.locate(buckets, key, hash);
        if header & VERSION != 0
            || bucket[0]
                .compare_exchange(header, header.wrapping_add(VERSION), Acquire, Relaxed)
                .is_err()
        {
            return Placed::Narrowed;
        }
        fence(Release);
        let is_new = found.is_none() && filled(header) < self.slots;
        // Among equals any may go, or else one slot would take every new mark.
        let worth =
            |&slot: &usize| work_of(header, slot) << 3 | (hash >> (8 + 3 * slot)) as u32 & 7;
        let cheapest = || (0..self.slots).min_by_key(worth).unwrap_or(0);
        let slot = found.unwrap_or_else(|| if is_new { filled(header) } else { cheapest() });
        let entry = &bucket[1 + slot * (key.len() + 1)..];
        if found.is_some() {
            mark = mark.meet(Mark::from_bits(entry[0].load(Relaxed)));
            work = work.max(work_of(header, slot));
        }
        entry[0].store(mark.to_bits(), Relaxed);
        for (stored, &word) in entry[1..].iter().zip(key) {
            stored.store(word, Relaxed);
        }
        let header = header & !(31 << (slot * WORK_BITS)) | u64::from(work) << (slot * WORK_BITS);
        bucket[0].store(
            header.wrapping_add(2 * VERSION + (u64::from(is_new) << FILLED_SHIFT)),
            Release,
        );
        Placed::of(found.is_some(), is_new)
    }

    /// Visits a bucket's keys, unless it is being written. `copy` is as long as the bucket.
    pub fn each(
        &self,
        bucket: &[AtomicU64],
        copy: &mut [u64],
        least_work: u32,
        mut visit: impl FnMut(&[u64], Mark, u32),
    ) {
        let header = bucket[0].load(Acquire);
        if (0..filled(header)).all(|slot| work_of(header, slot) < least_work) {
            return;
        }
        for (word, stored) in copy.iter_mut().zip(bucket) {
            *word = stored.load(Relaxed);
        }
        fence(Acquire);
        if header & VERSION != 0 || bucket[0].load(Relaxed) != header {
            return;
        }
        for (slot, entry) in copy[1..]
            .chunks(self.words + 1)
            .take(filled(header))
            .enumerate()
        {
            if work_of(header, slot) >= least_work {
                visit(
                    &entry[1..],
                    Mark::from_bits(entry[0]),
                    work_of(header, slot),
                );
            }
        }
    }
}

#[inline(always)]
fn filled(header: u64) -> usize {
    (header >> FILLED_SHIFT & 7) as usize
}

#[inline(always)]
fn work_of(header: u64, slot: usize) -> u32 {
    (header >> (slot * WORK_BITS) & 31) as u32
}
