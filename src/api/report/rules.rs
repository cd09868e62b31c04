//! Finds the rules that never matter in play: a move that is never legal, a `require` that never is the one
//! thing against a move, and an end rule that never ends a game.

use std::time::{Duration, Instant};

use super::figures::Survey;
use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::base::source::Span;
use crate::rules::model::game::{Action, Game, Position, Reason, Referee};
use crate::rules::model::graph::{Evaluator, Inputs};

/// In the evaluator's steps.
const MOST_WORK: u64 = 200_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Move,
    Requirement,
    End,
}

#[derive(Clone, Debug)]
pub struct Idle {
    /// In the order that they are written.
    pub rules: Vec<(Span, Role)>,
    /// The positions that were looked at, and whether there are no others.
    pub positions: u64,
    pub is_exact: bool,
}

pub fn find_idle(
    game: &Game,
    survey: &Survey,
    time: Duration,
    control: &Control,
) -> Result<Idle, Stop> {
    let mut idle = candidates(game);
    let words = survey.layout.words;
    let mut order = Vec::from_iter(survey.met.chunks_exact(words));
    order.sort_unstable();
    order.dedup();
    fastrand::Rng::with_seed(1).shuffle(&mut order);
    let mut referee = Referee::new(game);
    let mut evaluator = Evaluator::new(&game.graph);
    let mut seen = 0;
    let started = Instant::now();
    while seen < order.len()
        && started.elapsed() < time
        && !idle.is_empty()
        && referee.steps() + evaluator.steps < MOST_WORK
    {
        control.check()?;
        strike(
            &survey.layout.unpack(order[seen]),
            &mut idle,
            &mut referee,
            &mut evaluator,
        );
        seen += 1;
    }
    let is_exact = idle.is_empty() || (survey.has_met_all && seen == order.len());
    Ok(Idle {
        rules: idle,
        positions: seen as u64,
        is_exact,
    })
}

fn requirements(action: &Action) -> impl Iterator<Item = Span> {
    action
        .requirements
        .iter()
        .filter(|own| own.reason == Reason::Require)
        .map(|own| own.span)
}

/// A `require` is left out where its effect cannot be told from single actions: one within a turn, one on a
/// wide binder, and one that rules actions out whatever the position.
fn candidates(game: &Game) -> Vec<(Span, Role)> {
    let impossible = game
        .sides
        .iter()
        .flat_map(|side| side.impossible.iter().chain(side.step_actions()));
    let looped = game.actions().filter(|action| !action.loops.is_empty());
    let unjudged = rustc_hash::FxHashSet::from_iter(
        impossible
            .chain(looped)
            .flat_map(requirements)
            .map(|span| span.start),
    );
    let judged = game
        .actions()
        .flat_map(requirements)
        .filter(|span| !unjudged.contains(&span.start));
    let mut rules = Vec::from_iter(judged.map(|span| (span, Role::Requirement)));
    rules.extend(
        game.families
            .iter()
            .map(|family| (family.header, Role::Move)),
    );
    rules.extend(game.end_rules.iter().map(|&span| (span, Role::End)));
    rules.sort_by_key(|(span, role)| (span.start, *role as u8));
    rules.dedup();
    rules
}

/// Takes out the rules that matter in a position.
fn strike(
    position: &Position,
    idle: &mut Vec<(Span, Role)>,
    referee: &mut Referee<'_>,
    evaluator: &mut Evaluator<'_>,
) {
    let game = referee.game;
    if let Some(ending) = referee.ending(position) {
        return idle.retain(|&(span, role)| role != Role::End || ending.rule != Some(span));
    } else if idle.iter().all(|&(_, role)| role == Role::End) {
        return;
    }
    let side = game.side(position.turn());
    for played in referee.moves(position) {
        idle.retain(|&rule| {
            rule != (
                game.families[side.actions[played.action].family].header,
                Role::Move,
            )
        });
    }
    evaluator.forget();
    for action in &side.actions {
        if requirements(action).any(|span| idle.contains(&(span, Role::Requirement))) {
            let mut broken = action
                .requirements
                .iter()
                .filter(|own| !evaluator.holds(own.holds, Inputs::of(&position.0)));
            if let Some(first) = broken.next()
                && broken.all(|other| other.span == first.span)
            {
                idle.retain(|&rule| rule != (first.span, Role::Requirement));
            }
        }
    }
}
