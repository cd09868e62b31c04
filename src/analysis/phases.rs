//! Finds the simpler game that is left once an opening is over.
//!
//! Facts that seem to hold after a few plies are guessed from play, and then proved to hold for good once they
//! do. In the positions that meet them, the rules with those facts filled in give the same moves and the same
//! endings as the real ones.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::facts::{Facts, Limit};
use super::random_play::{Effort, each_position};
use super::simplification::Merging;
use super::{Obstacle, within};
use crate::rules::model::game::{Game, Position};
use crate::rules::model::graph::{Evaluator, Graph, Inputs};

/// Most games have no phase.
const LARGEST_MODEL: usize = 60_000;
/// The longest opening that is looked for.
const OPENING: usize = 4;
const EFFORT: Effort = Effort {
    plies: OPENING + 8,
    budget: 200_000,
    sure_lines: 4,
    sure_plies: OPENING,
};

/// Some positions that play never leaves, and simpler rules for them.
pub struct Phase {
    /// It has the variables of the real game, though perhaps with fewer values, and then the bits of any masks.
    pub game: Arc<Game>,
    facts: Facts,
    /// Holds only the quantities of the facts.
    graph: Graph,
    merging: Merging,
}

impl Phase {
    /// The facts are about the terms of `source`.
    pub(super) fn new(game: Game, source: &Graph, mut facts: Facts, merging: Merging) -> Self {
        let mut graph = Graph::default();
        for limit in &mut facts.limits {
            limit.quantity = graph.import(source, &[limit.quantity], Graph::input)[0];
        }
        Self {
            game: Arc::new(game),
            facts,
            graph,
            merging,
        }
    }

    pub fn after_opening(game: &Game) -> Result<Self, Obstacle> {
        // A quantity may have to stray within a turn.
        let game = game.in_whole_turns().unwrap_or(game);
        within("the model's size", game.graph.size(), LARGEST_MODEL)?;
        let guesses = guesses(game);
        let facts = guesses.proved(game, &mut game.graph.clone());
        let later = (facts.count() > 0).then(|| {
            let mut later = game.clone();
            facts.apply_to(&mut later);
            later
        });
        // Facts that bar every move only say that the game is over.
        let later = later.filter(|later| later.actions().next().is_some());
        let later = later.ok_or("no rule is shown to stop mattering within the first few plies")?;
        Ok(Self::new(later, &game.graph, facts, Merging::default()))
    }

    /// The position of the simpler game that plays just as this one does. Gives nothing if the phase does not cover it.
    pub fn enter(&self, position: &Position) -> Option<Position> {
        let mut evaluator = Evaluator::new(&self.graph);
        let Facts { fixed, limits } = &self.facts;
        let are_met = fixed
            .iter()
            .all(|(&variable, &value)| position.0[variable] == value)
            && limits.iter().all(|limit| {
                limit.allows(evaluator.value(limit.quantity, Inputs::of(&position.0)))
            });
        are_met.then(|| self.merging.apply(position.clone()))?
    }

    pub fn covers_every_position(&self) -> bool {
        self.facts.count() == 0 && !self.merging.drops_values
    }

    /// A position of the simpler game that is much like this one, covered or not.
    pub fn nearest(&self, position: &Position) -> Option<Position> {
        let mut position = position.clone();
        for (&variable, &value) in &self.facts.fixed {
            position.0[variable] = value;
        }
        self.merging.apply(position)
    }

    /// A real position that plays just as this one of the simpler game does, if one is at hand.
    pub fn leave(&self, position: &Position) -> Option<Position> {
        let mut real = self.merging.packed(position);
        for (&variable, &value) in &self.facts.fixed {
            real.0[variable] = value;
        }
        (self.enter(&real)? == *position).then_some(real)
    }

    /// The real variable behind one of the simpler game.
    pub fn origin(&self, variable: usize) -> usize {
        self.merging.origin(variable)
    }

    pub fn fixed_variables(&self) -> impl Iterator<Item = usize> {
        self.facts.fixed.keys().copied()
    }
}

/// From the positions after the opening, and from the end of a game that is shorter.
fn guesses(game: &Game) -> Facts {
    let mut positions = Vec::new();
    each_position(game, EFFORT, |ply, position, moves| {
        if ply >= OPENING || moves.is_empty() {
            positions.push(position.clone());
        }
        ControlFlow::Continue(())
    });
    let terms = game.terms_of_play();
    let fixed = game
        .graph
        .variables(terms.iter().copied())
        .into_iter()
        .filter_map(|variable| {
            let value = positions[0].0[variable];
            let is_fixed = positions
                .iter()
                .all(|position| position.0[variable] == value);
            (variable != 0 && is_fixed).then_some((variable, value))
        });
    Facts {
        fixed: fixed.collect(),
        limits: Limit::guesses(game, &terms, &positions),
    }
}
