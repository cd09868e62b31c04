//! Any other scheduler, through a shell command of the user's that is given each job's script.
//!
//! Nothing is asked of it afterwards. A job that has started shows that it lives by its lock.

use std::ffi::OsString;
use std::fs::File;
use std::ops::Range;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::{JobState, Scheduler, cannot_start};
use crate::cluster::Notes;
use crate::cluster::folder::records::JobNumber;
use crate::cluster::folder::{Folder, Part, trouble};
use crate::error::Result;
use crate::text::duration;

/// A job that has not started by then is taken for lost, and its successor gets twice as long.
const FIRST_PATIENCE: Duration = Duration::from_secs(60);

pub struct Other {
    command: OsString,
    folder: Folder,
    /// The commands that have not ended. One may last as long as its job.
    commands: Vec<(JobNumber, Child)>,
    jobs: FxHashMap<JobNumber, Submission>,
    patience: Duration,
    notes: Notes,
}

struct Submission {
    failure: Option<String>,
    time: Instant,
    patience: Duration,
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
        }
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
            let log = || log().map_err(|error| trouble("write", &path, &error));
            let mut command = Command::new("sh");
            command.arg("-c").arg(&self.command).arg("sh").arg(self.folder.part(job, Part::Script));
            command.stdin(Stdio::null()).stdout(log()?).stderr(log()?);
            self.commands.push((job, command.spawn().map_err(|error| cannot_start(&command, &error))?));
            self.jobs
                .insert(job, Submission { failure: None, time: Instant::now(), patience: self.patience });
        }
        Ok(jobs.count())
    }

    fn refresh(&mut self) -> Result<()> {
        self.commands.retain_mut(|(job, child)| {
            let Ok(Some(exit)) = child.try_wait() else { return true };
            if let Some(submission) = self.jobs.get_mut(job).filter(|_| !exit.success()) {
                submission.failure = Some(format!("was given to a command that failed ({exit})"));
            }
            false
        });
        Ok(())
    }

    fn state(&mut self, job: JobNumber, has_started: bool) -> JobState {
        match self.jobs.get(&job) {
            None => JobState::Dropped,
            Some(Submission { failure: Some(failure), .. }) => JobState::Failed(failure.clone()),
            Some(_) if has_started => JobState::Failed("ended without a result".to_owned()),
            Some(_) if self.commands.iter().any(|&(own, _)| own == job) => JobState::Held,
            Some(&Submission { time, patience, .. }) if time.elapsed() > patience => {
                self.patience = self.patience.max(2 * patience);
                let waited = duration(patience.as_secs_f64());
                self.notes
                    .tell(&format!("job {job} has not started in {waited}, so its work is submitted again"));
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
