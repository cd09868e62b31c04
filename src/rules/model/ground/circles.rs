//! Recursion that comes back to a call which is still under way.
//!
//! A `def` is inlined until that first happens. Its outermost call is then made again, and from there on
//! each call of it is a *fact*, with constant arguments. A fact that is still open is read as an input. The
//! facts that depend on each other are found as in Tarjan's algorithm, and `clauses` makes them one closure.

use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::{Call, Depth};
use super::cases::variable_terms;
use super::{Ground, Grounder, Value, too_large};
use crate::base::limits;
use crate::base::source::{Diagnostic, Span};
use crate::rules::lang::syntax::{Def, Symbol};
use crate::rules::lang::with_stack;
use crate::rules::model::graph::{Bounds, Input, Source, Term};

/// Arguments that can have more values than this stay as they are.
const MOST_CASES: u64 = 20_000;
/// How deep a condition is inlined with arguments that read the position, once any circle is known.
const DEEPEST_BESIDE_A_CIRCLE: u32 = 32;

#[derive(Default)]
pub struct Circles {
    defs: FxHashSet<Symbol>,
    /// The `def` for whose outermost call the error on its way out is meant.
    restart: Option<Symbol>,
    /// Recursive calls of other conditions, each with the fact that it is part of.
    under_way: FxHashSet<(Call, Option<usize>)>,
    current: Option<usize>,
    /// In the order of their numbers.
    open: Vec<Fact>,
    numbers: FxHashMap<Call, usize>,
    next_number: usize,
    /// The least number that the current fact has read.
    earliest: usize,
    /// How often any open fact has been read.
    pub reads: u64,
}

pub struct Fact {
    /// It is read as `Input::Open` of this, and no other fact ever is.
    pub number: usize,
    pub call: Call,
    pub arguments: Vec<Value>,
    pub holds: Term,
    pub span: Span,
}

impl Circles {
    pub fn includes(&self, def: &Def) -> bool {
        self.defs.contains(&def.name.symbol)
    }

    pub fn open_calls(&self) -> usize {
        self.open.len()
    }

    /// Whether what was worked out since there had been so many `reads` will stay true.
    pub fn is_settled_since(&self, reads: u64) -> bool {
        self.reads == reads || self.open.is_empty()
    }

    fn take_from(&mut self, first: usize) -> Vec<Fact> {
        let facts = self.open.split_off(first);
        for fact in facts.iter() {
            _ = self.numbers.remove(&fact.call);
        }
        facts
    }
}

impl Grounder<'_> {
    /// Calls a `def` whose arguments are the local names in view.
    pub(super) fn call_with_locals(&mut self, def: &Def, span: Span) -> Ground<Value> {
        if self.circles.includes(def) {
            return self.circular_call(def, span);
        }
        let result = self.plain_call(def, span);
        if result.is_ok() || self.calls.under_way(def) > 0 || !self.should_restart(def) {
            return result;
        }
        self.circles.defs.insert(def.name.symbol);
        self.circular_call(def, span)
    }

    /// Arguments that read the position can differ for ever in form, while their values go in a circle.
    fn should_restart(&mut self, def: &Def) -> bool {
        if self
            .circles
            .restart
            .take_if(|symbol| *symbol == def.name.symbol)
            .is_some()
        {
            return true;
        }
        let is_too_deep = self.calls.too_deep == Some(Depth::Varying)
            || (self.calls.too_deep.is_some() && self.arguments_read_position());
        let restarts = is_too_deep && self.conditions.contains(&def.name.symbol);
        self.calls.too_deep.take_if(|_| restarts).is_some()
    }

    pub(super) fn arguments_read_position(&self) -> bool {
        let inputs = self.graph.inputs(variable_terms(&self.arguments()));
        // A wide binder is better expanded, which the caller will try.
        !inputs.is_empty() && !inputs.iter().any(|input| matches!(input, Input::Choice(_)))
    }

    fn arguments(&self) -> Vec<Value> {
        self.locals[self.frame..]
            .iter()
            .map(|(_, value)| value.clone())
            .collect()
    }

    pub(super) fn watching_for_circle(&mut self, def: &Def, span: Span) -> Ground<Value> {
        if !self.conditions.contains(&def.name.symbol) {
            return self.body(def, span);
        }
        let call = (self.current_call(def), self.circles.current);
        // Each level may split its ever longer arguments into cases, so the limit on recursion is too far off.
        let is_unwinding = !self.circles.defs.is_empty()
            && self.calls.under_way(def) > DEEPEST_BESIDE_A_CIRCLE
            && !self.arguments().iter().all(Value::is_constant);
        if is_unwinding || !self.circles.under_way.insert(call.clone()) {
            self.circles.restart = Some(def.name.symbol);
            return Err(Diagnostic::new(span, "this call goes in a circle"));
        }
        let result = self.body(def, span);
        self.circles.under_way.remove(&call);
        result
    }

    fn circular_call(&mut self, def: &Def, span: Span) -> Ground<Value> {
        let arguments = self.arguments();
        let varies = !arguments.iter().all(Value::is_constant);
        let Some(cases) = varies.then(|| self.cases(&arguments, MOST_CASES)).flatten() else {
            return self.fact(def, span).map(Value::condition);
        };
        let facts = cases.values.iter().map(|case| {
            let locals = Vec::from_iter(
                def.arguments
                    .iter()
                    .map(|name| name.symbol)
                    .zip(case.iter().cloned()),
            );
            self.detached(&locals, |grounder| with_stack(|| grounder.fact(def, span)))
        });
        let facts: Vec<Term> = facts.collect::<Ground<_>>()?;
        Ok(Value::condition(self.among(&cases, &facts)))
    }

    fn read_open(&mut self, number: usize) -> Term {
        self.circles.earliest = self.circles.earliest.min(number);
        self.circles.reads += 1;
        self.graph.input(Input::Open(number), Bounds::CONDITION)
    }

    fn fact(&mut self, def: &Def, span: Span) -> Ground<Term> {
        let call = self.current_call(def);
        if let Some(known) = self.calls.get(&call) {
            return Ok(self.truth(&known));
        } else if let Some(&number) = self.circles.numbers.get(&call) {
            return Ok(self.read_open(number));
        }
        let arguments = self.arguments();
        let circles = &mut self.circles;
        let number = circles.next_number;
        let place = circles.open.len();
        circles.next_number += 1;
        circles.numbers.insert(call.clone(), number);
        circles.open.push(Fact {
            number,
            call,
            arguments,
            holds: Term::FALSE,
            span: def.name.span,
        });
        let outer = (
            circles.current.replace(number),
            std::mem::replace(&mut circles.earliest, number),
        );
        let result = self.body(def, span);
        let earliest = self.circles.earliest;
        self.circles.current = outer.0;
        self.circles.earliest = outer.1.min(earliest);
        let value = result.inspect_err(|_| _ = self.circles.take_from(place))?;
        self.circles.open[place].holds = self.truth(&value);
        if earliest < number {
            return Ok(self.read_open(number));
        }
        let facts = self.circles.take_from(place);
        let mut solved = match &facts[..] {
            [only] if !self.graph.reads(only.holds, Source::Open) => vec![only.holds],
            _ => self.close(&facts)?,
        };
        if !self.file.is_game {
            solved = self.unrolled(&solved, span)?;
        }
        for (fact, &holds) in facts.into_iter().zip(&solved) {
            self.calls.insert(fact.call, Value::condition(holds));
        }
        Ok(solved[0])
    }

    /// For what the constraint engine or the search for starts will read.
    pub(super) fn unrolled(&mut self, terms: &[Term], span: Span) -> Ground<Vec<Term>> {
        if !terms
            .iter()
            .any(|&term| self.graph.reads(term, Source::Closure))
        {
            return Ok(terms.to_vec());
        }
        let unrolled = self.graph.unrolled(terms, limits::MODEL_SIZE);
        unrolled.ok_or_else(|| too_large(span, "the ground model's size", limits::MODEL_SIZE))
    }
}
