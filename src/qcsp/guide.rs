//! Monte Carlo guidance. A sampler on its own thread hears the search's choices and failures, plays
//! the problem out at random from there, and sends back orders for values. An order always holds a
//! whole domain, so it can change when a value is tried but never whether.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, SyncSender, TryRecvError, sync_channel};

use super::plan::{Choice, Level, Plan};
use crate::rules::model::graph::{Evaluator, Inputs};

const WIDEST_ORDERED: u64 = 1024;
const SAMPLES_PER_ROUND: usize = 32;
/// Random assignments tried for a level before its conditions count as unmet.
const ATTEMPTS: usize = 12;

enum News {
    Path(Vec<(usize, i64)>),
    Failure(usize, i64),
}

/// A variable, and all its values with the most promising first.
type Advice = (usize, Vec<i64>);

/// The search's end of the channels. Dropping it ends the thread.
pub struct Sampler {
    news: SyncSender<News>,
    advice: Receiver<Vec<Advice>>,
    samples: Arc<AtomicU64>,
    /// By variable: whether an order has come for it.
    advised: RefCell<Vec<bool>>,
    failures: std::cell::Cell<u32>,
}

impl Sampler {
    /// Gives nothing if no thread can be started, and the search then goes unguided.
    pub fn start(plan: Arc<Plan>, seed: u64) -> Option<Self> {
        let (news, inbox) = sync_channel(256);
        let (outbox, advice) = sync_channel(1);
        let samples = Arc::new(AtomicU64::new(0));
        let advised = vec![false; plan.variables.len()].into();
        let counter = samples.clone();
        std::thread::Builder::new()
            .spawn(move || Playouts::new(&plan, seed).serve(&inbox, &outbox, &counter))
            .ok()?;
        Some(Self {
            news,
            advice,
            samples,
            advised,
            failures: 0.into(),
        })
    }

    /// Failures come by the million, so only some are sent, and none if the sampler is behind.
    pub fn report_failure(&self, variable: usize, value: i64) {
        if self
            .failures
            .replace(self.failures.get().wrapping_add(1))
            .is_multiple_of(61)
        {
            let _ = self.news.try_send(News::Failure(variable, value));
        }
    }

    pub fn exchange(&self, path: &[(usize, i64)]) -> Vec<Advice> {
        let _ = self.news.try_send(News::Path(path.to_vec()));
        let advice = self.advice.try_recv().unwrap_or_default();
        for (variable, _) in advice.iter() {
            self.advised.borrow_mut()[*variable] = true;
        }
        advice
    }

    pub fn has_advised(&self, variable: usize) -> bool {
        self.advised.borrow()[variable]
    }

    pub fn take_samples(&self) -> u64 {
        self.samples.swap(0, Relaxed)
    }
}

struct Playouts<'a> {
    plan: &'a Plan,
    evaluator: Evaluator<'a>,
    random: fastrand::Rng,
    values: Vec<i64>,
    /// By variable: the value that the search has chosen, for the part of its path that is kept.
    pinned: Vec<Option<i64>>,
    /// By variable and ordinal: a running average of how well it went for the existential player.
    merits: Vec<Vec<f32>>,
}

impl<'a> Playouts<'a> {
    fn new(plan: &'a Plan, seed: u64) -> Self {
        let mut merits = vec![Vec::new(); plan.variables.len()];
        for variable in (0..plan.levels.len())
            .filter_map(|level| plan.choice(level))
            .flat_map(|choice| choice.variables.clone())
        {
            let size = plan.variables[variable].domain.size();
            merits[variable] = vec![
                0.5;
                if size <= WIDEST_ORDERED {
                    size as usize
                } else {
                    0
                }
            ];
        }
        let values = plan.first_values();
        Self {
            plan,
            evaluator: Evaluator::new(&plan.graph),
            random: fastrand::Rng::with_seed(seed),
            values,
            pinned: vec![None; merits.len()],
            merits,
        }
    }

    fn serve(
        &mut self,
        inbox: &Receiver<News>,
        outbox: &SyncSender<Vec<Advice>>,
        samples: &AtomicU64,
    ) {
        let mut path = Vec::new();
        loop {
            loop {
                match inbox.try_recv() {
                    Ok(News::Path(latest)) => path = latest,
                    Ok(News::Failure(variable, value)) => self.learn(variable, value, 0.0),
                    Err(TryRecvError::Empty) => break,
                    Err(TryRecvError::Disconnected) => return,
                }
            }
            for _ in 0..SAMPLES_PER_ROUND {
                self.pinned.fill(None);
                for &(variable, value) in path[..self.random.usize(..=path.len())].iter() {
                    self.pinned[variable] = Some(value);
                }
                self.sample();
            }
            samples.fetch_add(SAMPLES_PER_ROUND as u64, Relaxed);
            // While the search is paused, this waits here and so uses no processor.
            if outbox.send(self.advice()).is_err() {
                return;
            }
        }
    }

    fn learn(&mut self, variable: usize, value: i64, merit: f32) {
        let ordinal = self.plan.variables[variable].domain.ordinal(value);
        if let Some(average) =
            ordinal.and_then(|ordinal| self.merits[variable].get_mut(ordinal as usize))
        {
            *average += (merit - *average) / 16.0;
        }
    }

    /// Plays the levels out once, and credits each value that was drawn with the result.
    fn sample(&mut self) {
        let mut merit = 1.0;
        let mut drawn = Vec::new();
        for level in &self.plan.levels {
            self.evaluator.forget();
            match level {
                Level::Choice(choice) => {
                    let met = self.draw(choice);
                    if met == 1.0 || !choice.universal {
                        drawn.extend(
                            choice
                                .variables
                                .clone()
                                .filter(|&variable| self.pinned[variable].is_none()),
                        );
                    }
                    if met < 1.0 {
                        merit = if choice.universal { 1.0 } else { met / 2.0 };
                        break;
                    }
                }
                Level::Cut(condition)
                    if self.evaluator.holds(*condition, Inputs::of(&self.values)) =>
                {
                    break;
                }
                Level::Cut(_) => {}
                Level::Define(definitions) => definitions.iter().for_each(|&(variable, term)| {
                    self.values[variable] = self.evaluator.value(term, Inputs::of(&self.values))
                }),
                Level::End { holds, .. } => merit = f32::from(*holds),
            }
        }
        for variable in drawn {
            self.learn(variable, self.values[variable], merit);
        }
    }

    /// Draws values for a level, and gives the share of its conditions that they meet.
    fn draw(&mut self, choice: &Choice) -> f32 {
        let mut met = 0;
        for _ in 0..ATTEMPTS {
            for variable in choice.variables.clone() {
                let domain = &self.plan.variables[variable].domain;
                self.values[variable] = self.pinned[variable]
                    .unwrap_or_else(|| domain.value(self.random.u64(..=domain.last_ordinal())));
            }
            self.evaluator.forget();
            met = choice
                .conditions
                .iter()
                .filter(|&&condition| self.evaluator.holds(condition, Inputs::of(&self.values)))
                .count();
            if met == choice.conditions.len() {
                return 1.0;
            }
        }
        met as f32 / choice.conditions.len() as f32
    }

    fn advice(&self) -> Vec<Advice> {
        let choices = (0..self.plan.levels.len()).filter_map(|level| self.plan.choice(level));
        let variables = choices.flat_map(|choice| {
            choice
                .variables
                .clone()
                .map(|variable| (variable, if choice.universal { 1.0 } else { -1.0 }))
        });
        let advice = variables
            .filter(|&(variable, _)| self.merits[variable].iter().any(|&merit| merit != 0.5))
            .map(|(variable, sign)| {
                let mut order: Vec<(f32, i64)> = self.merits[variable]
                    .iter()
                    .map(|merit| sign * merit)
                    .zip(self.plan.variables[variable].domain.values())
                    .collect();
                order.sort_by(|a, b| a.0.total_cmp(&b.0));
                (
                    variable,
                    order.into_iter().map(|(_, value)| value).collect(),
                )
            });
        advice.collect()
    }
}
