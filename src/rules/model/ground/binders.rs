//! Runs something once for each value of some binders.

use super::{Ground, Grounder, Members, Value, too_large};
use crate::base::limits;
use crate::base::source::{Diagnostic, Span};
use crate::base::text::counted;
use crate::rules::lang::syntax::{Binder, Binders, ExpressionId, ExpressionKind, Name};
use crate::rules::lang::with_stack;
use crate::rules::model::graph::Term;

/// Loops that have taken this many steps are judged by the pace they have set.
const STEPS_BEFORE_FORECAST: u64 = 1 << 23;
/// The memory that one list may take, in words. A number in a plain list weighs two.
const LIST_WEIGHT: usize = 2 * limits::LIST_NUMBERS;

/// What to run for each binding, given the condition under which that binding exists.
pub type Visit<'v, 'a> = &'v mut dyn FnMut(&mut Grounder<'a>, Term) -> Ground<()>;

impl<'a> Grounder<'a> {
    pub(super) fn generate(
        &mut self,
        body: ExpressionId,
        binders: &Binders,
        span: Span,
    ) -> Ground<Value> {
        if self.sure_bindings(binders)? > limits::LIST_NUMBERS as u64 {
            return Err(too_long(span));
        }
        let mut members = Members::Integers(Vec::new());
        let mut weight = 0usize;
        self.each_binding(binders, Term::TRUE, &mut |grounder, guard| {
            let member = grounder.evaluate(body)?;
            weight = weight.saturating_add(if matches!(members, Members::Integers(_)) {
                member.weight() - 5
            } else {
                member.weight()
            });
            members.push(guard, member);
            if weight > LIST_WEIGHT {
                Err(too_long(span))
            } else {
                Ok(())
            }
        })?;
        Ok(Value::list(members, Term::TRUE))
    }

    /// How many bindings there are sure to be, so that a list which is too long is refused before it
    /// is made. It is 0 unless they are all those of some plain ranges.
    pub(super) fn sure_bindings(&mut self, binders: &Binders) -> Ground<u64> {
        let is_plain_range = |binder: &Binder| {
            binder.stop.is_none()
                && matches!(self.file.expression(binder.source).kind, ExpressionKind::Range(low, high)
                if self.is_plain(low, binders) && self.is_plain(high, binders))
        };
        // Inside a loop this would be asked again and again, and the forecast of steps serves.
        if self.repeats > 1.0
            || binders.condition.is_some()
            || !binders.binders.iter().all(is_plain_range)
        {
            return Ok(0);
        }
        let mut count: u64 = 1;
        for binder in &binders.binders {
            match self.evaluate(binder.source)? {
                Value::List(range)
                    if count > 0
                        && matches!(
                            range.members,
                            Members::Range(Term::Constant(_), Term::Constant(_))
                        ) =>
                {
                    count = count.saturating_mul(self.width(&range));
                }
                _ => return Ok(0),
            }
        }
        Ok(count)
    }

    /// Whether an expression is mere arithmetic on numbers and on names that these binders do not bind.
    fn is_plain(&self, id: ExpressionId, binders: &Binders) -> bool {
        with_stack(|| match &self.file.expression(id).kind {
            ExpressionKind::Integer(_) => true,
            ExpressionKind::Name(name) => binders
                .binders
                .iter()
                .flat_map(|binder| &binder.names)
                .all(|bound| bound.symbol != name.symbol),
            ExpressionKind::Group(inner) | ExpressionKind::Negate(inner) => {
                self.is_plain(*inner, binders)
            }
            ExpressionKind::Arithmetic(first, rest) => {
                self.is_plain(*first, binders)
                    && rest
                        .iter()
                        .all(|&(_, operand)| self.is_plain(operand, binders))
            }
            _ => false,
        })
    }

    /// Refuses a list that, with nothing shared, would be too large to walk.
    pub(super) fn weighed(&self, list: Value, span: Span) -> Ground<Value> {
        if list.weight() > LIST_WEIGHT {
            Err(too_long(span))
        } else {
            Ok(list)
        }
    }

    pub(super) fn each_binding(
        &mut self,
        binders: &Binders,
        guard: Term,
        visit: Visit<'_, 'a>,
    ) -> Ground<()> {
        self.bind_from(binders, 0, guard, visit)
    }

    fn bind_from(
        &mut self,
        binders: &Binders,
        depth: usize,
        guard: Term,
        visit: Visit<'_, 'a>,
    ) -> Ground<()> {
        let Some(binder) = binders.binders.get(depth) else {
            let condition = binders
                .condition
                .map_or(Ok(Term::TRUE), |condition| self.condition(condition))?;
            let guard = self.graph.and(guard, condition);
            return if guard == Term::FALSE {
                Ok(())
            } else {
                visit(self, guard)
            };
        };
        let source = self.evaluate(binder.source)?;
        let source = self.selected(binders, source)?;
        self.each_member(binder, &source, &mut |grounder, present| {
            let guard = grounder.graph.and(guard, present);
            if guard == Term::FALSE {
                Ok(())
            } else {
                grounder.bind_from(binders, depth + 1, guard, visit)
            }
        })
    }

    /// Binds the binder's names to each member of `source` in turn.
    pub(super) fn each_member(
        &mut self,
        binder: &Binder,
        source: &Value,
        visit: Visit<'_, 'a>,
    ) -> Ground<()> {
        let Value::List(list) = source else {
            return Ok(());
        };
        let span = self.file.span(binder.source);
        let width = self.width(list);
        let outer_repeats = self.repeats;
        let first_step = self.steps;
        // A list that may be cut short says nothing of the work to come.
        self.repeats *= if binder.stop.is_some() {
            1.0
        } else {
            width as f64
        };
        // The condition that no `while` or `until` has ended the list yet.
        let mut goes_on = Term::TRUE;
        let result = with_stack(|| {
            for index in 0..width {
                let spent = self.steps - first_step;
                if spent > STEPS_BEFORE_FORECAST
                    && spent as f64 / index as f64 * self.repeats > limits::COMPILE_STEPS as f64
                {
                    return Err(too_large(span, "compile steps", limits::COMPILE_STEPS));
                }
                self.charge(1, span)?;
                let (present, member) = self.member(list, index);
                self.scoped(|grounder| {
                    grounder.bind(&binder.names, member, span)?;
                    let Some(stop) = binder.stop else {
                        return visit(grounder, present);
                    };
                    let holds = grounder.condition(stop.condition)?;
                    let graph = &mut grounder.graph;
                    let passes = if stop.is_until {
                        graph.not(holds)
                    } else {
                        holds
                    };
                    let earlier = goes_on;
                    let allows_more = graph.implies(present, passes);
                    goes_on = graph.and(earlier, allows_more);
                    match graph.all([
                        earlier,
                        present,
                        if stop.is_until { Term::TRUE } else { holds },
                    ]) {
                        Term::FALSE => Ok(()),
                        present => visit(grounder, present),
                    }
                })?;
                if goes_on == Term::FALSE {
                    break;
                }
            }
            Ok(())
        });
        self.repeats = outer_repeats;
        result
    }

    pub(super) fn bind(&mut self, names: &[Name], member: Value, span: Span) -> Ground<()> {
        if let [name] = *names {
            self.locals.push((name.symbol, member));
            return Ok(());
        }
        if let Value::List(list) = &member
            && let (Members::Guarded(parts), Term::TRUE) = (&list.members, list.defined)
            && parts.len() == names.len()
            && parts.iter().all(|(present, _)| *present == Term::TRUE)
        {
            self.locals.extend(
                names
                    .iter()
                    .zip(parts)
                    .map(|(name, (_, part))| (name.symbol, part.clone())),
            );
            return self.charge(names.len(), span);
        }
        if let Value::List(parts) = &member
            && let Some(length) = self.length(parts, span)?.constant()
            && length != names.len() as i64
            // An empty list is how a tuple is `none`.
            && length != 0
        {
            let message = format!(
                "expected members with {} parts, found one with {}",
                names.len(),
                counted(length, "part")
            );
            return Err(Diagnostic::new(span, message));
        }
        for (index, name) in (1..).zip(names) {
            let part = self.item(&member, &Value::number(Term::Constant(index)), span)?;
            self.locals.push((name.symbol, part));
        }
        Ok(())
    }
}

fn too_long(span: Span) -> Diagnostic {
    too_large(
        span,
        "the numbers that one list holds",
        limits::LIST_NUMBERS,
    )
}
