//! Grounds a family of moves into actions.

use std::collections::BTreeMap;

use super::arrays::Location;
use super::{Ground, Grounder, Members, Value, loops, too_large};
use crate::lang::syntax::{ExpressionId, MoveSyntax, Name, Statement};
use crate::lang::{Diagnostic, Span, with_stack};
use crate::limits;
use crate::model::Kind;
use crate::model::game::{Action, Argument, Game, Reason, Requirement, Side};
use crate::model::graph::{Bounds, Input, Operation, Term};

/// A binder over a range this wide is left as a loop, unless it may be an index of the board.
const WIDEST_EXPANDED: u64 = 16;
/// Binders are left as loops once expanding them would give a family more actions than this.
const MOST_EXPANDED: f64 = 50_000.0;
/// A binder that numbers a list is expanded up to this length, and up to this many moves.
const LONGEST_PICKED: u64 = 256;
const MOST_PICKED: f64 = 16_000.0;

struct Expansion<'e> {
    syntax: &'e MoveSyntax,
    family: usize,
    game: &'e Game,
    /// The widest range to expand, or `None` to expand them all.
    widest: Option<u64>,
    loops: Vec<Bounds>,
    actions: Vec<Action>,
    /// Whether to ground only the first action, as a sample.
    is_trial: bool,
    /// How many times the binders around the first action repeat it.
    repeats: f64,
}

/// What the statements of one action have said so far.
#[derive(Default)]
struct Effects {
    requirements: Vec<Requirement>,
    /// By variable: a guard, a value and a place for each write.
    writes: BTreeMap<usize, Vec<(Term, Term, Span)>>,
    preferences: Vec<(i64, Term)>,
}

impl Grounder<'_> {
    pub(super) fn family(
        &mut self,
        syntax: &MoveSyntax,
        family: usize,
        game: &Game,
        side: &mut Side,
    ) -> Ground<()> {
        let mover = Value::constant(Kind::PLAYER, self.turn.unwrap_or(0));
        let by = syntax.by.map_or(Ok(mover.clone()), |by| self.global(by))?;
        let allowed = self.equal(&by, &mover, syntax.header)?;
        if allowed == Term::FALSE {
            return Ok(());
        }
        let longest_axis =
            game.arrays.iter().flat_map(|array| &array.axes).map(|axis| axis.size()).max().unwrap_or(0);
        let widest = Some(WIDEST_EXPANDED.max(longest_axis + 2));
        let afresh = |widest, is_trial| Expansion {
            syntax,
            family,
            game,
            widest,
            loops: Vec::new(),
            actions: Vec::new(),
            is_trial,
            repeats: 1.0,
        };
        let (mut trial, mut expansion) = (afresh(widest, true), afresh(None, false));
        let picks = self.expand(&mut trial, 0, allowed).is_ok() && self.picks_from_lists(&trial);
        if !picks || self.expand(&mut expansion, 0, allowed).is_err() {
            expansion = afresh(widest, false);
            if let Err(error) = self.expand(&mut expansion, 0, allowed) {
                // A binder that ends a recursion, for one, only works as a constant.
                if expansion.loops.is_empty()
                    || expansion.loops.iter().any(|bounds| bounds.width() as f64 > MOST_EXPANDED)
                {
                    return Err(error);
                }
                expansion = afresh(None, false);
                self.expand(&mut expansion, 0, allowed).map_err(|_| error)?;
            }
        }
        // Where a source repeats a value, only the first copy that is present counts as the move.
        let varies = |action: &Action| action.loops.is_empty() && !action.arguments.iter().all(is_constant);
        let compare_all = expansion.actions.iter().any(varies);
        if compare_all && expansion.actions.len().pow(2) / 2 > limits::LIST_MEMBERS {
            return Err(too_large(syntax.header, "pairs to compare", limits::LIST_MEMBERS));
        }
        let mut earlier: rustc_hash::FxHashMap<Vec<Argument>, Vec<(Vec<Argument>, Term)>> =
            Default::default();
        for mut action in expansion.actions {
            let rivals =
                earlier.entry(if compare_all { Vec::new() } else { action.arguments.clone() }).or_default();
            let (group, legal) = (Argument::Group(action.arguments.clone()), action.legal);
            for (arguments, taken) in rivals.iter() {
                let same = self.same_argument(&group, &Argument::Group(arguments.clone()));
                let repeated = self.graph.and(same, *taken);
                let fresh = self.graph.not(repeated);
                action.legal = self.graph.and(action.legal, fresh);
            }
            rivals.push((action.arguments.clone(), legal));
            if action.legal == Term::FALSE { side.impossible.push(action) } else { side.actions.push(action) }
        }
        if side.actions.len() + side.impossible.len() > limits::ACTIONS {
            return Err(too_large(syntax.header, "moves", limits::ACTIONS));
        }
        Ok(())
    }

    /// Whether the one loop of a sample action only numbers a short list of constants, such as shapes.
    /// Each member then makes a far simpler move than the loop does.
    fn picks_from_lists(&self, trial: &Expansion<'_>) -> bool {
        let Some(([open], legal)) = trial.actions.first().map(|action| (&action.loops[..], action.legal))
        else {
            return false;
        };
        let is_pick = |id| match (&self.graph.node(id).operation, &self.graph.node(id).operands[..]) {
            (Operation::Lookup(table), &[index]) => {
                table.values.len() as u64 == open.bounds.width()
                    && self.graph.inputs([index]) == [Input::Choice(0)]
            }
            _ => false,
        };
        open.bounds.width() <= LONGEST_PICKED
            && open.bounds.width() as f64 * trial.repeats <= MOST_PICKED
            && self.graph.cone([legal]).into_iter().any(is_pick)
    }

    fn same_argument(&mut self, left: &Argument, right: &Argument) -> Term {
        match (left, right) {
            (Argument::Scalar(_, left), Argument::Scalar(_, right)) => self.graph.equal(*left, *right),
            (Argument::Group(left), Argument::Group(right)) if left.len() == right.len() => {
                let parts: Vec<Term> =
                    left.iter().zip(right).map(|(left, right)| self.same_argument(left, right)).collect();
                self.graph.all(parts)
            }
            _ => Term::FALSE,
        }
    }

    /// Binds the binders from `depth` on, and grounds the body once for each binding. After an
    /// error, the loops that were open are left in `expansion`.
    fn expand(&mut self, expansion: &mut Expansion<'_>, depth: usize, guard: Term) -> Ground<()> {
        let syntax = expansion.syntax;
        if expansion.is_trial && !expansion.actions.is_empty() {
            return Ok(());
        }
        let Some(binder) = syntax.binders.binders.get(depth) else {
            expansion.repeats = self.repeats;
            if expansion.actions.len() == limits::ACTIONS {
                return Err(too_large(syntax.header, "moves", limits::ACTIONS));
            }
            let action = self.action(expansion, guard)?;
            expansion.actions.push(action);
            return Ok(());
        };
        let source = self.evaluate(binder.source)?;
        if let (Value::List(list), [name]) = (&source, &binder.names[..])
            && let Members::Range(low, high) = list.members
            && let width @ 2.. = self.width(list)
            && expansion
                .widest
                .is_some_and(|widest| width > widest || self.repeats * width as f64 > MOST_EXPANDED)
        {
            let bounds = Bounds { low: self.graph.bounds(low).low, high: self.graph.bounds(high).high };
            let choice = Value::number(self.graph.input(Input::Choice(expansion.loops.len()), bounds));
            let inside = self.contains(&source, &choice, syntax.header)?;
            let guard = self.graph.and(guard, inside);
            expansion.loops.push(bounds);
            self.scoped(|grounder| {
                grounder.locals.push((name.symbol, choice));
                grounder.expand(expansion, depth + 1, guard)
            })?;
            expansion.loops.pop();
            return Ok(());
        }
        self.each_member(binder, &source, &mut |grounder, present| {
            let guard = grounder.graph.and(guard, present);
            grounder.expand(expansion, depth + 1, guard)
        })
    }

    fn action(&mut self, expansion: &Expansion<'_>, guard: Term) -> Ground<Action> {
        let Expansion { syntax, game, .. } = *expansion;
        let bound: Vec<Value> = self.locals.iter().map(|(_, value)| value.clone()).collect();
        let mut guards = vec![
            guard,
            syntax.binders.condition.map_or(Ok(Term::TRUE), |condition| self.condition(condition))?,
        ];
        let arguments = bound
            .iter()
            .map(|value| self.argument(value, &mut guards, syntax.header))
            .collect::<Ground<_>>()?;
        let mut effects = Effects::default();
        let guard = self.graph.all(guards);
        self.require(&mut effects, Term::TRUE, guard, Reason::Binder, syntax.header);
        if guard != Term::FALSE {
            self.statements(&syntax.body, Term::TRUE, game, &mut effects)?;
        }
        let writes = self.transition(game, &mut effects);
        let next = |graph: &mut crate::model::graph::Graph, variable: usize| match writes
            .binary_search_by_key(&variable, |write| write.0)
        {
            Ok(at) => writes[at].1,
            Err(_) if variable == 0 => Term::Constant(self.turn.unwrap_or(0)),
            Err(_) => graph.input(Input::Variable(variable), game.domain(variable).bounds),
        };
        for requirement in
            effects.requirements.iter_mut().filter(|requirement| requirement.reason == Reason::Require)
        {
            let mut images = rustc_hash::FxHashMap::default();
            for input in self.graph.inputs([requirement.holds]) {
                if let Input::Next(variable) = input {
                    // A value outside the domain makes the move illegal anyway; it must only not overflow.
                    let (value, bounds) = (next(&mut self.graph, variable), game.domain(variable).bounds);
                    let raised = self.graph.max(vec![value, Term::Constant(bounds.low)]);
                    images.insert(input, self.graph.min(vec![raised, Term::Constant(bounds.high)]));
                }
            }
            if !images.is_empty() {
                requirement.holds =
                    self.graph.substitute(requirement.holds, |input| images.get(&input).copied());
            }
        }
        self.charge(writes.len() + effects.requirements.len(), syntax.header)?;
        let legal = self.graph.all(effects.requirements.iter().map(|requirement| requirement.holds));
        let fits = self.graph.sum_fits(&effects.preferences, 0);
        Ok(Action {
            family: expansion.family,
            arguments,
            loops: loops::narrow(&mut self.graph, legal, &expansion.loops),
            requirements: effects.requirements,
            legal,
            writes,
            preference: if fits { self.graph.sum(effects.preferences, 0) } else { Term::Constant(0) },
        })
    }

    /// A binder's value as it is spelled in a move. An undefined one names no move.
    fn argument(&mut self, value: &Value, guards: &mut Vec<Term>, span: Span) -> Ground<Argument> {
        guards.push(value.defined());
        if !matches!(value, Value::List(_)) {
            return Ok(Argument::Scalar(value.as_scalar().kind, value.as_scalar().term));
        }
        let parts = self.fixed_members(value, span)?;
        let parts = parts
            .ok_or_else(|| Diagnostic::new(span, "a move's binder cannot be a list whose length varies"))?;
        Ok(Argument::Group(
            parts.iter().map(|part| self.argument(part, guards, span)).collect::<Ground<_>>()?,
        ))
    }

    fn require(&mut self, effects: &mut Effects, guard: Term, condition: Term, reason: Reason, span: Span) {
        let holds = self.graph.implies(guard, condition);
        if holds != Term::TRUE {
            effects.requirements.push(Requirement { holds, reason, span });
        }
    }

    /// Joins the writes to each variable into one next value, and requires that they agree.
    fn transition(&mut self, game: &Game, effects: &mut Effects) -> Vec<(usize, Term)> {
        let mut written = std::mem::take(&mut effects.writes);
        written.entry(0).or_default();
        let mut writes = Vec::new();
        for (variable, options) in written {
            let turn = self.turn.unwrap_or(0);
            let (current, mut next) = match variable {
                0 => (Term::Constant(turn), Term::Constant(1 - turn)),
                _ => [self.graph.input(Input::Variable(variable), game.domain(variable).bounds); 2].into(),
            };
            let mut taken = Term::FALSE;
            for &(guard, value, span) in &options {
                if taken != Term::FALSE && options.iter().any(|other| other.1 != value) {
                    let (both, same) = (self.graph.and(taken, guard), self.graph.equal(value, next));
                    self.require(effects, both, same, Reason::Clash { variable }, span);
                }
                (next, taken) = (self.graph.if_else(guard, value, next), self.graph.or(taken, guard));
            }
            if next != current {
                writes.push((variable, next));
            }
        }
        writes
    }

    fn statements(
        &mut self,
        statements: &[Statement],
        guard: Term,
        game: &Game,
        effects: &mut Effects,
    ) -> Ground<()> {
        if guard == Term::FALSE {
            return Ok(());
        }
        let each = |grounder: &mut Self| {
            statements.iter().try_for_each(|statement| grounder.statement(statement, guard, game, effects))
        };
        with_stack(|| self.scoped(each))
    }

    fn statement(
        &mut self,
        statement: &Statement,
        guard: Term,
        game: &Game,
        effects: &mut Effects,
    ) -> Ground<()> {
        // As in play, nothing runs after a `require` that always fails.
        if effects.requirements.last().is_some_and(|last| last.holds == Term::FALSE) {
            return Ok(());
        }
        match statement {
            Statement::Require(condition, span) => {
                let condition = self.condition(*condition)?;
                self.require(effects, guard, condition, Reason::Require, *span);
            }
            Statement::Let(name, value) => {
                let value = self.evaluate(*value)?;
                self.locals.push((name.symbol, value));
            }
            Statement::Prefer(value) => {
                let value = self.evaluate(*value)?.as_scalar();
                let applies = self.graph.and(guard, value.defined);
                effects.preferences.push((1, self.graph.if_else(applies, value.term, Term::Constant(0))));
            }
            Statement::For(binders, body) => {
                self.each_binding(binders, guard, &mut |grounder, guard| {
                    grounder.statements(body, guard, game, effects)
                })?;
            }
            Statement::If { branches, otherwise } => {
                let mut remaining = guard;
                for (condition, body) in branches {
                    let condition =
                        if remaining == Term::FALSE { break } else { self.condition(*condition)? };
                    let (chosen, opposite) =
                        (self.graph.and(remaining, condition), self.graph.not(condition));
                    self.statements(body, chosen, game, effects)?;
                    remaining = self.graph.and(remaining, opposite);
                }
                self.statements(otherwise, remaining, game, effects)?;
            }
            Statement::Write { target, indices, value, span } => {
                self.write((*target, indices), *value, *span, guard, game, effects)?
            }
        }
        Ok(())
    }

    fn write(
        &mut self,
        (target, indices): (Name, &[ExpressionId]),
        value: ExpressionId,
        span: Span,
        guard: Term,
        game: &Game,
        effects: &mut Effects,
    ) -> Ground<()> {
        let (array, indices, value) =
            (self.array(target)?, self.evaluate_all(indices)?, self.evaluate(value)?);
        let Location { entries, offset, valid } = self.locate(&array, &indices, span)?;
        self.require(effects, guard, valid, Reason::OffBoard, span);
        self.require(effects, guard, value.defined(), Reason::Undefined, span);
        let Some(Some(first)) = entries.first() else { return Ok(()) };
        let (term, inside) = self.encode(&value, &first.domain, span)?;
        self.require(
            effects,
            guard,
            inside,
            Reason::OutsideDomain { array: game.variables[first.variable].array },
            span,
        );
        if effects.requirements.len() + effects.writes.len() > limits::LIST_MEMBERS {
            return Err(too_large(span, "the statements of one move", limits::LIST_MEMBERS));
        }
        for (place, entry) in (0..).zip(entries.iter().flatten()) {
            // With one candidate, the requirement above already says that it is the one.
            let here = if entries.len() == 1 { Term::TRUE } else { self.graph.equals(offset, place) };
            effects.writes.entry(entry.variable).or_default().push((self.graph.and(guard, here), term, span));
        }
        Ok(())
    }
}

fn is_constant(argument: &Argument) -> bool {
    match argument {
        Argument::Scalar(_, term) => term.constant().is_some(),
        Argument::Group(parts) => parts.iter().all(is_constant),
    }
}
