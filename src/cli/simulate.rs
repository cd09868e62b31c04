//! `skolem simulate`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::options::Budget;
use super::{Command, Exit, Style, output, progress, supervisor, units};
use crate::api::cluster::{Simulation, simulate};
use crate::base::control::{Control, Limits};
use crate::base::error::Result;
use crate::base::resources::StopToken;
use crate::base::text::{counted, duration, grouped};

#[derive(Debug, Args)]
pub struct Arguments {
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

impl Command for Arguments {
    fn budget(&self) -> Budget {
        self.budget
    }

    fn run(&self, style: Style) -> Result<Exit> {
        let control = Control::on(&StopToken::current(), Limits::default());
        let cores = Vec::from_iter(self.cores.iter().map(|&cores| cores as usize));
        let delay = self.delay.unwrap_or_default();
        let simulation = progress::wait("simulating", || {
            simulate(&self.work, &cores, delay, &control)
        })?;
        supervisor::stand_down();
        if style.json {
            output::json(&simulation)
        } else {
            print(&simulation)
        }
        Ok(Exit::Answered)
    }
}

fn print(simulation: &Simulation) {
    let mut rows = vec![
        ["Cores", "Bottleneck", "Time", "Speed-up", "Cores in use"]
            .map(str::to_owned)
            .to_vec(),
    ];
    for projection in &simulation.simulated {
        rows.push(vec![
            grouped(projection.cores),
            format!("{}: {}", projection.bottleneck, projection.meaning),
            duration(projection.seconds),
            format!("{:.1}", projection.speed_up),
            format!("{:.0}%", 100.0 * projection.busy),
        ]);
    }
    let jobs = counted(simulation.cluster.done, "job");
    let time = duration(simulation.cluster.cpu_seconds);
    say!("{}", simulation.heading);
    say!(
        "Simulated from {jobs} and {time} of CPU time. The speed-up is over the same jobs on one core.\n"
    );
    say!("{}", output::columns(&rows, 2).trim_end());
}
