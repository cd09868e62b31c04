//! Fits a value from the command line to the type of its parameter.

use super::{Checked, Checker, Type};
use crate::base::source::Diagnostic;
use crate::base::text::{find_name, suggest_or_list};
use crate::rules::lang::syntax::Name;
use crate::rules::lang::{Global, Literal};

impl Checker<'_> {
    /// The parameter's type, taking into account the value that the user gave it, if any.
    pub(super) fn apply_setting(&mut self, name: Name, declared: Type) -> Checked<Type> {
        let Some(index) = self
            .settings
            .iter()
            .position(|(symbol, _)| *symbol == name.symbol)
        else {
            return Ok(declared);
        };
        let mut literal = std::mem::replace(&mut self.settings[index].1, Literal::Integer(0));
        let fitted = self.fit(&mut literal, &declared).map_err(|help| {
            let shown: String = literal.to_string().chars().take(60).collect();
            let text = self.file.text(name);
            let wanted = declared.describe(self.file);
            Diagnostic::new(
                name.span,
                format!("`{text}` needs {wanted}, but was given `{shown}`"),
            )
            .with_help(help)
        });
        self.settings[index].1 = literal;
        fitted
    }

    /// The literal's type joined with `wanted`, or else a hint.
    fn fit(&self, literal: &mut Literal, wanted: &Type) -> Result<Type, Option<String>> {
        let found = match literal {
            Literal::Integer(_) => Type::Integer,
            Literal::Word(word) => self.fit_word(word, wanted)?,
            Literal::Table(rows) => {
                *literal = shape_table(rows, wanted)?;
                return self.fit(literal, wanted);
            }
            Literal::List(members) => match wanted {
                Type::Tuple(parts) if parts.len() == members.len() => {
                    let fitted = members
                        .iter_mut()
                        .zip(parts.iter())
                        .map(|(member, part)| self.fit(member, part));
                    Type::Tuple(fitted.collect::<Result<_, _>>()?)
                }
                Type::Tuple(_) => return Err(None),
                _ => {
                    let first = wanted.member().ok_or(None)?;
                    members
                        .iter_mut()
                        .try_fold(first, |joined, member| self.fit(member, &joined))?
                        .list()
                }
            },
        };
        wanted.join(&found).ok_or(None)
    }

    fn fit_word(&self, word: &mut String, wanted: &Type) -> Result<Type, Option<String>> {
        let members = self
            .globals
            .names()
            .filter_map(|(name, global)| match global {
                Global::Member { of, .. } => Some((
                    name,
                    Type::Member {
                        of,
                        optional: false,
                    },
                )),
                _ => None,
            });
        let mut known = vec![
            ("true", Type::Boolean),
            ("false", Type::Boolean),
            ("none", Type::None),
        ];
        known.extend(members);
        known.retain(|(_, found)| wanted.join(found).is_some());
        let names: Vec<&str> = known.iter().map(|(name, _)| *name).collect();
        let hint = || (!names.is_empty()).then(|| suggest_or_list(word, &names, "choices"));
        let (name, found) = &known[find_name(word, names.iter().copied()).ok_or_else(hint)?];
        *word = (*name).to_owned();
        Ok(found.clone())
    }
}

fn shape_table(rows: &[Vec<i64>], wanted: &Type) -> Result<Literal, Option<String>> {
    let list =
        |numbers: &[i64]| Literal::List(numbers.iter().copied().map(Literal::Integer).collect());
    let is_line = rows.len() == 1 || rows.iter().all(|row| row.len() == 1);
    Ok(match (wanted.member(), &rows.concat()[..]) {
        (None, &[number]) => Literal::Integer(number),
        (Some(Type::Integer | Type::Unknown), numbers) if is_line => list(numbers),
        (Some(Type::Integer), _) => {
            return Err(Some("the file must hold one row or one column".to_owned()));
        }
        _ => Literal::List(rows.iter().map(|row| list(row)).collect()),
    })
}
