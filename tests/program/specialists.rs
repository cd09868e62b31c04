//! Sums, scores and connections, as people meet them: published results, parts, and policies.

use serde_json::json;

use crate::shell::Shell;

#[test]
fn the_specialists_give_the_published_results() {
    let shell = Shell::new();
    for (question, field, expected) in [
        ("domineering -p cols=5 -p rows=5", "result", json!("loss")),
        ("domineering -p cols=7 -p rows=7", "result", json!("win")),
        ("cram -p cols=5 -p rows=5", "result", json!("loss")),
        ("cram -p cols=6 -p rows=6", "result", json!("loss")),
        (
            "kalah -p pits=4 -p seeds=4 --threshold best",
            "threshold",
            json!(2),
        ),
        (
            "kalah -p pits=5 -p seeds=3 --threshold best",
            "threshold",
            json!(8),
        ),
        (
            "dots-and-boxes -p cols=3 -p rows=3 --threshold best",
            "threshold",
            json!(-3),
        ),
    ] {
        assert_eq!(
            shell.json(&format!("solve {question} --node-limit 2M"))[field],
            expected,
            "{question}"
        );
    }
}

#[test]
fn analyze_gives_the_parts_of_a_sum_and_the_results_before_the_distances() {
    let shell = Shell::new();
    let run = shell.run("analyze nim -p sizes=[100,200,300] --node-limit 20000 --json");
    let answer = &run.objects()[0];
    let values = Vec::from_iter(
        answer["parts"]
            .as_array()
            .unwrap()
            .iter()
            .map(|part| &part["grundy"]),
    );
    assert_eq!(values, [100, 200, 300]);
    let winning = answer["moves"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|own| own["result"] != "loss");
    assert_eq!(
        Vec::from_iter(winning.map(|own| &own["move"])),
        ["take(3,128)"]
    );

    let parts = &shell.json("analyze domineering --moves 'lay(2,1) lay(1,3)'")["parts"];
    assert_eq!(
        parts[0]["variables"],
        json!(["covered[1,1]", "covered[1,2]"])
    );
    assert_eq!(
        parts[0]["moves"],
        json!([{ "at_least": 1, "at_most": 1 }, { "at_least": 0, "at_most": 0 }])
    );
    assert!(shell.json("analyze tic-tac-toe").get("parts").is_none());
}

#[test]
fn a_policy_that_is_out_of_reach_is_refused_and_the_opening_that_is_offered_verifies() {
    let shell = Shell::new();
    let solve = "solve nim -p sizes=[100,200,300,400,500,600] --save nim.policy";
    shell.refuses(
        solve,
        1,
        &[
            "nothing was saved",
            "far more than the memory holds",
            "`--save-depth 3`",
        ],
    );
    assert!(shell.files().is_empty());
    shell.json(&format!("{solve} --save-depth 3"));
    assert_eq!(shell.json("verify nim.policy")["valid"], true);
}
