//! How threads that search one question keep out of each other's way.
//!
//! All threads start at the root and share marks. Each shows the path that it is on. Where all the
//! children of a position look like being needed, a thread puts off a child that another is in.
//! This only changes the order of work, so the answer never depends on it.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The threads that a prover may use.
#[derive(Clone, Copy, Debug)]
pub struct Team {
    pub threads: usize,
    pub starts_at_once: bool,
}

impl Team {
    pub const ALONE: Self = Self {
        threads: 1,
        starts_at_once: false,
    };

    /// The work to do alone first, given what a prover usually does.
    pub fn work_alone(self, usual: u64) -> u64 {
        match self {
            Self { threads: 1, .. } => u64::MAX,
            Self {
                starts_at_once: true,
                ..
            } => 0,
            _ => usual,
        }
    }
}

/// One thread's path, as a hash for each depth. It has cache lines of its own.
#[repr(align(128))]
struct Path([AtomicU64; Teammate::DEPTH]);

#[derive(Clone)]
pub struct Teammate {
    paths: Arc<[Path]>,
    own: usize,
}

impl Teammate {
    /// Deeper positions are not shared out.
    pub const DEPTH: usize = 128;

    pub fn team(threads: usize) -> Vec<Teammate> {
        let paths: Arc<[Path]> = (0..threads)
            .map(|_| Path(std::array::from_fn(|_| AtomicU64::new(0))))
            .collect();
        (0..threads)
            .map(|own| Teammate {
                paths: paths.clone(),
                own,
            })
            .collect()
    }

    pub fn publish(&self, path: impl Iterator<Item = u64>) {
        for (depth, hash) in path.take(Self::DEPTH).enumerate() {
            self.show(depth, hash);
        }
    }

    #[inline]
    pub fn show(&self, depth: usize, hash: u64) {
        // An unchanged word is left alone, so that other threads keep their copy of the line.
        if let Some(shown) = self.paths[self.own]
            .0
            .get(depth)
            .filter(|shown| shown.load(Relaxed) != hash)
        {
            shown.store(hash, Relaxed);
        }
    }

    #[inline]
    pub fn is_busy(&self, depth: usize, hash: u64) -> bool {
        let is_there = |path: &Path| {
            path.0
                .get(depth)
                .is_some_and(|shown| shown.load(Relaxed) == hash)
        };
        self.paths
            .iter()
            .enumerate()
            .any(|(thread, path)| thread != self.own && is_there(path))
    }
}
