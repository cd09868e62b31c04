//! GNU parallel. One process of it lasts for the whole run, and reads the paths of scripts from a pipe.
//!
//! It tells how each ended in its job log, but writes nothing there while it waits for input. So it is
//! now and then sent an empty script.

mod fitness;

use std::ffi::OsString;
use std::fs::File;
use std::io::{Read, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Sender, channel};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::{JobState, Scheduler, cannot_start, describe_exit};
use crate::base::error::{Error, Result};
use crate::cluster::Notes;
use crate::cluster::folder::records::JobNumber;
use crate::cluster::folder::{self, Folder, Part, trouble};

/// The first line of the file of its messages, by which a later run knows that file.
const TITLE: &str = "What GNU parallel has said to Skolem:\n";
/// If it has begun no job by then, people are told.
const TIME_TO_BEGIN: Duration = Duration::from_secs(30);
const EMPTY_SCRIPT: &str = "/dev/null";
/// It names the shell that starts each job, here and on other hosts.
const SHELL_VARIABLE: &str = "PARALLEL_SHELL";
/// The status with which it refuses its options.
const MISUSE: i32 = 255;
/// A process that ends this often without running anything will never run anything.
const MOST_FALSE_STARTS: u32 = 8;

pub struct Parallel {
    options: Vec<OsString>,
    folder: Folder,
    job_log: PathBuf,
    error_log: PathBuf,
    process: Option<Process>,
    states: FxHashMap<JobNumber, JobState>,
    false_starts: u32,
    /// Where to say that no job has begun, until one has.
    unheard: Option<Notes>,
}

struct Process {
    child: Child,
    /// To a thread that fills the pipe, which may be full for as long as a job runs.
    input: Option<Sender<Vec<u8>>>,
    log: File,
    log_path: PathBuf,
    /// The part of a line of the log that has been read.
    unread: Vec<u8>,
    /// By its own count of inputs: each that it has not logged. An empty script is no job.
    unlogged: FxHashMap<u64, Option<JobNumber>>,
    inputs: u64,
    last_job: Instant,
    last_input: Instant,
}

impl Parallel {
    pub fn new(options: &[OsString], folder: &Folder, run: u64, notes: &Notes) -> Result<Self> {
        fitness::check(options)?;
        let is_own =
            |path: &Path| std::fs::read(path).is_ok_and(|said| said.starts_with(TITLE.as_bytes()));
        Ok(Self {
            options: options.to_vec(),
            folder: folder.clone(),
            job_log: folder.root().join(format!("skolem-{run:016x}.joblog")),
            error_log: crate::base::files::unused_name(&folder.root().join("parallel.log"), is_own),
            process: None,
            states: FxHashMap::default(),
            false_starts: 0,
            unheard: Some(notes.clone()),
        })
    }

    fn start(&self) -> Result<Process> {
        // A process that a killed coordinator left may still be writing, so each log is a new file.
        let log_path = self.job_log.clone();
        let complaints = &self.error_log;
        for path in [&log_path, complaints].iter() {
            _ = std::fs::remove_file(path);
        }
        folder::write_plainly(&log_path, b"")?;
        folder::write_plainly(complaints, TITLE.as_bytes())?;
        let log = File::open(&log_path).map_err(|error| trouble("read", &log_path, error))?;
        let errors = File::options()
            .append(true)
            .open(complaints)
            .map_err(|error| trouble("write", complaints, error))?;
        let mut command = Command::new("parallel");
        command
            .args(["--null", "--ungroup", "--joblog"])
            .arg(&log_path)
            .args(&self.options)
            .arg("sh");
        // Otherwise it takes a host's `$SHELL`, and where that is unset it runs nothing and reports success.
        if std::env::var_os(SHELL_VARIABLE).is_none() {
            command.env(SHELL_VARIABLE, "/bin/sh");
        }
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(errors);
        let mut child = command
            .spawn()
            .map_err(|error| cannot_start(&command, &error))?;
        let mut pipe = child.stdin.take().expect("it was piped");
        let (input, lines) = channel::<Vec<u8>>();
        std::thread::Builder::new()
            .spawn(move || lines.iter().try_for_each(|line| pipe.write_all(&line)))
            .map_err(|error| cannot_start(&command, &error))?;
        Ok(Process {
            child,
            input: Some(input),
            log,
            log_path,
            unread: Vec::new(),
            unlogged: FxHashMap::default(),
            inputs: 0,
            last_job: Instant::now(),
            last_input: Instant::now(),
        })
    }

    fn ended(&self, how: &str) -> Error {
        Error::new(format!("GNU parallel {how}")).with_help(self.complaints())
    }
}

impl Process {
    /// If it has ended, the next look finds that.
    fn send(&mut self, script: &Path, job: Option<JobNumber>) {
        let line = [script.as_os_str().as_encoded_bytes(), b"\0"].concat();
        for input in self.input.iter() {
            _ = input.send(line.clone());
        }
        self.inputs += 1;
        self.unlogged.insert(self.inputs, job);
        self.last_input = Instant::now();
    }

    /// The jobs that have been logged since the last look.
    fn read_log(&mut self) -> Result<Vec<(JobNumber, JobState)>> {
        self.log
            .read_to_end(&mut self.unread)
            .map_err(|error| trouble("read", &self.log_path, error))?;
        let whole = self
            .unread
            .iter()
            .rposition(|&byte| byte == b'\n')
            .map_or(0, |end| end + 1);
        let lines = Vec::from_iter(self.unread.drain(..whole));
        let entries = String::from_utf8_lossy(&lines)
            .lines()
            .filter_map(read_entry)
            .collect::<Vec<_>>();
        let own = |(input, state)| Some((self.unlogged.remove(&input)??, state));
        Ok(entries.into_iter().filter_map(own).collect())
    }

    fn nudge(&mut self) {
        let nudges = self.unlogged.values().filter(|job| job.is_none()).count();
        let pause = (self.last_job.elapsed() / 8)
            .clamp(Duration::from_millis(200), Duration::from_secs(10));
        // The last one is never logged. One before it shows that all slots are busy, and then it logs unasked.
        if nudges < 2 && nudges < self.unlogged.len() && self.last_input.elapsed() >= pause {
            self.send(Path::new(EMPTY_SCRIPT), None);
        }
    }
}

/// The fields are `Seq Host Starttime JobRuntime Send Receive Exitval Signal Command`.
fn read_entry(line: &str) -> Option<(u64, JobState)> {
    let fields = Vec::from_iter(line.split('\t').map(str::trim));
    let state = match (fields.get(6)?.parse().ok()?, fields.get(7)?.parse().ok()?) {
        (0, 0) => JobState::Finished,
        (status, signal) => JobState::Failed(format!(
            "{} on {}",
            describe_exit(status, signal),
            host(fields[1])
        )),
    };
    Some((fields[0].parse().ok()?, state))
}

fn host(login: &str) -> &str {
    if login == ":" { "this machine" } else { login }
}

impl Scheduler for Parallel {
    fn shortest_job(&self) -> Duration {
        Duration::from_secs(1)
    }

    fn backlog(&self, running: usize) -> usize {
        1 + running / 8
    }

    fn submit(&mut self, jobs: Range<JobNumber>) -> Result<usize> {
        let process = match self.process.take() {
            Some(process) => process,
            None => self.start()?,
        };
        let process = self.process.insert(process);
        for job in jobs.clone() {
            process.send(&self.folder.part(job, Part::Script), Some(job));
            self.states.insert(job, JobState::Held);
        }
        process.last_job = Instant::now();
        Ok(jobs.count())
    }

    fn refresh(&mut self) -> Result<()> {
        let Some(process) = &mut self.process else {
            return Ok(());
        };
        let exit = process.child.try_wait().ok().flatten();
        for (job, state) in process.read_log()? {
            self.states.entry(job).and_modify(|old| *old = state);
            self.false_starts = 0;
            self.unheard = None;
        }
        let Some(exit) = exit else {
            process.nudge();
            return Ok(());
        };
        for job in process.unlogged.values().flatten() {
            _ = self.states.remove(job);
        }
        self.process = None;
        self.false_starts += u32::from(exit.code().is_some());
        match exit.code() {
            Some(MISUSE) => Err(self.ended("refused to go on")),
            _ if self.false_starts >= MOST_FALSE_STARTS => {
                Err(self.ended("keeps ending without running a job"))
            }
            _ => Ok(()),
        }
    }

    fn state(&mut self, job: JobNumber, has_started: bool) -> JobState {
        let is_late = self
            .process
            .as_ref()
            .is_some_and(|process| process.last_job.elapsed() > TIME_TO_BEGIN);
        if let Some(notes) = self
            .unheard
            .take_if(|_| has_started || is_late)
            .filter(|_| !has_started)
        {
            let waited = crate::base::text::duration(TIME_TO_BEGIN.as_secs_f64());
            let log = self.error_log.display();
            notes.tell(&format!(
                "GNU parallel has begun no job in {waited}; look at its options, its hosts, and {log}"
            ));
        }
        self.states.get(&job).cloned().unwrap_or(JobState::Dropped)
    }

    fn complaints(&self) -> Option<String> {
        crate::cluster::last_lines(std::fs::read(&self.error_log).ok()?.get(TITLE.len()..)?)
    }

    fn forget(&mut self, job: JobNumber) {
        self.states.remove(&job);
    }
}

impl Drop for Process {
    /// At the end of its input it waits for its jobs, which have been cancelled, and then ends.
    fn drop(&mut self) {
        self.input = None;
        let deadline = Instant::now() + Duration::from_secs(3);
        while matches!(self.child.try_wait(), Ok(None)) && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(5));
        }
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
