//! What a build tells whoever is watching it.

use parking_lot::Mutex;

use super::need::Need;
use crate::base::text::{bytes, compact};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stage {
    #[default]
    Preparing,
    Starts,
    Exploring,
    Solving,
    Writing,
    /// A report is being made, with the table or without it.
    Playing,
}

impl Stage {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Preparing => "preparing",
            Self::Starts => "listing the starts",
            Self::Exploring => "finding positions",
            Self::Solving => "solving",
            Self::Writing => "writing",
            Self::Playing => "playing games",
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    pub stage: Stage,
    /// Those that have been found.
    pub positions: u64,
    /// How much of the stage is done, where that can be told.
    pub fraction: Option<f32>,
    /// The distance that the current layer has been solved to.
    pub plies: Option<u32>,
    pub disk_bytes: u64,
    /// Sentences, in the order that they came up.
    pub notes: Vec<String>,
}

impl Snapshot {
    pub fn line(&self) -> String {
        if matches!(self.stage, Stage::Preparing | Stage::Playing) {
            return self.stage.describe().to_owned();
        }
        let mut line = format!(
            "{}: {} positions",
            self.stage.describe(),
            compact(self.positions as f64)
        );
        line.extend(
            self.fraction
                .map(|fraction| format!(", {:.0}%", 100.0 * fraction)),
        );
        line.extend(self.plies.map(|plies| format!(", ply {plies}")));
        if self.disk_bytes > 0 {
            line += &format!(", {} on disk", bytes(self.disk_bytes));
        }
        line
    }
}

#[derive(Debug, Default)]
pub struct Progress(Mutex<Snapshot>);

impl Progress {
    pub fn snapshot(&self) -> Snapshot {
        self.0.lock().clone()
    }

    pub(super) fn update(&self, change: impl FnOnce(&mut Snapshot)) {
        change(&mut self.0.lock());
    }

    pub fn enter(&self, stage: Stage) {
        self.update(|snapshot| {
            snapshot.stage = stage;
            snapshot.fraction = None;
            snapshot.plies = None;
        });
    }

    pub(super) fn note(&self, sentence: String) {
        self.update(|snapshot| snapshot.notes.push(sentence));
    }

    /// `allowance` is what the work may take on disk.
    pub(super) fn note_need(&self, need: Need, is_revised: bool, allowance: u64) {
        let positions = compact(need.positions);
        let work = bytes(need.work_bytes as u64);
        let mut note = match (need.is_exact, is_revised) {
            (true, _) => {
                format!("There are {positions} positions, and the work needs about {work}.")
            }
            (false, true) => {
                format!(
                    "The estimate has grown to at least {positions} positions, and {work} for the work."
                )
            }
            (false, false) => format!(
                "Random play suggests at least {positions} positions, and {work} for the work. There may be many times more."
            ),
        };
        if 4.0 * need.work_bytes > allowance as f64 {
            note += &format!(
                " It stops at {} on disk, unless --disk allows more.",
                bytes(allowance)
            );
        }
        self.note(note);
    }
}
