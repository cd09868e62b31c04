//! Checks moves, their steps, and the statements inside both.

use super::{Checked, Checker, Context, Type};
use crate::base::source::Diagnostic;
use crate::base::text::{counted, did_you_mean};
use crate::rules::lang::Global;
use crate::rules::lang::syntax::{Continuation, MoveSyntax, Name, Statement, Symbol};

impl<'a> Checker<'a> {
    pub(super) fn move_family(&mut self, family: &MoveSyntax) -> Checked<()> {
        if let Some(by) = family.by {
            match self.globals.get(by.symbol) {
                Some(
                    Global::Member {
                        of: Symbol::PLAYER, ..
                    }
                    | Global::Def(_),
                )
                | None => {}
                Some(_)
                    if self
                        .signature(by)
                        .is_ok_and(|found| found.value.join(&Type::PLAYER).is_some()) => {}
                Some(_) => {
                    return Err(Diagnostic::new(
                        by.span,
                        format!("`{}` is not a player", self.file.text(by)),
                    ));
                }
            }
            self.globals
                .get(by.symbol)
                .ok_or_else(|| self.unknown_name(by))?;
        }
        self.scoped(|checker| {
            checker.bind(&family.binders)?;
            checker.statements(&family.body)
        })
    }

    fn statements(&mut self, statements: &[Statement]) -> Checked<()> {
        self.scoped(|checker| {
            statements
                .iter()
                .try_for_each(|statement| checker.statement(statement))
        })
    }

    fn statement(&mut self, statement: &Statement) -> Checked<()> {
        match statement {
            Statement::Require(condition, _) => {
                self.context = Context::Require;
                self.condition(*condition)?;
                self.context = Context::Elsewhere;
            }
            Statement::Let(names, value) => self.bind_let(names, *value)?,
            Statement::Spell(parts) => self.printable(parts)?,
            Statement::Then(index) => self.continuation(&self.file.continuations[*index])?,
            Statement::Prefer(value) => self.number(*value)?,
            Statement::For(binders, body) => self.scoped(|checker| {
                checker.bind(binders)?;
                checker.statements(body)
            })?,
            Statement::If {
                branches,
                otherwise,
            } => {
                for (condition, body) in branches {
                    self.condition(*condition)?;
                    self.statements(body)?;
                }
                self.statements(otherwise)?;
            }
            Statement::Write {
                target,
                indices,
                value,
                ..
            } => {
                match self.globals.get(target.symbol) {
                    Some(Global::State(_) | Global::Turn) => {}
                    None if self.local(target.symbol).is_none() => {
                        return Err(self.unknown_name(*target));
                    }
                    _ => {
                        let message = format!(
                            "`{}` is not a state variable, so no move can write it",
                            self.file.text(*target)
                        );
                        return Err(Diagnostic::new(target.span, message));
                    }
                }
                let wanted = self.entry(*target, indices)?;
                self.expect(*value, &wanted)?;
            }
        }
        Ok(())
    }

    /// Checks a step once for each list of types that it is given.
    pub(super) fn move_step(&mut self, step: &MoveSyntax, given: Vec<Type>) -> Checked<()> {
        self.reject_repeats(&step.given)?;
        let locals = step
            .given
            .iter()
            .map(|name| name.symbol)
            .zip(given.iter().cloned())
            .collect();
        if !self.checked_steps.insert((step.name.symbol, given)) {
            return Ok(());
        }
        self.detached(step.header, locals, Context::Elsewhere, |checker| {
            checker.move_family(step)
        })
    }

    fn continuation(&mut self, continuation: &Continuation) -> Checked<()> {
        for (place, (name, arguments)) in continuation.calls.iter().enumerate() {
            let step = self.step_named(*name)?;
            let text = self.file.text(*name);
            if continuation.calls[..place]
                .iter()
                .any(|(earlier, _)| earlier.symbol == name.symbol)
            {
                return Err(
                    Diagnostic::new(name.span, format!("`{text}` is offered twice")).with_help(
                        "let the step choose between the values, with a binder".to_owned(),
                    ),
                );
            } else if arguments.len() != step.given.len() {
                let wanted = counted(step.given.len(), "value");
                let message = format!(
                    "`{text}` is given {wanted}, but has {} here",
                    arguments.len()
                );
                return Err(Diagnostic::new(name.span, message)
                    .with_help("give one for each of its names that has no `in`".to_owned()));
            }
            let given = arguments
                .iter()
                .map(|&argument| self.infer(argument))
                .collect::<Checked<_>>()?;
            self.move_step(step, given)?;
        }
        continuation
            .condition
            .map_or(Ok(()), |condition| self.condition(condition))
    }

    fn step_named(&self, name: Name) -> Checked<&'a MoveSyntax> {
        let file = self.file;
        let text = self.file.text(name);
        file.move_steps()
            .find(|step| step.name.symbol == name.symbol)
            .ok_or_else(|| {
                let help = did_you_mean(text, file.move_steps().map(|step| file.text(step.name)))
                    .unwrap_or(format!(
                        "declare it as `step {text}(...) {{ ... }}`; a `move` only starts a turn"
                    ));
                Diagnostic::new(name.span, format!("no step is named `{text}`")).with_help(help)
            })
    }
}
