//! Ends work on time, wherever it is.
//!
//! A search looks at its limits between nodes, but compiling has no nodes, and one node can take
//! minutes. So the loops at the bottom of every layer call [`heed`], which unwinds to the nearest
//! [`Leash::hold`] once a limit is reached. That spares the expression graph, the evaluator and
//! the kernel a `Result` on every operation.
//!
//! The rule for code under a leash: whatever outlives `hold` must be whole at every call of
//! `heed`, or be reset before it is used again.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::{Stop, memory};

/// The steps between two looks at the limits, which is about a millisecond.
const STEPS_BETWEEN_LOOKS: usize = 1 << 15;

static LOOKS: AtomicU64 = AtomicU64::new(0);

thread_local! {
    static HELD: RefCell<Option<Leash>> = const { RefCell::new(None) };
    static STEPS_LEFT: Cell<usize> = const { Cell::new(STEPS_BETWEEN_LOOKS) };
}

/// A deadline, a flag that cancels, and the process's limit on memory.
#[derive(Clone, Debug, Default)]
pub struct Leash {
    cancelled: Arc<AtomicBool>,
    deadline: Option<Instant>,
}

impl Leash {
    pub fn new(cancelled: Arc<AtomicBool>) -> Self {
        Self { cancelled, deadline: None }
    }

    /// The leash that this thread is on, or else one that never pulls.
    pub fn current() -> Self {
        HELD.with_borrow(Clone::clone).unwrap_or_default()
    }

    /// The same leash, with at most `time` from now.
    pub fn within(&self, time: Option<Duration>) -> Self {
        let deadline = time.and_then(|time| Instant::now().checked_add(time));
        Self { cancelled: self.cancelled.clone(), deadline: deadline.into_iter().chain(self.deadline).min() }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    pub fn check(&self) -> Result<(), Stop> {
        if self.is_cancelled() {
            Err(Stop::Interrupted)
        } else if self.time_left() == Some(Duration::ZERO) {
            Err(Stop::Time)
        } else if memory::is_exceeded() {
            Err(Stop::Memory)
        } else {
            Ok(())
        }
    }

    /// Runs `work` on no leash at all.
    pub fn release<T>(work: impl FnOnce() -> T) -> T {
        let outer = HELD.take();
        let outcome = work();
        HELD.set(outer);
        outcome
    }

    /// Runs `work` until it ends or a limit is reached.
    pub fn hold<T, E: From<Stop>>(&self, work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
        let outer = HELD.replace(Some(self.clone()));
        let outcome = catch_unwind(AssertUnwindSafe(work));
        HELD.set(outer);
        outcome.unwrap_or_else(|payload| match payload.downcast::<Stop>() {
            Ok(stop) => Err((*stop).into()),
            Err(panic) => resume_unwind(panic),
        })
    }
}

/// Counts `steps` of some tens of nanoseconds each, and leaves the work if a limit is reached.
#[inline(always)]
pub fn heed(steps: usize) {
    match STEPS_LEFT.get().checked_sub(steps) {
        Some(left) => STEPS_LEFT.set(left),
        None => look(),
    }
}

#[cold]
fn look() {
    LOOKS.fetch_add(1, Relaxed);
    STEPS_LEFT.set(STEPS_BETWEEN_LOOKS);
    #[cfg(test)]
    if IS_DOOMED.take() {
        leave(Stop::Time);
    }
    if let Some(Err(stop)) = HELD.with_borrow(|leash| leash.as_ref().map(Leash::check)) {
        leave(stop);
    }
}

/// At least so many steps have been heeded in this process. Work that has no nodes shows by them that it goes on.
pub fn steps_taken() -> u64 {
    LOOKS.load(Relaxed) * STEPS_BETWEEN_LOOKS as u64
}

/// Unwinds to the nearest `hold`. Where that cannot be done, the work goes on.
pub fn leave(stop: Stop) {
    if cfg!(panic = "unwind") && HELD.with_borrow(Option::is_some) && !std::thread::panicking() {
        resume_unwind(Box::new(stop));
    }
}

#[cfg(test)]
thread_local! {
    static IS_DOOMED: Cell<bool> = const { Cell::new(false) };
}

/// Stops this thread's work after so many steps, wherever that is.
#[cfg(test)]
pub fn stop_after(steps: Option<usize>) {
    IS_DOOMED.set(steps.is_some());
    STEPS_LEFT.set(steps.unwrap_or(STEPS_BETWEEN_LOOKS));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn endless() -> Result<(), Stop> {
        loop {
            heed(1);
        }
    }

    #[test]
    fn endless_work_ends_at_a_deadline_or_when_cancelled() {
        let leash = Leash::default();
        assert_eq!(leash.within(Some(Duration::ZERO)).hold(endless), Err(Stop::Time));
        leash.cancel();
        assert_eq!(leash.hold(endless), Err(Stop::Interrupted));
    }

    #[test]
    fn an_inner_deadline_leaves_the_outer_work_running() {
        let outer = Leash::default();
        let outcome = outer.hold(|| {
            let inner = Leash::current().within(Some(Duration::ZERO)).hold(endless);
            heed(2 * STEPS_BETWEEN_LOOKS);
            Ok::<_, Stop>(inner)
        });
        assert_eq!(outcome, Ok(Err(Stop::Time)));
    }

    #[test]
    fn a_later_deadline_does_not_lengthen_a_leash() {
        let short = Leash::default().within(Some(Duration::ZERO));
        assert_eq!(short.within(Some(Duration::from_secs(3600))).check(), Err(Stop::Time));
    }
}
