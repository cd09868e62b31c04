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
            Operation::Sum { coefficients, offset } => {
                self.sum(coefficients.iter().copied().zip(operands), *offset)
            }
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
        }
    }

    /// The same term with some inputs replaced. A replacement must stay within the input's bounds.
    pub fn substitute(&mut self, root: Term, mut replace: impl FnMut(Input) -> Option<Term>) -> Term {
        let mut changed: FxHashMap<NodeId, Term> = FxHashMap::default();
        let image = |changed: &FxHashMap<NodeId, Term>, term: Term| {
            term.node().and_then(|id| changed.get(&id).copied()).unwrap_or(term)
        };
        for id in self.cone([root]) {
            let node = self.node(id);
            if let Operation::Input(input, _) = node.operation {
                changed.extend(replace(input).map(|term| (id, term)));
                continue;
            }
            let operands: Vec<Term> = node.operands.iter().map(|&operand| image(&changed, operand)).collect();
            if *operands != *node.operands {
                let operation = node.operation.clone();
                changed.insert(id, self.build(&operation, operands));
            }
        }
        image(&changed, root)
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
        let image = |images: &FxHashMap<NodeId, Term>, term: Term| term.node().map_or(term, |id| images[&id]);
        for id in cone {
            let node = source.node(id);
            let copy = match node.operation {
                Operation::Input(input, bounds) => replace(self, input, bounds),
                _ => self.build(
                    &node.operation,
                    node.operands.iter().map(|&operand| image(&images, operand)).collect(),
                ),
            };
            images.insert(id, copy);
        }
        roots.iter().map(|&root| image(&images, root)).collect()
    }
}
