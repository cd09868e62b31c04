//! One question to the SAT solver about the signals of a circuit.
//!
//! A gate that has not been defined is free to take either value. That can only add solutions, so
//! "impossible" is a proof however little was defined.

use std::collections::VecDeque;

use batsat::{Callbacks, Lit, SolverInterface, lbool};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Circuit, Signal};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Satisfiability {
    Impossible,
    Possible,
    /// The solver gave up.
    Unknown,
}

struct Patience {
    conflicts: usize,
    most_conflicts: usize,
}

impl Callbacks for Patience {
    fn on_new_clause(&mut self, _: &[Lit], kind: batsat::ClauseKind) {
        self.conflicts += usize::from(matches!(kind, batsat::ClauseKind::Learnt));
    }

    fn stop(&self) -> bool {
        self.conflicts > self.most_conflicts
    }
}

pub struct Sat<'a> {
    circuit: &'a Circuit,
    solver: batsat::Solver<Patience>,
    /// By gate, in the order in which they were met.
    literals: IndexMap<usize, Lit, FxBuildHasher>,
    defined: FxHashSet<usize>,
    clause: Vec<Lit>,
    clauses: usize,
}

impl<'a> Sat<'a> {
    pub fn new(circuit: &'a Circuit, most_conflicts: usize) -> Self {
        let patience = Patience {
            conflicts: 0,
            most_conflicts,
        };
        Self {
            circuit,
            solver: batsat::Solver::new(Default::default(), patience),
            literals: IndexMap::default(),
            defined: FxHashSet::default(),
            clause: Vec::new(),
            clauses: 0,
        }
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
        self.clauses += 1;
        self.clause.clear();
        self.clause.extend(clause);
        self.solver.add_clause_reuse(&mut self.clause);
    }

    pub fn require_any(&mut self, signals: &[Signal]) {
        let clause = Vec::from_iter(signals.iter().map(|&signal| self.literal(signal)));
        self.add(&clause);
    }

    /// Ties gates to their operands, nearest first, for as long as the `wires` last.
    pub fn define(&mut self, root: Signal, mut wires: usize) {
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

    /// Of these gates, at most one of those that the question has met may hold.
    pub fn allow_one_of_those_met(&mut self, signals: &[Signal]) {
        let met = signals
            .iter()
            .map(|signal| self.literals.get(&signal.gate()));
        let literals = Vec::from_iter(met.flatten().copied());
        let Some((&(mut earlier), rest)) = literals.split_first() else {
            return;
        };
        for (place, &literal) in rest.iter().enumerate() {
            self.add(&[!earlier, !literal]);
            if place + 1 < rest.len() {
                let so_far = Lit::new(self.solver.new_var_default(), true);
                self.add(&[!earlier, so_far]);
                self.add(&[!literal, so_far]);
                earlier = so_far;
            }
        }
    }

    /// The gates that the question mentions, in the order in which they were met.
    pub fn met(&self) -> impl ExactSizeIterator<Item = Signal> {
        self.literals.keys().map(|&gate| Signal::of(gate))
    }

    pub fn has_met(&self, signal: Signal) -> bool {
        self.literals.contains_key(&signal.gate())
    }

    pub fn is_defined(&self, signal: Signal) -> bool {
        self.defined.contains(&signal.gate())
    }

    pub fn solve(&mut self) -> Satisfiability {
        match self.solver.solve_limited(&[]) {
            verdict if verdict == lbool::FALSE => Satisfiability::Impossible,
            verdict if verdict == lbool::TRUE => Satisfiability::Possible,
            _ => Satisfiability::Unknown,
        }
    }

    /// Whether a signal that has been met holds in the solution that was found.
    pub fn holds(&self, signal: Signal) -> bool {
        let value = self.solver.value_lit(self.literals[&signal.gate()]);
        (value == lbool::TRUE) != signal.is_negated()
    }

    /// Its clauses and its propagations.
    pub fn work(&self) -> usize {
        self.clauses + self.solver.num_propagations() as usize
    }
}
