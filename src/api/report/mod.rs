//! What kind of game this is, for its designer.
//!
//! Results come from a table where one is in reach, and else from searches that may say `unknown`. What
//! `players` make of the game is worked out `exact`ly where its whole graph is small, and else `sampled`.
//! `rules` finds those that never matter, and `words` puts it all for people.

mod exact;
mod figures;
mod players;
mod rules;
mod sampled;
mod searched;
mod words;

use std::sync::Arc;
use std::time::Duration;

use crate::api::analyst::Analyst;
use crate::base::control::{Control, Limits, Verdict};
use crate::base::error::Result;
use crate::base::resources::Stop;
use crate::mgcsp;
use crate::rules::model::game::{Game, Position, Referee, Setup};
use crate::rules::query::{Answer, MoveValue, Query};
use crate::tablebase::{self, Builder, Progress, Summary, Table};
use figures::Survey;
use rules::Idle;
pub use rules::Role;

pub use figures::{Estimate, Matchup, Ply};
pub use players::Style;

/// A table is given up after this many entries, unless the person says otherwise.
pub const USUAL_REACH: u64 = 4_000_000;
/// Past this many, a sample of the starts stands for them all.
const MOST_STARTS: usize = 200_000;
const MOST_OPENINGS: usize = 500;
const MOST_PUZZLES: usize = 3;
/// Under a time limit, one part of the work gets at most one in so many parts of what is left.
const PARTS: u32 = 4;
const TIME_FOR_A_SEARCH: Duration = Duration::from_secs(10);

#[derive(Clone, Debug)]
pub struct Options {
    pub solver: mgcsp::Options,
    pub building: tablebase::Options,
    /// The most entries of a table that is built for the report.
    pub reach: u64,
    /// For each pair of players, where play is sampled. Without it, a slow game gets fewer.
    pub games: Option<u64>,
    pub seed: u64,
}

/// A position with just one winning move.
#[derive(Clone, Debug)]
pub struct Puzzle {
    pub position: Position,
    pub solution: MoveValue,
    pub moves: usize,
}

#[derive(Clone, Debug)]
pub struct Report {
    pub game: Arc<Game>,
    /// All of them, or a sample.
    pub starts: Vec<Position>,
    /// That of a table of just these starts, if there is one.
    pub summary: Option<Summary>,
    pub has_table: bool,
    /// For the player to move, where there is one start.
    pub answer: Option<Answer>,
    pub openings: Vec<MoveValue>,
    /// The first is between random players.
    pub matchups: Vec<Matchup>,
    /// In random play.
    pub branching: Estimate,
    pub plies: Vec<Ply>,
    pub idle: Idle,
    pub puzzles: Vec<Puzzle>,
}

pub struct Reporter<'a> {
    pub game: &'a Arc<Game>,
    pub start: &'a Setup,
    pub options: &'a Options,
    pub control: &'a Control,
    pub progress: &'a Progress,
}

impl Reporter<'_> {
    pub fn report(&self) -> Result<Report> {
        let game = self.game;
        let control = self.control;
        let (starts, are_all) = tablebase::list_starts(game, self.start, MOST_STARTS)?;
        let table = self.table(&starts)?;
        self.progress.enter(tablebase::Stage::Playing);
        let solver = mgcsp::Options {
            tables: table.iter().cloned().collect(),
            ..self.options.solver.clone()
        };
        let mut analyst = Analyst::on_demand(game, &solver);
        let exact = table
            .as_ref()
            .filter(|_| are_all)
            .map(|table| self.if_in_reach(|own| exact::survey(own, table, &starts)));
        let mut survey = match exact.transpose()?.flatten().flatten() {
            Some(survey) => survey,
            None => sampled::survey(self, table.as_ref(), &starts)?,
        };
        if table.is_none() {
            searched::add_forgiveness(self, &mut analyst, &mut survey)?;
        }
        let (answer, openings) = match &starts[..] {
            [start] => self
                .openings(&mut analyst, start)
                .map(|(answer, openings)| (Some(answer), openings))?,
            _ => (None, Vec::new()),
        };
        let puzzles = self.puzzles(&mut analyst, &survey)?;
        let idle = control.catch_stop(|| {
            rules::find_idle(game, &survey, self.time_for(Duration::MAX), control)
        })?;
        let summary = table
            .as_ref()
            .filter(|table| table.start == self.start.in_full(game))
            .map(|table| table.summary.clone());
        let Survey {
            matchups,
            branching,
            plies,
            ..
        } = survey;
        let has_table = table.is_some();
        Ok(Report {
            game: game.clone(),
            starts,
            summary,
            has_table,
            answer,
            openings,
            matchups,
            branching,
            plies,
            idle,
            puzzles,
        })
    }

    /// One that holds these starts: a given one, or else a new one if that is in reach.
    fn table(&self, starts: &[Position]) -> Result<Option<Arc<Table>>> {
        for table in &self.options.solver.tables {
            if table.start == self.start.in_full(self.game)
                || (starts.len() == 1 && table.value(&starts[0])?.is_some())
            {
                return Ok(Some(table.clone()));
            }
        }
        let options = tablebase::Options {
            most_entries: Some(self.options.reach),
            ..self.options.building.clone()
        };
        self.if_in_reach(
            |&Reporter {
                 game,
                 start,
                 control,
                 progress,
                 ..
             }| {
                Builder {
                    game,
                    start,
                    options: &options,
                    control,
                    progress,
                }
                .temporary()
                .map(Arc::new)
            },
        )
    }

    /// The time for one part of the report: the `usual`, unless a limit leaves too little for all the parts.
    fn time_for(&self, usual: Duration) -> Duration {
        self.control
            .stop_token()
            .time_left()
            .map_or(usual, |left| usual.min(left / PARTS))
    }

    /// Runs `work` that the report can do without, and gives it up if it takes too much of a limit.
    fn if_in_reach<T>(&self, work: impl FnOnce(&Reporter<'_>) -> Result<T>) -> Result<Option<T>> {
        let time = self.control.stop_token().time_left().map(|left| left / 2);
        let control = &self.control.aside(Limits { time, nodes: None });
        match control.catch_stop(|| work(&Reporter { control, ..*self })) {
            Err(error) if error.stop().is_some() => Ok(self.control.check().map(|()| None)?),
            outcome => outcome.map(Some),
        }
    }

    /// Runs a search that may take too long for a report. A limit on the whole report still ends that.
    fn briefly<T>(
        &self,
        time: Duration,
        search: impl FnOnce(&Control) -> Result<T, Stop>,
    ) -> Result<Option<T>> {
        let found = search(&self.control.aside(Limits {
            time: Some(self.time_for(time)),
            nodes: None,
        }));
        self.control.check()?;
        match found {
            Err(Stop::DamagedTable) => Err(Stop::DamagedTable.into()),
            found => Ok(found.ok()),
        }
    }

    /// Whatever is not proved in time stays `unknown`.
    fn openings(
        &self,
        analyst: &mut Analyst,
        start: &Position,
    ) -> Result<(Answer, Vec<MoveValue>)> {
        analyst.prepare(self.control)?;
        let plain = Query::value(start.turn());
        let mut answer = Answer::default();
        let mut values = analyst.open_moves(start, plain);
        values.truncate(MOST_OPENINGS);
        for question in [
            plain,
            Query {
                distance: true,
                ..plain
            },
        ] {
            let time = if question.distance {
                TIME_FOR_A_SEARCH / 4
            } else {
                TIME_FOR_A_SEARCH
            };
            let solve =
                |control: &Control| analyst.solve(std::slice::from_ref(start), question, control);
            let Some(found) = self.briefly(time, solve)? else {
                break;
            };
            answer = found;
            self.briefly(time, |control| {
                analyst.settle_moves(start, question, &mut values, |_, _| {}, control)
            })?;
        }
        values.sort_by_key(|value| {
            (
                value.verdict == Verdict::Unknown,
                std::cmp::Reverse(value.merit()),
            )
        });
        Ok((answer, values))
    }

    /// A short one, a long one, and some between. Each is proved afresh, move by move.
    fn puzzles(&self, analyst: &mut Analyst, survey: &Survey) -> Result<Vec<Puzzle>> {
        let candidates = Vec::from_iter(survey.puzzles.values());
        let mut puzzles = Vec::new();
        let count = candidates.len().min(MOST_PUZZLES);
        for (_, position) in
            (0..count).map(|place| candidates[place * (candidates.len() - 1) / (count - 1).max(1)])
        {
            let question = Query::value(position.turn());
            let mut referee = Referee::new(self.game);
            let mut values = analyst.open_moves(position, question);
            let proved = self.briefly(TIME_FOR_A_SEARCH / 4, |control| {
                analyst.settle_moves(position, question, &mut values, |_, _| {}, control)?;
                values.retain(|value| value.verdict == Verdict::Win);
                analyst.settle_moves(
                    position,
                    Query {
                        distance: true,
                        ..question
                    },
                    &mut values,
                    |_, _| {},
                    control,
                )
            })?;
            if let (Some(()), [solution]) = (proved, &values[..])
                && solution.plies != Some(1)
            {
                let moves = referee.moves(position).len();
                puzzles.push(Puzzle {
                    position: position.clone(),
                    solution: solution.clone(),
                    moves,
                });
            }
        }
        puzzles.sort_by_key(|puzzle| puzzle.solution.plies);
        Ok(puzzles)
    }
}

impl Report {
    /// Whether its figures for play are exact.
    pub fn is_exact(&self) -> bool {
        self.matchups[0].games.is_none()
    }

    /// The names of `sweep_figures`.
    pub const SWEEP_FIGURES: [&str; 10] = [
        "random_first",
        "random_draw",
        "random_second",
        "random_unfinished",
        "careful_first",
        "careful_draw",
        "careful_second",
        "careful_unfinished",
        "length",
        "branching",
    ];

    pub fn sweep_figures(&self) -> Vec<Option<Estimate>> {
        let shares = self.matchups[..2]
            .iter()
            .flat_map(|matchup| matchup.shares.map(Some));
        shares
            .chain([self.matchups[0].length, Some(self.branching)])
            .collect()
    }
}
