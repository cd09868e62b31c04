//! Grounds a family of moves into actions.

use super::stages::GuardedSequel;
use super::statements::Effects;
use super::{Ground, Grounder, Members, Value, loops, too_large};
use crate::base::limits;
use crate::base::source::{Diagnostic, Span};
use crate::rules::lang::syntax::{MoveSyntax, Statement};
use crate::rules::model::Kind;
use crate::rules::model::game::{Action, Argument, Game, Reason, Side};
use crate::rules::model::graph::{Bounds, Input, Operation, Term};

/// A binder over a range this wide is left as a loop, unless it may be an index of the board.
const WIDEST_EXPANDED: u64 = 16;
/// Binders are left as loops once expanding them would give a family more actions than this.
const MOST_EXPANDED: f64 = 50_000.0;
/// Binders whose ranges read the position are all left as loops if together they have more values than
/// this. Few of those values are in range at once, and a loop tries only those.
const MOST_VARYING: f64 = 1000.0;
/// A binder that numbers a list is expanded up to this length, and up to this many moves.
const LONGEST_PICKED: u64 = 256;
const MOST_PICKED: f64 = 16_000.0;

/// A move or a step that is to be ground.
#[derive(Clone, Copy)]
pub struct Rule<'e> {
    pub syntax: &'e MoveSyntax,
    pub family: usize,
    pub game: &'e Game,
    pub starts_turn: bool,
    /// Whether a costly `after` may be left to a stage of its own.
    pub may_defer: bool,
}

struct Expansion<'e> {
    rule: Rule<'e>,
    /// The widest range to expand, or `None` to expand them all.
    widest: Option<u64>,
    loops: Vec<Bounds>,
    drafts: Vec<Draft>,
    /// Whether to ground only the first action, as a sample, and that only if it has a loop.
    is_trial: bool,
    is_over: bool,
    /// How many times the binders around the first action repeat it.
    repeats: f64,
    /// The product of the widths of the first action's ranges that read the position.
    varying: f64,
    /// Whether to leave each such range as a loop, however narrow.
    keeps_varying: bool,
}

impl Expansion<'_> {
    /// Whether to leave a range as a loop, where the binders around it already make `repeats` actions.
    fn leaves_open(&mut self, width: u64, reads_position: bool, repeats: f64) -> bool {
        if self.is_trial && reads_position {
            self.varying *= width as f64;
        }
        self.widest.is_some_and(|widest| {
            width > widest
                || repeats * width as f64 > MOST_EXPANDED
                || (self.keeps_varying && reads_position)
        })
    }
}

/// An action, and what must follow it in the same turn.
pub struct Draft {
    pub action: Action,
    pub sequels: Vec<GuardedSequel>,
}

impl Grounder<'_> {
    pub(super) fn move_family(
        &mut self,
        syntax: &MoveSyntax,
        family: usize,
        game: &Game,
        side: &mut Side,
    ) -> Ground<()> {
        let mover = Value::constant(Kind::PLAYER, self.turn.unwrap_or(0));
        let by = syntax.by.map_or(Ok(mover.clone()), |by| self.global(by))?;
        let allowed = self.equal(&by, &mover, syntax.header)?;
        if allowed != Term::FALSE {
            let rule = Rule {
                syntax,
                family,
                game,
                starts_turn: true,
                may_defer: true,
            };
            for draft in self.drafts(rule, allowed)? {
                self.add_actions(
                    draft,
                    syntax.header,
                    [&mut side.actions, &mut side.impossible],
                )?;
            }
        }
        if side.actions.len() + side.impossible.len() > limits::ACTIONS {
            return Err(too_large(syntax.header, "moves", limits::ACTIONS));
        }
        Ok(())
    }

    /// One for each value of the binders, legal only where `allowed`.
    pub(super) fn drafts(&mut self, rule: Rule<'_>, allowed: Term) -> Ground<Vec<Draft>> {
        let Rule { syntax, game, .. } = rule;
        let longest_axis = game
            .arrays
            .iter()
            .flat_map(|array| &array.axes)
            .map(|axis| axis.size())
            .max()
            .unwrap_or(0);
        // A turn in steps has no loops, as each step is ground for the values that the last one gives it.
        let is_whole_turn = rule.starts_turn && !syntax.body.iter().any(Statement::continues);
        let widest = is_whole_turn.then_some(WIDEST_EXPANDED.max(longest_axis + 2));
        let afresh = |widest, is_trial| Expansion {
            rule,
            widest,
            loops: Vec::new(),
            drafts: Vec::new(),
            is_over: false,
            is_trial,
            repeats: 1.0,
            varying: 1.0,
            keeps_varying: false,
        };
        let mut trial = afresh(widest, true);
        let mut expansion = afresh(None, false);
        let picks = self.expand(&mut trial, 0, allowed).is_ok() && self.picks_from_lists(&trial);
        let keeps_varying = !picks && is_whole_turn && trial.varying > MOST_VARYING;
        if keeps_varying {
            expansion = Expansion {
                keeps_varying,
                ..afresh(widest, false)
            };
        }
        if !(picks || keeps_varying) || self.expand(&mut expansion, 0, allowed).is_err() {
            expansion = afresh(widest, false);
            if let Err(error) = self.expand(&mut expansion, 0, allowed) {
                // A binder that ends a recursion, for one, only works as a constant.
                if expansion.loops.is_empty()
                    || expansion
                        .loops
                        .iter()
                        .any(|bounds| bounds.width() as f64 > MOST_EXPANDED)
                {
                    return Err(error);
                }
                expansion = afresh(None, false);
                self.expand(&mut expansion, 0, allowed).map_err(|_| error)?;
            }
        }
        // Where a source repeats a value, only the first copy that is present counts as the move.
        let varies =
            |action: &Action| action.loops.is_empty() && !action.arguments.iter().all(is_constant);
        let compare_all = expansion.drafts.iter().any(|draft| varies(&draft.action));
        if compare_all && expansion.drafts.len().pow(2) / 2 > limits::LIST_MEMBERS {
            return Err(too_large(
                syntax.header,
                "pairs to compare",
                limits::LIST_MEMBERS,
            ));
        }
        let mut earlier: rustc_hash::FxHashMap<Vec<Argument>, Vec<(Vec<Argument>, Term)>> =
            Default::default();
        for Draft { action, .. } in &mut expansion.drafts {
            let rivals = earlier
                .entry(if compare_all {
                    Vec::new()
                } else {
                    action.arguments.clone()
                })
                .or_default();
            let group = Argument::Group(action.arguments.clone());
            let legal = action.legal;
            for (arguments, taken) in rivals.iter() {
                let same = self.same_argument(&group, &Argument::Group(arguments.clone()));
                let repeated = self.graph.and(same, *taken);
                let fresh = self.graph.not(repeated);
                action.legal = self.graph.and(action.legal, fresh);
            }
            rivals.push((action.arguments.clone(), legal));
        }
        Ok(expansion.drafts)
    }

    /// Whether the one loop of a sample action only numbers a short list of constants, such as shapes.
    /// Each member then makes a far simpler move than the loop does.
    fn picks_from_lists(&self, trial: &Expansion<'_>) -> bool {
        let Some(([open], legal)) = trial
            .drafts
            .first()
            .map(|Draft { action, .. }| (&action.loops[..], action.legal))
        else {
            return false;
        };
        let is_pick = |id| match (
            &self.graph.node(id).operation,
            &self.graph.node(id).operands[..],
        ) {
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
            (Argument::Scalar(_, left), Argument::Scalar(_, right)) => {
                self.graph.equal(*left, *right)
            }
            (Argument::Group(left), Argument::Group(right)) if left.len() == right.len() => {
                let parts: Vec<Term> = left
                    .iter()
                    .zip(right)
                    .map(|(left, right)| self.same_argument(left, right))
                    .collect();
                self.graph.all(parts)
            }
            _ => Term::FALSE,
        }
    }

    /// Binds the binders from `depth` on, and grounds the body once for each binding. After an
    /// error, the loops that were open are left in `expansion`.
    fn expand(&mut self, expansion: &mut Expansion<'_>, depth: usize, guard: Term) -> Ground<()> {
        let syntax = expansion.rule.syntax;
        if expansion.is_over {
            return Ok(());
        }
        let Some(binder) = syntax.binders.binders.get(depth) else {
            expansion.repeats = self.repeats;
            expansion.is_over = expansion.is_trial;
            if expansion.drafts.len() == limits::ACTIONS {
                return Err(too_large(syntax.header, "moves", limits::ACTIONS));
            } else if !expansion.is_trial || !expansion.loops.is_empty() {
                let draft = self.draft(expansion, guard)?;
                expansion.drafts.push(draft);
            }
            return Ok(());
        };
        let source = self.evaluate(binder.source)?;
        if let (Value::List(list), [name], None) = (&source, &binder.names[..], binder.stop)
            && let Members::Range(low, high) = list.members
            && let width @ 2.. = self.width(list)
            && expansion.leaves_open(
                width,
                low.constant().and(high.constant()).is_none(),
                self.repeats,
            )
        {
            let bounds = Bounds {
                low: self.graph.bounds(low).low,
                high: self.graph.bounds(high).high,
            };
            let choice = Value::number(
                self.graph
                    .input(Input::Choice(expansion.loops.len()), bounds),
            );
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

    fn draft(&mut self, expansion: &Expansion<'_>, guard: Term) -> Ground<Draft> {
        let Rule {
            syntax,
            game,
            family,
            starts_turn,
            may_defer,
        } = expansion.rule;
        let bound: Vec<Value> = self.locals[self.frame + syntax.given.len()..]
            .iter()
            .map(|(_, value)| value.clone())
            .collect();
        let mut guards = vec![
            guard,
            syntax
                .binders
                .condition
                .map_or(Ok(Term::TRUE), |condition| self.condition(condition))?,
        ];
        let arguments = bound
            .iter()
            .map(|value| self.argument(value, &mut guards, syntax.header))
            .collect::<Ground<_>>()?;
        let mut effects = Effects::default();
        let guard = self.graph.all(guards);
        self.require(
            &mut effects,
            Term::TRUE,
            guard,
            Reason::Binder,
            syntax.header,
        );
        if guard != Term::FALSE {
            self.statements(&syntax.body, Term::TRUE, game, &mut effects)?;
        }
        let writes = self.transition(game, starts_turn, &mut effects);
        if may_defer && expansion.loops.is_empty() {
            self.defer_costly_checks(&mut effects, &writes, starts_turn);
        }
        for requirement in &mut effects.requirements {
            requirement.holds = self.read_ahead(requirement.holds, &writes, starts_turn, game);
        }
        self.charge(writes.len() + effects.requirements.len(), syntax.header)?;
        let legal = self.graph.all(
            effects
                .requirements
                .iter()
                .map(|requirement| requirement.holds),
        );
        let fits = self.graph.sum_fits(&effects.preferences, 0);
        let action = Action {
            family,
            arguments,
            loops: loops::narrow(&mut self.graph, legal, &expansion.loops),
            requirements: effects.requirements,
            legal,
            writes,
            preference: if fits {
                self.graph.sum(effects.preferences, 0)
            } else {
                Term::Constant(0)
            },
            spelling: effects.spelling,
            then: None,
        };
        Ok(Draft {
            action,
            sequels: effects.sequels,
        })
    }

    /// A binder's value as it is spelled in a move. An undefined one names no move.
    fn argument(&mut self, value: &Value, guards: &mut Vec<Term>, span: Span) -> Ground<Argument> {
        guards.push(value.defined());
        if !matches!(value, Value::List(_)) {
            return Ok(Argument::Scalar(
                value.as_scalar().kind,
                value.as_scalar().term,
            ));
        }
        let parts = self.fixed_members(value, span)?;
        let parts = parts.ok_or_else(|| {
            Diagnostic::new(span, "a move's binder cannot be a list whose length varies")
        })?;
        Ok(Argument::Group(
            parts
                .iter()
                .map(|part| self.argument(part, guards, span))
                .collect::<Ground<_>>()?,
        ))
    }
}

fn is_constant(argument: &Argument) -> bool {
    match argument {
        Argument::Scalar(_, term) => term.constant().is_some(),
        Argument::Group(parts) => parts.iter().all(is_constant),
    }
}
