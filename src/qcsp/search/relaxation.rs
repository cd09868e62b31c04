//! A bound on an aggregate before the variables above it are all set.
//!
//! It applies to a leader, a fixed set of cases, and a follower who chooses last in each case. For
//! each case, every option of the follower is propagated with the leader's open variables left as
//! intervals. The follower will do at least as well as the worst case of an option that is always
//! allowed, which rules other options out or narrows them. The best that is left for the leader,
//! aggregated over the cases, bounds the aggregate.

use super::prepared::Measure;
use super::{Search, is_aggregate};
use crate::csp::Variable;
use crate::qcsp::Number;
use crate::qcsp::plan::{Choice, Plan};
use crate::rules::lang::with_stack;
use crate::rules::model::graph::{Bounds, Input, Operation, Term};
use crate::rules::model::problem::{Aggregator, Quantity};

/// Cases times options. More would cost more at each node than the bound could save.
const MOST_TRIALS: u64 = 4096;

pub struct Relaxation {
    aggregator: Aggregator,
    aggregate: usize,
    /// The follower's variables that no equation determines.
    options: Vec<usize>,
    /// Whether an option that propagation accepts is allowed whatever the leader does.
    options_are_sure: bool,
}

impl Relaxation {
    pub fn find(plan: &Plan, level: usize) -> Option<Self> {
        let aggregate = is_aggregate(plan.first_goal(level)?.0)?;
        let cases = plan.choice(level + 1).filter(|choice| choice.universal)?;
        let follower = plan.choice(level + 2).filter(|choice| !choice.universal)?;
        let aggregator = Some(cases.aggregates[aggregate].aggregator).filter(|aggregator| {
            !matches!(
                aggregator,
                Aggregator::Product | Aggregator::StandardDeviation
            )
        })?;
        if !cases.conditions.is_empty() || plan.levels.len() != level + 4 {
            return None;
        }
        let determined: Vec<Option<usize>> = follower
            .conditions
            .iter()
            .map(|&condition| determined_variable(plan, follower, condition))
            .collect();
        let options: Vec<usize> = follower
            .variables
            .clone()
            .filter(|&variable| !determined.contains(&Some(variable)))
            .collect();
        let is_local = |condition: Term| {
            plan.graph
                .variables([condition])
                .first()
                .is_none_or(|&first| first >= cases.variables.start)
        };
        let always_defined = plan.measures_at(level + 2).iter().all(|measure| {
            matches!(
                measure,
                Quantity::Expression {
                    defined: Term::TRUE,
                    ..
                }
            )
        });
        let options_are_sure = always_defined
            && follower
                .conditions
                .iter()
                .zip(&determined)
                .all(|(&condition, determined)| determined.is_some() || is_local(condition));
        let trials = cases
            .variables
            .clone()
            .chain(options.iter().copied())
            .fold(1u64, |trials, variable| {
                trials.saturating_mul(plan.variables[variable].domain.size())
            });
        (trials <= MOST_TRIALS).then_some(Self {
            aggregator,
            aggregate,
            options,
            options_are_sure,
        })
    }
}

/// The follower's variable that this equation gives a value in every case, and nothing else constrains.
fn determined_variable(plan: &Plan, follower: &Choice, condition: Term) -> Option<usize> {
    let (&Operation::Equals(target), &[sum]) = plan.graph.view(condition)? else {
        return None;
    };
    let linear = plan.graph.linear(sum);
    linear.terms.iter().find_map(|&(coefficient, term)| {
        let (&Operation::Input(Input::Variable(variable), own), _) = plan.graph.view(term)? else {
            return None;
        };
        let others = linear.terms.iter().filter(|other| other.1 != term);
        let elsewhere = others.clone().map(|other| other.1).chain(
            follower
                .conditions
                .iter()
                .copied()
                .filter(|&other| other != condition),
        );
        let is_alone = coefficient.abs() == 1
            && follower.variables.contains(&variable)
            && !plan.graph.variables(elsewhere).contains(&variable);
        let coefficients = others
            .clone()
            .map(|other| other.0.checked_mul(-coefficient))
            .collect::<Option<_>>()?;
        let solved = Operation::Sum {
            coefficients,
            offset: target
                .checked_sub(linear.offset)?
                .checked_mul(coefficient)?,
        };
        let reach = solved.bounds(
            &others
                .map(|other| plan.graph.bounds(other.1))
                .collect::<Vec<_>>(),
        );
        (is_alone
            && plan.variables[variable].domain.is_dense()
            && own.contains(reach.low)
            && own.contains(reach.high))
        .then_some(variable)
    })
}

impl Search<'_> {
    pub(super) fn relaxation_can_improve(&mut self, level: usize) -> bool {
        let (Some(relaxation), Some((_, maximize)), Some(cases)) = (
            &self.prepared.relaxations[level],
            self.plan.first_goal(level),
            self.plan.choice(level + 1),
        ) else {
            return true;
        };
        if !self.cascades_through(level + 1) {
            return true;
        }
        let measures = &self.prepared.measures[self.plan.runs[level + 2]];
        let expression = |measure: usize| {
            if let Measure::Expression { value, .. } = measures[measure] {
                Some(value)
            } else {
                None
            }
        };
        let Some(gain) = expression(relaxation.aggregate) else {
            return true;
        };
        let aim = self
            .plan
            .choice(level + 2)
            .and_then(|follower| follower.goals.first())
            .filter(|_| relaxation.options_are_sure);
        let aim = aim.and_then(|goal| Some((expression(goal.measure)?, goal.maximize)));
        let variables = |indices: &mut dyn Iterator<Item = usize>| {
            indices
                .map(|index| self.prepared.variables[index])
                .collect::<Vec<_>>()
        };
        let case_variables = variables(&mut cases.variables.clone());
        let options = variables(&mut relaxation.options.iter().copied());
        let mut best_cases = Vec::new();
        self.each_assignment(&case_variables, &mut |search| {
            best_cases.extend(
                search
                    .best_case(&options, aim, gain, maximize)
                    .map(Number::Integer),
            )
        });
        // A case with no option makes the rest false.
        best_cases.len() as u64 == self.prepared.assignments[level + 1]
            && Number::aggregate(relaxation.aggregator, best_cases)
                .is_none_or(|bound| !self.loses_at(level, &bound))
    }

    /// The most that the leader can get from the follower in the current case.
    fn best_case(
        &mut self,
        options: &[Variable],
        aim: Option<(Variable, bool)>,
        gain: Variable,
        maximize: bool,
    ) -> Option<i64> {
        let start = self.engine.store.savepoint();
        let mut acceptable = Bounds {
            low: i64::MIN,
            high: i64::MAX,
        };
        if let Some((value, follower_maximizes)) =
            aim.filter(|&(value, _)| self.engine.wake(value).is_ok())
        {
            self.each_assignment(options, &mut |search| {
                let bounds = search.engine.store.bounds(value);
                if follower_maximizes {
                    acceptable.low = acceptable.low.max(bounds.low)
                } else {
                    acceptable.high = acceptable.high.min(bounds.high)
                }
            });
        }
        let narrowed = aim.map_or(Ok(()), |(value, _)| {
            self.engine.restrict(value, acceptable.low, acceptable.high)
        });
        let mut best: Option<i64> = None;
        if narrowed
            .and_then(|()| self.engine.wake(gain))
            .and_then(|()| self.engine.propagate())
            .is_ok()
        {
            self.each_assignment(options, &mut |search| {
                let bounds = search.engine.store.bounds(gain);
                best = Some(if maximize {
                    best.unwrap_or(i64::MIN).max(bounds.high)
                } else {
                    best.unwrap_or(i64::MAX).min(bounds.low)
                });
            });
        }
        self.engine.store.undo(start);
        best
    }

    /// Visits each assignment of some variables that propagation accepts.
    fn each_assignment(&mut self, variables: &[Variable], visit: &mut dyn FnMut(&mut Self)) {
        let [variable, rest @ ..] = variables else {
            return visit(self);
        };
        let mut next = self.engine.store.next_value(*variable, i64::MIN);
        while let Some(value) = next {
            let start = self.engine.store.savepoint();
            self.nodes += 1;
            if self
                .engine
                .decide(*variable, value, 0)
                .and_then(|()| self.engine.propagate())
                .is_ok()
            {
                with_stack(|| self.each_assignment(rest, visit));
            }
            self.engine.store.undo(start);
            next = value
                .checked_add(1)
                .and_then(|from| self.engine.store.next_value(*variable, from));
        }
    }
}
