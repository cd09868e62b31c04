//! The result of every move of a position.

use std::fmt;

use serde::Serialize;

use super::SolveResponse;
use crate::api::analyst::Evaluation;
use crate::api::play::{Parts, describe_sum, name_part};
use crate::api::{Move, Question, Request, Solver};
use crate::base::control::{Bracket, Control, Verdict};
use crate::base::error::{Limit, Result};
use crate::base::resources::{Stop, StopToken};
use crate::mgcsp::{Part, Sum, Worth};
use crate::rules::model::game::{Position, Referee};
use crate::rules::query::{Goal, MoveValue};

/// A part's value can be far harder than the result.
const NODES_FOR_PARTS: u64 = 300_000;

/// Answers a question about one position, and after each of its moves.
///
/// The moves take turns, so a hard one never starves the others. A question of value gets distances too.
#[derive(Clone, Debug)]
pub struct Analyze {
    question: Question,
    wants_parts: bool,
}

impl Analyze {
    /// For this question.
    pub fn new(mut question: Question) -> Self {
        question.distance |= question.goal == Goal::Value;
        Self {
            question,
            wants_parts: false,
        }
    }

    /// Also values the parts of the position, where the game is a sum.
    #[must_use]
    pub fn with_parts(self) -> Self {
        Self {
            wants_parts: true,
            ..self
        }
    }
}

/// A position's answer and those of its moves, as far as the limits allowed. It displays as a sentence.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AnalyzeResponse {
    /// That of the position itself.
    #[serde(flatten)]
    pub solved: SolveResponse,
    /// Why something is missing, where the position's own result is not.
    #[serde(rename = "reason", skip_serializing_if = "Option::is_none")]
    missing: Option<Stop>,
    /// In the order of the rules.
    pub moves: Vec<MoveAnswer>,
    move_names: Vec<String>,
    /// Where the game is a sum, and they were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parts: Option<Vec<PartValue>>,
    #[serde(skip)]
    pub(crate) parts_in_words: Option<Parts>,
}

/// The answer after one move, for the player who was asked about. It displays as, for example, `win in 5`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MoveAnswer {
    /// The move.
    #[serde(rename = "move")]
    pub played: Move,
    /// It is unknown if a limit came first.
    pub result: Verdict,
    /// The plies to the end of a won or lost game, with this move.
    pub plies: Option<u32>,
    /// Whether the winner needs endless play, so that there is no distance.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub endless: bool,
    #[serde(skip)]
    brief: String,
}

/// One independent part of a position.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PartValue {
    /// A heap goes by its variables, and a region by its size and its first square.
    pub name: String,
    /// The names of its state variables.
    pub variables: Vec<String>,
    /// Where both players have the same moves: its Grundy value, unless that was too hard to find.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub grundy: Option<Option<u64>>,
    /// Otherwise: the moves that each player is sure of, and has room for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub moves: Option<[Bracket; 2]>,
}

impl Request for Analyze {
    type Response = AnalyzeResponse;
    const ACTIVITY: &'static str = "analysing";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let Self {
            question,
            wants_parts,
        } = self;
        let earlier_seconds = solver.compile_seconds;
        let instance = solver.pose_fixed(&question)?;
        let game = instance.game.clone();
        let query = instance.query;
        let position = &game.only_start(instance.starts.to_vec(), "`analyze`")?;
        let mut referee = Referee::new(&game);
        let mut sum = None;
        let Evaluation {
            answer,
            known,
            moves,
            stop,
        } = match solver.resolve(&question, control) {
            Ok((_, analyst)) => {
                let is_under_way = referee.ending(position).is_none();
                if wants_parts
                    && is_under_way
                    && query.horizon.is_none()
                    && analyst.has_specialist(control)
                {
                    // A limit that stops this stops what follows, which reports it.
                    control.within_nodes(NODES_FOR_PARTS, || {
                        sum = analyst.sum(position, control);
                        Ok(())
                    });
                }
                analyst.evaluate(position, query, control)
            }
            Err(error) => {
                let stop = error.stop().ok_or(error)?;
                Evaluation {
                    stop: Some(stop),
                    ..StopToken::shield(|| Evaluation::new(&game, position, query))
                }
            }
        };
        let missing = stop.filter(|_| answer.is_some());
        let outcome = answer.ok_or(stop.unwrap_or(Stop::Interrupted));
        let mut solved = SolveResponse::new(
            question,
            instance,
            outcome,
            known,
            control.counters(),
            earlier_seconds,
        );
        solved.plies = Some(solved.plies());
        // What was proved before a limit is still to be told.
        StopToken::shield(|| {
            let moves = Vec::from_iter(
                moves
                    .iter()
                    .map(|value| MoveAnswer::new(&mut referee, position, value)),
            );
            let parts = sum.as_ref().map(|sum| {
                sum.parts
                    .iter()
                    .map(|part| PartValue::new(&mut referee, position, sum, part))
                    .collect()
            });
            Ok(AnalyzeResponse {
                solved,
                missing,
                move_names: moves.iter().map(|value| value.played.to_string()).collect(),
                moves,
                parts,
                parts_in_words: sum.map(|sum| describe_sum(&mut referee, position, &sum)),
            })
        })
    }
}

impl AnalyzeResponse {
    /// Why some result or distance is missing.
    pub fn limit(&self) -> Option<Limit> {
        self.stop().and_then(Limit::of)
    }

    pub(crate) fn stop(&self) -> Option<Stop> {
        self.solved.stop.or(self.missing)
    }

    /// Whether a move keeps the position's result and its distance.
    pub fn is_best(&self, value: &MoveAnswer) -> bool {
        self.solved.best.is_some()
            && value.result == self.solved.result
            && value.plies == self.solved.plies()
    }
}

impl fmt::Display for AnalyzeResponse {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", self.solved)?;
        if let Some(stop) = self.missing {
            write!(
                formatter,
                " Some results or distances are unknown: {}.",
                stop.describe()
            )?;
        }
        Ok(())
    }
}

impl MoveAnswer {
    fn new(referee: &mut Referee<'_>, position: &Position, value: &MoveValue) -> Self {
        Self {
            played: Move::new(referee, position, &value.played),
            result: value.verdict,
            plies: value.plies,
            endless: value.is_endless,
            brief: value.describe(),
        }
    }
}

impl fmt::Display for MoveAnswer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.brief)
    }
}

impl PartValue {
    fn new(referee: &mut Referee<'_>, position: &Position, sum: &Sum, part: &Part) -> Self {
        let mut value = Self {
            name: name_part(referee, position, sum, part),
            variables: part
                .variables
                .iter()
                .map(|&variable| referee.game.variable_name(variable))
                .collect(),
            grundy: None,
            moves: None,
        };
        match part.worth {
            Worth::Grundy(grundy) => value.grundy = Some(Some(grundy.into())),
            Worth::Open => value.grundy = Some(None),
            Worth::Moves(moves) => {
                value.moves = Some(moves.map(|(sure, room)| Bracket {
                    at_least: Some(sure.into()),
                    at_most: Some(room.into()),
                }));
            }
        }
        value
    }
}
