//! Proves that play cannot cycle, by finding a quantity that every move uses up.
//!
//! A *measure* is a variable, its negative, or whether it has or lacks one value. If no remaining move
//! raises a measure and some lower it, those moves cannot be on a cycle and are set aside. When
//! all are set aside, the measures get weights under which every move costs at least 1.

use std::collections::BTreeMap;

use super::{Obstacle, within};
use crate::lang::with_stack;
use crate::model::game::{Action, Game, Player, Position};
use crate::model::graph::{Bounds, Graph, Input, Operation, Term};

const SMALL_DOMAIN: u64 = 8;
const MOST_WRITES: usize = 50_000;
const MOST_PASSES: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Measure {
    /// How far the variable is above its lowest value.
    Above(i64),
    /// How far it is below its highest.
    Below(i64),
    Is(i64),
    IsNot(i64),
}

impl Measure {
    fn of(self, value: i64) -> i128 {
        match self {
            Self::Above(end) | Self::Below(end) => value.abs_diff(end).into(),
            Self::Is(wanted) => (value == wanted).into(),
            Self::IsNot(unwanted) => (value != unwanted).into(),
        }
    }
}

/// For each measure of each variable: the moves that write it, and the most that each adds to it.
type Changes = BTreeMap<(usize, Measure), Vec<(usize, i128)>>;

pub struct Progress {
    weights: Vec<(usize, Measure, i128)>,
}

impl Progress {
    pub fn find(game: &Game) -> Result<Self, Obstacle> {
        let actions: Vec<(Player, &Action)> = game.actions_by_player().collect();
        within("the number of writes", game.actions().map(|action| action.writes.len()).sum(), MOST_WRITES)?;
        within("the model's size", game.graph.size(), 20 * MOST_WRITES)?;
        let changes = changes(game, &actions).ok_or("a variable is too wide to measure")?;
        let mut is_open = vec![true; actions.len()];
        let mut order = Vec::new();
        for _ in 0..MOST_PASSES {
            let found = order.len();
            for (measure, steps) in &changes {
                let open = steps.iter().filter(|&&(action, _)| is_open[action]);
                let lowering: Vec<(usize, i128)> =
                    open.clone().filter(|&&(_, rise)| rise < 0).copied().collect();
                if !lowering.is_empty() && open.into_iter().all(|&(_, rise)| rise <= 0) {
                    lowering.iter().for_each(|&(action, _)| is_open[action] = false);
                    order.push((*measure, lowering));
                }
            }
            if order.len() == found {
                break;
            }
        }
        if let Some(open) = is_open.iter().position(|&is_open| is_open) {
            let name = game.action_label(actions[open].1);
            return Err(format!("no variable shows something that {name} uses up for good"));
        }
        // What each move may add through the measures weighed so far, which come later in the order.
        let mut added = vec![0i128; actions.len()];
        let weights = order.into_iter().rev().map(|(measure, lowering)| {
            let weight = lowering
                .iter()
                .map(|&(action, rise)| added[action].saturating_add(-rise) / -rise)
                .max()
                .unwrap_or(1);
            for &(action, rise) in &changes[&measure] {
                added[action] = added[action].saturating_add(weight.saturating_mul(rise.max(0)));
            }
            (measure.0, measure.1, weight)
        });
        Ok(Self { weights: weights.collect() })
    }

    /// A bound on the plies that can still be played, if it fits.
    pub fn plies_left(&self, position: &Position) -> Option<u32> {
        let parts = self
            .weights
            .iter()
            .map(|&(variable, measure, weight)| weight.saturating_mul(measure.of(position.0[variable])));
        parts.fold(0, i128::saturating_add).try_into().ok()
    }
}

fn changes(game: &Game, actions: &[(Player, &Action)]) -> Option<Changes> {
    let (mut graph, mut changes) = (game.graph.clone(), Changes::new());
    for (index, &(player, action)) in actions.iter().enumerate() {
        let facts = graph.conjuncts(action.legal);
        for &(variable, next) in &action.writes {
            let domain = game.domain(variable);
            let current = graph.input(Input::Variable(variable), domain.bounds);
            let (above, below) = (Measure::Above(domain.bounds.low), Measure::Below(domain.bounds.high));
            let mut record =
                |measure, rise| changes.entry((variable, measure)).or_default().push((index, rise));
            if domain.size() > SMALL_DOMAIN {
                let step = step_bounds(&mut graph, current, next, 8)?;
                record(above, step.high.into());
                record(below, -i128::from(step.low));
                continue;
            }
            let allowed = |&value: &i64| {
                if variable == 0 {
                    value == player.index() as i64
                } else {
                    facts.iter().all(|&fact| given(&graph, fact, current, value, 3).high != 0)
                }
            };
            let steps: Vec<(i64, i64)> = domain
                .values()
                .filter(allowed)
                .flat_map(|from| {
                    let reached = given(&graph, next, current, from, 6);
                    domain.values().filter(move |&to| reached.contains(to)).map(move |to| (from, to))
                })
                .collect();
            for measure in domain
                .values()
                .map(Measure::Is)
                .chain([above, below])
                .chain(domain.values().map(Measure::IsNot))
            {
                record(
                    measure,
                    steps.iter().map(|&(from, to)| measure.of(to) - measure.of(from)).max().unwrap_or(-1),
                );
            }
        }
    }
    Some(changes)
}

/// The bounds of a term when `variable` has `value`, looking only a few operations deep.
fn given(graph: &Graph, term: Term, variable: Term, value: i64, depth: u32) -> Bounds {
    match graph.view(term) {
        _ if term == variable => Bounds::exactly(value),
        Some((operation, operands)) if depth > 0 && (1..=3).contains(&operands.len()) => operation.bounds(
            &operands
                .iter()
                .map(|&operand| given(graph, operand, variable, value, depth - 1))
                .collect::<Vec<_>>(),
        ),
        _ => graph.bounds(term),
    }
}

/// The bounds of `next - current`.
fn step_bounds(graph: &mut Graph, current: Term, next: Term, depth: u32) -> Option<Bounds> {
    if let Some((Operation::If, &[_, yes, no])) = graph.view(next).filter(|_| depth > 0) {
        return with_stack(|| {
            Some(Bounds::hull([
                step_bounds(graph, current, yes, depth - 1)?,
                step_bounds(graph, current, no, depth - 1)?,
            ]))
        });
    }
    let step = graph.sum_fits(&[(1, next), (-1, current)], 0).then(|| graph.subtract(next, current))?;
    Some(graph.bounds(step))
}
