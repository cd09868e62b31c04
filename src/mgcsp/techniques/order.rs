//! Tries first the moves that the rules suggest: threats, extra turns and gains in score.
//!
//! It is sound because it only changes the order in which moves are searched.

use super::{Finding, Survey, unless};
use crate::kernel::Rating;
use crate::mgcsp::specialists::Specialty;
use crate::rules::model::game::Player;

pub fn find(survey: &mut Survey<'_>) -> Finding {
    let game = survey.game;
    let found = &mut survey.found;
    found.arguments.order = true;
    found.traits.defends_at_home = !found.traits.is_acyclic;
    let ordering = &mut found.extras.ordering;
    ordering.extra_turns = Player::BOTH
        .into_iter()
        .any(|player| game.side(player).may_keep_turn(player));
    ordering.rating = ordering.rating.or(game.score.map(|_| Rating::Score));
    found.traits.orders_by_score = ordering.rating == Some(Rating::Score);

    let basis = match (&found.specialty, &found.claims) {
        (Some(Specialty::Scores(..)), _) => {
            "extra turns, then the best gain, then the fewest changes"
        }
        (Some(Specialty::Connection(_)), _) => {
            "by how often a cell decides a board that is filled at random"
        }
        (_, Some(_)) => "by the threats and the sets that a move advances",
        (_, None) => return describe_general(survey),
    };
    Ok(basis.to_owned())
}

fn describe_general(survey: &Survey<'_>) -> Finding {
    let ordering = survey.found.extras.ordering;
    let mut keys = Vec::new();
    if ordering.extra_turns {
        keys.push("extra turns");
    }
    if ordering.rating == Some(Rating::Score) {
        keys.push("the best score, then the fewest changes");
    }
    let mut parts = Vec::new();
    if !keys.is_empty() {
        parts.push(keys.join(", then "));
    }
    if survey.found.traits.defends_at_home {
        parts.push("among loops, a defender makes for the same positions".to_owned());
    }
    let needs =
        "it needs winning sets, extra turns, cycles, or a `score` where `mobility` does not apply";
    unless(parts.is_empty(), needs)?;
    Ok(parts.join("; "))
}
