//! Replays a finished proof on more cores than it had.
//!
//! Leaves are chosen and cancelled as in a real run, and each takes as long as it did in the recording. A leaf
//! that was never run takes as long as an overrun, and gives only what the finished proof knows of it.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use rustc_hash::{FxHashMap, FxHashSet};

use super::campaign::LEAST_NEED;
use super::folder::records::{Finding, JobResult, Outcome, Record, Task, Variant};
use super::folder::{Folder, Journal};
use super::proof::{Branches, Lemma, Survey, Tree};
use crate::error::{Error, Result};
use crate::mgcsp::{Machinery, Options};
use crate::model::game::Game;
use crate::run::Control;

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

/// All that was found of one variant.
struct Hindsight {
    variant: Variant,
    game: Arc<Game>,
    machinery: Machinery,
    tree: Tree,
    findings: FxHashMap<Lemma, Finding>,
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

#[derive(Default)]
struct Clock {
    now: f64,
    /// The time of all jobs together, the time with no core free, and the time that the coordinator took.
    busy: f64,
    full: f64,
    thinking: f64,
}

impl Recording {
    pub fn open(path: &Path, options: &Options) -> Result<Self> {
        let folder = Folder::at(path)?;
        let refusal = |why: &str| {
            Error::new(format!("{} {why}", path.display())).with_help(
                "name the --work folder of a finished `solve --cluster` of one position".to_owned(),
            )
        };
        let heading = folder.heading()?.ok_or_else(|| refusal("is not a work folder"))?;
        let (mut results, mut asked) = (Vec::<JobResult>::new(), Vec::new());
        Journal::read(&folder.journal(), |record| match record {
            Record::Result(result) => results.push(result),
            Record::Asked(variant, task) => asked.push((variant, task)),
            _ => {}
        })?;
        let findings = || results.iter().flat_map(|result| &result.findings);
        let cpu_seconds = results.iter().map(|result| result.cpu_seconds).sum::<f64>();
        let searching = findings().map(|finding| finding.seconds).sum::<f64>();
        let overruns =
            Vec::from_iter(findings().filter(|finding| matches!(finding.outcome, Outcome::Overran(_))));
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
            if !recording.variants.iter().any(|known| known.variant == variant) {
                recording.variants.push(Hindsight::new(variant, &recording.game, &results, options)?);
            }
            let place = recording.variants.iter().take_while(|known| known.variant != variant).count();
            let tree = &mut recording.variants[place].tree;
            let lemma = tree.lemma(&task)?;
            // A search for the best threshold may give a question up, and go on to another.
            is_finished = tree.holds(lemma).is_some();
            recording.questions.extend(is_finished.then_some((place, task)));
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
        let fresh = |known: &Hindsight| Tree::new(Branches::new(&known.game, &known.machinery));
        let (mut trees, mut clock) = (Vec::from_iter(self.variants.iter().map(fresh)), Clock::default());
        for (place, task) in &self.questions {
            let (tree, hindsight) = (&mut trees[*place], &mut self.variants[*place]);
            let (root, mut tried) = (tree.lemma(task)?, FxHashSet::default());
            // Each running job's lemma, and the time at which it ends.
            let mut running = Vec::<(Lemma, f64)>::new();
            loop {
                control.check()?;
                let started = Instant::now();
                let survey = Survey::new(tree, &[root])?;
                if tree.holds(root).is_some() {
                    break;
                }
                let leaves = survey.leaves();
                let thinking = started.elapsed().as_secs_f64();
                running.retain(|&(lemma, _)| survey.node_of(lemma).is_some() || !tried.remove(&lemma));
                for leaf in leaves {
                    let lemma = survey.nodes[leaf.node].lemma;
                    if running.len() == cores || (leaf.need < LEAST_NEED && !running.is_empty()) {
                        break;
                    } else if tried.insert(lemma) {
                        let seconds =
                            hindsight.finding(&tree.task(lemma))?.map_or(self.overrun, |found| found.seconds);
                        running.push((lemma, clock.now + delay + self.overhead + seconds));
                    }
                }
                let Some(first_end) = running.iter().map(|&(_, end)| end).min_by(f64::total_cmp) else {
                    hindsight.fill_gap(&survey, tree)?;
                    continue;
                };
                let step = (first_end - clock.now).max(thinking);
                clock.busy += running.len() as f64 * step;
                clock.full += if running.len() == cores { step } else { 0.0 };
                clock.thinking += thinking;
                clock.now = first_end.max(clock.now + step);
                for (lemma, _) in running.extract_if(.., |&mut (_, end)| end <= clock.now) {
                    hindsight.reveal(lemma, tree)?;
                }
            }
        }
        Ok(clock)
    }
}

impl Hindsight {
    fn new(variant: Variant, written: &Arc<Game>, results: &[JobResult], options: &Options) -> Result<Self> {
        let (game, machinery) = variant.build(written, options)?;
        let (mut tree, mut findings) = (Tree::new(Branches::new(&game, &machinery)), FxHashMap::default());
        for result in results.iter().filter(|result| result.origin.variant == variant) {
            for finding in &result.findings {
                let lemma = tree.fold(finding, result.number)?;
                // A lemma that overran and was then settled whole is replayed as settled.
                match finding.outcome {
                    Outcome::Settled => _ = findings.insert(lemma, finding.clone()),
                    Outcome::Overran(_) => _ = findings.entry(lemma).or_insert_with(|| finding.clone()),
                    _ => {}
                }
            }
        }
        tree.draw_conclusions()?;
        Ok(Self { variant, game, machinery, tree, findings })
    }

    fn finding(&mut self, task: &Task) -> Result<Option<&Finding>> {
        Ok(self.findings.get(&self.tree.lemma(task)?))
    }

    /// A lemma that was split may in the end have been settled by a job that came to it another way. Once every
    /// leaf has been tried, the lowest of those is given to the other tree.
    fn fill_gap(&mut self, survey: &Survey, tree: &mut Tree) -> Result<()> {
        for lemma in survey.upwards.iter().map(|&node| survey.nodes[node].lemma) {
            let own = self.tree.lemma(&tree.task(lemma))?;
            if self.tree.holds(own).is_some() {
                return tree.learn(lemma.place, self.tree.places[own.place].mark);
            }
        }
        Err(Error::new("the recorded jobs do not add up to the proof"))
    }

    /// Gives another tree what a job for its lemma would find.
    fn reveal(&mut self, lemma: Lemma, tree: &mut Tree) -> Result<()> {
        let own = self.tree.lemma(&tree.task(lemma))?;
        if let Some(finding) = self.findings.get(&own) {
            tree.fold(finding, 0)?;
        } else if self.tree.overruns(own) > 0 {
            tree.split(lemma);
        } else {
            tree.learn(lemma.place, self.tree.places[own.place].mark)?;
        }
        Ok(())
    }
}
