//! Writing a file never loses another, and leaves no litter.

use crate::shell::Shell;

const RULES: &str =
    "game \"Mine\" players A, B param t = [1] state n: 0..3 = 3 move take { n' = n - t[1] }";

#[test]
fn a_complaint_keeps_the_capitals_of_a_path() {
    Shell::new().refuses(
        "solve nim --save Missing/nim.policy",
        1,
        &["there is no folder Missing"],
    );
}

#[test]
fn an_input_is_never_replaced_under_any_name() {
    let shell = Shell::new();
    shell.write("my.game", RULES);
    shell.write("t.csv", "1\n");
    shell.text("export australia -o again.qcsp");
    let exported = shell.read("again.qcsp");
    std::fs::hard_link(shell.path("my.game"), shell.path("hard")).unwrap();
    std::os::unix::fs::symlink("my.game", shell.path("soft")).unwrap();
    for line in [
        "export my.game --to qdimacs -o my.game",
        "export my --to qdimacs -o ./my.game",
        "export my.game -o hard",
        "export my.game -o soft",
        "export my.game -p t=@t.csv -o t.csv",
        "export again.qcsp -o again.qcsp",
        "solve my.game --save my.game",
        "solve my.game -p t=@t.csv --checkpoint t.csv",
    ] {
        shell.refuses(line, 1, &["is an input"]);
    }
    assert_eq!(
        shell
            .script("skolem export - -o again.qcsp < again.qcsp")
            .code,
        Some(1)
    );
    assert_eq!(
        shell
            .script("skolem export my.game -o /dev/stdout >> my.game")
            .code,
        Some(1)
    );
    assert_eq!(
        (shell.read("my.game"), shell.read("t.csv")),
        (RULES.into(), "1\n".into())
    );
    assert_eq!(shell.read("again.qcsp"), exported);
}

#[test]
fn a_file_replaces_only_one_of_its_own_kind() {
    let shell = Shell::new();
    shell.write("my.game", RULES);
    shell.write("letter", "c dear reader\n");
    let writers = [
        ("solve tic-tac-toe --save", "policy"),
        ("solve tic-tac-toe --checkpoint", "marks"),
        ("export australia --to qdimacs -o", "formula"),
    ];
    for (command, own) in writers {
        shell.write(own, "");
        shell.text(&format!("{command} {own}"));
        shell.text(&format!("{command} {own}"));
    }
    for (command, own) in writers {
        for other in ["my.game", "letter", "policy", "marks", "formula"]
            .into_iter()
            .filter(|&name| name != own)
        {
            let before = shell.read(other);
            shell.refuses(&format!("{command} {other}"), 1, &["cannot write", other]);
            assert_eq!(shell.read(other), before);
        }
    }
    for format in ["qcir", "qcsp", "qdimacs"] {
        shell.text(&format!("export australia --to {format} -o formula"));
    }
    shell.refuses(
        "solve tic-tac-toe --save new --checkpoint ./new",
        2,
        &["the same file"],
    );
}

#[test]
fn a_descriptor_or_a_pipe_is_a_stream() {
    let shell = Shell::new();
    let formula = shell.text("export australia --to qdimacs");
    for target in [
        "/dev/stdout >> log",
        "/dev/stderr 2>> log",
        "/dev/fd/3 3>> log",
    ] {
        shell.write("log", "earlier\n");
        assert_eq!(
            shell
                .script(&format!("skolem export australia --to qdimacs -o {target}"))
                .code,
            Some(0)
        );
        assert_eq!(
            String::from_utf8(shell.read("log")).unwrap(),
            format!("earlier\n{formula}")
        );
    }
    let piped = shell.script(
        "mkfifo pipe; cat pipe & skolem export australia --to qdimacs -o pipe; wait; test -p pipe",
    );
    assert_eq!((piped.code, piped.output), (Some(0), formula));
}

#[test]
fn a_policy_on_standard_output_has_it_to_itself() {
    let shell = Shell::new();
    assert!(
        shell
            .script("skolem solve tic-tac-toe --save /dev/stdout > saved")
            .errors
            .contains("Saved")
    );
    assert_eq!(shell.json("verify saved")["valid"], true);
}

#[test]
fn a_pipe_that_nobody_reads_does_not_outlast_the_time_limit() {
    let run = Shell::new()
        .script("mkfifo pipe; skolem solve tic-tac-toe --checkpoint pipe --time-limit 300ms");
    assert!(run.code == Some(3) && (run.output + &run.errors).contains("time limit"));
}

#[test]
fn a_link_is_followed_even_to_a_file_that_is_still_to_be_made() {
    let shell = Shell::new();
    std::os::unix::fs::symlink("real.policy", shell.path("link")).unwrap();
    shell.text("solve tic-tac-toe --save link");
    assert!(shell.path("link").is_symlink() && shell.json("verify real.policy")["valid"] == true);
}

#[test]
fn a_write_that_fails_is_an_error_and_leaves_the_old_file_and_nothing_else() {
    for (small, large) in [
        (
            "solve tic-tac-toe --save",
            "solve connect-four -p cols=5 -p rows=5 --save",
        ),
        ("export australia -o", "export connect-four -o"),
        (
            "solve clobber --node-limit 1 --checkpoint",
            "solve clobber --checkpoint",
        ),
    ] {
        let shell = Shell::new();
        shell.run(&format!("{small} out"));
        let old = shell.read("out");
        let run = shell.script(&format!("ulimit -f 4; skolem {large} out"));
        assert!(
            run.code == Some(1) && run.errors.contains("cannot write out: file too large"),
            "{run:?}"
        );
        assert_eq!(
            (shell.read("out"), shell.files()),
            (old, vec!["out".to_owned()])
        );
    }
    #[cfg(target_os = "linux")]
    Shell::new().refuses("solve tic-tac-toe --save /dev/full", 1, &["no space left"]);
}

#[test]
fn a_search_that_saves_nothing_makes_no_folder() {
    let shell = Shell::new();
    assert_eq!(
        shell.run("solve connect-four --node-limit 10 --save").code,
        Some(3)
    );
    assert!(shell.files().is_empty());
}

#[test]
fn a_closed_pipe_loses_neither_the_exit_code_nor_a_file() {
    let shell = Shell::with_fixtures();
    shell.write("list", "9\n1\n");
    for (line, code) in [
        ("verify faults/policies/threshold-claim.policy --json", 1),
        ("verify faults/policies/late-frontier.policy --deep", 1),
        ("solve connect-four --node-limit 10", 3),
        ("solve connect-four -p cols=4 -p rows=4 --positions list", 1),
        ("solve tic-tac-toe --save kept.policy", 0),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(
            shell
                .command(line)
                .stdout(writer)
                .output()
                .unwrap()
                .status
                .code(),
            Some(code),
            "{line}"
        );
    }
    assert_eq!(shell.json("verify kept.policy")["valid"], true);
}
