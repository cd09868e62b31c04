//! The highest score that the first player can guarantee.

use std::sync::Arc;

use super::{Method, Study};
use crate::error::Result;
use crate::mgcsp::{Checkpoint, Scorer};
use crate::model::game::{Game, Position, Threshold};
use crate::model::graph::Bounds;
use crate::run::{Bracket, Control, Question, Verdict};

/// Under a limit, a threshold that takes more nodes than this waits until the easy ones are proved.
const NODES_BEFORE_NARROWING: u64 = 100_000;
const NODES_FOR_AN_EASY_ONE: u64 = 10_000;

/// Gives no score if play can be kept from ending with any. `control` is told the bounds as they are proved.
pub fn best_threshold(
    game: &Arc<Game>,
    starts: &[Position],
    horizon: Option<u32>,
    method: &Method,
    control: &Control,
) -> Result<Option<i64>> {
    Ok(bisect(game, starts, horizon, method, control, |_| Ok(()))?.0)
}

impl Study {
    /// A study of the game at its highest threshold that holds, or at the lowest if none does. It keeps
    /// the marks that found that. If one search is to find it, `keep` is first given a handle on those.
    pub fn at_best_threshold(
        game: &Arc<Game>,
        method: &Method,
        starts: &[Position],
        horizon: Option<u32>,
        control: &Control,
        keep: impl FnOnce(Checkpoint) -> Result<()>,
    ) -> Result<Self> {
        let (best, scorer) = bisect(game, starts, horizon, method, control, keep)?;
        let score = best.unwrap_or(game.score_bounds()?.low);
        control.compiling(|| {
            let derived = game.with_threshold(Threshold { score, horizon })?;
            match method {
                Method::Mgcsp(options) => Ok(Self { scorer, ..Self::on_demand(&derived, options) }),
                Method::Qcsp(_) => Self::new(&derived, method, &derived.lift_all(starts), None),
            }
        })
    }
}

/// Also gives the one solver that proved it, where there was one. Otherwise each threshold is a game
/// of its own.
fn bisect(
    game: &Arc<Game>,
    starts: &[Position],
    horizon: Option<u32>,
    method: &Method,
    control: &Control,
    keep: impl FnOnce(Checkpoint) -> Result<()>,
) -> Result<(Option<i64>, Option<Scorer>)> {
    let scores = game.score_bounds()?;
    let (reached, missed) = (i128::from(scores.low) - 1, i128::from(scores.high) + 1);
    let mut bisection = Bisection {
        game,
        starts,
        horizon,
        method,
        control,
        scores,
        reached,
        missed,
        scorer: None,
        plain: None,
    };
    bisection.report();
    if let Method::Mgcsp(options) = method {
        bisection.scorer = control.compiling(|| Scorer::new(game, horizon, options))?;
    }
    bisection.scorer.as_ref().map(|scorer| keep(scorer.checkpoint())).transpose()?;
    let (mut may_narrow, mut stride) = (control.has_limit(), None);
    while let Some(score) = bisection.next_score(stride) {
        if std::mem::take(&mut may_narrow) {
            may_narrow = bisection.try_within(score, NODES_BEFORE_NARROWING)?;
            if !may_narrow {
                bisection.narrow_around(score)?;
            }
        }
        bisection.settle(score)?;
        // A scorer's marks serve the thresholds near its last best, so it moves off in growing strides.
        let direction = if bisection.reached >= score.into() { 1 } else { -1 };
        stride = bisection.scorer.as_ref().map(|_| {
            stride.filter(|last: &i128| last.signum() == direction).map_or(direction, |last| 2 * last)
        });
    }
    Ok((bisection.bracket().at_least, bisection.scorer))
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
    scorer: Option<Scorer>,
    /// Without a scorer: the last threshold tried, and its solver.
    plain: Option<(i64, Probe)>,
}

/// One threshold as a game of its own.
struct Probe {
    starts: Vec<Position>,
    study: Study,
}

impl Bisection<'_> {
    /// The middle of the range, unless a stride from one end stops short of it.
    fn next_score(&self, stride: Option<i128>) -> Option<i64> {
        let middle = middle(self.reached, self.missed)?;
        Some(match stride {
            Some(stride @ 1..) => (self.reached + stride).min(middle.into()) as i64,
            Some(stride) => (self.missed + stride).max(middle.into()) as i64,
            None => middle,
        })
    }

    fn take_probe(&mut self, score: i64) -> Result<Probe> {
        if let Some((_, probe)) = self.plain.take().filter(|(last, _)| *last == score) {
            return Ok(probe);
        }
        self.control.compiling(|| {
            let derived = self.game.with_threshold(Threshold { score, horizon: self.horizon })?;
            let starts = derived.lift_all(self.starts);
            Ok(Probe { study: Study::new(&derived, self.method, &starts, None)?, starts })
        })
    }

    fn settle(&mut self, score: i64) -> Result<()> {
        let (reached, missed) = match &mut self.scorer {
            _ if !(self.reached + 1..self.missed).contains(&score.into()) => return Ok(()),
            Some(scorer) => scorer.probe(self.starts, score, self.control)?,
            None => {
                let (mut probe, question) =
                    (self.take_probe(score)?, Question { wants_best: false, ..Question::THRESHOLD });
                let answer = probe.study.solve(&probe.starts, question, self.control);
                self.plain = Some((score, probe));
                if answer?.verdict == Verdict::Holds(true) {
                    (score.into(), self.missed)
                } else {
                    (self.reached, score.into())
                }
            }
        };
        self.reached = self.reached.max(reached);
        self.missed = self.missed.min(missed);
        self.report();
        Ok(())
    }

    /// Says whether so many nodes settled the threshold.
    fn try_within(&mut self, score: i64, nodes: u64) -> Result<bool> {
        let outcome = self.control.within_nodes(nodes, || match self.settle(score) {
            Err(error) => error.stop().map_or(Ok(Err(error)), Err),
            settled => Ok(settled),
        });
        Ok(outcome.transpose()?.transpose()?.is_some())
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
                if !self.try_within(score, NODES_FOR_AN_EASY_ONE)? {
                    nearest = score.into();
                }
            }
        }
        Ok(())
    }
}
