//! Takes over the terminal, and gives it back however the program ends.

use std::io::{self, Stdout};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use crossterm::cursor::Show;
use crossterm::event::{DisableMouseCapture, EnableMouseCapture};
use crossterm::execute;
use crossterm::terminal::{EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode};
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
    IS_OPEN.store(true, SeqCst);
    enable_raw_mode()?;
    execute!(io::stdout(), EnterAlternateScreen, EnableMouseCapture)?;
    Terminal::new(CrosstermBackend::new(io::stdout()))
}

/// Does nothing unless the interface has the terminal.
pub fn restore() {
    if IS_OPEN.swap(false, SeqCst) {
        // The terminal may be gone already, and then there is nothing to restore.
        let _ = execute!(io::stdout(), DisableMouseCapture, LeaveAlternateScreen, Show);
        let _ = disable_raw_mode();
    }
}
