//! What is asked about a game.

use std::fmt;
use std::sync::Arc;

use crate::api::Start;
use crate::api::analyst::for_unrolling;
use crate::base::control::Verdict;
use crate::base::error::Result;
use crate::qcsp;
use crate::rules::model::game::{Game, Player, Position};
use crate::rules::query::{Goal, Query};

/// The score that a threshold question asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// Can the first player force at least this `score`?
    Score(i64),
    /// What is the highest `score` that the first player can force?
    Best,
}

/// What is asked about a game, and from where. By default it is the result for the player to move.
///
/// ```
/// use skolem::requests::Solve;
/// use skolem::{Game, Goal, Question, Verdict};
///
/// let game = Game::bundled("tic-tac-toe", &[])?;
/// let question = Question::new(game.start("b2 a2")?).goal(Goal::Win).horizon(3);
/// assert_eq!(game.solver().ask(Solve::new(question))?.result, Verdict::Holds(false));
/// # Ok::<(), skolem::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Question {
    pub(crate) start: Start,
    pub(crate) player: Option<Player>,
    pub(crate) goal: Goal,
    pub(crate) distance: bool,
    pub(crate) horizon: Option<u32>,
    pub(crate) target: Option<Target>,
    /// Whether to find a move that keeps the result.
    pub(crate) wants_best: bool,
}

impl Question {
    /// With several starting positions, the answer is the worst of them.
    pub fn new(start: impl Into<Start>) -> Self {
        Self {
            start: start.into(),
            player: None,
            goal: Goal::Value,
            distance: false,
            horizon: None,
            target: None,
            wants_best: true,
        }
    }

    /// Asks for the result of the player with this name. It fails if there is none.
    pub fn for_player(self, name: &str) -> Result<Self> {
        Ok(Self {
            player: Some(self.start.game().player_named(name)?),
            ..self
        })
    }

    /// Asks for less than the whole result.
    pub fn goal(self, goal: Goal) -> Self {
        Self { goal, ..self }
    }

    /// Also asks for the exact number of plies to the end, which can take much longer.
    pub fn with_distance(self) -> Self {
        Self {
            distance: true,
            ..self
        }
    }

    /// Takes play that is still going after so many plies for a draw.
    pub fn horizon(self, plies: u32) -> Self {
        Self {
            horizon: Some(plies),
            ..self
        }
    }

    /// Asks about the `score`, in the place of any player and goal.
    pub fn threshold(self, target: Target) -> Self {
        Self {
            target: Some(target),
            ..self
        }
    }

    /// The same question about another position.
    pub(crate) fn at(&self, position: Position) -> Self {
        Self {
            start: Start::at(self.start.game(), position),
            ..self.clone()
        }
    }

    /// As it is put to `game`, which may stand for its threshold.
    pub(super) fn instance(&self, game: Arc<Game>) -> Result<Instance> {
        let mut starts = self.start.positions()?;
        if game.variables.len() != starts[0].0.len() {
            starts = game.lift_all(&starts).into();
        }
        let query = if game.threshold.is_some() || self.target.is_some() {
            Query {
                distance: self.distance,
                ..Query::THRESHOLD
            }
        } else {
            Query {
                player: self.player.unwrap_or(starts[0].turn()),
                goal: self.goal,
                distance: self.distance,
                horizon: self.horizon,
                wants_best: self.wants_best,
            }
        };
        Ok(Instance {
            game,
            starts,
            query,
            seeks_best: self.target == Some(Target::Best),
        })
    }
}

/// A question as a solver gets it.
#[derive(Clone)]
pub struct Instance {
    /// Under a threshold, this is the game that stands for it. For the best one, that is once it has been found.
    pub game: Arc<Game>,
    pub starts: Arc<[Position]>,
    pub query: Query,
    pub seeks_best: bool,
}

impl fmt::Debug for Instance {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Instance")
            .field("query", &self.query)
            .finish_non_exhaustive()
    }
}

impl Instance {
    /// A QCSP solver, and the query to it whose answer bears out a verdict.
    pub(in crate::api) fn unroll(
        &self,
        verdict: Verdict,
        options: &qcsp::Options,
    ) -> Result<(qcsp::Solver, Query)> {
        let (game, query) = for_unrolling(&self.game, self.query, verdict);
        Ok((
            qcsp::Solver::new(&game, &self.starts, query.horizon, options)?,
            query,
        ))
    }
}
