//! Writes a description as a rule file, rule for rule and in the author's names.
//!
//! A `plan` orders the conditions of one rule. `relations` become tables and `def`s, `state` holds the facts, and
//! `moves`, `endings`, `view` and `assertions` are the rest of the file.

mod arithmetic;
mod assertions;
mod condition;
mod endings;
mod file;
mod functions;
mod moves;
mod names;
mod plan;
mod relations;
mod state;
mod values;
mod view;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::circuit::{Network, Survey};
use super::ground::{Argument, Atom, Domains, Literal, Program, RelationId, Rule};
use super::proofs::{Array, Mover, Structure};
use super::syntax::{Level, Predicate, Word};
use crate::base::text::printable;
use names::{Names, identifier};
use relations::Pending;
use state::Storage;
use values::{Column, Sort, Value};

/// How the file tells whether a relation holds. Conditions are tested in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Meaning {
    Table,
    /// Its one column is the player to move.
    Turn,
    /// The mover makes this move.
    Made,
    Stored,
    /// A `def` gives its value for each index.
    Function,
    Derived,
}

/// Where a rule is used.
#[derive(Clone)]
struct Context {
    mover: Value,
    family: Option<Rc<MoveContext>>,
}

#[derive(Clone)]
struct MoveContext {
    /// Of `does`.
    relation: RelationId,
    name: String,
    /// Its columns after the role: the move's binders, or the variables that hold them if `is_held`.
    values: Vec<Value>,
    is_held: bool,
    /// The relations that cannot hold with such a move.
    dead: BTreeSet<RelationId>,
}

impl Context {
    fn is_dead(&self, relation: RelationId) -> bool {
        self.family
            .as_ref()
            .is_some_and(|family| family.dead.contains(&relation))
    }

    /// What a `def` that reads the move is given before its own arguments.
    fn arguments(&self) -> Vec<String> {
        self.family
            .iter()
            .filter(|family| !family.is_held)
            .flat_map(|family| &family.values)
            .map(Value::text)
            .collect()
    }

    fn scope(&self) -> Names {
        let mut scope = Names::default();
        for name in self.arguments().iter() {
            scope.reserve(name);
        }
        scope
    }
}

struct RuleEntry {
    /// That of the rule in the program that it comes from.
    number: usize,
    rule: Rule,
    factored: Option<Rule>,
}

struct RuleWriter<'a> {
    program: &'a mut Program,
    network: &'a Network,
    structure: &'a Structure,
    survey: &'a Survey,

    /// By head.
    rules: FxHashMap<RelationId, Vec<RuleEntry>>,
    turn_relations: Vec<RelationId>,
    /// Those whose words are written as numbers.
    stems: BTreeSet<Word>,
    storage: BTreeMap<RelationId, Storage>,
    columns: FxHashMap<RelationId, Rc<[Column]>>,

    globals: Names,
    /// Every name that has been used for a variable, which no later global may take.
    locals: Names,
    move_names: Names,
    players: Vec<String>,
    members: IndexMap<Word, String>,
    /// Names that are set aside for words of facts and moves, in case they are needed.
    reserved_members: FxHashMap<Word, String>,
    conversions: IndexMap<(Sort, Sort), String>,
    table_names: FxHashMap<Vec<String>, String>,
    row_names: FxHashMap<RelationId, String>,
    selections: FxHashMap<(RelationId, Vec<usize>), String>,
    /// By relation, and by family if it reads the move.
    def_names: FxHashMap<(RelationId, Option<RelationId>), String>,
    /// By relation and value column.
    function_names: FxHashMap<(RelationId, usize), String>,
    pending: VecDeque<Pending>,
    waiter_test: Option<String>,
    turn_step: Option<String>,

    tables: Vec<Vec<String>>,
    state: Vec<String>,
    defs: Vec<Vec<String>>,
    last_defs: Vec<Vec<String>>,
    steps: Vec<Vec<String>>,
}

/// Gives nothing if the file would be longer than `most_bytes`.
pub fn write(
    heading: (&str, &str),
    program: &mut Program,
    network: &Network,
    structure: &Structure,
    survey: &Survey,
    most_bytes: usize,
) -> Option<String> {
    let mut writer = RuleWriter {
        stems: values::counting_stems(program),
        program,
        network,
        structure,
        survey,
        rules: FxHashMap::default(),
        turn_relations: Vec::new(),
        storage: BTreeMap::new(),
        columns: FxHashMap::default(),
        globals: Names::default(),
        locals: Names::default(),
        move_names: Names::default(),
        players: Vec::new(),
        members: IndexMap::new(),
        reserved_members: FxHashMap::default(),
        conversions: IndexMap::new(),
        table_names: FxHashMap::default(),
        row_names: FxHashMap::default(),
        selections: FxHashMap::default(),
        def_names: FxHashMap::default(),
        function_names: FxHashMap::default(),
        pending: VecDeque::new(),
        waiter_test: None,
        turn_step: None,
        tables: Vec::new(),
        state: Vec::new(),
        defs: Vec::new(),
        last_defs: Vec::new(),
        steps: Vec::new(),
    };
    writer.prepare();
    writer.file(heading, most_bytes)
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", printable(text).replace('"', "'"))
}

impl<'a> RuleWriter<'a> {
    /// How a relation's columns are split into an index and values, if its entries can be read.
    fn array(&self, relation: RelationId) -> Option<&'a Array> {
        let stored = self
            .structure
            .arrays
            .get(&relation)
            .filter(|_| self.storage.contains_key(&relation));
        stored.or(self.structure.functions.get(&relation))
    }

    /// A `def` of this name would hide a function that the file calls.
    fn def_name(&mut self, word: &str) -> String {
        self.global(if word == "count" { "count_" } else { word })
    }

    fn global(&mut self, word: &str) -> String {
        self.globals.take(word, &self.locals)
    }

    fn local(&mut self, word: &str, scope: &mut Names) -> String {
        let name = scope.take(word, &self.globals);
        self.locals.reserve(&name);
        name
    }

    fn meaning(&self, relation: RelationId) -> Meaning {
        match self.program[relation].predicate {
            _ if self.turn_relations.contains(&relation) => Meaning::Turn,
            _ if self.program[relation].level == Level::Static => Meaning::Table,
            _ if self.storage.contains_key(&relation) => Meaning::Stored,
            _ if self.structure.functions.contains_key(&relation) => Meaning::Function,
            Predicate::DOES => Meaning::Made,
            _ => Meaning::Derived,
        }
    }

    fn outside_moves(&self) -> Context {
        let text = if let [only] = &self.players[..] {
            only
        } else {
            "turn"
        };
        Context {
            mover: Value::new(text, Sort::Player, Some(self.program.roles[..].into())),
            family: None,
        }
    }

    /// The one row of a relation that a context gives.
    fn given(&self, relation: RelationId, context: &Context) -> Option<Vec<Value>> {
        let made = context
            .family
            .as_ref()
            .filter(|family| family.relation == relation && !family.is_held);
        let rest = if self.meaning(relation) == Meaning::Turn {
            &[]
        } else {
            &made?.values[..]
        };
        Some([std::slice::from_ref(&context.mover), rest].concat())
    }

    fn add_rule(&mut self, number: usize, rule: Rule, is_factored: bool) {
        let factored = is_factored.then(|| rule.clone());
        self.rules
            .entry(rule.head.relation)
            .or_default()
            .push(RuleEntry {
                number,
                rule,
                factored,
            });
    }

    /// Adds a rule by which a row holds in one role's turn, if a condition does too.
    fn add_turn_rule(
        &mut self,
        relation: RelationId,
        row: Vec<Argument>,
        role: usize,
        also: Option<RelationId>,
    ) {
        let turn = Atom {
            relation: self.turn_relations[0],
            arguments: vec![Argument::Word(self.program.roles[role])],
        };
        let body = [turn]
            .into_iter()
            .chain(also.map(|relation| Atom {
                relation,
                arguments: row.clone(),
            }))
            .map(Literal::Holds)
            .collect();
        let names = vec![self.program.words.intern("?part"); row.len()];
        self.add_rule(
            usize::MAX,
            Rule {
                head: Atom {
                    relation,
                    arguments: row,
                },
                body,
                names,
                span: Default::default(),
            },
            true,
        );
    }

    fn prepare(&mut self) {
        let roles = self.program.roles.clone();
        self.players = roles
            .iter()
            .map(|&role| {
                self.globals
                    .take(self.program.words.spell(role), &self.locals)
            })
            .collect();
        let turn = self.program.invent(
            "turn".to_owned(),
            1,
            Level::State,
            roles.iter().map(|&role| [role].into()).collect(),
        );
        self.turn_relations.push(turn);
        let waits = self.waiting_relations();
        for (number, rule) in self.program.rules.clone().into_iter().enumerate() {
            for rule in self.by_maker(rule, &waits) {
                self.add_rule(number, rule, false);
            }
        }
        let control = self.replace_control();
        let stored = Vec::from_iter(
            self.structure
                .arrays
                .keys()
                .copied()
                .filter(|&relation| Some(relation) != control),
        );
        // The words of moves and facts have first pick of the names, and then the relations.
        for relation in self
            .structure
            .families
            .iter()
            .map(|family| family.relation)
            .chain(stored.iter().copied())
        {
            for word in Vec::from_iter(
                self.columns(relation)
                    .iter()
                    .filter(|column| column.sort == Sort::Word)
                    .flat_map(|column| column.words.to_vec()),
            ) {
                if !self.reserved_members.contains_key(&word) {
                    let name = self
                        .globals
                        .take_for_member(self.program.words.spell(word), &self.locals);
                    self.reserved_members.insert(word, name);
                }
            }
        }
        for &relation in stored.iter() {
            self.add_storage(relation);
        }
        // The values of the largest array come first in the enum, so that they are a range that starts after `none`.
        let mut by_size = stored;
        by_size.sort_by_key(|&relation| std::cmp::Reverse(self.program[relation].table.len()));
        for relation in by_size {
            let columns = self.columns(relation);
            for column in self.structure.arrays[&relation]
                .values
                .iter()
                .map(|&column| &columns[column])
            {
                for &word in column.words.iter() {
                    _ = self.literal(word, column.sort);
                }
            }
        }
    }

    /// For each relation of `does` with a move that is made in the other role's turn, a relation that says so.
    fn waiting_relations(&mut self) -> BTreeMap<RelationId, RelationId> {
        let waiting = &self.structure.turns.waiting;
        let mut waits = BTreeMap::new();
        let offers = || {
            waiting
                .iter()
                .flatten()
                .map(|&offer| &self.network.moves[offer])
        };
        for relation in BTreeSet::from_iter(offers().map(|offer| offer.relation)) {
            let own = Vec::from_iter(offers().filter(|offer| offer.relation == relation));
            let rows = own
                .iter()
                .map(|offer| self.program[relation].table.rows[offer.row].clone())
                .collect();
            let name = format!("waits_with_{}", identifier(&self.relation_name(relation)));
            let width = self.program[relation].width();
            let waits_with = self.program.invent(name, width, Level::State, rows);
            for (role, offer) in BTreeMap::from_iter(own.iter().map(|offer| (offer.role, offer))) {
                let mut row = Vec::from_iter(
                    self.program[relation].table.rows[offer.row]
                        .iter()
                        .copied()
                        .map(Argument::Word),
                );
                // With several to choose from, it is the one that is legal.
                let legal = self
                    .program
                    .sibling(relation, Predicate::LEGAL)
                    .filter(|_| waiting[role].len() > 1);
                for column in (1..width).filter(|_| legal.is_some()) {
                    row[column] = Argument::Variable(column);
                }
                self.add_turn_rule(waits_with, row, 1 - role, legal);
            }
            waits.insert(relation, waits_with);
        }
        waits
    }

    /// The same rule as some in which each `does` is the mover's, or is that of the role which waits.
    fn by_maker(&self, rule: Rule, waits: &BTreeMap<RelationId, RelationId>) -> Vec<Rule> {
        let mut rules = vec![rule.clone()];
        for (place, literal) in rule.body.iter().enumerate() {
            let Some(atom) = literal.atom().and_then(|atom| {
                Some(Atom {
                    relation: *waits.get(&atom.relation)?,
                    ..atom.clone()
                })
            }) else {
                continue;
            };
            if literal.positive().is_none() {
                for rule in rules.iter_mut() {
                    rule.body.push(Literal::Fails(atom.clone()));
                }
                continue;
            }
            // Two different moves cannot both be the mover's, or both the other's, so the rules stay few.
            let mut others = rules.clone();
            for rule in others.iter_mut() {
                rule.body[place] = Literal::Holds(atom.clone());
            }
            rules.extend(
                others
                    .into_iter()
                    .filter(|rule| Domains::of(rule, self.program).is_some()),
            );
        }
        rules
    }

    /// Where the facts of a relation say only whose turn it is, `turn` takes their place. Gives that relation.
    fn replace_control(&mut self) -> Option<RelationId> {
        let Mover::ByRow {
            relation,
            row,
            holds,
            ..
        } = self.structure.turns.mover
        else {
            return None;
        };
        let array = self.structure.arrays.get(&relation)?;
        let rows = self.program[relation].table.rows.clone();
        let is_pair = rows.len() == 2
            && array.is_total
            && array.index_of(&rows[0]) == array.index_of(&rows[1]);
        if rows.len() != 1 && !is_pair {
            return None;
        }
        let mover = |place: usize| usize::from((place == row) != holds);
        if is_pair && (0..2).all(|place| *rows[place] == [self.program.roles[mover(place)]]) {
            self.turn_relations.push(relation);
        }
        for (place, words) in rows.iter().enumerate() {
            self.add_turn_rule(
                relation,
                words.iter().copied().map(Argument::Word).collect(),
                mover(place),
                None,
            );
        }
        Some(relation)
    }
}
