//! Finds the simpler game that is left once an opening is over.
//!
//! Facts that seem to hold after a few plies are guessed from play. The rules are simplified as if
//! all of them held, and each move that is left is then shown to keep each fact. A fact that is not
//! kept is dropped, and the rest are tried again. So from a position in which the last facts hold, they
//! hold for good, and the simplified rules give the same moves and the same endings as the real ones.

mod guesses;
mod restriction;

use std::sync::Arc;

use super::prover::{Direction, Prover};
use super::{Obstacle, in_whole_turns, within};
use crate::rules::model::game::{Game, Position};
use crate::rules::model::graph::{Evaluator, Graph, Inputs, Term};

/// Each round rewrites the whole model, and most games have no phase.
const LARGEST_MODEL: usize = 60_000;
const MOST_ROUNDS: usize = 8;
const REFUTING_IN_A_ROUND: usize = 8000;
/// Over all rounds: the size of each fact, for each move that may change it.
const MOST_WORK: usize = 1_000_000;

/// A quantity that never passes `bound` in a direction.
#[derive(Clone, Copy, Debug)]
struct Limit {
    quantity: Term,
    direction: Direction,
    bound: i64,
}

#[derive(Default)]
struct Facts {
    /// Variables that keep one value, in order of variable.
    fixed: Vec<(usize, i64)>,
    limits: Vec<Limit>,
}

impl Facts {
    fn value_of(&self, variable: usize) -> Option<i64> {
        let place = self.fixed.binary_search_by_key(&variable, |fact| fact.0);
        place.ok().map(|place| self.fixed[place].1)
    }
}

/// Some positions that play never leaves, and simpler rules for them.
pub struct Phase {
    /// It has the variables of the real game, but agrees with it only in the positions that are covered.
    pub game: Arc<Game>,
    fixed: Vec<(usize, i64)>,
    /// Holds only the quantities of the limits.
    graph: Graph,
    limits: Vec<Limit>,
}

impl Phase {
    pub fn find(game: &Game) -> Result<Self, Obstacle> {
        let game = in_whole_turns(game)?;
        within("the model's size", game.graph.size(), LARGEST_MODEL)?;
        let mut facts = guesses::from_play(game);
        let mut work = 0;
        for _ in 0..MOST_ROUNDS {
            let count = facts.fixed.len() + facts.limits.len();
            if count == 0 {
                break;
            }
            let mut later = restriction::assuming(game, &facts);
            // Facts that bar every move only say that the game is over.
            if later.actions().next().is_none() {
                break;
            }
            drop_broken(&mut later, &mut facts, &mut work)?;
            if facts.fixed.len() + facts.limits.len() == count {
                return Ok(Self::new(later, facts));
            }
        }
        Err("no rule is shown to stop mattering within the first few plies".to_owned())
    }

    fn new(mut later: Game, Facts { fixed, mut limits }: Facts) -> Self {
        let mut graph = Graph::default();
        for limit in &mut limits {
            limit.quantity = graph.import(&later.graph, &[limit.quantity], Graph::input)[0];
        }
        restriction::forget(&mut later, &fixed);
        Self {
            game: Arc::new(later),
            fixed,
            graph,
            limits,
        }
    }

    pub fn covers(&self, position: &Position) -> bool {
        let mut evaluator = Evaluator::new(&self.graph);
        self.fixed
            .iter()
            .all(|&(variable, value)| position.0[variable] == value)
            && self.limits.iter().all(|limit| {
                let value = evaluator.value(limit.quantity, Inputs::of(&position.0));
                match limit.direction {
                    Direction::Down => value >= limit.bound,
                    Direction::Up => value <= limit.bound,
                }
            })
    }

    /// The position, with each variable that the phase fixes at its value there.
    pub fn with_fixed_values(&self, position: &Position) -> Position {
        let mut position = position.clone();
        for &(variable, value) in &self.fixed {
            position.0[variable] = value;
        }
        position
    }

    pub fn fixed_variables(&self) -> impl Iterator<Item = usize> {
        self.fixed.iter().map(|fact| fact.0)
    }
}

/// Keeps the facts that no move of the simplified game can make false.
fn drop_broken(later: &mut Game, facts: &mut Facts, work: &mut usize) -> Result<(), Obstacle> {
    let mut graph = std::mem::take(&mut later.graph);
    let mut prover = Prover::new(REFUTING_IN_A_ROUND, Prover::SMALL_QUESTION);
    let mut writers = vec![Vec::new(); later.variables.len()];
    let actions = Vec::from_iter(later.actions());
    for (index, action) in actions.iter().enumerate() {
        for &(variable, next) in &action.writes {
            writers[variable].push((index, next));
        }
    }
    facts.fixed.retain(|&(variable, value)| {
        writers[variable].iter().all(|&(index, next)| {
            let is_kept = graph.equals(next, value);
            let is_lost = graph.not(is_kept);
            *work += 10;
            *work <= MOST_WORK && prover.rules_out(&mut graph, actions[index], is_lost)
        })
    });
    // A small fact is cheap to prove, and should not wait for a large guess that is wrong.
    facts
        .limits
        .sort_by_cached_key(|limit| graph.cone([limit.quantity]).len());
    facts.limits.retain(|limit| {
        let size = graph.cone([limit.quantity]).len();
        let read = graph.variables([limit.quantity]);
        let mut movers = Vec::from_iter(
            read.iter()
                .flat_map(|&variable| &writers[variable])
                .map(|writer| writer.0),
        );
        movers.sort_unstable();
        movers.dedup();
        movers.into_iter().all(|index| {
            *work += 10 + size;
            *work <= MOST_WORK
                && prover.moves_at_most(
                    later,
                    &mut graph,
                    actions[index],
                    limit.quantity,
                    limit.direction,
                    0,
                )
        })
    });
    later.graph = graph;
    within("the work of proving what stays true", *work, MOST_WORK)
}
