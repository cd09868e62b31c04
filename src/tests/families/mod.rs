//! Random games from each family that has a specialist, and from just outside it.

pub mod connections;
mod groups;
mod phases;
pub mod races;
pub mod scores;
mod simplification;
pub mod sums;
mod wide_boards;

use std::io::Cursor;
use std::sync::Arc;

use super::mgcsp::{Tally, any_options, interrogate};
use super::oracle::Oracle;
use super::{game, starts};
use crate::base::control::Control;
use crate::mgcsp::{Findings, Options, Solver, Technique};
use crate::rules::model::game::{Game, Player};
use crate::rules::query::Query;
use crate::tests::depth::assert_coverage;

fn applies(game: &Game, technique: Technique) -> bool {
    Findings::new(game, &Options::default()).applies(technique)
}

fn pick<T: Clone>(random: &mut fastrand::Rng, options: &[T]) -> T {
    options[random.usize(..options.len())].clone()
}

/// A rule that puts a game outside its family, or nothing in two cases of three.
fn spoiler<'a>(random: &mut fastrand::Rng, rules: &[&'a str]) -> &'a str {
    if random.u32(..3) == 0 {
        pick(random, rules)
    } else {
        ""
    }
}

/// How the games that were drawn fell to either side of a family's edge.
#[derive(Debug, Default)]
struct Survey {
    inside: usize,
    outside: usize,
    tally: Tally,
}

impl Survey {
    /// Gives the game's oracle, unless it has too many positions.
    fn examine(
        &mut self,
        text: &str,
        technique: Technique,
        random: &mut fastrand::Rng,
    ) -> Option<Oracle> {
        // Shown only if the test fails.
        println!("{text}");
        let game = game(text, &[]);
        let oracle = Oracle::new(&game, starts(&game), 8000)?;
        *(if applies(&game, technique) {
            &mut self.inside
        } else {
            &mut self.outside
        }) += 1;
        confirm(&oracle, random, &mut self.tally);
        Some(oracle)
    }

    fn confirm(&self) {
        assert_coverage!(
            self.inside * 2 > self.outside && self.outside * 8 > self.inside,
            "{self:?}"
        );
        self.tally.confirm();
    }
}

/// Results, distances, best moves and a policy under random switches, and then results from a checkpoint.
fn confirm(oracle: &Oracle, random: &mut fastrand::Rng, tally: &mut Tally) {
    interrogate(oracle, random, 12, tally);
    let mut writer = solver_with_every_technique(&oracle.game);
    confirm_results(oracle, &mut writer, random);
    let mut file = Vec::new();
    writer.checkpoint().write(&mut file, 1 << 20).unwrap();
    // A file of boards is only read by a solver that has them.
    let mut options = Options {
        memory: 1 << 26,
        ..any_options(random)
    };
    options.without.retain(|&technique| {
        !matches!(
            technique,
            Technique::Threats | Technique::Phases | Technique::Simplify
        )
    });
    let mut reader = Solver::new(&oracle.game, &options).unwrap();
    reader
        .checkpoint()
        .read(Cursor::new(file), &Control::unlimited())
        .unwrap();
    confirm_results(oracle, &mut reader, random);
}

fn solver_with_every_technique(game: &Arc<Game>) -> Solver {
    let successors = crate::kernel::SuccessorKind::Interpreted;
    Solver::new(
        game,
        &Options {
            successors,
            threads: 1,
            memory: 1 << 26,
            ..Options::default()
        },
    )
    .unwrap()
}

/// With no distance and no horizon, as those are what a specialist answers.
fn confirm_results(oracle: &Oracle, solver: &mut Solver, random: &mut fastrand::Rng) {
    for _ in 0..30 {
        let starts = [oracle.any_position(random)];
        let question = Query::value(pick(random, &Player::BOTH));
        oracle.confirm(
            &starts,
            question,
            &solver
                .solve(&starts, question, &Control::unlimited())
                .unwrap(),
        );
    }
}
