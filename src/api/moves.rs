//! A move as the library gives it.

use std::fmt;

use serde::{Serialize, Serializer};

use crate::rules::model::game::{self, Position, Referee};

/// A legal move of some position. It displays as its name, and serde writes its full form.
///
/// ```
/// let game = skolem::Game::bundled("tic-tac-toe", &[])?;
/// let start = game.position("")?;
/// let centre = start.read_move("b2")?;
/// assert_eq!((centre.name(), centre.full_form()), ("b2", "mark(2,2)"));
/// assert!(start.moves().contains(&centre));
/// assert_eq!(start.after(&centre)?.turn(), "O");
/// # Ok::<(), skolem::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Move {
    name: String,
    full_form: String,
}

impl Move {
    pub(crate) fn new(referee: &mut Referee<'_>, position: &Position, played: &game::Move) -> Self {
        Self {
            name: referee.name(position, played),
            full_form: referee.spell(position, played),
        }
    }

    /// What people call it, such as `e2-e4`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name of its rule, with the value of each binder, such as `drop(4)`.
    pub fn full_form(&self) -> &str {
        &self.full_form
    }
}

impl fmt::Display for Move {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.name)
    }
}

impl Serialize for Move {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.full_form)
    }
}
