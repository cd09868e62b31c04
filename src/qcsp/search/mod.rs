//! Quantified search: Barichard and Stéphan's algorithm 1, with restricted quantifiers.
//!
//! A success goes back to the last universal choice and a failure to the last existential one.
//! `branching` picks variables and values, `inference` propagates, and the other files each add
//! one technique that can be switched off.

mod backjumping;
mod bounding;
mod branching;
mod inference;
mod killers;
mod prepared;
mod pure_values;
mod relaxation;

use std::ops::ControlFlow;
use std::rc::Rc;

use super::guide::Sampler;
use super::plan::{Choice, Level, Plan};
use super::strategy::{Edge, Recorder};
use super::trace::{Happening, TraceStep};
use super::{Number, Options};
use crate::base::control::Control;
use crate::base::resources::{MakeRoom, Stop};
use crate::csp::Engine;
use crate::rules::lang::with_stack;
use crate::rules::model::graph::Evaluator;
use crate::rules::model::problem::Quantity;
use killers::Killers;
use prepared::Measure;

pub use prepared::{Finding, Prepared, Solution};

/// The result of everything from one level down.
#[derive(Clone, Debug, Default)]
struct Outcome {
    holds: bool,
    /// It rests on a line that met the horizon, so more plies might change it.
    is_bounded: bool,
    /// The decisions that it depends on, when backjumping.
    reason: u128,
    strategy: u32,
    /// The values of the run's measures. One that is undefined is `None`.
    measures: Vec<Option<Number>>,
    solution: Option<Box<Solution>>,
}

/// What a level has gathered from the assignments tried so far.
#[derive(Default)]
struct LevelResult {
    /// The best outcome, or the one that decided the level.
    chosen: Option<Outcome>,
    is_bounded: bool,
    edges: Vec<Edge>,
    /// For each aggregate, its operand in each branch.
    columns: Vec<Vec<Number>>,
    assignments: u64,
}

/// Whether the level is decided, and the decisions that this depends on.
type Flow = ControlFlow<u128, u128>;

/// Hears of each solution, and says whether to go on.
type Collector<'a> = &'a mut dyn FnMut(Solution) -> bool;

struct Search<'a> {
    prepared: &'a Prepared,
    plan: &'a Plan,
    options: Options,
    engine: Engine<'a>,
    evaluator: Evaluator<'a>,
    control: &'a Control,
    /// By variable: whether the search itself has set it.
    is_set: Vec<bool>,
    killers: Killers,
    orders: Vec<Option<Rc<[i64]>>>,
    /// By level: the first goal's value in the best outcome so far.
    incumbents: Vec<Option<Number>>,
    path: Vec<(usize, i64)>,
    /// Variables whose domain forward checking has just emptied.
    emptied: Vec<usize>,
    recorder: Option<Recorder>,
    sampler: Option<Sampler>,
    tracer: Option<&'a mut dyn FnMut(TraceStep)>,
    collector: Option<Collector<'a>>,
    /// Work not yet added to the control's counters.
    nodes: u64,
    cuts: u64,
    guided: u64,
    next_check: u64,
}

impl<'a> Search<'a> {
    #[inline]
    fn solve(&mut self, level: usize) -> Result<Outcome, Stop> {
        if level.is_multiple_of(16) {
            with_stack(|| self.solve_level(level))
        } else {
            self.solve_level(level)
        }
    }

    fn solve_level(&mut self, level: usize) -> Result<Outcome, Stop> {
        if self.collector.is_some() && level == self.prepared.leading_levels {
            return self.collect(level);
        }
        let start = self.engine.store.savepoint();
        let (mut outcome, aggregates) = match &self.plan.levels[level] {
            Level::Choice(choice) if !choice.universal => return self.exists(level, choice),
            Level::Choice(choice) => self.forall(level, choice)?,
            Level::Define(_) => {
                let defined = self.prepared.defined[level]
                    .iter()
                    .try_for_each(|&variable| self.engine.wake(variable));
                let outcome = if defined.is_ok() {
                    self.solve(level + 1)?
                } else {
                    Outcome::default()
                };
                self.engine.store.undo(start);
                return Ok(outcome);
            }
            Level::Cut(_) => (self.cut(level)?, Vec::new()),
            &Level::End { holds, is_horizon } => {
                let has_escaped = self.is_true(self.prepared.escape);
                let holds = holds || has_escaped;
                self.trace(|| Happening::End(holds));
                (
                    Outcome {
                        holds,
                        is_bounded: is_horizon && !has_escaped,
                        reason: self.end_reason(holds),
                        ..Outcome::default()
                    },
                    Vec::new(),
                )
            }
        };
        if outcome.holds && (self.prepared.optimises || level <= self.prepared.first_forall) {
            self.describe(level, aggregates, &mut outcome);
        }
        self.engine.store.undo(start);
        Ok(outcome)
    }

    #[inline]
    fn is_true(&mut self, literal: crate::csp::Literal) -> bool {
        self.engine.wake(literal.variable).is_ok() && self.engine.store.truth(literal) == Some(true)
    }

    #[inline]
    fn cut(&mut self, level: usize) -> Result<Outcome, Stop> {
        let literal = self.prepared.conditions[level][0];
        if self.is_true(literal) {
            self.cuts += 1;
            self.trace(|| Happening::Cut);
            return Ok(Outcome {
                holds: true,
                reason: self.success_reason(level),
                ..Outcome::default()
            });
        }
        let mut outcome = self.solve(level + 1)?;
        if !outcome.holds {
            outcome.reason |= self.engine.store.reason(literal.variable);
        }
        Ok(outcome)
    }

    /// Fills in the measures at the end of a run, and the solution above the first `forall`.
    fn describe(&mut self, level: usize, aggregates: Vec<Number>, outcome: &mut Outcome) {
        let measures = self.prepared.measures[self.plan.runs[level]]
            .iter()
            .map(|measure| match *measure {
                Measure::Expression { value, defined } => (self.is_true(defined)
                    && self.engine.wake(value).is_ok())
                .then(|| Number::Integer(self.engine.store.bounds(value).low)),
                Measure::Aggregate(index) => aggregates.get(index).cloned(),
            });
        outcome.measures = measures.collect();
        if level <= self.prepared.first_forall && outcome.solution.is_none() {
            let names = self
                .plan
                .choice(level)
                .into_iter()
                .flat_map(|choice| &choice.aggregates)
                .map(|aggregate| aggregate.name.clone());
            outcome.solution = Some(
                Solution {
                    values: self.values_above(level),
                    aggregates: names.zip(aggregates).collect(),
                    objective: None,
                }
                .into(),
            );
        }
    }

    fn values_above(&self, level: usize) -> Vec<i64> {
        let count = (0..level)
            .filter_map(|above| self.plan.choice(above))
            .map(|choice| choice.variables.end)
            .max();
        self.values(0..count.unwrap_or(0))
    }

    fn values(&self, variables: std::ops::Range<usize>) -> Vec<i64> {
        self.prepared.variables[variables]
            .iter()
            .map(|&variable| self.engine.store.bounds(variable).low)
            .collect()
    }

    /// Hands a solution over, and then calls it a failure so that the search goes on.
    fn collect(&mut self, level: usize) -> Result<Outcome, Stop> {
        let collector = self.collector.take();
        let outcome = self.solve_level(level);
        self.collector = collector;
        let solution = outcome?.holds.then(|| Solution {
            values: self.values_above(level),
            ..Solution::default()
        });
        let is_enough = solution
            .zip(self.collector.as_mut())
            .is_some_and(|(solution, collector)| !collector(solution));
        Ok(Outcome {
            holds: is_enough,
            reason: u128::MAX,
            ..Outcome::default()
        })
    }

    fn exists(&mut self, level: usize, choice: &'a Choice) -> Result<Outcome, Stop> {
        let start = self.engine.store.savepoint();
        let recorded = self.recorder.as_ref().map(Recorder::len);
        let mut tally = LevelResult::default();
        self.incumbents[level] = None;
        let flow = if self.enter(level) {
            self.branch(level, choice, &mut tally)?
        } else {
            Flow::Continue(self.engine.conflict)
        };
        self.engine.store.undo(start);
        let (Flow::Break(reason) | Flow::Continue(reason)) = flow;
        let mut outcome = tally.chosen.unwrap_or(Outcome {
            is_bounded: tally.is_bounded,
            ..Outcome::default()
        });
        outcome.reason = self.without_level(reason, choice);
        self.record(level, tally.edges, Vec::new(), recorded, &mut outcome);
        Ok(outcome)
    }

    fn forall(&mut self, level: usize, choice: &'a Choice) -> Result<(Outcome, Vec<Number>), Stop> {
        let start = self.engine.store.savepoint();
        let recorded = self.recorder.as_ref().map(Recorder::len);
        let mut tally = LevelResult {
            columns: vec![Vec::new(); choice.aggregates.len()],
            ..LevelResult::default()
        };
        let is_possible = self.enter(level);
        if choice.has_cut
            && (!is_possible || self.assignments_left(choice) < self.prepared.assignments[level])
        {
            self.cuts += 1;
            self.trace(|| Happening::ValuesCut);
        }
        let flow = if is_possible {
            self.branch(level, choice, &mut tally)?
        } else {
            Flow::Continue(self.prepared.supports[level])
        };
        self.engine.store.undo(start);
        let aggregated = choice
            .aggregates
            .iter()
            .zip(tally.columns)
            .map(|(aggregate, column)| Number::aggregate(aggregate.aggregator, column));
        let aggregates: Option<Vec<Number>> = if flow.is_continue() {
            aggregated.collect()
        } else {
            None
        };
        let (Flow::Break(reason) | Flow::Continue(reason)) = flow;
        let is_bounded = tally
            .chosen
            .map_or(tally.is_bounded, |refutation| refutation.is_bounded);
        let mut outcome = Outcome {
            holds: aggregates.is_some(),
            is_bounded,
            reason: self.without_level(reason, choice),
            ..Outcome::default()
        };
        let aggregates = aggregates.unwrap_or_default();
        self.record(
            level,
            tally.edges,
            if self.recorder.is_some() {
                aggregates.clone()
            } else {
                Vec::new()
            },
            recorded,
            &mut outcome,
        );
        Ok((outcome, aggregates))
    }

    fn assignments_left(&self, choice: &Choice) -> u64 {
        self.prepared.variables[choice.variables.clone()]
            .iter()
            .fold(1, |count, &variable| {
                count.saturating_mul(self.engine.store.size(variable))
            })
    }

    /// Solves the rest for one whole assignment of a level, and takes the result into the tally.
    #[inline]
    fn assigned(
        &mut self,
        level: usize,
        choice: &Choice,
        tally: &mut LevelResult,
    ) -> Result<Flow, Stop> {
        let mut outcome = self.solve(level + 1)?;
        let reason = self.level_reason(level, choice, &outcome);
        tally.assignments += 1;
        tally.is_bounded |= outcome.is_bounded;
        let optimises = !choice.goals.is_empty() && self.optimises_at(level);
        if self.prepared.optimises && outcome.holds {
            let needed = if choice.universal {
                (0..choice.aggregates.len()).all(|index| outcome.measures[index].is_some())
            } else {
                true
            };
            outcome.holds = needed
                && (!optimises
                    || choice
                        .goals
                        .iter()
                        .all(|goal| outcome.measures[goal.measure].is_some()));
        }
        if optimises && outcome.holds {
            return Ok(self.compete(level, choice, outcome, tally));
        }
        let decides = outcome.holds != choice.universal;
        self.note_edge(choice, &outcome, decides, tally);
        if decides {
            tally.chosen = Some(outcome);
            return Ok(Flow::Break(reason));
        }
        if choice.universal && !choice.aggregates.is_empty() {
            let is_hopeless = self.spoils_aggregate(level, choice, &outcome);
            for (column, value) in tally.columns.iter_mut().zip(outcome.measures) {
                column.make_room(1);
                column.extend(value);
            }
            if is_hopeless {
                return Ok(Flow::Break(u128::MAX));
            }
        }
        Ok(Flow::Continue(reason))
    }

    /// When solutions are being listed, the levels that they are made of have no best.
    fn optimises_at(&self, level: usize) -> bool {
        self.collector.is_none() || level >= self.prepared.leading_levels
    }

    /// Keeps an outcome if it beats the best so far. A tie goes to the earlier, smaller values.
    fn compete(
        &mut self,
        level: usize,
        choice: &Choice,
        outcome: Outcome,
        tally: &mut LevelResult,
    ) -> Flow {
        if tally
            .chosen
            .as_ref()
            .is_none_or(|best| choice.prefers(&outcome.measures, &best.measures))
        {
            self.note_edge(choice, &outcome, true, tally);
            self.incumbents[level] = outcome.measures[choice.goals[0].measure].clone();
            tally.chosen = Some(outcome);
        }
        if self.is_refuted_above(level) {
            Flow::Break(u128::MAX)
        } else {
            Flow::Continue(u128::MAX)
        }
    }

    /// Adds the current assignment to the strategy. One that decides its level stands alone.
    #[inline]
    fn note_edge(
        &self,
        choice: &Choice,
        outcome: &Outcome,
        stands_alone: bool,
        tally: &mut LevelResult,
    ) {
        if self
            .recorder
            .as_ref()
            .is_some_and(|recorder| recorder.proves == outcome.holds)
        {
            if stands_alone {
                tally.edges.clear();
            }
            tally.edges.make_room(1);
            tally.edges.push(Edge {
                values: self.values(choice.variables.clone()),
                next: outcome.strategy,
            });
        }
    }

    #[inline]
    fn record(
        &mut self,
        level: usize,
        edges: Vec<Edge>,
        mut notes: Vec<Number>,
        start: Option<usize>,
        outcome: &mut Outcome,
    ) {
        let (Some(recorder), Some(start)) = (&mut self.recorder, start) else {
            return;
        };
        if recorder.proves != outcome.holds {
            return recorder.truncate(start);
        }
        if let Some(choice) = self
            .plan
            .choice(level)
            .filter(|choice| choice.has_own_objective && outcome.holds)
        {
            notes.extend(outcome.measures[choice.goals[0].measure].clone());
        }
        outcome.strategy = recorder.add(level, edges, &notes);
    }

    #[inline(always)]
    fn trace(&mut self, happening: impl FnOnce() -> Happening) {
        if self.tracer.is_some() {
            self.emit(happening());
        }
    }

    #[cold]
    fn emit(&mut self, happening: Happening) {
        let domain = |(index, &variable): (usize, _)| {
            if self.emptied.contains(&index) {
                Vec::new()
            } else {
                self.engine
                    .store
                    .values(variable)
                    .take(TraceStep::MOST_VALUES + 1)
                    .collect()
            }
        };
        let domains = self
            .prepared
            .variables
            .iter()
            .enumerate()
            .take(TraceStep::MOST_VARIABLES)
            .map(domain)
            .collect();
        if let Some(tracer) = &mut self.tracer {
            tracer(TraceStep {
                depth: self.path.len(),
                happening,
                domains,
            });
        }
    }

    /// Reports the work done, trades news with the sampler, and checks the limits.
    #[cold]
    fn check(&mut self) -> Result<(), Stop> {
        let memory = self.prepared.bytes
            + self.engine.store.bytes()
            + self.recorder.as_ref().map_or(0, Recorder::bytes);
        self.control.record(|counters| {
            counters.nodes += std::mem::take(&mut self.nodes);
            counters.propagations += std::mem::take(&mut self.engine.store.propagations);
            counters.cuts += std::mem::take(&mut self.cuts);
            counters.guided += std::mem::take(&mut self.guided);
            counters.samples += self.sampler.as_ref().map_or(0, Sampler::take_samples);
            counters.depth = self.path.len() as u64;
            counters.memory = memory as u64;
        });
        for (variable, order) in self
            .sampler
            .iter()
            .flat_map(|sampler| sampler.exchange(&self.path))
        {
            self.orders[variable] = Some(order.into());
        }
        // Fewer nodes between checks where each node is slow, so that Ctrl-C is never kept waiting.
        self.next_check = (20_000_000 / self.prepared.bytes.max(1) as u64)
            .clamp(1, 256)
            .min(self.control.nodes_left());
        if memory > self.options.memory.max(16 << 20) {
            Err(Stop::Memory)
        } else {
            self.control.check()
        }
    }
}

fn is_aggregate(quantity: Quantity) -> Option<usize> {
    if let Quantity::Aggregate(index) = quantity {
        Some(index)
    } else {
        None
    }
}
