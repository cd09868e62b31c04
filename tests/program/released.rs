//! What the second release stored for a bundled game still opens, and still serves that game as it is worded now.

use crate::depth;
use crate::shell::{Shell, project};

fn with_stored_files() -> Shell {
    let shell = Shell::new();
    let copied = shell.script(&format!(
        "cp -R '{}'/. .",
        project("tests/fixtures/release-2").display()
    ));
    assert_eq!(copied.code, Some(0));
    shell
}

#[test]
fn the_policy_checkpoint_table_and_work_folder_of_every_game_serve_it() {
    let shell = with_stored_files();
    let list = String::from_utf8(shell.read("games.txt")).unwrap();
    let games = Vec::from_iter(list.lines().filter(|line| !line.starts_with('#')));
    assert_eq!(games.len(), 26);
    for (result, start) in depth::sample(games).map(|line| line.split_once(' ').unwrap()) {
        let name = start.split(' ').next().unwrap();
        for file in ["policy", "table"] {
            assert_eq!(
                shell.json(&format!("verify {name}.{file}"))["valid"],
                true,
                "{name}.{file}"
            );
        }
        let policy = skolem::Policy::open(shell.path(&format!("{name}.policy"))).unwrap();
        let parameters = Vec::from_iter(start.split(" -p ").skip(1).map(|setting| {
            setting
                .split(' ')
                .next()
                .unwrap()
                .trim_matches('\'')
                .split_once('=')
                .unwrap()
        }));
        let text = policy.starts().unwrap()[0].text();
        let mut position = skolem::Game::bundled(name, &parameters)
            .unwrap()
            .read_position(&text)
            .unwrap();
        while position.turn() != policy.player() && position.ending().is_none() {
            position = position.play(&position.legal_moves()[0]).unwrap();
        }
        assert_eq!(
            policy.choose(&position).unwrap().is_some(),
            position.ending().is_none(),
            "{name}"
        );

        let resumed = shell.run(&format!("solve {start} --checkpoint {name}.marks --json"));
        assert!(
            resumed.errors.contains("Resuming from") && resumed.objects()[0]["result"] == result,
            "{name}: {resumed:?}"
        );
        assert_eq!(
            shell.json(&format!("solve {start} --table {name}.table"))["result"],
            result,
            "{name}"
        );
        // No job can run here, so the answer must come from the folder.
        let folder = format!("--cluster other --submit false --work {name}.proof --trust-build");
        assert_eq!(
            shell.json(&format!("solve {start} {folder}"))["result"],
            result,
            "{name}"
        );
    }
}

#[test]
fn marks_of_go_from_before_it_scored_endless_play_give_the_score_that_it_has_now() {
    let shell = with_stored_files();
    let go = "solve go -p cols=2 -p rows=2";
    assert_eq!(
        shell.json(&format!(
            "{go} --threshold 0 --checkpoint go-threshold.marks"
        ))["result"],
        "true"
    );
    assert_eq!(
        shell.json(&format!(
            "{go} --threshold best --horizon 6 --checkpoint go-best.marks"
        ))["threshold"],
        0
    );
    assert_eq!(shell.json("verify go-threshold.policy")["valid"], true);
}

#[test]
fn what_was_stored_from_a_position_that_is_now_refused_still_opens() {
    let shell = with_stored_files();
    for file in ["floating.policy", "floating.table"] {
        assert_eq!(shell.json(&format!("verify {file}"))["valid"], true);
    }
    shell.text("solve floating.table");
}

#[test]
fn an_unfinished_table_is_taken_up() {
    let line = "table connect-four -p cols=3 -p rows=3 -p run=3 -o unfinished.table";
    let shell = with_stored_files();
    assert_eq!(shell.json(line)["resumed"], true);
    assert!(
        shell.json("verify unfinished.table")["valid"] == true
            && !shell.path("unfinished.table.work").exists()
    );
}

#[test]
fn a_study_has_the_squares_that_it_was_written_with() {
    let shell = with_stored_files();
    for (name, position) in [
        (
            "chess-ending",
            "board=.....R../.......k/.....K../......../......../......../......../........ passed=none turn=Black",
        ),
        ("floating", "cell=.../YR./R.. turn=Red"),
        (
            "go",
            "stone=.........B./........B.W ko=none passes=0 turn=White",
        ),
        ("rows", "cell=../X./.O turn=X"),
        ("sim", "edge=...../.R../.../B./R turn=Blue"),
    ] {
        let run = shell.run(&format!("analyze {name}.study --node-limit 1 --json"));
        assert_eq!(run.objects()[0]["position"], position, "{run:?}");
    }
    let second = shell.run(&format!(
        "analyze '{}' --node-limit 1 --json",
        project("tests/fixtures/study-2/sim.study").display()
    ));
    assert_eq!(
        second.objects()[0]["position"],
        "edge=...../.R../.../B./R turn=Blue"
    );
}
