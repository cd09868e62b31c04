//! The terminal interface. It talks to people, and holds no rules or search.
//!
//! `app` keeps a stack of `screens`, which are built from `widgets`. Slow work runs as a `job` on
//! another thread, so drawing never waits for a solver.

mod app;
mod job;
mod screen;
mod screens;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod widgets;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crossterm::event;

pub use terminal::restore;

use crate::error::{Error, Result};
use crate::mgcsp;
use crate::model::game::{Game, Setup};
use crate::play::Match;
use app::App;
use screen::Screen;

/// While work is under way the screen is drawn this often. Otherwise only files are looked at.
const BUSY_PERIOD: Duration = Duration::from_millis(50);
const IDLE_PERIOD: Duration = Duration::from_millis(500);

/// The screen to open at.
pub enum Entrance {
    Library,
    Play { game: Match, options: mgcsp::Options, time: Duration },
    Analyse { game: Arc<Game>, setup: Setup, options: mgcsp::Options },
}

/// Runs until the person leaves, and says whether that was by Ctrl-C.
pub fn run(entrance: Entrance, ascii: bool) -> Result<bool> {
    let first: Box<dyn Screen> = match entrance {
        Entrance::Library => Box::new(screens::Library::new(PathBuf::new())),
        Entrance::Play { game, options, time } => Box::new(screens::Play::new(game, options, time)),
        Entrance::Analyse { game, setup, options } => {
            Box::new(screens::Analyse::from_setup(game, &setup, options)?)
        }
    };
    let has_colour = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let mut app = App::new(first, theme::Theme { ascii, has_colour });
    let outcome = event_loop(&mut app);
    restore();
    outcome
        .map(|()| app.is_interrupted)
        .map_err(|error| Error::new(format!("the terminal failed: {}", crate::files::cause(&error))))
}

fn event_loop(app: &mut App) -> std::io::Result<()> {
    let mut terminal = terminal::open()?;
    let mut is_stale = true;
    while !app.is_over() {
        let pulse = app.tick();
        if std::mem::take(&mut is_stale) || pulse != screen::Pulse::Idle {
            terminal.draw(|frame| app.draw(frame.area(), frame.buffer_mut()))?;
        }
        if event::poll(if pulse == screen::Pulse::Idle { IDLE_PERIOD } else { BUSY_PERIOD })? {
            is_stale = app.handle(event::read()?);
        }
    }
    Ok(())
}
