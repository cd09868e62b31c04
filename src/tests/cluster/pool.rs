//! A scheduler that runs jobs in this process, in any order, and mistreats some.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use crate::api::analyst::Analyst;
use crate::base::error::Result;
use crate::base::resources::StopToken;
use crate::cluster::folder::records::JobNumber;
use crate::cluster::folder::{Folder, Part};
use crate::cluster::schedulers::{JobState, Scheduler};
use crate::cluster::{Budget, Cluster, Launcher, Notes, Settings, Worker};
use crate::kernel::SuccessorKind;
use crate::mgcsp::Options;
use crate::rules::model::game::Game;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    Run,
    Lost,
    Crashed,
    /// Its result turns up a second time.
    Repeated,
    HalfWritten,
    /// The coordinator had no more need of it.
    Cancelled,
}

#[derive(Debug, Default)]
pub struct History {
    pub fates: BTreeMap<Fate, usize>,
    pub notes: Vec<String>,
}

struct Pool {
    folder: Folder,
    fates: Vec<Fate>,
    random: fastrand::Rng,
    jobs: BTreeMap<JobNumber, JobState>,
    echoes: Vec<(JobNumber, Vec<u8>)>,
    history: Arc<Mutex<History>>,
}

/// These games are so small that making machine code would take most of a job's time.
pub fn options() -> Options {
    Options {
        successors: SuccessorKind::Interpreted,
        threads: 1,
        memory: 1 << 26,
        ..Options::default()
    }
}

pub fn run_job(path: &Path) -> Result<()> {
    Worker::open(path)?
        .run(&options(), &StopToken::default(), &|note| panic!("{note}"))
        .map(drop)
}

impl Scheduler for Pool {
    fn shortest_job(&self) -> Duration {
        Duration::from_secs(3600)
    }

    fn between_looks(&self) -> Duration {
        Duration::ZERO
    }

    fn backlog(&self, _: usize) -> usize {
        4
    }

    fn submit(&mut self, jobs: Range<JobNumber>) -> Result<usize> {
        self.jobs
            .extend(jobs.clone().map(|job| (job, JobState::Held)));
        Ok(jobs.count())
    }

    fn refresh(&mut self) -> Result<()> {
        for (job, bytes) in self.echoes.drain(..) {
            std::fs::write(self.folder.part(job, Part::Result), bytes).unwrap();
        }
        for (&job, state) in self
            .jobs
            .iter_mut()
            .filter(|(_, state)| **state == JobState::Held)
        {
            if self.random.u32(..3) == 0 {
                continue;
            }
            let fate = self.fates[self.random.usize(..self.fates.len())];
            let result = self.folder.part(job, Part::Result);
            *self.history.lock().fates.entry(fate).or_default() += 1;
            *state = if fate == Fate::Crashed {
                JobState::Failed("crashed".to_owned())
            } else {
                JobState::Dropped
            };
            if fate == Fate::Crashed {
                std::fs::write(self.folder.part(job, Part::Log), "the last words\n").unwrap();
            } else if fate != Fate::Lost {
                run_job(&self.folder.part(job, Part::Job)).unwrap();
                let bytes = std::fs::read(&result).unwrap();
                match fate {
                    Fate::HalfWritten => {
                        std::fs::write(result, &bytes[..self.random.usize(..bytes.len())]).unwrap()
                    }
                    Fate::Repeated => self.echoes.push((job, bytes)),
                    _ => {}
                }
            }
        }
        Ok(())
    }

    fn state(&mut self, job: JobNumber, _: bool) -> JobState {
        self.jobs.get(&job).cloned().unwrap_or(JobState::Dropped)
    }

    fn cancel(&mut self, jobs: &[JobNumber]) {
        *self
            .history
            .lock()
            .fates
            .entry(Fate::Cancelled)
            .or_default() += jobs.len();
    }

    fn forget(&mut self, job: JobNumber) {
        self.jobs.remove(&job);
    }
}

/// A work folder, and what has happened in it.
pub struct Site {
    pub folder: tempfile::TempDir,
    pub settings: Settings,
    /// Each job draws one.
    pub fates: Vec<Fate>,
    pub history: Arc<Mutex<History>>,
}

impl Site {
    pub fn new(job_nodes: u64) -> Self {
        // Every result is synced to its disk, which a folder in memory spares.
        let folder = tempfile::tempdir_in("/dev/shm")
            .or_else(|_| tempfile::tempdir())
            .unwrap();
        let history = Arc::<Mutex<History>>::default();
        let heard = history.clone();
        let settings = Settings {
            folder: folder.path().to_owned(),
            launcher: Launcher {
                program: "skolem".into(),
                options: Vec::new(),
            },
            budget: Budget {
                time: None,
                nodes: Some(job_nodes),
            },
            most_jobs: 100,
            trusts_other_build: false,
            notes: Notes::new(move |note| heard.lock().notes.push(note.to_owned())),
        };
        Self {
            folder,
            settings,
            fates: vec![Fate::Run],
            history,
        }
    }

    pub fn unreliable(job_nodes: u64) -> Self {
        let mishaps = [Fate::Lost, Fate::Crashed, Fate::Repeated, Fate::HalfWritten];
        Self {
            fates: [&[Fate::Run; 28][..], &mishaps].concat(),
            ..Self::new(job_nodes)
        }
    }

    pub fn open(&self, game: &Game, seed: u64) -> Result<Arc<Cluster>> {
        Cluster::with(game, &self.settings, |folder, _| {
            Ok(Box::new(Pool {
                folder: folder.clone(),
                fates: self.fates.clone(),
                random: fastrand::Rng::with_seed(seed),
                jobs: BTreeMap::new(),
                echoes: Vec::new(),
                history: self.history.clone(),
            }))
        })
    }

    pub fn analyst(&self, game: &Arc<Game>, seed: u64) -> (Analyst, Arc<Cluster>) {
        let cluster = self.open(game.base(), seed).unwrap();
        (Analyst::on_demand(game, &delegating(&cluster)), cluster)
    }

    pub fn count(&self, fate: Fate) -> usize {
        self.history.lock().fates.get(&fate).copied().unwrap_or(0)
    }

    pub fn has_noted(&self, phrase: &str) -> bool {
        self.history
            .lock()
            .notes
            .iter()
            .any(|note| note.contains(phrase))
    }
}

pub fn delegating(cluster: &Arc<Cluster>) -> Options {
    Options {
        delegate: Some(cluster.clone()),
        ..options()
    }
}
