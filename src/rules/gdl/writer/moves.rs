//! Writes each family of moves: when it is legal, and what it changes.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::condition::{
    Condition, WIDTH, applied, block, enclosed, filled, hanging, tuple, with_commas,
};
use super::names::Names;
use super::plan::{Request, guarded};
use super::state::blank;
use super::values::{Sort, Value};
use super::{Context, Meaning, MoveContext, RuleWriter, quoted};
use crate::rules::gdl::ground::{Argument, RelationId, Rule};
use crate::rules::gdl::proofs::{Clearing, Family, Handover, Mover, Place};
use crate::rules::gdl::syntax::{Predicate, Word};

/// Binders go through all combinations of their words if those are few, or are not many more than the moves.
const FEW_COMBINATIONS: f64 = 1500.0;
const MOST_COMBINATIONS: f64 = 20_000.0;
/// The compiler leaves a wider range as a loop, whose value is no constant.
const WIDEST_RANGE: usize = 16;
/// The room that a statement has within a move.
const INNER: usize = WIDTH - 2;

impl RuleWriter<'_> {
    pub fn write_family(&mut self, family: &Family) -> Vec<String> {
        let name = self.relation_name(family.relation);
        let name = self.move_names.take_for_move(&name, &self.program.words);
        let rows = Vec::from_iter(family.moves.iter().map(|&offer| {
            self.program[family.relation].table.rows[self.network.moves[offer].row].to_vec()
        }));
        let roles = self.program.words.sorted(rows.iter().map(|row| row[0]));
        let (mover, by) = match roles[..] {
            [only] if self.program.roles.len() == 2 => (
                self.constant(only),
                format!(" by {}", self.literal(only, Sort::Player)),
            ),
            _ => (self.outside_moves().mover, String::new()),
        };
        let (binders, values) = self.binders(family.relation, &name, &rows);
        let row = [vec![mover.clone()], values.clone()].concat();
        let mut scope = Names::default();
        for value in values.iter() {
            scope.reserve(&value.text());
        }

        let request = Request {
            given: row.iter().cloned().enumerate().collect(),
            scope,
            ..Request::default()
        };
        let legal = self
            .program
            .sibling(family.relation, Predicate::LEGAL)
            .expect("a move is made only if it can be legal");
        let mut required = self
            .by_rules(
                legal,
                &request,
                &Context {
                    mover: mover.clone(),
                    family: None,
                },
            )
            .factored();
        required.extend(self.waiter_has_move().conjuncts());
        let mut body = Vec::from_iter(
            required
                .iter()
                .flat_map(|condition| condition.between("require ", "", INNER)),
        );

        let mut own = MoveContext {
            relation: family.relation,
            name: name.clone(),
            values: values.clone(),
            is_held: false,
            dead: self.dead_relations(family.relation),
        };
        if self.structure.has_large_effects {
            body.extend(self.defer_effects(family, &mut own, mover));
        } else {
            body.extend(self.effects(
                family,
                &Context {
                    mover,
                    family: Some(Rc::new(own)),
                },
                &required,
            ));
        }
        body.extend(self.spelling(family.relation, &values));
        let header = if binders.is_empty() {
            vec![format!("move {name}{by} {{")]
        } else {
            let mut pieces = with_commas(binders);
            pieces[0].insert_str(0, &format!("move {name}("));
            if let Some(last) = pieces.last_mut() {
                *last += &format!("){by} {{");
            }
            hanging("", filled(pieces, INNER))
        };
        block(header, body)
    }

    /// The binders for some rows of `does`, and the value of each column after the role.
    fn binders(
        &mut self,
        relation: RelationId,
        name: &str,
        rows: &[Vec<Word>],
    ) -> (Vec<String>, Vec<Value>) {
        let words = self.column_names(relation);
        let mut scope = Names::default();
        let mut values = Vec::new();
        for (column, word) in words.iter().enumerate().skip(1) {
            let known = self
                .program
                .words
                .sorted(BTreeSet::from_iter(rows.iter().map(|row| row[column])));
            values.push(Value::new(
                self.local(word, &mut scope),
                self.sort_of(&known),
                Some(known.into()),
            ));
        }
        let moves = BTreeSet::from_iter(rows.iter().map(|row| row[1..].to_vec()));
        let combinations: f64 = values
            .iter()
            .flat_map(|value| &value.known)
            .map(|known| known.len() as f64)
            .product();
        if values.len() > 1
            && combinations
                > FEW_COMBINATIONS
                    .max(4.0 * moves.len() as f64)
                    .min(MOST_COMBINATIONS)
        {
            let items = self.tuples(
                moves.into_iter().collect(),
                &Vec::from_iter(values.iter().map(|value| value.sort)),
            );
            let list = self.named_list(items, &format!("{name}_moves"));
            return (
                vec![format!(
                    "{} in {list}",
                    tuple(&Vec::from_iter(values.iter().map(Value::text)))
                )],
                values,
            );
        }
        let binder = |value: &Value| {
            let own = value.text();
            let known = value.known.clone().unwrap_or_default();
            match self.list(&known, value.sort, &format!("{own}_values")) {
                range if range.contains("..") && known.len() > WIDEST_RANGE => {
                    format!("{own} in [{own} for {own} in {range}]")
                }
                list => format!("{own} in {list}"),
            }
        };
        (values.iter().map(binder).collect(), values)
    }

    /// A step of GDL needs a move of both roles.
    fn waiter_has_move(&mut self) -> Condition {
        if !self.structure.turns.waiter_may_lack_move {
            return Condition::Truth(true);
        } else if self.waiter_test.is_none() {
            let name = self.global("waiter_has_move");
            let context = self.outside_moves();
            let waiter = self.other(&context.mover);
            let waiting = BTreeSet::from_iter(
                self.structure
                    .turns
                    .waiting
                    .iter()
                    .flatten()
                    .map(|&offer| self.network.moves[offer].relation),
            );
            let request = Request {
                given: vec![(0, waiter)],
                ..Request::default()
            };
            let legal = Vec::from_iter(
                waiting
                    .into_iter()
                    .filter_map(|relation| self.program.sibling(relation, Predicate::LEGAL)),
            );
            let condition = Condition::any(Vec::from_iter(
                legal
                    .into_iter()
                    .map(|legal| self.by_rules(legal, &request, &context)),
            ));
            self.defs
                .push(condition.between(&format!("def {name} = "), "", WIDTH));
            self.waiter_test = Some(name);
        }
        Condition::Plain(self.waiter_test.clone().unwrap_or_default())
    }

    /// The move is put in variables, and one step works out the effects of all its family, and empties those again.
    fn defer_effects(
        &mut self,
        family: &Family,
        own: &mut MoveContext,
        mover: Value,
    ) -> Vec<String> {
        let mut statements = Vec::new();
        let mut resets = Vec::new();
        for value in &mut own.values {
            let name = self.global(&format!("{}_{}", own.name, value.text()));
            let known = value.known.clone().unwrap_or_default();
            let domain = self.domain(&known, value.sort, true, &name);
            let empty = blank(value.sort);
            self.state.push(format!(
                "state {name}: {domain} = {empty}  # part of the move that is being made"
            ));
            statements.push(format!("{name}' = {}", value.text()));
            resets.push(format!("{name}' = {empty}"));
            *value = Value::new(name, value.sort, None);
        }
        own.is_held = true;
        let step = self
            .move_names
            .take(&format!("finish_{}", own.name), &Names::default());
        let mut effects = self.effects(
            family,
            &Context {
                mover,
                family: Some(Rc::new(own.clone())),
            },
            &[],
        );
        effects.extend(resets);
        self.steps
            .push(enclosed(&format!("step {step} {{"), effects, "}"));
        statements.push(format!("then {step}"));
        statements
    }

    /// That the move which is held in variables has this row of `does`.
    pub fn was_made(&mut self, row: &[Value], context: &Context) -> Condition {
        let mut parts = vec![self.equal(&context.mover, &row[0])];
        for (held, value) in context
            .family
            .iter()
            .flat_map(|family| &family.values)
            .zip(&row[1..])
        {
            parts.push(Condition::Plain(format!(
                "{} == {}",
                held.text(),
                self.convert(value, held.sort).text()
            )));
        }
        Condition::all(parts)
    }

    fn effects(
        &mut self,
        family: &Family,
        context: &Context,
        required: &[Condition],
    ) -> Vec<String> {
        let mut statements = Vec::new();
        for relation in self.storage.keys().copied().collect::<Vec<_>>() {
            let next = self
                .program
                .sibling(relation, Predicate::NEXT)
                .unwrap_or(relation);
            let clearing = &family.clearings[&relation];
            if self.storage[&relation].arrays.is_empty() && *clearing == Clearing::Unknown {
                statements.extend(self.recompute(relation, next, context));
                continue;
            }
            let setters = self.live_rules(next, context, |number| family.setters.contains(&number));
            // An array with one entry that always has a value, and one rule for it, always gets it from that.
            let storage = &self.storage[&relation];
            let is_sure = storage.is_total
                && storage.index_columns.is_empty()
                && setters.len() == 1
                && self.live_rules(next, context, |_| true).len() == 1;
            for rule in &setters {
                statements.extend(self.setter(
                    rule,
                    relation,
                    context,
                    |test| required.contains(test),
                    is_sure,
                ));
            }
            match clearing {
                Clearing::Unknown => statements.extend(self.clear_unkept(relation, next, context)),
                Clearing::At(patterns) => {
                    for pattern in patterns {
                        statements.extend(self.clear_at(relation, pattern, context));
                    }
                }
            }
        }
        statements.extend(self.handover(family.handover, context));
        statements
    }

    fn setter(
        &mut self,
        rule: &Rule,
        relation: RelationId,
        context: &Context,
        is_required: impl Fn(&Condition) -> bool,
        is_sure: bool,
    ) -> Vec<String> {
        let columns = self.columns(relation);
        let index_columns = self.storage[&relation].index_columns.clone();
        let wanted = columns
            .iter()
            .enumerate()
            .map(|(column, own)| (column, own.sort, !index_columns.contains(&column)))
            .collect();
        let Some(mut plan) = self.plan(
            rule,
            &Request {
                wanted,
                scope: context.scope(),
                ..Request::default()
            },
            context,
        ) else {
            return Vec::new();
        };
        let is_sure = is_sure && !plan.has_binders();
        plan.assume(|test| is_sure || is_required(test));
        let row = Vec::from_iter(rule.head.arguments.iter().map(|&argument| {
            match argument {
                Argument::Word(word) => self.constant(word),
                Argument::Variable(variable) => plan.values[variable]
                    .clone()
                    .expect("a safe rule binds its head"),
            }
        }));
        let index = Vec::from_iter(index_columns.iter().map(|&column| row[column].clone()));
        plan.around(self.writes(relation, &index, Some(&row)))
    }

    /// Gives each entry of an array of conditions its next value.
    fn recompute(
        &mut self,
        relation: RelationId,
        next: RelationId,
        context: &Context,
    ) -> Vec<String> {
        let mut scope = context.scope();
        let (binders, index) = self.each_entry(relation, &mut scope);
        let request = Request {
            given: index.iter().cloned().enumerate().collect(),
            scope,
            ..Request::default()
        };
        let write = self.by_rules(next, &request, context).between(
            &format!("{} = ", self.target(relation, &index)),
            "",
            INNER - 2,
        );
        guarded(
            binders
                .iter()
                .map(|(names, list)| format!("{names} in {list}"))
                .collect(),
            Condition::Truth(true),
            write,
        )
    }

    fn clear_at(
        &mut self,
        relation: RelationId,
        pattern: &[Place],
        context: &Context,
    ) -> Vec<String> {
        let values = context.family.iter().flat_map(|family| &family.values);
        let row = Vec::from_iter([&context.mover].into_iter().chain(values));
        let index = Vec::from_iter(pattern.iter().map(|&place| match place {
            Place::Column(column) => row[column].clone(),
            Place::Word(word) => self.constant(word),
        }));
        self.writes(relation, &index, None)
    }

    /// Empties each entry whose fact no rule keeps, and that no rule gives another.
    fn clear_unkept(
        &mut self,
        relation: RelationId,
        next: RelationId,
        context: &Context,
    ) -> Vec<String> {
        let storage = self.storage[&relation].clone();
        let columns = self.columns(relation);
        let words = self.column_names(relation);
        let mut scope = context.scope();
        let (binders, index) = self.each_entry(relation, &mut scope);
        let mut request = Request {
            given: storage
                .index_columns
                .iter()
                .copied()
                .zip(index.iter().cloned())
                .collect(),
            scope,
            ..Request::default()
        };
        let (keepers, givers): (Vec<Rule>, Vec<Rule>) = self
            .live_rules(next, context, |_| true)
            .into_iter()
            .partition(|rule| self.program.keeps(rule).is_some());
        let is_given =
            Condition::any(Vec::from_iter(givers.iter().filter_map(|rule| {
                Some(self.plan(rule, &request, context)?.condition())
            })));
        // The head and the condition that it keeps are two uses.
        let reads_value = |rule: &Rule| {
            let uses = |variable| {
                rule.body
                    .iter()
                    .flat_map(|literal| literal.variables())
                    .chain(rule.head.variables())
                    .filter(|&own| own == variable)
                    .count()
            };
            storage.arrays.keys().any(|&column| {
                rule.head.arguments[column]
                    .variable()
                    .is_none_or(|variable| uses(variable) > 2)
            })
        };
        let mut values = Vec::new();
        let mut tests = Vec::new();
        for &column in storage
            .arrays
            .keys()
            .filter(|_| keepers.iter().any(reads_value))
        {
            let name = self.local(&words[column], &mut request.scope);
            let own = &columns[column];
            values.push(format!(
                "{name} in {}",
                self.list(&own.words, own.sort, &format!("{}_values", storage.name))
            ));
            let entry = self.entry(relation, column, &index);
            let value = Value::new(name, own.sort, Some(own.words.clone()));
            tests.push(self.entry_is(&entry, &value));
            request.given.push((column, value));
        }
        let kept = keepers.iter().filter_map(|rule| {
            Some(
                self.plan(
                    rule,
                    &Request {
                        skipped: self.program.keeps(rule),
                        ..request.clone()
                    },
                    context,
                )?
                .condition(),
            )
        });
        tests.push(Condition::any(Vec::from_iter(kept)).is(false));
        let is_cleared = Condition::all([
            Condition::exists(values, Condition::all(tests)),
            is_given.is(false),
        ]);
        guarded(
            binders
                .iter()
                .map(|(names, list)| format!("{names} in {list}"))
                .collect(),
            is_cleared,
            self.writes(relation, &index, None),
        )
    }

    fn handover(&mut self, handover: Handover, context: &Context) -> Vec<String> {
        match (handover, self.structure.turns.mover) {
            (Handover::Passes, _) | (_, Mover::Alone) => Vec::new(),
            (Handover::Keeps, _) => vec!["turn' = turn".to_owned()],
            (
                Handover::Unknown,
                Mover::ByRow {
                    relation,
                    row,
                    holds,
                    ..
                },
            ) if self.program[relation].predicate == Predicate::TRUE => {
                let given = self
                    .row_values(relation, row)
                    .into_iter()
                    .enumerate()
                    .collect();
                let request = Request {
                    given,
                    scope: context.scope(),
                    ..Request::default()
                };
                let next = self.program.sibling(relation, Predicate::NEXT);
                let condition = next.map_or(Condition::Truth(false), |next| {
                    self.by_rules(next, &request, context)
                });
                self.give_turn(condition.is(holds))
            }
            (Handover::Unknown, mover) => {
                if self.turn_step.is_none() {
                    let name = self.move_names.take("find_mover", &Names::default());
                    let first_moves = self.first_moves(mover);
                    self.steps.push(enclosed(
                        &format!("step {name} {{"),
                        self.give_turn(first_moves),
                        "}",
                    ));
                    self.turn_step = Some(name);
                }
                self.turn_step
                    .iter()
                    .map(|name| format!("then {name}"))
                    .collect()
            }
        }
    }

    pub fn row_values(&mut self, relation: RelationId, row: usize) -> Vec<Value> {
        self.program[relation].table.rows[row]
            .clone()
            .iter()
            .map(|&word| self.constant(word))
            .collect()
    }

    fn give_turn(&self, first_moves: Condition) -> Vec<String> {
        first_moves.between(
            "turn' = if ",
            &format!(" then {} else {}", self.players[0], self.players[1]),
            INNER,
        )
    }

    /// That the first role is to move, by a test that does not read `turn`.
    pub fn first_moves(&mut self, mover: Mover) -> Condition {
        let context = self.outside_moves();
        if let Mover::ByRow {
            relation,
            row,
            holds,
            ..
        } = mover
        {
            let values = self.row_values(relation, row);
            return self.holds(relation, &values, &context).is(holds);
        }
        let second = self.program.roles[1];
        let mut counts = vec!["0".to_owned()];
        let own = self.network.moves.iter().filter(|offer| offer.role == 1);
        for relation in BTreeSet::from_iter(own.map(|offer| offer.relation)) {
            let rows = Vec::from_iter(
                self.program[relation]
                    .table
                    .iter()
                    .filter(|row| row[0] == second)
                    .map(<[Word]>::to_vec),
            );
            let (binders, values) = self.binders(relation, &self.relation_name(relation), &rows);
            let row = [vec![self.constant(second)], values].concat();
            let legal = self.program.sibling(relation, Predicate::LEGAL);
            let is_legal = legal
                .map_or(Condition::Truth(false), |legal| {
                    self.holds(legal, &row, &context)
                })
                .on_one_line();
            counts.push(if binders.is_empty() {
                format!("count([{is_legal}])")
            } else {
                format!("count({is_legal} for {})", binders.join(", "))
            });
        }
        let name = self.global(&format!("moves_of_{}", self.players[1]));
        let terms = counts
            .iter()
            .skip(usize::from(counts.len() > 1))
            .enumerate()
            .map(|(place, count)| format!("{}{count}", if place == 0 { "" } else { "+ " }));
        self.defs
            .push(hanging(&format!("def {name} = "), terms.collect()));
        Condition::Plain(format!("{name} < 2"))
    }

    /// A move is spelt as the term that GDL has for it.
    fn spelling(&mut self, relation: RelationId, values: &[Value]) -> Vec<String> {
        // The role has a blank of its own, which is not in the last term.
        let template = self
            .program
            .spell_last_with(relation, (0..=values.len()).map(|_| "\0".to_owned()));
        let mut parts = Vec::new();
        let mut values = values.iter();
        for piece in template.split('\0') {
            if !piece.is_empty() {
                parts.push(quoted(piece));
            }
            parts.extend(values.next().map(|value| self.spelt(value)));
        }
        hanging("spell ", filled(with_commas(parts), INNER - 8))
    }

    /// A value as text that shows the author's word, where its name is another.
    pub fn spelt(&mut self, value: &Value) -> String {
        if let Sort::Number(Some(stem)) = value.sort {
            return format!(
                "{}, {}",
                quoted(self.program.words.stem(stem)),
                value.text()
            );
        }
        let words = value.known.clone().unwrap_or_default();
        let pairs = Vec::from_iter(words.iter().map(|&word| {
            (
                self.literal(word, value.sort),
                self.program.words.spell(word).to_owned(),
            )
        }));
        if pairs.iter().all(|(name, word)| name == word) {
            return value.text();
        }
        let entries = pairs
            .iter()
            .map(|(name, word)| format!("{name}: {}", quoted(word)))
            .collect();
        applied(
            &self.table(entries, ["{", "}"], "spelling"),
            ['[', ']'],
            &[value.text()],
        )
    }

    /// The relations that cannot hold where a move of this family is made.
    fn dead_relations(&self, family: RelationId) -> BTreeSet<RelationId> {
        let of_moves = self.program.relations().filter(|&relation| {
            self.program[relation].level == crate::rules::gdl::syntax::Level::Move
        });
        let mut dead = BTreeSet::from_iter(of_moves.filter(|&relation| relation != family));
        loop {
            let may_hold = |relation: &&RelationId| {
                let mut entries = self
                    .rules
                    .get(relation)
                    .into_iter()
                    .flatten()
                    .inspect(|_| crate::base::resources::poll_limits(4));
                self.meaning(**relation) != Meaning::Made
                    && entries.any(|entry| {
                        entry
                            .rule
                            .positives()
                            .all(|atom| !dead.contains(&atom.relation))
                    })
            };
            let live = BTreeSet::from_iter(dead.iter().filter(may_hold).copied());
            if live.is_empty() {
                return dead;
            }
            dead = &dead - &live;
        }
    }
}
