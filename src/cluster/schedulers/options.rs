//! Finds the user's options for a scheduler that Skolem must set itself, or must do without.

use std::ffi::OsString;

/// A long option may be cut short, though with fewer characters it could as well be some other.
const SHORTEST_ABBREVIATION: usize = 6;

pub struct Reserved {
    /// With spaces between them.
    pub names: &'static str,
    /// The short options that take no value, and so may have another joined to them, as in `-kX`.
    pub flags: &'static str,
}

impl Reserved {
    /// The first of these words that is reserved.
    pub fn find<'a>(&self, words: impl IntoIterator<Item = &'a str>) -> Option<&'static str> {
        words.into_iter().find_map(|word| {
            self.names
                .split_whitespace()
                .find(|name| self.is_option(word, name))
        })
    }

    fn is_option(&self, word: &str, name: &str) -> bool {
        let bundle = word.strip_prefix('-').filter(|rest| !rest.starts_with('-'));
        let letter = name.strip_prefix('-');
        match (
            bundle,
            letter.and_then(|letter| letter.parse::<char>().ok()),
        ) {
            (Some(bundle), Some(letter)) => bundle
                .trim_start_matches(|flag| flag != letter && self.flags.contains(flag))
                .starts_with(letter),
            _ => {
                let given = word.split('=').next().unwrap_or(word);
                given == name || (given.len() >= SHORTEST_ABBREVIATION && name.starts_with(given))
            }
        }
    }
}

pub fn words(options: &[OsString]) -> impl Iterator<Item = &str> + Clone {
    options.iter().filter_map(|option| option.to_str())
}

/// The values that are given to an option, which has a short name and some long ones.
pub fn values<'a>(words: &[&'a str], short: &str, long: &[&str]) -> Vec<&'a str> {
    let value = |(place, &word): (usize, &&'a str)| match word.split_once('=') {
        Some((name, value)) if long.contains(&name) => Some(value),
        _ if word == short || long.contains(&word) => words.get(place + 1).copied(),
        _ => word.strip_prefix(short),
    };
    words.iter().enumerate().filter_map(value).collect()
}

pub fn refusal(name: &str, program: &str) -> String {
    format!("{name} cannot be passed on to {program}, as Skolem would lose track of its jobs")
}
