//! Hands each position after an opening, such as a swap, to the search of the simpler game that is left.
//!
//! It is sound because play never leaves the positions of a phase, and there the simpler rules give the
//! same moves and the same endings. The opening itself is searched under the real rules.

use std::sync::Arc;

use super::{FINDERS, Finding, Findings, KINDS, Survey, Technique, unless};
use crate::analysis::Phase;
use crate::base::text::join;
use crate::rules::model::game::Game;

/// A phase, with what the techniques have proved of its game.
pub struct Later {
    pub phase: Arc<Phase>,
    pub findings: Findings,
}

pub fn find(survey: &mut Survey<'_>) -> Finding {
    unless(
        survey.found.has_own_search(),
        "the whole game has a search of its own kind",
    )?;
    unless(
        survey.found.later.is_some(),
        "`symmetry` has the phase that matters",
    )?;
    let phase = Phase::after_opening(survey.game)?;
    let mut options = survey.options.clone();
    options
        .without
        .extend([Technique::Phases, Technique::Simplify]);
    let mut later = Survey::new(&phase.game, &options, survey.found.extras.counts_points);
    later.run(&FINDERS[..KINDS]);
    unless(
        !later.found.has_own_search(),
        "what is left after the first plies is of no simpler kind",
    )?;
    later.run(&FINDERS[KINDS..]);
    let findings = later.found;

    let gained = findings
        .by_technique
        .iter()
        .filter(|(technique, finding)| finding.is_ok() && !survey.found.applies(*technique));
    let gained = join(
        gained.map(|&(technique, _)| format!("`{}`", <&str>::from(technique))),
        ", ",
    );
    let basis = format!("{}, which gives {gained}", describe(survey.game, &phase));
    survey.found.later = Some(Box::new(Later {
        phase: Arc::new(phase),
        findings,
    }));
    Ok(basis)
}

fn describe(game: &Game, phase: &Phase) -> String {
    let has = |game: &Game, family| game.actions().any(|action| action.family == family);
    let lost =
        (0..game.families.len()).find(|&family| has(game, family) && !has(&phase.game, family));
    match (lost, phase.fixed_variables().next()) {
        (Some(family), _) => format!("play without `{}`", game.families[family].name),
        (None, Some(variable)) => {
            format!("play once `{}` is settled", game.variable_name(variable))
        }
        (None, None) => "play after the opening".to_owned(),
    }
}
