//! The one prover behind the analyses: it shows that some conditions never hold together.
//!
//! A question is first folded, then split into `cases`, which lets sums cancel, and last turned into `bits`
//! for the SAT solver. `induction` puts questions about what one move can do, and `differences` compares
//! two wordings. Work is counted in nodes and clauses, and not in time, so every run proves the same things.

mod bits;
mod cases;
mod differences;
mod induction;

pub use cases::forced_inputs;
pub use induction::{Direction, after, is_quantity, step_bounds};

use rustc_hash::FxHashMap;

use crate::rules::logic::Satisfiability;
use crate::rules::model::graph::{Graph, Term};

/// All its questions must be about one graph. Once its work is spent, it shows only what folds.
pub struct Prover {
    work_left: usize,
    /// What each method may spend on one question.
    most_each: usize,
    /// Many moves come to the same question.
    answers: FxHashMap<Term, bool>,
    differences: differences::Differences,
}

/// What is left of the work for one question.
struct Allowance(usize);

impl Allowance {
    /// Says whether there was that much.
    fn spend(&mut self, work: usize) -> bool {
        self.0 = self.0.saturating_sub(work);
        self.0 > 0
    }
}

impl Prover {
    /// Enough for a question about a few variables.
    pub const SMALL_QUESTION: usize = 2000;

    pub fn new(most_work: usize, most_each: usize) -> Self {
        Self {
            work_left: most_work,
            most_each,
            answers: FxHashMap::default(),
            differences: Default::default(),
        }
    }

    pub fn is_spent(&self) -> bool {
        self.work_left == 0
    }

    /// Whether two terms that are worded much alike are shown to have the same value.
    pub fn proves_equal(&mut self, graph: &Graph, terms: [Term; 2]) -> bool {
        if terms[0] == terms[1] || self.is_spent() {
            return terms[0] == terms[1];
        }
        let granted = self.work_left.min(self.most_each);
        let mut allowance = Allowance(granted);
        let are_equal = self.differences.are_none(graph, terms, &mut allowance);
        self.work_left -= granted - allowance.0;
        are_equal
    }

    /// Whether these conditions are shown never to hold together.
    pub fn refutes(&mut self, graph: &mut Graph, conditions: &[Term]) -> bool {
        let condition = graph.all(conditions.iter().copied());
        if condition.constant().is_some() || self.work_left == 0 {
            return condition == Term::FALSE;
        } else if let Some(&known) = self.answers.get(&condition) {
            return known;
        }
        // A copy leaves out all that does not bear on it, and takes the nodes that the cases make.
        let mut own = Graph::default();
        let copy = own.import(graph, &[condition], Graph::input)[0];
        let mut found = Satisfiability::Unknown;
        for method in [cases::decide, bits::decide] {
            if found == Satisfiability::Unknown {
                let granted = self.work_left.min(self.most_each);
                let mut allowance = Allowance(granted);
                found = method(&mut own, copy, &mut allowance);
                self.work_left -= granted - allowance.0;
            }
        }
        let is_refuted = found == Satisfiability::Impossible;
        self.answers.insert(condition, is_refuted);
        is_refuted
    }
}
