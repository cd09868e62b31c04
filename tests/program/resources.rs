//! `--time-limit` and `--memory` bound the whole process.
//!
//! The work that a time limit ends here would take many minutes, so a slower machine changes
//! nothing. How closely the limit is kept is for the benchmark to measure.

use std::process::Stdio;

use serde_json::json;

use crate::depth;
use crate::shell::Shell;

/// Whether this game is over takes a trillion steps to find out, and then it is one node.
const SLOW_NODE: &str = "game \"Slow\" players A, B state n: 0..1 = 0 state m: 1..9 = 7
    move go(k in 1..1_000_000_000_000) { require n == 1 and (k % 1_000_003) * m % 14 == 3 or n == 0 and k == 1  n' = 1 }";

#[test]
fn a_time_limit_ends_compiling_slow_nodes_and_every_command() {
    let shell = Shell::with_fixtures();
    shell.write("slow.game", SLOW_NODE);
    let compiling = "faults/rules/prime-powers.game -p n=10001";
    for line in [
        &format!("solve {compiling}"),
        &format!("analyze {compiling}"),
        &format!("count {compiling}"),
        &format!("check {compiling}"),
        &format!("compare {compiling}"),
        "solve classics/quoridor.game -p cols=5 -p rows=5",
        "solve faults/rules/pure-values-limit.qcsp --pure-values",
        "solve kalah -p pits=6 -p seeds=6 --memory 3G",
        "solve slow.game",
        "solve slow.game --successors interpreted --threads 2",
        "solve slow.game --successors propagated",
        "solve slow.game --moves 'go(1) go(2)'",
        "analyze slow.game",
        "count slow.game",
        "check slow.game",
        "verify connect-four-opening --deep",
    ] {
        let run = shell.run(&format!("{line} --time-limit 100ms --json"));
        let [answer] = &run.objects()[..] else {
            panic!("{line}: {run:?}")
        };
        assert_eq!(
            (run.code, &answer["result"], &answer["reason"]),
            (
                Some(3),
                &json!("unknown"),
                &json!("the time limit was reached")
            ),
            "{line}"
        );
    }
    shell.refuses(
        &format!("export {compiling} --time-limit 100ms -o out"),
        3,
        &["Nothing was exported"],
    );
    assert!(!shell.path("out").exists());
}

#[test]
fn a_time_limit_ends_a_read_that_blocks() {
    let shell = Shell::new();
    let (reader, _writer) = std::io::pipe().unwrap();
    let done = shell
        .command("solve - --time-limit 10ms")
        .stdin(reader)
        .output()
        .unwrap();
    assert_eq!(done.status.code(), Some(3));
}

#[test]
fn in_a_list_each_position_has_the_time_to_itself() {
    let shell = Shell::new();
    shell.write("list", "1\n2\n3\n");
    let run = shell
        .run("solve connect-four -p cols=12 -p rows=12 --positions list --time-limit 0 --json");
    // On a very slow machine, compiling may already use up the time.
    assert!(
        run.code == Some(3) && [1, 3].contains(&run.objects().len()),
        "{run:?}"
    );
    assert!(
        run.objects()
            .iter()
            .all(|answer| answer["result"] == "unknown")
    );
}

/// The exit code, and the most megabytes that the process was seen to hold.
#[cfg(target_os = "linux")]
fn peak(shell: &Shell, line: &str) -> (Option<i32>, u64) {
    let mut child = shell
        .command(line)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut kilobytes = 0;
    loop {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let field = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
        kilobytes = field
            .filter(|_| status.starts_with("Name:\tskolem"))
            .map_or(kilobytes, |text| text.parse().unwrap());
        if let Some(status) = child.try_wait().unwrap() {
            return (status.code(), kilobytes / 1024);
        }
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
}

/// How much more of a debug build's code may be resident. The system maps a file in pieces of up to 2 MB.
const DEBUG_CODE_MEGABYTES: u64 = if cfg!(debug_assertions) { 6 } else { 0 };

#[test]
#[cfg(target_os = "linux")]
fn the_memory_limit_bounds_the_whole_process() {
    let shell = Shell::with_fixtures();
    for (line, limit) in depth::sample([
        ("solve subtraction -p n=1000001 --save", 40),
        ("solve subtraction -p n=1000001 --save", 200),
        ("count connect-four", 200),
        ("count connect-four --depth 30", 40),
        ("count connect-four -p cols=5 -p rows=4 --by-result", 100),
        ("verify connect-four-opening --deep --node-limit 4M", 40),
        ("verify connect-four-opening", 5),
        ("solve kalah -p pits=6 -p seeds=6 --node-limit 1M", 20),
        ("solve matrix -p depth=12", 40),
        ("check matrix -p depth=11", 20),
        ("export connect-four --to qdimacs", 5),
        (
            "solve connect-four -p cols=5 -p rows=4 --solver qcsp --strategy",
            10,
        ),
    ]) {
        let (code, megabytes) = peak(&shell, &format!("{line} --memory {limit}M"));
        assert!(matches!(code, Some(0 | 3)), "{line}: {code:?}");
        assert!(
            (1..limit + 20 + DEBUG_CODE_MEGABYTES).contains(&megabytes),
            "{line}: {megabytes} MB under a limit of {limit}"
        );
    }
}

#[test]
fn a_small_game_is_solved_under_the_smallest_limit() {
    // In a debug build, the pages of the code generator alone fill most of the margin over a limit.
    let options = if cfg!(debug_assertions) {
        &format!(
            "--memory {}M --successors interpreted",
            2 * DEBUG_CODE_MEGABYTES
        )
    } else {
        "--memory 64K"
    };
    assert_eq!(
        Shell::new().json(&format!("solve tic-tac-toe {options}"))["result"],
        "draw"
    );
}

#[test]
#[cfg(target_os = "linux")]
fn under_ulimit_running_out_is_unknown_and_never_an_abort() {
    let shell = Shell::with_fixtures();
    for (kilobytes, line) in depth::sample([
        (200_000, "count connect-four --memory 8G"),
        (150_000, "solve matrix -p depth=12"),
        (300_000, "count connect-four"),
        (1_000_000, "solve subtraction -p n=3000001"),
    ]) {
        let run = shell.script(&format!("ulimit -v {kilobytes}; skolem {line} --json"));
        let is_unknown =
            run.code == Some(3) && run.objects()[0]["reason"] == "the memory limit was reached";
        assert!(
            is_unknown || (run.code == Some(0) && run.objects()[0]["result"] == "win"),
            "{line}: {run:?}"
        );
    }
}
