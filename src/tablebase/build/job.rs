//! One attempt at a build: its phases, and the checkpoints and limits that come between its tasks.

use std::io;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::folder::Folder;
use super::graph::{Graph, Phase};
use super::need::Need;
use super::pool::Pool;
use super::spool::Disk;
use super::starts::Starts;
use super::{Builder, Halt, Options, Progress, Room, Stage};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::resources::Stop;
use crate::base::text::bytes;
use crate::kernel::{Bulk, Layout};
use crate::rules::model::game::Game;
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
/// The estimate is made again when the entries that are found have passed it by this factor.
const GROWTH_FOR_A_FORECAST: f64 = 2.0;
/// Whatever it is allowed, large work stops short of filling its disk, which leaves room for a last checkpoint.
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
    /// The most that the work may take on disk.
    allowance: u64,
    forecaster: Mutex<Forecaster<'a>>,
}

struct Forecaster<'a> {
    starts: &'a Starts<'a>,
    bulk: Bulk,
    last: Option<Need>,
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
        let index =
            index.ok_or_else(|| Error::new("the symmetries that were found do not fit a table"))?;
        let wait = self.options.checkpoint_every.unwrap_or(FIRST_WAIT);
        let half = folder
            .disk
            .free_bytes()
            .map_or(u64::MAX, |free| (free + folder.disk.bytes()) / 2);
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
            allowance: self.options.disk.unwrap_or(half.max(LARGE_WORK_BYTES)),
            forecaster: Forecaster {
                starts,
                bulk: bulk.duplicate(),
                last: None,
            }
            .into(),
        })
    }
}

impl Job<'_> {
    pub fn run(&mut self, starts: &Starts<'_>, pool: &mut Pool) -> Result<(), Halt> {
        let layers = self.graph.plan.layers.count();
        loop {
            let phase = *self.graph.phase.lock();
            *self.graph.phase.lock() = match phase {
                Phase::Starts => {
                    self.progress.enter(Stage::Starts);
                    self.send_starts(starts, pool).map(|()| Phase::Forward(0))?
                }
                Phase::Forward(layer) if layer < layers => {
                    self.progress.enter(Stage::Exploring);
                    self.explore(layer, pool)?;
                    self.graph.counts.lock().layers +=
                        self.among_shards(layer, |shard| shard.nodes).1.min(1);
                    Phase::Forward(layer + 1)
                }
                Phase::Forward(_) => {
                    if self.graph.counts.lock().moves >= MOVES_BEFORE_FORECAST {
                        self.tell_need(self.exact_need(), false)?;
                    }
                    self.graph.borders = self.borders()?;
                    self.graph.ranges.resize_with(
                        self.graph.borders.len() / self.coder.code_words + 1,
                        Mutex::default,
                    );
                    Phase::Backward(layers)
                }
                Phase::Backward(0) => return Ok(()),
                Phase::Backward(left) => {
                    self.progress.enter(Stage::Solving);
                    self.solve(left - 1, pool)
                        .map(|()| Phase::Backward(left - 1))?
                }
            };
            pool.tidy();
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
    fn tell_need(&self, need: Need, is_revised: bool) -> Result<()> {
        if self.options.most_entries.is_none() {
            self.progress.note_need(need, is_revised, self.allowance);
        }
        self.within_reach(need.positions as u64 / self.coder.images as u64)
    }

    fn is_checkpoint_due(&self) -> bool {
        let now = Instant::now();
        let due = &mut *self.checkpoint_due.lock();
        if self.options.take_warning.is_some_and(|take| take()) {
            *due = now;
        }
        self.folder.is_kept() && now >= *due
    }

    fn is_disk_nearly_full(&self) -> bool {
        self.disk.bytes() > LARGE_WORK_BYTES
            && self
                .disk
                .room_on_disk()
                .is_some_and(|room| room < SPARE_DISK_BYTES)
    }

    pub fn must_pause(&self) -> bool {
        self.control.check().is_err()
            || self.is_checkpoint_due()
            || self.disk.is_crowded()
            || self.is_disk_nearly_full()
            || self.disk.bytes() > self.allowance
    }

    /// Does what can only be done while no task is running.
    pub fn pause(&self) -> Result<(), Halt> {
        let counts = *self.graph.counts.lock();
        let solved = self.graph.summary.lock().entries;
        self.progress.update(|snapshot| {
            snapshot.positions = counts.positions.max(counts.starts);
            snapshot.disk_bytes = self.disk.bytes();
            snapshot.fraction =
                (snapshot.stage == Stage::Solving).then(|| solved as f32 / counts.entries as f32);
        });
        let is_small = counts.entries < SMALL_TABLE_ENTRIES && self.options.memory.is_none();
        self.disk.set_room(if is_small {
            self.room.spools.min(SMALL_SPOOL_BYTES)
        } else {
            self.room.spools
        });
        if let Err(stop) = self.control.check() {
            self.checkpoint()?;
            return Err(Error::from(stop).into());
        } else if self.is_disk_nearly_full() {
            self.checkpoint()?;
            return Err(io::Error::other("the disk is nearly full").into());
        } else if self.disk.bytes() > self.allowance {
            self.checkpoint()?;
            return Err(self.over_allowance().into());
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
        let Forecaster { starts, bulk, last } = &mut *self.forecaster.lock();
        let is_due = match last {
            _ if matches!(*self.graph.phase.lock(), Phase::Backward(_)) => false,
            Some(need) => counts.positions as f64 > GROWTH_FOR_A_FORECAST * need.positions,
            None => counts.moves + counts.starts >= MOVES_BEFORE_FORECAST,
        };
        if is_due {
            let need =
                crate::base::resources::StopToken::shield(|| self.estimate_need(starts, bulk))?;
            self.tell_need(need, last.replace(need).is_some())?;
        }
        Ok(())
    }

    fn over_allowance(&self) -> Error {
        let limit = if self.options.disk.is_some() {
            "its limit"
        } else {
            "half of the disk's free space"
        };
        let path = self.folder.path.display();
        let taken = bytes(self.disk.bytes());
        let more = format!("--disk {}G", (3 * self.disk.bytes() / 2).div_ceil(1 << 30));
        let help = if self.folder.is_kept() {
            format!(
                "`skolem table` goes on from there with a larger limit, such as {more}; to give up, remove {path}"
            )
        } else {
            format!("`skolem table` can be given more, as in {more}")
        };
        Error::new(format!(
            "the table is unfinished: its work has taken {taken}, which is past {limit}"
        ))
        .with_help(help)
    }

    pub fn checkpoint(&self) -> io::Result<()> {
        let started = Instant::now();
        if self.folder.is_kept() {
            self.folder.save(&self.graph)?;
        }
        let usual = LATER_WAIT.max(WORK_FOR_A_CHECKPOINT * started.elapsed());
        let wait = self.options.checkpoint_every.unwrap_or(usual);
        *self.checkpoint_due.lock() = Instant::now() + wait;
        Ok(())
    }
}
