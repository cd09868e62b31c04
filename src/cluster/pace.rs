//! How long a job may search, and how many tasks it gets.

use std::time::Duration;

use super::folder::records::{Budget, JobResult, Outcome};

/// Unless the user says otherwise, jobs grow to this. Most queues take it, and little is lost with one.
const LONGEST_JOB: Duration = Duration::from_secs(600);
/// A job is at most one part in this many of the work that each core has done, so the last ones end together.
const PARTS_OF_A_CORE: f64 = 8.0;
/// A job searches for at least this many times as long as it takes to start.
const LEAST_USE: f64 = 10.0;
const MOST_TASKS: usize = 10_000;
/// How much the latest figure counts in a running mean.
const WEIGHT: f64 = 0.1;

impl Budget {
    /// The part of it that so much work uses.
    pub fn share(self, seconds: f64, nodes: u64) -> f64 {
        let of_time = self.time.map_or(0.0, |time| seconds / time.as_secs_f64());
        of_time.max(self.nodes.map_or(0.0, |most| nodes as f64 / most as f64))
    }

    /// Doubled so many times, or halved.
    pub fn scaled(self, doublings: i32) -> Self {
        let factor = 2f64.powi(doublings.clamp(-7, 24));
        let scale = |time: Duration| {
            Duration::try_from_secs_f64(time.as_secs_f64() * factor).unwrap_or(time)
        };
        Self {
            time: self.time.map(scale),
            nodes: self
                .nodes
                .map(|nodes| ((nodes as f64 * factor) as u64).max(1)),
        }
    }
}

/// What the jobs so far have cost.
#[derive(Debug, Default)]
pub struct Pace {
    /// The user's.
    pub given: Budget,
    pub jobs: u64,
    pub cpu_seconds: f64,
    /// Running means: what a job spends beside searching, and what a task takes.
    overhead: Option<f64>,
    task_seconds: Option<f64>,
    task_nodes: Option<f64>,
}

fn average(mean: &mut Option<f64>, latest: f64) {
    *mean = Some(mean.map_or(latest, |mean| mean + WEIGHT * (latest - mean)));
}

impl Pace {
    pub fn new(given: Budget) -> Self {
        Self {
            given,
            ..Self::default()
        }
    }

    pub fn count(&mut self, result: &JobResult) {
        self.jobs += 1;
        self.cpu_seconds += result.cpu_seconds;
        let searching = result
            .findings
            .iter()
            .map(|finding| finding.seconds)
            .sum::<f64>();
        average(
            &mut self.overhead,
            (result.cpu_seconds - searching).max(0.0),
        );
        for finding in result
            .findings
            .iter()
            .filter(|finding| finding.outcome != Outcome::Interrupted)
        {
            average(&mut self.task_seconds, finding.seconds);
            average(&mut self.task_nodes, finding.nodes as f64);
        }
    }

    pub fn budget(&self, shortest: Duration, cores: usize) -> Budget {
        if self.given != Budget::default() {
            return self.given;
        }
        let grown = self.cpu_seconds / (PARTS_OF_A_CORE * cores.max(1) as f64);
        let seconds = grown
            .max(shortest.as_secs_f64())
            .max(LEAST_USE * self.overhead.unwrap_or(0.0));
        Budget {
            time: Some(Duration::from_secs_f64(
                seconds.min(LONGEST_JOB.as_secs_f64()),
            )),
            nodes: None,
        }
    }

    /// How many tasks are likely to take half of a budget.
    pub fn tasks_within(&self, budget: Budget) -> usize {
        let Some((seconds, nodes)) = self.task_seconds.zip(self.task_nodes) else {
            return 1;
        };
        ((0.5 / budget.share(seconds, nodes as u64)) as usize).clamp(1, MOST_TASKS)
    }
}
