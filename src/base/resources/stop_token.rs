//! Ends work on time, wherever it is.
//!
//! A search looks at its limits between nodes, but compiling has no nodes, and one node can take
//! minutes. So the loops at the bottom of every layer call [`poll_limits`], which unwinds to the nearest
//! [`StopToken::catch_stop`] once a limit is reached. That spares the expression graph, the evaluator and
//! the kernel a `Result` on every operation.
//!
//! The rule for code under a stop token: whatever outlives `catch_stop` must be whole at every call of
//! `poll_limits`, or be reset before it is used again.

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
    static CURRENT: RefCell<Option<StopToken>> = const { RefCell::new(None) };
    static STEPS_LEFT: Cell<usize> = const { Cell::new(STEPS_BETWEEN_LOOKS) };
}

/// A deadline, a flag that cancels, and the process's limit on memory.
#[derive(Clone, Debug, Default)]
pub struct StopToken {
    cancelled: Arc<AtomicBool>,
    deadline: Option<Instant>,
}

impl StopToken {
    pub fn new(cancelled: Arc<AtomicBool>) -> Self {
        Self {
            cancelled,
            deadline: None,
        }
    }

    /// The token that this thread works under, or else one that never stops it.
    pub fn current() -> Self {
        CURRENT.with_borrow(Clone::clone).unwrap_or_default()
    }

    /// The same stop token, with at most `time` from now.
    pub fn within(&self, time: Option<Duration>) -> Self {
        let deadline = time.and_then(|time| Instant::now().checked_add(time));
        Self {
            cancelled: self.cancelled.clone(),
            deadline: deadline.into_iter().chain(self.deadline).min(),
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.deadline
            .map(|deadline| deadline.saturating_duration_since(Instant::now()))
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

    /// Runs `work` under no token, so that no limit can cut into it.
    pub fn shield<T>(work: impl FnOnce() -> T) -> T {
        let outer = CURRENT.take();
        let outcome = work();
        CURRENT.set(outer);
        outcome
    }

    /// Runs `work` until it ends or a limit is reached.
    pub fn catch_stop<T, E: From<Stop>>(
        &self,
        work: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        let outer = CURRENT.replace(Some(self.clone()));
        let outcome = catch_unwind(AssertUnwindSafe(work));
        CURRENT.set(outer);
        outcome.unwrap_or_else(|payload| match payload.downcast::<Stop>() {
            Ok(stop) => Err((*stop).into()),
            Err(panic) => resume_unwind(panic),
        })
    }
}

/// Counts `steps` of some tens of nanoseconds each, and unwinds if a limit is reached.
#[inline(always)]
pub fn poll_limits(steps: usize) {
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
        unwind(Stop::Time);
    }
    if let Some(Err(stop)) =
        CURRENT.with_borrow(|stop_token| stop_token.as_ref().map(StopToken::check))
    {
        unwind(stop);
    }
}

/// At least so many steps have been counted in this process. Work that has no nodes shows by them that it goes on.
pub fn steps_taken() -> u64 {
    LOOKS.load(Relaxed) * STEPS_BETWEEN_LOOKS as u64
}

/// Unwinds to the nearest `catch_stop`. Where that cannot be done, the work goes on.
pub fn unwind(stop: Stop) {
    if cfg!(panic = "unwind") && CURRENT.with_borrow(Option::is_some) && !std::thread::panicking() {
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
            poll_limits(1);
        }
    }

    #[test]
    fn endless_work_ends_at_a_deadline_or_when_cancelled() {
        let stop_token = StopToken::default();
        assert_eq!(
            stop_token.within(Some(Duration::ZERO)).catch_stop(endless),
            Err(Stop::Time)
        );
        stop_token.cancel();
        assert_eq!(stop_token.catch_stop(endless), Err(Stop::Interrupted));
    }

    #[test]
    fn an_inner_deadline_leaves_the_outer_work_running() {
        let outer = StopToken::default();
        let outcome = outer.catch_stop(|| {
            let inner = StopToken::current()
                .within(Some(Duration::ZERO))
                .catch_stop(endless);
            poll_limits(2 * STEPS_BETWEEN_LOOKS);
            Ok::<_, Stop>(inner)
        });
        assert_eq!(outcome, Ok(Err(Stop::Time)));
    }

    #[test]
    fn a_later_deadline_does_not_lengthen_a_stop_token() {
        let short = StopToken::default().within(Some(Duration::ZERO));
        assert_eq!(
            short.within(Some(Duration::from_secs(3600))).check(),
            Err(Stop::Time)
        );
    }
}
