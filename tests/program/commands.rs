//! The commands, their JSON and their exit codes.

use serde_json::json;

use crate::shell::Shell;

#[test]
fn with_no_terminal_the_bare_program_prints_help() {
    assert!(Shell::new().text("").contains("Usage: skolem"));
}

#[test]
fn solve_gives_the_fields_of_the_contract() {
    let shell = Shell::new();
    for solver in [
        "--solver qcsp",
        "--successors compiled",
        "--successors interpreted",
        "--successors propagated",
    ] {
        let answer = shell.json(&format!(
            "solve fibonacci-nim --distance --save x.policy {solver}"
        ));
        let fields = ["player", "result", "best", "plies"].map(|field| answer[field].clone());
        assert_eq!(
            json!(fields),
            json!(["A", "win", "take(2)", 11]),
            "{solver}"
        );
        assert_eq!(answer["policy"]["bytes"], shell.read("x.policy").len());
        assert!(
            ["nodes", "propagations", "seconds", "compile_seconds"]
                .iter()
                .all(|name| answer["stats"][name].as_f64() > Some(0.0))
        );
        assert_eq!(
            shell.json("verify x.policy")["entries"],
            answer["policy"]["entries"]
        );
    }
    assert_eq!(
        shell.json("solve tic-tac-toe --goal win")["result"],
        "false"
    );
    assert_eq!(
        shell.json("solve tic-tac-toe --goal draw --for o")["result"],
        "true"
    );
    assert_eq!(
        shell.json("solve fibonacci-nim --horizon 10")["result"],
        "draw"
    );
    assert_eq!(
        shell.json("solve baker")["values"],
        json!({"weight[1]": 1, "weight[2]": 3, "weight[3]": 9, "weight[4]": 27})
    );
}

#[test]
fn each_kind_of_failure_has_its_exit_code() {
    let shell = Shell::new();
    shell.refuses("solve conect-four", 1, &["did you mean `connect-four`"]);
    shell.refuses("solve connect-four -p col=4", 1, &["did you mean `cols`"]);
    shell.refuses(
        "solve tic-tac-toe --moves 'b2 b2'",
        1,
        &["move 2", "does not hold"],
    );
    shell.refuses("solve tic-tac-toe --threshold 1", 1, &["score"]);
    shell.refuses("solve kalah --threshold 1 --goal win", 2, &["--goal"]);
    shell.refuses("solve baker --solver mgcsp", 2, &["problem"]);
    shell.refuses("export reservoir", 1, &["--horizon"]);
    for limit in [
        "--node-limit 1000",
        "--time-limit 50ms",
        "--solver qcsp --node-limit 1000",
    ] {
        let run = shell.run(&format!("solve connect-four --json {limit}"));
        assert_eq!(
            (run.code, &run.objects()[0]["result"]),
            (Some(3), &json!("unknown")),
            "{limit}"
        );
    }
}

#[test]
fn compare_shows_what_cuts_and_states_save_in_80_columns() {
    let shell = Shell::new();
    let answer = shell.json("compare fibonacci-nim -p n=9");
    let nodes: Vec<u64> = answer["runs"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|run| run["stats"]["nodes"].as_u64())
        .collect();
    assert!(
        answer["agree"] == true && nodes.len() == 4 && nodes[0] > nodes[1],
        "{answer}"
    );
    let table = shell.text("compare fibonacci-nim -p n=9");
    assert!(
        table.contains("cuts fired") && table.lines().all(|line| line.chars().count() <= 80),
        "{table}"
    );
    let sweep =
        shell.text("compare fibonacci-nim --sweep n=5..8 --solvers qcsp,mgcsp --format csv");
    assert!(
        sweep.lines().count() > 4 && sweep.starts_with("n,"),
        "{sweep}"
    );
}

#[test]
fn a_saved_policy_cannot_be_beaten_in_plain_play() {
    let shell = Shell::new();
    shell.text("solve connect-four -p cols=5 -p rows=5 --save");
    for columns in [
        "1\n2\n3\n4\n5\n",
        "3\n3\n2\n4\n1\n5\n",
        "hint\nundo\nnonsense\n5\n4\n4\n3\n2\n1\n",
    ] {
        let run = shell.feed(
            "play saves/connect-four-cols5-rows5.policy --plain",
            &columns.repeat(25),
        );
        assert!(
            run.output.contains("from the table") && !run.output.contains("Yellow wins"),
            "{}",
            run.output
        );
        assert!(
            run.output.contains("Red wins") || run.output.contains("a draw, by"),
            "{}",
            run.output
        );
    }
}

#[test]
fn the_bundled_opening_wins_the_full_board_as_red() {
    let run = Shell::new().feed(
        "play connect-four --as yellow --plain",
        &"1\n7\n2\n6\n3\n5\n4\n".repeat(20),
    );
    assert!(
        run.output.contains("from the table") && run.output.contains("Red wins"),
        "{}",
        run.output
    );
}

#[test]
fn count_breaks_positions_down_by_ply_and_by_result() {
    let answer = Shell::new().json("count tic-tac-toe --by-result");
    assert_eq!(
        answer["by_ply"],
        json!([1, 9, 72, 252, 756, 1260, 1520, 1140, 390, 78])
    );
    let results = answer["by_result"].as_object().unwrap();
    assert_eq!(
        results
            .values()
            .flat_map(|count| count.as_u64())
            .sum::<u64>(),
        5478
    );
}

#[test]
fn rules_may_come_from_standard_input() {
    let shell = Shell::new();
    let exported = shell.text("export fibonacci-nim -p n=6 --goal win");
    assert_eq!(
        shell.feed("solve - --json", &exported).objects()[0]["result"],
        "true"
    );
}

#[test]
fn completions_and_the_man_page_cover_the_commands() {
    let shell = Shell::new();
    for line in [
        "completions bash",
        "completions zsh",
        "completions fish",
        "man",
    ] {
        let text = shell.text(line).replace('\\', "").to_lowercase();
        assert!(
            text.contains("analyze") && text.contains("save-depth"),
            "{line}"
        );
    }
}
