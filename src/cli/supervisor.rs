//! Sees that the process ends on time and within its memory, whatever the work is doing.
//!
//! Work normally stops by itself, through its stop token. A watchdog thread covers the rest: a read that
//! blocks, a library call that takes long, an allocation past the hard line. It says the command's
//! last words, lets a checkpoint finish, and ends the process.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::mpsc::channel;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::{Exit, progress, signals};
use crate::base::error::Result;
use crate::base::resources::{Stop, StopToken, memory};

/// How long work has to stop by itself.
const GRACE: Duration = Duration::from_millis(250);
/// The same for one question of many, where ending the process would lose all the later answers.
const GRACE_FOR_ONE_OF_MANY: Duration = Duration::from_secs(5);
/// The last words are given up after this long, as their reader may have stopped reading.
const TIME_TO_SPEAK: Duration = Duration::from_secs(2);

type Words = Box<dyn FnOnce(Stop) + Send>;

struct Orders {
    deadline: Option<Instant>,
    patience: Duration,
    last_words: Option<Words>,
}

// The standard lock waits without allocating, so the watchdog can take it when memory has run out.
static ORDERS: Mutex<Orders> = Mutex::new(Orders {
    deadline: None,
    patience: Duration::ZERO,
    last_words: None,
});
static IS_ENDING: AtomicBool = AtomicBool::new(false);
static DEFERRALS: std::sync::LazyLock<Arc<()>> = std::sync::LazyLock::new(Arc::default);

/// The orders, for the work's own thread. Once the watchdog has taken over, that thread waits for the end.
fn orders() -> MutexGuard<'static, Orders> {
    let orders = ORDERS.lock().unwrap_or_else(PoisonError::into_inner);
    if is_ending() {
        drop(orders);
        loop {
            std::thread::park();
        }
    }
    orders
}

/// Runs a whole command within its limits. One that a limit ends says its last words.
pub fn supervise(
    time: Option<Duration>,
    most_memory: Option<usize>,
    command: impl FnOnce() -> Result<Exit>,
) -> Result<Exit> {
    // Without the watchdog, nothing would end a thread that waits at the hard line.
    if std::thread::Builder::new()
        .stack_size(256 << 10)
        .spawn(watch)
        .is_ok()
    {
        signals::install();
        memory::set_limit(most_memory);
    }
    let outcome = within(time, GRACE, command);
    let words = orders().last_words.take();
    match outcome.as_ref().err().and_then(|error| error.stop()) {
        Some(stop) => {
            if let Some(words) = words {
                words(stop);
            }
            Ok(Exit::after(Some(stop)))
        }
        None => outcome,
    }
}

fn within<T>(
    time: Option<Duration>,
    grace: Duration,
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let stop_token = StopToken::new(signals::flag()).within(time);
    orders().deadline = stop_token.deadline().map(|deadline| deadline + grace);
    let outcome = stop_token.catch_stop(work);
    orders().deadline = None;
    outcome
}

/// Runs one question of many, with `time` to itself.
pub fn one_of_many<T>(time: Option<Duration>, work: impl FnOnce() -> Result<T>) -> Result<T> {
    within(time, GRACE_FOR_ONE_OF_MANY, work)
}

/// Ends the command's own time limit and stop token. What `work` does either waits for a person, or is
/// made of questions that have their own.
pub fn unlimited<T>(work: impl FnOnce() -> T) -> T {
    orders().deadline = None;
    StopToken::shield(work)
}

/// Sets what to say if a limit ends the command from now on.
pub fn last_words(words: impl FnOnce(Stop) + Send + 'static) {
    let words: Words = Box::new(words);
    orders().last_words = Some(words);
}

/// Says that the answer is about to be printed, so that no other may be.
pub fn stand_down() {
    *orders() = Orders {
        deadline: None,
        patience: Duration::ZERO,
        last_words: None,
    };
}

/// Keeps the watchdog from ending the process while it lives. Its holder must watch [`is_ending`].
pub struct Deferral(#[allow(dead_code, reason = "only its count matters")] Arc<()>);

pub fn defer() -> Deferral {
    Deferral(DEFERRALS.clone())
}

/// Gives the work this much longer to stop by itself, for as long as it lives.
pub struct Patience(());

pub fn be_patient(extra: Duration) -> Patience {
    orders().patience = extra;
    Patience(())
}

impl Drop for Patience {
    fn drop(&mut self) {
        orders().patience = Duration::ZERO;
    }
}

pub fn is_ending() -> bool {
    IS_ENDING.load(SeqCst)
}

fn watch() {
    memory::exempt_this_thread();
    let mut interrupted: Option<Instant> = None;
    let (stop, words) = loop {
        let now = Instant::now();
        let patrol = memory::patrol();
        interrupted = interrupted.or(signals::is_interrupted().then_some(now));
        let mut orders = ORDERS.lock().unwrap_or_else(PoisonError::into_inner);
        let stop = match patrol {
            Err(stop) => stop,
            Ok(_) if interrupted.is_some_and(|since| now >= since + GRACE + orders.patience) => {
                Stop::Interrupted
            }
            Ok(_)
                if orders
                    .deadline
                    .is_some_and(|deadline| now >= deadline + orders.patience) =>
            {
                Stop::Time
            }
            Ok(pause) => {
                drop(orders);
                std::thread::sleep(pause);
                continue;
            }
        };
        IS_ENDING.store(true, SeqCst);
        break (stop, orders.last_words.take());
    };
    end(stop, words);
}

fn end(stop: Stop, words: Option<Words>) -> ! {
    // Threads that are still searching must not take more memory meanwhile.
    signals::flag().store(true, SeqCst);
    progress::erase();
    crate::tui::restore();
    let (spoken, is_spoken) = channel::<()>();
    let _ = std::thread::Builder::new()
        .stack_size(256 << 10)
        .spawn(move || {
            memory::exempt_this_thread();
            if let Some(words) = words {
                words(stop);
            }
            drop(spoken);
        });
    let _ = is_spoken.recv_timeout(TIME_TO_SPEAK);
    while Arc::strong_count(&DEFERRALS) > 1 {
        std::thread::sleep(Duration::from_millis(2));
    }
    crate::base::files::remove_drafts();
    std::process::exit(Exit::after(Some(stop)).code().into());
}
