//! The terminal interface. It reads keys, asks the `api`, and draws the responses.
//!
//! `app` keeps a stack of `screens`, which are built from `widgets`. Slow work runs as a `job` on
//! another thread, so drawing never waits for a solver.

mod app;
mod autosave;
mod board;
mod colour;
mod job;
mod prompt;
mod screen;
mod screens;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod widgets;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use crossterm::event;
use parking_lot::Mutex;

use crate::api::documents::folders::Folders;
use crate::api::play::{Level, Match, Study};
use crate::api::{Config, Question, documents};
use crate::base::error::{Error, Result};
use app::{App, Request};
use autosave::Origin;
use screen::{Reply, Screen};
use screens::{Analyse, Library, Play, Solve};

pub use terminal::restore;

/// While work is under way the screen is drawn this often. Otherwise only files are looked at.
const BUSY_PERIOD: Duration = Duration::from_millis(50);
const IDLE_PERIOD: Duration = Duration::from_millis(500);

/// The screen to open at.
pub enum Entrance {
    Library,
    Play {
        game: Match,
        config: Config,
        time: Duration,
        level: Level,
    },
    /// With the file that the study came from, if it did.
    Analyse {
        study: Study,
        path: Option<PathBuf>,
        config: Config,
    },
    /// The Solve screen, at work on a question for the cluster that the configuration has.
    Cluster {
        config: Config,
        question: Question,
        save_depth: Option<u32>,
        last_note: Arc<Mutex<Option<String>>>,
    },
}

/// Runs until the person leaves, and says whether that was by Ctrl-C.
pub fn run(entrance: Entrance, ascii: bool) -> Result<bool> {
    let folders = Folders::of_this_process();
    let unfinished = match &entrance {
        // The library lists unfinished work itself.
        Entrance::Library | Entrance::Cluster { .. } => None,
        Entrance::Play { game, .. } => autosave::to_offer(&game.game, &folders),
        Entrance::Analyse { study, .. } => autosave::to_offer(&study.game, &folders),
    };
    let first: Box<dyn Screen> = match entrance {
        Entrance::Library => Box::new(Library::new(folders.clone())),
        Entrance::Cluster {
            config,
            question,
            save_depth,
            last_note,
        } => Box::new(Solve::on_cluster(
            config,
            &question,
            save_depth,
            last_note,
            folders.clone(),
        )),
        Entrance::Play {
            game,
            config,
            time,
            level,
        } => Box::new(Play::new(game, config, time, level, &folders)),
        Entrance::Analyse {
            study,
            path,
            config,
        } => Box::new(Analyse::new(
            study,
            path.map_or(Origin::Given, Origin::File),
            config,
            &folders,
        )),
    };
    let mut app = App::new(
        first,
        theme::Theme::detect(ascii, |name| std::env::var(name).ok()),
    );
    if let Some(path) = unfinished {
        let notice = format!(
            "There is unfinished work on {}. Press o to open it.",
            autosave::name_of(&path)
        );
        app.offer(notice, move || {
            let study = documents::open_study(&path)?;
            Reply::open(Analyse::new(
                study,
                Origin::Unfinished(path),
                Default::default(),
                &folders,
            ))
        });
    }
    let outcome = event_loop(&mut app);
    restore();
    if let Some(words) = app.leave() {
        // The terminal may be gone.
        let _ = std::io::Write::write_all(&mut std::io::stderr(), format!("{words}\n").as_bytes());
    }
    outcome
        .map(|()| app.is_interrupted)
        .map_err(|error| Error::io("the terminal failed", error))
}

fn event_loop(app: &mut App) -> std::io::Result<()> {
    let mut terminal = terminal::open()?;
    let must_stop = terminal::stop_requests();
    let mut is_stale = true;
    while !app.is_over() {
        match app
            .request
            .take()
            .or(must_stop.load(SeqCst).then_some(Request::Suspend))
        {
            Some(Request::Copy(text)) => terminal::copy(&text)?,
            Some(Request::Suspend) => {
                terminal = terminal::suspend()?;
                is_stale = true;
                must_stop.store(false, SeqCst);
            }
            None => {}
        }
        let pulse = app.tick();
        if std::mem::take(&mut is_stale) || pulse != screen::Pulse::Idle {
            terminal.draw(|frame| app.draw(frame.area(), frame.buffer_mut()))?;
        }
        if event::poll(if pulse == screen::Pulse::Idle {
            IDLE_PERIOD
        } else {
            BUSY_PERIOD
        })? {
            is_stale = app.handle(event::read()?);
        }
    }
    Ok(())
}
