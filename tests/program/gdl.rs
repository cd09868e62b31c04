//! Games in GDL, through every command.

use serde_json::json;

use crate::shell::{Shell, project};

/// A folder with the descriptions of `tests/fixtures/gdl`.
fn shell() -> Shell {
    let shell = Shell::new();
    for entry in std::fs::read_dir(project("tests/fixtures/gdl"))
        .unwrap()
        .map(Result::unwrap)
    {
        shell.write(
            entry.file_name().to_str().unwrap(),
            std::fs::read(entry.path()).unwrap(),
        );
    }
    shell
}

fn text_of(shell: &Shell, name: &str) -> String {
    String::from_utf8(shell.read(name)).unwrap()
}

#[test]
fn counts_and_results_are_those_of_the_same_games_in_rules() {
    let shell = shell();
    for (description, rules) in [
        ("noughts.kif", "tic-tac-toe"),
        ("rack", "connect-four -p cols=5 -p rows=4"),
    ] {
        for (command, field) in [
            ("count", "by_ply"),
            ("count --depth 6", "perft"),
            ("solve --distance", "result"),
        ] {
            let [imported, own] =
                [description, rules].map(|file| shell.json(&format!("{command} {file}")));
            assert_eq!(imported[field], own[field], "{command} {description}");
        }
    }
    assert_eq!(
        shell.json("count noughts.kif --by-result")["by_result"]["first"],
        2936
    );
    assert_eq!(
        shell.json("solve noughts.kif --threshold best")["threshold"],
        50
    );
    assert_eq!(
        shell.json("solve noughts.kif --solver qcsp")["result"],
        "draw"
    );
    assert_eq!(
        shell.json("compare noughts.kif --moves '(put 1 1)'")["agree"],
        true
    );
    assert_eq!(shell.json("table noughts.kif")["positions"], 5478);
    assert_eq!(
        shell.json("report noughts.kif --games 10")["result"],
        "draw"
    );
    assert!(
        shell
            .text("export noughts.kif --to qdimacs")
            .contains("p cnf")
    );
}

#[test]
fn counting_in_columns_gives_what_the_interpreter_does() {
    let shell = Shell::new();
    let [columns, plain] = ["compiled", "interpreted"].map(|kind| {
        shell.json(&format!(
            "count connect-four -p cols=4 -p rows=4 --successors {kind}"
        ))
    });
    assert_eq!(
        (&columns["states"], &columns["by_ply"]),
        (&json!(161_029), &plain["by_ply"])
    );
    assert_eq!(columns["stats"]["nodes"], plain["stats"]["nodes"]);
}

#[test]
fn the_techniques_apply() {
    let shell = shell();
    for description in ["noughts.kif", "rack.kif"] {
        let techniques = shell.json(&format!("check {description}"))["techniques"].to_string();
        assert!(
            ["symmetry", "threats", "pairing", "progress"]
                .iter()
                .all(|name| techniques.contains(name)),
            "{techniques}"
        );
    }
}

#[test]
fn moves_are_read_and_shown_as_terms() {
    let shell = shell();
    let position = shell.json("solve noughts.kif --moves 'put(2,2) put(1,2)'")["position"].clone();
    for moves in [
        "(put 2 2) (put 1 2)",
        "(PUT 2 2)( put  1 2 )",
        "1. (put 2 2) (put 1 2)",
        "((put 2 2) (put 1 2))",
        "b2 (put 1 2)",
    ] {
        assert_eq!(
            shell.json(&format!("solve noughts.kif --moves '{moves}'"))["position"],
            position,
            "{moves}"
        );
    }
    let answer = shell
        .json("solve noughts.kif --moves '(put 1 1) (put 1 2) (put 2 2) (put 1 3)' --distance");
    assert_eq!(
        (&answer["best"], &answer["best_name"]),
        (&json!("put(3,3)"), &json!("(put 3 3)"))
    );
    // Brackets that hold no move are never passed over as a remark or a side line.
    for moves in [
        "b2 (putt 1 2)",
        "1. b2 (oops a b) a1",
        "(put 2 2) (put 2 2)",
        "(put 2 2) (put 4 4)",
    ] {
        shell.refuses(
            &format!("solve noughts.kif --moves '{moves}'"),
            1,
            &["move 2"],
        );
    }
    assert_eq!(
        shell.json("solve share.kif --threshold best")["best_name"],
        "(cut (coins 4) (coins 6))"
    );
    shell.write("list.txt", "(put 2 2) (put 1 2)\n(put 2 2)\n");
    let answers = shell
        .run("solve noughts.kif --positions list.txt --json")
        .objects();
    assert_eq!(
        Vec::from_iter(answers.iter().map(|answer| answer["result"].clone())),
        ["win", "draw"]
    );
}

#[test]
fn a_puzzle_is_solved_with_its_shortest_plan() {
    let shell = shell();
    let answer = shell.json("solve jugs.kif");
    assert_eq!(
        (&answer["result"], &answer["plies"]),
        (&json!("win"), &json!(6))
    );
    let plan = Vec::from_iter(
        answer["plan_names"]
            .as_array()
            .unwrap()
            .iter()
            .map(|name| name.as_str().unwrap()),
    );
    assert_eq!(
        (plan.len(), plan[0], &answer["plan"][0]),
        (6, "(fill large)", &json!("fill(large)"))
    );
    assert!(
        shell
            .text(&format!("solve jugs.kif --moves '{}'", plan.join(" ")))
            .contains("The game is over. The puzzle is solved")
    );
    assert!(
        shell
            .text("solve jugs.kif --save")
            .contains("can be solved in 6 moves, and no fewer.")
    );
    assert!(shell.text("verify jugs").contains("within 6 plies"));
    assert_eq!(shell.json("solve jugs.kif --goal win").get("plan"), None);

    shell.write(
        "even.kif",
        text_of(&shell, "jugs.kif").replace("(size large 5)", "(size large 3)"),
    );
    assert_eq!(shell.json("solve even.kif")["result"], "loss");
    assert!(
        shell
            .text("solve even.kif")
            .contains("puzzle has no solution")
    );
}

#[test]
fn the_score_is_the_first_goal_whoever_starts_and_whatever_the_total() {
    let shell = shell();
    let run = shell.run("solve share.kif --threshold best --json");
    assert_eq!(run.objects()[0]["threshold"], 40);
    assert!(run.errors.contains("assumed hostile"), "{}", run.errors);
    assert_eq!(shell.run("solve noughts.kif").errors, "");
    let value = shell.json("solve flood.kif");
    let best = shell.json("solve flood.kif --threshold best");
    assert_eq!(
        (&value["player"], &best["player"]),
        (&json!("light"), &json!("dark"))
    );
    assert_eq!(
        best["threshold"],
        if value["result"] == "win" { 0 } else { 100 }
    );
}

#[test]
fn a_policy_opens_and_plays_without_its_description() {
    let shell = shell();
    shell.text("solve noughts.kif --moves '(put 2 2) (put 1 2)' --save own.policy");
    std::fs::remove_file(shell.path("noughts.kif")).unwrap();
    assert_eq!(shell.json("verify own.policy")["valid"], true);
    let run = shell.feed(
        "play own.policy --plain --as noughts",
        &"(put 1 1)\n(put 3 3)\n(put 1 3)\n(put 3 1)\n(put 2 1)\n(put 3 2)\n(put 2 3)\n".repeat(2),
    );
    assert!(
        run.output.contains("Crosses wins. ") && run.output.contains("O  X"),
        "{}",
        run.output
    );
}

#[test]
fn a_move_is_played_by_its_own_word_whatever_the_others_look_like() {
    let shell = Shell::new();
    let words = ["go!", "go", "go_2", "a-b", "a_b", "1.5", "5"];
    let each = |(goal, word)| {
        format!(
            "(legal p {word}) (<= (next (got {goal})) (does p {word})) (<= (goal p 0{goal}) (true (got {goal})))"
        )
    };
    let rules = String::from_iter((1..).zip(words).map(each));
    shell.write(
        "words.kif",
        format!("(role p) (<= terminal (true (got ?x))) {rules}"),
    );
    for (goal, word) in (1..).zip(words) {
        assert_eq!(
            shell.json(&format!("solve words.kif --threshold best --moves {word}"))["threshold"],
            goal
        );
    }
}

#[test]
fn an_import_is_a_rule_file_for_the_same_game() {
    let shell = shell();
    assert!(
        shell
            .text("import noughts.kif -o own.game")
            .contains("Wrote own.game")
    );
    assert_eq!(
        shell.text("import noughts.kif"),
        text_of(&shell, "own.game")
    );
    assert_eq!(
        shell.json("import noughts.kif")["rules"],
        text_of(&shell, "own.game")
    );
    assert_eq!(shell.json("count own.game")["states"], 5478);
    assert_eq!(shell.json("check own.game")["warnings"], json!([]));
    shell.text("import noughts.kif --plain-facts -o plain.game");
    assert!(
        text_of(&shell, "plain.game").contains("]: bool")
            && shell.json("count plain.game")["states"] == 5478
    );
    assert_eq!(
        shell
            .feed("count - --json", &text_of(&shell, "noughts.kif"))
            .objects()[0]["states"],
        5478
    );
    shell.write(
        "CAPITALS.GDL",
        text_of(&shell, "noughts.kif")
            .to_uppercase()
            .replace('\n', "\r\n"),
    );
    assert_eq!(shell.json("count CAPITALS.GDL")["states"], 5478);
    shell.refuses("import noughts.kif -o own.game", 1, &["already exists"]);
    shell.refuses("import own.game", 1, &["is not GDL"]);
    shell.refuses("solve noughts.kif -p n=3", 1, &["no parameter named `n`"]);
}

const SMALL: &str = "(role a) (role b) (init on)
(<= (legal a (go ?n)) (true on) (way ?n)) (way 1) (way 2) (legal b noop)
(<= (next off) (does a (go 1))) (<= terminal (not (true on))) (<= (goal ?r 50) (role ?r))
";

#[test]
fn what_is_no_game_of_turns_is_refused_with_a_position() {
    let shell = Shell::new();
    for (more, phrases) in [
        (
            "(legal b rest)",
            &[
                "simultaneous",
                "a may play (go 1) or (go 2)",
                "at the start, where the position is on",
            ][..],
        ),
        (
            "(role c) (legal c noop)",
            &["3 roles (a, b, c)", "where the position is on"],
        ),
        (
            "(role RANDOM) (legal random (roll 1)) (legal random (roll 2))",
            &["chance", "may play (roll 1) or (roll 2)"],
        ),
        (
            "(<= (sees b ?m) (does a ?m))",
            &["hidden information", "where the position is on"],
        ),
    ] {
        shell.write("game.kif", format!("{SMALL}{more}"));
        shell.refuses("solve game.kif", 1, &[phrases, &["game.kif:4"]].concat());
    }
}

#[test]
fn invalid_gdl_gets_an_error_that_points_into_the_file() {
    let shell = Shell::new();
    for (more, phrase) in [
        ("(way 3", "never closed"),
        ("(way 3\n(<= terminal (way 4)))", "never closed"),
        ("(way 3))", "closes no"),
        ("(way ())", "empty"),
        ("(?x 3)", "a variable cannot name"),
        ("(way ?x)", "nothing gives `?x` its values"),
        ("(<= terminal (not (true (at ?x))))", "unsafe"),
        ("(<= (way ?x) (or (role ?x) (true on)))", "unsafe"),
        ("(<= terminal (distinct ?x 1))", "unsafe"),
        (
            "(<= (true on) (role a))",
            "`true` cannot be a fact or the head",
        ),
        ("(legal a)", "`legal` takes 2 arguments"),
        (
            "(<= terminal (not (true on) (true off)))",
            "`not` takes one condition",
        ),
        ("(<= (role c) (role a))", "a role must be"),
        (
            "(<= (way 3) (does a (go 1)))",
            "`legal` cannot depend on `does`",
        ),
        (
            "(<= (init off) (true on))",
            "`init` cannot depend on `true`",
        ),
        (
            "(<= terminal odd) (<= odd (true on) (not odd))",
            "goes in a circle through `not`",
        ),
        ("(goal a high)", "can give `high`"),
        ("way(X) :- role(X)", "infix"),
        ("(<= (way (s ?n)) (way ?n))", "too large to ground"),
    ] {
        shell.write("game.kif", format!("{SMALL}{more}"));
        shell.refuses("check game.kif", 1, &[phrase, "game.kif:4"]);
    }
    for (text, phrase) in [
        ("", "no role"),
        ("(role a) (legal a b) (goal a 1)", "when the game is over"),
    ] {
        shell.write("game.kif", text);
        shell.refuses("check game.kif", 1, &[phrase]);
    }
}

#[test]
fn a_description_that_is_too_large_to_ground_is_refused() {
    let shell = Shell::new();
    let bits = Vec::from_iter((0..40).map(|bit| format!("?b{bit}")));
    let conditions = String::from_iter(bits.iter().map(|bit| format!("(way {bit})")));
    shell.write(
        "game.kif",
        format!("{SMALL}(<= (next (code {})) {conditions})", bits.join(" ")),
    );
    shell.refuses(
        "check game.kif",
        1,
        &["too large to ground", "30,000,000", "game.kif:4"],
    );
}

#[test]
fn what_gdl_leaves_open_gets_a_warning() {
    let shell = Shell::new();
    for (text, phrase) in [
        (
            format!("{SMALL}(<= terminal (wya 1))"),
            "no fact or rule defines `wya`",
        ),
        (format!("{SMALL}(goal a 100)"), "a can have several goals"),
        (
            SMALL.replace("(goal ?r 50) (role ?r)", "(goal a 50)"),
            "b can have no goal",
        ),
        (
            SMALL.replace("(not (true on))", "(true off)"),
            "a can have no legal move",
        ),
    ] {
        shell.write("game.kif", text);
        let run = shell.run("solve game.kif");
        assert!(
            run.code == Some(0) && run.errors.contains(phrase),
            "{phrase}: {}",
            run.errors
        );
    }
}
