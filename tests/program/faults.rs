//! When something goes wrong, the message says what, and nothing is lost.

use std::process::Stdio;

use crate::shell::Shell;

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
fn a_path_that_cannot_be_written_is_found_before_the_search() {
    let shell = Shell::new();
    shell.write("folder/file", "");
    // This board would take years.
    for option in ["--save nowhere/x.policy", "--save folder/file/x.policy", "--checkpoint folder/file/x"] {
        shell.refuses(
            &format!("solve connect-four -p cols=12 -p rows=12 --time-limit 20s {option}"),
            1,
            &["cannot write"],
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_or_a_kill_during_a_save_leaves_the_old_file_whole() {
    let shell = Shell::new();
    shell.refuses("solve tic-tac-toe --save /dev/full", 1, &["no space left"]);
    shell.text("solve tic-tac-toe --save x.policy");
    let old = shell.read("x.policy");
    // Past the limit on file size a write kills the process, or fails if that signal is ignored.
    for (trap, code) in [("", None), ("trap '' XFSZ;", Some(1))] {
        let script = format!(
            "{trap} ulimit -c 0; ulimit -f 2; exec \"$0\" solve connect-four -p cols=5 -p rows=4 --save x.policy"
        );
        let done = std::process::Command::new("sh")
            .args(["-c", &script, crate::shell::PROGRAM])
            .current_dir(shell.path(""))
            .output();
        assert_eq!((done.unwrap().status.code(), shell.read("x.policy") == old), (code, true));
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let shell = Shell::new();
    for line in ["games", "solve queens -p n=11 --all", "export connect-four", "man"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let done = shell.command(line).stdout(writer).stderr(Stdio::piped()).output().unwrap();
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
    for game in ["connect-four -p cols=7 -p rows=4", "domineering -p cols=6 -p rows=6"] {
        let (solve, _) = (format!("solve {game} --threads 1"), std::fs::remove_file(shell.path("marks")));
        let fresh = shell.json(&solve);
        let nodes = fresh["stats"]["nodes"].as_u64().unwrap();
        assert_eq!(
            shell.run(&format!("{solve} --checkpoint marks --node-limit {}", nodes / 2)).code,
            Some(3)
        );
        let resumed = shell.json(&format!("{solve} --checkpoint marks"));
        assert_eq!(resumed["result"], fresh["result"]);
        assert!(resumed["stats"]["nodes"].as_u64().unwrap() < nodes * 3 / 4, "{fresh} {resumed}");
    }
    let marks = shell.read("marks");
    shell.refuses("solve domineering -p cols=6 -p rows=5 --checkpoint marks", 1, &["other rules"]);
    assert_eq!(shell.read("marks"), marks);
}
