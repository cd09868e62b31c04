//! Shows that a condition holds nowhere, by splitting into cases until each folds to false.
//!
//! A case fixes an input, or the truth of one comparison. A comparison that is fixed says nothing more of
//! its operands, so a case can only stand for too many positions, and never for too few.

use crate::rules::lang::with_stack;
use crate::rules::model::graph::{Graph, NodeId, Operation, Term};

/// An input with more values than this is not gone through one by one.
const MOST_VALUES: u64 = 256;

/// Its work is shared by all the conditions that it is given.
pub struct Refuter {
    nodes_left: usize,
    /// Counts the nodes of a condition again for each of its cases.
    pub rewriting_left: usize,
}

impl Refuter {
    pub fn new(most_nodes: usize) -> Self {
        Self {
            nodes_left: most_nodes,
            rewriting_left: usize::MAX,
        }
    }

    /// For a small budget, beside which even a case that folds at once has a cost.
    pub fn rewriting(most_nodes: usize) -> Self {
        Self {
            nodes_left: usize::MAX,
            rewriting_left: most_nodes,
        }
    }

    /// Whether these conditions are shown never to hold together.
    pub fn refutes(&mut self, graph: &mut Graph, conditions: &[Term]) -> bool {
        let condition = graph.all(conditions.iter().copied());
        if let Some(value) = condition.constant() {
            return value == 0;
        }
        // 1. A copy leaves out all that does not bear on it, and takes the nodes that the cases make.
        let mut own = Graph::default();
        let condition = own.import(graph, &[condition], Graph::input)[0];
        self.split(&mut own, condition)
    }

    fn split(&mut self, graph: &mut Graph, condition: Term) -> bool {
        if let Some(value) = condition.constant() {
            return value == 0;
        }
        let cone = graph.cone([condition]);
        self.nodes_left = self.nodes_left.saturating_sub(cone.len());
        if self.nodes_left == 0 {
            return false;
        }
        // 2. What the condition forces needs no cases.
        let forced = forced_inputs(graph, condition);
        let cases = if forced.is_empty() {
            cases(graph, &cone)
        } else {
            vec![forced]
        };
        !cases.is_empty()
            && cases.into_iter().all(|case| {
                self.rewriting_left = self.rewriting_left.saturating_sub(cone.len());
                if self.rewriting_left == 0 {
                    return false;
                }
                let value = |id| {
                    case.iter()
                        .find(|(node, _)| *node == Term::Node(id))
                        .map(|(_, value)| *value)
                };
                let rest = graph.rewrite(&[condition], |_, id, _| value(id).map(Term::Constant))[0];
                with_stack(|| self.split(graph, rest))
            })
    }
}

/// Nodes, each with the value that it has.
type Case = Vec<(Term, i64)>;

fn is_input(graph: &Graph, term: Term) -> bool {
    matches!(graph.view(term), Some((Operation::Input(..), _)))
}

/// The inputs that have only one value wherever a condition holds, as far as its form shows.
fn forced_inputs(graph: &mut Graph, condition: Term) -> Case {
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
