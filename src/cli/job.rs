//! `skolem job`.

use std::time::Duration;

use serde_json::json;

use super::arguments::JobArguments;
use super::{Exit, output, supervisor};
use crate::base::error::Result;
use crate::base::resources::{Allowance, StopToken};
use crate::base::text::{compact, counted, duration};
use crate::cluster::Worker;
use crate::mgcsp::Options;

/// A job that is told to end first writes its result. Slurm waits 30 s unless a site says otherwise.
const TIME_TO_REPORT: Duration = Duration::from_secs(25);

pub fn run(arguments: &JobArguments, json: bool) -> Result<Exit> {
    let worker = Worker::open(&arguments.file)?;
    let options = Options {
        successors: arguments.successors.unwrap_or_default(),
        memory: Allowance::of_this_process().limit(arguments.memory),
        threads: arguments.threads.map_or(1, usize::from),
        without: arguments.without.clone(),
        tables: arguments.tables.open(&worker.game)?.to_vec(),
        ..Options::default()
    };
    let _patience = supervisor::be_patient(TIME_TO_REPORT);
    let summary =
        worker.run(&options, &StopToken::current(), &|note| output::complain(&format!("note: {note}")))?;
    supervisor::stand_down();
    if json {
        let stats = output::stats(summary.counters, 0.0);
        say!(
            "{}",
            json!({ "job": summary.job, "tasks": summary.tasks, "settled": summary.settled, "stats": stats })
        );
    } else {
        say!(
            "Job {} settled {} of {}, in {} nodes and {}.",
            summary.job,
            summary.settled,
            counted(summary.tasks, "task"),
            compact(summary.counters.nodes as f64),
            duration(summary.counters.seconds)
        );
    }
    Ok(Exit::Answered)
}
