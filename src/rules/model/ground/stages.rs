//! Grounds what follows the first part of a turn.
//!
//! A stage is all that is still to come in a turn, with each value that it was left by earlier steps. Where
//! such a value depends on the position, the action is split into one for each case, so no hidden variable
//! has to carry it.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::moves::{Draft, Rule};
use super::{Ground, Grounder, Value, too_large};
use crate::base::limits;
use crate::base::source::Span;
use crate::rules::lang::syntax::{Duty, ExpressionKind, Symbol};
use crate::rules::model::game::{Action, Game, Reason, Requirement, Stage};
use crate::rules::model::graph::Term;

/// The `then`s that may wait behind one another.
const MOST_WAITING: usize = 200;
/// The cases into which one action may be split.
const MOST_CASES: u64 = 20_000;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Sequel {
    /// A condition that the position must meet, and the `require` that it came from.
    Check(Term, Span),
    /// A `then` of the file, and the local names that it reads.
    Then(usize, Vec<(Symbol, Value)>),
}

/// A sequel, and the condition under which an action has it.
pub type GuardedSequel = (Term, Sequel);

/// The steps on offer with their arguments, or else a check; and what follows.
type Identity = (Vec<(Symbol, Vec<Value>)>, Vec<Sequel>);

/// Those of one side.
#[derive(Default)]
pub struct Stages {
    sequels: IndexSet<Vec<Sequel>, FxBuildHasher>,
    identities: IndexSet<Identity, FxBuildHasher>,
}

impl Grounder<'_> {
    pub(super) fn sequel(&self, index: usize) -> Sequel {
        let continuation = &self.file.continuations[index];
        let arguments = continuation
            .calls
            .iter()
            .flat_map(|(_, arguments)| arguments)
            .copied();
        let mut pending = Vec::from_iter(arguments.chain(continuation.condition));
        let mut locals = Vec::new();
        while let Some(id) = pending.pop() {
            let kind = &self.file.expression(id).kind;
            if let ExpressionKind::Name(name) = *kind {
                locals.extend(self.local(name).map(|value| (name.symbol, value.clone())));
            }
            pending.extend(kind.parts());
        }
        locals.sort_by_key(|(symbol, _)| symbol.0);
        locals.dedup();
        Sequel::Then(index, locals)
    }

    /// Adds a copy of the action for each stage that it may lead to, to the possible or to the impossible ones.
    pub(super) fn add_actions(
        &mut self,
        draft: Draft,
        span: Span,
        [possible, impossible]: [&mut Vec<Action>; 2],
    ) -> Ground<()> {
        let Draft { action, sequels } = draft;
        if action.legal == Term::FALSE || sequels.is_empty() {
            if action.legal == Term::FALSE {
                impossible
            } else {
                possible
            }
            .push(action);
            return Ok(());
        }
        let mut carried = Vec::new();
        for (guard, sequel) in &sequels {
            carried.push(Value::condition(*guard));
            if let Sequel::Then(_, locals) = sequel {
                carried.extend(locals.iter().map(|(_, value)| value.clone()));
            }
        }
        let cases = self.cases(&carried, MOST_CASES).ok_or_else(|| {
            too_large(
                span,
                "the values that one step can leave to the next",
                MOST_CASES,
            )
            .with_help(
                "let the later step work them out, or keep them in a `state` variable".to_owned(),
            )
        })?;
        let has_alternatives = sequels
            .iter()
            .filter(|(guard, _)| *guard != Term::TRUE)
            .count()
            > 1;
        let mut stages = IndexMap::<Option<usize>, Vec<Term>, FxBuildHasher>::default();
        for (case, values) in cases.values.iter().enumerate() {
            let held = with_values(&sequels, values);
            // The branches of one `if` exclude each other. Taken together, they could pile up for ever.
            if has_alternatives && held.len() > 1 {
                let is_case = self.is_case(&cases, case as u64);
                if self.graph.never_holds(is_case) {
                    continue;
                }
            }
            let stage = self.stage_for(held, span)?;
            stages
                .entry(stage)
                .or_insert_with(|| vec![Term::FALSE; cases.values.len()])[case] = Term::TRUE;
            self.charge(stages.len(), span)?;
        }
        for (then, leads_there) in stages {
            let holds = self.among(&cases, &leads_there);
            let legal = self.graph.and(action.legal, holds);
            if legal != Term::FALSE {
                possible.push(Action {
                    legal,
                    then,
                    ..action.clone()
                });
            }
        }
        Ok(())
    }

    /// Gives nothing if the turn is over.
    fn stage_for(&mut self, mut sequels: Vec<Sequel>, span: Span) -> Ground<Option<usize>> {
        if sequels.len() > MOST_WAITING {
            let help = "a step may repeat itself only in its last `then`; for one of two, write \
                        `if c { then a } else { then b }`";
            return Err(
                too_large(span, "the `then`s that wait for each other", MOST_WAITING)
                    .with_help(help.to_owned()),
            );
        }
        while let Some(Sequel::Then(index, locals)) = sequels.first()
            && !self.stages.sequels.contains(&sequels)
            && self.applies(*index, locals)? == Term::FALSE
        {
            sequels.remove(0);
        }
        Ok((!sequels.is_empty()).then(|| self.stages.sequels.insert_full(sequels).0))
    }

    /// The `when` of a `then`.
    fn applies(&mut self, index: usize, locals: &[(Symbol, Value)]) -> Ground<Term> {
        let condition = self.file.continuations[index].condition;
        condition.map_or(Ok(Term::TRUE), |condition| {
            self.detached(locals, |grounder| grounder.condition(condition))
        })
    }

    /// Every stage that the side's actions lead to, and those that these lead to.
    pub(super) fn stages(&mut self, game: &Game) -> Ground<Vec<Stage>> {
        let mut stages = Vec::new();
        let mut actions = 0;
        while let Some(sequels) = self.stages.sequels.get_index(stages.len()).cloned() {
            let stage = self.stage(&sequels, game)?;
            actions += 1 + stage.actions.len() + stage.impossible.len();
            if actions > limits::ACTIONS {
                let help =
                    "a step is ground once for each value that it is given, so those must be few";
                return Err(
                    too_large(stage.span, "steps", limits::ACTIONS).with_help(help.to_owned())
                );
            }
            stages.push(stage);
        }
        self.stages = Stages::default();
        Ok(stages)
    }

    fn stage(&mut self, sequels: &[Sequel], game: &Game) -> Ground<Stage> {
        let rest = Vec::from_iter(
            sequels[1..]
                .iter()
                .map(|sequel| (Term::TRUE, sequel.clone())),
        );
        let mut stage = Stage::default();
        let mut drafts = Vec::new();
        let mut skip = Action::idle(game.steps.len() - 1);
        let identity = match &sequels[0] {
            &Sequel::Check(holds, span) => {
                stage.span = span;
                skip.legal = holds;
                skip.requirements.push(Requirement {
                    holds,
                    reason: Reason::Require,
                    span,
                });
                (Vec::new(), sequels.to_vec())
            }
            Sequel::Then(index, locals) => {
                let continuation = &self.file.continuations[*index];
                let applies = self.applies(*index, locals)?;
                let mut calls = Vec::new();
                for (name, arguments) in &continuation.calls {
                    let given =
                        self.detached(locals, |grounder| grounder.evaluate_all(arguments))?;
                    drafts.extend(self.step_drafts(
                        name.symbol,
                        &given,
                        applies,
                        continuation.duty,
                        game,
                    )?);
                    calls.push((name.symbol, given));
                }
                let has_binders = drafts
                    .iter()
                    .any(|draft| !draft.action.arguments.is_empty());
                stage.span = continuation.span;
                stage.duty = continuation.duty;
                stage.is_choice =
                    has_binders || calls.len() > 1 || continuation.duty == Duty::IfWanted;
                let obliges = match continuation.duty {
                    Duty::Always => applies,
                    Duty::IfPossible => self
                        .graph
                        .any(drafts.iter().map(|draft| draft.action.legal)),
                    Duty::IfWanted => Term::FALSE,
                };
                skip.legal = self.graph.not(obliges);
                (calls, sequels[1..].to_vec())
            }
        };
        stage.identity = self.stages.identities.insert_full(identity).0;
        for mut draft in drafts.into_iter().chain([Draft {
            action: skip,
            sequels: Vec::new(),
        }]) {
            draft.sequels.extend(rest.iter().cloned());
            self.add_actions(
                draft,
                stage.span,
                [&mut stage.actions, &mut stage.impossible],
            )?;
        }
        Ok(stage)
    }

    fn step_drafts(
        &mut self,
        name: Symbol,
        given: &[Value],
        applies: Term,
        duty: Duty,
        game: &Game,
    ) -> Ground<Vec<Draft>> {
        let mut steps = self.file.move_steps().enumerate();
        let (family, syntax) = steps
            .find(|(_, step)| step.name.symbol == name)
            .expect("the checker has found the step");
        // Whether a step is possible must show in its own condition.
        let rule = Rule {
            syntax,
            family,
            game,
            starts_turn: false,
            may_defer: duty != Duty::IfPossible,
        };
        let locals = Vec::from_iter(
            syntax
                .given
                .iter()
                .map(|name| name.symbol)
                .zip(given.iter().cloned()),
        );
        self.detached(&locals, |grounder| grounder.drafts(rule, applies))
    }
}

/// The sequels that hold, with their guards and local names taken from `values` in turn.
fn with_values(sequels: &[GuardedSequel], values: &[Value]) -> Vec<Sequel> {
    let mut values = values.iter();
    let mut held = Vec::new();
    for (_, sequel) in sequels {
        let holds = values.next() == Some(&Value::condition(Term::TRUE));
        let mut sequel = sequel.clone();
        if let Sequel::Then(_, locals) = &mut sequel {
            for (local, value) in locals.iter_mut().zip(&mut values) {
                local.1 = value.clone();
            }
        }
        if holds {
            held.push(sequel);
        }
    }
    held
}
