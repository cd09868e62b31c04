//! A proof on a cluster: opening its work folder, running one of its jobs, and simulating it on more cores.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Serialize;

use crate::api::{Config, Settings, Stats, documents};
use crate::base::control::{Control, Limits, Tally};
use crate::base::error::{Error, Result};
use crate::base::resources::StopToken;
use crate::cluster::{self, Bottleneck, Budget, Cluster, Launcher, Recording, Worker};
use crate::kernel::SuccessorKind;
use crate::rules::model::game::Game;

pub use crate::cluster::{Kind as Scheduler, Notes};

pub struct ClusterSetup<'a> {
    pub scheduler: Scheduler,
    /// The user's own, or for another scheduler the command that submits a job.
    pub scheduler_options: &'a [OsString],
    pub folder: PathBuf,
    /// For each job.
    pub limits: Limits,
    pub most_jobs: Option<usize>,
    pub trusts_other_build: bool,
    /// Where the jobs find the tables.
    pub table_paths: &'a [PathBuf],
    pub notes: Notes,
}

impl Config {
    /// Has MGCSP's searches of this game run as jobs, each with these settings.
    pub fn open_cluster(&mut self, game: &Game, options: ClusterSetup<'_>) -> Result<()> {
        let settings = cluster::Settings {
            folder: options.folder,
            launcher: Launcher::of_this_program(job_arguments(
                &self.settings,
                options.table_paths,
            )?),
            budget: Budget {
                time: options.limits.time,
                nodes: options.limits.nodes,
            },
            most_jobs: options
                .most_jobs
                .unwrap_or(cluster::Settings::USUAL_MOST_JOBS),
            trusts_other_build: options.trusts_other_build,
            notes: options.notes,
        };
        self.cluster = Some(Cluster::open(
            game,
            options.scheduler,
            options.scheduler_options,
            &settings,
        )?);
        Ok(())
    }

    /// Shows the jobs so far in a control's counters.
    pub fn show_jobs(&self, control: &Control) {
        if let Some(cluster) = &self.cluster {
            cluster.show_in(control);
        }
    }

    /// Ends the jobs that are left, and gives what all have cost.
    pub fn finish_jobs(&self, control: &Control) -> Result<Option<Tally>> {
        let tally = self
            .cluster
            .as_ref()
            .and_then(|cluster| cluster.finish(control));
        self.fault().map_or(Ok(tally), Err)
    }
}

/// The options of `skolem job` that give it these settings.
fn job_arguments(settings: &Settings, table_paths: &[PathBuf]) -> Result<Vec<OsString>> {
    let mut words = Vec::new();
    words.extend(
        settings
            .threads
            .map(|threads| format!("--threads={threads}")),
    );
    words.extend(settings.memory.map(|bytes| format!("--memory={bytes}B")));
    if settings.successors != SuccessorKind::default() {
        words.push(format!(
            "--successors={}",
            <&str>::from(settings.successors)
        ));
    }
    for technique in settings.switched_off() {
        words.push(format!("--without={}", <&str>::from(technique)));
    }
    let mut arguments = Vec::from_iter(words.into_iter().map(OsString::from));
    for path in table_paths {
        let found = documents::find_table(path).unwrap_or_else(|| path.clone());
        let found = std::path::absolute(found)
            .map_err(|error| Error::io(format!("cannot find {}", path.display()), error))?;
        arguments.extend(["--table".into(), found.into()]);
    }
    Ok(arguments)
}

#[derive(Serialize)]
pub struct JobResponse {
    pub job: u64,
    pub tasks: usize,
    pub settled: usize,
    pub stats: Stats,
}

/// Runs the job in a file of a work folder, and writes its result there. `log` is told of lesser troubles.
pub fn run_job(
    path: &Path,
    settings: Settings,
    table_paths: &[PathBuf],
    log: &dyn Fn(&str),
) -> Result<JobResponse> {
    let worker = Worker::open(path)?;
    let config = Config {
        tables: documents::open_tables(table_paths, &worker.game)?,
        ..settings.into()
    };
    let summary = worker.run(&config.mgcsp(), &StopToken::current(), log);
    let summary = config.fault().map_or(summary, Err)?;
    Ok(JobResponse {
        job: summary.job,
        tasks: summary.tasks,
        settled: summary.settled,
        stats: Stats::new(summary.counters, 0.0),
    })
}

#[derive(Serialize)]
pub struct Simulation {
    #[serde(skip)]
    pub heading: String,
    /// The jobs that were really run.
    pub cluster: Tally,
    pub simulated: Vec<Projection>,
}

#[derive(Serialize)]
pub struct Projection {
    pub cores: usize,
    pub seconds: f64,
    /// Over the same jobs on one core.
    pub speed_up: f64,
    /// The share of the cores that is in use.
    pub busy: f64,
    pub bottleneck: &'static str,
    #[serde(skip)]
    pub meaning: &'static str,
}

/// How long a finished proof would take on each number of cores, if a job took `delay` to start.
pub fn simulate(
    folder: &Path,
    cores: &[usize],
    delay: Duration,
    control: &Control,
) -> Result<Simulation> {
    let mut recording = Recording::open(
        folder,
        &Config::from(Settings::default().threads(1)).mgcsp(),
    )?;
    let alone = recording.seconds_alone(control)?;
    let mut simulated = Vec::new();
    for &cores in cores {
        let projection = recording.project(cores, delay.as_secs_f64(), control)?;
        let (bottleneck, meaning) = match projection.bottleneck {
            Bottleneck::Cores => ("cores", "every core has a job"),
            Bottleneck::Chain => ("chain", "jobs wait for the results of others"),
            Bottleneck::Queue => ("queue", "jobs take long to start"),
            Bottleneck::Coordinator => ("coordinator", "choosing the jobs takes most of the time"),
        };
        simulated.push(Projection {
            cores: projection.cores,
            seconds: projection.seconds,
            speed_up: alone / projection.seconds,
            busy: projection.busy,
            bottleneck,
            meaning,
        });
    }
    let cluster = Tally {
        done: recording.jobs as u64,
        cpu_seconds: recording.cpu_seconds,
        ..Tally::default()
    };
    Ok(Simulation {
        heading: recording.game.header.heading(),
        cluster,
        simulated,
    })
}
