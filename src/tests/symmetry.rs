//! Symmetries are found however the rules are worded, and near ones are refused.

use super::mgcsp::{Tally, confirm_any_score, interrogate};
use super::oracle::Oracle;
use super::{classic, for_seeds, game, starts};
use crate::analysis::{Progress, Symmetries};
use crate::rules::model::game::{Game, Player, Position, Referee};
use crate::tests::depth::assert_coverage;

fn images(game: &Game) -> u128 {
    Symmetries::find(game).map_or(1, |found| found.images())
}

#[test]
fn every_image_of_a_classic_game_is_found() {
    for (name, expected) in [
        ("king-and-rook", 8),
        ("king-and-rook-by-rays", 8),
        ("morris", 16),
        ("l-game", 8),
        ("quoridor", 2),
        ("othello", 8),
    ] {
        assert_eq!(images(&classic(name)), expected, "{name}");
    }
    for (name, settings, expected) in [
        // The two outer sides of each corner box are alike.
        ("dots-and-boxes", vec![], 8 * 16),
        ("dots-and-boxes", vec![("cols", "3")], 4 * 16),
        ("nim", vec![("sizes", "[1,2,3,4,5,6]")], 720),
        ("pursuit", vec![("hunters", "3")], 12),
        ("pursuit", vec![("walls", "[]")], 8),
    ] {
        assert_eq!(
            images(&game(name, &settings)),
            expected,
            "{name} {settings:?}"
        );
    }
}

#[test]
fn progress_is_proved_through_passes_and_sowing_but_not_through_two_passes() {
    assert!(
        Progress::find(&classic("othello")).is_ok() && Progress::find(&game("kalah", &[])).is_ok()
    );
    let passes = "game \"G\" players A, B state left: 0..20 = 20 move take { left' = left - 1 } move pass { require left == 7 }";
    assert!(Progress::find(&game(passes, &[])).is_err());
    assert!(Progress::find(&game(&passes.replace("pass {", "pass by A {"), &[])).is_ok());
}

/// A symmetric game in one of several wordings, and a rule that breaks its symmetry in one rare position.
fn wording(random: &mut fastrand::Rng) -> (String, String) {
    let size = random.u32(3..5);
    let [a, b, c] = [(); 3].map(|()| random.u32(1..4));
    let (rules, rare) = match random.u32(..7) {
        0 => (
            format!("state x[player]: 1..{size} = 1 state y[p in player]: 1..{size} = if p == A then 1 else {size}
            move step(dx in -1..1, dy in -1..1 where abs(dx) + abs(dy) == 1 or turn == A) {{ x'[turn] = x[turn] + dx y'[turn] = y[turn] + dy }}
            win A when abs(x[A] - x[B]) + abs(y[A] - y[B]) == 0 score abs(x[A] - x[B])"),
            format!("x[A] == {a} and y[A] == {b} and x[B] == {c} and y[B] == 1"),
        ),
        1 => (
            format!("state heap[h in 1..4]: 0..3 = [{a}, {b}, {c}, 3][h] state lead: -12..12 = 0
            move take(h in 1..4, k in 1..2) {{ heap'[h] = heap[h] - k lead' = lead + (if turn == A then k else -k) if k == {a} {{ turn' = turn }} }}
            score lead"),
            format!("heap[1] == 0 and heap[2] == {b} and heap[3] == 1 and heap[4] == 2"),
        ),
        2 => (
            format!("state first: 0..4 = {a} state second: 0..4 = 4 state third: 0..4 = 3
            move one(k in 1..2) {{ first' = first - k }} move two(k in 1..2) {{ second' = second - k }} move three(k in 1..2) {{ third' = third - k }}"),
            format!("first == 0 and second == {b} and third == {c}"),
        ),
        3 => (
            format!("state lit[0..5]: bool = false state at: 0..5 = {a}
            move hop(d in [-{b}, -1, 1, {b}]) {{ require not lit[(at + d) % 6] at' = (at + d) % 6 lit'[at] = true }} score count(lit)"),
            format!("at == {c} and lit[0] and lit[4] and not lit[5]"),
        ),
        4 => (
            "state cell[1..6]: player? = none
            move put(s in 1..6) { require cell[s] == none and not any(cell[t] == turn for t in 1..6
                where abs((s - 1) / 3 - (t - 1) / 3) + abs((s - 1) % 3 - (t - 1) % 3) == 1) cell'[s] = turn }".to_owned(),
            format!("cell[{a}] == A and cell[4] == B and cell[5] == none"),
        ),
        5 => (
            "state flat[1..2, 0..1]: bool = false state upright[0..2]: bool = false state lead: -2..2 = 0
            def closes(c) = c in 1..2 and count([flat[c, 0], flat[c, 1], upright[c - 1], upright[c]]) == 3
            def gain(boxes) = if turn == A then boxes else -boxes
            move across(c in 1..2, r in 0..1) { require not flat[c, r] flat'[c, r] = true lead' = lead + gain(count([closes(c)])) }
            move up(c in 0..2) { require not upright[c] upright'[c] = true lead' = lead + gain(count([closes(c), closes(c + 1)])) }
            score lead".to_owned(),
            format!("flat[1, 0] and not flat[1, 1] and upright[{}] and not flat[2, 0]", a - 1),
        ),
        _ => (
            format!("state x[h in 1..2]: 0..2 = h state y[1..2]: 0..2 = {} state fuel: 0..4 = 4
            move push(h in 1..2, (dx, dy) in [(1, 0), (-1, 0), (0, 1), (0, -1)]) {{ x'[h] = x[h] + dx y'[h] = y[h] + dy fuel' = fuel - 1 }}
            win turn when x[1] == x[2] and y[1] == y[2] score x[1] * y[2]", a - 1),
            format!("x[1] == 0 and x[2] == {} and y[1] == {} and fuel == 1", b - 1, c - 1),
        ),
    };
    let spoilers = [
        "win B when ?",
        "draw when ?",
        "move rest by A { require ? }",
    ];
    (
        format!("game \"G\" players A, B {rules}\n"),
        spoilers[random.usize(..3)].replace('?', &rare),
    )
}

/// One of those games, half the time with its symmetry broken, and half the time with some of its variables free at the start.
pub fn nearly_symmetric(random: &mut fastrand::Rng) -> std::sync::Arc<Game> {
    let (rules, spoiler) = wording(random);
    let text = if random.bool() {
        rules + &spoiler
    } else {
        rules
    };
    println!("{text}");
    let mut game = Game::clone(&game(&text, &[]));
    let freed = if random.bool() { 1..3 } else { 0..0 };
    game.variables
        .iter_mut()
        .filter(|variable| freed.contains(&variable.array))
        .for_each(|variable| variable.start = None);
    game.into()
}

/// How play ends in a position, and where it can go.
fn outlook(
    referee: &mut Referee<'_>,
    position: &Position,
    image: impl Fn(&Position) -> Position,
) -> (Option<Option<Player>>, Vec<Position>) {
    let mut children: Vec<Position> = referee
        .moves(position)
        .iter()
        .map(|played| image(&referee.apply(position, played)))
        .collect();
    children.sort();
    children.dedup();
    (
        referee.ending(position).map(|ending| ending.winner),
        children,
    )
}

#[test]
fn a_symmetry_that_is_found_holds_everywhere_and_changes_no_result() {
    let mut tally = Tally::default();
    let mut refused = 0;
    for_seeds(120, |random| {
        let (rules, spoiler) = wording(random);
        let whole = images(&game(&rules, &[]));
        assert!(whole >= 4, "{rules}");
        let text = if random.bool() {
            rules + &spoiler
        } else {
            rules
        };
        println!("{text}");
        let game = game(&text, &[]);
        refused += usize::from(images(&game) < whole);
        let oracle = Oracle::new(&game, starts(&game), 10_000).unwrap();
        let mut referee = Referee::new(&game);
        let found = Symmetries::find(&game).unwrap_or_default();
        let maps = found.generators(game.variables.len());
        for (map, position) in maps.into_iter().flat_map(|map| {
            oracle
                .positions
                .iter()
                .map(move |position| (map.clone(), position))
        }) {
            let expected = outlook(&mut referee, position, |child| map.apply(child));
            assert_eq!(
                outlook(&mut referee, &map.apply(position), Position::clone),
                expected
            );
        }
        interrogate(&oracle, random, 5, &mut tally);
        confirm_any_score(&oracle, random);
    });
    tally.confirm();
    assert_coverage!(refused > 30, "only {refused} near symmetries were refused");
}

/// Pieces that are parked in a corner when they are taken. With `may_ignore_check`, a king can be taken too.
fn ending_on_a_small_board(may_ignore_check: bool) -> std::sync::Arc<Game> {
    let text = include_str!("../../tests/fixtures/classics/chess-ending.game");
    let check = "require not after(in_check(other(turn)))";
    assert!(text.contains(check));
    let text = if may_ignore_check {
        text.replace(check, "")
    } else {
        text.to_owned()
    };
    game(&text, &[("n", "3"), ("white", "[K, R]"), ("black", "[K]")])
}

#[test]
fn the_search_sees_through_the_parking_of_captured_men_only_while_no_king_can_be_taken() {
    let larger = |game: &Game| {
        Symmetries::find(game)
            .unwrap()
            .past_parking(game)
            .map(|own| own.0.images())
    };
    assert_eq!(larger(&ending_on_a_small_board(true)), None);
    let game = ending_on_a_small_board(false);
    assert_eq!(larger(&game), Some(8));
    let mut tally = Tally::default();
    for_seeds(20, |random| {
        // Many of these have a king that can be taken.
        let any_value = |variable| {
            game.domain(variable)
                .value(random.u64(..game.domain(variable).size()))
        };
        let start = Position((0..game.variables.len()).map(any_value).collect());
        interrogate(
            &Oracle::new(&game, vec![start], 50_000).unwrap(),
            random,
            10,
            &mut tally,
        );
    });
}
