//! What each move may do to each measure, and the moves that this keeps off every cycle.

use std::collections::BTreeMap;

use super::cases::Case;
use crate::analysis::prover::{Prover, step_bounds};
use crate::rules::model::game::Game;
use crate::rules::model::graph::{Bounds, Graph, Input, Term};

pub const SMALL_DOMAIN: u64 = 8;
pub const MOST_VALUES: u64 = 128;
const MOST_PASSES: usize = 200;
const MOST_NARROWING: usize = 25_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Measure {
    /// How far the variable is above its lowest value.
    Above(i64),
    /// How far it is below its highest.
    Below(i64),
    Is(i64),
    IsNot(i64),
}

impl Measure {
    /// The measure that rises just when this one falls.
    pub fn opposite(self, bounds: Bounds) -> Self {
        match self {
            Self::Above(_) => Self::Below(bounds.high),
            Self::Below(_) => Self::Above(bounds.low),
            Self::Is(value) => Self::IsNot(value),
            Self::IsNot(value) => Self::Is(value),
        }
    }

    pub fn of(self, value: i64) -> i128 {
        match self {
            Self::Above(end) | Self::Below(end) => value.abs_diff(end).into(),
            Self::Is(wanted) => (value == wanted).into(),
            Self::IsNot(unwanted) => (value != unwanted).into(),
        }
    }
}

/// For each measure of each variable, or of each group, which are numbered after the variables: the moves that write it, and the most that each adds to it.
pub type Changes = BTreeMap<(usize, Measure), Vec<(usize, i128)>>;

/// Each measure in the order used, with the cases that it sets aside and how much they lower it.
pub type Order = Vec<((usize, Measure), Vec<(usize, i128)>)>;

/// Takes out the cases that cannot be on a cycle.
fn set_aside(changes: &Changes, cases: &mut Vec<Case<'_>>) -> Order {
    let mut is_open = vec![true; cases.len()];
    let mut order = Vec::new();
    for _ in 0..MOST_PASSES {
        let found = order.len();
        for (measure, steps) in changes {
            let open = steps.iter().filter(|&&(case, _)| is_open[case]);
            let lowering: Vec<(usize, i128)> = open
                .clone()
                .filter(|&&(_, rise)| rise < 0)
                .copied()
                .collect();
            if !lowering.is_empty() && open.into_iter().all(|&(_, rise)| rise <= 0) {
                for &(case, _) in lowering.iter() {
                    is_open[case] = false;
                }
                order.push((*measure, lowering));
            }
        }
        if order.len() == found {
            break;
        }
    }
    let mut is_open = is_open.into_iter();
    cases.retain(|_| is_open.next() == Some(true));
    order
}

/// As `set_aside`, with the measures of groups too if those of single variables are not enough.
pub fn set_aside_with_groups(
    game: &Game,
    changes: &mut Changes,
    cases: &mut Vec<Case<'_>>,
) -> Order {
    let mut left = cases.clone();
    let order = set_aside(changes, &mut left);
    if left.is_empty() {
        cases.clear();
        return order;
    }
    add_group_changes(game, &groups(game), changes);
    set_aside(changes, cases)
}

/// Variables that may pass something to each other: each array, and all that have the same values.
pub fn groups(game: &Game) -> Vec<Vec<usize>> {
    let mut groups = Vec::new();
    let mut alike: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for array in &game.arrays[1..] {
        let Bounds { low, high } = array.domain.bounds;
        alike
            .entry((low, high, array.domain.size()))
            .or_default()
            .extend(array.variables.clone());
        groups.push(Vec::from_iter(array.variables.clone()));
    }
    groups.extend(alike.into_values());
    groups.retain(|group| group.len() > 1);
    groups.sort_unstable();
    groups.dedup();
    groups
}

/// A move adds no more to a group's measure than the sum of the most that it adds to each variable's.
fn add_group_changes(game: &Game, groups: &[Vec<usize>], changes: &mut Changes) {
    for (number, group) in (game.variables.len()..).zip(groups) {
        let mut sums: BTreeMap<(Measure, usize), i128> = BTreeMap::new();
        for (&(variable, measure), steps) in changes.iter() {
            if group.binary_search(&variable).is_ok() {
                for &(case, rise) in steps {
                    *sums.entry((measure, case)).or_default() += rise;
                }
            }
        }
        for ((measure, case), rise) in sums {
            changes
                .entry((number, measure))
                .or_default()
                .push((case, rise));
        }
    }
}

pub fn changes(game: &Game, graph: &mut Graph, cases: &[Case<'_>]) -> Option<Changes> {
    let mut changes = Changes::new();
    let mut prover = Prover::new(MOST_NARROWING, Prover::SMALL_QUESTION);
    for (index, case) in cases.iter().enumerate() {
        let facts = graph.conjuncts(case.legal);
        for &(variable, next) in &case.writes {
            let known = case
                .given
                .filter(|given| given.0 == variable)
                .map(|given| given.1);
            let domain = game.domain(variable);
            let current = graph.input(Input::Variable(variable), domain.bounds);
            let above = Measure::Above(domain.bounds.low);
            let below = Measure::Below(domain.bounds.high);
            let mut record = |measure, rise| {
                changes
                    .entry((variable, measure))
                    .or_default()
                    .push((index, rise))
            };
            let is_set_outright = matches!(next, Term::Constant(_)) && domain.size() <= MOST_VALUES;
            if domain.size() > SMALL_DOMAIN && !is_set_outright {
                let step = step_bounds(graph, known.map_or(current, Term::Constant), next)?;
                let step = case.narrowed(&mut prover, game, graph, (current, next), step);
                record(above, step.high.into());
                record(below, -i128::from(step.low));
                continue;
            }
            let allowed = |&value: &i64| {
                if variable == 0 {
                    value == case.player.index() as i64
                } else {
                    known.is_none_or(|known| known == value)
                        && facts
                            .iter()
                            .all(|&fact| given(graph, fact, current, value, 3).high != 0)
                }
            };
            if let (Term::Constant(to), true) = (next, domain.size() > SMALL_DOMAIN) {
                // Only the move's conditions tell which way it goes, as in `n < heap` before `heap' = n`.
                let mut values = Vec::from_iter(domain.values());
                values.sort_unstable();
                let step = |from: i64| i128::from(to) - i128::from(from);
                record(above, values.iter().copied().find(allowed).map_or(-1, step));
                record(
                    below,
                    values
                        .iter()
                        .copied()
                        .rfind(allowed)
                        .map_or(-1, |from| -step(from)),
                );
                continue;
            }
            let steps: Vec<(i64, i64)> = domain
                .values()
                .filter(allowed)
                .flat_map(|from| {
                    let reached = given(graph, next, current, from, 6);
                    domain
                        .values()
                        .filter(move |&to| reached.contains(to))
                        .map(move |to| (from, to))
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
                    steps
                        .iter()
                        .map(|&(from, to)| measure.of(to) - measure.of(from))
                        .max()
                        .unwrap_or(-1),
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
        Some((operation, operands)) if depth > 0 && (1..=3).contains(&operands.len()) => {
            let mut bounds = [Bounds::CONDITION; 3];
            for (own, &operand) in bounds.iter_mut().zip(operands) {
                *own = given(graph, operand, variable, value, depth - 1);
            }
            operation.bounds(&bounds[..operands.len()])
        }
        _ => graph.bounds(term),
    }
}
