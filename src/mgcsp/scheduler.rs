//! Settles a task in any game, by sharing the work between a lead search and other engines.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::engines::{Converse, Engine, Pace, SLICE, Search, Team, Teammate, Turn};
use super::prover::{Prover, Task};
use super::score::{Mark, Score, has_horizon};
use crate::base::control::{Control, Helper, MainWork, with_helpers};
use crate::base::resources::Stop;

/// Tasks that take less work than this are over before a thread would start.
const WORK_BEFORE_THREADS: u64 = 16 * SLICE;
/// A game that goes deeper than this is one narrow path, which threads cannot share.
const DEEPEST_HELPER: usize = 10_000;
/// How long a thread with no engine due waits before it looks again.
const NAP: Duration = Duration::from_millis(1);

pub struct Scheduler {
    lead: Search,
    has_lead: bool,
    engines: Engines,
    team: Team,
    /// One that the last task left unfinished.
    converse: Option<Converse>,
    /// Where the last task was stopped: the lead's keys from its root down, as far as they took most of its work.
    trail: Vec<Vec<u64>>,
}

/// Each engine beside the lead, and whether it is working on the current task.
struct Engines(Vec<(Box<dyn Engine>, bool)>);

impl Engines {
    /// With no lead, each that is working is due.
    fn due(&mut self, lead: Option<Pace>) -> impl Iterator<Item = &mut (Box<dyn Engine>, bool)> {
        let other_work = self.0.iter().map(|(engine, _)| engine.leading_work()).sum();
        let lead = lead.map(|pace| Pace { other_work, ..pace });
        self.0.iter_mut().filter_map(move |own| {
            let (engine, is_working) = own;
            (*is_working && lead.is_none_or(|pace| engine.is_due(pace))).then_some(own)
        })
    }

    /// One slice for each that is due. Gives a mark if they settle the task.
    fn give_turns(
        &mut self,
        task: Task<'_>,
        lead: Option<Pace>,
        control: &Control,
    ) -> Result<Option<Mark>, Stop> {
        let mut found = Mark::UNKNOWN;
        for (engine, is_working) in self.due(lead) {
            let turn = match control.catch_stop(|| engine.run(task, control)) {
                Err(Stop::Memory) => Turn {
                    mark: Mark::UNKNOWN,
                    can_go_on: false,
                },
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
}

impl Scheduler {
    pub fn new(lead: Search, engines: Vec<Box<dyn Engine>>, team: Team) -> Self {
        let engines = Engines(engines.into_iter().map(|engine| (engine, false)).collect());
        Self {
            lead,
            has_lead: false,
            engines,
            team,
            converse: None,
            trail: Vec::new(),
        }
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
        } else if self.engines.due(None).next().is_none() {
            return Err(Stop::Memory);
        }
        self.engines
            .give_turns(task, self.has_lead.then(|| self.lead.pace()), control)
    }

    fn settle(&mut self, task: Task<'_>, control: &Control) -> Result<Mark, Stop> {
        match self
            .converse
            .take()
            .and_then(|own| own.into_search_for(task))
        {
            Some(search) => self.lead = search,
            None => self.lead.start(task),
        }
        self.has_lead = true;
        for (engine, is_working) in &mut self.engines.0 {
            *is_working = engine.start(task);
        }
        while self.lead.pace().work < self.team.work_alone(WORK_BEFORE_THREADS) {
            if let Some(mark) = self.round(task, control)? {
                return Ok(mark);
            }
        }
        if !self.is_among_loops(task)
            && let Some(mark) = self.settle_as_team(task, control)?
        {
            return Ok(mark);
        }
        self.settle_side_by_side(task, control)
    }

    /// What a search knows of open loops is its own, so other threads would only do it all again.
    fn is_among_loops(&self, task: Task<'_>) -> bool {
        !has_horizon(task.threshold) && self.lead.pace().wanders
    }

    /// Leaves this thread to the lead. Another gives the engines their share, and the rest of its time to the converse.
    fn settle_side_by_side(&mut self, task: Task<'_>, control: &Control) -> Result<Mark, Stop> {
        let Self {
            lead,
            engines,
            converse,
            ..
        } = self;
        *converse = Some(Converse::new(lead.sibling(), task));
        let work = AtomicU64::new(0);
        let found = OnceLock::new();
        // If it cannot start, or is stopped, the lead still settles the task.
        let helper = |lead: MainWork| {
            control.record(|counters| counters.helpers += 1);
            while lead.goes_on() && found.get().is_none() {
                let pace = Some(Pace {
                    work: work.load(Relaxed),
                    other_work: 0,
                    wanders: true,
                    is_far: false,
                });
                let mark = if engines.due(pace).next().is_some() {
                    let Ok(mark) = engines.give_turns(task, pace, control) else {
                        return;
                    };
                    mark
                } else if let Some(converse) = converse.as_mut().filter(|own| own.can_go_on()) {
                    converse.run(control)
                } else {
                    std::thread::sleep(NAP);
                    None
                };
                if let Some(mark) = mark {
                    let _ = found.set(mark);
                }
            }
        };
        with_helpers(vec![Box::new(helper)], || {
            control.catch_stop(|| {
                loop {
                    if let Some(mark) = lead.run(control)?.or(found.get().copied()) {
                        return Ok(mark);
                    }
                    work.store(lead.pace().work, Relaxed);
                }
            })
        })
    }

    /// Has every thread search. Gives nothing once the lead is among loops.
    fn settle_as_team(&mut self, task: Task<'_>, control: &Control) -> Result<Option<Mark>, Stop> {
        let mut team = Teammate::team(self.team.threads);
        self.lead.join(team.pop());
        let mut helpers: Vec<Helper<'_>> = Vec::new();
        for teammate in team {
            let mut search = self.lead.sibling();
            search.join(Some(teammate));
            // Its results reach the lead as marks.
            helpers.push(Box::new(move |lead| {
                search.start(task);
                control.record(|counters| counters.helpers += 1);
                while search.run(control) == Ok(None)
                    && lead.goes_on()
                    && search.depth() < DEEPEST_HELPER
                {}
            }));
        }
        let outcome = with_helpers(helpers, || {
            control.catch_stop(|| {
                while !self.is_among_loops(task) {
                    if let Some(mark) = self.round(task, control)? {
                        return Ok(Some(mark));
                    }
                }
                Ok(None)
            })
        });
        self.lead.join(None);
        outcome
    }
}

impl Prover for Scheduler {
    fn known(&mut self, key: &[u64]) -> Mark {
        let exact = self
            .engines
            .0
            .iter()
            .find_map(|(engine, _)| engine.known(key));
        exact.unwrap_or_else(|| self.lead.known(key))
    }

    fn observer(&self) -> Box<dyn Prover> {
        Box::new(Self::new(self.lead.sibling(), Vec::new(), Team::ALONE))
    }

    fn prove(&mut self, task: Task<'_>, control: &Control) -> Result<Mark, Stop> {
        let outcome = control.catch_stop(|| self.settle(task, control));
        self.trail = if outcome.is_err() {
            self.lead.trail()
        } else {
            Vec::new()
        };
        self.lead.abandon();
        // Once somebody is known to win, nobody will ask the converse.
        if !outcome.is_ok_and(|mark| mark.lower < 0 && mark.upper == 0) {
            self.converse = None;
        }
        for (engine, _) in self.engines.0.iter_mut() {
            engine.abandon();
        }
        debug_assert!(
            outcome
                .ok()
                .is_none_or(|mark| mark.reaches(task.threshold).is_some())
        );
        outcome
    }

    fn guess(&mut self, key: &[u64]) -> Option<Score> {
        let mut engines = self.engines.0.iter_mut();
        engines.find_map(|(engine, _)| engine.guess(key))
    }

    fn was_deep_in(&mut self, key: &[u64], plies: usize) -> bool {
        self.trail
            .get(plies)
            .is_some_and(|step| *step == self.lead.folded(key))
    }
}
