//! Text in GDL to checked clauses: rules with no `or`, and with `not` only before a relation.

mod checks;
mod clauses;
mod reader;
mod scenery;
mod sentences;
mod words;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::base::source::{Diagnostic, Span};

pub use words::{Numbered, Word, Words};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Word(Word),
    /// By its place in [`Clause::variables`].
    Variable(usize),
    Function(Word, Vec<Term>),
}

impl Term {
    /// The term itself, and all that are within it.
    pub fn parts(&self) -> Vec<&Term> {
        let mut parts = vec![self];
        let mut done = 0;
        while let Some(&part) = parts.get(done) {
            if let Term::Function(_, arguments) = part {
                parts.extend(arguments);
            }
            done += 1;
        }
        parts
    }

    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.parts().into_iter().filter_map(|part| match *part {
            Term::Variable(variable) => Some(variable),
            _ => None,
        })
    }
}

/// One name with different numbers of arguments is different predicates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Predicate {
    pub name: Word,
    pub arity: usize,
}

impl Predicate {
    const fn new(name: Word, arity: usize) -> Self {
        Self { name, arity }
    }

    pub const ROLE: Self = Self::new(Word::ROLE, 1);
    pub const INIT: Self = Self::new(Word::INIT, 1);
    pub const TRUE: Self = Self::new(Word::TRUE, 1);
    pub const NEXT: Self = Self::new(Word::NEXT, 1);
    pub const LEGAL: Self = Self::new(Word::LEGAL, 2);
    pub const DOES: Self = Self::new(Word::DOES, 2);
    pub const GOAL: Self = Self::new(Word::GOAL, 2);
    pub const TERMINAL: Self = Self::new(Word::TERMINAL, 0);
    /// All that makes the game what it is.
    pub const ROOTS: [Self; 6] = [
        Self::ROLE,
        Self::INIT,
        Self::NEXT,
        Self::LEGAL,
        Self::GOAL,
        Self::TERMINAL,
    ];
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub name: Word,
    pub arguments: Vec<Term>,
    pub span: Span,
}

impl Statement {
    pub fn predicate(&self) -> Predicate {
        Predicate {
            name: self.name,
            arity: self.arguments.len(),
        }
    }

    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.arguments.iter().flat_map(Term::variables)
    }
}

/// That a statement holds, or that it fails. `distinct` is a statement too.
#[derive(Clone, Debug)]
pub struct Condition {
    pub statement: Statement,
    pub holds: bool,
}

impl Condition {
    pub fn is_comparison(&self) -> bool {
        self.statement.name == Word::DISTINCT
    }

    /// Whether it gives its variables their values, and does not just test them.
    pub fn binds(&self) -> bool {
        self.holds && !self.is_comparison()
    }
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub head: Statement,
    pub body: Vec<Condition>,
    /// The names of those of its sentence, of which it may use only some.
    pub variables: Rc<[Word]>,
}

impl Clause {
    /// The conditions that are about a relation.
    pub fn uses(&self) -> impl Iterator<Item = &Condition> {
        self.body
            .iter()
            .filter(|condition| !condition.is_comparison())
    }
}

/// What the truth of a predicate can depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Static,
    State,
    Move,
}

pub struct Description {
    pub words: Words,
    /// In order, each with where it is declared.
    pub roles: Vec<(Word, Span)>,
    /// Only those that bear on the game. `base` and `input` are seldom among them.
    pub clauses: Vec<Clause>,
    pub levels: FxHashMap<Predicate, Level>,
    /// The static predicates, in groups that each depend only on themselves and on those before.
    pub strata: Vec<Vec<Predicate>>,
    /// Where a rule says what a role sees.
    pub sight: Option<Span>,
    pub warnings: Vec<Diagnostic>,
}

pub fn parse(text: &str) -> Result<Description, Diagnostic> {
    let mut words = Words::new();
    let mut all = Vec::new();
    for sentence in reader::read(text, &mut words)? {
        clauses::add(
            sentences::understand(&sentence, &words)?,
            &mut words,
            &mut all,
        )?;
    }
    checks::describe(all, words)
}
