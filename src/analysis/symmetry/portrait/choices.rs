//! What goes by a few variables, such as an entry with a computed index, as a case for each of their values.

use std::collections::{BTreeMap, BTreeSet};

use super::conditions::{Allowed, Test};
use super::tables::Support;
use super::{Kind, Painter};
use crate::analysis::groups::Vertex;
use crate::rules::model::graph::{Operation, Term};

impl Painter<'_> {
    /// The condition that the variables have the values of one of the chosen rows.
    pub(super) fn among_rows(&mut self, support: &[usize], is_chosen: &[bool]) -> Vertex {
        let count = is_chosen.iter().filter(|&&chosen| chosen).count();
        if count == is_chosen.len() {
            return self.gate(true, Vec::new());
        }
        let lists_others = support.len() > 1 && 2 * count > is_chosen.len();
        let rows = (0..is_chosen.len()).filter(|&row| is_chosen[row] != lists_others);
        let rows = Vec::from_iter(rows.map(|row| self.row(support, row as u64)));
        let listed = self.gate(false, rows);
        if lists_others {
            self.list(Kind::Not, vec![listed])
        } else {
            listed
        }
    }

    pub(super) fn row(&mut self, support: &[usize], row: u64) -> Vertex {
        if let [only] = *support {
            return self.point(only, row as usize);
        }
        let literals = self.tables.row(support, row).into_iter();
        let literals = literals.map(|(variable, ordinal)| self.point(variable, ordinal));
        let literals = Vec::from_iter(literals);
        self.gate(true, literals)
    }

    /// Each value that a term has in the rows that are allowed, once `outcome` is applied, and the condition that it
    /// has that. Gives nothing unless it reads few variables.
    pub(super) fn outcomes<T: Ord>(
        &mut self,
        term: Term,
        allowed: &Allowed,
        outcome: impl Fn(i64) -> T,
    ) -> Option<Vec<(T, Vertex)>> {
        let support = self.tables.support(term)?.clone();
        let column = self.tables.column(term)?;
        Some(self.by_rows(&support, allowed, |_, row| outcome(column[row as usize])))
    }

    /// Sorts the rows that are allowed by what they give, each sort with the condition of being in it.
    fn by_rows<T: Ord>(
        &mut self,
        support: &[usize],
        allowed: &Allowed,
        result: impl Fn(&mut Self, u64) -> T,
    ) -> Vec<(T, Vertex)> {
        let is_barred = |(variable, ordinal): (usize, usize)| {
            allowed.get(&variable).is_some_and(|own| !own[ordinal])
        };
        let mut rows: BTreeMap<T, Vec<Vertex>> = BTreeMap::new();
        for row in 0..self.tables.rows(support) {
            if allowed.is_empty() || !self.tables.row(support, row).into_iter().any(is_barred) {
                rows.entry(result(self, row))
                    .or_default()
                    .push(self.row(support, row));
            }
        }
        rows.into_iter()
            .map(|(own, rows)| (own, self.gate(false, rows)))
            .collect()
    }

    /// The terms that a choice picks from, each with the condition that it is picked. Gives nothing for any other term.
    pub(super) fn options(&mut self, term: Term) -> Option<Vec<(Term, Vertex)>> {
        if let Some(options) = self.options_by_rows(term, &Allowed::new()) {
            return Some(options);
        }
        let (Operation::If, &[condition, yes, no]) = self.game.graph.view(term)? else {
            return None;
        };
        Some(vec![
            (yes, self.condition(condition, true)?),
            (no, self.condition(condition, false)?),
        ])
    }

    /// The variables that a choice goes by, if they are few.
    pub(super) fn selector(&self, term: Term) -> Option<&Support> {
        match self.game.graph.view(term)? {
            (Operation::If, operands) => self
                .tables
                .support(operands[0])
                .filter(|own| own.len() == 1),
            (Operation::Element, operands) => self.tables.support(operands[0]),
            _ => None,
        }
    }

    /// As `options`, for the rows that are allowed, and through all the choices that go by the same variables.
    pub(super) fn options_by_rows(
        &mut self,
        term: Term,
        allowed: &Allowed,
    ) -> Option<Vec<(Term, Vertex)>> {
        let support = self.selector(term)?.clone();
        let graph = &self.game.graph;
        let pick = |painter: &mut Self, row| {
            painter.tables.go_to(&support, row);
            let mut picked = term;
            while painter
                .selector(picked)
                .is_some_and(|own| own.iter().all(|own| support.contains(own)))
                && let Some((operation, operands)) = graph.view(picked)
            {
                let place = match (operation, painter.tables.value(operands[0])) {
                    (Operation::If, truth) => usize::from(truth == 0),
                    (_, index) => index.clamp(0, operands.len() as i64 - 2) as usize,
                };
                picked = operands[1 + place];
            }
            picked
        };
        Some(self.by_rows(&support, allowed, pick))
    }

    /// A test of an entry whose index is computed, or of two coordinates. What it gives for values that are not
    /// `allowed`, such as those off the board, is left out.
    pub(super) fn test_of_entry(
        &mut self,
        part: Term,
        wanted: bool,
        allowed: &Allowed,
    ) -> Option<Vertex> {
        let (entry, test, wanted) = match self.game.graph.view(part)? {
            (&Operation::Equals(value), &[entry]) => (entry, Test::Equals(value), wanted),
            (&Operation::AtMost(value), &[entry]) => (entry, Test::AtMost(value), wanted),
            _ => (part, Test::AtMost(0), !wanted),
        };
        if let (Test::Equals(value), Some(_)) = (test, self.pair_of_functions(entry)) {
            let agree = self.agreement(entry, value, allowed)?;
            return Some(self.negated_unless(wanted, agree));
        }
        self.selector(entry)?
            .iter()
            .find(|own| allowed.contains_key(own))?;
        let options = self.options_by_rows(entry, allowed)?;
        self.test_of_options(options, test, wanted)
    }

    /// The two variables of a sum that is too wide for a table, if each of its parts reads just one of them.
    pub(super) fn pair_of_functions(&self, term: Term) -> Option<[usize; 2]> {
        let parts = self.game.graph.linear(term).terms;
        let variables = parts.iter().map(|part| self.tables.sole_variable(part.1));
        let variables: BTreeSet<usize> = variables.collect::<Option<_>>()?;
        Vec::from_iter(variables)
            .try_into()
            .ok()
            .filter(|_| self.tables.support(term).is_none())
    }

    /// The condition that such a sum has a value, as when two pieces stand in one column.
    pub(super) fn agreement(
        &mut self,
        term: Term,
        value: i64,
        allowed: &Allowed,
    ) -> Option<Vertex> {
        let linear = self.game.graph.linear(term);
        let mut alike: BTreeMap<i128, [Vec<Vertex>; 2]> = BTreeMap::new();
        for (side, variable) in self.pair_of_functions(term)?.into_iter().enumerate() {
            let (sign, offset) = if side == 0 {
                (1, i128::from(linear.offset))
            } else {
                (-1, value.into())
            };
            let mut sums = vec![offset; self.game.domain(variable).size() as usize];
            for &(coefficient, part) in &linear.terms {
                if self.tables.sole_variable(part) == Some(variable) {
                    for (sum, &own) in sums.iter_mut().zip(self.tables.column(part)?.iter()) {
                        *sum = sum.checked_add(sign * i128::from(coefficient) * i128::from(own))?;
                    }
                }
            }
            for (ordinal, sum) in sums.into_iter().enumerate() {
                if allowed.get(&variable).is_none_or(|own| own[ordinal]) {
                    let literal = self.point(variable, ordinal);
                    alike.entry(sum).or_default()[side].push(literal);
                }
            }
        }
        let cases = alike.into_values().map(|sides| {
            let sides = sides.map(|literals| self.gate(false, literals));
            self.gate(true, sides.to_vec())
        });
        let cases = Vec::from_iter(cases);
        Some(self.gate(false, cases))
    }

    pub(super) fn test_of_options(
        &mut self,
        options: Vec<(Term, Vertex)>,
        test: Test,
        wanted: bool,
    ) -> Option<Vertex> {
        let cases = options.into_iter().map(|(option, is_picked)| {
            let passes = self.remembered(option, Some(test), wanted)?;
            Some(self.gate(true, vec![is_picked, passes]))
        });
        let cases = cases.collect::<Option<_>>()?;
        Some(self.gate(false, cases))
    }
}
