//! What Skolem says of its own results is true, and it does what was asked.

use serde_json::Value;

use crate::shell::Shell;

fn sentences(text: &str) -> String {
    Vec::from_iter(text.rsplit("\n\n").next().unwrap().split_whitespace()).join(" ")
}

#[test]
fn each_sentence_of_a_comparison_is_about_one_idea() {
    let shell = Shell::new();
    let runs = shell.json("compare tic-tac-toe")["runs"].clone();
    let solvers = Vec::from_iter(
        runs.as_array()
            .unwrap()
            .iter()
            .map(|run| run["solver"].as_str().unwrap()),
    );
    assert_eq!(solvers, ["qcsp-no-cuts", "qcsp", "mgcsp-plain", "mgcsp"]);
    let nodes = |run: &Value| run["stats"]["nodes"].as_f64().unwrap();
    let rule_cuts = nodes(&shell.json("compare tic-tac-toe --solvers qcsp-rule-cuts")["runs"][0]);
    let states = rule_cuts / nodes(&runs[2]);
    let techniques = nodes(&runs[2]) / nodes(&runs[3]);
    let said = sentences(&shell.text("compare tic-tac-toe"));
    assert!(
        (5.5..6.5).contains(&states)
            && said.contains(&format!("Without states, QCSP takes {states:.1} times")),
        "{said}"
    );
    assert!(
        said.contains(&format!(
            "Without techniques, MGCSP takes {techniques:.0} times"
        )),
        "{said}"
    );

    let said = sentences(&shell.text("compare hex --node-limit 20k"));
    assert!(
        said.starts_with("Without techniques, MGCSP takes at least") && !said.contains("states"),
        "{said}"
    );
    for options in [
        "--solvers qcsp,mgcsp",
        "--solvers qcsp,mgcsp-plain --backjumping",
    ] {
        assert!(
            !shell
                .text(&format!("compare tic-tac-toe {options}"))
                .contains("times the nodes"),
            "{options}"
        );
    }
}

#[test]
fn the_best_score_of_a_drawn_game_with_cycles_is_that_of_a_draw() {
    let shell = Shell::new();
    assert_eq!(shell.json("solve go -p cols=2 -p rows=2")["result"], "draw");
    assert_eq!(
        shell.json("solve go -p cols=2 -p rows=2 --threshold best")["threshold"],
        0
    );
}

#[test]
fn one_hard_move_starves_no_other() {
    let run = Shell::with_fixtures()
        .run("analyze faults/rules/ataxx.game --node-limit 200k --threads 1 --json");
    let analysis = &run.objects()[0];
    assert_eq!(
        (&analysis["result"], &analysis["plies"]),
        (&"win".into(), &3.into()),
        "{analysis}"
    );
    let is_quickest = |value: &Value| value["result"] == "win" && value["plies"] == 3;
    assert!(
        analysis["moves"]
            .as_array()
            .unwrap()
            .iter()
            .any(is_quickest),
        "{analysis}"
    );
    assert_eq!(
        run.code,
        Some(if analysis["reason"].is_null() { 0 } else { 3 })
    );
}

#[test]
fn an_analysis_of_a_goal_finds_no_distance_unless_it_is_asked_for() {
    let shell = Shell::new();
    let moves = shell.json("analyze hex -p size=5 --goal win --node-limit 1M")["moves"].clone();
    assert!(
        moves
            .as_array()
            .unwrap()
            .iter()
            .all(|value| value["result"] != "unknown" && value["plies"].is_null())
    );
    assert_eq!(
        shell.json("analyze hex -p size=2 --goal win --distance")["plies"],
        3
    );
}

#[test]
fn an_option_that_would_do_nothing_is_bad_usage() {
    let shell = Shell::new();
    for (line, option) in [
        ("verify tic-tac-toe --no-cuts --var-order mrv", "--no-cuts"),
        ("verify tic-tac-toe --deep --var-order mrv", "--var-order"),
        ("verify tic-tac-toe --without symmetry", "--without"),
        ("count tic-tac-toe --solver qcsp", "--solver qcsp"),
        ("export tic-tac-toe --pure-values", "--pure-values"),
        ("play tic-tac-toe --plain --node-limit 5", "--node-limit"),
        ("compare tic-tac-toe --inference none", "--inference"),
        ("compare queens --without symmetry", "--without"),
    ] {
        shell.refuses(line, 2, &[option]);
    }
}

#[test]
fn the_reason_why_a_technique_does_not_apply_claims_no_more_than_is_known() {
    let rules = "game \"T\" players A, B state n: 0..9 = 9
        move one by A { n' = n - 1 } move two by B { n' = n - 2 }";
    let reasons =
        Shell::new().feed("check - --json", rules).objects()[0]["not_applied"].to_string();
    assert!(
        reasons.contains("is shown to give the same rules") && !reasons.contains("moves differ"),
        "{reasons}"
    );
}

#[test]
fn a_table_stops_at_its_share_of_the_disk_and_goes_on_with_more() {
    let shell = Shell::new();
    let line = "table connect-four -p cols=5 -p rows=4 --memory 30M -o four.table";
    shell.refuses(
        &format!("{line} --disk 2M"),
        1,
        &["unfinished", "its limit", "--disk 1G", "four.table.work"],
    );
    let table = shell.json(&format!("{line} --disk 1G"));
    assert_eq!(
        (&table["positions"], &table["resumed"]),
        (&3_945_711.into(), &true.into())
    );
}

#[test]
fn no_path_or_note_can_steer_the_terminal() {
    let shell = Shell::new();
    shell.write("list", "moves,note\nb2,a\u{9b}2J\u{202e}\n");
    for line in [
        "table tic-tac-toe -o 'a\u{1b}[2J.table'",
        "show 'a\u{1b}[2J.table'",
        "verify 'missing\u{1b}[2J.table'",
        "solve tic-tac-toe --positions list",
        "solve tic-tac-toe --positions list --json",
    ] {
        let run = shell.run(line);
        assert!(
            !format!("{}{}", run.output, run.errors).contains(['\u{1b}', '\u{9b}', '\u{202e}']),
            "{line}"
        );
    }
    assert_eq!(
        shell.json("solve tic-tac-toe --positions list")["note"],
        "a\u{9b}2J\u{202e}"
    );
}
