//! Proves that a puzzle cannot be solved in fewer than so many moves.
//!
//! The goal requires some quantity, such as the number of pegs, to be within a bound, and no move
//! brings the quantity more than a fixed step nearer. So the gap, divided by that step, is a least number of moves.

use super::prover::{Direction, Prover, is_quantity};
use crate::rules::model::game::{Game, Player, Position};
use crate::rules::model::graph::{Evaluator, Graph, Inputs, Operation, Term};

const LONGEST_STEP: i64 = 4;
/// Moves times the size of a quantity, over all the quantities that are tried.
const MOST_WORK: usize = 300_000;
const MOST_REFUTING: usize = 50_000;
/// A longer distance is given as this, which is still a lower bound.
const FURTHEST: u64 = 1 << 20;

/// A quantity that must go in a direction as far as `target`.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Demand {
    quantity: Term,
    direction: Direction,
    target: i64,
}

pub struct GoalDistance {
    /// Holds only the quantities.
    graph: Graph,
    /// Each with the most that one move does towards it.
    demands: Vec<(Demand, i64)>,
}

impl GoalDistance {
    pub fn find(game: &Game) -> Option<Self> {
        if !game.is_puzzle {
            return None;
        }
        let game = game.in_whole_turns()?;
        let side = game.side(Player::First);
        let mut graph = game.graph.clone();
        let wins = side
            .ends
            .iter()
            .filter(|rule| rule.winner == Some(Player::First));
        let shared = wins
            .map(|rule| demands(&mut graph, rule.condition))
            .reduce(|mut all, own| {
                all.retain(|demand| own.contains(demand));
                all
            })?;

        let mut found = Self {
            graph: Graph::default(),
            demands: Vec::new(),
        };
        let mut work = 0;
        let mut prover = Prover::new(MOST_REFUTING, Prover::SMALL_QUESTION);
        for demand in shared {
            let Demand {
                quantity,
                direction,
                ..
            } = demand;
            work += side.actions.len() * graph.cone([quantity]).len();
            if work > MOST_WORK {
                break;
            }
            let step = (1..=LONGEST_STEP).find(|&step| {
                let mut actions = side.actions.iter();
                actions.all(|action| {
                    prover.moves_at_most(game, &mut graph, action, quantity, direction, step)
                })
            });
            if let Some(step) = step {
                let quantity = found.graph.import(&graph, &[quantity], Graph::input)[0];
                found.demands.push((Demand { quantity, ..demand }, step));
            }
        }
        (!found.demands.is_empty()).then_some(found)
    }

    /// No solution from this position is shorter.
    pub fn least_moves(&self, position: &Position) -> u32 {
        let mut evaluator = Evaluator::new(&self.graph);
        let moves = self.demands.iter().map(|&(demand, step)| {
            let value = evaluator.value(demand.quantity, Inputs::of(&position.0));
            let is_short = match demand.direction {
                Direction::Down => value > demand.target,
                Direction::Up => value < demand.target,
            };
            if is_short {
                value.abs_diff(demand.target).div_ceil(step.unsigned_abs())
            } else {
                0
            }
        });
        moves.max().unwrap_or(0).min(FURTHEST) as u32
    }
}

/// The bounds that a condition sets on quantities.
fn demands(graph: &mut Graph, condition: Term) -> Vec<Demand> {
    let mut parts = graph.conjuncts(condition);
    parts.retain(|&part| is_quantity(graph, part));
    let mut found = Vec::new();
    let mut add = |quantity, direction, target| {
        found.push(Demand {
            quantity,
            direction,
            target,
        })
    };
    for &part in &parts {
        match graph.view(part) {
            Some((&Operation::Equals(value), &[quantity])) => {
                add(quantity, Direction::Down, value);
                add(quantity, Direction::Up, value);
            }
            Some((&Operation::AtMost(value), &[quantity])) => add(quantity, Direction::Down, value),
            Some((Operation::Not, &[denied])) => {
                if let Some((&Operation::AtMost(value), &[quantity])) = graph.view(denied) {
                    add(quantity, Direction::Up, value.saturating_add(1));
                }
            }
            _ => {}
        }
    }
    // The number of its parts that hold is a quantity too, and is tried first as it is about them all.
    let met = graph.sum(parts.iter().map(|&part| (1, part)), 0);
    found.insert(
        0,
        Demand {
            quantity: met,
            direction: Direction::Up,
            target: parts.len() as i64,
        },
    );
    found
}
