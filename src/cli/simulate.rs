//! `skolem simulate`.

use serde_json::json;

use super::arguments::SimulateArguments;
use super::{Exit, output, progress, supervisor};
use crate::base::control::{Control, Limits};
use crate::base::error::Result;
use crate::base::resources::StopToken;
use crate::base::text::{counted, duration, grouped};
use crate::cluster::{Bottleneck, Recording};
use crate::mgcsp::Options;

/// Its word for scripts, and its meaning.
fn describe(bottleneck: Bottleneck) -> (&'static str, &'static str) {
    match bottleneck {
        Bottleneck::Cores => ("cores", "every core has a job"),
        Bottleneck::Chain => ("chain", "jobs wait for the results of others"),
        Bottleneck::Queue => ("queue", "jobs take long to start"),
        Bottleneck::Coordinator => ("coordinator", "choosing the jobs takes most of the time"),
    }
}

pub fn run(arguments: &SimulateArguments, json: bool) -> Result<Exit> {
    let control = Control::on(&StopToken::current(), Limits::default());
    let mut recording = Recording::open(&arguments.work, &Options { threads: 1, ..Options::default() })?;
    let delay = arguments.delay.unwrap_or_default().as_secs_f64();
    let mut rows =
        vec![["Cores", "Bottleneck", "Time", "Speed-up", "Cores in use"].map(str::to_owned).to_vec()];
    let (alone, mut projections) = (recording.seconds_alone(&control)?, Vec::new());
    for &cores in &arguments.cores {
        let projection = progress::wait("simulating", || recording.project(cores as usize, delay, &control))?;
        let (speed_up, (word, meaning)) = (alone / projection.seconds, describe(projection.bottleneck));
        projections.push(json!({
            "cores": cores, "seconds": projection.seconds, "speed_up": speed_up, "busy": projection.busy, "bottleneck": word
        }));
        rows.push(vec![
            grouped(projection.cores),
            format!("{word}: {meaning}"),
            duration(projection.seconds),
            format!("{speed_up:.1}"),
            format!("{:.0}%", 100.0 * projection.busy),
        ]);
    }
    supervisor::stand_down();
    if json {
        let cluster = json!({ "jobs": recording.jobs, "cpu_seconds": recording.cpu_seconds });
        say!("{}", json!({ "cluster": cluster, "simulated": projections }));
    } else {
        say!("{}", recording.game.header.heading());
        let (jobs, time) = (counted(recording.jobs, "job"), duration(recording.cpu_seconds));
        say!(
            "Simulated from {jobs} and {time} of CPU time. The speed-up is over the same jobs on one core.\n"
        );
        say!("{}", output::columns(&rows, 2).trim_end());
    }
    Ok(Exit::Answered)
}
