//! Copies expressions with their inputs replaced, folding as it goes.

use rustc_hash::FxHashMap;

use super::{Bounds, Graph, Input, NodeId, Operation, Term};

impl Graph {
    /// Applies an operation through the builder that folds it.
    pub fn build(&mut self, operation: &Operation, operands: Vec<Term>) -> Term {
        match operation {
            Operation::Input(input, bounds) => self.input(*input, *bounds),
            Operation::Not => self.not(operands[0]),
            Operation::And => self.all(operands),
            Operation::Or => self.any(operands),
            Operation::If => self.if_else(operands[0], operands[1], operands[2]),
            Operation::Sum {
                coefficients,
                offset,
            } => self.sum(coefficients.iter().copied().zip(operands), *offset),
            Operation::Multiply => self.multiply(operands[0], operands[1]),
            Operation::Divide => self.divide(operands[0], operands[1]),
            Operation::Remainder => self.remainder(operands[0], operands[1]),
            Operation::Power => self.power(operands[0], operands[1]),
            Operation::Absolute => self.absolute(operands[0]),
            Operation::Min => self.min(operands),
            Operation::Max => self.max(operands),
            Operation::Equals(value) => self.equals(operands[0], *value),
            Operation::AtMost(value) => self.at_most(operands[0], *value),
            Operation::Element => self.element(operands[0], &operands[1..]),
            Operation::Lookup(table) => self.lookup(table.clone(), operands[0]),
            Operation::Distinct => self.distinct(operands),
            Operation::Bitwise(gate) => self.bitwise(*gate, operands[0], operands[1]),
            Operation::Closure(closure) => self.copy_closure(closure, operands),
            Operation::Reached(fact) => self.reached(operands[0], *fact),
        }
    }

    /// The same term with some inputs replaced. A replacement must stay within the input's bounds.
    pub fn substitute(&mut self, root: Term, replace: impl FnMut(Input) -> Option<Term>) -> Term {
        self.substitute_all(&[root], replace)[0]
    }

    pub fn substitute_all(
        &mut self,
        roots: &[Term],
        mut replace: impl FnMut(Input) -> Option<Term>,
    ) -> Vec<Term> {
        self.rewrite(roots, |graph, id, _| match graph.node(id).operation {
            Operation::Input(input, _) => replace(input),
            _ => None,
        })
    }

    /// The same terms, with each node replaced for which `replace` gives an image. It is told the images of
    /// the node's operands.
    pub fn rewrite(
        &mut self,
        roots: &[Term],
        mut replace: impl FnMut(&mut Self, NodeId, &[Term]) -> Option<Term>,
    ) -> Vec<Term> {
        let mut changed: FxHashMap<NodeId, Term> = FxHashMap::default();
        let image = |changed: &FxHashMap<NodeId, Term>, term: Term| {
            term.node()
                .and_then(|id| changed.get(&id).copied())
                .unwrap_or(term)
        };
        let mut operands = Vec::new();
        for id in self.cone(roots.iter().copied()) {
            operands.clear();
            operands.extend(
                self.node(id)
                    .operands
                    .iter()
                    .map(|&operand| image(&changed, operand)),
            );
            if let Some(term) = replace(self, id, &operands) {
                changed.insert(id, term);
            } else if *operands != *self.node(id).operands {
                let operation = self.node(id).operation.clone();
                changed.insert(id, self.build(&operation, operands.clone()));
            }
        }
        roots.iter().map(|&root| image(&changed, root)).collect()
    }

    /// Copies terms of another graph into this one. `replace` gives the image of each input.
    pub fn import(
        &mut self,
        source: &Graph,
        roots: &[Term],
        mut replace: impl FnMut(&mut Graph, Input, Bounds) -> Term,
    ) -> Vec<Term> {
        let cone = source.cone(roots.iter().copied());
        let mut images: FxHashMap<NodeId, Term> =
            FxHashMap::with_capacity_and_hasher(cone.len(), Default::default());
        let image = |images: &FxHashMap<NodeId, Term>, term: Term| {
            term.node().map_or(term, |id| images[&id])
        };
        for id in cone {
            let node = source.node(id);
            let copy = match node.operation {
                Operation::Input(input, bounds) => replace(self, input, bounds),
                _ => self.build(
                    &node.operation,
                    node.operands
                        .iter()
                        .map(|&operand| image(&images, operand))
                        .collect(),
                ),
            };
            images.insert(id, copy);
        }
        roots.iter().map(|&root| image(&images, root)).collect()
    }
}
