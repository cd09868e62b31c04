//! Rewrites the moves where their wording hides that a variable is only added to.
//!
//! A move may seem to read a score, as when the stores of Kalah stand in one array with the pits and an index is
//! computed. And it may clamp a score that never reaches its bound.

use std::ops::ControlFlow;

use super::finder::Finder;
use crate::analysis::random_play::{Effort, each_position};
use crate::rules::model::game::{Action, Game};
use crate::rules::model::graph::{Bounds, Evaluator, Graph, Input, Inputs, Operation, Term};

const EFFORT: Effort = Effort {
    plies: 12,
    budget: 30_000,
    sure_lines: 1,
    sure_plies: 2,
};
/// Scores are few.
const MOST_GUESSES: usize = 4;

/// The candidates that some move seems to read for another variable, though in a little play none depends on them.
fn guesses(game: &Game, candidates: &[bool]) -> Vec<usize> {
    let mut guesses = Vec::from_iter((0..candidates.len()).filter(|&own| candidates[own]));
    let mut evaluator = Evaluator::new(&game.graph);
    each_position(game, EFFORT, |_, position, moves| {
        for played in moves.iter().take(MOST_GUESSES) {
            let action = &game.side(position.turn()).actions[played.action];
            let mut outcome = |variables: &[i64]| {
                let inputs = Inputs {
                    choices: &played.choices,
                    ..Inputs::of(variables)
                };
                evaluator.forget();
                let mut next = variables.to_vec();
                for &(variable, term) in &action.writes {
                    next[variable] = evaluator.value(term, inputs);
                }
                next
            };
            let expected = outcome(&position.0);
            guesses.retain(|&variable| {
                let step = if position.0[variable] < game.domain(variable).bounds.high {
                    1
                } else {
                    -1
                };
                let mut changed = position.0.clone();
                changed[variable] += step;
                let mut next = outcome(&changed);
                next[variable] -= step;
                next == expected
            });
        }
        if guesses.is_empty() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    guesses
}

impl Finder<'_> {
    /// The same game, in which no move reads those candidates that it is shown not to depend on.
    pub fn without_false_reads(&mut self, candidates: &[bool]) -> Option<Game> {
        let game = self.game;
        let scores = guesses(game, candidates);
        if !(1..=MOST_GUESSES).contains(&scores.len()) {
            return None;
        }
        let mut plain = game.clone();
        let mut has_changed = false;
        for action in plain.actions_and_steps_mut() {
            has_changed |= self.drop_false_reads(action, &scores)?;
        }
        plain.graph = self.graph.clone();
        has_changed.then_some(plain)
    }

    /// Says whether there were any. Gives nothing if they may be true ones.
    fn drop_false_reads(&mut self, action: &mut Action, scores: &[usize]) -> Option<bool> {
        let game = self.game;
        let least = |variable| game.domain(variable).bounds.low;
        let written = Vec::from_iter(action.writes.iter().map(|write| write.1));
        let without_scores = |input| match input {
            Input::Variable(own) if scores.contains(&own) => Some(Term::Constant(least(own))),
            _ => None,
        };
        let mut images = self.graph.substitute_all(&written, without_scores);
        let mut differences = Vec::new();
        for (&(variable, next), image) in action.writes.iter().zip(&mut images) {
            if scores.contains(&variable) {
                let current = self
                    .graph
                    .input(Input::Variable(variable), game.domain(variable).bounds);
                let terms = [(1, current), (1, *image)];
                let fits = self.graph.sum_fits(&terms, -least(variable));
                *image = fits.then(|| self.graph.sum(terms, -least(variable)))?;
            }
            let fits = self.graph.sum_fits(&[(1, next), (-1, *image)], 0);
            let is_same = fits.then(|| self.graph.equal(next, *image))?;
            differences.push(self.graph.not(is_same));
        }
        if differences.iter().all(|&own| own == Term::FALSE) {
            return Some(false);
        }
        let checks = self.domain_checks(action, &|_| true);
        let mut written = self.graph.conjuncts(action.legal);
        written.retain(|part| !checks.contains(part));
        let mut conditions = self.graph.substitute_all(&written, without_scores);
        // The conditions that change must be shown to stay the same, and only the others may be relied on.
        let mut question = Vec::new();
        for (&old, &new) in written.iter().zip(&conditions) {
            let is_same = self.graph.equal(old, new);
            differences.push(self.graph.not(is_same));
            question.extend((old == new).then_some(old));
        }
        question.push(self.graph.any(differences));
        self.prover
            .refutes(&mut self.graph, &question)
            .then_some(())?;
        for ((variable, next), image) in action.writes.iter_mut().zip(images) {
            *next = image;
            conditions.push(game.domain(*variable).holds(&mut self.graph, image));
        }
        action.legal = self.graph.all(conditions);
        action.requirements.clear();
        Some(true)
    }
}

fn unclamped(graph: &Graph, next: Term, bounds: Bounds) -> Term {
    match graph.view(next) {
        Some((Operation::Min, &[Term::Constant(end), inner])) if end == bounds.high => {
            unclamped(graph, inner, bounds)
        }
        Some((Operation::Max, &[Term::Constant(end), inner])) if end == bounds.low => {
            unclamped(graph, inner, bounds)
        }
        _ => next,
    }
}

/// The game in which a move is illegal where a clamp would keep one of the `candidates` within its domain, and the
/// variables for which that is so. It is the same game only where those are shown to stay within their domains.
pub fn without_clamps(game: &Game, candidates: &[bool]) -> Option<(Game, Vec<usize>)> {
    let inner = |variable: usize, next| {
        Some(unclamped(&game.graph, next, game.domain(variable).bounds))
            .filter(|&inner| candidates[variable] && inner != next)
    };
    let writes = game.actions().flat_map(|action| &action.writes);
    let clamped = writes.filter_map(|&(variable, next)| inner(variable, next).map(|_| variable));
    let clamped = Vec::from_iter(clamped);
    let mut strict = (!clamped.is_empty()).then(|| game.clone())?;
    let mut graph = std::mem::take(&mut strict.graph);
    for action in strict.actions_and_steps_mut() {
        for (variable, next) in &mut action.writes {
            if let Some(inner) = inner(*variable, *next) {
                *next = inner;
                let fits = game.domain(*variable).holds(&mut graph, inner);
                action.legal = graph.and(action.legal, fits);
            }
        }
    }
    strict.graph = graph;
    Some((strict, clamped))
}
