//! Facts about positions, and the proof that play keeps them.
//!
//! All the facts are assumed of a position, and each is checked after every move and every step. One that fails is
//! dropped and the rest are checked again, as in Flanagan and Leino's Houdini. So from a position in which the
//! last facts hold, they hold for good.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::prover::{Direction, Prover, after, is_quantity};
use crate::rules::model::game::{Action, Game, Position};
use crate::rules::model::graph::{Bounds, Evaluator, Graph, Input, Inputs, Operation, Term};

const MOST_ROUNDS: usize = 8;
const REFUTING_IN_A_ROUND: usize = 10_000;
/// In nodes that are rewritten, over all rounds.
const MOST_WORK: usize = 1_000_000;
/// A larger quantity must never move the wrong way. A smaller need only stay within its bound.
const SMALL_QUANTITY: usize = 20;

/// A quantity that never passes `bound` in a direction.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub quantity: Term,
    pub direction: Direction,
    pub bound: i64,
}

#[derive(Clone, Default)]
pub struct Facts {
    /// Variables that keep one value.
    pub fixed: BTreeMap<usize, i64>,
    pub limits: Vec<Limit>,
}

impl Limit {
    pub fn allows(self, value: i64) -> bool {
        match self.direction {
            Direction::Down => value >= self.bound,
            Direction::Up => value <= self.bound,
        }
    }

    /// Each holds in all these positions, would settle some test within the terms, and says no more than that takes.
    pub fn guesses(game: &Game, terms: &[Term], positions: &[Position]) -> Vec<Self> {
        let graph = &game.graph;
        // Each quantity that is compared with a constant, and the test that is made of it.
        let mut tests = Vec::new();
        for id in graph.cone(terms.iter().copied()) {
            let node = graph.node(id);
            match node.operation {
                Operation::Equals(_) | Operation::AtMost(_) => {
                    tests.push((node.operands[0], node.operation.clone()))
                }
                // This is how the graph writes a count at its extreme, such as "the board is empty".
                Operation::And if 2 * node.operands.len() > game.variables.len() => {
                    tests.push((Term::Node(id), Operation::Equals(1)));
                }
                _ => {}
            }
        }
        let mut seen: BTreeMap<Term, Option<Bounds>> =
            tests.iter().map(|test| (test.0, None)).collect();
        seen.retain(|&quantity, _| is_quantity(graph, quantity));
        let mut evaluator = Evaluator::new(graph);
        for position in positions {
            evaluator.forget();
            for (&quantity, range) in &mut seen {
                let value = Bounds::exactly(evaluator.value(quantity, Inputs::of(&position.0)));
                *range = Some(Bounds::hull(range.iter().copied().chain([value])));
            }
        }

        let mut bounds = BTreeMap::new();
        for (quantity, test) in tests {
            let Some(&Some(Bounds { low, high })) = seen.get(&quantity) else {
                continue;
            };
            let (direction, bound) = match test {
                Operation::Equals(value) | Operation::AtMost(value) if value < low => {
                    (Direction::Down, value + 1)
                }
                Operation::Equals(value) if value > high => (Direction::Up, value - 1),
                Operation::AtMost(value) if value >= high => (Direction::Up, value),
                _ => continue,
            };
            let tightest = bounds.entry((quantity, direction)).or_insert(bound);
            *tightest = match direction {
                Direction::Down => bound.max(*tightest),
                Direction::Up => bound.min(*tightest),
            };
        }
        let limits = bounds
            .into_iter()
            .map(|((quantity, direction), bound)| Self {
                quantity,
                direction,
                bound,
            });
        limits.collect()
    }
}

impl Facts {
    pub fn count(&self) -> usize {
        self.fixed.len() + self.limits.len()
    }

    /// The same terms, with what the facts settle filled in.
    pub fn fill_in(&self, graph: &mut Graph, terms: &[Term]) -> Vec<Term> {
        let mut ranges = FxHashMap::default();
        for limit in &self.limits {
            let range = ranges
                .entry(limit.quantity)
                .or_insert(graph.bounds(limit.quantity));
            match limit.direction {
                Direction::Down => range.low = limit.bound,
                Direction::Up => range.high = limit.bound,
            }
        }
        graph.rewrite(terms, |graph, id, _| {
            let node = graph.node(id);
            let value = match node.operation {
                Operation::Input(Input::Variable(variable), _) => {
                    self.fixed.get(&variable).copied()
                }
                Operation::Equals(_) | Operation::AtMost(_) => {
                    let range: Option<&Bounds> = ranges.get(&node.operands[0]);
                    range.and_then(|&range| node.operation.bounds(&[range]).fixed())
                }
                _ => None,
            };
            value
                .or_else(|| ranges.get(&Term::Node(id))?.fixed())
                .map(Term::Constant)
        })
    }

    /// The game as it is where the facts hold, without the moves and end rules that they bar.
    pub fn apply_to(&self, game: &mut Game) {
        for action in game.actions_and_steps_mut() {
            action
                .writes
                .retain(|write| !self.fixed.contains_key(&write.0));
        }
        for (&variable, &value) in &self.fixed {
            game.variables[variable].start = Some(value);
        }
        game.rewrite(|graph, terms| self.fill_in(graph, terms));
    }

    /// Those of the facts that are shown to be kept together. `graph` is the game's, or has grown from it.
    pub fn proved(mut self, game: &Game, graph: &mut Graph) -> Self {
        let actions = Vec::from_iter(game.actions_and_steps());
        let mut writers = vec![Vec::new(); game.variables.len()];
        for (index, action) in actions.iter().enumerate() {
            for &(variable, _) in &action.writes {
                writers[variable].push(index);
            }
        }
        // A small fact is cheap to prove, and should not wait for a large guess that is wrong.
        self.limits
            .sort_by_cached_key(|limit| graph.cone([limit.quantity]).len());
        let mut work = 0;
        for _ in 0..MOST_ROUNDS {
            let mut round = Round {
                game,
                graph,
                assumed: self.clone(),
                actions: &actions,
                writers: &writers,
                simplified: vec![None; actions.len()],
                prover: Prover::new(REFUTING_IN_A_ROUND, Prover::SMALL_QUESTION),
                work: &mut work,
            };
            self.fixed
                .retain(|&variable, &mut value| round.keeps_value(variable, value));
            let mut earlier = Facts {
                fixed: round.assumed.fixed.clone(),
                limits: Vec::new(),
            };
            self.limits.retain(|&limit| {
                let is_kept = round.keeps_limit(limit, &earlier);
                earlier.limits.push(limit);
                is_kept
            });
            if self.count() == round.assumed.count() {
                return self;
            }
        }
        Self::default()
    }
}

/// One check of every fact, with all of them assumed.
struct Round<'a> {
    game: &'a Game,
    graph: &'a mut Graph,
    assumed: Facts,
    actions: &'a [&'a Action],
    /// By variable: the numbers of the actions that write it.
    writers: &'a [Vec<usize>],
    simplified: Vec<Option<Action>>,
    prover: Prover,
    work: &'a mut usize,
}

impl Round<'_> {
    /// Whether `is_kept` holds of each of these actions that the facts allow. Looking at one is so much work.
    fn holds_for(
        &mut self,
        actions: &[usize],
        work: usize,
        is_kept: impl Fn(&mut Prover, &mut Graph, &Action) -> bool,
    ) -> bool {
        actions.iter().all(|&index| {
            *self.work += 10 + work;
            if *self.work > MOST_WORK {
                return false;
            }
            let action = self.simplified[index].get_or_insert_with(|| {
                let written = self.actions[index];
                let terms = Vec::from_iter(written.effects_and_guard());
                *self.work += self.graph.cone(terms.iter().copied()).len();
                let terms = self.assumed.fill_in(self.graph, &terms);
                Action {
                    legal: terms[terms.len() - 1],
                    writes: written
                        .writes
                        .iter()
                        .map(|write| write.0)
                        .zip(terms)
                        .collect(),
                    ..Action::idle(written.family)
                }
            });
            action.legal == Term::FALSE || is_kept(&mut self.prover, self.graph, action)
        })
    }

    fn keeps_value(&mut self, variable: usize, value: i64) -> bool {
        self.holds_for(&self.writers[variable], 0, |prover, graph, action| {
            let next = action.next(variable).expect("it writes the variable");
            let is_kept = graph.equals(next, value);
            let is_lost = graph.not(is_kept);
            prover.rules_out(graph, action, is_lost)
        })
    }

    /// The `earlier` facts are proved without this one, so they may be relied on after a move too.
    fn keeps_limit(&mut self, limit: Limit, earlier: &Facts) -> bool {
        let Limit {
            quantity,
            direction,
            bound,
        } = limit;
        let game = self.game;
        // The actions have the facts filled in, so a write that keeps a value would otherwise seem to change it.
        let quantity = earlier.fill_in(self.graph, &[quantity])[0];
        *self.work += earlier.limits.len();
        let size = self.graph.cone([quantity]).len();
        let read = self.graph.variables([quantity]);
        let mut movers = Vec::from_iter(read.iter().flat_map(|&own| &self.writers[own]).copied());
        movers.sort_unstable();
        movers.dedup();
        self.holds_for(&movers, size, |prover, graph, action| {
            if prover.moves_at_most(game, graph, action, quantity, direction, 0) {
                return true;
            } else if size > SMALL_QUANTITY {
                return false;
            }
            let is_within = match direction {
                Direction::Down => graph.at_least(quantity, bound),
                Direction::Up => graph.at_most(quantity, bound),
            };
            let stays = after(game, graph, action, is_within);
            let leaves = graph.not(stays);
            let crosses = graph.and(is_within, leaves);
            prover.rules_out(graph, action, crosses)
        })
    }
}
