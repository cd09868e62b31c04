//! No command removes, moves or replaces a file that it did not write, and no default name loses a result.

use std::collections::BTreeSet;

use crate::shell::Shell;

const FOUR: &str = "connect-four -p cols=4 -p rows=4";
const BY_SHELL: &str = "--cluster other --submit 'sh \"$1\"' --job-nodes 300";

/// Names that somebody's own files may well have, in a folder where Skolem writes.
const NAMES: &str = "- mine.game mine.policy mine.table mine.study marks.checkpoint out.qdimacs saves/nim.policy \
    saves/nim-2.policy saves/nim.table saves/nim-depth2.policy saves/tic-tac-toe.table.work/checkpoint \
    own.table.work/chunks other.table.work/checkpoint.new jobs/1.sh jobs/48213.log";
const IN_A_WORK_FOLDER: &str = "jobs/1.sh jobs/2.job jobs/3.result jobs/4.running jobs/5.log jobs/40.sh \
    jobs/48213.log jobs/notes.txt marks/6.marks marks/41.marks failed/7.log failed/8.log failed/9.result parallel.log \
    parallel.joblog";

fn plant(shell: &Shell, folder: &str, names: &str) -> Vec<String> {
    let paths = Vec::from_iter(
        names
            .split_whitespace()
            .map(|name| format!("{folder}{name}")),
    );
    for path in paths.iter() {
        shell.write(path, format!("my own {path}\n"));
    }
    paths
}

#[track_caller]
fn assert_untouched(shell: &Shell, paths: &[String], line: &str) {
    for path in paths {
        let content = std::fs::read_to_string(shell.path(path)).ok();
        assert_eq!(content, Some(format!("my own {path}\n")), "skolem {line}");
    }
}

#[test]
fn every_command_that_writes_leaves_other_peoples_files_as_they_were() {
    let shell = Shell::new();
    shell.write(
        "g.kif",
        std::fs::read(crate::shell::project("tests/fixtures/gdl/noughts.kif")).unwrap(),
    );
    let paths = plant(&shell, "", NAMES);
    std::fs::create_dir(shell.path("lent.table.work")).unwrap();
    for (line, code) in [
        ("new mine", 1),
        ("import g.kif -o mine.game", 1),
        ("export nim -p sizes=[1] --to qdimacs -o out.qdimacs", 1),
        ("solve nim --save", 0),
        ("solve nim --save-depth 2", 0),
        ("solve nim --save .", 0),
        ("solve nim --save mine.policy", 1),
        ("solve nim --checkpoint marks.checkpoint", 1),
        ("table nim", 0),
        ("table nim -o mine.table", 1),
        ("table tic-tac-toe", 1),
        ("table nim -o own.table", 1),
        ("table nim -o other.table", 1),
        ("table nim -o lent.table", 0),
        ("report nim", 0),
        (&format!("solve nim {BY_SHELL} --work ."), 1),
        ("job jobs/1.sh", 1),
    ] {
        assert_eq!(shell.run(line).code, Some(code), "skolem {line}");
        assert_untouched(&shell, &paths, line);
    }
    for line in [
        "solve nim --save -",
        "solve nim --checkpoint -",
        "table nim -o -",
    ] {
        let run = shell.script(&format!("skolem {line} > sent; head -c 3 sent | tail -c 2"));
        assert_eq!((run.code, run.output.as_str()), (Some(0), "SK"), "{run:?}");
        assert_untouched(&shell, &paths, line);
    }
    assert!(shell.path("lent.table.work").is_dir() && !shell.path("skolem.lock").exists());
}

#[test]
fn a_folder_with_somebody_elses_jobs_is_refused_and_left_as_it_was() {
    for name in ["jobs/1.sh", "marks/1.marks", "failed/1.log"] {
        let shell = Shell::new();
        let paths = plant(&shell, "work/", name);
        let line = format!("solve nim {BY_SHELL} --work work");
        shell.refuses(&line, 1, &[name, "is not Skolem's"]);
        assert_untouched(&shell, &paths, &line);
        assert_eq!(shell.path("work").read_dir().unwrap().count(), 1);
    }
}

#[test]
#[ignore = "waits for seconds"]
fn files_that_are_put_in_a_work_folder_later_are_worked_around() {
    let shell = Shell::new();
    shell.text(&format!(
        "solve {FOUR} --moves 1212121 {BY_SHELL} --work work"
    ));
    let paths = plant(&shell, "work/", IN_A_WORK_FOLDER);
    let failing = format!("solve {FOUR} --cluster other --submit 'exit 1' --work work");
    shell.refuses(&failing, 1, &["8 times in a row", "failed/"]);
    let answer = shell.json(&format!("solve {FOUR} {BY_SHELL} --work work"));
    assert!(
        answer["result"] == "draw" && answer["cluster"]["jobs"].as_u64() > Some(2),
        "{answer}"
    );
    assert_untouched(&shell, &paths, &failing);
}

#[test]
fn a_default_name_tells_questions_apart_and_is_the_same_for_one_question() {
    let shell = Shell::new();
    let rules = "game \"G\" param n = [1] players A, B state left: 0..9 = 9 move take(k in 1..3) { left' = left - k } score left";
    shell.write("g.game", rules);
    shell.write("other/g.game", rules.replace("1..3", "1..4"));
    let long = "-p n=[1,1,1,1,1,1,1,1,1,1,";
    let starts = [
        "g.game",
        "other/g.game",
        "g.game --moves 2",
        &format!("g.game {long}2]"),
        &format!("g.game {long}3]"),
    ];
    let questions = [
        "--save-depth 2",
        "--distance",
        "--horizon 2",
        "--horizon 2 --for B",
        "--threshold 0",
    ];
    let policies = starts
        .map(str::to_owned)
        .into_iter()
        .chain(questions.map(|options| format!("g.game {options}")));
    let lines = Vec::from_iter(
        policies
            .map(|line| format!("solve {line} --save"))
            .chain(starts.map(|start| format!("table {start}"))),
    );
    let path = |line: &String| {
        let answer = shell.json(line);
        answer["path"]
            .as_str()
            .or(answer["policy"]["path"].as_str())
            .unwrap()
            .to_owned()
    };
    let paths = Vec::from_iter(lines.iter().map(path));
    assert_eq!(BTreeSet::from_iter(&paths).len(), lines.len(), "{paths:?}");
    assert_eq!(Vec::from_iter(lines.iter().map(path)), paths);
    assert_eq!(
        [&paths[0], &paths[5]],
        ["saves/g.policy", "saves/g-depth2.policy"]
    );
}
