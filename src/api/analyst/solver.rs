//! Either solver, for one game. To both, endless play is a draw.

use std::sync::Arc;

use super::Method;
use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::policy::{Entries, Promise};
use crate::rules::model::game::{Game, Position};
use crate::rules::query::{Answer, Query};
use crate::{mgcsp, qcsp};

pub enum Solver {
    Mgcsp(Box<Search>),
    Qcsp(Box<qcsp::Solver>),
}

/// MGCSP's kernels and marks, which are compiled when they are first needed.
pub struct Search {
    game: Arc<Game>,
    options: mgcsp::Options,
    compiled: Option<mgcsp::Solver>,
}

impl Search {
    fn compiled(&mut self, control: &Control) -> Result<&mut mgcsp::Solver, Stop> {
        let solver = match self.compiled.take() {
            Some(solver) => solver,
            None => control.compiling(|| mgcsp::Solver::new(&self.game, &self.options))?,
        };
        Ok(self.compiled.insert(solver))
    }
}

impl Solver {
    pub fn new(
        game: &Arc<Game>,
        method: &Method,
        starts: &[Position],
        horizon: Option<u32>,
    ) -> crate::base::error::Result<Self> {
        Ok(match method {
            Method::Mgcsp(options) => {
                let compiled = Some(mgcsp::Solver::new(game, options)?);
                Self::Mgcsp(Box::new(Search {
                    game: game.clone(),
                    options: options.clone(),
                    compiled,
                }))
            }
            Method::Qcsp(options) => {
                Self::Qcsp(Box::new(qcsp::Solver::new(game, starts, horizon, options)?))
            }
        })
    }

    pub fn on_demand(game: &Arc<Game>, options: &mgcsp::Options) -> Self {
        Self::Mgcsp(Box::new(Search {
            game: game.clone(),
            options: options.clone(),
            compiled: None,
        }))
    }

    pub fn prepare(&mut self, control: &Control) -> Result<(), Stop> {
        match self {
            Self::Mgcsp(search) => search.compiled(control).map(drop),
            Self::Qcsp(_) => Ok(()),
        }
    }

    pub fn solve(
        &mut self,
        starts: &[Position],
        question: Query,
        control: &Control,
    ) -> Result<Answer, Stop> {
        match self {
            Self::Mgcsp(search) => search.compiled(control)?.solve(starts, question, control),
            Self::Qcsp(solver) => solver.solve(starts, question, control),
        }
    }

    pub fn policy(
        &mut self,
        starts: &[Position],
        promise: Promise,
        depth: Option<u32>,
        control: &Control,
    ) -> Result<Entries, Stop> {
        match self {
            Self::Mgcsp(search) => search
                .compiled(control)?
                .policy(starts, promise, depth, control),
            Self::Qcsp(solver) => solver.policy(starts, promise, depth, control),
        }
    }

    /// For what only MGCSP can do.
    pub fn mgcsp(&mut self, control: &Control) -> Result<Option<&mut mgcsp::Solver>, Stop> {
        let Self::Mgcsp(search) = self else {
            return Ok(None);
        };
        search.compiled(control).map(Some)
    }
}
