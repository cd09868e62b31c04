//! Reads a network from a rule whose recursion counts down a number of steps.
//!
//! The network is guessed from the shape of the condition. The same recursion is then written out for the
//! guess, and is accepted only if that gives the very same node.

use super::{Cells, Network, link, network_to};
use crate::base::bits::members;
use crate::rules::model::graph::{Graph, Operation, Term};

/// For a condition that one cell is owned and that some choices hold: that cell, and those choices.
fn parts(graph: &Graph, cells: &Cells, term: Term) -> Option<(usize, Vec<Term>)> {
    if let Some(cell) = cells.tested_by(term) {
        return Some((cell, Vec::new()));
    }
    let (Operation::And, operands) = graph.view(term)? else {
        return None;
    };
    let (tests, choices): (Vec<Term>, Vec<Term>) = operands
        .iter()
        .partition(|&&part| cells.tested_by(part).is_some());
    let [test] = tests[..] else { return None };
    Some((cells.tested_by(test)?, choices))
}

fn options(graph: &Graph, term: Term) -> &[Term] {
    graph
        .view(term)
        .filter(|view| *view.0 == Operation::Or)
        .map_or(&[], |view| view.1)
}

pub fn network(graph: &mut Graph, cells: &Cells, condition: Term) -> Option<Network> {
    let mut neighbours = vec![0; cells.count];
    let mut tests = vec![Term::FALSE; cells.count];
    for term in graph.cone([condition]).into_iter().map(Term::Node) {
        let Some((cell, choices)) = parts(graph, cells, term) else {
            continue;
        };
        if choices.is_empty() {
            tests[cell] = term;
        }
        let earlier = choices.iter().flat_map(|&choice| options(graph, choice));
        for (previous, _) in earlier.filter_map(|&option| parts(graph, cells, option)) {
            link(&mut neighbours, previous, cell);
        }
    }
    let wins: Vec<_> = options(graph, condition)
        .iter()
        .map(|&win| parts(graph, cells, win))
        .collect::<Option<_>>()?;
    let last = wins.iter().fold(0, |last, (cell, _)| last | 1 << cell);
    // A chain ends where just owning a cell will do.
    let side = |&choice: &Term| {
        let all = graph
            .cone([choice])
            .into_iter()
            .flat_map(|id| options(graph, Term::Node(id)));
        all.filter_map(|&option| cells.tested_by(option))
            .fold(0u128, |side, cell| side | 1 << cell)
    };
    let sides = Vec::from_iter(
        wins.iter()
            .max_by_key(|(_, choices)| choices.len())?
            .1
            .iter()
            .map(side),
    );
    if !(1..=Network::MOST_SIDES).contains(&sides.len()) {
        return None;
    }

    let mut joined = vec![vec![Term::FALSE; cells.count]; sides.len()];
    for steps in 1..=2 * cells.count as u32 + 2 {
        for (side, joined) in sides.iter().zip(&mut joined) {
            let next = (0..cells.count).map(|cell| {
                let near = graph.any(members(neighbours[cell]).map(|other| joined[other]));
                graph.and(
                    tests[cell],
                    if side >> cell & 1 != 0 {
                        Term::TRUE
                    } else {
                        near
                    },
                )
            });
            *joined = next.collect();
        }
        let wins = Vec::from_iter(
            members(last).map(|cell| graph.all(joined.iter().map(|joined| joined[cell]))),
        );
        if graph.any(wins) == condition {
            return network_to(last, neighbours, sides, steps);
        }
    }
    None
}
