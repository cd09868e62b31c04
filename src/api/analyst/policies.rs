//! Makes policies, and proves what an opening one leaves open.

use std::sync::Arc;

use super::Analyst;
use super::endless::turns_on_favoured_win;
use super::solver::Solver;
use crate::base::control::{Control, Verdict};
use crate::base::resources::Stop;
use crate::mgcsp::{Forecast, Sharing};
use crate::policy::{Entries, Frontier, Guarantee, Policy, Promise};
use crate::rules::model::game::{Player, Position, Setup};
use crate::rules::query::{Goal, Query};

/// So many positions of a frontier are unpacked at once, for a cluster.
const SHARED_AT_ONCE: usize = 100_000;

#[derive(Debug)]
pub enum NoPolicy {
    Stopped(Stop),
    /// With several starts the policy must be the asking player's, who loses from this one.
    Lost(Position),
    TooLarge(Forecast),
}

impl From<Stop> for NoPolicy {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl Analyst {
    /// The policy of the side that does not lose, for the first `depth` plies or for all. `warn` is told
    /// beforehand of a whole one that looks large, but not out of reach, and says whether to go on.
    pub fn make_policy(
        &mut self,
        setup: &Setup,
        starts: &[Position],
        question: Query,
        depth: Option<u32>,
        warn: impl FnOnce(Forecast) -> bool,
        control: &Control,
    ) -> Result<Arc<Policy>, NoPolicy> {
        let promise = self.promise(starts, question, control)?;
        match depth.map_or_else(|| self.forecast(starts, promise, control), |_| Ok(None))? {
            Some(forecast) if forecast.is_out_of_reach => return Err(NoPolicy::TooLarge(forecast)),
            Some(forecast) if forecast.is_large() && !warn(forecast) => {
                return Err(NoPolicy::TooLarge(forecast));
            }
            _ => {}
        }
        let entries = self.entries(starts, promise, depth, control)?;
        let game = &self.game;
        let make = || {
            Ok::<_, Stop>(Policy::new(
                game.clone(),
                setup.in_full(game),
                promise,
                depth,
                entries,
            ))
        };
        Ok(Arc::new(control.catch_stop(make)?))
    }

    /// The first `depth` plies, or all, of a table that keeps a promise which has already been proved.
    pub fn entries(
        &mut self,
        starts: &[Position],
        promise: Promise,
        depth: Option<u32>,
        control: &Control,
    ) -> Result<Entries, Stop> {
        let (solver, promise) = self.solver_for(promise);
        solver.policy(starts, promise, depth, control)
    }

    /// A guess at the size of the whole table, unless that is small.
    pub fn forecast(
        &mut self,
        starts: &[Position],
        promise: Promise,
        control: &Control,
    ) -> Result<Option<Forecast>, Stop> {
        let (solver, promise) = self.solver_for(promise);
        let Some(solver) = solver.mgcsp(control)? else {
            return Ok(None);
        };
        solver.forecast(starts, promise, control)
    }

    /// The solver whose policy keeps a promise, and the promise as that solver's game has it.
    fn solver_for(&mut self, promise: Promise) -> (&mut Solver, Promise) {
        let side = promise.side();
        let Query { goal, horizon, .. } = promise.question_after(0);
        match self.game.favoured(horizon) {
            Some(favoured) if turns_on_favoured_win(favoured, side, goal) => {
                let promise = if side == favoured {
                    Promise::DoesNotLose { side, within: None }
                } else {
                    Promise::Wins { side, within: None }
                };
                (self.solver_without_draws(), promise)
            }
            _ => (&mut self.solver, promise),
        }
    }

    /// A position where an opening policy's table ends, and from which its promise cannot be kept.
    pub fn first_broken(
        &mut self,
        frontier: &Frontier,
        control: &Control,
    ) -> Result<Option<Position>, Stop> {
        let delegate = self
            .solver
            .mgcsp(control)?
            .and_then(|solver| solver.delegate());
        let mut questions = frontier.questions().peekable();
        let mut broken = None;
        while broken.is_none() && questions.peek().is_some() {
            let batch = Vec::from_iter(questions.by_ref().take(if delegate.is_some() {
                SHARED_AT_ONCE
            } else {
                1
            }));
            let mut ask = |index: usize, _| {
                let (position, question) = &batch[index];
                control.check()?;
                if self
                    .solve(std::slice::from_ref(position), *question, control)?
                    .verdict
                    != Verdict::Holds(true)
                {
                    broken = Some(position.clone());
                }
                Ok(broken.is_none())
            };
            match &delegate {
                Some(delegate) => {
                    delegate.share(batch.len(), Sharing::Questions, control, &mut ask)?
                }
                None => _ = ask(0, Default::default())?,
            }
        }
        Ok(broken)
    }

    /// What the side that does not lose can promise. On a draw that is the question's player.
    pub fn promise(
        &mut self,
        starts: &[Position],
        question: Query,
        control: &Control,
    ) -> Result<Promise, NoPolicy> {
        let question = Query {
            goal: Goal::Value,
            wants_best: false,
            ..question
        };
        let answer = self.solve(starts, question, control)?;
        let threshold = self
            .game
            .threshold
            .as_ref()
            .map(|(threshold, _)| *threshold);
        // A draw at a threshold is endless play that fails it, which is the second player's success.
        if threshold.is_some()
            && answer.verdict == Verdict::Draw
            && question.player == Player::First
        {
            return self.promise(
                starts,
                Query {
                    player: Player::Second,
                    ..question
                },
                control,
            );
        }
        if answer.verdict == Verdict::Loss && starts.len() > 1 {
            for start in starts {
                let safe = self.solve(
                    std::slice::from_ref(start),
                    Query {
                        goal: Goal::Draw,
                        distance: false,
                        ..question
                    },
                    control,
                )?;
                if safe.verdict == Verdict::Holds(false) {
                    return Err(NoPolicy::Lost(start.clone()));
                }
            }
        }
        let side = if answer.verdict == Verdict::Loss {
            question.player.other()
        } else {
            question.player
        };
        let guarantee = if answer.verdict == Verdict::Draw {
            Guarantee::Draw
        } else {
            Guarantee::Win
        };
        let promise = Promise::new(
            side,
            guarantee,
            answer.plies.or(question.horizon),
            threshold,
        );
        Ok(promise.expect("a threshold's horizon is part of its game, and not of the question"))
    }
}
