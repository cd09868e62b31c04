//! Who plays whom, from where.

use std::sync::Arc;

use super::History;
use crate::base::error::Result;
use crate::policy::Policy;
use crate::rules::model::game::{Ending, Game, Player, Referee, Setup};

#[derive(Clone, Debug)]
pub struct Match {
    pub game: Arc<Game>,
    pub policy: Option<Arc<Policy>>,
    pub person: Player,
    /// The moves that were set up beforehand.
    pub history: History,
    /// How many starts there were to pick from.
    pub starts: usize,
}

impl Match {
    /// With no side given, the person plays against the policy, or else moves first. A puzzle has one side.
    pub fn new(
        game: Arc<Game>,
        policy: Option<Arc<Policy>>,
        setup: &Setup,
        side: Option<Player>,
        seed: Option<u64>,
    ) -> Result<Self> {
        let mut starts = setup.positions(&game)?;
        let count = starts.len();
        let history = match count {
            1 => History::replay(&mut Referee::new(&game), setup)?,
            _ => History::new(
                starts.swap_remove(
                    seed.map_or_else(fastrand::Rng::new, fastrand::Rng::with_seed)
                        .usize(..count),
                ),
            ),
        };
        let person = game
            .is_puzzle
            .then_some(Player::First)
            .or(side)
            .or(policy.as_ref().map(|policy| policy.promise.side().other()))
            .unwrap_or(history.position().turn());
        Ok(Self {
            game,
            policy,
            person,
            history,
            starts: count,
        })
    }

    /// The person plays on from the end of a history.
    pub fn from_here(game: Arc<Game>, history: History) -> Self {
        Self {
            game,
            policy: None,
            person: history.position().turn(),
            history,
            starts: 1,
        }
    }

    /// The winner, unless that is the solver of a puzzle, in which nobody has lost.
    pub fn winner_over_somebody(&self, ending: Ending) -> Option<Player> {
        ending
            .winner
            .filter(|&winner| !self.game.is_puzzle || winner != Player::First)
    }

    /// The plies played since the policy's own start.
    pub fn policy_ply(&self, history: &History) -> usize {
        history.moves().len().saturating_sub(
            self.policy
                .as_ref()
                .map_or(0, |policy| policy.start.moves.len()),
        )
    }
}
