//! Asks what one move can do to a quantity, however either is worded.
//!
//! An answer is sound because the move's writes are put into the quantity, and the unwanted change
//! is refuted. Leaving out some of the move's conditions only makes the move possible in more positions.

use super::Prover;
use crate::rules::lang::with_stack;
use crate::rules::model::game::{Action, Game};
use crate::rules::model::graph::{Bounds, Graph, Input, Operation, Source, Term};

/// How many choices, one within another, `step_bounds` looks through.
const DEEPEST_CHOICE: u32 = 8;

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
        let next = action.next(variable)?;
        // A value outside the domain makes the move illegal anyway; it must only not overflow.
        Some(graph.clamp(next, game.domain(variable).bounds))
    })[0]
}

/// The bounds of `next - current`, whether or not the move is legal. Gives nothing if that may overflow.
pub fn step_bounds(graph: &mut Graph, current: Term, next: Term) -> Option<Bounds> {
    step_through(graph, current, next, DEEPEST_CHOICE)
}

fn step_through(graph: &mut Graph, current: Term, next: Term, depth: u32) -> Option<Bounds> {
    let (operation, options) = match graph.view(next).filter(|_| depth > 0) {
        Some((Operation::If, operands)) => (Operation::If, operands[1..].to_vec()),
        Some((extreme @ (Operation::Min | Operation::Max), operands)) => {
            (extreme.clone(), operands.to_vec())
        }
        _ => {
            let terms = [(1, next), (-1, current)];
            let step = graph.sum_fits(&terms, 0).then(|| graph.sum(terms, 0))?;
            return Some(graph.bounds(step));
        }
    };
    let steps = options
        .into_iter()
        .map(|option| with_stack(|| step_through(graph, current, option, depth - 1)));
    let steps: Vec<Bounds> = steps.collect::<Option<_>>()?;
    Some(match operation {
        Operation::If => Bounds::hull(steps),
        extreme => extreme.bounds(&steps),
    })
}

impl Prover {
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
        self.refutes(graph, &conditions)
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
