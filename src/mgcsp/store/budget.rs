//! How a solver's memory is shared between its tables and its stacks.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use crate::base::resources::{Stop, memory};

/// Stacks get this much even under a tiny limit, which then bounds the marks alone.
const LEAST_WORKSPACE: usize = 1 << 20;

/// The memory limit, and how much of it stacks and sets hold. Tables take what is left.
pub struct Budget {
    pub limit: usize,
    workspace: AtomicUsize,
    most_workspace: AtomicUsize,
    pub(super) tables: AtomicUsize,
}

impl Budget {
    pub fn new(limit: usize) -> Self {
        Self {
            limit,
            workspace: 0.into(),
            most_workspace: 0.into(),
            tables: 0.into(),
        }
    }

    /// Notes that a stack or set which held `*held` bytes now holds `bytes`.
    pub fn hold(&self, held: &mut usize, bytes: usize) {
        if bytes != *held {
            self.workspace
                .fetch_add(bytes.wrapping_sub(std::mem::replace(held, bytes)), Relaxed);
            self.most_workspace.fetch_max(self.workspace(), Relaxed);
        }
    }

    pub fn workspace(&self) -> usize {
        self.workspace.load(Relaxed)
    }

    pub fn most_workspace(&self) -> usize {
        self.most_workspace.load(Relaxed)
    }

    pub fn check(&self) -> Result<(), Stop> {
        if self.workspace()
            > self
                .limit
                .saturating_sub(self.tables.load(Relaxed))
                .max(LEAST_WORKSPACE)
        {
            Err(Stop::Memory)
        } else {
            Ok(())
        }
    }

    /// The size to grow a table of `bytes` to, if there is room. The old and the new table must
    /// fit together, so the last step is from a quarter of the largest size.
    pub fn next_table_size(&self, bytes: usize) -> Option<usize> {
        let largest = self.limit / 4 * 3;
        let doubled = bytes * if bytes < 4 << 20 { 4 } else { 2 };
        let wanted = if bytes * 5 > largest {
            largest
        } else {
            doubled.min(largest / 4)
        };
        Some(wanted.min(self.spare())).filter(|&size| size > bytes + bytes / 5)
    }

    /// The room for a new table beside those that there are.
    pub fn spare(&self) -> usize {
        // Stacks that are still growing may double. Those that recede are making the marks to be kept.
        let workspace = self.workspace();
        let reserved = if workspace < self.most_workspace() / 32 * 31 {
            0
        } else {
            workspace
        };
        let unspent = self
            .limit
            .saturating_sub(self.tables.load(Relaxed) + workspace + reserved);
        // The model and all else that the process holds come out of the same limit.
        unspent.min(memory::room().saturating_sub(reserved))
    }
}
