//! Finds every position of one layer, and every move from them. Each position is expanded once.
//!
//! Expanding a node sends each child's code to the inbox of its shard. A shard then *absorbs* its inbox:
//! it numbers the codes that are new, and notes each move.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::Mutex;

use super::Halt;
use super::graph::{Facts, MoveWriter, SHARDS, Shard, shard_of, shards_of};
use super::job::Job;
use super::numbering::{NODE_MASK, Numbering};
use super::plan::Refutation;
use super::pool::{Pool, Worker};
use super::spool::Stay;
use crate::base::error::Error;
use crate::base::text::grouped;
use crate::kernel::{Children, host};
use crate::tablebase::coder::Folded;

/// A record of an inbox is a parent and a code. With this bit, the parent stands for the shard of those that follow.
const HEADING: u32 = 1 << 31;
const MOVES_IN_A_TASK: usize = 100_000;
/// Absorbing waits for this many moves for each node of the layer, since it has to read all their codes.
const MOVES_FOR_A_NODE: usize = 4;
const LEAST_MOVES_ABSORBED: usize = 500_000;

/// A numbering is made anew each time, as it is then in the cache. It is kept only where that costs more than its use.
#[derive(Default)]
struct Keeping {
    numbering: Option<Numbering>,
    remade: usize,
    absorbed: usize,
}

impl Job<'_> {
    pub(super) fn stride(&self) -> usize {
        1 + 2 * self.coder.code_words
    }

    pub(super) fn heading(&self, source: usize) -> Vec<u32> {
        let mut record = vec![0; self.stride()];
        record[0] = HEADING | source as u32;
        record
    }

    pub(super) fn explore(&self, layer: usize, pool: &mut Pool) -> Result<(), Halt> {
        let keepings = Vec::from_iter(shards_of(layer).map(|_| Mutex::<Keeping>::default()));
        let kept_bytes = AtomicUsize::new(0);
        let waiting = |shard: usize| self.graph.inboxes[shard].lock().len() / self.stride();
        loop {
            let (shards, moves) = busy(layer, waiting);
            pool.each(self, &shards, moves, |_, shard| {
                self.absorb(shard, &mut keepings[shard % SHARDS].lock(), &kept_bytes)
            })?;
            let enough = LEAST_MOVES_ABSORBED
                .max(MOVES_FOR_A_NODE * self.among_shards(layer, |shard| shard.nodes).1);
            let mut is_explored = shards.is_empty();
            while let (shards, nodes @ 1..) =
                self.among_shards(layer, |shard| shard.nodes - shard.facts.len())
                && busy(layer, waiting).1 < enough
            {
                pool.each(self, &shards, 8 * nodes, |worker, shard| {
                    self.expand(shard, worker)
                })?;
                is_explored = false;
            }
            if is_explored {
                break;
            }
        }
        for shard in &self.graph.shards[shards_of(layer)] {
            shard
                .lock()
                .iter_mut()
                .flat_map(|shard| shard.spools())
                .try_for_each(|spool| spool.rest(self.disk))?;
        }
        Ok(())
    }

    /// The shards of a layer for which `size` is not 0, and its sum.
    pub(super) fn among_shards(
        &self,
        layer: usize,
        size: impl Fn(&Shard) -> usize,
    ) -> (Vec<usize>, usize) {
        busy(layer, |shard| {
            self.graph.shards[shard].lock().as_deref().map_or(0, &size)
        })
    }

    fn absorb(
        &self,
        number: usize,
        keeping: &mut Keeping,
        kept_bytes: &AtomicUsize,
    ) -> Result<(), Halt> {
        let words = self.coder.code_words;
        let mut shard = self.graph.shards[number].lock();
        let shard = shard.get_or_insert_default();
        let mut inbox = self.graph.inboxes[number].lock();
        let mut numbering = match keeping.numbering.take() {
            Some(numbering) => {
                kept_bytes.fetch_sub(numbering.bytes(), Relaxed);
                numbering
            }
            None => {
                keeping.remade += shard.nodes;
                Numbering::new(shard.codes.to_vec(self.disk)?, words)
            }
        };
        keeping.absorbed += inbox.len() / self.stride();
        let mut sorter = Sorter {
            layer: number / SHARDS,
            writers: Default::default(),
            is_inner: false,
        };
        inbox.scan(self.disk, |records| {
            if numbering.codes.len() / words + records.len() >= NODE_MASK as usize {
                let most = grouped(u64::from(NODE_MASK) * SHARDS as u64);
                return Err(std::io::Error::other(format!(
                    "a layer goes past the limit on entries, which is {most}"
                )));
            }
            match words {
                1 => sorter.sort(records, &mut [0], &mut numbering),
                _ => sorter.sort(records, &mut vec![0; words], &mut numbering),
            }
            let mut pairs = sorter
                .writers
                .iter_mut()
                .zip([&mut shard.outer, &mut shard.inner]);
            pairs.try_for_each(|(writer, moves)| {
                moves
                    .append(&writer.words, 1, Stay::Long, self.disk)
                    .map(|()| writer.words.clear())
            })
        })?;
        inbox.clear(self.disk);
        let fresh = &numbering.codes[shard.nodes * words..];
        shard.codes.append(
            bytemuck::cast_slice(fresh),
            2 * words,
            Stay::Long,
            self.disk,
        )?;
        self.graph.counts.lock().entries += (fresh.len() / words) as u64;
        shard.nodes = numbering.codes.len() / words;
        if keeping.remade > 2 * keeping.absorbed
            && kept_bytes.load(Relaxed) + numbering.bytes() < self.room.layer
        {
            kept_bytes.fetch_add(numbering.bytes(), Relaxed);
            keeping.numbering = Some(numbering);
        }
        Ok(())
    }

    /// Expands the next nodes of a shard.
    fn expand(&self, number: usize, worker: &mut Worker) -> Result<(), Halt> {
        let mut shard = self.graph.shards[number].lock();
        let shard = shard.get_or_insert_default();
        let words = self.coder.code_words;
        let first = shard.facts.len();
        let mut moves = 0;
        let mut positions = 0;
        while moves < MOVES_IN_A_TASK && shard.facts.len() < shard.nodes {
            let next = shard.facts.len();
            let mut keys = Vec::new();
            let mut codes = vec![0u64; words * worker.bulk.appetite().min(shard.nodes - next)];
            shard.codes.read(
                2 * words * next,
                bytemuck::cast_slice_mut(&mut codes),
                self.disk,
            )?;
            self.coder.decode(&codes, &mut keys);
            let facts = match (words, self.coder.images) {
                (1, 1) => self.send_children::<1>(number, next, &keys, worker),
                (1, 2) => self.send_children::<2>(number, next, &keys, worker),
                (1, 4) => self.send_children::<4>(number, next, &keys, worker),
                (1, 8) => self.send_children::<8>(number, next, &keys, worker),
                _ => self.send_children::<0>(number, next, &keys, worker),
            }?;
            moves += facts
                .iter()
                .map(|&facts| Facts(facts).moves() as usize)
                .sum::<usize>();
            positions += facts
                .iter()
                .map(|&facts| u64::from(Facts(facts).images()))
                .sum::<u64>();
            shard.facts.append(&facts, 1, Stay::Long, self.disk)?;
        }
        let stay = |target: usize| {
            if target / SHARDS <= number / SHARDS + 1 {
                Stay::Brief
            } else {
                Stay::Long
            }
        };
        worker
            .post
            .send(&self.graph.inboxes, self.stride(), stay, self.disk)?;
        let counts = &mut *self.graph.counts.lock();
        let nodes = (shard.facts.len() - first) as u64;
        counts.positions += positions;
        counts.moves += moves as u64;
        self.control.record(|counters| {
            counters.nodes += nodes;
            counters.propagations += worker.bulk.take_propagations();
        });
        Ok(())
    }

    /// Gives the facts of these keys, which are those of a shard's nodes from `first` on. `IMAGES` is their number
    /// where codes are one word, or 0 for any codes.
    fn send_children<const IMAGES: usize>(
        &self,
        shard: usize,
        first: usize,
        keys: &[u64],
        Worker {
            bulk, post, folded, ..
        }: &mut Worker,
    ) -> Result<Vec<u32>, Halt> {
        let coder = &self.coder;
        let layout = &self.layout;
        let heading = self.heading(shard);
        let mut facts = vec![0; keys.len() / coder.key_words];
        let mut fault = None;
        host::at_full_speed(
            #[inline(always)]
            || {
                bulk.expand(
                    keys,
                    #[inline(always)]
                    |place, status, children| {
                        let key = &keys[place * coder.key_words..][..coder.key_words];
                        let parent = (first + place) as u32;
                        let moves = children.len();
                        let mut least_layer = usize::MAX;
                        facts[place] = Facts::new(
                            status,
                            layout.turn(key),
                            coder.count_images::<IMAGES>(key, folded),
                            moves,
                        )
                        .0;
                        for child in children.clone() {
                            let layer = if IMAGES == 0 {
                                coder.fold(child, folded);
                                let layer = self.layer_of(folded.measure);
                                let bag = post.bag(shard_of(layer, folded.least()), &heading);
                                bag.push(parent);
                                bag.extend(bytemuck::cast_slice::<_, u32>(folded.least()));
                                layer
                            } else {
                                let (codes, measure) = coder.fold_short::<IMAGES>(child);
                                let code = codes.into_iter().fold(u64::MAX, u64::min);
                                let layer = self.layer_of(measure);
                                let [one, other] = bytemuck::cast(code);
                                post.bag(shard_of(layer, &[code]), &heading)
                                    .extend_from_slice(&[parent, one, other]);
                                layer
                            };
                            least_layer = least_layer.min(layer);
                        }
                        if least_layer < shard / SHARDS
                            || moves > Facts::MOST_MOVES
                            || self.breaks_assumption(key)
                        {
                            fault = fault
                                .take()
                                .or_else(|| Some(self.fault(shard / SHARDS, key, children)));
                        }
                    },
                )
            },
        );
        fault.map_or(Ok(facts), Err)
    }

    #[inline(always)]
    fn breaks_assumption(&self, key: &[u64]) -> bool {
        self.graph
            .plan
            .assumed_unset
            .iter()
            .any(|&(variable, value)| self.layout.value(key, variable) == value)
    }

    /// What is wrong with a position of some layer.
    #[cold]
    fn fault(&self, layer: usize, key: &[u64], mut children: Children<'_>) -> Halt {
        let mut folded = Folded::default();
        let goes_back = |child: &&[u64]| {
            self.coder.fold(child, &mut folded);
            self.layer_of(folded.measure) < layer
        };
        match children.find(goes_back) {
            Some(child) => Refutation::Edge([key, child].map(|key| self.layout.unpack(key))).into(),
            None if self.breaks_assumption(key) => Refutation::Flag.into(),
            None => {
                let most = grouped(Facts::MOST_MOVES);
                Error::new(format!(
                    "a position has more than {most} moves, which is the limit for a table"
                ))
                .into()
            }
        }
    }
}

/// Turns the records of an inbox into moves.
struct Sorter {
    layer: usize,
    /// For the moves from earlier layers, and from this one.
    writers: [MoveWriter; 2],
    is_inner: bool,
}

impl Sorter {
    #[inline(always)]
    fn sort(&mut self, records: &[u32], code: &mut [u64], numbering: &mut Numbering) {
        for record in records.chunks_exact(1 + 2 * code.len()) {
            if record[0] & HEADING != 0 {
                let source = (record[0] & !HEADING) as usize;
                self.is_inner = source / SHARDS == self.layer;
                self.writers[usize::from(self.is_inner)].start_source(source);
            } else {
                bytemuck::cast_slice_mut(code).copy_from_slice(&record[1..]);
                self.writers[usize::from(self.is_inner)].add(record[0], numbering.node(code));
            }
        }
    }
}

/// The shards of a layer for which `size` is not 0, and its sum.
pub fn busy(layer: usize, size: impl Fn(usize) -> usize) -> (Vec<usize>, usize) {
    let mut total = 0;
    let shards = shards_of(layer).filter(|&shard| {
        let own = size(shard);
        total += own;
        own > 0
    });
    (shards.collect(), total)
}
