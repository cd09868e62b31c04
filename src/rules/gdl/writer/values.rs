//! Words as values of the rule language, which has types where GDL has none.
//!
//! A column whose words are all roles holds players, one whose words are all numbers holds integers, and any other
//! holds members of one enum. Many words with one stem, such as `s0` to `s48`, count as numbers of a sort of their
//! own. A value is converted where two sorts meet, and is undefined if it has no such form.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::RuleWriter;
use super::condition::{Condition, listed};
use crate::rules::gdl::ground::{Program, RelationId};
use crate::rules::gdl::syntax::{Numbered, Predicate, Word};

/// No number of GDL is negative, so this can stand for "none" among integers.
pub const NO_NUMBER: &str = "-1";
const LONGEST_INLINE: usize = 30;
/// Fewer words with one stem are more likely names than a count.
const FEWEST_COUNTED: usize = 13;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Player,
    /// With the stem of the words that these numbers stand for, if they have one.
    Number(Option<Word>),
    Word,
}

impl Sort {
    pub const NUMBER: Self = Self::Number(None);

    pub fn is_number(self) -> bool {
        matches!(self, Self::Number(_))
    }
}

#[derive(Clone, Debug)]
pub struct Value {
    /// With `offset` added, this is its text.
    base: String,
    offset: i64,
    pub sort: Sort,
    /// If it is known: the value is defined, and is one of these.
    pub known: Option<Rc<[Word]>>,
    /// If it reads the position: the variable of its rule that it comes from.
    pub source: Option<usize>,
}

impl Value {
    pub fn new(text: impl Into<String>, sort: Sort, known: Option<Rc<[Word]>>) -> Self {
        Self {
            base: text.into(),
            offset: 0,
            sort,
            known,
            source: None,
        }
    }

    pub fn text(&self) -> String {
        match self.offset {
            0 => self.base.clone(),
            ..0 => format!("{} - {}", self.base, -self.offset),
            _ => format!("{} + {}", self.base, self.offset),
        }
    }

    pub fn plus(self, offset: i64) -> Self {
        Self {
            offset: self.offset + offset,
            known: None,
            ..self
        }
    }

    pub fn constant(&self) -> Option<Word> {
        self.known
            .as_deref()
            .filter(|words| words.len() == 1)
            .map(|words| words[0])
    }

    pub fn is_within(&self, words: &[Word]) -> bool {
        let words = rustc_hash::FxHashSet::from_iter(words);
        self.known
            .as_ref()
            .is_some_and(|known| known.iter().all(|word| words.contains(word)))
    }
}

/// The words of one column of a relation.
#[derive(Clone)]
pub struct Column {
    pub words: Rc<[Word]>,
    pub sort: Sort,
}

/// The stems whose words are written as numbers.
pub fn counting_stems(program: &Program) -> BTreeSet<Word> {
    let mut by_stem = BTreeMap::<Word, BTreeSet<Word>>::new();
    for &word in program
        .of(Predicate::TRUE)
        .flat_map(|relation| program[relation].table.iter())
        .flatten()
    {
        if let Some(stem) = program
            .words
            .numbered(word)
            .and_then(|numbered| numbered.stem)
        {
            by_stem.entry(stem).or_default().insert(word);
        }
    }
    by_stem
        .into_iter()
        .filter(|(_, words)| words.len() >= FEWEST_COUNTED)
        .map(|(stem, _)| stem)
        .collect()
}

impl RuleWriter<'_> {
    /// The sort of number that a word is, and its value.
    pub fn number(&self, word: Word) -> Option<(Sort, i64)> {
        let Numbered { stem, number } = self.program.words.numbered(word)?;
        stem.is_none_or(|stem| self.stems.contains(&stem))
            .then_some((Sort::Number(stem), number))
    }

    pub fn sort_of(&self, words: &[Word]) -> Sort {
        let mut sorts = [Sort::Player]
            .into_iter()
            .chain(words.first().and_then(|&word| Some(self.number(word)?.0)));
        sorts
            .find(|&sort| words.iter().all(|&word| self.has_form(word, sort)))
            .unwrap_or(Sort::Word)
    }

    fn has_form(&self, word: Word, sort: Sort) -> bool {
        match sort {
            Sort::Player => self.program.roles.contains(&word),
            Sort::Number(_) => self.number(word).is_some_and(|(own, _)| own == sort),
            Sort::Word => true,
        }
    }

    fn sort_name(&self, sort: Sort) -> String {
        match sort {
            Sort::Player => "player".to_owned(),
            Sort::Number(None) => "number".to_owned(),
            Sort::Number(Some(stem)) => format!("{}_number", self.program.words.stem(stem)),
            Sort::Word => "word".to_owned(),
        }
    }

    pub fn columns(&mut self, relation: RelationId) -> Rc<[Column]> {
        if !self.columns.contains_key(&relation) {
            let words = (0..self.program[relation].width())
                .map(|column| self.program.column(relation, column));
            let columns = words
                .map(|words| Column {
                    sort: self.sort_of(&words),
                    words: words.into(),
                })
                .collect();
            self.columns.insert(relation, columns);
        }
        self.columns[&relation].clone()
    }

    /// A word that has a form in this sort.
    pub fn literal(&mut self, word: Word, sort: Sort) -> String {
        match (
            sort,
            self.program.roles.iter().position(|&role| role == word),
        ) {
            (Sort::Player, Some(role)) => self.players[role].clone(),
            (Sort::Word, _) => {
                if !self.members.contains_key(&word) {
                    let spelling = self.program.words.spell(word).to_owned();
                    let name = self
                        .reserved_members
                        .remove(&word)
                        .unwrap_or_else(|| self.globals.take_for_member(&spelling, &self.locals));
                    self.members.insert(word, name);
                }
                self.members[&word].clone()
            }
            _ => self
                .number(word)
                .expect("it has a form in this sort")
                .1
                .to_string(),
        }
    }

    pub fn constant(&mut self, word: Word) -> Value {
        let sort = self.sort_of(&[word]);
        Value::new(self.literal(word, sort), sort, Some([word].into()))
    }

    /// The other of two players.
    pub fn other(&mut self, player: &Value) -> Value {
        match player.constant() {
            Some(word) => {
                self.constant(self.program.roles[usize::from(word == self.program.roles[0])])
            }
            None => Value {
                base: format!("other({})", player.text()),
                ..player.clone()
            },
        }
    }

    /// The same value in another sort.
    pub fn convert(&mut self, value: &Value, sort: Sort) -> Value {
        let known = value
            .known
            .clone()
            .filter(|known| known.iter().all(|&word| self.has_form(word, sort)));
        let text = match value.constant() {
            Some(word) if known.is_some() => self.literal(word, sort),
            _ if value.sort == sort => return value.clone(),
            _ => {
                let key = (value.sort, sort);
                if !self.conversions.contains_key(&key) {
                    let name =
                        format!("{}_as_{}", self.sort_name(value.sort), self.sort_name(sort));
                    let name = self.global(&name);
                    self.conversions.insert(key, name);
                }
                format!("{}({})", self.conversions[&key], value.text())
            }
        };
        Value {
            source: value.source,
            ..Value::new(text, sort, known)
        }
    }

    /// The `def` of each conversion that was used.
    pub fn conversion_defs(&mut self) -> Vec<Vec<String>> {
        let conversions = std::mem::take(&mut self.conversions);
        // Any word of a column may be given, and it may be one that no other text has named.
        let mut words = Vec::from_iter(
            self.program
                .roles
                .iter()
                .chain(self.members.keys())
                .copied(),
        );
        words.extend(
            self.columns
                .values()
                .flat_map(|columns| columns.iter())
                .filter(|column| column.sort == Sort::Word)
                .flat_map(|column| column.words.iter()),
        );
        let words = self.program.words.sorted(words);
        let defs = conversions.into_iter().map(|((from, to), name)| {
            let shared = Vec::from_iter(
                words.iter().copied().filter(|&word| self.has_form(word, from) && self.has_form(word, to)),
            );
            let pairs = shared
                .into_iter()
                .map(|word| format!("({}, {})", self.literal(word, from), self.literal(word, to)))
                .collect();
            let table = self.global(&format!("{name}_pairs"));
            let mut scope = Default::default();
            let [given, old, new] = ["given", "old", "new"].map(|word| self.local(word, &mut scope));
            let def = format!(
                "def {name}({given}) = [{new} for ({old}, {new}) in {table} where {old} == {given}][1]"
            );
            [listed(&format!("const {table} = "), ["[", "]"], pairs), vec![def]]
        });
        defs.flatten().collect()
    }

    /// Some words as a list. A long one becomes a constant, which is named after `hint`.
    pub fn list(&mut self, words: &[Word], sort: Sort, hint: &str) -> String {
        let mut numbers =
            Vec::from_iter(words.iter().filter_map(|&word| Some(self.number(word)?.1)));
        numbers.sort_unstable();
        if sort == Sort::Player && words.len() == 2 {
            return "player".to_owned();
        } else if let (Sort::Number(_), &[low, .., high]) = (sort, &numbers[..])
            && (high - low + 1) as usize == words.len()
        {
            return format!("{low}..{high}");
        }
        let items = Vec::from_iter(words.iter().map(|&word| self.literal(word, sort)));
        self.named_list(items, hint)
    }

    pub fn named_list(&mut self, items: Vec<String>, hint: &str) -> String {
        if items.iter().map(|item| item.len() + 2).sum::<usize>() <= LONGEST_INLINE {
            return format!("[{}]", items.join(", "));
        }
        self.table(items, ["[", "]"], hint)
    }

    /// The name of a constant that holds these items.
    pub fn table(&mut self, items: Vec<String>, brackets: [&str; 2], hint: &str) -> String {
        if let Some(name) = self.table_names.get(&items) {
            return name.clone();
        }
        let name = self.global(hint);
        self.tables
            .push(listed(&format!("const {name} = "), brackets, items.clone()));
        self.table_names.insert(items, name.clone());
        name
    }

    pub fn is_among(&mut self, value: &Value, words: &[Word], hint: &str) -> Condition {
        let may_be = |word: &Word| {
            self.has_form(*word, value.sort)
                && value
                    .known
                    .as_ref()
                    .is_none_or(|known| known.contains(word))
        };
        let words = Vec::from_iter(words.iter().copied().filter(may_be));
        let others = Vec::from_iter(
            value
                .known
                .iter()
                .flat_map(|known| known.iter())
                .copied()
                .filter(|word| !words.contains(word))
                .take(2),
        );
        match (&words[..], &others[..]) {
            ([], _) => Condition::Truth(false),
            (_, []) if value.known.is_some() => Condition::Truth(true),
            (&[only], _) | (_, &[only]) => {
                let word = self.constant(only);
                self.equal(value, &word).is(words == [only])
            }
            _ => Condition::Plain(format!(
                "{} in {}",
                value.text(),
                self.list(&words, value.sort, hint)
            )),
        }
    }

    pub fn equal(&mut self, left: &Value, right: &Value) -> Condition {
        if let (Some(own), Some(other)) = (&left.known, &right.known) {
            match (&own[..], &other[..]) {
                ([own], [other]) => return Condition::Truth(own == other),
                _ if left.sort == right.sort && left.text() == right.text() => {
                    return Condition::Truth(true);
                }
                _ if own.len() * other.len() < 10_000
                    && !own.iter().any(|word| other.contains(word)) =>
                {
                    return Condition::Truth(false);
                }
                _ => {}
            }
        }
        let sort = match (left.constant(), right.constant()) {
            (Some(word), _) if !self.has_form(word, right.sort) => return Condition::Truth(false),
            (_, Some(word)) if !self.has_form(word, left.sort) => return Condition::Truth(false),
            (Some(_), None) => return self.equal(right, left),
            (_, Some(_)) => left.sort,
            // What reads the position is best left as it is. Otherwise, a word that is equal has the narrower form.
            _ if left.source.is_some() || right.sort == Sort::Word && right.source.is_none() => {
                left.sort
            }
            _ => right.sort,
        };
        let [left, right] = [left, right].map(|value| self.convert(value, sort));
        if left.known.is_some() && right.known.is_some() {
            Condition::Equal {
                left: left.text(),
                right: right.text(),
                holds: true,
            }
        } else {
            Condition::Plain(format!("{} == {}", left.text(), right.text()))
        }
    }
}
