//! Picks a member of a list by an index that may depend on variables.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::lists::common_kind;
use super::{Ground, Grounder, List, Members, Scalar, Value};
use crate::base::source::Span;
use crate::rules::lang::syntax::{ExpressionId, ExpressionKind, Name, Operator};
use crate::rules::lang::{Global, with_stack};
use crate::rules::model::Kind;
use crate::rules::model::graph::{Table, Term};

/// Rectangular tables of constants, laid flat, by the address of their list and the number of
/// indices. The list is held so that its address is not reused.
pub type DenseLists = FxHashMap<(*const List, usize), (Rc<List>, Option<(Vec<i64>, Arc<Table>)>)>;

impl Grounder<'_> {
    /// `base[i, j]`, where `m[i][j]` counts as `m[i, j]`.
    pub(super) fn indexed(&mut self, id: ExpressionId) -> Ground<Value> {
        let span = self.file.span(id);
        let mut indices = Vec::new();
        let base = self.gather_indices(id, &mut indices)?;
        let mut current = match self.file.expression(base).kind {
            ExpressionKind::Name(name)
                if self.local(name).is_none()
                    && matches!(
                        self.globals.get(name.symbol),
                        Some(Global::State(_) | Global::Variable)
                    ) =>
            {
                let array = self.array(name)?;
                self.read(&array, &mut indices, span)?
            }
            _ => self.evaluate(base)?,
        };
        if indices.iter().any(|index| {
            !matches!(
                index,
                Value::Scalar(Scalar {
                    kind: Kind::Integer,
                    ..
                })
            )
        }) {
            indices = self.places(&indices, span)?;
        }
        let mut indices = &indices[..];
        while let [index, rest @ ..] = indices {
            if let Some(entry) = self.dense_entry(&current, indices) {
                return Ok(entry);
            }
            current = self.item(&current, index, span)?;
            indices = rest;
        }
        Ok(current)
    }

    /// Indices as places in lists. A tuple is several, and a member of an enum stands where it is declared.
    fn places(&mut self, indices: &[Value], span: Span) -> Ground<Vec<Value>> {
        let mut places = Vec::new();
        for index in indices {
            for part in self.parts(index, span)? {
                let Scalar {
                    kind,
                    term,
                    defined,
                } = part.as_scalar();
                let place = if kind == Kind::Integer {
                    term
                } else {
                    self.graph.sum([(1, term)], 1)
                };
                places.push(Value::scalar(Kind::Integer, place, defined));
            }
        }
        Ok(places)
    }

    /// A list in the order of the enum. A member that is left out has no value.
    pub(super) fn table(&mut self, entries: &[(Name, ExpressionId)]) -> Ground<Value> {
        let mut values = Vec::new();
        for &(member, value) in entries {
            let Some(Global::Member { index, .. }) = self.globals.get(member.symbol) else {
                continue;
            };
            values.resize(values.len().max(index + 1), Value::Undefined);
            values[index] = self.evaluate(value)?;
        }
        Ok(Value::list_of(values, Term::TRUE))
    }

    /// Adds the values of all the indices, from the left, and gives what they index.
    fn gather_indices(
        &mut self,
        id: ExpressionId,
        values: &mut Vec<Value>,
    ) -> Ground<ExpressionId> {
        let ExpressionKind::Index(inner, indices) = &self.file.expression(id).kind else {
            return Ok(id);
        };
        let base = with_stack(|| self.gather_indices(*inner, values))?;
        for &index in indices {
            values.push(self.evaluate(index)?);
        }
        Ok(base)
    }

    /// A variable place in a rectangular table of numbers is one lookup, however large the table.
    fn dense_entry(&mut self, value: &Value, indices: &[Value]) -> Option<Value> {
        let Value::List(list) = value else {
            return None;
        };
        if indices[0].is_constant() {
            return None;
        }
        let (_, dense) = self
            .dense_lists
            .entry((Rc::as_ptr(list), indices.len()))
            .or_insert_with(|| {
                let mut lengths = Vec::new();
                let mut values = Vec::new();
                let is_dense = flatten(list, 0, indices.len(), &mut lengths, &mut values).is_some()
                    && !values.is_empty();
                (
                    list.clone(),
                    is_dense.then(|| (lengths, self.graph.table(values))),
                )
            });
        let (lengths, table) = dense.clone()?;
        let mut offset = Term::Constant(0);
        let mut defined = Term::TRUE;
        for (length, index) in lengths.into_iter().zip(indices) {
            let (place, inside) = self.place(index.as_scalar(), 1, length);
            offset = self.graph.sum([(length, offset), (1, place)], 0);
            defined = self.graph.and(defined, inside);
        }
        Some(Value::scalar(
            Kind::Integer,
            self.graph.lookup(table, offset),
            defined,
        ))
    }

    /// How far `index` is above `low`, and the condition that it is defined and at most `high`.
    pub(super) fn place(&mut self, index: Scalar, low: i64, high: i64) -> (Term, Term) {
        let inside = self.graph.within(index.term, low, high);
        let mut term = index.term;
        let bounds = self.graph.bounds(index.term);
        // Offsets get multiplied by strides, so a wild index is reined in before it can overflow.
        if bounds.low.abs_diff(low).max(bounds.high.abs_diff(low)) > 1 << 24 {
            term = self.graph.max(vec![term, Term::Constant(low)]);
            term = self.graph.min(vec![term, Term::Constant(high)]);
        }
        (
            self.graph.subtract(term, Term::Constant(low)),
            self.graph.and(index.defined, inside),
        )
    }

    /// The member at `index`, counted from 1.
    pub(super) fn item(&mut self, value: &Value, index: &Value, span: Span) -> Ground<Value> {
        let (Value::List(list), Value::Scalar(scalar)) = (value, index) else {
            return Ok(Value::Undefined);
        };
        self.charge(1, span)?;
        let picked = match (&list.members, index.integer()) {
            (Members::Range(low, _), _) => {
                let length = self.length(list, span)?;
                let most = self.width(list).min(i64::MAX as u64) as i64;
                let (place, inside) = self.place(*scalar, 1, most);
                let present = self.graph.less_or_equal(scalar.term, length);
                let place = Value::scalar(Kind::Integer, place, self.graph.and(inside, present));
                self.arithmetic(Operator::Add, &Value::number(*low), &place, span)?
            }
            (_, Some(place)) if place < 1 || place as u64 > self.width(list) => Value::Undefined,
            (Members::Integers(values), Some(place)) => {
                Value::constant(Kind::Integer, values[place as usize - 1])
            }
            (Members::Guarded(members), Some(place))
                if members[..place as usize]
                    .iter()
                    .all(|(guard, _)| *guard == Term::TRUE) =>
            {
                members[place as usize - 1].1.clone()
            }
            (Members::Guarded(members), Some(place))
                if members.iter().all(|(guard, _)| *guard == members[0].0) =>
            {
                self.restrict(&members[place as usize - 1].1, members[0].0)
            }
            _ => match self.fixed_members(value, span)? {
                Some(options) => {
                    let (place, inside) = self.place(*scalar, 1, options.len() as i64);
                    let chosen = self.choose(place, &options, span)?;
                    self.restrict(&chosen, inside)
                }
                None => self.item_by_count(value, index, span)?,
            },
        };
        Ok(self.restrict(&picked, list.defined))
    }

    /// In a list whose members come and go, a member's place is the count of those present so far.
    fn item_by_count(&mut self, value: &Value, index: &Value, span: Span) -> Ground<Value> {
        let mut picked = Value::Undefined;
        let mut count = Term::Constant(0);
        for (present, member) in self.members(value, span)? {
            self.charge(20, span)?;
            count = self.graph.add(count, present);
            let reached = self.equal(&Value::number(count), index, span)?;
            let chosen = self.graph.and(present, reached);
            picked = self.merge(chosen, &member, &picked, span)?;
        }
        Ok(picked)
    }

    /// The option at `place`, counted from 0.
    pub(super) fn choose(&mut self, place: Term, options: &[Value], span: Span) -> Ground<Value> {
        self.charge(options.len(), span)?;
        let list = options
            .iter()
            .find(|option| matches!(option, Value::List(_)));
        let Some(sample) = list.or(options.iter().find(|option| **option != Value::Undefined))
        else {
            return Ok(Value::Undefined);
        };
        let defined: Vec<Term> = options.iter().map(Value::defined).collect();
        let defined = self.graph.element(place, &defined);
        if let Value::Scalar(sample) = sample {
            let scalars: Vec<Scalar> = options
                .iter()
                .map(|option| {
                    if let Value::Scalar(scalar) = option {
                        *scalar
                    } else {
                        *sample
                    }
                })
                .collect();
            let terms: Vec<Term> = scalars.iter().map(|scalar| scalar.term).collect();
            return Ok(Value::scalar(
                common_kind(&scalars),
                self.graph.element(place, &terms),
                defined,
            ));
        }
        if let Some(tuple) = self.choose_tuple(place, options, span)? {
            return Ok(tuple);
        }
        let mut members = Members::Integers(Vec::new());
        for (at, option) in (0..).zip(options) {
            let chosen = self.graph.equals(place, at);
            for (present, member) in self.members(option, span)? {
                members.push(self.graph.and(chosen, present), member);
            }
        }
        Ok(Value::list(members, defined))
    }
}

fn flatten(
    list: &List,
    depth: usize,
    indices: usize,
    lengths: &mut Vec<i64>,
    values: &mut Vec<i64>,
) -> Option<()> {
    let mut has_length = |length: usize| {
        if lengths.len() == depth {
            lengths.push(length as i64);
        }
        (list.defined == Term::TRUE && lengths[depth] == length as i64).then_some(())
    };
    match &list.members {
        Members::Integers(row) if depth + 1 == indices => {
            has_length(row.len()).map(|()| values.extend(row))
        }
        Members::Guarded(rows) if depth + 1 < indices => {
            has_length(rows.len())?;
            rows.iter().try_for_each(|row| match row {
                (Term::TRUE, Value::List(row)) => flatten(row, depth + 1, indices, lengths, values),
                _ => None,
            })
        }
        _ => None,
    }
}
