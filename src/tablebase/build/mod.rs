//! Builds a table: forwards to find every position and move, and then backwards to solve them.
//!
//! A `plan` gives the symmetry and the `layers`. The `starts` go into the `graph`, which `forward` explores
//! and `backward` solves, a layer at a time, and `finish` writes the file. The graph lives in `spool`s, which
//! go to the work `folder` as memory runs short. A `job` takes them in turn, and a `pool` shares their tasks
//! among threads.

mod backward;
mod finish;
mod folder;
mod forward;
mod graph;
mod job;
mod layers;
mod need;
mod numbering;
mod parents;
mod plan;
mod pool;
mod progress;
mod seeding;
mod spool;
mod starts;
mod time;

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::format::Subject;
use super::index::Index;
use super::{Table, Unopened};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::files::Output;
use crate::base::resources::{default_memory, default_threads, memory};
use crate::base::text::compact;
use crate::kernel::{Bulk, SuccessorKind, bulk};
use crate::rules::model::game::{Game, Setup};
use folder::{Folder, Found};
use graph::Graph;
use plan::{Planner, Refutation};
use pool::Pool;
use starts::Starts;

pub use progress::{Progress, Stage};
pub use starts::list_starts;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub successors: SuccessorKind,
    /// Memory that was chosen is all there to be used.
    pub memory: Option<usize>,
    pub threads: Option<usize>,
    /// Otherwise threads share only work that is large.
    pub is_eager: bool,
    pub without_symmetry: bool,
    pub without_layers: bool,
    /// The most that the work may take on disk. Without it, that is half of what is free.
    pub disk: Option<u64>,
    pub checkpoint_every: Option<Duration>,
    /// Says whether a checkpoint has been asked for since it was last called.
    pub take_warning: Option<fn() -> bool>,
    /// It stops once it is clear that there are more entries than this, or far more moves.
    pub most_entries: Option<u64>,
    /// For tests: guesses from too little, and a disk of so many chunks.
    #[cfg(test)]
    pub is_rash: bool,
    #[cfg(test)]
    pub most_chunks: Option<u32>,
}

pub struct Builder<'a> {
    pub game: &'a Arc<Game>,
    pub start: &'a Setup,
    pub options: &'a Options,
    pub control: &'a Control,
    pub progress: &'a Progress,
}

pub struct Built {
    pub summary: super::Summary,
    pub bytes: u64,
    pub images: usize,
    pub layers: usize,
    /// The most that the work had on disk.
    pub disk_bytes: u64,
    pub is_resumed: bool,
}

/// Why a build does not go on.
enum Halt {
    Refuted(Refutation),
    Disk(io::Error),
    Failed(Error),
}

impl From<Refutation> for Halt {
    fn from(refutation: Refutation) -> Self {
        Self::Refuted(refutation)
    }
}

impl From<io::Error> for Halt {
    fn from(error: io::Error) -> Self {
        Self::Disk(error)
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// Bytes of memory.
#[derive(Clone, Copy, Debug)]
struct Room {
    spools: usize,
    /// For what all the shards of a layer keep between tasks.
    layer: usize,
    /// For the largest list of one task.
    task: usize,
}

/// The folder in which the work for a table is kept.
fn work_path(output: &Output) -> Option<PathBuf> {
    (!output.is_stream()).then(|| output.path().with_added_extension("work"))
}

impl Builder<'_> {
    /// Takes up any work that an earlier run left beside `output`.
    pub fn write(&self, output: &Output) -> Result<Built> {
        self.build(work_path(output), |write| output.write(write))
    }

    /// A table in a file with no name, which lasts as long as it is open.
    pub fn temporary(&self) -> Result<Table> {
        let fail = |error| {
            Error::io(
                format!("cannot write {}", std::env::temp_dir().display()),
                error,
            )
        };
        let file = tempfile::tempfile().map_err(fail)?;
        self.build(None, |write| {
            crate::base::files::send(&file, write).map_err(fail)
        })?;
        Unopened::of(file, "the table".to_owned())?.open_for(self.game)
    }

    fn build(
        &self,
        path: Option<PathBuf>,
        deliver: impl FnOnce(&mut dyn FnMut(&mut dyn io::Write) -> io::Result<()>) -> Result<()>,
    ) -> Result<Built> {
        let game = self.game;
        Index::new(game)?;
        let rule = self.start.rule(game)?;
        let subject = Subject::new(game, self.start);
        let mut bulk = self
            .control
            .compiling(|| bulk(game, self.options.successors))?;
        let starts = Starts::new(game, bulk.layout(), rule);
        let mut planner = self
            .control
            .compiling(|| Planner::new(game, &starts, &mut bulk, self.options))?;
        let (mut pool, room) = self.pool(&bulk);
        let parameters = game
            .header
            .parameter_values()
            .into_iter()
            .cloned()
            .collect();
        let identity = (subject.rules.clone(), parameters, subject.start.clone());
        #[cfg_attr(not(test), allow(unused_mut))]
        let mut folder = Folder::new(path.as_deref(), identity, room.spools)?;
        #[cfg(test)]
        {
            folder.disk.most_slots = self.options.most_chunks.unwrap_or(u32::MAX);
            self.options.is_rash.then(|| planner.forget());
        }
        let mut earlier = self.earlier_work(&folder)?;
        let is_resumed = earlier.is_some();
        let job = loop {
            let graph = earlier
                .take()
                .map_or_else(|| planner.plan(&bulk).map(Graph::new), Ok)?;
            let mut job = self.job(graph, &folder, room, &starts, &bulk)?;
            match job.run(&starts, &mut pool) {
                Ok(()) => break job,
                Err(Halt::Refuted(refutation)) => {
                    planner.learn(refutation);
                    folder.forget();
                    for spool in job.graph.spools() {
                        spool.clear(&folder.disk);
                    }
                    pool.tidy();
                }
                Err(Halt::Failed(error)) => return Err(error),
                Err(Halt::Disk(error)) => {
                    let error =
                        Error::io(format!("cannot work in {}", folder.path.display()), error);
                    return Err(with_way_on(error, &folder));
                }
            }
        };
        self.progress.enter(Stage::Writing);
        let mut bytes = 0;
        let mut write = |output: &mut dyn io::Write| {
            job.write(output, &subject, pool.threads())
                .map(|size| bytes = size)
        };
        if let Err(error) = self.control.catch_stop(|| deliver(&mut write)) {
            // If there is no room for this either, the last checkpoint stands.
            let _ = job.checkpoint();
            return Err(if error.stop().is_some() {
                error
            } else {
                with_way_on(error, &folder)
            });
        }
        folder.forget();
        let summary = job.graph.summary.lock().clone();
        let layers = job.graph.counts.lock().layers;
        Ok(Built {
            summary,
            bytes,
            images: job.coder.images,
            layers,
            disk_bytes: folder.disk.bytes(),
            is_resumed,
        })
    }

    fn pool(&self, bulk: &Bulk) -> (Pool, Room) {
        let options = self.options;
        let all = options
            .memory
            .unwrap_or_else(default_memory)
            .min(memory::room());
        let threads = options.threads.unwrap_or_else(default_threads);
        // Each thread has its columns and its bags.
        let threads = if options.is_eager {
            threads
        } else {
            threads.min(all / (24 << 20)).max(1)
        };
        (
            Pool::new(bulk, threads),
            Room {
                spools: all / 5,
                layer: all / 10 * 3,
                task: all / 10 / threads,
            },
        )
    }

    fn earlier_work(&self, folder: &Folder) -> Result<Option<Graph>> {
        let path = folder.path.display();
        Ok(match folder.load()? {
            Found::Nothing => None,
            Found::Unusable => {
                self.progress.note(format!(
                    "The work in {path} is damaged or from another release, so it starts again."
                ));
                folder.forget();
                None
            }
            Found::Work(graph) => {
                let positions = compact(graph.counts.lock().positions as f64);
                self.progress.note(format!(
                    "Resuming from {path}, with {positions} positions found."
                ));
                Some(*graph)
            }
        })
    }
}

fn with_way_on(error: Error, folder: &Folder) -> Error {
    let help = format!(
        "the work so far is kept in {}; make room, and run the same command again",
        folder.path.display()
    );
    if folder.has_checkpoint() {
        error.with_help(help)
    } else {
        error
    }
}
