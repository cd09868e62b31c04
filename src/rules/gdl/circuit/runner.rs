//! Runs a network on 64 positions at once, one in each bit of a word.

use std::ops::Range;

use super::{Circuit, Network, Signal};
use crate::base::resources::poll_limits;

pub const LANES: usize = 64;

pub fn lanes(mask: u64) -> impl Iterator<Item = usize> {
    crate::base::bits::members(mask.into())
}

pub struct Runner<'a> {
    network: &'a Network,
    /// The operands of all gates, and by gate where its own start.
    wires: Vec<Signal>,
    starts: Vec<u32>,
    values: Vec<u64>,
    /// Gates and wires that have been worked out.
    pub work: usize,
}

impl<'a> Runner<'a> {
    pub fn new(network: &'a Network, circuit: &Circuit) -> Self {
        let mut wires = Vec::new();
        let mut starts = vec![0];
        for gate in 0..network.move_gates.end {
            wires.extend(circuit.operands(gate));
            starts.push(wires.len() as u32);
        }
        Self {
            network,
            wires,
            starts,
            values: vec![0; network.move_gates.end],
            work: 0,
        }
    }

    #[inline]
    pub fn value(&self, signal: Signal) -> u64 {
        self.values[signal.gate()] ^ u64::from(signal.is_negated()).wrapping_neg()
    }

    /// Takes the lanes in which each fact holds, and finds the legal moves, the goals, and where play is over.
    pub fn examine(&mut self, facts: &[u64]) {
        self.values[Network::fact_signal(0).gate()..][..facts.len()].copy_from_slice(facts);
        self.run(0..self.network.move_gates.start);
    }

    /// Makes some moves, each in one lane, in the positions last examined. Gives the next facts.
    pub fn advance(&mut self, made: impl IntoIterator<Item = (usize, usize)>) -> Vec<u64> {
        let moves = &self.network.moves;
        for offer in moves.iter() {
            self.values[offer.is_made.gate()] = 0;
        }
        for (lane, offer) in made {
            self.values[moves[offer].is_made.gate()] |= 1 << lane;
        }
        self.run(self.network.move_gates.clone());
        self.network
            .facts
            .iter()
            .map(|fact| self.value(fact.next))
            .collect()
    }

    fn run(&mut self, gates: Range<usize>) {
        let mut done = gates.start;
        for circle in self
            .network
            .loops
            .iter()
            .filter(|circle| gates.contains(&circle.gates.start))
        {
            self.sweep(done..circle.gates.start);
            for &(cut, _) in circle.cuts.iter() {
                self.values[cut] = 0;
            }
            let mut has_grown = true;
            while std::mem::take(&mut has_grown) {
                self.sweep(circle.gates.clone());
                for &(cut, atom) in &circle.cuts {
                    has_grown |= self.values[cut] != self.value(atom);
                    self.values[cut] = self.value(atom);
                }
            }
            done = circle.gates.end;
        }
        self.sweep(done..gates.end);
    }

    fn sweep(&mut self, gates: Range<usize>) {
        let work = gates.len() + (self.starts[gates.end] - self.starts[gates.start]) as usize;
        poll_limits(work / 8);
        self.work += work;
        for gate in gates {
            let operands = &self.wires[self.starts[gate] as usize..self.starts[gate + 1] as usize];
            if !operands.is_empty() {
                self.values[gate] = operands
                    .iter()
                    .fold(u64::MAX, |all, &operand| all & self.value(operand));
            }
        }
    }
}
