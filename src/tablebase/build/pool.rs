//! Shares tasks among threads, and stops between two of them for a checkpoint or a limit.
//!
//! The graph is whole whenever no task is running. So no limit cuts into a task, and they are kept short.

use std::io;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use parking_lot::Mutex;

use super::Halt;
use super::job::Job;
use super::spool::{Disk, Spool, Stay};
use crate::base::control::on_threads;
use crate::base::resources::StopToken;
use crate::kernel::{Bulk, Sheet};
use crate::tablebase::coder::Folded;

/// Less work than this, in nodes or moves, is not worth starting threads for.
const LEAST_SHARED: usize = 4096;

/// What one thread keeps from task to task.
pub struct Worker {
    pub bulk: Bulk,
    pub post: Post,
    pub folded: Folded,
    pub sheet: Sheet,
}

/// Words on their way to some of a list of spools.
#[derive(Default)]
pub struct Post {
    bags: Vec<Vec<u32>>,
    used: Vec<usize>,
}

impl Post {
    /// The words for one spool. Those of an empty bag start with `heading`, and some must follow.
    #[inline(always)]
    pub fn bag(&mut self, target: usize, heading: &[u32]) -> &mut Vec<u32> {
        if self.bags.get(target).is_none_or(Vec::is_empty) {
            self.open(target, heading);
        }
        &mut self.bags[target]
    }

    #[cold]
    fn open(&mut self, target: usize, heading: &[u32]) {
        self.bags
            .resize_with(self.bags.len().max(target + 1), Vec::new);
        self.bags[target].extend(heading);
        self.used.push(target);
    }

    pub fn send(
        &mut self,
        spools: &[Mutex<Spool>],
        stride: usize,
        stay: impl Fn(usize) -> Stay,
        disk: &Disk,
    ) -> io::Result<()> {
        self.used.drain(..).try_for_each(|target| {
            let bag = &mut self.bags[target];
            spools[target]
                .lock()
                .append(bag, stride, stay(target), disk)
                .map(|()| bag.clear())
        })
    }
}

pub struct Pool {
    workers: Vec<Worker>,
}

impl Pool {
    pub fn new(bulk: &Bulk, threads: usize) -> Self {
        let worker = |_| Worker {
            bulk: bulk.duplicate(),
            post: Post::default(),
            folded: Folded::default(),
            sheet: Sheet::default(),
        };
        Self {
            workers: (0..threads).map(worker).collect(),
        }
    }

    pub fn threads(&self) -> usize {
        self.workers.len()
    }

    /// Gives back the memory of bags that the next layer may not use.
    pub fn tidy(&mut self) {
        for worker in self.workers.iter_mut() {
            worker.post = Post::default();
        }
    }

    /// Runs each task once. They come to about `size` in all.
    pub fn each(
        &mut self,
        job: &Job<'_>,
        tasks: &[usize],
        size: usize,
        task: impl Fn(&mut Worker, usize) -> Result<(), Halt> + Sync,
    ) -> Result<(), Halt> {
        let next = AtomicUsize::new(0);
        self.until_done(job, size, |worker| {
            match tasks.get(next.fetch_add(1, Relaxed)) {
                Some(&own) => task(worker, own).map(|()| true),
                None => Ok(false),
            }
        })
    }

    /// Runs `task` until it says that it found nothing to do.
    pub fn until_done(
        &mut self,
        job: &Job<'_>,
        size: usize,
        task: impl Fn(&mut Worker) -> Result<bool, Halt> + Sync,
    ) -> Result<(), Halt> {
        let threads = if size < LEAST_SHARED && !job.options.is_eager {
            1
        } else {
            self.workers.len()
        };
        let is_over = AtomicBool::new(false);
        while !is_over.load(Relaxed) {
            let work = |worker: &mut Worker| loop {
                let found = task(worker);
                is_over.fetch_or(!matches!(found, Ok(true)), Relaxed);
                found?;
                if is_over.load(Relaxed) || job.must_pause() {
                    return Ok::<_, Halt>(());
                }
            };
            StopToken::shield(|| on_threads(&mut self.workers[..threads], work))?;
            job.pause()?;
        }
        Ok(())
    }
}
