//! `result` is the entry of a table of constants that `index` picks.
//!
//! It is domain consistent while the index spans few entries. Before that it waits, since a table
//! can have millions of entries and a wide stretch of one nearly always holds every value.

use std::sync::Arc;

use super::{Outcome, Propagated};
use crate::csp::{Engine, Variable};
use crate::rules::model::graph::{Bounds, Table};

const WIDEST_SCAN: u64 = 256;

#[derive(Clone, Debug)]
pub struct Lookup {
    pub index: Variable,
    pub table: Arc<Table>,
    pub result: Variable,
}

impl Lookup {
    pub fn propagate(&self, engine: &mut Engine<'_>) -> Propagated {
        engine.wake(self.index)?;
        if engine.store.bounds(self.index).width() > WIDEST_SCAN {
            return Ok(Outcome::Open);
        }
        engine.retain(self.index, |store, index| {
            store.contains(self.result, self.table.get(index))
        })?;
        let reach = Bounds::hull(
            engine
                .store
                .values(self.index)
                .map(|index| Bounds::exactly(self.table.get(index))),
        );
        engine.restrict(self.result, reach.low, reach.high)?;
        if reach.fixed().is_some() {
            return Ok(Outcome::Entailed);
        } else if reach.width() <= 64 {
            let offered = engine.store.values(self.index).fold(0u64, |seen, index| {
                seen | 1 << self.table.get(index).abs_diff(reach.low)
            });
            engine.retain(self.result, |_, value| {
                offered >> value.abs_diff(reach.low) & 1 != 0
            })?;
        }
        Ok(Outcome::Open)
    }
}
