//! Settles which variables are accumulators, and takes terms and moves apart into those and the rest.

use std::collections::BTreeMap;

use super::{LARGEST, size};
use crate::analysis::Obstacle;
use crate::analysis::prover::{Prover, step_bounds};
use crate::rules::lang::with_stack;
use crate::rules::model::game::{Action, Game, Player, Reason};
use crate::rules::model::graph::{Graph, Input, Operation, Term};

const MOST_REFUTING: usize = 3_000_000;
const REFUTING_EACH: usize = 300_000;

/// A term, as a weighted sum of accumulators and a rest that reads none.
#[derive(Clone, PartialEq)]
pub struct Split {
    pub weights: BTreeMap<usize, i64>,
    pub rest: Term,
}

/// An action, with its accumulators taken apart from the rest.
pub struct SplitAction<'a> {
    pub action: &'a Action,
    pub mover: Player,
    /// Its requirements, one by one.
    pub conditions: Vec<Term>,
    pub gains: Vec<(usize, Term)>,
}

pub struct Finder<'a> {
    pub game: &'a Game,
    pub graph: Graph,
    pub prover: Prover,
    /// By variable.
    pub is_accumulator: Vec<bool>,
}

impl<'a> Finder<'a> {
    pub fn new(game: &'a Game) -> Self {
        Self {
            game,
            graph: game.graph.clone(),
            prover: Prover::new(MOST_REFUTING, REFUTING_EACH),
            is_accumulator: vec![false; game.variables.len()],
        }
    }

    /// By variable: whether it is a candidate that some move may raise.
    pub fn may_rise(&mut self, candidates: &[bool]) -> Vec<bool> {
        let mut may_rise = vec![false; candidates.len()];
        for &(variable, next) in self.game.actions().flat_map(|action| &action.writes) {
            if candidates[variable] && !may_rise[variable] {
                let bounds = self.game.domain(variable).bounds;
                let current = self.graph.input(Input::Variable(variable), bounds);
                let step = step_bounds(&mut self.graph, current, next);
                may_rise[variable] = step.is_none_or(|step| step.high > 0);
            }
        }
        may_rise
    }

    pub fn reads_accumulator(&self, term: Term) -> bool {
        self.graph
            .variables([term])
            .into_iter()
            .any(|variable| self.is_accumulator[variable])
    }

    pub fn split(&mut self, term: Term) -> Option<Split> {
        if !self.reads_accumulator(term) {
            return Some(Split {
                weights: BTreeMap::new(),
                rest: term,
            });
        }
        if size(self.graph.bounds(term)) > 16 * LARGEST {
            return None;
        }
        match self.graph.view(term)? {
            (&Operation::Input(Input::Variable(variable), _), _) => Some(Split {
                weights: [(variable, 1)].into(),
                rest: Term::Constant(0),
            }),
            (Operation::If, &[condition, yes, no]) if !self.reads_accumulator(condition) => {
                let (yes, no) = with_stack(|| self.split(yes).zip(self.split(no)))?;
                let rest = self.graph.if_else(condition, yes.rest, no.rest);
                (yes.weights == no.weights).then_some(Split { rest, ..yes })
            }
            (Operation::Sum { .. }, _) => {
                let linear = self.graph.linear(term);
                let mut weights = BTreeMap::new();
                let mut rests = Vec::new();
                for (coefficient, part) in linear.terms {
                    let part = with_stack(|| self.split(part))
                        .filter(|_| coefficient.unsigned_abs() <= LARGEST as u64)?;
                    for (variable, weight) in part.weights {
                        *weights.entry(variable).or_default() += coefficient
                            .checked_mul(weight)
                            .filter(|product| product.abs() <= LARGEST)?;
                    }
                    rests.push((coefficient, part.rest));
                }
                weights.retain(|_, weight| *weight != 0);
                self.graph.sum_fits(&rests, linear.offset).then(|| Split {
                    weights,
                    rest: self.graph.sum(rests, linear.offset),
                })
            }
            _ => None,
        }
    }

    /// Conditions that hold wherever the action leaves some variables within their domains.
    pub fn domain_checks(
        &mut self,
        action: &Action,
        is_meant: &dyn Fn(usize) -> bool,
    ) -> Vec<Term> {
        let mut checks = Vec::new();
        for &(variable, next) in action.writes.iter().filter(|write| is_meant(write.0)) {
            checks.push(self.game.domain(variable).holds(&mut self.graph, next));
        }
        let of_writes = checks.clone();
        for requirement in &action.requirements {
            let Reason::OutsideDomain { array } = requirement.reason else {
                continue;
            };
            // It may be left from a write that a later step replaces, or that the simpler game has dropped.
            let fails = [&of_writes[..], &[self.graph.not(requirement.holds)]].concat();
            if self.game.arrays[array].variables.clone().all(is_meant)
                && self.prover.refutes(&mut self.graph, &fails)
            {
                checks.push(requirement.holds);
            }
        }
        checks
            .into_iter()
            .flat_map(|check| self.graph.conjuncts(check))
            .collect()
    }

    /// Fails with the variables that are shown to be no accumulators.
    fn step(&mut self, mover: Player, action: &'a Action) -> Result<SplitAction<'a>, Vec<usize>> {
        let mut read = Vec::new();
        let mut gains = Vec::new();
        for &(variable, next) in &action.writes {
            if !self.is_accumulator[variable] {
                read.push(next);
                continue;
            }
            let split = self
                .split(next)
                .filter(|split| split.weights == [(variable, 1)].into());
            gains.push((variable, split.ok_or(vec![variable])?.rest));
        }
        let is_accumulator = self.is_accumulator.clone();
        let checks = self.domain_checks(action, &|variable| is_accumulator[variable]);
        let mut conditions = self.graph.conjuncts(action.legal);
        conditions.retain(|part| !checks.contains(part));
        if !self.game.side(mover).turns.is_empty() {
            // Each step has checked the domains, which those of the turn's end may imply.
            conditions.retain(|&part| {
                let fails = [&checks[..], &[self.graph.not(part)]].concat();
                !(self.reads_accumulator(part) && self.prover.refutes(&mut self.graph, &fails))
            });
        }
        read.extend(
            action
                .loops
                .iter()
                .flat_map(|open| [open.low, open.high])
                .chain(conditions.iter().copied()),
        );
        let mut read = self.graph.variables(read);
        read.retain(|&variable| self.is_accumulator[variable]);
        if read.is_empty() {
            Ok(SplitAction {
                action,
                mover,
                conditions,
                gains,
            })
        } else {
            Err(read)
        }
    }

    /// Settles which variables are accumulators.
    pub fn steps(&mut self) -> Result<Vec<SplitAction<'a>>, Obstacle> {
        let game = self.game;
        // Each is first tried alone, so that one which fails cannot put out another whose gains read it.
        let mut candidates =
            std::mem::replace(&mut self.is_accumulator, vec![false; game.variables.len()]);
        for (variable, is_candidate) in candidates
            .iter_mut()
            .enumerate()
            .filter(|(_, is_candidate)| **is_candidate)
        {
            self.is_accumulator[variable] = true;
            *is_candidate = game
                .actions()
                .all(|action| self.is_only_added_to(variable, action));
            self.is_accumulator[variable] = false;
        }
        self.is_accumulator = candidates;
        while self.is_accumulator.contains(&true) {
            match game
                .actions_by_player()
                .map(|(mover, action)| self.step(mover, action))
                .collect()
            {
                Ok(steps) => return Ok(steps),
                Err(others) => others
                    .into_iter()
                    .for_each(|variable| self.is_accumulator[variable] = false),
            }
        }
        Err("no variable is only added to by the moves, and read by none of them".to_owned())
    }

    /// Whether an action neither sets a variable nor reads it for another, where that is the only accumulator.
    fn is_only_added_to(&mut self, variable: usize, action: &Action) -> bool {
        action.writes.iter().all(|&(written, next)| {
            if written == variable {
                self.split(next)
                    .is_some_and(|split| split.weights == [(variable, 1)].into())
            } else {
                !self.reads_accumulator(next)
            }
        })
    }
}
