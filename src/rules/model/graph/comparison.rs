//! Builders for comparisons. Each becomes "a term equals a constant" or "is at most a constant".

use super::{Graph, Linear, Operation, Term, floor_divide};
use crate::rules::lang::with_stack;

impl Graph {
    pub fn equal(&mut self, left: Term, right: Term) -> Term {
        match (left, right) {
            (term, Term::Constant(value)) | (Term::Constant(value), term) => {
                self.equals(term, value)
            }
            _ if self.is_below(left, right) || self.is_below(right, left) => Term::FALSE,
            _ => {
                let difference = self.subtract(left, right);
                self.equals(difference, 0)
            }
        }
    }

    pub fn less_or_equal(&mut self, left: Term, right: Term) -> Term {
        match (left, right) {
            (term, Term::Constant(value)) => self.at_most(term, value),
            (Term::Constant(value), term) => self.at_least(term, value),
            _ if self.is_below(left, right) || self.is_below(right, left) => {
                self.is_below(left, right).into()
            }
            _ => {
                let difference = self.subtract(left, right);
                self.at_most(difference, 0)
            }
        }
    }

    /// Whether the bounds alone settle a comparison, which then needs no node for its difference.
    fn is_below(&self, left: Term, right: Term) -> bool {
        self.bounds(left).high < self.bounds(right).low
    }

    pub fn at_least(&mut self, term: Term, value: i64) -> Term {
        let below = value
            .checked_sub(1)
            .map_or(Term::FALSE, |value| self.at_most(term, value));
        self.not(below)
    }

    pub fn within(&mut self, term: Term, low: i64, high: i64) -> Term {
        let above = self.at_least(term, low);
        let below = self.at_most(term, high);
        self.and(above, below)
    }

    pub fn equals(&mut self, term: Term, value: i64) -> Term {
        let bounds = self.bounds(term);
        if !bounds.contains(value) || bounds.fixed().is_some() {
            return bounds.contains(value).into();
        }
        if bounds.is_condition() && !matches!(self.view(term), Some((Operation::Sum { .. }, _))) {
            return if value == 1 { term } else { self.not(term) };
        }
        if let Some((core, scale, offset)) = self.core(term) {
            let target = i128::from(value) - i128::from(offset);
            let quotient = i64::try_from(target / scale)
                .ok()
                .filter(|_| target % scale == 0);
            return quotient.map_or(Term::FALSE, |quotient| self.equals(core, quotient));
        }
        self.through_choice(term, value, Self::equals)
            .or_else(|| self.extreme_count(term, value))
            .unwrap_or_else(|| self.intern(Operation::Equals(value), [term]))
    }

    pub fn at_most(&mut self, term: Term, value: i64) -> Term {
        let bounds = self.bounds(term);
        if value >= bounds.high || value < bounds.low {
            return (value >= bounds.high).into();
        }
        if value == bounds.low {
            return self.equals(term, value);
        }
        if value == bounds.high - 1 {
            let top = self.equals(term, bounds.high);
            return self.not(top);
        }
        if let Some((core, scale, offset)) = self.core(term) {
            let target = i128::from(value) - i128::from(offset);
            // The bounds above put the quotient within the range of the core.
            return if scale > 0 {
                self.at_most(core, floor_divide(target, scale) as i64)
            } else {
                self.at_least(core, -floor_divide(target, -scale) as i64)
            };
        }
        self.through_choice(term, value, Self::at_most)
            .unwrap_or_else(|| self.intern(Operation::AtMost(value), [term]))
    }

    /// Writes a sum as `scale * core + offset`, where the core has no common factor, no offset and
    /// a positive first coefficient. Gives nothing if the term is its own core.
    fn core(&mut self, term: Term) -> Option<(Term, i128, i64)> {
        let (
            Operation::Sum {
                coefficients,
                offset,
            },
            _,
        ) = self.view(term)?
        else {
            return None;
        };
        if *offset == 0 && coefficients[0] == 1 {
            return None;
        }
        let Linear { mut terms, offset } = self.linear(term);
        let divisor = terms.iter().fold(0, |divisor, (coefficient, _)| {
            common_divisor(divisor, coefficient.unsigned_abs())
        });
        let scale = i64::try_from(divisor).ok()? * terms.first()?.0.signum();
        if scale == 0 || (scale == 1 && offset == 0) {
            return None;
        }
        for (coefficient, _) in &mut terms {
            *coefficient = coefficient.checked_div(scale)?;
        }
        self.sum_fits(&terms, 0)
            .then(|| (self.sum(terms, 0), scale.into(), offset))
    }

    /// Moves a comparison into the branches of an `if` when that settles one of them.
    fn through_choice(
        &mut self,
        term: Term,
        value: i64,
        compare: fn(&mut Self, Term, i64) -> Term,
    ) -> Option<Term> {
        let (Operation::If, &[condition, yes, no]) = self.view(term)? else {
            return None;
        };
        yes.constant().or(no.constant())?;
        let (yes, no) = with_stack(|| (compare(self, yes, value), compare(self, no, value)));
        Some(self.if_else(condition, yes, no))
    }

    /// A count of conditions is at its least or greatest exactly when each of them is, so
    /// `count(...) == 4` over four cells is the same node as `all(...)`.
    fn extreme_count(&mut self, term: Term, value: i64) -> Option<Term> {
        let bounds = self.bounds(term);
        let terms = self.linear(term).terms;
        let all_conditions = terms.len() > 1
            && terms
                .iter()
                .all(|&(_, part)| self.bounds(part).is_condition());
        (all_conditions && (value == bounds.low || value == bounds.high)).then(|| {
            let wanted = |coefficient: i64| (coefficient > 0) == (value == bounds.high);
            let parts: Vec<Term> = terms
                .iter()
                .map(|&(coefficient, part)| self.equals(part, wanted(coefficient).into()))
                .collect();
            self.all(parts)
        })
    }

    pub fn distinct(&mut self, mut terms: Vec<Term>) -> Term {
        terms.sort_unstable();
        match terms[..] {
            [] | [_] => Term::TRUE,
            [left, right] if self.sum_fits(&[(1, left), (-1, right)], 0) => {
                let same = self.equal(left, right);
                self.not(same)
            }
            _ if terms.windows(2).any(|pair| pair[0] == pair[1]) => Term::FALSE,
            _ => self.intern(Operation::Distinct, terms),
        }
    }
}

fn common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { common_divisor(b, a % b) }
}
