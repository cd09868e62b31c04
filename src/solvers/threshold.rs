//! The highest score that the first player can guarantee.

use std::sync::Arc;

use super::Method;
use crate::error::Result;
use crate::model::game::{Game, Position, Threshold};
use crate::model::graph::Bounds;
use crate::run::{Bracket, Control, GameSolver, Question, Stop, Verdict};

/// Under a limit, a threshold that takes more nodes than this waits until the easy ones are proved.
const NODES_BEFORE_NARROWING: u64 = 100_000;
const NODES_FOR_AN_EASY_ONE: u64 = 10_000;

/// Gives no score if play can be kept from ending with any. Each threshold is a game of its own,
/// and halving the range needs few of them. `control` is told the bounds as they are proved.
pub fn best_threshold(
    game: &Arc<Game>,
    starts: &[Position],
    horizon: Option<u32>,
    method: &Method,
    control: &Control,
) -> Result<Option<i64>> {
    let scores = game.score_bounds()?;
    let (reached, missed) = (i128::from(scores.low) - 1, i128::from(scores.high) + 1);
    let mut bisection = Bisection { game, starts, horizon, method, control, scores, reached, missed };
    bisection.report();
    let mut may_narrow = control.has_limit();
    while let Some(score) = middle(bisection.reached, bisection.missed) {
        let mut probe = bisection.probe(score)?;
        let mut holds = None;
        if may_narrow {
            holds = control.within_nodes(NODES_BEFORE_NARROWING, || probe.holds(control)).transpose()?;
        }
        if may_narrow && holds.is_none() {
            bisection.narrow_around(score)?;
            may_narrow = false;
        }
        bisection.record(score, holds.map_or_else(|| probe.holds(control), Ok)?);
    }
    Ok(bisection.bracket().at_least)
}

/// A score strictly between two others.
fn middle(low: i128, high: i128) -> Option<i64> {
    (low + 1 < high).then(|| (low + (high - low) / 2) as i64)
}

struct Bisection<'a> {
    game: &'a Arc<Game>,
    starts: &'a [Position],
    horizon: Option<u32>,
    method: &'a Method,
    control: &'a Control,
    scores: Bounds,
    /// The highest score that can be forced so far, and the lowest that cannot.
    reached: i128,
    missed: i128,
}

/// The question of one threshold.
struct Probe {
    starts: Vec<Position>,
    solver: Box<dyn GameSolver>,
}

impl Probe {
    fn holds(&mut self, control: &Control) -> std::result::Result<bool, Stop> {
        let question = Question { wants_best: false, ..Question::THRESHOLD };
        Ok(self.solver.solve(&self.starts, question, control)?.verdict == Verdict::Holds(true))
    }
}

impl Bisection<'_> {
    fn probe(&self, score: i64) -> Result<Probe> {
        self.control.compiling(|| {
            let derived = self.game.with_threshold(Threshold { score, horizon: self.horizon })?;
            let starts: Vec<Position> = self.starts.iter().map(|start| derived.lift(start)).collect();
            Ok(Probe { solver: self.method.solver(&derived, &starts, None)?, starts })
        })
    }

    fn record(&mut self, score: i64, holds: bool) {
        if holds {
            self.reached = self.reached.max(score.into());
        } else {
            self.missed = self.missed.min(score.into());
        }
        self.report();
    }

    fn bracket(&self) -> Bracket {
        let score = |score: i128| i64::try_from(score).ok().filter(|&score| self.scores.contains(score));
        Bracket { at_least: score(self.reached), at_most: score(self.missed - 1) }
    }

    fn report(&self) {
        self.control.learn(|known| known.score = Some(self.bracket()));
    }

    /// Proves the thresholds on both sides of a `hard` one that take little work, so that a search
    /// which is stopped has bounds to show.
    fn narrow_around(&mut self, hard: i64) -> Result<()> {
        for is_below in [true, false] {
            let mut nearest = i128::from(hard);
            while let Some(score) = if is_below {
                middle(self.reached, nearest.min(self.missed))
            } else {
                middle(nearest.max(self.reached), self.missed)
            } {
                let mut probe = self.probe(score)?;
                match self
                    .control
                    .within_nodes(NODES_FOR_AN_EASY_ONE, || probe.holds(self.control))
                    .transpose()?
                {
                    Some(holds) => self.record(score, holds),
                    None => nearest = score.into(),
                }
            }
        }
        Ok(())
    }
}
