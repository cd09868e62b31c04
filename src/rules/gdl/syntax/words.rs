//! The words of a description. Case does not matter, and each is shown as it was first written.

use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Word(u32);

/// In the order of their constants below.
const KEYWORDS: [&str; 16] = [
    "role", "init", "true", "next", "legal", "does", "goal", "terminal", "distinct", "not", "or",
    "and", "<=", "sees", "base", "input",
];

impl Word {
    pub const ROLE: Self = Self(0);
    pub const INIT: Self = Self(1);
    pub const TRUE: Self = Self(2);
    pub const NEXT: Self = Self(3);
    pub const LEGAL: Self = Self(4);
    pub const DOES: Self = Self(5);
    pub const GOAL: Self = Self(6);
    pub const TERMINAL: Self = Self(7);
    pub const DISTINCT: Self = Self(8);
    pub const NOT: Self = Self(9);
    pub const OR: Self = Self(10);
    pub const AND: Self = Self(11);
    pub const IF: Self = Self(12);
    pub const SEES: Self = Self(13);
    pub const BASE: Self = Self(14);
    pub const INPUT: Self = Self(15);
}

/// A word that ends in a number, such as `7` or `c7`. The stem is known by the first word that has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Numbered {
    /// Nothing for a plain number.
    pub stem: Option<Word>,
    pub number: i64,
}

#[derive(Clone, Debug, Default)]
pub struct Words {
    spellings: Vec<String>,
    numbers: Vec<Option<Numbered>>,
    by_lower_case: FxHashMap<String, Word>,
    by_stem: FxHashMap<String, Word>,
}

impl Words {
    pub fn new() -> Self {
        let mut words = Self::default();
        for keyword in KEYWORDS.iter() {
            _ = words.intern(keyword);
        }
        words
    }

    pub fn intern(&mut self, text: &str) -> Word {
        let next = Word(self.spellings.len() as u32);
        let word = *self
            .by_lower_case
            .entry(text.to_lowercase())
            .or_insert(next);
        if word == next {
            self.invent(text.to_owned());
            // `07` is another word than `7`, so only the usual way to write a number counts.
            let stem = stem(text);
            let number = text[stem.len()..]
                .parse()
                .ok()
                .filter(|number: &u32| number.to_string() == text[stem.len()..]);
            self.numbers[word.0 as usize] = number.map(|number| Numbered {
                stem: (!stem.is_empty())
                    .then(|| *self.by_stem.entry(stem.to_lowercase()).or_insert(word)),
                number: number.into(),
            });
        }
        word
    }

    pub fn has(&self, text: &str) -> bool {
        self.by_lower_case.contains_key(&text.to_lowercase())
    }

    /// A word that is none of the author's, even if it is spelt as one.
    pub fn invent(&mut self, text: String) -> Word {
        self.spellings.push(text);
        self.numbers.push(None);
        Word(self.spellings.len() as u32 - 1)
    }

    pub fn spell(&self, word: Word) -> &str {
        &self.spellings[word.0 as usize]
    }

    /// What stands before the digits at its end.
    pub fn stem(&self, word: Word) -> &str {
        stem(self.spell(word))
    }

    pub fn numbered(&self, word: Word) -> Option<Numbered> {
        self.numbers[word.0 as usize]
    }

    /// Its value, if it is a plain number.
    pub fn number(&self, word: Word) -> Option<i64> {
        self.numbered(word)
            .filter(|numbered| numbered.stem.is_none())
            .map(|numbered| numbered.number)
    }

    /// Numbers by value, then single letters by the alphabet, and then other words as their stems first appear.
    pub fn rank(&self, word: Word) -> (u8, Word, i64) {
        match (self.numbered(word), self.spell(word).as_bytes()) {
            (Some(Numbered { stem: None, number }), _) => (0, Word(0), number),
            (
                Some(Numbered {
                    stem: Some(stem),
                    number,
                }),
                _,
            ) => (2, stem, number),
            (None, [letter]) => (1, Word(0), letter.to_ascii_lowercase().into()),
            (None, _) => (2, word, 0),
        }
    }

    pub fn sorted(&self, words: impl IntoIterator<Item = Word>) -> Vec<Word> {
        let mut words = Vec::from_iter(words);
        words.sort_by_cached_key(|&word| (self.rank(word), word));
        words.dedup();
        words
    }
}

fn stem(text: &str) -> &str {
    text.trim_end_matches(|letter: char| letter.is_ascii_digit())
}
