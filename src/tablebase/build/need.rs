//! Says early how large a build will be.
//!
//! Random games meet some entries once and some twice, and from those counts Chao's estimator tells how many
//! were never met. Play is far from uniform, so that is a floor and not a forecast.

use rustc_hash::FxHashMap;

use super::graph::{Counts, hash};
use super::job::Job;
use super::starts::Starts;
use crate::base::error::Result;
use crate::kernel::Bulk;
use crate::tablebase::coder::Folded;

const GAMES_AT_ONCE: usize = 2048;
const PLIES: usize = 100;
const MOST_CHILDREN: usize = 5_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Need {
    pub positions: f64,
    /// For the work, in memory or on disk.
    pub work_bytes: f64,
    pub is_exact: bool,
}

impl Job<'_> {
    /// The work holds each entry twice, and each move twice.
    fn work_bytes(&self, entries: f64, moves: f64) -> f64 {
        entries * (12 + 16 * self.coder.code_words) as f64 + moves * 8.0
    }

    /// Once every position has been found.
    pub(super) fn exact_need(&self) -> Need {
        let Counts {
            entries,
            positions,
            moves,
            ..
        } = *self.graph.counts.lock();
        Need {
            positions: positions as f64,
            work_bytes: self.work_bytes(entries as f64, moves as f64),
            is_exact: true,
        }
    }

    pub(super) fn estimate_need(&self, starts: &Starts<'_>, bulk: &mut Bulk) -> Result<Need> {
        let mut random = fastrand::Rng::with_seed(1);
        let words = self.coder.key_words;
        let starts = starts.sample(GAMES_AT_ONCE, &mut random)?;
        let first_keys = Vec::from_iter(
            starts
                .iter()
                .copied()
                .cycle()
                .take(GAMES_AT_ONCE.min(128 * bulk.appetite()) * words),
        );
        let mut keys = first_keys.clone();
        let mut folded = Folded::default();
        // By hash: the entry's layer, the last game that met it, and how many have.
        let mut met: FxHashMap<u64, (u16, u16, u32)> = FxHashMap::default();
        let mut visits = 0.0;
        let mut children = 0;
        let mut images = 0.0;
        for _ in 0..PLIES {
            let mut next = first_keys.clone();
            bulk.expand(&keys, |game, _, mut own| {
                self.coder.fold(&keys[game * words..][..words], &mut folded);
                let entry = met.entry(hash(folded.least())).or_insert((
                    self.layer_of(folded.measure) as u16,
                    u16::MAX,
                    0,
                ));
                entry.2 += u32::from(std::mem::replace(&mut entry.1, game as u16) != game as u16);
                visits += 1.0;
                children += own.len();
                images += f64::from(folded.images());
                if let Some(child) = own.nth(random.usize(..own.len().max(1))) {
                    next[game * words..][..words].copy_from_slice(child);
                }
            });
            keys = next;
            if children > MOST_CHILDREN {
                break;
            }
        }
        let mut rare = vec![[0.0f64; 2]; self.graph.plan.layers.count()];
        for &(layer, _, count) in met.values().filter(|entry| entry.2 <= 2) {
            rare[usize::from(layer)][count as usize - 1] += 1.0;
        }
        let unmet: f64 = rare
            .iter()
            .map(|[once, twice]| once * (once - 1.0) / (2.0 * (twice + 1.0)))
            .sum();
        let found = *self.graph.counts.lock();
        let entries = (met.len() as f64 + unmet).max(found.entries as f64);
        let work_bytes = self
            .work_bytes(entries, entries * children as f64 / visits)
            .max(self.disk.bytes() as f64);
        Ok(Need {
            positions: (entries * images / visits).max(found.positions as f64),
            work_bytes,
            is_exact: false,
        })
    }
}
