//! Reads a nested list as a fact or a rule, and refuses a keyword that is out of place.

use std::rc::Rc;

use indexmap::IndexSet;

use super::reader::{Expression, Form};
use super::{Condition, Statement, Term, Word, Words};
use crate::base::limits;
use crate::base::source::Diagnostic;
use crate::base::text::{counted, grouped};

/// A rule's body, with every `not` moved inwards.
#[derive(Clone, Debug)]
pub enum Formula {
    Condition(Condition),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

impl Formula {
    pub fn conditions(&self) -> Vec<&Condition> {
        match self {
            Self::Condition(condition) => vec![condition],
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().flat_map(Self::conditions).collect()
            }
        }
    }
}

pub struct Sentence {
    pub head: Statement,
    pub body: Formula,
    pub variables: Rc<[Word]>,
}

/// Each keyword that is a relation, and how it is written.
const FORMS: [(Word, usize, &str); 9] = [
    (Word::ROLE, 1, "(role NAME)"),
    (Word::INIT, 1, "(init FACT)"),
    (Word::TRUE, 1, "(true FACT)"),
    (Word::NEXT, 1, "(next FACT)"),
    (Word::LEGAL, 2, "(legal ROLE MOVE)"),
    (Word::DOES, 2, "(does ROLE MOVE)"),
    (Word::GOAL, 2, "(goal ROLE NUMBER)"),
    (Word::TERMINAL, 0, "terminal"),
    (Word::DISTINCT, 2, "(distinct TERM TERM)"),
];

pub fn understand(sentence: &Expression, words: &Words) -> Result<Sentence, Diagnostic> {
    let mut reader = Reader {
        words,
        variables: IndexSet::new(),
    };
    let (head, body) = match &sentence.form {
        Form::List(Word::IF, parts) => (&parts[0], &parts[1..]),
        _ => (sentence, &[][..]),
    };
    let head = reader.head(head)?;
    let body = Formula::All(reader.formulas(body, true)?);
    if body.conditions().len() > limits::GDL_CONDITIONS {
        let limit = grouped(limits::GDL_CONDITIONS);
        let message =
            format!("this goes past the limit on the conditions of one rule, which is {limit}");
        return Err(Diagnostic::new(head.span, message));
    }
    Ok(Sentence {
        head,
        body,
        variables: reader.variables.into_iter().collect(),
    })
}

struct Reader<'a> {
    words: &'a Words,
    variables: IndexSet<Word>,
}

impl Reader<'_> {
    fn head(&mut self, expression: &Expression) -> Result<Statement, Diagnostic> {
        let head = self.statement(expression)?;
        let help = match head.name {
            Word::TRUE => "`init` says what holds at the start, and `next` what holds after a move",
            Word::DOES => "`legal` says what a role may do",
            Word::DISTINCT | Word::NOT | Word::OR | Word::AND => {
                "it may only stand among a rule's conditions"
            }
            _ => return Ok(head),
        };
        let message = format!(
            "`{}` cannot be a fact or the head of a rule",
            self.words.spell(head.name)
        );
        Err(Diagnostic::new(head.span, message).with_help(help.to_owned()))
    }

    fn formulas(
        &mut self,
        expressions: &[Expression],
        holds: bool,
    ) -> Result<Vec<Formula>, Diagnostic> {
        expressions
            .iter()
            .map(|expression| self.formula(expression, holds))
            .collect()
    }

    fn formula(&mut self, expression: &Expression, holds: bool) -> Result<Formula, Diagnostic> {
        let (name, parts) = match &expression.form {
            Form::List(name, parts) => (Some(*name), &parts[..]),
            Form::Word(name) => (Some(*name), &[][..]),
            Form::Variable(_) => (None, &[][..]),
        };
        Ok(match (name, parts) {
            (Some(Word::NOT), [only]) => self.formula(only, !holds)?,
            (Some(Word::NOT), _) => {
                let message = format!("`not` takes one condition, but has {} here", parts.len());
                return Err(Diagnostic::new(expression.span, message));
            }
            (Some(gate @ (Word::AND | Word::OR)), _) if (gate == Word::AND) == holds => {
                Formula::All(self.formulas(parts, holds)?)
            }
            (Some(Word::AND | Word::OR), _) => Formula::Any(self.formulas(parts, holds)?),
            _ => Formula::Condition(Condition {
                statement: self.statement(expression)?,
                holds,
            }),
        })
    }

    fn statement(&mut self, expression: &Expression) -> Result<Statement, Diagnostic> {
        let span = expression.span;
        let (name, arguments) = match self.term(expression) {
            Term::Word(name) => (name, Vec::new()),
            Term::Function(name, arguments) => (name, arguments),
            Term::Variable(_) => {
                return Err(Diagnostic::new(
                    span,
                    "expected a relation, found a variable",
                ));
            }
        };
        if name == Word::IF {
            let message = if arguments.is_empty() {
                "this rule has no head"
            } else {
                "a rule cannot be part of another"
            };
            return Err(Diagnostic::new(span, message).with_help(
                "write it as `(<= HEAD CONDITION ...)`, and check the brackets before it"
                    .to_owned(),
            ));
        }
        match FORMS.iter().find(|form| form.0 == name) {
            Some(&(_, arity, form)) if arity != arguments.len() => {
                let name = self.words.spell(name);
                let wanted = counted(arity, "argument");
                Err(Diagnostic::new(
                    span,
                    format!("`{name}` takes {wanted}, but has {} here", arguments.len()),
                )
                .with_help(format!("write it as `{form}`")))
            }
            _ => Ok(Statement {
                name,
                arguments,
                span,
            }),
        }
    }

    fn term(&mut self, expression: &Expression) -> Term {
        match &expression.form {
            Form::Word(word) => Term::Word(*word),
            Form::Variable(name) => Term::Variable(self.variables.insert_full(*name).0),
            Form::List(name, arguments) => Term::Function(
                *name,
                arguments
                    .iter()
                    .map(|argument| self.term(argument))
                    .collect(),
            ),
        }
    }
}
