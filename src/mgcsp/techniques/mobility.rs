//! Tries first the move that leaves the opponent the fewest replies.
//!
//! It is sound because it only changes the order in which moves are searched.

use super::{Finding, Survey, unless};
use crate::analysis::ends_by_being_stuck;
use crate::kernel::Rating;

pub fn find(survey: &mut Survey<'_>) -> Finding {
    let game = survey.game;
    let has_plain_moves = game.actions().any(|action| action.loops.is_empty());
    let is_for_score = game.score.is_some() && !ends_by_being_stuck(game);
    unless(
        survey.found.claims.is_some(),
        "the winning sets order the moves better",
    )?;
    unless(
        !has_plain_moves,
        "a wide binder has too many moves to count",
    )?;
    unless(is_for_score, "the `score` orders the moves better")?;
    survey.found.extras.ordering.rating = Some(Rating::Mobility);
    Ok("by the moves that each player is left".to_owned())
}
