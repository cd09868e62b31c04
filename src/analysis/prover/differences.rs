//! Shows that two terms which are mostly the same nodes have the same value.
//!
//! Only the few nodes in which they differ are looked into. The conditions that those read are split into cases,
//! the innermost first, so that a count of them folds as well. All else becomes a free input, which can only
//! stand for too many positions.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Allowance;
use crate::rules::lang::with_stack;
use crate::rules::model::graph::{Graph, Input, NodeId, Operation, Term};

/// How two terms use a node.
#[derive(Clone, Copy, Default)]
struct Uses {
    by_term: [bool; 2],
    /// Whether a node of just one term reads it, directly or through gates.
    is_near_a_difference: bool,
}

impl Uses {
    fn is_shared(self) -> bool {
        self.by_term == [true; 2]
    }
}

/// Where two terms have the same nodes.
struct Overlap {
    /// The nodes of either, operands first.
    cone: Vec<NodeId>,
    uses: FxHashMap<NodeId, Uses>,
    /// The shared nodes near a difference that are not gates, in ascending order.
    border: Vec<NodeId>,
}

impl Overlap {
    fn new(graph: &Graph, terms: [Term; 2]) -> Self {
        let cone = graph.cone(terms);
        let mut uses: FxHashMap<NodeId, Uses> = FxHashMap::default();
        uses.reserve(cone.len());
        for (side, term) in terms.iter().enumerate() {
            if let Some(id) = term.node() {
                let root = uses.entry(id).or_default();
                root.by_term[side] = true;
                root.is_near_a_difference = true;
            }
        }
        let mut border = Vec::new();
        for &id in cone.iter().rev() {
            let node = graph.node(id);
            let own = uses[&id];
            let is_gate = matches!(
                node.operation,
                Operation::And | Operation::Or | Operation::Not
            );
            if own.is_shared() && own.is_near_a_difference && !is_gate {
                border.push(id);
            }
            for operand in node.operands.iter().filter_map(|own| own.node()) {
                let below = uses.entry(operand).or_default();
                below.by_term[0] |= own.by_term[0];
                below.by_term[1] |= own.by_term[1];
                below.is_near_a_difference |=
                    !own.is_shared() || (is_gate && own.is_near_a_difference);
            }
        }
        border.reverse();
        Self { cone, uses, border }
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
        let Overlap { cone, uses, border } = Overlap::new(source, terms);
        let border = FxHashSet::from_iter(border);
        let is_leaf = |id| {
            matches!(
                source.node(id).operation,
                Operation::Input(..) | Operation::Reached(_)
            )
        };
        let operands = |id| source.node(id).operands.iter().filter_map(|own| own.node());
        let mut inner = FxHashSet::default();
        for &id in cone.iter().filter(|&&id| !is_leaf(id)) {
            let bears = |own| inner.contains(&own) || border.contains(&own);
            if !uses[&id].is_shared() || operands(id).any(bears) {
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
        let Overlap { cone, border, .. } = Overlap::new(&self.graph, terms);
        let is_condition = |&id: &NodeId| self.graph.bounds(Term::Node(id)).is_condition();
        // Once one of them has folded, they share nothing and have no border.
        let Some(pivot) = border.iter().chain(&cone).copied().find(is_condition) else {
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
