//! What an entry of a list may be: moves, or a position's text and any moves after it.

use crate::model::game::{Game, PositionText, Spelling};

pub struct Entries<'a> {
    pub spelling: Spelling<'a>,
    pub text: PositionText<'a>,
}

impl<'a> Entries<'a> {
    pub fn new(game: &'a Game) -> Self {
        Self { spelling: Spelling::new(game), text: PositionText::new(game) }
    }

    /// Whether it starts with a position's text, even a faulty one.
    pub fn has_position(&self, entry: &str) -> bool {
        self.text.starts(entry, &self.spelling)
    }

    /// How many moves follow the position that it starts with, if it is nothing but those.
    pub fn moves_after_position(&self, entry: &str) -> Option<usize> {
        let (_, moves) =
            self.has_position(entry).then(|| self.text.read_with_moves(entry, &self.spelling))?.ok()?;
        self.spelling.count(moves)
    }
}
