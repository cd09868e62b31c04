//! What kind of game this is, for its designer.

use std::sync::Arc;

use serde::Serialize;

use crate::api::report::{self, Report, Reporter, Role, USUAL_REACH};
use crate::api::{BuildProgress, Move, Request, Solver, Start};
use crate::base::control::{Control, Verdict};
use crate::base::error::Result;
use crate::base::resources::StopToken;
use crate::base::source::{Source, Span};
use crate::rules::model::game::{Game, Position, Referee};
use crate::rules::query::MoveValue;
use crate::tablebase::ResultCounts;

pub use crate::api::report::Estimate;

/// Tells who wins, how forgiving the game is, and how imperfect players fare.
///
/// Its figures are exact where a table of the game is in reach, and otherwise come from sampled games.
#[must_use]
pub struct MakeReport {
    start: Start,
    reach: u64,
    pub(crate) games: Option<u64>,
    pub(crate) progress: Arc<BuildProgress>,
}

impl MakeReport {
    /// For play from this start.
    pub fn new(start: impl Into<Start>) -> Self {
        Self {
            start: start.into(),
            reach: USUAL_REACH,
            games: None,
            progress: Arc::default(),
        }
    }

    /// Samples so many games for each pair of players, in the place of 10,000 or fewer.
    pub fn games(self, games: u64) -> Self {
        Self {
            games: Some(games.max(1)),
            ..self
        }
    }

    /// Gives up on a table past so many entries, in the place of 4 million.
    pub fn reach(self, entries: u64) -> Self {
        Self {
            reach: entries,
            ..self
        }
    }
}

/// The figures of a report. Serde writes more of them than the fields here, as `skolem report --json` does.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ReportResponse {
    /// Whether the figures for play are exact.
    pub exact: bool,
    table: bool,
    /// The positions that play can reach, if they were all found.
    pub positions: Option<u64>,
    starts: Option<ResultCounts>,
    player: Option<String>,
    /// For the player to move, where there is one start.
    pub result: Option<Verdict>,
    /// The distance of that result.
    pub plies: Option<u32>,
    openings: Vec<ValuedMove>,
    /// The first is between random players.
    pub matchups: Vec<Matchup>,
    /// The legal moves of a position in random play.
    pub branching: Estimate,
    by_ply: Vec<PlyFigures>,
    idle_rules: IdleRules,
    puzzles: Vec<Puzzle>,
    #[serde(skip)]
    pub(crate) report: Report,
}

/// How games between two players end.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Matchup {
    /// How each of them plays, such as `random`.
    pub players: [String; 2],
    /// How many games were sampled, unless the figures are exact.
    pub games: Option<u64>,
    /// The share that the first player wins.
    pub first: Estimate,
    /// The share that is drawn.
    pub draw: Estimate,
    /// The share that the second player wins.
    pub second: Estimate,
    /// The share that does not end.
    pub unfinished: Estimate,
    /// The plies of those that end.
    pub length: Option<Estimate>,
}

#[derive(Clone, Debug, Serialize)]
struct ValuedMove {
    #[serde(rename = "move")]
    played: Move,
    name: String,
    result: Verdict,
    plies: Option<u32>,
}

#[derive(Clone, Debug, Serialize)]
struct PlyFigures {
    ply: usize,
    reached: f64,
    moves: Estimate,
    forgiveness: Option<Estimate>,
}

#[derive(Clone, Debug, Serialize)]
struct IdleRules {
    exact: bool,
    positions: u64,
    rules: Vec<IdleRule>,
}

#[derive(Clone, Debug, Serialize)]
struct IdleRule {
    line: usize,
    kind: &'static str,
    text: String,
}

#[derive(Clone, Debug, Serialize)]
struct Puzzle {
    position: String,
    moves: usize,
    solution: ValuedMove,
}

impl Request for MakeReport {
    type Response = ReportResponse;
    const ACTIVITY: &'static str = "making the report";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let game = &solver.game_of(&self.start)?;
        let options = &report::Options {
            solver: solver.config.mgcsp(),
            building: solver.config.tablebase(),
            reach: self.reach,
            games: self.games,
            seed: solver.config.settings.seed.unwrap_or(0),
        };
        let report = Reporter {
            game,
            start: &self.start.setup(),
            options,
            control,
            progress: &self.progress,
        }
        .report()?;
        Ok(StopToken::shield(|| ReportResponse::new(report)))
    }
}

impl ReportResponse {
    fn new(report: Report) -> Self {
        let game = &report.game;
        let puzzles = report.puzzles.iter().map(|puzzle| Puzzle {
            position: game.spell_position(&puzzle.position),
            moves: puzzle.moves,
            solution: ValuedMove::new(game, &puzzle.position, &puzzle.solution),
        });
        let by_ply = (1..).zip(&report.plies).map(|(ply, figures)| PlyFigures {
            ply,
            reached: figures.reached,
            moves: figures.moves,
            forgiveness: figures.forgiveness,
        });
        let idle = report
            .idle
            .rules
            .iter()
            .map(|&(span, role)| IdleRule::new(&game.header.source, span, role));
        Self {
            exact: report.is_exact(),
            table: report.has_table,
            positions: report
                .summary
                .as_ref()
                .map(|summary| summary.positions.results.total()),
            starts: report
                .summary
                .as_ref()
                .map(|summary| summary.starts.results),
            player: report
                .answer
                .as_ref()
                .map(|_| game.player_name(report.starts[0].turn()).to_owned()),
            result: report.answer.as_ref().map(|answer| answer.verdict),
            plies: report.answer.as_ref().and_then(|answer| answer.plies),
            openings: report
                .openings
                .iter()
                .map(|value| ValuedMove::new(game, &report.starts[0], value))
                .collect(),
            matchups: report.matchups.iter().map(Matchup::new).collect(),
            branching: report.branching,
            by_ply: by_ply.collect(),
            idle_rules: IdleRules {
                exact: report.idle.is_exact,
                positions: report.idle.positions,
                rules: idle.collect(),
            },
            puzzles: puzzles.collect(),
            report,
        }
    }
}

impl Matchup {
    fn new(matchup: &report::Matchup) -> Self {
        let [first, draw, second, unfinished] = matchup.shares;
        let players = matchup.styles.map(|style| style.name().to_string());
        Self {
            players,
            games: matchup.games,
            first,
            draw,
            second,
            unfinished,
            length: matchup.length,
        }
    }
}

impl ValuedMove {
    fn new(game: &Game, position: &Position, value: &MoveValue) -> Self {
        let played = Move::new(&mut Referee::new(game), position, &value.played);
        Self {
            name: played.to_string(),
            played,
            result: value.verdict,
            plies: value.plies,
        }
    }
}

impl IdleRule {
    fn new(source: &Source, span: Span, role: Role) -> Self {
        let kind = match role {
            Role::Move => "move",
            Role::Requirement => "require",
            Role::End => "end",
        };
        Self {
            line: source.line_at(span.start).0,
            kind,
            text: source.excerpt(span),
        }
    }
}
