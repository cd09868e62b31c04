//! Puts the solved entries in order of code, a range at a time, and writes the file.
//!
//! Blocks are cut by count alone, so the file is the same whatever the threads and the memory.

use std::io::{self, Write};

use super::job::Job;
use super::spool::Spool;
use crate::base::control::on_threads;
use crate::base::resources::poll_limits;
use crate::tablebase::block::{Block, ENTRIES, Encoder};
use crate::tablebase::format::{self, Description, Subject, TableWriter};

/// With this many sampled codes for each range, few come out much larger than the rest.
const SAMPLES_FOR_A_RANGE: u64 = 64;
const LARGEST_RANGE_BYTES: usize = 8 << 20;
/// Each has a tail in memory.
const MOST_RANGES: u64 = 4096;

impl Job<'_> {
    /// The first code of each range but the first, such that each is small enough to sort.
    pub(super) fn borders(&self) -> io::Result<Vec<u64>> {
        let words = self.coder.code_words;
        let entries = self.graph.counts.lock().entries;
        let size = self.room.task.min(LARGEST_RANGE_BYTES) / (16 + 8 * words) + 1;
        let step = (entries / SAMPLES_FOR_A_RANGE / entries.div_ceil(size as u64).min(MOST_RANGES))
            .max(1) as usize;
        let mut sample = Vec::new();
        let mut node = 0;
        for shard in &self.graph.shards {
            let Some(shard) = &*shard.lock() else {
                continue;
            };
            while node < shard.nodes {
                let mut code = vec![0u64; words];
                shard.codes.read(
                    2 * words * node,
                    bytemuck::cast_slice_mut(&mut code),
                    self.disk,
                )?;
                sample.push(code);
                node += step;
            }
            node -= shard.nodes;
        }
        sample.sort_unstable();
        Ok(sample
            .into_iter()
            .step_by(SAMPLES_FOR_A_RANGE as usize)
            .skip(1)
            .flatten()
            .collect())
    }

    /// Gives the file's size. The ranges are left as they are, in case the writing fails.
    pub(super) fn write(
        &self,
        output: &mut dyn Write,
        subject: &Subject,
        threads: usize,
    ) -> io::Result<u64> {
        let words = self.coder.code_words;
        let mut writer = TableWriter::new(output)?;
        let mut waiting = Block::default();
        let groups = self.graph.ranges.chunks(threads);
        let last = groups.len() - 1;
        let count = groups.len() as f32;
        for (number, ranges) in groups.enumerate() {
            poll_limits(usize::MAX);
            for block in in_parallel(ranges, |range| self.sorted(&range.lock()))? {
                waiting.codes.extend(block.codes);
                waiting.values.extend(block.values);
            }
            let ready = waiting.values.len()
                - if number == last {
                    0
                } else {
                    waiting.values.len() % ENTRIES
                };
            let blocks = waiting.codes[..ready * words]
                .chunks(ENTRIES * words)
                .zip(waiting.values[..ready].chunks(ENTRIES));
            let blocks = Vec::from_iter(blocks);
            let shares = Vec::from_iter(blocks.chunks(blocks.len().div_ceil(threads).max(1)));
            let encoded = in_parallel(&shares, |share| {
                let mut encoder = Encoder::new()?;
                share
                    .iter()
                    .map(|(codes, values)| encoder.encode(codes, values))
                    .collect::<io::Result<Vec<_>>>()
            })?;
            for ((codes, _), bytes) in blocks.iter().zip(encoded.iter().flatten()) {
                writer.add_block(&codes[..words], bytes)?;
            }
            waiting.codes.drain(..ready * words);
            waiting.values.drain(..ready);
            self.progress
                .update(|snapshot| snapshot.fraction = Some(number as f32 / count));
        }
        writer.finish(&Description {
            title: self.game.header.heading(),
            subject: subject.clone(),
            digits: format::digits(self.game),
            folding: self.graph.plan.folding.clone(),
            summary: self.graph.summary.lock().clone(),
        })
    }

    fn sorted(&self, range: &Spool) -> io::Result<Block> {
        let words = self.coder.code_words;
        let word = |halves: &[u32]| bytemuck::cast::<_, u64>([halves[0], halves[1]]);
        let mut records: Vec<u32> = range.to_vec(self.disk)?;
        if words == 1 {
            let records = records.as_chunks_mut::<3>().0;
            records.sort_unstable_by_key(|record| word(&record[1..]));
            let (codes, values) = records
                .iter()
                .map(|record| (word(&record[1..]), record[0]))
                .unzip();
            return Ok(Block { codes, values });
        }
        let code = |record| <[u32]>::chunks_exact(record, 2).map(word);
        let mut order = Vec::from_iter(
            records
                .chunks_exact(1 + 2 * words)
                .map(|record| (record[0], &record[1..])),
        );
        order.sort_unstable_by(|first, second| code(first.1).cmp(code(second.1)));
        Ok(Block {
            codes: order.iter().flat_map(|entry| code(entry.1)).collect(),
            values: order.iter().map(|entry| entry.0).collect(),
        })
    }
}

/// With a thread for each item.
fn in_parallel<T: Sync, R: Send>(
    items: &[T],
    work: impl Fn(&T) -> io::Result<R> + Sync,
) -> io::Result<Vec<R>> {
    let mut results = Vec::from_iter(items.iter().map(|item| (item, None)));
    on_threads(&mut results, |(item, result)| {
        work(item).map(|own| *result = Some(own))
    })?;
    results
        .into_iter()
        .map(|(item, result)| result.map_or_else(|| work(item), Ok))
        .collect()
}
