//! Depth-first search of a claim game. It is recursive, as a game has at most 63 plies.
//!
//! Scores are the mover's, and a full board is a draw. Only safe moves are made, so no position
//! below the root has a win in one.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::kernel::{Cells, ClaimKernel, Outlook};
use crate::mgcsp::engines::Teammate;
use crate::mgcsp::score::{Mark, Score, WIN, plies, to_child, to_parent};
use crate::mgcsp::store::{Store, Table};
use crate::model::game::Player;
use crate::run::{Control, Stop};

const NODES_BETWEEN_CHECKS: u64 = 256;
/// With this few plies left, searching again is quicker than a trip to memory.
const SHALLOW: u32 = 5;

#[derive(Clone, Copy)]
pub struct Node {
    pub turn: Player,
    cells: Cells,
    key: [u64; 2],
    hash: u64,
    outlook: Outlook,
}

impl Node {
    pub fn new(kernel: &ClaimKernel, turn: Player, cells: Cells) -> Self {
        let (cells, key) = kernel.reduce(turn, cells, &mut Vec::new());
        Self {
            turn,
            cells,
            key,
            hash: ClaimKernel::KEYS.hash(&key),
            outlook: kernel.outlook(turn, cells, &mut Vec::new()),
        }
    }

    #[inline(always)]
    pub fn cells_left(&self, board: u64) -> u32 {
        (board ^ self.cells.filled).count_ones()
    }

    /// What the board itself shows.
    #[inline(always)]
    fn evident(&self, board: u64) -> Mark {
        let Outlook { wins, safe, mover_cannot_win, waiter_cannot_win, waiter_wins, .. } = self.outlook;
        if wins != 0 {
            return Mark::exactly(WIN - 1);
        } else if safe == 0 {
            return Mark::exactly(if self.cells.filled == board { 0 } else { 2 - WIN });
        }
        let upper = if waiter_wins {
            self.cells_left(board).max(4) as Score - WIN
        } else if mover_cannot_win {
            0
        } else {
            WIN - 3
        };
        Mark { lower: if waiter_cannot_win { 0 } else { 4 - WIN }, upper }
    }

    pub fn known(&self, table: &Table, board: u64) -> Mark {
        self.evident(board).meet(table.get(&self.key, self.hash))
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Halt {
    Stopped(Stop),
    /// The budget is spent, or another thread has finished.
    Paused,
    /// Another thread has settled the position at this depth, with this bound.
    Settled(usize, Score),
}

pub struct Search<'a> {
    kernel: &'a ClaimKernel,
    store: &'a Store,
    table: Arc<Table>,
    board: u64,
    control: &'a Control,
    teammate: Option<Teammate>,
    is_over: &'a AtomicBool,
    /// The children of every position on the path.
    children: Vec<Node>,
    /// Each position on the path, by its place in `children`, with its threshold.
    path: Vec<(usize, Score)>,
    registers: Vec<u64>,
    nodes: u64,
    reported_nodes: u64,
    next_check: u64,
    budget: u64,
    propagations: u64,
    new_marks: usize,
}

impl<'a> Search<'a> {
    pub fn new(
        kernel: &'a ClaimKernel,
        store: &'a Store,
        board: u64,
        control: &'a Control,
        teammate: Option<Teammate>,
        is_over: &'a AtomicBool,
    ) -> Self {
        let (children, path, registers) = (Vec::with_capacity(256), Vec::with_capacity(64), Vec::new());
        let table = store.table();
        Self {
            kernel,
            store,
            table,
            board,
            control,
            teammate,
            is_over,
            children,
            path,
            registers,
            nodes: 0,
            reported_nodes: 0,
            next_check: 0,
            budget: 0,
            propagations: 0,
            new_marks: 0,
        }
    }

    pub fn run(mut self, root: &Node, threshold: Score, budget: u64) -> Result<Mark, Halt> {
        let known = root.known(&self.table, self.board);
        if known.reaches(threshold).is_some() {
            return Ok(known);
        }
        self.children.push(*root);
        self.budget = budget;
        let bound = self.visit(0, threshold);
        self.report();
        bound.map(|bound| known.meet(Mark::from_bound(bound, threshold)))
    }

    fn report(&mut self) {
        self.table = self.store.tend(std::mem::take(&mut self.new_marks), self.control);
        self.control.record(|counters| {
            counters.nodes += self.nodes - std::mem::replace(&mut self.reported_nodes, self.nodes);
            counters.propagations += std::mem::take(&mut self.propagations);
            (counters.marks, counters.depth, counters.memory) =
                (self.store.count() as u64, self.path.len() as u64, self.table.bytes() as u64);
        });
    }

    #[cold]
    fn check(&mut self) -> Result<(), Halt> {
        self.report();
        self.control.check().map_err(Halt::Stopped)?;
        self.next_check = self.nodes + NODES_BETWEEN_CHECKS.min(self.control.nodes_left());
        if self.nodes >= self.budget || self.is_over.load(Relaxed) {
            return Err(Halt::Paused);
        }
        for (depth, &(place, threshold)) in self.path.iter().enumerate().filter(|_| self.teammate.is_some()) {
            let mark = self.table.get(&self.children[place].key, self.children[place].hash);
            if let Some(reached) = mark.reaches(threshold) {
                return Err(Halt::Settled(depth, if reached { mark.lower } else { mark.upper }));
            }
        }
        Ok(())
    }

    /// A lower bound that reaches the threshold, or an upper bound that does not.
    fn visit(&mut self, place: usize, threshold: Score) -> Result<Score, Halt> {
        if self.nodes >= self.next_check {
            self.check()?;
        }
        let (first_child, first_node, depth) = (self.children.len(), self.nodes, self.path.len());
        self.nodes += 1;
        self.path.push((place, threshold));
        let outcome = self.expand(place, threshold);
        self.path.pop();
        self.children.truncate(first_child);
        let bound = match outcome {
            Err(Halt::Settled(settled, bound)) if settled == depth => bound,
            outcome => outcome?,
        };
        let node = &self.children[place];
        if depth == 0 || self.is_worth_marking(node.cells_left(self.board), threshold) {
            self.new_marks += usize::from(self.table.put(
                &node.key,
                node.hash,
                Mark::from_bound(bound, threshold),
                (self.nodes - first_node).ilog2(),
            ));
        }
        Ok(bound)
    }

    #[inline(always)]
    fn is_worth_marking(&self, cells_left: u32, threshold: Score) -> bool {
        cells_left.min(plies(threshold)) > SHALLOW
    }

    #[inline(always)]
    fn expand(&mut self, place: usize, threshold: Score) -> Result<Score, Halt> {
        let Node { turn, cells, outlook, .. } = self.children[place];
        // A child settles this position if its own score stays below `refuted`.
        let (first, refuted) = (self.children.len(), 1 - to_child(threshold));
        let uses_marks = self.is_worth_marking(self.children[place].cells_left(self.board) - 1, refuted);
        let (mut moves, mut best) = (outlook.safe, -WIN);
        while moves != 0 {
            let cell = moves & moves.wrapping_neg();
            moves ^= cell;
            let next = Cells { mover: cells.waiter, waiter: cells.mover | cell, filled: cells.filled | cell };
            let (next, key) = self.kernel.reduce(turn.other(), next, &mut self.registers);
            let hash = ClaimKernel::KEYS.hash(&key);
            if uses_marks {
                self.table.prefetch(hash);
            }
            let child = Node {
                turn: turn.other(),
                cells: next,
                key,
                hash,
                outlook: self.kernel.outlook(turn.other(), next, &mut self.registers),
            };
            self.propagations += 2;
            match weigh(child.evident(self.board), refuted, &mut best) {
                Some(true) => return Ok(best),
                Some(false) => {}
                None => self.children.push(child),
            }
        }
        let mut kept = first;
        for index in first..self.children.len() {
            let child = self.children[index];
            match if uses_marks {
                weigh(self.table.get(&child.key, child.hash), refuted, &mut best)
            } else {
                None
            } {
                Some(true) => return Ok(best),
                Some(false) => {}
                None => {
                    let mut slot = kept;
                    while slot > first && self.children[slot - 1].outlook.promise < child.outlook.promise {
                        self.children[slot] = self.children[slot - 1];
                        slot -= 1;
                    }
                    (self.children[slot], kept) = (child, kept + 1);
                }
            }
        }
        self.children.truncate(kept);
        self.descend(first, refuted, best, uses_marks)
    }

    #[inline(always)]
    fn descend(
        &mut self,
        first: usize,
        refuted: Score,
        mut best: Score,
        uses_marks: bool,
    ) -> Result<Score, Halt> {
        let (end, depth) = (self.children.len(), self.path.len());
        let (mut place, mut may_put_off) = (first, end - first);
        while place < end {
            let child = &self.children[place];
            if let Some(teammate) = self.teammate.as_ref().filter(|_| child.cells_left(self.board) > 16) {
                // Once one move has failed, all are likely to be needed, so threads share them out.
                if best > -WIN && may_put_off > 1 && teammate.is_busy(depth, child.hash) {
                    self.children[place..].rotate_left(1);
                    may_put_off -= 1;
                    continue;
                }
                teammate.show(depth, child.hash);
            }
            let mut mark = if place > first && uses_marks {
                self.table.get(&child.key, child.hash)
            } else {
                Mark::UNKNOWN
            };
            if mark.reaches(refuted).is_none() {
                mark = Mark::from_bound(self.visit(place, refuted)?, refuted);
            }
            if weigh(mark, refuted, &mut best) == Some(true) {
                break;
            }
            (place, may_put_off) = (place + 1, may_put_off.saturating_sub(1));
        }
        Ok(best)
    }
}

/// Takes a child's mark into its parent's bound. Says whether the move succeeds, if that is settled.
#[inline(always)]
fn weigh(child: Mark, refuted: Score, best: &mut Score) -> Option<bool> {
    let succeeds = !child.reaches(refuted)?;
    *best = if succeeds { to_parent(-child.upper) } else { (*best).max(to_parent(-child.lower)) };
    Some(succeeds)
}
