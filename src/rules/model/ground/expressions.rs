//! The value of each form of expression.

use super::{Ground, Grounder, Members, Value, overflow};
use crate::base::source::Span;
use crate::rules::lang::syntax::{
    Comparison, ExpressionId, ExpressionKind, Name, Operator, Symbol,
};
use crate::rules::lang::{Global, with_stack};
use crate::rules::model::graph::{Bitwise, Bounds, Input, Operation, Term};
use crate::rules::model::{Kind, NONE};

impl Grounder<'_> {
    #[inline]
    pub(super) fn evaluate(&mut self, id: ExpressionId) -> Ground<Value> {
        self.steps += 1;
        match &self.file.expression(id).kind {
            ExpressionKind::Integer(number) => Ok(Value::constant(Kind::Integer, *number)),
            ExpressionKind::Name(name) => match self.local(*name) {
                Some(value) => Ok(value.clone()),
                None => self.global(*name),
            },
            _ => self.remembering(id, |grounder| with_stack(|| grounder.compound(id))),
        }
    }

    pub(super) fn condition(&mut self, id: ExpressionId) -> Ground<Term> {
        let value = self.evaluate(id)?;
        Ok(self.truth(&value))
    }

    pub(super) fn evaluate_all(&mut self, ids: &[ExpressionId]) -> Ground<Vec<Value>> {
        ids.iter().map(|&id| self.evaluate(id)).collect()
    }

    fn compound(&mut self, id: ExpressionId) -> Ground<Value> {
        let expression = self.file.expression(id);
        let span = expression.span;
        self.charge(0, span)?;
        Ok(match &expression.kind {
            ExpressionKind::Integer(_) | ExpressionKind::Name(_) => self.evaluate(id)?,
            ExpressionKind::Boolean(truth) => Value::condition((*truth).into()),
            ExpressionKind::Text(index) => Value::constant(self.text_kind, *index as i64),
            ExpressionKind::None => Value::constant(Kind::None, NONE),
            ExpressionKind::Stuck => {
                Value::condition(self.graph.input(Input::Stuck, Bounds::CONDITION))
            }
            ExpressionKind::Group(inner) => self.evaluate(*inner)?,
            ExpressionKind::Tuple(parts) => {
                let mut members = Members::Integers(Vec::new());
                let mut conditions = Vec::new();
                for &part in parts {
                    let part = self.evaluate(part)?;
                    conditions
                        .extend(Some(part.defined()).filter(|&defined| defined != Term::TRUE));
                    members.push(Term::TRUE, part);
                }
                let defined = self.graph.all(conditions);
                self.weighed(Value::list(members, defined), span)?
            }
            ExpressionKind::List(members) => {
                let members = self.evaluate_all(members)?;
                self.weighed(Value::list_of(members, Term::TRUE), span)?
            }
            ExpressionKind::Generator(body, binders) => self.generate(*body, binders, span)?,
            ExpressionKind::Index(..) => self.indexed(id)?,
            ExpressionKind::Call(name, arguments) => self.call(*name, arguments, span)?,
            ExpressionKind::After(inner) => {
                let outer = std::mem::replace(&mut self.in_after, true);
                let value = self.evaluate(*inner);
                self.in_after = outer;
                value?
            }
            ExpressionKind::If(condition, yes, no) => match self.condition(*condition)? {
                Term::TRUE => self.evaluate(*yes)?,
                Term::FALSE => self.evaluate(*no)?,
                condition => {
                    let yes = self.evaluate(*yes)?;
                    let no = self.evaluate(*no)?;
                    self.merge(condition, &yes, &no, span)?
                }
            },
            ExpressionKind::Not(operand) => {
                let operand = self.condition(*operand)?;
                Value::condition(self.graph.not(operand))
            }
            ExpressionKind::And(operands) => self.gate(operands, Operation::And, Term::FALSE)?,
            ExpressionKind::Or(operands) => self.gate(operands, Operation::Or, Term::TRUE)?,
            ExpressionKind::Implies(premise, conclusion) => {
                let premise = self.condition(*premise)?;
                let conclusion = if premise == Term::FALSE {
                    Term::TRUE
                } else {
                    self.condition(*conclusion)?
                };
                Value::condition(self.graph.implies(premise, conclusion))
            }
            ExpressionKind::Negate(operand) => {
                let operand = self.evaluate(*operand)?;
                self.arithmetic(
                    Operator::Multiply,
                    &Value::constant(Kind::Integer, -1),
                    &operand,
                    span,
                )?
            }
            ExpressionKind::Arithmetic(first, rest) => {
                let mut total = self.evaluate(*first)?;
                for &(operator, operand) in rest {
                    let right = self.evaluate(operand)?;
                    total = self.arithmetic(operator, &total, &right, span)?;
                }
                total
            }
            ExpressionKind::Compare(first, rest) => {
                if let Some(holds) = self.compare_squares(*first, rest) {
                    return Ok(Value::condition(holds.into()));
                }
                let mut left = self.evaluate(*first)?;
                let mut holds = Term::TRUE;
                for &(comparison, operand) in rest {
                    let right = if holds == Term::FALSE {
                        break;
                    } else {
                        self.evaluate(operand)?
                    };
                    let link = self.compare(comparison, &left, &right, span)?;
                    left = right;
                    holds = self.graph.and(holds, link);
                }
                Value::condition(holds)
            }
            ExpressionKind::In(member, source) => {
                let member = self.evaluate(*member)?;
                let list = self.evaluate(*source)?;
                Value::condition(match self.is_listed(*source, &list, &member) {
                    Some(is_member) => is_member.into(),
                    None => self.contains(&list, &member, span)?,
                })
            }
            ExpressionKind::Join(lists) => {
                let lists = self.evaluate_all(lists)?;
                self.join(&lists, span)?
            }
            ExpressionKind::Let(names, value, body) => self.scoped(|grounder| {
                let bound = grounder.evaluate(*value)?;
                grounder.bind(names, bound, span)?;
                grounder.evaluate(*body)
            })?,
            ExpressionKind::Table(entries) => self.table(entries)?,
            ExpressionKind::Diagram(diagram) => self.diagram(diagram)?,
            ExpressionKind::Range(low, high) => {
                let low = self.evaluate(*low)?.as_scalar();
                let high = self.evaluate(*high)?.as_scalar();
                let defined = self.graph.and(low.defined, high.defined);
                let empty = Term::Constant(self.graph.bounds(low.term).low.saturating_sub(1));
                Value::list(
                    Members::Range(low.term, self.graph.if_else(defined, high.term, empty)),
                    Term::TRUE,
                )
            }
        })
    }

    /// `(c, r) == (x, y)` of bound constants, without making the tuples. Rules with many binders do little else.
    fn compare_squares(
        &mut self,
        first: ExpressionId,
        rest: &[(Comparison, ExpressionId)],
    ) -> Option<bool> {
        let &[(comparison @ (Comparison::Equal | Comparison::NotEqual), second)] = rest else {
            return None;
        };
        let kind = |id| &self.file.expression(id).kind;
        let (ExpressionKind::Tuple(left), ExpressionKind::Tuple(right)) =
            (kind(first), kind(second))
        else {
            return None;
        };
        let number = |&id| {
            if let ExpressionKind::Name(name) = kind(id) {
                self.local(*name)?.plain()
            } else {
                None
            }
        };
        let mut pairs = left.iter().zip(right);
        let same = pairs.try_fold(true, |same, (left, right)| {
            Some(same & (number(left)? == number(right)?))
        })?;
        self.steps += 2 * left.len() as u64;
        (left.len() == right.len()).then_some(same == (comparison == Comparison::Equal))
    }

    /// `and` or `or`. It stops at a decisive constant, which is how a recursive `def` may end.
    fn gate(
        &mut self,
        operands: &[ExpressionId],
        operation: Operation,
        decisive: Term,
    ) -> Ground<Value> {
        let mut open = Vec::new();
        for &operand in operands {
            match self.condition(operand)? {
                term if term == decisive => return Ok(Value::condition(decisive)),
                Term::Constant(_) => {}
                term => open.push(term),
            }
        }
        Ok(Value::condition(self.graph.build(&operation, open)))
    }

    pub(super) fn global(&mut self, name: Name) -> Ground<Value> {
        let members = |kind, count: usize| {
            Value::list_of(
                (0..count as i64).map(|index| Value::constant(kind, index)),
                Term::TRUE,
            )
        };
        Ok(match self.globals.get(name.symbol) {
            Some(Global::Constant(constant)) => match &self.constants[name.symbol.0 as usize] {
                Some(known) => known.clone(),
                None => with_stack(|| self.constant(constant))?,
            },
            Some(Global::Def(def)) => with_stack(|| self.call_def(def, &[], name.span))?,
            Some(Global::Bool) => members(Kind::Boolean, 2),
            Some(Global::Enumeration(_))
                if name.symbol == Symbol::PLAYER && self.file.is_puzzle =>
            {
                members(Kind::PLAYER, 1)
            }
            Some(Global::Enumeration(names)) => members(self.kinds[&name.symbol], names.len()),
            Some(Global::Member { of, index }) => Value::constant(self.kinds[&of], index as i64),
            _ => match self.turn {
                Some(turn)
                    if !self.in_after
                        && matches!(self.globals.get(name.symbol), Some(Global::Turn)) =>
                {
                    Value::constant(Kind::PLAYER, turn)
                }
                _ => self.whole_array(name)?,
            },
        })
    }

    pub(super) fn arithmetic(
        &mut self,
        operator: Operator,
        left: &Value,
        right: &Value,
        span: Span,
    ) -> Ground<Value> {
        if let (Some(left), Some(right)) = (left.integer(), right.integer()) {
            let quick = match operator {
                Operator::Add => left.checked_add(right),
                Operator::Subtract => left.checked_sub(right),
                Operator::Multiply => left.checked_mul(right),
                Operator::Divide if right > 0 => Some(left.div_euclid(right)),
                Operator::Remainder if right > 0 => Some(left.rem_euclid(right)),
                _ => None,
            };
            if let Some(result) = quick {
                return Ok(Value::constant(Kind::Integer, result));
            }
        }
        if matches!(left, Value::List(_)) || matches!(right, Value::List(_)) {
            return self.by_parts(left, right, span, |grounder, left, right| {
                grounder.arithmetic(operator, left, right, span)
            });
        } else if matches!(operator, Operator::ShiftLeft | Operator::ShiftRight) {
            let factor = self.arithmetic(
                Operator::Power,
                &Value::constant(Kind::Integer, 2),
                right,
                span,
            )?;
            let scaling = if operator == Operator::ShiftLeft {
                Operator::Multiply
            } else {
                Operator::Divide
            };
            return self.arithmetic(scaling, left, &factor, span);
        }
        let left = left.as_scalar();
        let right = right.as_scalar();
        let sum = |sign| Operation::Sum {
            coefficients: [1, sign].into(),
            offset: 0,
        };
        let (operation, undefined) = match operator {
            Operator::Add => (sum(1), Term::FALSE),
            Operator::Subtract => (sum(-1), Term::FALSE),
            Operator::Multiply => (Operation::Multiply, Term::FALSE),
            Operator::Divide => (Operation::Divide, self.graph.equals(right.term, 0)),
            Operator::Remainder => (Operation::Remainder, self.graph.equals(right.term, 0)),
            Operator::Power => (Operation::Power, self.graph.at_most(right.term, -1)),
            Operator::BitAnd => (Operation::Bitwise(Bitwise::And), Term::FALSE),
            Operator::BitOr => (Operation::Bitwise(Bitwise::Or), Term::FALSE),
            Operator::BitXor => (Operation::Bitwise(Bitwise::Xor), Term::FALSE),
            Operator::ShiftLeft | Operator::ShiftRight => {
                unreachable!("a shift is a product or a quotient")
            }
        };
        let allowed = self.graph.not(undefined);
        let defined = self.graph.all([left.defined, right.defined, allowed]);
        if defined == Term::FALSE {
            return Ok(Value::Undefined);
        }
        if !operation.fits(&[self.graph.bounds(left.term), self.graph.bounds(right.term)]) {
            return Err(overflow(span));
        }
        self.charge(20, span)?;
        Ok(Value::scalar(
            Kind::Integer,
            self.graph.build(&operation, vec![left.term, right.term]),
            defined,
        ))
    }

    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        left: &Value,
        right: &Value,
        span: Span,
    ) -> Ground<Term> {
        if let (Some(left), Some(right)) = (left.plain(), right.plain()) {
            return Ok(Term::from(match comparison {
                Comparison::Equal => left == right,
                Comparison::NotEqual => left != right,
                Comparison::Less => left < right,
                Comparison::AtMost => left <= right,
                Comparison::Greater => left > right,
                Comparison::AtLeast => left >= right,
            }));
        }
        let a = left.as_scalar().term;
        let b = right.as_scalar().term;
        let holds = match comparison {
            Comparison::Equal | Comparison::NotEqual => self.equal(left, right, span)?,
            _ if !self.difference_fits(a, b) => return Err(overflow(span)),
            Comparison::AtMost | Comparison::Greater => self.graph.less_or_equal(a, b),
            Comparison::AtLeast | Comparison::Less => self.graph.less_or_equal(b, a),
        };
        let negated = matches!(
            comparison,
            Comparison::NotEqual | Comparison::Greater | Comparison::Less
        );
        let holds = if negated {
            self.graph.not(holds)
        } else {
            holds
        };
        let defined = self.graph.and(left.defined(), right.defined());
        Ok(self.graph.and(defined, holds))
    }

    /// Two variable terms are compared by their difference, so it must fit.
    pub(super) fn difference_fits(&self, left: Term, right: Term) -> bool {
        left.constant().or(right.constant()).is_some()
            || self.graph.sum_fits(&[(1, left), (-1, right)], 0)
    }
}
