//! Finds the facts that are values of one variable.
//!
//! If no position has two facts `(cell x y _)` with the same x and y, the relation is an array, indexed by those
//! columns, whose value is the rest. If every position has one, the array needs no value for "none". Either way
//! positions and arrays match one for one, so every count stays as it is.

use std::collections::BTreeMap;

use super::Prover;
use super::invariants::{Group, Invariant, Support};
use crate::rules::gdl::circuit::{Network, Signal};
use crate::rules::gdl::ground::{Program, RelationId};
use crate::rules::gdl::syntax::Word;

/// Of a wider relation, only the last columns may be values.
const MOST_COLUMNS: usize = 7;
const MOST_TRIED: usize = 3;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Array {
    /// The columns that are its value. With none, each fact is a condition of its own.
    pub values: Vec<usize>,
    /// Whether each entry always has a value.
    pub is_total: bool,
}

impl Array {
    pub fn index_of<T: Copy>(&self, row: &[T]) -> Vec<T> {
        (0..row.len())
            .filter(|column| !self.values.contains(column))
            .map(|column| row[column])
            .collect()
    }

    /// By index: the facts of that entry.
    pub fn entries(
        &self,
        relation: RelationId,
        program: &Program,
        network: &Network,
    ) -> BTreeMap<Vec<Word>, Vec<usize>> {
        let mut entries = BTreeMap::<_, Vec<usize>>::new();
        for (fact, row) in network
            .facts_of(relation)
            .zip(program[relation].table.iter())
        {
            crate::base::resources::poll_limits(4);
            entries.entry(self.index_of(row)).or_default().push(fact);
        }
        entries
    }
}

/// One way to read a relation as an array, which fits the survey.
struct Reading {
    values: Vec<usize>,
    entries: Vec<Vec<Signal>>,
    seems_total: bool,
}

struct Guess {
    values: Vec<usize>,
    at_most_one: Group,
    at_least_one: Option<Group>,
}

/// By relation: the reading that is being tried, and the others, with the best last.
pub struct Guesses(BTreeMap<RelationId, (Option<Guess>, Vec<Reading>)>);

impl Guesses {
    pub fn new(program: &Program, prover: &mut Prover<'_>) -> Self {
        let mut relations = Vec::from_iter(prover.transitions.keys().copied());
        // The last to be proposed are checked first, and the small ones, such as `control`, support the others.
        relations
            .sort_by_key(|&relation| (std::cmp::Reverse(program[relation].table.len()), relation));
        let guesses = relations.into_iter().map(|relation| {
            let mut readings = readings(relation, program, prover);
            (
                relation,
                (
                    readings.pop().map(|reading| propose(reading, prover)),
                    readings,
                ),
            )
        });
        Self(guesses.collect())
    }

    pub fn settle(&mut self, prover: &mut Prover<'_>) {
        let mut has_open = true;
        while std::mem::take(&mut has_open) {
            prover.settle();
            for (guess, others) in self.0.values_mut() {
                if guess
                    .as_ref()
                    .is_some_and(|guess| !prover.pool.holds(guess.at_most_one))
                {
                    *guess = others.pop().map(|reading| propose(reading, prover));
                    has_open = true;
                }
            }
        }
    }

    pub fn arrays(self, prover: &Prover<'_>) -> BTreeMap<RelationId, Array> {
        let array = |guess: Guess| Array {
            values: guess.values,
            is_total: guess
                .at_least_one
                .is_some_and(|group| prover.pool.holds(group)),
        };
        self.0
            .into_iter()
            .map(|(relation, (guess, _))| (relation, guess.map(array).unwrap_or_default()))
            .collect()
    }
}

fn propose(
    Reading {
        values,
        entries,
        seems_total,
    }: Reading,
    prover: &mut Prover<'_>,
) -> Guess {
    let at_least_one = seems_total.then(|| {
        prover.propose(
            entries.iter().cloned().map(Invariant::AtLeastOne),
            Support::FULL,
        )
    });
    let at_most_one = prover.propose(
        entries
            .into_iter()
            .filter(|entry| entry.len() > 1)
            .map(Invariant::AtMostOne),
        Support::FULL,
    );
    Guess {
        values,
        at_most_one,
        at_least_one,
    }
}

fn readings(relation: RelationId, program: &Program, prover: &Prover<'_>) -> Vec<Reading> {
    let width = program[relation].width();
    let survey = prover.survey;
    let columns = Vec::from_iter(
        (0..width)
            .rev()
            .filter(|&column| program.column(relation, column).len() > 1)
            .take(MOST_COLUMNS),
    );
    let mut found = Vec::new();
    let mut is_exclusive = vec![true; 1 << columns.len()];
    for subset in 1..is_exclusive.len() {
        // Where some columns can have two values at once, so can any more.
        is_exclusive[subset] =
            (0..columns.len()).all(|bit| subset >> bit & 1 == 0 || is_exclusive[subset ^ 1 << bit]);
        if !is_exclusive[subset] {
            continue;
        }
        let values = Vec::from_iter(
            (0..columns.len())
                .rev()
                .filter(|bit| subset >> bit & 1 == 1)
                .map(|bit| columns[bit]),
        );
        let array = Array {
            values,
            is_total: false,
        };
        let entries = array
            .entries(relation, program, prover.network)
            .into_values();
        let entries = Vec::from_iter(
            entries.map(|facts| Vec::from_iter(facts.into_iter().map(Network::fact_signal))),
        );
        let mut seems_total = true;
        is_exclusive[subset] = entries.iter().all(|entry| {
            let [one, two] = survey.tally(entry.iter().copied());
            seems_total &= one == survey.present;
            two.iter().all(|&positions| positions == 0)
        });
        let bits_each: f64 = array
            .values
            .iter()
            .map(|&column| {
                ((program.column(relation, column).len() + usize::from(!seems_total)) as f64).log2()
            })
            .sum();
        let bits = bits_each * entries.len() as f64;
        if is_exclusive[subset]
            && entries.len() < program[relation].table.len()
            && bits <= 2.0 * program[relation].table.len() as f64
        {
            found.push((
                bits,
                Reading {
                    values: array.values,
                    entries,
                    seems_total,
                },
            ));
        }
    }
    // The smallest position is best, and then the one whose values are the last columns.
    found.sort_by(|left, right| left.0.total_cmp(&right.0));
    found
        .into_iter()
        .take(MOST_TRIED)
        .rev()
        .map(|(_, reading)| reading)
        .collect()
}
