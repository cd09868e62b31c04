//! Finds the relations that count something, so that they can be written as numbers.
//!
//! GDL counts pieces with a relation such as `(count x y n)`, which has a row for every total at every square. If at
//! most one n holds for each x and y, it is a function, and a few additions replace thousands of conditions. That is
//! proved one entry at a time, with each entry that has been proved standing as one variable for the later ones.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::cases::{self, Member};
use super::{Array, Prover};
use crate::rules::gdl::circuit::Signal;
use crate::rules::gdl::ground::{Program, RelationId};
use crate::rules::gdl::syntax::{Level, Predicate};

/// A smaller relation is cheap enough as it is, and a column of fewer numbers is seldom a count.
const FEWEST_ROWS: usize = 24;
const FEWEST_VALUES: usize = 6;
const MOST_VALUE_COLUMNS: usize = 3;

impl Prover<'_> {
    pub fn functions(&mut self, program: &Program) -> BTreeMap<RelationId, Array> {
        let mut found = BTreeMap::new();
        let mut members = FxHashMap::default();
        let is_helper = |&id: &RelationId| {
            program[id].level == Level::State
                && !Predicate::ROOTS.contains(&program[id].predicate)
                && program[id].table.len() >= FEWEST_ROWS
        };
        let mut open = Vec::from_iter(program.relations().filter(is_helper));
        loop {
            let mut rules = program
                .rules
                .iter()
                .filter(|rule| open.contains(&rule.head.relation));
            let counting = rules.find(|rule| {
                rule.positives().any(|atom| {
                    atom.relation == rule.head.relation || found.contains_key(&atom.relation)
                })
            });
            let Some(relation) = counting.map(|rule| rule.head.relation) else {
                return found;
            };
            open.retain(|&other| other != relation);
            let sizes = (0..program[relation].width())
                .map(|column| (program.column(relation, column), column));
            let numeric = sizes.filter(|(words, _)| {
                words.len() >= FEWEST_VALUES
                    && words
                        .iter()
                        .all(|&word| program.words.number(word).is_some())
            });
            // A column that recursion only hands on, such as the end of a path, is no count.
            let own = program
                .rules
                .iter()
                .filter(|rule| rule.head.relation == relation);
            let calls = Vec::from_iter(own.flat_map(|rule| {
                rule.positives()
                    .filter(|atom| atom.relation == relation)
                    .map(|atom| (&rule.head, atom))
            }));
            let numeric = numeric.filter(|&(_, column)| {
                calls.is_empty()
                    || calls
                        .iter()
                        .any(|(head, call)| head.arguments[column] != call.arguments[column])
            });
            let mut columns = Vec::from_iter(numeric.map(|(words, column)| (words.len(), column)));
            columns.sort_unstable_by_key(|&key| std::cmp::Reverse(key));
            for count in (1..=columns.len().min(MOST_VALUE_COLUMNS)).rev() {
                let mut array = Array {
                    values: columns[..count].iter().map(|&(_, column)| column).collect(),
                    is_total: false,
                };
                array.values.sort_unstable();
                if let Some(more) = self.is_function(relation, &array, program, members.clone()) {
                    members = more;
                    found.insert(relation, array);
                    break;
                }
            }
        }
    }

    /// If no entry can have two values, gives the gates that are values of variables, with the relation's own added.
    fn is_function(
        &mut self,
        relation: RelationId,
        array: &Array,
        program: &Program,
        mut members: FxHashMap<usize, Member>,
    ) -> Option<FxHashMap<usize, Member>> {
        let mut entries = BTreeMap::<_, Vec<Signal>>::new();
        for row in program[relation].table.iter() {
            entries
                .entry(array.index_of(row))
                .or_default()
                .push(self.network.signal(relation, row, program)?);
        }
        let mut entries = Vec::from_iter(entries.into_values());
        entries.sort_by_cached_key(|signals| signals.iter().max().copied());
        if 2 * entries.len() > program[relation].table.len() {
            return None;
        }
        for signals in entries {
            let gates = self.circuit.len();
            let has_two = self.circuit.at_least_two(signals.iter().copied());
            let member = |gate| {
                members
                    .get(&gate)
                    .copied()
                    .or_else(|| Some(self.pool.member(self.network.fact_of(Signal::of(gate))?)?.0))
            };
            let is_proved = cases::never(&[has_two], member, self.circuit, &mut self.budget);
            self.circuit.truncate(gates);
            if !is_proved {
                return None;
            }
            // Part of an entry would stand apart from the rest, of which it is then not known to exclude any.
            let is_fresh = |signal: &Signal| {
                !self.circuit.operands(signal.gate()).is_empty()
                    && !members.contains_key(&signal.gate())
            };
            let signals = Vec::from_iter(
                signals
                    .into_iter()
                    .filter(|&signal| signal != Signal::FALSE),
            );
            if signals.iter().all(is_fresh) {
                // This is no invariant's number.
                let variable = usize::MAX - members.len();
                members.extend(signals.into_iter().map(|signal| {
                    (
                        signal.gate(),
                        Member {
                            variable,
                            signal,
                            values: None,
                        },
                    )
                }));
            }
        }
        Some(members)
    }
}
