//! Calls of built-in functions and of `def`s.

use super::{Checked, Checker, Type};
use crate::base::limits;
use crate::base::source::{Diagnostic, Span};
use crate::base::text::{counted, did_you_mean};
use crate::rules::lang::Global;
use crate::rules::lang::syntax::{Def, ExpressionId, Function, Name};

impl Checker<'_> {
    pub(super) fn call(
        &mut self,
        name: Name,
        arguments: &[ExpressionId],
        span: Span,
    ) -> Checked<Type> {
        let text = self.file.text(name);
        let global = self.globals.get(name.symbol);
        match (global, Function::named(text)) {
            (Some(Global::Def(def)), function)
                if function.is_none() || !def.arguments.is_empty() =>
            {
                self.call_def(def, arguments, span)
            }
            (_, Some(function)) => self.call_function(function, text, arguments, span),
            _ if global.is_some() || self.local(name.symbol).is_some() => {
                Err(
                    Diagnostic::new(name.span, format!("`{text}` is not a function")).with_help(
                        format!("an entry of an array or a list is written `{text}[...]`"),
                    ),
                )
            }
            _ => {
                let defs = self
                    .globals
                    .names()
                    .filter(|(_, global)| matches!(global, Global::Def(_)));
                let known = defs
                    .map(|(name, _)| name)
                    .chain(Function::NAMES.map(|(name, _)| name))
                    .chain(["after"]);
                Err(
                    Diagnostic::new(name.span, format!("no function is named `{text}`"))
                        .with_help(did_you_mean(text, known)),
                )
            }
        }
    }

    pub(super) fn call_def(
        &mut self,
        def: &Def,
        arguments: &[ExpressionId],
        span: Span,
    ) -> Checked<Type> {
        if arguments.len() != def.arguments.len() {
            let name = self.file.text(def.name);
            let wanted = counted(def.arguments.len(), "argument");
            return Err(Diagnostic::new(
                span,
                format!("`{name}` takes {wanted}, but has {} here", arguments.len()),
            ));
        }
        let types: Vec<Type> = arguments
            .iter()
            .map(|&argument| self.infer(argument))
            .collect::<Checked<_>>()?;
        let key = (def.name.symbol, types, self.context);
        if let Some(known) = self.calls.get(&key) {
            return Ok(known.clone());
        }
        if self.calls.len() > limits::CALLS / 10 {
            return Err(Diagnostic::new(
                span,
                "these calls have more distinct types than the limit on calls allows",
            ));
        }
        // The first pass finds the result with recursive calls left unknown; the second checks them.
        let mut result = Type::Unknown;
        for _ in 0..2 {
            self.calls.insert(key.clone(), result);
            let locals = def
                .arguments
                .iter()
                .map(|name| name.symbol)
                .zip(key.1.iter().cloned())
                .collect();
            result = self
                .detached(span, locals, key.2, |checker| checker.infer(def.body))
                .map_err(|mut error| {
                    if error.help.is_none() && !key.1.is_empty() {
                        let types = crate::base::text::join(
                            key.1.iter().map(|found| found.describe(self.file)),
                            " and ",
                        );
                        error.help = Some(format!(
                            "`{}` is called with {types}",
                            self.file.text(def.name)
                        ));
                    }
                    error
                })?;
        }
        self.calls.insert(key, result.clone());
        Ok(result)
    }

    fn ray(&mut self, arguments: &[ExpressionId], span: Span) -> Checked<Type> {
        let &[start, direction, squares] = arguments else {
            return Err(Diagnostic::new(
                span,
                "`ray` takes a square, a direction and a list of squares",
            ));
        };
        let mut square = self.numeric(start)?;
        square = self.expect(direction, &square)?.present().clone();
        self.expect(squares, &square.list())
    }

    fn call_function(
        &mut self,
        function: Function,
        name: &str,
        arguments: &[ExpressionId],
        span: Span,
    ) -> Checked<Type> {
        if function == Function::Ray {
            return self.ray(arguments, span);
        }
        let &[argument] = arguments else {
            return match function {
                Function::Min | Function::Max | Function::Xor => self.all(arguments, Type::Integer),
                Function::Abs | Function::Other | Function::Letter => Err(Diagnostic::new(
                    span,
                    format!("`{name}` takes one argument"),
                )),
                _ => Err(
                    Diagnostic::new(span, format!("`{name}` takes one list or generator"))
                        .with_help(format!(
                            "put the values in square brackets: `{name}([a, b])`"
                        )),
                ),
            };
        };
        let (operand, result) = match function {
            Function::Any | Function::All => (Type::Boolean.list(), Type::Boolean),
            Function::Count => (Type::Boolean.list(), Type::Integer),
            Function::Sum | Function::Min | Function::Max | Function::Xor => {
                (Type::Integer.list(), Type::Integer)
            }
            Function::Distinct => (Type::Unknown.list(), Type::Boolean),
            Function::Len if matches!(self.infer(argument)?, Type::Tuple(_) | Type::List(_)) => {
                return Ok(Type::Integer);
            }
            Function::Len => (Type::Unknown.list(), Type::Integer),
            Function::Abs => return self.numeric(argument),
            Function::Letter => (Type::Integer, Type::Text),
            Function::Ray => unreachable!("it takes several arguments"),
            Function::Other => (Type::PLAYER, Type::PLAYER),
        };
        self.expect(argument, &operand)?;
        Ok(result)
    }
}
