//! The computer as a player.

pub use crate::api::play::{Basis, Level};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use crate::api::play::{History, Match, Opponent, USUAL_TIME};
use crate::api::{self, Move, Request, Solver, Start};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::resources::StopToken;
use crate::policy::Policy;
use crate::rules::model::game::{self, Player, Position, Referee, Setup};

/// Chooses a move: from a policy, else from a proof, else by a search that is cut short.
///
/// ```
/// use skolem::Game;
/// use skolem::requests::ChooseMove;
///
/// let game = Game::bundled("tic-tac-toe", &[])?;
/// let choice = game.solver().ask(ChooseMove::new(&game.position("a1 b1 a2")?))?;
/// assert_eq!(choice.played.name(), "a3");
/// # Ok::<(), skolem::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ChooseMove {
    start: Start,
    level: Level,
    time: Duration,
    policy: Option<Arc<Policy>>,
    ply: usize,
}

impl ChooseMove {
    /// For the player to move, at the best level, in about two seconds.
    pub fn new(position: impl Into<Start>) -> Self {
        Self {
            start: position.into(),
            level: Level::Best,
            time: USUAL_TIME,
            policy: None,
            ply: 0,
        }
    }

    /// At the end of a history, by the match's policy.
    pub(crate) fn in_match(game: &Match, history: &History) -> Self {
        let start = Start::at(&game.game, history.position().clone());
        Self {
            policy: game.policy.clone(),
            ply: game.policy_ply(history),
            ..Self::new(start)
        }
    }

    /// Plays only so well.
    pub fn level(self, level: Level) -> Self {
        Self { level, ..self }
    }

    /// Thinks for about this long.
    pub fn time(self, time: Duration) -> Self {
        Self { time, ..self }
    }

    /// Follows a policy where that has a move. `ply` counts the moves since the policy's start.
    pub fn following(self, policy: &api::Policy, ply: usize) -> Self {
        Self {
            policy: Some(policy.0.clone()),
            ply,
            ..self
        }
    }
}

/// A move, and what stands behind it. It displays as both.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ChosenMove {
    /// The move.
    pub played: Move,
    /// How sure it is.
    pub basis: Basis,
    pub(crate) in_model: game::Move,
}

impl Request for ChooseMove {
    type Response = ChosenMove;
    const ACTIVITY: &'static str = "thinking";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let game = solver.game_of(&self.start)?;
        if let Some(policy) = &self.policy {
            solver.game_of(&Start::new(&policy.game, Setup::default()))?;
        }
        let position = game.only_start(self.start.positions()?.to_vec(), "choosing a move")?;
        let mut referee = Referee::new(&game);
        if referee.ending(&position).is_some() {
            return Err(Error::usage(
                "the game is over, so there is no move to choose",
            ));
        }
        let (analyst, state) = solver.for_play()?;
        let mut opponent = Opponent::new(analyst, state, self.policy, self.time);
        // Each of its searches has limits of its own, and where one is reached it still finds a move.
        let decision =
            StopToken::shield(|| opponent.decide_at(self.level, &position, self.ply, control))?;
        let played = Move::new(&mut referee, &position, &decision.played);
        Ok(ChosenMove {
            played,
            basis: decision.basis,
            in_model: decision.played,
        })
    }
}

impl fmt::Display for ChosenMove {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} ({})", self.played, self.basis.describe())
    }
}

/// Who wins with best play, if that can be told in the time.
pub(crate) struct QuickWinner {
    pub position: Position,
    pub time: Duration,
}

impl Request for QuickWinner {
    type Response = Option<Player>;
    const ACTIVITY: &'static str = "thinking";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let (analyst, state) = solver.for_play()?;
        Ok(Opponent::new(analyst, state, None, self.time).winner(&self.position, control))
    }
}

/// The move at which a finished game was lost, as a sentence.
pub(crate) struct LosingMove {
    pub history: History,
    pub loser: Player,
    /// The winner's, if there is one.
    pub policy: Option<Arc<Policy>>,
}

impl Request for LosingMove {
    type Response = String;
    const ACTIVITY: &'static str = "reviewing";

    fn answer(self, solver: &mut Solver, control: &Control) -> Result<Self::Response> {
        let (analyst, state) = solver.for_play()?;
        let mut opponent = Opponent::new(analyst, state, self.policy, USUAL_TIME);
        Ok(StopToken::shield(|| {
            opponent.review(&self.history, self.loser, control)
        }))
    }
}
