//! Tuples as values: their parts, their arithmetic, and lines of them.
//!
//! A tuple is a list. Where it may be `none`, all its parts come and go together.

use super::{Ground, Grounder, Members, Value, too_large};
use crate::base::limits;
use crate::base::source::Span;
use crate::rules::lang::syntax::Operator;
use crate::rules::lang::with_stack;
use crate::rules::model::graph::Term;

impl Grounder<'_> {
    /// The parts of a tuple, each undefined where the tuple is `none`. Any other value is its one part.
    pub(super) fn parts(&mut self, value: &Value, span: Span) -> Ground<Vec<Value>> {
        let Value::List(list) = value else {
            return Ok(vec![value.clone()]);
        };
        let places = 1..=self.width(list).clamp(1, limits::NESTING as u64) as i64;
        places
            .map(|place| self.item(value, &Value::number(Term::Constant(place)), span))
            .collect()
    }

    /// Combines two tuples part by part. A number goes with every part.
    pub(super) fn by_parts(
        &mut self,
        left: &Value,
        right: &Value,
        span: Span,
        combine: impl Fn(&mut Self, &Value, &Value) -> Ground<Value>,
    ) -> Ground<Value> {
        let left = self.parts(left, span)?;
        let right = self.parts(right, span)?;
        let pairs = left
            .iter()
            .cycle()
            .zip(right.iter().cycle())
            .take(left.len().max(right.len()));
        let parts: Vec<Value> = pairs
            .map(|(left, right)| combine(self, left, right))
            .collect::<Ground<_>>()?;
        let defined = self.graph.all(parts.iter().map(Value::defined));
        Ok(Value::list_of(parts, defined))
    }

    /// The option at `place`, part by part, if all the options that have any parts have equally many.
    pub(super) fn choose_tuple(
        &mut self,
        place: Term,
        options: &[Value],
        span: Span,
    ) -> Ground<Option<Value>> {
        let rows: Vec<_> = options
            .iter()
            .map(|option| self.members(option, span))
            .collect::<Ground<_>>()?;
        let Some(sample) = rows.iter().max_by_key(|row| row.len()) else {
            return Ok(None);
        };
        let is_whole = |row: &Vec<(Term, Value)>| {
            row.len() == sample.len() && row.iter().all(|part| part.0 == row[0].0)
        };
        if !rows.iter().all(|row| row.is_empty() || is_whole(row)) {
            return Ok(None);
        }
        let has_parts = |(option, row): (&Value, &Vec<(Term, Value)>)| match row.first() {
            Some(&(present, _)) if present != option.defined() => present,
            first => (first.is_some() || *option == Value::Undefined).into(),
        };
        let present = Vec::from_iter(options.iter().zip(&rows).map(has_parts));
        let defined = Vec::from_iter(options.iter().map(Value::defined));
        let present = self.graph.element(place, &present);
        let defined = self.graph.element(place, &defined);
        let mut members = Members::Integers(Vec::new());
        for (at, filler) in sample.iter().enumerate() {
            let column = Vec::from_iter(
                rows.iter()
                    .map(|row| row.get(at).unwrap_or(filler).1.clone()),
            );
            members.push(present, with_stack(|| self.choose(place, &column, span))?);
        }
        Ok(Some(Value::list(members, defined)))
    }

    /// `start + direction`, and so on, for as long as that is one of the `squares`.
    pub(super) fn ray(
        &mut self,
        start: &Value,
        direction: &Value,
        squares: &Value,
        span: Span,
    ) -> Ground<Value> {
        let Value::List(list) = squares else {
            return Ok(Value::Undefined);
        };
        let mut square = self.arithmetic(Operator::Add, start, direction, span)?;
        let stays = self.equal(&square, start, span)?;
        let mut goes_on = self.graph.not(stays);
        let mut members = Members::Integers(Vec::new());
        // No square comes twice, so the line is no longer than the list.
        for length in 0..self.width(list) {
            let is_inside = self.contains(squares, &square, span)?;
            goes_on = self.graph.and(goes_on, is_inside);
            if goes_on == Term::FALSE {
                break;
            } else if length == limits::LIST_MEMBERS as u64 {
                return Err(too_large(
                    span,
                    "the members of a list",
                    limits::LIST_MEMBERS,
                ));
            }
            self.charge(4, span)?;
            let next = self.arithmetic(Operator::Add, &square, direction, span)?;
            members.push(goes_on, std::mem::replace(&mut square, next));
        }
        Ok(Value::list(members, Term::TRUE))
    }
}
