//! Ctrl-C and SIGTERM. A search gets a moment to report what it has; anything else ends at once.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, PoisonError, RwLock, RwLockReadGuard};
use std::time::Duration;

use super::Exit;

const GRACE: Duration = Duration::from_millis(700);

static CANCELLED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static IS_WATCHED: AtomicBool = AtomicBool::new(false);
static WRITING: RwLock<()> = RwLock::new(());

pub fn install() {
    // Without a handler the signal's default action ends the process, which loses only the report.
    let _ = ctrlc::set_handler(end);
    #[cfg(unix)]
    if let Ok(mut signals) = signal_hook::iterator::Signals::new([signal_hook::consts::SIGQUIT]) {
        std::thread::spawn(move || signals.forever().for_each(|_| end()));
    }
}

fn end() {
    CANCELLED.store(true, SeqCst);
    if IS_WATCHED.load(SeqCst) {
        std::thread::sleep(GRACE);
    }
    let _no_file_is_half_written = WRITING.write();
    super::progress::erase();
    crate::tui::restore();
    std::process::exit(Exit::Interrupted.code().into());
}

/// The flag that a signal sets.
pub fn flag() -> Arc<AtomicBool> {
    CANCELLED.clone()
}

pub fn is_raised() -> bool {
    CANCELLED.load(SeqCst)
}

/// Says that from now on the command watches the flag and ends by itself.
pub fn cooperate() {
    IS_WATCHED.store(true, SeqCst);
}

/// Keeps a signal from ending the process while the guard lives.
pub fn defer() -> RwLockReadGuard<'static, ()> {
    WRITING.read().unwrap_or_else(PoisonError::into_inner)
}
