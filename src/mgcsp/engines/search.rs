//! Depth-first AND/OR search for one question: does the attacker's score reach a threshold?
//!
//! The stack is on the heap, so play can be millions of plies deep, and a search can be run a
//! slice at a time. Under a horizon every move uses up a ply, so there are no cycles to track.

use std::sync::Arc;

use super::loops::{Floor, Loops, Standing};
use super::{Pace, SLICE, Teammate};
use crate::kernel::{Batch, Status, Successors};
use crate::mgcsp::prover::Task;
use crate::mgcsp::score::{Mark, Score, WIN, to_child, to_parent};
use crate::mgcsp::store::Store;
use crate::mgcsp::store::Table;
use crate::model::game::Player;
use crate::resources::{MakeRoom, heed};
use crate::run::{Control, Stop};

/// Deeper stacks are freed between questions.
const FRAMES_KEPT: usize = 1 << 14;

/// A child that the marks did not settle.
#[derive(Clone, Copy)]
struct Candidate {
    at: usize,
    hash: u64,
    order: u64,
    /// Folding a position can exchange the players.
    attacker: Player,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// More children may be generated.
    Generating,
    /// Only the candidates are left.
    LastBatch,
    /// Its own result is in, and it is settling its component.
    Finished,
}

struct Frame {
    /// Where its key, its children's keys and its candidates start.
    at: usize,
    first_key: usize,
    first_candidate: usize,
    next_candidate: usize,
    hash: u64,
    first_work: u64,
    threshold: Score,
    /// The best that the mover has got so far, as a bound on the attacker's score.
    bound: Score,
    /// Its number among the unsettled positions, and the lowest number that it depends on.
    index: u32,
    low: u32,
    floor: Floor,
    phase: Phase,
    attacker: Player,
    attacker_moves: bool,
    is_waiting: bool,
    is_reopened: bool,
    has_settled_child: bool,
}

/// How a child bears on its parent.
enum Bearing {
    Unknown,
    /// It is of no use to the mover.
    Useless,
    Decisive,
}

pub struct Search {
    successors: Box<dyn Successors>,
    store: Arc<Store>,
    table: Arc<Table>,
    is_acyclic: bool,
    words: usize,
    cursor_words: usize,
    tracks_loops: bool,
    frames: Vec<Frame>,
    batch: Batch,
    candidates: Vec<Candidate>,
    cursors: Vec<u64>,
    loops: Loops,
    result: Option<Mark>,
    pub teammate: Option<Teammate>,
    work: u64,
    met_loop: bool,
    new_nodes: u64,
    new_marks: usize,
    held_bytes: usize,
}

impl Search {
    pub fn new(successors: Box<dyn Successors>, store: Arc<Store>, is_acyclic: bool) -> Self {
        let words = successors.layout().words;
        Self {
            cursor_words: successors.cursor_words(),
            successors,
            table: Store::no_table(),
            store,
            is_acyclic,
            words,
            tracks_loops: false,
            frames: Vec::new(),
            batch: Batch { is_folded: true, ..Batch::default() },
            candidates: Vec::new(),
            cursors: Vec::new(),
            loops: Loops::new(words),
            result: None,
            teammate: None,
            work: 0,
            met_loop: false,
            new_nodes: 0,
            new_marks: 0,
            held_bytes: 0,
        }
    }

    /// An idle search of the same game, with the same marks.
    pub fn sibling(&self) -> Self {
        Self::new(self.successors.duplicate(), self.store.clone(), self.is_acyclic)
    }

    pub fn depth(&self) -> usize {
        self.frames.len()
    }

    /// Takes up a new question about an unfinished position. The threshold is 1 or more.
    pub fn start(&mut self, Task { key, attacker, threshold }: Task<'_>) {
        self.abandon();
        self.tracks_loops = threshold == 1 && !self.is_acyclic;
        self.batch.keys.extend(key);
        let attacker = if self.successors.fold(&mut self.batch.keys) { attacker.other() } else { attacker };
        self.enter(
            Candidate { at: 0, hash: self.store.form.hash(&self.batch.keys), order: 0, attacker },
            threshold,
            None,
        );
    }

    /// Gives up the question. After a stop, nothing else may be done with the search.
    pub fn abandon(&mut self) {
        // A stop can leave the stacks large, or in the middle of a change.
        if !self.frames.is_empty() || self.frames.capacity() > FRAMES_KEPT {
            (self.frames, self.candidates, self.cursors, self.batch.keys) = Default::default();
            self.loops = Loops::new(self.words);
        }
        self.batch.keys.clear();
        self.candidates.clear();
        self.cursors.clear();
        self.loops.close(0, Floor::default());
        (self.result, self.work, self.met_loop) = (None, 0, false);
        self.store.budget.hold(&mut self.held_bytes, 0);
    }

    pub fn pace(&self) -> Pace {
        Pace { work: self.work, wanders: self.met_loop || (!self.is_acyclic && self.depth() > 1000) }
    }

    /// What the store holds of a position, from the first player's side.
    pub fn known(&mut self, key: &[u64]) -> Mark {
        let mut key = key.to_vec();
        let first_player = if self.successors.fold(&mut key) { Player::Second } else { Player::First };
        self.store.table().get(&key, self.store.form.hash(&key)).seen_by(first_player)
    }

    /// Searches for one slice. Gives the root's mark, from the attacker's side, once it is settled.
    pub fn run(&mut self, control: &Control) -> Result<Option<Mark>, Stop> {
        control.check()?;
        self.table = self.store.tend(std::mem::take(&mut self.new_marks), control);
        let outcome = control.hold(|| {
            if self.teammate.is_some() {
                self.follow_team(control);
            }
            match self.words {
                1 => self.slice::<1>(control),
                2 => self.slice::<2>(control),
                _ => self.slice::<0>(control),
            }
            Ok(())
        });
        // Marks are made as a deep stack unwinds, and their table needs the room that it leaves.
        self.frames.spare_room();
        self.candidates.spare_room();
        self.batch.keys.spare_room();
        let stacks = self.frames.len() * size_of::<Frame>() + self.candidates.len() * size_of::<Candidate>();
        self.store.budget.hold(
            &mut self.held_bytes,
            stacks + 8 * (self.batch.keys.len() + self.cursors.len()) + self.loops.bytes(),
        );
        control.record(|counters| {
            counters.nodes += std::mem::take(&mut self.new_nodes);
            counters.propagations += self.successors.take_propagations();
            (counters.marks, counters.depth) =
                ((self.store.count() + self.new_marks) as u64, self.frames.len() as u64);
            counters.memory = (self.table.bytes() + self.store.budget.workspace()) as u64;
        });
        // A table that is outgrown while this search waits must not be kept alive by it.
        self.table = Store::no_table();
        outcome?;
        if self.result.is_none() {
            self.store.budget.check()?;
        }
        Ok(self.result)
    }

    /// `WORDS` is the width of a key, or 0 for any width. Short keys get their own, unrolled code.
    fn slice<const WORDS: usize>(&mut self, control: &Control) {
        let (last_work, most_nodes) = (self.work + SLICE, control.nodes_left());
        while self.work < last_work && self.new_nodes < most_nodes {
            let Some(frame) = self.frames.last() else { return };
            self.work += 1;
            if frame.phase == Phase::Finished {
                self.settle(control);
            } else if frame.next_candidate < self.candidates.len() {
                self.try_candidate::<WORDS>(control);
            } else if frame.phase == Phase::Generating {
                self.generate::<WORDS>(control);
            } else {
                self.finish::<WORDS>(control);
            }
        }
    }

    #[inline(always)]
    fn key<const WORDS: usize>(&self, at: usize) -> &[u64] {
        &self.batch.keys[at..][..if WORDS == 0 { self.words } else { WORDS }]
    }

    #[inline(always)]
    fn top(&mut self) -> &mut Frame {
        let last = self.frames.len() - 1;
        &mut self.frames[last]
    }

    #[inline(always)]
    fn enter(
        &mut self,
        Candidate { at, hash, attacker, .. }: Candidate,
        threshold: Score,
        reopened: Option<u32>,
    ) {
        let key = &self.batch.keys[at..][..self.words];
        let attacker_moves = self.successors.layout().turn(key) == attacker;
        let (index, floor) = match reopened {
            None if self.tracks_loops => self.loops.enter(key, attacker_moves),
            _ => (reopened.unwrap_or(0), Floor::default()),
        };
        self.frames.make_room(1);
        self.cursors.make_room(self.cursor_words);
        self.cursors.resize(self.cursors.len() + self.cursor_words, 0);
        self.new_nodes += 1;
        self.frames.push(Frame {
            at,
            first_key: self.batch.keys.len(),
            first_candidate: self.candidates.len(),
            next_candidate: self.candidates.len(),
            hash,
            first_work: self.work,
            threshold,
            bound: if attacker_moves { -WIN } else { WIN },
            index,
            low: index,
            floor,
            phase: Phase::Generating,
            attacker,
            attacker_moves,
            is_waiting: false,
            is_reopened: reopened.is_some(),
            has_settled_child: false,
        });
    }

    /// Makes the next batch of children, and looks at all their marks before entering any.
    #[inline(always)]
    fn generate<const WORDS: usize>(&mut self, control: &Control) {
        let &mut Frame { at, first_key, first_candidate, threshold, attacker, .. } = self.top();
        self.batch.keys.truncate(first_key);
        self.batch.children.clear();
        self.candidates.truncate(first_candidate);
        let cursor = self.cursors.len() - self.cursor_words;
        let has_more = self.successors.expand(at, &mut self.cursors[cursor..], &mut self.batch);
        (self.top().phase, self.top().next_candidate) =
            (if has_more { Phase::Generating } else { Phase::LastBatch }, first_candidate);
        self.work += self.batch.children.len() as u64;
        self.candidates.make_room(self.batch.children.len());
        for index in 0..self.batch.children.len() {
            let child = self.batch.children[index];
            if child.status == Status::Playing && to_child(threshold) < WIN {
                let hash = self.store.form.hash(self.key::<WORDS>(child.at));
                self.table.prefetch(hash);
                let attacker = if child.is_swapped { attacker.other() } else { attacker };
                // The lowest bit of the order says that the child has not yet been put off.
                self.candidates.push(Candidate { at: child.at, hash, order: child.order << 1 | 1, attacker });
            } else if let Bearing::Decisive = self.weigh(Mark::of_status(child.status).seen_by(attacker)) {
                return self.finish::<WORDS>(control);
            }
        }
        let mut kept = first_candidate;
        for index in first_candidate..self.candidates.len() {
            let candidate = self.candidates[index];
            match self.consult::<WORDS>(candidate) {
                Bearing::Decisive => return self.finish::<WORDS>(control),
                Bearing::Useless => {}
                Bearing::Unknown => {
                    let mut place = kept;
                    while place > first_candidate && self.candidates[place - 1].order < candidate.order {
                        self.candidates[place] = self.candidates[place - 1];
                        place -= 1;
                        if kept - place == 256 {
                            break;
                        }
                    }
                    (self.candidates[place], kept) = (candidate, kept + 1);
                }
            }
        }
        self.candidates.truncate(kept);
    }

    #[inline(always)]
    fn try_candidate<const WORDS: usize>(&mut self, control: &Control) {
        let &mut Frame { next_candidate, first_candidate, threshold, has_settled_child, .. } = self.top();
        let candidate = self.candidates[next_candidate];
        // Once one child has failed the mover, all are likely to be needed, so threads share them out.
        if has_settled_child
            && candidate.order & 1 == 1
            && self.teammate.as_ref().is_some_and(|team| team.is_busy(self.frames.len(), candidate.hash))
        {
            self.candidates[next_candidate].order -= 1;
            return self.candidates[next_candidate..].rotate_left(1);
        }
        self.top().next_candidate += 1;
        // The search below an elder sibling may have settled it since the batch was made.
        match if next_candidate == first_candidate {
            Bearing::Unknown
        } else {
            self.consult::<WORDS>(candidate)
        } {
            Bearing::Unknown => self.enter(candidate, to_child(threshold), None),
            Bearing::Useless => {}
            Bearing::Decisive => self.finish::<WORDS>(control),
        }
    }

    #[inline(always)]
    fn consult<const WORDS: usize>(&mut self, candidate: Candidate) -> Bearing {
        let mark = self.table.get(self.key::<WORDS>(candidate.at), candidate.hash);
        match self.weigh(mark.seen_by(candidate.attacker)) {
            Bearing::Unknown if self.tracks_loops => {
                match self.loops.keys.find(self.key::<WORDS>(candidate.at)) {
                    Some(index) => self.weigh_unsettled(index as u32),
                    None => Bearing::Unknown,
                }
            }
            bearing => bearing,
        }
    }

    /// Takes a child's mark into the bound of the current position.
    #[inline(always)]
    fn weigh(&mut self, mark: Mark) -> Bearing {
        let frame = self.top();
        let Some(reached) = mark.reaches(to_child(frame.threshold)) else { return Bearing::Unknown };
        let bound = to_parent(if reached { mark.lower } else { mark.upper });
        if reached == frame.attacker_moves {
            (frame.bound, frame.is_waiting) = (bound, false);
            return Bearing::Decisive;
        }
        frame.bound = if frame.attacker_moves { frame.bound.max(bound) } else { frame.bound.min(bound) };
        frame.has_settled_child = true;
        Bearing::Useless
    }

    fn weigh_unsettled(&mut self, child: u32) -> Bearing {
        match self.loops.standing(child) {
            Standing::Won(score) => self.weigh(Mark::at_least(score)),
            Standing::Failed(score) => self.weigh(Mark::at_most(score)),
            Standing::Open => {
                let bearing = self.weigh(Mark::at_most(0));
                let frame = self.top();
                (frame.is_waiting, frame.low) = (true, frame.low.min(child));
                let index = frame.index;
                self.loops.wait(index, child);
                self.met_loop = true;
                self.store.keep_all();
                bearing
            }
        }
    }

    /// Records the current position's own result.
    #[inline(always)]
    fn finish<const WORDS: usize>(&mut self, control: &Control) {
        let frame = self.top();
        frame.phase = Phase::Finished;
        let &mut Frame { at, hash, first_work, threshold, bound, index, is_waiting, attacker, .. } = frame;
        if is_waiting {
            return;
        }
        let mark = if bound >= threshold { Mark::at_least(bound) } else { Mark::at_most(bound) };
        let work = (self.work - first_work).max(1).ilog2();
        self.new_marks +=
            usize::from(self.table.put(self.key::<WORDS>(at), hash, mark.seen_by(attacker), work));
        self.make_room(control);
        if self.tracks_loops {
            for (won, score) in self.loops.decide(
                index,
                if bound >= threshold { Standing::Won(bound) } else { Standing::Failed(bound) },
            ) {
                self.mark_unsettled(won, Mark::at_least(score), work, control);
            }
        }
    }

    #[inline(always)]
    fn make_room(&mut self, control: &Control) {
        if self.new_marks >= 256 {
            self.table = self.store.tend(std::mem::take(&mut self.new_marks), control);
        }
    }

    fn mark_unsettled(&mut self, index: u32, mark: Mark, work: u32, control: &Control) {
        heed(4);
        let key = self.loops.keys.key(index as usize);
        self.new_marks += usize::from(self.table.put(
            key,
            self.store.form.hash(key),
            mark.seen_by(self.frames[0].attacker),
            work,
        ));
        self.make_room(control);
    }

    /// Settles the component of a finished position if it heads one, and returns to its parent.
    #[inline(always)]
    fn settle(&mut self, control: &Control) {
        let &mut Frame { index, low, floor, bound, threshold, first_work, is_reopened, .. } = self.top();
        let mut standing = if bound >= threshold { Standing::Won(bound) } else { Standing::Failed(bound) };
        if self.tracks_loops {
            standing = self.loops.standing(index);
            let answers_question = self.frames.len() == 1 && standing != Standing::Open;
            if !is_reopened && low >= index && !answers_question {
                if let Some(reopened) = self.loops.next_reopened(floor) {
                    return self.reopen(reopened);
                }
                for member in index..self.loops.keys.len() as u32 {
                    if self.loops.standing(member) == Standing::Open {
                        self.mark_unsettled(
                            member,
                            Mark::at_most(0),
                            (self.work - first_work).ilog2(),
                            control,
                        );
                    }
                }
                standing = if standing == Standing::Open { Standing::Failed(0) } else { standing };
                self.loops.close(index, floor);
            }
        }
        self.pop();
        let mark = match standing {
            Standing::Won(score) => Some(Mark::at_least(score)),
            Standing::Failed(score) => Some(Mark::at_most(score)),
            Standing::Open => None,
        };
        let Some(parent) = self.frames.last_mut() else { return self.result = mark };
        parent.low = parent.low.min(low);
        if !is_reopened
            && let Bearing::Decisive =
                if let Some(mark) = mark { self.weigh(mark) } else { self.weigh_unsettled(index) }
        {
            match self.words {
                1 => self.finish::<1>(control),
                _ => self.finish::<0>(control),
            }
        }
    }

    #[inline(always)]
    fn pop(&mut self) {
        if let Some(frame) = self.frames.pop() {
            self.batch.keys.truncate(if frame.is_reopened { frame.at } else { frame.first_key });
            self.candidates.truncate(frame.first_candidate);
            self.cursors.truncate(self.cursors.len() - self.cursor_words);
        }
    }

    #[cold]
    fn reopen(&mut self, index: u32) {
        let (at, key) = (self.batch.keys.len(), self.loops.keys.key(index as usize));
        self.batch.keys.extend(key);
        self.enter(
            Candidate { at, hash: self.store.form.hash(key), order: 0, attacker: self.frames[0].attacker },
            1,
            Some(index),
        );
    }

    /// Tells other threads where this one is, and leaves any position that they have settled.
    fn follow_team(&mut self, control: &Control) {
        let Some(teammate) = &self.teammate else { return };
        teammate.publish(self.frames.iter().map(|frame| frame.hash));
        // Provisional results hang on the positions above them, which must then run their course.
        if self.loops.has_waiters() {
            return;
        }
        let settled = self.frames.iter().take(Teammate::DEPTH).enumerate().find_map(|(depth, frame)| {
            let mark = self.table.get(self.key::<0>(frame.at), frame.hash).seen_by(frame.attacker);
            let reached = mark.reaches(frame.threshold).filter(|_| frame.phase != Phase::Finished)?;
            Some((depth, if reached { mark.lower } else { mark.upper }))
        });
        let Some((depth, bound)) = settled else { return };
        while self.frames.len() > depth + 1 {
            let &mut Frame { index, floor, .. } = self.top();
            self.loops.close(index, floor);
            self.pop();
        }
        self.top().bound = bound;
        self.finish::<0>(control);
    }
}

impl Drop for Search {
    fn drop(&mut self) {
        self.store.budget.hold(&mut self.held_bytes, 0);
    }
}
