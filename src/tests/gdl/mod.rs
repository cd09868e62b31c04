//! Imported GDL against a plain reasoner, position for position.

mod idioms;
mod random;
mod reasoner;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexmap::IndexMap;

use super::{for_seeds, starts};
use crate::base::error::Result;
use crate::base::source::Source;
use crate::rules::gdl::{Options, translate};
use crate::rules::model::Model;
use crate::rules::model::game::{Game, Player, Position, Referee};
use crate::tests::depth::assert_coverage;
use reasoner::{Reasoner, State, Term};

/// What the reasoner says of one position.
struct Verdict {
    goals: Vec<i64>,
    is_terminal: bool,
    /// By role: its legal moves.
    legal: Vec<Vec<Term>>,
    /// Each step, with the number of the position that it leads to.
    steps: Vec<(Vec<Term>, usize)>,
}

/// The first positions, breadth first, and whether those are all.
fn explore(text: &str, most: usize) -> (Vec<Verdict>, bool) {
    let reasoner = Reasoner::new(text);
    let mut states =
        indexmap::IndexSet::<State, std::hash::RandomState>::from_iter([reasoner.start()]);
    let mut verdicts = Vec::new();
    while let Some(state) = states
        .get_index(verdicts.len())
        .filter(|_| verdicts.len() < most)
    {
        let position = reasoner.examine(state);
        let legal = Vec::from_iter(reasoner.roles.iter().map(|role| {
            if position.is_terminal() {
                Vec::new()
            } else {
                position.legal(role)
            }
        }));
        let longer = |steps: Vec<Vec<Term>>, moves: &Vec<Term>| {
            Vec::from_iter(
                steps
                    .iter()
                    .flat_map(|step| moves.chunks(1).map(move |own| [step, own].concat())),
            )
        };
        let steps = legal
            .iter()
            .fold(vec![Vec::new()], longer)
            .into_iter()
            .map(|step| {
                let next = states.insert_full(reasoner.next(&position, &step)).0;
                (step, next)
            });
        let goals = reasoner
            .roles
            .iter()
            .map(|role| position.goal(role))
            .collect();
        verdicts.push(Verdict {
            goals,
            is_terminal: position.is_terminal(),
            steps: steps.collect(),
            legal,
        });
    }
    let is_whole = verdicts.len() == states.len();
    (verdicts, is_whole)
}

fn import(text: &str, options: Options) -> Result<Arc<Game>> {
    let source = Source::new("test.kif", text);
    let translation = translate(&source, options)?;
    let (rules, model) = (
        translation.rules.clone(),
        crate::rules::compile_translation(translation, &source, options),
    );
    let game = model
        .and_then(Model::into_game)
        .unwrap_or_else(|error| panic!("{error}\n{}", rules.text));
    assert!(
        game.view_fault().is_none(),
        "{}\n{}",
        game.view_fault().unwrap(),
        rules.text
    );
    Ok(game)
}

/// States and positions must match one for one, with the same moves, results and scores.
fn assert_same_game(verdicts: &[Verdict], game: &Game, start: &[Position]) {
    let mut referee = Referee::new(game);
    assert_eq!(start.len(), 1);
    let mut positions = IndexMap::<_, usize>::from_iter([(start[0].clone(), 0)]);
    for (
        number,
        Verdict {
            goals,
            is_terminal,
            legal,
            steps,
        },
    ) in verdicts.iter().enumerate()
    {
        let position = positions.get_index(number).unwrap().0.clone();
        let context = format!(
            "in {}\n{}",
            game.spell_position(&position),
            game.header.source.text
        );
        assert_eq!(
            referee.first_breach(&game.assertions.conditions, &position),
            None,
            "{context}"
        );
        assert_eq!(referee.score(&position), Some(goals[0]), "{context}");
        let winner = match (&goals[..], is_terminal) {
            (&[only], _) => Some(if only == 100 && *is_terminal {
                Player::First
            } else {
                Player::Second
            }),
            (&[first, second], true) if first != second => {
                Some(Player::BOTH[usize::from(second > first)])
            }
            _ => None,
        };
        assert_eq!(
            referee.ending(&position).map(|ending| ending.winner),
            steps.is_empty().then_some(winner),
            "{context}"
        );
        if steps.is_empty() {
            continue;
        }
        let mover = position.turn().index();
        assert_eq!(
            steps.len(),
            legal[mover].len(),
            "the role that waits has a choice {context}"
        );
        let moves = referee.moves(&position);
        let named = BTreeMap::from_iter(
            moves
                .iter()
                .map(|played| (referee.name(&position, played).to_lowercase(), played)),
        );
        assert_eq!(moves.len(), steps.len(), "{:?} {context}", named.keys());
        for (step, next) in steps {
            let played = named.get(&step[mover].to_string()).unwrap_or_else(|| {
                panic!("{} is not in {:?} {context}", step[mover], named.keys())
            });
            let (place, _) = positions.insert_full(referee.apply(&position, played), *next);
            assert_eq!(place, *next, "after {} {context}", step[mover]);
        }
    }
}

/// With so few plies seen, most guesses are wrong, and only the proofs keep them out.
const OPTIONS: [Options; 5] = [
    Options {
        has_functions: true,
        groups_facts: true,
        glance: None,
        holds_moves: false,
    },
    Options {
        has_functions: true,
        groups_facts: true,
        glance: Some(1),
        holds_moves: false,
    },
    Options {
        has_functions: true,
        groups_facts: true,
        glance: Some(3),
        holds_moves: false,
    },
    Options {
        has_functions: true,
        groups_facts: true,
        glance: Some(40),
        holds_moves: true,
    },
    Options {
        has_functions: true,
        groups_facts: false,
        glance: Some(2),
        holds_moves: false,
    },
];

/// Gives the game for each of the options, unless it is rightly refused.
fn check(text: &str, most_positions: usize) -> Vec<Arc<Game>> {
    let (verdicts, is_whole) = explore(text, most_positions);
    let is_simultaneous = verdicts
        .iter()
        .any(|verdict| verdict.legal.iter().filter(|moves| moves.len() > 1).count() > 1);
    let games = OPTIONS.map(|options| match import(text, options) {
        Ok(game) => {
            assert!(
                !is_simultaneous,
                "simultaneous moves were let through with {options:?}\n{text}"
            );
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                assert_same_game(&verdicts, &game, &starts(&game))
            }));
            assert!(outcome.is_ok(), "with {options:?}\n{text}");
            Some(game)
        }
        Err(error) => {
            assert!(
                error.message().contains("simultaneous") && (is_simultaneous || !is_whole),
                "{error}\n{text}"
            );
            None
        }
    });
    games.into_iter().flatten().collect()
}

#[test]
fn random_descriptions_are_the_games_that_a_plain_reasoner_finds() {
    let mut features = BTreeSet::new();
    let sought = [
        "lose when",
        "start with",
        "turn' =",
        "find_mover",
        "waiter_has_move",
        "_as_",
        "= none",
        "when stuck",
        "other(turn)",
        "grid(",
    ];
    for_seeds(150, |random| {
        for game in check(&random::description(random), 40) {
            features.extend(
                sought
                    .iter()
                    .filter(|feature| game.header.source.text.contains(**feature)),
            );
        }
    });
    assert_coverage!(
        features == BTreeSet::from_iter(&sought),
        "of the parts of the writer, the descriptions reach only {features:?}"
    );
}
