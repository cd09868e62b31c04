//! The type of each form of expression.

use super::{Checked, Checker, Context, Type};
use crate::base::source::Diagnostic;
use crate::base::text::did_you_mean;
use crate::rules::lang::syntax::{
    Comparison, Diagram, ExpressionId, ExpressionKind as Kind, Name, Symbol,
};
use crate::rules::lang::{Global, with_stack};

impl Checker<'_> {
    pub(super) fn infer(&mut self, id: ExpressionId) -> Checked<Type> {
        let found = with_stack(|| self.infer_unchecked(id))?;
        // Recursion can wrap a value in ever more lists, or double a tuple at each call.
        if found.exceeds(&mut 500_000) {
            return Err(Diagnostic::new(
                self.file.span(id),
                "these lists and tuples go past the limit on nesting",
            ));
        }
        Ok(found)
    }

    fn infer_unchecked(&mut self, id: ExpressionId) -> Checked<Type> {
        let file = self.file;
        let span = file.span(id);
        Ok(match &file.expression(id).kind {
            Kind::Integer(_) => Type::Integer,
            Kind::Boolean(_) => Type::Boolean,
            Kind::Text(_) => Type::Text,
            Kind::None => Type::None,
            Kind::Stuck if matches!(self.context, Context::EndRule | Context::Unknown) => {
                Type::Boolean
            }
            Kind::Stuck => {
                return Err(Diagnostic::new(
                    span,
                    "`stuck` may only be used in a `win` or `draw` rule",
                ));
            }
            Kind::After(inner)
                if file.is_game && matches!(self.context, Context::Require | Context::Unknown) =>
            {
                self.infer(*inner)?
            }
            Kind::After(_) => {
                return Err(Diagnostic::new(
                    span,
                    "`after` may only be used in a move's `require`",
                ));
            }
            Kind::Name(name) => self.name(*name)?,
            Kind::Group(inner) => self.infer(*inner)?,
            Kind::Tuple(parts) => Type::Tuple(
                parts
                    .iter()
                    .map(|&part| self.infer(part))
                    .collect::<Checked<_>>()?,
            ),
            Kind::List(members) => self.common(members)?.list(),
            Kind::Generator(body, binders) => self.scoped(|checker| {
                checker.bind(binders)?;
                Ok(checker.infer(*body)?.list())
            })?,
            Kind::Index(base, indices) => self.index(*base, indices)?,
            Kind::Call(name, arguments) => self.call(*name, arguments, span)?,
            Kind::If(condition, yes, no) => {
                self.condition(*condition)?;
                self.common(&[*yes, *no])?
            }
            Kind::Not(operand) => self.all(&[*operand], Type::Boolean)?,
            Kind::And(operands) | Kind::Or(operands) => self.all(operands, Type::Boolean)?,
            Kind::Implies(left, right) => self.all(&[*left, *right], Type::Boolean)?,
            Kind::Negate(operand) => self.numeric(*operand)?,
            Kind::Range(low, high) => self.all(&[*low, *high], Type::Integer)?.list(),
            Kind::Arithmetic(first, rest) => self.arithmetic(*first, rest)?,
            Kind::Join(lists) => {
                let joined = lists
                    .iter()
                    .try_fold(Type::Unknown.list(), |joined, &list| {
                        self.expect(list, &joined)
                    })?;
                joined.member().unwrap_or(Type::Unknown).list()
            }
            Kind::Let(names, value, body) => self.scoped(|checker| {
                checker.bind_let(names, *value)?;
                checker.infer(*body)
            })?,
            Kind::Table(entries) => self.table(entries)?,
            Kind::Diagram(diagram) => self.diagram(diagram, Type::Unknown)?.list().list(),
            Kind::Compare(first, rest) => self.comparisons(*first, rest)?,
            Kind::In(member, list) => {
                let wanted = self.member_of(*list)?;
                self.expect(*member, &wanted)?;
                Type::Boolean
            }
        })
    }

    pub(super) fn all(&mut self, operands: &[ExpressionId], wanted: Type) -> Checked<Type> {
        operands
            .iter()
            .try_for_each(|&operand| self.expect(operand, &wanted).map(drop))?;
        Ok(wanted)
    }

    fn common(&mut self, operands: &[ExpressionId]) -> Checked<Type> {
        operands.iter().try_fold(Type::Unknown, |joined, &operand| {
            self.expect(operand, &joined)
        })
    }

    fn comparisons(
        &mut self,
        first: ExpressionId,
        rest: &[(Comparison, ExpressionId)],
    ) -> Checked<Type> {
        let mut left = (first, self.infer(first)?);
        for &(comparison, operand) in rest {
            if !matches!(comparison, Comparison::Equal | Comparison::NotEqual) {
                let joined = left.1.join(&Type::Integer);
                left.1 = joined
                    .ok_or_else(|| self.mismatch(self.file.span(left.0), "a number", &left.1))?;
            }
            left = (operand, self.expect(operand, &left.1)?);
        }
        Ok(Type::Boolean)
    }

    fn name(&mut self, name: Name) -> Checked<Type> {
        if let Some(found) = self.local(name.symbol) {
            return Ok(found.clone());
        }
        let text = self.file.text(name);
        Ok(match self.globals.get(name.symbol) {
            Some(Global::Bool) => Type::Boolean.list(),
            Some(Global::Enumeration(_)) => Type::Member {
                of: name.symbol,
                optional: false,
            }
            .list(),
            Some(Global::Member { of, .. }) => Type::Member {
                of,
                optional: false,
            },
            Some(Global::Def(def)) => self.call_def(def, &[], name.span)?,
            Some(Global::Aggregate) => {
                return Err(Diagnostic::new(
                    name.span,
                    format!("the aggregate `{text}` cannot be part of an expression"),
                )
                .with_help(format!(
                    "it may only stand alone, as in `maximize {text}` or `sum({text})`"
                )));
            }
            Some(_) => {
                let signature = self.signature(name)?;
                if signature.axes.is_empty() {
                    signature.value
                } else {
                    signature.value.list()
                }
            }
            None => return Err(self.unknown_name(name)),
        })
    }

    pub(super) fn unknown_name(&self, name: Name) -> Diagnostic {
        let text = self.file.text(name);
        if name.symbol == Symbol::TURN || name.symbol == Symbol::PLAYER {
            return Diagnostic::new(
                name.span,
                format!("a problem has no players, so it cannot use `{text}`"),
            );
        }
        let locals = self
            .locals
            .iter()
            .map(|&(symbol, _)| self.file.spell(symbol));
        let globals = self.globals.names().map(|(name, _)| name);
        let help = match text {
            _ if crate::rules::lang::syntax::Function::named(text).is_some() => {
                Some(format!("the function is called as `{text}(...)`"))
            }
            "endless" => Some(
                "it stands alone, as in `win Red when endless` or `score 0 when endless`"
                    .to_owned(),
            ),
            "null" | "nil" | "empty" => Some("did you mean `none`?".to_owned()),
            _ => did_you_mean(
                text,
                locals
                    .chain(globals)
                    .chain(["true", "false", "none", "stuck"]),
            ),
        };
        Diagnostic::new(name.span, format!("nothing is named `{text}`")).with_help(help)
    }

    fn table(&mut self, entries: &[(Name, ExpressionId)]) -> Checked<Type> {
        let (members, values): (Vec<Name>, Vec<ExpressionId>) = entries.iter().copied().unzip();
        self.reject_repeats(&members)?;
        let mut enumeration = None;
        for member in members {
            match self.globals.get(member.symbol) {
                Some(Global::Member { of, .. }) if *enumeration.get_or_insert(of) == of => {}
                Some(_) => {
                    return Err(Diagnostic::new(
                        member.span,
                        "a table is indexed by players, or by the members of one enum",
                    ));
                }
                None => return Err(self.unknown_name(member)),
            }
        }
        Ok(Type::Table(
            enumeration.unwrap_or(Symbol::PLAYER),
            self.common(&values)?.into(),
        ))
    }

    /// The type that holds `wanted` and every square.
    pub(super) fn diagram(&mut self, diagram: &Diagram, wanted: Type) -> Checked<Type> {
        diagram.squares().try_fold(wanted, |joined, square| {
            self.expect(square, &joined).map_err(|error| {
                error.with_help(
                    "after the rows, say what a symbol means, as in `where \"X\" = Black`"
                        .to_owned(),
                )
            })
        })
    }
}
