//! The bundled classic games, against published counts and against the same games in other words.

use serde_json::{Value, json};

use crate::depth;
use crate::shell::Shell;

fn counts(shell: &Shell, question: &str, depth: usize) -> Value {
    shell.json(&format!("count {question} --depth {depth}"))["perft"].take()
}

#[test]
fn full_boards_have_the_published_move_counts() {
    let shell = Shell::new();
    for (question, expected) in depth::sample([
        (
            "othello -p cols=8 -p rows=8",
            &[4, 12, 56, 244, 1396, 8200, 55092, 390_216][..],
        ),
        (
            "checkers -p cols=8 -p rows=8 -p ranks=3",
            &[7, 49, 302, 1469, 7361, 36768, 179_740, 845_931],
        ),
        ("amazons -p cols=10 -p rows=10", &[2176, 4_307_152]),
        ("quoridor -p cols=9 -p rows=9 -p walls=10", &[131, 16677]),
        (
            "chess-ending --position 'rnbqkbnr/pppppppp/8/8/8/8/PPPPPPPP/RNBQKBNR w'",
            &[20, 400, 8902, 197_281],
        ),
        // Captures in passing, some of which would expose the king.
        (
            "chess-ending --position '8/2p5/3p4/KP5r/1R3p1k/8/4P1P1/8 w'",
            &[14, 191, 2812, 43238],
        ),
        (
            "chess-ending --position 'n1n5/PPPk4/8/8/8/8/4Kppp/5N1N b'",
            &[24, 496, 9483, 182_838],
        ),
    ]) {
        assert_eq!(
            counts(&shell, question, expected.len()),
            json!(expected),
            "{question}"
        );
    }
}

#[test]
fn each_game_has_the_moves_of_its_wording_with_counters() {
    let shell = Shell::with_fixtures();
    for (name, parameters, depth) in [
        ("othello", "-p cols=4 -p rows=4", 14),
        ("go", "-p cols=3 -p rows=2", 9),
        ("quoridor", "-p cols=3 -p rows=4 -p walls=2", 6),
        ("y", "-p size=4", 7),
        ("clobber", "-p cols=4 -p rows=3", 7),
        ("cram", "-p cols=4 -p rows=4", 5),
    ] {
        let [bundled, other] = ["", "classics/"]
            .map(|folder| counts(&shell, &format!("{folder}{name} {parameters}"), depth));
        assert_eq!(bundled, other, "{name}");
    }
    // Five places for the L, each with one of twelve moves of a coin or with none.
    assert_eq!(counts(&shell, "l-game", 1), json!([65]));
}

#[test]
fn each_game_has_its_known_result() {
    let shell = Shell::new();
    for (question, field, expected) in [
        ("othello --threshold best", "threshold", json!(16)),
        ("go --threshold best", "threshold", json!(9)),
        (
            "quoridor -p cols=3 -p rows=3 -p walls=1 --distance",
            "plies",
            json!(8),
        ),
        ("chess-ending --distance", "best_name", json!("f7-f8=R")),
        ("l-game", "result", json!("draw")),
        ("morris", "result", json!("draw")),
        ("y", "result", json!("win")),
        ("clobber", "result", json!("win")),
        ("cram", "result", json!("loss")),
    ] {
        assert_eq!(
            shell.json(&format!("solve {question}"))[field],
            expected,
            "{question}"
        );
    }
}

#[test]
fn a_turn_in_steps_is_one_ply_to_both_solvers_and_in_a_policy() {
    let shell = Shell::new();
    let question = "checkers --position '../.w/../.w/b./.. Black' --distance";
    for solver in ["mgcsp", "qcsp"] {
        let answer = shell.json(&format!(
            "solve {question} --solver {solver} --save {solver}.policy"
        ));
        assert_eq!(
            (&answer["plies"], &answer["best_name"]),
            (&json!(1), &json!("b2xd4xb6")),
            "{answer}"
        );
        assert_eq!(
            shell.json(&format!("verify {solver}.policy"))["valid"],
            true
        );
    }
}

#[test]
fn check_names_the_rule_that_the_time_goes_to() {
    let report = Shell::with_fixtures().json("check classics/quoridor -p cols=5 -p rows=5");
    let rule = &report["costs"]["rules"][0];
    let def = &report["costs"]["defs"][0];
    assert_eq!(rule["rule"], "require after(free(South) and free(North))");
    assert!(
        rule["share"].as_f64().unwrap() > 0.5 && def["name"] == "free",
        "{report}"
    );
}

#[test]
fn check_warns_of_two_moves_with_one_name() {
    let shell = Shell::new();
    let rules = "game \"Names\" players A, B state left: 0..4 = 4 move take(k in 1..2) { require k <= left left' = left - k spell \"x\" }";
    shell.write("names.game", rules);
    assert_eq!(
        shell.json("check names.game")["warnings"][0]["kind"],
        "same-name"
    );
    assert_eq!(shell.json("solve names.game")["best_name"], "take(1)");
}
