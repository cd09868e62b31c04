//! Takes out the variables that keep their start values, and the moves and steps that play can never make.
//!
//! Only whole declarations go. To drop just those values of a move that one start rules out would cost the
//! rules their symmetry, as when the heaps of Nim start at different sizes.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use super::Removals;
use crate::analysis::facts::{Facts, Limit};
use crate::analysis::prover::Prover;
use crate::analysis::random_play::{Effort, each_position};
use crate::rules::model::game::{Action, Game, Position, Side};
use crate::rules::model::graph::Term;

const EFFORT: Effort = Effort {
    plies: 40,
    budget: 40_000,
    sure_lines: 1,
    sure_plies: 2,
};
const MOST_REFUTING: usize = 30_000;
/// A move with a larger condition is seldom dead, and costly to ask about.
const LARGEST_GUARD: usize = 1000;

/// A move's family, or after those a step's.
type Declaration = usize;

fn declared(game: &Game) -> impl Iterator<Item = (Declaration, &Action)> {
    let steps = game.sides.iter().flat_map(Side::step_actions);
    let steps = steps.map(|step| (game.families.len() + step.family, step));
    game.actions()
        .map(|action| (action.family, action))
        .chain(steps)
}

/// What a little play has not shown to be alive.
struct Suspects {
    declarations: BTreeSet<Declaration>,
    is_unchanged: Vec<bool>,
    positions: Vec<Position>,
}

impl Suspects {
    fn new(game: &Game) -> Self {
        let skip = game.families.len() + game.steps.len() - 1;
        let mut found = Self {
            declarations: declared(game)
                .map(|own| own.0)
                .filter(|&own| own != skip)
                .collect(),
            is_unchanged: game
                .variables
                .iter()
                .map(|own| own.start.is_some())
                .collect(),
            positions: Vec::new(),
        };
        found.is_unchanged[0] = false;
        each_position(game, EFFORT, |_, position, moves| {
            let side = game.side(position.turn());
            for played in moves {
                found
                    .declarations
                    .remove(&side.actions[played.action].family);
                for (_, step) in side.steps_of(played) {
                    found
                        .declarations
                        .remove(&(game.families.len() + step.family));
                }
            }
            for (variable, &value) in position.0.iter().enumerate() {
                found.is_unchanged[variable] &= game.variables[variable].start == Some(value);
            }
            found.positions.push(position.clone());
            let mut arrays = 0..game.arrays.len();
            if found.declarations.is_empty() && !arrays.any(|array| found.is_still(game, array)) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        found
    }

    fn is_still(&self, game: &Game, array: usize) -> bool {
        let entries = game.arrays[array].variables.clone();
        !entries.is_empty() && !self.is_unchanged[entries].contains(&false)
    }

    fn guesses(&self, game: &Game) -> Facts {
        // So little play leaves most of a large board alone.
        let are_still =
            Vec::from_iter((0..game.arrays.len()).map(|array| self.is_still(game, array)));
        let mut is_guessed = self.is_unchanged.clone();
        let mut guards = Vec::new();
        for (declaration, action) in declared(game) {
            if self.declarations.contains(&declaration) {
                guards.push(action.legal);
                continue;
            }
            for &(variable, next) in &action.writes {
                let own = game.variables[variable];
                is_guessed[variable] &= are_still[own.array] || next.constant() == own.start;
            }
        }
        let mut fixed = Vec::from_iter((0..is_guessed.len()).filter(|&own| is_guessed[own]));
        if !fixed.is_empty() {
            let read = game.graph.variables(game.terms_of_play());
            fixed.retain(|variable| read.binary_search(variable).is_ok());
        }
        let is_small = game.graph.cone(guards.iter().copied()).len() <= LARGEST_GUARD;
        Facts {
            fixed: fixed
                .into_iter()
                .map(|own| (own, self.positions[0].0[own]))
                .collect(),
            limits: Limit::guesses(game, if is_small { &guards } else { &[] }, &self.positions),
        }
    }
}

/// `simpler` starts as a copy of `game`. Gives the facts on which the two agree afterwards.
pub fn remove(game: &Game, simpler: &mut Game, removals: &mut Removals) -> Facts {
    let suspects = Suspects::new(game);
    let graph = &mut simpler.graph;
    let mut facts = suspects.guesses(game).proved(game, graph);
    let mut prover = Prover::new(MOST_REFUTING, Prover::SMALL_QUESTION);
    let mut dead = suspects.declarations;
    for (declaration, action) in declared(game) {
        if dead.contains(&declaration) {
            let legal = facts.fill_in(graph, &[action.legal]);
            if graph.cone([legal[0]]).len() > LARGEST_GUARD || !prover.refutes(graph, &legal) {
                dead.remove(&declaration);
            }
        }
    }
    if dead.is_empty() && facts.fixed.is_empty() {
        return Facts::default();
    }
    let families = game.families.len();
    for side in &mut simpler.sides {
        let steps = side.stages.iter_mut().flat_map(|stage| &mut stage.actions);
        let steps = steps.map(|step| (families + step.family, step));
        let moves = side
            .actions
            .iter_mut()
            .map(|action| (action.family, action));
        for (_, action) in moves.chain(steps).filter(|own| dead.contains(&own.0)) {
            action.legal = Term::FALSE;
        }
    }
    let limits = std::mem::take(&mut facts.limits);
    facts.apply_to(simpler);
    let names = Vec::from_iter(game.families.iter().chain(&game.steps).map(|own| &own.name));
    removals.moves = dead.iter().map(|&own| names[own].clone()).collect();
    removals.constant = facts.fixed.keys().copied().collect();
    Facts { limits, ..facts }
}
