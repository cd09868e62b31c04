//! Builders for conditions and choices. Each folds what it can, so equal ideas get equal nodes.

use super::{Graph, Operation, Term};

/// Nested `and`s are merged up to this width, which keeps a long chain from going quadratic.
const MERGED_WIDTH: usize = 64;

impl Graph {
    pub fn not(&mut self, condition: Term) -> Term {
        match self.view(condition) {
            None => (condition == Term::FALSE).into(),
            Some((Operation::Not, operands)) => operands[0],
            Some(_) => self.intern(Operation::Not, [condition]),
        }
    }

    pub fn and(&mut self, left: Term, right: Term) -> Term {
        match (left, right) {
            (Term::TRUE, other) | (other, Term::TRUE) => other,
            _ => self.all([left, right]),
        }
    }

    pub fn or(&mut self, left: Term, right: Term) -> Term {
        match (left, right) {
            (Term::FALSE, other) | (other, Term::FALSE) => other,
            _ => self.any([left, right]),
        }
    }

    pub fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        let excuse = self.not(premise);
        self.or(excuse, conclusion)
    }

    pub fn all(&mut self, conditions: impl IntoIterator<Item = Term>) -> Term {
        self.gate(Operation::And, Term::FALSE, conditions)
    }

    pub fn any(&mut self, conditions: impl IntoIterator<Item = Term>) -> Term {
        self.gate(Operation::Or, Term::TRUE, conditions)
    }

    fn gate(
        &mut self,
        operation: Operation,
        decisive: Term,
        conditions: impl IntoIterator<Item = Term>,
    ) -> Term {
        let mut operands = Vec::new();
        for condition in conditions {
            match self.view(condition) {
                None if condition == decisive => return decisive,
                None => {}
                Some((inner, parts)) if *inner == operation && parts.len() <= MERGED_WIDTH => {
                    operands.extend(parts)
                }
                Some(_) => operands.push(condition),
            }
        }
        operands.sort_unstable();
        operands.dedup();
        let has_opposite = |&operand: &Term| matches!(self.view(operand), Some((Operation::Not, inner)) if operands.binary_search(&inner[0]).is_ok());
        match operands[..] {
            [] => self.not(decisive),
            [only] => only,
            _ if operands.iter().any(has_opposite) => decisive,
            _ => self.intern(operation, operands),
        }
    }

    pub fn if_else(&mut self, condition: Term, yes: Term, no: Term) -> Term {
        match self.view(condition) {
            None => return if condition == Term::FALSE { no } else { yes },
            Some(_) if yes == no => return yes,
            Some((Operation::Not, inner)) => return self.if_else(inner[0], no, yes),
            Some(_) => {}
        }
        if self.bounds(yes).is_condition() && self.bounds(no).is_condition() {
            match (yes, no) {
                (Term::TRUE, _) => return self.or(condition, no),
                (_, Term::FALSE) => return self.and(condition, yes),
                (_, Term::TRUE) => return self.implies(condition, yes),
                (Term::FALSE, _) => {
                    let opposite = self.not(condition);
                    return self.and(opposite, no);
                }
                _ => {}
            }
        }
        if let (Term::Constant(yes), Term::Constant(no)) = (yes, no)
            && let Some(step) = yes.checked_sub(no)
        {
            return self.sum([(step, condition)], no);
        }
        self.intern(Operation::If, [condition, yes, no])
    }

    /// The conditions that must all hold for this one to hold.
    pub fn conjuncts(&mut self, condition: Term) -> Vec<Term> {
        let mut found = Vec::new();
        let mut pending = vec![condition];
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(term) = pending.pop() {
            match self.view(term) {
                _ if term == Term::TRUE || !seen.insert(term) => {}
                Some((Operation::And, parts)) => pending.extend(parts.iter().rev()),
                Some((Operation::Not, inner))
                    if matches!(self.view(inner[0]), Some((Operation::Or, _))) =>
                {
                    let parts = self
                        .view(inner[0])
                        .map_or(Vec::new(), |(_, parts)| parts.to_vec());
                    pending.extend(parts.into_iter().rev().map(|part| self.not(part)));
                }
                _ => found.push(term),
            }
        }
        found
    }
}
