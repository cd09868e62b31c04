//! Runs one piece of work on several threads.

use std::sync::mpsc::{Receiver, RecvTimeoutError, TryRecvError, channel};
use std::time::Duration;

/// Tells a helper whether the work that it runs beside has ended.
pub struct MainWork(Receiver<()>);

impl MainWork {
    pub fn goes_on(&self) -> bool {
        self.0.try_recv() == Err(TryRecvError::Empty)
    }

    /// Waits so long, or until it ends.
    pub fn goes_on_after(&self, wait: Duration) -> bool {
        self.0.recv_timeout(wait) == Err(RecvTimeoutError::Timeout)
    }
}

pub type Helper<'a> = Box<dyn FnOnce(MainWork) + Send + 'a>;

/// Runs `work` on this thread and each helper on one of its own, and waits for them all. A helper whose thread
/// cannot be started does nothing, so the work must not depend on it.
pub fn with_helpers<T>(helpers: Vec<Helper<'_>>, work: impl FnOnce() -> T) -> T {
    let mut outcome = None;
    run_with_helpers(helpers, Box::new(|| outcome = Some(work())));
    outcome.expect("the work has run")
}

/// It is not generic, since the code that starts a thread is slow to compile.
fn run_with_helpers(helpers: Vec<Helper<'_>>, work: Box<dyn FnOnce() + '_>) {
    std::thread::scope(|scope| {
        let mut ends = Vec::new();
        for helper in helpers {
            let (end, has_ended) = channel();
            ends.push(end);
            let _ = std::thread::Builder::new().spawn_scoped(scope, || helper(MainWork(has_ended)));
        }
        work();
    });
}

/// Runs `work` once for each worker, the first of them on this thread, and gives the first error. A worker
/// whose thread cannot be started does nothing, so they must share their tasks out as they go.
pub fn on_threads<W: Send, E: Send>(
    workers: &mut [W],
    work: impl Fn(&mut W) -> Result<(), E> + Sync,
) -> Result<(), E> {
    let Some((own, others)) = workers.split_first_mut() else {
        return Ok(());
    };
    std::thread::scope(|scope| {
        let start = |worker| {
            std::thread::Builder::new()
                .spawn_scoped(scope, || work(worker))
                .ok()
        };
        let helpers = Vec::from_iter(others.iter_mut().filter_map(start));
        helpers.into_iter().fold(work(own), |outcome, helper| {
            outcome.and(
                helper
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            )
        })
    })
}
