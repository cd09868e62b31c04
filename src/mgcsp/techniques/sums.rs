//! Values the independent parts of a position apart.
//!
//! It is sound under normal play, where no move spans two parts. If both players have the same moves, the theorem of
//! Sprague and Grundy gives the result from the parts' values. Otherwise a player who is sure of more moves than the
//! other has room for makes the last one.

use super::{Finding, Survey, unless};
use crate::analysis::{NormalPlay, Placements, Splits, heaps};
use crate::base::text::counted;
use crate::mgcsp::families::Packings;
use crate::mgcsp::specialists::{MOST_PACKING_WORDS, Specialty};

pub fn find(survey: &mut Survey<'_>) -> Finding {
    let found = &mut survey.found;
    unless(
        found.claims.is_some() || found.specialty.is_some(),
        "it is won by owning cells",
    )?;
    unless(found.extras.counts_points, "it is played for its score")?;
    let game = NormalPlay::find(survey.game)?;
    let no_placements = match Placements::find(game) {
        Ok(placements)
            if placements.is_impartial() || Packings::<MOST_PACKING_WORDS>::fits(&placements) =>
        {
            let basis = describe(&placements);
            found.specialty = Some(Specialty::Placements(placements));
            return Ok(basis);
        }
        Ok(_) => format!(
            "a side has {} placements or cells, or more",
            64 * MOST_PACKING_WORDS
        ),
        Err(obstacle) => obstacle,
    };
    if let Some(splits) = Splits::find(game) {
        let kinds = splits.moves.iter().filter(|moves| !moves.is_empty());
        let kinds = counted(kinds.count(), "kind");
        found.specialty = Some(Specialty::Splits(splits));
        return Ok(format!(
            "{kinds} of heap that a move replaces by others, each with a Grundy value"
        ));
    }
    let heaps = heaps(game).map_err(|no_heaps| format!("{no_heaps}, and {no_placements}"))?;
    unless(!found.traits.is_acyclic, "it needs `progress`")?;
    let parts = counted(heaps.len(), "part");
    found.specialty = Some(Specialty::Heaps(heaps));
    Ok(format!(
        "{parts} that no move spans, each with a Grundy value"
    ))
}

fn describe(placements: &Placements) -> String {
    let method = if placements.is_impartial() {
        "regions of them have Grundy values"
    } else {
        "a side that is sure of more than the other has room for wins"
    };
    format!(
        "{} that only bar each other; {method}",
        counted(placements.all.len(), "placement")
    )
}
