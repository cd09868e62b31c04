//! The options for a proof on a cluster, and for its jobs.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::{Budget, Tables};
use crate::cli::units;
use crate::cluster::Kind;
use crate::kernel::SuccessorKind;
use crate::mgcsp::Technique;

#[derive(Debug, Args)]
#[command(next_help_heading = "Cluster")]
pub struct Clustering {
    /// Share the proof out as jobs. --threads [default: 1] and --memory are then for each job
    #[arg(long, value_enum, value_name = "SCHEDULER", requires = "work")]
    pub cluster: Option<Kind>,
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
    #[arg(long, value_name = "COMMAND", requires = "cluster", required_if_eq("cluster", "other"))]
    pub submit: Option<OsString>,
    /// Go on from what another build of Skolem has proved in the folder
    #[arg(long, requires = "cluster")]
    pub trust_build: bool,
    /// Options for sbatch or parallel, such as a partition or a list of hosts
    #[arg(last = true, value_name = "SCHEDULER OPTIONS", requires = "cluster")]
    pub scheduler_options: Vec<OsString>,
}

#[derive(Debug, Args)]
pub struct JobArguments {
    /// A .job file in the folder `jobs` of a work folder
    pub file: PathBuf,
    /// Threads to search with [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "Solver")]
    pub threads: Option<u16>,
    /// Memory for the whole process, such as 500M or 2G [default: half of what is free]
    #[arg(long, value_name = "SIZE", value_parser = units::size, help_heading = "Solver")]
    pub memory: Option<usize>,
    /// How to find moves [default: compiled]
    #[arg(long, value_enum, help_heading = "Solver")]
    pub successors: Option<SuccessorKind>,
    /// Switch off techniques
    #[arg(long, value_enum, value_name = "TECHNIQUES", value_delimiter = ',', help_heading = "Solver")]
    pub without: Vec<Technique>,
    #[command(flatten)]
    pub tables: Tables,
}

#[derive(Debug, Args)]
pub struct SimulateArguments {
    /// The work folder of a finished `solve --cluster`
    #[arg(value_name = "DIR")]
    pub work: PathBuf,
    /// The numbers of cores to try
    #[arg(long, value_name = "N,...", value_delimiter = ',', default_value = "16,256,4096", value_parser = clap::value_parser!(u32).range(1..))]
    pub cores: Vec<u32>,
    /// The time from handing a job out to its start [default: none]
    #[arg(long, value_name = "TIME", value_parser = units::time)]
    pub delay: Option<Duration>,
    #[command(flatten)]
    pub budget: Budget,
}
