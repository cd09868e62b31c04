//! Writes a move out once for each value of the variable that its computed indices read.
//!
//! An index that strays off its row picks some entry, though no rule uses that pick. Which entry it is depends on
//! how the board is stored, and so hides a symmetry. In each case the index is a constant, and the pick is gone.

use crate::rules::model::game::{Action, Game};
use crate::rules::model::graph::{Graph, Input, Operation, Term};

/// In nodes that are rewritten.
const MOST_WORK: u64 = 300_000;

/// The first variable that is all that some index of the action reads.
fn pivot(graph: &Graph, action: &Action) -> Option<usize> {
    let cone = graph.cone(action.effects_and_guard());
    cone.into_iter().find_map(|id| {
        let node = graph.node(id);
        let index = (node.operation == Operation::Element).then(|| node.operands[0])?;
        match graph.inputs([index])[..] {
            [Input::Variable(variable)] => Some(variable),
            _ => None,
        }
    })
}

fn case(game: &Game, graph: &mut Graph, action: &Action, pivot: usize, value: i64) -> Action {
    let terms = Vec::from_iter(action.effects_and_guard());
    let mut images = graph.substitute_all(&terms, |input| {
        (input == Input::Variable(pivot)).then_some(Term::Constant(value))
    });
    let mut current =
        |variable| graph.input(Input::Variable(variable), game.domain(variable).bounds);
    let legal = images.pop().expect("the guard is last");
    let variables = action.writes.iter().map(|write| write.0);
    let mut writes = Vec::from_iter(variables.zip(images));
    writes.retain(|&(variable, next)| variable == 0 || next != current(variable));
    let held = current(pivot);
    let applies = graph.equals(held, value);
    Action {
        legal: graph.and(applies, legal),
        writes,
        requirements: Vec::new(),
        ..action.clone()
    }
}

/// The same game. Gives nothing if no move has such an index, or their cases are too many.
pub fn by_cases(game: &Game) -> Option<Game> {
    let mut work = 0u64;
    let mut pivots = Vec::new();
    for action in game.actions() {
        let pivot = pivot(&game.graph, action).filter(|_| action.loops.is_empty());
        let cases = pivot.map_or(1, |own| game.domain(own).size());
        let size = game.graph.cone(action.effects_and_guard()).len() as u64;
        work = work.saturating_add(cases.saturating_mul(size));
        if work > MOST_WORK {
            return None;
        }
        pivots.push(pivot);
    }
    pivots.iter().flatten().next()?;
    let mut split = game.clone();
    let mut pivots = pivots.into_iter();
    for side in &mut split.sides {
        side.turns.clear();
        for (action, pivot) in std::mem::take(&mut side.actions)
            .into_iter()
            .zip(&mut pivots)
        {
            let Some(pivot) = pivot else {
                side.actions.push(action);
                continue;
            };
            let values = game.domain(pivot).values();
            let cases = values.map(|value| case(game, &mut split.graph, &action, pivot, value));
            side.actions.extend(cases);
        }
    }
    split.drop_impossible();
    Some(split)
}
