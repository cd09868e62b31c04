//! The values that a variable may take, and their names.
//!
//! Every value is an integer: `false` and `true` are 0 and 1, the members of an enum count from 0,
//! and `none` is -1.

use std::sync::Arc;

use super::Letters;
use super::graph::{Bounds, Graph, Term};
use crate::base::text::{find_name, join};

pub const NONE: i64 = -1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Integer,
    Boolean,
    /// A member of the enumeration with this index in the [`Vocabulary`], or `none`.
    Member(u32),
    /// The literal `none`, which belongs to no one enumeration.
    None,
}

impl Kind {
    /// A game's first enumeration is always its players.
    pub const PLAYER: Kind = Kind::Member(0);
}

/// A set of values in their order. It is never empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Domain {
    pub kind: Kind,
    pub bounds: Bounds,
    /// The values, unless they are all of `bounds` in ascending order.
    listed: Option<Arc<[i64]>>,
}

impl Domain {
    pub fn range(kind: Kind, low: i64, high: i64) -> Self {
        Self {
            kind,
            bounds: Bounds { low, high },
            listed: None,
        }
    }

    /// A domain of distinct values, in the order given. Integers must ascend.
    pub fn listed(kind: Kind, values: Vec<i64>) -> Self {
        let bounds = Bounds::hull(values.iter().map(|&value| Bounds::exactly(value)));
        let is_range = values.is_sorted() && bounds.width() == values.len() as u64;
        Self {
            kind,
            bounds,
            listed: (!is_range).then(|| values.into()),
        }
    }

    /// The number of values, saturating.
    pub fn size(&self) -> u64 {
        self.last_ordinal().saturating_add(1)
    }

    pub fn last_ordinal(&self) -> u64 {
        self.listed
            .as_ref()
            .map_or(self.bounds.high.abs_diff(self.bounds.low), |values| {
                values.len() as u64 - 1
            })
    }

    /// Whether every integer between the bounds is a value.
    pub fn is_dense(&self) -> bool {
        self.size() == self.bounds.width()
    }

    /// The values in ascending order, if there are gaps between them.
    pub fn sparse_values(&self) -> Option<Arc<[i64]>> {
        let values = self.listed.as_ref().filter(|_| !self.is_dense())?;
        if self.kind == Kind::Integer {
            return Some(values.clone());
        }
        let mut sorted = values.to_vec();
        sorted.sort_unstable();
        Some(sorted.into())
    }

    /// Whether the values are all the integers between the bounds, in ascending order.
    pub fn is_range(&self) -> bool {
        self.listed.is_none()
    }

    pub fn value(&self, ordinal: u64) -> i64 {
        self.listed
            .as_ref()
            .map_or(self.bounds.low.wrapping_add_unsigned(ordinal), |values| {
                values[ordinal as usize]
            })
    }

    pub fn ordinal(&self, value: i64) -> Option<u64> {
        match &self.listed {
            None => self
                .bounds
                .contains(value)
                .then(|| value.abs_diff(self.bounds.low)),
            Some(values) if self.kind == Kind::Integer => {
                values.binary_search(&value).ok().map(|at| at as u64)
            }
            // Most such lists count from 0, and may be long.
            Some(values)
                if usize::try_from(value).is_ok_and(|at| values.get(at) == Some(&value)) =>
            {
                Some(value as u64)
            }
            Some(values) => values
                .iter()
                .position(|&member| member == value)
                .map(|at| at as u64),
        }
    }

    pub fn contains(&self, value: i64) -> bool {
        self.ordinal(value).is_some()
    }

    pub fn values(&self) -> impl Iterator<Item = i64> + Clone {
        (0..=self.last_ordinal()).map(|ordinal| self.value(ordinal))
    }

    /// The condition that `term` is one of the values.
    pub fn holds(&self, graph: &mut Graph, term: Term) -> Term {
        if self.is_dense() {
            return graph.within(term, self.bounds.low, self.bounds.high);
        }
        let options: Vec<Term> = self
            .values()
            .map(|value| graph.equals(term, value))
            .collect();
        graph.any(options)
    }
}

/// The author's names for the members of each enumeration.
#[derive(Clone, Debug, Default)]
pub struct Vocabulary {
    enumerations: Vec<Vec<String>>,
    pub letters: Letters,
}

impl Vocabulary {
    pub fn add(&mut self, members: Vec<String>) -> Kind {
        self.enumerations.push(members);
        Kind::Member(self.enumerations.len() as u32 - 1)
    }

    /// The name of a value that is not a number.
    pub fn word(&self, kind: Kind, value: i64) -> Option<&str> {
        match kind {
            Kind::Integer => None,
            Kind::Boolean => Some(if value == 0 { "false" } else { "true" }),
            Kind::Member(index) if value != NONE => self.enumerations[index as usize]
                .get(value as usize)
                .map(String::as_str),
            Kind::Member(_) | Kind::None => Some("none"),
        }
    }

    /// The column and the row of a member of a list of pairs, such as `(3,1)`.
    pub fn square(&self, kind: Kind, value: i64) -> Option<[i64; 2]> {
        let (column, row) = self
            .word(kind, value)?
            .strip_prefix('(')?
            .strip_suffix(')')?
            .split_once(',')?;
        Some([column.parse().ok()?, row.parse().ok()?])
    }

    /// The pair that the first square stands for, if the domain holds pairs. Each part is 1, or else the least
    /// that there is below 1.
    pub fn origin(&self, domain: &Domain) -> Option<[i64; 2]> {
        let values = matches!(domain.kind, Kind::Member(_)).then(|| domain.values())?;
        let mut pairs = values
            .filter(|&value| value != NONE)
            .map(|value| self.square(domain.kind, value))
            .peekable();
        pairs.peek()?;
        pairs.try_fold([1, 1], |least, pair| {
            pair.map(|pair| [0, 1].map(|axis| least[axis].min(pair[axis])))
        })
    }

    pub fn spell(&self, kind: Kind, value: i64) -> String {
        self.word(kind, value)
            .map_or_else(|| value.to_string(), String::from)
    }

    pub fn to_json(&self, kind: Kind, value: i64) -> serde_json::Value {
        match kind {
            Kind::Integer => value.into(),
            Kind::Boolean => (value != 0).into(),
            _ if value == NONE => serde_json::Value::Null,
            _ => self.spell(kind, value).into(),
        }
    }

    /// The value of `domain` that a person means by `text`, in any case.
    pub fn read(&self, domain: &Domain, text: &str) -> Result<i64, String> {
        let names = domain
            .values()
            .filter_map(|value| self.word(domain.kind, value));
        let value = match domain.kind {
            Kind::Integer => text
                .replace('_', "")
                .parse()
                .ok()
                .filter(|&value| domain.contains(value)),
            _ => find_name(text, names).map(|ordinal| domain.value(ordinal as u64)),
        };
        value.ok_or_else(|| format!("`{text}` is not in {}", self.describe(domain)))
    }

    pub fn describe(&self, domain: &Domain) -> String {
        if domain.kind == Kind::Integer && domain.is_range() {
            return format!("{}..{}", domain.bounds.low, domain.bounds.high);
        }
        let shown = domain
            .values()
            .take(12)
            .map(|value| self.spell(domain.kind, value));
        format!(
            "[{}{}]",
            join(shown, ", "),
            if domain.size() > 12 { ", ..." } else { "" }
        )
    }
}
