//! Rule files are reworded without changing their games, and keep their techniques and their answers.

mod printer;
mod storage;

use std::collections::BTreeSet;

use strum::VariantArray;

use super::{depth, game, starts};
use crate::base::control::Control;
use crate::mgcsp::{Findings, Options, Solver, Technique};
use crate::rules::bundled;
use crate::rules::lang::parse;
use crate::rules::model::game::{Game, Player, Referee};
use crate::rules::query::Query;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::VariantArray, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
enum Rewording {
    /// A move that is never legal, and variables that make no difference.
    Dead,
    /// Arrays become one numbered array.
    Merged,
    /// An array becomes two.
    Split,
    /// Each number that is written is clamped to its domain.
    Clamped,
    /// A coordinate counts from the other edge.
    Mirrored,
    /// A move's first binder is chosen in a step of its own.
    Stepped,
    /// Each flag becomes a count of the times that it was set.
    Counted,
}

type Settings = &'static [(&'static str, &'static str)];

/// Every bundled game, at a size that is quick to solve.
const SMALL: [(&str, Settings); 26] = [
    ("amazons", &[("cols", "3"), ("rows", "4")]),
    ("breakthrough", &[("cols", "3"), ("rows", "4")]),
    ("checkers", &[("cols", "4"), ("rows", "4")]),
    ("chess-ending", &[]),
    ("chomp", &[("cols", "4"), ("rows", "4")]),
    ("clobber", &[("cols", "3"), ("rows", "4")]),
    ("connect-four", &[("cols", "4"), ("rows", "4")]),
    ("cram", &[("cols", "3"), ("rows", "4")]),
    ("domineering", &[("cols", "4"), ("rows", "4")]),
    ("dots-and-boxes", &[]),
    ("fibonacci-nim", &[]),
    ("go", &[("cols", "2"), ("rows", "2")]),
    ("hex", &[("size", "3")]),
    ("kalah", &[("pits", "3"), ("seeds", "2")]),
    ("l-game", &[]),
    ("matrix", &[]),
    ("morris", &[]),
    ("nim", &[]),
    ("othello", &[("cols", "4"), ("rows", "4")]),
    ("pursuit", &[("cols", "4"), ("rows", "3"), ("walls", "[]")]),
    ("quoridor", &[("cols", "3"), ("rows", "3"), ("walls", "1")]),
    ("reservoir", &[]),
    ("subtraction", &[]),
    ("three-mens-morris", &[]),
    ("tic-tac-toe", &[]),
    ("y", &[("size", "4")]),
];

fn text_of(name: &str) -> String {
    bundled::rules(name).expect("the game is bundled").text
}

/// Those that apply, and how many images a position has. `simplify` is only a means to the others.
fn techniques(game: &Game) -> BTreeSet<String> {
    let findings = Findings::new(game, &Options::default())
        .by_technique
        .into_iter();
    let describe = |(technique, finding): (Technique, Result<String, String>)| match technique {
        Technique::Simplify => None,
        Technique::Symmetry => finding.ok(),
        _ => finding.ok().map(|_| <&str>::from(technique).to_owned()),
    };
    findings.filter_map(describe).collect()
}

/// The number of lines of two plies, which shows at once if a rewording has changed the game.
fn lines(game: &Game) -> usize {
    let mut referee = Referee::new(game);
    let mut positions = starts(game);
    for _ in 0..2 {
        let mut next = Vec::new();
        for position in &positions {
            for played in referee.moves(position) {
                next.push(referee.apply(position, &played));
            }
        }
        positions = next;
    }
    positions.len()
}

#[test]
fn a_rewording_changes_neither_the_techniques_nor_the_answers() {
    assert_eq!(SMALL.len(), bundled_games().count());
    let answer = |game| {
        let options = Options {
            threads: 1,
            memory: 1 << 28,
            ..Options::default()
        };
        let question = Query::value(Player::First);
        let mut solver = Solver::new(&game, &options).unwrap();
        solver
            .solve(&starts(&game), question, &Control::unlimited())
            .unwrap()
            .verdict
    };
    let mut changed = Vec::new();
    for (seed, (name, settings)) in depth::sample((0..).zip(SMALL)) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let original = game(name, settings);
        let expected = (techniques(&original), lines(&original), answer(original));
        let single = Rewording::VARIANTS.iter().map(|&only| vec![only]);
        let double =
            depth::seeds(3).map(|_| random.choose_multiple(Rewording::VARIANTS.iter().copied(), 2));
        for rewordings in Vec::from_iter(single.chain(double)) {
            let text = rewordings
                .iter()
                .try_fold(text_of(name), |text, &rewording| {
                    printer::reworded(&text, settings, rewording, random)
                });
            let Some(text) = text else { continue };
            let reworded = game(&text, settings);
            let found = (techniques(&reworded), lines(&reworded), answer(reworded));
            if found != expected {
                println!("{text}");
                changed.push(format!(
                    "{name}, {rewordings:?}: {found:?}, and not {expected:?}"
                ));
            }
        }
    }
    assert!(changed.is_empty(), "{}", changed.join("\n"));
}

fn bundled_games() -> impl Iterator<Item = &'static str> {
    bundled::rule_names().filter(|name| parse(&text_of(name)).unwrap().is_game)
}

/// It writes the files into the folder that `SKOLEM_REWORDINGS` names, if any, for the benchmark to solve.
#[test]
#[ignore = "slow"]
fn each_rewording_at_the_default_size_has_the_same_lines() {
    let folder = std::env::var_os("SKOLEM_REWORDINGS").map(std::path::PathBuf::from);
    for name in bundled_games() {
        for &rewording in Rewording::VARIANTS {
            let random = &mut fastrand::Rng::with_seed(1);
            if let Some(text) = printer::reworded(&text_of(name), &[], rewording, random) {
                assert_eq!(lines(&game(&text, &[])), lines(&game(name, &[])), "{text}");
                let kind: &str = rewording.into();
                if let Some(folder) = &folder {
                    std::fs::write(folder.join(format!("{name}.{kind}.game")), text).unwrap();
                }
            }
        }
    }
}
