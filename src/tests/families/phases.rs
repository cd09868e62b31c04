//! Games with an opening, and games whose opening only seems to end.

use super::{Survey, pick, spoiler};
use crate::base::control::{Control, Verdict};
use crate::mgcsp::Technique;
use crate::rules::model::game::Player;
use crate::rules::query::Query;
use crate::tests::mgcsp::confirm_any_score;
use crate::tests::{for_seeds, game, starts};

/// Stones on a few cells, with a swap or a restricted first move in one of several wordings.
fn board_game(random: &mut fastrand::Rng) -> String {
    let cells = random.usize(5..=7);
    let set = |random: &mut fastrand::Rng| {
        Vec::from_iter((0..random.usize(2..=3)).map(|_| random.usize(1..=cells)))
    };
    let sets = Vec::from_iter((0..random.usize(2..=5)).map(|_| set(random)));
    let wins = pick(
        random,
        &[
            "win other(turn) when owns(other(turn)) draw when stuck",
            "win A when owns(A) win B when stuck",
        ],
    );
    let take_over = "for q in cells { cell'[q] = if cell[q] == A then B else cell[q] }";
    let (put, opening) = pick(
        random,
        &[
            (
                "",
                format!("move swap by B {{ require stones == 1 {take_over} }}"),
            ),
            (
                "may' = may and turn == A",
                format!(
                    "state may: bool = true move swap by B {{ require may may' = false {take_over} }}"
                ),
            ),
            (
                "ply' = min(ply + 1, 2)",
                format!(
                    "state ply: 0..2 = 0 move swap {{ require ply == 1 ply' = 2 {take_over} }}"
                ),
            ),
            ("require stones > 0 or q > 2", String::new()),
            ("if stones == 1 { turn' = turn }", String::new()),
            (
                "",
                "state on: bool = false move clear { require on cell'[1] = none }".to_owned(),
            ),
            ("", "move pass by B { require stones == 1 }".to_owned()),
        ],
    );
    let extra = spoiler(
        random,
        &[
            "move lift { require stones == len(cells) - 1 for q in 2..len(cells) { cell'[q] = none } }",
            "move drop { require cell[1] == A and cell[2] == A and cell[3] == B cell'[1] = none cell'[2] = none }",
            "state fuel: 0..1 = 1 move wait { require fuel == 1 fuel' = 0 }",
        ],
    );
    format!(
        "game \"Opening\" players A, B const cells = 1..{cells} state cell[cells]: player? = none
        def stones = count(x != none for x in cell)
        def owns(p) = any(all(cell[q] == p for q in s) for s in {sets:?})
        move put(q in cells) {{ require cell[q] == none cell'[q] = turn {put} }}\n{opening}\n{wins}\n{extra}"
    )
}

/// Heaps that one move ties together, early or never, or on which a score is kept.
fn heap_game(random: &mut fastrand::Rng) -> String {
    let sizes = [0; 3].map(|_| random.usize(2..=5));
    let halve = "for h in 1..3 { heap'[h] = heap[h] / 2 }";
    let (take, opening) = pick(random, &[
        ("", format!("state on: bool = false move halve {{ require on on' = false {halve} }}")),
        ("", format!("state on: bool move halve {{ require on on' = false {halve} }}")),
        ("on' = false", format!("state on: bool = true move halve {{ require on on' = false {halve} }}")),
        ("", format!("move halve {{ require sum(heap) >= {} {halve} }}", sizes.iter().sum::<usize>() - 1)),
        (
            "on' = false lead' = lead + (if turn == A then k else -k)",
            "state on: bool = true state lead: -15..15 = 0 move turn_round { require on on' = false lead' = 3 }
            win A when stuck and lead > 0 win B when stuck and lead < 0 draw when stuck score lead".to_owned(),
        ),
    ]);
    let extra = spoiler(
        random,
        &[
            "move refill { require heap[1] == 0 and heap[2] == 1 and heap[3] == 0 for h in 1..3 { heap'[h] = 5 } }",
            "move level { require heap[1] == 1 and heap[2] == 1 heap'[1] = 0 heap'[2] = 0 }",
        ],
    );
    format!(
        "game \"Opening\" players A, B state heap[h in 1..3]: 0..5 = {sizes:?}[h]
        move take(h in 1..3, k in 1..2) {{ heap'[h] = heap[h] - k {take} }}\n{opening}\n{extra}"
    )
}

#[test]
fn phases_agree_with_retrograde_analysis() {
    let mut survey = Survey::default();
    for_seeds(240, |random| {
        let text = if random.bool() {
            board_game(random)
        } else {
            heap_game(random)
        };
        if let Some(oracle) = survey.examine(&text, Technique::Phases, random) {
            confirm_any_score(&oracle, random);
        }
    });
    survey.confirm();
}

#[test]
fn the_swap_costs_hex_only_its_own_plies() {
    let hex = include_str!("../../../tests/fixtures/strangers/hex-swap.game");
    let game = game(hex, &[("size", "5")]);
    let control = Control::unlimited();
    let answer = super::solver_with_every_technique(&game).solve(
        &starts(&game),
        Query::value(Player::First),
        &control,
    );
    assert_eq!(answer.unwrap().verdict, Verdict::Loss);
    assert!(
        control.counters().nodes < 20_000,
        "{}",
        control.counters().nodes
    );
}

#[test]
fn the_swap_is_left_behind_where_a_move_may_fill_any_cell_of_a_column() {
    let four = include_str!("../../../tests/fixtures/strangers/four-swap.game");
    for (cols, rows) in [("6", "5"), ("7", "6"), ("8", "4")] {
        let game = game(four, &[("cols", cols), ("rows", rows)]);
        assert!(super::applies(&game, Technique::Phases), "{cols}x{rows}");
    }
}
