//! Turns conditions into steps on columns.

use rustc_hash::FxHashMap;

use super::{ColumnOperation, Columns, Gate, Place};
use crate::kernel::Layout;
use crate::rules::model::graph::{Bitwise, Bounds, Graph, Input, NodeId, Operation, Term};

/// Past this many steps, the columns take more memory than they are worth.
const MOST_STEPS: usize = 4_000_000;

impl Columns {
    /// Gives nothing for conditions that read more than the position, recurse, or reckon with large numbers.
    pub fn new(graph: &Graph, layout: &Layout, conditions: &[Term]) -> Option<Self> {
        let cone = graph.cone(conditions.iter().copied());
        let operands = cone
            .iter()
            .flat_map(|&id| graph.node(id).operands.iter().copied());
        let bounds = Bounds::hull(
            operands
                .chain(conditions.iter().copied())
                .map(|term| graph.bounds(term)),
        );
        let fits = |most: i64| bounds.low >= -most && bounds.high <= most;
        if !fits(i16::MAX.into()) {
            return None;
        }
        let columns = Self {
            is_narrow: fits(i8::MAX.into()),
            ..Self::default()
        };
        let mut writer = ColumnEmitter {
            graph,
            columns,
            places: FxHashMap::default(),
        };
        for id in cone {
            let place = writer.node(id, layout)?;
            writer.places.insert(Term::Node(id), place);
            if writer.columns.steps.len() > MOST_STEPS {
                return None;
            }
        }
        for eight in conditions.chunks(8) {
            let places =
                Vec::from_iter(eight.iter().rev().map(|&condition| writer.term(condition)));
            let packed = writer.chain(Gate::Push, &places);
            writer.columns.outputs.push(packed);
        }
        Some(writer.columns.with_places_shared())
    }

    /// A column is used again once its last reader has run, so that few need be in the cache.
    fn with_places_shared(mut self) -> Self {
        let mut last_reader = vec![0; self.places];
        for (index, step) in self.steps.iter().enumerate() {
            for &operand in step.operands.iter() {
                last_reader[operand as usize] = index;
            }
        }
        let constants = self.constants.iter().map(|constant| constant.0);
        for kept in constants.chain(self.outputs.iter().copied()) {
            last_reader[kept as usize] = usize::MAX;
        }
        let mut shared = vec![0; self.places];
        let mut unused = Vec::new();
        let mut count = 0;
        let given = self.constants.iter_mut().map(|constant| &mut constant.0);
        for place in given.chain(self.inputs.iter_mut().map(|input| &mut input.0)) {
            shared[*place as usize] = count;
            *place = count;
            count += 1;
        }
        for (index, step) in self.steps.iter_mut().enumerate() {
            for operand in &mut step.operands {
                if last_reader[*operand as usize] == index {
                    last_reader[*operand as usize] = usize::MAX;
                    unused.push(shared[*operand as usize]);
                }
                *operand = shared[*operand as usize];
            }
            let target = unused.pop().unwrap_or(count);
            count = count.max(target + 1);
            shared[step.target as usize] = target;
            step.target = target;
        }
        for output in self.outputs.iter_mut() {
            *output = shared[*output as usize];
        }
        Self {
            places: count as usize,
            ..self
        }
    }
}

/// Writes the steps, each with a column of its own.
struct ColumnEmitter<'a> {
    graph: &'a Graph,
    columns: Columns,
    places: FxHashMap<Term, Place>,
}

impl ColumnEmitter<'_> {
    fn new_place(&mut self) -> Place {
        self.columns.places += 1;
        self.columns.places as Place - 1
    }

    /// A node has its place before anything reads it, so a term without one is a constant.
    fn term(&mut self, term: Term) -> Place {
        self.places.get(&term).copied().unwrap_or_else(|| {
            let place = self.new_place();
            self.columns
                .constants
                .push((place, self.graph.bounds(term).low));
            self.places.insert(term, place);
            place
        })
    }

    fn step(&mut self, gate: Gate, left: Place, right: Place) -> Place {
        let target = self.new_place();
        self.columns.steps.push(ColumnOperation {
            gate,
            operands: [left, right],
            target,
        });
        target
    }

    fn with(&mut self, gate: Gate, left: Place, right: i64) -> Place {
        let right = self.term(Term::Constant(right));
        self.step(gate, left, right)
    }

    fn chain(&mut self, gate: Gate, places: &[Place]) -> Place {
        places[1..]
            .iter()
            .fold(places[0], |left, &right| self.step(gate, left, right))
    }

    fn select(&mut self, condition: Place, yes: Place, no: Place) -> Place {
        let difference = self.step(Gate::Xor, yes, no);
        let change = self.step(Gate::If, difference, condition);
        self.step(Gate::Xor, no, change)
    }

    fn node(&mut self, id: NodeId, layout: &Layout) -> Option<Place> {
        let node = self.graph.node(id);
        let operands = Vec::from_iter(node.operands.iter().map(|&operand| self.term(operand)));
        Some(match &node.operation {
            &Operation::Input(Input::Variable(variable), _) => {
                let place = self.new_place();
                self.columns
                    .inputs
                    .push((place, layout.storage[variable].clone()));
                place
            }
            Operation::Input(..) | Operation::Closure(_) | Operation::Reached(_) => return None,
            Operation::Not => self.with(Gate::Equal, operands[0], 0),
            Operation::And | Operation::Bitwise(Bitwise::And) => self.chain(Gate::And, &operands),
            Operation::Or | Operation::Bitwise(Bitwise::Or) => self.chain(Gate::Or, &operands),
            Operation::Bitwise(Bitwise::Xor) => self.chain(Gate::Xor, &operands),
            Operation::If => self.select(operands[0], operands[1], operands[2]),
            Operation::Sum {
                coefficients,
                offset,
            } => self.sum(coefficients, &operands, *offset),
            Operation::Multiply => self.chain(Gate::Multiply, &operands),
            Operation::Absolute => self.with(Gate::Absolute, operands[0], 0),
            Operation::Min => self.chain(Gate::Min, &operands),
            Operation::Max => self.chain(Gate::Max, &operands),
            // A constant outside the operand's bounds would have settled the comparison.
            Operation::Equals(value) => self.with(Gate::Equal, operands[0], *value),
            Operation::AtMost(value) => self.with(Gate::AtMost, operands[0], *value),
            Operation::Element => self.element(self.graph.bounds(node.operands[0]), &operands),
            Operation::Distinct => self.distinct(&operands),
            Operation::Divide | Operation::Remainder | Operation::Power | Operation::Lookup(_) => {
                self.columns.others.push(node.operation.clone());
                let gate = Gate::Other(self.columns.others.len() as u32 - 1);
                self.step(gate, operands[0], operands[operands.len() - 1])
            }
        })
    }

    fn sum(&mut self, coefficients: &[i64], operands: &[Place], offset: i64) -> Place {
        let mut terms = Vec::from_iter(coefficients.iter().copied().zip(operands.iter().copied()));
        let plain = terms.iter().position(|term| term.0 == 1 && offset == 0);
        let first = plain
            .map(|at| terms.remove(at).1)
            .unwrap_or_else(|| self.term(Term::Constant(offset)));
        terms
            .into_iter()
            .fold(first, |total, (coefficient, operand)| match coefficient {
                1 => self.step(Gate::Add, total, operand),
                -1 => self.step(Gate::Subtract, total, operand),
                _ => {
                    let product = self.with(Gate::Multiply, operand, coefficient);
                    self.step(Gate::Add, total, product)
                }
            })
    }

    /// The first operand is the index, within `bounds`.
    fn element(&mut self, bounds: Bounds, operands: &[Place]) -> Place {
        let index = operands[0];
        let options = &operands[1..];
        let [first, last] =
            [bounds.low, bounds.high].map(|end| end.clamp(0, options.len() as i64 - 1));
        (first..last)
            .rev()
            .fold(options[last as usize], |later, option| {
                let is_reached = self.with(Gate::AtMost, index, option);
                self.select(is_reached, options[option as usize], later)
            })
    }

    fn distinct(&mut self, operands: &[Place]) -> Place {
        let mut clash = self.term(Term::FALSE);
        for (count, &later) in operands.iter().enumerate() {
            for &earlier in &operands[..count] {
                let are_equal = self.step(Gate::Equal, earlier, later);
                clash = self.step(Gate::Or, clash, are_equal);
            }
        }
        self.with(Gate::Equal, clash, 0)
    }
}
