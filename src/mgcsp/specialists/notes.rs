//! A store and the counters, for a specialist that has a search of its own.

use std::sync::Arc;

use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::mgcsp::score::Mark;
use crate::mgcsp::store::{MarkTable, Store};

/// The work between two looks at the limits.
const WORK_BETWEEN_REPORTS: u64 = 1024;

pub struct Notes {
    pub store: Arc<Store>,
    /// The store's table, while a search runs. Between searches it may be replaced.
    table: Option<Arc<MarkTable>>,
    new_marks: usize,
    new_nodes: u64,
    /// The children that have been looked at.
    pub work: u64,
    reported_work: u64,
}

impl Notes {
    pub fn new(store: Arc<Store>) -> Self {
        Self {
            store,
            table: None,
            new_marks: 0,
            new_nodes: 0,
            work: 0,
            reported_work: 0,
        }
    }

    #[inline(always)]
    fn table(&mut self) -> &MarkTable {
        self.table.get_or_insert_with(|| self.store.table())
    }

    #[inline(always)]
    pub fn prefetch(&mut self, key: &[u64]) {
        let table = self.table();
        table.prefetch(table.form.hash(key));
    }

    #[inline(always)]
    pub fn get(&mut self, key: &[u64]) -> Mark {
        let table = self.table();
        table.get(key, table.form.hash(key))
    }

    /// Notes a mark, with all the work since `first_work` behind it.
    #[inline(always)]
    pub fn put(&mut self, key: &[u64], mark: Mark, first_work: u64) {
        let work = ((self.work - first_work) | 1).ilog2();
        let table = self.table();
        self.new_marks += usize::from(table.put(key, table.form.hash(key), mark, work));
    }

    /// Counts a node with so much work of its own, unless a limit has been reached.
    #[inline(always)]
    pub fn enter(&mut self, work: u64, control: &Control) -> Result<(), Stop> {
        if self.work >= self.reported_work + WORK_BETWEEN_REPORTS
            || self.new_nodes >= control.nodes_left()
        {
            self.report(control);
            control.check()?;
        }
        self.new_nodes += 1;
        self.work += work;
        Ok(())
    }

    /// Brings the counters up to date, and lets the table grow.
    pub fn report(&mut self, control: &Control) {
        let mut table = self.table.take().unwrap_or_else(|| self.store.table());
        self.store
            .tend(&mut table, std::mem::take(&mut self.new_marks), control);
        control.record(|counters| {
            counters.nodes += std::mem::take(&mut self.new_nodes);
            counters.propagations +=
                self.work - std::mem::replace(&mut self.reported_work, self.work);
            counters.marks = self.store.count() as u64;
            counters.memory = (table.bytes() + self.store.budget.workspace()) as u64;
        });
    }

    /// Lets go of the table, so that the next look is at the one then in use.
    pub fn rest(&mut self) {
        self.table = None;
    }
}
