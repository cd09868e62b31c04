//! When something goes wrong, the message says what, and nothing is lost.

use std::process::Stdio;

use crate::shell::{Shell, project};

#[test]
fn missing_foreign_damaged_and_newer_policies_get_their_own_messages() {
    let shell = Shell::new();
    shell.text("solve tic-tac-toe --save good.policy");
    let changed = |at: usize| {
        let mut bytes = shell.read("good.policy");
        bytes[at] += 1;
        bytes
    };
    shell.write("foreign.policy", "a letter");
    shell.write("damaged.policy", changed(100));
    shell.write("newer.policy", changed(8));
    for (name, phrase) in [
        ("missing", "there is no"),
        ("foreign", "not a Skolem policy"),
        ("damaged", "checksum"),
        ("newer", "newer than"),
    ] {
        for command in ["verify", "show", "play"] {
            shell.refuses(&format!("{command} {name}.policy"), 1, &[phrase]);
        }
    }
}

#[test]
fn a_false_certificate_is_not_valid() {
    let shell = Shell::with_fixtures();
    for (line, reason) in [
        (
            "verify faults/policies/threshold-claim.policy",
            "contradicts itself",
        ),
        (
            "verify faults/policies/late-frontier.policy --deep",
            "fails where its table ends",
        ),
    ] {
        let run = shell.run(line);
        assert!(
            run.code == Some(1) && run.output.contains("NOT VALID"),
            "{run:?}"
        );
        let answer = &shell.run(&format!("{line} --json")).objects()[0];
        assert!(
            answer["valid"] == false && answer["reason"].as_str().unwrap().contains(reason),
            "{answer}"
        );
    }
    shell
        .text("solve faults/rules/late-frontier.game --distance --save-depth 2 --save true.policy");
    assert!(
        shell
            .text("verify true.policy --deep")
            .contains("Valid: A wins within 6 plies.")
    );
}

#[test]
fn a_certificate_names_the_start_that_it_is_about() {
    let shell = Shell::new();
    shell.text("solve tic-tac-toe --moves 'b2 a2' --save x.policy");
    assert!(
        shell.text("verify x.policy").contains(
            "From mark(2,2) mark(1,2)\nPosition: cell=.../OX./... turn=X\nValid: X wins."
        )
    );
}

#[test]
fn a_problem_that_fails_by_an_undefined_aggregate_has_its_refutation() {
    let text =
        Shell::with_fixtures().text("solve faults/rules/undefined-objective.qcsp --strategy");
    assert!(
        ["False.", "checked by the plain evaluator", "choose x = 0"]
            .iter()
            .all(|part| text.contains(part)),
        "{text}"
    );
}

#[test]
fn a_path_that_cannot_be_written_is_found_before_the_search() {
    let shell = Shell::new();
    shell.write("folder/file", "");
    // This board would take years.
    for option in [
        "--save nowhere/x.policy",
        "--save folder/file/x.policy",
        "--checkpoint folder/file/x",
    ] {
        shell.refuses(
            &format!("solve connect-four -p cols=12 -p rows=12 --node-limit 1M {option}"),
            1,
            &["cannot write"],
        );
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let shell = Shell::new();
    for line in [
        "games",
        "solve queens -p n=11 --all",
        "export connect-four",
        "man",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let done = shell
            .command(line)
            .stdout(writer)
            .stderr(Stdio::piped())
            .output()
            .unwrap();
        assert_eq!(
            (done.status.code(), String::from_utf8_lossy(&done.stderr)),
            (Some(0), "".into()),
            "{line}"
        );
    }
}

#[test]
fn a_checkpoint_saves_work_and_is_refused_for_other_rules() {
    let shell = Shell::new();
    for game in [
        "connect-four -p cols=7 -p rows=4",
        "domineering -p cols=6 -p rows=6",
    ] {
        let solve = format!("solve {game} --threads 1");
        let _ = std::fs::remove_file(shell.path("marks"));
        let fresh = shell.json(&solve);
        let nodes = fresh["stats"]["nodes"].as_u64().unwrap();
        assert_eq!(
            shell
                .run(&format!(
                    "{solve} --checkpoint marks --node-limit {}",
                    nodes / 2
                ))
                .code,
            Some(3)
        );
        let resumed = shell.json(&format!("{solve} --checkpoint marks"));
        assert_eq!(resumed["result"], fresh["result"]);
        assert!(
            resumed["stats"]["nodes"].as_u64().unwrap() < nodes * 3 / 4,
            "{fresh} {resumed}"
        );
    }
    let marks = shell.read("marks");
    shell.refuses(
        "solve domineering -p cols=6 -p rows=5 --checkpoint marks",
        1,
        &["other rules"],
    );
    assert_eq!(shell.read("marks"), marks);
}

#[test]
fn a_checkpoint_serves_other_techniques_and_keeps_to_its_size() {
    let shell = Shell::new();
    let solve = "solve domineering -p cols=6 -p rows=5 --threads 1 --checkpoint";
    let whole = shell.json(&format!("{solve} whole --without symmetry,sums"));
    shell.json(&format!(
        "{solve} part --without symmetry,sums --checkpoint-size 10K"
    ));
    assert!(shell.read("part").len() < 12_000 && shell.read("whole").len() > 24_000);
    let resumed = shell.json(&format!("{solve} whole"));
    assert_eq!(
        (&resumed["result"], resumed["stats"]["nodes"].as_u64()),
        (&whole["result"], Some(0))
    );
    let stored = shell.read("part");
    for place in (12..stored.len()).step_by(stored.len() / 20) {
        shell.write("cut", &stored[..place]);
        shell.refuses(&format!("{solve} cut"), 1, &["damaged"]);
    }
    shell.text("solve tic-tac-toe --checkpoint boards");
    shell.refuses(
        "solve tic-tac-toe --checkpoint boards --without threats",
        1,
        &["`threats`"],
    );
}

/// The released `hex` had a counter in its recursion.
#[test]
fn a_checkpoint_outlives_the_rewording_of_a_bundled_game() {
    let shell = Shell::new();
    shell.write(
        "marks",
        std::fs::read(project("tests/fixtures/checkpoint-1/hex.marks")).unwrap(),
    );
    shell.refuses(
        "solve hex -p size=3 --checkpoint marks",
        1,
        &["other rules"],
    );
    let answer = shell.json("solve hex -p size=4 --threads 1 --checkpoint marks");
    assert_eq!(
        (answer["result"].as_str(), answer["stats"]["nodes"].as_u64()),
        (Some("win"), Some(0))
    );
}

/// Some of these games have gained an `assert` since their checkpoints were made.
#[test]
fn checkpoints_of_every_format_still_hold_their_whole_proofs() {
    let shell = Shell::with_fixtures();
    for (game, options, result) in [
        ("matrix", "", "win"),
        ("nim", "-p sizes=[3,4,5,6]", "win"),
        ("connect-four", "-p cols=4 -p rows=4", "draw"),
        ("three-mens-morris", "", "win"),
        ("kalah", "-p pits=3 --threshold 2", "true"),
        (
            "domineering",
            "-p cols=4 -p rows=4 --without symmetry",
            "win",
        ),
        // Its planes cross words, which they did not when format 1 was written.
        (
            "classics/checkers",
            "-p ranks=1 --set man[3,1]=none --horizon 12 --goal draw",
            "true",
        ),
    ] {
        for format in [1, 2] {
            let name = game.trim_start_matches("classics/");
            let stored = project(&format!("tests/fixtures/checkpoint-{format}/{name}.marks"));
            shell.write("marks", std::fs::read(stored).unwrap());
            // The second run reads what the first has saved.
            for switch in ["", "--successors interpreted"] {
                let answer = shell.json(&format!(
                    "solve {game} {options} {switch} --threads 1 --checkpoint marks"
                ));
                assert_eq!(
                    (answer["result"].as_str(), answer["stats"]["nodes"].as_u64()),
                    (Some(result), Some(0)),
                    "{game}"
                );
            }
        }
    }
}

#[test]
fn a_checkpoint_of_format_3_opens_and_keeps_its_lesson() {
    let shell = Shell::new();
    let stored = std::fs::read(project("tests/fixtures/checkpoint-3/amazons.marks")).unwrap();
    shell.write("marks", stored);
    // The second run reads what the first has saved, though the lesson does not fit its search.
    for switch in ["--without mobility", ""] {
        let question = "amazons -p cols=5 -p rows=4 --threads 1 --checkpoint marks";
        let answer = shell.json(&format!("solve {question} {switch}"));
        assert_eq!(
            (&answer["result"], &answer["stats"]["nodes"]),
            (&"win".into(), &0.into())
        );
        assert_eq!(shell.read("marks")[8], 3);
    }
}

#[test]
fn a_search_for_the_best_threshold_resumes_and_shares_its_marks_with_single_thresholds() {
    let shell = Shell::new();
    let solve = |options: &str| {
        let answer = shell.json(&format!(
            "solve kalah -p pits=3 --threads 1 --checkpoint marks {options}"
        ));
        (
            answer["result"].clone(),
            answer["threshold"].as_i64(),
            answer["stats"]["nodes"].as_u64().unwrap(),
        )
    };
    let (_, best, whole) = solve("--threshold best");
    assert_eq!(best, Some(2));
    assert_eq!(solve("--threshold best"), ("true".into(), Some(2), 0));
    assert_eq!(solve("--threshold 3"), ("false".into(), None, 0));
    shell.refuses(
        "solve kalah -p pits=3 --threshold 2 --checkpoint marks",
        1,
        &["another threshold"],
    );

    shell.write("marks", "");
    let stopped = format!(
        "solve kalah -p pits=3 --threads 1 --checkpoint marks --threshold best --node-limit {}",
        whole * 2 / 3
    );
    shell.refuses(&stopped, 3, &[]);
    let (_, best, rest) = solve("--threshold best");
    assert!(
        best == Some(2) && rest < whole * 2 / 3,
        "{rest} of {whole} nodes"
    );
    let distance = |options| {
        shell.json(&format!(
            "solve kalah -p pits=3 --threshold 2 --distance {options}"
        ))["plies"]
            .clone()
    };
    assert_eq!(distance("--checkpoint marks --save policy"), distance(""));
    shell.text("verify policy");

    shell.write(
        "marks",
        std::fs::read(project("tests/fixtures/checkpoint-1/kalah.marks")).unwrap(),
    );
    let (_, best, rest) = solve("--threshold best");
    assert!(best == Some(2) && rest < whole, "{rest} of {whole} nodes");
}
