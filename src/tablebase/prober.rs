//! Looks up a kernel's keys in a table.

use std::sync::Arc;

use super::coder::{Coder, Folded};
use super::{Table, Value};
use crate::base::error::Result;
use crate::kernel::Layout;

/// One thread's.
#[derive(Clone)]
pub struct Prober {
    table: Arc<Table>,
    coder: Arc<Coder>,
    layout: Layout,
    folded: Folded,
}

impl Prober {
    pub fn new(table: &Arc<Table>, layout: &Layout) -> Self {
        let coder = Coder::new(&table.index, layout, |_, _| 0).into();
        Self {
            table: table.clone(),
            coder,
            layout: layout.clone(),
            folded: Folded::default(),
        }
    }

    pub fn value(&mut self, key: &[u64]) -> Result<Option<Value>> {
        if !self
            .table
            .index
            .admits(|variable| self.layout.value(key, variable))
        {
            return Ok(None);
        }
        self.coder.fold(key, &mut self.folded);
        self.table.value_of_code(self.folded.least())
    }
}
