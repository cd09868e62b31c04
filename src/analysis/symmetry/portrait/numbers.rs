//! Numbers as sums, with each factor moved inwards. So a reflection, which negates differences, keeps their form.

use std::collections::BTreeMap;

use super::{Kind, Painter};
use crate::analysis::groups::Vertex;
use crate::rules::lang::with_stack;
use crate::rules::model::graph::{Linear, Operation, Term};

impl Painter<'_> {
    /// A multiple of a term.
    pub(super) fn number(&mut self, term: Term, factor: i64) -> Option<Vertex> {
        self.shifted(term, factor, 0)
    }

    /// A multiple of a term, plus an offset.
    pub(super) fn shifted(&mut self, term: Term, factor: i64, offset: i64) -> Option<Vertex> {
        let Linear { terms, offset: own } = self.game.graph.linear(term);
        let mut offset = offset.checked_add(own.checked_mul(factor)?)?;
        let mut functions: BTreeMap<usize, Vec<i64>> = BTreeMap::new();
        let mut members = Vec::new();
        for (coefficient, part) in terms {
            let coefficient = coefficient.checked_mul(factor)?;
            if let Some(variable) = self.tables.sole_variable(part) {
                let column = self.tables.column(part)?;
                let sums = functions
                    .entry(variable)
                    .or_insert_with(|| vec![0; column.len()]);
                for (sum, value) in sums.iter_mut().zip(column.iter()) {
                    *sum = sum.checked_add(value.checked_mul(coefficient)?)?;
                }
            } else if self.is_truth(part) {
                let holds = self.condition(part, coefficient > 0)?;
                members.push(self.times(coefficient.checked_abs()?, holds));
                offset = offset.checked_add(coefficient.min(0))?;
            } else {
                members.push(self.part(part, coefficient)?);
            }
        }
        for (variable, values) in functions {
            let (function, least) = self.function(variable, values)?;
            members.push(function);
            offset = offset.checked_add(least)?;
        }
        Some(self.structure.set(Kind::Sum.with(offset), members))
    }

    /// Whether a term is a condition by its very form. Other numbers may also be only 0 or 1.
    fn is_truth(&self, term: Term) -> bool {
        use Operation::*;
        let view = self.game.graph.view(term);
        matches!(
            view,
            Some((Not | And | Or | Equals(_) | AtMost(_) | Reached(_), _))
        )
    }

    fn times(&mut self, factor: i64, number: Vertex) -> Vertex {
        self.structure.list(Kind::Times.with(factor), vec![number])
    }

    /// A number with these values for those of a variable, less the least of them, and that least.
    pub(super) fn function(
        &mut self,
        variable: usize,
        mut values: Vec<i64>,
    ) -> Option<(Vertex, i64)> {
        let least = *values.iter().min()?;
        for value in &mut values {
            *value = value.checked_sub(least)?;
        }
        let key = (variable, values);
        if let Some(&known) = self.functions.get(&key) {
            return Some((known, least));
        }
        let mut members = Vec::new();
        for (ordinal, &value) in key.1.iter().enumerate().filter(|own| *own.1 != 0) {
            let literal = self.point(variable, ordinal);
            members.push(self.times(value, literal));
        }
        let function = self.set(Kind::Sum, members);
        self.functions.insert(key, function);
        Some((function, least))
    }

    fn part(&mut self, term: Term, factor: i64) -> Option<Vertex> {
        if let Some(&known) = self.numbers.get(&(term, factor)) {
            return Some(known);
        }
        self.has_room()?;
        let vertex = with_stack(|| self.new_part(term, factor))?;
        self.numbers.insert((term, factor), vertex);
        Some(vertex)
    }

    fn new_part(&mut self, term: Term, factor: i64) -> Option<Vertex> {
        if let Some(options) = self.options(term) {
            return self.cases(options, |painter, option| painter.number(option, factor));
        }
        let (operation, operands) = self.game.graph.view(term)?;
        let negated = factor.checked_neg()?;
        let extreme = |is_max| {
            if is_max == (factor > 0) {
                Kind::Greatest
            } else {
                Kind::Least
            }
        };
        Some(match operation {
            Operation::Sum { .. } => self.number(term, factor)?,
            Operation::Min | Operation::Max => {
                let members = operands.iter().map(|&operand| self.number(operand, factor));
                let members = members.collect::<Option<_>>()?;
                self.set(extreme(*operation == Operation::Max), members)
            }
            Operation::Absolute => {
                let both = vec![
                    self.number(operands[0], factor)?,
                    self.number(operands[0], negated)?,
                ];
                self.set(extreme(true), both)
            }
            Operation::Multiply => {
                let mut products = Vec::new();
                for sign in [1, -1] {
                    let left = self.number(operands[0], sign)?;
                    let right = self.number(operands[1], sign * factor.signum())?;
                    products.push(self.set(Kind::Product, vec![left, right]));
                }
                let product = self.set(Kind::Alike, products);
                self.times(factor.abs(), product)
            }
            _ => {
                let own = self.as_written(term)?;
                self.times(factor, own)
            }
        })
    }

    /// What applies under each of some conditions, of which just one holds.
    pub(super) fn cases<T>(
        &mut self,
        options: Vec<(T, Vertex)>,
        mut paint: impl FnMut(&mut Self, T) -> Option<Vertex>,
    ) -> Option<Vertex> {
        let mut cases = Vec::new();
        for (option, is_picked) in options {
            let own = paint(self, option)?;
            cases.push(self.list(Kind::Parts, vec![is_picked, own]));
        }
        Some(self.set(Kind::Cases, cases))
    }
}
