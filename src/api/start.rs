//! Where play starts.

use std::fmt;
use std::sync::Arc;

use crate::api::play::History;
use crate::base::error::{ErrorKind, Result};
use crate::rules::model::game::{Game, Position, Referee, Setup};

/// Where play starts: one position, or every position that the rules allow at the start.
///
/// [`Game::start`](super::Game::start) gives one, and a reference to a [`Position`](super::Position) turns into one.
#[derive(Clone)]
pub struct Start {
    game: Arc<Game>,
    origin: Origin,
}

#[derive(Clone)]
enum Origin {
    /// A table may have more starts than could be listed.
    Unlisted(Setup),
    Listed(Setup, Arc<[Position]>),
    Position(Arc<[Position; 1]>),
}

impl Start {
    pub(crate) fn new(game: &Arc<Game>, setup: Setup) -> Self {
        Self {
            game: game.clone(),
            origin: Origin::Unlisted(setup),
        }
    }

    /// For positions that are known to be those of the set-up, or to stand for them.
    pub(crate) fn listed(
        game: &Arc<Game>,
        setup: Setup,
        positions: impl Into<Arc<[Position]>>,
    ) -> Self {
        let positions = positions.into();
        assert!(!positions.is_empty(), "play starts somewhere");
        Self {
            game: game.clone(),
            origin: Origin::Listed(setup, positions),
        }
    }

    /// Lists the positions now, so that each request need not.
    pub(crate) fn list(game: &Arc<Game>, setup: Setup) -> Result<Self> {
        let positions = Self::new(game, setup.clone()).positions()?;
        Ok(Self::listed(game, setup, positions))
    }

    pub(crate) fn at(game: &Arc<Game>, position: Position) -> Self {
        Self {
            game: game.clone(),
            origin: Origin::Position(Arc::new([position])),
        }
    }

    pub(crate) fn game(&self) -> &Arc<Game> {
        &self.game
    }

    pub(crate) fn setup(&self) -> Setup {
        match &self.origin {
            Origin::Unlisted(setup) | Origin::Listed(setup, _) => setup.clone(),
            Origin::Position(only) => Setup {
                sets: self.game.assignments(&only[0]),
                moves: Vec::new(),
            },
        }
    }

    pub(crate) fn positions(&self) -> Result<Arc<[Position]>> {
        match &self.origin {
            Origin::Unlisted(setup) => {
                let positions = setup.positions(&self.game);
                Ok(positions
                    .map_err(|error| error.of_kind(ErrorKind::Position))?
                    .into())
            }
            Origin::Listed(_, positions) => Ok(positions.clone()),
            Origin::Position(only) => Ok(only.clone()),
        }
    }

    /// The moves that lead to it, where it is one position.
    pub(crate) fn history(&self) -> Result<History> {
        match &self.origin {
            Origin::Position(only) => Ok(History::new(only[0].clone())),
            _ => History::replay(&mut Referee::new(&self.game), &self.setup()),
        }
    }
}

impl From<&Start> for Start {
    fn from(start: &Start) -> Self {
        start.clone()
    }
}

impl fmt::Debug for Start {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Start").field(&self.setup()).finish()
    }
}
