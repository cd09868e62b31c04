//! Retrograde analysis: lists every reachable position, then works back from the finished ones.
//!
//! Depth-first search under a horizon may visit a position once for each ply of that horizon. For
//! a game that is long but small, such as a control problem, this is linear instead. So it is
//! for a small game with loops where there is no room for marks, which a search would go round for minutes.

use std::collections::VecDeque;
use std::sync::Arc;

use super::{Engine, Pace, SLICE, Turn};
use crate::base::control::Control;
use crate::base::resources::{MakeRoom, Stop, memory, poll_limits};
use crate::kernel::{Status, Successors, Walk};
use crate::mgcsp::prover::Task;
use crate::mgcsp::score::{Mark, Score, to_parent};
use crate::mgcsp::store::{Budget, KeySet};
use crate::rules::model::game::Player;

/// It may always take this much, which is within the margin of any limit on memory.
const LEAST_BYTES: usize = 1 << 20;
/// A search that has no room for marks is left alone for this much work.
const WORK_BEFORE_RESCUE: u64 = 100_000;

/// Runs the analysis as an engine, and keeps it from one task to the next.
pub struct Retrograder {
    successors: Box<dyn Successors>,
    budget: Arc<Budget>,
    analysis: Option<Retrograde>,
    /// The work that it had done before this task.
    earlier_work: u64,
    is_too_large: bool,
    /// Whether it takes every task, and not only those with a long horizon.
    rescues: bool,
    /// The work that the lead does on this task before it joins in.
    delay: u64,
}

impl Retrograder {
    pub fn new(successors: Box<dyn Successors>, budget: Arc<Budget>, may_loop: bool) -> Self {
        let rescues = may_loop && budget.limit / Retrograde::SHARE < LEAST_BYTES;
        Self {
            successors,
            budget,
            analysis: None,
            earlier_work: 0,
            is_too_large: false,
            rescues,
            delay: 0,
        }
    }

    fn work(&self) -> u64 {
        self.analysis.as_ref().map_or(0, |analysis| analysis.work)
    }
}

impl Engine for Retrograder {
    fn start(&mut self, task: Task<'_>) -> bool {
        self.earlier_work = self.work();
        self.delay = if task.is_long() {
            0
        } else {
            WORK_BEFORE_RESCUE
        };
        (task.is_long() || self.rescues) && !self.is_too_large
    }

    fn is_due(&mut self, lead: Pace) -> bool {
        self.work().saturating_sub(self.earlier_work) + self.delay < lead.work
    }

    fn run(&mut self, task: Task<'_>, control: &Control) -> Result<Turn, Stop> {
        control.check()?;
        let mut analysis = match self.analysis.take() {
            Some(analysis) if analysis.covers(task.key) => analysis,
            stale => {
                if let Some(analysis) = stale {
                    analysis.release(&self.budget);
                }
                Retrograde::new(&mut *self.successors, [task.key])
            }
        };
        if let Err(stop) =
            control.catch_stop(|| analysis.run(&mut *self.successors, &self.budget, control))
        {
            analysis.release(&self.budget);
            self.is_too_large = stop == Stop::Memory;
            return Err(stop);
        }
        let mark = self
            .analysis
            .insert(analysis)
            .get(task.key)
            .unwrap_or(Mark::UNKNOWN);
        Ok(Turn::proved(mark.seen_by(task.attacker)))
    }

    fn abandon(&mut self) {}

    fn known(&self, key: &[u64]) -> Option<Mark> {
        self.analysis.as_ref()?.get(key)
    }
}

pub struct Retrograde {
    keys: KeySet,
    statuses: Vec<Status>,
    /// A child and its parent.
    edges: Vec<(u32, u32)>,
    /// The position whose children are being listed, if the walk is under way.
    expanded: usize,
    walk: Option<Walk>,
    /// Exact scores, once every position has been expanded.
    scores: Vec<Score>,
    pub work: u64,
    held_bytes: usize,
}

impl Retrograde {
    /// It takes at most one part in this many of the memory, so that searches can go on beside it.
    pub const SHARE: usize = 5;

    pub fn new<'a>(
        successors: &mut dyn Successors,
        roots: impl IntoIterator<Item = &'a [u64]>,
    ) -> Self {
        let mut keys = KeySet::new(successors.layout().words);
        let statuses = roots
            .into_iter()
            .filter(|root| keys.insert(root).1)
            .map(|root| successors.status(root))
            .collect();
        Self {
            keys,
            statuses,
            edges: Vec::new(),
            expanded: 0,
            walk: None,
            scores: Vec::new(),
            work: 0,
            held_bytes: 0,
        }
    }

    pub fn covers(&self, key: &[u64]) -> bool {
        self.keys.find(key).is_some()
    }

    pub fn get(&self, key: &[u64]) -> Option<Mark> {
        self.scores
            .get(self.keys.find(key)?)
            .map(|&score| Mark::exactly(score))
    }

    pub fn release(mut self, budget: &Budget) {
        budget.hold(&mut self.held_bytes, 0);
    }

    /// Works for one slice.
    pub fn run(
        &mut self,
        successors: &mut dyn Successors,
        budget: &Budget,
        control: &Control,
    ) -> Result<(), Stop> {
        let last_work = self.work + SLICE;
        let first_position = self.expanded;
        while self.work < last_work && self.expanded < self.keys.len() {
            self.work += 1;
            if self.statuses[self.expanded] != Status::Playing {
                self.expanded += 1;
                continue;
            }
            let walk = self.walk.get_or_insert_with(|| {
                let mut walk = Walk::default();
                walk.start(successors, self.keys.key(self.expanded));
                walk
            });
            if !walk.advance(successors) {
                self.walk = None;
                self.expanded += 1;
                continue;
            }
            self.statuses.make_room(walk.children.len());
            self.edges.make_room(walk.children.len());
            for child in &walk.children {
                let (index, is_new) = self.keys.insert(walk.key(child));
                if is_new {
                    self.statuses.push(child.status);
                }
                self.edges.push((index as u32, self.expanded as u32));
                self.work += 1;
            }
        }
        control.record(|counters| {
            counters.nodes += (self.expanded - first_position) as u64;
            counters.propagations += successors.take_propagations();
        });
        budget.hold(
            &mut self.held_bytes,
            self.keys.bytes() + 17 * self.keys.len() + 12 * self.edges.len(),
        );
        if self.held_bytes > (budget.limit / Self::SHARE).max(LEAST_BYTES)
            || self.edges.len() > KeySet::CAPACITY
        {
            return Err(Stop::Memory);
        }
        if self.expanded == self.keys.len() && self.scores.is_empty() {
            self.work_back(successors);
        }
        Ok(())
    }

    fn work_back(&mut self, successors: &dyn Successors) {
        let count = self.keys.len();
        let mut ends = memory::filled(0u32, count + 1);
        let mut open_moves = memory::filled(0u32, count);
        for &(child, parent) in &self.edges {
            poll_limits(1);
            ends[child as usize + 1] += 1;
            open_moves[parent as usize] += 1;
        }
        for index in 1..=count {
            ends[index] += ends[index - 1];
        }
        let mut parents = memory::filled(0, self.edges.len());
        let mut filled = ends.clone();
        for (child, parent) in std::mem::take(&mut self.edges) {
            poll_limits(1);
            parents[filled[child as usize] as usize] = parent;
            filled[child as usize] += 1;
        }
        self.scores = self
            .statuses
            .iter()
            .map(|&status| {
                if status == Status::Playing {
                    0
                } else {
                    Mark::of_status(status).lower
                }
            })
            .collect();
        // Breadth first, so a winner takes the nearest end and a loser the furthest.
        let mut decided: VecDeque<usize> = (0..count)
            .filter(|&index| self.scores[index] != 0)
            .collect();
        while let Some(child) = decided.pop_front() {
            let score = self.scores[child];
            for parent in parents[ends[child] as usize..ends[child + 1] as usize]
                .iter()
                .map(|&parent| parent as usize)
            {
                let suits_mover = (score > 0)
                    == (successors.layout().turn(self.keys.key(parent)) == Player::First);
                poll_limits(1);
                open_moves[parent] -= 1;
                if self.scores[parent] == 0 && (suits_mover || open_moves[parent] == 0) {
                    self.scores[parent] = to_parent(score);
                    decided.push_back(parent);
                }
            }
        }
    }
}
