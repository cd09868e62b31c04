//! The positions and moves that a build has found, as it keeps them between tasks and in a checkpoint.
//!
//! Each layer is split into *shards* by a hash of the code, so that one shard fits in memory, and threads
//! do not meet. A *node* is an entry's number within its shard. A move is kept with the node that it leads to.

use std::io;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::plan::Plan;
use super::spool::{Disk, Spool};
use crate::kernel::Status;
use crate::rules::model::game::Player;
use crate::tablebase::Summary;

const SHARD_BITS: u32 = 7;
pub const SHARDS: usize = 1 << SHARD_BITS;
/// A node and its shard's place in the layer fit in one word.
pub const NODE_BITS: u32 = 32 - SHARD_BITS;
/// Stands for a shard, as the source of the moves that lead to the starts.
pub const OUTSIDE: usize = (1 << NODE_BITS) - 1;

#[inline(always)]
pub fn hash(code: &[u64]) -> u64 {
    code.iter().fold(0, |hash: u64, &word| {
        let mixed = (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
    })
}

/// Shards are numbered through all the layers.
#[inline(always)]
pub fn shard_of(layer: usize, code: &[u64]) -> usize {
    layer * SHARDS + (hash(code) >> (64 - SHARD_BITS)) as usize
}

pub fn shards_of(layer: usize) -> std::ops::Range<usize> {
    layer * SHARDS..(layer + 1) * SHARDS
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Phase {
    Starts,
    /// This layer is being explored, and all before it have been.
    Forward(usize),
    /// This many layers are still to be solved.
    Backward(usize),
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Counts {
    /// The shares of the starts that are done, the starts in them, and those that their entries stand for.
    pub shares: u64,
    pub starts: u64,
    pub start_images: u64,
    pub entries: u64,
    /// Those that the expanded entries stand for.
    pub positions: u64,
    pub moves: u64,
    /// Those that have been explored and are not empty.
    pub layers: usize,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Graph {
    pub plan: Plan,
    pub phase: Mutex<Phase>,
    pub counts: Mutex<Counts>,
    /// By shard. First they get the children that have been found, and later the values of those in later layers.
    pub inboxes: Vec<Mutex<Spool>>,
    pub shards: Vec<Mutex<Option<Box<Shard>>>>,
    /// The solved entries, by ranges of codes, and the first code of each range but the first.
    pub ranges: Vec<Mutex<Spool>>,
    pub borders: Vec<u64>,
    pub summary: Mutex<Summary>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Shard {
    pub nodes: usize,
    /// By node.
    pub codes: Spool,
    /// By node, for those that have been expanded.
    pub facts: Spool,
    /// The moves that lead here from its own layer, and from earlier ones.
    pub inner: Spool,
    pub outer: Spool,
    /// Whether its values have been passed on.
    pub is_done: bool,
}

impl Shard {
    pub fn spools(&mut self) -> [&mut Spool; 4] {
        [
            &mut self.codes,
            &mut self.facts,
            &mut self.inner,
            &mut self.outer,
        ]
    }
}

impl Graph {
    pub fn new(plan: Plan) -> Self {
        let shards = plan.layers.count() * SHARDS;
        Self {
            plan,
            phase: Phase::Starts.into(),
            counts: Mutex::default(),
            inboxes: (0..shards).map(|_| Mutex::default()).collect(),
            shards: (0..shards).map(|_| Mutex::default()).collect(),
            ranges: Vec::new(),
            borders: Vec::new(),
            summary: Mutex::default(),
        }
    }

    pub fn each_spool(
        &self,
        mut visit: impl FnMut(&mut Spool) -> io::Result<()>,
    ) -> io::Result<()> {
        self.inboxes
            .iter()
            .chain(&self.ranges)
            .try_for_each(|spool| visit(&mut spool.lock()))?;
        self.shards.iter().try_for_each(|shard| {
            shard
                .lock()
                .iter_mut()
                .flat_map(|shard| shard.spools())
                .try_for_each(&mut visit)
        })
    }

    pub fn spools(&mut self) -> Vec<&mut Spool> {
        let loose = self
            .inboxes
            .iter_mut()
            .chain(&mut self.ranges)
            .map(Mutex::get_mut);
        let shards = self.shards.iter_mut().flat_map(Mutex::get_mut);
        loose
            .chain(shards.flat_map(|shard| shard.spools()))
            .collect()
    }
}

/// What expanding a node showed.
#[derive(Clone, Copy, Debug)]
pub struct Facts(pub u32);

impl Facts {
    pub const MOST_MOVES: usize = (1 << 23) - 1;

    pub fn new(status: Status, mover: Player, images: u32, moves: usize) -> Self {
        Self(status as u32 | (mover.index() as u32) << 2 | images << 3 | (moves as u32) << 9)
    }

    pub fn status(self) -> Status {
        Status::from_bits(self.0.into())
    }

    pub fn mover(self) -> Player {
        Player::BOTH[(self.0 >> 2 & 1) as usize]
    }

    pub fn images(self) -> u32 {
        self.0 >> 3 & 63
    }

    pub fn moves(self) -> u32 {
        self.0 >> 9
    }
}

/// Writes moves in about a word each: the node that one leads to, and how far its parent is past the last one's.
#[derive(Default)]
pub struct MoveWriter {
    pub words: Vec<u32>,
    parent: u32,
}

/// In place of that distance, these say that the rest of the word is a new shard of parents, or a new parent.
const NEW_SOURCE: u32 = (1 << SHARD_BITS) - 1;
const NEW_PARENT: u32 = NEW_SOURCE - 1;

impl MoveWriter {
    pub fn start_source(&mut self, source: usize) {
        self.words.push((source as u32) << SHARD_BITS | NEW_SOURCE);
        self.parent = 0;
    }

    #[inline(always)]
    pub fn add(&mut self, parent: u32, child: u32) {
        let mut distance = parent.wrapping_sub(self.parent);
        if distance >= NEW_PARENT {
            self.words.push(parent << SHARD_BITS | NEW_PARENT);
            distance = 0;
        }
        self.words.push(child << SHARD_BITS | distance);
        self.parent = parent;
    }
}

/// Visits the moves that a `MoveWriter` wrote: the parent's shard, the parent, and the child.
#[inline(always)]
pub fn each_move(
    moves: &Spool,
    disk: &Disk,
    mut visit: impl FnMut(usize, u32, usize),
) -> io::Result<()> {
    let mut last = (0, 0);
    moves.scan(disk, |words| {
        let (mut source, mut parent) = last;
        for word in words {
            match (word & NEW_SOURCE, word >> SHARD_BITS) {
                (NEW_SOURCE, rest) => {
                    source = rest as usize;
                    parent = 0;
                }
                (NEW_PARENT, rest) => parent = rest,
                (distance, child) => {
                    parent += distance;
                    visit(source, parent, child as usize);
                }
            }
        }
        last = (source, parent);
        Ok(())
    })
}
