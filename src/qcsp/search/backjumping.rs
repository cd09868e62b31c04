//! Backjumping on conflicts and on solutions.
//!
//! Every result comes with the decisions that it depends on. A failure (a *nogood*) that does not
//! depend on an existential variable would repeat for its other values, and so would a success (a
//! *good*) that does not depend on a universal one. Those values are skipped.
//!
//! A failure's reason comes from the engine, which knows what narrowed each domain. A success's
//! reason is what the conditions that it passed need to stay true.

use super::{Outcome, Search};
use crate::qcsp::plan::{Choice, Level, Plan};
use crate::rules::model::graph::{Input, Inputs, Operation, Term};

/// Decisions past the 127th share this bit, and are never jumped over.
const SHARED: u128 = 1 << 127;
/// How far into a condition the reason for its truth is followed.
const DEEPEST: u32 = 6;

/// Each variable's bit, and the bits that each level's conditions read, with the escape's last.
/// A defined variable stands for all that its definition reads.
pub fn supports(plan: &Plan, escape: Term, is_wanted: bool) -> (Vec<u128>, Vec<u128>) {
    let mut bits = vec![0; plan.variables.len()];
    if !is_wanted {
        return (bits, vec![0; plan.levels.len() + 1]);
    }
    let mut decisions = 0;
    let read = |bits: &[u128], terms: &[Term]| {
        plan.graph
            .variables(terms.iter().copied())
            .into_iter()
            .fold(0, |support, variable| support | bits[variable])
    };
    let mut supports: Vec<u128> = plan
        .levels
        .iter()
        .map(|level| match level {
            Level::Choice(choice) => {
                for variable in choice.variables.clone() {
                    bits[variable] = 1 << decisions.min(127);
                    decisions += 1;
                }
                read(&bits, &choice.conditions)
            }
            Level::Cut(condition) => read(&bits, &[*condition]),
            Level::Define(definitions) => {
                for &(variable, term) in definitions.iter() {
                    bits[variable] = read(&bits, &[term]);
                }
                0
            }
            Level::End { .. } => 0,
        })
        .collect();
    supports.push(read(&bits, &[escape]));
    (bits, supports)
}

impl Search<'_> {
    #[inline]
    pub(super) fn is_independent(&self, reason: u128, bit: u128) -> bool {
        reason & bit == 0 && bit != SHARED
    }

    #[inline]
    pub(super) fn without_bit(&self, reason: u128, bit: u128) -> u128 {
        reason & (!bit | SHARED)
    }

    #[inline]
    fn level_bits(&self, choice: &Choice) -> u128 {
        self.prepared.bits[choice.variables.clone()]
            .iter()
            .fold(0, |bits, bit| bits | bit)
    }

    #[inline]
    pub(super) fn without_level(&self, reason: u128, choice: &Choice) -> u128 {
        if self.options.backjumping {
            self.without_bit(reason, self.level_bits(choice))
        } else {
            0
        }
    }

    /// Why the result below one whole assignment also stands for its level.
    #[inline]
    pub(super) fn level_reason(&mut self, level: usize, choice: &Choice, below: &Outcome) -> u128 {
        if !self.options.backjumping {
            return 0;
        }
        below.reason
            | match (choice.universal, below.holds) {
                (false, true) => self.success_reason(level),
                (false, false) => 0,
                // Other outer values could allow other universal ones, which matters if these did.
                (true, true) => {
                    if below.reason & self.level_bits(choice) != 0 {
                        self.prepared.supports[level]
                    } else {
                        0
                    }
                }
                // The counter-example must stay within the restriction.
                (true, false) => self.decisions_behind(&choice.conditions),
            }
    }

    fn decisions_behind(&self, terms: &[Term]) -> u128 {
        let variables = self.plan.graph.variables(terms.iter().copied());
        variables.into_iter().fold(0, |reason, variable| {
            reason | self.engine.store.reason(self.prepared.variables[variable])
        })
    }

    #[inline]
    pub(super) fn end_reason(&self, holds: bool) -> u128 {
        if holds {
            self.prepared.supports[self.plan.levels.len()]
        } else {
            self.engine.store.reason(self.prepared.escape.variable)
        }
    }

    /// The variables that keep a level's conditions, or its cut, true.
    #[inline]
    pub(super) fn success_reason(&mut self, level: usize) -> u128 {
        if !self.options.backjumping || self.prepared.is_game {
            return self.prepared.supports[level];
        }
        let values = self.values(0..self.prepared.variables.len());
        self.evaluator.forget();
        match &self.plan.levels[level] {
            Level::Choice(choice) => choice.conditions.iter().fold(0, |reason, &condition| {
                reason | self.justify(condition, &values, 0)
            }),
            Level::Cut(condition) => self.justify(*condition, &values, 0),
            _ => 0,
        }
    }

    /// The variables that keep a term at its value. One decisive operand is enough for a gate.
    fn justify(&mut self, term: Term, values: &[i64], depth: u32) -> u128 {
        let Some((operation, operands)) = self.plan.graph.view(term) else {
            return 0;
        };
        match operation {
            Operation::Input(Input::Variable(variable), _) => self.prepared.bits[*variable],
            Operation::And | Operation::Or | Operation::Not if depth < DEEPEST => {
                let decisive = *operation == Operation::Or;
                let enough = operands.iter().filter(|&&operand| {
                    *operation != Operation::Not
                        && self.evaluator.holds(operand, Inputs::of(values)) == decisive
                });
                match enough.min_by_key(|&&operand| self.plan.graph.last_variable(operand)) {
                    Some(&operand) => self.justify(operand, values, depth + 1),
                    None => operands.iter().fold(0, |reason, &operand| {
                        reason | self.justify(operand, values, depth + 1)
                    }),
                }
            }
            _ => self
                .plan
                .graph
                .variables([term])
                .into_iter()
                .fold(0, |reason, variable| reason | self.prepared.bits[variable]),
        }
    }
}
