//! The jobs of a proof on a cluster.

use crate::base::text::{counted, duration, grouped};

#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
pub struct Tally {
    #[serde(skip)]
    pub waiting: usize,
    #[serde(skip)]
    pub running: usize,
    /// These two count earlier runs in the same work folder too.
    #[serde(rename = "jobs")]
    pub done: u64,
    pub cpu_seconds: f64,
}

impl Tally {
    pub fn cpu_hours(self) -> String {
        let hours = self.cpu_seconds / 3600.0;
        format!("{hours:.*}", if hours < 1.0 { 4 } else { 2 })
    }

    /// For a run that is under way.
    pub fn line(self) -> String {
        let [waiting, running, done] =
            [self.waiting as u64, self.running as u64, self.done].map(grouped);
        format!(
            "{waiting} waiting, {running} running, {done} done; {} CPU hours",
            self.cpu_hours()
        )
    }

    pub fn sentence(self) -> String {
        let time = if self.cpu_seconds < 3600.0 {
            duration(self.cpu_seconds)
        } else {
            self.cpu_hours() + " hours"
        };
        format!(
            "The proof has taken {} and {time} of CPU time.",
            counted(self.done, "job")
        )
    }
}
