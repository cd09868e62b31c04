//! A relation as a condition: a table if it is static, and otherwise a `def` with one branch for each rule.

use std::collections::BTreeSet;

use super::condition::{Condition, WIDTH, applied, tuple};
use super::names::Names;
use super::plan::Request;
use super::values::{Sort, Value};
use super::{Context, Meaning, RuleWriter};
use crate::rules::gdl::ground::{Factoring, Part, RelationId, Rule, factored};
use crate::rules::gdl::syntax::{Level, Predicate, Word};

/// A static relation with more rows than this is written by its rules, if those do not recurse.
const MOST_LISTED: usize = 40;
const MOST_RULES_INSTEAD: usize = 16;
const FEW_ROWS: usize = 64;

/// A `def` that is called, and is still to be written.
pub struct Pending {
    pub name: String,
    pub relation: RelationId,
    /// Of a function: the column that it gives.
    pub column: Option<usize>,
    pub context: Context,
}

impl RuleWriter<'_> {
    /// The author's name for a relation. That of a fact or a move is its function's.
    pub fn relation_name(&self, relation: RelationId) -> String {
        let own = &self.program[relation];
        let words = &self.program.words;
        let functions = own.shape.iter().filter_map(|&part| match part {
            Part::Function(name, _) => Some(words.spell(name)),
            Part::Leaf => None,
        });
        let mut parts = Vec::from_iter(functions);
        parts.dedup();
        // The outermost function is name enough for a move, as its terms are spelt out.
        parts.truncate(if own.predicate == Predicate::DOES {
            1
        } else {
            parts.len()
        });
        match own.predicate {
            Predicate::TRUE if parts.is_empty() => parts.push("fact"),
            Predicate::DOES if parts.is_empty() => parts.push("play"),
            Predicate::TRUE | Predicate::DOES => {}
            _ => parts.insert(0, words.spell(own.predicate.name)),
        }
        parts.join("_")
    }

    /// That a relation holds of some values.
    pub fn holds(
        &mut self,
        relation: RelationId,
        values: &[Value],
        context: &Context,
    ) -> Condition {
        if let Some(given) = self.given(relation, context) {
            return Condition::all(Vec::from_iter(
                given
                    .iter()
                    .zip(values)
                    .map(|(own, value)| self.equal(own, value)),
            ));
        }
        let verdict = self.has_rows(relation, values);
        match self.meaning(relation) {
            _ if verdict == Some(false) || context.is_dead(relation) => Condition::Truth(false),
            Meaning::Table if verdict == Some(true) => Condition::Truth(true),
            Meaning::Table if values.len() == 1 => {
                let words = self.columns(relation)[0].words.clone();
                let name = self.relation_name(relation);
                self.is_among(
                    &values[0],
                    &words,
                    if name.is_empty() { "values" } else { &name },
                )
            }
            Meaning::Table
                if values.iter().any(|value| value.source.is_some())
                    || self.row_names.contains_key(&relation)
                    || !self.is_shorter_as_rules(relation) =>
            {
                let values = self.texts(relation, values);
                Condition::Plain(format!("{} in {}", tuple(&values), self.rows(relation)))
            }
            Meaning::Stored | Meaning::Function => self.is_stored(relation, values),
            Meaning::Made => self.was_made(values, context),
            _ => self.call(relation, values, context),
        }
    }

    /// Whether all the rows that some values can be are in a relation, or none. It looks only if they are few.
    fn has_rows(&self, relation: RelationId, values: &[Value]) -> Option<bool> {
        let mut rows = vec![Vec::new()];
        for (column, value) in values.iter().enumerate() {
            let known = value
                .known
                .as_ref()
                .filter(|known| known.len() * rows.len() <= FEW_ROWS)?;
            let twin = values[..column]
                .iter()
                .position(|earlier| earlier.sort == value.sort && earlier.text() == value.text());
            let longer = |row: &Vec<Word>| {
                let options = twin.map_or(known.to_vec(), |twin| vec![row[twin]]);
                Vec::from_iter(options.into_iter().map(|word| [row, &[word][..]].concat()))
            };
            rows = rows.iter().flat_map(longer).collect();
        }
        let found = rows
            .iter()
            .filter(|row| self.program[relation].table.rows.contains(&row[..]))
            .count();
        (found == 0 || found == rows.len()).then_some(found > 0)
    }

    /// That two values differ. One that is undefined differs from all.
    pub fn differ(&mut self, left: &Value, right: &Value) -> Condition {
        match self.equal(left, right) {
            // Were either undefined, the condition that binds it would fail the rule.
            Condition::Plain(_) if left.sort == right.sort => Condition::Equal {
                left: left.text(),
                right: right.text(),
                holds: false,
            },
            same => same.is(false),
        }
    }

    /// Each in the sort of its column.
    fn texts(&mut self, relation: RelationId, values: &[Value]) -> Vec<String> {
        let columns = self.columns(relation);
        values
            .iter()
            .zip(columns.iter())
            .map(|(value, column)| self.convert(value, column.sort).text())
            .collect()
    }

    fn is_shorter_as_rules(&self, relation: RelationId) -> bool {
        let rules = |relation| {
            self.rules
                .get(&relation)
                .into_iter()
                .flatten()
                .map(|entry| &entry.rule)
        };
        let mut pending = vec![relation];
        let mut seen = BTreeSet::new();
        while let Some(next) = pending.pop() {
            let used = rules(next)
                .flat_map(|rule| &rule.body)
                .filter_map(|literal| Some(literal.atom()?.relation));
            pending.extend(used.filter(|&used| seen.insert(used)));
        }
        self.program[relation].table.len() > MOST_LISTED
            && (1..=MOST_RULES_INSTEAD).contains(&rules(relation).count())
            && !seen.contains(&relation)
    }

    /// The name of a constant that lists a relation's rows.
    pub fn rows(&mut self, relation: RelationId) -> String {
        if !self.row_names.contains_key(&relation) {
            let rows = Vec::from_iter(self.program[relation].table.iter().map(<[Word]>::to_vec));
            let sorts = Vec::from_iter(self.columns(relation).iter().map(|column| column.sort));
            let items = self.tuples(rows, &sorts);
            let name = self.relation_name(relation);
            let is_exact = self.meaning(relation) == Meaning::Table;
            let name = self.table(
                items,
                ["[", "]"],
                &if is_exact {
                    name
                } else {
                    format!("possible_{name}")
                },
            );
            self.row_names.insert(relation, name);
        }
        self.row_names[&relation].clone()
    }

    /// Rows as tuples, in order.
    pub fn tuples(&mut self, mut rows: Vec<Vec<Word>>, sorts: &[Sort]) -> Vec<String> {
        rows.sort_by_cached_key(|row| {
            Vec::from_iter(row.iter().map(|&word| self.program.words.rank(word)))
        });
        let text = |row: Vec<Word>| {
            tuple(&Vec::from_iter(
                row.into_iter()
                    .zip(sorts)
                    .map(|(word, &sort)| self.literal(word, sort)),
            ))
        };
        rows.into_iter().map(text).collect()
    }

    /// The list of the other columns of the rows that have some values. `names` are for all the columns.
    pub fn rows_with(
        &mut self,
        relation: RelationId,
        given: &[(usize, Value)],
        names: &[String],
    ) -> String {
        let table = self.rows(relation);
        let columns = self.columns(relation);
        let key = (
            relation,
            Vec::from_iter(given.iter().map(|&(column, _)| column)),
        );
        if given.is_empty() {
            return table;
        } else if !self.selections.contains_key(&key) {
            let by = String::from_iter(
                key.1
                    .iter()
                    .map(|&column| format!("_{}", super::names::identifier(&names[column]))),
            );
            let name = self.global(&format!("{}_by{by}", table.trim_end_matches('_')));
            let mut scope = Names::default();
            let wanted = Vec::from_iter(key.1.iter().map(|&column| {
                self.local(
                    &format!("given_{}", super::names::identifier(&names[column])),
                    &mut scope,
                )
            }));
            let all = Vec::from_iter(names.iter().map(|name| self.local(name, &mut scope)));
            let pick = |is_given: bool| {
                Vec::from_iter(
                    (0..all.len())
                        .filter(|column| key.1.contains(column) == is_given)
                        .map(|column| all[column].clone()),
                )
            };
            let head = format!("def {} =", applied(&name, ['(', ')'], &wanted));
            let list = format!("[{} for {} in {table}", tuple(&pick(false)), tuple(&all));
            let filter = format!("where {} == {}]", tuple(&pick(true)), tuple(&wanted));
            self.tables.push(super::condition::hanging(
                "",
                super::condition::filled(vec![head, list, filter], WIDTH - 2),
            ));
            self.selections.insert(key.clone(), name);
        }
        let arguments = Vec::from_iter(
            given
                .iter()
                .map(|(column, value)| self.convert(value, columns[*column].sort).text()),
        );
        applied(&self.selections[&key], ['(', ')'], &arguments)
    }

    /// The second of the pair whose first is `key`, if the pairs can be written as a table for that.
    pub fn mapped(
        &mut self,
        relation: RelationId,
        key: &Value,
        mut pairs: Vec<(Word, Word)>,
    ) -> Option<Value> {
        pairs.sort_by_key(|pair| self.program.words.rank(pair.0));
        let sort = self.sort_of(&Vec::from_iter(pairs.iter().map(|pair| pair.1)));
        let hint = format!("{}_for", self.relation_name(relation));
        let (keys, images): (Vec<String>, Vec<String>) = pairs
            .iter()
            .map(|&(from, to)| (self.literal(from, key.sort), self.literal(to, sort)))
            .unzip();
        let text = if key.sort.is_number() {
            let [low, high] =
                [pairs.first()?, pairs.last()?].map(|pair| Some(self.number(pair.0)?.1));
            if high? - low? + 1 != pairs.len() as i64 {
                return None;
            }
            format!(
                "{}[{}]",
                self.table(images, ["[", "]"], &hint),
                key.clone().plus(1 - low?).text()
            )
        } else {
            let entries = keys
                .iter()
                .zip(images)
                .map(|(key, image)| format!("{key}: {image}"))
                .collect();
            format!("{}[{}]", self.table(entries, ["{", "}"], &hint), key.text())
        };
        let mut value = Value::new(text, sort, None);
        value.source = key.source;
        Some(value)
    }

    fn call(&mut self, relation: RelationId, values: &[Value], context: &Context) -> Condition {
        let context = if self.program[relation].level == Level::Move {
            context.clone()
        } else {
            self.outside_moves()
        };
        let key = (
            relation,
            context.family.as_ref().map(|family| family.relation),
        );
        if !self.def_names.contains_key(&key) {
            let mut word = self.relation_name(relation);
            if let Some(family) = context
                .family
                .as_ref()
                .filter(|_| self.structure.families.len() > 1)
            {
                word = format!("{word}_by_{}", family.name);
            }
            let name = self.def_name(&word);
            self.def_names.insert(key, name.clone());
            self.pending.push_back(Pending {
                name,
                relation,
                column: None,
                context: context.clone(),
            });
        }
        // A `def` may take it that it is given a player where it wants one.
        let roles = self.program.roles.clone();
        let mut parts = Vec::new();
        for (value, column) in values.iter().zip(self.columns(relation).iter()) {
            if column.sort == Sort::Player && value.sort != Sort::Player {
                parts.push(self.is_among(value, &roles, "roles"));
            }
        }
        let arguments = [context.arguments(), self.texts(relation, values)].concat();
        parts.push(Condition::Plain(applied(
            &self.def_names[&key],
            ['(', ')'],
            &arguments,
        )));
        Condition::all(parts)
    }

    /// A name for each column, after a variable that stands there in the head of a rule, or else in a body.
    pub fn column_names(&self, relation: RelationId) -> Vec<String> {
        let counterpart = |predicate| self.program.sibling(relation, predicate);
        let defining = match self.program[relation].predicate {
            Predicate::TRUE => counterpart(Predicate::NEXT),
            Predicate::DOES => counterpart(Predicate::LEGAL),
            _ => Some(relation),
        };
        let rules = defining
            .and_then(|defining| self.rules.get(&defining))
            .into_iter()
            .flatten()
            .map(|entry| &entry.rule);
        let mut heads = Vec::from_iter(rules.take(200));
        heads.sort_by_cached_key(|rule| {
            std::cmp::Reverse(
                BTreeSet::from_iter(rule.head.variables().map(|variable| rule.names[variable]))
                    .len(),
            )
        });
        let mut taken = BTreeSet::new();
        let name = |column: usize| {
            let names = heads
                .iter()
                .filter_map(|rule| Some(rule.names[rule.head.arguments[column].variable()?]));
            let name = names.into_iter().find(|&name| taken.insert(name));
            let usual = match self.program[relation]
                .table
                .iter()
                .next()
                .map(|row| row[column])
            {
                Some(word) if self.program.roles.contains(&word) => "role".to_owned(),
                _ if column + 1 == self.program[relation].width() => "value".to_owned(),
                _ => format!("part{}", column + 1),
            };
            name.map_or(usual, |name| self.program.words.spell(name).to_owned())
        };
        (0..self.program[relation].width()).map(name).collect()
    }

    pub fn write_def(
        &mut self,
        Pending {
            name,
            relation,
            column,
            context,
        }: Pending,
    ) -> Vec<String> {
        if let Some(column) = column {
            return self.write_function(&name, relation, column);
        }
        let mut scope = context.scope();
        let names = Vec::from_iter(
            self.column_names(relation)
                .iter()
                .map(|word| self.local(word, &mut scope)),
        );
        let values = names
            .iter()
            .zip(self.columns(relation).iter())
            .map(|(name, column)| {
                Value::new(
                    name,
                    column.sort,
                    (column.sort == Sort::Player).then(|| self.program.roles[..].into()),
                )
            })
            .collect::<Vec<_>>();
        let request = Request {
            given: values.into_iter().enumerate().collect(),
            scope,
            ..Request::default()
        };
        let head = format!(
            "def {} = ",
            applied(&name, ['(', ')'], &[context.arguments(), names].concat())
        );
        self.by_rules(relation, &request, &context)
            .between(&head, "", WIDTH)
    }

    /// That one of a relation's rules holds.
    pub fn by_rules(
        &mut self,
        relation: RelationId,
        request: &Request,
        context: &Context,
    ) -> Condition {
        let rules = self.live_rules(relation, context, |_| true);
        Condition::any(Vec::from_iter(rules.iter().filter_map(|rule| {
            Some(self.plan(rule, request, context)?.condition())
        })))
    }

    /// The rules of a relation that can hold in a context, of those whose number in the program is wanted.
    pub fn live_rules(
        &mut self,
        relation: RelationId,
        context: &Context,
        is_wanted: impl Fn(usize) -> bool,
    ) -> Vec<Rule> {
        let mut entries = self.rules.remove(&relation).unwrap_or_default();
        let mut live = Vec::new();
        let name = self.relation_name(relation);
        for entry in entries.iter_mut().filter(|entry| is_wanted(entry.number)) {
            if entry
                .rule
                .positives()
                .any(|atom| context.is_dead(atom.relation))
            {
                continue;
            } else if entry.factored.is_none() {
                let made = entry
                    .rule
                    .positives()
                    .filter(|atom| self.given(atom.relation, context).is_some());
                let kept = made.flat_map(|atom| atom.variables()).collect();
                let factoring = Factoring {
                    least_instances: 20_000.0,
                    least_gain: 1.5,
                    kept,
                    name: &name,
                };
                let mut parts = factored(entry.rule.clone(), &factoring, self.program);
                entry.factored = parts.pop();
                for part in parts {
                    self.add_rule(entry.number, part, true);
                }
            }
            live.extend(entry.factored.clone());
        }
        self.rules.insert(relation, entries);
        live
    }
}
