//! Entries of arrays, lists and tables. A tuple stands for several indices, and they for it.

use std::collections::VecDeque;

use super::{Checked, Checker, Type};
use crate::base::source::Diagnostic;
use crate::base::text::counted;
use crate::rules::lang::Global;
use crate::rules::lang::syntax::{ExpressionId, ExpressionKind as Kind, Name};

impl Checker<'_> {
    pub(super) fn index(&mut self, base: ExpressionId, indices: &[ExpressionId]) -> Checked<Type> {
        if let Kind::Name(name) = self.file.expression(base).kind
            && self.local(name.symbol).is_none()
            && let Some(Global::State(_) | Global::Variable) = self.globals.get(name.symbol)
            && !self.signature(name)?.axes.is_empty()
        {
            return self.entry(name, indices);
        }
        let mut current = self.infer(base)?;
        for &index in indices {
            let found = self.infer(index)?;
            for part in found.parts().unwrap_or(std::slice::from_ref(&found)) {
                current = self.item(&current, index, part)?;
            }
        }
        Ok(current)
    }

    fn item(&mut self, list: &Type, index: ExpressionId, found: &Type) -> Checked<Type> {
        let wanted = match list {
            Type::Table(of, _) => Type::Member {
                of: *of,
                optional: false,
            },
            Type::Unknown => Type::Unknown,
            _ => Type::Integer,
        };
        if wanted.join(found).is_none() {
            self.expect(index, &wanted)?;
        }
        let part = match (list.parts(), &self.file.expression(index).kind) {
            (Some(parts), &Kind::Integer(number)) if number > 0 => {
                parts.get(number as usize - 1).cloned()
            }
            _ => None,
        };
        let member = part.or_else(|| list.member()).ok_or_else(|| {
            let what = match list.parts() {
                Some(_) => "a tuple of mixed types needs a literal index".to_owned(),
                None => format!(
                    "this index is applied to {}, which is not a list",
                    list.describe(self.file)
                ),
            };
            Diagnostic::new(self.file.span(index), what)
        })?;
        // An index of which nothing is known yet may be a tuple, and reach further in.
        Ok(if *found == Type::Unknown && member.member().is_some() {
            Type::Unknown
        } else {
            member
        })
    }

    /// The type of one entry of an array, read or written.
    pub(super) fn entry(&mut self, name: Name, indices: &[ExpressionId]) -> Checked<Type> {
        let signature = self.signature(name)?;
        let given = indices.iter().map(|&index| Ok((index, self.infer(index)?)));
        let mut given: VecDeque<(ExpressionId, Type)> = given.collect::<Checked<_>>()?;
        if given.len() != signature.axes.len()
            && given.iter().any(|(_, found)| *found == Type::Unknown)
        {
            return Ok(signature.value);
        }
        let mut wanted = VecDeque::from(signature.axes.clone());
        while let Some(((index, found), axis)) = given.front().cloned().zip(wanted.front().cloned())
        {
            match (found.parts(), axis.parts()) {
                _ if axis.join(&found).is_some() => {
                    given.pop_front();
                    wanted.pop_front();
                }
                (Some(parts), None) => {
                    given.pop_front();
                    for part in parts.iter().rev() {
                        given.push_front((index, part.clone()));
                    }
                }
                (None, Some(parts)) if found.member().is_none() => {
                    wanted.pop_front();
                    for part in parts.iter().rev() {
                        wanted.push_front(part.clone());
                    }
                }
                _ => {
                    return Err(self.mismatch(
                        self.file.span(index),
                        &axis.describe(self.file),
                        &found,
                    ));
                }
            }
        }
        if given.is_empty() && wanted.is_empty() {
            return Ok(signature.value);
        }
        let width = |kind: &Type| kind.parts().map_or(1, <[Type]>::len);
        let axes: usize = signature.axes.iter().map(width).sum();
        let count = axes + given.iter().map(|(_, found)| width(found)).sum::<usize>()
            - wanted.iter().map(width).sum::<usize>();
        let message = format!(
            "`{}` takes {}, but has {count} here",
            self.file.text(name),
            counted(axes, "index")
        );
        let span = indices
            .last()
            .map_or(name.span, |&last| name.span.to(self.file.span(last)));
        let help = (axes > 1).then(|| "give all the indices at once, as in `a[i, j]`".to_owned());
        Err(Diagnostic::new(span, message).with_help(help))
    }
}
