//! Builds a table of every position, and checks one.

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;

use crate::api::{self, BuildProgress, Request, Solver, Start, Stats, TableSummary};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::files::{FileKind, Output};
use crate::base::resources::StopToken;
use crate::tablebase::{self, Builder, Summary, Table, Verified};

/// Works out every position that play can reach from a start, and writes them as a [`Table`](crate::Table).
///
/// Work that a limit stops is kept beside the file, and the same request takes it up again.
///
/// ```
/// use skolem::requests::BuildTable;
/// use skolem::{Game, Outcome, Table};
///
/// let folder = tempfile::tempdir().unwrap();
/// let path = folder.path().join("noughts.table");
/// let game = Game::bundled("tic-tac-toe", &[])?;
/// let built = game.solver().ask(BuildTable::new(game.start("")?, &path)?)?;
/// assert_eq!(built.summary.positions, 5478);
/// assert_eq!(Table::open(&path)?.look_up(&game.position("b2 a2")?)?, Some((Outcome::Win, Some(5))));
/// # Ok::<(), skolem::Error>(())
/// ```
#[must_use]
pub struct BuildTable {
    start: Start,
    pub(crate) output: Output,
    pub(crate) disk: Option<u64>,
    pub(crate) checkpoint_every: Option<Duration>,
    /// Says whether a checkpoint has been asked for since it was last called.
    pub(crate) take_warning: Option<fn() -> bool>,
    pub(crate) progress: Arc<BuildProgress>,
}

impl BuildTable {
    /// It fails now if the file could not be written.
    pub fn new(start: impl Into<Start>, path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self {
            start: start.into(),
            output: Output::new(path.as_ref(), FileKind::Table)?,
            disk: None,
            checkpoint_every: None,
            take_warning: None,
            progress: Arc::default(),
        })
    }

    /// Stops once the work takes so many bytes on disk. By default that is half of the free space.
    pub fn disk_limit(self, bytes: u64) -> Self {
        Self {
            disk: Some(bytes),
            ..self
        }
    }
}

/// A table that has been written.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BuildResponse {
    /// What it holds.
    #[serde(flatten)]
    pub summary: TableSummary,
    pub(crate) path: String,
    layers: usize,
    /// The most that the work had on disk.
    pub work_bytes: u64,
    /// Whether earlier work was taken up.
    pub resumed: bool,
    /// The work that it took.
    pub stats: Stats,
    #[serde(skip)]
    pub(crate) census: Summary,
}

impl Request for BuildTable {
    type Response = BuildResponse;
    const ACTIVITY: &'static str = "building the table";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let game = &solver.game_of(&self.start)?;
        let options = &tablebase::Options {
            disk: self.disk,
            checkpoint_every: self.checkpoint_every,
            take_warning: self.take_warning,
            ..solver.config.tablebase()
        };
        let builder = Builder {
            game,
            start: &self.start.setup(),
            options,
            control,
            progress: &self.progress,
        };
        let built = builder.write(&self.output)?;
        Ok(BuildResponse {
            summary: StopToken::shield(|| {
                TableSummary::new(game, &built.summary, built.bytes, built.images)
            })?,
            path: self.output.path().display().to_string(),
            layers: built.layers,
            work_bytes: built.disk_bytes,
            resumed: built.is_resumed,
            stats: solver.stats(control),
            census: built.summary,
        })
    }
}

/// Checks that each entry of a table follows from the rules and from its children. A flaw is an error.
#[derive(Clone, Debug)]
#[must_use]
pub struct VerifyTable {
    table: Arc<Table>,
    pub(crate) sample: Option<u64>,
}

impl VerifyTable {
    /// For the whole table.
    pub fn new(table: &api::Table) -> Self {
        Self {
            table: table.0.clone(),
            sample: None,
        }
    }

    /// For only so many entries, drawn at random.
    pub fn sample(self, entries: u64) -> Self {
        Self {
            sample: Some(entries),
            ..self
        }
    }
}

/// What was checked of a table that is valid. It displays as a sentence.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TableVerification {
    valid: bool,
    /// Whether that was all of it.
    pub complete: bool,
    entries: u64,
    /// The entries that were checked.
    pub checked: u64,
    positions: u64,
    /// The work that it took.
    pub stats: Stats,
}

impl Request for VerifyTable {
    type Response = TableVerification;
    const ACTIVITY: &'static str = "verifying";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let settings = solver.config.settings;
        let sample = self
            .sample
            .map(|count| (count, settings.seed.unwrap_or_else(|| fastrand::u64(..))));
        let verified = self
            .table
            .verify(sample, settings.threads_to_use(), control)?;
        Ok(TableVerification {
            valid: true,
            complete: verified.is_whole,
            entries: self.table.summary.entries,
            checked: verified.entries,
            positions: self.table.summary.positions.results.total(),
            stats: solver.stats(control),
        })
    }
}

impl fmt::Display for TableVerification {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verified = Verified {
            entries: self.checked,
            is_whole: self.complete,
        };
        formatter.write_str(&verified.sentence(self.entries))
    }
}
