//! A fixed-size table of marks with whole keys, shared by threads without blocking.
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
use std::sync::atomic::{AtomicBool, AtomicU64, fence};

use super::pages::Pages;
use crate::mgcsp::score::Mark;

const VERSION: u64 = 1 << 32;
const FILLED_SHIFT: u32 = 29;
const WORK_BITS: usize = 5;
const MOST_SLOTS: usize = 5;
/// While the table has room, a full bucket spills into the next ones, so nothing is forgotten.
const LONGEST_SPILL: usize = 64;

pub struct Table {
    pages: Pages,
    words: usize,
    bucket_words: usize,
    slots: usize,
    buckets: usize,
    crowded: AtomicBool,
}

impl Table {
    /// The largest table within `bytes`, and at least one bucket.
    pub fn new(words: usize, bytes: usize) -> Option<Self> {
        let bucket_words = (1 + 3 * (words + 1)).next_multiple_of(8);
        let slots = ((bucket_words - 1) / (words + 1)).min(MOST_SLOTS);
        let buckets = (bytes / 8 / bucket_words).max(1);
        Some(Self {
            pages: Pages::new(buckets * bucket_words)?,
            words,
            bucket_words,
            slots,
            buckets,
            crowded: false.into(),
        })
    }

    pub fn bytes(&self) -> usize {
        8 * self.buckets * self.bucket_words
    }

    pub fn capacity(&self) -> usize {
        self.buckets * self.slots
    }

    /// From now on a full bucket gives up its cheapest mark.
    pub fn start_forgetting(&self) {
        self.crowded.store(true, Relaxed);
    }

    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        ((u128::from(hash) * self.buckets as u128) >> 64) as usize
    }

    #[inline(always)]
    fn bucket(&self, index: usize) -> &[AtomicU64] {
        &self.pages.words()[index * self.bucket_words..][..self.bucket_words]
    }

    #[inline(always)]
    pub fn prefetch(&self, hash: u64) {
        let start = self.home(hash) * self.bucket_words;
        self.pages.prefetch(start);
        if self.bucket_words > 8 {
            self.pages.prefetch(start + 8);
        }
    }

    /// The bucket that holds the key or would take it, its header, and the key's slot if it is there.
    #[inline(always)]
    fn locate(&self, key: &[u64], hash: u64) -> (&[AtomicU64], u64, Option<usize>) {
        let (mut index, mut spilled) = (self.home(hash), 0);
        loop {
            let bucket = self.bucket(index);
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
                || self.crowded.load(Relaxed)
            {
                return (bucket, header, slot);
            }
            (index, spilled) = (if index + 1 == self.buckets { 0 } else { index + 1 }, spilled + 1);
        }
    }

    #[inline(always)]
    pub fn get(&self, key: &[u64], hash: u64) -> Mark {
        let (bucket, header, Some(slot)) = self.locate(key, hash) else { return Mark::UNKNOWN };
        let bits = bucket[1 + slot * (key.len() + 1)].load(Relaxed);
        fence(Acquire);
        if header & VERSION == 0 && bucket[0].load(Relaxed) == header {
            Mark::from_bits(bits)
        } else {
            Mark::UNKNOWN
        }
    }

    /// Narrows a key's mark, and says whether that took up a new slot. `work` is the logarithm of
    /// the effort behind the mark.
    #[inline(always)]
    pub fn put(&self, key: &[u64], hash: u64, mut mark: Mark, work: u32) -> bool {
        let (bucket, header, found) = self.locate(key, hash);
        if header & VERSION != 0
            || bucket[0].compare_exchange(header, header.wrapping_add(VERSION), Acquire, Relaxed).is_err()
        {
            return false;
        }
        fence(Release);
        let is_new = found.is_none() && filled(header) < self.slots;
        let cheapest = || (0..self.slots).min_by_key(|&slot| work_of(header, slot)).unwrap_or(0);
        let slot = found.unwrap_or_else(|| if is_new { filled(header) } else { cheapest() });
        let entry = &bucket[1 + slot * (key.len() + 1)..];
        let mut work = work.min(31);
        if found.is_some() {
            (mark, work) =
                (mark.meet(Mark::from_bits(entry[0].load(Relaxed))), work.max(work_of(header, slot)));
        }
        entry[0].store(mark.to_bits(), Relaxed);
        entry[1..].iter().zip(key).for_each(|(stored, &word)| stored.store(word, Relaxed));
        let header = header & !(31 << (slot * WORK_BITS)) | u64::from(work) << (slot * WORK_BITS);
        bucket[0].store(header.wrapping_add(2 * VERSION + (u64::from(is_new) << FILLED_SHIFT)), Release);
        is_new
    }

    /// The least work for which about `most` marks have that much or more, judged from a sample.
    pub fn least_work_among(&self, most: usize) -> u32 {
        let (sampled, mut counts) = (self.buckets.min(1 << 16), [0usize; 32]);
        for header in (0..sampled).map(|index| self.bucket(index)[0].load(Relaxed)) {
            (0..filled(header)).for_each(|slot| counts[work_of(header, slot) as usize] += 1);
        }
        (0..32)
            .find(|&work| {
                counts[work..].iter().sum::<usize>() as f64 * self.buckets as f64 <= (most * sampled) as f64
            })
            .unwrap_or(31) as u32
    }

    /// Visits each key with at least `least_work`, with its mark and work, until `visit` says no.
    /// It takes one of several equal parts of the table. Other threads may be writing.
    pub fn each(
        &self,
        (part, parts): (usize, usize),
        least_work: u32,
        mut visit: impl FnMut(&[u64], Mark, u32) -> bool,
    ) -> bool {
        let mut copy = vec![0; self.bucket_words];
        (self.buckets * part / parts..self.buckets * (part + 1) / parts).all(|index| {
            let bucket = self.bucket(index);
            let header = bucket[0].load(Acquire);
            if (0..filled(header)).all(|slot| work_of(header, slot) < least_work) {
                return true;
            }
            copy.iter_mut().zip(bucket).for_each(|(word, stored)| *word = stored.load(Relaxed));
            fence(Acquire);
            let is_whole = header & VERSION == 0 && bucket[0].load(Relaxed) == header;
            let mut entries =
                copy[1..].chunks(self.words + 1).take(if is_whole { filled(header) } else { 0 }).enumerate();
            entries.all(|(slot, entry)| {
                work_of(header, slot) < least_work
                    || visit(&entry[1..], Mark::from_bits(entry[0]), work_of(header, slot))
            })
        })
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

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicUsize;

    use super::*;

    /// The only mark that is ever written for a key. A torn read would give that of another.
    fn mark_of(key: u64) -> Mark {
        Mark { lower: -(key as i32) - 1, upper: key as i32 }
    }

    /// Writers fight over the few slots of a tiny table, while readers look keys up and walk it.
    #[test]
    fn a_reader_never_sees_a_mark_torn_by_a_writer() {
        const KEYS: u64 = 12;
        for words in [1, 2, 5] {
            let table = Table::new(words, 0).unwrap();
            table.start_forgetting();
            let key = |number: u64| vec![number + 1; words];
            let (readers, seen) = (AtomicUsize::new(2), AtomicUsize::new(0));
            std::thread::scope(|scope| {
                let (table, readers, seen) = (&table, &readers, &seen);
                for seed in 0..2 {
                    scope.spawn(move || {
                        let (mut random, keys) =
                            (fastrand::Rng::with_seed(seed), Vec::from_iter((0..KEYS).map(key)));
                        while readers.load(Relaxed) > 0 {
                            let number = random.u64(..KEYS);
                            table.put(&keys[number as usize], 0, mark_of(number), 0);
                        }
                    });
                }
                let read = move || {
                    let keys = Vec::from_iter((0..KEYS).map(key));
                    let (mut rounds, mut changes, mut last, mut is_sound) = (0, 0, 0, true);
                    // It goes on until the table has changed under it many times, however the threads are run.
                    while is_sound && (rounds < 200_000 || changes < 50) {
                        let mut present = 0;
                        for (number, key) in (0..).zip(&keys) {
                            let mark = table.get(key, 0);
                            is_sound &= mark == Mark::UNKNOWN || mark == mark_of(number);
                            present |= u64::from(mark != Mark::UNKNOWN) << number;
                        }
                        is_sound &= table.each((0, 1), 0, |key, mark, _| {
                            key == keys[key[0] as usize - 1] && mark == mark_of(key[0] - 1)
                        });
                        changes += usize::from(std::mem::replace(&mut last, present) != present);
                        seen.fetch_add(present.count_ones() as usize, Relaxed);
                        rounds += 1;
                    }
                    readers.fetch_sub(1, Relaxed);
                    assert!(is_sound, "a torn mark with keys of {words} words");
                };
                scope.spawn(read);
                scope.spawn(read);
            });
            assert!(seen.into_inner() > 0);
        }
    }
}
