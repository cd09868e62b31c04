//! Games with needless parts, and games whose parts only seem needless.

use super::{Survey, applies, pick};
use crate::mgcsp::{Options, Technique};
use crate::rules::model::game::Position;
use crate::tests::mgcsp::{Tally, any_options, confirm_best_threshold};
use crate::tests::oracle::Oracle;
use crate::tests::{for_seeds, game, starts};

/// Heaps with a score. Each extra is needless as it stands, and matters once its `?` is a rare condition.
fn heap_game(random: &mut fastrand::Rng) -> String {
    let sizes = [0; 3].map(|_| random.usize(2..=4));
    let (take, extra) = pick(
        random,
        &[
            (
                "if ? { on' = true }",
                "state on: bool = false move level { require on on' = false heap'[1] = heap[2] }",
            ),
            (
                "last' = h",
                "state last: 0..3 = 0 move echo { require last == 2 and ? last' = 0 }",
            ),
            (
                "made' = min(made + 1, if ? then 4 else 2)",
                "state made: 0..4 = 0 move rest { require made > 2 made' = 0 }",
            ),
            (
                "seen'[h] = min(seen[h] + 1, 2)",
                "state seen[1..3]: 0..2 = 0 win turn when seen[1] > 0 and seen[2] > 0 and seen[3] == 1 and ?",
            ),
            (
                "mark' = if ? then 5 else h % 2",
                "state mark: 0..7 = 0 win other(turn) when mark == 5 draw when mark == 1 and sum(heap) == 1",
            ),
            (
                "if ? { a' = true }",
                "state a: bool = false state b: bool = false move arm { require a a' = false b' = true } win B when b",
            ),
            (
                "then again if wanted",
                "state spin: 0..2 = 0 step again { spin' = (spin + 1) % 3 then again if wanted } win A when spin == 2 and ?",
            ),
            (
                "",
                "move sweep { require sum(heap) > 12 or ? for h in 1..3 { heap'[h] = 0 } }",
            ),
            (
                "spare' = max(spare - (if ? then 2 else 0), 0)",
                "state spare: 0..3 = 1 win turn when spare == 0",
            ),
        ],
    );
    let rare = format!(
        "(heap[1] == {} and heap[2] == {} and heap[3] == 1)",
        random.u32(..3),
        random.u32(..3)
    );
    let (require, left) = pick(
        random,
        &[
            ("", "heap[h] - k"),
            ("require k <= heap[h]", "max(heap[h] - k, 0)"),
            (
                "require k <= heap[h] + count([?]) and heap[h] > 0",
                "max(heap[h] - k, 0)",
            ),
        ],
    );
    let gain = "lead + (if turn == A then k else -k)";
    let margin =
        "win A when stuck and lead > 0 win B when stuck and lead < 0 draw when stuck score lead";
    let (add, scoring) = pick(
        random,
        &[
            (String::new(), String::new()),
            (
                format!("lead' = {gain}"),
                format!("state lead: -14..14 = 0 {margin}"),
            ),
            (
                format!("lead' = max(-14, min({gain}, 14))"),
                format!("state lead: -14..14 = 0 {margin}"),
            ),
            (
                format!("lead' = max(-2, min({gain}, 2))"),
                format!("state lead: -2..2 = 0 {margin}"),
            ),
        ],
    );
    format!(
        "game \"Needless\" players A, B state heap[h in 1..3]: 0..4 = {sizes:?}[h]
        move take(h in 1..3, k in 1..2) {{ {require} heap'[h] = {left} {add} {take} }}\n{scoring}\n{extra}"
    )
    .replace('?', if random.bool() { &rare } else { "false" })
}

#[test]
fn simplified_games_agree_with_retrograde_analysis_even_where_play_cannot_go() {
    let mut survey = Survey::default();
    let mut tally = Tally::default();
    for_seeds(300, |random| {
        let text = heap_game(random);
        let Some(oracle) = survey.examine(&text, Technique::Simplify, random) else {
            return;
        };
        let game = &oracle.game;
        let any_value = |variable| {
            let domain = game.domain(variable);
            domain.value(random.u64(..domain.size()))
        };
        let set_up = Position((0..game.variables.len()).map(any_value).collect());
        let elsewhere = Oracle::new(game, vec![set_up], 8000);
        if let Some(elsewhere) = &elsewhere {
            super::confirm(elsewhere, random, &mut tally);
        }
        for oracle in elsewhere
            .iter()
            .chain([&oracle])
            .filter(|_| game.score.is_some())
        {
            confirm_best_threshold(oracle, 5, any_options(random));
        }
    });
    survey.confirm();
}

#[test]
fn a_switch_is_dead_only_while_nothing_can_turn_it_on() {
    let nim = "game \"Nim\" players A, B state heap[1..3]: 0..90 = 90 state on: bool = false
        move take(h in 1..3, k in 1..heap[h]) { heap'[h] = heap[h] - k }
        move halve { require on on' = false for h in 1..3 { heap'[h] = heap[h] / 2 } }";
    assert!(applies(&game(nim, &[]), Technique::Sums));
    // Random play is very unlikely to come upon this move.
    let rare = format!(
        "{nim} move arm {{ require heap[1] == 77 and heap[2] == 5 heap'[1] = 76 on' = true }}"
    );
    assert!(!applies(&game(&rare, &[]), Technique::Sums));
}

#[test]
fn two_clamps_do_not_vouch_for_each_other() {
    // Each requirement settles the other heap's clamp, but only by its own.
    let text = "game \"Pair\" players A, B state x: 0..5 = 2 state y: 0..5 = 2
        move both(k in 1..3) {
            x' = max(x - k, 0)
            y' = max(y - k, 0)
            require after(y) + k <= x
            require after(x) + k <= y
        }";
    let game = game(text, &[]);
    let starts = (0..36).map(|code| Position(vec![0, code / 6, code % 6]));
    let oracle = Oracle::new(&game, starts.collect(), 100).unwrap();
    let mut tally = Tally::default();
    for_seeds(10, |random| super::confirm(&oracle, random, &mut tally));
}

/// Rows of bits, which some of these rules also use as numbers.
fn mask_game(random: &mut fastrand::Rng) -> String {
    let moves = [
        "move lay(y in 1..2, x in 0..2) { require row[y] & 3 << x == 0 row'[y] = row[y] | 3 << x }",
        "move stand(x in 0..3) {
            require (row[1] | row[2]) >> x & 1 == 0
            for y in 1..2 { row'[y] = row[y] + 2 ** x }
        }",
        "move lift(y in 1..2) { require row[y] != 0 row'[y] = row[y] & (row[y] - 1) }",
        "move shift(y in 1..2) { require row[y] % 2 == 0 row'[y] = row[y] / 2 xor 8 }",
        "move carry(y in 1..2, x in 0..3) { row'[y] = row[y] + (1 << x) }",
        "move borrow(x in 0..3) { require row[2] & 1 == 1 row'[1] = row[1] - (1 << x) }",
        "move mix { row'[1] = row[1] xor row[2] & 6 }",
        "move pick(x in 0..3) { require row[1] >> x & 1 == 0 row'[1] = row[1] | 1 << x then mark(x) }
        step mark(x, y in 0..1) { row'[2] = row[2] xor (1 + y << x) % 16 }",
    ];
    let ending = pick(
        random,
        &[
            "win other(turn) when row[1] & row[2] == 5",
            "draw when row[1] & 9 == 9 and row[2] % 4 == 2",
            "win A when sum(row[2] >> x & 1 for x in 0..3) == 3",
            "win B when row[1] & 6 > row[2]",
            "win turn when row[1] * (row[2] & 3) == 6",
        ],
    );
    let moves = random.choose_multiple(moves, 3).join("\n");
    format!("game \"Bits\" players A, B state row[1..2]: 0..15 = 0\n{moves}\n{ending}")
}

#[test]
fn games_on_sets_of_bits_agree_with_retrograde_analysis() {
    let mut survey = Survey::default();
    for_seeds(150, |random| {
        survey.examine(&mask_game(random), Technique::Simplify, random);
    });
    survey.confirm();
}

/// Under random switches, and for the best score if there is one.
fn confirm_rules(text: &str) {
    let game = game(text, &[]);
    let oracle = Oracle::new(&game, starts(&game), 10_000).unwrap();
    let mut tally = Tally::default();
    for_seeds(10, |random| super::confirm(&oracle, random, &mut tally));
    if game.score.is_some() {
        confirm_best_threshold(&oracle, 5, Options::default());
    }
}

#[test]
fn a_score_must_fit_its_domain_in_the_middle_of_a_turn_too() {
    confirm_rules(
        "game \"G\" players A, B
        state left: 0..3 = 3
        state s: 0..9 = 5
        move small { require left > 0  left' = left - 1 }
        move big by A { require left > 0  left' = left - 1  s' = s + 4  then pay }
        step pay(k in 3..4) { s' = s - k }
        win A when stuck and s >= 7
        win B when stuck
        score s",
    );
}

#[test]
fn a_write_that_nothing_reads_must_still_fit_its_domain() {
    confirm_rules(
        "game \"G\" players A, B
        state p[i in 1..3]: 0..300 = [3, 0, 0][i]
        state at: 2..3 = 2
        state last: 0..1 = 0
        move take(k in 1..2) {
          require p[1] >= k
          p'[1] = p[1] - k
          p'[at] = p[at] + k
          at' = 5 - at
          last' = (p[1] + k) % 3
        }
        win A when stuck and p[2] > p[3]
        win B when stuck
        score p[2] - p[3]",
    );
}

#[test]
fn a_move_that_changes_nothing_claims_no_cell() {
    confirm_rules(
        "game \"G\" players A, B
        state x: 0..9 = 5
        move m0 by B { require x < 4 }",
    );
}

#[test]
fn a_domain_of_billions_is_not_gone_through() {
    confirm_rules(
        "game \"G\" players A, B
        state x: 0..2147483647 = 5
        state y: 0..3 = 1
        move m { require x > y  x' = x / 2  y' = 3 - y }",
    );
}
