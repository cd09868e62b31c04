//! Lists whose members may come and go with the position: walking, comparing and merging them.

use super::{Ground, Grounder, List, Members, Scalar, Value, overflow, too_large};
use crate::base::limits;
use crate::base::source::Span;
use crate::rules::lang::syntax::Comparison;
use crate::rules::lang::with_stack;
use crate::rules::model::Kind;
use crate::rules::model::graph::{Bounds, Term};

impl Grounder<'_> {
    /// How many members the list can have at most.
    pub(super) fn width(&self, list: &List) -> u64 {
        match &list.members {
            Members::Range(low, high) => Bounds {
                low: self.graph.bounds(*low).low,
                high: self.graph.bounds(*high).high,
            }
            .width(),
            Members::Integers(values) => values.len() as u64,
            Members::Guarded(members) => members.len() as u64,
        }
    }

    /// One possible member, and the condition that it is present.
    pub(super) fn member(&mut self, list: &List, index: u64) -> (Term, Value) {
        let (present, member) = match &list.members {
            Members::Range(low, high) => {
                let value = self.graph.bounds(*low).low.wrapping_add_unsigned(index);
                let above = self.graph.at_most(*low, value);
                let below = self.graph.at_least(*high, value);
                (
                    self.graph.and(above, below),
                    Value::constant(Kind::Integer, value),
                )
            }
            Members::Integers(values) => (
                Term::TRUE,
                Value::constant(Kind::Integer, values[index as usize]),
            ),
            Members::Guarded(members) => members[index as usize].clone(),
        };
        (self.graph.and(list.defined, present), member)
    }

    pub(super) fn members(&mut self, value: &Value, span: Span) -> Ground<Vec<(Term, Value)>> {
        let Value::List(list) = value else {
            return Ok(Vec::new());
        };
        let width = self.width(list);
        if width > limits::LIST_MEMBERS as u64 {
            return Err(too_large(
                span,
                "the members of a list",
                limits::LIST_MEMBERS,
            ));
        }
        (0..width)
            .map(|index| self.charge(1, span).map(|()| self.member(list, index)))
            .collect()
    }

    pub(super) fn length(&mut self, list: &List, span: Span) -> Ground<Term> {
        Ok(match &list.members {
            Members::Range(low, high) => {
                let terms = [(1, *high), (-1, *low)];
                if !self.graph.sum_fits(&terms, 1) {
                    return Err(overflow(span));
                }
                let length = self.graph.sum(terms, 1);
                self.graph.max(vec![length, Term::Constant(0)])
            }
            Members::Integers(values) => Term::Constant(values.len() as i64),
            Members::Guarded(members) => self
                .graph
                .sum(members.iter().map(|&(guard, _)| (1, guard)), 0),
        })
    }

    /// The members of a list whose length never varies.
    pub(super) fn fixed_members(
        &mut self,
        value: &Value,
        span: Span,
    ) -> Ground<Option<Vec<Value>>> {
        let Value::List(list) = value else {
            return Ok(None);
        };
        let members = self.members(value, span)?;
        let is_fixed = members.iter().all(|(guard, _)| *guard == list.defined);
        Ok(is_fixed.then(|| members.into_iter().map(|(_, member)| member).collect()))
    }

    /// The condition that both values are defined and are the same.
    pub(super) fn equal(&mut self, left: &Value, right: &Value, span: Span) -> Ground<Term> {
        if let (Some(left), Some(right)) = (left.plain(), right.plain()) {
            return Ok((left == right).into());
        } else if let Some(same) = left.is_plainly(right) {
            return Ok(same.into());
        }
        for (variable, constant) in [(left, right), (right, left)] {
            if let Some(cases) = self
                .square_cases(variable)
                .filter(|_| constant.is_constant())
            {
                let tests = cases
                    .values
                    .iter()
                    .map(|case| self.equal(&case[0], constant, span));
                let tests: Vec<Term> = tests.collect::<Ground<_>>()?;
                return Ok(self.among(&cases, &tests));
            }
        }
        let same = match (left, right) {
            (Value::Scalar(_), Value::List(_)) | (Value::List(_), Value::Scalar(_)) => {
                self.equal(&left.as_list(), &right.as_list(), span)?
            }
            (Value::Scalar(a), Value::Scalar(b)) if !self.difference_fits(a.term, b.term) => {
                return Err(overflow(span));
            }
            (Value::Scalar(a), Value::Scalar(b)) => self.graph.equal(a.term, b.term),
            (Value::List(a), Value::List(b)) => {
                let length = self.length(a, span)?;
                let other_length = self.length(b, span)?;
                let mut parts = vec![self.graph.equal(length, other_length)];
                let width = if parts[0] == Term::FALSE {
                    0
                } else {
                    self.width(a).min(self.width(b))
                };
                if width > limits::LIST_MEMBERS as u64 {
                    return Err(too_large(
                        span,
                        "the members of a list",
                        limits::LIST_MEMBERS,
                    ));
                }
                for place in 1..=width as i64 {
                    let index = Value::constant(Kind::Integer, place);
                    let a = self.item(left, &index, span)?;
                    let b = self.item(right, &index, span)?;
                    let inside = self.graph.at_least(length, place);
                    let same = with_stack(|| self.equal(&a, &b, span))?;
                    parts.push(self.graph.implies(inside, same));
                }
                self.graph.all(parts)
            }
            _ => Term::FALSE,
        };
        let defined = self.graph.and(left.defined(), right.defined());
        Ok(self.graph.and(defined, same))
    }

    pub(super) fn contains(&mut self, list: &Value, wanted: &Value, span: Span) -> Ground<Term> {
        if let Value::List(range) = list
            && let Members::Range(low, high) = range.members
        {
            let above = self.compare(Comparison::AtLeast, wanted, &Value::number(low), span)?;
            let below = self.compare(Comparison::AtMost, wanted, &Value::number(high), span)?;
            return Ok(self.graph.all([range.defined, above, below]));
        }
        if let Some((is_member, steps)) = list.plainly_holds(wanted) {
            return self.charge(steps, span).map(|()| is_member.into());
        }
        if let Some(cases) = self.square_cases(wanted).filter(|_| list.is_constant()) {
            let tests = cases
                .values
                .iter()
                .map(|case| self.contains(list, &case[0], span));
            let tests: Vec<Term> = tests.collect::<Ground<_>>()?;
            return Ok(self.among(&cases, &tests));
        }
        let mut options = Vec::new();
        for (present, member) in self.members(list, span)? {
            let same = self.equal(wanted, &member, span)?;
            options.push(self.graph.and(present, same));
        }
        Ok(self.graph.any(options))
    }

    pub(super) fn join(&mut self, lists: &[Value], span: Span) -> Ground<Value> {
        let mut joined = Members::Integers(Vec::new());
        for list in lists {
            for (present, member) in self.members(list, span)? {
                joined.push(
                    if present == list.defined() {
                        Term::TRUE
                    } else {
                        present
                    },
                    member,
                );
            }
        }
        let defined = self.graph.all(lists.iter().map(Value::defined));
        self.weighed(Value::list(joined, defined), span)
    }

    /// The same value, undefined wherever `condition` fails.
    pub(super) fn restrict(&mut self, value: &Value, condition: Term) -> Value {
        let defined = self.graph.and(value.defined(), condition);
        match value {
            _ if defined == value.defined() => value.clone(),
            Value::Scalar(scalar) => Value::scalar(scalar.kind, scalar.term, defined),
            Value::List(list) => Value::list(list.members.clone(), defined),
            Value::Undefined => Value::Undefined,
        }
    }

    /// `if condition then yes else no`.
    pub(super) fn merge(
        &mut self,
        condition: Term,
        yes: &Value,
        no: &Value,
        span: Span,
    ) -> Ground<Value> {
        let defined = self.graph.if_else(condition, yes.defined(), no.defined());
        Ok(match (yes, no) {
            _ if condition == Term::TRUE => yes.clone(),
            _ if condition == Term::FALSE => no.clone(),
            (Value::Scalar(a), Value::Scalar(b)) => Value::scalar(
                common_kind([a, b]),
                self.graph.if_else(condition, a.term, b.term),
                defined,
            ),
            (Value::Scalar(_), Value::List(_)) | (Value::List(_), Value::Scalar(_)) => {
                self.choose(condition, &[no.clone(), yes.clone()], span)?
            }
            (Value::List(a), Value::List(b)) => {
                if let (Members::Range(low, high), Members::Range(other_low, other_high)) =
                    (&a.members, &b.members)
                {
                    let low = self.graph.if_else(condition, *low, *other_low);
                    let high = self.graph.if_else(condition, *high, *other_high);
                    return Ok(Value::list(Members::Range(low, high), defined));
                }
                let mut merged = Members::Integers(Vec::new());
                match (
                    self.fixed_members(yes, span)?,
                    self.fixed_members(no, span)?,
                ) {
                    (Some(a), Some(b)) if a.len() == b.len() => {
                        for (a, b) in a.iter().zip(&b) {
                            merged.push(
                                Term::TRUE,
                                with_stack(|| self.merge(condition, a, b, span))?,
                            );
                        }
                    }
                    _ if let Some(tuple) =
                        self.choose_tuple(condition, &[no.clone(), yes.clone()], span)? =>
                    {
                        return Ok(tuple);
                    }
                    _ => {
                        for (branch, chosen) in [(yes, condition), (no, self.graph.not(condition))]
                        {
                            for (present, member) in self.members(branch, span)? {
                                merged.push(self.graph.and(chosen, present), member);
                            }
                        }
                    }
                }
                self.weighed(Value::list(merged, defined), span)?
            }
            (Value::Undefined, _) => self.restrict(no, defined),
            _ => self.restrict(yes, defined),
        })
    }
}

pub(super) fn common_kind<'a>(scalars: impl IntoIterator<Item = &'a Scalar>) -> Kind {
    scalars
        .into_iter()
        .map(|scalar| scalar.kind)
        .find(|&kind| kind != Kind::None)
        .unwrap_or(Kind::None)
}
