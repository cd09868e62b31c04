//! Studies and reviews on the command line.

use serde_json::json;

use crate::shell::{Shell, project};

#[test]
fn a_review_gives_each_result_and_each_better_move() {
    let shell = Shell::new();
    let review = shell.json("analyze tic-tac-toe --review --moves 'b2 a2 c2'");
    let column = |name: &str| {
        Vec::from_iter(
            review["review"]
                .as_array()
                .unwrap()
                .iter()
                .map(|played| played[name].clone()),
        )
    };
    assert_eq!(
        column("result"),
        [json!("draw"), json!("win"), json!("draw")]
    );
    assert_eq!(
        Vec::from_iter(column("better").iter().map(|better| better.is_string())),
        [false, true, true]
    );
    shell.refuses("analyze tic-tac-toe --review", 2, &["--moves"]);
    let stopped = shell.run("analyze connect-four --review --moves 44 --node-limit 10");
    assert!(stopped.code == Some(3) && stopped.output.contains("No move has been judged"));
}

#[test]
fn a_study_needs_no_other_file_and_is_never_taken_for_another_kind() {
    let shell = Shell::new();
    shell.write(
        "mine.study",
        std::fs::read(project("tests/fixtures/study-1/variations.study")).unwrap(),
    );
    assert_eq!(
        shell.json("analyze mine.study")["position"],
        "square=OOX.X. turn=O"
    );
    assert_eq!(
        shell.json("analyze mine.study --review")["review"]
            .as_array()
            .unwrap()
            .len(),
        3
    );
    shell.refuses("analyze mine.study -p n=5", 2, &["-p does not apply"]);
    shell.refuses("solve mine.study", 1, &["is a study", "analyze"]);
    shell.refuses("solve nim --save mine.study", 1, &["it is a study"]);
}
