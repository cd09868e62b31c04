//! One hash-consed graph of integer expressions.
//!
//! Every operation is total: grounding has already turned "undefined" into explicit conditions.
//! Conditions are 0 or 1. Equal subexpressions are one node, and operands come before their users.

mod arithmetic;
pub mod blast;
mod closure;
mod comparison;
mod evaluator;
mod linear;
mod logic;
mod operation;
mod rewrite;
mod trial;

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::base::resources::{memory, poll_limits};

pub use closure::{Clause, Closure};
pub use evaluator::{Evaluator, Inputs};
pub use linear::Linear;
pub use operation::{Bitwise, Bounds, Input, Operation, Table, floor_divide};

const SMALL_CONE: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(u32);

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A constant, or a node of some [`Graph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Term {
    Constant(i64),
    Node(NodeId),
}

impl Term {
    pub const FALSE: Term = Term::Constant(0);
    pub const TRUE: Term = Term::Constant(1);

    pub fn constant(self) -> Option<i64> {
        match self {
            Term::Constant(value) => Some(value),
            Term::Node(_) => None,
        }
    }

    pub fn node(self) -> Option<NodeId> {
        match self {
            Term::Constant(_) => None,
            Term::Node(id) => Some(id),
        }
    }
}

impl From<bool> for Term {
    fn from(truth: bool) -> Self {
        Term::Constant(truth.into())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub operation: Operation,
    pub operands: Box<[Term]>,
}

/// A node that may be in the graph already, and so is not yet worth memory of its own. It hashes alike.
#[derive(Hash)]
struct Sought<'a> {
    operation: &'a Operation,
    operands: &'a [Term],
}

impl indexmap::Equivalent<Node> for Sought<'_> {
    fn equivalent(&self, node: &Node) -> bool {
        *self.operation == node.operation && *self.operands == *node.operands
    }
}

/// A kind of thing that a term may depend on.
#[derive(Clone, Copy, Debug)]
pub enum Source {
    /// Any input but the two below.
    Present = 1,
    Next = 2,
    Open = 4,
    Closure = 8,
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: IndexSet<Node, FxBuildHasher>,
    bounds: Vec<Bounds>,
    /// For each node, one more than the highest variable that it reads.
    reach: Vec<u32>,
    /// For each node, a bit for each `Source` that it reads.
    sources: Vec<u8>,
    /// For a closure that was copied as it stood: what each of its facts is, once that is simplified.
    facts: FxHashMap<NodeId, Vec<Term>>,
    tables: FxHashSet<Arc<Table>>,
    size: usize,
}

impl Graph {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Nodes and operands together: a measure of memory.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Operands come before their users.
    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.nodes.iter()
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }

    /// The operation and operands behind a term, unless it is a constant.
    pub fn view(&self, term: Term) -> Option<(&Operation, &[Term])> {
        let node = self.node(term.node()?);
        Some((&node.operation, &node.operands))
    }

    /// The least and greatest value that the domains allow.
    pub fn bounds(&self, term: Term) -> Bounds {
        match term {
            Term::Constant(value) => Bounds::exactly(value),
            Term::Node(id) => self.bounds[id.index()],
        }
    }

    /// The highest variable that a term reads.
    pub fn last_variable(&self, term: Term) -> Option<usize> {
        (self.reach[term.node()?.index()] as usize).checked_sub(1)
    }

    pub fn reads(&self, term: Term, source: Source) -> bool {
        self.sources_of(term) & source as u8 != 0
    }

    fn sources_of(&self, term: Term) -> u8 {
        term.node().map_or(0, |id| self.sources[id.index()])
    }

    pub fn input(&mut self, input: Input, bounds: Bounds) -> Term {
        self.intern(Operation::Input(input, bounds), [])
    }

    fn intern(&mut self, operation: Operation, operands: impl AsRef<[Term]>) -> Term {
        let operands = operands.as_ref();
        poll_limits(4 + operands.len());
        if let Some(index) = self.nodes.get_index_of(&Sought {
            operation: &operation,
            operands,
        }) {
            return Term::Node(NodeId(index as u32));
        }
        let node = Node {
            operation,
            operands: operands.into(),
        };
        let bounds = match *node.operands {
            [only] => node.operation.bounds(&[self.bounds(only)]),
            [left, right] => node
                .operation
                .bounds(&[self.bounds(left), self.bounds(right)]),
            _ => node.operation.bounds(&Vec::from_iter(
                node.operands.iter().map(|&operand| self.bounds(operand)),
            )),
        };
        if let Some(value) = bounds.fixed() {
            return Term::Constant(value);
        }
        if self.nodes.len() == self.nodes.capacity() {
            // Each of its lists is about to double.
            memory::need(self.nodes.len() * (size_of::<Node>() + size_of::<Bounds>() + 32));
        }
        self.size += 4 + node.operands.len();
        self.bounds.push(bounds);
        let reach = match node.operation {
            Operation::Input(Input::Variable(index), _) => Some(index),
            _ => node
                .operands
                .iter()
                .filter_map(|&operand| self.last_variable(operand))
                .max(),
        };
        self.reach.push(reach.map_or(0, |index| index as u32 + 1));
        let own = match node.operation {
            Operation::Input(Input::Next(_), _) => Source::Next as u8,
            Operation::Input(Input::Open(_), _) => Source::Open as u8,
            Operation::Input(..) => Source::Present as u8,
            Operation::Closure(_) => Source::Closure as u8,
            _ => 0,
        };
        self.sources.push(
            node.operands
                .iter()
                .fold(own, |all, &operand| all | self.sources_of(operand)),
        );
        Term::Node(NodeId(self.nodes.insert_full(node).0 as u32))
    }

    /// Every node that the roots depend on, operands first.
    pub fn cone(&self, roots: impl IntoIterator<Item = Term>) -> Vec<NodeId> {
        let mut cone = Vec::from_iter(roots.into_iter().filter_map(Term::node));
        let mut done = 0;
        // Most cones are so small that a list is the quickest set.
        while cone.len() <= SMALL_CONE {
            let Some(&id) = cone.get(done) else {
                cone.sort_unstable();
                cone.dedup();
                return cone;
            };
            let operands = &self.node(id).operands;
            if operands.len() > SMALL_CONE {
                break;
            }
            for operand in operands.iter().filter_map(|operand| operand.node()) {
                if !cone.contains(&operand) {
                    cone.push(operand);
                }
            }
            done += 1;
        }
        self.large_cone(&cone)
    }

    /// Operands come before their users, so one pass down a set of bits finds them all.
    fn large_cone(&self, roots: &[NodeId]) -> Vec<NodeId> {
        let words = roots.iter().max().map_or(0, |last| last.index() / 64 + 1);
        let mut pending = vec![0u64; words];
        let add = |pending: &mut [u64], id: NodeId| pending[id.index() / 64] |= 1 << (id.0 % 64);
        for &root in roots {
            add(&mut pending, root);
        }
        let mut cone = Vec::new();
        for word in (0..words).rev() {
            while let Some(bit) = pending[word].checked_ilog2() {
                poll_limits(1);
                pending[word] ^= 1 << bit;
                let id = NodeId(64 * word as u32 + bit);
                cone.push(id);
                for operand in self.node(id).operands.iter().filter_map(|own| own.node()) {
                    add(&mut pending, operand);
                }
            }
        }
        cone.reverse();
        cone
    }

    /// The inputs that the roots read.
    pub fn inputs(&self, roots: impl IntoIterator<Item = Term>) -> Vec<Input> {
        let inputs = self
            .cone(roots)
            .into_iter()
            .filter_map(|id| match self.node(id).operation {
                Operation::Input(input, _) => Some(input),
                _ => None,
            });
        inputs.collect()
    }

    /// The variables that the roots read, in ascending order.
    pub fn variables(&self, roots: impl IntoIterator<Item = Term>) -> Vec<usize> {
        let variables = self
            .inputs(roots)
            .into_iter()
            .filter_map(|input| match input {
                Input::Variable(index) => Some(index),
                _ => None,
            });
        let mut variables: Vec<usize> = variables.collect();
        variables.sort_unstable();
        variables
    }
}
