//! Finds the legal moves among very many, binder by binder.
//!
//! Actions that agree on their first binders often share requirements. Those are tested once, and
//! only if they hold are the actions below them looked at. A guard is a part of each of its actions'
//! conditions, so no legal move is missed.

use rustc_hash::FxHashSet;

use super::bits::Translator;
use super::lower::Lowering;
use super::program::{Binary, Instruction, Word};
use crate::rules::model::game::Action;
use crate::rules::model::graph::{Graph, Operation, Term};

/// Up to this many actions are quicker to test all at once.
const MOST_AT_ONCE: usize = 600;
/// A rating has bits enough for this many, and each costs time at every child.
const MOST_COUNTED: usize = 750;
const LEAST_GUARDED: usize = 4;
const LEAST_DENIED: usize = 8;

/// What a set bit of a sieve's output stands for.
#[derive(Clone, Copy, Debug)]
pub enum Lane {
    Action(u32),
    /// A guard holds, so this sieve must be run as well.
    Sieve(u32),
}

pub struct Sieve {
    /// Writes one word for each entry of `lanes`.
    pub routine: usize,
    pub lanes: Vec<[Lane; 64]>,
}

/// A sieve's conditions, each with its meaning.
pub type Tests = Vec<(Term, Lane)>;

/// An action, and the parts of its condition that no guard has tested yet.
type Pending = (usize, Vec<Term>);

/// The tests of each sieve, for the actions that have no loops. The first is where to start.
pub fn plan(translator: &mut Translator<'_>, actions: &[Action]) -> Vec<Tests> {
    let plain = actions
        .iter()
        .enumerate()
        .filter(|(_, action)| action.loops.is_empty());
    let conditions =
        Vec::from_iter(plain.map(|(index, action)| (index, translator.image(action.legal))));
    let graph = &mut translator.graph;
    if conditions.len() <= MOST_AT_ONCE {
        return vec![
            conditions
                .iter()
                .map(|&(action, legal)| (legal, Lane::Action(action as u32)))
                .collect(),
        ];
    }
    let mut pending: Vec<Pending> = conditions
        .iter()
        .map(|&(action, legal)| (action, graph.conjuncts(legal)))
        .collect();
    let mut planner = Planner {
        graph,
        actions,
        sieves: vec![Vec::new()],
    };
    for family in
        pending.chunk_by_mut(|first, second| actions[first.0].family == actions[second.0].family)
    {
        planner.add(0, family, 0);
    }
    planner.sieves
}

/// Conditions whose count stands for the number of legal moves: those of the moves themselves, or else
/// those of as many of their first binders as can be tested at once.
pub fn countable(graph: &mut Graph, sieves: &[Tests]) -> Vec<Term> {
    let mut tests = sieves[0].clone();
    loop {
        let below = |&(_, lane): &(Term, Lane)| match lane {
            Lane::Action(_) => None,
            Lane::Sieve(inner) => Some(&sieves[inner as usize]),
        };
        let count: usize = tests
            .iter()
            .map(|test| below(test).map_or(1, Vec::len))
            .sum();
        if count > MOST_COUNTED || tests.iter().all(|test| below(test).is_none()) {
            return tests
                .into_iter()
                .take(MOST_COUNTED)
                .map(|(condition, _)| condition)
                .collect();
        }
        for test in std::mem::take(&mut tests) {
            match below(&test) {
                Some(inner) => tests.extend(
                    inner
                        .iter()
                        .map(|&(part, lane)| (graph.and(test.0, part), lane)),
                ),
                None => tests.push(test),
            }
        }
    }
}

struct Planner<'a> {
    graph: &'a mut Graph,
    actions: &'a [Action],
    sieves: Vec<Tests>,
}

impl Planner<'_> {
    /// Adds actions of one family that agree on all binders before `binder`.
    fn add(&mut self, mut sieve: usize, group: &mut [Pending], binder: usize) {
        let actions = self.actions;
        if group.len() < LEAST_GUARDED || binder == actions[group[0].0].arguments.len() {
            for (action, parts) in group {
                self.sieves[sieve].push((
                    self.graph.all(parts.iter().copied()),
                    Lane::Action(*action as u32),
                ));
            }
            return;
        }
        let mut shared = group[0].1.clone();
        for (_, parts) in &group[1..] {
            if !shared.is_empty() {
                let parts = FxHashSet::from_iter(parts);
                shared.retain(|part| parts.contains(part));
            }
        }
        if !shared.is_empty() {
            let taken = FxHashSet::from_iter(&shared);
            for (_, parts) in group.iter_mut() {
                parts.retain(|part| !taken.contains(part));
            }
            let inner = self.sieves.len();
            self.sieves[sieve].push((self.graph.all(shared), Lane::Sieve(inner as u32)));
            self.sieves.push(Vec::new());
            sieve = inner;
        }
        let value = |pending: &Pending| &actions[pending.0].arguments[binder];
        for alike in group.chunk_by_mut(|first, second| value(first) == value(second)) {
            self.add(sieve, alike, binder + 1);
        }
    }
}

/// Words that hold all the conditions between them, each with the condition that is in each lane.
/// Lanes that hold none are never set.
pub fn condition_words(
    lowering: &mut Lowering<'_>,
    conditions: &[Term],
) -> Vec<(Word, [usize; 64])> {
    let (families, mut alone) = lowering.families(conditions);
    let mut words = Vec::from_iter(
        families
            .into_iter()
            .map(|family| (family.word, family.members)),
    );
    let all = FxHashSet::from_iter(conditions.iter().copied());
    alone.retain(|&index| {
        let Some((denial, rest)) = as_last_resort(lowering.graph, conditions[index], &all) else {
            return true;
        };
        let is_needed = lowering.scalar(denial);
        let rest = lowering.scalars(&rest);
        let rest = lowering.builder.reduce(Binary::And, &rest, 1);
        words.push((lowering.builder.only_if(is_needed, rest), vec![(0, index)]));
        false
    });
    for chunk in alone.chunks(64) {
        let items: Vec<_> = chunk
            .iter()
            .enumerate()
            .map(|(lane, &index)| (lane, conditions[index], None))
            .collect();
        words.push((
            lowering.gather(&items),
            chunk.iter().copied().enumerate().collect(),
        ));
    }

    // The end of each word is a branch that is hard to predict, so short ones are put side by side.
    let mut packed: Vec<(Word, [usize; 64])> = Vec::new();
    let mut used: usize = 64;
    for (word, members) in words {
        let lanes = members.iter().map(|&(lane, _)| lane);
        let first = lanes.clone().min().unwrap_or(0);
        let last = lanes.max().unwrap_or(0);
        if used + last - first >= 64 {
            packed.push((lowering.builder.constant(0), [0; 64]));
            used = 0;
        }
        let shift = if used < first {
            Binary::ShiftRight
        } else {
            Binary::ShiftLeft
        };
        let moved = lowering
            .builder
            .with(shift, word, used.abs_diff(first) as u64);
        let newest = packed.len() - 1;
        packed[newest].0 = lowering.builder.binary(Binary::Or, packed[newest].0, moved);
        for &(lane, index) in members.iter() {
            packed[newest].1[used + lane - first] = index;
        }
        used += last - first + 1;
    }
    packed
}

/// Splits a condition that needs many of the `others` to fail, as that of a pass does, into that part and the rest.
/// It is seldom so, and only then need the rest be worked out.
fn as_last_resort(
    graph: &Graph,
    condition: Term,
    others: &FxHashSet<Term>,
) -> Option<(Term, Vec<Term>)> {
    let operands = |term, wanted| {
        graph
            .view(term)
            .filter(|view| *view.0 == wanted)
            .map(|view| view.1)
    };
    let denies_others = |&part: &Term| {
        let denied =
            operands(part, Operation::Not).and_then(|denied| operands(denied[0], Operation::Or));
        denied
            .unwrap_or_default()
            .iter()
            .filter(|term| others.contains(term))
            .count()
            >= LEAST_DENIED
    };
    let mut parts = operands(condition, Operation::And)?.to_vec();
    Some((parts.remove(parts.iter().position(denies_others)?), parts))
}

/// How many of the conditions hold. A last resort is left out, as it says nothing that the others do not.
pub fn count(lowering: &mut Lowering<'_>, conditions: &[Term]) -> Word {
    let all = FxHashSet::from_iter(conditions.iter().copied());
    let mut counted = conditions.to_vec();
    counted.retain(|&condition| as_last_resort(lowering.graph, condition, &all).is_none());
    let words = condition_words(lowering, &counted);
    let counts = Vec::from_iter(
        words
            .iter()
            .map(|&(word, _)| lowering.builder.emit(Instruction::CountOnes(word))),
    );
    lowering.builder.reduce(Binary::Add, &counts, 0)
}
