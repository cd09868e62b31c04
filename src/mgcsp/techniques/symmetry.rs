//! Lets symmetric positions share one mark.
//!
//! It is sound because each map is proved to take moves to moves and endings to the same endings, so a position and
//! its image have the same result at the same distance.

use super::{Finding, Survey};
use crate::analysis::Symmetries;
use crate::base::text::{grouped, join};
use crate::mgcsp::specialists::Specialty;

pub fn find(survey: &mut Survey<'_>) -> Finding {
    let found = &mut survey.found;
    found.arguments.symmetry = true;
    let general = match &found.claims {
        // A claim game's board has symmetries of its own.
        Some(claims) => describe(claims.board.symmetries.len() as u128 + 1, None)
            .ok_or_else(|| "no reflection of the board keeps the winning sets".to_owned()),
        None => find_in_rules(survey),
    };
    // The specialist does most of the work, so its symmetries are the ones to tell.
    let Some(Specialty::Scores(_, symmetries)) = &survey.found.specialty else {
        return general;
    };
    let sides = symmetries
        .is_impartial
        .then_some("keys are taken from the mover's side");
    describe(symmetries.images(), sides).map_or(general, Ok)
}

fn find_in_rules(survey: &mut Survey<'_>) -> Finding {
    let found = &mut survey.found;
    let mut symmetries = Symmetries::keeping(survey.game, found.extras.counts_points)?;
    // Loops are tracked by position, which would not tell the two players' roles apart.
    symmetries.is_impartial &= found.traits.is_acyclic;
    let basis = describe(
        symmetries.images(),
        symmetries
            .is_impartial
            .then_some("both players have the same moves"),
    );
    found.extras.symmetries = symmetries;
    basis.ok_or_else(|| "both players have the same moves, but that needs `progress`".to_owned())
}

/// `sides` says how the two players share their marks, if they do.
fn describe(images: u128, sides: Option<&str>) -> Option<String> {
    let images = (images > 1).then(|| format!("{} images of each position", grouped(images)));
    let folds = join(images.as_deref().into_iter().chain(sides), "; ");
    (!folds.is_empty()).then_some(folds)
}
