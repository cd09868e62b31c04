//! Simplifies a game's rules for the positions in which some facts hold.

use rustc_hash::FxHashMap;

use super::Facts;
use crate::analysis::prover::Direction;
use crate::rules::model::game::{Game, Side};
use crate::rules::model::graph::{Bounds, Input, Operation, Term};

/// All that decides the moves and the endings of a game with no stages.
fn terms_mut(sides: &mut [Side]) -> Vec<&mut Term> {
    let mut terms = Vec::new();
    for side in sides {
        terms.extend(side.ends.iter_mut().map(|rule| &mut rule.condition));
        for action in &mut side.actions {
            terms.push(&mut action.legal);
            terms.extend(action.writes.iter_mut().map(|write| &mut write.1));
            terms.extend(
                action
                    .loops
                    .iter_mut()
                    .flat_map(|open| [&mut open.low, &mut open.high]),
            );
        }
    }
    terms
}

pub fn terms_of(game: &Game) -> Vec<Term> {
    terms_mut(&mut game.sides.clone())
        .into_iter()
        .map(|term| *term)
        .collect()
}

/// The game, with what the facts settle filled in, and without the moves and end rules that they bar.
///
/// The `score` stays as it is, because points count from its least value.
pub fn assuming(game: &Game, facts: &Facts) -> Game {
    let mut later = game.clone();
    let mut ranges = FxHashMap::default();
    for limit in &facts.limits {
        let range = ranges
            .entry(limit.quantity)
            .or_insert(game.graph.bounds(limit.quantity));
        match limit.direction {
            Direction::Down => range.low = limit.bound,
            Direction::Up => range.high = limit.bound,
        }
    }
    let terms = terms_mut(&mut later.sides);
    let roots = Vec::from_iter(terms.iter().map(|term| **term));
    let images = later.graph.rewrite(&roots, |graph, id, _| {
        let node = graph.node(id);
        let value = match node.operation {
            Operation::Input(Input::Variable(variable), _) => facts.value_of(variable),
            Operation::Equals(_) | Operation::AtMost(_) => {
                let range: Option<&Bounds> = ranges.get(&node.operands[0]);
                range.and_then(|&range| node.operation.bounds(&[range]).fixed())
            }
            _ => None,
        };
        value
            .or_else(|| ranges.get(&Term::Node(id))?.fixed())
            .map(Term::Constant)
    });
    for (term, image) in terms.into_iter().zip(images) {
        *term = image;
    }
    for side in &mut later.sides {
        let mut is_possible = side
            .actions
            .iter()
            .map(|action| action.legal != Term::FALSE);
        side.turns.retain(|_| is_possible.next() == Some(true));
        side.actions.retain(|action| action.legal != Term::FALSE);
        side.ends.retain(|rule| rule.condition != Term::FALSE);
    }
    later
}

/// Starts variables at the values that they are proved to keep, and drops the writes that keep them so.
pub fn forget(game: &mut Game, fixed: &[(usize, i64)]) {
    let mut is_fixed = vec![false; game.variables.len()];
    for &(variable, value) in fixed {
        game.variables[variable].start = Some(value);
        is_fixed[variable] = true;
    }
    for action in game.sides.iter_mut().flat_map(|side| &mut side.actions) {
        action.writes.retain(|write| !is_fixed[write.0]);
    }
}
