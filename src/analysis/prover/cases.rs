//! Shows that a condition holds nowhere, by splitting into cases until each folds to false.
//!
//! A case fixes an input, or the truth of one comparison. A comparison that is fixed says nothing more of
//! its operands, so a case can only stand for too many positions, and never for too few.

use super::Allowance;
use crate::rules::lang::with_stack;
use crate::rules::logic::Satisfiability;
use crate::rules::model::graph::{Graph, NodeId, Operation, Term};

/// An input with more values than this is not gone through one by one.
const MOST_VALUES: u64 = 256;

pub fn decide(graph: &mut Graph, condition: Term, allowance: &mut Allowance) -> Satisfiability {
    match condition {
        Term::FALSE => return Satisfiability::Impossible,
        Term::Constant(_) => return Satisfiability::Possible,
        Term::Node(_) => {}
    }
    if denies_own_parts(graph, condition) {
        return Satisfiability::Impossible;
    }
    let cone = graph.cone([condition]);
    // What the condition forces needs no cases.
    let forced = forced_inputs(graph, condition);
    let cases = if forced.is_empty() {
        cases(graph, &cone)
    } else {
        vec![forced]
    };
    if cases.is_empty() {
        return Satisfiability::Unknown;
    }
    for case in cases {
        if !allowance.spend(cone.len()) {
            return Satisfiability::Unknown;
        }
        let rest = given(graph, condition, &case);
        match with_stack(|| decide(graph, rest, allowance)) {
            Satisfiability::Impossible => {}
            Satisfiability::Possible if case.iter().all(|fixed| is_input(graph, fixed.0)) => {
                return Satisfiability::Possible;
            }
            _ => return Satisfiability::Unknown,
        }
    }
    Satisfiability::Impossible
}

/// Whether one part of a conjunction says that some of the others do not all hold.
fn denies_own_parts(graph: &mut Graph, condition: Term) -> bool {
    let mut parts = graph.conjuncts(condition);
    parts.sort_unstable();
    parts.clone().into_iter().any(|part| {
        let Some((Operation::Not, &[denied])) = graph.view(part) else {
            return false;
        };
        graph
            .conjuncts(denied)
            .iter()
            .all(|own| parts.binary_search(own).is_ok())
    })
}

/// A condition that can hold just if this one can.
pub fn with_forced_inputs(graph: &mut Graph, condition: Term) -> Term {
    let forced = forced_inputs(graph, condition);
    given(graph, condition, &forced)
}

fn given(graph: &mut Graph, condition: Term, case: &Case) -> Term {
    let value = |id| case.iter().find(|fixed| fixed.0 == Term::Node(id));
    graph.rewrite(&[condition], |_, id, _| {
        value(id).map(|fixed| Term::Constant(fixed.1))
    })[0]
}

/// Nodes, each with the value that it has.
type Case = Vec<(Term, i64)>;

fn is_input(graph: &Graph, term: Term) -> bool {
    matches!(graph.view(term), Some((Operation::Input(..), _)))
}

/// The inputs that have only one value wherever a condition holds, as far as its form shows.
pub fn forced_inputs(graph: &mut Graph, condition: Term) -> Case {
    let mut pending = Vec::from_iter(graph.conjuncts(condition).into_iter().map(|part| (part, 1)));
    let mut forced = Vec::new();
    while let Some((term, value)) = pending.pop() {
        let bounds = graph.bounds(term);
        match graph.view(term) {
            Some((Operation::Input(..), _)) if bounds.contains(value) => forced.push((term, value)),
            Some((Operation::Not, operands)) => pending.push((operands[0], 1 - value)),
            Some((Operation::Equals(wanted), operands)) if value == 1 => {
                pending.push((operands[0], *wanted))
            }
            Some((Operation::Max, operands)) if value == bounds.low => pending.extend(
                operands
                    .iter()
                    .filter(|&&part| graph.bounds(part).low == value)
                    .map(|&part| (part, value)),
            ),
            // A sum is at its least only where each of its parts is.
            Some((Operation::Sum { .. }, _)) if value == bounds.low || value == bounds.high => {
                pending.extend(
                    graph
                        .linear(term)
                        .terms
                        .into_iter()
                        .map(|(coefficient, part)| {
                            let own = graph.bounds(part);
                            (
                                part,
                                if (coefficient > 0) == (value == bounds.low) {
                                    own.low
                                } else {
                                    own.high
                                },
                            )
                        }),
                )
            }
            _ => {}
        }
    }
    forced
}

/// Cases that cover everything. Sums cancel by themselves, so what stands in their way goes first.
fn cases(graph: &mut Graph, cone: &[NodeId]) -> Vec<Case> {
    let is_small =
        |term: &Term| is_input(graph, *term) && graph.bounds(*term).width() <= MOST_VALUES;
    let curved = cone.iter().find_map(|&id| {
        let node = graph.node(id);
        let read = match node.operation {
            Operation::Divide
            | Operation::Remainder
            | Operation::Multiply
            | Operation::Lookup(_) => &node.operands[..],
            Operation::Element => &node.operands[..1],
            _ => return None,
        };
        graph
            .cone(read.iter().copied())
            .into_iter()
            .map(Term::Node)
            .find(is_small)
    });
    let terms = || cone.iter().copied().map(Term::Node);
    // Assuming a part of the condition itself would show nothing.
    let readers = cone.iter().map(|&id| graph.node(id));
    let readers = readers.filter(|node| !matches!(node.operation, Operation::And | Operation::Not));
    let inner = readers.flat_map(|node| &node.operands).copied();
    let inner = inner
        .filter(|&term| term.node().is_some() && graph.bounds(term).is_condition())
        .min();
    let Some(pivot) = curved.or(inner).or_else(|| terms().find(is_small)) else {
        return Vec::new();
    };
    let bounds = graph.bounds(pivot);
    let case = |value| {
        let fact = graph.equals(pivot, value);
        [forced_inputs(graph, fact), vec![(pivot, value)]].concat()
    };
    (bounds.low..=bounds.high).map(case).collect()
}
