//! Makes a position's children, drops those that are settled, and picks the one to try.

use super::steps::{Bearing, Slice};
use super::{Failures, Frame, Phase, State};
use crate::kernel::{Batch, Label};
use crate::mgcsp::families::Family;
use crate::mgcsp::score::{Mark, Score, WIN, to_child};
use crate::mgcsp::store::MarkTable;
use crate::rules::model::game::Player;

/// The logarithm of the work below a position from which other threads are told of its next child at once.
const LEAST_SHOWN: u32 = 8;

impl Frame {
    /// The attacker, as a child names the players.
    #[inline(always)]
    fn attacker_in(&self, child: Label) -> Player {
        if child.is_swapped() {
            self.attacker.other()
        } else {
            self.attacker
        }
    }

    /// Weighs what the table holds of a child.
    #[inline(always)]
    fn consult(
        &mut self,
        family: &impl Family,
        table: &MarkTable,
        record: &[u64],
        wanted: Score,
    ) -> Bearing {
        let label = Label(record[0]);
        if label.is_slight() {
            return Bearing::Unknown;
        }
        let mark = table.find(
            &record[Batch::KEY..][..family.key_words()],
            record[Batch::HASH],
        );
        mark.map_or(Bearing::Unknown, |mark| {
            self.weigh(
                family
                    .recalled(record, mark)
                    .seen_by(self.attacker_in(label)),
                wanted,
            )
        })
    }
}

/// What the mover must reach, from the mover's own side.
#[inline(always)]
fn goal(attacker_moves: bool, threshold: Score) -> Score {
    if attacker_moves {
        threshold
    } else {
        1 - threshold
    }
}

#[inline(always)]
fn move_record(records: &mut [u64], from: usize, to: usize, stride: usize) {
    if from != to {
        records.copy_within(from..from + stride, to);
    }
}

/// Where the record with the highest label starts. The first child often settles its parent, so the
/// best is picked each time and none are sorted.
#[inline(always)]
fn highest(records: &[u64], stride: usize) -> usize {
    let mut best = 0;
    let mut highest = 0;
    for (child, record) in records.chunks_exact(stride).enumerate() {
        best = std::hint::select_unpredictable(record[0] > highest, child * stride, best);
        highest = highest.max(record[0]);
    }
    best
}

/// Among the children that the author prefers, where the one with the least key starts. A defender
/// who always makes for the same positions closes loops sooner, and leaves fewer to search.
#[inline(always)]
fn nearest_home(records: &[u64], stride: usize) -> usize {
    let preference = |at: usize| Label(records[at]).preference();
    let key = |at: usize| records[at + Batch::KEY..at + stride].iter().rev();
    let order = |&left: &usize, &right: &usize| {
        preference(right)
            .cmp(&preference(left))
            .then(key(left).cmp(key(right)))
    };
    (0..records.len() / stride)
        .map(|child| child * stride)
        .min_by(order)
        .unwrap_or(0)
}

impl<F: Family> Slice<'_, F> {
    /// Makes the next batch of children, and looks at all their marks before entering any.
    #[inline(always)]
    pub fn generate(&mut self, frame: Frame) -> Bearing {
        let first = frame.at as usize + self.stride();
        self.expand(frame);
        if self.drop_evident(first) == Bearing::Decisive {
            return Bearing::Decisive;
        }
        // Nothing below a slight position has a mark to wait for.
        if self.label(frame.at as usize).is_slight() && !self.tracks_loops() {
            return Bearing::Unknown;
        }
        if self.looks_ahead && first < self.state.stacks.batch.top {
            self.prepare_sibling();
        }
        let bearing = match self.drop_marked(first) {
            Bearing::Unknown if self.tracks_loops() => self.drop_unsettled(first),
            bearing => bearing,
        };
        if self.state.guidance.is_some() && bearing == Bearing::Unknown {
            self.order_as_guided(frame, first);
        }
        bearing
    }

    #[inline(always)]
    fn order_as_guided(&mut self, frame: Frame, first: usize) {
        if self.goes_home(frame) {
            return;
        }
        // Among loops the depth says nothing of the work below.
        let depth = (!self.tracks_loops()).then(|| self.state.depth() - 1);
        let mover = Player::BOTH[frame.attacker.index() ^ usize::from(!frame.attacker_moves)];
        let family = &mut *self.family;
        let State {
            stacks, guidance, ..
        } = self.state;
        if let Some(guidance) = guidance {
            guidance.order(family, mover, depth, first, &mut stacks.batch);
        }
    }

    #[inline(always)]
    fn expand(&mut self, frame: Frame) {
        let family = &mut *self.family;
        let State {
            stacks,
            ahead,
            threshold,
            work,
            ..
        } = self.state;
        let stride = family.stride();
        let goal = goal(frame.attacker_moves, *threshold);
        let cursor = stacks.cursors.len() - family.cursor_words();
        let cursor = &mut stacks.cursors[cursor..];
        let batch = &mut stacks.batch;
        let may_be_ready = self.looks_ahead
            && frame.phase == Phase::Entered
            && !Label(batch.words[frame.at as usize]).is_slight();
        let has_more = match may_be_ready
            .then(|| ahead.take(stacks.frames.len(), stride, goal, cursor, batch))
        {
            Some(Some(has_more)) => has_more,
            _ => family.expand(frame.at as usize, goal, cursor, batch),
        };
        *work += ((batch.top - frame.at as usize) / stride - 1) as u64;
        self.top().phase = if has_more {
            Phase::Generating
        } else {
            Phase::LastBatch
        };
    }

    /// Weighs what is evident of the children from `first` on, and asks memory for the marks of those that stay open.
    #[inline(always)]
    fn drop_evident(&mut self, first: usize) -> Bearing {
        let tracks_loops = self.tracks_loops();
        let table = &*self.table;
        let family = &mut *self.family;
        let State {
            stacks, threshold, ..
        } = self.state;
        let stride = family.stride();
        let wanted = to_child(*threshold);
        let mut kept = 0;
        let records = &mut stacks.batch.words[first..stacks.batch.top];
        let frame = stacks
            .frames
            .last_mut()
            .expect("a position is being searched");
        for at in (0..records.len() / stride).map(|child| child * stride) {
            let record = &records[at..][..stride];
            // With no plies left, it is enough to know that play goes on.
            let evident = family
                .evident(record)
                .or((wanted == WIN).then_some(Mark::UNKNOWN));
            match evident.map_or(Bearing::Unknown, |mark| {
                frame.weigh(mark.seen_by(frame.attacker), wanted)
            }) {
                Bearing::Decisive => return Bearing::Decisive,
                Bearing::Useless => continue,
                Bearing::Unknown if Label(record[0]).is_slight() => {}
                Bearing::Unknown => table.prefetch(record[Batch::HASH]),
            }
            if tracks_loops {
                stacks
                    .loops
                    .keys
                    .prefetch(&record[Batch::KEY..][..family.key_words()]);
            }
            move_record(records, at, kept, stride);
            kept += stride;
        }
        stacks.batch.top = first + kept;
        Bearing::Unknown
    }

    /// Once one child has failed the mover, the next is likely to be needed too.
    #[inline(always)]
    fn prepare_sibling(&mut self) {
        let family = &mut *self.family;
        let State {
            stacks,
            ahead,
            threshold,
            ..
        } = &mut *self.state;
        let table = &*self.table;
        let [.., parent, own] = stacks.frames[..] else {
            return;
        };
        let siblings = &stacks.batch.words[parent.at as usize + family.stride()..own.at as usize];
        if siblings.is_empty() || parent.failures == Failures::None {
            return;
        }
        let record = &siblings[highest(siblings, family.stride())..][..family.stride()];
        let attacker_moves =
            family.turn(&record[Batch::KEY..]) == parent.attacker_in(Label(record[0]));
        let children = ahead.prepare(
            family,
            stacks.frames.len(),
            record,
            goal(attacker_moves, *threshold),
        );
        for child in children.chunks_exact(record.len()) {
            if !Label(child[0]).is_slight() {
                table.prefetch(child[Batch::HASH]);
            }
        }
    }

    /// Weighs and drops the children from `first` on that their marks settle.
    #[inline(always)]
    fn drop_marked(&mut self, first: usize) -> Bearing {
        let family = &mut *self.family;
        let State {
            stacks, threshold, ..
        } = &mut *self.state;
        let table = &*self.table;
        let stride = family.stride();
        let wanted = to_child(*threshold);
        let mut kept = 0;
        let records = &mut stacks.batch.words[first..stacks.batch.top];
        let frame = stacks
            .frames
            .last_mut()
            .expect("a position is being searched");
        let mut highest_failed = 0;
        let mut highest_kept = 0;
        for at in (0..records.len() / stride).map(|child| child * stride) {
            match frame.consult(family, table, &records[at..][..stride], wanted) {
                Bearing::Decisive => return Bearing::Decisive,
                Bearing::Useless => highest_failed = highest_failed.max(records[at]),
                Bearing::Unknown => {
                    highest_kept = highest_kept.max(records[at]);
                    move_record(records, at, kept, stride);
                    kept += stride;
                }
            }
        }
        if highest_failed > highest_kept {
            frame.failures = Failures::Best;
        }
        stacks.batch.top = first + kept;
        Bearing::Unknown
    }

    /// Weighs and drops the children from `first` on that are among the loops.
    #[inline(always)]
    fn drop_unsettled(&mut self, first: usize) -> Bearing {
        let stride = self.stride();
        let mut kept = first;
        for at in (first..self.state.stacks.batch.top).step_by(stride) {
            match self.consult_loops(at) {
                Bearing::Decisive => return Bearing::Decisive,
                Bearing::Useless => continue,
                Bearing::Unknown => {
                    move_record(&mut self.state.stacks.batch.words, at, kept, stride)
                }
            }
            kept += stride;
        }
        self.state.stacks.batch.top = kept;
        Bearing::Unknown
    }

    #[inline(always)]
    fn goes_home(&self, frame: Frame) -> bool {
        self.tracks_loops()
            && !frame.attacker_moves
            && self.state.met_loop
            && self.state.traits.defends_at_home
    }

    #[inline(always)]
    pub fn try_best_child(&mut self, frame: Frame) -> Bearing {
        let goes_home = self.goes_home(frame);
        let family = &mut *self.family;
        let State {
            stacks,
            threshold,
            teammate,
            ..
        } = self.state;
        let stride = family.stride();
        let wanted = to_child(*threshold);
        let last = stacks.batch.top - stride;
        let records = &mut stacks.batch.words[frame.at as usize + stride..stacks.batch.top];
        let best = if goes_home {
            nearest_home(records, stride)
        } else {
            highest(records, stride)
        };
        let label = Label(records[best]);
        // Where all the children are likely to be needed, threads share them out.
        if let Some(teammate) = teammate
            && frame.failures == Failures::Best
            && label.is_fresh()
            && teammate.is_busy(stacks.frames.len(), records[best + Batch::HASH])
        {
            records[best] = label.put_off().0;
            return Bearing::Unknown;
        }
        let (earlier, chosen) = records.split_at_mut(records.len() - stride);
        if let Some(other) = earlier.get_mut(best..best + stride) {
            other.swap_with_slice(chosen);
        }

        // The search below an elder sibling may have settled it since the batch was made.
        let mut bearing = Bearing::Unknown;
        if frame.failures == Failures::Best {
            let own = stacks
                .frames
                .last_mut()
                .expect("a position is being searched");
            bearing = own.consult(family, &self.table, chosen, wanted);
            if bearing == Bearing::Unknown && self.tracks_loops() {
                bearing = self.consult_loops(last);
            }
        }
        if bearing == Bearing::Unknown {
            // A thread that has shared the last child is about to choose too, and cannot wait for the next slice.
            if let Some(teammate) = &self.state.teammate
                && self.work_below(frame) >= LEAST_SHOWN
            {
                teammate.show(
                    self.state.depth(),
                    self.state.stacks.batch.words[last + Batch::HASH],
                );
            }
            self.state.threshold = wanted;
            self.enter(last, frame.attacker_in(label), None);
        } else {
            self.state.stacks.batch.top = last;
        }
        bearing
    }
}
