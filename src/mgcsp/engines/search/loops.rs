//! Loop justifications: what a search knows of the positions that it has not yet settled.
//!
//! Meeting a position that is still being processed counts as a failure for the attacker, since
//! endless play is no win. That failure is provisional. It is kept, with an edge from the position
//! that it waits on, until its strongly connected component is complete:
//!
//! - If the awaited position is won, an attacker's position that waited on it is won too, and a
//!   defender's position is reopened to look for another defence.
//! - When the component is complete and nothing is left to reopen, whatever still waits can only
//!   go round in circles, and is failed for good.
//!
//! Nothing is ever reset to unmarked, so the work is polynomial in the positions.

use crate::base::resources::MakeRoom;
use crate::mgcsp::score::{Mark, Score, to_parent};
use crate::mgcsp::store::KeySet;

const END: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// Being processed, or failed provisionally.
    Open,
    /// Won, with a lower bound on the attacker's score.
    Won(Score),
    /// Failed for good, with an upper bound.
    Failed(Score),
}

impl Standing {
    pub fn mark(self) -> Option<Mark> {
        match self {
            Self::Open => None,
            Self::Won(score) => Some(Mark::at_least(score)),
            Self::Failed(score) => Some(Mark::at_most(score)),
        }
    }
}

struct Record {
    standing: Standing,
    attacker_moves: bool,
    /// The first edge of the list of positions that wait on this one.
    waiters: u32,
}

/// How long the lists were when a position was entered.
#[derive(Clone, Copy, Debug, Default)]
pub struct Floor {
    edges: u32,
    reopened: u32,
}

/// The unsettled positions, in the order entered. These are never forgotten.
pub struct Loops {
    pub keys: KeySet,
    records: Vec<Record>,
    /// A waiting position, and the next edge of its list.
    edges: Vec<(u32, u32)>,
    reopened: Vec<u32>,
}

impl Loops {
    pub fn new(words: usize) -> Self {
        Self {
            keys: KeySet::new(words),
            records: Vec::new(),
            edges: Vec::new(),
            reopened: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        self.keys.bytes()
            + self.records.len() * size_of::<Record>()
            + 8 * self.edges.len()
            + 4 * self.reopened.len()
    }

    pub fn has_waiters(&self) -> bool {
        !self.edges.is_empty()
    }

    #[inline]
    pub fn enter(&mut self, key: &[u64], attacker_moves: bool) -> (u32, Floor) {
        self.records.make_room(1);
        self.records.push(Record {
            standing: Standing::Open,
            attacker_moves,
            waiters: END,
        });
        let (index, is_new) = self.keys.insert(key);
        debug_assert!(is_new, "an unsettled position is entered only once");
        (
            index as u32,
            Floor {
                edges: self.edges.len() as u32,
                reopened: self.reopened.len() as u32,
            },
        )
    }

    #[inline]
    pub fn standing(&self, index: u32) -> Standing {
        self.records[index as usize].standing
    }

    pub fn wait(&mut self, waiter: u32, awaited: u32) {
        let next = std::mem::replace(
            &mut self.records[awaited as usize].waiters,
            self.edges.len() as u32,
        );
        self.edges.make_room(1);
        self.edges.push((waiter, next));
    }

    /// Records a final result, and gives the other positions that it shows to be won.
    #[inline]
    pub fn decide(&mut self, index: u32, standing: Standing) -> Vec<(u32, Score)> {
        let record = &mut self.records[index as usize];
        record.standing = standing;
        match standing {
            Standing::Won(score) if record.waiters != END => self.spread_win(index, score),
            _ => Vec::new(),
        }
    }

    fn spread_win(&mut self, index: u32, score: Score) -> Vec<(u32, Score)> {
        let mut won = vec![(index, score)];
        let mut done = 0;
        while let Some(&(winner, score)) = won.get(done) {
            let mut edge = std::mem::replace(&mut self.records[winner as usize].waiters, END);
            while let Some(&(waiter, next)) = self.edges.get(edge as usize) {
                let record = &mut self.records[waiter as usize];
                if record.standing == Standing::Open && record.attacker_moves {
                    record.standing = Standing::Won(to_parent(score));
                    won.push((waiter, to_parent(score)));
                } else if record.standing == Standing::Open {
                    self.reopened.push(waiter);
                }
                edge = next;
            }
            done += 1;
        }
        won.split_off(1)
    }

    /// A position entered since `floor` whose defence has been refuted.
    #[inline]
    pub fn next_reopened(&mut self, floor: Floor) -> Option<u32> {
        if self.reopened.len() > floor.reopened as usize {
            self.reopened.pop()
        } else {
            None
        }
    }

    /// Drops the position at `index` and all entered after it.
    #[inline]
    pub fn close(&mut self, index: u32, floor: Floor) {
        self.keys.truncate(index as usize);
        self.records.truncate(index as usize);
        self.edges.truncate(floor.edges as usize);
        self.reopened.truncate(floor.reopened as usize);
    }
}
