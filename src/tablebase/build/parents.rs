//! The moves into a shard from its own layer, listed by the node that they lead to.

use std::io;

use super::graph::{NODE_BITS, SHARDS, Shard, each_move};
use super::spool::{Disk, Spool, Stay};

/// Only the start of every so many nodes' lists is kept in memory.
const GROUP: usize = 16;
/// Reading this many words that are not wanted costs about as much as a second read.
const WIDEST_GAP: usize = 1024;
const LONGEST_READ: usize = 16 << 10;

#[derive(Default)]
pub struct Parents {
    /// For each node: how many parents it has, and then each as its shard's place in the layer and its node.
    lists: Spool,
    /// By group, and one for the end.
    starts: Vec<usize>,
}

impl Parents {
    pub fn bytes_in_memory(nodes: usize) -> usize {
        nodes / GROUP * size_of::<usize>()
    }

    /// It takes about `room` bytes for the lists at a time.
    pub fn new(shard: &Shard, room: usize, disk: &Disk) -> io::Result<Self> {
        let mut parents = Self::default();
        if shard.inner.is_empty() {
            return Ok(parents);
        }
        let mut counts = vec![0u32; shard.nodes];
        each_move(&shard.inner, disk, |_, _, child| counts[child] += 1)?;
        parents.starts.reserve_exact(shard.nodes / GROUP + 2);
        let mut first = 0;
        while first < shard.nodes {
            // Each count in this stretch becomes the place of its node's next parent.
            let mut lists = Vec::with_capacity((shard.inner.len() + shard.nodes).min(room / 4));
            let mut end = first;
            while end < shard.nodes
                && (end == first || lists.len() + (counts[end] as usize) < room / 4)
            {
                if end.is_multiple_of(GROUP) {
                    parents.starts.push(parents.lists.len() + lists.len());
                }
                lists.push(counts[end]);
                let count = std::mem::replace(&mut counts[end], lists.len() as u32);
                lists.resize(lists.len() + count as usize, 0);
                end += 1;
            }
            let places = &mut counts[first..end];
            each_move(&shard.inner, disk, |source, parent, child| {
                if let Some(place) = places.get_mut(child.wrapping_sub(first)) {
                    lists[*place as usize] = ((source % SHARDS) as u32) << NODE_BITS | parent;
                    *place += 1;
                }
            })?;
            parents.lists.append(&lists, 1, Stay::Long, disk)?;
            first = end;
        }
        parents.starts.push(parents.lists.len());
        parents.lists.rest(disk).map(|()| parents)
    }

    /// Visits each of these ascending nodes with its parents.
    #[inline(always)]
    pub fn visit(
        &self,
        mut nodes: &[u32],
        disk: &Disk,
        mut visit: impl FnMut(u32, &[u32]),
    ) -> io::Result<()> {
        let span =
            |node: u32| self.starts[node as usize / GROUP]..self.starts[node as usize / GROUP + 1];
        let mut window = Vec::new();
        while let ([first, ..], false) = (nodes, self.starts.is_empty()) {
            let (mut read, near);
            read = span(*first);
            let count = nodes.iter().map(|&node| span(node)).take_while(|own| {
                let joins = own.end <= read.end
                    || (own.start <= read.end + WIDEST_GAP && own.end <= read.start + LONGEST_READ);
                read.end = if joins { own.end } else { read.end };
                joins
            });
            (near, nodes) = nodes.split_at(count.count());
            window.resize(window.len().max(read.len()), 0);
            self.lists
                .read(read.start, &mut window[..read.len()], disk)?;
            for &node in near {
                let group = span(node).start - read.start;
                let own = (0..node as usize % GROUP)
                    .fold(group, |place, _| place + 1 + window[place] as usize);
                visit(node, &window[own + 1..][..window[own] as usize]);
            }
        }
        Ok(())
    }

    pub fn clear(&mut self, disk: &Disk) {
        self.lists.clear(disk);
    }
}
