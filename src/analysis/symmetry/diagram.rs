//! Ordered decision diagrams, after Bryant, with any number of branches and with numbers as leaves.
//!
//! Two terms get the same diagram exactly when they agree on every value of their inputs, however they
//! are worded, but for the facts of closures. Diagrams can be exponentially large, so all of them share one budget.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::resources::poll_limits;
use crate::rules::lang::with_stack;
use crate::rules::model::game::Game;
use crate::rules::model::graph::{Bounds, Graph, Input, NodeId, Operation, Term};

const MOST_STEPS: usize = 200_000;
const MOST_BRANCHES: u64 = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Function(u32);

/// Inputs are tested in this order: those of small arrays first, as they tend to index the large.
type Level = (usize, usize);

#[derive(PartialEq, Eq, Hash)]
enum Node {
    Leaf(i64),
    /// One branch for each of the input's values. They are never all the same.
    Test(Level, Vec<Function>),
}

/// What is done to the leaves.
#[derive(Clone, Copy)]
enum Rule<'a> {
    Apply(&'a Operation),
    /// Adds a multiple of the second to the first.
    Add(i64),
}

type Memory = FxHashMap<Vec<Function>, Function>;

pub struct Diagrams<'a> {
    game: &'a Game,
    nodes: IndexSet<Node, FxBuildHasher>,
    known: FxHashMap<NodeId, Function>,
    /// The inputs that are not variables.
    others: IndexSet<(Input, Bounds), FxBuildHasher>,
    steps: usize,
}

impl<'a> Diagrams<'a> {
    pub fn new(game: &'a Game) -> Self {
        Self {
            game,
            nodes: IndexSet::default(),
            known: FxHashMap::default(),
            others: IndexSet::default(),
            steps: 0,
        }
    }

    /// Every call must be about the same graph.
    pub fn of(&mut self, graph: &Graph, term: Term) -> Option<Function> {
        let id = match term {
            Term::Constant(value) => return Some(self.intern(Node::Leaf(value))),
            Term::Node(id) => id,
        };
        if let Some(&known) = self.known.get(&id) {
            return Some(known);
        }
        let node = graph.node(id);
        if let Operation::Reached(_) = node.operation {
            // As a free input it may hide that two terms are the same, but never that they differ.
            let branches = [0, 1].map(|value| self.intern(Node::Leaf(value))).to_vec();
            return Some(self.intern(Node::Test((usize::MAX, id.index()), branches)));
        }
        let operands: Vec<Function> = with_stack(|| {
            node.operands
                .iter()
                .map(|&operand| self.of(graph, operand))
                .collect::<Option<_>>()
        })?;
        let function = match &node.operation {
            &Operation::Input(input, bounds) => self.input(input, bounds)?,
            Operation::Sum {
                coefficients,
                offset,
            } => {
                let first = self.intern(Node::Leaf(*offset));
                let mut terms = coefficients.iter().zip(operands);
                terms.try_fold(first, |sum, (&factor, term)| {
                    self.combine(Rule::Add(factor), vec![sum, term], &mut Memory::default())
                })?
            }
            operation @ (Operation::And | Operation::Or | Operation::Min | Operation::Max) => {
                let join = |joined, &next| {
                    self.combine(
                        Rule::Apply(operation),
                        vec![joined, next],
                        &mut Memory::default(),
                    )
                };
                operands[1..].iter().try_fold(operands[0], join)?
            }
            operation => self.combine(Rule::Apply(operation), operands, &mut Memory::default())?,
        };
        self.known.insert(id, function);
        Some(function)
    }

    fn intern(&mut self, node: Node) -> Function {
        match node {
            Node::Test(_, ref branches) if branches.iter().all(|&branch| branch == branches[0]) => {
                branches[0]
            }
            _ => Function(self.nodes.insert_full(node).0 as u32),
        }
    }

    fn input(&mut self, input: Input, bounds: Bounds) -> Option<Function> {
        let (level, values): (Level, Vec<i64>) = match input {
            Input::Variable(variable) => {
                let array = &self.game.arrays[self.game.variables[variable].array];
                if array.domain.size() > MOST_BRANCHES {
                    return None;
                }
                (
                    (array.variables.len(), variable),
                    array.domain.values().collect(),
                )
            }
            _ if bounds.width() > MOST_BRANCHES => return None,
            _ => (
                (0, self.others.insert_full((input, bounds)).0),
                (bounds.low..=bounds.high).collect(),
            ),
        };
        let branches = values
            .into_iter()
            .map(|value| self.intern(Node::Leaf(value)))
            .collect();
        Some(self.intern(Node::Test(level, branches)))
    }

    fn leaf(&self, function: Function) -> Option<i64> {
        if let Node::Leaf(value) = self.nodes[function.0 as usize] {
            Some(value)
        } else {
            None
        }
    }

    /// The result, where the leaves among the operands settle it.
    fn settle(&mut self, rule: Rule<'_>, operands: &[Function]) -> Option<Function> {
        let first = self.leaf(operands[0]);
        let last = operands.len() - 1;
        match (rule, first, self.leaf(operands[last])) {
            (Rule::Apply(Operation::If), Some(condition), _) => {
                Some(operands[if condition != 0 { 1 } else { 2 }])
            }
            (Rule::Apply(Operation::Element), Some(place), _) => {
                Some(operands[1 + place.clamp(0, last as i64 - 1) as usize])
            }
            (Rule::Apply(Operation::And), Some(0), _)
            | (Rule::Apply(Operation::Or), Some(1), _) => Some(operands[0]),
            (Rule::Apply(Operation::And), _, Some(0))
            | (Rule::Apply(Operation::Or), _, Some(1)) => Some(operands[last]),
            (Rule::Apply(Operation::And | Operation::Or), Some(_), _) => Some(operands[last]),
            (Rule::Apply(Operation::And | Operation::Or), _, Some(_)) => Some(operands[0]),
            (Rule::Add(factor), Some(sum), Some(term)) => {
                Some(self.intern(Node::Leaf(sum.wrapping_add(factor.wrapping_mul(term)))))
            }
            (Rule::Apply(operation), Some(_), Some(_)) => {
                let values: Vec<i64> = operands
                    .iter()
                    .map(|&operand| self.leaf(operand))
                    .collect::<Option<_>>()?;
                Some(self.intern(Node::Leaf(operation.apply(&values))))
            }
            _ => None,
        }
    }

    fn combine(
        &mut self,
        rule: Rule<'_>,
        operands: Vec<Function>,
        memory: &mut Memory,
    ) -> Option<Function> {
        poll_limits(4 * operands.len());
        self.steps += operands.len().div_ceil(4);
        if self.steps >= MOST_STEPS {
            return None;
        }
        if let Some(function) = self
            .settle(rule, &operands)
            .or_else(|| memory.get(&operands).copied())
        {
            return Some(function);
        }
        let tests = operands
            .iter()
            .filter_map(|operand| match &self.nodes[operand.0 as usize] {
                Node::Test(level, branches) => Some((*level, branches.len())),
                Node::Leaf(_) => None,
            });
        let (level, width) = tests.min()?;
        let branch = |value: usize| {
            let given = operands
                .iter()
                .map(|&operand| match &self.nodes[operand.0 as usize] {
                    Node::Test(own, branches) if *own == level => branches[value],
                    _ => operand,
                });
            let given = given.collect();
            self.combine(rule, given, memory)
        };
        let branches = with_stack(|| (0..width).map(branch).collect::<Option<_>>())?;
        let function = self.intern(Node::Test(level, branches));
        memory.insert(operands, function);
        Some(function)
    }
}
