//! Takes over the terminal, and gives it back however the program ends.

use std::io::{self, Stdout};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use crossterm::clipboard::CopyToClipboard;
use crossterm::cursor::Show;
use crossterm::event::{
    DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
};
use crossterm::execute;
use crossterm::terminal::{
    Clear, ClearType, EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode,
};
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;

static IS_OPEN: AtomicBool = AtomicBool::new(false);

pub fn open() -> io::Result<Terminal<CrosstermBackend<Stdout>>> {
    let report = std::panic::take_hook();
    // A panic on any thread ends the program, as the screen would otherwise wait for it for ever.
    std::panic::set_hook(Box::new(move |panic| {
        restore();
        report(panic);
        std::process::exit(101);
    }));
    take_over()
}

fn take_over() -> io::Result<Terminal<CrosstermBackend<Stdout>>> {
    IS_OPEN.store(true, SeqCst);
    enable_raw_mode()?;
    execute!(
        io::stdout(),
        EnterAlternateScreen,
        Clear(ClearType::All),
        EnableMouseCapture
    )?;
    // A console that cannot tell a paste from typing is still of use.
    let _ = execute!(io::stdout(), EnableBracketedPaste);
    Terminal::new(CrosstermBackend::new(io::stdout()))
}

/// A flag that is set when something outside asks the program to stop for now, as Ctrl-Z would.
pub fn stop_requests() -> Arc<AtomicBool> {
    let flag = Arc::<AtomicBool>::default();
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGTSTP, flag.clone());
    flag
}

/// Gives the terminal back to the shell, and takes it again once the program is resumed.
pub fn suspend() -> io::Result<Terminal<CrosstermBackend<Stdout>>> {
    restore();
    // The group that leads a session has no shell above it, so nothing could resume it.
    #[cfg(unix)]
    if rustix::process::getsid(None).is_ok_and(|session| session != rustix::process::getpgrp()) {
        // A wrapper, such as `cargo run`, must stop too, or the shell would go on waiting for it.
        let _ = rustix::process::kill_current_process_group(rustix::process::Signal::TSTP);
        signal_hook::low_level::raise(signal_hook::consts::SIGSTOP)?;
    }
    take_over()
}

/// The terminal itself keeps the clipboard, so this works over SSH.
pub fn copy(text: &str) -> io::Result<()> {
    execute!(io::stdout(), CopyToClipboard::to_clipboard_from(text))
}

/// Does nothing unless the interface has the terminal.
pub fn restore() {
    if IS_OPEN.swap(false, SeqCst) {
        // The terminal may be gone already, and then there is nothing to restore.
        let _ = execute!(io::stdout(), DisableBracketedPaste);
        let _ = execute!(
            io::stdout(),
            DisableMouseCapture,
            LeaveAlternateScreen,
            Show
        );
        let _ = disable_raw_mode();
    }
}
