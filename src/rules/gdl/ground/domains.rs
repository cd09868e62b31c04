//! The words that each variable of a rule can stand for.
//!
//! A word stays only if every condition that must hold has a row with it whose other words stay. So outside the
//! domains one of those conditions fails, and the other conditions need be right only inside them. The head narrows
//! nothing, as its rows are few because of those other conditions.

use rustc_hash::FxHashSet;

use super::{Argument, Atom, Literal, Program, Rule};
use crate::base::resources::poll_limits;
use crate::rules::gdl::syntax::Word;

#[derive(Clone)]
pub struct Domains(Vec<Option<FxHashSet<Word>>>);

impl Domains {
    /// Gives nothing if the rule can never hold.
    pub fn of(rule: &Rule, program: &Program) -> Option<Self> {
        let mut domains = Self(vec![None; rule.names.len()]);
        let atoms = Vec::from_iter(rule.positives());
        let mut is_stale = vec![true; atoms.len()];
        // Small tables go first, as they spare work on the large ones.
        while let Some(place) = (0..atoms.len())
            .filter(|&place| is_stale[place])
            .min_by_key(|&place| program[atoms[place].relation].table.len())
        {
            for variable in domains.narrow(atoms[place], program)? {
                poll_limits(atoms.len());
                for (other, atom) in atoms.iter().enumerate() {
                    is_stale[other] |= atom.variables().any(|own| own == variable);
                }
            }
            is_stale[place] = false;
        }
        let has_head = domains.rows(&rule.head, program).next().is_some();
        has_head.then_some(domains)
    }

    /// Gives the variables that lost a word, or nothing if no row is left.
    fn narrow(&mut self, atom: &Atom, program: &Program) -> Option<Vec<usize>> {
        if atom.variables().next().is_none() {
            return self.rows(atom, program).next().map(|_| Vec::new());
        }
        let mut columns = vec![FxHashSet::default(); atom.arguments.len()];
        for row in self.rows(atom, program) {
            for (column, &word) in columns.iter_mut().zip(row) {
                _ = column.insert(word);
            }
        }
        let mut narrowed = Vec::new();
        for (argument, column) in atom.arguments.iter().zip(columns) {
            column.iter().next()?;
            if let Some(variable) = argument.variable()
                && self.0[variable]
                    .as_ref()
                    .is_none_or(|words| words.len() > column.len())
            {
                self.0[variable] = Some(column);
                narrowed.push(variable);
            }
        }
        Some(narrowed)
    }

    /// The rows that an atom can stand for.
    pub fn rows<'a>(
        &'a self,
        atom: &'a Atom,
        program: &'a Program,
    ) -> impl Iterator<Item = &'a [Word]> {
        let rows = &program[atom.relation].table.rows;
        let words = atom.arguments.iter().map(|argument| match *argument {
            Argument::Word(word) => Some(word),
            Argument::Variable(_) => None,
        });
        let range = match words.collect::<Option<Vec<Word>>>() {
            Some(row) => rows
                .get_index_of(&row[..])
                .map_or(0..0, |place| place..place + 1),
            None => 0..rows.len(),
        };
        let first_places = Vec::from_iter(atom.arguments.iter().map(|argument| {
            atom.arguments
                .iter()
                .position(|own| own == argument)
                .unwrap_or(0)
        }));
        range.map(|place| &*rows[place]).filter(move |row| {
            poll_limits(1);
            (0..row.len()).all(|column| {
                self.allows(atom.arguments[column], row[column])
                    && row[first_places[column]] == row[column]
            })
        })
    }

    pub fn allows(&self, argument: Argument, word: Word) -> bool {
        match argument {
            Argument::Word(own) => own == word,
            Argument::Variable(variable) => self.0[variable]
                .as_ref()
                .is_none_or(|words| words.contains(&word)),
        }
    }

    pub fn size(&self, variable: usize) -> usize {
        self.0[variable].as_ref().map_or(0, FxHashSet::len)
    }

    /// In their order.
    pub fn words(&self, variable: usize, program: &Program) -> Vec<Word> {
        program
            .words
            .sorted(self.0[variable].iter().flatten().copied())
    }

    /// Whether a test is passed by every instance.
    pub fn always_holds(&self, literal: &Literal, program: &Program) -> bool {
        let are_apart = |&[left, right]: &[Argument; 2]| match left {
            Argument::Word(word) => !self.allows(right, word),
            Argument::Variable(variable) => self.0[variable]
                .iter()
                .flatten()
                .all(|&word| !self.allows(right, word)),
        };
        match literal {
            Literal::Holds(_) => false,
            Literal::Fails(atom) => self.rows(atom, program).next().is_none(),
            Literal::Differ(pairs) => pairs.iter().any(are_apart),
        }
    }
}
