//! Proves that a flag is never set because no move may leave it open to that, as a king is never taken.
//!
//! For each player there must be a *guard*: a condition that holds after every move of the other player, and
//! under which no move sets a flag. From a position that meets its mover's guard, no flag is then ever set.

use super::Flag;
use crate::analysis::Phase;
use crate::analysis::facts::{Facts, Limit};
use crate::analysis::prover::{Direction, Prover, after, is_quantity};
use crate::rules::model::game::{Game, Player};
use crate::rules::model::graph::{Graph, Input, Term};

const MOST_REFUTING: usize = 2_000_000;
const REFUTING_EACH: usize = 20_000;
const MOST_GUESSES: usize = 16;

/// The conditions that are tested after a move, at the start or at the end, and their opposites.
fn guesses(game: &Game, graph: &mut Graph) -> Vec<Term> {
    let steps = game.sides.iter().flat_map(|side| side.step_actions());
    let checks = steps
        .filter(|step| game.is_skip(step))
        .map(|step| step.legal);
    let ends = game
        .sides
        .iter()
        .flat_map(|side| &side.ends)
        .map(|rule| rule.condition);
    let mut guesses = indexmap::IndexSet::new();
    for condition in checks
        .chain(game.inits.iter().map(|init| init.0))
        .chain(ends)
    {
        let mut parts = graph.conjuncts(condition);
        parts.retain(|&part| is_quantity(graph, part));
        let whole = graph.all(parts);
        guesses.extend([whole, graph.not(whole)]);
    }
    guesses.into_iter().take(MOST_GUESSES).collect()
}

/// The positions from which play is shown to set none of the flags. Its game is the same one.
pub fn phase_without(game: &Game, flags: &[Flag]) -> Option<Phase> {
    let whole = game.in_whole_turns().filter(|whole| whole.takes_turns())?;
    let mut graph = whole.graph.clone();
    let mut prover = Prover::new(MOST_REFUTING, REFUTING_EACH);
    let mut facts = Facts::default();
    for &(variable, value) in flags {
        let unset = game.domain(variable).values().find(|&own| own != value)?;
        facts.fixed.insert(variable, unset);
    }
    let guesses = guesses(game, &mut graph);
    let mut guards = Vec::new();
    for mover in Player::BOTH {
        let is_guard = |&guard: &Term| {
            let keeps_flags = whole.side(mover).actions.iter().all(|action| {
                flags.iter().all(|&(variable, value)| {
                    let sets = action
                        .next(variable)
                        .map_or(Term::FALSE, |next| graph.equals(next, value));
                    let question = facts.fill_in(&mut graph, &[sets, action.legal, guard]);
                    prover.refutes(&mut graph, &question)
                })
            });
            keeps_flags
                && whole.side(mover.other()).actions.iter().all(|action| {
                    let afterwards = after(whole, &mut graph, action, guard);
                    let fails = graph.not(afterwards);
                    prover.refutes(&mut graph, &[action.legal, fails])
                })
        };
        guards.push(guesses.iter().copied().find(is_guard)?);
    }
    let turn = graph.input(Input::Variable(0), game.domain(0).bounds);
    facts.limits.push(Limit {
        quantity: graph.if_else(turn, guards[1], guards[0]),
        direction: Direction::Down,
        bound: 1,
    });
    Some(Phase::new(game.clone(), &graph, facts, Default::default()))
}
