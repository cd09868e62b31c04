//! Any other scheduler, through a shell command of the user's that is given each job's script.
//!
//! Nothing is asked of it afterwards. A job that has started shows that it lives by its lock, or else its beats.

use std::ffi::OsString;
use std::fs::File;
use std::ops::Range;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::{JobState, Scheduler, cannot_start};
use crate::base::error::Result;
use crate::base::text::duration;
use crate::cluster::Notes;
use crate::cluster::folder::records::JobNumber;
use crate::cluster::folder::{Folder, Life, Part, trouble};

/// A job that has not started by then is taken for lost, and its successor gets twice as long.
const FIRST_PATIENCE: Duration = Duration::from_secs(60);

/// How long a job that has started may take to get its lock.
const TIME_TO_LOCK: Duration = Duration::from_secs(30);
/// A job with no lock has ended once it has missed so many beats.
const BEATS_MISSED: u32 = 5;

pub struct Other {
    command: OsString,
    folder: Folder,
    /// The commands that have not ended. One may last as long as its job.
    commands: Vec<(JobNumber, Child)>,
    jobs: FxHashMap<JobNumber, Submission>,
    patience: Duration,
    notes: Notes,
    has_told_of_locks: bool,
}

struct Submission {
    failure: Option<String>,
    time: Instant,
    patience: Duration,
    started: Option<Instant>,
    unlocked: Option<Unlocked>,
}

/// What has been seen of a job since it was last seen to hold its lock.
struct Unlocked {
    beats: u64,
    changes: u32,
    /// The last change.
    since: Instant,
}

impl Other {
    pub fn new(options: &[OsString], folder: &Folder, notes: &Notes) -> Self {
        Self {
            command: options.join(" ".as_ref()),
            folder: folder.clone(),
            commands: Vec::new(),
            jobs: FxHashMap::default(),
            patience: FIRST_PATIENCE,
            notes: notes.clone(),
            has_told_of_locks: false,
        }
    }

    /// Whether a job that has started is still at work.
    fn lives(&mut self, job: JobNumber) -> bool {
        let Some(submission) = self.jobs.get_mut(&job) else {
            return false;
        };
        let started = *submission.started.get_or_insert_with(Instant::now);
        if self.folder.is_running(job) {
            submission.unlocked = None;
            return true;
        }
        let beats = self.folder.beats(job);
        let unlocked = submission.unlocked.get_or_insert(Unlocked {
            beats,
            changes: 0,
            since: Instant::now(),
        });
        if beats != unlocked.beats {
            *unlocked = Unlocked {
                beats,
                changes: unlocked.changes + 1,
                since: Instant::now(),
            };
        }
        // One change may come of a job that took its lock and ended between two looks.
        if unlocked.changes > 1 && !std::mem::replace(&mut self.has_told_of_locks, true) {
            self.notes.tell(&format!(
                "job {job} is at work, but this machine cannot see its lock, so a job that dies is noticed late; \
                 mount the work folder with shared locks"
            ));
        }
        let patience = if beats == 0 {
            TIME_TO_LOCK
        } else {
            BEATS_MISSED * Life::between_beats(started.elapsed())
        };
        unlocked.since.elapsed() < patience
    }
}

impl Scheduler for Other {
    fn shortest_job(&self) -> Duration {
        Duration::from_secs(10)
    }

    fn backlog(&self, running: usize) -> usize {
        2 + running / 4
    }

    fn submit(&mut self, jobs: Range<JobNumber>) -> Result<usize> {
        for job in jobs.clone() {
            let path = self.folder.part(job, Part::Log);
            let log = || File::options().append(true).create(true).open(&path);
            let log = || log().map_err(|error| trouble("write", &path, error));
            let mut command = Command::new("sh");
            command
                .arg("-c")
                .arg(&self.command)
                .arg("sh")
                .arg(self.folder.part(job, Part::Script));
            command.stdin(Stdio::null()).stdout(log()?).stderr(log()?);
            self.commands.push((
                job,
                command
                    .spawn()
                    .map_err(|error| cannot_start(&command, &error))?,
            ));
            self.jobs.insert(
                job,
                Submission {
                    failure: None,
                    time: Instant::now(),
                    patience: self.patience,
                    started: None,
                    unlocked: None,
                },
            );
        }
        Ok(jobs.count())
    }

    fn refresh(&mut self) -> Result<()> {
        self.commands.retain_mut(|(job, child)| {
            let Ok(Some(exit)) = child.try_wait() else {
                return true;
            };
            if let Some(submission) = self.jobs.get_mut(job).filter(|_| !exit.success()) {
                submission.failure = Some(format!("was given to a command that failed ({exit})"));
            }
            false
        });
        Ok(())
    }

    fn state(&mut self, job: JobNumber, has_started: bool) -> JobState {
        let lives = has_started && self.lives(job);
        match self.jobs.get(&job) {
            None => JobState::Dropped,
            Some(Submission {
                failure: Some(failure),
                ..
            }) => JobState::Failed(failure.clone()),
            Some(_) if lives => JobState::Held,
            Some(_) if has_started => JobState::Failed("ended without a result".to_owned()),
            Some(_) if self.commands.iter().any(|&(own, _)| own == job) => JobState::Held,
            Some(&Submission { time, patience, .. }) if time.elapsed() > patience => {
                self.patience = self.patience.max(2 * patience);
                let waited = duration(patience.as_secs_f64());
                self.notes.tell(&format!(
                    "job {job} has not started in {waited}, so its work is submitted again"
                ));
                self.jobs.remove(&job);
                JobState::Dropped
            }
            Some(_) => JobState::Held,
        }
    }

    fn forget(&mut self, job: JobNumber) {
        self.jobs.remove(&job);
    }
}
