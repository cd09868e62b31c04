//! Keeps each proof as a pattern of the values that it needs, and tries that on other positions.
//!
//! It is sound by induction on the proof. The pattern of a success keeps one move legal, and what the proof after that
//! move needs. The pattern of a failure gives every move of the rules either an answer, or a value that bars it. Both
//! also bar each ending that would go the other way.

use super::{Finding, Survey, unless};
use crate::analysis::LocalRules;
use crate::base::text::counted;

pub fn find(survey: &mut Survey<'_>) -> Finding {
    let found = &mut survey.found;
    unless(
        found.has_own_search(),
        "this kind of game has a search of its own",
    )?;
    unless(!found.traits.is_acyclic, "it needs `progress`")?;
    unless(
        found.extras.counts_points,
        "it only tells a win from the rest",
    )?;
    let rules = LocalRules::find(survey.game)?;
    let basis = format!(
        "the moves come to {}, each on a few variables",
        counted(rules.operators(), "case")
    );
    found.local_rules = Some(rules);
    Ok(basis)
}
