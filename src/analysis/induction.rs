//! Asks what one move can do to a quantity, however either is worded.
//!
//! An answer is sound because the move's writes are put into the quantity, and the unwanted change
//! is refuted. Leaving out some of the move's conditions only makes the move possible in more positions.

use rustc_hash::FxHashMap;

use super::refutation::Refuter;
use crate::rules::model::game::{Action, Game};
use crate::rules::model::graph::{Graph, Input, Operation, Source, Term};

/// Work is counted in nodes that are rewritten.
const MOST_FOR_A_QUESTION: usize = 2000;

/// Which way a quantity must not go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Direction {
    Down,
    Up,
}

/// Whether a term reads only the position's variables, and not whose turn it is.
pub fn is_quantity(graph: &Graph, term: Term) -> bool {
    let is_plain = |input: &Input| matches!(input, Input::Variable(1..));
    !graph.reads(term, Source::Closure) && graph.inputs([term]).iter().all(is_plain)
}

/// The value of a term after a move, in terms of the position before it.
pub fn after(game: &Game, graph: &mut Graph, action: &Action, term: Term) -> Term {
    graph.rewrite(&[term], |graph, id, _| {
        let Operation::Input(Input::Variable(variable), _) = graph.node(id).operation else {
            return None;
        };
        let &(_, next) = action.writes.iter().find(|write| write.0 == variable)?;
        // A value outside the domain makes the move illegal anyway; it must only not overflow.
        Some(graph.clamp(next, game.domain(variable).bounds))
    })[0]
}

/// Questions about the terms of one graph, which share a budget. Once that is spent, only what folds is shown.
pub struct Induction {
    work_left: usize,
    /// Many moves come to the same question.
    answers: FxHashMap<Vec<Term>, bool>,
}

impl Induction {
    pub fn new(most_work: usize) -> Self {
        Self {
            work_left: most_work,
            answers: FxHashMap::default(),
        }
    }

    /// Whether a condition is shown to be false wherever a move is legal.
    pub fn rules_out(&mut self, graph: &mut Graph, action: &Action, condition: Term) -> bool {
        if condition == Term::FALSE || self.work_left == 0 {
            return condition == Term::FALSE;
        }
        // Conditions on other variables would only multiply the cases.
        let read = graph.variables([condition]);
        let mut conditions = graph.conjuncts(action.legal);
        conditions.retain(|&part| {
            let own = graph.variables([part]);
            own.iter()
                .any(|variable| read.binary_search(variable).is_ok())
                && own.len() <= read.len() + 1
        });
        conditions.push(condition);
        *self
            .answers
            .entry(conditions)
            .or_insert_with_key(|conditions| {
                let allowed = self.work_left.min(MOST_FOR_A_QUESTION);
                let mut refuter = Refuter::rewriting(allowed);
                let is_refuted = refuter.refutes(graph, conditions);
                self.work_left -= allowed - refuter.rewriting_left;
                is_refuted
            })
    }

    /// Whether a move is shown to take a quantity no more than `most` in a direction.
    pub fn moves_at_most(
        &mut self,
        game: &Game,
        graph: &mut Graph,
        action: &Action,
        quantity: Term,
        direction: Direction,
        most: i64,
    ) -> bool {
        let next = after(game, graph, action, quantity);
        let sign = match direction {
            Direction::Down => -1,
            Direction::Up => 1,
        };
        let terms = [(sign, next), (-sign, quantity)];
        if !graph.sum_fits(&terms, 0) {
            return false;
        }
        let step = graph.sum(terms, 0);
        let is_further = graph.at_least(step, most + 1);
        self.rules_out(graph, action, is_further)
    }
}
