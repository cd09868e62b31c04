//! Orders the moves of a long search by an evaluation that is learned from self-play.
//!
//! It is sound because it only changes the order in which moves are searched.

use super::{Finding, Survey, unless};
use crate::analysis::within;

const MOST_VARIABLES: usize = 512;

pub fn find(survey: &mut Survey<'_>) -> Finding {
    let game = survey.game;
    unless(
        survey.found.claims.is_some(),
        "the winning sets order the moves better",
    )?;
    unless(
        game.actions().all(|action| !action.loops.is_empty()),
        "a wide binder has too many moves to evaluate",
    )?;
    within(
        "the number of variables",
        game.variables.len(),
        MOST_VARIABLES,
    )?;
    survey.found.traits.learns = true;
    Ok("in a long search, if self-play finds a better order of moves".to_owned())
}
