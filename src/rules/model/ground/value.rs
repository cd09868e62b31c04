//! What an expression stands for while it is being ground.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use crate::rules::model::graph::Term;
use crate::rules::model::{Kind, Vocabulary};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// Undefined in every position, and of any type.
    Undefined,
    Scalar(Scalar),
    /// A list or a tuple.
    List(Rc<List>),
}

/// Where `defined` is false, `term` is some harmless value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Scalar {
    pub kind: Kind,
    pub term: Term,
    pub defined: Term,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct List {
    pub members: Members,
    pub defined: Term,
    /// Roughly the words of memory that it would take with nothing shared.
    pub weight: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Members {
    Range(Term, Term),
    Integers(Vec<i64>),
    /// Each member is present only where its guard holds.
    Guarded(Vec<(Term, Value)>),
}

impl Hash for List {
    /// Looks at the start only: a long list is usually the very same object as the one it equals.
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.members {
            Members::Range(low, high) => (low, high).hash(state),
            Members::Integers(values) => {
                (values.len(), &values[..values.len().min(64)]).hash(state)
            }
            Members::Guarded(members) => {
                (members.len(), &members[..members.len().min(64)]).hash(state)
            }
        }
    }
}

impl Members {
    pub fn push(&mut self, guard: Term, value: Value) {
        match (&mut *self, value.integer()) {
            _ if guard == Term::FALSE => {}
            (Members::Integers(values), Some(integer)) if guard == Term::TRUE => {
                values.push(integer)
            }
            (Members::Integers(values), _) => {
                let earlier = values
                    .iter()
                    .map(|&integer| (Term::TRUE, Value::number(Term::Constant(integer))));
                let mut members = Vec::with_capacity(values.len() + 4);
                members.extend(earlier.chain([(guard, value)]));
                *self = Members::Guarded(members);
            }
            (Members::Guarded(members), _) => members.push((guard, value)),
            (Members::Range(..), _) => {}
        }
    }
}

impl Value {
    pub fn scalar(kind: Kind, term: Term, defined: Term) -> Value {
        if defined == Term::FALSE {
            Value::Undefined
        } else {
            Value::Scalar(Scalar {
                kind,
                term,
                defined,
            })
        }
    }

    pub fn number(term: Term) -> Value {
        Value::Scalar(Scalar {
            kind: Kind::Integer,
            term,
            defined: Term::TRUE,
        })
    }

    pub fn condition(term: Term) -> Value {
        Value::Scalar(Scalar {
            kind: Kind::Boolean,
            term,
            defined: Term::TRUE,
        })
    }

    pub fn constant(kind: Kind, value: i64) -> Value {
        Value::Scalar(Scalar {
            kind,
            term: Term::Constant(value),
            defined: Term::TRUE,
        })
    }

    pub fn list(members: Members, defined: Term) -> Value {
        let weight = match &members {
            Members::Range(..) => 1,
            Members::Integers(values) => values.len(),
            Members::Guarded(members) => members.iter().fold(0, |total: usize, (_, member)| {
                total.saturating_add(member.weight())
            }),
        };
        if defined == Term::FALSE {
            Value::Undefined
        } else {
            Value::List(Rc::new(List {
                members,
                defined,
                weight,
            }))
        }
    }

    pub fn list_of(values: impl IntoIterator<Item = Value>, defined: Term) -> Value {
        let mut members = Members::Integers(Vec::new());
        for value in values {
            members.push(Term::TRUE, value);
        }
        Value::list(members, defined)
    }

    /// Beside a tuple, `none` is the empty list.
    pub fn as_list(&self) -> Value {
        match self {
            Value::Scalar(scalar) => Value::list(Members::Integers(Vec::new()), scalar.defined),
            _ => self.clone(),
        }
    }

    pub fn weight(&self) -> usize {
        match self {
            Value::List(list) => list.weight.saturating_add(16),
            _ => 7,
        }
    }

    pub fn defined(&self) -> Term {
        match self {
            Value::Undefined => Term::FALSE,
            Value::Scalar(scalar) => scalar.defined,
            Value::List(list) => list.defined,
        }
    }

    /// The value as a scalar. The type checker leaves "undefined" as the only other case.
    pub fn as_scalar(&self) -> Scalar {
        match self {
            Value::Scalar(scalar) => *scalar,
            _ => Scalar {
                kind: Kind::None,
                term: Term::FALSE,
                defined: Term::FALSE,
            },
        }
    }

    /// The number, if this is a constant one.
    pub fn integer(&self) -> Option<i64> {
        match self {
            Value::Scalar(Scalar {
                kind: Kind::Integer,
                term,
                defined: Term::TRUE,
            }) => term.constant(),
            _ => None,
        }
    }

    /// The number that stands for a constant of any kind that is no list.
    pub fn plain(&self) -> Option<i64> {
        match self {
            Value::Scalar(Scalar {
                term,
                defined: Term::TRUE,
                ..
            }) => term.constant(),
            _ => None,
        }
    }

    /// Whether two short tuples of constant numbers, such as squares, are equal. Gives nothing for other values.
    pub fn is_plainly(&self, other: &Value) -> Option<bool> {
        Some(self.few_integers()? == other.few_integers()?)
    }

    /// For a constant list of such tuples: whether it holds one, and how many it has.
    pub fn plainly_holds(&self, wanted: &Value) -> Option<(bool, usize)> {
        let Value::List(list) = self else { return None };
        let (Members::Guarded(members), Term::TRUE) = (&list.members, list.defined) else {
            return None;
        };
        let is_member = members.iter().try_fold(false, |found, (present, member)| {
            Some(
                found
                    | member
                        .is_plainly(wanted)
                        .filter(|_| *present == Term::TRUE)?,
            )
        });
        Some((is_member?, members.len()))
    }

    pub fn few_integers(&self) -> Option<&[i64]> {
        let Value::List(list) = self else { return None };
        match &list.members {
            Members::Integers(values) if list.defined == Term::TRUE && values.len() <= 8 => {
                Some(values)
            }
            _ => None,
        }
    }

    /// Whether the value is the same in every position. An undefined one is.
    pub fn is_constant(&self) -> bool {
        match self {
            Value::Undefined => true,
            Value::Scalar(scalar) => {
                scalar.defined == Term::TRUE && scalar.term.constant().is_some()
            }
            Value::List(list) => {
                list.defined == Term::TRUE
                    && match &list.members {
                        Members::Range(low, high) => low.constant().and(high.constant()).is_some(),
                        Members::Integers(_) => true,
                        Members::Guarded(members) => members
                            .iter()
                            .all(|(guard, member)| *guard == Term::TRUE && member.is_constant()),
                    }
            }
        }
    }

    /// Writes a constant as a literal, stopping soon after `text` reaches `limit` bytes.
    pub fn spell(
        &self,
        vocabulary: &Vocabulary,
        brackets: [char; 2],
        limit: usize,
        text: &mut String,
    ) {
        let number = |term: &Term| term.constant().unwrap_or_default();
        let members: Box<dyn Iterator<Item = Value>> = match self {
            Value::Undefined => return text.push_str("undefined"),
            Value::Scalar(scalar) => {
                return text.push_str(&vocabulary.spell(scalar.kind, number(&scalar.term)));
            }
            Value::List(list) => match &list.members {
                Members::Range(low, high) => Box::new(
                    (number(low)..=number(high)).map(|value| Value::constant(Kind::Integer, value)),
                ),
                Members::Integers(values) => Box::new(
                    values
                        .iter()
                        .map(|&value| Value::constant(Kind::Integer, value)),
                ),
                Members::Guarded(members) => {
                    Box::new(members.iter().map(|(_, member)| member.clone()))
                }
            },
        };
        text.push(brackets[0]);
        for (index, member) in members.enumerate() {
            if index > 0 {
                text.push(',');
            }
            if text.len() >= limit {
                text.push_str("...");
                break;
            }
            member.spell(vocabulary, brackets, limit, text);
        }
        text.push(brackets[1]);
    }
}
