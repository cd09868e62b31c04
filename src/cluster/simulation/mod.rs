//! Replays a finished proof on more cores than it had.
//!
//! The `hindsight` holds what each job found and how long it took. A `replay` hands those jobs out again.

mod hindsight;
mod replay;

use std::path::Path;
use std::sync::Arc;

use super::folder::records::{JobResult, Outcome, Record, Task};
use super::folder::{Folder, Journal};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::mgcsp::Options;
use crate::rules::model::game::Game;
use hindsight::Hindsight;
use replay::{Clock, Replay, Simulated};

pub struct Recording {
    pub game: Arc<Game>,
    pub jobs: usize,
    pub cpu_seconds: f64,
    /// What a job spends beside searching, and how long one searches that overruns.
    overhead: f64,
    overrun: f64,
    variants: Vec<Hindsight>,
    /// In the order in which they were asked, each with the place of its variant.
    questions: Vec<(usize, Task)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bottleneck {
    Cores,
    /// Jobs wait for the results of others, which say whether they are needed or how to split them.
    Chain,
    Queue,
    Coordinator,
}

#[derive(Clone, Copy, Debug)]
pub struct Projection {
    pub cores: usize,
    pub seconds: f64,
    /// The mean share of the cores that have a job.
    pub busy: f64,
    pub bottleneck: Bottleneck,
}

impl Recording {
    pub fn open(path: &Path, options: &Options) -> Result<Self> {
        let folder = Folder::at(path)?;
        let refusal = |why: &str| {
            Error::new(format!("{} {why}", path.display())).with_help(
                "name the --work folder of a finished `solve --cluster` of one position".to_owned(),
            )
        };
        let heading = folder
            .heading()?
            .ok_or_else(|| refusal("is not a work folder"))?;
        let mut results = Vec::<JobResult>::new();
        let mut asked = Vec::new();
        Journal::read(&folder.journal(), |record| match record {
            Record::Result(result) => results.push(result),
            Record::Asked(variant, task) => asked.push((variant, task)),
            _ => {}
        })?;
        let findings = || results.iter().flat_map(|result| &result.findings);
        let cpu_seconds = results.iter().map(|result| result.cpu_seconds).sum::<f64>();
        let searching = findings().map(|finding| finding.seconds).sum::<f64>();
        let overruns = Vec::from_iter(
            findings().filter(|finding| matches!(finding.outcome, Outcome::Overran(_))),
        );
        let mut recording = Self {
            game: heading.rules.compile()?,
            jobs: results.len(),
            cpu_seconds,
            overhead: (cpu_seconds - searching).max(0.0) / results.len().max(1) as f64,
            overrun: overruns.iter().map(|finding| finding.seconds).sum::<f64>()
                / overruns.len().max(1) as f64,
            variants: Vec::new(),
            questions: Vec::new(),
        };
        let mut is_finished = false;
        for (variant, task) in asked {
            if !recording
                .variants
                .iter()
                .any(|known| known.variant == variant)
            {
                recording.variants.push(Hindsight::new(
                    variant,
                    &recording.game,
                    &results,
                    options,
                )?);
            }
            let place = recording
                .variants
                .iter()
                .take_while(|known| known.variant != variant)
                .count();
            // A search for the best threshold may give a question up, and go on to another.
            is_finished = recording.variants[place].settles(&task)?;
            if is_finished {
                recording.questions.push((place, task));
            }
        }
        if !is_finished {
            return Err(refusal("holds no finished proof"));
        }
        Ok(recording)
    }

    /// The time on one core. The recording's own may hold work for a list or a policy, which is not replayed.
    pub fn seconds_alone(&mut self, control: &Control) -> Result<f64> {
        Ok(self.replay(1, 0.0, control)?.now.min(self.cpu_seconds))
    }

    /// `delay` is the time from handing a job out to its start.
    pub fn project(&mut self, cores: usize, delay: f64, control: &Control) -> Result<Projection> {
        let clock = self.replay(cores, delay, control)?;
        let bottleneck = match () {
            () if 2.0 * clock.full > clock.now => Bottleneck::Cores,
            () if 2.0 * clock.thinking > clock.now => Bottleneck::Coordinator,
            () if 2.0 * self.replay(cores, 0.0, control)?.now < clock.now => Bottleneck::Queue,
            () => Bottleneck::Chain,
        };
        Ok(Projection {
            cores,
            seconds: clock.now,
            busy: clock.busy / (cores as f64 * clock.now),
            bottleneck,
        })
    }

    fn replay(&mut self, cores: usize, delay: f64, control: &Control) -> Result<Clock> {
        let cluster = Simulated {
            cores,
            lag: delay + self.overhead,
            overrun: self.overrun,
        };
        let mut trees = Vec::from_iter(self.variants.iter().map(Hindsight::empty_tree));
        let mut clock = Clock::default();
        for (place, task) in &self.questions {
            Replay::new(
                cluster,
                &mut self.variants[*place],
                &mut trees[*place],
                &mut clock,
            )
            .run(task, control)?;
        }
        Ok(clock)
    }
}
