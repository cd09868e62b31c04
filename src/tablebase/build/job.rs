//! One attempt at a build: its phases, and the checkpoints and limits that come between its tasks.

use std::io;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::crew::Crew;
use super::folder::Folder;
use super::graph::{Graph, Phase};
use super::need::Need;
use super::spool::Disk;
use super::starts::Starts;
use super::{Builder, Halt, Options, Progress, Room, Stage, lock};
use crate::error::{Error, Result};
use crate::kernel::{Bulk, Layout};
use crate::model::game::Game;
use crate::run::{Control, Stop};
use crate::tablebase::coder::Coder;
use crate::tablebase::index::Index;

/// Unless more is asked for, the spools of a small table keep only this much in memory. The system's own
/// cache serves them as well.
const SMALL_SPOOL_BYTES: usize = 80 << 20;
const SMALL_TABLE_ENTRIES: u64 = 4_000_000;
/// The first checkpoint comes soon. A later one also waits long enough that checkpoints take a small share of
/// the time: each sends to disk much that would never have gone there.
const FIRST_WAIT: Duration = Duration::from_secs(2);
const LATER_WAIT: Duration = Duration::from_secs(20);
const WORK_FOR_A_CHECKPOINT: u32 = 10;
/// A build with fewer moves than this is over before a word on its size could help.
const MOVES_BEFORE_FORECAST: u64 = 8_000_000;
/// Large work stops short of filling its disk, which leaves room for a last checkpoint and for other programs.
const LARGE_WORK_BYTES: u64 = 1 << 30;
const SPARE_DISK_BYTES: u64 = 512 << 20;
/// Against `Options::most_entries`, so many moves count as an entry.
const MOVES_FOR_AN_ENTRY: u64 = 25;

/// One attempt, under one plan.
pub struct Job<'a> {
    pub game: &'a Game,
    pub options: &'a Options,
    pub control: &'a Control,
    pub progress: &'a Progress,
    pub room: Room,
    folder: &'a Folder,
    pub disk: &'a Disk,
    pub graph: Graph,
    pub layout: Layout,
    pub coder: Coder,
    checkpoint_due: Mutex<Instant>,
    /// What a forecast of the size needs, until one has been made.
    forecast: Mutex<Option<(&'a Starts<'a>, Bulk)>>,
}

impl Builder<'_> {
    pub(super) fn job<'a>(
        &'a self,
        graph: Graph,
        folder: &'a Folder,
        room: Room,
        starts: &'a Starts<'a>,
        bulk: &Bulk,
    ) -> Result<Job<'a>> {
        let index = Index::new(self.game)?.folded(self.game, &graph.plan.folding);
        let index = index.ok_or_else(|| Error::new("the symmetries that were found do not fit a table"))?;
        let wait = self.options.checkpoint_every.unwrap_or(FIRST_WAIT);
        let is_exploring = !matches!(*lock(&graph.phase), Phase::Backward(_));
        Ok(Job {
            game: self.game,
            options: self.options,
            control: self.control,
            progress: self.progress,
            room,
            folder,
            disk: &folder.disk,
            coder: Coder::new(&index, bulk.layout(), |variable, value| {
                graph.plan.layers.term(variable, value)
            }),
            graph,
            layout: bulk.layout().clone(),
            checkpoint_due: (Instant::now() + wait).into(),
            forecast: is_exploring.then(|| (starts, bulk.duplicate())).into(),
        })
    }
}

impl Job<'_> {
    pub fn run(&mut self, starts: &Starts<'_>, crew: &mut Crew) -> std::result::Result<(), Halt> {
        let layers = self.graph.plan.layers.count();
        loop {
            let phase = *lock(&self.graph.phase);
            *lock(&self.graph.phase) = match phase {
                Phase::Starts => {
                    self.progress.enter(Stage::Starts);
                    self.send_starts(starts, crew).map(|()| Phase::Forward(0))?
                }
                Phase::Forward(layer) if layer < layers => {
                    self.progress.enter(Stage::Exploring);
                    self.explore(layer, crew)?;
                    lock(&self.graph.counts).layers += self.among_shards(layer, |shard| shard.nodes).1.min(1);
                    Phase::Forward(layer + 1)
                }
                Phase::Forward(_) => {
                    if lock(&self.graph.counts).moves >= MOVES_BEFORE_FORECAST {
                        self.tell_need(self.exact_need())?;
                    }
                    self.graph.borders = self.borders()?;
                    self.graph
                        .ranges
                        .resize_with(self.graph.borders.len() / self.coder.code_words + 1, Mutex::default);
                    Phase::Backward(layers)
                }
                Phase::Backward(0) => return Ok(()),
                Phase::Backward(left) => {
                    self.progress.enter(Stage::Solving);
                    self.solve(left - 1, crew).map(|()| Phase::Backward(left - 1))?
                }
            };
            crew.tidy();
        }
    }

    #[inline(always)]
    pub fn layer_of(&self, measure: u64) -> usize {
        (measure >> self.graph.plan.layers.shift) as usize
    }

    fn within_reach(&self, entries: u64) -> Result<()> {
        if self.options.most_entries.is_some_and(|most| entries > most) {
            Err(Stop::Nodes.into())
        } else {
            Ok(())
        }
    }

    /// Whoever sets a limit on entries has no use for the size, but to give up early.
    fn tell_need(&self, need: Need) -> Result<()> {
        if self.options.most_entries.is_none() {
            self.progress.note_need(need, self.disk.free_bytes().map(|free| free + self.disk.bytes()));
        }
        self.within_reach(need.positions as u64 / self.coder.images as u64)
    }

    fn is_checkpoint_due(&self) -> bool {
        let (now, due) = (Instant::now(), &mut *lock(&self.checkpoint_due));
        if self.options.take_warning.is_some_and(|take| take()) {
            *due = now;
        }
        self.folder.is_kept() && now >= *due
    }

    fn is_disk_nearly_full(&self) -> bool {
        self.disk.bytes() > LARGE_WORK_BYTES
            && self.disk.room_on_disk().is_some_and(|room| room < SPARE_DISK_BYTES)
    }

    pub fn must_pause(&self) -> bool {
        self.control.check().is_err()
            || self.is_checkpoint_due()
            || self.disk.is_crowded()
            || self.is_disk_nearly_full()
    }

    /// Does what can only be done while no task is running.
    pub fn pause(&self) -> std::result::Result<(), Halt> {
        let (counts, solved) = (*lock(&self.graph.counts), lock(&self.graph.summary).entries);
        self.progress.update(|snapshot| {
            (snapshot.positions, snapshot.disk_bytes) =
                (counts.positions.max(counts.starts), self.disk.bytes());
            snapshot.fraction =
                (snapshot.stage == Stage::Solving).then(|| solved as f32 / counts.entries as f32);
        });
        let is_small = counts.entries < SMALL_TABLE_ENTRIES && !self.options.is_memory_chosen;
        self.disk.set_room(if is_small { self.room.spools.min(SMALL_SPOOL_BYTES) } else { self.room.spools });
        if let Err(stop) = self.control.check() {
            self.checkpoint()?;
            return Err(Error::from(stop).into());
        } else if self.is_disk_nearly_full() {
            self.checkpoint()?;
            return Err(io::Error::other("the disk is nearly full").into());
        } else if self.is_checkpoint_due() {
            self.checkpoint()?;
        } else if self.disk.is_crowded() {
            self.graph.each_spool(|spool| spool.store(self.disk))?;
        }
        self.within_reach(
            counts
                .entries
                .max(counts.start_images / self.coder.images as u64)
                .max(counts.moves / MOVES_FOR_AN_ENTRY),
        )?;
        let forecast =
            lock(&self.forecast).take_if(|_| counts.moves + counts.starts >= MOVES_BEFORE_FORECAST);
        if let Some((starts, mut bulk)) = forecast {
            let need = crate::resources::Leash::release(|| self.estimate_need(starts, &mut bulk))?;
            self.tell_need(need)?;
        }
        Ok(())
    }

    pub fn checkpoint(&self) -> io::Result<()> {
        let started = Instant::now();
        if self.folder.is_kept() {
            self.folder.save(&self.graph)?;
        }
        let usual = LATER_WAIT.max(WORK_FOR_A_CHECKPOINT * started.elapsed());
        let wait = self.options.checkpoint_every.unwrap_or(usual);
        *lock(&self.checkpoint_due) = Instant::now() + wait;
        Ok(())
    }
}
