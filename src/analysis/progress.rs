//! Proves that play cannot cycle, by finding a quantity that every move uses up.
//!
//! A *measure* is a variable, its negative, or whether it has or lacks one value, or the sum of one of
//! those over a group of variables, such as the pegs on a board. If no remaining move
//! raises a measure and some lower it, those moves cannot be on a cycle and are set aside. When
//! all are set aside, the measures get weights under which every move costs at least 1.
//!
//! A move after which the game is over is on no cycle, and is made only once.
//!
//! A few moves that are left get a closer look. One that none of them can follow is on no cycle. And a
//! move may be split into cases by the value of one variable, each of which is then a move of its own.

use std::collections::BTreeMap;

use super::prover::{Direction, Prover, after, step_bounds};
use super::{Obstacle, in_whole_turns, within};
use crate::rules::model::game::{Action, Game, Player, Position};
use crate::rules::model::graph::{Bounds, Graph, Input, Operation, Term};

const SMALL_DOMAIN: u64 = 8;
const MOST_WRITES: usize = 50_000;
const MOST_PASSES: usize = 200;
const MOST_LOOKED_AT: usize = 32;
const MOST_VALUES: u64 = 128;
const MOST_SPLITTING: usize = 500_000;
const MOST_NARROWING: usize = 25_000;
const MOST_FOR_ENDINGS: usize = 200_000;
const LARGEST_WRITE: usize = 8;
const LARGEST_END_RULE: usize = 2000;
const MOST_WAYS_TO_FILL: usize = 8;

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

/// For each measure of each variable, or of each group, which are numbered after the variables: the moves that write it, and the most that each adds to it.
type Changes = BTreeMap<(usize, Measure), Vec<(usize, i128)>>;

pub struct Progress {
    /// Missing where the proof took more than measures, and so bounds nothing.
    weights: Option<Vec<(usize, Measure, i128)>>,
    /// Whether a move that ends the game may cost nothing.
    has_free_last_move: bool,
    /// Variables, each with a value that it loses for good to one of a few moves. Every move but a pass fills
    /// such a *blank*, so with few blanks left there is little left to search. It is empty in other games.
    pub blanks: Vec<(usize, i64)>,
}

/// An action, or an action in just the positions where one variable has one value.
#[derive(Clone)]
struct Case<'a> {
    player: Player,
    action: &'a Action,
    legal: Term,
    writes: Vec<(usize, Term)>,
    given: Option<(usize, i64)>,
}

/// Each measure in the order used, with the cases that it sets aside and how much they lower it.
type Order = Vec<((usize, Measure), Vec<(usize, i128)>)>;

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

impl Case<'_> {
    fn terms(&self) -> Vec<Term> {
        self.writes
            .iter()
            .map(|&(_, next)| next)
            .chain([self.legal])
            .collect()
    }

    /// The variable on which alone most of its expressions depend.
    fn pivot(&self, game: &Game) -> Option<usize> {
        let mut sole: BTreeMap<_, Option<usize>> = Default::default();
        let mut counts: BTreeMap<usize, usize> = Default::default();
        for id in game.graph.cone(self.terms()) {
            let node = game.graph.node(id);
            let mut operands = node
                .operands
                .iter()
                .filter_map(|operand| Some(sole[&operand.node()?]));
            let variable = match node.operation {
                Operation::Input(Input::Variable(variable), _) => Some(variable),
                _ => operands
                    .next()
                    .flatten()
                    .filter(|&first| operands.all(|other| other == Some(first))),
            };
            sole.insert(id, variable);
            if let Some(variable) = variable {
                *counts.entry(variable).or_default() += 1;
            }
        }
        counts.retain(|&variable, _| {
            (SMALL_DOMAIN / 2..=MOST_VALUES).contains(&game.domain(variable).size())
        });
        counts
            .into_iter()
            .max_by_key(|&(_, count)| count)
            .map(|(variable, _)| variable)
    }

    /// One case for each value of its pivot.
    fn split(&self, game: &Game, graph: &mut Graph) -> Vec<Self> {
        let Some(pivot) = self.pivot(game) else {
            return vec![self.clone()];
        };
        let case = |value| {
            let mut terms =
                graph.import(
                    &game.graph,
                    &self.terms(),
                    |graph, input, bounds| match input {
                        Input::Variable(variable) if variable == pivot => Term::Constant(value),
                        _ => graph.input(input, bounds),
                    },
                );
            let legal = terms.pop().filter(|&legal| legal != Term::FALSE)?;
            let writes = self
                .writes
                .iter()
                .map(|&(variable, _)| variable)
                .zip(terms)
                .collect();
            Some(Self {
                legal,
                writes,
                given: Some((pivot, value)),
                ..*self
            })
        };
        game.domain(pivot).values().filter_map(case).collect()
    }

    /// The bounds of a variable's step, where only the move's conditions show that it goes one way.
    fn narrowed(
        &self,
        prover: &mut Prover,
        game: &Game,
        graph: &mut Graph,
        (current, next): (Term, Term),
        mut step: Bounds,
    ) -> Bounds {
        if self.given.is_some()
            || step.low > 0
            || step.high < 0
            || step.fixed().is_some()
            || graph.cone([next]).len() > LARGEST_WRITE
        {
            return step;
        }
        let mut least_within = |direction| {
            let is_kept = |&most: &i64| {
                prover.moves_at_most(game, graph, self.action, current, direction, most)
            };
            [0, -1].into_iter().take_while(is_kept).last()
        };
        step.high = least_within(Direction::Up).unwrap_or(step.high);
        step.low = least_within(Direction::Down).map_or(step.low, |most| -most);
        step
    }

    /// Whether some end rule is shown to hold after it.
    fn ends_the_game(&self, prover: &mut Prover, game: &Game, graph: &mut Graph) -> bool {
        if !self.action.passes_turn(self.player) {
            return false;
        }
        game.side(self.player.other()).ends.iter().any(|rule| {
            // With no move, the game is over in any case.
            let if_free = graph.substitute(rule.condition, |input| {
                (input == Input::Stuck).then_some(Term::FALSE)
            });
            if graph.cone([if_free]).len() > LARGEST_END_RULE {
                return false;
            }
            let goes_on = graph.not(if_free);
            graph.conjuncts(goes_on).into_iter().any(|part| {
                let afterwards = after(game, graph, self.action, part);
                afterwards != part && prover.rules_out(graph, self.action, afterwards)
            })
        })
    }

    /// False only if no position allows both this and `other`.
    fn may_join(&self, other: &Self, graph: &mut Graph) -> bool {
        // Each has its own values for its loops.
        !self.action.loops.is_empty()
            || !other.action.loops.is_empty()
            || graph.and(self.legal, other.legal) != Term::FALSE
    }
}

/// Tries harder on a few cases that measures left open, and takes out those that are on no cycle.
fn look_closer(game: &Game, graph: &mut Graph, cases: &mut Vec<Case<'_>>) {
    // 1. A case on a cycle is followed by another that is on it.
    let reads = Vec::from_iter(cases.iter().map(|case| game.graph.variables([case.legal])));
    let follows: Vec<Vec<bool>> = cases
        .iter()
        .map(|first| {
            let may_follow = |(second, reads): (&Case<'_>, &Vec<usize>)| {
                let is_barred =
                    first.action.passes_turn(first.player) && second.player == first.player;
                let reads_written = first
                    .writes
                    .iter()
                    .any(|write| reads.binary_search(&write.0).is_ok());
                !is_barred && (reads_written || first.may_join(second, graph))
            };
            cases.iter().zip(&reads).map(may_follow).collect()
        })
        .collect();
    let mut is_open = vec![true; cases.len()];
    while let Some(last) = (0..cases.len()).find(|&case| {
        is_open[case]
            && !follows[case]
                .iter()
                .zip(&is_open)
                .any(|(&follows, &is_open)| follows && is_open)
    }) {
        is_open[last] = false;
    }
    let mut is_open = is_open.into_iter();
    cases.retain(|_| is_open.next() == Some(true));

    // 2. What a move uses up may depend on one variable, such as the seeds that it sows.
    let work = |case: &Case<'_>| {
        case.pivot(game).map_or(0, |pivot| {
            game.domain(pivot).size() as usize * game.graph.cone(case.terms()).len()
        })
    };
    if game.graph.size() <= MOST_WRITES && cases.iter().map(work).sum::<usize>() <= MOST_SPLITTING {
        *cases = cases
            .iter()
            .flat_map(|case| case.split(game, graph))
            .collect();
        changes(game, graph, cases).map(|changes| set_aside(&changes, cases));
    }
}

impl Progress {
    pub fn find(game: &Game) -> Result<Self, Obstacle> {
        let game = in_whole_turns(game)?;
        within(
            "the number of writes",
            game.actions().map(|action| action.writes.len()).sum(),
            MOST_WRITES,
        )?;
        within("the model's size", game.graph.size(), 20 * MOST_WRITES)?;
        let cases = game.actions_by_player().map(|(player, action)| Case {
            player,
            action,
            legal: action.legal,
            writes: action.writes.clone(),
            given: None,
        });
        let mut cases = Vec::from_iter(cases);
        let mut graph = game.graph.clone();
        let mut changes =
            changes(game, &mut graph, &cases).ok_or("a variable is too wide to measure")?;
        let blanks = blanks(&changes, &cases).unwrap_or_default();
        let all_cases = cases.clone();
        let mut order = set_aside(&changes, &mut cases);
        let groups = groups(game);
        if !cases.is_empty() {
            add_group_changes(game, &groups, &mut changes);
            cases = all_cases;
            order = set_aside(&changes, &mut cases);
        }
        let mut prover = Prover::new(MOST_FOR_ENDINGS, Prover::SMALL_QUESTION);
        if cases
            .iter()
            .all(|case| case.ends_the_game(&mut prover, game, &mut graph))
        {
            return Ok(Self {
                weights: Some(weights(game, &groups, &changes, order)),
                has_free_last_move: !cases.is_empty(),
                blanks,
            });
        } else if cases.len() <= MOST_LOOKED_AT {
            look_closer(game, &mut graph, &mut cases);
        }
        cases.first().map_or(
            Ok(Self {
                weights: None,
                has_free_last_move: false,
                blanks,
            }),
            |open| {
                Err(format!(
                    "no variable shows something that {} uses up for good",
                    game.action_label(open.action)
                ))
            },
        )
    }

    /// A bound on the plies that can still be played, if it fits.
    pub fn plies_left(&self, position: &Position) -> Option<u32> {
        let parts = self
            .weights
            .as_ref()?
            .iter()
            .map(|&(variable, measure, weight)| {
                weight.saturating_mul(measure.of(position.0[variable]))
            });
        parts
            .fold(self.has_free_last_move.into(), i128::saturating_add)
            .try_into()
            .ok()
    }
}

/// Variables that may pass something to each other: each array, and all that have the same values.
fn groups(game: &Game) -> Vec<Vec<usize>> {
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

fn weights(
    game: &Game,
    groups: &[Vec<usize>],
    changes: &Changes,
    order: Order,
) -> Vec<(usize, Measure, i128)> {
    // What each move may add through the measures weighed so far, which come later in the order.
    let mut added = vec![0i128; game.actions().count()];
    let weights = order.into_iter().rev().flat_map(|(measure, lowering)| {
        let weight = lowering
            .iter()
            .map(|&(action, rise)| added[action].saturating_add(-rise) / -rise)
            .max()
            .unwrap_or(1);
        for &(action, rise) in &changes[&measure] {
            added[action] = added[action].saturating_add(weight.saturating_mul(rise.max(0)));
        }
        let (subject, measure) = measure;
        let variables = match subject.checked_sub(game.variables.len()) {
            Some(group) => groups[group].clone(),
            None => vec![subject],
        };
        variables
            .into_iter()
            .map(move |variable| (variable, measure, weight))
    });
    weights.collect()
}

fn blanks(changes: &Changes, cases: &[Case<'_>]) -> Option<Vec<(usize, i64)>> {
    let is_pass = |case: &Case<'_>| case.writes.iter().all(|&(variable, _)| variable == 0);
    let mut blanks = Vec::new();
    let mut is_covered = Vec::from_iter(cases.iter().map(is_pass));
    for (&(variable, measure), steps) in changes {
        let fillers = Vec::from_iter(
            steps
                .iter()
                .filter(|&&(_, rise)| rise < 0)
                .map(|&(case, _)| case),
        );
        if let Measure::Is(value) = measure
            && (1..=MOST_WAYS_TO_FILL).contains(&fillers.len())
            && steps.iter().all(|&(_, rise)| rise <= 0)
        {
            blanks.push((variable, value));
            for case in fillers {
                is_covered[case] = true;
            }
        }
    }
    let has_loops = cases.iter().any(|case| !case.action.loops.is_empty());
    (!has_loops && !is_covered.contains(&false)).then_some(blanks)
}

fn changes(game: &Game, graph: &mut Graph, cases: &[Case<'_>]) -> Option<Changes> {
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
        Some((operation, operands)) if depth > 0 && (1..=3).contains(&operands.len()) => operation
            .bounds(
                &operands
                    .iter()
                    .map(|&operand| given(graph, operand, variable, value, depth - 1))
                    .collect::<Vec<_>>(),
            ),
        _ => graph.bounds(term),
    }
}
