//! Builders for the operations that are not linear.

use std::sync::Arc;

use super::operation::clamp;
use super::{Bitwise, Bounds, Graph, Operation, Table, Term, floor_divide};

impl Graph {
    pub fn multiply(&mut self, left: Term, right: Term) -> Term {
        match (left, right) {
            (Term::Constant(factor), term) | (term, Term::Constant(factor)) => {
                self.sum([(factor, term)], 0)
            }
            _ if self.bounds(left).is_condition() => self.if_else(left, right, Term::Constant(0)),
            _ if self.bounds(right).is_condition() => self.if_else(right, left, Term::Constant(0)),
            _ => self.intern(Operation::Multiply, [left.min(right), left.max(right)]),
        }
    }

    pub fn divide(&mut self, dividend: Term, divisor: Term) -> Term {
        match divisor {
            Term::Constant(unit @ (1 | -1)) => self.sum([(unit, dividend)], 0),
            _ => self.intern(Operation::Divide, [dividend, divisor]),
        }
    }

    pub fn remainder(&mut self, dividend: Term, divisor: Term) -> Term {
        let bounds = self.bounds(dividend);
        if let Some(modulus) = divisor
            .constant()
            .filter(|&modulus| modulus != 0)
            .map(i128::from)
        {
            let quotient = floor_divide(bounds.low.into(), modulus);
            if quotient == floor_divide(bounds.high.into(), modulus)
                && let Ok(offset) = i64::try_from(-quotient * modulus)
            {
                return self.sum([(1, dividend)], offset);
            }
        }
        self.intern(Operation::Remainder, [dividend, divisor])
    }

    pub fn power(&mut self, base: Term, exponent: Term) -> Term {
        if exponent == Term::Constant(1) {
            base
        } else {
            self.intern(Operation::Power, [base, exponent])
        }
    }

    pub fn bitwise(&mut self, gate: Bitwise, left: Term, right: Term) -> Term {
        match (gate, left.min(right), left.max(right)) {
            (Bitwise::Or | Bitwise::Xor, Term::Constant(0), other) => other,
            (_, first, second) => self.intern(Operation::Bitwise(gate), [first, second]),
        }
    }

    /// The nearest value within the bounds.
    pub fn clamp(&mut self, term: Term, bounds: Bounds) -> Term {
        let raised = self.max(vec![term, Term::Constant(bounds.low)]);
        self.min(vec![raised, Term::Constant(bounds.high)])
    }

    pub fn absolute(&mut self, term: Term) -> Term {
        let bounds = self.bounds(term);
        if bounds.low >= 0 {
            term
        } else if bounds.high <= 0 {
            self.sum([(-1, term)], 0)
        } else {
            // `abs(a - b)` and `abs(b - a)` are one node.
            let is_negated = self.linear(term).terms[0].0 < 0 && self.sum_fits(&[(-1, term)], 0);
            let term = if is_negated {
                self.sum([(-1, term)], 0)
            } else {
                term
            };
            self.intern(Operation::Absolute, [term])
        }
    }

    /// The least of one or more terms.
    pub fn min(&mut self, mut terms: Vec<Term>) -> Term {
        let best = terms
            .iter()
            .copied()
            .min_by_key(|&term| (self.bounds(term).high, self.bounds(term).low))
            .unwrap_or(Term::FALSE);
        terms.retain(|&term| term == best || self.bounds(term).low < self.bounds(best).high);
        self.extreme(Operation::Min, terms)
    }

    /// The greatest of one or more terms.
    pub fn max(&mut self, mut terms: Vec<Term>) -> Term {
        let best = terms
            .iter()
            .copied()
            .max_by_key(|&term| (self.bounds(term).low, self.bounds(term).high))
            .unwrap_or(Term::FALSE);
        terms.retain(|&term| term == best || self.bounds(term).high > self.bounds(best).low);
        self.extreme(Operation::Max, terms)
    }

    fn extreme(&mut self, operation: Operation, mut terms: Vec<Term>) -> Term {
        terms.sort_unstable();
        terms.dedup();
        if let [only] = terms[..] {
            only
        } else {
            self.intern(operation, terms)
        }
    }

    /// One of the options, counted from 0. There must be at least one.
    pub fn element(&mut self, index: Term, options: &[Term]) -> Term {
        let bounds = self.bounds(index);
        let first = clamp(bounds.low, options.len());
        let last = clamp(bounds.high, options.len());
        let options = &options[first..=last];
        if options.iter().all(|&option| option == options[0]) {
            return options[0];
        }
        let index = self.sum([(1, index)], -(first as i64));
        if let &[no, yes] = options {
            let condition = self.at_least(index, 1);
            return self.if_else(condition, yes, no);
        }
        match options.iter().map(|option| option.constant()).collect() {
            Some(values) => {
                let table = self.table(values);
                self.lookup(table, index)
            }
            None => self.intern(Operation::Element, [&[index], options].concat()),
        }
    }

    /// Shares a list of one or more constants.
    pub fn table(&mut self, values: Vec<i64>) -> Arc<Table> {
        let table = Arc::new(Table::new(values));
        if let Some(known) = self.tables.get(&table) {
            return known.clone();
        }
        self.size += table.values.len() / 16;
        self.tables.insert(table.clone());
        table
    }

    pub fn lookup(&mut self, table: Arc<Table>, index: Term) -> Term {
        self.intern(Operation::Lookup(table), [index])
    }
}
