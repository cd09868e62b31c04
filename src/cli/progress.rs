//! Live counts on standard error, while a long search runs in a terminal.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use crate::run::Control;
use crate::tablebase::Progress;
use crate::text::{bytes, compact, duration};

static IS_SHOWN: AtomicBool = AtomicBool::new(false);

pub fn erase() {
    if IS_SHOWN.swap(false, SeqCst) {
        let _ = write!(std::io::stderr(), "\r{:79}\r", "");
    }
}

fn show(line: &str) {
    IS_SHOWN.store(true, SeqCst);
    let _ = write!(std::io::stderr(), "\r{line:79.79}");
}

/// Runs `work`, and calls `tick` ten times a second if that takes a while.
fn while_ticking<T>(mut tick: impl FnMut() + Send, work: impl FnOnce() -> T) -> T {
    let (finished, is_finished) = channel::<()>();
    std::thread::scope(|scope| {
        // If no thread can be started, only the display is lost.
        let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
            let mut wait = Duration::from_millis(400);
            while is_finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                tick();
                wait = Duration::from_millis(100);
            }
            erase();
        });
        let result = work();
        drop(finished);
        result
    })
}

/// Runs `work`, and shows `control`'s counters under `label` if that takes a while.
pub fn watch<T>(label: &str, control: &Control, work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let tick = || {
        let counters = control.counters();
        show(&format!(
            "{label}: {} nodes ({}/s), {} propagations, {}, {}",
            compact(counters.nodes as f64),
            compact(counters.nodes as f64 / counters.seconds.max(0.001)),
            compact(counters.propagations as f64),
            bytes(counters.memory),
            duration(counters.seconds),
        ));
    };
    while_ticking(tick, work)
}

/// Runs `work`, and shows how a table is coming on. Its notes are printed even where there is no terminal.
pub fn watch_build<T>(progress: &Progress, work: impl FnOnce() -> T) -> T {
    let (started, mut told) = (std::time::Instant::now(), 0);
    let mut tell = || {
        let snapshot = progress.snapshot();
        for note in &snapshot.notes[told..] {
            erase();
            super::output::complain(&format!("note: {note}"));
        }
        told = snapshot.notes.len();
        snapshot
    };
    let tick = || {
        let snapshot = tell();
        if std::io::stderr().is_terminal() {
            show(&format!("{}, {}", snapshot.line(), duration(started.elapsed().as_secs_f64())));
        }
    };
    let result = while_ticking(tick, work);
    tell();
    result
}
