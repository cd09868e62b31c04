//! One proof across many machines.
//!
//! A [`Cluster`] stands in for MGCSP's prover (`delegate`). Its `coordinator` keeps the top of the `proof`,
//! and each `campaign` picks the leaves to hand out. The `roster` writes those into the work `folder` as jobs,
//! gives them to one of the `schedulers`, and takes in the results. A `worker` runs one job.

mod campaign;
mod coordinator;
mod delegate;
pub mod folder;
mod pace;
pub mod proof;
mod roster;
pub mod schedulers;
mod simulation;
mod variant;
mod worker;

use std::ffi::OsString;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::base::control::{Control, Tally};
use crate::base::error::{Error, Result};
use crate::base::resources::{Stop, StopToken};
use crate::rules::model::game::Game;
use coordinator::Coordinator;
use delegate::Mode;
use folder::Folder;
use schedulers::Scheduler;

pub use folder::records::Budget;
pub use schedulers::{Kind, Launcher};
pub use simulation::{Bottleneck, Recording};
pub use worker::Worker;

#[derive(Clone, Debug)]
pub struct Settings {
    pub folder: PathBuf,
    pub launcher: Launcher,
    /// With neither limit, jobs start short and grow.
    pub budget: Budget,
    /// Waiting and running together.
    pub most_jobs: usize,
    pub trusts_other_build: bool,
    pub notes: Notes,
}

impl Settings {
    pub const USUAL_MOST_JOBS: usize = 1000;
}

/// Where to say what people should know, but what does not stop the run.
#[derive(Clone)]
pub struct Notes(Arc<dyn Fn(&str) + Send + Sync>);

impl Notes {
    pub fn new(tell: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self(Arc::new(tell))
    }

    fn tell(&self, note: &str) {
        self.0(note);
    }
}

impl fmt::Debug for Notes {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Notes")
    }
}

pub struct Cluster {
    /// Whether the game as it is written has drawn endings.
    has_draws: bool,
    /// There is none once it has finished.
    coordinator: Mutex<Option<Coordinator>>,
    mode: Mutex<Mode>,
    fault: Mutex<Option<Error>>,
}

impl fmt::Debug for Cluster {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Cluster")
    }
}

impl Cluster {
    /// Takes the work folder for the game as it is `written`. `options` are the user's, for the scheduler.
    pub fn open(
        written: &Game,
        kind: Kind,
        options: &[OsString],
        settings: &Settings,
    ) -> Result<Arc<Self>> {
        Self::with(written, settings, |folder, run| {
            schedulers::connect(kind, options, folder, run, &settings.notes)
        })
    }

    pub fn with(
        written: &Game,
        settings: &Settings,
        connect: impl FnOnce(&Folder, u64) -> Result<Box<dyn Scheduler>>,
    ) -> Result<Arc<Self>> {
        let coordinator = Some(Coordinator::open(written, settings, connect)?).into();
        Ok(Arc::new(Self {
            has_draws: written.has_drawn_endings(),
            coordinator,
            mode: Mode::Waiting.into(),
            fault: None.into(),
        }))
    }

    /// Shows the jobs so far in a control's counters.
    pub fn show_in(&self, control: &Control) {
        if let Some(tally) = self.coordinator.lock().as_ref().map(Coordinator::tally) {
            control.record(|counters| counters.cluster = Some(tally));
        }
    }

    /// Runs `work` with no jobs: what the proof does not hold is searched in this process.
    pub fn alone<T>(&self, work: impl FnOnce() -> T) -> T {
        self.in_mode(Mode::Alone, work)
    }

    /// Cancels the jobs that are left, and lets go of the folder. Gives the jobs of the whole proof.
    pub fn finish(&self, control: &Control) -> Option<Tally> {
        let mut coordinator = self.coordinator.lock().take()?;
        StopToken::shield(|| coordinator.wind_up(control));
        let tally = Tally {
            waiting: 0,
            running: 0,
            ..coordinator.tally()
        };
        control.record(|counters| counters.cluster = Some(tally));
        Some(tally)
    }

    /// What lies behind [`Stop::ClusterFailed`].
    pub fn fault(&self) -> Option<Error> {
        self.fault.lock().clone()
    }

    /// The coordinator outlives every question, so no limit may cut into its work. After a fault it does no more.
    fn attend<T>(&self, work: impl FnOnce(&mut Coordinator) -> Result<T>) -> Result<T, Stop> {
        let mut coordinator = self.coordinator.lock();
        let coordinator = coordinator
            .as_mut()
            .filter(|_| self.fault.lock().is_none())
            .ok_or(Stop::ClusterFailed)?;
        StopToken::shield(|| work(coordinator)).map_err(|error| {
            error.stop().unwrap_or_else(|| {
                *self.fault.lock() = Some(error);
                Stop::ClusterFailed
            })
        })
    }

    fn mode(&self) -> Mode {
        *self.mode.lock()
    }

    fn set_mode(&self, mode: Mode) {
        *self.mode.lock() = mode;
    }

    /// `work` must catch its own stops, or the mode would outlast a stop.
    fn in_mode<T>(&self, mode: Mode, work: impl FnOnce() -> T) -> T {
        let outer = std::mem::replace(&mut *self.mode.lock(), mode);
        let outcome = work();
        self.set_mode(outer);
        outcome
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.finish(&Control::default());
    }
}

/// The end of a log, if it holds anything.
fn last_lines(log: &[u8]) -> Option<String> {
    const MOST: usize = 20;
    let text = String::from_utf8_lossy(log);
    let lines = Vec::from_iter(text.trim().lines().map(|line| format!("{line:.300}")));
    (!lines.is_empty()).then(|| lines[lines.len().saturating_sub(MOST)..].join("\n"))
}
