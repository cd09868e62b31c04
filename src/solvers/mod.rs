//! Picks between the two solvers, and asks what takes more than one solve.

mod comparison;
mod threshold;

use std::sync::Arc;

pub use comparison::{Contender, Run, Subject, agree, read_sweep, table_rows};
pub use threshold::{best_threshold, best_threshold_and_scorer};

use crate::error::Result;
use crate::model::game::{Game, Position};
use crate::run::GameSolver;
use crate::{mgcsp, qcsp};

#[derive(Clone, Debug)]
pub enum Method {
    Mgcsp(mgcsp::Options),
    Qcsp(qcsp::Options),
}

impl Method {
    /// A solver for questions about these positions and those that follow from them.
    pub fn solver(
        &self,
        game: &Arc<Game>,
        starts: &[Position],
        horizon: Option<u32>,
    ) -> Result<Box<dyn GameSolver>> {
        Ok(match self {
            Self::Mgcsp(options) => Box::new(mgcsp::Solver::new(game, options)?),
            Self::Qcsp(options) => Box::new(qcsp::Solver::new(game, starts, horizon, options)?),
        })
    }
}
