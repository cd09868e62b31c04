//! Watching and stopping a solver from another thread.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use parking_lot::Mutex;

use crate::base::control::{Control, Limits};

/// Watches and cancels one [`Solver`](super::Solver). It can be cloned and sent to any thread.
///
/// ```
/// use skolem::{Game, Limit};
///
/// let game = Game::bundled("connect-four", &[("cols", "9"), ("rows", "7")])?;
/// let mut solver = game.solver();
/// let handle = solver.handle();
/// std::thread::spawn(move || {
///     while handle.progress().nodes < 1000 {
///         std::thread::yield_now();
///     }
///     handle.cancel();
/// });
/// assert_eq!(solver.solve(&game.position("")?)?.limit, Some(Limit::Cancelled));
/// # Ok::<(), skolem::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Handle {
    is_cancelled: Arc<AtomicBool>,
    latest: Arc<Mutex<Option<Arc<Control>>>>,
}

/// The work on one question.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Positions searched.
    pub nodes: u64,
    /// Positions whose results the solver holds, from this question and earlier ones.
    pub marks: u64,
    /// Bytes in the solver's tables and stacks, at their peak.
    pub memory: u64,
    /// Time spent searching.
    pub time: Duration,
}

impl Handle {
    /// Stops the current question, and every later one until [`Handle::reset`].
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Relaxed);
    }

    /// Lets the solver work again. It keeps what it had proved.
    pub fn reset(&self) {
        self.is_cancelled.store(false, Relaxed);
    }

    /// The work so far on the current question, or else on the last one.
    pub fn progress(&self) -> Progress {
        let latest = self.latest.lock();
        let counters = latest
            .as_ref()
            .map(|control| control.counters())
            .unwrap_or_default();
        Progress {
            nodes: counters.nodes,
            marks: counters.marks,
            memory: counters.memory,
            time: Duration::from_secs_f64(counters.seconds),
        }
    }

    /// The control of the next request, where it can be seen and stopped.
    pub(super) fn start(&self, limits: Limits) -> Arc<Control> {
        self.latest
            .lock()
            .insert(Control::new(limits, self.is_cancelled.clone()))
            .clone()
    }
}

impl std::fmt::Debug for Handle {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Handle")
            .field("progress", &self.progress())
            .finish_non_exhaustive()
    }
}
