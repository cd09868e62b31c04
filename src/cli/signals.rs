//! What each signal means to the program.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

static CANCELLED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static WARNED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// A handler that cannot be installed leaves the signal's own action, which loses only the report.
#[cfg(unix)]
pub fn install() {
    use signal_hook::consts::{
        SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ,
    };
    use signal_hook::flag::register;

    let hang_up = (!is_hang_up_ignored()).then_some(SIGHUP);
    for signal in [SIGINT, SIGTERM, SIGQUIT, SIGXCPU]
        .into_iter()
        .chain(hang_up)
    {
        let _ = register(signal, CANCELLED.clone());
    }
    for signal in [SIGUSR1, SIGUSR2] {
        let _ = register(signal, WARNED.clone());
    }
    // With any handler at all, a write past `ulimit -f` fails as on a full disk and does not kill.
    let _ = register(SIGXFSZ, Arc::default());
}

#[cfg(not(unix))]
pub fn install() {
    let _ = ctrlc::set_handler(|| CANCELLED.store(true, SeqCst));
}

/// Whether `nohup` or the like started the program. A handler would undo what it did.
#[cfg(unix)]
fn is_hang_up_ignored() -> bool {
    use std::io::IsTerminal;

    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status
        .lines()
        .find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    match mask {
        Some(mask) => mask >> (signal_hook::consts::SIGHUP - 1) & 1 != 0,
        // `nohup` always takes the output away from the terminal.
        None => !std::io::stderr().is_terminal(),
    }
}

/// Takes the closing of the terminal for SIGHUP, which may be ignored. An interface has no use without one.
pub fn cancel_when_terminal_closes() {
    #[cfg(unix)]
    let _ = std::thread::Builder::new().spawn(|| {
        use rustix::event::{PollFd, PollFlags, poll};

        let input = std::io::stdin();
        // With no events asked for, only the end of the terminal wakes it.
        let mut watched = [PollFd::new(&input, PollFlags::empty())];
        while poll(&mut watched, None) == Err(rustix::io::Errno::INTR) {}
        if watched[0]
            .revents()
            .intersects(PollFlags::HUP | PollFlags::ERR)
        {
            CANCELLED.store(true, SeqCst);
        }
    });
}

/// The flag that Ctrl-C and its kin set.
pub fn flag() -> Arc<AtomicBool> {
    CANCELLED.clone()
}

pub fn is_interrupted() -> bool {
    CANCELLED.load(SeqCst)
}

/// Whether a scheduler has warned of the end since this was last asked.
pub fn take_warning() -> bool {
    WARNED.swap(false, SeqCst)
}
