//! The account of the whole process's memory.
//!
//! There are two lines. Past the *soft* one, work under a stop token stops and its answer is `unknown`.
//! The *hard* one is never crossed: the thread that asks for more is put to sleep, and the program
//! ends with what it knows. A program that only uses the library draws neither line.
//!
//! Two measures are held against them. The count covers the heap and the tables of marks, and is
//! known before the memory is touched. The resident size adds stacks, code and fragments.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use super::{Allowance, Stop, allocator, stop_token, system};

const MEGABYTE: usize = 1 << 20;
/// About what the program's code and stacks take, which nothing counts.
const PROGRAM: usize = 8 * MEGABYTE;
/// How far above a limit the lines are. The manual promises 20 MB, and the last words take some too.
const SOFT_MARGIN: usize = 16 * MEGABYTE;
const HARD_MARGIN: usize = 18 * MEGABYTE;
/// The program's own pages can fill the margins, so the resident size may always reach these, which keep the promise.
const LOWEST_SOFT_RESIDENT: usize = 19 * MEGABYTE;
const LOWEST_HARD_RESIDENT: usize = LOWEST_SOFT_RESIDENT + MEGABYTE / 2;
/// What is planned for, such as a table, leaves this much below the soft line for what is not.
const UNPLANNED: usize = 4 * MEGABYTE;
/// A request of this size is worth a look at the resident size.
const LARGE: usize = MEGABYTE / 4;

static COUNTED: AtomicUsize = AtomicUsize::new(0);
static SOFT: AtomicUsize = AtomicUsize::new(usize::MAX);
static HARD: AtomicUsize = AtomicUsize::new(usize::MAX);
static SEEMS_OVER: AtomicBool = AtomicBool::new(false);
static IS_EXHAUSTED: AtomicBool = AtomicBool::new(false);
/// Address space that is given back when the system has no more, so that the last words fit.
static RESERVE: Mutex<Vec<u8>> = Mutex::new(Vec::new());

thread_local! {
    static IS_EXEMPT: Cell<bool> = const { Cell::new(false) };
}

/// Draws the lines for a `chosen` limit, or else the default. Something must then call [`patrol`].
pub fn set_limit(chosen: Option<usize>) {
    let allowance = Allowance::of_this_process();
    allocator::tune(allowance.limits_address_space);
    system::open_resident_size();
    let reserve = if allowance.limits_address_space {
        4 * MEGABYTE
    } else {
        0
    };
    *RESERVE.lock().unwrap_or_else(PoisonError::into_inner) = Vec::with_capacity(reserve);

    let limit = allowance.limit(chosen) + reserve;
    SOFT.store(limit + SOFT_MARGIN, Relaxed);
    // Nobody was promised the default, so there the last resort waits for real need.
    let most = if chosen.is_some() {
        limit
    } else {
        limit.max(allowance.free() / 8 * 7)
    };
    HARD.store(most + HARD_MARGIN, Relaxed);
}

fn counted() -> usize {
    COUNTED.load(Relaxed).saturating_add(PROGRAM)
}

/// What the whole process holds: its resident size, or where the system does not tell that, the count.
/// A program that only uses the library has neither.
pub fn in_use() -> Option<u64> {
    let bytes = Some(system::resident_size())
        .filter(|&bytes| bytes > 0)
        .unwrap_or_else(counted);
    (SOFT.load(Relaxed) != usize::MAX).then_some(bytes as u64)
}

/// The bytes that can be planned for. It goes by the count where it can, since that is repeatable.
pub fn room() -> usize {
    let soft = SOFT.load(Relaxed);
    if soft == usize::MAX {
        return usize::MAX;
    }
    let by_count = soft.saturating_sub(counted().next_multiple_of(MEGABYTE) + UNPLANNED);
    if system::resident_size().saturating_add(by_count) > soft {
        allocator::trim();
    }
    by_count.min(soft.saturating_sub(system::resident_size()))
}

/// Whether the process is past the soft line.
pub fn is_exceeded() -> bool {
    let soft = SOFT.load(Relaxed);
    if SEEMS_OVER.load(Relaxed) {
        allocator::trim();
        SEEMS_OVER.store(
            system::resident_size() > soft.max(LOWEST_SOFT_RESIDENT),
            Relaxed,
        );
    }
    counted() > soft || SEEMS_OVER.load(Relaxed)
}

/// Stops this thread's work, unless `bytes` more would stay under the soft line.
pub fn need(bytes: usize) {
    if bytes >= LARGE && bytes > room().saturating_add(UNPLANNED) {
        stop_token::unwind(Stop::Memory);
    }
}

/// Looks at the resident size. Gives the time until the next look, or says that memory has run out.
pub fn patrol() -> Result<Duration, Stop> {
    let resident = system::resident_size();
    let hard = HARD.load(Relaxed).max(LOWEST_HARD_RESIDENT);
    SEEMS_OVER.store(
        resident > SOFT.load(Relaxed).max(LOWEST_SOFT_RESIDENT),
        Relaxed,
    );
    if resident > hard || IS_EXHAUSTED.load(Relaxed) {
        drop(std::mem::take(
            &mut *RESERVE.lock().unwrap_or_else(PoisonError::into_inner),
        ));
        return Err(Stop::Memory);
    }
    Ok(Duration::from_millis(if hard - resident < 128 * MEGABYTE {
        2
    } else {
        20
    }))
}

/// Lets this thread cross the hard line. It is for those that end the program in good order.
pub fn exempt_this_thread() {
    IS_EXEMPT.set(true);
}

/// Counts `bytes` that are about to be taken. Past the hard line it does not return.
#[inline]
pub(super) fn take(bytes: usize) {
    let hard = HARD.load(Relaxed);
    let total = COUNTED
        .fetch_add(bytes, Relaxed)
        .saturating_add(bytes)
        .saturating_add(PROGRAM);
    let is_too_resident =
        || system::resident_size().saturating_add(bytes) > hard.max(LOWEST_HARD_RESIDENT);
    if total > hard || (bytes >= LARGE && is_too_resident()) {
        run_out();
    }
}

#[inline]
pub(super) fn give_back(bytes: usize) {
    COUNTED.fetch_sub(bytes, Relaxed);
}

/// An allocator may not unwind, and a refusal would abort. So the thread waits for the end.
#[cold]
pub(super) fn run_out() {
    if HARD.load(Relaxed) != usize::MAX && !IS_EXEMPT.get() {
        IS_EXHAUSTED.store(true, Relaxed);
        loop {
            std::thread::sleep(Duration::from_secs(60));
        }
    }
}

/// Memory that does not come from the allocator. It is counted for as long as this lives.
pub struct Mapped(usize);

impl Mapped {
    pub fn new(bytes: usize) -> Self {
        COUNTED.fetch_add(bytes, Relaxed);
        Self(bytes)
    }
}

impl Drop for Mapped {
    fn drop(&mut self) {
        give_back(self.0);
    }
}

/// Growth for a list that may come to hold much of the memory. Doubling would waste up to half of
/// the limit, and could jump both lines at once.
pub trait MakeRoom {
    /// Makes room for `more` members, or stops this thread's work.
    fn make_room(&mut self, more: usize);

    /// Gives back most of the room that a large list no longer uses.
    fn spare_room(&mut self);
}

impl<T> MakeRoom for Vec<T> {
    #[inline(always)]
    fn make_room(&mut self, more: usize) {
        #[cold]
        fn grow<T>(list: &mut Vec<T>, more: usize) {
            let is_small = size_of_val(&list[..]) < MEGABYTE;
            let added = more + if is_small { list.len() } else { list.len() / 8 };
            need(added.saturating_mul(size_of::<T>()));
            list.reserve_exact(added);
        }
        if self.capacity() - self.len() < more {
            grow(self, more);
        }
    }

    fn spare_room(&mut self) {
        let unused = self.capacity() - self.len();
        if unused * size_of::<T>() > 2 * MEGABYTE && unused > self.len() / 6 {
            self.shrink_to(self.len() + self.len() / 32);
        }
    }
}

/// `vec![value; length]`, unless there is no room for it.
pub fn filled<T: Clone>(value: T, length: usize) -> Vec<T> {
    need(length.saturating_mul(size_of::<T>()));
    vec![value; length]
}
