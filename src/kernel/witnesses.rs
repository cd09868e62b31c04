//! Cheap signs that a turn in steps can be finished, so that few positions need a search to show that play goes on.
//!
//! A witness says that an action is legal, and that one particular step is legal after it and ends the turn. For
//! example, a man who must move and then build can nearly always build on the square that he has left.

use std::borrow::Cow;

use crate::analysis::after;
use crate::rules::model::game::{Action, Game, Side};
use crate::rules::model::graph::{Graph, Term};

/// Larger conditions, or more of them, cost more than the search that they would save.
const LARGEST_STEP: usize = 24;
const MOST_ACTIONS: usize = 600;
const MOST_STEPS_TRIED: usize = 32;

/// The game with more terms in its graph, and by side the witnesses among those.
pub fn with_witnesses(game: &Game) -> (Cow<'_, Game>, [Vec<Term>; 2]) {
    let mut extended = Cow::Borrowed(game);
    let witnesses = game.sides.each_ref().map(|side| {
        let sure_stages = side.sure_stages();
        let is_in_doubt = |action: &&Action| action.then.is_some_and(|stage| !sure_stages[stage]);
        let actions = side
            .actions
            .iter()
            .filter(|_| side.actions.len() <= MOST_ACTIONS);
        let witness = |action| cheapest(game, side, action, &mut extended.to_mut().graph);
        actions.filter(is_in_doubt).filter_map(witness).collect()
    });
    (extended, witnesses)
}

fn cheapest(game: &Game, side: &Side, action: &Action, graph: &mut Graph) -> Option<Term> {
    let steps = side.stages[action.then?]
        .actions
        .iter()
        .take(MOST_STEPS_TRIED);
    let last_steps = steps.filter(|step| step.then.is_none() && !game.is_skip(step));
    let small_steps = last_steps.filter(|step| game.graph.cone([step.legal]).len() <= LARGEST_STEP);
    let sized = small_steps.filter_map(|step| {
        let condition = after(game, graph, action, step.legal);
        let witness = graph.and(action.legal, condition);
        (witness != Term::FALSE).then(|| (graph.cone([witness]).len(), witness))
    });
    sized.min().map(|(_, witness)| witness)
}
