//! Bounds on the length of play, against retrograde analysis.

use super::depth::assert_coverage;
use super::mgcsp::{Tally, interrogate};
use super::oracle::Oracle;
use super::{for_seeds, game, starts};
use crate::analysis::{GoalDistance, Progress};
use crate::base::control::{Control, Verdict};
use crate::mgcsp::{Options, Solver};
use crate::rules::model::game::Player;
use crate::rules::query::Query;

/// Pegs that jump along random lines, often with a move that gives some back or takes several.
fn random_rules(random: &mut fastrand::Rng) -> String {
    let holes = random.usize(6..=8);
    let mut order = Vec::from_iter(1..=holes);
    let lines = Vec::from_iter((0..3 * holes).map(|_| {
        random.shuffle(&mut order);
        (order[0], order[1], order[2])
    }));
    let mut pick = |options: &[&'static str]| options[random.usize(..options.len())];
    let players = pick(&["A", "A", "A, B"]);
    let goal = pick(&[
        "count(peg) == 1",
        "count(peg) <= 2 and peg[1]",
        "not any(peg[q] for q in 2..5)",
        "count(not x for x in peg) >= 4",
    ]);
    let extra = pick(&[
        "",
        "",
        "move sweep { require peg[2] and peg[3] and peg[4] for q in 2..4 { peg'[q] = false } }",
        "move slide { require peg[1] != peg[2] peg'[1] = peg[2] peg'[2] = peg[1] }",
        "move sow { require not peg[2] and not peg[3] peg'[2] = true peg'[3] = true }",
        "state out: bool = false move leave { require peg[5] out' = true } win A when out",
        "state at: 1..3 = 1 move go(to in 2..3) { require at != to and (to == 3 or peg[6]) at' = to } win A when at >= 2",
    ]);
    format!(
        "game \"Pegs\" players {players} state peg[q in 1..{holes}]: bool = q != 1
        move jump((a, b, c) in {lines:?}) {{
          require peg[a] and peg[b] and not peg[c] peg'[a] = false peg'[b] = false peg'[c] = true }}
        win A when {goal}\n{extra}"
    )
}

#[test]
fn no_play_is_longer_than_its_bound_and_no_solution_shorter() {
    let mut tally = Tally::default();
    let mut bounded = 0;
    let mut exact = 0;
    for_seeds(200, |random| {
        let game = game(&random_rules(random), &[]);
        println!("{}", game.header.source.text);
        let oracle = Oracle::new(&game, starts(&game), 50_000).unwrap();
        let progress = Progress::find(&game).ok();
        let plies_left = |index: usize| progress.as_ref()?.plies_left(&oracle.positions[index]);
        let distance = GoalDistance::find(&game);
        for (index, position) in oracle.positions.iter().enumerate() {
            for (&child, own) in oracle.children[index]
                .iter()
                .zip(plies_left(index).into_iter().cycle())
            {
                let after = if oracle.children[child].is_empty() {
                    0
                } else {
                    plies_left(child).unwrap()
                };
                assert!(after < own, "{position:?}");
            }
            let score = oracle.score(position, Player::First, None);
            if let (Some(distance), 1..) = (&distance, score) {
                let least = i64::from(distance.least_moves(position));
                assert!(least <= 1_000_000 - score, "{position:?}");
                exact += usize::from(index == 0 && least == 1_000_000 - score);
            }
        }
        bounded += usize::from(plies_left(0).is_some());
        // The oracle takes endless play for a draw, which in a puzzle it is not.
        if progress.is_some() || !game.is_puzzle {
            interrogate(&oracle, random, 8, &mut tally);
        }
    });
    assert_coverage!(
        (60..190).contains(&bounded) && exact > 20,
        "{bounded} bounded, {exact} exact"
    );
}

#[test]
fn peg_solitaire_takes_31_moves_with_no_search_for_fewer() {
    let game = super::stranger("pegs");
    let options = Options {
        threads: 1,
        memory: 1 << 26,
        ..Options::default()
    };
    let query = Query {
        distance: true,
        ..Query::value(Player::First)
    };
    let answer = Solver::new(&game, &options)
        .unwrap()
        .solve(&starts(&game), query, &Control::unlimited())
        .unwrap();
    assert_eq!((answer.verdict, answer.plies), (Verdict::Win, Some(31)));
}

#[test]
fn a_move_that_uses_nothing_up_may_end_the_game() {
    let santorini = include_str!("../../tests/fixtures/strangers/santorini.game");
    assert!(Progress::find(&game(santorini, &[])).is_ok());
    let endless = santorini.replace(
        "win other(turn) when any(",
        "win other(turn) when level[1, 1] == 0 and any(",
    );
    assert!(Progress::find(&game(&endless, &[])).is_err());
}

#[test]
fn a_move_that_uses_something_up_only_sometimes_is_narrowed_to_where_it_does_not() {
    let quarto = include_str!("../../tests/fixtures/strangers/quarto.game");
    assert!(Progress::find(&game(quarto, &[])).is_ok());
    // With a piece fewer, the last square can be left empty for ever.
    let endless = quarto.replace("p in 0..15", "p in 0..14");
    assert!(Progress::find(&game(&endless, &[])).is_err());
}

#[test]
fn turns_that_are_too_many_to_list_are_measured_step_by_step() {
    let size = [("cols", "6"), ("rows", "6")];
    let amazons = game("amazons", &size);
    assert!(Progress::find(&amazons).is_ok());
    let text = amazons
        .header
        .source
        .text
        .replace("then shoot(to)", "then shoot(to) if wanted");
    assert!(Progress::find(&game(&text, &size)).is_err());
}
