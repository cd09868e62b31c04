//! Declares the facts as arrays, and reads and writes their entries.

use std::collections::{BTreeMap, BTreeSet};

use super::RuleWriter;
use super::condition::{Condition, applied, chain, hanging, tuple};
use super::names::Names;
use super::values::{NO_NUMBER, Sort, Value};
use crate::rules::gdl::ground::RelationId;
use crate::rules::gdl::syntax::Word;

const WIDEST_DIAGRAM: usize = 26;

/// How a relation of `true` is held.
#[derive(Clone)]
pub struct Storage {
    /// By column: the array of its values, if it is a value. With no such column, `name` is of conditions.
    pub arrays: BTreeMap<usize, String>,
    pub name: String,
    pub index_columns: Vec<usize>,
    /// The entries, unless they are all the combinations of the index columns' words.
    pub places: Option<Vec<Vec<Word>>>,
    pub is_total: bool,
}

impl RuleWriter<'_> {
    pub fn add_storage(&mut self, relation: RelationId) {
        let array = &self.structure.arrays[&relation];
        let word = self.relation_name(relation);
        let columns = self.columns(relation);
        let name = self.global(&word);
        let column_names = self.column_names(relation);
        let arrays = array.values.iter().map(|&column| match array.values.len() {
            1 => (column, name.clone()),
            _ => (
                column,
                self.global(&format!(
                    "{word}_{}",
                    super::names::identifier(&column_names[column])
                )),
            ),
        });
        let arrays = arrays.collect();
        let index_columns = array.index_of(&Vec::from_iter(0..columns.len()));
        let places = Vec::from_iter(
            array
                .entries(relation, self.program, self.network)
                .into_keys(),
        );
        let combinations: f64 = index_columns
            .iter()
            .map(|&column| columns[column].words.len() as f64)
            .product();
        let places = (combinations > places.len() as f64).then_some(places);
        self.storage.insert(
            relation,
            Storage {
                arrays,
                name,
                index_columns,
                places,
                is_total: array.is_total,
            },
        );
    }

    /// The text of each index, and whether they are sure to name an entry.
    fn index(&mut self, relation: RelationId, index: &[Value]) -> (Vec<String>, bool) {
        let columns = self.columns(relation);
        let Storage {
            index_columns,
            places,
            ..
        } = &self.storage[&relation];
        let axes = Vec::from_iter(index_columns.iter().map(|&column| &columns[column]));
        let is_inside = places.is_none()
            && index
                .iter()
                .zip(&axes)
                .all(|(value, axis)| value.is_within(&axis.words));
        (
            index
                .iter()
                .zip(axes)
                .map(|(value, axis)| self.convert(value, axis.sort).text())
                .collect(),
            is_inside,
        )
    }

    /// An entry's value in one column. If the entry is sure to exist, that is one of the column's words, or its blank.
    pub fn entry(&mut self, relation: RelationId, column: usize, index: &[Value]) -> Entry {
        if !self.storage.contains_key(&relation) {
            let value = Value::new(
                self.call_function(relation, column, index),
                Sort::NUMBER,
                None,
            );
            let words = self.columns(relation)[column].words.clone();
            let hint = format!("{}_values", self.relation_name(relation));
            return Entry {
                value,
                exists: true,
                words,
                is_total: false,
                hint,
            };
        }
        let (index, exists) = self.index(relation, index);
        let own = self.columns(relation)[column].clone();
        let storage = &self.storage[&relation];
        let value = Value::new(
            applied(&storage.arrays[&column], ['[', ']'], &index),
            own.sort,
            None,
        );
        Entry {
            value,
            exists,
            words: own.words,
            is_total: storage.is_total,
            hint: format!("{}_values", storage.name),
        }
    }

    pub fn entry_is(&mut self, entry: &Entry, value: &Value) -> Condition {
        if value
            .known
            .as_ref()
            .is_some_and(|known| !known.iter().any(|word| entry.words.contains(word)))
        {
            return Condition::Truth(false);
        }
        let value = self.convert(value, entry.value.sort);
        if entry.exists && value.known.is_some() {
            Condition::Equal {
                left: entry.value.text(),
                right: value.text(),
                holds: true,
            }
        } else {
            Condition::Plain(format!("{} == {}", entry.value.text(), value.text()))
        }
    }

    pub fn entry_is_among(&mut self, entry: &Entry, words: &[Word]) -> Condition {
        let lacking = Vec::from_iter(
            entry
                .words
                .iter()
                .copied()
                .filter(|word| !words.contains(word)),
        );
        let only_other = match (&lacking[..], entry.is_total) {
            ([], true) if entry.exists => return Condition::Truth(true),
            ([], false) => blank(entry.value.sort).to_owned(),
            (&[word], true) if words.len() > 1 => self.literal(word, entry.value.sort),
            _ => return self.is_among(&entry.value, words, &entry.hint),
        };
        if entry.exists {
            Condition::Equal {
                left: entry.value.text(),
                right: only_other,
                holds: false,
            }
        } else {
            Condition::Plain(format!("{} != {only_other}", entry.value.text()))
        }
    }

    /// That a fact is true, or that a function has a row.
    pub fn is_stored(&mut self, relation: RelationId, row: &[Value]) -> Condition {
        let array = self.array(relation).expect("it has entries");
        let index = Vec::from_iter(array.index_of(&Vec::from_iter(row)).into_iter().cloned());
        let columns = array.values.clone();
        if columns.is_empty() {
            let index = self.index(relation, &index).0;
            return Condition::Plain(applied(&self.storage[&relation].name, ['[', ']'], &index));
        }
        let parts = columns.into_iter().map(|column| {
            let entry = self.entry(relation, column, &index);
            self.entry_is(&entry, &row[column])
        });
        Condition::all(Vec::from_iter(parts))
    }

    /// The statements that make the fact with this row true, or with no row leave its entry empty.
    pub fn writes(
        &mut self,
        relation: RelationId,
        index: &[Value],
        row: Option<&[Value]>,
    ) -> Vec<String> {
        let columns = self.columns(relation);
        let arrays = self.storage[&relation].arrays.clone();
        if arrays.is_empty() {
            return vec![format!(
                "{} = {}",
                self.target(relation, index),
                row.is_some()
            )];
        }
        let index = self.index(relation, index).0;
        let write = |(column, name): (usize, String)| {
            let sort = columns[column].sort;
            let value = row.map_or(blank(sort).to_owned(), |row| {
                self.convert(&row[column], sort).text()
            });
            format!(
                "{} = {value}",
                applied(&format!("{name}'"), ['[', ']'], &index)
            )
        };
        arrays.into_iter().map(write).collect()
    }

    /// The left side of a write to an array of conditions.
    pub fn target(&mut self, relation: RelationId, index: &[Value]) -> String {
        let index = self.index(relation, index).0;
        applied(
            &format!("{}'", self.storage[&relation].name),
            ['[', ']'],
            &index,
        )
    }

    /// Binders that go through an array's entries, each as its names and its list, and the index that they give.
    pub fn each_entry(
        &mut self,
        relation: RelationId,
        scope: &mut Names,
    ) -> (Vec<(String, String)>, Vec<Value>) {
        let columns = self.columns(relation);
        let words = self.column_names(relation);
        let Storage {
            name,
            index_columns,
            places,
            ..
        } = self.storage[&relation].clone();
        let mut index = Vec::new();
        for &column in &index_columns {
            index.push(Value::new(
                self.local(&words[column], scope),
                columns[column].sort,
                Some(columns[column].words.clone()),
            ));
        }
        let binders = match places {
            Some(places) => {
                let items = self.tuples(
                    places,
                    &Vec::from_iter(index.iter().map(|value| value.sort)),
                );
                vec![(
                    tuple(&Vec::from_iter(index.iter().map(Value::text))),
                    self.named_list(items, &format!("{name}_places")),
                )]
            }
            None => {
                let binder = |(value, &column): (&Value, &usize)| {
                    (
                        value.text(),
                        self.list(
                            &columns[column].words,
                            value.sort,
                            &format!("{}_values", words[column]),
                        ),
                    )
                };
                index.iter().zip(&index_columns).map(binder).collect()
            }
        };
        (binders, index)
    }

    pub fn declarations(&mut self, relation: RelationId) -> Vec<String> {
        let columns = self.columns(relation);
        let storage = self.storage[&relation].clone();
        let entries =
            self.structure.arrays[&relation].entries(relation, self.program, self.network);
        let start = |facts: Vec<usize>| {
            facts
                .into_iter()
                .map(|fact| &self.network.facts[fact])
                .find(|fact| fact.is_initial)
                .map(|fact| self.program[relation].table.rows[fact.row].clone())
        };
        let starts = BTreeMap::from_iter(
            entries
                .into_iter()
                .map(|(index, facts)| (index, start(facts))),
        );
        if storage.arrays.is_empty() {
            let starts = starts
                .into_iter()
                .map(|(index, row)| (index, row.is_some().to_string()))
                .collect();
            return self.declaration(relation, &storage.name, "bool", starts);
        }
        let mut lines = Vec::new();
        for (column, name) in &storage.arrays {
            let own = &columns[*column];
            let domain = self.domain(&own.words, own.sort, !storage.is_total, name);
            let start = |(index, row): (&Vec<Word>, &Option<Box<[Word]>>)| {
                (
                    index.clone(),
                    row.as_ref().map_or(blank(own.sort).to_owned(), |row| {
                        self.literal(row[*column], own.sort)
                    }),
                )
            };
            let starts = starts.iter().map(start).collect();
            lines.extend(self.declaration(relation, name, &domain, starts));
        }
        lines
    }

    pub fn domain(&mut self, words: &[Word], sort: Sort, has_blank: bool, name: &str) -> String {
        let list = self.list(words, sort, &format!("{name}_values"));
        match (has_blank, sort) {
            (false, _) => list,
            (true, Sort::Number(_)) => list
                .strip_prefix("0..")
                .map_or(format!("[{NO_NUMBER}] ++ {list}"), |high| {
                    format!("{NO_NUMBER}..{high}")
                }),
            (true, Sort::Player) if words.len() == 2 => "player?".to_owned(),
            (true, _) => list
                .strip_prefix('[')
                .map_or(format!("[none] ++ {list}"), |rest| format!("[none, {rest}")),
        }
    }

    fn declaration(
        &mut self,
        relation: RelationId,
        name: &str,
        domain: &str,
        starts: BTreeMap<Vec<Word>, String>,
    ) -> Vec<String> {
        let (binders, index) = self.each_entry(relation, &mut Names::default());
        let bare = format!(
            "state {}: {domain} = ",
            applied(
                name,
                ['[', ']'],
                &Vec::from_iter(binders.iter().map(|binder| binder.1.clone()))
            )
        );
        let mut by_value = BTreeMap::<&String, Vec<Vec<Word>>>::new();
        for (index, value) in starts.iter() {
            by_value.entry(value).or_default().push(index.clone());
        }
        let mut cases = Vec::from_iter(by_value);
        cases.sort_by_key(|(_, places)| places.len());
        let usual = cases.pop().map(|case| case.0.clone()).unwrap_or_default();
        if cases.is_empty() {
            return vec![format!("{bare}{usual}")];
        } else if let Some(rows) = (binders.len() == index.len()
            && binders.iter().all(|binder| binder.1.contains("..")))
        .then(|| diagram(&index, &starts))
        .flatten()
        {
            return hanging("", [vec![format!("{bare}diagram")], rows].concat());
        }
        let own = tuple(&Vec::from_iter(index.iter().map(Value::text)));
        let sorts = Vec::from_iter(index.iter().map(|value| value.sort));
        let mut branches = Vec::new();
        let is_condition = domain == "bool";
        for (value, places) in cases {
            let test = match &self.tuples(places, &sorts)[..] {
                [only] => format!("== {only}"),
                places => {
                    format!(
                        "in {}",
                        self.named_list(places.to_vec(), &format!("{name}_starts_{value}"))
                    )
                }
            };
            branches.push(match (is_condition, value.as_str()) {
                (true, "true") => format!("{own} {test}"),
                (true, _) => format!("not ({own} {test})"),
                (false, _) => format!("if {own} {test} then {value} else"),
            });
        }
        let binders = Vec::from_iter(
            binders
                .iter()
                .map(|(names, list)| format!("{names} in {list}")),
        );
        let head = format!("state {}: {domain} = ", applied(name, ['[', ']'], &binders));
        if !is_condition {
            branches.push(usual);
        }
        chain(&head, branches)
    }
}

pub struct Entry {
    pub value: Value,
    exists: bool,
    words: std::rc::Rc<[Word]>,
    is_total: bool,
    hint: String,
}

impl Entry {
    pub fn text(&self) -> String {
        self.value.text()
    }
}

/// What an entry holds while it has no fact.
pub fn blank(sort: Sort) -> &'static str {
    if sort.is_number() { NO_NUMBER } else { "none" }
}

/// The start of a whole board as rows of text, with the highest first.
fn diagram(index: &[Value], starts: &BTreeMap<Vec<Word>, String>) -> Option<Vec<String>> {
    let [columns, rows] = <&[Value; 2]>::try_from(index)
        .ok()?
        .each_ref()
        .map(|axis| axis.known.clone().unwrap_or_default());
    let values = BTreeSet::from_iter(starts.values().map(String::as_str));
    if !(2..=WIDEST_DIAGRAM).contains(&columns.len())
        || rows.len() <= 1
        || values.contains(NO_NUMBER)
    {
        return None;
    }
    let symbol = |value| match value {
        "none" | "false" => ".",
        "true" => "#",
        name => name,
    };
    let width = values
        .iter()
        .map(|&value| symbol(value).chars().count())
        .max()?;
    let row = |&row: &Word| {
        let squares = columns
            .iter()
            .map(|&column| format!("{:width$}", symbol(&starts[&vec![column, row]])));
        format!("\"{}\"", crate::base::text::join(squares, " "))
    };
    let key = values
        .contains("true")
        .then(|| "where \"#\" = true".to_owned());
    Some(rows.iter().rev().map(row).chain(key).collect())
}
