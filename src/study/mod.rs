//! One game, and all that has been worked out about it. The command line, the screens and the library
//! put their questions to a `Study`, and each question profits from those before it.

mod answers;
mod comparison;
mod policies;
mod threshold;

use std::sync::Arc;

pub use comparison::{Contender, Run, Subject, agree, read_sweep, table_rows};
pub use policies::NoPolicy;
pub use threshold::best_threshold;

use crate::error::Result;
use crate::model::game::{Game, Position};
use crate::policy::Policy;
use crate::run::{Answer, Control, Question, Stop};
use crate::{mgcsp, qcsp};

#[derive(Clone, Debug)]
pub enum Method {
    Mgcsp(mgcsp::Options),
    Qcsp(qcsp::Options),
}

pub struct Study {
    pub game: Arc<Game>,
    solver: Solver,
    /// The last one that was made.
    policy: Option<Arc<Policy>>,
}

enum Solver {
    Mgcsp(Box<Searches>),
    Qcsp(Box<qcsp::Solver>),
}

/// MGCSP's kernels and marks.
struct Searches {
    options: mgcsp::Options,
    /// For wins and losses. It is compiled when it is first needed.
    plain: Option<mgcsp::Solver>,
    /// For points, where it has found this game's threshold.
    scorer: Option<mgcsp::Scorer>,
}

impl Searches {
    fn plain(
        &mut self,
        game: &Arc<Game>,
        control: &Control,
    ) -> std::result::Result<&mut mgcsp::Solver, Stop> {
        let solver = match self.plain.take() {
            Some(solver) => solver,
            None => control.compiling(|| mgcsp::Solver::new(game, &self.options))?,
        };
        Ok(self.plain.insert(solver))
    }
}

impl Study {
    /// Compiles a solver for questions about these positions and those that follow from them.
    pub fn new(game: &Arc<Game>, method: &Method, starts: &[Position], horizon: Option<u32>) -> Result<Self> {
        let solver = match method {
            Method::Mgcsp(options) => Solver::Mgcsp(Box::new(Searches {
                options: options.clone(),
                plain: Some(mgcsp::Solver::new(game, options)?),
                scorer: None,
            })),
            Method::Qcsp(options) => {
                Solver::Qcsp(Box::new(qcsp::Solver::new(game, starts, horizon, options)?))
            }
        };
        Ok(Self { game: game.clone(), solver, policy: None })
    }

    /// A study by MGCSP that compiles nothing until it is asked something.
    pub fn on_demand(game: &Arc<Game>, options: &mgcsp::Options) -> Self {
        Self::with_scorer(game, options, None)
    }

    fn with_scorer(game: &Arc<Game>, options: &mgcsp::Options, scorer: Option<mgcsp::Scorer>) -> Self {
        let searches = Searches { options: options.clone(), plain: None, scorer };
        Self { game: game.clone(), solver: Solver::Mgcsp(Box::new(searches)), policy: None }
    }

    /// Compiles now what the first question would.
    pub fn prepare(&mut self, control: &Control) -> std::result::Result<(), Stop> {
        match &mut self.solver {
            Solver::Mgcsp(searches) => searches.plain(&self.game, control).map(drop),
            Solver::Qcsp(_) => Ok(()),
        }
    }

    /// The worst result for the question's player among one or more positions.
    pub fn solve(
        &mut self,
        starts: &[Position],
        question: Question,
        control: &Control,
    ) -> std::result::Result<Answer, Stop> {
        let searches = match &mut self.solver {
            Solver::Mgcsp(searches) => searches,
            Solver::Qcsp(solver) => return solver.solve(starts, question, control),
        };
        // Points say nothing of plies, so a distance takes a search of its own.
        let is_about_points = Question { wants_best: true, ..question } == Question::THRESHOLD;
        match (&mut searches.scorer, &self.game.threshold) {
            (Some(scorer), Some((threshold, _))) if is_about_points => {
                scorer.solve(starts, threshold.score, question.wants_best, control)
            }
            _ => searches.plain(&self.game, control)?.solve(starts, question, control),
        }
    }

    /// A handle on its marks of wins and losses, if it keeps any.
    pub fn checkpoint(&mut self, control: &Control) -> std::result::Result<Option<mgcsp::Checkpoint>, Stop> {
        let Solver::Mgcsp(searches) = &mut self.solver else { return Ok(None) };
        Ok(Some(searches.plain(&self.game, control)?.checkpoint()))
    }
}
