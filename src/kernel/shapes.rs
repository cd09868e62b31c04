//! Finds conditions that are shifts of each other, so that one word computes up to 64 of them.
//!
//! A condition's *anchor* is the lowest bit address that it reads, and its *shape* is the
//! condition with every address taken relative to that anchor. All the horizontal lines of four
//! on a board have one shape, "this bit and the bits 6, 12 and 18 above it", and so take three
//! shifts and three ANDs together.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::model::graph::{Bounds, Graph, Input, Operation, Term};

/// Larger conditions seldom repeat, and sharing their parts pays more than shifting them.
const LARGEST: usize = 48;
const DEEPEST: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ShapeId(u32);

/// A shape, and the address at which it stands.
pub type Placed = (ShapeId, i64);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Bit,
    /// `Not`, `And`, `Or` or `If` of other shapes, each at an offset.
    Gate(Operation, Vec<Placed>),
    /// The same condition in every lane.
    Uniform(Term),
    /// True in the one lane whose address is the value of this term.
    Selected(Term),
}

#[derive(Default)]
pub struct Shapes {
    shapes: IndexSet<Shape, FxBuildHasher>,
    /// The placed shape of a condition and its size, if it has one.
    known: FxHashMap<Term, Option<(Placed, usize)>>,
    /// The same for the next value of a bit, by its address.
    writes: FxHashMap<(Term, i64), Placed>,
}

impl Shapes {
    pub fn get(&self, id: ShapeId) -> &Shape {
        &self.shapes[id.0 as usize]
    }

    fn intern(&mut self, shape: Shape) -> ShapeId {
        ShapeId(self.shapes.insert_full(shape).0 as u32)
    }

    pub fn of(&mut self, graph: &Graph, condition: Term) -> Option<Placed> {
        self.sized(graph, condition, 0).map(|(placed, _)| placed)
    }

    fn sized(&mut self, graph: &Graph, condition: Term, depth: usize) -> Option<(Placed, usize)> {
        if let Some(&known) = self.known.get(&condition) {
            return known;
        }
        let found = match graph.view(condition)? {
            (Operation::Input(Input::Variable(address), Bounds::CONDITION), _) => {
                Some(((self.intern(Shape::Bit), *address as i64), 1))
            }
            _ if depth == DEEPEST => return None,
            (operation, operands) if is_gate(graph, condition) && operands.len() <= LARGEST => {
                let parts: Vec<_> =
                    operands.iter().map(|&operand| self.sized(graph, operand, depth + 1)).collect();
                let size = 1 + parts.iter().map(|part| part.map_or(1, |(_, size)| size)).sum::<usize>();
                let anchor = parts.iter().flatten().map(|&((_, address), _)| address).min();
                anchor.filter(|_| size <= LARGEST).map(|anchor| {
                    let placed = parts.iter().zip(operands).map(|(part, &operand)| match *part {
                        Some(((shape, address), _)) => (shape, address - anchor),
                        None => (self.intern(Shape::Uniform(operand)), 0),
                    });
                    let placed = placed.collect();
                    ((self.gate(operation, placed), anchor), size)
                })
            }
            _ => None,
        };
        self.known.insert(condition, found);
        found
    }

    fn gate(&mut self, operation: &Operation, mut parts: Vec<Placed>) -> ShapeId {
        if *operation != Operation::If {
            parts.sort_unstable();
        }
        self.intern(Shape::Gate(operation.clone(), parts))
    }

    /// The shape of the next value of the bit at `address`. Here `index == 3` for one cell and
    /// `index == 4` for the next are one shape, so a write to a variable place is a single shift.
    pub fn of_write(&mut self, graph: &Graph, condition: Term, address: i64) -> Placed {
        if let Some(&known) = self.writes.get(&(condition, address)) {
            return known;
        }
        let placed = self.written(graph, condition, address, 0);
        self.writes.insert((condition, address), placed);
        placed
    }

    fn written(&mut self, graph: &Graph, condition: Term, address: i64, depth: usize) -> Placed {
        match graph.view(condition) {
            Some((Operation::Equals(value), operands)) if value.unsigned_abs() < 1 << 32 => {
                (self.intern(Shape::Selected(operands[0])), *value)
            }
            Some((Operation::Input(Input::Variable(read), _), _)) => (self.intern(Shape::Bit), *read as i64),
            Some((operation, operands)) if is_gate(graph, condition) && depth < 3 && operands.len() <= 3 => {
                let parts = operands.iter().map(|&operand| {
                    let (shape, at) = self.written(graph, operand, address, depth + 1);
                    (shape, at - address)
                });
                let parts = parts.collect();
                (self.gate(operation, parts), address)
            }
            _ => (self.intern(Shape::Uniform(condition)), address),
        }
    }
}

fn is_gate(graph: &Graph, term: Term) -> bool {
    matches!(graph.view(term), Some((Operation::Not | Operation::And | Operation::Or | Operation::If, _)))
        && graph.bounds(term).is_condition()
}
