//! Zeroed memory that threads share, on large pages where the system gives them.

use std::sync::atomic::AtomicU64;

use memmap2::MmapMut;

use crate::base::resources::memory::Mapped;

const LARGE_PAGE: usize = 2 << 20;

pub struct Pages {
    map: MmapMut,
    _counted: Mapped,
    start: *const AtomicU64,
    length: usize,
}

// SAFETY: the pointer is into the map that this value owns, and the words are only used as atomics.
unsafe impl Send for Pages {}
// SAFETY: as above.
unsafe impl Sync for Pages {}

impl Pages {
    /// Gives nothing if the system refuses the memory.
    pub fn new(words: usize) -> Option<Self> {
        let bytes = words.checked_mul(8)?;
        let slack = if bytes >= LARGE_PAGE { LARGE_PAGE } else { 0 };
        let mut map = MmapMut::map_anon(bytes.checked_add(slack)?).ok()?;
        #[cfg(target_os = "linux")]
        if slack > 0 {
            // Only advice: small pages work too.
            let _ = map.advise(memmap2::Advice::HugePage);
        }
        let skipped = if slack > 0 {
            map.as_ptr().align_offset(LARGE_PAGE).min(slack)
        } else {
            0
        };
        Some(Self {
            start: map[skipped..].as_mut_ptr().cast(),
            length: words,
            map,
            _counted: Mapped::new(bytes),
        })
    }

    #[inline(always)]
    pub fn words(&self) -> &[AtomicU64] {
        // SAFETY: the map is page-aligned, holds `length` words from `start`, lives as long as
        // `self`, and is never touched in any other way. Zero is a valid atomic.
        unsafe { std::slice::from_raw_parts(self.start, self.length) }
    }

    /// Zeroes and frees each large page that ends within these words.
    pub fn give_back(&self, words: std::ops::Range<usize>) {
        assert!(
            words.end <= self.length,
            "the words to give back must be within the map"
        );
        let [first, end] = [words.start, words.end].map(|word| 8 * word / LARGE_PAGE * LARGE_PAGE);
        #[cfg(target_os = "linux")]
        if first < end {
            let offset = self.start.addr() - self.map.as_ptr().addr() + first;
            // SAFETY: the range is within the map, and its words are atomics, which may change under a reference.
            let _ = unsafe {
                self.map.unchecked_advise_range(
                    memmap2::UncheckedAdvice::DontNeed,
                    offset,
                    end - first,
                )
            };
        }
        let _ = (&self.map, first, end);
    }

    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        prefetch(self.start.wrapping_add(index));
    }
}

/// Asks for a cache line, so that a later read does not wait for memory.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 processor has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch reads nothing and cannot fault.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}
