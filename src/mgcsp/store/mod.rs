//! The marks of a solver: a table that starts small and grows up to the memory limit.

mod budget;
mod key_set;
mod pages;
mod table;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

pub use budget::Budget;
pub use key_set::{KeySet, hash};
pub use table::Table;

use crate::run::{Control, Stop};

const FIRST_TABLE: usize = 256 << 10;

pub struct Store {
    pub budget: Arc<Budget>,
    pub words: usize,
    threads: usize,
    table: Mutex<Arc<Table>>,
    count: AtomicUsize,
    /// Held while the table grows. It holds the time that growing is known to need.
    growth: Mutex<Duration>,
}

impl Store {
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

    /// A stand-in for a search that is not running.
    pub fn no_table() -> Arc<Table> {
        static EMPTY: std::sync::OnceLock<Option<Arc<Table>>> = std::sync::OnceLock::new();
        EMPTY.get_or_init(|| Table::new(1, 0).map(Arc::new)).clone().expect("one bucket fits")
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
