//! Ctrl-C and SIGTERM.

use std::process::{Command, Stdio};
use std::time::Duration;

use crate::shell::Shell;

#[test]
fn a_signal_ends_a_search_as_unknown_and_keeps_its_checkpoint() {
    for signal in ["-INT", "-TERM"] {
        let shell = Shell::new();
        let line = "solve connect-four -p cols=9 -p rows=6 --memory 50M --checkpoint marks --json";
        let child = shell.command(&format!("{line} --time-limit 3m")).stdout(Stdio::piped()).spawn().unwrap();
        assert!((0..6000).any(|_| {
            std::thread::sleep(Duration::from_millis(10));
            std::fs::remove_file(shell.path("marks")).is_ok()
        }));
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill {signal} {}", child.id())])
                .status()
                .unwrap()
                .success()
        );
        assert_eq!(child.wait_with_output().unwrap().status.code(), Some(130));
        shell.refuses(&format!("{line} --node-limit 1"), 3, &["Resuming from marks"]);
    }
}
