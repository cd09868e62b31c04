//! `skolem report`.

use crate::shell::Shell;

#[test]
fn a_small_game_is_exact_and_a_large_one_states_its_errors() {
    let shell = Shell::new();
    let exact = shell.json("report tic-tac-toe");
    assert!(
        exact["exact"] == true && exact["result"] == "draw" && exact["positions"] == 5478,
        "{exact}"
    );
    assert!(
        exact["matchups"][0]["first"]["error"] == 0.0
            && exact["openings"].as_array().unwrap().len() == 9
    );
    let line = "report tic-tac-toe --node-limit 100 --games 200 --seed 3";
    let sampled = shell.json(line);
    assert!(
        sampled["exact"] == false
            && sampled["positions"].is_null()
            && sampled["matchups"][0]["games"] == 200
    );
    assert!(sampled["matchups"][0]["first"]["error"].as_f64() > Some(0.05));
    assert_eq!(sampled["matchups"], shell.json(line)["matchups"]);
    let words = Vec::from_iter(shell.text(line).split_whitespace().map(str::to_owned));
    assert!(
        words
            .join(" ")
            .contains("Each row is from at least 200 games")
    );
    assert!(shell.files().is_empty());
}

#[test]
fn a_sweep_sets_variants_side_by_side() {
    let shell = Shell::new();
    let line = "report domineering --sweep cols=2..3 --sweep rows=2..3";
    let text = shell.text(&format!("{line} --format csv"));
    let rows = Vec::from_iter(text.lines().map(|row| Vec::from_iter(row.split(','))));
    assert!(
        rows.len() == 5 && rows.iter().all(|row| row.len() == rows[0].len()),
        "{text}"
    );
    assert_eq!(rows[0][..4], ["cols", "rows", "result", "plies"]);
    let objects = shell.run(&format!("{line} --json")).objects();
    for (row, object) in rows[1..].iter().zip(&objects) {
        let solved = shell.json(&format!(
            "solve domineering -p cols={} -p rows={} --distance",
            row[0], row[1]
        ));
        assert!(
            solved["result"] == row[2] && solved["plies"] == object["plies"],
            "{row:?}"
        );
    }
    assert_eq!(
        objects[2]["parameters"],
        serde_json::json!({ "cols": 3, "rows": 2 })
    );
    shell.refuses(
        &format!("{line} --sweep cols=2..3"),
        2,
        &["names `cols` twice"],
    );
    shell.refuses(
        "report domineering --sweep size=2..3",
        1,
        &["no parameter named `size`"],
    );
}
