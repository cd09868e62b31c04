//! Every pattern is held against every position that it fits, whether or not play could reach that.

use super::*;
use crate::kernel::{Status, SuccessorKind, successors};
use crate::mgcsp::store::Budget;
use crate::rules::model::game::{Player, Position};
use crate::tests::depth::assert_coverage;
use crate::tests::families::races::race;
use crate::tests::oracle::Oracle;
use crate::tests::{for_seeds, game};

fn every_position(rules: &LocalRules) -> Vec<Position> {
    let mut positions = vec![Vec::new()];
    for bounds in &rules.bounds {
        let longer = |own: Vec<i64>| {
            (bounds.low..=bounds.high).map(move |value| [&own[..], &[value]].concat())
        };
        positions = positions.into_iter().flat_map(longer).collect();
    }
    positions.into_iter().map(Position).collect()
}

/// Gives the number of times that a pattern fitted.
fn check(oracle: &Oracle, rules: &LocalRules, random: &mut fastrand::Rng) -> usize {
    let mut generator = successors(&oracle.game, SuccessorKind::Interpreted).unwrap();
    let layout = generator.layout().clone();
    let store = Arc::new(Store::new(layout.form, Arc::new(Budget::new(1 << 26))).unwrap());
    let regression = || Regression::<4>::new(rules, &layout);
    let family = AnyGame::new(generator.duplicate(), None);
    let mut walk = Walk::new(family, store, regression(), rules.has_draws());
    for _ in 0..40 {
        let position = &oracle.positions[random.usize(..oracle.positions.len())];
        let attacker = Player::BOTH[random.usize(..2)];
        let key = layout.pack(position);
        if generator.status(&key) == Status::Playing {
            let at_once = walk.start(&key, attacker);
            let proof = at_once.or_else(|| walk.run(u64::MAX, u64::MAX, &Control::unlimited()));
            let mark = walk.mark(proof.unwrap().attacker_wins).seen_by(attacker);
            assert_eq!(
                mark.reaches(1),
                Some(oracle.score(position, attacker, None) > 0)
            );
        }
    }
    let numbering = regression().numbering;
    let mut fitted = 0;
    for position in &oracle.positions {
        let facts = numbering.position(&layout.pack(position));
        for (attacker, libraries) in Player::BOTH.into_iter().zip(&walk.libraries) {
            let wins = oracle.score(position, attacker, None) > 0;
            let fitting = |wins: bool| {
                libraries[usize::from(wins)]
                    .patterns()
                    .filter(|own| own.fits(facts))
            };
            assert_eq!(fitting(!wins).next(), None, "{position:?}");
            fitted += fitting(wins).count();
        }
    }
    fitted
}

#[test]
fn a_pattern_holds_wherever_it_fits() {
    let mut fitted = 0;
    for_seeds(400, |random| {
        let text = race(random);
        // Shown only if the test fails.
        println!("{text}");
        let game = game(&text, &[]);
        let rules = LocalRules::find(&game).unwrap();
        let oracle = Oracle::new(&game, every_position(&rules), usize::MAX).unwrap();
        fitted += check(&oracle, &rules, random);
    });
    assert_coverage!(fitted > 400_000, "patterns fitted only {fitted} times");
}
