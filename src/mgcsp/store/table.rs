//! A fixed-size table of marks, shared by threads without blocking.
//!
//! Its entries are `short` where the keys allow, and else `wide`. Both are exact: a table may forget
//! a mark, but never gives that of another key. Until it turns *forgetful*, a full bucket spills
//! into the next ones. After that it gives up the mark that took least work.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};

use super::ghosts::Ghosts;
use super::pages::Pages;
use super::short::{self, Short};
use super::wide::Wide;
use crate::kernel::KeyForm;
use crate::mgcsp::score::Mark;

pub const LINE_WORDS: usize = 8;

/// What became of a mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placed {
    /// Its key was there already, or another thread was in the way.
    Narrowed,
    InEmptySlot,
    OverAnother,
}

impl Placed {
    #[inline(always)]
    pub fn of(was_there: bool, was_empty: bool) -> Self {
        match (was_there, was_empty) {
            (true, _) => Self::Narrowed,
            (false, true) => Self::InEmptySlot,
            (false, false) => Self::OverAnother,
        }
    }
}

/// The memory of a table, in buckets of whole cache lines.
pub struct Buckets {
    pages: Pages,
    pub count: usize,
    words_in_each: usize,
    is_forgetful: AtomicBool,
}

impl Buckets {
    #[inline(always)]
    pub fn home(&self, hash: u64) -> usize {
        ((u128::from(hash) * self.count as u128) >> 64) as usize
    }

    #[inline(always)]
    pub fn after(&self, index: usize) -> usize {
        if index + 1 == self.count {
            0
        } else {
            index + 1
        }
    }

    #[inline(always)]
    pub fn bucket(&self, index: usize) -> &[AtomicU64] {
        &self.pages.words()[index * self.words_in_each..][..self.words_in_each]
    }

    /// A bucket that is known to be one line long.
    #[inline(always)]
    pub fn line(&self, index: usize) -> &[AtomicU64; LINE_WORDS] {
        &self.pages.words().as_chunks().0[index]
    }

    #[inline(always)]
    pub fn is_forgetful(&self) -> bool {
        self.is_forgetful.load(Relaxed)
    }
}

enum Entries {
    Short(Short),
    Wide(Wide),
}

pub struct MarkTable {
    pub form: KeyForm,
    buckets: Buckets,
    entries: Entries,
    pub(super) ghosts: Ghosts,
    capacity: usize,
    /// The bits that a mark needed and did not get, or 0.
    lacked_bits: AtomicU32,
}

impl MarkTable {
    /// The largest table within `bytes`, and at least one bucket. Its entries are short only if that
    /// leaves `least_payload` bits for a mark.
    pub fn new(form: KeyForm, bytes: usize, least_payload: u32) -> Option<Self> {
        let count = |words_in_each: usize| (bytes / 8 / words_in_each).max(1);
        let wide = Wide::new(form.words);
        let (words_in_each, slots, entries) =
            match Short::new(form, count(LINE_WORDS), least_payload) {
                Some(short) => (LINE_WORDS, short::SLOTS, Entries::Short(short)),
                None => (wide.bucket_words, wide.slots, Entries::Wide(wide)),
            };
        let count = count(words_in_each);
        let pages = Pages::new(count * words_in_each)?;
        Some(Self {
            form,
            buckets: Buckets {
                pages,
                count,
                words_in_each,
                is_forgetful: false.into(),
            },
            entries,
            ghosts: Ghosts::new(count * slots),
            capacity: count * slots,
            lacked_bits: 0.into(),
        })
    }

    pub fn bytes(&self) -> usize {
        8 * self.buckets.count * self.buckets.words_in_each
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn start_forgetting(&self) {
        self.buckets.is_forgetful.store(true, Relaxed);
    }

    pub fn is_forgetful(&self) -> bool {
        self.buckets.is_forgetful()
    }

    /// The bits of the longest mark that was dropped because its entries are too short, or 0.
    pub fn lacked_bits(&self) -> u32 {
        self.lacked_bits.load(Relaxed)
    }

    #[inline(always)]
    pub fn prefetch(&self, hash: u64) {
        let start = self.buckets.home(hash) * self.buckets.words_in_each;
        self.buckets.pages.prefetch(start);
        if self.buckets.words_in_each > LINE_WORDS {
            self.buckets.pages.prefetch(start + LINE_WORDS);
        }
    }

    #[inline(always)]
    pub fn get(&self, key: &[u64], hash: u64) -> Mark {
        self.find(key, hash).unwrap_or(Mark::UNKNOWN)
    }

    #[inline(always)]
    pub fn find(&self, key: &[u64], hash: u64) -> Option<Mark> {
        debug_assert_eq!(hash, self.form.hash(key));
        match &self.entries {
            Entries::Short(short) if key.len() == 1 => short.find(&self.buckets, hash),
            Entries::Short(_) => unreachable!("short entries have keys of one word"),
            Entries::Wide(wide) => wide.find(&self.buckets, key, hash),
        }
    }

    /// Narrows a key's mark, and says whether that took up an empty slot. `work` is the logarithm of
    /// the effort behind the mark.
    #[inline(always)]
    pub fn put(&self, key: &[u64], hash: u64, mark: Mark, work: u32) -> bool {
        debug_assert!(hash == self.form.hash(key) && mark.lower <= mark.upper);
        let placed = match &self.entries {
            Entries::Short(short) => short
                .put(&self.buckets, hash, mark, work.min(31))
                .unwrap_or_else(|bits| {
                    self.lacked_bits.fetch_max(bits, Relaxed);
                    Placed::Narrowed
                }),
            Entries::Wide(wide) => wide.put(&self.buckets, key, hash, mark, work.min(31)),
        };
        if placed != Placed::Narrowed {
            self.ghosts.note(hash);
        }
        placed == Placed::InEmptySlot
    }

    /// Visits each key of some buckets that has at least `least_work`, with its mark and work. Other
    /// threads may be writing.
    pub fn each(
        &self,
        buckets: Range<usize>,
        least_work: u32,
        mut visit: impl FnMut(&[u64], Mark, u32),
    ) {
        let mut copy = vec![0; self.buckets.words_in_each];
        for index in buckets {
            match &self.entries {
                Entries::Short(short) => short.each(&self.buckets, index, least_work, &mut visit),
                Entries::Wide(wide) => wide.each(
                    self.buckets.bucket(index),
                    &mut copy,
                    least_work,
                    &mut visit,
                ),
            }
        }
    }

    /// All its buckets, in pieces that take well under a millisecond each.
    pub fn pieces(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let count = self.buckets.count;
        (0..count)
            .step_by(512)
            .map(move |first| first..count.min(first + 512))
    }

    /// Frees the memory up to the end of a piece, once all before it have been given back too. Those
    /// buckets are then empty, so no other thread may be using the table.
    pub(super) fn give_back(&self, piece: Range<usize>) {
        self.buckets.pages.give_back(
            piece.start * self.buckets.words_in_each..piece.end * self.buckets.words_in_each,
        );
    }

    /// The least work for which about `most` marks have that much or more, judged from a sample.
    pub fn least_work_among(&self, most: usize) -> u32 {
        let sampled = self.buckets.count.min(1 << 14);
        let mut counts = [0usize; 32];
        self.each(0..sampled, 0, |_, _, work| counts[work as usize] += 1);
        let scale = self.buckets.count as f64 / sampled as f64;
        let fits =
            |work: &usize| counts[*work..].iter().sum::<usize>() as f64 * scale <= most as f64;
        (0..32).find(fits).unwrap_or(31) as u32
    }
}
