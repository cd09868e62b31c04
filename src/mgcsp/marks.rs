//! The marks of a solver: a table that starts small and grows up to the memory limit.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::key_set::hash;
use super::table::Table;
use crate::resources::memory;
use crate::run::{Control, Stop};

const FIRST_TABLE: usize = 256 << 10;
/// Stacks get this much even under a tiny limit, which then bounds the marks alone.
const LEAST_WORKSPACE: usize = 1 << 20;

/// The memory limit, and how much of it stacks and sets hold. Tables take what is left.
pub struct Budget {
    pub limit: usize,
    workspace: AtomicUsize,
    most_workspace: AtomicUsize,
    tables: AtomicUsize,
}

impl Budget {
    pub fn new(limit: usize) -> Self {
        Self { limit, workspace: 0.into(), most_workspace: 0.into(), tables: 0.into() }
    }

    /// Notes that a stack or set which held `*held` bytes now holds `bytes`.
    pub fn hold(&self, held: &mut usize, bytes: usize) {
        if bytes != *held {
            self.workspace.fetch_add(bytes.wrapping_sub(std::mem::replace(held, bytes)), Relaxed);
            self.most_workspace.fetch_max(self.workspace(), Relaxed);
        }
    }

    pub fn workspace(&self) -> usize {
        self.workspace.load(Relaxed)
    }

    pub fn check(&self) -> Result<(), Stop> {
        if self.workspace() > self.limit.saturating_sub(self.tables.load(Relaxed)).max(LEAST_WORKSPACE) {
            Err(Stop::Memory)
        } else {
            Ok(())
        }
    }

    /// The size to grow a table of `bytes` to, if there is room. The old and the new table must
    /// fit together, so the last step is from a quarter of the largest size.
    pub fn next_table_size(&self, bytes: usize) -> Option<usize> {
        let largest = self.limit / 4 * 3;
        let doubled = bytes * if bytes < 32 << 20 { 4 } else { 2 };
        let wanted = if bytes * 5 > largest { largest } else { doubled.min(largest / 4) };
        let is_worth_it = |&size: &usize| size > bytes + bytes / 5;
        // Stacks that are still growing may double. Those that recede are making the marks to be kept.
        let workspace = self.workspace();
        let spare = if workspace < self.most_workspace.load(Relaxed) / 32 * 31 { 0 } else { workspace };
        let unspent = self.limit.saturating_sub(self.tables.load(Relaxed) + workspace + spare);
        let size = Some(wanted.min(unspent)).filter(is_worth_it)?;
        // The model and all else that the process holds come out of the same limit.
        Some(size.min(memory::room().saturating_sub(spare))).filter(is_worth_it)
    }
}

pub struct Marks {
    pub budget: Arc<Budget>,
    pub words: usize,
    threads: usize,
    table: Mutex<Arc<Table>>,
    count: AtomicUsize,
    /// Held while the table grows. It holds the time that growing is known to need.
    growth: Mutex<Duration>,
}

impl Marks {
    pub fn new(words: usize, threads: usize, budget: Arc<Budget>) -> Result<Self, Stop> {
        let first = (FIRST_TABLE * words.div_ceil(4)).min(budget.limit / 16);
        let table = Table::new(words, first).ok_or(Stop::Memory)?;
        budget.tables.fetch_add(table.bytes(), Relaxed);
        Ok(Self {
            budget,
            words,
            threads,
            table: Arc::new(table).into(),
            count: 0.into(),
            growth: Mutex::default(),
        })
    }

    pub fn table(&self) -> Arc<Table> {
        self.table.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn count(&self) -> usize {
        self.count.load(Relaxed)
    }

    /// Gives the number of marks copied, unless a limit stops that. Every searching thread
    /// waits for this, so as many share the work.
    fn copy(&self, old: &Table, new: &Table, control: &Control) -> Option<usize> {
        let parts = self.threads.min(old.bytes() / (2 * FIRST_TABLE)).max(1);
        let copy_part = |part| {
            let (mut copied, mut seen) = (0, 0u64);
            let is_whole = old.each((part, parts), 0, |key, mark, work| {
                copied += usize::from(new.put(key, hash(key), mark, work));
                seen += 1;
                !seen.is_multiple_of(1024) || control.leash().check().is_ok()
            });
            is_whole.then_some(copied)
        };
        std::thread::scope(|scope| {
            let spawn = |part| {
                std::thread::Builder::new().spawn_scoped(scope, move || copy_part(part)).map_err(|_| part)
            };
            let helpers: Vec<_> = (1..parts).map(spawn).collect();
            let own = copy_part(0);
            let others = helpers
                .into_iter()
                .map(|helper| helper.map_or_else(copy_part, |helper| helper.join().ok()?));
            others.chain([own]).sum()
        })
    }

    /// Counts new marks, grows the table if it is getting full, and gives the table now in use.
    /// What another thread writes to the old table meanwhile is forgotten.
    pub fn added(&self, new_marks: usize, control: &Control) -> Arc<Table> {
        let mut time_needed = self.growth.lock().unwrap_or_else(PoisonError::into_inner);
        let (table, count) = (self.table(), self.count.fetch_add(new_marks, Relaxed) + new_marks);
        if 5 * count < 3 * table.capacity() {
            return table;
        }
        let has_time = control.leash().time_left().is_none_or(|left| left > *time_needed);
        let size = has_time.then(|| self.budget.next_table_size(table.bytes())).flatten();
        let Some(larger) = size.and_then(|bytes| Table::new(self.words, bytes)) else {
            if 5 * count >= 4 * table.capacity() {
                table.start_forgetting();
            }
            return table;
        };

        let started = Instant::now();
        let copied = self.copy(&table, &larger, control);
        control.record(|counters| counters.memory = (table.bytes() + larger.bytes()) as u64);
        let Some(copied) = copied else {
            // A series of short questions would otherwise spend all its time on growth that never ends.
            *time_needed = 2 * started.elapsed();
            return table;
        };
        self.count.store(copied, Relaxed);
        self.budget.tables.fetch_add(larger.bytes() - table.bytes(), Relaxed);
        let larger = Arc::new(larger);
        *self.table.lock().unwrap_or_else(PoisonError::into_inner) = larger.clone();
        larger
    }
}
