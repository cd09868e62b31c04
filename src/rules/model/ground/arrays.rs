//! Reads of variables, and which variable a set of indices names.

use std::collections::BTreeSet;
use std::rc::Rc;

use indexmap::IndexMap;

use super::constants::GroundDomain;
use super::{Ground, Grounder, Value, too_large};
use crate::base::limits;
use crate::base::source::{Diagnostic, Span};
use crate::rules::lang::syntax::Name;
use crate::rules::model::graph::{Input, Term};
use crate::rules::model::{Kind, NONE};

/// A state array or a problem's array. A plain variable is an array with no axes.
#[derive(Clone, Debug, Default)]
pub struct GroundArray {
    /// The values that each index takes in some entry.
    pub axes: Vec<BTreeSet<i64>>,
    /// By axis: its tuples, if it is a list of those. An index along it is then a place in that list.
    pub tuple_axes: Vec<Option<Rc<GroundDomain>>>,
    /// In order of declaration. A problem's array may have gaps.
    pub entries: IndexMap<Vec<i64>, Entry, rustc_hash::FxBuildHasher>,
    pub is_boolean: bool,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub variable: usize,
    pub domain: Rc<GroundDomain>,
}

/// The entries that some indices could name. Where `valid` holds, they name the one at `offset`.
pub struct Location<'a> {
    pub entries: Vec<Option<&'a Entry>>,
    pub offset: Term,
    pub valid: Term,
}

/// Every combination of one value from each list, with the last changing fastest.
pub fn combinations(axes: &[Vec<i64>]) -> impl Iterator<Item = Vec<i64>> {
    let count: usize = axes.iter().map(Vec::len).product();
    (0..count).map(move |mut rest| {
        let mut indices = vec![0; axes.len()];
        for (index, axis) in indices.iter_mut().zip(axes).rev() {
            *index = axis[rest % axis.len()];
            rest /= axis.len();
        }
        indices
    })
}

/// The values of each axis of a new array, unless it would bring the variables past their limit.
pub fn axis_values(
    axes: &[Option<GroundDomain>],
    variables: usize,
    span: Span,
) -> Ground<Vec<Vec<i64>>> {
    let size = axes.iter().fold(1u64, |size, axis| {
        size.saturating_mul(axis.as_ref().map_or(0, |axis| axis.domain.size()))
    });
    if size.saturating_add(variables as u64) > limits::VARIABLES as u64 {
        return Err(too_large(span, "variables", limits::VARIABLES));
    }
    Ok(axes
        .iter()
        .map(|axis| {
            axis.iter()
                .flat_map(|axis| axis.domain.values())
                .take(size as usize)
                .collect()
        })
        .collect())
}

/// The axis itself, if it is a list of tuples.
pub fn tuple_axes(axes: &[Option<GroundDomain>]) -> Vec<Option<Rc<GroundDomain>>> {
    axes.iter()
        .map(|axis| {
            axis.clone()
                .filter(|axis| axis.compounds.is_some())
                .map(Rc::new)
        })
        .collect()
}

impl GroundArray {
    /// Adds an entry, and says whether it is new.
    pub fn insert(&mut self, indices: Vec<i64>, entry: Entry) -> bool {
        for (axis, &index) in self.axes.iter_mut().zip(&indices) {
            axis.insert(index);
        }
        self.entries.insert(indices, entry).is_none()
    }

    /// The entry that a few constants name. Most indices are such.
    fn at_constants(&self, indices: &[Value]) -> Option<&Entry> {
        let mut numbers = [0; 4];
        let numbers = numbers
            .get_mut(..indices.len())
            .filter(|_| indices.len() == self.axes.len())?;
        for (number, index) in numbers.iter_mut().zip(indices) {
            *number = index.plain()?;
        }
        self.entries.get(&*numbers)
    }
}

impl Grounder<'_> {
    pub(super) fn array(&self, name: Name) -> Ground<Rc<GroundArray>> {
        // Arrays are declared before any rule is ground, so only a constant can come too early.
        self.arrays.get(&name.symbol).cloned().ok_or_else(|| {
            Diagnostic::new(
                name.span,
                format!(
                    "expected a constant, but `{}` is a variable",
                    self.file.text(name)
                ),
            )
        })
    }

    pub(super) fn declare_array(
        &mut self,
        name: Name,
        axes: usize,
        kind: Kind,
    ) -> &mut GroundArray {
        let empty = GroundArray {
            axes: vec![BTreeSet::new(); axes],
            tuple_axes: vec![None; axes],
            is_boolean: kind == Kind::Boolean,
            ..GroundArray::default()
        };
        Rc::make_mut(
            self.arrays
                .entry(name.symbol)
                .or_insert_with(|| Rc::new(empty)),
        )
    }

    /// A bare name: the variable itself, or the flat list of an array's entries.
    pub(super) fn whole_array(&mut self, name: Name) -> Ground<Value> {
        let array = self.array(name)?;
        self.charge(array.entries.len(), name.span)?;
        let values: Vec<Value> = array
            .entries
            .values()
            .map(|entry| self.entry_value(entry, name.span))
            .collect::<Ground<_>>()?;
        Ok(if array.axes.is_empty() {
            values.into_iter().next().unwrap_or(Value::Undefined)
        } else {
            Value::list_of(values, Term::TRUE)
        })
    }

    fn entry_value(&mut self, entry: &Entry, span: Span) -> Ground<Value> {
        let input = if self.in_after {
            Input::Next(entry.variable)
        } else {
            Input::Variable(entry.variable)
        };
        let GroundDomain { domain, compounds } = &*entry.domain;
        let term = self.graph.input(input, domain.bounds);
        let Some(compounds) = compounds else {
            return Ok(Value::scalar(domain.kind, term, Term::TRUE));
        };
        if let Some(known) = self.squares.values.get(&term) {
            return Ok(known.clone());
        }
        let none = domain
            .contains(NONE)
            .then(|| Value::constant(Kind::None, NONE));
        let options = Vec::from_iter(none.into_iter().chain(compounds.values.iter().cloned()));
        let place = self.graph.sum([(1, term)], -domain.bounds.low);
        let value = self.choose(place, &options, span)?;
        self.squares
            .values
            .extend(term.node().map(|_| (term, value.clone())));
        Ok(value)
    }

    /// Takes one index for each axis from the front of `indices`. A tuple stands for its parts, and they for it.
    fn take_indices(
        &mut self,
        array: &GroundArray,
        indices: &mut Vec<Value>,
        span: Span,
    ) -> Ground<Vec<Value>> {
        let mut taken = Vec::with_capacity(array.axes.len());
        for tuples in &array.tuple_axes {
            while tuples.is_none() && matches!(indices.first(), Some(Value::List(_))) {
                let parts = self.parts(&indices[0], span)?;
                indices.splice(..1, parts);
            }
            let mut index = if indices.is_empty() {
                Value::Undefined
            } else {
                indices.remove(0)
            };
            if let Some(domain) = tuples {
                if let (Value::Scalar(_), Some(Value::List(sample))) = (
                    &index,
                    domain
                        .compounds
                        .as_ref()
                        .and_then(|compounds| compounds.values.first()),
                ) {
                    let more = indices
                        .len()
                        .min(self.width(sample).saturating_sub(1) as usize);
                    let parts = Vec::from_iter([index].into_iter().chain(indices.drain(..more)));
                    let defined = self.graph.all(parts.iter().map(Value::defined));
                    index = Value::list_of(parts, defined);
                }
                let (place, inside) = self.encode(&index, domain, span)?;
                index = Value::scalar(Kind::Integer, place, inside);
            }
            taken.push(index);
        }
        Ok(taken)
    }

    /// Takes its indices from the front of `indices`.
    pub(super) fn read(
        &mut self,
        array: &GroundArray,
        indices: &mut Vec<Value>,
        span: Span,
    ) -> Ground<Value> {
        if let ([square], false) = (&indices[..], array.axes.is_empty())
            && let Some(cases) = self.square_cases(square)
        {
            indices.clear();
            let entries = cases
                .values
                .iter()
                .map(|case| self.read(array, &mut case.clone(), span));
            let entries: Vec<Value> = entries.collect::<Ground<_>>()?;
            return self.choose(cases.place, &entries, span);
        }
        let Location {
            entries,
            offset,
            valid,
        } = self.locate(array, indices, span)?;
        let mut options = entries
            .iter()
            .map(|entry| entry.map_or(Ok(Value::Undefined), |entry| self.entry_value(entry, span)));
        let chosen = if entries.len() == 1
            && let Some(only) = options.next()
        {
            only?
        } else {
            let options: Vec<Value> = options.collect::<Ground<_>>()?;
            self.choose(offset, &options, span)?
        };
        let value = self.restrict(&chosen, valid);
        Ok(if array.is_boolean {
            Value::condition(self.truth(&value))
        } else {
            value
        })
    }

    pub(super) fn stray_indices(&self) -> Vec<Span> {
        let stray = self
            .indices_reach
            .iter()
            .filter(|(_, reaches)| !**reaches)
            .map(|(span, _)| *span);
        stray.collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub(super) fn locate<'e>(
        &mut self,
        array: &'e GroundArray,
        indices: &mut Vec<Value>,
        span: Span,
    ) -> Ground<Location<'e>> {
        let indices = self.take_indices(array, indices, span)?;
        let location = self.candidates(array, &indices, span)?;
        let reaches = location.valid != Term::FALSE && location.entries.iter().any(Option::is_some);
        *self.indices_reach.entry(span).or_default() |= reaches;
        Ok(location)
    }

    fn candidates<'e>(
        &mut self,
        array: &'e GroundArray,
        indices: &[Value],
        span: Span,
    ) -> Ground<Location<'e>> {
        if let Some(entry) = array.at_constants(indices) {
            self.charge(20, span)?;
            return Ok(Location {
                entries: vec![Some(entry)],
                offset: Term::Constant(0),
                valid: Term::TRUE,
            });
        }
        let mut offset = Term::Constant(0);
        let mut valid = Term::TRUE;
        let mut candidates = Vec::new();
        let mut count = 1usize;
        for (axis, index) in array.axes.iter().zip(indices) {
            let index = index.as_scalar();
            let bounds = self.graph.bounds(index.term);
            let values: Vec<i64> = axis.range(bounds.low..=bounds.high).copied().collect();
            let (Some(&low), Some(&high), false) =
                (values.first(), values.last(), index.defined == Term::FALSE)
            else {
                return Ok(Location {
                    entries: Vec::new(),
                    offset,
                    valid: Term::FALSE,
                });
            };
            let (place, inside) = if index.term.constant().is_some() {
                (Term::Constant(0), index.defined)
            } else if high.abs_diff(low) < values.len() as u64 {
                self.place(index, low, high)
            } else {
                let matches: Vec<Term> = values
                    .iter()
                    .map(|&value| self.graph.equals(index.term, value))
                    .collect();
                let listed = self.graph.any(matches.iter().copied());
                (
                    self.graph.sum((0..).zip(matches), 0),
                    self.graph.and(index.defined, listed),
                )
            };
            offset = self
                .graph
                .sum([(values.len() as i64, offset), (1, place)], 0);
            valid = self.graph.and(valid, inside);
            count = count.saturating_mul(values.len());
            candidates.push(values);
        }
        if count > limits::LIST_MEMBERS {
            return Err(too_large(
                span,
                "the members of a list",
                limits::LIST_MEMBERS,
            ));
        }
        self.charge(count.saturating_mul(20), span)?;
        Ok(Location {
            entries: combinations(&candidates)
                .map(|indices| array.entries.get(&indices))
                .collect(),
            offset,
            valid,
        })
    }
}
