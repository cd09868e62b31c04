//! Runs the program in a folder of its own.

use std::path::{Path, PathBuf};
use std::process::Command;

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

    /// A folder with copies of `faults` and `classics`.
    pub fn with_fixtures() -> Self {
        let shell = Self::new();
        for folder in [
            "classics",
            "faults/lists",
            "faults/policies",
            "faults/rules",
            "faults/tables",
        ] {
            for file in std::fs::read_dir(project("tests/fixtures").join(folder))
                .unwrap()
                .map(Result::unwrap)
            {
                shell.write(
                    &format!("{folder}/{}", file.file_name().display()),
                    std::fs::read(file.path()).unwrap(),
                );
            }
        }
        shell
    }

    /// The names in the folder.
    pub fn files(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect()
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

    /// `line` is split into arguments as a shell would split it. `compare` has a time limit of its
    /// own, which is lifted so that no test depends on speed.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command
            .current_dir(self.0.path())
            .args(shell_words::split(line).unwrap());
        if line.starts_with("compare ") && !line.contains("--time-limit") {
            command.args(["--time-limit", "1d"]);
        }
        command
    }

    pub fn feed(&self, line: &str, input: &str) -> Run {
        Run::of(self.command(line), input)
    }

    /// Runs a line of `sh`, in which `skolem` is the program.
    pub fn script(&self, line: &str) -> Run {
        let mut command = Command::new("sh");
        command.current_dir(self.0.path()).args([
            "-c",
            &line.replace("skolem ", "\"$0\" "),
            PROGRAM,
        ]);
        Run::of(command, "")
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
        assert!(
            phrases.iter().all(|phrase| run.errors.contains(phrase)),
            "skolem {line}\n{}",
            run.errors
        );
    }
}

impl Run {
    fn of(command: Command, input: &str) -> Self {
        let shown = format!("{command:?}");
        let done = assert_cmd::Command::from_std(command)
            .write_stdin(input)
            .output()
            .unwrap();
        let [output, errors] =
            [done.stdout, done.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!errors.contains("panicked"), "{shown}\n{errors}");
        Self {
            code: done.status.code(),
            output,
            errors,
        }
    }

    pub fn objects(&self) -> Vec<Value> {
        self.output
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }
}
