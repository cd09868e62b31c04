//! What each signal does to a search.

use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::depth;
use crate::shell::{PROGRAM, Shell};

/// This board would take years.
const SEARCH: &str =
    "solve connect-four -p cols=12 -p rows=12 --threads 1 --memory 50M --checkpoint marks --json";

/// Ends the search if a test fails on the way.
struct Running(Child);

impl Running {
    fn send(&self, signal: &str) {
        let line = format!("kill -{signal} {}", self.0.id());
        assert!(
            Command::new("sh")
                .args(["-c", &line])
                .status()
                .unwrap()
                .success()
        );
    }

    /// Waits for a checkpoint, and takes it away. The search must go on meanwhile.
    fn take_checkpoint(&mut self, shell: &Shell, nudge: impl Fn(&Self)) {
        while std::fs::remove_file(shell.path("marks")).is_err() {
            assert_eq!(self.0.try_wait().unwrap(), None);
            nudge(self);
            std::thread::sleep(Duration::from_millis(20));
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

#[test]
fn a_signal_ends_a_search_as_unknown_and_keeps_its_checkpoint() {
    for signal in depth::sample(["INT", "TERM", "XCPU"]) {
        let shell = Shell::new();
        let mut search = Running(
            shell
                .command(SEARCH)
                .stdout(Stdio::piped())
                .spawn()
                .unwrap(),
        );
        search.take_checkpoint(&shell, |_| {});
        search.send(signal);
        let answer = std::io::read_to_string(search.0.stdout.take().unwrap()).unwrap();
        assert_eq!(search.0.wait().unwrap().code(), Some(130));
        assert!(answer.contains("\"result\":\"unknown\""), "{answer}");
        shell.refuses(
            &format!("{SEARCH} --node-limit 1"),
            3,
            &["Resuming from marks"],
        );
    }
}

#[test]
fn under_nohup_a_search_outlives_a_hang_up() {
    let shell = Shell::new();
    let mut command = Command::new("nohup");
    command
        .arg(PROGRAM)
        .args(SEARCH.split(' '))
        .args(["--checkpoint-every", "100ms"]);
    let mut search = Running(
        command
            .current_dir(shell.path(""))
            .stdout(Stdio::null())
            .spawn()
            .unwrap(),
    );
    search.take_checkpoint(&shell, |_| {});
    search.send("HUP");
    // A search that was ending would write two more at most.
    for _ in 0..4 {
        search.take_checkpoint(&shell, |_| {});
    }
}

#[test]
fn a_schedulers_warning_writes_the_checkpoint_and_the_search_goes_on() {
    for signal in ["USR1", "USR2"] {
        let shell = Shell::new();
        let line = format!("{} --checkpoint-every 1d", SEARCH.replace(" --json", ""));
        let mut search = Running(shell.command(&line).stdout(Stdio::piped()).spawn().unwrap());
        // Its first output shows that its handlers are in place.
        std::io::Read::read_exact(search.0.stdout.as_mut().unwrap(), &mut [0]).unwrap();
        for _ in 0..3 {
            search.take_checkpoint(&shell, |search| search.send(signal));
        }
    }
}
