//! Checks a strategy with the plain evaluator alone, by playing every assignment of the loser
//! against it. It shows that the strategy wins, and not that its objective is the best.

use super::plan::{Choice, Level};
use super::strategy::{LEAF, Strategy};
use crate::lang::with_stack;
use crate::model::Solutions;
use crate::model::graph::{Evaluator, Inputs, Term};
use crate::run::{Control, Stop};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Flaw {
    Wrong(String),
    Unchecked(Stop),
}

struct Checker<'a> {
    strategy: &'a Strategy,
    evaluator: Evaluator<'a>,
    values: Vec<i64>,
    control: &'a Control,
    steps: u64,
}

impl Strategy {
    pub fn check(&self, control: &Control) -> Result<(), Flaw> {
        let values = self.plan.variables.iter().map(|variable| variable.domain.value(0)).collect();
        Checker { strategy: self, evaluator: Evaluator::new(&self.plan.graph), values, control, steps: 0 }
            .follow(0, self.root)
    }
}

impl Checker<'_> {
    fn holds(&mut self, conditions: &[Term]) -> bool {
        self.evaluator.forget();
        conditions.iter().all(|&condition| self.evaluator.holds(condition, Inputs::of(&self.values)))
    }

    fn ends(&self, holds: bool, level: usize) -> Result<(), Flaw> {
        if holds == self.strategy.holds { Ok(()) } else { Err(self.wrong("the other side wins", level)) }
    }

    fn wrong(&self, what: &str, level: usize) -> Flaw {
        let plan = &self.strategy.plan;
        let chosen =
            (0..level).filter_map(|above| plan.choice(above)).flat_map(|choice| choice.variables.clone());
        let line = crate::text::join(
            chosen.map(|variable| format!("{} = {}", plan.variables[variable].name, self.values[variable])),
            ", ",
        );
        Flaw::Wrong(format!("{what} after [{line}]"))
    }

    fn follow(&mut self, level: usize, node: u32) -> Result<(), Flaw> {
        self.steps += 1;
        if self.steps.is_multiple_of(256) {
            self.control.check().map_err(Flaw::Unchecked)?;
        }
        with_stack(|| match &self.strategy.plan.levels[level] {
            Level::End { holds, .. } => {
                let holds = *holds || self.holds(&[self.strategy.escape]);
                self.ends(holds, level)
            }
            Level::Cut(condition) if self.holds(&[*condition]) => self.ends(true, level),
            Level::Cut(_) => self.follow(level + 1, node),
            Level::Define(definitions) => {
                self.evaluator.forget();
                definitions.iter().for_each(|&(variable, term)| {
                    self.values[variable] = self.evaluator.value(term, Inputs::of(&self.values))
                });
                self.follow(level + 1, node)
            }
            Level::Choice(choice) => self.choose(level, choice, node),
        })
    }

    fn choose(&mut self, level: usize, choice: &Choice, node: u32) -> Result<(), Flaw> {
        let (strategy, variables) = (self.strategy, choice.variables.clone());
        let edges = Some(&strategy.nodes[node as usize])
            .filter(|node| node.level == level)
            .map(|node| &node.edges[..]);
        if variables.is_empty() && edges.is_none() {
            return if self.holds(&choice.conditions) {
                self.follow(level + 1, node)
            } else {
                self.ends(choice.universal, level)
            };
        }
        if choice.universal != strategy.holds {
            let Some([edge]) = edges else { return Err(self.wrong("it makes no single choice", level)) };
            self.values[variables.clone()].copy_from_slice(&edge.values);
            let is_inside = variables
                .clone()
                .all(|variable| strategy.plan.variables[variable].domain.contains(self.values[variable]));
            return if is_inside && self.holds(&choice.conditions) {
                self.follow(level + 1, edge.next)
            } else {
                Err(self.wrong("its choice is not allowed", level + 1))
            };
        }
        let free =
            variables.clone().map(|variable| (variable, &strategy.plan.variables[variable].domain)).collect();
        let mut solutions = Solutions::new(&strategy.plan.graph, &choice.conditions, free);
        while solutions.advance(&mut self.values, |_| self.control.check()).map_err(Flaw::Unchecked)? {
            let edges = edges.unwrap_or_default();
            // In a refutation, an assignment that a later `require` rules out needs no answer.
            let next = edges
                .binary_search_by(|edge| edge.values[..].cmp(&self.values[variables.clone()]))
                .map_or(LEAF, |at| edges[at].next);
            self.follow(level + 1, next)?;
        }
        Ok(())
    }
}
