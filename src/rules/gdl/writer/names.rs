//! Names in the rule file, as near to the author's words as its language allows.

use rustc_hash::FxHashSet;

use crate::rules::gdl::syntax::Words;
use crate::rules::lang::is_reserved;

/// These are keywords only in some places, or are functions that the file calls.
const AVOIDED: [&str; 9] = [
    "xor", "diagram", "endless", "spell", "while", "until", "any", "other", "max",
];
const LONGEST: usize = 60;

/// A word with only the characters that a name may have.
pub fn identifier(word: &str) -> String {
    let mut name = String::new();
    for letter in word.trim_start_matches('?').chars().take(LONGEST) {
        match letter {
            '+' => name += "_plus",
            '<' => name += "_less",
            '>' => name += "_more",
            '=' => name += "_equal",
            '*' => name += "_times",
            '-' if name.is_empty() => name += "minus_",
            _ if letter == '_' || crate::rules::lang::is_name(&format!("a{letter}")) => {
                name.push(letter)
            }
            _ => name.push('_'),
        }
    }
    let name = if word.starts_with('_') {
        &name
    } else {
        name.trim_matches('_')
    };
    if crate::rules::lang::is_name(name) && name != "_" {
        name.to_owned()
    } else {
        format!("n{name}")
    }
}

/// The names that are in use in one scope.
#[derive(Clone, Default)]
pub struct Names(FxHashSet<String>);

impl Names {
    /// A name for a word, which neither this scope nor the `other` has.
    pub fn take(&mut self, word: &str, other: &Self) -> String {
        let base = identifier(word);
        // A second of one kind gets a number, and a name that only gives way to another gets a mark.
        let marked = (!self.0.contains(&base)).then(|| format!("{base}_"));
        self.take_first([base.clone()].into_iter().chain(marked), &base, other)
    }

    /// As `take`, for a member of the enum, in whose name a number would look like part of the word.
    pub fn take_for_member(&mut self, word: &str, other: &Self) -> String {
        let base = identifier(word);
        self.take_first([base.clone(), format!("{base}_")].into_iter(), &base, other)
    }

    fn take_first(
        &mut self,
        first: impl Iterator<Item = String>,
        base: &str,
        other: &Self,
    ) -> String {
        let mut options = first.chain((2..).map(|number| format!("{base}_{number}")));
        let is_free = |name: &String| {
            !self.0.contains(name)
                && !other.0.contains(name)
                && !is_reserved(name)
                && !AVOIDED.contains(&name.as_str())
        };
        let name = options.find(is_free).unwrap_or_default();
        self.0.insert(name.clone());
        name
    }

    /// As `take`, for a move, which may have a reserved word for its name. It may not have another of the
    /// author's words, which someone would type for another move.
    pub fn take_for_move(&mut self, word: &str, words: &Words) -> String {
        let base = identifier(word);
        let mut options = [base.clone()]
            .into_iter()
            .chain((2..).map(|number| format!("{base}_{number}")));
        let is_free = |name: &String| !self.0.contains(name) && (name == word || !words.has(name));
        let name = options.find(is_free).unwrap_or_default();
        self.reserve(&name);
        name
    }

    pub fn reserve(&mut self, name: &str) {
        self.0.insert(name.to_owned());
    }
}
