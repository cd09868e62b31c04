//! Guesses from a little random play what holds once the opening is over. A guess proves nothing.

use std::collections::BTreeMap;

use super::restriction::terms_of;
use super::{Facts, Limit};
use crate::analysis::prover::{Direction, is_quantity};
use crate::rules::model::game::{Game, Position, Referee};
use crate::rules::model::graph::{Bounds, Evaluator, Inputs, Operation, Term};

/// The longest opening that is looked for.
const OPENING: usize = 4;
const PLIES: usize = OPENING + 8;
const MOST_LINES: usize = 12;
const FEWEST_LINES: usize = 4;
/// In the evaluator's steps.
const BUDGET: u64 = 200_000;
const MOST_MOVES: usize = 256;

/// Positions from after the opening, or from the end of a game that is shorter.
fn late_positions(game: &Game) -> Vec<Position> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut referee = Referee::new(game);
    let mut positions = Vec::new();
    for line in 0..MOST_LINES {
        if line >= FEWEST_LINES && referee.steps() > BUDGET {
            break;
        }
        let start = game.variables.iter().enumerate().map(|(index, variable)| {
            let domain = game.domain(index);
            variable
                .start
                .unwrap_or_else(|| domain.value(random.u64(..=domain.last_ordinal())))
        });
        let mut position = Position(start.collect());
        for ply in 0..PLIES {
            if referee.ending(&position).is_some() || (ply >= OPENING && referee.steps() > BUDGET) {
                break;
            }
            let moves = referee.first_moves(&position, MOST_MOVES);
            // The two extreme lines leave alone much that random ones all happen to use up.
            let played = match line {
                0 => &moves[0],
                1 => &moves[moves.len() - 1],
                _ => &moves[random.usize(..moves.len())],
            };
            let next = referee.apply(&position, played);
            if ply >= OPENING {
                positions.push(position);
            }
            position = next;
        }
        positions.push(position);
    }
    positions
}

/// Each guess would settle some condition of the rules, and says no more than that takes.
pub fn from_play(game: &Game) -> Facts {
    let graph = &game.graph;
    let terms = terms_of(game);
    let positions = late_positions(game);
    let fixed = graph
        .variables(terms.iter().copied())
        .into_iter()
        .filter_map(|variable| {
            let value = positions[0].0[variable];
            let is_fixed = positions
                .iter()
                .all(|position| position.0[variable] == value);
            (variable != 0 && is_fixed).then_some((variable, value))
        });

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
    for position in &positions {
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
        .map(|((quantity, direction), bound)| Limit {
            quantity,
            direction,
            bound,
        });
    Facts {
        fixed: fixed.collect(),
        limits: limits.collect(),
    }
}
