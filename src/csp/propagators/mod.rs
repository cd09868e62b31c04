//! The propagators. Each ties a result to its operands, and wakes an operand before reading it.
//!
//! All keep two promises, which one brute-force harness tests: they never remove a value that has
//! a support, and once the operands are fixed they fix the result.

mod arithmetic;
mod distinct;
mod element;
mod gate;
mod linear;
mod table;
mod transition;

pub use arithmetic::Arithmetic;
pub use distinct::Distinct;
pub use element::{Branch, Element};
pub use gate::Gate;
pub use linear::{Linear, Relation};
pub use table::Lookup;
pub use transition::Transition;

use super::store::Event;
use super::{Conflict, Engine, Variable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Open,
    /// It holds whatever values remain, and need not run again on this branch.
    Entailed,
}

type Propagated = Result<Outcome, Conflict>;

#[derive(Clone, Debug)]
pub enum Propagator {
    Gate(Gate),
    Linear(Linear),
    Element(Element),
    Branch(Branch),
    Transition(Transition),
    Lookup(Lookup),
    Arithmetic(Arithmetic),
    Distinct(Distinct),
}

impl Propagator {
    #[inline(always)]
    pub fn propagate(&self, engine: &mut Engine<'_>) -> Propagated {
        match self {
            Self::Gate(gate) => gate.propagate(engine),
            Self::Linear(linear) => linear.propagate(engine),
            Self::Element(element) => element.propagate(engine),
            Self::Branch(branch) => branch.propagate(engine),
            Self::Transition(transition) => transition.propagate(engine),
            Self::Lookup(lookup) => lookup.propagate(engine),
            Self::Arithmetic(arithmetic) => arithmetic.propagate(engine),
            Self::Distinct(distinct) => distinct.propagate(engine),
        }
    }

    /// The changes that it wants to hear of, and to which variables.
    pub fn scope(&self) -> (Event, Vec<Variable>) {
        match self {
            Self::Gate(gate) => (
                Event::Hole,
                gate.literals
                    .iter()
                    .chain([&gate.result])
                    .map(|literal| literal.variable)
                    .collect(),
            ),
            Self::Linear(linear) => {
                let literals = linear
                    .counted
                    .iter()
                    .map(|(_, literal)| literal)
                    .chain([&linear.holds])
                    .map(|literal| literal.variable);
                let event = if linear.counted.is_empty() && linear.terms.len() > 2 {
                    Event::Bound
                } else {
                    Event::Hole
                };
                (
                    event,
                    linear
                        .terms
                        .iter()
                        .map(|&(_, variable)| variable)
                        .chain(literals)
                        .collect(),
                )
            }
            Self::Element(element) => (
                Event::Hole,
                [&element.options[..], &[element.index, element.result]].concat(),
            ),
            Self::Branch(branch) => (
                Event::Hole,
                vec![
                    branch.condition.variable,
                    branch.yes,
                    branch.no,
                    branch.result,
                ],
            ),
            Self::Transition(transition) => (
                Event::Hole,
                [
                    &transition.options[..],
                    &transition.results,
                    &[transition.index],
                ]
                .concat(),
            ),
            Self::Lookup(lookup) => (Event::Hole, vec![lookup.index, lookup.result]),
            Self::Arithmetic(arithmetic) => (
                Event::Hole,
                [&arithmetic.operands[..], &[arithmetic.result]].concat(),
            ),
            Self::Distinct(distinct) => (
                Event::Fixed,
                [&distinct.operands[..], &[distinct.holds.variable]].concat(),
            ),
        }
    }
}
