//! Tests that span modules. Most are seeded property tests: random rule files are put to the clever
//! code and to plain code that is too simple to be wrong in the same way.

mod certificates;
mod circles;
mod claim_games;
pub mod cluster;
pub mod depth;
mod endless;
pub mod families;
mod gdl;
mod kernel;
mod language;
mod learning;
mod mgcsp;
mod mutations;
mod notation;
pub mod oracle;
mod policies;
mod position_text;
mod problems;
mod progress;
mod qcsp;
mod random_rules;
mod reports;
mod rewording;
mod spending;
mod steps;
mod studies;
mod symmetry;
mod tablebases;

use std::sync::Arc;

use crate::base::source::Source;
use crate::rules::model::game::{Game, Position, Setup};
use crate::rules::model::{Model, Problem};

/// Runs a property for each seed, and names the seed that fails.
pub fn for_seeds(cases: u64, mut property: impl FnMut(&mut fastrand::Rng)) {
    for seed in depth::seeds(cases) {
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            property(&mut fastrand::Rng::with_seed(seed))
        }));
        assert!(outcome.is_ok(), "the property fails with seed {seed}");
    }
}

pub fn compile(text: &str, settings: &[(&str, &str)]) -> crate::base::error::Result<Model> {
    let source = crate::rules::bundled::rules(text).unwrap_or_else(|| Source::new("test", text));
    crate::rules::compile_with_text(&source, settings)
}

/// Compiles a game from its text or its bundled name.
pub fn game(text: &str, settings: &[(&str, &str)]) -> Arc<Game> {
    compile(text, settings)
        .and_then(Model::into_game)
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

pub fn problem(text: &str, settings: &[(&str, &str)]) -> Problem {
    match compile(text, settings) {
        Ok(Model::Problem(problem)) => Problem::clone(&problem),
        other => panic!("{:?}\n{text}", other.err().map(|error| error.to_string())),
    }
}

pub fn starts(game: &Game) -> Vec<Position> {
    Setup::default().positions(game).unwrap()
}

fn fixture(folder: &str, name: &str) -> Arc<Game> {
    let path = format!(
        "{}/tests/fixtures/{folder}/{name}.game",
        env!("CARGO_MANIFEST_DIR")
    );
    game(&std::fs::read_to_string(path).unwrap(), &[])
}

pub fn classic(name: &str) -> Arc<Game> {
    fixture("classics", name)
}

pub fn stranger(name: &str) -> Arc<Game> {
    fixture("strangers", name)
}
