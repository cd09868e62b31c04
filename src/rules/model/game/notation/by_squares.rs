//! Finds the legal moves that a word made of squares stands for.

use super::squares::{Effect, path, piece_letter};
use crate::base::error::{Error, Result};
use crate::base::text::join;
use crate::rules::model::Square;
use crate::rules::model::game::{Move, Position, Referee};

impl Referee<'_> {
    /// The legal moves that end on one square, or that take a piece between two. A third is a
    /// square that the move fills as well.
    pub(super) fn moves_by_squares(
        &mut self,
        position: &Position,
        squares: &[Square],
    ) -> Vec<Move> {
        // Where two binders make a square, two squares are two moves.
        let names_pairs = !self
            .game
            .families
            .iter()
            .any(|family| family.binders.len() == 2);
        let effects = self.effects(position);
        let mut found = self.may_go_by(position, squares, &effects);
        found.retain(
            |(
                _,
                Effect {
                    journeys, filled, ..
                },
            )| match *squares {
                [target] if journeys.is_empty() => *filled == [target],
                [target] => journeys.iter().any(|journey| journey.1 == target),
                [first, second] if journeys.is_empty() => {
                    names_pairs && (*filled == [first, second] || *filled == [second, first])
                }
                [source, target] => journeys.contains(&(source, target)),
                [source, target, also] => {
                    journeys.contains(&(source, target)) && filled.contains(&also)
                }
                _ => false,
            },
        );
        // A move of that piece alone is meant, and not one that takes it along with others.
        if found.iter().any(|(_, effect)| effect.journeys.len() == 1) {
            found.retain(|(_, effect)| effect.journeys.len() == 1);
        }
        found
            .into_iter()
            .map(|(played, _)| played.clone())
            .collect()
    }

    /// Where the author names some moves by one square, one square never means a move with a longer name.
    fn may_go_by<'e>(
        &mut self,
        position: &Position,
        squares: &[Square],
        effects: &'e [(Move, Effect)],
    ) -> Vec<&'e (Move, Effect)> {
        let mut all = Vec::from_iter(effects);
        if squares.len() == 1 && self.game.has_spellings() {
            let names = Vec::from_iter(
                effects
                    .iter()
                    .map(|(played, _)| self.first_spelt(position, played)),
            );
            if names.iter().any(|name| Square::read(name).is_some()) {
                let mut names = names.iter();
                all.retain(|_| {
                    names
                        .next()
                        .is_some_and(|name| name.is_empty() || Square::read(name).is_some())
                });
            }
        }
        all
    }

    /// If a word names a piece, as `Ke1-e2` does, keeps only the moves of such a piece. Fails if there are none.
    pub(super) fn keep_moves_of_piece(
        &mut self,
        position: &Position,
        word: &str,
        moves: &mut Vec<Move>,
    ) -> Result<()> {
        let Some((letter, squares)) = piece_letter(word).zip(path(word)) else {
            return Ok(());
        };
        let name = self.name(position, &moves[0]);
        moves.retain(|played| {
            let next = self.apply(position, played);
            let journeys = self.effect(position, &next).journeys;
            let source = match squares[..] {
                [target] => journeys
                    .iter()
                    .find(|journey| journey.1 == target)
                    .map(|journey| journey.0),
                _ => Some(squares[0]).filter(|_| !journeys.is_empty()),
            };
            match source {
                Some(source) => self.is_letter_of(letter, position, source),
                None => self.is_letter_of(letter, &next, squares[0]),
            }
        });
        if moves.is_empty() {
            return Err(Error::new(format!(
                "`{word}` is illegal: the piece that makes that move is no `{letter}`"
            ))
            .with_help(format!("without the letter it is {name}")));
        }
        Ok(())
    }

    /// Why no move goes by these squares, if moves here do go by squares.
    pub(super) fn explain_squares(
        &mut self,
        position: &Position,
        text: &str,
        squares: &[Square],
    ) -> Option<Error> {
        let effects = self.effects(position);
        let is_like = |effect: &Effect| {
            !effect.journeys.is_empty() || (squares.len() == 1 && effect.filled.len() == 1)
        };
        let starts_there = |effect: &Effect| {
            effect
                .journeys
                .iter()
                .any(|journey| journey.0 == squares[0])
        };
        let mut like = self.may_go_by(position, squares, &effects);
        like.retain(|(_, effect)| is_like(effect));
        if like.iter().any(|(_, effect)| starts_there(effect)) {
            like.retain(|(_, effect)| starts_there(effect));
        }
        let cause = match squares {
            [target] => format!("no move ends on {target}"),
            [source, target] => format!("no move takes a piece from {source} to {target}"),
            _ => "no move goes by those squares".to_owned(),
        };
        let options = join(
            like.iter()
                .take(12)
                .map(|(played, _)| self.name(position, played)),
            ", ",
        );
        let help = format!("legal moves here include {options}");
        (!like.is_empty())
            .then(|| Error::new(format!("`{text}` is illegal: {cause}")).with_help(help))
    }

    /// Adds the moves of a word to `line`. They are several where squares are run together.
    pub(super) fn read_word(
        &mut self,
        mut position: Position,
        word: &str,
        line: &mut Vec<(Move, Position)>,
    ) -> Result<()> {
        let (refusal, squares) = match (self.read_move(&position, word), path(word)) {
            (Ok(played), _) => {
                let next = self.apply(&position, &played);
                line.push((played, next));
                return Ok(());
            }
            (Err(refusal), Some(squares)) if squares.len() > 1 => (refusal, squares),
            (Err(refusal), _) => return Err(refusal),
        };
        let mut next = 0;
        let mut piece = piece_letter(word);
        // Where a turn goes on, so may its piece, as in `a1xc3xe5`.
        let mut may_go_on = false;
        while next < squares.len() {
            let has_pieces = self
                .effects(&position)
                .iter()
                .any(|(_, effect)| !effect.journeys.is_empty());
            let goes_on = may_go_on
                && !self
                    .moves_by_squares(&position, &squares[next - 1..=next])
                    .is_empty();
            let part = match () {
                () if goes_on => next - 1..next + 1,
                () if has_pieces && next == 0 && squares.len() == 2 => return Err(refusal),
                () if has_pieces && next + 2 > squares.len() => {
                    let cause = format!("in `{word}`: `{}` is only half of a move", squares[next]);
                    return Err(Error::new(cause));
                }
                () if has_pieces => next..next + 2,
                () => next..next + 1,
            };
            let text = format!(
                "{}{}",
                join(piece.take(), ""),
                join(&squares[part.clone()], "-")
            );
            let played = self
                .read_move(&position, &text)
                .map_err(|error| error.within(format_args!("in `{word}`")))?;
            let after = self.apply(&position, &played);
            may_go_on = has_pieces && after.turn() == position.turn();
            line.push((played, after.clone()));
            position = after;
            next = part.end;
        }
        Ok(())
    }
}
