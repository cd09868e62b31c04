//! Depth-first proof-number search, which goes where the fewest positions are left to settle.
//!
//! It is far quicker than plain depth-first search where proofs are lopsided and the order of moves
//! is poor, and slower elsewhere, so it only ever gets a share of the work. The numbers only steer.
//! Every mark is the minimax of its children's marks, and it gives up when it meets a cycle.

use std::sync::Arc;

use super::{Engine, Pace, SLICE, Turn};
use crate::base::control::Control;
use crate::base::resources::{MakeRoom, Stop};
use crate::kernel::{Status, Successors, Walk};
use crate::mgcsp::prover::Task;
use crate::mgcsp::score::{Mark, to_parent};
use crate::mgcsp::store::{KeySet, Store};
use crate::rules::model::game::Player;

const ENDLESS: u32 = u32::MAX / 2;
const DEEPEST: usize = 1000;
/// It gives up once it holds one part in this many of the memory.
const SHARE: usize = 10;

struct Record {
    /// From the attacker's side.
    mark: Mark,
    /// Estimates of the positions left to settle, for the attacker to win and for that to fail.
    numbers: [u32; 2],
    is_on_path: bool,
}

impl Record {
    fn numbers(&self) -> [u32; 2] {
        self.mark.reaches(1).map_or(
            self.numbers,
            |wins| if wins { [0, ENDLESS] } else { [ENDLESS, 0] },
        )
    }
}

struct Frame {
    record: usize,
    first_child: usize,
    /// Which of the numbers the mover wants to bring to zero.
    aim: usize,
    /// At either of these numbers, another position has become the better one to work on.
    limits: [u32; 2],
    first_work: u64,
}

pub struct ProofNumbers {
    successors: Box<dyn Successors>,
    store: Arc<Store>,
    tree: Option<Tree>,
}

impl ProofNumbers {
    /// Folding must never exchange the players.
    pub fn new(successors: Box<dyn Successors>, store: Arc<Store>) -> Self {
        Self {
            successors,
            store,
            tree: None,
        }
    }
}

impl Engine for ProofNumbers {
    fn start(&mut self, task: Task<'_>) -> bool {
        task.threshold == 1
    }

    /// Its share falls as the search goes on, since it keeps every position that it meets.
    fn is_due(&mut self, lead: Pace) -> bool {
        self.tree
            .as_ref()
            .is_none_or(|tree| tree.work <= (lead.work / 5).min(400 * lead.work.isqrt()))
    }

    fn run(&mut self, task: Task<'_>, control: &Control) -> Result<Turn, Stop> {
        let successors = &mut *self.successors;
        let tree = self.tree.get_or_insert_with(|| {
            Tree::new(successors, self.store.clone(), task.key, task.attacker)
        });
        let mark = tree.run(successors, control);
        Ok(Turn {
            mark: mark.unwrap_or(Mark::UNKNOWN),
            can_go_on: mark.is_some(),
        })
    }

    fn abandon(&mut self) {
        self.tree = None;
    }
}

/// The positions met for one task.
struct Tree {
    store: Arc<Store>,
    attacker: Player,
    keys: KeySet,
    records: Vec<Record>,
    frames: Vec<Frame>,
    children: Vec<usize>,
    walk: Walk,
    work: u64,
    /// The work done when it last met a new position.
    fruitful_work: u64,
    held_bytes: usize,
}

impl Tree {
    /// Takes up the question whether the attacker wins from an unfinished position.
    fn new(
        successors: &mut dyn Successors,
        store: Arc<Store>,
        key: &[u64],
        attacker: Player,
    ) -> Self {
        let mut keys = KeySet::new(key.len());
        let mut root = key.to_vec();
        let mut walk = Walk::default();
        successors.fold(&mut root);
        keys.insert(&root);
        walk.batch.is_folded = true;
        let records = vec![Record {
            mark: Mark::UNKNOWN,
            numbers: [1, 1],
            is_on_path: false,
        }];
        let frames = Default::default();
        let children = Default::default();
        Self {
            store,
            attacker,
            keys,
            records,
            frames,
            children,
            walk,
            work: 0,
            fruitful_work: 0,
            held_bytes: 0,
        }
    }

    /// Works for one slice, and gives the root's mark so far. Gives nothing once it has given up.
    fn run(&mut self, successors: &mut dyn Successors, control: &Control) -> Option<Mark> {
        let last_work = self.work + SLICE;
        let most_nodes = control.nodes_left();
        let mut table = self.store.table();
        let mut nodes = 0;
        let mut new_marks = 0;
        let mut is_lost = false;
        while self.work < last_work
            && nodes < most_nodes
            && !is_lost
            && self.records[0].mark.reaches(1).is_none()
        {
            if let Some((record, limits)) = if self.frames.is_empty() {
                Some((0, [ENDLESS; 2]))
            } else {
                self.choose()
            } {
                is_lost = self.records[record].is_on_path || self.frames.len() == DEEPEST;
                self.enter(successors, record, limits, |key| {
                    table.get(key, table.form.hash(key))
                });
                nodes += 1;
            } else if let Some(frame) = self.frames.pop() {
                self.children.truncate(frame.first_child);
                let record = &mut self.records[frame.record];
                let key = self.keys.key(frame.record);
                record.is_on_path = false;
                if record.mark.reaches(1).is_some() {
                    let work = (self.work - frame.first_work).max(1).ilog2();
                    new_marks += usize::from(table.put(
                        key,
                        table.form.hash(key),
                        record.mark.seen_by(self.attacker),
                        work,
                    ));
                }
            }
        }
        self.store.tend(&mut table, new_marks, control);
        control.record(|counters| {
            counters.nodes += nodes;
            counters.propagations += successors.take_propagations();
        });
        let bytes = self.keys.bytes() + self.records.len() * size_of::<Record>();
        self.store.budget.hold(&mut self.held_bytes, bytes);
        let fits = bytes <= self.store.budget.limit / SHARE && self.keys.len() < KeySet::CAPACITY;
        // The positions of a cycle can raise each other's numbers for ever without meeting on the path.
        let is_circling = self.work > 2 * (self.fruitful_work + SLICE);
        let mark = self.records[0].mark;
        (mark.reaches(1).is_some() || (fits && !is_lost && !is_circling)).then_some(mark)
    }

    fn enter(
        &mut self,
        successors: &mut dyn Successors,
        record: usize,
        limits: [u32; 2],
        known: impl Fn(&[u64]) -> Mark,
    ) {
        let aim = usize::from(successors.layout().turn(self.keys.key(record)) != self.attacker);
        let first_child = self.children.len();
        self.frames.push(Frame {
            record,
            first_child,
            aim,
            limits,
            first_work: self.work,
        });
        self.records[record].is_on_path = true;
        self.walk.start(successors, self.keys.key(record));
        while self.walk.advance(successors) {
            self.walk
                .children
                .sort_by_key(|child| std::cmp::Reverse(child.label));
            for child in &self.walk.children {
                let (index, is_new) = self.keys.insert(self.walk.key(child));
                if is_new {
                    // A move that comes later in the order looks that much harder to make good.
                    let mut numbers = [1, 1];
                    numbers[aim] += 2 * (self.children.len() - first_child) as u32;
                    let mark = Mark::of_status(child.status).seen_by(self.attacker);
                    self.records.make_room(1);
                    self.records.push(Record {
                        mark,
                        numbers,
                        is_on_path: false,
                    });
                    self.fruitful_work = self.work;
                }
                let mark = &mut self.records[index].mark;
                if child.status == Status::Playing && mark.reaches(1).is_none() {
                    *mark = mark.meet(known(self.walk.key(child)).seen_by(self.attacker));
                }
                self.children.push(index);
            }
        }
        self.work += 1 + (self.children.len() - first_child) as u64;
    }

    /// Brings the current position up to date from its children. Gives the child to work on next,
    /// and its limits, unless the position has met its own.
    fn choose(&mut self) -> Option<(usize, [u32; 2])> {
        let &Frame {
            record,
            first_child,
            aim,
            limits,
            ..
        } = self.frames.last()?;
        let children = &self.children[first_child..];
        self.work += 1 + children.len() as u64;
        let better = if aim == 0 { i32::max } else { i32::min };
        let mut best = *children.first()?;
        let mut mark = self.records[best].mark;
        let mut least = ENDLESS;
        let mut second = ENDLESS;
        let mut total = 0;
        for &index in children {
            let child = &self.records[index];
            let numbers = self.records[index].numbers();
            mark = Mark {
                lower: better(mark.lower, child.mark.lower),
                upper: better(mark.upper, child.mark.upper),
            };
            total = (total + numbers[1 - aim]).min(ENDLESS - 1);
            if numbers[aim] < least {
                best = index;
                second = least;
                least = numbers[aim];
            } else {
                second = second.min(numbers[aim]);
            }
        }
        let own = &mut self.records[record];
        own.mark = own.mark.meet(Mark {
            lower: to_parent(mark.lower),
            upper: to_parent(mark.upper),
        });
        own.numbers[aim] = least;
        own.numbers[1 - aim] = total;
        if own.mark.reaches(1).is_some() || least >= limits[aim] || total >= limits[1 - aim] {
            return None;
        }
        // Half as much again as the runner-up, so that it does not keep hopping between two children.
        let mut next = [0; 2];
        next[aim] = limits[aim].min(second + second / 2 + 1);
        next[1 - aim] =
            (limits[1 - aim] - total + self.records[best].numbers()[1 - aim]).min(ENDLESS);
        Some((best, next))
    }
}

impl Drop for Tree {
    fn drop(&mut self) {
        self.store.budget.hold(&mut self.held_bytes, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::Progress;
    use crate::kernel::{SuccessorKind, successors};
    use crate::mgcsp::score::{plies, win_within};
    use crate::mgcsp::store::Budget;
    use crate::tests::depth::assert_coverage;
    use crate::tests::for_seeds;
    use crate::tests::oracle::Oracle;

    #[test]
    fn every_mark_agrees_with_retrograde_analysis() {
        let mut settled = 0;
        for_seeds(600, |random| {
            let oracle = Oracle::random(random);
            let attacker = Player::BOTH[random.usize(..2)];
            let mut generator = successors(&oracle.game, SuccessorKind::Interpreted).unwrap();
            let key = generator.layout().pack(&oracle.any_position(random));
            if generator.status(&key) != Status::Playing {
                return;
            }
            let store =
                Store::new(generator.layout().form, Arc::new(Budget::new(1 << 26))).unwrap();
            let mut search = Tree::new(&mut *generator, Arc::new(store), &key, attacker);
            let mut slices =
                std::iter::from_fn(|| search.run(&mut *generator, &Control::unlimited()));
            let is_settled = slices.any(|mark| mark.reaches(1).is_some());
            assert!(
                is_settled || Progress::find(&oracle.game).is_err(),
                "gave up on a game without cycles"
            );
            settled += usize::from(is_settled);
            for (index, Record { mark, .. }) in search.records.iter().enumerate() {
                let position = generator.layout().unpack(search.keys.key(index));
                let bounds =
                    [mark.lower, mark.upper].map(|score| Some(plies(score)).filter(|_| score != 0));
                for horizon in [None, Some(1), Some(4)].into_iter().chain(bounds) {
                    let wins = oracle.score(&position, attacker, horizon) > 0;
                    assert!(
                        mark.reaches(win_within(horizon))
                            .is_none_or(|reached| reached == wins)
                    );
                }
            }
        });
        assert_coverage!(settled > 50, "only {settled} were settled");
    }
}
