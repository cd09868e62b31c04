//! Follows the values of one variable from move to move, as the squares of a pawn that only goes forward.
//!
//! On a cycle of play each variable comes back to its value. So a move is on none if, whatever value it finds, it
//! gives one from which no moves lead back.

use super::cases::Case;
use crate::rules::model::game::Game;
use crate::rules::model::graph::{Evaluator, Graph, Input, Inputs, Operation, Term};

const MOST_VALUES: u64 = u128::BITS as u64;
/// In the evaluator's steps.
const BUDGET: u64 = 400_000;
const MOST_OPTIONS: usize = 64;

/// By ordinal: the ordinals that may follow, as bits.
type Successors = Vec<u128>;

fn options(graph: &Graph, next: Term) -> Vec<Term> {
    let mut pending = vec![next];
    let mut options = Vec::new();
    while let Some(term) = pending.pop() {
        match graph.view(term) {
            Some((Operation::If, operands)) if pending.len() + options.len() < MOST_OPTIONS => {
                pending.extend(&operands[1..])
            }
            _ => options.push(term),
        }
    }
    options
}

fn successors(
    game: &Game,
    graph: &Graph,
    evaluator: &mut Evaluator<'_>,
    guards: &[Term],
    (variable, next): (usize, Term),
) -> Successors {
    let domain = game.domain(variable);
    let is_own = |term: &Term| {
        graph
            .inputs([*term])
            .iter()
            .all(|&own| own == Input::Variable(variable))
    };
    let guards = Vec::from_iter(guards.iter().copied().filter(is_own));
    let (own, others): (Vec<Term>, Vec<Term>) = options(graph, next).into_iter().partition(is_own);
    let bit = |value| domain.ordinal(value).map_or(0, |ordinal| 1u128 << ordinal);
    let from_others = domain
        .values()
        .filter(|&value| others.iter().any(|&own| graph.bounds(own).contains(value)));
    let from_others = from_others.fold(0, |all, value| all | bit(value));
    let mut position = vec![0; variable + 1];
    let after = |value| {
        position[variable] = value;
        let inputs = Inputs::of(&position);
        evaluator.forget();
        if !guards.iter().all(|&guard| evaluator.holds(guard, inputs)) {
            return 0;
        }
        own.iter().fold(from_others, |all, &option| {
            all | bit(evaluator.value(option, inputs))
        })
    };
    domain.values().map(after).collect()
}

/// Takes out the cases that some variable keeps off every cycle.
pub fn set_aside(game: &Game, graph: &mut Graph, cases: &mut Vec<Case<'_>>) {
    let guards = Vec::from_iter(cases.iter().map(|case| graph.conjuncts(case.legal)));
    let mut evaluator = Evaluator::new(graph);
    let mut writers = vec![Vec::new(); game.variables.len()];
    for (index, case) in cases.iter().enumerate() {
        // The measures have seen all that there is to see of a few values.
        let is_followed =
            |write: &&(usize, Term)| (4..=MOST_VALUES).contains(&game.domain(write.0).size());
        for &write in case.writes.iter().filter(is_followed) {
            evaluator.steps += graph.cone([case.legal]).len() as u64;
            if evaluator.steps > BUDGET {
                return;
            }
            writers[write.0].push((
                index,
                successors(game, graph, &mut evaluator, &guards[index], write),
            ));
        }
    }
    let mut is_open = vec![true; cases.len()];
    let mut has_shrunk = true;
    while std::mem::take(&mut has_shrunk) {
        for own in writers.iter_mut().filter(|own| !own.is_empty()) {
            own.retain(|writer| is_open[writer.0]);
            let reach = closure(own.iter().map(|writer| &writer.1));
            for (index, steps) in own.iter() {
                let comes_back = |(from, &targets): (usize, &u128)| {
                    crate::base::bits::members(targets)
                        .any(|to| to == from || reach[to] >> from & 1 == 1)
                };
                if !steps.iter().enumerate().any(comes_back) {
                    is_open[*index] = false;
                    has_shrunk = true;
                }
            }
        }
    }
    let mut is_open = is_open.into_iter();
    cases.retain(|_| is_open.next() == Some(true));
}

/// What any number of these steps can lead to, by Warshall's method.
fn closure<'s>(steps: impl Iterator<Item = &'s Successors>) -> Successors {
    let mut reach = Successors::new();
    for own in steps {
        reach.resize(own.len(), 0);
        for (all, targets) in reach.iter_mut().zip(own) {
            *all |= targets;
        }
    }
    for middle in 0..reach.len() {
        let onward = reach[middle];
        for all in reach.iter_mut().filter(|all| **all >> middle & 1 == 1) {
            *all |= onward;
        }
    }
    reach
}
