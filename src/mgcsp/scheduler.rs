//! Settles a task in any game, by sharing the work between a lead search and other engines.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::engines::{Engine, SLICE, Search, Team, Teammate, Turn};
use super::families::Family;
use super::prover::{Prover, Task};
use super::score::Mark;
use crate::run::{Control, Stop};

/// Tasks that take less work than this are over before a thread would start.
const WORK_BEFORE_THREADS: u64 = 16 * SLICE;
/// A game that goes deeper than this is one narrow path, which threads cannot share.
const DEEPEST_HELPER: usize = 10_000;

pub struct Scheduler<F> {
    lead: Search<F>,
    has_lead: bool,
    /// Each engine, and whether it is working on the current task.
    engines: Vec<(Box<dyn Engine>, bool)>,
    team: Team,
}

impl<F: Family> Scheduler<F> {
    pub fn new(lead: Search<F>, engines: Vec<Box<dyn Engine>>, team: Team) -> Self {
        let engines = engines.into_iter().map(|engine| (engine, false)).collect();
        Self { lead, has_lead: false, engines, team }
    }

    /// One slice for the lead, and one for each engine that is due.
    fn round(&mut self, task: Task<'_>, control: &Control) -> Result<Option<Mark>, Stop> {
        if self.has_lead {
            match self.lead.run(control) {
                Ok(None) => {}
                // The engines that ignore the horizon need far shorter stacks.
                Err(Stop::Memory) if task.is_long() => {
                    self.lead.abandon();
                    self.has_lead = false;
                }
                outcome => return outcome,
            }
        } else if self.engines.iter().all(|(_, is_working)| !is_working) {
            return Err(Stop::Memory);
        }
        let (pace, mut found) = (self.lead.pace(), Mark::UNKNOWN);
        for (engine, is_working) in &mut self.engines {
            if !*is_working || (self.has_lead && !engine.is_due(pace)) {
                continue;
            }
            let turn = match control.hold(|| engine.run(task, control)) {
                Err(Stop::Memory) => Turn { mark: Mark::UNKNOWN, can_go_on: false },
                outcome => outcome?,
            };
            found = found.meet(turn.mark);
            *is_working = turn.can_go_on;
            if !turn.can_go_on {
                engine.abandon();
            }
        }
        Ok(found.reaches(task.threshold).map(|_| found))
    }

    fn settle(&mut self, task: Task<'_>, control: &Control) -> Result<Mark, Stop> {
        self.lead.start(task);
        self.has_lead = true;
        for (engine, is_working) in &mut self.engines {
            *is_working = engine.start(task);
        }
        while self.lead.pace().work < self.team.work_alone(WORK_BEFORE_THREADS) {
            if let Some(mark) = self.round(task, control)? {
                return Ok(mark);
            }
        }
        self.settle_as_team(task, control)
    }

    fn settle_as_team(&mut self, task: Task<'_>, control: &Control) -> Result<Mark, Stop> {
        let mut team = Teammate::team(self.team.threads);
        self.lead.teammate = team.pop();
        let is_over = AtomicBool::new(false);
        let outcome = std::thread::scope(|scope| {
            for teammate in team {
                let (mut search, is_over) = (self.lead.sibling(), &is_over);
                search.teammate = Some(teammate);
                // Its results reach the lead as marks. If it cannot start, nothing is lost.
                let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
                    search.start(task);
                    control.record(|counters| counters.helpers += 1);
                    while search.run(control) == Ok(None)
                        && !is_over.load(Relaxed)
                        && search.depth() < DEEPEST_HELPER
                    {}
                });
            }
            let outcome = control.hold(|| {
                loop {
                    if let Some(mark) = self.round(task, control)? {
                        return Ok(mark);
                    }
                }
            });
            is_over.store(true, Relaxed);
            outcome
        });
        self.lead.teammate = None;
        outcome
    }
}

impl<F: Family> Prover for Scheduler<F> {
    fn known(&mut self, key: &[u64]) -> Mark {
        let exact = self.engines.iter().find_map(|(engine, _)| engine.known(key));
        exact.unwrap_or_else(|| self.lead.known(key))
    }

    fn observer(&self) -> Box<dyn Prover> {
        Box::new(Self::new(self.lead.sibling(), Vec::new(), Team::ALONE))
    }

    fn prove(&mut self, task: Task<'_>, control: &Control) -> Result<Mark, Stop> {
        let outcome = control.hold(|| self.settle(task, control));
        self.lead.abandon();
        self.engines.iter_mut().for_each(|(engine, _)| engine.abandon());
        debug_assert!(outcome.ok().is_none_or(|mark| mark.reaches(task.threshold).is_some()));
        outcome
    }
}
