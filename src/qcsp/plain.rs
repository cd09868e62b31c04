//! The meaning of a plan's levels, by trying every assignment with the plain evaluator.

use super::Number;
use super::check::Flaw;
use super::plan::{Choice, Level, Plan};
use crate::base::resources::poll_limits;
use crate::rules::lang::with_stack;
use crate::rules::model::Solutions;
use crate::rules::model::graph::{Evaluator, Inputs, Term};
use crate::rules::model::problem::Quantity;

/// There is no propagation to help, so the work is given up after this many steps.
const MOST_STEPS: u64 = 400_000_000;

/// The values of a run's measures. One that is undefined is `None`.
pub type Measures = Vec<Option<Number>>;

pub struct Plain<'a> {
    pub plan: &'a Plan,
    /// The variables of the levels above the one at hand.
    pub values: Vec<i64>,
    escape: Term,
    evaluator: Evaluator<'a>,
    steps: u64,
}

impl<'a> Plain<'a> {
    pub fn new(plan: &'a Plan, escape: Term) -> Self {
        let values = plan.first_values();
        Self {
            plan,
            values,
            escape,
            evaluator: Evaluator::new(&plan.graph),
            steps: 0,
        }
    }

    pub fn count_step(&mut self) -> Result<(), Flaw> {
        poll_limits(1);
        self.steps += 1;
        if self.steps + self.evaluator.steps > MOST_STEPS {
            Err(Flaw::TooLarge)
        } else {
            Ok(())
        }
    }

    fn value(&mut self, term: Term) -> i64 {
        self.evaluator.forget();
        self.evaluator.value(term, Inputs::of(&self.values))
    }

    pub fn holds(&mut self, conditions: &[Term]) -> bool {
        self.evaluator.forget();
        conditions
            .iter()
            .all(|&condition| self.evaluator.holds(condition, Inputs::of(&self.values)))
    }

    pub fn has_escaped(&mut self) -> bool {
        self.holds(&[self.escape])
    }

    pub fn define(&mut self, definitions: &[(usize, Term)]) {
        self.evaluator.forget();
        for &(variable, term) in definitions {
            self.values[variable] = self.evaluator.value(term, Inputs::of(&self.values));
        }
    }

    /// The assignments of a level that meet its conditions and agree with `given`.
    pub fn assignments(&mut self, choice: &'a Choice, given: &[(usize, i64)]) -> Solutions<'a> {
        for &(variable, value) in given.iter() {
            self.values[variable] = value;
        }
        let free = choice
            .variables
            .clone()
            .filter(|variable| given.iter().all(|(set, _)| set != variable));
        let free = free.map(|variable| (variable, &self.plan.variables[variable].domain));
        Solutions::new(&self.plan.graph, &choice.conditions, free.collect())
    }

    /// Moves to the next assignment, and says whether there was one.
    pub fn advance(&mut self, assignments: &mut Solutions<'_>) -> Result<bool, Flaw> {
        let before = assignments.steps();
        let room = MOST_STEPS.saturating_sub(self.steps);
        let within_room = |steps: u64| {
            if steps > room {
                Err(Flaw::TooLarge)
            } else {
                Ok(())
            }
        };
        let found = assignments.advance(&mut self.values, within_room)?;
        self.steps += assignments.steps() - before;
        Ok(found)
    }

    /// The measures of the run that ends at `level`, whose own aggregates these are.
    pub fn measures(&mut self, level: usize, aggregates: &[Number]) -> Measures {
        let plan = self.plan;
        let measure = |quantity: &Quantity| match *quantity {
            Quantity::Expression { value, defined } => {
                (self.value(defined) != 0).then(|| Number::Integer(self.value(value)))
            }
            Quantity::Aggregate(index) => aggregates.get(index).cloned(),
        };
        plan.measures_at(level).iter().map(measure).collect()
    }

    /// The measures of the run that `level` is in, if everything from there down holds.
    pub fn solve(&mut self, level: usize) -> Result<Option<Measures>, Flaw> {
        self.count_step()?;
        with_stack(|| match &self.plan.levels[level] {
            Level::End { holds, .. } => {
                Ok((*holds || self.has_escaped()).then(|| self.measures(level, &[])))
            }
            Level::Cut(condition) => {
                let holds = self.holds(&[*condition]) || self.solve(level + 1)?.is_some();
                Ok(holds.then(|| self.measures(level, &[])))
            }
            Level::Define(definitions) => {
                self.define(definitions);
                self.solve(level + 1)
            }
            Level::Choice(choice) if choice.universal => self.every(level, choice),
            Level::Choice(choice) => self.best(level, choice),
        })
    }

    fn every(&mut self, level: usize, choice: &'a Choice) -> Result<Option<Measures>, Flaw> {
        let mut assignments = self.assignments(choice, &[]);
        let mut branches = Vec::new();
        while self.advance(&mut assignments)? {
            match self
                .solve(level + 1)?
                .filter(|measures| is_measured(choice, measures))
            {
                Some(measures) => {
                    branches.extend((!choice.aggregates.is_empty()).then_some(measures))
                }
                None => return Ok(None),
            }
        }
        Ok(aggregate(choice, &branches).map(|aggregates| self.measures(level, &aggregates)))
    }

    fn best(&mut self, level: usize, choice: &'a Choice) -> Result<Option<Measures>, Flaw> {
        let mut assignments = self.assignments(choice, &[]);
        let mut best: Option<Measures> = None;
        while (best.is_none() || !choice.goals.is_empty()) && self.advance(&mut assignments)? {
            let found = self
                .solve(level + 1)?
                .filter(|measures| is_measured(choice, measures));
            if found
                .as_ref()
                .is_some_and(|found| best.as_ref().is_none_or(|best| choice.prefers(found, best)))
            {
                best = found;
            }
        }
        Ok(best)
    }
}

/// Whether all that a level aggregates or optimises is defined. Where it is not, the branch is false.
pub fn is_measured(choice: &Choice, measures: &Measures) -> bool {
    let mut needed =
        (0..choice.aggregates.len()).chain(choice.goals.iter().map(|goal| goal.measure));
    needed.all(|index| measures[index].is_some())
}

/// A `forall`'s aggregates over its branches, unless one is undefined.
pub fn aggregate(choice: &Choice, branches: &[Measures]) -> Option<Vec<Number>> {
    let column = |index: usize| {
        branches
            .iter()
            .filter_map(|measures| measures[index].clone())
            .collect()
    };
    choice
        .aggregates
        .iter()
        .enumerate()
        .map(|(index, aggregate)| Number::aggregate(aggregate.aggregator, column(index)))
        .collect()
}
