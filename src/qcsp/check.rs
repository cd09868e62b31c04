//! Checks a strategy with the plain evaluator alone, by playing every assignment of the loser
//! against it. It shows that the strategy wins, and not that its objective is the best.
//!
//! A branch is also false where its objective or aggregate is undefined. That depends on the best
//! choices below it, which a refutation does not list, so there they are found by trying all.

use super::plain::{Measures, Plain, aggregate, is_measured};
use super::plan::{Choice, Level};
use super::strategy::{Edge, LEAF, Strategy};
use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::base::text::join;
use crate::rules::lang::with_stack;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Flaw {
    Wrong(String),
    /// The loser has too many assignments to try.
    TooLarge,
    Stopped(Stop),
}

impl From<Stop> for Flaw {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// The measures that a winning strategy reaches. A refutation has none.
type Checked = Result<Measures, Flaw>;

struct Checker<'a> {
    strategy: &'a Strategy,
    plain: Plain<'a>,
}

impl Strategy {
    pub fn check(&self, control: &Control) -> Result<(), Flaw> {
        let mut checker = Checker {
            strategy: self,
            plain: Plain::new(&self.plan, self.escape),
        };
        control
            .catch_stop(|| checker.follow(0, self.root))
            .map(drop)
    }
}

impl<'a> Checker<'a> {
    fn ends(&mut self, holds: bool, level: usize) -> Checked {
        match (holds, self.strategy.holds) {
            (true, true) => Ok(self.plain.measures(level, &[])),
            (false, false) => Ok(Measures::new()),
            _ => Err(self.wrong("the other side wins", level)),
        }
    }

    fn wrong(&self, what: &str, level: usize) -> Flaw {
        let plan = self.plain.plan;
        let chosen = (0..level)
            .filter_map(|above| plan.choice(above))
            .flat_map(|choice| choice.variables.clone());
        let spell = |variable: usize| {
            format!(
                "{} = {}",
                plan.variables[variable].name, self.plain.values[variable]
            )
        };
        Flaw::Wrong(format!("{what} after [{}]", join(chosen.map(spell), ", ")))
    }

    fn follow(&mut self, level: usize, node: u32) -> Checked {
        self.plain.count_step()?;
        with_stack(|| match &self.strategy.plan.levels[level] {
            Level::End { holds, .. } => {
                let holds = *holds || self.plain.has_escaped();
                self.ends(holds, level)
            }
            Level::Cut(condition) if self.plain.holds(&[*condition]) => self.ends(true, level),
            Level::Cut(_) => {
                self.follow(level + 1, node)?;
                self.ends(self.strategy.holds, level)
            }
            Level::Define(definitions) => {
                self.plain.define(definitions);
                self.follow(level + 1, node)
            }
            Level::Choice(choice) => {
                // A level with nothing to choose has no node, and passes the next one on.
                let passed = [Edge {
                    values: Vec::new(),
                    next: node,
                }];
                let edges = match &self.strategy.nodes[node as usize] {
                    own if own.level == level => &own.edges[..],
                    _ if choice.variables.is_empty() => &passed,
                    _ => &[],
                };
                if choice.universal == self.strategy.holds {
                    self.answer_all(level, choice, edges)
                } else {
                    self.choose(level, choice, edges)
                }
            }
        })
    }

    /// Follows the strategy below one assignment of a level.
    fn branch(&mut self, level: usize, choice: &Choice, next: u32) -> Checked {
        let has_measures = !choice.goals.is_empty() || !choice.aggregates.is_empty();
        match self.follow(level + 1, next) {
            Ok(measures) if self.strategy.holds && !is_measured(choice, &measures) => {
                Err(self.wrong("what it measures is undefined", level + 1))
            }
            Err(Flaw::Wrong(reason)) if !self.strategy.holds && has_measures => {
                let is_undefined = self
                    .plain
                    .solve(level + 1)?
                    .is_some_and(|measures| !is_measured(choice, &measures));
                if is_undefined {
                    Ok(Measures::new())
                } else {
                    Err(Flaw::Wrong(reason))
                }
            }
            checked => checked,
        }
    }

    fn given(&self, level: usize) -> &'a [(usize, i64)] {
        if level == 0 {
            &self.strategy.given
        } else {
            &[]
        }
    }

    /// A level of the winner's.
    fn choose(&mut self, level: usize, choice: &'a Choice, edges: &[Edge]) -> Checked {
        let [edge] = edges else {
            // An aggregate can be undefined with no branch to blame, as is zero times infinity.
            let is_undefined = !choice.aggregates.is_empty() && self.plain.solve(level)?.is_none();
            return if is_undefined {
                Ok(Measures::new())
            } else {
                Err(self.wrong("it makes no single choice", level))
            };
        };
        let plan = self.plain.plan;
        let values = &mut self.plain.values;
        values[choice.variables.clone()].copy_from_slice(&edge.values);
        let is_inside = choice
            .variables
            .clone()
            .all(|variable| plan.variables[variable].domain.contains(values[variable]));
        let is_as_given = self
            .given(level)
            .iter()
            .all(|&(variable, value)| self.plain.values[variable] == value);
        if is_inside && is_as_given && self.plain.holds(&choice.conditions) {
            self.branch(level, choice, edge.next)
        } else {
            Err(self.wrong("its choice is not allowed", level + 1))
        }
    }

    /// A level of the loser's.
    fn answer_all(&mut self, level: usize, choice: &'a Choice, edges: &[Edge]) -> Checked {
        let mut assignments = self.plain.assignments(choice, self.given(level));
        let mut branches = Vec::new();
        while self.plain.advance(&mut assignments)? {
            // In a refutation, an assignment that a later `require` rules out needs no answer.
            let values = &self.plain.values[choice.variables.clone()];
            let next = edges
                .binary_search_by(|edge| edge.values[..].cmp(values))
                .map_or(LEAF, |at| edges[at].next);
            let measures = self.branch(level, choice, next)?;
            if !choice.aggregates.is_empty() {
                branches.push(measures);
            }
        }
        if !self.strategy.holds {
            return Ok(Measures::new());
        }
        let aggregates = aggregate(choice, &branches)
            .ok_or_else(|| self.wrong("an aggregate is undefined", level))?;
        Ok(self.plain.measures(level, &aggregates))
    }
}
