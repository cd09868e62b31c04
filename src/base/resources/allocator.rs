//! The system's allocator, with every block entered in the account of memory.

use std::alloc::{GlobalAlloc, Layout, System};

use super::memory;

/// The `skolem` program's allocator. It is no part of the library's interface.
#[doc(hidden)]
pub struct CountingAllocator;

/// What a block takes, with the allocator's own header and rounding.
#[inline]
fn cost(size: usize) -> usize {
    (size.max(24) + 8).next_multiple_of(16)
}

/// Counts `bytes`, and then asks the system for a block.
#[inline]
fn counted(bytes: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    memory::take(bytes);
    let block = allocate();
    if block.is_null() {
        memory::give_back(bytes);
        memory::run_out();
    }
    block
}

/// Asks for large pages under a large block, which are far quicker to fill and to read at random.
#[inline]
fn advised(block: *mut u8, size: usize) -> *mut u8 {
    #[cfg(target_os = "linux")]
    if size >= 4 << 20 && !block.is_null() {
        let lead = block.addr() % rustix::param::page_size();
        // SAFETY: the advice changes no content, and covers only the pages that the block lies in.
        unsafe {
            libc::madvise(
                block.wrapping_sub(lead).cast(),
                lead + size,
                libc::MADV_HUGEPAGE,
            )
        };
    }
    let _ = size;
    block
}

// SAFETY: every request goes unchanged to the system's allocator, and its answer comes back
// unchanged. The accounting neither allocates nor unwinds.
unsafe impl GlobalAlloc for CountingAllocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        counted(cost(layout.size()), || {
            // SAFETY: the caller keeps the same contract.
            advised(unsafe { System.alloc(layout) }, layout.size())
        })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        counted(cost(layout.size()), || {
            // SAFETY: the caller keeps the same contract.
            advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
        })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(block, layout) };
        memory::give_back(cost(layout.size()));
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let old = cost(layout.size());
        let new = cost(size);
        // SAFETY: the caller keeps the same contract.
        let moved = counted(new.saturating_sub(old), || unsafe {
            System.realloc(block, layout, size)
        });
        if new < old && !moved.is_null() {
            memory::give_back(old - new);
        }
        advised(moved, size)
    }
}

/// Keeps what the allocator holds close to what is in use.
pub(super) fn tune(limits_address_space: bool) {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these calls only set the allocator's options, and take no pointers.
    unsafe {
        // A large block that is mapped by itself grows without a copy, and goes back when freed.
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 << 20);
        if limits_address_space {
            // Each further arena would set 64 MB of it aside.
            libc::mallopt(libc::M_ARENA_MAX, 1);
        }
    }
    let _ = limits_address_space;
}

/// Hands freed memory back to the system.
pub(super) fn trim() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it takes no pointers, and releases only memory that is free.
    unsafe {
        libc::malloc_trim(0);
    }
}
