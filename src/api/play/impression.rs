//! Judges a move by the position that it leaves, with the plain evaluator, so that large rules have
//! something to show while they compile. It is a guess, and is never called a proof.

use crate::rules::model::game::{Move, Player, Position, Referee};

/// A side with more moves than this is not told apart from one with so many.
const MOST_COUNTED: usize = 3000;

/// The mover's likely share of the points: by the result, or else by the moves that each side is left
/// and the way that the score went.
pub fn impression(referee: &mut Referee<'_>, position: &Position, played: &Move) -> f32 {
    let mover = position.turn();
    let mut next = referee.apply(position, played);
    if let Some(ending) = referee.ending(&next) {
        return ending
            .winner
            .map_or(0.5, |winner| f32::from(winner == mover));
    }
    let scores = referee.score(&next).zip(referee.score(position));
    let gain = f32::from(scores.map_or(0, |(after, before)| after.cmp(&before) as i8));
    let [own, rivals] = [mover, mover.other()].map(|player| {
        next.0[0] = player.index() as i64;
        referee.first_moves(&next, MOST_COUNTED).len() as f32
    });
    let freedom = (own - rivals) / (own + rivals);
    0.5 + 0.25 * freedom + 0.125 * if mover == Player::First { gain } else { -gain }
}
