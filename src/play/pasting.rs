//! Reads what a person pastes into a study: moves, a position with or without moves, or a whole study.

use super::{Study, Variations, is_study};
use crate::error::{Error, Result};
use crate::model::game::{PositionText, Referee, Setup, Spelling};

pub enum Pasted {
    /// So many were played.
    Moves(usize),
    /// It has another start, and so is a study of its own.
    Study(Study),
}

impl Study {
    /// Moves are played from the current position. Where they cannot be, or are numbered from 1, they are a game
    /// from the start. On an error nothing has changed.
    pub fn paste(&mut self, text: &str) -> Result<Pasted> {
        // A terminal sends each line break of a paste as a carriage return.
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        if is_study(&text) {
            return Self::from_text(&text, "the pasted study").map(Pasted::Study);
        }
        let (game, text) = (self.game.clone(), text.trim().trim_start_matches("Position:").trim());
        let (spelling, mut referee) = (Spelling::new(&game), Referee::new(&game));
        let positions = PositionText::new(game.base());
        let (mut tree, mut words) = (self.tree.clone(), spelling.split(text));
        let mut is_own_start = true;
        if let Ok(played) = referee.read_typed(tree.position(), text) {
            self.tree.play(&mut referee, &played);
            return Ok(Pasted::Moves(1));
        } else if positions.starts(text, &spelling) {
            let (sets, moves) = positions.read_with_moves(text, &spelling)?;
            let sets =
                sets.into_iter().map(|(variable, value)| game.spell_assignment(variable, value)).collect();
            let start = game.only_start(Setup { sets, moves: Vec::new() }.positions(&game)?, "a study")?;
            words = spelling.split(moves);
            let mut nodes = [Variations::START]
                .into_iter()
                .chain(tree.outline(Variations::START).into_iter().map(|(id, _)| id));
            match nodes.find(|&id| tree[id].position == start) {
                Some(id) => tree.go_to(id),
                None => (tree, is_own_start) = (Variations::new(start), false),
            }
        } else if words.is_empty() {
            return Err(Error::new("there is no move or position in that"));
        } else {
            let is_numbered = text.starts_with("1.") || text.contains("\n1.");
            // Where neither reading works, the one that gets further has the error that was meant.
            let [from_here, from_start] = [tree.current(), Variations::START].map(|id| {
                let mut position = tree[id].position.clone();
                let mut step = |word| {
                    referee.replay(position.clone(), std::slice::from_ref(word)).map(|next| position = next)
                };
                words.iter().take_while(|word| step(word).is_ok()).count()
            });
            if words.len() > 1 && (is_numbered || from_start > from_here) {
                tree.go_to(Variations::START);
            }
        }
        let line = referee.read_line(tree.position(), &words)?;
        line.iter().for_each(|(played, _)| tree.play(&mut referee, played));
        if !is_own_start {
            return Ok(Pasted::Study(Self { game: game.clone(), tree }));
        }
        self.tree = tree;
        Ok(Pasted::Moves(line.len()))
    }
}
