//! `skolem job`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::options::{Budget, TableOptions, choice};
use super::{Command, Exit, Style, output, supervisor, units};
use crate::api::cluster::run_job;
use crate::api::{SuccessorKind, Technique};
use crate::base::error::Result;
use crate::base::text::{compact, counted, duration};

/// A job that is told to end first writes its result. Slurm waits 30 s unless a site says otherwise.
const TIME_TO_REPORT: Duration = Duration::from_secs(25);

#[derive(Debug, Args)]
pub struct Arguments {
    /// A .job file in the folder `jobs` of a work folder
    pub file: PathBuf,
    /// Threads to search with [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "Solver")]
    pub threads: Option<u16>,
    /// Memory for the whole process, such as 500M or 2G [default: half of what is free]
    #[arg(long, value_name = "SIZE", value_parser = units::size, help_heading = "Solver")]
    pub memory: Option<usize>,
    /// How to find moves [default: compiled]
    #[arg(long, value_parser = choice::<SuccessorKind>(), help_heading = "Solver")]
    pub successors: Option<SuccessorKind>,
    /// Switch off techniques
    #[arg(long, value_parser = choice::<Technique>(), value_name = "TECHNIQUES", value_delimiter = ',', help_heading = "Solver")]
    pub without: Vec<Technique>,
    #[command(flatten)]
    pub tables: TableOptions,
}

impl Command for Arguments {
    fn budget(&self) -> Budget {
        Budget {
            memory: self.memory,
            time_limit: None,
        }
    }

    fn run(&self, style: Style) -> Result<Exit> {
        let settings = (self.budget().settings())
            .threads(self.threads.map_or(1, usize::from))
            .successors(self.successors.unwrap_or_default())
            .without_all(&self.without);
        let _patience = supervisor::be_patient(TIME_TO_REPORT);
        let log = |note: &str| output::complain(&format!("note: {note}"));
        let response = run_job(&self.file, settings, &self.tables.paths, &log)?;
        supervisor::stand_down();
        if style.json {
            output::json(&response);
        } else {
            let tasks = counted(response.tasks, "task");
            let nodes = compact(response.stats.nodes as f64);
            let time = duration(response.stats.seconds);
            say!(
                "Job {} settled {} of {tasks}, in {nodes} nodes and {time}.",
                response.job,
                response.settled
            );
        }
        Ok(Exit::Answered)
    }
}
