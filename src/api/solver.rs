//! A solver that lasts across questions.

use std::slice;
use std::time::Duration;

use super::{Game, Handle, MoveValue, Outcome, Policy, Position, Solution};
use crate::api::analyst::{Analyst, Method, NoPolicy, best_threshold};
use crate::base::control::Limits;
use crate::base::error::{Error, ErrorKind, Limit};
use crate::base::resources::Stop;
use crate::mgcsp::Options;
use crate::rules::model::game::{self, Referee, Setup};
use crate::rules::query::Question;

/// What a solver may use. By default that is every core and half of the free memory, for any time.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Settings {
    threads: Option<usize>,
    memory: Option<usize>,
    limits: Limits,
}

impl Settings {
    /// Searches with this many threads, and at least one. Results never depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads.clamp(1, 1024)), ..self }
    }

    /// Keeps its tables and stacks within this many bytes.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Gives up on each question after this long.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { limits: Limits { time: Some(limit), ..self.limits }, ..self }
    }

    /// Gives up on each question after this many nodes.
    pub fn node_limit(self, nodes: u64) -> Self {
        Self { limits: Limits { nodes: Some(nodes), ..self.limits }, ..self }
    }
}

/// Compiles a game once, and keeps what it proves, so later questions are quicker.
///
/// ```
/// use skolem::{Game, Outcome, Settings, Solver};
///
/// let game = Game::bundled("tic-tac-toe", &[])?;
/// let mut solver = Solver::new(&game, Settings::default().threads(1));
/// let position = game.position("b2")?;
/// assert_eq!(solver.solve(&position)?.outcome, Outcome::Draw);
/// let values = solver.move_values(&position)?;
/// assert_eq!(values.iter().filter(|value| value.outcome == Outcome::Loss).count(), 4);
/// # Ok::<(), skolem::Error>(())
/// ```
pub struct Solver {
    game: Game,
    analyst: Analyst,
    options: Options,
    limits: Limits,
    handle: Handle,
}

impl Solver {
    /// It compiles at the first question, within that one's limits.
    pub fn new(game: &Game, settings: Settings) -> Self {
        let usual = Options::default();
        let options = Options {
            threads: settings.threads.unwrap_or(usual.threads),
            memory: settings.memory.unwrap_or(usual.memory),
            ..usual
        };
        Self {
            game: game.clone(),
            analyst: Analyst::on_demand(&game.model, &options),
            options,
            limits: Limits { time: settings.limits.time.or(game.time_limit), ..settings.limits },
            handle: Handle::default(),
        }
    }

    /// For watching and cancelling its work.
    pub fn handle(&self) -> Handle {
        self.handle.clone()
    }

    /// Proves the result for the player to move. It fails only for a position of another game.
    pub fn solve(&mut self, position: &Position) -> Result<Solution, Error> {
        Ok(self.solve_all(slice::from_ref(position.within(&self.game.model)?), false))
    }

    /// As [`Solver::solve`], and also finds the exact distance, which can take much longer.
    pub fn solve_with_distance(&mut self, position: &Position) -> Result<Solution, Error> {
        Ok(self.solve_all(slice::from_ref(position.within(&self.game.model)?), true))
    }

    pub(super) fn solve_all(&mut self, starts: &[game::Position], distance: bool) -> Solution {
        let question = Question { distance, ..Question::value(starts[0].turn()) };
        let outcome = self.handle.watch(self.limits, |control| self.analyst.solve(starts, question, control));
        let limit = outcome.as_ref().err().copied().and_then(Limit::of);
        let answer = outcome.unwrap_or_default();
        Solution {
            outcome: Outcome::of(answer.verdict),
            best: answer.best.map(|best| Referee::new(&self.game.model).spell(&starts[0], &best)),
            plies: answer.plies,
            limit,
        }
    }

    /// Every legal move's result and distance. What a limit leaves unproved is [`Outcome::Unknown`].
    pub fn move_values(&mut self, position: &Position) -> Result<Vec<MoveValue>, Error> {
        let position = position.within(&self.game.model)?;
        let question = Question { distance: true, ..Question::value(position.turn()) };
        let mut values = self.analyst.open_moves(position, question);
        // A stop shows in the values that stay unknown.
        let _ = self.handle.watch(self.limits, |control| {
            self.analyst.settle_moves(position, question, &mut values, control)
        });
        let mut referee = Referee::new(&self.game.model);
        let values = values.into_iter().map(|value| MoveValue {
            name: referee.spell(position, &value.played),
            outcome: Outcome::of(value.verdict),
            plies: value.plies,
        });
        Ok(values.collect())
    }

    /// The highest `score` that the first player can force. There is none if play can be kept from
    /// ending with any, and the rules give endless play no score.
    pub fn best_score(&mut self, position: &Position) -> Result<Option<i64>, Error> {
        let (game, method) = (&self.game.model, Method::Mgcsp(self.options.clone()));
        let starts = slice::from_ref(position.within(game)?);
        game.score_bounds().map_err(|error| error.of_kind(ErrorKind::Request))?;
        self.handle.watch(self.limits, |control| best_threshold(game, starts, None, &method, control))
    }

    /// The policy of the side that does not lose from this position. On a draw that is the player to move.
    pub fn policy(&mut self, position: &Position) -> Result<Policy, Error> {
        let position = position.within(&self.game.model)?;
        let setup = Setup { sets: self.game.model.assignments(position), moves: Vec::new() };
        self.make_policy(&setup, slice::from_ref(position))
    }

    /// As [`Solver::policy`], for every start of the game at once. With several starts, it fails if the
    /// player to move loses from one.
    pub fn policy_for_starts(&mut self) -> Result<Policy, Error> {
        self.make_policy(&Setup::default(), &self.game.positions(&[], "")?)
    }

    fn make_policy(&mut self, setup: &Setup, starts: &[game::Position]) -> Result<Policy, Error> {
        let question = Question::value(starts[0].turn());
        match self.handle.watch(self.limits, |control| {
            self.analyst.make_policy(setup, starts, question, None, |_| true, control)
        }) {
            Ok(policy) => Ok(Policy(policy)),
            Err(NoPolicy::Stopped(stop)) => Err(stop.into()),
            Err(NoPolicy::TooLarge(_)) => Err(Stop::Memory.into()),
            Err(NoPolicy::Lost(start)) => {
                Err(Error::usage(self.game.model.explain_lost_start(question.player, &start)))
            }
        }
    }
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Solver").field("game", &self.game.title()).finish_non_exhaustive()
    }
}
