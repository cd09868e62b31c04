//! Gives a share of the work to proof-number search, in Nagai's depth-first form.
//!
//! It is sound because its numbers only choose what to look at: it marks a position only when the marks of the
//! children prove it. It stands down when it meets a cycle.

use super::{Finding, Survey, unless};
use crate::analysis::ends_by_being_stuck;

pub fn find(survey: &mut Survey<'_>) -> Finding {
    let game = survey.game;
    let found = &mut survey.found;
    let has_wide_binder = game.actions().any(|action| !action.loops.is_empty());
    unless(
        ends_by_being_stuck(game),
        "`mobility` orders the moves better",
    )?;
    unless(
        found.extras.symmetries.is_impartial,
        "both players have the same moves, and share their marks",
    )?;
    unless(has_wide_binder, "a wide binder has too many moves to weigh")?;
    // In a claim game it still serves the positions that the search of claims does not cover.
    found.suits_proof_numbers = true;
    unless(
        found.claims.is_some(),
        "the winning sets guide the search better",
    )?;
    Ok("beside the main search, until it meets a cycle".to_owned())
}
