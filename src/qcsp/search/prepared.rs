//! A problem compiled for the constraint engine, and the questions that can be asked of it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::inference::Tests;
use super::relaxation::Relaxation;
use super::{Collector, Killers, Outcome, Search, backjumping};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::resources::Stop;
use crate::csp::{Compiler, Engine, Literal, Network, Store, Variable};
use crate::qcsp::flatten::without_cuts;
use crate::qcsp::guide::Sampler;
use crate::qcsp::plan::{Level, Plan};
use crate::qcsp::strategy::{Recorder, Strategy};
use crate::qcsp::trace::{Happening, TraceStep};
use crate::qcsp::{Inference, Number, Options, VariableOrder};
use crate::rules::model::Header;
use crate::rules::model::graph::{Evaluator, Input, Term};
use crate::rules::model::problem::{Aggregator, Problem, Quantity};

/// The values down to the first `forall`, with that `forall`'s aggregates.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Solution {
    pub values: Vec<i64>,
    pub aggregates: Vec<(String, Number)>,
    /// The first block's objective.
    pub objective: Option<Number>,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub holds: bool,
    /// It rests on a line that met the horizon, so more plies might change it.
    pub is_bounded: bool,
    pub solution: Option<Solution>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Measure {
    Expression { value: Variable, defined: Literal },
    Aggregate(usize),
}

pub struct Prepared {
    pub header: Header,
    pub plan: Arc<Plan>,
    options: Options,
    network: Network,
    store: Store,
    pub(super) variables: Vec<Variable>,
    /// By level: its conditions, or its cut.
    pub(super) conditions: Vec<Vec<Literal>>,
    /// By level: the variables to wake for its definitions.
    pub(super) defined: Vec<Vec<Variable>>,
    pub(super) escape: Literal,
    pub(super) escape_term: Term,
    pub(super) measures: Vec<Vec<Measure>>,
    /// By level: how many assignments its domains allow.
    pub(super) assignments: Vec<u64>,
    /// By variable: its place in order of name, and its bit in a reason.
    pub(super) ranks: Vec<usize>,
    pub(super) bits: Vec<u128>,
    /// By level, and then for the escape: the decisions that its conditions read.
    pub(super) supports: Vec<u128>,
    pub(super) tests: Option<Tests>,
    pub(super) relaxations: Vec<Option<Relaxation>>,
    /// How many levels come before the first `forall` or cut, and before the first `forall`.
    pub(super) leading_levels: usize,
    pub(super) first_forall: usize,
    pub(super) optimises: bool,
    pub(super) is_game: bool,
    pub(super) bytes: usize,
}

impl Prepared {
    pub fn new(problem: Problem, options: &Options) -> Result<Self> {
        let problem = if options.cuts {
            problem
        } else {
            without_cuts(problem)?
        };
        let header = problem.header.clone();
        let escape_term = problem.escape;
        let mut plan = Plan::new(problem);
        reject_inexact_aggregates(&plan, &header)?;
        let needs_tests = options.inference != Inference::Full
            || options.variable_order == VariableOrder::MrvDegree;
        let tests = needs_tests.then(|| Tests::new(&mut plan));
        let mut compiler =
            Compiler::new(&plan.graph, plan.roots().into_iter().chain([escape_term]));
        let variables: Vec<Variable> = plan
            .variables
            .iter()
            .enumerate()
            .map(|(index, variable)| compiler.declare(Input::Variable(index), &variable.domain))
            .collect();
        let mut defined = vec![Vec::new(); plan.levels.len()];
        let conditions = plan
            .levels
            .iter()
            .zip(&mut defined)
            .map(|(level, defined)| match level {
                Level::Choice(choice) => choice
                    .conditions
                    .iter()
                    .map(|&condition| compiler.literal(condition))
                    .collect(),
                Level::Cut(condition) => vec![compiler.literal(*condition)],
                Level::Define(definitions) => {
                    *defined = compiler.define(
                        definitions
                            .iter()
                            .map(|&(variable, term)| (variables[variable], term)),
                    );
                    Vec::new()
                }
                Level::End { .. } => Vec::new(),
            });
        let conditions = conditions.collect();
        let mut measure = |quantity: &Quantity| match *quantity {
            Quantity::Expression { value, defined } => Measure::Expression {
                value: compiler.variable(value),
                defined: compiler.literal(defined),
            },
            Quantity::Aggregate(index) => Measure::Aggregate(index),
        };
        let measures = plan
            .measures
            .iter()
            .map(|quantities| quantities.iter().map(&mut measure).collect())
            .collect();
        let escape = compiler.literal(escape_term);
        let (network, store) = compiler.finish();
        let count = |level| {
            plan.choice(level).map_or(1, |choice| {
                choice.variables.clone().fold(1u64, |count, index| {
                    count.saturating_mul(plan.variables[index].domain.size())
                })
            })
        };
        let is_forall = |level: &Level| matches!(level, Level::Choice(choice) if choice.universal);
        let (bits, supports) = backjumping::supports(&plan, escape_term, options.backjumping);
        let prepared = Self {
            assignments: (0..plan.levels.len()).map(count).collect(),
            ranks: ranks(&plan),
            relaxations: (0..plan.levels.len())
                .map(|level| Relaxation::find(&plan, level))
                .collect(),
            leading_levels: (0..plan.levels.len())
                .take_while(|&level| plan.choice(level).is_some_and(|choice| !choice.universal))
                .count(),
            first_forall: plan
                .levels
                .iter()
                .position(is_forall)
                .unwrap_or(plan.levels.len()),
            optimises: plan.optimises(),
            is_game: plan
                .levels
                .iter()
                .any(|level| matches!(level, Level::Define(_))),
            bytes: network.bytes() + 24 * plan.graph.size(),
            options: options.clone(),
            plan: Arc::new(plan),
            header,
            network,
            store,
            variables,
            conditions,
            defined,
            escape,
            escape_term,
            measures,
            bits,
            supports,
            tests,
        };
        let first_level = prepared
            .plan
            .choice(0)
            .filter(|choice| !choice.universal)
            .map_or(0..0, |choice| choice.variables.clone());
        match options
            .given
            .iter()
            .find(|(variable, _)| !first_level.contains(variable))
        {
            Some(&(variable, _)) => Err(Error::new(format!(
                "cannot set `{}`: only a variable of the first `exists` level can be set",
                prepared.plan.variables[variable].name
            ))),
            None => Ok(prepared),
        }
    }

    /// How many variables and constraints the engine holds.
    pub fn size(&self) -> (usize, usize) {
        (self.store.variables(), self.network.constraints())
    }

    fn search<'a>(&'a self, mut options: Options, control: &'a Control) -> Search<'a> {
        // The reasons for a value say nothing of which value is best.
        options.backjumping = options.backjumping && !self.optimises;
        options.pure_values = options.pure_values && !self.optimises;
        let mut store = self.store.clone();
        if options.backjumping {
            store.track_reasons();
        }
        let count = self.variables.len();
        control.record(|counters| {
            counters.variables = self.size().0 as u64;
            counters.constraints = self.size().1 as u64;
        });
        Search {
            prepared: self,
            plan: &self.plan,
            engine: Engine::new(&self.network, store),
            evaluator: Evaluator::new(&self.plan.graph),
            control,
            is_set: vec![false; count],
            killers: Killers::new(count, self.is_game),
            orders: self
                .plan
                .variables
                .iter()
                .map(|variable| {
                    (!variable.preferred.is_empty()).then(|| variable.preferred.as_slice().into())
                })
                .collect(),
            incumbents: vec![None; self.plan.levels.len()],
            path: Vec::new(),
            emptied: Vec::new(),
            recorder: None,
            sampler: options
                .guide
                .and_then(|_| Sampler::start(self.plan.clone(), options.seed)),
            tracer: None,
            collector: None,
            options,
            nodes: 0,
            cuts: 0,
            guided: 0,
            next_check: 0,
        }
    }

    fn run(search: &mut Search<'_>) -> Result<Outcome, Stop> {
        search.guard_universals();
        search.trace(|| Happening::Start);
        let control = search.control;
        let outcome = control.catch_stop(|| search.solve(0));
        let _ = search.check();
        outcome
    }

    pub fn solve(
        &self,
        control: &Control,
        tracer: Option<&mut dyn FnMut(TraceStep)>,
    ) -> Result<Finding, Stop> {
        let mut outcome = Self::run(&mut Search {
            tracer: tracer.map(|tracer| tracer as _),
            ..self.search(self.options.clone(), control)
        })?;
        let first_block = (0..self.leading_levels)
            .filter_map(|level| self.plan.choice(level))
            .find(|choice| !choice.variables.is_empty() || choice.has_own_objective);
        let objective = first_block
            .filter(|choice| choice.has_own_objective)
            .and_then(|choice| outcome.measures.get(choice.goals[0].measure)?.clone());
        let solution = outcome
            .solution
            .take()
            .filter(|_| outcome.holds)
            .map(|solution| Solution {
                objective,
                ..*solution
            });
        Ok(Finding {
            holds: outcome.holds,
            is_bounded: outcome.is_bounded,
            solution,
        })
    }

    /// Visits the assignments above the first `forall` or cut that make the rest true.
    pub fn each_solution(
        &self,
        control: &Control,
        tracer: Option<&mut dyn FnMut(TraceStep)>,
        collector: Collector<'_>,
    ) -> Result<(), Stop> {
        Self::run(&mut Search {
            tracer: tracer.map(|tracer| tracer as _),
            collector: Some(collector),
            ..self.search(self.options.clone(), control)
        })
        .map(drop)
    }

    /// Searches again for the winning strategy, or for the refutation if the problem does not hold.
    /// Techniques that skip a branch without looking at it are left out, as it must list them all.
    pub fn strategy(&self, holds: bool, control: &Control) -> Result<Strategy, Stop> {
        let options = Options {
            backjumping: false,
            pure_values: false,
            guide: None,
            ..self.options.clone()
        };
        let mut search = Search {
            recorder: Some(Recorder::new(holds)),
            ..self.search(options, control)
        };
        let root = Self::run(&mut search)?.strategy;
        let mut strategy = search
            .recorder
            .take()
            .unwrap_or_else(|| Recorder::new(holds))
            .finish(
                root,
                self.plan.clone(),
                self.header.vocabulary.clone(),
                self.escape_term,
            );
        // Of two values for one variable, the later counts.
        strategy.given = self
            .options
            .given
            .iter()
            .copied()
            .collect::<BTreeMap<_, _>>()
            .into_iter()
            .collect();
        Ok(strategy)
    }
}

/// Each variable's place in order of name, with runs of digits compared as numbers.
fn ranks(plan: &Plan) -> Vec<usize> {
    let mut order: Vec<usize> = (0..plan.variables.len()).collect();
    order.sort_by_cached_key(|&index| {
        let runs = plan.variables[index]
            .name
            .as_bytes()
            .chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
        runs.flat_map(|run| {
            std::iter::repeat_n(
                b'0',
                if run[0].is_ascii_digit() {
                    20usize.saturating_sub(run.len())
                } else {
                    0
                },
            )
            .chain(run.iter().copied())
        })
        .collect::<Vec<u8>>()
    });
    let mut ranks = vec![0; order.len()];
    for (rank, index) in order.into_iter().enumerate() {
        ranks[index] = rank;
    }
    ranks
}

/// Sums of square roots cannot be compared exactly by any simple means.
fn reject_inexact_aggregates(plan: &Plan, header: &Header) -> Result<()> {
    let mut is_root_below: Vec<bool> = Vec::new();
    for choice in (0..plan.levels.len())
        .rev()
        .filter_map(|level| plan.choice(level))
        .filter(|choice| choice.universal)
    {
        let is_root = choice.aggregates.iter().map(|aggregate| {
            let takes_roots = super::is_aggregate(aggregate.quantity).is_some_and(|index| is_root_below[index]);
            if takes_roots && !matches!(aggregate.aggregator, Aggregator::Min | Aggregator::Max) {
                return Err(header.error(aggregate.span, "standard deviations can only be aggregated again by `min` or `max`, as nothing else would be exact"));
            }
            Ok(takes_roots || aggregate.aggregator == Aggregator::StandardDeviation)
        });
        is_root_below = is_root.collect::<Result<_>>()?;
    }
    Ok(())
}
