//! Progress in a game whose turns are too many to list. A measure that no step raises is raised by no turn, so
//! a turn that takes a step which lowers it is on no cycle.

use super::cases::Case;
use super::measures::{changes, set_aside_with_groups};
use crate::rules::model::game::{Game, Player};

/// Gives the first action of each turn that may be on a cycle. Gives nothing if a variable is too wide to measure.
pub fn open_turns(game: &Game) -> Option<Vec<Case<'_>>> {
    let mut cases = Vec::new();
    for player in Player::BOTH {
        let side = game.side(player);
        let actions = side.actions.iter().chain(side.step_actions());
        cases.extend(actions.map(|action| Case::new((player, action))));
    }
    // Within a turn, `turn` holds who moves next.
    for case in &mut cases {
        case.writes.retain(|write| write.0 != 0);
    }
    let mut changes = changes(game, &mut game.graph.clone(), &cases)?;
    set_aside_with_groups(game, &mut changes, &mut cases);
    let open =
        rustc_hash::FxHashSet::from_iter(cases.iter().map(|case| std::ptr::from_ref(case.action)));
    let mut turns = Vec::new();
    for player in Player::BOTH {
        let side = game.side(player);
        // By stage: whether open steps alone lead from it to the end of a turn.
        let mut can_finish = vec![false; side.stages.len()];
        let goes_on = |action: &crate::rules::model::game::Action, can_finish: &[bool]| {
            open.contains(&std::ptr::from_ref(action))
                && action.then.is_none_or(|stage| can_finish[stage])
        };
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (index, stage) in side.stages.iter().enumerate().rev() {
                if !can_finish[index] && stage.actions.iter().any(|own| goes_on(own, &can_finish)) {
                    can_finish[index] = true;
                    has_grown = true;
                }
            }
        }
        let firsts = side.actions.iter().filter(|own| goes_on(own, &can_finish));
        turns.extend(firsts.map(|action| Case::new((player, action))));
    }
    Some(turns)
}
