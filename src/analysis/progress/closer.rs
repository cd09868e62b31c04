//! Closer looks at the moves that the measures leave open.

use super::cases::Case;
use super::measures::{Changes, Measure, changes, set_aside_with_groups};
use crate::analysis::prover::{Prover, forced_inputs};
use crate::rules::model::game::Game;
use crate::rules::model::graph::{Graph, Input, Term};

const LARGEST_SPLIT_MODEL: usize = 50_000;
const MOST_SPLITTING: usize = 500_000;
const MOST_ROUNDS: usize = 3;
const MOST_REFUTING: usize = 600_000;
const REFUTING_EACH: usize = 20_000;

/// Tries harder on a few cases that measures left open, and takes out those that are on no cycle.
pub fn look_closer(game: &Game, graph: &mut Graph, cases: &mut Vec<Case<'_>>) {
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
    if game.graph.size() <= LARGEST_SPLIT_MODEL
        && cases.iter().map(work).sum::<usize>() <= MOST_SPLITTING
    {
        *cases = cases
            .iter()
            .flat_map(|case| case.split(game, graph))
            .collect();
        if let Some(mut changes) = changes(game, graph, cases) {
            set_aside_with_groups(game, &mut changes, cases);
        }
    }
}

/// Whether some variable has a measure that no move raises, and that some move may lower.
pub fn has_sinking_measure(game: &Game, changes: &Changes) -> bool {
    changes
        .iter()
        .any(|(&subject, steps)| falls(game, changes, subject, steps).next().is_some())
}

/// The cases that may lower a variable's measure, if none raises it.
fn falls<'c>(
    game: &Game,
    changes: &'c Changes,
    (variable, measure): (usize, Measure),
    steps: &[(usize, i128)],
) -> impl Iterator<Item = usize> + use<'c> {
    let sinks =
        (1..game.variables.len()).contains(&variable) && steps.iter().all(|step| step.1 <= 0);
    let opposite =
        sinks.then(|| changes.get(&(variable, measure.opposite(game.domain(variable).bounds))));
    let rises = opposite.flatten().into_iter().flatten();
    rises.filter(|step| step.1 > 0).map(|step| step.0)
}

/// On a cycle, a measure that never rises never falls either. So a move that lowers one only sometimes is narrowed to
/// where it does not. It may then use up something else, or be impossible.
pub fn narrow_to_cycles(game: &Game, graph: &mut Graph, cases: &mut Vec<Case<'_>>) -> Option<()> {
    let mut is_narrowed = false;
    for _ in 0..MOST_ROUNDS {
        let mut changes = changes(game, graph, cases)?;
        let before = cases.len();
        if is_narrowed {
            set_aside_with_groups(game, &mut changes, cases);
        }
        if cases.len() == before {
            if !narrow(game, graph, &changes, cases) {
                break;
            }
            is_narrowed = true;
        }
    }
    let mut prover = Prover::new(MOST_REFUTING, REFUTING_EACH);
    while let Some(case) = cases.last().filter(|_| is_narrowed) {
        let mut conditions = vec![case.legal];
        for rule in &game.side(case.player).ends {
            let if_free = graph.substitute(rule.condition, |input| {
                (input == Input::Stuck).then_some(Term::FALSE)
            });
            conditions.push(graph.not(if_free));
        }
        prover.refutes(graph, &conditions).then(|| cases.pop())?;
    }
    Some(())
}

/// Says whether any case has changed.
fn narrow(game: &Game, graph: &mut Graph, changes: &Changes, cases: &mut [Case<'_>]) -> bool {
    let mut has_changed = false;
    for (&(variable, measure), steps) in changes {
        for index in falls(game, changes, (variable, measure), steps) {
            let bounds = game.domain(variable).bounds;
            let case = &mut cases[index];
            let write = case.writes.iter().find(|write| write.0 == variable);
            let next = write.expect("a case changes only what it writes").1;
            let current = graph.input(Input::Variable(variable), bounds);
            let forced = forced_inputs(graph, case.legal);
            let known = forced.iter().find(|own| own.0 == current);
            let current = known.map_or(current, |own| Term::Constant(own.1));
            let [current, next] = [current, next].map(|term| match measure {
                Measure::Is(value) | Measure::IsNot(value) => graph.equals(term, value),
                Measure::Above(_) | Measure::Below(_) => term,
            });
            let stays = graph.equal(current, next);
            let legal = graph.and(case.legal, stays);
            has_changed |= std::mem::replace(&mut case.legal, legal) != legal;
        }
    }
    has_changed
}
