//! `new` and the warnings of `check`.

use serde_json::{Value, json};

use crate::depth;
use crate::shell::Shell;

#[test]
fn a_new_game_checks_cleanly_and_is_never_written_over_a_file() {
    let shell = Shell::new();
    shell.text("new 'three up'");
    let report = shell.json("check 'three up.game'");
    assert_eq!(
        (&report["title"], &report["warnings"]),
        (&json!("Three Up"), &json!([]))
    );
    assert_eq!(
        shell.json("compare 'three up.game' --solvers qcsp,mgcsp")["agree"],
        true
    );
    shell.write("mine.game", "my work");
    shell.refuses("new mine", 1, &["already exists"]);
    assert_eq!(shell.read("mine.game"), b"my work");
}

/// The kind, the line and the example of each warning, for a sound game with one more line.
fn warnings(line: &str) -> Vec<Value> {
    let sound = "game \"T\" players A, B state n: 0..4 = 4 state a[1..2]: 0..3 = 0\nmove take { require n > 0 n' = n - 1 }";
    let report = Shell::new()
        .feed("check - --json", &format!("{sound}\n{line}"))
        .objects()
        .remove(0);
    let each = report["warnings"].as_array().unwrap().iter();
    each.map(|warning| json!([warning["kind"], warning["line"], warning["moves"]]))
        .collect()
}

#[test]
fn each_slip_is_reported_with_its_line_and_a_position() {
    assert_eq!(json!(warnings("")), json!([]));
    let cases = [
        (
            "move leap { require n > 2 and a[1] == 1 n' = 0 }",
            json!([["never-legal", 3, []]]),
        ),
        (
            "win A when a[1] == 2",
            json!([["never-fires", 3, ["take", "take", "take", "take"]]]),
        ),
        (
            "move two { require n > 0 n' = n - 2 }",
            json!([["outside-domain", 3, ["take", "two"]]]),
        ),
        (
            "move both { require n > 0 n' = 0 a'[1] = 1 a'[1] = min(n, 3) }",
            json!([["clash", 3, []]]),
        ),
        (
            "draw when a[3] == 0 or n == 0",
            json!([["out-of-range", 3, []]]),
        ),
        (
            "move jump(i in 0..2) { require a[i] == 0 and n > 0 n' = 0 }",
            json!([["never-legal", 3, null]]),
        ),
        (
            "move wait { require n == 4 }",
            json!([["cycle", 1, ["wait", "wait"]]]),
        ),
    ];
    for (line, expected) in cases {
        let mut found = warnings(line);
        // Two orders of the same moves are equally short.
        if let Some(moves) = found[0][2].as_array_mut() {
            moves.sort_by_key(Value::to_string);
        }
        assert_eq!(json!(found), expected, "{line}");
    }
}

#[test]
fn a_missing_question_mark_is_traced_to_the_write_of_none() {
    let rules =
        "game \"T\" players A, B state c[1..2]: player = A move clear(i in 1..2) { c'[i] = none }";
    let errors = Shell::new().feed("check -", rules).errors;
    assert!(errors.contains("takes `c` outside [A, B]"), "{errors}");
}

#[test]
fn common_slips_get_the_right_form() {
    let shell = Shell::new();
    let slips = [
        ("move m { a[1] = 1 }", "needs a `'`"),
        ("lose turn when stuck", "say who wins"),
        ("win when stuck", "say who wins"),
        ("win other when stuck", "`other(...)`"),
        ("def d = if a[1] == 1 then 1\nmove m { }", "needs an `else`"),
        (
            "move m {\ndraw when stuck",
            "the `{` on line 2 is still open",
        ),
        ("score sum(x == 1 for x in a)", "`count`"),
        ("state b[1..2]: 0..9 = [1, 2]", "[5, 7][i]"),
    ];
    for (slip, advice) in slips {
        shell.write(
            "slip.game",
            format!("game \"T\" players A, B state a[1..2]: 0..1 = 0\n{slip}"),
        );
        shell.refuses("check slip", 1, &[advice]);
    }
}

#[test]
fn a_game_of_captures_is_known_to_end() {
    let rules = "game \"T\" players A, B state c[i in 1..4]: player? = [A, B, A, B][i]
move hit(i in 1..4, d in [-1, 1]) { require c[i] == turn and c[i + d] == other(turn) c'[i] = none c'[i + d] = turn }";
    let report = Shell::new()
        .feed("check - --json", rules)
        .objects()
        .remove(0);
    assert!(
        report["techniques"]
            .as_array()
            .unwrap()
            .contains(&json!("progress")),
        "{report}"
    );
}

#[test]
fn the_bundled_files_are_warned_of_nothing_but_what_they_mean() {
    let shell = Shell::new();
    for entry in depth::sample(shell.run("games --json").objects()) {
        let name = entry["name"].as_str().unwrap();
        let report = shell.json(&format!("check {name}"));
        let kinds: Vec<&Value> = report["warnings"]
            .as_array()
            .unwrap()
            .iter()
            .map(|warning| &warning["kind"])
            .collect();
        let meant = match name {
            "pursuit" | "three-mens-morris" | "checkers" | "chess-ending" | "l-game" | "morris"
            | "quoridor" => &["cycle"][..],
            "reservoir" => &["cycle", "outside-domain"],
            _ => &[],
        };
        assert_eq!(kinds, meant, "{name}");
    }
}

#[test]
fn check_names_the_one_line_that_keeps_a_technique_from_applying() {
    let obstacle = |rules: &str, technique: &str| {
        let report = Shell::new().feed("check - --json", rules).objects();
        let text = report[0]["not_applied"][technique].as_str().unwrap();
        text.split_once("; line ").map(|parts| parts.1.to_owned())
    };
    let nim = "game \"T\" players A, B state heap[1..3]: 0..9 = 9
        move take(h in 1..3, k in 1..heap[h]) { heap'[h] = heap[h] - k }";
    let both = "move both { heap'[1] = heap[1] - 1 heap'[2] = heap[2] - 1 heap'[3] = heap[3] - 1 }";
    assert_eq!(
        obstacle(&format!("{nim}\n{both}"), "sums").as_deref(),
        Some("3 is in the way: `move both`")
    );
    let ending = "win A when heap[1] == 4 and heap[2] == 5";
    assert_eq!(
        obstacle(&format!("{nim}\n\n{ending}"), "sums").as_deref(),
        Some("4 is in the way")
    );
    // No one line is to blame.
    assert_eq!(obstacle(&format!("{nim}\n{both}\n{ending}"), "sums"), None);
    // Without its placing, this game would have no play at all.
    let morris = include_str!("../../games/three-mens-morris.game");
    assert_eq!(obstacle(morris, "threats"), None);
}
