//! Unpacks each number that the rules use as a set of bits, such as a row of a board, into one flag for each bit.
//!
//! What is computed from such a number is turned into gates, which is exact. It is only done where the gates stay
//! simple: the number may be masked, shifted, added to and compared for equality, and nothing else.

use rustc_hash::FxHashMap;

use crate::analysis::prover::forced_inputs;
use crate::rules::logic::{Bits, Circuit, Signal, bit, constant};
use crate::rules::model::game::{Action, Array, Game, Variable};
use crate::rules::model::graph::blast::{blast, width};
use crate::rules::model::graph::{Bounds, Graph, Input, NodeId, Operation, Term};
use crate::rules::model::{Domain, Kind};

const MOST_FLAGS: usize = 512;
const MOST_GATES: usize = 200_000;

/// A variable, and the flags that hold its bits from the lowest up.
#[derive(Clone, Debug)]
pub struct Mask {
    pub variable: usize,
    pub flags: std::ops::Range<usize>,
}

fn is_power_of_two(term: Term) -> bool {
    term.constant()
        .is_some_and(|value| value > 0 && value.count_ones() == 1)
}

/// The arrays of which some entry is masked or shifted, each with its number of bits.
fn candidates(game: &Game) -> Vec<(Array, usize)> {
    let bits = |array: &Array| {
        let Bounds { low, high } = array.domain.bounds;
        let is_full = low == 0 && (3..1 << 62).contains(&high) && (high + 1).count_ones() == 1;
        (array.domain.kind == Kind::Integer && array.domain.is_range() && is_full)
            .then(|| high.count_ones() as usize)
    };
    let mut arrays = Vec::from_iter(
        game.arrays
            .iter()
            .filter_map(|own| Some((own.clone(), bits(own)?))),
    );
    if arrays.is_empty() {
        return arrays;
    }
    let masked = game.graph.nodes().filter(|node| match node.operation {
        Operation::Bitwise(_) => true,
        Operation::Remainder => node.operands[1] == Term::Constant(2),
        _ => false,
    });
    let read = game
        .graph
        .variables(masked.flat_map(|node| node.operands.iter().copied()));
    arrays.retain(|(array, _)| {
        read.iter()
            .any(|variable| array.variables.contains(variable))
    });
    arrays
}

/// Gives nothing, and leaves the game as it is, if there are none or they are used as numbers too.
pub fn unpack(game: &mut Game) -> Option<Vec<Mask>> {
    let arrays = candidates(game);
    let flags: usize = arrays
        .iter()
        .map(|(array, bits)| array.variables.len() * bits)
        .sum();
    if !(1..=MOST_FLAGS).contains(&flags) {
        return None;
    }
    let mut unpacked = game.clone();
    let masks = Vec::from_iter(
        arrays
            .into_iter()
            .flat_map(|(array, bits)| add_flags(&mut unpacked, array, bits)),
    );
    let mut unpacker = Unpacker {
        masks: &masks,
        circuit: Circuit::new(),
        signals: FxHashMap::default(),
        terms: FxHashMap::default(),
        bits: FxHashMap::default(),
        is_simple: true,
    };
    unpacked.rewrite(|graph, terms| {
        graph.rewrite(terms, |graph, id, operands| {
            unpacker.image(graph, id, operands)
        })
    });
    let mut graph = std::mem::take(&mut unpacked.graph);
    for action in unpacked.actions_and_steps_mut() {
        unpacker.write_flags(&mut graph, action);
    }
    unpacked.graph = graph;
    unpacked.drop_impossible();
    unpacker.is_simple.then(|| *game = unpacked)?;
    Some(masks)
}

fn add_flags(game: &mut Game, mut array: Array, bits: usize) -> Vec<Mask> {
    let first = game.variables.len();
    let mut masks = Vec::new();
    for variable in array.variables.clone() {
        let start = game.variables[variable].start;
        let flags = game.variables.len()..game.variables.len() + bits;
        game.variables.extend((0..bits).map(|place| Variable {
            array: game.arrays.len(),
            start: start.map(|value| value >> place & 1),
        }));
        masks.push(Mask { variable, flags });
    }
    array
        .axes
        .push(Domain::range(Kind::Integer, 0, bits as i64 - 1));
    game.arrays.push(Array {
        domain: Domain::range(Kind::Boolean, 0, 1),
        variables: first..game.variables.len(),
        ..array
    });
    masks
}

struct Unpacker<'a> {
    masks: &'a [Mask],
    circuit: Circuit,
    /// Conditions, as inputs of the circuit, and by gate the condition that it stands for.
    signals: FxHashMap<Term, Signal>,
    terms: FxHashMap<usize, Term>,
    /// By the image of each number that is computed from a mask.
    bits: FxHashMap<Term, Bits>,
    is_simple: bool,
}

impl Unpacker<'_> {
    fn signal(&mut self, condition: Term) -> Signal {
        if let Some(value) = condition.constant() {
            return Signal::TRUE.is(value != 0);
        }
        let signal = *self
            .signals
            .entry(condition)
            .or_insert_with(|| self.circuit.input());
        self.terms.insert(signal.gate(), condition);
        signal
    }

    fn term(&mut self, graph: &mut Graph, signal: Signal) -> Term {
        let holds = match self.terms.get(&signal.gate()) {
            _ if signal.gate() == 0 => Term::FALSE,
            Some(&known) => known,
            None => {
                let operands = self.circuit.operands(signal.gate()).to_vec().into_iter();
                let operands =
                    operands.map(|own| crate::rules::lang::with_stack(|| self.term(graph, own)));
                let operands = Vec::from_iter(operands);
                *self
                    .terms
                    .entry(signal.gate())
                    .or_insert(graph.all(operands))
            }
        };
        if signal.is_negated() {
            graph.not(holds)
        } else {
            holds
        }
    }

    fn bits_of(&mut self, graph: &mut Graph, number: Term) -> Bits {
        if let Some(known) = number
            .constant()
            .map(constant)
            .or_else(|| self.bits.get(&number).cloned())
        {
            return known;
        }
        let bounds = graph.bounds(number);
        self.is_simple &= !graph
            .inputs([number])
            .iter()
            .any(|own| matches!(own, Input::Choice(_)));
        let flags = (0..width(bounds).min(63)).map(|place| {
            let shifted = graph.divide(number, Term::Constant(1 << place));
            let flag = graph.remainder(shifted, Term::Constant(2));
            self.signal(flag)
        });
        flags.collect()
    }

    /// The number that some bits make. Later nodes are given the bits again.
    fn number(&mut self, graph: &mut Graph, bits: Bits) -> Term {
        self.is_simple &= bits.len() <= 63 && self.circuit.len() <= MOST_GATES;
        let last = bits.len().min(63) - 1;
        let weight = |place: usize| {
            if place == last {
                -(1 << place)
            } else {
                1 << place
            }
        };
        let parts =
            Vec::from_iter((0..=last).map(|place| (weight(place), self.term(graph, bits[place]))));
        let number = graph.sum(parts, 0);
        self.bits.insert(number, bits);
        number
    }

    fn image(&mut self, graph: &mut Graph, id: NodeId, operands: &[Term]) -> Option<Term> {
        let operation = graph.node(id).operation.clone();
        if let Operation::Input(Input::Variable(variable), _) = operation {
            let mask = self.masks.iter().find(|mask| mask.variable == variable)?;
            let flags = mask
                .flags
                .clone()
                .map(|flag| graph.input(Input::Variable(flag), Bounds::CONDITION));
            let bits = Vec::from_iter(flags)
                .into_iter()
                .map(|flag| self.signal(flag));
            let bits = bits.chain([Signal::FALSE]).collect();
            return Some(self.number(graph, bits));
        }
        // A single bit may be used like any number, as in a count.
        let has_several = |bits: &Bits| bits.iter().filter(|own| own.gate() != 0).count() > 1;
        let is_set = |own: &Term| self.bits.get(own).is_some_and(has_several);
        if !self.is_simple || !operands.iter().any(is_set) {
            return None;
        }
        self.is_simple &= match &operation {
            Operation::Bitwise(_) | Operation::If | Operation::Element | Operation::Equals(_) => {
                true
            }
            Operation::Sum { coefficients, .. } => coefficients.len() <= 2,
            Operation::Divide | Operation::Remainder => is_power_of_two(operands[1]),
            // Such a test only keeps a number within its domain.
            &Operation::AtMost(most) => most == -1 || most.wrapping_add(1).count_ones() == 1,
            _ => false,
        };
        let bounds = graph.bounds(Term::Node(id));
        let bits = Vec::from_iter(operands.iter().map(|&own| self.bits_of(graph, own)));
        let shift = || {
            operands[1]
                .constant()
                .map_or(0, |own| own.trailing_zeros() as usize)
        };
        let bits = match operation {
            _ if !self.is_simple => return None,
            Operation::Divide => (0..width(bounds))
                .map(|place| bit(&bits[0], place + shift()))
                .collect(),
            Operation::Remainder => (0..shift())
                .map(|place| bit(&bits[0], place))
                .chain([Signal::FALSE])
                .collect(),
            _ => blast(&mut self.circuit, &operation, bits, bounds),
        };
        Some(self.number(graph, bits))
    }

    /// Replaces the writes to masks. What the move requires of single flags is filled in, which stops a carry.
    fn write_flags(&mut self, graph: &mut Graph, action: &mut Action) {
        let mut writes = Vec::new();
        for mask in self.masks {
            let Some(next) = action.next(mask.variable).filter(|_| self.is_simple) else {
                continue;
            };
            let bits = self.bits_of(graph, next);
            for (place, flag) in mask.flags.clone().enumerate() {
                writes.push((flag, self.term(graph, bit(&bits, place))));
            }
        }
        let forced = forced_inputs(graph, action.legal);
        let terms = Vec::from_iter(writes.iter().map(|write| write.1).chain([action.legal]));
        let value = |id| {
            forced
                .iter()
                .find(|own| own.0 == Term::Node(id))
                .map(|own| Term::Constant(own.1))
        };
        let mut terms = graph.rewrite(&terms, |_, id, _| value(id));
        let mut parts = Vec::from_iter(forced.iter().map(|&(input, own)| graph.equals(input, own)));
        parts.extend(terms.pop());
        action.legal = graph.all(parts);
        action
            .writes
            .retain(|write| self.masks.iter().all(|mask| mask.variable != write.0));
        for ((flag, _), next) in writes.into_iter().zip(terms) {
            let current = graph.input(Input::Variable(flag), Bounds::CONDITION);
            if next != current.node().and_then(value).unwrap_or(current) {
                action.writes.push((flag, next));
            }
        }
    }
}
