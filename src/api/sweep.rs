//! The same rules, over ranges of their parameters.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use indexmap::IndexMap;
use serde::Serialize;

use crate::base::error::{Error, Result};
use crate::base::source::Source;
use crate::rules::lang::Literal;
use crate::rules::model::{Header, Model};

/// A parameter's name, and its values.
pub type ParameterRange = (String, RangeInclusive<i64>);

/// A value for each parameter that is swept.
pub type Variant = IndexMap<String, i64>;

/// Reads `n=5..30`.
pub fn read_range(text: &str) -> Result<ParameterRange, String> {
    let number = |text: &str| text.trim().replace('_', "").parse().ok();
    let read = || {
        let (name, range) = text.split_once('=')?;
        let (first, last) = range.split_once("..")?;
        Some((name.trim().to_owned(), number(first)?..=number(last)?))
    };
    read()
        .filter(|(_, values)| !values.is_empty())
        .ok_or_else(|| "expected a name and a rising range, like n=5..30".to_owned())
}

pub struct Sweep {
    source: Source,
    settings: Vec<(String, Literal)>,
    ranges: Vec<ParameterRange>,
}

impl Sweep {
    /// `settings` are for the parameters that are not swept.
    pub fn new(
        source: Source,
        settings: Vec<(String, Literal)>,
        ranges: Vec<ParameterRange>,
    ) -> Result<Self> {
        let mut seen = HashSet::new();
        if let Some((name, _)) = ranges
            .iter()
            .find(|(name, _)| !seen.insert(name.to_lowercase()))
        {
            return Err(Error::usage(format!("--sweep names `{name}` twice")));
        }
        Ok(Self {
            source,
            settings,
            ranges,
        })
    }

    /// Of rules that have been compiled before.
    pub fn of(header: &Header, ranges: Vec<ParameterRange>) -> Result<Self> {
        let read = |(name, value): &(String, String)| crate::rules::model::setting(name, value);
        let settings = header.settings().iter().map(read).collect::<Result<_>>()?;
        Self::new(Source::clone(&header.source), settings, ranges)
    }

    /// Each combination of values, with the last parameter changing fastest.
    pub fn variants(&self) -> impl Iterator<Item = Variant> {
        let first = self
            .ranges
            .iter()
            .map(|(name, values)| (name.clone(), *values.start()))
            .collect();
        std::iter::successors(Some(first), |variant: &Variant| {
            let mut next = variant.clone();
            for (place, (_, values)) in self.ranges.iter().enumerate().rev() {
                if next[place] < *values.end() {
                    next[place] += 1;
                    return Some(next);
                }
                next[place] = *values.start();
            }
            None
        })
    }

    pub fn compile(&self, variant: &Variant) -> Result<Model> {
        let mut settings = self.settings.clone();
        settings.extend(
            variant
                .iter()
                .map(|(name, &value)| (name.clone(), Literal::Integer(value))),
        );
        crate::rules::compile(&self.source, &settings)
    }
}

/// A response, with the variant that it is for.
#[derive(Serialize)]
pub struct ForVariant<'a, T> {
    #[serde(flatten)]
    pub response: &'a T,
    pub parameters: &'a Variant,
}
