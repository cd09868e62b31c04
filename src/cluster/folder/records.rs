//! What the coordinator and its jobs write to each other. The manual has the bytes.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::mgcsp::{Mark, Score};
use crate::rules::model::game::{Game, Player, Threshold};

/// The version, and a digest of the source code.
pub const BUILD: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("SKOLEM_SOURCE_DIGEST"));

/// Jobs are numbered from 1, and a folder never uses a number twice.
pub type JobNumber = u64;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Record {
    Heading(Heading),
    Job(Job),
    Result(JobResult),
    /// A checkpoint of a job's costliest marks, for later jobs to start from, and the bytes that it was allowed.
    Marks {
        origin: Origin,
        allowed: u64,
        #[serde(with = "serde_bytes")]
        checkpoint: Vec<u8>,
    },
    /// No job from this number on has been written.
    Numbered(JobNumber),
    /// The coordinator waited for this task alone.
    Asked(Variant, Task),
}

/// What a folder is for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Heading {
    pub build: String,
    /// Drawn at random, to tell this folder's files from those of any other.
    pub run: u64,
    pub rules: StoredRules,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StoredRules {
    pub name: String,
    pub text: String,
    /// Each parameter that was set, and its literal.
    pub parameters: Vec<(String, String)>,
}

impl StoredRules {
    pub fn of(game: &Game) -> Self {
        let source = &game.header.source;
        Self {
            name: source.name.clone(),
            text: source.text.clone(),
            parameters: game.header.settings(),
        }
    }

    pub fn checksum(&self) -> u32 {
        let mut hasher = crc32fast::Hasher::new();
        let settings = self
            .parameters
            .iter()
            .flat_map(|(name, value)| [name, value]);
        for part in [&self.text].into_iter().chain(settings) {
            hasher.update(part.as_bytes());
            hasher.update(&[0]);
        }
        hasher.finalize()
    }
}

/// One of the games that a rule file stands for. Each has marks of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Variant {
    AsWritten,
    WithoutDraws,
    AtThreshold(Threshold),
    /// The game at its lowest threshold, played for points.
    ForPoints(Threshold),
}

/// "From this unfinished position, the attacker's score is at least the threshold."
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Task {
    pub position: Vec<i64>,
    pub attacker: Player,
    pub threshold: Score,
}

/// How long a job may search. It stops at whichever comes first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Budget {
    pub time: Option<Duration>,
    pub nodes: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Job {
    pub heading: Heading,
    pub variant: Variant,
    pub number: JobNumber,
    pub budget: Budget,
    /// In the order in which to try them.
    pub tasks: Vec<Task>,
    /// Earlier jobs whose marks may save it work. It does without any that are gone.
    pub forerunners: Vec<JobNumber>,
}

/// Who proved something, and of what.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    pub build: String,
    pub run: u64,
    /// The checksum of the rules that were compiled.
    pub rules: u32,
    pub variant: Variant,
}

impl Heading {
    pub fn origin(&self, variant: Variant) -> Origin {
        Origin {
            build: self.build.clone(),
            run: self.run,
            rules: self.rules.checksum(),
            variant,
        }
    }
}

impl Origin {
    /// Why nothing of this origin can stand in a proof of the other's.
    pub fn mismatch(&self, own: &Origin) -> Option<String> {
        if self.rules != own.rules {
            Some("it is of other rules".to_owned())
        } else if self.build != own.build {
            Some(format!(
                "it is from build {} of Skolem, and this is {}",
                self.build, own.build
            ))
        } else {
            (self.run != own.run).then(|| "it belongs to another work folder".to_owned())
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct JobResult {
    pub origin: Origin,
    pub number: JobNumber,
    /// Of the whole process.
    pub cpu_seconds: f64,
    /// One for each task that it came to.
    pub findings: Vec<Finding>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    pub task: Task,
    pub outcome: Outcome,
    /// Positions at and below the task's, with their marks from the first player's side.
    pub marks: Vec<(Vec<i64>, Mark)>,
    pub nodes: u64,
    pub propagations: u64,
    pub seconds: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Outcome {
    Settled,
    /// It is too large for one job, and so is each position of this line of play from it.
    Overran(Vec<Vec<i64>>),
    /// Earlier tasks had used most of the budget.
    CrowdedOut,
    /// The job was cancelled or pre-empted.
    Interrupted,
}
