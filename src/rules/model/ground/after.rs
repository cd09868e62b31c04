//! What `after` reads: the position that a move leaves.
//!
//! A small condition is rewritten with the move's writes. A large one would then be copied for every
//! move, so it is left as it is, for a stage that follows the move and only tests it.

use rustc_hash::FxHashMap;

use super::Grounder;
use super::stages::Sequel;
use super::statements::Effects;
use crate::rules::model::game::Game;
use crate::rules::model::graph::{Input, Operation, Source, Term};

const MOST_COPIED: usize = 300;

/// By a condition on the next position, and whose turn it then is: the same of the present one, if it is costly.
pub type Checks = FxHashMap<(Term, Option<i64>), Option<Term>>;

impl Grounder<'_> {
    /// The next value of `turn`, unless that is as it was within a turn.
    fn next_turn(&self, writes: &[(usize, Term)], starts_turn: bool) -> Option<Term> {
        let written = writes
            .first()
            .filter(|write| write.0 == 0)
            .map(|write| write.1);
        written.or(self.turn.filter(|_| starts_turn).map(Term::Constant))
    }

    pub(super) fn read_ahead(
        &mut self,
        holds: Term,
        writes: &[(usize, Term)],
        starts_turn: bool,
        game: &Game,
    ) -> Term {
        if !self.graph.reads(holds, Source::Next) {
            return holds;
        }
        let turn = self.next_turn(writes, starts_turn);
        self.graph.rewrite(&[holds], |graph, id, _| {
            let Operation::Input(Input::Next(variable), _) = graph.node(id).operation else {
                return None;
            };
            let bounds = game.domain(variable).bounds;
            let written = writes
                .binary_search_by_key(&variable, |write| write.0)
                .ok()
                .map(|at| writes[at].1);
            Some(match if variable == 0 { turn } else { written } {
                // A value outside the domain makes the move illegal anyway; it must only not overflow.
                Some(value) => graph.clamp(value, bounds),
                None => graph.input(Input::Variable(variable), bounds),
            })
        })[0]
    }

    pub(super) fn defer_costly_checks(
        &mut self,
        effects: &mut Effects,
        writes: &[(usize, Term)],
        starts_turn: bool,
    ) {
        let turn = self.next_turn(writes, starts_turn).and_then(Term::constant);
        let mut checks = Vec::new();
        for requirement in &mut effects.requirements {
            let parts = match self.graph.view(requirement.holds) {
                _ if !self.graph.reads(requirement.holds, Source::Next) => continue,
                Some((Operation::And, parts)) => parts.to_vec(),
                _ => vec![requirement.holds],
            };
            let (early, late): (Vec<Term>, Vec<Term>) = parts
                .into_iter()
                .partition(|&part| self.graph.reads(part, Source::Present));
            let late = self.graph.all(late);
            if let Some(holds) = self.costly_check(late, turn) {
                checks.push((Term::TRUE, Sequel::Check(holds, requirement.span)));
                requirement.holds = self.graph.all(early);
            }
        }
        effects.sequels.splice(..0, checks);
    }

    fn costly_check(&mut self, late: Term, turn: Option<i64>) -> Option<Term> {
        let graph = &mut self.graph;
        *self.checks.entry((late, turn)).or_insert_with(|| {
            let present = graph.rewrite(&[late], |graph, id, _| {
                match (&graph.node(id).operation, turn) {
                    (Operation::Input(Input::Next(0), _), Some(turn)) => Some(Term::Constant(turn)),
                    (&Operation::Input(Input::Next(variable), bounds), _) => {
                        Some(graph.input(Input::Variable(variable), bounds))
                    }
                    _ => None,
                }
            })[0];
            (graph.reads(present, Source::Closure) || graph.cone([present]).len() > MOST_COPIED)
                .then_some(present)
        })
    }
}
