//! Asks a SAT solver whether some signals can hold together in a position that meets some invariants.
//!
//! Only the gates nearest each signal are given to it. Any other gate, and any cut of a loop, is free to take
//! either value. That can only add solutions, so "impossible" is a proof, and "possible" is not.

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::invariants::{Invariant, Pool};
use crate::rules::gdl::circuit::{Circuit, Network, Signal};
use crate::rules::logic::{Sat, Satisfiability};

/// The solver gives up on a question after so many.
const MOST_CONFLICTS: usize = 1500;
/// What it costs to set up a solver, in wires.
const SETTING_UP: usize = 30;

/// A signal that is to hold, and how many wires of its cone to look at.
pub type Premise = (Signal, usize);

pub enum Finding {
    /// With the invariants that the proof may rest on.
    Impossible(Vec<usize>),
    /// With the values of the facts that make the first two premises hold, in a position that may be no real one.
    Possible(Vec<Signal>),
}

struct Question<'a> {
    circuit: &'a Circuit,
    sat: Sat<'a>,
    /// Beside the solver's own.
    work: usize,
}

/// Also gives the work that it took.
pub fn ask(
    premises: &[Premise],
    pool: &Pool,
    network: &Network,
    circuit: &Circuit,
) -> (Finding, usize) {
    if premises.iter().any(|premise| premise.0 == Signal::FALSE) {
        return (Finding::Impossible(Vec::new()), 1);
    }
    let mut question = Question {
        circuit,
        sat: Sat::new(circuit, MOST_CONFLICTS),
        work: SETTING_UP,
    };
    for &(signal, wires) in premises.iter().filter(|premise| premise.0 != Signal::TRUE) {
        question.sat.require_any(&[signal]);
        question.sat.define(signal, wires);
    }
    let used = question.assume(pool, network);
    let finding = match question.sat.solve() {
        Satisfiability::Impossible => Finding::Impossible(used),
        Satisfiability::Possible => Finding::Possible(
            question.reasons(premises.iter().take(2).map(|premise| premise.0), network),
        ),
        Satisfiability::Unknown => Finding::Possible(Vec::new()),
    };
    let work = question.work + question.sat.work();
    (finding, work)
}

impl Question<'_> {
    /// Adds the invariants about the facts that have been met, and then those about the facts which that brings in.
    fn assume(&mut self, pool: &Pool, network: &Network) -> Vec<usize> {
        let mut used = IndexSet::<usize, FxBuildHasher>::default();
        let mut done = 0;
        for _ in 0..2 {
            let facts = Vec::from_iter(
                self.sat
                    .met()
                    .skip(done)
                    .filter_map(|signal| network.fact_of(signal)),
            );
            done = self.sat.met().len();
            for (number, invariant) in facts.into_iter().flat_map(|fact| pool.about(fact)) {
                if let (true, Invariant::AtLeastOne(signals)) = (used.insert(number), invariant) {
                    // Among many, one that nothing else reads could always be the one that holds.
                    let unmet = signals.iter().filter(|&&signal| !self.sat.has_met(signal));
                    if unmet.count() <= 16 {
                        self.sat.require_any(signals);
                    } else {
                        self.work += signals.len() / 8;
                    }
                }
            }
        }
        for &number in &used {
            if let Invariant::AtMostOne(signals) = pool.invariant(number) {
                self.work += signals.len() / 8;
                self.sat.allow_one_of_those_met(signals);
            }
        }
        used.into_iter().collect()
    }

    /// The facts that the solution needs: all the operands of a gate that holds, and one of a gate that fails.
    fn reasons(&self, roots: impl Iterator<Item = Signal>, network: &Network) -> Vec<Signal> {
        let mut pending = VecDeque::from_iter(roots);
        let mut seen = FxHashSet::default();
        let mut reasons = Vec::new();
        while let Some(signal) = pending.pop_front() {
            let operands = self.circuit.operands(signal.gate()).iter().copied();
            if !seen.insert(signal) || !self.sat.is_defined(signal) {
                reasons.extend(
                    network
                        .fact_of(signal)
                        .filter(|_| !reasons.contains(&signal))
                        .map(|_| signal),
                );
            } else if signal.is_negated() {
                pending.extend(
                    operands
                        .map(|operand| !operand)
                        .find(|&opposite| self.sat.holds(opposite)),
                );
            } else {
                pending.extend(operands);
            }
        }
        reasons
    }
}
