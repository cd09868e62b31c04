//! The programs that own the machines. Each is asked to run a job's script, and whether it still holds that job.

mod options;
mod other;
mod parallel;
mod script;
mod slurm;

use std::ffi::OsString;
use std::io::ErrorKind;
use std::ops::Range;
use std::process::Command;
use std::time::Duration;

use super::Notes;
use super::folder::Folder;
use super::folder::records::JobNumber;
use crate::base::error::{Error, Result};

pub use script::Launcher;

/// The program that runs the jobs.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr, strum::VariantArray, strum::EnumMessage,
)]
#[strum(serialize_all = "kebab-case")]
pub enum Kind {
    /// Job arrays, through sbatch
    Slurm,
    /// GNU parallel, on this machine or through ssh
    Parallel,
    /// Any other scheduler, through --submit
    Other,
}

/// What a scheduler says of a job.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum JobState {
    /// It waits or runs.
    Held,
    /// It ended well, so its result is on the way.
    Finished,
    /// It was taken away, through no fault of its own.
    Dropped,
    /// How it ended, such as `exited with status 1`.
    Failed(String),
}

pub trait Scheduler: Send {
    /// How long the first jobs search. A shorter one would mostly be the time to start it.
    fn shortest_job(&self) -> Duration;

    /// The least time between two listings of the folder, which a shared file server has to answer.
    fn between_looks(&self) -> Duration {
        Duration::from_millis(125)
    }

    /// How many jobs should wait, to keep so many cores at work.
    fn backlog(&self, running: usize) -> usize;

    /// How many more jobs it may be offered now.
    fn room(&self) -> usize {
        usize::MAX
    }

    /// Gives how many of them it took, from the first.
    fn submit(&mut self, jobs: Range<JobNumber>) -> Result<usize>;

    /// Brings the states up to date, as often as is polite.
    fn refresh(&mut self) -> Result<()>;

    fn state(&mut self, job: JobNumber, has_started: bool) -> JobState;

    /// A job also ends once its file is gone, so this only frees its place sooner.
    fn cancel(&mut self, _jobs: &[JobNumber]) {}

    /// The last that it has said of its own, which may tell why a job left no log.
    fn complaints(&self) -> Option<String> {
        None
    }

    /// Nobody will ask about this job again.
    fn forget(&mut self, job: JobNumber);
}

/// `options` are the user's, for the program that takes the jobs. For another scheduler they are its command.
pub fn connect(
    kind: Kind,
    options: &[OsString],
    folder: &Folder,
    run: u64,
    notes: &Notes,
) -> Result<Box<dyn Scheduler>> {
    Ok(match kind {
        Kind::Slurm => Box::new(slurm::Slurm::connect(options, folder, run, notes)?),
        Kind::Parallel => Box::new(parallel::Parallel::new(options, folder, run, notes)?),
        Kind::Other => Box::new(other::Other::new(options, folder, notes)),
    })
}

fn cannot_start(command: &Command, error: &std::io::Error) -> Error {
    let program = command.get_program().display();
    match error.kind() {
        ErrorKind::NotFound => Error::new(format!("cannot run `{program}`: it is not on the PATH"))
            .with_help(if command.get_program() == "parallel" {
                "install GNU parallel".to_owned()
            } else {
                "run this on a machine from which jobs can be submitted".to_owned()
            }),
        _ => Error::new(format!(
            "cannot run `{program}`: {}",
            crate::base::files::cause(error)
        )),
    }
}

fn describe_exit(status: i32, signal: i32) -> String {
    if signal == 0 {
        format!("exited with status {status}")
    } else {
        format!("was killed by signal {signal}")
    }
}
