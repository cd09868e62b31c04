//! Writes what the proofs take for granted of a position, so that one which is set up is held to it.
//!
//! The file is the description's game in any position where all its facts are ones that grounding found possible, the
//! invariants hold, `turn` is whom the facts give, and the end rules' premises hold. Each of those lasts under moves.

use std::collections::BTreeSet;

use super::RuleWriter;
use super::condition::{Condition, WIDTH, tuple};
use super::names::Names;
use super::plan::Request;
use super::state::blank;
use crate::base::text::join;
use crate::rules::gdl::circuit::Signal;
use crate::rules::gdl::ground::{RelationId, Rule};
use crate::rules::gdl::proofs::{Invariant, Mover, Scope};

impl RuleWriter<'_> {
    pub fn write_assertions(&mut self) -> Vec<String> {
        let Scope::Satisfying(invariants) = &self.structure.scope else {
            return vec![
                "assert reachable else \"the import holds only for positions that play can reach\""
                    .to_owned(),
            ];
        };
        let stored = Vec::from_iter(self.storage.keys().copied());
        let mut lines = Vec::from_iter(
            stored
                .into_iter()
                .flat_map(|relation| self.possible_values(relation)),
        );
        let mut conditions = Vec::from_iter(
            invariants
                .iter()
                .filter_map(|invariant| self.invariant(invariant)),
        );
        conditions.extend(self.right_turn());
        conditions.extend(
            self.structure
                .endings
                .unhelped
                .iter()
                .map(|by_role| self.follows_a_move(by_role)),
        );
        let mut written = BTreeSet::new();
        conditions.retain(|condition| {
            *condition != Condition::Truth(true) && written.insert(condition.on_one_line())
        });
        lines.extend(
            conditions
                .iter()
                .flat_map(|condition| condition.between("assert ", "", WIDTH)),
        );
        if !lines.is_empty() {
            lines.insert(
                0,
                "# The import is proved for positions in which these hold, as they do throughout play."
                    .to_owned(),
            );
        }
        lines
    }

    /// An array's domain may allow an entry values that no fact can give it, alone or together.
    fn possible_values(&mut self, relation: RelationId) -> Vec<String> {
        let array = &self.structure.arrays[&relation];
        let columns = self.columns(relation);
        let entries = array.entries(relation, self.program, self.network);
        let combinations: f64 = array
            .values
            .iter()
            .map(|&column| columns[column].words.len() as f64)
            .product();
        let has_all =
            self.program[relation].table.len() as f64 == combinations * entries.len() as f64;
        if array.values.is_empty() || (has_all && (array.values.len() == 1 || array.is_total)) {
            return Vec::new();
        }
        let (binders, index) = self.each_entry(relation, &mut Names::default());
        let values = Vec::from_iter(
            array
                .values
                .iter()
                .map(|&column| (column, self.entry(relation, column, &index))),
        );
        let blanks = values
            .iter()
            .map(|(column, entry)| (entry.text(), blank(columns[*column].sort)));
        let is_empty = Condition::all(blanks.map(|(left, right)| Condition::Equal {
            left,
            right: right.to_owned(),
            holds: true,
        }));
        let is_fact = if has_all {
            Condition::all(Vec::from_iter(values.iter().map(|(column, entry)| {
                self.entry_is_among(entry, &columns[*column].words)
            })))
        } else {
            let mut index = index.iter().map(|value| value.text());
            let row = (0..columns.len()).filter_map(|column| {
                match values.iter().find(|value| value.0 == column) {
                    Some((_, entry)) => Some(entry.text()),
                    None => index.next(),
                }
            });
            let row = tuple(&Vec::from_iter(row));
            let facts = Vec::from_iter(self.program[relation].table.iter().map(<[_]>::to_vec));
            let facts = self.tuples(
                facts,
                &Vec::from_iter(columns.iter().map(|column| column.sort)),
            );
            Condition::Plain(format!(
                "{row} in {}",
                self.named_list(facts, &format!("{}_facts", self.relation_name(relation)))
            ))
        };
        let binders = binders
            .iter()
            .map(|(names, list)| format!("{names} in {list}"));
        let after = if index.is_empty() {
            String::new()
        } else {
            format!(" for {}", join(binders, ", "))
        };
        Condition::any([
            if array.is_total {
                Condition::Truth(false)
            } else {
                is_empty
            },
            is_fact,
        ])
        .between("assert ", &after, WIDTH)
    }

    /// Gives nothing for one that the declarations already make sure of.
    fn invariant(&mut self, invariant: &Invariant) -> Option<Condition> {
        let network = self.network;
        let fact_of = |signal: Signal| {
            &network.facts[network
                .fact_of(signal)
                .expect("an invariant is about facts")]
        };
        let signals = invariant.signals();
        let first = fact_of(*invariant.signals().first()?);
        let array = &self.structure.arrays[&first.relation];
        let rows = &self.program[first.relation].table.rows;
        let index = array.index_of(&rows[first.row]);
        let is_one_entry = signals.iter().all(|&signal| {
            let fact = fact_of(signal);
            !signal.is_negated()
                && fact.relation == first.relation
                && array.index_of(&rows[fact.row]) == index
        });
        let is_whole_entry = || {
            array.is_total
                && rows
                    .iter()
                    .filter(|row| array.index_of(row) == index)
                    .count()
                    == signals.len()
        };
        if is_one_entry && (matches!(invariant, Invariant::AtMostOne(_)) || is_whole_entry()) {
            return None;
        }
        let context = self.outside_moves();
        let conditions = Vec::from_iter(signals.iter().map(|&signal| {
            let values = self.row_values(fact_of(signal).relation, fact_of(signal).row);
            self.holds(fact_of(signal).relation, &values, &context)
                .is(!signal.is_negated())
        }));
        Some(match invariant {
            Invariant::AtLeastOne(_) => Condition::any(conditions),
            Invariant::AtMostOne(_) => Condition::Plain(format!(
                "count([{}]) <= 1",
                join(conditions.iter().map(Condition::on_one_line), ", ")
            )),
        })
    }

    /// Where `turn` has not taken the place of the facts that say who moves, it must agree with them.
    fn right_turn(&mut self) -> Option<Condition> {
        let mover = self.structure.turns.mover;
        let is_replaced = |relation| {
            self.structure.arrays.contains_key(&relation) && !self.storage.contains_key(&relation)
        };
        if mover == Mover::Alone
            || matches!(mover, Mover::ByRow { relation, .. } if is_replaced(relation))
        {
            return None;
        }
        let first_moves = self.first_moves(mover).on_one_line();
        Some(Condition::Plain(format!(
            "turn == (if {first_moves} then {} else {})",
            self.players[0], self.players[1]
        )))
    }

    /// The last move was some role's, and so none of the rules that it never helps can hold.
    fn follows_a_move(&mut self, by_role: &[Vec<Rule>]) -> Condition {
        let context = self.outside_moves();
        let mut has_none = |rules: &Vec<Rule>| {
            let plans = rules
                .iter()
                .filter_map(|rule| self.plan(rule, &Request::default(), &context));
            Condition::any(Vec::from_iter(plans.map(|plan| plan.condition()))).is(false)
        };
        Condition::any(Vec::from_iter(by_role.iter().map(&mut has_none)))
    }
}
