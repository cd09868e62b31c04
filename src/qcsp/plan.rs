//! Groups a problem's steps into levels. Within a level, variables may be taken in any order.

use std::ops::Range;

use super::Number;
use crate::rules::model::graph::{Graph, Term};
use crate::rules::model::problem::{Aggregate, Block, Item, Problem, Quantity, Variable};

#[derive(Clone, Debug)]
pub enum Level {
    Choice(Choice),
    Cut(Term),
    Define(Vec<(usize, Term)>),
    /// The end. Whether the problem holds if it is reached, and whether that is only for want of plies.
    End {
        holds: bool,
        is_horizon: bool,
    },
}

/// One `forall`, or `exists` blocks and `require`s that follow each other.
#[derive(Clone, Debug, Default)]
pub struct Choice {
    pub universal: bool,
    pub variables: Range<usize>,
    /// What an assignment must satisfy to count at all.
    pub conditions: Vec<Term>,
    /// A cut right after a `forall` only rules values out, so it has joined the conditions.
    pub has_cut: bool,
    pub aggregates: Vec<Aggregate>,
    /// What it optimises, most important first: its own objective, then those above it.
    pub goals: Vec<Goal>,
    pub has_own_objective: bool,
}

impl Choice {
    /// Whether its goals put one outcome's measures strictly before another's.
    pub fn prefers(&self, these: &[Option<Number>], those: &[Option<Number>]) -> bool {
        let mut orders = self.goals.iter().map(|goal| {
            let order = these[goal.measure].cmp(&those[goal.measure]);
            if goal.maximize {
                order
            } else {
                order.reverse()
            }
        });
        orders
            .find(|order| order.is_ne())
            .is_some_and(|order| order.is_gt())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Goal {
    pub maximize: bool,
    /// An index into the measures of the run that the level is in.
    pub measure: usize,
}

/// A *run* is the levels up to and including the next `forall`, cut or end. Its *measures* are
/// the operands of the aggregates just above it, and then its own objectives.
#[derive(Clone, Debug)]
pub struct Plan {
    pub graph: Graph,
    pub variables: Vec<Variable>,
    pub levels: Vec<Level>,
    /// By level: its run.
    pub runs: Vec<usize>,
    /// By run.
    pub measures: Vec<Vec<Quantity>>,
}

impl Plan {
    /// The first value of each variable's domain.
    pub fn first_values(&self) -> Vec<i64> {
        self.variables
            .iter()
            .map(|variable| variable.domain.value(0))
            .collect()
    }

    pub fn new(problem: Problem) -> Self {
        let mut plan = Self {
            graph: problem.graph,
            variables: problem.variables,
            levels: Vec::new(),
            runs: Vec::new(),
            measures: vec![Vec::new()],
        };
        let mut goals = Vec::new();
        let mut declared = 0;
        for step in problem.steps {
            match (step, plan.levels.last_mut()) {
                (Item::Require(Term::TRUE), _) => {}
                // The first cut marks where solutions end, even if it can never fire.
                (Item::Cut(Term::FALSE), _) if plan.measures.len() > 1 => {}
                (Item::Require(condition), _) => {
                    plan.add_block(Block::new(false, declared..declared, condition), &mut goals)
                }
                (Item::Cut(condition), Some(Level::Choice(choice)))
                    if choice.universal && choice.aggregates.is_empty() =>
                {
                    let uncut = plan.graph.not(condition);
                    choice.conditions.extend(plan.graph.conjuncts(uncut));
                    choice.has_cut = true;
                }
                (Item::Cut(condition), _) => {
                    plan.push(Level::Cut(condition));
                    plan.measures.push(Vec::new());
                    goals.clear();
                }
                (Item::Block(block), _) => {
                    declared = block.variables.end;
                    plan.add_block(block, &mut goals);
                }
                (Item::Define(definitions), _) => {
                    declared += definitions.len();
                    plan.push(Level::Define(definitions));
                }
            }
        }
        plan.push(Level::End {
            holds: problem.horizon.unwrap_or(true),
            is_horizon: problem.horizon.is_some(),
        });
        plan
    }

    fn push(&mut self, level: Level) {
        self.levels.push(level);
        self.runs.push(self.measures.len() - 1);
    }

    fn add_block(&mut self, block: Block, goals: &mut Vec<Goal>) {
        let conditions = self.graph.conjuncts(block.restriction);
        let run = self.measures.len() - 1;
        if block.universal {
            goals.retain_mut(|goal| matches!(self.measures[run][goal.measure], Quantity::Aggregate(index) if { goal.measure = index; true }));
            let measures = block
                .aggregates
                .iter()
                .map(|aggregate| aggregate.quantity)
                .collect();
            self.push(Level::Choice(Choice {
                universal: true,
                variables: block.variables,
                conditions,
                aggregates: block.aggregates,
                ..Choice::default()
            }));
            return self.measures.push(measures);
        }
        match (block.objective, self.levels.last_mut()) {
            (None, Some(Level::Choice(choice))) if !choice.universal => {
                choice.variables.end = block.variables.end;
                choice.conditions.extend(conditions);
            }
            (objective, _) => {
                if let Some(objective) = objective {
                    goals.insert(
                        0,
                        Goal {
                            maximize: objective.maximize,
                            measure: self.measures[run].len(),
                        },
                    );
                    self.measures[run].push(objective.quantity);
                }
                let has_own_objective = objective.is_some();
                self.push(Level::Choice(Choice {
                    variables: block.variables,
                    conditions,
                    goals: goals.clone(),
                    has_own_objective,
                    ..Choice::default()
                }));
            }
        }
    }

    pub fn choice(&self, level: usize) -> Option<&Choice> {
        if let Level::Choice(choice) = self.levels.get(level)? {
            Some(choice)
        } else {
            None
        }
    }

    pub fn measures_at(&self, level: usize) -> &[Quantity] {
        &self.measures[self.runs[level]]
    }

    /// What a level's first goal measures, and whether it is maximised.
    pub fn first_goal(&self, level: usize) -> Option<(Quantity, bool)> {
        let goal = self.choice(level)?.goals.first()?;
        Some((self.measures_at(level)[goal.measure], goal.maximize))
    }

    pub fn optimises(&self) -> bool {
        self.measures.iter().any(|measures| !measures.is_empty())
    }

    /// Every term that the search reads.
    pub fn roots(&self) -> Vec<Term> {
        let of_levels = self.levels.iter().flat_map(|level| match level {
            Level::Choice(choice) => choice.conditions.clone(),
            Level::Cut(condition) => vec![*condition],
            Level::Define(definitions) => definitions.iter().map(|&(_, term)| term).collect(),
            Level::End { .. } => Vec::new(),
        });
        let of_measures = self
            .measures
            .iter()
            .flatten()
            .flat_map(|measure| measure.terms());
        of_levels.chain(of_measures).collect()
    }
}
