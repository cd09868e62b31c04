//! The rules of a game, applied by the plain evaluator. It is slow and simple on purpose.

use std::ops::ControlFlow;

use super::notation::Naming;
use super::{Action, Argument, Family, Game, Move, Player, Position, Requirement, Side, Stage};
use crate::base::resources::poll_limits;
use crate::base::source::Span;
use crate::base::text::join;
use crate::rules::lang::with_stack;
use crate::rules::model::graph::{Evaluator, Inputs, Term};
use crate::rules::model::view::Caption;

/// How a game ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ending {
    pub winner: Option<Player>,
    /// The rule that ended it, unless the mover simply had no move.
    pub rule: Option<Span>,
}

pub struct Referee<'a> {
    pub game: &'a Game,
    evaluator: Evaluator<'a>,
    /// For the positions within a turn, so that what is known of its start is kept.
    step_evaluator: Option<Evaluator<'a>>,
    pub(super) naming: Naming<'a>,
}

/// The identity of each stage at which a turn has taken a step, and the position there.
pub(super) type Visits = indexmap::IndexSet<(usize, Position), rustc_hash::FxBuildHasher>;

impl<'a> Referee<'a> {
    pub fn new(game: &'a Game) -> Self {
        Self {
            game,
            evaluator: Evaluator::new(&game.graph),
            step_evaluator: None,
            naming: Naming::default(),
        }
    }

    /// The expressions that it has looked at.
    pub fn steps(&self) -> u64 {
        self.evaluator.steps
            + self
                .step_evaluator
                .as_ref()
                .map_or(0, |evaluator| evaluator.steps)
    }

    /// How the game has ended in this position, if it has.
    pub fn ending(&mut self, position: &Position) -> Option<Ending> {
        let stuck = self
            .each_move(position, |_| ControlFlow::Break(()))
            .is_continue();
        let inputs = Inputs {
            stuck,
            ..Inputs::of(&position.0)
        };
        self.evaluator.forget();
        let mut rules = self.game.side(position.turn()).ends.iter();
        match rules.find(|rule| self.evaluator.holds(rule.condition, inputs)) {
            Some(rule) => Some(Ending {
                winner: rule.winner,
                rule: Some(rule.span),
            }),
            None => stuck.then_some(Ending {
                winner: Some(position.turn().other()),
                rule: None,
            }),
        }
    }

    /// The moves that the rules allow, in order of declaration, whether or not the game has ended.
    pub fn moves(&mut self, position: &Position) -> Vec<Move> {
        self.first_moves(position, usize::MAX)
    }

    /// As [`Referee::moves`], but no more than `limit` of them.
    pub fn first_moves(&mut self, position: &Position, limit: usize) -> Vec<Move> {
        let mut moves = Vec::new();
        let _ = self.each_move(position, |found| {
            moves.push(found);
            if moves.len() < limit {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        moves
    }

    fn each_move(
        &mut self,
        position: &Position,
        mut visit: impl FnMut(Move) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.evaluator.forget();
        for (index, action) in self.game.side(position.turn()).actions.iter().enumerate() {
            let Some(stage) = action.then else {
                let mut visit = |choices: &[i64]| visit(Move::new(index, choices.to_vec()));
                self.each_choice(position, action, &mut Vec::new(), &mut visit)?;
                continue;
            };
            if self.evaluator.holds(action.legal, Inputs::of(&position.0)) {
                let next = written(&mut self.evaluator, position, action, &[]);
                let side = self.game.side(position.turn());
                self.each_ending(
                    side,
                    (stage, next),
                    &mut Move::new(index, Vec::new()),
                    &mut Visits::default(),
                    &mut visit,
                )?;
            }
        }
        ControlFlow::Continue(())
    }

    /// Visits each way to finish a turn that has come to a stage in some position.
    fn each_ending(
        &mut self,
        side: &'a Side,
        (stage, position): (usize, Position),
        played: &mut Move,
        visits: &mut Visits,
        visit: &mut dyn FnMut(Move) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let stage = &side.stages[stage];
        let here = (stage.identity, position);
        poll_limits(4 + here.1.0.len());
        let is_repeat = visits.contains(&here);
        let earlier_visits = visits.len();
        for (index, next) in self.legal_steps(stage, &here.1) {
            let action = &stage.actions[index];
            if !self.game.is_skip(action) {
                if is_repeat {
                    continue;
                }
                visits.insert(here.clone());
            }
            played.steps.push(index);
            match action.then {
                Some(then) => {
                    with_stack(|| self.each_ending(side, (then, next), played, visits, visit))?
                }
                None => visit(played.clone())?,
            }
            played.steps.pop();
            visits.truncate(earlier_visits);
        }
        ControlFlow::Continue(())
    }

    /// The legal actions of a stage, each with the position that it leaves.
    pub(super) fn legal_steps(
        &mut self,
        stage: &Stage,
        position: &Position,
    ) -> Vec<(usize, Position)> {
        let evaluator = self
            .step_evaluator
            .get_or_insert_with(|| Evaluator::new(&self.game.graph));
        evaluator.forget();
        let mut steps = Vec::new();
        for (index, action) in stage.actions.iter().enumerate() {
            if evaluator.holds(action.legal, Inputs::of(&position.0)) {
                steps.push((index, written(evaluator, position, action, &[])));
            }
        }
        steps
    }

    fn each_choice(
        &mut self,
        position: &Position,
        action: &Action,
        choices: &mut Vec<i64>,
        visit: &mut dyn FnMut(&[i64]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let inputs = Inputs {
            choices,
            ..Inputs::of(&position.0)
        };
        let Some(next) = action.loops.get(choices.len()) else {
            return if self.evaluator.holds(action.legal, inputs) {
                visit(choices)
            } else {
                ControlFlow::Continue(())
            };
        };
        for value in
            self.evaluator.value(next.low, inputs)..=self.evaluator.value(next.high, inputs)
        {
            poll_limits(1);
            choices.push(value);
            self.evaluator.forget();
            self.each_choice(position, action, choices, visit)?;
            choices.pop();
        }
        ControlFlow::Continue(())
    }

    /// Whether an action is legal with some values of its loops.
    pub fn allows(&mut self, position: &Position, action: &Action) -> bool {
        self.evaluator.forget();
        self.each_choice(position, action, &mut Vec::new(), &mut |_| {
            ControlFlow::Break(())
        })
        .is_break()
    }

    /// Visits the position after each legal way to take an action.
    pub fn each_outcome(
        &mut self,
        position: &Position,
        action: &Action,
        mut visit: impl FnMut(&Position),
    ) {
        let mut all = Vec::new();
        let mut count = 0;
        self.evaluator.forget();
        let _ = self.each_choice(position, action, &mut Vec::new(), &mut |choices| {
            all.extend_from_slice(choices);
            count += 1;
            ControlFlow::Continue(())
        });
        for choices in
            (0..count).map(|index| &all[index * action.loops.len()..][..action.loops.len()])
        {
            visit(&self.apply_action(position, action, choices));
        }
    }

    /// The position after a legal move.
    pub fn apply(&mut self, position: &Position, played: &Move) -> Position {
        let first = self.apply_action(position, self.action(position, played), &played.choices);
        let steps = self.game.side(position.turn()).steps_of(played);
        steps.fold(first, |current, (_, action)| {
            self.apply_action(&current, action, &[])
        })
    }

    pub fn apply_action(
        &mut self,
        position: &Position,
        action: &Action,
        choices: &[i64],
    ) -> Position {
        self.evaluator.forget();
        written(&mut self.evaluator, position, action, choices)
    }

    /// Each action of a move after its first, with its stage and the position in which it is taken.
    pub fn later_steps(
        &mut self,
        position: &Position,
        played: &Move,
    ) -> Vec<(&'a Stage, &'a Action, Position)> {
        let mut steps = Vec::<(_, _, Position)>::new();
        let mut last = self.action(position, played);
        for (stage, action) in self.game.side(position.turn()).steps_of(played) {
            let here = self.apply_action(steps.last().map_or(position, |step| &step.2), last, &[]);
            steps.push((stage, action, here));
            last = action;
        }
        steps
    }

    pub fn action(&self, position: &Position, played: &Move) -> &'a Action {
        &self.game.side(position.turn()).actions[played.action]
    }

    /// The requirements of an action that fail, in order.
    pub fn broken(
        &mut self,
        position: &Position,
        action: &Action,
        choices: &[i64],
    ) -> Vec<Requirement> {
        let inputs = Inputs {
            choices,
            ..Inputs::of(&position.0)
        };
        self.evaluator.forget();
        let requirements = action.requirements.iter().copied();
        requirements
            .filter(|requirement| !self.evaluator.holds(requirement.holds, inputs))
            .collect()
    }

    pub fn value(&mut self, term: Term, position: &Position, choices: &[i64]) -> i64 {
        self.evaluator.forget();
        self.evaluator.value(
            term,
            Inputs {
                choices,
                ..Inputs::of(&position.0)
            },
        )
    }

    /// The first of some things whose condition fails. What the conditions share is worked out once.
    pub(super) fn first_false<T>(
        &mut self,
        things: impl IntoIterator<Item = T>,
        condition: impl Fn(&T) -> Term,
        position: &Position,
    ) -> Option<T> {
        self.evaluator.forget();
        things.into_iter().find(|thing| {
            !self
                .evaluator
                .holds(condition(thing), Inputs::of(&position.0))
        })
    }

    pub fn text(&mut self, caption: &Caption, position: &Position, choices: &[i64]) -> String {
        let inputs = Inputs {
            choices,
            ..Inputs::of(&position.0)
        };
        let mut text = String::new();
        self.evaluator.forget();
        for part in caption {
            if self.evaluator.holds(part.defined, inputs) {
                text += &self
                    .game
                    .header
                    .vocabulary
                    .spell(part.kind, self.evaluator.value(part.value, inputs));
            }
        }
        text
    }

    /// The game's `score`, unless it has none or it is undefined here.
    pub fn score(&mut self, position: &Position) -> Option<i64> {
        let score = self.game.score?;
        (self.value(score.defined, position, &[]) != 0)
            .then(|| self.value(score.value, position, &[]))
    }

    /// A move in its full form, such as `take(1,2)`, or `slide(3,4)/take(7)` for one in steps.
    pub fn spell(&mut self, position: &Position, played: &Move) -> String {
        let game = self.game;
        let mut words =
            vec![self.spell_action(position, self.action(position, played), &played.choices)];
        for (stage, action, here) in self.later_steps(position, played) {
            if game.is_named(stage, action) {
                words.push(self.spell_as(&game.steps[action.family], &here, action, &[]));
            }
        }
        game.full_form(words)
    }

    pub fn spell_action(
        &mut self,
        position: &Position,
        action: &Action,
        choices: &[i64],
    ) -> String {
        self.spell_as(
            &self.game.families[action.family],
            position,
            action,
            choices,
        )
    }

    pub fn spell_as(
        &mut self,
        family: &Family,
        position: &Position,
        action: &Action,
        choices: &[i64],
    ) -> String {
        let name = &family.name;
        if action.arguments.is_empty() {
            return name.clone();
        }
        format!(
            "{name}{}",
            self.spell_group(position, &action.arguments, choices)
        )
    }

    fn spell_group(
        &mut self,
        position: &Position,
        arguments: &[Argument],
        choices: &[i64],
    ) -> String {
        let parts = arguments.iter().map(|argument| match argument {
            Argument::Scalar(kind, term) => self
                .game
                .header
                .vocabulary
                .spell(*kind, self.value(*term, position, choices)),
            Argument::Group(parts) => self.spell_group(position, parts, choices),
        });
        format!("({})", join(parts, ","))
    }
}

/// The position that an action leaves. The evaluator must know only of this position and these choices.
fn written(
    evaluator: &mut Evaluator<'_>,
    position: &Position,
    action: &Action,
    choices: &[i64],
) -> Position {
    let inputs = Inputs {
        choices,
        ..Inputs::of(&position.0)
    };
    let mut next = position.clone();
    for &(variable, value) in &action.writes {
        next.0[variable] = evaluator.value(value, inputs);
    }
    next
}
