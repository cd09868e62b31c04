//! A second search, which keeps each proof as a pattern of the values that it needs, and tries those on other positions.
//!
//! `regression` makes the patterns, which are sets of `facts`, a `library` keeps them, and `walk` is the search. A node
//! costs it several of the lead's, so its share of the work goes by how often a pattern hits.

mod facts;
mod library;
mod regression;
#[cfg(test)]
mod tests;
mod walk;

use std::sync::Arc;

use super::{Advice, Engine, Pace, SLICE, Turn};
use crate::analysis::LocalRules;
use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::kernel::{Successors, host};
use crate::mgcsp::families::{AnyGame, Family};
use crate::mgcsp::learning::Guidance;
use crate::mgcsp::prover::Task;
use crate::mgcsp::score::Mark;
use crate::mgcsp::store::Store;
use regression::Regression;
use walk::{COST, Walk};

/// Each of its libraries may take one part in this many of the memory.
const MEMORY_SHARE: usize = 32;
/// The recent patterns take some megabytes, which under a lower limit could leave the lead too little.
const LEAST_MEMORY: usize = 48 << 20;
/// Fewer say little of its hit rate.
const NODES_ON_TRIAL: u64 = 4000;

struct Patterns<const WORDS: usize> {
    walk: Walk<WORDS>,
    store: Arc<Store>,
    advice: Advice,
    held_bytes: usize,
    /// The work that it had done before this task.
    first_work: u64,
    is_eager: bool,
}

pub fn patterns(
    rules: &LocalRules,
    successors: Box<dyn Successors>,
    store: Arc<Store>,
    advice: Advice,
    is_eager: bool,
) -> Box<dyn Engine> {
    let facts: u64 = rules.bounds.iter().map(|own| own.width()).sum();
    if facts <= 128 {
        Box::new(Patterns::<2>::new(
            rules, successors, store, advice, is_eager,
        ))
    } else {
        Box::new(Patterns::<{ LocalRules::MOST_VALUES / 64 }>::new(
            rules, successors, store, advice, is_eager,
        ))
    }
}

impl<const WORDS: usize> Patterns<WORDS> {
    fn new(
        rules: &LocalRules,
        successors: Box<dyn Successors>,
        store: Arc<Store>,
        advice: Advice,
        is_eager: bool,
    ) -> Self {
        let regression = Regression::new(rules, successors.layout());
        Self {
            walk: Walk::new(
                AnyGame::new(successors, None),
                store.clone(),
                regression,
                rules.has_draws(),
            ),
            store,
            advice,
            held_bytes: 0,
            first_work: 0,
            is_eager,
        }
    }

    /// Its time for 64 parts of the lead's. Hits compound from ply to ply, so a few more make all the difference.
    fn share(&self) -> u64 {
        let tally = self.walk.tally;
        match tally.hits as f32 / tally.nodes as f32 {
            _ if tally.nodes < NODES_ON_TRIAL => 16,
            ..3.0 => 1,
            ..4.0 => 8,
            ..5.0 => 128,
            _ => 1024,
        }
    }

    fn tend_libraries(&mut self) {
        let budget = &self.store.budget;
        let mut bytes = 0;
        for library in self.walk.libraries.as_flattened_mut() {
            library.grow((budget.limit / MEMORY_SHARE).min(budget.spare()));
            bytes += library.bytes();
        }
        budget.hold(&mut self.held_bytes, bytes);
    }
}

impl<const WORDS: usize> Engine for Patterns<WORDS> {
    fn start(&mut self, task: Task<'_>) -> bool {
        self.first_work = self.walk.work;
        task.threshold == 1 && self.store.budget.limit >= LEAST_MEMORY
    }

    fn is_due(&mut self, lead: Pace) -> bool {
        self.is_eager || 64 * (self.leading_work() + COST * SLICE) <= self.share() * lead.work
    }

    fn leading_work(&self) -> u64 {
        (self.walk.work - self.first_work) * COST
    }

    fn run(&mut self, task: Task<'_>, control: &Control) -> Result<Turn, Stop> {
        control.check()?;
        let walk = &mut self.walk;
        let advised = self.advice.lock().clone();
        if !Guidance::is_current(walk.guidance.as_ref(), advised.as_ref()) {
            walk.follow(advised);
        }
        let first_node = walk.tally.nodes;
        let last_work = walk.work + SLICE;
        let last_node = first_node.saturating_add(control.nodes_left());
        let at_once = (!walk.is_under_way())
            .then(|| walk.start(task.key, task.attacker))
            .flatten();
        let proof = at_once.or_else(|| {
            host::with_widest_vectors(
                #[inline(always)]
                || walk.run(last_work, last_node, control),
            )
        });
        control.record(|counters| {
            counters.nodes += walk.tally.nodes - first_node;
            counters.propagations += walk.family.take_propagations();
        });
        let mark = proof.map_or(Mark::UNKNOWN, |proof| walk.mark(proof.attacker_wins));
        self.tend_libraries();
        Ok(Turn::proved(mark.seen_by(task.attacker)))
    }

    fn abandon(&mut self) {
        self.walk.abandon();
    }
}

impl<const WORDS: usize> Drop for Patterns<WORDS> {
    fn drop(&mut self) {
        self.store.budget.hold(&mut self.held_bytes, 0);
    }
}
