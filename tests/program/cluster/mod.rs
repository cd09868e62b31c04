//! `--cluster` from outside. `sh` stands in for a scheduler here, so these need nothing installed.

mod other;
mod parallel;
mod slurm;

use crate::shell::Shell;

/// Each job is run at once, by the command that would submit it.
const BY_SHELL: &str = "--cluster other --submit 'sh \"$1\"'";
const SMALL: &str = "connect-four -p cols=4 -p rows=4 --successors interpreted";
/// Nothing in it may be run, expanded or split.
const AWKWARD: &str = "it's \"a\" $(touch bad) `touch bad`; {} {#} %a \\ *\nend";

fn awkward() -> String {
    shell_words::quote(AWKWARD).into_owned()
}

#[test]
fn a_proof_in_jobs_is_saved_verified_and_simulated_in_a_folder_of_any_name() {
    let shell = Shell::new();
    let cluster = format!("{BY_SHELL} --work {} --job-nodes 100", awkward());
    let answer = shell.json(&format!(
        "solve {SMALL} {cluster} --save opening --save-depth 2"
    ));
    assert_eq!(answer["result"], "draw");
    assert!(
        answer["cluster"]["jobs"].as_u64() > Some(2)
            && answer["cluster"]["cpu_seconds"].as_f64() > Some(0.0)
    );
    let again = shell.text(&format!("solve {SMALL} {cluster}"));
    assert!(
        again.contains("It is a draw")
            && again.contains(&format!("has taken {} jobs", answer["cluster"]["jobs"]))
    );

    let verified = shell.json(&format!("verify opening --deep {cluster}"));
    assert!(
        verified["complete"] == true && verified["cluster"]["jobs"].as_u64() > Some(0),
        "{verified}"
    );
    assert!(shell.path(AWKWARD).join("verify/skolem.journal").exists());
    let simulated = shell.json(&format!("simulate {} --cores 1,64 --delay 1h", awkward()));
    assert_eq!(simulated["simulated"][0]["bottleneck"], "cores");
    assert!(
        simulated["simulated"][1]["busy"].as_f64() < simulated["simulated"][0]["busy"].as_f64()
    );
    assert_eq!(shell.files().len(), 2, "{:?}", shell.files());
}

#[test]
fn a_list_on_a_cluster_has_the_answers_of_one_process_in_its_order() {
    let shell = Shell::new();
    shell.write("list", "11  # first\n9\n23\n1212121\n23\n444\n");
    let line = format!("solve {SMALL} --positions list --distance --json");
    let [alone, shared] = ["", &format!("{BY_SHELL} --work work --job-nodes 300")]
        .map(|more| shell.run(&format!("{line} {more}")));
    let answers = |run: &crate::shell::Run| {
        let fields = |object: &serde_json::Value| {
            ["line", "note", "result", "plies", "error"].map(|name| object[name].clone())
        };
        (
            run.code,
            run.errors.clone(),
            Vec::from_iter(run.objects().iter().map(fields)),
        )
    };
    assert_eq!(answers(&shared), answers(&alone));
    assert!(
        shared.objects()[0]["stats"]["nodes"].as_u64() > Some(0)
            && shared.objects()[5]["cluster"]["jobs"].as_u64() > Some(2)
    );

    let stopped = shell.run(&format!(
        "{line} {BY_SHELL} --work stopped --job-nodes 5 --node-limit 1"
    ));
    assert_eq!(
        (stopped.objects().len(), &stopped.objects()[0]["result"]),
        (6, &"unknown".into())
    );
}

#[test]
fn a_puzzle_in_a_list_gets_its_whole_plan_from_jobs() {
    let shell = Shell::new();
    shell.write("steps.game", "game \"Steps\" players Me state at: 0..9 = 0 move go(far in 1..3) { at' = at + far } win Me when at == 9");
    shell.write("list", "at=0\nat=4\n");
    let run = shell.run(&format!(
        "solve steps.game --positions list --json {BY_SHELL} --work work"
    ));
    let lengths = Vec::from_iter(
        run.objects()
            .iter()
            .map(|answer| answer["plan"].as_array().map(Vec::len)),
    );
    assert_eq!(lengths, [Some(3), Some(2)], "{run:?}");
}

#[test]
fn a_game_that_splitting_does_not_help_is_still_settled_in_few_jobs() {
    let shell = Shell::new();
    for (work, game) in [
        "subtraction -p n=20001",
        "pursuit -p hunters=1 -p cols=9 -p rows=9",
    ]
    .iter()
    .enumerate()
    {
        let alone = shell.json(&format!("solve {game} --threads 1"));
        let budget = alone["stats"]["nodes"].as_u64().unwrap() / 8;
        let line =
            format!("solve {game} {BY_SHELL} --work {work} --job-nodes {budget} --max-jobs 1");
        let stopped = shell.run(&format!("{line} --node-limit 1"));
        shell.refuses(&format!("simulate {work}"), 1, &["holds no finished proof"]);
        let shared = shell.json(&line);
        assert_eq!(
            (stopped.code, &shared["result"]),
            (Some(3), &alone["result"])
        );
        assert!(shared["cluster"]["jobs"].as_u64() < Some(20), "{shared}");
    }
}

#[test]
#[ignore = "waits for seconds"]
fn a_command_that_keeps_failing_stops_the_run_with_its_log() {
    let line = "solve nim --cluster other --submit 'echo no such queue >&2; exit 7' --work work";
    Shell::new().refuses(
        line,
        1,
        &[
            "8 times in a row",
            "exit status: 7",
            "work/failed/8.log",
            "no such queue",
        ],
    );
}

#[test]
fn options_that_do_not_fit_a_cluster_are_refused_before_any_job() {
    let shell = Shell::new();
    shell.write("file", "");
    for (line, code, phrase) in [
        ("solve nim --cluster slurm", 2, "--work"),
        ("solve nim --work work", 2, "--cluster"),
        ("solve nim -- --partition=long", 2, "--cluster"),
        ("solve nim --cluster other --work work", 2, "--submit"),
        (
            "solve nim --cluster slurm --work work --submit qsub",
            2,
            "--submit is for --cluster other",
        ),
        (
            "solve nim --cluster slurm --work work --solver qcsp",
            2,
            "a cluster runs MGCSP",
        ),
        (
            "solve nim --cluster slurm --work work --checkpoint marks",
            2,
            "work folder keeps the proof",
        ),
        (
            "solve nim --cluster slurm --work work --job-nodes 0",
            2,
            "more than 0",
        ),
        (
            "solve baker --cluster slurm --work work",
            2,
            "this is a problem",
        ),
        (
            "verify tic-tac-toe.policy --cluster slurm --work work",
            2,
            "only --deep",
        ),
        (
            "solve nim --cluster slurm --work file",
            1,
            "cannot make the folder",
        ),
        ("job file", 1, "damaged or half written"),
        ("job missing", 1, "there is no job missing"),
        ("simulate missing", 1, "is not a work folder"),
    ] {
        shell.refuses(line, code, &[phrase]);
    }
    assert_eq!(shell.files(), ["file"]);
    shell.refuses(
        "solve nim --cluster slurm --work work -- --array=1-5",
        2,
        &["--array cannot be passed on"],
    );
    shell.refuses(
        "solve nim --cluster parallel --work work -- --joblog mine",
        2,
        &["--joblog cannot be passed on"],
    );
    let lacking = shell.script("PATH=/nowhere skolem solve nim --cluster parallel --work work");
    assert!(
        lacking.errors.contains("install GNU parallel"),
        "{lacking:?}"
    );
}

#[test]
fn a_gnu_parallel_that_would_wait_for_more_input_is_refused() {
    let shell = Shell::new();
    let line = "skolem solve nim --cluster parallel --work work";
    shell.write("version", "#!/bin/sh\necho GNU parallel 20161222\n");
    shell.write("home/.parallel/config", "# mine\n--will-cite\n--eta\n");
    shell.write("home/.parallel/wide", "-kX\n");
    let setting = "mkdir -p bin; cp version bin/parallel; chmod +x bin/parallel; unset XDG_CONFIG_HOME; PATH=$PWD/bin:$PATH";
    for (variables, options, phrase) in [
        ("HOME=$PWD", "", "20161222 is too old"),
        ("HOME=$PWD PARALLEL='-j 2 --bar'", "", "$PARALLEL: --bar"),
        ("HOME=$PWD/home", "", ".parallel/config: --eta"),
        ("HOME=$PWD/home", "-- -J wide", ".parallel/wide: -X"),
        ("HOME=$PWD/home", "-- --plain", "20161222 is too old"),
        ("HOME=$PWD", "-- --max-args 2", "--max-args cannot"),
        ("HOME=$PWD", "-- --max-a=2", "--max-args cannot"),
        (
            "HOME=$PWD",
            "-- --halt now,fail=20%",
            "--halt with a percentage",
        ),
    ] {
        let run = shell.script(&format!("{setting} {variables} {line} {options}"));
        assert!(
            run.code > Some(0) && run.errors.contains(phrase),
            "{variables} {options}: {run:?}"
        );
    }
}
