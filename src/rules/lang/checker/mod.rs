//! The type checker. It looks at every expression, also those that the current parameters make
//! unreachable, so a slip does not wait for another board size to show itself.

mod arithmetic;
mod calls;
mod declarations;
mod expressions;
mod indexing;
mod moves;
mod settings;
mod types;
mod view;

use rustc_hash::{FxHashMap, FxHashSet};

use super::syntax::{Binders, ExpressionId, File, Name, Symbol};
use super::{Globals, Literal, View};
use crate::base::source::{Diagnostic, Span};
use types::Type;

type Checked<T> = Result<T, Diagnostic>;

/// Parameter values that replace the defaults.
pub type Settings = Vec<(Symbol, Literal)>;

/// The `def`s that give a condition wherever they are called. Only those may recurse in a circle.
pub type Conditions = FxHashSet<Symbol>;

/// Checks a file, and brings `settings` to the shape and spelling of their parameters. A fault in
/// the view replaces the view, and does not fail the file.
pub fn check(
    file: &File,
    globals: &Globals<'_>,
    settings: &mut Settings,
    view: &mut View,
) -> Checked<Conditions> {
    let mut checker = Checker {
        file,
        globals,
        settings,
        locals: Vec::new(),
        context: Context::Elsewhere,
        signatures: FxHashMap::default(),
        calls: FxHashMap::default(),
        checked_steps: FxHashSet::default(),
        call_depth: 0,
    };
    checker.file()?;
    if let Some(Err(fault)) = view.as_ref().ok().map(|items| checker.view(items)) {
        *view = Err(fault);
    }
    let mut conditions: Conditions = checker.calls.keys().map(|call| call.0).collect();
    for (call, _) in checker
        .calls
        .iter()
        .filter(|(_, result)| result.join(&Type::Boolean).is_none())
    {
        conditions.remove(&call.0);
    }
    Ok(conditions)
}

/// Where an expression stands, which decides whether `after` and `stuck` may appear in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Context {
    Require,
    EndRule,
    Elsewhere,
    /// The body of a `def`, seen apart from any call.
    Unknown,
}

/// The type of a constant or a variable, and of its indices if it is an array.
#[derive(Clone, Debug)]
struct Signature {
    axes: Vec<Type>,
    value: Type,
}

struct Checker<'a> {
    file: &'a File,
    globals: &'a Globals<'a>,
    settings: &'a mut Settings,
    locals: Vec<(Symbol, Type)>,
    context: Context,
    /// `None` while a declaration is being typed, which is how a circular one is noticed.
    signatures: FxHashMap<Symbol, Option<Signature>>,
    calls: FxHashMap<(Symbol, Vec<Type>, Context), Type>,
    /// Each step, with the types of the values that it was given.
    checked_steps: FxHashSet<(Symbol, Vec<Type>)>,
    call_depth: usize,
}

impl Checker<'_> {
    fn mismatch(&self, span: Span, wanted: &str, found: &Type) -> Diagnostic {
        Diagnostic::new(
            span,
            format!("expected {wanted}, found {}", found.describe(self.file)),
        )
    }

    /// Checks that an expression mixes with `wanted`, and gives the type that holds both.
    fn expect(&mut self, id: ExpressionId, wanted: &Type) -> Checked<Type> {
        let found = self.infer(id)?;
        wanted.join(&found).ok_or_else(|| {
            let help = match (wanted, &found) {
                (Type::Integer, Type::Boolean) => Some("write `if condition then 1 else 0`, or use `count`"),
                (Type::List(wanted), Type::List(found)) if (&**wanted, &**found) == (&Type::Integer, &Type::Boolean) => Some("`count` gives the number of conditions that hold"),
(Type::Integer | Type::Boolean | Type::Member { .. }, Type::List(_)) => Some("pick one entry; an array starts from a list as in `state a[i in 1..2]: 0..9 = [5, 7][i]`"),
(Type::Integer, Type::Member { .. }) => Some("a table gives each member a value, as in `{north: 1, south: 2}[way]`"),
(Type::Boolean, Type::Integer) => Some("compare it with something, as in `x > 0`"),
                (Type::Boolean, Type::Member { .. }) => Some("compare it with something, as in `x != none`"),
                _ => None,
            };
            self.mismatch(self.file.span(id), &wanted.describe(self.file), &found)
                .with_help(help.map(String::from))
        })
    }

    fn condition(&mut self, id: ExpressionId) -> Checked<()> {
        self.expect(id, &Type::Boolean).map(drop)
    }

    fn number(&mut self, id: ExpressionId) -> Checked<()> {
        self.expect(id, &Type::Integer).map(drop)
    }

    /// The type of the members of an expression that must be a list.
    fn member_of(&mut self, id: ExpressionId) -> Checked<Type> {
        let found = self.infer(id)?;
        found
            .member()
            .ok_or_else(|| self.mismatch(self.file.span(id), "a list or a range", &found))
    }

    /// Runs `work`, then drops the local names that it bound.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        let outer = self.locals.len();
        let result = super::with_stack(|| work(self));
        self.locals.truncate(outer);
        result
    }

    /// Runs `work` where none of the current local names can be seen.
    fn detached<T>(
        &mut self,
        span: Span,
        locals: Vec<(Symbol, Type)>,
        context: Context,
        work: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        if self.call_depth == crate::base::limits::RECURSION {
            return Err(Diagnostic::of_runaway_recursion(
                span,
                "these definitions go past the limit on recursion",
            ));
        }
        let outer = (
            std::mem::replace(&mut self.locals, locals),
            std::mem::replace(&mut self.context, context),
        );
        self.call_depth += 1;
        let result = work(self);
        self.call_depth -= 1;
        (self.locals, self.context) = outer;
        result
    }

    fn bind(&mut self, binders: &Binders) -> Checked<()> {
        for binder in &binders.binders {
            let member = self.member_of(binder.source)?;
            self.bind_members(&binder.names, member, binder.source)?;
            self.reject_repeats(&binder.names)?;
            binder
                .stop
                .map(|stop| self.condition(stop.condition))
                .transpose()?;
        }
        binders
            .condition
            .map_or(Ok(()), |condition| self.condition(condition))
    }

    fn bind_members(&mut self, names: &[Name], member: Type, source: ExpressionId) -> Checked<()> {
        self.bind_names(names, member.clone()).map_err(|count| {
            let wanted = format!("a list of tuples with {count} parts");
            self.mismatch(self.file.span(source), &wanted, &member.list())
        })
    }

    /// Gives one name the value, or several its parts. Fails with their number if it has other parts.
    fn bind_names(&mut self, names: &[Name], value: Type) -> Result<(), usize> {
        let parts = match (value.present(), names.len()) {
            (_, 1) => vec![value],
            (Type::Tuple(parts), count) if parts.len() == count => parts.to_vec(),
            (Type::List(part), count) => vec![(**part).clone(); count],
            (Type::Unknown, count) => vec![Type::Unknown; count],
            (_, count) => return Err(count),
        };
        self.locals
            .extend(names.iter().map(|name| name.symbol).zip(parts));
        Ok(())
    }

    fn bind_let(&mut self, names: &[Name], value: ExpressionId) -> Checked<()> {
        let found = self.infer(value)?;
        self.reject_repeats(names)?;
        self.bind_names(names, found.clone()).map_err(|count| {
            self.mismatch(
                self.file.span(value),
                &format!("a tuple with {count} parts"),
                &found,
            )
        })
    }

    fn reject_repeats(&self, names: &[Name]) -> Checked<()> {
        let mut seen = FxHashSet::default();
        match names.iter().find(|name| !seen.insert(name.symbol)) {
            Some(&name) => Err(Diagnostic::new(
                name.span,
                format!("`{}` is declared twice", self.file.text(name)),
            )),
            None => Ok(()),
        }
    }

    fn local(&self, symbol: Symbol) -> Option<&Type> {
        self.locals
            .iter()
            .rev()
            .find(|(local, _)| *local == symbol)
            .map(|(_, found)| found)
    }
}
