//! Asks a SAT solver whether some signals can hold together in a position that meets some invariants.
//!
//! Only the gates nearest each signal are given to it. Any other gate, and any cut of a loop, is free to take
//! either value. That can only add solutions, so "impossible" is a proof, and "possible" is not.

use std::collections::VecDeque;

use batsat::{Callbacks, Lit, SolverInterface, lbool};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::invariants::{Invariant, Pool};
use crate::rules::gdl::circuit::{Circuit, Network, Signal};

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

struct Patience {
    conflicts: usize,
}

impl Callbacks for Patience {
    fn on_new_clause(&mut self, _: &[Lit], kind: batsat::ClauseKind) {
        self.conflicts += usize::from(matches!(kind, batsat::ClauseKind::Learnt));
    }

    fn stop(&self) -> bool {
        self.conflicts > MOST_CONFLICTS
    }
}

struct Question<'a> {
    circuit: &'a Circuit,
    solver: batsat::Solver<Patience>,
    /// By gate, in the order in which they were met.
    literals: IndexMap<usize, Lit, FxBuildHasher>,
    defined: FxHashSet<usize>,
    clause: Vec<Lit>,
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
    let solver = batsat::Solver::new(Default::default(), Patience { conflicts: 0 });
    let mut question = Question {
        circuit,
        solver,
        literals: IndexMap::default(),
        defined: FxHashSet::default(),
        clause: Vec::new(),
        work: SETTING_UP,
    };
    for &(signal, wires) in premises.iter().filter(|premise| premise.0 != Signal::TRUE) {
        question.add_signals(&[signal]);
        question.define(signal, wires);
    }
    let used = question.assume(pool, network);
    let verdict = question.solver.solve_limited(&[]);
    let work = question.work + question.solver.num_propagations() as usize;
    let finding = match verdict {
        _ if verdict == lbool::FALSE => Finding::Impossible(used),
        _ if verdict == lbool::TRUE => Finding::Possible(
            question.reasons(premises.iter().take(2).map(|premise| premise.0), network),
        ),
        _ => Finding::Possible(Vec::new()),
    };
    (finding, work)
}

impl Question<'_> {
    fn fresh(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    fn literal(&mut self, signal: Signal) -> Lit {
        let literal = *self
            .literals
            .entry(signal.gate())
            .or_insert_with(|| Lit::new(self.solver.new_var_default(), true));
        if signal.is_negated() {
            !literal
        } else {
            literal
        }
    }

    fn add(&mut self, clause: &[Lit]) {
        self.work += 1;
        self.clause.clear();
        self.clause.extend(clause);
        self.solver.add_clause_reuse(&mut self.clause);
    }

    fn add_signals(&mut self, clause: &[Signal]) {
        let clause = Vec::from_iter(clause.iter().map(|&signal| self.literal(signal)));
        self.add(&clause);
    }

    /// Ties gates to their operands, nearest first.
    fn define(&mut self, root: Signal, mut wires: usize) {
        let mut pending = VecDeque::from([root.gate()]);
        while let Some(gate) = pending.pop_front() {
            let operands = self.circuit.operands(gate);
            if operands.is_empty() || operands.len() > wires || !self.defined.insert(gate) {
                continue;
            }
            wires -= operands.len();
            let own = self.literal(Signal::of(gate));
            let mut whole = vec![own];
            for &operand in operands {
                let literal = self.literal(operand);
                self.add(&[!own, literal]);
                whole.push(!literal);
                pending.push_back(operand.gate());
            }
            self.add(&whole);
        }
    }

    /// Adds the invariants about the facts that have been met, and then those about the facts which that brings in.
    fn assume(&mut self, pool: &Pool, network: &Network) -> Vec<usize> {
        let mut used = IndexSet::<usize, FxBuildHasher>::default();
        let mut done = 0;
        for _ in 0..2 {
            let facts = Vec::from_iter(
                self.literals
                    .keys()
                    .skip(done)
                    .filter_map(|&gate| network.fact_of(Signal::of(gate))),
            );
            done = self.literals.len();
            for (number, invariant) in facts.into_iter().flat_map(|fact| pool.about(fact)) {
                if let (true, Invariant::AtLeastOne(signals)) = (used.insert(number), invariant) {
                    // Among many, one that nothing else reads could always be the one that holds.
                    let unmet = signals
                        .iter()
                        .filter(|signal| !self.literals.contains_key(&signal.gate()));
                    if unmet.count() <= 16 {
                        self.add_signals(signals);
                    } else {
                        self.work += signals.len() / 8;
                    }
                }
            }
        }
        for &number in &used {
            if let Invariant::AtMostOne(signals) = pool.invariant(number) {
                self.work += signals.len() / 8;
                let met = Vec::from_iter(
                    signals
                        .iter()
                        .filter_map(|signal| self.literals.get(&signal.gate()).copied()),
                );
                self.at_most_one(&met);
            }
        }
        used.into_iter().collect()
    }

    fn at_most_one(&mut self, literals: &[Lit]) {
        let Some((&(mut earlier), rest)) = literals.split_first() else {
            return;
        };
        for (place, &literal) in rest.iter().enumerate() {
            self.add(&[!earlier, !literal]);
            if place + 1 < rest.len() {
                let so_far = self.fresh();
                self.add(&[!earlier, so_far]);
                self.add(&[!literal, so_far]);
                earlier = so_far;
            }
        }
    }

    /// The facts that the solution needs: all the operands of a gate that holds, and one of a gate that fails.
    fn reasons(&self, roots: impl Iterator<Item = Signal>, network: &Network) -> Vec<Signal> {
        let holds = |signal: Signal| {
            (self.solver.value_lit(self.literals[&signal.gate()]) == lbool::TRUE)
                != signal.is_negated()
        };
        let mut pending = VecDeque::from_iter(roots);
        let mut seen = FxHashSet::default();
        let mut reasons = Vec::new();
        while let Some(signal) = pending.pop_front() {
            let operands = self.circuit.operands(signal.gate()).iter().copied();
            if !seen.insert(signal) || !self.defined.contains(&signal.gate()) {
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
                        .find(|&opposite| holds(opposite)),
                );
            } else {
                pending.extend(operands);
            }
        }
        reasons
    }
}
