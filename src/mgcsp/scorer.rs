//! Asks every threshold of one game of one search, with one table and one compilation.
//!
//! A finished position is worth its `score`, as points above a draw, and a mark bounds the points that
//! the first player can force. A mark from one threshold is then just as true at the next.

use std::sync::Arc;

use super::findings::Findings;
use super::options::Options;
use super::score::{MOST_POINTS, Mark, Score};
use super::solver::Solver;
use crate::error::Result;
use crate::model::game::{Game, Player, Position, Threshold};
use crate::model::graph::Bounds;
use crate::policy::{Entries, Promise};
use crate::run::{Answer, Control, GameSolver, Question, Stop};

pub struct Scorer {
    solver: Solver,
    scores: Bounds,
    options: Options,
}

impl Scorer {
    /// Gives nothing where play may circle, as only the search for a win finds short lines among
    /// cycles, or where the scores are too many.
    pub fn new(game: &Arc<Game>, horizon: Option<u32>, options: &Options) -> Result<Option<Self>> {
        let scores = game.score_bounds()?;
        // The first player wins this game wherever it ends with any score.
        let ending = game.with_threshold(Threshold { score: scores.low, horizon })?;
        let findings =
            (scores.width() < MOST_POINTS as u64).then(|| Findings::for_points(&ending, options)).flatten();
        let solver = findings.map(|findings| Solver::with(&ending, findings, options)).transpose()?;
        Ok(solver.map(|solver| Self { solver, scores, options: options.clone() }))
    }

    fn points(&self, score: i64) -> Score {
        debug_assert!(self.scores.contains(score));
        (score - self.scores.low) as Score + 1
    }

    /// The highest score that is sure from all these positions, and the lowest that is not, as far as
    /// asking for `score` shows. One of the two settles it.
    pub fn probe(
        &mut self,
        starts: &[Position],
        score: i64,
        control: &Control,
    ) -> std::result::Result<(i128, i128), Stop> {
        let starts: Vec<Position> = starts.iter().map(|start| self.solver.game.lift(start)).collect();
        let Mark { lower, upper } = self.solver.bound(&starts, self.points(score), control)?;
        let score = |points: Score| i128::from(self.scores.low) + i128::from(points) - 1;
        Ok((score(lower), score(upper) + 1))
    }

    /// A solver for `game`, which is the same game at one threshold.
    pub fn into_solver(self, game: &Arc<Game>) -> Option<Box<dyn GameSolver>> {
        let points = self.points(game.threshold.as_ref()?.0.score);
        Some(Box::new(AtThreshold { scorer: self, points, game: game.clone(), plain: None }))
    }
}

/// Answers from the scorer's marks where it can. Points say nothing of plies, so a distance or a
/// policy takes a search of its own.
struct AtThreshold {
    scorer: Scorer,
    points: Score,
    game: Arc<Game>,
    plain: Option<Solver>,
}

impl AtThreshold {
    fn plain(&mut self, control: &Control) -> std::result::Result<&mut Solver, Stop> {
        let solver = match self.plain.take() {
            Some(solver) => solver,
            None => control.compiling(|| Solver::new(&self.game, &self.scorer.options))?,
        };
        Ok(self.plain.insert(solver))
    }
}

impl GameSolver for AtThreshold {
    fn solve(
        &mut self,
        starts: &[Position],
        question: Question,
        control: &Control,
    ) -> std::result::Result<Answer, Stop> {
        if (Question { wants_best: true, ..question }) != Question::THRESHOLD {
            return self.plain(control)?.solve(starts, question, control);
        }
        debug_assert_eq!(question.player, Player::First);
        self.scorer.solver.solve_for(self.points, starts, question, control)
    }

    fn policy(
        &mut self,
        starts: &[Position],
        promise: Promise,
        depth: Option<u32>,
        control: &Control,
    ) -> std::result::Result<Entries, Stop> {
        self.plain(control)?.policy(starts, promise, depth, control)
    }
}
