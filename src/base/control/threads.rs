//! Runs one piece of work on several threads.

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
