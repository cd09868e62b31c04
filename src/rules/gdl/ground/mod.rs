//! A description as flat relations over words, each with every row that could ever hold.
//!
//! `shapes` takes the function terms out of the clauses, `possible` finds the rows, `domains` narrows a
//! rule's variables, and `factoring` splits a rule that has too many instances.

mod domains;
mod extension;
mod factoring;
mod join;
mod possible;
mod shapes;

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::syntax::{Level, Predicate, Word, Words};
use crate::base::source::{Diagnostic, Span};
use crate::base::text::grouped;

pub use domains::Domains;
pub use extension::{Extension, Rows};
pub use factoring::{Factoring, factored};
pub use join::{Budget, Exhausted, Join};
pub use possible::ground;
pub use shapes::Part;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RelationId(pub usize);

/// The statements of one predicate whose arguments have one shape, such as `(true (cell _ _ _))`.
#[derive(Clone)]
pub struct Relation {
    pub predicate: Predicate,
    pub shape: Rc<[Part]>,
    pub level: Level,
    /// What holds, if it is static. Otherwise all that holds in any position, and perhaps more.
    pub table: Extension,
}

impl Relation {
    pub fn width(&self) -> usize {
        self.shape
            .iter()
            .filter(|&&part| part == Part::Leaf)
            .count()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Argument {
    Word(Word),
    Variable(usize),
}

impl Argument {
    pub fn variable(self) -> Option<usize> {
        match self {
            Self::Word(_) => None,
            Self::Variable(variable) => Some(variable),
        }
    }

    pub fn value(self, values: &[Word]) -> Word {
        match self {
            Self::Word(word) => word,
            Self::Variable(variable) => values[variable],
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub relation: RelationId,
    pub arguments: Vec<Argument>,
}

impl Atom {
    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.arguments
            .iter()
            .filter_map(|argument| argument.variable())
    }

    /// Writes its row for these values of the variables.
    pub fn fill(&self, values: &[Word], row: &mut Vec<Word>) {
        row.clear();
        row.extend(self.arguments.iter().map(|argument| argument.value(values)));
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    Holds(Atom),
    Fails(Atom),
    /// At least one of these pairs is two different words.
    Differ(Vec<[Argument; 2]>),
}

impl Literal {
    pub fn atom(&self) -> Option<&Atom> {
        match self {
            Self::Holds(atom) | Self::Fails(atom) => Some(atom),
            Self::Differ(_) => None,
        }
    }

    pub fn positive(&self) -> Option<&Atom> {
        if let Self::Holds(atom) = self {
            Some(atom)
        } else {
            None
        }
    }

    pub fn arguments(&self) -> &[Argument] {
        match self {
            Self::Holds(atom) | Self::Fails(atom) => &atom.arguments,
            Self::Differ(pairs) => pairs.as_flattened(),
        }
    }

    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.arguments()
            .iter()
            .filter_map(|argument| argument.variable())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    pub head: Atom,
    pub body: Vec<Literal>,
    /// By variable: its name, with the `?`. The parts of one term share theirs.
    pub names: Vec<Word>,
    pub span: Span,
}

impl Rule {
    pub fn positives(&self) -> impl Iterator<Item = &Atom> + Clone {
        self.body.iter().filter_map(Literal::positive)
    }

    pub fn variables(&self) -> BTreeSet<usize> {
        self.body
            .iter()
            .flat_map(Literal::variables)
            .chain(self.head.variables())
            .collect()
    }
}

#[derive(Clone)]
pub struct Program {
    pub words: Words,
    pub roles: Vec<Word>,
    relations: Vec<Relation>,
    by_shape: FxHashMap<(Predicate, Rc<[Part]>), RelationId>,
    /// In the order of the file. None is for `true` or `does`.
    pub rules: Vec<Rule>,
}

impl std::ops::Index<RelationId> for Program {
    type Output = Relation;

    fn index(&self, id: RelationId) -> &Relation {
        &self.relations[id.0]
    }
}

impl Program {
    pub fn relations(&self) -> impl Iterator<Item = RelationId> + use<> {
        (0..self.relations.len()).map(RelationId)
    }

    /// Those of a predicate that have any rows.
    pub fn of(&self, predicate: Predicate) -> impl Iterator<Item = RelationId> {
        self.relations()
            .filter(move |&id| self[id].predicate == predicate && !self[id].table.is_empty())
    }

    /// The relation of another predicate with the same shape, as `true` has for each of `next`.
    pub fn sibling(&self, id: RelationId, predicate: Predicate) -> Option<RelationId> {
        self.by_shape
            .get(&(predicate, self[id].shape.clone()))
            .copied()
    }

    fn relation(&mut self, predicate: Predicate, shape: Rc<[Part]>, level: Level) -> RelationId {
        *self
            .by_shape
            .entry((predicate, shape.clone()))
            .or_insert_with(|| {
                self.relations.push(Relation {
                    predicate,
                    shape,
                    level,
                    table: Extension::default(),
                });
                RelationId(self.relations.len() - 1)
            })
    }

    /// Adds a relation that is none of the author's.
    pub fn invent(&mut self, name: String, width: usize, level: Level, rows: Rows) -> RelationId {
        let predicate = Predicate {
            name: self.words.invent(name),
            arity: width,
        };
        let id = self.relation(predicate, vec![Part::Leaf; width].into(), level);
        self.relations[id.0].table.rows = rows;
        id
    }

    /// The words in one column of a relation, in their order.
    pub fn column(&self, id: RelationId, column: usize) -> Vec<Word> {
        self.words.sorted(BTreeSet::from_iter(
            self[id].table.iter().map(|row| row[column]),
        ))
    }

    /// Whether a rule for `next` only keeps a fact that holds, and if so which condition says that it does.
    pub fn keeps(&self, rule: &Rule) -> Option<usize> {
        let relation = self.sibling(rule.head.relation, Predicate::TRUE)?;
        let kept = Literal::Holds(Atom {
            relation,
            arguments: rule.head.arguments.clone(),
        });
        rule.body
            .iter()
            .position(|literal| *literal == kept)
            .filter(|_| self[rule.head.relation].predicate == Predicate::NEXT)
    }

    /// The last argument of a row, as GDL writes it: the fact of a `true`, or the move of a `does`.
    pub fn spell_last(&self, id: RelationId, row: &[Word]) -> String {
        let mut leaves = row.iter().map(|&word| self.words.spell(word).to_owned());
        shapes::spell(&self[id].shape, &self.words, &mut leaves)
            .pop()
            .unwrap_or_default()
    }

    /// The same, with any text for the words.
    pub fn spell_last_with(
        &self,
        id: RelationId,
        leaves: impl IntoIterator<Item = String>,
    ) -> String {
        shapes::spell(&self[id].shape, &self.words, &mut leaves.into_iter())
            .pop()
            .unwrap_or_default()
    }
}

pub fn too_large(span: Span, what: &str, limit: impl std::fmt::Display) -> Diagnostic {
    let message = format!(
        "this description is too large to ground: it goes past the limit on {what}, which is {}",
        grouped(limit)
    );
    Diagnostic::new(span, message).with_help("the limit was reached at this rule".to_owned())
}
