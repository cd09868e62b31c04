//! Runs one job: its tasks in order, until they are settled or its budget is spent.

use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::folder::records::{
    BUILD, Budget, Finding, Job, JobNumber, JobResult, Origin, Outcome, Record, StoredRules, Task,
};
use super::folder::{self, Folder, Part};
use super::proof::Branches;
use crate::base::control::{Control, Counters, Limits, MainWork, with_helpers};
use crate::base::error::{Error, Result};
use crate::base::resources::{Stop, StopToken};
use crate::mgcsp::{self, Components, Mark, Options, Score, WIN, to_child};
use crate::rules::model::game::{Game, Player};

/// For so many nodes searched, one byte of marks is left to later jobs, so their cost keeps in step with the search.
const NODES_FOR_A_BYTE: u64 = 2;
const BYTES_OF_MARKS: std::ops::RangeInclusive<usize> = 16 << 10..=16 << 20;

/// A job that has been read, with its rules compiled.
pub struct Worker {
    job: Job,
    folder: Folder,
    pub game: Arc<Game>,
    _running: Option<folder::Life>,
}

pub struct Summary {
    pub job: JobNumber,
    pub tasks: usize,
    pub settled: usize,
    pub counters: Counters,
}

impl Worker {
    pub fn open(path: &Path) -> Result<Self> {
        let job = match folder::read(path)? {
            Some(Record::Job(job)) => job,
            Some(_) => return Err(Error::new(format!("{} is not a job", path.display()))),
            None => {
                return Err(Error::new(format!("there is no job {}", path.display())).with_help(
                    "it has been done or cancelled, or this machine does not share the work folder"
                        .to_owned(),
                ));
            }
        };
        let folder = Folder::around(path)?;
        if folder.part(job.number, Part::Job) != Folder::at(path)?.root() {
            return Err(
                Error::new(format!("{} has been moved or renamed", path.display())).with_help(
                    format!("it must be `jobs/{}.job` in some folder", job.number),
                ),
            );
        }
        let _running = folder.show_running(job.number);
        if job.heading.build != BUILD {
            return Err(Error::new(format!(
                "this job is for build {} of Skolem, and this is {BUILD}",
                job.heading.build
            ))
            .with_help("install the coordinator's build on every machine".to_owned()));
        }
        Ok(Self {
            game: job.heading.rules.compile()?,
            job,
            folder,
            _running,
        })
    }

    /// Writes the job's result, even if `stop_token` or the coordinator ends it early. `log` is told of lesser troubles.
    pub fn run(
        &self,
        options: &Options,
        stop_token: &StopToken,
        log: &dyn Fn(&str),
    ) -> Result<Summary> {
        let Job {
            heading,
            variant,
            number,
            budget,
            tasks,
            ..
        } = &self.job;
        let (game, mut components) = variant.build(&self.game, options)?;
        let origin = Origin {
            rules: StoredRules::of(&self.game).checksum(),
            ..heading.origin(*variant)
        };
        let mut branches = Branches::new(&game, &components);
        let keys = tasks.iter().map(|task| {
            let key = branches
                .key(&task.position)
                .filter(|key| !branches.is_over(key));
            key.filter(|_| (1..WIN).contains(&task.threshold))
                .ok_or_else(|| Error::new("a task of this job does not fit its rules"))
        });
        let keys = keys.collect::<Result<Vec<_>>>()?;
        // From here on every stop leads to a result, so the stop token is passed on to the search's own.
        StopToken::shield(|| {
            let inherited = self.inherit(&components, &origin, log);
            let control = Control::new(
                Limits {
                    time: budget.time,
                    nodes: budget.nodes,
                },
                Arc::default(),
            );
            let mut findings = Vec::new();
            self.while_wanted(stop_token, &control, || {
                for (task, key) in tasks.iter().zip(&keys) {
                    let finding =
                        attempt(task, key, *budget, &mut components, &mut branches, &control)?;
                    let goes_on = finding.outcome == Outcome::Settled && control.check().is_ok();
                    findings.push(finding);
                    if !goes_on {
                        break;
                    }
                }
                Ok(())
            })?;
            let counters = control.counters();
            let bytes = inherited.max((counters.nodes / NODES_FOR_A_BYTE) as usize);
            if let Err(error) = self.bequeath(&components, &origin, bytes) {
                log(&format!(
                    "no marks are left to later jobs: {}",
                    error.message()
                ));
            }
            let settled = findings
                .iter()
                .filter(|finding| finding.outcome == Outcome::Settled)
                .count();
            let cpu_seconds = cpu_seconds().unwrap_or(counters.seconds);
            let result = JobResult {
                origin,
                number: *number,
                cpu_seconds,
                findings,
            };
            folder::write(
                &self.folder.part(*number, Part::Result),
                &Record::Result(result),
            )?;
            Ok(Summary {
                job: *number,
                tasks: tasks.len(),
                settled,
                counters,
            })
        })
    }

    /// Runs `work`, and cancels `control` once the job's file is gone or `stop_token` says to stop.
    fn while_wanted(
        &self,
        stop_token: &StopToken,
        control: &Control,
        work: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        let path = self.folder.part(self.job.number, Part::Job);
        let started = Instant::now();
        // If no thread can be started, the budget still ends the job.
        let watcher = move |job: MainWork| {
            let mut next_look = Duration::ZERO;
            while job.goes_on_after(Duration::from_millis(10)) {
                // Thousands of jobs share the file system, so a long one looks seldom.
                let is_due = started.elapsed() >= next_look;
                if is_due {
                    next_look = started.elapsed()
                        + (started.elapsed() / 16)
                            .clamp(Duration::from_millis(100), Duration::from_secs(10));
                }
                if stop_token.is_cancelled() || (is_due && matches!(path.try_exists(), Ok(false))) {
                    return control.cancel();
                }
            }
        };
        with_helpers(vec![Box::new(watcher)], work)
    }

    /// Takes in the marks of the job's forerunners. Gives the most bytes that any was allowed.
    fn inherit(&self, components: &Components, own: &Origin, log: &dyn Fn(&str)) -> usize {
        let control = Control::new(Limits::default(), Arc::default());
        let take = |job| match folder::read(&self.folder.marks(job))? {
            Some(Record::Marks {
                origin,
                allowed,
                checkpoint,
            }) if origin == *own => {
                control.catch_stop(|| {
                    components
                        .checkpoint
                        .read(Cursor::new(checkpoint), &control)
                })?;
                Ok(allowed as usize)
            }
            Some(_) => Err(Error::new("they are of other rules or another build")),
            None => Ok(0),
        };
        let taken = self.job.forerunners.iter().filter_map(|&job| {
            let refuse = |error: &Error| {
                log(&format!(
                    "the marks of job {job} are not used: {}",
                    error.message()
                ))
            };
            take(job).inspect_err(refuse).ok()
        });
        taken.max().unwrap_or(0)
    }

    fn bequeath(&self, components: &Components, origin: &Origin, bytes: usize) -> Result<()> {
        let path = self.folder.marks(self.job.number);
        let mut checkpoint = Vec::new();
        // The checkpoint is in memory twice while it is written.
        let bytes = bytes.min(crate::base::resources::memory::room() / 4);
        let bytes = bytes.clamp(*BYTES_OF_MARKS.start(), *BYTES_OF_MARKS.end());
        components
            .checkpoint
            .write(&mut checkpoint, bytes)
            .map_err(|error| folder::trouble("write", &path, error))?;
        folder::write(
            &path,
            &Record::Marks {
                origin: origin.clone(),
                allowed: bytes as u64,
                checkpoint,
            },
        )
    }
}

fn attempt(
    task: &Task,
    key: &[u64],
    budget: Budget,
    components: &mut Components,
    branches: &mut Branches,
    control: &Control,
) -> Result<Finding> {
    let before = control.counters();
    let attacker = task.attacker;
    let threshold = task.threshold;
    let proved = control.catch_stop(|| {
        components.prover.prove(
            mgcsp::Task {
                key,
                attacker,
                threshold,
            },
            control,
        )
    });
    let after = control.counters();
    let mut marks = vec![(
        task.position.clone(),
        proved.map_or(branches.known(key), |mark| mark.seen_by(attacker)),
    )];
    let outcome = match proved {
        Ok(_) => {
            // Whoever asked may go on to ask for the move.
            let deciding = settled_children(branches, key, attacker, threshold)
                .find(|child| child.is_deciding);
            marks.extend(deciding.map(|child| (child.position, child.mark)));
            Outcome::Settled
        }
        Err(Stop::Time | Stop::Nodes)
            if budget.share(before.seconds, before.nodes) > 0.5 && before.nodes > 0 =>
        {
            Outcome::CrowdedOut
        }
        Err(Stop::Time | Stop::Nodes | Stop::Memory) => {
            let mut key = key.to_vec();
            let mut threshold = threshold;
            let mut line = Vec::new();
            loop {
                let settled = settled_children(branches, &key, attacker, threshold);
                marks.extend(settled.map(|child| (child.position, child.mark)));
                let children = branches.children(&key).into_iter().flatten();
                let mut is_next = |key: &[u64]| {
                    !branches.is_over(key) && components.prover.was_deep_in(key, line.len() + 1)
                };
                let Some(next) = children.map(|child| child.key).find(|key| is_next(key)) else {
                    break;
                };
                key = next;
                threshold = to_child(threshold);
                line.push(branches.values(&key));
            }
            Outcome::Overran(line)
        }
        Err(Stop::Interrupted) => Outcome::Interrupted,
        Err(stop) => return Err(stop.into()),
    };
    Ok(Finding {
        task: task.clone(),
        outcome,
        marks,
        nodes: after.nodes - before.nodes,
        propagations: after.propagations - before.propagations,
        seconds: after.seconds - before.seconds,
    })
}

struct SettledChild {
    position: Vec<i64>,
    mark: Mark,
    /// Whether the move to it works for the mover.
    is_deciding: bool,
}

fn settled_children(
    branches: &mut Branches,
    key: &[u64],
    attacker: Player,
    threshold: Score,
) -> impl Iterator<Item = SettledChild> {
    let attacker_moves = branches.turn(key) == attacker;
    branches
        .children(key)
        .into_iter()
        .flatten()
        .filter_map(move |child| {
            let mark = branches.known(&child.key);
            let holds = mark.seen_by(attacker).reaches(to_child(threshold))?;
            Some(SettledChild {
                position: branches.values(&child.key),
                mark,
                is_deciding: holds == attacker_moves,
            })
        })
}

/// What this process has used, on all its threads.
#[cfg(unix)]
fn cpu_seconds() -> Option<f64> {
    let time = rustix::time::clock_gettime(rustix::time::ClockId::ProcessCPUTime);
    Duration::try_from(time).ok().map(|time| time.as_secs_f64())
}

#[cfg(not(unix))]
fn cpu_seconds() -> Option<f64> {
    None
}
