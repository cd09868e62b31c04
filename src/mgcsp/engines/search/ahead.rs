//! Expands the next sibling before its turn comes, while the search would otherwise wait for memory.
//!
//! The marks of its children are then in the cache when they are wanted. The children are those that
//! the search would have made itself, so this changes no step of it.

use crate::kernel::{Batch, Label};
use crate::mgcsp::families::Family;
use crate::mgcsp::score::Score;

/// So many depths in a row can each hold one position.
const DEPTHS: usize = 16;

#[derive(Default)]
struct Prepared {
    /// The position's record, and then its first children.
    batch: Batch,
    cursor: Vec<u64>,
    /// It is missing while the rest is not whole.
    goal: Option<Score>,
    has_more: bool,
}

#[derive(Default)]
pub struct Ahead([Prepared; DEPTHS]);

impl Prepared {
    #[inline(always)]
    fn is_for(&self, record: &[u64], goal: Score) -> bool {
        self.goal == Some(goal)
            && self.batch.words[Batch::HASH..record.len()] == record[Batch::HASH..]
    }
}

impl Ahead {
    /// Expands a record, unless that has been done, and gives its children.
    #[inline(always)]
    pub fn prepare(
        &mut self,
        family: &mut impl Family,
        depth: usize,
        record: &[u64],
        goal: Score,
    ) -> &[u64] {
        let prepared = &mut self.0[depth % DEPTHS];
        if prepared.is_for(record, goal) {
            return &[];
        }
        prepared.goal = None;
        prepared.batch.top = 0;
        prepared.batch.is_folded = true;
        prepared
            .batch
            .push(Label(record[0]), record[Batch::HASH], &record[Batch::KEY..]);
        prepared.cursor.clear();
        prepared.cursor.resize(family.cursor_words(), 0);
        prepared.has_more = family.expand(0, goal, &mut prepared.cursor, &mut prepared.batch);
        prepared.goal = Some(goal);
        &prepared.batch.words[record.len()..prepared.batch.top]
    }

    /// Does what a first `Family::expand` of the newest record would, if that is prepared.
    #[inline(always)]
    pub fn take(
        &self,
        depth: usize,
        stride: usize,
        goal: Score,
        cursor: &mut [u64],
        batch: &mut Batch,
    ) -> Option<bool> {
        let prepared = &self.0[depth % DEPTHS];
        prepared
            .is_for(&batch.words[batch.top - stride..][..stride], goal)
            .then(|| {
                batch.append(&prepared.batch.words[stride..prepared.batch.top]);
                if !cursor.is_empty() {
                    cursor.copy_from_slice(&prepared.cursor);
                }
                prepared.has_more
            })
    }
}
