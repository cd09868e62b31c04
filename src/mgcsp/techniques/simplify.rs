//! Searches the game without its dead moves, idle variables and needless clamps, and lets every other technique look
//! at that game.
//!
//! It is sound because each position that the simpler game covers has one there with the same endings and with moves to
//! positions that are alike again. Any other position is searched under the rules as they are written.

use std::sync::Arc;

use super::phases::Later;
use super::{Finding, Findings, Survey, Technique, unless};
use crate::analysis::{Removals, simplify};
use crate::base::text::join;
use crate::mgcsp::specialists::Specialty;
use crate::rules::model::game::Game;

const MOST_NAMES: usize = 3;

pub fn find(survey: &mut Survey<'_>) -> Finding {
    let found = &mut survey.found;
    unless(
        found.claims.is_some() || matches!(found.specialty, Some(Specialty::Connection(_))),
        "it is searched as a board of claimed cells, which has nothing needless",
    )?;
    unless(
        !survey.options.tables.is_empty(),
        "a table is of the rules as they are written",
    )?;
    let (phase, removals) = simplify(survey.game)?;
    let mut options = survey.options.clone();
    options.without.push(Technique::Simplify);
    let findings = Findings::of(&phase.game, &options, found.extras.counts_points);
    found.later = Some(Box::new(Later {
        phase: Arc::new(phase),
        findings,
    }));
    Ok(describe(survey.game, &removals))
}

fn describe(game: &Game, removals: &Removals) -> String {
    let arrays = |variables: &[usize]| {
        let name = |&variable: &usize| {
            let array = &game.arrays[game.variables[variable].array];
            if array.variables.clone().all(|own| variables.contains(&own)) {
                array.name.clone()
            } else {
                game.variable_name(variable)
            }
        };
        let mut names = Vec::from_iter(variables.iter().map(name));
        names.dedup();
        names
    };
    let kinds = [
        ("never made", removals.moves.clone()),
        ("never changed", arrays(&removals.constant)),
        ("never read", arrays(&removals.unread)),
        ("unpacked into bits", arrays(&removals.unpacked)),
        ("with fewer values", arrays(&removals.narrowed)),
    ];
    let parts = kinds
        .iter()
        .filter(|kind| !kind.1.is_empty())
        .map(|(what, names)| {
            let shown = join(
                names
                    .iter()
                    .take(MOST_NAMES)
                    .map(|name| format!("`{name}`")),
                ", ",
            );
            let more = if names.len() > MOST_NAMES {
                " and more"
            } else {
                ""
            };
            format!("{what}: {shown}{more}")
        });
    let clamps = removals
        .has_clamps
        .then(|| "a clamp or a test that the move settles".to_owned());
    let steps = removals
        .has_joined_steps
        .then(|| "a step joined to its move".to_owned());
    join(parts.chain(clamps).chain(steps), "; ")
}
