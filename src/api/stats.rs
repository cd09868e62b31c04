//! The parts that many responses share.

use std::fmt;

use serde::Serialize;

use crate::base::control::{Counters, Verdict};
use crate::base::resources::Stop;
use crate::base::text::{counted, duration};

/// The work behind a response. It displays as one line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stats {
    /// Positions searched by MGCSP, or choices made by QCSP.
    pub nodes: u64,
    /// Moves that MGCSP worked out, or runs of QCSP's propagators.
    pub propagations: u64,
    /// Time spent searching.
    pub seconds: f64,
    /// Time spent compiling the rules and building models.
    pub compile_seconds: f64,
    /// The variables of the model that was searched.
    pub variables: u64,
    /// Its constraints.
    pub constraints: u64,
    /// Choices whose values were ordered by Monte Carlo guidance.
    pub guided: u64,
    /// The samples behind that guidance.
    pub samples: u64,
    /// Games of self-play that MGCSP has learned an order of moves from.
    pub training_games: u64,
    /// Positions whose results MGCSP holds.
    pub marks: u64,
    /// Branches that QCSP closed with a cut.
    pub cuts: u64,
    /// Bytes in the solver's tables and stacks, at their peak.
    pub memory_bytes: u64,
}

impl Stats {
    /// `compile_seconds` were spent before the counters were started.
    pub(crate) fn new(counters: Counters, compile_seconds: f64) -> Self {
        Self {
            nodes: counters.nodes,
            propagations: counters.propagations,
            seconds: counters.seconds,
            compile_seconds: compile_seconds + counters.compile_seconds,
            variables: counters.variables,
            constraints: counters.constraints,
            guided: counters.guided,
            samples: counters.samples,
            training_games: counters.training_games,
            marks: counters.marks,
            cuts: counters.cuts,
            memory_bytes: counters.memory,
        }
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "{} and {} in {}, after {} to compile.",
            counted(self.nodes, "node"),
            counted(self.propagations, "propagation"),
            duration(self.seconds),
            duration(self.compile_seconds)
        )
    }
}

/// What a response says in the place of an answer.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Unknown {
    result: Verdict,
    pub reason: Stop,
}

impl From<Stop> for Unknown {
    fn from(reason: Stop) -> Self {
        Self {
            result: Verdict::Unknown,
            reason,
        }
    }
}

impl fmt::Display for Unknown {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "The result is unknown: {}.",
            self.reason.describe()
        )
    }
}
