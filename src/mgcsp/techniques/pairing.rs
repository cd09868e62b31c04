//! Proves a bound without search, by an answer that is fixed in advance for each move.
//!
//! It is sound because it exhibits a strategy: the answer is always legal, and with it the other player can complete
//! no winning set, or is the first to run out of moves. Weighing the open sets is Erdős and Selfridge's criterion.

use super::{Finding, Survey};
use crate::mgcsp::specialists::Specialty;

pub fn find(survey: &mut Survey<'_>) -> Finding {
    let found = &mut survey.found;
    found.arguments.pairing = true;
    let argument = match (&found.specialty, &found.claims) {
        (Some(Specialty::Placements(placements)), _) if placements.is_impartial() => {
            "answering each move with its image"
        }
        (_, Some(claims)) if claims.board.has_gravity() => "answering each move on top of it",
        (_, Some(_)) => "weighing the open sets",
        (_, None) => return Err("it needs the winning sets that `threats` finds".to_owned()),
    };
    Ok(argument.to_owned())
}
