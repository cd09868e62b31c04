//! Finds members of a long constant list by a hash table, where a loop would go through them all.
//!
//! That serves `x in list`, and a binder whose `where` asks that some of its names have given values.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Ground, Grounder, List, Members, Value};
use crate::rules::lang::syntax::{Binders, Comparison, ExpressionId, ExpressionKind};
use crate::rules::model::graph::Term;

/// A shorter list is as quick to go through.
const SHORTEST: usize = 12;

/// By the values of some parts: the places of the members that have them.
type Index = FxHashMap<Vec<i64>, Vec<usize>>;

/// A list's address, and those parts.
type Key = (*const List, Vec<usize>);

/// The list is held so that its address is not used again.
#[derive(Default)]
pub struct Selections(FxHashMap<Key, (Rc<List>, Option<Index>)>);

/// The parts of a constant that is one value, or a tuple of such.
pub fn plain_parts(value: &Value) -> Option<Vec<i64>> {
    let Value::List(list) = value else {
        return Some(vec![value.plain()?]);
    };
    match &list.members {
        _ if list.defined != Term::TRUE => None,
        Members::Integers(parts) => Some(parts.clone()),
        Members::Guarded(parts) => parts
            .iter()
            .map(|(present, part)| part.plain().filter(|_| *present == Term::TRUE))
            .collect(),
        Members::Range(..) => None,
    }
}

impl Selections {
    /// The places of the members of `width` parts that have these values in some of them.
    fn places(
        &mut self,
        list: &Rc<List>,
        width: usize,
        parts: Vec<usize>,
        wanted: &[i64],
    ) -> Option<&[usize]> {
        let Members::Guarded(members) = &list.members else {
            return None;
        };
        let sample = &members
            .get(SHORTEST - 1)
            .filter(|_| list.defined == Term::TRUE)?
            .1;
        let is_tuple = |member: &Value| matches!(member, Value::List(_));
        if is_tuple(sample) != (width > 1) || plain_parts(sample)?.len() != width {
            return None;
        }
        let (_, index) =
            self.0
                .entry((Rc::as_ptr(list), parts))
                .or_insert_with_key(|(_, parts)| {
                    let index = members.iter().enumerate().try_fold(
                        Index::default(),
                        |mut index, (place, (present, member))| {
                            crate::base::resources::poll_limits(width);
                            let own = plain_parts(member).filter(|own| {
                                *present == Term::TRUE
                                    && own.len() == width
                                    && is_tuple(member) == (width > 1)
                            })?;
                            index
                                .entry(parts.iter().map(|&part| own[part]).collect())
                                .or_default()
                                .push(place);
                            Some(index)
                        },
                    );
                    (list.clone(), index)
                });
        Some(index.as_ref()?.get(wanted).map_or(&[], Vec::as_slice))
    }
}

impl Grounder<'_> {
    /// A list that is made anew each time would only fill the memory.
    fn is_named_constant(&self, list: ExpressionId) -> bool {
        matches!(self.file.expression(list).kind, ExpressionKind::Name(name)
            if self.local(name).is_none() && self.constants[name.symbol.0 as usize].is_some())
    }

    /// Whether a constant is in a long list of constants. Gives nothing for other values.
    pub(super) fn is_listed(
        &mut self,
        source: ExpressionId,
        list: &Value,
        wanted: &Value,
    ) -> Option<bool> {
        let (Value::List(list), true) = (list, self.is_named_constant(source)) else {
            return None;
        };
        let parts = plain_parts(wanted)
            .filter(|parts| matches!(wanted, Value::List(_)) == (parts.len() > 1))?;
        Some(
            !self
                .selections
                .places(list, parts.len(), (0..parts.len()).collect(), &parts)?
                .is_empty(),
        )
    }

    /// For one binder with `where (a, b) == ...`: just the members that meet that. Otherwise, the whole list.
    pub(super) fn selected(&mut self, binders: &Binders, source: Value) -> Ground<Value> {
        let (Value::List(list), Some((parts, wanted))) = (&source, self.selection(binders)) else {
            return Ok(source);
        };
        let wanted =
            plain_parts(&self.evaluate(wanted)?).filter(|wanted| wanted.len() == parts.len());
        let places = wanted.and_then(|wanted| {
            self.selections
                .places(list, binders.binders[0].names.len(), parts, &wanted)
        });
        Ok(match (places, &list.members) {
            (Some(places), Members::Guarded(members)) => Value::list_of(
                places.iter().map(|&place| members[place].1.clone()),
                Term::TRUE,
            ),
            _ => source,
        })
    }

    /// The places among a binder's names of those that its `where` compares, and the other local names that they must equal.
    fn selection(&self, binders: &Binders) -> Option<(Vec<usize>, ExpressionId)> {
        let kind = |id| &self.file.expression(id).kind;
        let ([binder], ExpressionKind::Compare(left, rest)) =
            (&binders.binders[..], kind(binders.condition?))
        else {
            return None;
        };
        let (&[(Comparison::Equal, right)], None, true) = (
            &rest[..],
            binder.stop,
            self.is_named_constant(binder.source),
        ) else {
            return None;
        };
        let names = |id: ExpressionId| {
            let parts = if let ExpressionKind::Tuple(parts) = kind(id) {
                parts.clone()
            } else {
                vec![id]
            };
            parts
                .into_iter()
                .map(|part| {
                    if let ExpressionKind::Name(name) = *kind(part) {
                        Some(name)
                    } else {
                        None
                    }
                })
                .collect::<Option<Vec<_>>>()
        };
        let place_of = |name: &crate::rules::lang::syntax::Name| {
            binder
                .names
                .iter()
                .rposition(|own| own.symbol == name.symbol)
        };
        let is_outer = names(right)?
            .iter()
            .all(|name| place_of(name).is_none() && self.local(*name).is_some());
        Some((
            names(*left)?.iter().map(place_of).collect::<Option<_>>()?,
            right,
        ))
        .filter(|_| is_outer)
    }
}
