//! A table of every position, and its summary.

use std::path::Path;
use std::sync::Arc;

use serde::Serialize;

use super::Outcome;
use crate::api;
use crate::base::error::Result;
use crate::rules::model::game::Game;
use crate::tablebase::{self, Overview, ResultCounts, Summary, Unopened};

/// The result and the distance of every position that play can reach. It holds its rules.
///
/// [`BuildTable`](crate::requests::BuildTable) makes one, and [`Solver::add_table`] puts it to use.
#[derive(Clone, Debug)]
pub struct Table(pub(crate) Arc<tablebase::Table>);

impl Table {
    /// Opens a table's file, which is then read as it is needed.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self(Arc::new(Unopened::at(path.as_ref())?.open()?)))
    }

    /// The game that it is of.
    pub fn game(&self) -> api::Game {
        api::Game::of(&self.0.game)
    }

    /// The result for the player to move and the plies to the end, if the table has the position.
    pub fn look_up(&self, position: &api::Position) -> Result<Option<(Outcome, Option<u32>)>> {
        let game = &self.0.game;
        let position = position.within(game)?;
        let found = self.0.value(position)?;
        Ok(found.map(|value| {
            (
                Outcome::of(value.verdict(position.turn(), game.endless.winner)),
                value.plies(),
            )
        }))
    }

    /// What it holds, in figures.
    pub fn summary(&self) -> Result<TableSummary> {
        TableSummary::new(&self.0.game, &self.0.summary, self.0.bytes, self.0.images())
    }
}

/// What a table holds. Serde writes more of it than the fields here, as `skolem show --json` does.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TableSummary {
    /// The positions that play can reach.
    pub positions: u64,
    results: ResultCounts,
    starts: ResultCounts,
    longest: Option<LongestWin>,
    longest_anywhere: Option<LongestWin>,
    distances: Vec<DistanceCount>,
    /// The positions that are stored, of which each stands for its symmetric images too.
    pub entries: u64,
    /// The size of the file.
    pub bytes: u64,
    images: usize,
}

#[derive(Clone, Debug, Serialize)]
struct LongestWin {
    plies: u32,
    position: String,
}

#[derive(Clone, Debug, Serialize)]
struct DistanceCount {
    plies: u32,
    win: u64,
    loss: u64,
}

impl TableSummary {
    pub(super) fn new(game: &Game, summary: &Summary, bytes: u64, images: usize) -> Result<Self> {
        let overview = Overview::new(game, summary)?;
        let spell = |(plies, position)| LongestWin {
            plies,
            position: game.spell_position(&position),
        };
        let distances = summary.positions.distances.iter();
        Ok(Self {
            positions: summary.positions.results.total(),
            results: summary.positions.results,
            starts: summary.starts.results,
            longest: overview.longest_start.map(spell),
            longest_anywhere: overview.longest.map(spell),
            distances: distances
                .map(|(&plies, &[win, loss])| DistanceCount { plies, win, loss })
                .collect(),
            entries: summary.entries,
            bytes,
            images,
        })
    }
}
