//! Remembers the parts of a move that read only a few of its many binders.
//!
//! An expression's value depends on nothing but the local names that it reads, the mover, and whether it
//! stands inside `after`.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Ground, Grounder, Value};
use crate::rules::lang::syntax::{ExpressionId, ExpressionKind, Name};

/// Inside loops that run fewer times than this, remembering saves too little.
const LEAST_REPEATS: f64 = 2000.0;
const MOST_NAMES: usize = 4;
const LARGEST_EXPRESSION: usize = 100;
const MOST_RESULTS: usize = 50_000;

/// An expression, the mover, whether it is inside `after`, and each name as a number or a list's address.
type Key = (u32, bool, bool, [(bool, i64); MOST_NAMES]);

#[derive(Default)]
pub struct Repeats {
    /// By expression, once it has been looked at: the local names that it reads, if it is worth remembering.
    names: Vec<Option<Option<Vec<Name>>>>,
    /// Each result keeps the values of its names, so that no list's address is used again.
    results: FxHashMap<Key, (Value, Vec<Value>)>,
}

impl Grounder<'_> {
    /// Gives the expression's value from last time, or else has `work` find it.
    #[inline]
    pub(super) fn remembering(
        &mut self,
        id: ExpressionId,
        work: impl FnOnce(&mut Self) -> Ground<Value>,
    ) -> Ground<Value> {
        let Some(key) = (self.repeats >= LEAST_REPEATS)
            .then(|| self.key_of(id))
            .flatten()
        else {
            return work(self);
        };
        if let Some((known, _)) = self.remembered.results.get(&key) {
            return Ok(known.clone());
        }
        let open_reads = self.circles.reads;
        let value = work(self)?;
        if self.remembered.results.len() < MOST_RESULTS
            && self.circles.is_settled_since(open_reads)
            && matches!(value, Value::Scalar(_))
        {
            let names = self.remembered.names[id.index()].iter().flatten().flatten();
            let lists = names
                .filter_map(|&name| self.local(name))
                .filter(|value| matches!(value, Value::List(_)));
            let lists = lists.cloned().collect();
            self.remembered.results.insert(key, (value.clone(), lists));
        }
        Ok(value)
    }

    fn key_of(&mut self, id: ExpressionId) -> Option<Key> {
        let turn = self.turn?;
        if self.remembered.names.len() <= id.index() {
            self.remembered.names.resize(id.index() + 1, None);
        }
        if self.remembered.names[id.index()].is_none() {
            self.remembered.names[id.index()] = Some(self.few_names(id));
        }
        let mut values = [(false, 0); MOST_NAMES];
        for (slot, &name) in values
            .iter_mut()
            .zip(self.remembered.names[id.index()].as_ref()?.as_ref()?)
        {
            *slot = match self.local(name)? {
                Value::List(list) => (true, Rc::as_ptr(list).addr() as i64),
                number => (false, number.integer()?),
            };
        }
        Some((id.index() as u32, turn != 0, self.in_after, values))
    }

    /// The local names that an expression reads, unless they are many, or it is quick to work out.
    fn few_names(&self, id: ExpressionId) -> Option<Vec<Name>> {
        let mut names = Vec::<Name>::new();
        let mut pending = vec![id];
        let mut size = 0;
        let mut is_costly = false;
        while let Some(part) = pending.pop() {
            let kind = &self.file.expression(part).kind;
            if let ExpressionKind::Name(name) = *kind
                && self.local(name).is_some()
                && names.iter().all(|known| known.symbol != name.symbol)
            {
                names.push(name);
            }
            is_costly |= matches!(
                kind,
                ExpressionKind::Index(..) | ExpressionKind::Call(..) | ExpressionKind::In(..)
            );
            pending.extend(kind.parts());
            size += 1;
            if size > LARGEST_EXPRESSION || names.len() > MOST_NAMES {
                return None;
            }
        }
        (is_costly && names.len() < self.locals.len() - self.frame).then_some(names)
    }
}
