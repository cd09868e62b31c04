//! One game, and all that has been worked out about it. Requests put their queries to an `Analyst`,
//! and each profits from those before it.

mod answers;
mod comparison;
mod contrasts;
mod endless;
mod moves;
mod policies;
mod solver;
mod threshold;

use std::sync::Arc;

use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::resources::Stop;
use crate::rules::model::game::{Game, Position};
use crate::rules::query::{Answer, Query};
use crate::{mgcsp, qcsp};
use solver::Solver;

pub use answers::Line;
pub use comparison::{Contender, Run, Subject, agree, table_rows};
pub use contrasts::{contrasts, missing_control};
pub use endless::for_unrolling;
pub use moves::Evaluation;
pub use policies::NoPolicy;
pub use threshold::{Thresholds, best_threshold};

#[derive(Clone, Debug)]
pub enum Method {
    Mgcsp(mgcsp::Options),
    Qcsp(qcsp::Options),
}

pub struct Analyst {
    pub game: Arc<Game>,
    /// For wins and losses.
    solver: Solver,
    /// For the game without draws, where one player wins endless play and some endings are drawn.
    without_draws: Option<Solver>,
    /// For points, where it has found this game's threshold.
    scorer: Option<mgcsp::Scorer>,
    /// Whether its solver has all the memory, so that none is left for endless play.
    needs_horizon: bool,
}

impl Analyst {
    /// Compiles a solver for questions about these positions and those that follow from them.
    pub fn new(
        game: &Arc<Game>,
        method: &Method,
        starts: &[Position],
        horizon: Option<u32>,
    ) -> Result<Self> {
        let without_draws = game.without_draws();
        let method = match method {
            Method::Mgcsp(options) if without_draws.is_some() && horizon.is_none() => {
                &Method::Mgcsp(halved(options))
            }
            _ => method,
        };
        let solver = Solver::new(game, method, starts, horizon)?;
        // Many questions never need the second game.
        let without_draws = without_draws.map(|game| match method {
            Method::Mgcsp(options) => Ok(Solver::on_demand(&game, options)),
            Method::Qcsp(_) => Solver::new(&game, method, starts, horizon),
        });
        let needs_horizon = without_draws.is_some() && horizon.is_some();
        Ok(Self {
            needs_horizon,
            ..Self::with(game, solver, without_draws.transpose()?)
        })
    }

    /// An analyst by MGCSP that compiles nothing until it is asked something.
    pub fn on_demand(game: &Arc<Game>, options: &mgcsp::Options) -> Self {
        let without_draws = game
            .without_draws()
            .map(|game| Solver::on_demand(&game, &halved(options)));
        let options = if without_draws.is_some() {
            &halved(options)
        } else {
            options
        };
        Self::with(game, Solver::on_demand(game, options), without_draws)
    }

    fn with(game: &Arc<Game>, solver: Solver, without_draws: Option<Solver>) -> Self {
        Self {
            game: game.clone(),
            solver,
            without_draws,
            scorer: None,
            needs_horizon: false,
        }
    }

    /// Whether it can answer queries about this very game, under this horizon.
    pub fn serves(&self, game: &Arc<Game>, horizon: Option<u32>) -> bool {
        Arc::ptr_eq(&self.game, game) && (horizon.is_some() || !self.needs_horizon)
    }

    /// Compiles now what the first question would.
    pub fn prepare(&mut self, control: &Control) -> Result<(), Stop> {
        self.solver.prepare(control)?;
        self.solver_without_draws().prepare(control)
    }

    /// The worst result for the question's player among one or more positions.
    pub fn solve(
        &mut self,
        starts: &[Position],
        question: Query,
        control: &Control,
    ) -> Result<Answer, Stop> {
        // Points say nothing of plies, so a distance takes a search of its own.
        let is_about_points = Query {
            wants_best: true,
            ..question
        } == Query::THRESHOLD;
        match (
            &mut self.scorer,
            &self.game.threshold,
            self.game.favoured(question.horizon),
        ) {
            (Some(scorer), Some((threshold, _)), _) if is_about_points && scorer.covers(starts) => {
                scorer.solve(starts, threshold.score, question.wants_best, control)
            }
            (.., Some(favoured)) => self.solve_favouring(favoured, starts, question, control),
            _ => self.solver.solve(starts, question, control),
        }
    }

    /// A handle on its marks of wins and losses, if it keeps any.
    pub fn checkpoint(&mut self, control: &Control) -> Result<Option<mgcsp::Checkpoint>, Stop> {
        Ok(self
            .solver
            .mgcsp(control)?
            .map(|solver| solver.checkpoint()))
    }

    /// An unfinished position's parts, where the game is a sum, with the values that the limits allow.
    pub fn sum(&mut self, position: &Position, control: &Control) -> Option<mgcsp::Sum> {
        self.solver.mgcsp(control).ok()??.sum(position, control)
    }

    /// Whether it tells who wins far sooner than how soon.
    pub fn has_specialist(&mut self, control: &Control) -> bool {
        self.solver
            .mgcsp(control)
            .ok()
            .flatten()
            .is_some_and(mgcsp::Solver::has_specialist)
    }
}

/// The share of each of two solvers.
fn halved(options: &mgcsp::Options) -> mgcsp::Options {
    mgcsp::Options {
        memory: options.memory / 2,
        ..options.clone()
    }
}
