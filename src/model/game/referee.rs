//! The rules of a game, applied by the plain evaluator. It is slow and simple on purpose.

use std::ops::ControlFlow;

use super::{Action, Argument, Game, Move, Player, Position, Requirement};
use crate::lang::Span;
use crate::model::graph::{Evaluator, Inputs, Term};
use crate::resources::heed;
use crate::text::join;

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
}

impl<'a> Referee<'a> {
    pub fn new(game: &'a Game) -> Self {
        Self { game, evaluator: Evaluator::new(&game.graph) }
    }

    /// The expressions that it has looked at.
    pub fn steps(&self) -> u64 {
        self.evaluator.steps
    }

    /// How the game has ended in this position, if it has.
    pub fn ending(&mut self, position: &Position) -> Option<Ending> {
        let stuck = self.each_move(position, |_| ControlFlow::Break(())).is_continue();
        let inputs = Inputs { stuck, ..Inputs::of(&position.0) };
        self.evaluator.forget();
        let mut rules = self.game.side(position.turn()).ends.iter();
        match rules.find(|rule| self.evaluator.holds(rule.condition, inputs)) {
            Some(rule) => Some(Ending { winner: rule.winner, rule: Some(rule.span) }),
            None => stuck.then_some(Ending { winner: Some(position.turn().other()), rule: None }),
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
            if moves.len() < limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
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
            let mut visit = |choices: &[i64]| visit(Move { action: index, choices: choices.to_vec() });
            self.each_choice(position, action, &mut Vec::new(), &mut visit)?;
        }
        ControlFlow::Continue(())
    }

    fn each_choice(
        &mut self,
        position: &Position,
        action: &Action,
        choices: &mut Vec<i64>,
        visit: &mut dyn FnMut(&[i64]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let inputs = Inputs { choices, ..Inputs::of(&position.0) };
        let Some(next) = action.loops.get(choices.len()) else {
            return if self.evaluator.holds(action.legal, inputs) {
                visit(choices)
            } else {
                ControlFlow::Continue(())
            };
        };
        for value in self.evaluator.value(next.low, inputs)..=self.evaluator.value(next.high, inputs) {
            heed(1);
            choices.push(value);
            self.evaluator.forget();
            self.each_choice(position, action, choices, visit)?;
            choices.pop();
        }
        ControlFlow::Continue(())
    }

    /// The position after a legal move.
    pub fn apply(&mut self, position: &Position, played: &Move) -> Position {
        let inputs = Inputs { choices: &played.choices, ..Inputs::of(&position.0) };
        let mut next = position.clone();
        self.evaluator.forget();
        for &(variable, value) in &self.action(position, played).writes {
            next.0[variable] = self.evaluator.value(value, inputs);
        }
        next
    }

    pub fn action(&self, position: &Position, played: &Move) -> &'a Action {
        &self.game.side(position.turn()).actions[played.action]
    }

    /// The requirements of an action that fail, in order.
    pub fn broken(&mut self, position: &Position, action: &Action, choices: &[i64]) -> Vec<Requirement> {
        let inputs = Inputs { choices, ..Inputs::of(&position.0) };
        self.evaluator.forget();
        let requirements = action.requirements.iter().copied();
        requirements.filter(|requirement| !self.evaluator.holds(requirement.holds, inputs)).collect()
    }

    pub fn value(&mut self, term: Term, position: &Position, choices: &[i64]) -> i64 {
        self.evaluator.forget();
        self.evaluator.value(term, Inputs { choices, ..Inputs::of(&position.0) })
    }

    /// The game's `score`, unless it has none or it is undefined here.
    pub fn score(&mut self, position: &Position) -> Option<i64> {
        let score = self.game.score?;
        (self.value(score.defined, position, &[]) != 0).then(|| self.value(score.value, position, &[]))
    }

    /// A move in its full form, such as `take(1,2)`.
    pub fn spell(&mut self, position: &Position, played: &Move) -> String {
        self.spell_action(position, self.action(position, played), &played.choices)
    }

    pub fn spell_action(&mut self, position: &Position, action: &Action, choices: &[i64]) -> String {
        let name = &self.game.families[action.family].name;
        if action.arguments.is_empty() {
            return name.clone();
        }
        format!("{name}{}", self.spell_group(position, &action.arguments, choices))
    }

    fn spell_group(&mut self, position: &Position, arguments: &[Argument], choices: &[i64]) -> String {
        let parts = arguments.iter().map(|argument| match argument {
            Argument::Scalar(kind, term) => {
                self.game.header.vocabulary.spell(*kind, self.value(*term, position, choices))
            }
            Argument::Group(parts) => self.spell_group(position, parts, choices),
        });
        format!("({})", join(parts, ","))
    }
}
