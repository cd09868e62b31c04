//! Shows that two terms which are mostly the same nodes have the same value.
//!
//! Only the few nodes in which they differ are looked into. The conditions that those read are split into cases,
//! the innermost first, so that a count of them folds as well. All else becomes a free input, which can only
//! stand for too many positions.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Allowance;
use crate::rules::lang::with_stack;
use crate::rules::model::graph::{Graph, Input, NodeId, Operation, Term};

/// The nodes of both terms, and those of them that a node of just one reads, directly or through gates.
struct Overlap {
    shared: FxHashSet<NodeId>,
    border: FxHashSet<NodeId>,
}

impl Overlap {
    fn new(graph: &Graph, terms: [Term; 2]) -> Self {
        let [one, other] = terms.map(|term| FxHashSet::from_iter(graph.cone([term])));
        let shared = &one & &other;
        let operands = one
            .symmetric_difference(&other)
            .flat_map(|&id| graph.node(id).operands.iter());
        let mut pending = Vec::from_iter(operands.chain(&terms).filter_map(|own| own.node()));
        let mut seen = FxHashSet::default();
        let mut border = FxHashSet::default();
        while let Some(id) = pending.pop() {
            let node = graph.node(id);
            if !shared.contains(&id) || !seen.insert(id) {
                continue;
            } else if let Operation::And | Operation::Or | Operation::Not = node.operation {
                pending.extend(node.operands.iter().filter_map(|own| own.node()));
            } else {
                border.insert(id);
            }
        }
        Self { shared, border }
    }
}

/// Inputs are numbered as they appear, so that like questions about other parts of a board are answered once.
#[derive(Default)]
pub struct Differences {
    graph: Graph,
    equal: FxHashSet<[Term; 2]>,
}

impl Differences {
    pub fn are_none(
        &mut self,
        source: &Graph,
        terms: [Term; 2],
        allowance: &mut Allowance,
    ) -> bool {
        let outlines = self.outlines(source, terms);
        self.are_equal(outlines, allowance)
    }

    /// The two terms, with an input for each node that does not bear on their difference.
    fn outlines(&mut self, source: &Graph, terms: [Term; 2]) -> [Term; 2] {
        let Overlap { shared, border } = Overlap::new(source, terms);
        let is_leaf = |id| {
            matches!(
                source.node(id).operation,
                Operation::Input(..) | Operation::Reached(_)
            )
        };
        let operands = |id| source.node(id).operands.iter().filter_map(|own| own.node());
        let cone = source.cone(terms);
        let mut inner = FxHashSet::default();
        for &id in cone.iter().filter(|&&id| !is_leaf(id)) {
            let bears = |own| inner.contains(&own) || border.contains(&own);
            if !shared.contains(&id) || operands(id).any(bears) {
                inner.insert(id);
            }
        }
        let mut needed = FxHashSet::from_iter(terms.iter().filter_map(|term| term.node()));
        for &id in cone.iter().rev() {
            if needed.contains(&id) && inner.contains(&id) {
                needed.extend(operands(id));
            }
        }
        let mut images = FxHashMap::default();
        // Those that are split into cases get the first numbers.
        let mut free = Vec::from_iter(
            cone.iter()
                .filter(|id| needed.contains(id) && !inner.contains(id)),
        );
        free.sort_by_key(|id| !border.contains(id));
        for (number, &id) in free.into_iter().enumerate() {
            let bounds = source.bounds(Term::Node(id));
            images.insert(id, self.graph.input(Input::Variable(number), bounds));
        }
        for id in cone
            .into_iter()
            .filter(|id| needed.contains(id) && inner.contains(id))
        {
            let node = source.node(id);
            let image = |operand: &Term| operand.node().map_or(*operand, |own| images[&own]);
            let operands = node.operands.iter().map(image).collect();
            images.insert(id, self.graph.build(&node.operation, operands));
        }
        terms.map(|term| term.node().map_or(term, |id| images[&id]))
    }

    fn are_equal(&mut self, terms: [Term; 2], allowance: &mut Allowance) -> bool {
        if terms[0] == terms[1] || self.equal.contains(&terms) {
            return true;
        }
        let border = Overlap::new(&self.graph, terms).border;
        let cone = self.graph.cone(terms);
        let is_condition = |&id: &NodeId| self.graph.bounds(Term::Node(id)).is_condition();
        let pivot = border.into_iter().filter(is_condition).min();
        // Once one of them has folded, they share nothing.
        let Some(pivot) = pivot.or_else(|| cone.iter().copied().find(is_condition)) else {
            return false;
        };
        let holds = [Term::FALSE, Term::TRUE].into_iter().all(|truth| {
            let images = self
                .graph
                .rewrite(&terms, |_, id, _| (id == pivot).then_some(truth));
            allowance.spend(cone.len())
                && with_stack(|| self.are_equal([images[0], images[1]], allowance))
        });
        self.equal.extend(holds.then_some(terms));
        holds
    }
}
