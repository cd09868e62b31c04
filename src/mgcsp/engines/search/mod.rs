//! Depth-first AND/OR search for one task: does the attacker's score reach a threshold?
//!
//! The stack is on the heap, so play can be millions of plies deep, and a search can be run a
//! slice at a time. `steps` is the search itself, `children` its work on a position's children,
//! and `cycles` what it adds where play can circle.
//! Under a horizon every move uses up a ply, so there are no cycles to track.
//!
//! Each position on the path is the last record of its parent's, and its own open children follow it:
//!
//! ```text
//! | root | open, open, ..., child | open, ..., grandchild | open, open |
//! ```

mod ahead;
mod children;
mod cycles;
mod loops;
mod progress;
mod steps;

use std::sync::Arc;

use parking_lot::Mutex;

use super::{Pace, Teammate};
use crate::base::control::Control;
use crate::base::resources::{MakeRoom, Stop};
use crate::kernel::{Batch, Label};
use crate::mgcsp::families::Family;
use crate::mgcsp::learning::{Guidance, Guide};
use crate::mgcsp::prover::Task;
use crate::mgcsp::score::{Mark, Score, WIN, has_horizon, to_parent};
use crate::mgcsp::store::{Budget, Store};
use crate::rules::model::game::Player;
use ahead::Ahead;
use cycles::Link;
use loops::Loops;
pub use steps::Searchable;

/// Deeper stacks are freed between tasks.
const FRAMES_KEPT: usize = 1 << 14;
/// A stack of more words than this could hold a line too long for a score, or for a frame to address.
const LARGEST_STACK: usize = WIN as usize;
/// The most memory for the table of a search that stands apart.
const MOST_APART: usize = 16 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Entered,
    /// More children may be generated.
    Generating,
    /// Only the open children are left.
    LastBatch,
    /// Its own result is in, and it is settling its component.
    Finished,
}

/// Which of its children are known to be of no use to the mover.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Failures {
    None,
    Some,
    /// The one that looked best is among them, so all are likely to be needed.
    Best,
}

#[derive(Clone, Copy)]
struct Frame {
    /// Where its record starts.
    at: u32,
    /// The best that the mover has got so far, as a bound on the attacker's score.
    bound: Score,
    /// The low bits of the work done when it was entered.
    first_work: u32,
    phase: Phase,
    /// Folding a position can exchange the players.
    attacker: Player,
    attacker_moves: bool,
    failures: Failures,
}

/// The path, and all that hangs on it.
struct Stacks {
    frames: Vec<Frame>,
    batch: Batch,
    cursors: Vec<u64>,
    /// One for each frame, where loops are tracked.
    links: Vec<Link>,
    loops: Loops,
}

impl Stacks {
    fn new(words: usize) -> Self {
        Self {
            frames: Vec::new(),
            batch: Batch {
                is_folded: true,
                ..Batch::default()
            },
            cursors: Vec::new(),
            links: Vec::new(),
            loops: Loops::new(words),
        }
    }

    /// Marks are made as a deep stack unwinds, and their table needs the room that it leaves.
    fn spare_room(&mut self) {
        self.frames.spare_room();
        self.cursors.spare_room();
        self.links.spare_room();
        self.batch.spare_room();
    }

    fn bytes(&self) -> usize {
        let words = self.batch.top + self.cursors.len();
        size_of_val(&self.frames[..])
            + size_of_val(&self.links[..])
            + 8 * words
            + self.loops.bytes()
    }
}

/// What a search may assume and do.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traits {
    pub is_acyclic: bool,
    /// Whether a defender among loops tries first the move to the least key.
    pub defends_at_home: bool,
    /// Whether the family follows threats, and so finds most short wins without deepening.
    pub follows_threats: bool,
    /// Whether the derived order goes by what a move scores.
    pub orders_by_score: bool,
    /// Whether a long search may learn an order of moves.
    pub learns: bool,
    /// Whether to look ahead however small the table is, and to learn however short the search.
    pub is_eager: bool,
}

/// Where the searches of one game are told which order of moves to follow.
pub type Advice = Arc<Mutex<Option<Arc<Guide>>>>;

pub struct Search {
    family: Box<dyn Searchable>,
    state: State,
    widths: progress::Widths,
    /// The order that it and its siblings are to follow.
    advice: Advice,
    held_bytes: usize,
}

/// All that the steps of a search work on, beside the family.
pub struct State {
    store: Arc<Store>,
    traits: Traits,
    tracks_loops: bool,
    stacks: Stacks,
    ahead: Ahead,
    /// The attacker at the root, until that has been entered.
    unopened: Option<Player>,
    /// What the newest position on the path must reach.
    threshold: Score,
    result: Option<Mark>,
    teammate: Option<Teammate>,
    work: u64,
    /// The advice that it has taken up.
    guidance: Option<Guidance>,
    met_loop: bool,
    new_nodes: u64,
    new_marks: usize,
}

impl State {
    #[inline(always)]
    fn depth(&self) -> usize {
        self.stacks.frames.len()
    }
}

impl Search {
    pub fn new(family: Box<dyn Searchable>, store: Arc<Store>, traits: Traits) -> Self {
        let state = State {
            stacks: Stacks::new(family.key_words()),
            ahead: Ahead::default(),
            store,
            traits,
            tracks_loops: false,
            unopened: None,
            threshold: 1,
            result: None,
            teammate: None,
            work: 0,
            guidance: None,
            met_loop: false,
            new_nodes: 0,
            new_marks: 0,
        };
        Self {
            family,
            state,
            widths: Default::default(),
            advice: Arc::default(),
            held_bytes: 0,
        }
    }

    /// An idle search of the same game, with the same store.
    pub fn sibling(&self) -> Self {
        let mut sibling = Self::new(
            self.family.sibling(),
            self.state.store.clone(),
            self.state.traits,
        );
        sibling.advice = self.advice.clone();
        sibling
    }

    /// An idle search of the same game, with a small store and an order of its own.
    pub fn apart(&self, guide: Option<Arc<Guide>>) -> Result<Self, Stop> {
        let budget = Budget::new((self.state.store.budget.spare() / 4).min(MOST_APART));
        let store = Store::new(self.state.store.form, Arc::new(budget))?;
        let search = Self::new(self.family.sibling(), Arc::new(store), self.state.traits);
        search.follow(guide);
        Ok(search)
    }

    /// Has this search and its siblings order their moves by a guide, or with none by the derived order.
    pub fn follow(&self, guide: Option<Arc<Guide>>) {
        *self.advice.lock() = guide;
    }

    /// Has it share its work with other threads, or with none work alone.
    pub fn join(&mut self, teammate: Option<Teammate>) {
        self.state.teammate = teammate;
    }

    pub fn advice(&self) -> Advice {
        self.advice.clone()
    }

    pub fn budget(&self) -> &Budget {
        &self.state.store.budget
    }

    pub fn family(&self) -> &dyn Family {
        &*self.family
    }

    pub fn traits(&self) -> Traits {
        self.state.traits
    }

    pub fn depth(&self) -> usize {
        self.state.depth()
    }

    pub fn pace(&self) -> Pace {
        Pace {
            work: self.state.work,
            other_work: 0,
            wanders: self.state.met_loop || (!self.state.traits.is_acyclic && self.depth() > 1000),
            is_far: self.state.traits.is_acyclic
                && !self.state.traits.follows_threats
                && self.is_far(),
        }
    }

    /// What is evident of a position or in the store, from the first player's side.
    pub fn known(&mut self, key: &[u64]) -> Mark {
        let at = self.state.stacks.batch.top;
        let (mark, _) = self.open(key);
        self.state.stacks.batch.top = at;
        mark
    }

    /// Adds a position's record. Gives what is known of it, and whether its key exchanges the players.
    fn open(&mut self, key: &[u64]) -> (Mark, bool) {
        let at = self.state.stacks.batch.top;
        let evident = self.family.open(key, &mut self.state.stacks.batch);
        let record = &self.state.stacks.batch.words[at..][..self.family.stride()];
        let stored = self.state.store.table().get(
            &record[Batch::KEY..][..self.family.key_words()],
            record[Batch::HASH],
        );
        let is_swapped = Label(record[0]).is_swapped();
        (
            evident.meet(
                self.family
                    .recalled(record, stored)
                    .seen_by(Player::BOTH[usize::from(is_swapped)]),
            ),
            is_swapped,
        )
    }

    pub fn start(&mut self, task: Task<'_>) {
        debug_assert!(task.threshold >= 1);
        self.abandon();
        self.state.tracks_loops = !has_horizon(task.threshold) && !self.state.traits.is_acyclic;
        self.state.threshold = task.threshold;
        let (known, is_swapped) = self.open(task.key);
        let known = known.seen_by(task.attacker);
        if known.reaches(task.threshold).is_some() {
            self.state.result = Some(known);
        } else {
            self.state.unopened = Some(if is_swapped {
                task.attacker.other()
            } else {
                task.attacker
            });
        }
    }

    /// Gives up the task. After a stop, nothing else may be done with the search.
    pub fn abandon(&mut self) {
        // A stop can leave the stacks large, or in the middle of a change.
        if self.state.result.is_none() || self.state.stacks.frames.capacity() > FRAMES_KEPT {
            self.state.stacks = Stacks::new(self.family.key_words());
        }
        self.state.stacks.batch.top = 0;
        self.state.stacks.loops.close(0, Default::default());
        self.state.unopened = None;
        self.state.result = None;
        self.state.work = 0;
        self.state.met_loop = false;
        self.state.store.budget.hold(&mut self.held_bytes, 0);
    }

    /// Goes back to the root if it has been given another order of moves. The marks keep what is proved.
    fn take_advice(&mut self) {
        let advised = self.advice.lock().clone();
        let advised = advised.filter(|guide| guide.serves_loops || !self.state.tracks_loops);
        if Guidance::is_current(self.state.guidance.as_ref(), advised.as_ref()) {
            return;
        }
        let frames = &self.state.stacks.frames;
        let path = self.entry_works().map(|entered| self.state.work - entered);
        self.state.guidance = advised.map(|guide| Guidance::new(guide, path));
        let Some(root) = frames.first().filter(|_| self.state.guidance.is_some()) else {
            return;
        };
        self.state.unopened = Some(root.attacker);
        for _ in 1..frames.len() {
            self.state.threshold = to_parent(self.state.threshold);
        }
        let mut stacks = Stacks::new(self.family.key_words());
        stacks
            .batch
            .append(&self.state.stacks.batch.words[..self.family.stride()]);
        self.state.stacks = stacks;
    }

    /// Searches for one slice. Gives the root's mark, from the attacker's side, once it is settled.
    pub fn run(&mut self, control: &Control) -> Result<Option<Mark>, Stop> {
        control.check()?;
        let mut table = self.state.store.table();
        self.state.store.tend(
            &mut table,
            std::mem::take(&mut self.state.new_marks),
            control,
        );
        let table_bytes = table.bytes();
        let outcome = control.catch_stop(|| {
            self.take_advice();
            self.family.run_slice(&mut self.state, table, control);
            Ok(())
        });
        self.state.stacks.spare_room();
        self.state
            .store
            .budget
            .hold(&mut self.held_bytes, self.state.stacks.bytes());
        let progress = control
            .are_first_moves_watched()
            .then(|| self.progress())
            .flatten();
        control.record(|counters| {
            counters.progress = progress;
            counters.nodes += std::mem::take(&mut self.state.new_nodes);
            counters.propagations += self.family.take_propagations();
            counters.marks = (self.state.store.count() + self.state.new_marks) as u64;
            counters.depth = self.depth() as u64;
            counters.memory = (table_bytes + self.state.store.budget.workspace()) as u64;
        });
        outcome?;
        if self.state.result.is_none() {
            self.state.store.budget.check()?;
        }
        if self.state.stacks.batch.top > LARGEST_STACK {
            Err(Stop::Memory)
        } else {
            Ok(self.state.result)
        }
    }
}

impl Drop for Search {
    fn drop(&mut self) {
        self.state.store.budget.hold(&mut self.held_bytes, 0);
    }
}
