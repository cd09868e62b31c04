//! Types, and how two of them meet.

use std::rc::Rc;

use crate::base::text::join;
use crate::rules::lang::syntax::{File, Symbol};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Integer,
    Boolean,
    Text,
    /// `player` or an enum, by its name.
    Member {
        of: Symbol,
        optional: bool,
    },
    None,
    List(Rc<Type>),
    Tuple(Rc<[Type]>),
    /// A tuple, or `none`.
    Optional(Rc<Type>),
    /// A list that the members of this enum index.
    Table(Symbol, Rc<Type>),
    /// Fits anywhere: a member of `[]`, or the result of a call that is still being typed.
    Unknown,
}

impl Type {
    pub const PLAYER: Type = Type::Member {
        of: Symbol::PLAYER,
        optional: false,
    };

    pub fn square() -> Type {
        Type::Tuple([Type::Integer, Type::Integer].into())
    }

    pub fn list(self) -> Type {
        Type::List(Rc::new(self))
    }

    /// The narrowest type that holds both, if there is one.
    pub fn join(&self, other: &Type) -> Option<Type> {
        use Type::*;
        Some(match (self, other) {
            (Unknown, known) | (known, Unknown) => known.clone(),
            (Member { of, .. }, None) | (None, Member { of, .. }) => Member {
                of: *of,
                optional: true,
            },
            (
                Member { of, optional: left },
                Member {
                    of: theirs,
                    optional: right,
                },
            ) if of == theirs => Member {
                of: *of,
                optional: *left || *right,
            },
            (tuple @ (Tuple(_) | Optional(_)), None) | (None, tuple @ (Tuple(_) | Optional(_))) => {
                Optional(tuple.present().clone().into())
            }
            (Optional(tuple), other @ (Tuple(_) | Optional(_)))
            | (other @ Tuple(_), Optional(tuple)) => Optional(tuple.join(other.present())?.into()),
            (Table(of, left), Table(theirs, right)) if of == theirs => {
                Table(*of, left.join(right)?.into())
            }
            (Table(of, left), List(right)) | (List(right), Table(of, left)) => {
                Table(*of, left.join(right)?.into())
            }
            (List(left), List(right)) => left.join(right)?.list(),
            (Tuple(left), Tuple(right)) if left.len() == right.len() => Tuple(
                left.iter()
                    .zip(right.iter())
                    .map(|(a, b)| a.join(b))
                    .collect::<Option<_>>()?,
            ),
            (List(member), tuple @ Tuple(_)) | (tuple @ Tuple(_), List(member)) => {
                member.join(&tuple.member()?)?.list()
            }
            _ if self == other => self.clone(),
            _ => return Option::None,
        })
    }

    /// The type without the `none` that a tuple may be.
    pub fn present(&self) -> &Type {
        if let Type::Optional(tuple) = self {
            tuple
        } else {
            self
        }
    }

    pub fn parts(&self) -> Option<&[Type]> {
        if let Type::Tuple(parts) = self.present() {
            Some(parts)
        } else {
            None
        }
    }

    pub fn holds_text(&self) -> bool {
        match self {
            Type::List(inner) | Type::Optional(inner) | Type::Table(_, inner) => inner.holds_text(),
            Type::Tuple(parts) => parts.iter().any(Type::holds_text),
            _ => *self == Type::Text,
        }
    }

    /// The type of this list's members. A tuple counts as a list when its members agree.
    pub fn member(&self) -> Option<Type> {
        match self {
            Type::List(member) | Type::Table(_, member) => Some((**member).clone()),
            Type::Optional(tuple) => tuple.member(),
            Type::Tuple(members) => members
                .iter()
                .try_fold(Type::Unknown, |joined, member| joined.join(member)),
            Type::Unknown => Some(Type::Unknown),
            _ => None,
        }
    }

    /// Whether the type, written out, has more parts than `budget`.
    pub fn exceeds(&self, budget: &mut isize) -> bool {
        *budget -= 1;
        *budget < 0
            || match self {
                Type::List(member) | Type::Optional(member) | Type::Table(_, member) => {
                    *budget -= 1000;
                    member.exceeds(budget)
                }
                Type::Tuple(members) => {
                    *budget -= 1000;
                    members.iter().any(|member| member.exceeds(budget))
                }
                _ => false,
            }
    }

    /// The type as it reads in a message, in the author's own names.
    pub fn describe(&self, file: &File) -> String {
        match self {
            Type::Integer => "a number".to_owned(),
            Type::Boolean => "a condition (true or false)".to_owned(),
            Type::Member {
                of: Symbol::PLAYER,
                optional: false,
            } => "a player".to_owned(),
            Type::Member { .. } => format!("a value of `{}`", self.spell(file)),
            Type::Text => "a text".to_owned(),
            Type::None => "`none`".to_owned(),
            Type::List(member) if **member == Type::Unknown => "a list".to_owned(),
            Type::List(member) => format!("a list of {}", member.spell(file)),
            Type::Tuple(_) | Type::Optional(_) => format!("a tuple {}", self.spell(file)),
            Type::Table(..) => format!("a table {}", self.spell(file)),
            Type::Unknown => "a value".to_owned(),
        }
    }

    fn spell(&self, file: &File) -> String {
        match self {
            Type::Integer => "number".to_owned(),
            Type::Boolean => "bool".to_owned(),
            Type::Member { of, optional } => {
                format!("{}{}", file.spell(*of), if *optional { "?" } else { "" })
            }
            Type::Text => "text".to_owned(),
            Type::None => "none".to_owned(),
            Type::List(member) => format!("[{}]", member.spell(file)),
            Type::Tuple(members) => {
                format!(
                    "({})",
                    join(members.iter().map(|member| member.spell(file)), ", ")
                )
            }
            Type::Optional(tuple) => format!("{}?", tuple.spell(file)),
            Type::Table(of, value) => format!("{{{}: {}}}", file.spell(*of), value.spell(file)),
            Type::Unknown => "anything".to_owned(),
        }
    }
}
