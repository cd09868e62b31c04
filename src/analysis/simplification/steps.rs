//! Joins a move with the step that follows it, where that step follows nothing else.
//!
//! A move that only picks a piece says little of how many moves there are, which the order of moves goes by. The
//! joined moves lead to the same positions, and are no more than the step had.

use rustc_hash::FxHashMap;

use crate::analysis::prover::after;
use crate::rules::model::game::{Action, Game, Player, Side, Stage};
use crate::rules::model::graph::{Graph, Term};

/// A move that writes is joined only with steps this small, as each is written anew for it.
const SMALL_STEP: usize = 30;

/// Says whether any were joined.
pub fn join(game: &mut Game) -> bool {
    let mut has_joined = false;
    for mover in Player::BOTH {
        let mut side = std::mem::take(&mut game.sides[mover.index()]);
        let mut graph = std::mem::take(&mut game.graph);
        while join_once(game, &mut graph, mover, &mut side) {
            has_joined = true;
        }
        if side.actions.iter().all(|action| action.then.is_none()) {
            side.stages.clear();
        }
        game.graph = graph;
        game.sides[mover.index()] = side;
    }
    has_joined
}

fn is_worth_joining(graph: &Graph, first: &Action, stage: &Stage) -> bool {
    let is_small = |step: &Action| graph.cone(step.effects_and_guard()).len() <= SMALL_STEP;
    first.writes.iter().all(|write| write.0 == 0)
        || (stage.is_choice && stage.actions.iter().all(is_small))
}

fn join_once(game: &Game, graph: &mut Graph, mover: Player, side: &mut Side) -> bool {
    let mut callers = FxHashMap::<usize, usize>::default();
    for stage in side
        .actions
        .iter()
        .chain(side.step_actions())
        .filter_map(|own| own.then)
    {
        *callers.entry(stage).or_default() += 1;
    }
    // Joining only some values of a move would make its values unlike.
    let mut is_joined = vec![true; game.families.len()];
    for action in &side.actions {
        if let Some(stage) = action.then {
            let own = &mut is_joined[action.family];
            *own = *own
                && callers[&stage] == 1
                && is_worth_joining(graph, action, &side.stages[stage]);
        }
    }
    let mut has_joined = false;
    for first in std::mem::take(&mut side.actions) {
        let Some(stage) = first.then.filter(|_| is_joined[first.family]) else {
            side.actions.push(first);
            continue;
        };
        has_joined = true;
        let steps = std::mem::take(&mut side.stages[stage].actions);
        let moves = steps
            .iter()
            .map(|step| joined(game, graph, mover, &first, step));
        side.actions
            .extend(moves.filter(|own| own.legal != Term::FALSE));
    }
    has_joined
}

fn joined(game: &Game, graph: &mut Graph, mover: Player, first: &Action, step: &Action) -> Action {
    // A move that does not write `turn` keeps it.
    let kept = Term::Constant(mover.index() as i64);
    let mut first = first.clone();
    if first.next(0).is_none() {
        first.writes.insert(0, (0, kept));
    }
    let mut later = |term| after(game, graph, &first, term);
    let mut writes = std::collections::BTreeMap::from_iter(first.writes.iter().copied());
    writes.extend(
        step.writes
            .iter()
            .map(|&(variable, next)| (variable, later(next))),
    );
    let mut requirements = step.requirements.clone();
    for requirement in &mut requirements {
        requirement.holds = later(requirement.holds);
    }
    let [legal, preference] = [step.legal, step.preference].map(later);
    let preferences = [(1, first.preference), (1, preference)];
    let is_unchanged = |graph: &mut Graph, (variable, next)| {
        let current = crate::rules::model::graph::Input::Variable(variable);
        next == if variable == 0 {
            kept
        } else {
            graph.input(current, game.domain(variable).bounds)
        }
    };
    Action {
        legal: graph.and(first.legal, legal),
        writes: writes
            .into_iter()
            .filter(|&write| !is_unchanged(graph, write))
            .collect(),
        requirements: [first.requirements, requirements].concat(),
        preference: if graph.sum_fits(&preferences, 0) {
            graph.sum(preferences, 0)
        } else {
            preference
        },
        then: step.then,
        ..first
    }
}
