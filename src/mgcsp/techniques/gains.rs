//! Leaves the points that have been scored out of a position's key.
//!
//! It is sound because moves only add to those variables and never read them. What is still to gain then depends on
//! the rest of the position alone, and the final score is that plus what has been gained.

use super::{Finding, Survey, Technique, unless};
use crate::analysis::{Accumulator, Accumulators, Symmetries};
use crate::base::text::join;
use crate::mgcsp::specialists::Specialty;

pub fn find(survey: &mut Survey<'_>) -> Finding {
    let found = &survey.found;
    let is_connection = matches!(found.specialty, Some(Specialty::Connection(_)));
    unless(
        found.claims.is_some() || is_connection,
        "it is won by owning cells",
    )?;
    unless(
        found.specialty.is_some(),
        "the score does not bear on who wins",
    )?;
    unless(!found.traits.is_acyclic, "it needs `progress`")?;
    let accumulators = Accumulators::find(survey.game, found.extras.counts_points)?;
    let symmetries = if survey.uses(Technique::Symmetry) {
        Symmetries::of_gains(&accumulators.reduced)
    } else {
        Symmetries::default()
    };
    let name = |member: &Accumulator| accumulators.reduced.variable_name(member.variable);
    let names = join(accumulators.members.iter().map(name), ", ");
    survey.found.specialty = Some(Specialty::Scores(accumulators.into(), symmetries));
    Ok(format!(
        "the key leaves out {names}, and what is still to gain is bounded"
    ))
}
