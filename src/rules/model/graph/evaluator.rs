//! The plain evaluator: it defines what a graph means, and checks the cleverer code.

use super::operation::clamp;
use super::{Graph, Input, NodeId, Operation, Term};
use crate::base::resources::poll_limits;

#[derive(Clone, Copy, Debug, Default)]
pub struct Inputs<'a> {
    pub variables: &'a [i64],
    pub choices: &'a [i64],
    pub stuck: bool,
}

impl<'a> Inputs<'a> {
    pub fn of(variables: &'a [i64]) -> Self {
        Self {
            variables,
            ..Self::default()
        }
    }
}

/// Evaluates on demand, and remembers each node until [`Evaluator::forget`].
pub struct Evaluator<'a> {
    graph: &'a Graph,
    /// Each node's value, and the round in which it was computed.
    values: Vec<(i64, u64)>,
    round: u64,
    /// Nodes in progress, with how many operands each has looked at. Graphs can be very deep.
    stack: Vec<(NodeId, usize)>,
    operands: Vec<i64>,
    /// The facts of each closure solved in this round. A closure's value is where its own start.
    facts: Vec<bool>,
    /// Nodes looked at so far: a measure of work that does not depend on the machine.
    pub steps: u64,
}

impl<'a> Evaluator<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self {
            graph,
            values: vec![(0, 0); graph.len()],
            round: 1,
            stack: Vec::new(),
            operands: Vec::new(),
            facts: Vec::new(),
            steps: 0,
        }
    }

    /// Must be called whenever the inputs change.
    pub fn forget(&mut self) {
        self.round += 1;
        self.facts.clear();
    }

    pub fn holds(&mut self, condition: Term, inputs: Inputs<'_>) -> bool {
        self.value(condition, inputs) != 0
    }

    pub fn value(&mut self, term: Term, inputs: Inputs<'_>) -> i64 {
        loop {
            let root = match self.known(term) {
                Ok(value) => return value,
                Err(root) => root,
            };
            // A limit may have cut the last evaluation short.
            self.stack.clear();
            self.stack.push((root, 0));
            while let Some((id, mut seen)) = self.stack.pop() {
                self.steps += 1;
                poll_limits(1 + self.graph.node(id).operands.len() / 8);
                match self.compute(id, &mut seen, inputs) {
                    Ok(value) => self.values[id.index()] = (value, self.round),
                    Err(needed) => self.stack.extend([(id, seen), (needed, 0)]),
                }
            }
        }
    }

    fn known(&self, term: Term) -> Result<i64, NodeId> {
        match term {
            Term::Constant(value) => Ok(value),
            Term::Node(id) => match self.values[id.index()] {
                (value, round) if round == self.round => Ok(value),
                _ => Err(id),
            },
        }
    }

    /// The node's value, or else the operand that must be computed first.
    fn compute(&mut self, id: NodeId, seen: &mut usize, inputs: Inputs<'_>) -> Result<i64, NodeId> {
        let node = self.graph.node(id);
        let operands = &node.operands;
        match node.operation {
            Operation::Input(Input::Variable(index) | Input::Next(index), _) => {
                return Ok(inputs.variables[index]);
            }
            Operation::Input(Input::Choice(index), _) => return Ok(inputs.choices[index]),
            Operation::Input(Input::Stuck, _) => return Ok(inputs.stuck.into()),
            Operation::Reached(fact) => {
                return Ok(self.facts[self.known(operands[0])? as usize + fact].into());
            }
            Operation::If => {
                return self.known(operands[if self.known(operands[0])? != 0 { 1 } else { 2 }]);
            }
            Operation::Element => {
                return self
                    .known(operands[1 + clamp(self.known(operands[0])?, operands.len() - 1)]);
            }
            _ => {}
        }
        while let Some(&operand) = operands.get(*seen) {
            match (&node.operation, self.known(operand)?) {
                (Operation::And, 0) => return Ok(0),
                (Operation::Or, 1) => return Ok(1),
                _ => *seen += 1,
            }
        }
        self.operands.clear();
        for &operand in operands {
            self.operands.push(self.known(operand)?);
        }
        if let Operation::Closure(closure) = &node.operation {
            let first = self.facts.len();
            self.steps += operands.len() as u64;
            self.facts
                .extend(closure.solve(|clause| self.operands[clause] != 0));
            return Ok(first as i64);
        }
        Ok(node.operation.apply(&self.operands))
    }
}
