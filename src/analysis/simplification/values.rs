//! Sorts each variable's values into classes that no rule tells apart, and finds those that no move can write.
//!
//! All values start in one class. A class is split by each largest term of the rules that reads that variable
//! alone. What a move writes counts only as far as the classes of the written variable go. When nothing splits any
//! more, two positions with values of the same classes end alike, and have moves to positions of the same classes.

use std::collections::BTreeSet;
use std::hash::Hash;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::rules::model::Kind;
use crate::rules::model::game::{Action, Game};
use crate::rules::model::graph::{Evaluator, Input, Inputs, Operation, Term};

/// A variable with more values has one class, or one for each.
const MOST_VALUES: u64 = 256;
/// In the evaluator's steps.
const BUDGET: u64 = 300_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Classes {
    /// No rule reads it.
    One,
    /// Its values are too many to go through.
    Many,
    /// By ordinal.
    Listed {
        classes: Vec<usize>,
        is_possible: Vec<bool>,
        /// The least and the greatest ordinal that moves can write, from any start.
        written: Option<[usize; 2]>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reads {
    One(usize),
    More,
}

struct Sorter<'a> {
    game: &'a Game,
    evaluator: Evaluator<'a>,
    position: Vec<i64>,
    /// By node.
    reads: Vec<Reads>,
    is_observed: Vec<bool>,
    /// By variable: the class of each value, which is empty for a wide one, and the number of classes.
    classes: Vec<Vec<usize>>,
    counts: Vec<u64>,
}

/// By variable.
pub fn classes(game: &Game) -> Vec<Classes> {
    let mut sorter = Sorter::new(game);
    let score = game
        .score
        .iter()
        .flat_map(|score| [score.value, score.defined]);
    let ends = game.sides.iter().flat_map(|side| &side.ends);
    let mut roots = Vec::from_iter(ends.map(|rule| rule.condition).chain(score));
    let mut writes = BTreeSet::new();
    for action in game.actions_and_steps() {
        roots.extend([action.legal, action.preference]);
        roots.extend(action.loops.iter().flat_map(|open| [open.low, open.high]));
        writes.extend(action.writes.iter().copied());
    }
    sorter.separate_all(0);
    sorter.observe(roots);
    let mut before = Vec::new();
    while sorter.counts != before {
        let earlier = std::mem::replace(&mut before, sorter.counts.clone());
        for &(variable, next) in &writes {
            if before[variable] > 1 && earlier.get(variable) != Some(&before[variable]) {
                sorter.observe_write(variable, next);
            }
        }
    }
    let (possible, written) = sorter.possible();
    let sorted = sorter
        .classes
        .into_iter()
        .zip(sorter.counts)
        .zip(possible.into_iter().zip(written));
    let sorted = sorted.map(
        |((classes, count), (is_possible, is_written))| match count {
            1 => Classes::One,
            _ if classes.is_empty() => Classes::Many,
            _ => {
                let ends = is_written
                    .iter()
                    .position(|&own| own)
                    .zip(is_written.iter().rposition(|&own| own));
                Classes::Listed {
                    classes,
                    is_possible,
                    written: ends.map(Into::into),
                }
            }
        },
    );
    sorted.collect()
}

/// The number of each key among those that differ, in order of first appearance.
pub fn numbered<T: Hash + Eq>(keys: impl Iterator<Item = T>) -> Vec<usize> {
    let mut seen = IndexSet::<T, FxBuildHasher>::default();
    keys.map(|key| seen.insert_full(key).0).collect()
}

impl<'a> Sorter<'a> {
    fn new(game: &'a Game) -> Self {
        let mut reads: Vec<Reads> = Vec::new();
        for node in game.graph.nodes() {
            let operands = node.operands.iter().filter_map(|operand| operand.node());
            let joined = operands
                .map(|operand| reads[operand.index()])
                .reduce(|one, other| if one == other { one } else { Reads::More });
            reads.push(match node.operation {
                Operation::Input(Input::Variable(variable), _) => Reads::One(variable),
                Operation::Closure(_) => Reads::More,
                _ => joined.unwrap_or(Reads::More),
            });
        }
        let size =
            |variable| Some(game.domain(variable).size()).filter(|&size| size <= MOST_VALUES);
        let variables = 0..game.variables.len();
        Self {
            game,
            evaluator: Evaluator::new(&game.graph),
            position: vec![0; variables.len()],
            is_observed: vec![false; reads.len()],
            reads,
            counts: vec![1; variables.len()],
            classes: variables
                .map(|own| vec![0; size(own).unwrap_or(0) as usize])
                .collect(),
        }
    }

    fn sole_variable(&self, term: Term) -> Option<usize> {
        match self.reads[term.node()?.index()] {
            Reads::One(variable) => Some(variable),
            Reads::More => None,
        }
    }

    fn separate_all(&mut self, variable: usize) {
        self.classes[variable] = (0..self.classes[variable].len()).collect();
        self.counts[variable] = self.game.domain(variable).size();
    }

    /// A term's value for each value of the one variable that it reads, unless that is too much work.
    fn column(&mut self, variable: usize, term: Term) -> Option<Vec<i64>> {
        if self.classes[variable].is_empty() || self.evaluator.steps > BUDGET {
            return None;
        }
        let column = self.game.domain(variable).values().map(|value| {
            self.position[variable] = value;
            self.evaluator.forget();
            self.evaluator.value(term, Inputs::of(&self.position))
        });
        Some(column.collect())
    }

    /// Splits a variable's classes by a term, whose values are those of `target` if there is one.
    fn split(&mut self, variable: usize, term: Term, target: Option<usize>) {
        if self.counts[variable] == self.game.domain(variable).size() {
            return;
        }
        let Some(column) = self.column(variable, term) else {
            return self.separate_all(variable);
        };
        let seen = |value| match target.filter(|&own| !self.classes[own].is_empty()) {
            Some(own) => self
                .game
                .domain(own)
                .ordinal(value)
                .map(|at| self.classes[own][at as usize] as i64),
            None => Some(value),
        };
        let classes = numbered(
            self.classes[variable]
                .iter()
                .zip(column.into_iter().map(seen)),
        );
        self.counts[variable] = classes.iter().max().map_or(1, |last| *last as u64 + 1);
        self.classes[variable] = classes;
    }

    fn observe(&mut self, mut pending: Vec<Term>) {
        while let Some(term) = pending.pop() {
            let Some(id) = term.node() else { continue };
            if std::mem::replace(&mut self.is_observed[id.index()], true) {
                continue;
            }
            match self.sole_variable(term) {
                Some(variable) => self.split(variable, term, None),
                None => pending.extend(&self.game.graph.node(id).operands),
            }
        }
    }

    /// The terms that pick among others, and those that are picked in the end.
    fn choices(&self, next: Term) -> (Vec<Term>, Vec<Term>) {
        let mut tests = Vec::new();
        let mut options = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![next];
        while let Some(term) = pending.pop() {
            match self.game.graph.view(term) {
                _ if !seen.insert(term) => {}
                Some((Operation::If | Operation::Element, operands)) => {
                    tests.push(operands[0]);
                    pending.extend(&operands[1..]);
                }
                _ => options.push(term),
            }
        }
        (tests, options)
    }

    fn observe_write(&mut self, variable: usize, next: Term) {
        let (mut observed, options) = self.choices(next);
        for option in options {
            match self.sole_variable(option) {
                Some(source) => self.split(source, option, Some(variable)),
                None => observed.push(option),
            }
        }
        self.observe(observed);
    }

    /// The values that a term which reads one variable has where a move is legal, as far as that variable alone shows.
    fn values_where(&mut self, action: &Action, source: usize, term: Term) -> Option<Vec<i64>> {
        let mut values = Vec::from_iter(self.column(source, term)?.into_iter().map(Some));
        let parts = match self.game.graph.view(action.legal) {
            Some((Operation::And, parts)) => parts,
            _ => std::slice::from_ref(&action.legal),
        };
        for &part in parts {
            if self.sole_variable(part) == Some(source) {
                for (value, holds) in values.iter_mut().zip(self.column(source, part)?) {
                    *value = value.filter(|_| holds != 0);
                }
            }
        }
        Some(values.into_iter().flatten().collect())
    }

    /// By variable and ordinal: whether play may give a number that value, and whether a move may compute it.
    fn possible(&mut self) -> (Vec<Vec<bool>>, Vec<Vec<bool>>) {
        let game = self.game;
        let is_number = |variable| game.domain(variable).kind == Kind::Integer;
        let sizes = self.classes.iter().map(Vec::len).enumerate();
        let mut written = Vec::from_iter(sizes.map(|(own, size)| vec![!is_number(own); size]));
        let mut copies = BTreeSet::new();
        for action in game.actions_and_steps() {
            for &(variable, next) in &action.writes {
                if !written[variable].contains(&false) {
                    continue;
                }
                for option in self.choices(next).1 {
                    let source = self
                        .sole_variable(option)
                        .filter(|&own| !written[own].is_empty());
                    if let (Some(source), Some((Operation::Input(..), _))) =
                        (source, game.graph.view(option))
                    {
                        copies.insert((source, variable));
                        continue;
                    }
                    let values =
                        source.and_then(|source| self.values_where(action, source, option));
                    let bounds = game.graph.bounds(option);
                    for (value, is_written) in
                        game.domain(variable).values().zip(&mut written[variable])
                    {
                        *is_written |= values
                            .as_ref()
                            .map_or(bounds.contains(value), |own| own.contains(&value));
                    }
                }
            }
        }
        let mut possible = written.clone();
        for (variable, possible) in possible.iter_mut().enumerate() {
            let start = game.variables[variable].start;
            for (value, is_possible) in game.domain(variable).values().zip(possible) {
                *is_possible |= start.is_none_or(|start| start == value);
            }
        }
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for &(source, target) in &copies {
                for (ordinal, value) in game.domain(source).values().enumerate() {
                    if let (true, Some(at)) = (
                        possible[source][ordinal],
                        game.domain(target).ordinal(value),
                    ) {
                        has_grown |= !std::mem::replace(&mut possible[target][at as usize], true);
                    }
                }
            }
        }
        (possible, written)
    }
}
