//! Buckets of eight marks, each with what is left of its key in one word.
//!
//! ```text
//! bit 63                                                 0
//!     | remainder | spill: 2 | work: 5 | payload: the rest |
//! ```
//!
//! The hash of a one-word key can be undone. The hashes that share a home bucket are a run of
//! numbers, so their low bits, the *remainder*, tell them apart. The home is `spill` buckets back.
//! An entry thus names exactly one key. It is read and written whole, so threads that race for a
//! slot can only lose a mark.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::payload::Payload;
use super::table::{Buckets, Placed};
use crate::kernel::KeyForm;
use crate::mgcsp::score::Mark;

pub const SLOTS: usize = 8;
const SPILL_BITS: u32 = 2;
const WORK_BITS: u32 = 5;
const LONGEST_SPILL: u64 = (1 << SPILL_BITS) - 1;

pub struct Short {
    form: KeyForm,
    remainder_bits: u32,
    payload: Payload,
    /// The lowest bit of the spill. An entry differs from its tag by less than this.
    one_spill: u64,
}

impl Short {
    /// Gives nothing if the keys leave fewer than `least_payload` bits for a mark.
    pub fn new(form: KeyForm, buckets: usize, least_payload: u32) -> Option<Self> {
        let remainder_bits = form.bits.saturating_sub(buckets.ilog2()).max(1);
        let bits = 64u32.checked_sub(remainder_bits + SPILL_BITS + WORK_BITS)?;
        (form.words == 1 && bits >= least_payload).then(|| Self {
            form,
            remainder_bits,
            payload: Payload::new(bits),
            one_spill: 1 << (bits + WORK_BITS),
        })
    }

    #[inline(always)]
    fn work_of(&self, entry: u64) -> u32 {
        (entry >> self.payload.bits & 31) as u32
    }

    #[inline(always)]
    fn spill_of(&self, entry: u64) -> u64 {
        entry >> (self.payload.bits + WORK_BITS) & LONGEST_SPILL
    }

    /// The bucket that holds the key or would take it, the key's tag there, and its entry or 0.
    #[inline(always)]
    fn locate<'a>(&self, buckets: &'a Buckets, hash: u64) -> (&'a [AtomicU64], u64, u64) {
        let mut index = buckets.home(hash);
        let mut tag = hash >> (64 - self.form.bits) << (64 - self.remainder_bits);
        loop {
            let bucket = buckets.line(index);
            // Without branches, which would be mispredicted. Empty slots come last, and so are passed over.
            let found = bucket.iter().rev().fold(0, |found, slot| {
                let entry = slot.load(Relaxed);
                std::hint::select_unpredictable(entry ^ tag < self.one_spill, entry, found)
            });
            let goes_on = !buckets.is_forgetful() && bucket[SLOTS - 1].load(Relaxed) != 0;
            if !goes_on || found != 0 || self.spill_of(tag) == LONGEST_SPILL {
                return (bucket, tag, found);
            }
            index = buckets.after(index);
            tag += self.one_spill;
        }
    }

    #[inline(always)]
    pub fn find(&self, buckets: &Buckets, hash: u64) -> Option<Mark> {
        let entry = self.locate(buckets, hash).2;
        (entry != 0).then(|| self.payload.read(entry))
    }

    /// Fails with the bits that the mark needs, if it does not fit.
    #[inline(always)]
    pub fn put(&self, buckets: &Buckets, hash: u64, mark: Mark, work: u32) -> Result<Placed, u32> {
        let (bucket, tag, found) = self.locate(buckets, hash);
        // Where both bounds do not fit, the newer is the likelier to be asked for.
        let payload = self
            .payload
            .write(mark.meet(self.payload.read(found)))
            .or_else(|_| self.payload.write(mark))?;
        let is_forgetful = buckets.is_forgetful();
        // Among equals any may go, or else one slot would take every new mark. Empty ones fill from the front.
        let turn = (hash >> (64 - self.form.bits)) as u32 % SLOTS as u32
            * u32::from(bucket[SLOTS - 1].load(Relaxed) != 0);
        let worth = |(slot, entry): (usize, &AtomicU64)| {
            let entry = entry.load(Relaxed);
            // A forgetful table no longer looks for what has spilled.
            let is_lost = is_forgetful & (self.spill_of(entry) > 0);
            let worth = u32::from(entry != found)
                + u32::from(entry != 0)
                + self.work_of(entry) * u32::from(!is_lost);
            (worth * u32::from(entry != found)) << 3 | (slot as u32 ^ turn)
        };
        let slot = &bucket[(bucket
            .iter()
            .enumerate()
            .map(worth)
            .fold(u32::MAX, u32::min)
            ^ turn) as usize
            % SLOTS];
        let placed = Placed::of(found != 0, slot.load(Relaxed) == 0);
        slot.store(
            tag | u64::from(work.max(self.work_of(found))) << self.payload.bits | payload,
            Relaxed,
        );
        Ok(placed)
    }

    /// Visits a bucket's keys, with their marks and work.
    #[inline]
    pub fn each(
        &self,
        buckets: &Buckets,
        index: usize,
        least_work: u32,
        mut visit: impl FnMut(&[u64], Mark, u32),
    ) {
        let first_hash =
            |home: usize| ((home as u128) << self.form.bits).div_ceil(buckets.count as u128) as u64;
        let first_here = first_hash(index);
        for entry in buckets.line(index).iter().map(|slot| slot.load(Relaxed)) {
            if entry == 0 || self.work_of(entry) < least_work {
                continue;
            }
            let first = match self.spill_of(entry) as usize {
                0 => first_here,
                spill => first_hash((index + SLOTS * buckets.count - spill) % buckets.count),
            };
            let unused = 64 - self.remainder_bits;
            let offset = (entry >> unused).wrapping_sub(first) & u64::MAX >> unused;
            let key = self.form.unhash((first + offset) << (64 - self.form.bits));
            visit(&[key], self.payload.read(entry), self.work_of(entry));
        }
    }
}
