//! Solves one layer, once all later ones are solved.
//!
//! Each node hears what its moves come to, in order of time. It is won at the first that its mover wins, and
//! lost when the last has been lost. It then tells its parents. So a win is the quickest and a loss the
//! slowest, and a node that never hears enough is one where neither player can force an end.

use std::io;

use parking_lot::Mutex;

use super::Halt;
use super::forward::busy;
use super::graph::{Facts, NODE_BITS, OUTSIDE, SHARDS, Shard, each_move, shards_of};
use super::job::Job;
use super::parents::Parents;
use super::pool::{Pool, Worker};
use super::spool::{Disk, Spool, Stay};
use super::time::{Forced, Standing};
use crate::kernel::Status;
use crate::rules::model::game::Player;
use crate::tablebase::block::count_up_to;
use crate::tablebase::value::Counted;
use crate::tablebase::{Summary, Value};

/// A shard while its layer is being solved. No checkpoint holds it.
#[derive(Default)]
struct Solving {
    /// By node. They are here or, where the layer is too large for that, `parked`.
    standings: Vec<u32>,
    parked: Spool,
    parents: Parents,
    /// What nodes are to hear of their endings and of later layers. Each word is a node and a winner.
    agenda: Spool,
    /// Each time that the agenda still has, with its words. The last is next.
    times: Vec<(u32, std::ops::Range<usize>)>,
}

impl Solving {
    fn next_time(&self) -> Option<u32> {
        self.times.last().map(|(time, _)| *time)
    }

    fn park(&mut self, disk: &Disk) -> io::Result<()> {
        self.parked
            .append(&std::mem::take(&mut self.standings), 1, Stay::Long, disk)
    }

    /// Says whether it was parked.
    fn fetch(&mut self, disk: &Disk) -> io::Result<bool> {
        let was_parked = !self.parked.is_empty();
        if was_parked {
            self.standings = self.parked.to_vec(disk)?;
            self.parked.clear(disk);
        }
        Ok(was_parked)
    }
}

/// What a node's ending, or its moves to later layers, show.
#[derive(Clone, Copy)]
struct Outlook {
    facts: Facts,
    /// The quickest win, or else the slowest loss.
    best: Option<Forced>,
    /// The moves that are not known to lose.
    open: u32,
}

impl Outlook {
    fn wins(&self) -> bool {
        self.best
            .is_some_and(|best| best.winner() == self.facts.mover())
    }

    fn hear(&mut self, news: Forced) {
        if news.winner() == self.facts.mover() {
            self.best = self
                .best
                .filter(|_| self.wins())
                .map_or(news, |best| best.min(news))
                .into();
        } else if !self.wins() {
            self.best = self.best.max(Some(news));
            self.open -= 1;
        }
    }

    /// For a node with no move within its layer.
    fn standing(&self) -> Standing {
        let forced = self.best.filter(|_| self.wins() || self.open == 0);
        forced.map_or(Standing::open(self.facts.mover(), self.open), Standing::of)
    }
}

impl Job<'_> {
    pub(super) fn solve(&self, layer: usize, pool: &mut Pool) -> Result<(), Halt> {
        let (shards, nodes) = self.among_shards(layer, |shard| shard.nodes);
        let is_tangled = self.among_shards(layer, |shard| shard.inner.len()).1 > 0;
        let solvings = Vec::from_iter(shards_of(layer).map(|_| Mutex::<Solving>::default()));
        if is_tangled {
            let for_standings = self
                .room
                .layer
                .saturating_sub(Parents::bytes_in_memory(nodes));
            let resident_shards = for_standings / (size_of::<Standing>() * nodes / SHARDS + 1);
            pool.each(self, &shards, nodes, |_, shard| {
                let mut solving = self.prepare(shard)?;
                if shard % SHARDS >= resident_shards {
                    solving.park(self.disk)?;
                }
                *solvings[shard % SHARDS].lock() = solving;
                Ok(())
            })?;
            self.spread(layer, &solvings, pool)?;
        }
        let unfinished = self
            .among_shards(layer, |shard| usize::from(!shard.is_done))
            .0;
        pool.each(self, &unfinished, nodes, |worker, number| {
            let mut shard = self.graph.shards[number].lock();
            let mut solving = solvings[number % SHARDS].lock();
            let shard = shard.get_or_insert_default();
            solving.fetch(self.disk)?;
            let standings = if is_tangled {
                std::mem::take(&mut solving.standings)
            } else {
                self.outlooks(number, shard)?
                    .iter()
                    .map(|outlook| outlook.standing().0)
                    .collect()
            };
            Ok(self.pass_on(shard, &standings, worker)?)
        })?;
        for (number, solving) in shards_of(layer).zip(&solvings) {
            let solving = &mut *solving.lock();
            solving.parents.clear(self.disk);
            let mut shard = self.graph.shards[number].lock().take();
            let mut inbox = self.graph.inboxes[number].lock();
            let spools = shard.iter_mut().flat_map(|shard| shard.spools());
            for spool in spools.chain([&mut *inbox, &mut solving.agenda, &mut solving.parked]) {
                spool.clear(self.disk);
            }
        }
        Ok(())
    }

    fn outlooks(&self, number: usize, shard: &Shard) -> io::Result<Vec<Outlook>> {
        let outlook = |facts: Facts| {
            let ending = |winner| Forced::of_ending(winner, self.game.endless.winner);
            let best = match facts.status() {
                Status::Playing => None,
                Status::FirstWon => ending(Some(Player::First)),
                Status::SecondWon => ending(Some(Player::Second)),
                Status::Drawn => ending(None),
            };
            Outlook {
                facts,
                best,
                open: facts.moves(),
            }
        };
        let mut outlooks = Vec::from_iter(
            shard
                .facts
                .to_vec(self.disk)?
                .into_iter()
                .map(Facts)
                .map(outlook),
        );
        self.graph.inboxes[number]
            .lock()
            .scan(self.disk, |records| {
                for &[node, news] in records.as_chunks().0.iter() {
                    outlooks[node as usize].hear(Forced(news));
                }
                Ok(())
            })?;
        Ok(outlooks)
    }

    fn prepare(&self, number: usize) -> io::Result<Solving> {
        let mut shard = self.graph.shards[number].lock();
        let shard = shard.get_or_insert_default();
        let mut solving = Solving::default();
        let mut agenda = Vec::new();
        solving.standings.reserve_exact(shard.nodes);
        for (node, outlook) in (0u32..).zip(self.outlooks(number, shard)?) {
            // All that it has heard counts as one more move, of which it hears in due time.
            solving.standings.push(
                Standing::open(
                    outlook.facts.mover(),
                    outlook.open + u32::from(outlook.best.is_some()),
                )
                .0,
            );
            agenda.extend(
                outlook
                    .best
                    .map(|best| (best.time(), node << 1 | best.winner().index() as u32)),
            );
        }
        agenda.sort_unstable();
        for alike in agenda.chunk_by(|first, second| first.0 == second.0).rev() {
            let start = solving.agenda.len();
            let words = Vec::from_iter(alike.iter().map(|item| item.1));
            solving.agenda.append(&words, 1, Stay::Long, self.disk)?;
            solving.times.push((alike[0].0, start..start + words.len()));
        }
        solving.agenda.rest(self.disk)?;
        Ok(Solving {
            parents: Parents::new(shard, self.room.task, self.disk)?,
            ..solving
        })
    }

    /// Runs a round for each time at which any node hears anything.
    fn spread(
        &self,
        layer: usize,
        solvings: &[Mutex<Solving>],
        pool: &mut Pool,
    ) -> Result<(), Halt> {
        let mut mail =
            [(); 2].map(|()| Vec::from_iter(solvings.iter().map(|_| Mutex::<Spool>::default())));
        let mut time = 0;
        loop {
            let [due, later] = &mail;
            let (shards, size) = busy(layer, |shard| {
                let solving = solvings[shard % SHARDS].lock();
                let planned = solving
                    .times
                    .last()
                    .filter(|(own, _)| *own == time)
                    .map_or(0, |(_, words)| words.len());
                planned + due[shard % SHARDS].lock().len()
            });
            if shards.is_empty() {
                let Some(next) = solvings
                    .iter()
                    .filter_map(|solving| solving.lock().next_time())
                    .min()
                else {
                    return Ok(());
                };
                time = next;
                continue;
            }
            pool.each(self, &shards, 4 * size, |worker, shard| {
                self.take_round(
                    &mut solvings[shard % SHARDS].lock(),
                    &mut due[shard % SHARDS].lock(),
                    time,
                    worker,
                )?;
                Ok(worker.post.send(later, 1, |_| Stay::Brief, self.disk)?)
            })?;
            self.progress.update(|snapshot| {
                snapshot.plies = Forced::new(Player::First, time).value().plies()
            });
            mail.reverse();
            time += 1;
        }
    }

    fn take_round(
        &self,
        solving: &mut Solving,
        mail: &mut Spool,
        time: u32,
        worker: &mut Worker,
    ) -> io::Result<()> {
        let was_parked = solving.fetch(self.disk)?;
        let mut settled = Vec::new();
        let mut hear = |words: &[u32]| {
            let mut count = settled.len();
            settled.resize(count + words.len(), 0);
            for &word in words {
                let node = word >> 1;
                let own = &mut solving.standings[word as usize >> 1];
                let mut standing = Standing(*own);
                // Whether a node is settled is too hard to predict for a branch.
                settled[count] = node;
                count += usize::from(standing.hear(Forced(time << 1 | word & 1)));
                *own = standing.0;
            }
            settled.truncate(count);
            Ok(())
        };
        if let Some((_, span)) = solving.times.pop_if(|(own, _)| *own == time) {
            let mut words = vec![0; span.len()];
            solving.agenda.read(span.start, &mut words, self.disk)?;
            hear(&words)?;
        }
        mail.scan(self.disk, hear)?;
        mail.clear(self.disk);
        settled.sort_unstable();
        solving
            .parents
            .visit(&settled, self.disk, |node, parents| {
                let winner = solving.standings[node as usize] & 1;
                for parent in parents {
                    let word = (parent & ((1 << NODE_BITS) - 1)) << 1 | winner;
                    worker
                        .post
                        .bag((parent >> NODE_BITS) as usize, &[])
                        .push(word);
                }
            })?;
        if was_parked {
            solving.park(self.disk)
        } else {
            Ok(())
        }
    }

    /// Tells a solved shard's values to earlier layers, to the summary, and to the ranges that make the file.
    fn pass_on(
        &self,
        shard: &mut Shard,
        standings: &[u32],
        Worker { post, .. }: &mut Worker,
    ) -> io::Result<()> {
        let mut are_starts = vec![false; shard.nodes];
        each_move(&shard.outer, self.disk, |source, parent, child| {
            if source == OUTSIDE {
                are_starts[child] = true;
            } else if let Some(forced) = Standing(standings[child]).forced() {
                post.bag(source, &[])
                    .extend([parent, forced.after_a_ply().0]);
            }
        })?;
        post.send(&self.graph.inboxes, 2, |_| Stay::Brief, self.disk)?;
        let codes = shard.codes.to_vec::<u64>(self.disk)?;
        let facts = shard.facts.to_vec(self.disk)?;
        let words = self.coder.code_words;
        let mut summary = Summary::default();
        for (node, (code, facts)) in codes
            .chunks_exact(words)
            .zip(facts.into_iter().map(Facts))
            .enumerate()
        {
            let value = Standing(standings[node])
                .forced()
                .map_or(Value::Unforced, Forced::value);
            let entry = Counted {
                code,
                value,
                mover: facts.mover(),
                images: facts.images().into(),
            };
            summary.add(entry, are_starts[node], self.game.endless.winner);
            let bag = post.bag(count_up_to(&self.graph.borders, code), &[]);
            bag.push(value.number());
            bag.extend(
                code.iter()
                    .flat_map(|&word| bytemuck::cast::<_, [u32; 2]>(word)),
            );
        }
        post.send(&self.graph.ranges, 1 + 2 * words, |_| Stay::Long, self.disk)?;
        self.graph.summary.lock().merge(summary);
        shard.is_done = true;
        Ok(())
    }
}
