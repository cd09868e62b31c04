//! One character for each value of a domain, where that is not ambiguous.

use crate::rules::model::{Domain, Kind, NONE, Vocabulary};

/// With more values than this, first letters would hardly differ.
const MOST_SYMBOLS: u64 = 128;

/// The value of an empty square, if the domain has one.
pub fn blank(domain: &Domain) -> Option<i64> {
    let blank = match domain.kind {
        Kind::Integer => return None,
        Kind::Boolean => 0,
        Kind::Member(_) | Kind::None => NONE,
    };
    domain.contains(blank).then_some(blank)
}

pub struct Symbols {
    kind: Kind,
    values: Vec<(char, i64)>,
}

impl Symbols {
    pub fn of(domain: &Domain, vocabulary: &Vocabulary) -> Option<Self> {
        if domain.size() > MOST_SYMBOLS {
            return None;
        }
        let symbol = |value: i64| match domain.kind {
            _ if blank(domain) == Some(value) => Some('.'),
            Kind::Integer => char::from_digit(value.try_into().ok()?, 10),
            Kind::Boolean => Some('x'),
            kind => vocabulary
                .word(kind, value)?
                .chars()
                .next()
                .filter(|first| first.is_alphabetic()),
        };
        let mut values: Vec<_> = domain
            .values()
            .map(|value| Some((symbol(value)?, value)))
            .collect::<Option<_>>()?;
        values.sort_unstable();
        values
            .windows(2)
            .all(|pair| pair[0].0 != pair[1].0)
            .then_some(Self {
                kind: domain.kind,
                values,
            })
    }

    pub fn write(&self, value: i64) -> char {
        self.values
            .iter()
            .find(|pair| pair.1 == value)
            .map_or('?', |pair| pair.0)
    }

    pub fn read(&self, typed: char) -> Option<i64> {
        let find = |symbol: char| {
            self.values
                .iter()
                .find(|pair| pair.0 == symbol)
                .map(|pair| pair.1)
        };
        find(typed).or_else(|| match (self.kind, typed) {
            (_, '-') => find('.'),
            (Kind::Boolean, 'X' | '#' | '*') => find('x'),
            // Elsewhere the case may tell the sides apart, as with K and k in chess.
            (Kind::PLAYER, _) => typed
                .to_uppercase()
                .chain(typed.to_lowercase())
                .find_map(find),
            _ => None,
        })
    }

    pub fn describe(&self) -> String {
        crate::base::text::join(self.values.iter().map(|pair| pair.0), " ")
    }
}
