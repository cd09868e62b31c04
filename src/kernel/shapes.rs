//! Finds conditions that are shifts of each other, so that one word computes up to 64 of them.
//!
//! A condition's *anchor* is the lowest bit address that it reads, and its *shape* is the
//! condition with every address taken relative to that anchor. All the horizontal lines of four
//! on a board have one shape, "this bit and the bits 6, 12 and 18 above it", and so take three
//! shifts and three ANDs together.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::rules::lang::with_stack;
use crate::rules::model::graph::{Bounds, Graph, Input, Operation, Term};

/// Larger conditions seldom repeat, and sharing their parts pays more than shifting them.
const LARGEST: usize = 48;
const DEEPEST: usize = 5;
const MOST_LANDMARKS: usize = 8;

/// Past every address of a position.
pub const FIRST_FACT: i64 = 1 << 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ShapeId(u32);

/// A shape, and the address at which it stands.
pub type Placed = (ShapeId, i64);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Bit,
    /// A fact of this closure. Its address is its place, from `FIRST_FACT` on.
    Reached(Term),
    /// `Not`, `And`, `Or` or `If` of other shapes, each at an offset.
    Gate(Operation, Vec<Placed>),
    /// The same condition in every lane.
    Uniform(Term),
    /// True in the one lane whose address is the value of this term.
    Selected(Term),
}

/// Where a condition stands, whatever its shape: the leaves that are fewest gates down.
#[derive(Clone)]
pub struct Landmarks {
    pub leaves: Rc<[Placed]>,
    depth: usize,
    /// Its gates and leaves, with nothing shared.
    pub size: usize,
}

#[derive(Default)]
pub struct Shapes {
    shapes: IndexSet<Shape, FxBuildHasher>,
    /// The placed shape of a condition and its size, if it has one.
    known: FxHashMap<Term, Option<(Placed, usize)>>,
    /// The same for the next value of a bit, by its address.
    writes: FxHashMap<(Term, i64), Placed>,
    landmarks: FxHashMap<Term, Landmarks>,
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
            (&Operation::Reached(fact), &[closure]) => Some((
                (
                    self.intern(Shape::Reached(closure)),
                    FIRST_FACT + place_of(graph, closure, fact),
                ),
                1,
            )),
            _ if depth == DEEPEST => return None,
            (operation, operands) if is_gate(graph, condition) && operands.len() <= LARGEST => {
                let parts: Vec<_> = operands
                    .iter()
                    .map(|&operand| self.sized(graph, operand, depth + 1))
                    .collect();
                let size = 1 + parts
                    .iter()
                    .map(|part| part.map_or(1, |(_, size)| size))
                    .sum::<usize>();
                let anchor = parts
                    .iter()
                    .flatten()
                    .map(|&((_, address), _)| address)
                    .min();
                anchor.filter(|_| size <= LARGEST).map(|anchor| {
                    let placed = parts
                        .iter()
                        .zip(operands)
                        .map(|(part, &operand)| match *part {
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

    /// How many bits a shape reads, if they all stand in one lane of their words, as the planes of one square of
    /// an 8x8 board do.
    pub fn bits_in_one_lane(&self, id: ShapeId) -> Option<usize> {
        match self.get(id) {
            Shape::Bit => Some(1),
            Shape::Gate(_, parts) => parts
                .iter()
                .map(|&(part, offset)| self.bits_in_one_lane(part).filter(|_| offset % 64 == 0))
                .sum(),
            _ => None,
        }
    }

    /// The shape of a condition that is no gate, if it has one.
    pub fn of_leaf(&mut self, graph: &Graph, condition: Term) -> Option<Placed> {
        match graph.view(condition)? {
            (Operation::Equals(value), operands) if value.unsigned_abs() < 1 << 32 => {
                Some((self.intern(Shape::Selected(operands[0])), *value))
            }
            _ if is_gate(graph, condition) => None,
            _ => self.of(graph, condition),
        }
    }

    pub fn landmarks(&mut self, graph: &Graph, condition: Term) -> Landmarks {
        if let Some(known) = self.landmarks.get(&condition) {
            return known.clone();
        }
        let found = match graph.view(condition).filter(|_| is_gate(graph, condition)) {
            None => Landmarks {
                leaves: self.of_leaf(graph, condition).into_iter().collect(),
                depth: 0,
                size: 1,
            },
            Some((operation, operands)) => {
                let parts = with_stack(|| {
                    Vec::from_iter(operands.iter().map(|&part| self.landmarks(graph, part)))
                });
                let size = parts
                    .iter()
                    .fold(1usize, |size, part| size.saturating_add(part.size));
                // A comparison of a number says less of where a condition stands than a bit does.
                let distance = |part: &Landmarks| {
                    Some((
                        matches!(self.get(part.leaves.first()?.0), Shape::Selected(_)),
                        part.depth,
                    ))
                };
                let nearest = parts.iter().filter_map(distance).min();
                let tied = parts.iter().filter(|part| distance(part) == nearest);
                let mut leaves = Vec::from_iter(tied.flat_map(|part| part.leaves.iter().copied()));
                leaves.sort_unstable_by_key(|&(shape, address)| (address, shape));
                leaves.dedup();
                leaves.truncate(MOST_LANDMARKS);
                let depth = nearest.map_or(0, |(_, depth)| depth)
                    + usize::from(*operation != Operation::Not);
                Landmarks {
                    leaves: leaves.into(),
                    depth,
                    size,
                }
            }
        };
        self.landmarks.insert(condition, found.clone());
        found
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
            Some((Operation::Input(Input::Variable(read), _), _)) => {
                (self.intern(Shape::Bit), *read as i64)
            }
            Some((operation, operands))
                if is_gate(graph, condition) && depth < 3 && operands.len() <= 3 =>
            {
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

pub fn place_of(graph: &Graph, closure: Term, fact: usize) -> i64 {
    match graph.view(closure) {
        Some((Operation::Closure(closure), _)) => closure.places[fact] as i64,
        _ => unreachable!("only a closure has facts"),
    }
}

pub fn is_gate(graph: &Graph, term: Term) -> bool {
    matches!(
        graph.view(term),
        Some((
            Operation::Not | Operation::And | Operation::Or | Operation::If,
            _
        ))
    ) && graph.bounds(term).is_condition()
}
