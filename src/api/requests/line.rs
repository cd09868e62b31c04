//! What follows from an answer: its line of play, and the start that it is due to.

use std::time::Duration;

use super::SolveResponse;
use crate::api::analyst::{Analyst, Line};
use crate::api::{self, Instance, Request, Solver};
use crate::base::control::{Control, Limits, Verdict};
use crate::base::error::Result;
use crate::rules::model::game::Threshold;
use crate::rules::query::{Answer, Query};

/// Best moves for both sides from the start of an answered question.
///
/// It may cost only a fraction of what the proof did, so the line may stop short of the end.
#[derive(Clone, Copy, Debug)]
pub struct BestLine<'a> {
    solved: &'a SolveResponse,
    most_moves: usize,
}

impl<'a> BestLine<'a> {
    /// Of at most so many moves.
    pub fn new(solved: &'a SolveResponse, most_moves: usize) -> Self {
        Self { solved, most_moves }
    }
}

impl Request for BestLine<'_> {
    type Response = Line;
    const ACTIVITY: &'static str = "finding the best line";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let cluster = solver.config.cluster.clone();
        let (instance, analyst) = solver.resolve(&self.solved.question, control)?;
        let budget = control.aside(Limits {
            nodes: Some(self.solved.stats.nodes / 8 + 100_000),
            time: Some(Duration::from_secs(3)),
        });
        let mut find = || {
            analyst.best_line(
                &instance.starts[0],
                instance.query,
                self.most_moves,
                &budget,
            )
        };
        Ok(match cluster {
            // It is not worth a trip through a queue.
            Some(cluster) => cluster.alone(find),
            None => find(),
        })
    }
}

/// Of several starts, one that makes the answer as bad as it is. There is none where all are alike.
#[derive(Clone, Copy, Debug)]
pub struct WorstStart<'a>(&'a SolveResponse);

impl<'a> WorstStart<'a> {
    /// For this answer.
    pub fn new(solved: &'a SolveResponse) -> Self {
        Self(solved)
    }
}

impl Request for WorstStart<'_> {
    type Response = Option<api::Position>;
    const ACTIVITY: &'static str = "finding the worst start";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let Self(solved) = self;
        let Instance {
            game,
            starts,
            query,
            seeks_best,
        } = &solved.instance;
        if starts.len() == 1 || solved.stop.is_some() {
            return Ok(None);
        }
        let worst = match &game.threshold {
            // The start that holds the best threshold down is one which misses the next.
            Some((best, base)) if *seeks_best && solved.result == Verdict::Holds(true) => {
                let next = base.with_threshold(Threshold {
                    score: best.score.saturating_add(1),
                    ..*best
                })?;
                let missed = Answer {
                    verdict: Verdict::Holds(false),
                    ..Answer::default()
                };
                let mut analyst = Analyst::new(&next, &solver.config.method(), starts, None)?;
                analyst.worst_start(starts, Query::THRESHOLD, &missed, control)?
            }
            _ => solver.resolve(&solved.question, control)?.1.worst_start(
                starts,
                *query,
                &solved.answer,
                control,
            )?,
        };
        let own_game = solver.game()?;
        Ok(worst.map(|index| api::Position::new(&own_game, own_game.lift(&starts[index]))))
    }
}
