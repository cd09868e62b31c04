//! Works out the terms that read only a few small variables, for each of their combinations of values.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::rules::model::game::Game;
use crate::rules::model::graph::{Evaluator, Input, Inputs, Operation, Term};

/// The most combinations of two or more variables.
const MOST_ROWS: u64 = 128;

/// Variables in ascending order.
pub type Support = Rc<[usize]>;

pub struct Tables<'a> {
    game: &'a Game,
    evaluator: Evaluator<'a>,
    position: Vec<i64>,
    /// By node, where it reads few enough variables and nothing else.
    supports: Vec<Option<Support>>,
    columns: FxHashMap<Term, Rc<[i64]>>,
}

impl<'a> Tables<'a> {
    pub fn new(game: &'a Game, is_wide: &[bool]) -> Self {
        let mut tables = Self {
            game,
            evaluator: Evaluator::new(&game.graph),
            position: vec![0; is_wide.len()],
            supports: Vec::new(),
            columns: FxHashMap::default(),
        };
        for node in game.graph.nodes() {
            let support = match node.operation {
                Operation::Input(Input::Variable(variable), _) if !is_wide[variable] => {
                    Some(Support::from([variable]))
                }
                Operation::Input(..) | Operation::Closure(_) => None,
                _ => tables.support_of_all(node.operands.iter().copied()),
            };
            tables.supports.push(support);
        }
        tables
    }

    pub fn work(&self) -> usize {
        self.evaluator.steps as usize
    }

    /// A constant has none.
    pub fn support(&self, term: Term) -> Option<&Support> {
        self.supports[term.node()?.index()].as_ref()
    }

    pub fn sole_variable(&self, term: Term) -> Option<usize> {
        match self.support(term)?[..] {
            [only] => Some(only),
            _ => None,
        }
    }

    pub fn support_of_all(&self, terms: impl Iterator<Item = Term>) -> Option<Support> {
        let mut whole: Option<Support> = None;
        for term in terms.filter(|term| term.node().is_some()) {
            let own = self.support(term)?;
            let known = whole.get_or_insert_with(|| own.clone());
            if own.iter().any(|variable| !known.contains(variable)) {
                let mut both = [&known[..], own].concat();
                both.sort_unstable();
                both.dedup();
                if self.rows(&both) > MOST_ROWS {
                    return None;
                }
                *known = both.into();
            }
        }
        whole
    }

    pub fn rows(&self, support: &[usize]) -> u64 {
        let sizes = support
            .iter()
            .map(|&variable| self.game.domain(variable).size());
        sizes.fold(1, u64::saturating_mul)
    }

    /// Each variable of a row, with the ordinal of its value there.
    pub fn row(&self, support: &[usize], mut row: u64) -> Vec<(usize, usize)> {
        let digit = |&variable: &usize| {
            let size = self.game.domain(variable).size();
            let ordinal = row % size;
            row /= size;
            (variable, ordinal as usize)
        };
        support.iter().map(digit).collect()
    }

    /// Makes `value` answer for a row.
    pub fn go_to(&mut self, support: &[usize], mut row: u64) {
        for &variable in support {
            let domain = self.game.domain(variable);
            self.position[variable] = domain.value(row % domain.size());
            row /= domain.size();
        }
        self.evaluator.forget();
    }

    pub fn value(&mut self, term: Term) -> i64 {
        self.evaluator.value(term, Inputs::of(&self.position))
    }

    /// A term's value in each row of its support.
    pub fn column(&mut self, term: Term) -> Option<Rc<[i64]>> {
        let support = self.support(term)?.clone();
        if let Some(known) = self.columns.get(&term) {
            return Some(known.clone());
        }
        let values = (0..self.rows(&support)).map(|row| {
            self.go_to(&support, row);
            self.value(term)
        });
        let column: Rc<[i64]> = values.collect();
        self.columns.insert(term, column.clone());
        Some(column)
    }
}
