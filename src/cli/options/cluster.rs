//! `--cluster`, for `solve` and `verify`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::slice;
use std::time::Duration;

use clap::Args;

use super::choice;
use crate::api::cluster::{ClusterSetup, Notes, Scheduler};
use crate::api::{Solver, SolverKind};
use crate::base::control::Limits;
use crate::base::error::{Error, Result};
use crate::base::text::printable;
use crate::cli::{output, supervisor, units};

/// After Ctrl-C or the time limit, cancelling the jobs may take this long.
const TIME_TO_CANCEL: Duration = Duration::from_secs(20);

#[derive(Debug, Args)]
#[command(next_help_heading = "Cluster")]
pub struct ClusterOptions {
    /// Share the proof out as jobs. --threads [default: 1] and --memory are then for each job
    #[arg(long, value_parser = choice::<Scheduler>(), value_name = "SCHEDULER", requires = "work")]
    pub cluster: Option<Scheduler>,
    /// The folder that keeps the proof, which every machine must see. The same command resumes from it
    #[arg(long, value_name = "DIR", requires = "cluster")]
    pub work: Option<PathBuf>,
    /// How long a job may search before it is split [default: seconds at first, growing to 10m]
    #[arg(long, value_name = "TIME", value_parser = units::time, requires = "cluster")]
    pub job_time: Option<Duration>,
    /// How many nodes a job may search before it is split
    #[arg(long, value_name = "N", value_parser = units::count, requires = "cluster")]
    pub job_nodes: Option<u64>,
    /// The most jobs that may wait or run at once [default: 1000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..), requires = "cluster")]
    pub max_jobs: Option<u32>,
    /// For `--cluster other`: a shell command that submits the script "$1". A job that has not started in a minute is submitted again, with twice as long
    #[arg(
        long,
        value_name = "COMMAND",
        requires = "cluster",
        required_if_eq("cluster", "other")
    )]
    pub submit: Option<OsString>,
    /// Go on from what another build of Skolem has proved in the folder
    #[arg(long, requires = "cluster")]
    pub trust_build: bool,
    /// Options for sbatch or parallel, such as a partition or a list of hosts
    #[arg(last = true, value_name = "SCHEDULER OPTIONS", requires = "cluster")]
    pub scheduler_options: Vec<OsString>,
}

impl ClusterOptions {
    /// Has the solver's searches run on the cluster, if one was asked for. The proof is kept in `subfolder`.
    pub fn open(
        &self,
        solver: &mut Solver,
        table_paths: &[PathBuf],
        subfolder: &str,
        notes: Notes,
    ) -> Result<()> {
        let (Some(scheduler), Some(work)) = (self.cluster, &self.work) else {
            return Ok(());
        };
        if solver.config.settings.solver == SolverKind::Qcsp {
            return Err(Error::usage(
                "a cluster runs MGCSP, but --solver qcsp was chosen",
            ));
        } else if self.job_time == Some(Duration::ZERO) || self.job_nodes == Some(0) {
            return Err(Error::usage("a job's time and nodes must be more than 0"));
        }
        let scheduler_options = match (scheduler, &self.submit) {
            (Scheduler::Other, Some(command)) if self.scheduler_options.is_empty() => {
                slice::from_ref(command)
            }
            (Scheduler::Other, _) => {
                return Err(Error::usage(
                    "with --cluster other, put the options in --submit",
                ));
            }
            (_, Some(_)) => return Err(Error::usage("--submit is for --cluster other")),
            (_, None) => &self.scheduler_options,
        };
        let setup = ClusterSetup {
            scheduler,
            scheduler_options,
            folder: work.join(subfolder).components().collect(),
            limits: Limits {
                time: self.job_time,
                nodes: self.job_nodes,
            },
            most_jobs: self.max_jobs.map(|most| most as usize),
            trusts_other_build: self.trust_build,
            table_paths,
            notes,
        };
        let game = solver.game()?;
        solver.config.open_cluster(game.base(), setup)?;
        // It lasts until the command stands down.
        std::mem::forget(supervisor::be_patient(TIME_TO_CANCEL));
        Ok(())
    }
}

pub fn printed_notes() -> Notes {
    Notes::new(|note| output::complain(&printable(&format!("note: {note}"))))
}
