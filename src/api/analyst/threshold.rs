//! The highest score that the first player can guarantee.

use std::sync::Arc;

use super::{Analyst, Method};
use crate::base::control::{Bracket, Control, Verdict};
use crate::base::error::Result;
use crate::mgcsp::{Checkpoint, Scorer};
use crate::rules::model::game::{Game, Position, Threshold};
use crate::rules::model::graph::Bounds;
use crate::rules::query::Query;

/// Under a limit, a threshold that takes more nodes than this waits until the easy ones are proved.
const NODES_BEFORE_NARROWING: u64 = 100_000;
const NODES_FOR_AN_EASY_ONE: u64 = 10_000;
/// A threshold that takes more nodes than this gives way to the one that a learned evaluation expects.
const NODES_BEFORE_GUESSING: u64 = 250_000;

/// Gives no score if play can be kept from ending with any. `control` is told the bounds as they are proved.
pub fn best_threshold(
    game: &Arc<Game>,
    starts: &[Position],
    horizon: Option<u32>,
    method: &Method,
    control: &Control,
) -> Result<Option<i64>> {
    Thresholds::new(game, method, horizon, control)?.best(starts, control)
}

/// Finds the best threshold of one position after another. Where play must end, one search and its marks
/// serve them all. Otherwise each threshold is a game of its own.
pub struct Thresholds {
    game: Arc<Game>,
    method: Method,
    horizon: Option<u32>,
    scores: Bounds,
    scorer: Option<Scorer>,
}

impl Thresholds {
    pub fn new(
        game: &Arc<Game>,
        method: &Method,
        horizon: Option<u32>,
        control: &Control,
    ) -> Result<Self> {
        let scores = game.score_bounds()?;
        // Even a run that is stopped while it compiles has bounds to show.
        control.learn(|known| {
            known.score = Some(Bracket {
                at_least: None,
                at_most: Some(scores.high),
            })
        });
        let scorer = match method {
            Method::Mgcsp(options) => control.compiling(|| Scorer::new(game, horizon, options))?,
            Method::Qcsp(_) => None,
        };
        Ok(Self {
            game: game.clone(),
            method: method.clone(),
            horizon,
            scores,
            scorer,
        })
    }

    pub fn horizon(&self) -> Option<u32> {
        self.horizon
    }

    /// A handle on the marks of the one search, if there is one.
    pub fn checkpoint(&self) -> Option<Checkpoint> {
        self.scorer.as_ref().map(Scorer::checkpoint)
    }

    /// An analyst of the game at its highest threshold that holds, or at the lowest if none does. It has
    /// the marks that found that, until it is given back.
    pub fn analyst(&mut self, starts: &[Position], control: &Control) -> Result<Analyst> {
        let score = self.best(starts, control)?.unwrap_or(self.scores.low);
        let analyst = control.compiling(|| {
            let derived = self.game.with_threshold(Threshold {
                score,
                horizon: self.horizon,
            })?;
            match &self.method {
                Method::Mgcsp(options) => Ok(Analyst::on_demand(&derived, options)),
                Method::Qcsp(_) => {
                    Analyst::new(&derived, &self.method, &derived.lift_all(starts), None)
                }
            }
        })?;
        Ok(Analyst {
            scorer: self.scorer.take(),
            ..analyst
        })
    }

    pub fn give_back(&mut self, analyst: Analyst) {
        self.scorer = self.scorer.take().or(analyst.scorer);
    }

    fn best(&mut self, starts: &[Position], control: &Control) -> Result<Option<i64>> {
        let Self {
            game,
            method,
            horizon,
            scores,
            scorer,
        } = self;
        let mut bisection = Bisection {
            game,
            starts,
            horizon: *horizon,
            method,
            control,
            scores: *scores,
            reached: i128::from(scores.low) - 1,
            missed: i128::from(scores.high) + 1,
            scorer: scorer.as_mut().filter(|scorer| scorer.covers(starts)),
            plain: None,
        };
        bisection.report();
        let mut may_narrow = control.has_limit();
        let mut stride = None;
        let mut patience = NODES_BEFORE_GUESSING;
        let mut guess = None;
        let mut aim = None;
        while let Some(score) = aim.take().or(bisection.next_score(stride)) {
            if std::mem::take(&mut may_narrow) {
                may_narrow = bisection.try_within(score, NODES_BEFORE_NARROWING)?;
                if !may_narrow {
                    bisection.narrow_around(score)?;
                }
            }
            if bisection.may_guess() && !bisection.try_within(score, patience)? {
                patience = patience.saturating_mul(2);
                let earlier = std::mem::replace(&mut guess, bisection.guess()?);
                // One guess is too often wrong, so it moves only as far as two in a row agree.
                let agreed = earlier
                    .zip(guess)
                    .map(|(one, other)| score.clamp(one.min(other), one.max(other)));
                aim = Some(agreed.map_or(score, |agreed| bisection.nearest_open(agreed)));
                stride = stride.filter(|_| aim == Some(score));
                continue;
            }
            bisection.settle(score)?;
            // A scorer's marks serve the thresholds near its last best, so it moves off in growing strides.
            let direction = if bisection.reached >= score.into() {
                1
            } else {
                -1
            };
            stride = bisection.scorer.as_ref().map(|_| {
                stride
                    .filter(|last: &i128| last.signum() == direction)
                    .map_or(direction, |last| 2 * last)
            });
        }
        Ok(bisection.bracket().at_least)
    }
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
    scorer: Option<&'a mut Scorer>,
    /// Without a scorer: the last threshold tried, and its solver.
    plain: Option<(i64, Probe)>,
}

/// One threshold as a game of its own.
struct Probe {
    starts: Vec<Position>,
    analyst: Analyst,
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

    fn may_guess(&self) -> bool {
        self.starts.len() == 1 && self.scorer.as_ref().is_some_and(|own| own.may_guess())
    }

    /// The score that a learned evaluation expects.
    fn guess(&mut self) -> Result<Option<i64>> {
        Ok(match &mut self.scorer {
            Some(scorer) => scorer.guess(&self.starts[0], self.control)?,
            None => None,
        })
    }

    fn nearest_open(&self, score: i64) -> i64 {
        i128::from(score).clamp(self.reached + 1, self.missed - 1) as i64
    }

    fn take_probe(&mut self, score: i64) -> Result<Probe> {
        if let Some((_, probe)) = self.plain.take().filter(|(last, _)| *last == score) {
            return Ok(probe);
        }
        self.control.compiling(|| {
            let derived = self.game.with_threshold(Threshold {
                score,
                horizon: self.horizon,
            })?;
            let starts = derived.lift_all(self.starts);
            Ok(Probe {
                analyst: Analyst::new(&derived, self.method, &starts, None)?,
                starts,
            })
        })
    }

    fn settle(&mut self, score: i64) -> Result<()> {
        let (reached, missed) = match &mut self.scorer {
            _ if !(self.reached + 1..self.missed).contains(&score.into()) => return Ok(()),
            Some(scorer) => scorer.probe(self.starts, score, self.control)?,
            None => {
                let mut probe = self.take_probe(score)?;
                let question = Query {
                    wants_best: false,
                    ..Query::THRESHOLD
                };
                let answer = probe.analyst.solve(&probe.starts, question, self.control);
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
        let outcome = self
            .control
            .within_nodes(nodes, || match self.settle(score) {
                Err(error) => error.stop().map_or(Ok(Err(error)), Err),
                settled => Ok(settled),
            });
        Ok(outcome.transpose()?.transpose()?.is_some())
    }

    fn bracket(&self) -> Bracket {
        let score = |score: i128| {
            i64::try_from(score)
                .ok()
                .filter(|&score| self.scores.contains(score))
        };
        Bracket {
            at_least: score(self.reached),
            at_most: score(self.missed - 1),
        }
    }

    fn report(&self) {
        self.control
            .learn(|known| known.score = Some(self.bracket()));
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
