//! Finds the legal moves that a word made of squares stands for.

use super::squares::{Effect, Square, path};
use crate::error::{Error, Result};
use crate::model::game::{Move, Position, Referee};
use crate::text::join;

impl Referee<'_> {
    /// The legal moves that end on one square, or that take a piece between two. A third is a
    /// square that the move fills as well.
    pub(super) fn moves_by_squares(&mut self, position: &Position, squares: &[Square]) -> Vec<Move> {
        // Where two binders make a square, two squares are two moves.
        let names_pairs = !self.game.families.iter().any(|family| family.binders.len() == 2);
        let effects = self.effects(position);
        let mut found = Vec::from_iter(effects.iter());
        found.retain(|(_, Effect { journeys, filled, .. })| match *squares {
            [target] if journeys.is_empty() => *filled == [target],
            [target] => journeys.iter().any(|journey| journey.1 == target),
            [first, second] if journeys.is_empty() => {
                names_pairs && (*filled == [first, second] || *filled == [second, first])
            }
            [source, target] => journeys.contains(&(source, target)),
            [source, target, also] => journeys.contains(&(source, target)) && filled.contains(&also),
            _ => false,
        });
        // A move of that piece alone is meant, and not one that takes it along with others.
        if found.iter().any(|(_, effect)| effect.journeys.len() == 1) {
            found.retain(|(_, effect)| effect.journeys.len() == 1);
        }
        found.into_iter().map(|(played, _)| played.clone()).collect()
    }

    /// Why no move goes by these squares, if moves here do go by squares.
    pub(super) fn explain_squares(
        &mut self,
        position: &Position,
        text: &str,
        squares: &[Square],
    ) -> Option<Error> {
        let effects = self.effects(position);
        let is_like =
            |effect: &Effect| !effect.journeys.is_empty() || (squares.len() == 1 && effect.filled.len() == 1);
        let starts_there = |effect: &Effect| effect.journeys.iter().any(|journey| journey.0 == squares[0]);
        let mut like = Vec::from_iter(effects.iter().filter(|(_, effect)| is_like(effect)));
        if like.iter().any(|(_, effect)| starts_there(effect)) {
            like.retain(|(_, effect)| starts_there(effect));
        }
        let cause = match squares {
            [target] => format!("no move ends on {target}"),
            [source, target] => format!("no move takes a piece from {source} to {target}"),
            _ => "no move goes by those squares".to_owned(),
        };
        let options = join(like.iter().take(12).map(|(played, _)| self.name(position, played)), ", ");
        let help = format!("legal moves here include {options}");
        (!like.is_empty()).then(|| Error::new(format!("`{text}` is illegal: {cause}")).with_help(help))
    }

    /// The moves of a word, which are several where squares are run together.
    pub(super) fn read_word(&mut self, start: &Position, word: &str) -> Result<Vec<Move>> {
        let (refusal, squares) = match (self.read_move(start, word), path(word)) {
            (Ok(played), _) => return Ok(vec![played]),
            (Err(refusal), Some(squares)) if squares.len() > 1 => (refusal, squares),
            (Err(refusal), _) => return Err(refusal),
        };
        let (mut position, mut moves, mut next) = (start.clone(), Vec::new(), 0);
        // Where a turn goes on, so may its piece, as in `a1xc3xe5`.
        let mut may_go_on = false;
        while next < squares.len() {
            let has_pieces = self.effects(&position).iter().any(|(_, effect)| !effect.journeys.is_empty());
            let goes_on =
                may_go_on && !self.moves_by_squares(&position, &squares[next - 1..=next]).is_empty();
            let part = match () {
                () if goes_on => next - 1..next + 1,
                () if has_pieces && (squares.len() == 2 && next == 0 || next + 2 > squares.len()) => {
                    return Err(refusal);
                }
                () if has_pieces => next..next + 2,
                () => next..next + 1,
            };
            let played = self.read_move(&position, &join(&squares[part.clone()], "-"));
            let played = played.map_err(|error| error.within(format_args!("in `{word}`")))?;
            let after = self.apply(&position, &played);
            may_go_on = has_pieces && after.turn() == position.turn();
            moves.push(played);
            (position, next) = (after, part.end);
        }
        Ok(moves)
    }
}
