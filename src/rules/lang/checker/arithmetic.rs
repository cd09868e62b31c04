//! Arithmetic on numbers, and on tuples of numbers part by part.

use super::{Checked, Checker, Type};
use crate::base::source::Diagnostic;
use crate::rules::lang::syntax::{ExpressionId, Operator};

impl Checker<'_> {
    /// The type of a number, or of a tuple of them.
    pub(super) fn numeric(&mut self, id: ExpressionId) -> Checked<Type> {
        let found = self.infer(id)?;
        match found.parts() {
            Some(parts) if parts.iter().all(|part| part.join(&Type::Integer).is_some()) => {
                Ok(Type::Tuple(vec![Type::Integer; parts.len()].into()))
            }
            _ if found.join(&Type::Integer).is_some() => Ok(found),
            _ => self.expect(id, &Type::Integer),
        }
    }

    pub(super) fn arithmetic(
        &mut self,
        first: ExpressionId,
        rest: &[(Operator, ExpressionId)],
    ) -> Checked<Type> {
        let mut total = self.operand(first, rest[0].0)?;
        for &(operator, operand) in rest {
            let right = self.operand(operand, operator)?;
            let scales = matches!(
                operator,
                Operator::Multiply | Operator::Divide | Operator::Remainder
            );
            total = match (&total, &right) {
                (scaled, Type::Integer) if scales => scaled.clone(),
                (Type::Integer, scaled) if operator == Operator::Multiply => scaled.clone(),
                _ => total.join(&right).ok_or_else(|| {
                    self.mismatch(self.file.span(operand), &total.describe(self.file), &right)
                        .with_help("tuples go part by part, as in `(c, r) + 2 * (1, 0)`".to_owned())
                })?,
            };
        }
        Ok(total)
    }

    fn operand(&mut self, id: ExpressionId, operator: Operator) -> Checked<Type> {
        use Operator::*;
        let checked = match operator {
            Add | Subtract | Multiply | Divide | Remainder => self.numeric(id),
            _ => self.expect(id, &Type::Integer),
        };
        checked.map_err(|error: Diagnostic| {
            // A fault further in has its own advice.
            let found = if error.span == self.file.span(id) {
                self.infer(id).ok()
            } else {
                None
            };
            let help = match (operator, found) {
                (Add, Some(Type::List(_))) => "write `++` to join two lists",
                (BitAnd, Some(Type::Boolean)) => "write `and` between two conditions",
                (BitOr, Some(Type::Boolean)) => "write `or` between two conditions",
                (BitXor, Some(Type::Boolean)) => {
                    "write `not` before a condition, or `!=` between two"
                }
                _ => return error,
            };
            error.with_help(help.to_owned())
        })
    }
}
