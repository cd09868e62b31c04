//! The marks of a solver: a table that starts small and grows up to the memory limit.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use super::key_set::hash;
use super::table::Table;
use crate::run::{Control, Stop};

const FIRST_TABLE: usize = 256 << 10;
/// Stacks get this much even under a tiny limit, which then bounds the marks alone.
const LEAST_WORKSPACE: usize = 1 << 20;

/// The memory limit, and how much of it stacks and sets hold. Tables take what is left.
pub struct Budget {
    pub limit: usize,
    workspace: AtomicUsize,
    tables: AtomicUsize,
}

impl Budget {
    pub fn new(limit: usize) -> Self {
        Self { limit, workspace: 0.into(), tables: 0.into() }
    }

    /// Notes that a stack or set which held `*held` bytes now holds `bytes`.
    pub fn hold(&self, held: &mut usize, bytes: usize) {
        if bytes != *held {
            self.workspace.fetch_add(bytes.wrapping_sub(std::mem::replace(held, bytes)), Relaxed);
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
        Some(wanted.min(self.limit.saturating_sub(self.tables.load(Relaxed) + 2 * self.workspace())))
            .filter(|&size| size > bytes + bytes / 5)
    }
}

pub struct Marks {
    pub budget: Arc<Budget>,
    pub words: usize,
    threads: usize,
    table: Mutex<Arc<Table>>,
    count: AtomicUsize,
}

impl Marks {
    pub fn new(words: usize, threads: usize, budget: Arc<Budget>) -> Result<Self, Stop> {
        let first = (FIRST_TABLE * words.div_ceil(4)).min(budget.limit / 16);
        let table = Table::new(words, first).ok_or(Stop::Memory)?;
        budget.tables.fetch_add(table.bytes(), Relaxed);
        Ok(Self { budget, words, threads, table: Arc::new(table).into(), count: 0.into() })
    }

    pub fn table(&self) -> Arc<Table> {
        self.table.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn count(&self) -> usize {
        self.count.load(Relaxed)
    }

    /// Gives the number of marks copied, unless the search was cancelled. Every searching thread
    /// waits for this, so as many share the work.
    fn copy(&self, old: &Table, new: &Table, control: &Control) -> Option<usize> {
        let parts = self.threads.min(old.bytes() / (2 * FIRST_TABLE)).max(1);
        let copy_part = |part| {
            let mut copied = 0;
            let is_whole = old.each((part, parts), 0, |key, mark, work| {
                copied += usize::from(new.put(key, hash(key), mark, work));
                !control.is_cancelled()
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
        let mut table = self.table.lock().unwrap_or_else(PoisonError::into_inner);
        let count = self.count.fetch_add(new_marks, Relaxed) + new_marks;
        if 5 * count >= 3 * table.capacity() {
            match self.budget.next_table_size(table.bytes()).and_then(|bytes| Table::new(self.words, bytes)) {
                Some(larger) => {
                    let copied = self.copy(&table, &larger, control);
                    control.record(|counters| counters.memory = (table.bytes() + larger.bytes()) as u64);
                    if let Some(copied) = copied {
                        self.count.store(copied, Relaxed);
                        self.budget.tables.fetch_add(larger.bytes() - table.bytes(), Relaxed);
                        *table = Arc::new(larger);
                    }
                }
                None if 5 * count >= 4 * table.capacity() => table.start_forgetting(),
                None => {}
            }
        }
        table.clone()
    }
}
