//! Lowers a closure to a loop of shifts and masks.
//!
//! Each fact is one bit of some words. Clauses whose bodies lie equally far from their heads are applied
//! together: on a board, that is one shift for each direction. The loop ends when a round adds no fact.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::lanes::window;
use super::lower::Lowering;
use super::program::{Binary, Builder, Instruction, Word};
use crate::rules::model::graph::{Closure, Operation, Term};

/// The end of a loop is hard to predict, so one with up to this many shifts does two rounds for each test.
const MOST_DOUBLED: usize = 12;

/// A word of facts, and how far from each head its body lies.
type Direction = (usize, Vec<i64>);

/// The clauses of one direction.
struct Spread {
    direction: Direction,
    heads: u64,
    conditions: Word,
}

impl Lowering<'_> {
    /// The words that hold each fact of a closure at its place.
    pub fn closure(&mut self, term: Term) -> Rc<[Word]> {
        if let Some(known) = self.closures.get(&term) {
            return known.clone();
        }
        let Some((Operation::Closure(closure), conditions)) = self.graph.view(term) else {
            unreachable!("only a closure has facts")
        };
        let length = closure.places.iter().max().map_or(0, |last| last / 64 + 1);
        let mut seeds = vec![self.builder.constant(0); length];
        let mut spreads = Vec::new();
        for (direction, items) in directions(closure, conditions) {
            let heads = items.iter().fold(0, |mask, (lane, _)| mask | 1 << lane);
            match self.gather_conditions(&items) {
                conditions if direction.1.is_empty() => seeds[direction.0] = conditions,
                conditions => spreads.push(Spread {
                    direction,
                    heads,
                    conditions,
                }),
            }
        }
        let mut body = Builder::default();
        let state = body.state(length + spreads.len());
        let mut facts = state[..length].to_vec();
        let masks = &state[length..];
        if spreads.len() <= MOST_DOUBLED {
            facts = round(&mut body, &facts, &spreads, masks);
        }
        let next = round(&mut body, &facts, &spreads, masks);
        let news = Vec::from_iter(
            facts
                .iter()
                .zip(&next)
                .map(|(&old, &new)| body.binary(Binary::Xor, old, new)),
        );
        let goes_on = body.reduce(Binary::Or, &news, 0);
        let body = body.finish(next.into_iter().enumerate().collect(), goes_on);
        let words = seeds
            .into_iter()
            .chain(spreads.iter().map(|spread| spread.conditions))
            .collect();
        let looped = self.builder.emit(Instruction::Loop(body.into(), words));
        let words: Rc<[Word]> = (0..length)
            .map(|place| self.builder.emit(Instruction::Looped(looped, place)))
            .collect();
        self.closures.insert(term, words.clone());
        words
    }
}

/// The lane and the condition of each clause.
fn directions(closure: &Closure, conditions: &[Term]) -> BTreeMap<Direction, Vec<(usize, Term)>> {
    let mut found = BTreeMap::<_, Vec<_>>::new();
    for (clause, &condition) in closure.clauses.iter().zip(conditions) {
        let head = closure.places[clause.head];
        let mut distances = Vec::from_iter(
            clause
                .body
                .iter()
                .map(|&fact| closure.places[fact] as i64 - head as i64),
        );
        distances.sort_unstable();
        found
            .entry((head / 64, distances))
            .or_default()
            .push((head % 64, condition));
    }
    for items in found.values_mut() {
        items.sort_unstable();
    }
    found
}

fn round(body: &mut Builder, facts: &[Word], spreads: &[Spread], masks: &[Word]) -> Vec<Word> {
    let mut parts = Vec::from_iter(facts.iter().map(|&word| vec![word]));
    for (
        Spread {
            direction: (word, distances),
            heads,
            ..
        },
        &mask,
    ) in spreads.iter().zip(masks)
    {
        let added = distances.iter().fold(mask, |added, distance| {
            let moved = window(body, 64 * *word as i64 + distance, *heads, |_, index| {
                facts[index]
            });
            body.binary(Binary::And, added, moved)
        });
        parts[*word].push(added);
    }
    parts
        .iter()
        .map(|parts| body.reduce(Binary::Or, parts, 0))
        .collect()
}
