//! Runs the program in a folder of its own.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use serde_json::Value;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_skolem");

/// A path in the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub struct Shell(tempfile::TempDir);

#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub output: String,
    pub errors: String,
}

impl Shell {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// `line` is split into arguments as a shell would split it.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.current_dir(self.0.path()).args(shell_words::split(line).unwrap());
        command
    }

    pub fn feed(&self, line: &str, input: &str) -> Run {
        let mut command = assert_cmd::Command::from_std(self.command(line));
        let done = command.write_stdin(input).timeout(Duration::from_secs(200)).output().unwrap();
        let [output, errors] = [done.stdout, done.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!errors.contains("panicked"), "skolem {line}\n{errors}");
        Run { code: done.status.code(), output, errors }
    }

    pub fn run(&self, line: &str) -> Run {
        self.feed(line, "")
    }

    /// The output of a command that must succeed.
    #[track_caller]
    pub fn text(&self, line: &str) -> String {
        let run = self.run(line);
        assert_eq!(run.code, Some(0), "skolem {line}\n{}", run.errors);
        run.output
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{line} --json"))).unwrap()
    }

    /// Checks that a command fails with this code, and says all these things.
    #[track_caller]
    pub fn refuses(&self, line: &str, code: i32, phrases: &[&str]) {
        let run = self.run(line);
        assert_eq!(run.code, Some(code), "skolem {line}\n{run:?}");
        assert!(phrases.iter().all(|phrase| run.errors.contains(phrase)), "skolem {line}\n{}", run.errors);
    }
}

impl Run {
    pub fn objects(&self) -> Vec<Value> {
        self.output.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}
