//! Keeps patterns, and finds one that fits a position.
//!
//! The newest are all tried on every position. An older one is only found again by the position that it was made for.
//! No key is kept, since a pattern that fits is a proof whatever brought it to hand.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::ops::Range;

use super::facts::Facts;
use crate::analysis::LocalRules;
use crate::base::resources::memory;
use crate::kernel::host;
use crate::mgcsp::bit_set::BitSet;
use crate::rules::model::game::Player;

/// So many patterns are tried in one go, each in a bit of its own.
const BLOCK: usize = 512;
/// The blocks that are kept for each player to move.
const BLOCKS: usize = 24;
/// So many of the newest patterns are tried first, as they have most of the hits.
const YOUNG: usize = 2 * BLOCK;
const FIRST_SLOTS: usize = 1 << 10;

/// A bit for each pattern of a block.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Row([u64; BLOCK / 64]);

struct Block<const WORDS: usize> {
    patterns: Vec<Facts<WORDS>>,
    /// By fact: the patterns that forbid it.
    rows: Vec<Row>,
}

impl<const WORDS: usize> Block<WORDS> {
    fn new() -> Self {
        Self {
            patterns: Vec::with_capacity(BLOCK),
            rows: vec![Row::default(); 64 * WORDS],
        }
    }

    #[inline(always)]
    fn add(&mut self, pattern: Facts<WORDS>) {
        let place = self.patterns.len();
        self.patterns.push(pattern);
        for fact in pattern.members() {
            self.rows[fact].0[place / 64] |= 1 << (place % 64);
        }
    }

    /// Adds to `found` the patterns at these places that forbid none of the facts.
    #[inline(always)]
    fn collect(&self, facts: &[u8], places: Range<usize>, found: &mut Vec<Facts<WORDS>>) {
        let mut barred = Row::default();
        for &fact in facts {
            let row = &self.rows[usize::from(fact)];
            for word in 0..BLOCK / 64 {
                barred.0[word] |= row.0[word];
            }
        }
        if barred.0.iter().fold(u64::MAX, |all, word| all & word) == u64::MAX {
            return;
        }
        for word in places.start / 64..places.end.div_ceil(64) {
            let lanes = BitSet([!barred.0[word]])
                .members()
                .map(|lane| 64 * word + lane);
            for place in lanes
                .skip_while(|&own| own < places.start)
                .take_while(|&own| own < places.end)
            {
                found.push(self.patterns[place]);
            }
        }
    }
}

/// The newest patterns for one player to move.
#[derive(Default)]
struct Recent<const WORDS: usize> {
    blocks: VecDeque<Block<WORDS>>,
    added: usize,
}

impl<const WORDS: usize> Recent<WORDS> {
    #[inline(always)]
    fn add(&mut self, pattern: Facts<WORDS>) {
        if self.added.is_multiple_of(BLOCK) {
            self.blocks.truncate(BLOCKS - 1);
            self.blocks.push_front(Block::new());
        }
        self.blocks[0].add(pattern);
        self.added += 1;
    }

    #[inline(always)]
    fn collect(&self, facts: Facts<WORDS>, numbers: Range<usize>, found: &mut Vec<Facts<WORDS>>) {
        let mut listed = [0; LocalRules::MOST_VALUES];
        let mut count = 0;
        for fact in facts.members() {
            listed[count] = fact as u8;
            count += 1;
        }
        let mut end = self.added;
        for block in &self.blocks {
            if end <= numbers.start {
                break;
            }
            let start = end - block.patterns.len();
            if start < numbers.end {
                let places = numbers.start.saturating_sub(start)..numbers.end.min(end) - start;
                block.collect(&listed[..count], places, found);
            }
            end = start;
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Age {
    Young,
    Old,
}

/// The patterns in which one player succeeds.
pub struct Library<const WORDS: usize> {
    recent: [Recent<WORDS>; 2],
    /// By the hash of a position.
    slots: Vec<Facts<WORDS>>,
    written: usize,
}

impl<const WORDS: usize> Library<WORDS> {
    const NOWHERE: Facts<WORDS> = BitSet([u64::MAX; WORDS]);

    pub fn new() -> Self {
        Self {
            recent: Default::default(),
            slots: vec![Self::NOWHERE; FIRST_SLOTS],
            written: 0,
        }
    }

    pub fn bytes(&self) -> usize {
        let blocks: usize = self.recent.iter().map(|own| own.blocks.len()).sum();
        let block = BLOCK * size_of::<Facts<WORDS>>() + 64 * WORDS * size_of::<Row>();
        size_of_val(&self.slots[..]) + blocks * block
    }

    #[inline(always)]
    fn slot(&self, position: Facts<WORDS>) -> usize {
        rustc_hash::FxBuildHasher.hash_one(position) as usize & (self.slots.len() - 1)
    }

    #[inline(always)]
    pub fn add(&mut self, position: Facts<WORDS>, turn: Player, pattern: Facts<WORDS>) {
        let slot = self.slot(position);
        self.slots[slot] = pattern;
        self.written += 1;
        self.recent[turn.index()].add(pattern);
    }

    /// Counts an old pattern as new.
    #[inline(always)]
    pub fn renew(&mut self, turn: Player, pattern: Facts<WORDS>) {
        self.recent[turn.index()].add(pattern);
    }

    /// Doubles the slots if they are well used, and would then take no more than so many bytes.
    pub fn grow(&mut self, most_bytes: usize) {
        if 2 * self.written > self.slots.len() && 2 * self.bytes() <= most_bytes.min(memory::room())
        {
            self.slots.extend_from_within(..);
        }
    }

    /// The one that was made for this position, if that is still there.
    #[inline(always)]
    pub fn own(&self, position: Facts<WORDS>) -> Option<Facts<WORDS>> {
        Some(self.slots[self.slot(position)]).filter(|pattern| pattern.fits(position))
    }

    /// How many patterns have been added for a player to move.
    #[inline(always)]
    pub fn added(&self, turn: Player) -> usize {
        self.recent[turn.index()].added
    }

    /// Adds to `found` the recent ones of some age that allow all these facts, but for the first so many for that turn.
    #[inline(always)]
    pub fn collect(
        &self,
        facts: Facts<WORDS>,
        turn: Player,
        age: Age,
        tried: usize,
        found: &mut Vec<Facts<WORDS>>,
    ) {
        let recent = &self.recent[turn.index()];
        let middle = recent.added.saturating_sub(YOUNG).max(tried);
        let numbers = match age {
            Age::Young => middle..recent.added,
            Age::Old => tried..middle,
        };
        if !numbers.is_empty() {
            host::with_widest_vectors(
                #[inline(always)]
                || recent.collect(facts, numbers, found),
            );
        }
    }

    #[cfg(test)]
    pub fn patterns(&self) -> impl Iterator<Item = Facts<WORDS>> {
        let blocks = self.recent.iter().flat_map(|recent| &recent.blocks);
        blocks.flat_map(|block| block.patterns.iter().copied())
    }
}
