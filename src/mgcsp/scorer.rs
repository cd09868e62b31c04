//! Asks every threshold of one game of one search, with one table and one compilation.
//!
//! A finished position is worth its `score`, as points above a draw, and a mark bounds the points that
//! the first player can force. A mark from one threshold is then just as true at the next.

use std::sync::Arc;

use super::Checkpoint;
use super::options::Options;
use super::score::{MOST_POINTS, Mark, Score};
use super::solver::Solver;
use super::techniques::{Findings, Technique};
use crate::analysis::Phase;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::resources::Stop;
use crate::rules::model::game::{Game, Position, Threshold};
use crate::rules::model::graph::Bounds;
use crate::rules::query::{Answer, Query};

pub struct Scorer {
    solver: Solver,
    scores: Bounds,
    learns: bool,
    /// Unless play ends from every position: those from which it does.
    finite_phase: Option<Arc<Phase>>,
}

impl Scorer {
    /// Gives nothing where play may circle, as only the search for a win finds short lines among
    /// cycles, or where the scores are too many.
    pub fn new(game: &Arc<Game>, horizon: Option<u32>, options: &Options) -> Result<Option<Self>> {
        let scores = game.score_bounds()?;
        // The first player wins this game wherever it ends with any score.
        let ending = game.with_threshold(Threshold {
            score: scores.low,
            horizon,
        })?;
        let findings = (scores.width() < MOST_POINTS as u64)
            .then(|| Findings::for_points(&ending, options))
            .flatten();
        let finite_phase = findings.as_ref().and_then(Findings::only_finite_phase);
        let learns = findings
            .as_ref()
            .is_some_and(|own| own.applies(Technique::Learning));
        let solver = findings
            .map(|findings| Solver::with(&ending, findings, options))
            .transpose()?;
        Ok(solver.map(|solver| Self {
            solver,
            scores,
            learns,
            finite_phase,
        }))
    }

    /// Whether it may be asked about these positions.
    pub fn covers(&self, starts: &[Position]) -> bool {
        self.finite_phase.as_ref().is_none_or(|phase| {
            let lifted = self.solver.game.lift_all(starts);
            lifted.iter().all(|start| phase.enter(start).is_some())
        })
    }

    pub fn checkpoint(&self) -> Checkpoint {
        self.solver.checkpoint()
    }

    fn points(&self, score: i64) -> Score {
        debug_assert!(self.scores.contains(score));
        (score - self.scores.low) as Score + 1
    }

    /// Whether a long search may come to have a `guess`.
    pub fn may_guess(&self) -> bool {
        self.learns && self.solver.delegate.is_none()
    }

    /// The score that an unfinished position seems to have, once an evaluation has been learned. It proves nothing.
    pub fn guess(&mut self, start: &Position, control: &Control) -> Result<Option<i64>, Stop> {
        let lifted = self.solver.game.lift_all(std::slice::from_ref(start));
        let key = self.solver.successors.layout().pack(&lifted[0]);
        let points = control.catch_stop(|| Ok::<_, Stop>(self.solver.prover.guess(&key)))?;
        Ok(points.map(|points| self.scores.low.saturating_add(i64::from(points) - 1)))
    }

    /// The highest score that is sure from all these positions, and the lowest that is not, as far as
    /// asking for `score` shows. One of the two settles it.
    pub fn probe(
        &mut self,
        starts: &[Position],
        score: i64,
        control: &Control,
    ) -> Result<(i128, i128), Stop> {
        let starts = self.solver.game.lift_all(starts);
        let Mark { lower, upper } = self.solver.bound(&starts, self.points(score), control)?;
        let score = |points: Score| i128::from(self.scores.low) + i128::from(points) - 1;
        Ok((score(lower), score(upper) + 1))
    }

    /// Whether the first player can force `score`, in positions that have been lifted to a threshold.
    pub fn solve(
        &mut self,
        starts: &[Position],
        score: i64,
        wants_best: bool,
        control: &Control,
    ) -> Result<Answer, Stop> {
        let question = Query {
            wants_best,
            ..Query::THRESHOLD
        };
        self.solver
            .solve_for(self.points(score), starts, question, control)
    }
}
