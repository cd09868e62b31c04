//! Stands in for a solver's prover, so that whatever is built from tasks is proved by jobs.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::Cluster;
use super::coordinator::Root;
use super::folder::records::{Budget, Variant};
use super::proof::{Branches, Lemma};
use crate::base::control::{Control, Limits};
use crate::base::resources::Stop;
use crate::mgcsp::{
    Ask, Components, Delegate, Mark, Options, Prover, Sharing, Specialist, Task, Work,
};
use crate::rules::model::game::Game;

/// What the coordinator may spend on a task before it makes a job of it. A trip through a queue takes longer.
const OWN_TRY: Budget = Budget {
    time: Some(Duration::from_millis(250)),
    nodes: Some(100_000),
};
/// No more questions than this wait at once.
const MOST_WAITING: usize = 100_000;

/// What becomes of a task that is not known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Its asker waits for the jobs.
    Waiting,
    /// Its asker is sent away, and this is the last root that one was sent away for.
    Sharing(Sharing, Option<Root>),
    /// It is searched in this process.
    Alone,
}

struct Outsourced {
    cluster: Arc<Cluster>,
    campaign: usize,
    local: Box<dyn Prover>,
}

impl Delegate for Cluster {
    fn wrap(
        self: Arc<Self>,
        game: &Arc<Game>,
        components: Components,
        options: &Options,
    ) -> Result<Components, Stop> {
        let variant = Variant::of(game, self.has_draws, components.counts_points);
        let campaign = match self.attend(|coordinator| Ok(coordinator.campaign_of(variant)))? {
            Some(campaign) => campaign,
            None => {
                // The proof must follow from the journal alone, so it never sees what is searched here.
                let unsearched = variant.components(
                    game,
                    &Options {
                        delegate: None,
                        ..options.clone()
                    },
                );
                self.attend(|coordinator| {
                    coordinator.add_campaign(variant, Branches::new(game, &unsearched?))
                })?
            }
        };
        let prover = Box::new(Outsourced {
            cluster: self,
            campaign,
            local: components.prover,
        });
        Ok(Components {
            prover,
            ..components
        })
    }

    fn share(
        &self,
        count: usize,
        sharing: Sharing,
        control: &Control,
        ask: &mut Ask<'_>,
    ) -> Result<(), Stop> {
        if self.mode() != Mode::Waiting {
            // Whoever asked will come to each question in its turn.
            return Ok(());
        }
        let outcome = self.in_mode(Mode::Sharing(sharing, None), || {
            control.catch_stop(|| self.ask_all(count, control, ask))
        });
        outcome.and(self.drop_questions())
    }
}

impl Cluster {
    fn ask_all(&self, count: usize, control: &Control, ask: &mut Ask<'_>) -> Result<(), Stop> {
        let mut unasked = 0..count;
        let mut waiting = FxHashMap::<Root, Vec<usize>>::default();
        let mut due = Vec::new();
        loop {
            let room = MOST_WAITING.saturating_sub(waiting.len() + due.len());
            due.extend(
                unasked
                    .by_ref()
                    .take(room)
                    .map(|question| (question, Work::default())),
            );
            for (question, work) in due.drain(..) {
                control.check()?;
                match (ask(question, work), self.mode()) {
                    (Err(Stop::Deferred), Mode::Sharing(_, Some(root))) => {
                        waiting.entry(root).or_default().push(question);
                    }
                    (goes_on, _) if !goes_on? => return Ok(()),
                    _ => {}
                }
            }
            if waiting.is_empty() && unasked.is_empty() {
                return Ok(());
            } else if !waiting.is_empty() {
                for (root, mut work) in self.wait(control)? {
                    let askers = waiting.remove(&root).unwrap_or_default();
                    due.extend(
                        askers
                            .into_iter()
                            .map(|question| (question, std::mem::take(&mut work))),
                    );
                }
            }
        }
    }

    /// Runs rounds until some roots are settled, and gives those.
    fn wait(&self, control: &Control) -> Result<Vec<(Root, Work)>, Stop> {
        loop {
            control.check()?;
            let (settled, pause) =
                self.attend(|coordinator| Ok((coordinator.round(control)?, coordinator.pause())))?;
            if !settled.is_empty() {
                return Ok(settled);
            }
            let until = std::time::Instant::now() + pause;
            while let Some(left) = until.checked_duration_since(std::time::Instant::now()) {
                control.check()?;
                std::thread::sleep(left.min(Duration::from_millis(20)));
            }
        }
    }

    fn drop_questions(&self) -> Result<(), Stop> {
        self.attend(|coordinator| {
            coordinator.drop_questions();
            Ok(())
        })
    }
}

impl Outsourced {
    /// Gives a mark if a short search in this process settles the task.
    fn try_here(
        &mut self,
        task: Task<'_>,
        given: Budget,
        control: &Control,
    ) -> Result<Option<Mark>, Stop> {
        let given = given.scaled(-2);
        let time = given.time.into_iter().chain(OWN_TRY.time).min();
        let aside = control.aside(Limits {
            time,
            nodes: given.nodes.into_iter().chain(OWN_TRY.nodes).min(),
        });
        let outcome = aside.catch_stop(|| self.local.prove(task, &aside));
        control.record(|counters| {
            counters.nodes += aside.counters().nodes;
            counters.propagations += aside.counters().propagations;
        });
        match outcome {
            Err(Stop::Time | Stop::Nodes | Stop::Memory) => Ok(None),
            outcome => outcome.map(Some),
        }
    }
}

impl Prover for Outsourced {
    fn known(&mut self, key: &[u64]) -> Mark {
        let proved = self
            .cluster
            .attend(|coordinator| Ok(coordinator.campaigns[self.campaign].tree.known(key)));
        proved
            .ok()
            .flatten()
            .unwrap_or(Mark::UNKNOWN)
            .meet(self.local.known(key))
    }

    fn observer(&self) -> Box<dyn Prover> {
        Box::new(Self {
            cluster: self.cluster.clone(),
            campaign: self.campaign,
            local: self.local.observer(),
        })
    }

    fn prove(&mut self, task: Task<'_>, control: &Control) -> Result<Mark, Stop> {
        let cluster = self.cluster.clone();
        let mode = self.cluster.mode();
        let (has_begun, given) = cluster
            .attend(|coordinator| Ok((coordinator.pace.jobs > 0, coordinator.pace.given)))?;
        match mode {
            Mode::Alone => return self.local.prove(task, control),
            Mode::Sharing(Sharing::Questions, _) => {}
            // The first question is for the cluster. Many that follow from it are slight.
            _ if !has_begun => {}
            _ => {
                if let Some(mark) = self.try_here(task, given, control)? {
                    return Ok(mark);
                }
            }
        }
        let root = cluster.attend(|coordinator| {
            let place = coordinator.campaigns[self.campaign].tree.place(task.key);
            let root = (
                self.campaign,
                Lemma {
                    place,
                    attacker: task.attacker,
                    threshold: task.threshold,
                },
            );
            coordinator.ask(root);
            if mode == Mode::Waiting {
                coordinator.note_question(root).map(|()| root)
            } else {
                Ok(root)
            }
        })?;
        if let Mode::Sharing(sharing, _) = mode {
            cluster.set_mode(Mode::Sharing(sharing, Some(root)));
            return Err(Stop::Deferred);
        }
        if let Err(stop) = cluster.wait(control) {
            return cluster.drop_questions().and(Err(stop));
        }
        let mark = cluster.attend(|coordinator| {
            Ok(coordinator.campaigns[root.0].tree.places[root.1.place].mark)
        })?;
        Ok(mark.seen_by(task.attacker))
    }

    fn specialist(&mut self) -> Option<&mut dyn Specialist> {
        self.local.specialist()
    }
}
