//! A list of positions: each entry as a position, and each response as a row.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::requests::{Solve, SolveResponse};
use crate::api::{Question, Solver, Start};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::resources::Stop;
use crate::base::source::Source;
use crate::mgcsp::{Delegate, Sharing, Work};
use crate::rules::model::game::{Game, Position, Record, Records, Referee, Setup};
use crate::rules::sheets::{Listed, read_positions};
use crate::tablebase;

/// Where a table is in use, no more starts than this are listed.
const FEW_STARTS: usize = 1000;

/// The starts of a set-up, and whether those are all. A table may have more than could be listed.
pub fn some_starts(
    game: &Arc<Game>,
    setup: &Setup,
    has_tables: bool,
) -> Result<(Vec<Position>, bool)> {
    if has_tables {
        tablebase::list_starts(game, setup, FEW_STARTS)
    } else {
        Ok((setup.positions(game)?, true))
    }
}

/// Turns the entries of a list into positions.
pub struct ListReader<'a> {
    records: Records<'a>,
    referee: Referee<'a>,
    /// The list's own start, if it has just one.
    start: Result<Position>,
    setup: Setup,
}

impl<'a> ListReader<'a> {
    /// `are_all` says whether the start's positions are all listed.
    pub fn new(start: &'a Start, are_all: bool) -> Result<Self> {
        let game = start.game();
        let only = if are_all {
            game.only_start(start.positions()?.to_vec(), "a list of moves")
        } else {
            let error =
                Error::new("a list of moves needs one starting position, but there are very many");
            Err(error.with_help("choose one with --position".to_owned()))
        };
        Ok(Self {
            records: Records::new(game),
            referee: Referee::new(game),
            start: only,
            setup: start.setup(),
        })
    }

    /// `notes` gets how the file was read.
    pub fn entries(
        &self,
        source: &Source,
        column: Option<&str>,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Listed>> {
        let entries = read_positions(source, &self.records, column, notes)?;
        let has_only_moves = |entry: &Listed| {
            entry
                .record
                .as_ref()
                .is_ok_and(|record| record.sets.is_empty())
        };
        if entries.iter().all(has_only_moves) {
            self.start.clone()?;
        }
        Ok(entries)
    }

    pub fn position(&mut self, entry: &Listed) -> Result<Position> {
        let game = self.records.game;
        let record = entry.record.as_ref().map_err(Error::clone)?;
        let start = self.start_of(record)?;
        let position = self.referee.replay(start, &record.moves)?;
        if let Some(mover) = entry.mover.filter(|&mover| mover != position.turn()) {
            let said = game.player_name(mover);
            let found = game.player_name(position.turn());
            let error = Error::new(format!(
                "the row has {said} to move, but after its moves {found} is"
            ));
            return Err(error.with_help("head the column `first` if it says who began".to_owned()));
        }
        Ok(position)
    }

    fn start_of(&mut self, record: &Record) -> Result<Position> {
        if record.sets.is_empty() {
            return self.start.clone();
        }
        let game = self.records.game;
        let start = if let Ok(mut position) = self.start.clone() {
            for &(variable, value) in &record.sets {
                position.0[variable] = value;
            }
            self.referee.admit(&position)?;
            position
        } else {
            let mut setup = Setup::of_record(
                game,
                Record {
                    sets: record.sets.clone(),
                    moves: Vec::new(),
                },
            );
            setup.sets.splice(..0, self.setup.sets.iter().cloned());
            game.only_start(setup.positions(game)?, "an entry of a list")?
        };
        let is_turn_set = |text: &String| {
            game.read_assignment(text)
                .is_ok_and(|(variable, _)| variable == 0)
        };
        if !self.setup.sets.iter().any(is_turn_set) {
            self.records.check_kept_turn(&record.sets, &start)?;
        }
        Ok(start)
    }
}

/// The response for one entry of a list.
#[derive(Serialize)]
pub struct Row<'a, T> {
    #[serde(flatten)]
    pub response: T,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub turn: Option<&'a str>,
    pub line: usize,
    /// As it was written.
    #[serde(rename = "position")]
    pub entry: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position_text: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<&'a str>,
}

impl<'a, T> Row<'a, T> {
    pub fn new(entry: &'a Listed, response: T) -> Self {
        Self {
            response,
            turn: None,
            line: entry.line,
            entry: &entry.entry,
            position_text: None,
            note: entry.note.as_deref(),
        }
    }
}

impl Solver {
    /// Has the cluster work on `count` questions at once. Each response goes to `deliver` when those before it have,
    /// and that says whether to go on.
    pub(crate) fn solve_together(
        &mut self,
        count: usize,
        mut question: impl FnMut(usize) -> Result<Question>,
        mut deliver: impl FnMut(usize, Result<SolveResponse>) -> bool,
        control: &Control,
    ) {
        let cluster = self
            .config
            .cluster
            .clone()
            .expect("only a cluster works on questions together");
        let mut waiting = BTreeMap::new();
        let mut delivered = 0;
        let mut totals = vec![Work::default(); count];
        let mut ask = |index: usize, work: Work| {
            totals[index].nodes += work.nodes;
            totals[index].propagations += work.propagations;
            let own = control.afresh();
            cluster.show_in(&own);
            let mut response =
                question(index).and_then(|question| self.ask_with(Solve::new(question), &own));
            if cluster.fault().is_some() {
                return Err(Stop::ClusterFailed);
            } else if let Some(stop) = response
                .as_ref()
                .map_or_else(Error::stop, |response| response.stop)
            {
                return Err(stop);
            } else if let Ok(SolveResponse { stats, .. }) = &mut response {
                stats.nodes = totals[index].nodes;
                stats.propagations = totals[index].propagations;
            }
            waiting.insert(index, response);
            let mut goes_on = true;
            while let Some(response) = waiting.remove(&delivered) {
                goes_on &= deliver(delivered, response);
                delivered += 1;
            }
            Ok(goes_on)
        };
        if let Err(stop) = cluster.share(count, Sharing::Questions, control, &mut ask) {
            for index in delivered..count {
                deliver(
                    index,
                    waiting.remove(&index).unwrap_or_else(|| Err(stop.into())),
                );
            }
        }
    }
}
