//! Lets symmetric positions share one mark.
//!
//! It is sound because each map is proved to take moves to moves and endings to the same endings, so a position and
//! its image have the same result at the same distance.

use std::sync::Arc;

use super::phases::Later;
use super::{FINDERS, Finding, Survey, Technique};
use crate::analysis::{Phase, Symmetries};
use crate::base::text::{grouped, join};
use crate::mgcsp::specialists::Specialty;

pub fn find(survey: &mut Survey<'_>) -> Finding {
    let found = &mut survey.found;
    found.arguments.symmetry = true;
    let general = match &found.claims {
        // A claim game's board has symmetries of its own.
        Some(claims) => describe(claims.board.images(), None)
            .ok_or_else(|| "no rearrangement of the cells keeps the winning sets".to_owned()),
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
    let mut symmetries = match survey.known_symmetries.take() {
        Some(known) => known,
        None => {
            let plain = Symmetries::keeping(survey.game, survey.found.extras.counts_points);
            match past_parking(survey, &plain.clone().unwrap_or_default()) {
                Some((larger, None)) => larger,
                Some((larger, Some(phase))) => {
                    survey.found.extras.symmetries = plain.unwrap_or_default();
                    survey.found.extras.symmetries.is_impartial = false;
                    return in_phase(survey, larger, phase);
                }
                None => plain?,
            }
        }
    };
    // Loops are tracked by position, which would not tell the two players' roles apart.
    symmetries.is_impartial &= survey.found.traits.is_acyclic;
    let sides = symmetries
        .is_impartial
        .then_some("both players have the same moves");
    let basis = describe(symmetries.images(), sides);
    survey.found.extras.symmetries = symmetries;
    basis.ok_or_else(|| "both players have the same moves, but that needs `progress`".to_owned())
}

/// A score might read a parked variable, and a table holds positions with its own symmetries.
fn past_parking(survey: &Survey<'_>, plain: &Symmetries) -> Option<(Symmetries, Option<Phase>)> {
    let is_plain_search = !survey.found.extras.counts_points && survey.options.tables.is_empty();
    is_plain_search.then(|| plain.past_parking(survey.game))?
}

/// Hands the positions in which some symmetries hold to a search that uses them.
fn in_phase(survey: &mut Survey<'_>, symmetries: Symmetries, phase: Phase) -> Finding {
    let basis = format!(
        "{} images of each position, as long as it is one that a move could have left",
        grouped(symmetries.images())
    );
    let mut options = survey.options.clone();
    options
        .without
        .extend([Technique::Phases, Technique::Simplify]);
    let mut later = Survey::new(&phase.game, &options, false);
    later.known_symmetries = Some(symmetries);
    later.run(FINDERS);
    let findings = later.found;
    survey.found.later = Some(Box::new(Later {
        phase: Arc::new(phase),
        findings,
    }));
    Ok(basis)
}

/// `sides` says how the two players share their marks, if they do.
fn describe(images: u128, sides: Option<&str>) -> Option<String> {
    let images = (images > 1).then(|| format!("{} images of each position", grouped(images)));
    let folds = join(images.as_deref().into_iter().chain(sides), "; ");
    (!folds.is_empty()).then_some(folds)
}
