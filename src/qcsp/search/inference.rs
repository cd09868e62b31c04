//! What follows from entering a level or setting a variable.
//!
//! Full inference *cascades*: it posts not only a level's own constraints but all those below that
//! must hold whatever happens in between. That reaches past a `forall` with no restriction, whose
//! variables then cannot lose a value without failing. It stops at a restriction, a cut, or the
//! next ply of a game, so a ply's propagators are only woken when the search gets near it.

use super::Search;
use crate::qcsp::Inference;
use crate::qcsp::plan::{Level, Plan};
use crate::rules::model::graph::{Inputs, Operation, Term};

/// An all-different constraint is taught as its pairs, up to this many operands.
const MOST_PAIRED: usize = 200;
/// Forward checking leaves a wider domain alone, and tests its values as they are set.
const WIDEST_CHECKED: u64 = 100_000;

/// The constraints one by one, as plain backtracking and the degree heuristic see them.
pub struct Tests {
    /// Each one's level, condition and variables.
    tests: Vec<(usize, Term, Vec<usize>)>,
    by_variable: Vec<Vec<usize>>,
}

impl Tests {
    pub fn new(plan: &mut Plan) -> Self {
        let mut found = Self {
            tests: Vec::new(),
            by_variable: vec![Vec::new(); plan.variables.len()],
        };
        for level in 0..plan.levels.len() {
            for condition in plan
                .choice(level)
                .map(|choice| choice.conditions.clone())
                .unwrap_or_default()
            {
                let parts = match plan.graph.view(condition) {
                    Some((Operation::Distinct, operands)) if operands.len() <= MOST_PAIRED => {
                        let operands = operands.to_vec();
                        let pairs = (0..operands.len())
                            .flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
                        pairs
                            .map(|(a, b)| plan.graph.distinct(vec![operands[a], operands[b]]))
                            .collect()
                    }
                    _ => vec![condition],
                };
                for part in parts {
                    let variables = plan.graph.variables([part]);
                    for &variable in variables.iter() {
                        found.by_variable[variable].push(found.tests.len());
                    }
                    found.tests.push((level, part, variables));
                }
            }
        }
        found
    }
}

impl Search<'_> {
    /// A refutation must name the universal value that fails, so it cannot rest on a lost one.
    pub(super) fn cascades_through(&self, level: usize) -> bool {
        let crosses_foralls = self
            .recorder
            .as_ref()
            .is_none_or(|recorder| recorder.proves);
        self.plan.choice(level).is_some_and(|choice| {
            !choice.universal || (crosses_foralls && choice.conditions.is_empty())
        })
    }

    pub(super) fn guard_universals(&mut self) {
        for level in 0..self.plan.levels.len() {
            if let Some(choice) = self
                .plan
                .choice(level)
                .filter(|choice| choice.universal && self.cascades_through(level))
            {
                for variable in choice.variables.clone() {
                    self.engine.store.guard(self.prepared.variables[variable]);
                }
            }
        }
    }

    /// Applies a level's conditions, and says whether some assignment may satisfy them.
    #[inline]
    pub(super) fn enter(&mut self, level: usize) -> bool {
        if self.options.inference != Inference::Full {
            return self.test(level, None);
        }
        let is_universal =
            matches!(&self.plan.levels[level], Level::Choice(choice) if choice.universal);
        let is_posted = level > 0 && self.cascades_through(level) && self.is_cascading(level - 1);
        if is_posted {
            return true;
        } else if is_universal {
            let is_possible = self.post(level..level + 1);
            if is_possible && !self.prepared.is_game {
                self.look_past_restriction(level);
            }
            return is_possible;
        }
        self.post(level..self.cascade_end(level))
    }

    /// Whether a cascade that began at or above this level is still running through it.
    fn is_cascading(&self, level: usize) -> bool {
        let mut reached = (0..=level)
            .rev()
            .take_while(|&above| self.cascades_through(above));
        reached.any(|above| {
            self.plan
                .choice(above)
                .is_some_and(|choice| !choice.universal)
        })
    }

    fn cascade_end(&self, level: usize) -> usize {
        (level..)
            .find(|&below| !self.cascades_through(below))
            .unwrap_or(level)
    }

    #[inline]
    fn post(&mut self, levels: std::ops::Range<usize>) -> bool {
        let mut literals = self.prepared.conditions[levels].iter().flatten();
        literals
            .try_for_each(|&literal| self.engine.enforce(literal))
            .and_then(|()| self.engine.propagate())
            .is_ok()
    }

    /// Posts the constraints below a `forall` for a moment. A value that they remove is a
    /// counter-example if it meets the restriction, so it is tried first.
    fn look_past_restriction(&mut self, level: usize) {
        let Some(choice) = self
            .plan
            .choice(level)
            .filter(|choice| !choice.conditions.is_empty() && self.cascades_through(level + 1))
        else {
            return;
        };
        let variables = &self.prepared.variables[choice.variables.clone()];
        let before: Vec<Vec<i64>> = variables
            .iter()
            .map(|&variable| self.engine.store.values(variable).take(64).collect())
            .collect();
        let start = self.engine.store.savepoint();
        if self.post(level + 1..self.cascade_end(level + 1)) {
            for ((index, &variable), values) in choice.variables.clone().zip(variables).zip(before)
            {
                if let Some(lost) = values
                    .into_iter()
                    .find(|&value| !self.engine.store.contains(variable, value))
                {
                    self.killers.set(index, &self.path, lost);
                }
            }
        }
        self.engine.store.undo(start);
    }

    /// Sets a variable, and says whether that is consistent as far as the inference can see.
    #[inline]
    pub(super) fn set(&mut self, level: usize, variable: usize, value: i64) -> bool {
        if self
            .engine
            .decide(
                self.prepared.variables[variable],
                value,
                self.prepared.bits[variable],
            )
            .is_err()
        {
            self.engine.conflict = u128::MAX;
            return false;
        }
        if self.options.inference == Inference::Full {
            self.engine.propagate().is_ok()
        } else {
            self.test(level, Some(variable))
        }
    }

    /// Runs the level's tests on the variable just set, or all of them on entering.
    fn test(&mut self, level: usize, just_set: Option<usize>) -> bool {
        let Some(Tests { tests, by_variable }) = &self.prepared.tests else {
            return true;
        };
        let first_open = self
            .plan
            .choice(level)
            .map_or(0, |choice| choice.variables.start);
        let relevant = just_set.map_or_else(
            || (0..tests.len()).collect(),
            |variable| by_variable[variable].clone(),
        );
        let mut values = self.values(0..self.prepared.variables.len());
        let mut is_consistent = true;
        self.engine.conflict = 0;
        for (_, condition, variables) in relevant
            .into_iter()
            .map(|index| &tests[index])
            .filter(|test| test.0 == level)
        {
            let open: Vec<usize> = variables
                .iter()
                .copied()
                .filter(|&variable| variable >= first_open && !self.is_set[variable])
                .take(2)
                .collect();
            let reason = variables.iter().fold(0, |reason, &variable| {
                reason | self.engine.store.reason(self.prepared.variables[variable])
            });
            let mut holds = |search: &mut Self, change: Option<(usize, i64)>| {
                if let Some((variable, value)) = change {
                    values[variable] = value;
                }
                search.evaluator.forget();
                search.evaluator.holds(*condition, Inputs::of(&values))
            };
            let passes = match open[..] {
                [] => holds(self, None),
                [last]
                    if self.options.inference == Inference::Forward
                        && self.plan.variables[last].domain.size() <= WIDEST_CHECKED =>
                {
                    let variable = self.prepared.variables[last];
                    let candidates: Vec<i64> = self.engine.store.values(variable).collect();
                    let lost: Vec<i64> = candidates
                        .into_iter()
                        .filter(|&value| !holds(self, Some((last, value))))
                        .collect();
                    self.engine
                        .store
                        .add_reason(variable, if lost.is_empty() { 0 } else { reason });
                    let survives = lost
                        .into_iter()
                        .try_for_each(|value| self.engine.remove(variable, value))
                        .is_ok();
                    if !survives {
                        self.emptied.push(last);
                    }
                    survives
                }
                _ => continue,
            };
            self.engine.store.propagations += 1;
            self.engine.conflict |= if passes { 0 } else { reason };
            is_consistent &= passes;
            // A trace shows every domain after the step, and not only the first to be emptied.
            if !is_consistent && self.tracer.is_none() {
                break;
            }
        }
        is_consistent && self.engine.propagate().is_ok()
    }

    /// How many constraints tie a variable to another open one.
    pub(super) fn degree(&self, variable: usize) -> usize {
        let Some(Tests { tests, by_variable }) = &self.prepared.tests else {
            return 0;
        };
        by_variable[variable]
            .iter()
            .filter(|&&test| {
                tests[test]
                    .2
                    .iter()
                    .any(|&other| other != variable && self.is_open(other))
            })
            .count()
    }
}
