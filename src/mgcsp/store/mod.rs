//! Where a solver keeps its marks: a table that starts small, and grows while that saves work.
//!
//! A table that fits the processor's caches is several times faster than one that does not. So past
//! a small size it forgets its cheapest marks, and grows only if many of those are searched again.

mod budget;
mod ghosts;
mod key_set;
mod pages;
mod payload;
mod short;
mod table;
#[cfg(test)]
mod tests;
mod wide;

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::score::Mark;
use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::kernel::KeyForm;
use payload::Payload;

pub use budget::Budget;
pub use key_set::KeySet;
pub use table::MarkTable;

const FIRST_TABLE: usize = 256 << 10;
const LEAST_FORGETFUL: usize = 4 << 20;
/// A forgetful table grows once more than this percentage of its new marks had been forgotten.
const MOST_COST: u32 = 20;
/// Copying a larger table takes too long to do without a look at the limits.
const MOST_DRAINED: usize = 128 << 20;

pub struct Store {
    pub budget: Arc<Budget>,
    pub form: KeyForm,
    table: Mutex<Arc<MarkTable>>,
    count: AtomicUsize,
    /// A smaller table grows whenever it is full.
    least_forgetful: AtomicUsize,
    /// Held by the one thread that is tending the table.
    growth: Mutex<Growth>,
}

struct Growth {
    /// The time that growing is known to need.
    time_needed: Duration,
    least_payload: u32,
}

impl Store {
    pub fn new(form: KeyForm, budget: Arc<Budget>) -> Result<Self, Stop> {
        let first = (FIRST_TABLE * form.words.div_ceil(4)).min(budget.limit / 16);
        let table = MarkTable::new(form, first, Payload::LEAST_BITS).ok_or(Stop::Memory)?;
        budget.tables.fetch_add(table.bytes(), Relaxed);
        Ok(Self {
            budget,
            form,
            table: Arc::new(table).into(),
            count: 0.into(),
            least_forgetful: LEAST_FORGETFUL.into(),
            growth: Growth {
                time_needed: Duration::ZERO,
                least_payload: Payload::LEAST_BITS,
            }
            .into(),
        })
    }

    pub fn table(&self) -> Arc<MarkTable> {
        self.table.lock().clone()
    }

    pub fn count(&self) -> usize {
        self.count.load(Relaxed)
    }

    /// From now on nothing is forgotten until the table has so many bytes, if there is room.
    pub fn keep_up_to(&self, bytes: usize) {
        self.least_forgetful.fetch_max(bytes, Relaxed);
    }

    /// Grows the table until it would hold this many more marks, if there is room.
    pub fn reserve(&self, marks: usize, control: &Control) {
        let mut growth = self.growth.lock();
        let mut table = self.table();
        while 10 * (self.count() + marks) >= 6 * table.capacity()
            && self.grow(&mut table, &mut growth, control)
        {}
    }

    /// Visits about `most` of the marks that took most work, each with its key and that work.
    pub fn each_costliest(&self, most: usize, mut visit: impl FnMut(&[u64], Mark, u32)) {
        let table = self.table();
        let least_work = table.least_work_among(most);
        for piece in table.pieces() {
            table.each(piece, least_work, &mut visit);
        }
    }

    /// Takes in one mark from outside a search.
    pub fn add(&self, key: &[u64], mark: Mark, work: u32, control: &Control) {
        let mut table = self.table();
        let is_new = table.put(key, self.form.hash(key), mark, work);
        // Its entry may have been too short for it.
        if self.tend(&mut table, is_new.into(), control) {
            self.count.fetch_add(
                table.put(key, self.form.hash(key), mark, work).into(),
                Relaxed,
            );
        }
    }

    /// Counts new marks, makes `table` the one now in use, and says whether it has just grown. Other
    /// threads search on in the old table meanwhile, and some of what they write there is forgotten.
    pub fn tend(&self, table: &mut Arc<MarkTable>, new_marks: usize, control: &Control) -> bool {
        let count = self.count.fetch_add(new_marks, Relaxed) + new_marks;
        let growth = self.growth.try_lock();
        *table = self.table();
        let Some(mut growth) = growth else {
            return false;
        };
        let is_full = if self.may_forget(table) {
            table
                .ghosts
                .take_cost()
                .is_some_and(|cost| cost > MOST_COST)
        } else {
            10 * count >= 7 * table.capacity()
        };
        if (is_full || table.lacked_bits() > 0) && self.grow(table, &mut growth, control) {
            return true;
        } else if 5 * count >= 4 * table.capacity()
            || (self.may_forget(table) && 2 * count >= table.capacity())
        {
            table.start_forgetting();
        }
        false
    }

    /// Beside stacks that are larger, forgetting would save little.
    fn may_forget(&self, table: &MarkTable) -> bool {
        table.bytes()
            >= self
                .least_forgetful
                .load(Relaxed)
                .max(self.budget.most_workspace())
    }

    /// Puts a larger table in the place of `table`, or one with longer entries, if the limits allow.
    fn grow(&self, table: &mut Arc<MarkTable>, growth: &mut Growth, control: &Control) -> bool {
        let Some(next) = self.successor(table, growth, control) else {
            return false;
        };
        let started = Instant::now();
        let shared = self.table.lock();
        // While the lock is held, nobody else can come by the old table.
        let is_drained = Arc::strong_count(table) == 2 && table.bytes() <= MOST_DRAINED;
        let shared = is_drained.then_some(shared);
        let copied = copy(table, &next, is_drained, control);
        let beside = if is_drained { 0 } else { table.bytes() };
        control.record(|counters| counters.memory = (beside + next.bytes()) as u64);
        let Some(copied) = copied else {
            // A series of short questions would otherwise spend all its time on growth that never ends.
            growth.time_needed = 2 * started.elapsed();
            return false;
        };
        next.ghosts.take_cost();
        self.count.store(copied, Relaxed);
        self.budget
            .tables
            .fetch_add(next.bytes().wrapping_sub(table.bytes()), Relaxed);
        *table = Arc::new(next);
        *shared.unwrap_or_else(|| self.table.lock()) = table.clone();
        true
    }

    /// An empty table to follow this one.
    fn successor(
        &self,
        table: &MarkTable,
        growth: &mut Growth,
        control: &Control,
    ) -> Option<MarkTable> {
        // Marks that have outgrown their entries are likely to go on growing.
        growth.least_payload = growth.least_payload.max(table.lacked_bits() + 4);
        let has_time = control
            .stop_token()
            .time_left()
            .is_none_or(|left| left > growth.time_needed);
        let size = self.budget.next_table_size(table.bytes()).or_else(|| {
            (table.lacked_bits() > 0)
                .then(|| self.budget.spare().min(table.bytes()))
                .filter(|&size| 4 * size >= table.bytes())
        });
        let next = MarkTable::new(self.form, size.filter(|_| has_time)?, growth.least_payload)?;
        // Spilling costs a second look at memory, which only a table that must keep its marks repays.
        if self.may_forget(&next) && table.is_forgetful() {
            next.start_forgetting();
        }
        Some(next)
    }
}

/// Gives the number of marks copied, unless a limit stops that. Both tables are in the order of
/// their hashes, so this runs straight through memory. An old table that `is_drained` gives its
/// memory back on the way, so that must run to the end.
fn copy(old: &MarkTable, new: &MarkTable, is_drained: bool, control: &Control) -> Option<usize> {
    let mut copied = 0;
    for piece in old.pieces() {
        if !is_drained && control.stop_token().check().is_err() {
            return None;
        }
        old.each(piece.clone(), 0, |key, mark, work| {
            copied += usize::from(new.put(key, new.form.hash(key), mark, work))
        });
        if is_drained {
            old.give_back(piece);
        }
    }
    Some(copied)
}
