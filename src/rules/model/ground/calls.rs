//! Calls of `def`s and of built-in functions.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Ground, Grounder, Members, Scalar, Value, overflow, too_large};
use crate::base::limits;
use crate::base::source::{Diagnostic, Span};
use crate::rules::lang::Global;
use crate::rules::lang::syntax::{
    Declaration, Def, ExpressionId, ExpressionKind, File, Function, Name, Operator, Symbol,
};
use crate::rules::model::graph::{Operation, Term};
use crate::rules::model::{Kind, NONE};

/// A call that took fewer steps than this is cheaper to repeat than to remember.
const STEPS_WORTH_REMEMBERING: u64 = 200;
const MOST_COSTLY: usize = 1_000_000;

/// Results of earlier calls, so that equal calls are compiled once.
pub struct CallMemory {
    results: IndexMap<Call, Value, FxBuildHasher>,
    /// By symbol: calls in progress, and whether any result is remembered.
    usage: Vec<(u32, bool)>,
    /// By symbol: how much its calls have added to the model.
    sizes: Vec<usize>,
    /// By symbol: whether it is `turn`, or a `def` that can read it. Other calls are the same for both players.
    reads_turn: Vec<bool>,
    /// How many of the results are kept only because they took long.
    costly: usize,
    depth: usize,
    /// Set while the error on its way out is that of the limit on recursion.
    pub too_deep: Option<Depth>,
}

/// Whether the arguments of the call that went too deep read the position.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    Constant,
    Varying,
}

/// A `def`, its arguments, whether the second player moves, and whether the call is inside `after`.
pub type Call = (Symbol, Arguments, Option<bool>, bool);

/// Recursion is mostly over a few numbers, which need no memory of their own.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Arguments {
    Numbers([i64; 3]),
    Plain(Box<[(Kind, i64)]>),
    Any(Vec<Value>),
}

impl Arguments {
    fn new(locals: &[(Symbol, Value)]) -> Self {
        let mut numbers = [0; 3];
        for (place, (_, value)) in locals.iter().enumerate() {
            match (numbers.get_mut(place), value.integer()) {
                (Some(slot), Some(number)) => *slot = number,
                _ => {
                    let plain = locals
                        .iter()
                        .map(|(_, value)| Some((value.as_scalar().kind, value.plain()?)));
                    let whole =
                        || Self::Any(locals.iter().map(|(_, value)| value.clone()).collect());
                    return plain.collect::<Option<_>>().map_or_else(whole, Self::Plain);
                }
            }
        }
        Self::Numbers(numbers)
    }
}

impl CallMemory {
    pub fn new(file: &File) -> Self {
        let usage = vec![(0, false); file.symbol_count()];
        let sizes = vec![0; file.symbol_count()];
        Self {
            results: IndexMap::default(),
            usage,
            sizes,
            reads_turn: readers_of_turn(file),
            costly: 0,
            depth: 0,
            too_deep: None,
        }
    }

    pub fn get(&self, call: &Call) -> Option<Value> {
        self.results.get(call).cloned()
    }

    pub fn insert(&mut self, call: Call, result: Value) {
        self.usage[call.0.0 as usize].1 = true;
        self.results.insert(call, result);
    }

    pub fn under_way(&self, def: &Def) -> u32 {
        self.usage[def.name.symbol.0 as usize].0
    }

    /// Each `def` that has added to the model, with what it calls. The largest is first.
    pub fn largest(&self, file: &File) -> Vec<(Name, usize)> {
        let defs = file
            .declarations
            .iter()
            .filter_map(|declaration| match declaration {
                Declaration::Def(def) => Some((def.name, self.sizes[def.name.symbol.0 as usize])),
                _ => None,
            });
        let mut defs = Vec::from_iter(defs.filter(|&(_, size)| size > 0));
        defs.sort_by_key(|&(_, size)| std::cmp::Reverse(size));
        defs
    }
}

fn readers_of_turn(file: &File) -> Vec<bool> {
    // By symbol: the `def`s that name it.
    let mut users = vec![Vec::new(); file.symbol_count()];
    for declaration in &file.declarations {
        let Declaration::Def(def) = declaration else {
            continue;
        };
        let mut pending = vec![def.body];
        while let Some(id) = pending.pop() {
            let kind = &file.expression(id).kind;
            if let ExpressionKind::Name(name) | ExpressionKind::Call(name, _) = kind {
                users[name.symbol.0 as usize].push(def.name.symbol);
            }
            pending.extend(kind.parts());
        }
    }
    let mut reads_turn = vec![false; users.len()];
    let mut pending = vec![Symbol::TURN];
    while let Some(Symbol(symbol)) = pending.pop() {
        if !std::mem::replace(&mut reads_turn[symbol as usize], true) {
            pending.append(&mut users[symbol as usize]);
        }
    }
    reads_turn
}

impl Grounder<'_> {
    pub(super) fn call(
        &mut self,
        name: Name,
        arguments: &[ExpressionId],
        span: Span,
    ) -> Ground<Value> {
        if let Some(Global::Def(def)) = self.globals.get(name.symbol)
            && !def.arguments.is_empty()
        {
            return self.call_def(def, arguments, span);
        }
        if let [only] = arguments
            && let ExpressionKind::Generator(_, binders) = &self.file.expression(*only).kind
            && Function::named(self.file.text(name)) != Some(Function::Len)
            && self.sure_bindings(binders)? > limits::LIST_MEMBERS as u64
        {
            return Err(too_large(
                span,
                "the members of a list",
                limits::LIST_MEMBERS,
            ));
        }
        let mut arguments = self.evaluate_all(arguments)?;
        if let (Some(Function::Ray), [start, direction, squares]) =
            (Function::named(self.file.text(name)), &arguments[..])
        {
            return self.ray(start, direction, squares, span);
        }
        let operand = if arguments.len() == 1 {
            arguments.remove(0)
        } else {
            Value::list_of(arguments, Term::TRUE)
        };
        match Function::named(self.file.text(name)) {
            Some(function) if operand != Value::Undefined => {
                self.function(function, &operand, span)
            }
            _ => Ok(Value::Undefined),
        }
    }

    pub(super) fn call_def(
        &mut self,
        def: &Def,
        arguments: &[ExpressionId],
        span: Span,
    ) -> Ground<Value> {
        self.scoped(|grounder| {
            // Arguments wait under a reserved name, so that later ones cannot see earlier ones.
            let frame = grounder.locals.len();
            for &argument in arguments {
                let value = grounder.evaluate(argument)?;
                grounder.locals.push((Symbol::BOOL, value));
            }
            for (local, name) in grounder.locals[frame..].iter_mut().zip(&def.arguments) {
                local.0 = name.symbol;
            }
            let outer = std::mem::replace(&mut grounder.frame, frame);
            let result = grounder.call_with_locals(def, span);
            grounder.frame = outer;
            result
        })
    }

    /// The call whose arguments are the local names in view.
    pub(super) fn current_call(&self, def: &Def) -> Call {
        let arguments = Arguments::new(&self.locals[self.frame..]);
        let turn = self
            .turn
            .filter(|_| self.calls.reads_turn[def.name.symbol.0 as usize]);
        (
            def.name.symbol,
            arguments,
            turn.map(|turn| turn != 0),
            self.in_after,
        )
    }

    /// A call that is on no circle, as far as is known.
    pub(super) fn plain_call(&mut self, def: &Def, span: Span) -> Ground<Value> {
        let (in_progress, remembered) = self.calls.usage[def.name.symbol.0 as usize];
        if remembered && let Some(known) = self.calls.get(&self.current_call(def)) {
            return Ok(known);
        }
        let first_step = self.steps;
        let open_reads = self.circles.reads;
        let is_recursive = in_progress > 0;
        let value = if is_recursive {
            self.watching_for_circle(def, span)?
        } else {
            self.body(def, span)?
        };
        let is_costly =
            self.steps - first_step >= STEPS_WORTH_REMEMBERING && self.calls.costly < MOST_COSTLY;
        if (is_recursive || is_costly) && self.circles.is_settled_since(open_reads) {
            self.calls.costly += usize::from(!is_recursive);
            self.calls.insert(self.current_call(def), value.clone());
        }
        Ok(value)
    }

    pub(super) fn body(&mut self, def: &Def, span: Span) -> Ground<Value> {
        let slot = def.name.symbol.0 as usize;
        if self.calls.depth == limits::RECURSION {
            self.calls.too_deep = Some(if self.arguments_read_position() {
                Depth::Varying
            } else {
                Depth::Constant
            });
            let message = format!(
                "`{}` goes past the limit on recursion, which is {} calls deep",
                self.file.text(def.name),
                limits::RECURSION
            );
            let help = if self.conditions.contains(&def.name.symbol) {
                "a constant argument must end the recursion or bring it back to an earlier call; test a square before going on from it"
            } else {
                "a constant argument must end the recursion, as only a condition may go in a circle"
            };
            return Err(Diagnostic::of_runaway_recursion(span, message).with_help(help.to_owned()));
        }
        let in_progress = self.calls.usage[slot].0;
        let first_size = self.graph.size();
        if in_progress > 0
            && self.calls.results.len() + self.circles.open_calls()
                >= limits::CALLS + self.calls.costly
        {
            return Err(too_large(span, "distinct recursive calls", limits::CALLS));
        }
        // A remembered call is not repeated by the loops around it, so they say nothing of its cost.
        let repeats = std::mem::replace(&mut self.repeats, 1.0);
        self.calls.depth += 1;
        self.calls.usage[slot].0 += 1;
        let result = self.evaluate(def.body);
        self.calls.depth -= 1;
        self.calls.usage[slot].0 -= 1;
        self.repeats = repeats;
        self.calls.sizes[slot] += if in_progress == 0 {
            self.graph.size() - first_size
        } else {
            0
        };
        result
    }

    fn function(&mut self, function: Function, operand: &Value, span: Span) -> Ground<Value> {
        let Scalar { term, defined, .. } = operand.as_scalar();
        let (kind, term, defined) = match (function, operand) {
            (Function::Abs, Value::List(_)) => {
                return self.by_parts(operand, operand, span, |grounder, part, _| {
                    grounder.function(function, part, span)
                });
            }
            (Function::Letter, _) => return Ok(self.letter(operand)),
            (Function::Xor, _) => {
                let mut total = Value::number(Term::Constant(0));
                let zero = Value::number(Term::Constant(0));
                for (present, member) in self.members(operand, span)? {
                    let member = self.merge(present, &member, &zero, span)?;
                    total = self.arithmetic(Operator::BitXor, &total, &member, span)?;
                }
                return Ok(self.restrict(&total, operand.defined()));
            }
            (Function::Abs, _) if !Operation::Absolute.fits(&[self.graph.bounds(term)]) => {
                return Err(overflow(span));
            }
            (Function::Abs, _) => (Kind::Integer, self.graph.absolute(term), defined),
            (Function::Other, _) => {
                let is_none = self.graph.equals(term, NONE);
                let is_first = self.graph.equals(term, 0);
                let is_player = self.graph.not(is_none);
                (Kind::PLAYER, is_first, self.graph.and(defined, is_player))
            }
            (Function::Len, Value::List(list)) => {
                (Kind::Integer, self.length(list, span)?, list.defined)
            }
            (Function::Min | Function::Max, Value::List(list))
                if matches!(list.members, Members::Range(..)) =>
            {
                let place = if function == Function::Min {
                    Term::Constant(1)
                } else {
                    self.length(list, span)?
                };
                return self.item(operand, &Value::number(place), span);
            }
            _ => {
                let members = self.members(operand, span)?;
                let (kind, term, defined) = self.summary(function, &members, span)?;
                (kind, term, self.graph.and(defined, operand.defined()))
            }
        };
        Ok(Value::scalar(kind, term, defined))
    }

    /// A function of a whole list: the kind of its result, the result, and where that is defined.
    fn summary(
        &mut self,
        function: Function,
        members: &[(Term, Value)],
        span: Span,
    ) -> Ground<(Kind, Term, Term)> {
        if matches!(function, Function::Any | Function::All | Function::Count) {
            let tests = members.iter().map(|(present, member)| {
                let holds = self.truth(member);
                if function == Function::All {
                    self.graph.implies(*present, holds)
                } else {
                    self.graph.and(*present, holds)
                }
            });
            let tests: Vec<Term> = tests.collect();
            return Ok(match function {
                Function::Any => (Kind::Boolean, self.graph.any(tests), Term::TRUE),
                Function::All => (Kind::Boolean, self.graph.all(tests), Term::TRUE),
                _ => (
                    Kind::Integer,
                    self.graph.sum(tests.into_iter().map(|test| (1, test)), 0),
                    Term::TRUE,
                ),
            });
        }
        let defined: Vec<Term> = members
            .iter()
            .map(|(present, member)| self.graph.implies(*present, member.defined()))
            .collect();
        let defined = self.graph.all(defined);
        if function == Function::Distinct {
            let distinct = self.distinct(members, span)?;
            return Ok((Kind::Boolean, self.graph.and(defined, distinct), Term::TRUE));
        }
        // An absent member is replaced by a value that cannot change the result.
        let bounds = crate::rules::model::graph::Bounds::hull(
            members
                .iter()
                .map(|(_, member)| self.graph.bounds(member.as_scalar().term)),
        );
        let neutral = match function {
            Function::Min => bounds.high,
            Function::Max => bounds.low,
            _ => 0,
        };
        let terms = members.iter().map(|(present, member)| {
            self.graph
                .if_else(*present, member.as_scalar().term, Term::Constant(neutral))
        });
        let terms: Vec<Term> = terms.collect();
        if function == Function::Sum {
            let terms: Vec<(i64, Term)> = terms.into_iter().map(|term| (1, term)).collect();
            return if self.graph.sum_fits(&terms, 0) {
                Ok((Kind::Integer, self.graph.sum(terms, 0), defined))
            } else {
                Err(overflow(span))
            };
        }
        let inhabited = self.graph.any(members.iter().map(|(present, _)| *present));
        let extreme = if function == Function::Min {
            self.graph.min(terms)
        } else {
            self.graph.max(terms)
        };
        Ok((Kind::Integer, extreme, self.graph.and(defined, inhabited)))
    }

    fn distinct(&mut self, members: &[(Term, Value)], span: Span) -> Ground<Term> {
        if members
            .iter()
            .all(|(present, member)| *present == Term::TRUE && matches!(member, Value::Scalar(_)))
        {
            return Ok(self.graph.distinct(
                members
                    .iter()
                    .map(|(_, member)| member.as_scalar().term)
                    .collect(),
            ));
        }
        if members.len().saturating_pow(2) / 2 > limits::LIST_MEMBERS {
            return Err(too_large(span, "pairs to compare", limits::LIST_MEMBERS));
        }
        let mut clashes = Vec::new();
        for (index, (present, member)) in members.iter().enumerate() {
            for (also_present, earlier) in &members[..index] {
                self.charge(1, span)?;
                let same = self.equal(member, earlier, span)?;
                clashes.push(self.graph.all([*present, *also_present, same]));
            }
        }
        let clash = self.graph.any(clashes);
        Ok(self.graph.not(clash))
    }
}
