//! One state of a game.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{Move, Outcome, Start};
use crate::base::error::{Error, ErrorKind};
use crate::rules::bundled;
use crate::rules::model::game::{self, Game, Referee, Setup, is_tagged};
use crate::rules::picture::Picture;

/// The value of every variable of a game. It displays as the game's board.
///
/// ```
/// let game = skolem::Game::bundled("tic-tac-toe", &[])?;
/// let position = game.position("b2")?.play("a1")?;
/// assert_eq!(position.turn(), "X");
/// assert_eq!(position.legal_moves().len(), 7);
/// assert_eq!(position, game.position("b2 a1")?);
/// # Ok::<(), skolem::Error>(())
/// ```
#[derive(Clone)]
pub struct Position {
    game: Arc<Game>,
    pub(crate) values: game::Position,
}

/// Whether a position of one is a position of the other. A policy compiles its own copy of the rules.
fn are_same(left: &Arc<Game>, right: &Arc<Game>) -> bool {
    Arc::ptr_eq(left, right)
        || (left.variables.len() == right.variables.len()
            && left.header.parameter_values() == right.header.parameter_values()
            && bundled::have_same_rules(&left.header.source.text, &right.header.source.text))
}

pub(super) fn check_same_game(left: &Arc<Game>, right: &Arc<Game>) -> Result<(), Error> {
    if are_same(left, right) {
        return Ok(());
    }
    Err(
        Error::new("this position is of other rules or other parameters")
            .of_kind(ErrorKind::Position),
    )
}

impl From<&Position> for Start {
    fn from(position: &Position) -> Self {
        Self::at(&position.game, position.values.clone())
    }
}

impl Position {
    pub(super) fn new(game: &Arc<Game>, values: game::Position) -> Self {
        Self {
            game: game.clone(),
            values,
        }
    }

    /// Its values, unless it is a position of some other game.
    pub(super) fn within(&self, game: &Arc<Game>) -> Result<&game::Position, Error> {
        check_same_game(&self.game, game).map(|()| &self.values)
    }

    /// The name of the player to move.
    pub fn turn(&self) -> &str {
        self.game.player_name(self.values.turn())
    }

    /// The legal moves. There are none once the game is over.
    pub fn moves(&self) -> Vec<Move> {
        let mut referee = Referee::new(&self.game);
        if referee.ending(&self.values).is_some() {
            return Vec::new();
        }
        referee
            .moves(&self.values)
            .iter()
            .map(|played| Move::new(&mut referee, &self.values, played))
            .collect()
    }

    /// The legal move that a text stands for, in any form that `--moves` reads.
    pub fn read_move(&self, text: &str) -> Result<Move, Error> {
        let mut referee = Referee::new(&self.game);
        let played = referee
            .read_typed(&self.values, text)
            .map_err(|error| error.of_kind(ErrorKind::Position))?;
        Ok(Move::new(&mut referee, &self.values, &played))
    }

    /// The position after a move. It fails if the move is not legal here.
    pub fn after(&self, played: &Move) -> Result<Self, Error> {
        self.play(played.full_form())
    }

    /// The legal moves, in full form.
    pub fn legal_moves(&self) -> Vec<String> {
        self.moves()
            .iter()
            .map(|played| played.full_form().to_owned())
            .collect()
    }

    /// The name that people use for a legal move, such as `e2-e4`. The move may be in any form.
    pub fn move_name(&self, played: &str) -> Result<String, Error> {
        Ok(self.read_move(played)?.name().to_owned())
    }

    /// The position after one or more moves, in any form that `--moves` reads.
    pub fn play(&self, moves: &str) -> Result<Self, Error> {
        let game = self.game.base();
        // A game record that has a start of its own must start here.
        let here = if is_tagged(moves) {
            game.read_position(&self.text())?
        } else {
            Vec::new()
        };
        let next = Setup::new(game, &here, moves)
            .and_then(|setup| Referee::new(&self.game).replay(self.values.clone(), &setup.moves));
        Ok(Self::new(
            &self.game,
            next.map_err(|error| error.of_kind(ErrorKind::Position))?,
        ))
    }

    /// How the game has ended for the player whose turn it would be, if it has.
    pub fn ending(&self) -> Option<Outcome> {
        Some(
            match Referee::new(&self.game).ending(&self.values)?.winner {
                Some(winner) if winner == self.values.turn() => Outcome::Win,
                Some(_) => Outcome::Loss,
                None => Outcome::Draw,
            },
        )
    }

    /// One line that [`Game::read_position`](super::Game::read_position) and `--position` read back,
    /// such as `cell=.../.X./O.. turn=X`.
    pub fn text(&self) -> String {
        self.game.spell_position(&self.values)
    }

    /// Each variable's name and value, such as `cell[4,1]` and `Red`, starting with `turn`.
    pub fn variables(&self) -> Vec<(String, String)> {
        let named = |(variable, &value)| {
            (
                self.game.variable_name(variable),
                self.game.spell_value(variable, value),
            )
        };
        self.values
            .0
            .iter()
            .enumerate()
            .take(self.game.base().variables.len())
            .map(named)
            .collect()
    }
}

impl PartialEq for Position {
    fn eq(&self, other: &Self) -> bool {
        self.values == other.values && are_same(&self.game, &other.game)
    }
}

impl Eq for Position {}

impl Hash for Position {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.values.hash(state);
    }
}

impl fmt::Debug for Position {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_tuple("Position")
            .field(&self.game.assignments(&self.values))
            .finish()
    }
}

impl fmt::Display for Position {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let picture = Picture::of(&mut Referee::new(&self.game), &self.values);
        formatter.write_str(&picture.to_text(78, ""))
    }
}
