//! Reads what a person pastes into a study: moves, a position with or without moves, or a whole study.

use super::{NodeId, Study, Variations};
use crate::base::error::{Error, Result};
use crate::base::files::is_study;
use crate::rules::model::game::{Position, Record, Records, Referee, Setup, is_tagged};

#[derive(Default)]
pub struct Pasted {
    /// How many moves were played.
    pub moves: usize,
    /// A study of its own, where the paste has another start.
    pub study: Option<Study>,
    /// Why the moves after those were not played.
    pub fault: Option<Error>,
}

impl Study {
    /// Moves are played from the current position. Where they cannot be, or are numbered from 1, they are a game
    /// from the start. The legal moves before a fault are kept. On an error nothing has changed.
    pub fn paste(&mut self, text: &str) -> Result<Pasted> {
        // A terminal sends each line break of a paste as a carriage return.
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        if is_study(&text) {
            let study = Self::from_text(&text, "the pasted study")?;
            return Ok(Pasted {
                study: Some(study),
                ..Pasted::default()
            });
        }
        let game = self.game.clone();
        let text = text.trim().trim_start_matches("Position:").trim();
        let mut referee = Referee::new(&game);
        if let Ok(played) = referee.read_typed(self.tree.position(), text) {
            self.tree.play(&mut referee, &played);
            return Ok(Pasted {
                moves: 1,
                ..Pasted::default()
            });
        }
        let records = Records::new(&game);
        let Record { sets, moves } = records.read(text)?;
        let mut tree = self.tree.clone();
        let mut has_new_start = false;
        if !sets.is_empty() {
            let setup = Setup::of_record(
                &game,
                Record {
                    sets: sets.clone(),
                    moves: Vec::new(),
                },
            );
            let start = game.only_start(setup.positions(&game)?, "a study")?;
            records.check_kept_turn(&sets, &start)?;
            match self.node_at(&start) {
                Some(id) => tree.go_to(id),
                None => {
                    tree = Variations::new(start);
                    has_new_start = true;
                }
            }
        } else if moves.is_empty() {
            return Err(Error::new("there is no move or position in that"));
        } else {
            let is_numbered = text.starts_with("1.") || text.contains("\n1.");
            // Where neither reading works, the one that gets further has the error that was meant.
            let [from_here, from_start] = [tree.current(), Variations::START].map(|id| {
                let mut line = Vec::new();
                let _ = referee.extend_line(&tree[id].position, &moves, &mut line);
                line.len()
            });
            let is_line = moves.len() > 1 || from_start > 1;
            if is_tagged(text) || (is_line && (is_numbered || from_start > from_here)) {
                tree.go_to(Variations::START);
            }
        }
        let mut line = Vec::new();
        let fault = match referee.extend_line(tree.position(), &moves, &mut line) {
            Err(error) if line.is_empty() => return Err(error),
            outcome => outcome.err(),
        };
        for (played, _) in line.iter() {
            tree.play(&mut referee, played);
        }
        let mut pasted = Pasted {
            moves: line.len(),
            study: None,
            fault,
        };
        if has_new_start {
            pasted.study = Some(Self {
                game: game.clone(),
                tree,
            });
        } else {
            self.tree = tree;
        }
        Ok(pasted)
    }

    fn node_at(&self, position: &Position) -> Option<NodeId> {
        let later = self
            .tree
            .outline(Variations::START)
            .into_iter()
            .map(|(id, _)| id);
        [Variations::START]
            .into_iter()
            .chain(later)
            .find(|&id| self.tree[id].position == *position)
    }
}
