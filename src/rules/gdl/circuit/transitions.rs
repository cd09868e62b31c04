//! What each move does to the facts of one relation, as signals that read the position alone.
//!
//! The circuit is first simplified for a step in which the mover makes no move at all. Making one then
//! changes few gates, and only those are made anew.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Circuit, Network, Signal};
use crate::rules::gdl::ground::{Budget, Exhausted};

/// That a rule gives a fact, when some move is made and a signal holds.
pub struct Setting {
    pub rule: usize,
    pub fact: usize,
    pub offer: usize,
    pub fires: Signal,
}

/// The moves that a role makes in its turn, and when each move of the other role is made with them.
type Side<'a> = (&'a [usize], &'a [(usize, Signal)]);

pub struct Transitions {
    pub facts: Range<usize>,
    /// By fact: each move that may change it, in order, with its next value.
    changes: Vec<Vec<(u32, Signal)>>,
    pub settings: Vec<Setting>,
}

/// The gates between the moves and some outputs, each by its place among them.
struct Cone {
    gates: Vec<usize>,
    /// By gate of the circuit.
    places: FxHashMap<usize, usize>,
    /// By gate of the circuit: each place that reads it, and with which sign.
    readers: FxHashMap<usize, Vec<(usize, Signal)>>,
}

impl Transitions {
    /// It gives up if the circuit grows past `most_size`.
    pub fn new(
        facts: Range<usize>,
        sides: &[Side<'_>],
        network: &Network,
        circuit: &mut Circuit,
        (budget, most_size): (&mut Budget, usize),
    ) -> Result<Self, Exhausted> {
        let setters = &network.setters[network
            .setters
            .partition_point(|setter| setter.fact < facts.start)..];
        let setters = &setters[..setters.partition_point(|setter| setter.fact < facts.end)];
        let outputs = network.facts[facts.clone()]
            .iter()
            .map(|fact| fact.next)
            .chain(setters.iter().map(|setter| setter.fires));
        let cone = Cone::new(outputs, network, circuit);
        let mut transitions = Self {
            changes: vec![Vec::new(); facts.len()],
            facts,
            settings: Vec::new(),
        };
        for &(moves, waiting) in sides {
            budget.spend(cone.gates.len() + cone.readers.len())?;
            let mut images = Images::without_a_move(&cone, waiting, network, circuit);
            let fact_of =
                |fact: usize| (fact, network.facts[fact].next, Network::fact_signal(fact));
            let facts = Watched::new(transitions.facts.clone().map(fact_of), &images);
            let setters = setters
                .iter()
                .map(|setter| (setter, setter.fires, Signal::FALSE));
            let setters = Watched::new(setters, &images);
            for &offer in moves {
                let changed = images.make(offer, circuit, budget)?;
                budget.spend(facts.always.len() + setters.always.len() + changed.len())?;
                if circuit.size() > most_size {
                    return Err(Exhausted);
                }
                for &fact in facts.stirred(&changed) {
                    let next = images.of(network.facts[fact].next);
                    if next != Network::fact_signal(fact) {
                        transitions.changes[fact - transitions.facts.start]
                            .push((offer as u32, next));
                    }
                }
                let settings = setters.stirred(&changed).map(|setter| Setting {
                    rule: setter.rule,
                    fact: setter.fact,
                    offer,
                    fires: images.of(setter.fires),
                });
                transitions
                    .settings
                    .extend(settings.filter(|setting| setting.fires != Signal::FALSE));
                for (gate, before) in changed {
                    images.set(gate, before);
                }
            }
        }
        for changes in transitions.changes.iter_mut() {
            changes.sort_unstable();
        }
        Ok(transitions)
    }

    pub fn next(&self, fact: usize, offer: usize) -> Signal {
        let changes = &self.changes[fact - self.facts.start];
        let place = changes.binary_search_by_key(&(offer as u32), |change| change.0);
        place.map_or(Network::fact_signal(fact), |place| changes[place].1)
    }

    /// The moves that may change a fact, in order.
    pub fn changing(&self, fact: usize) -> impl Iterator<Item = usize> {
        self.changes[fact - self.facts.start]
            .iter()
            .map(|&(offer, _)| offer as usize)
    }
}

/// Things that each have a signal, filed so that a move need look only at those that it may take from rest.
struct Watched<T> {
    /// Those that are not at rest even when no move is made.
    always: Vec<T>,
    by_gate: FxHashMap<usize, Vec<T>>,
}

impl<T> Watched<T> {
    /// Each thing comes with its signal, and what that is at rest.
    fn new(things: impl Iterator<Item = (T, Signal, Signal)>, images: &Images<'_>) -> Self {
        let mut watched = Self {
            always: Vec::new(),
            by_gate: FxHashMap::default(),
        };
        for (thing, signal, rest) in things {
            if images.of(signal) == rest {
                watched
                    .by_gate
                    .entry(signal.gate())
                    .or_default()
                    .push(thing);
            } else {
                watched.always.push(thing);
            }
        }
        watched
    }

    fn stirred(&self, changed: &[(usize, Signal)]) -> impl Iterator<Item = &T> {
        changed
            .iter()
            .filter_map(|(gate, _)| self.by_gate.get(gate))
            .flatten()
            .chain(&self.always)
    }
}

impl Cone {
    fn new(outputs: impl Iterator<Item = Signal>, network: &Network, circuit: &Circuit) -> Self {
        let gates = circuit.cone(outputs, network.move_gates.start);
        let mut readers = FxHashMap::<usize, Vec<_>>::default();
        for (place, &gate) in gates.iter().enumerate() {
            for &operand in circuit.operands(gate).iter() {
                readers
                    .entry(operand.gate())
                    .or_default()
                    .push((place, operand));
            }
        }
        Self {
            places: gates.iter().copied().zip(0..).collect(),
            gates,
            readers,
        }
    }
}

/// What each gate has become.
struct Images<'a> {
    cone: &'a Cone,
    network: &'a Network,
    /// By place in the cone, and by move.
    gates: Vec<Signal>,
    moves: Vec<Signal>,
    /// By place: the operands that are not simply true while no move is made.
    operands: Vec<Vec<Signal>>,
}

impl<'a> Images<'a> {
    fn without_a_move(
        cone: &'a Cone,
        waiting: &[(usize, Signal)],
        network: &'a Network,
        circuit: &mut Circuit,
    ) -> Self {
        let moves = vec![Signal::FALSE; network.moves.len()];
        let mut images = Self {
            cone,
            network,
            gates: Vec::new(),
            moves,
            operands: Vec::new(),
        };
        for &(offer, is_made) in waiting.iter() {
            images.moves[offer] = is_made;
        }
        for &gate in &cone.gates {
            let operands = Vec::from_iter(
                circuit
                    .operands(gate)
                    .iter()
                    .copied()
                    .filter(|&operand| images.of(operand) != Signal::TRUE),
            );
            // A loop's cut stays an input, of which nothing is known.
            let is_cut = circuit.operands(gate).is_empty();
            let image = if is_cut {
                Signal::of(gate)
            } else {
                circuit.all(operands.iter().map(|&operand| images.of(operand)))
            };
            images.gates.push(image);
            images.operands.push(operands);
        }
        images
    }

    fn move_at(&self, gate: usize) -> Option<usize> {
        gate.checked_sub(1 + self.network.facts.len())
            .filter(|&offer| offer < self.moves.len())
    }

    fn of(&self, signal: Signal) -> Signal {
        match self.move_at(signal.gate()) {
            Some(offer) => signal.through(self.moves[offer]),
            None if signal.gate() < self.network.move_gates.start => signal,
            None => signal.through(self.gates[self.cone.places[&signal.gate()]]),
        }
    }

    fn set(&mut self, gate: usize, image: Signal) {
        match self.move_at(gate) {
            Some(offer) => self.moves[offer] = image,
            None => self.gates[self.cone.places[&gate]] = image,
        }
    }

    /// Gives the gates that change, each with what it was.
    fn make(
        &mut self,
        offer: usize,
        circuit: &mut Circuit,
        budget: &mut Budget,
    ) -> Result<Vec<(usize, Signal)>, Exhausted> {
        let mut changed = Vec::new();
        let mut pending = BinaryHeap::new();
        let mut operands = Vec::new();
        let mut gate = self.network.moves[offer].is_made.gate();
        let mut image = Signal::TRUE;
        loop {
            let before = self.of(Signal::of(gate));
            if image != before {
                changed.push((gate, before));
                self.set(gate, image);
                pending.extend(
                    self.cone
                        .readers
                        .get(&gate)
                        .into_iter()
                        .flatten()
                        .copied()
                        .map(Reverse),
                );
            }
            let Some(&Reverse((place, _))) = pending.peek() else {
                return Ok(changed);
            };
            operands.clone_from(&self.operands[place]);
            while let Some(&Reverse((_, operand))) = pending.peek().filter(|next| next.0.0 == place)
            {
                operands.push(operand);
                pending.pop();
            }
            budget.spend(2 + operands.len())?;
            gate = self.cone.gates[place];
            image = circuit.all(operands.iter().map(|&operand| self.of(operand)));
        }
    }
}
