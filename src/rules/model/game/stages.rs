//! The later parts of a turn.

use super::{Action, Game, Move, Player, Side};
use crate::base::source::Span;
use crate::rules::lang::syntax::Duty;
use crate::rules::model::graph::Term;

/// A point within a turn, where the mover must take one of its legal actions. If there is none, the way
/// there is no move. While a turn lasts, the variable `turn` holds who will move next.
#[derive(Clone, Debug, Default)]
pub struct Stage {
    /// A skip comes last.
    pub actions: Vec<Action>,
    pub impossible: Vec<Action>,
    /// A turn may not take steps at two stages with one identity in the same position. A skip is no step.
    pub identity: usize,
    /// Whether it takes a word to say what the mover does here.
    pub is_choice: bool,
    pub duty: Duty,
    pub span: Span,
}

impl Side {
    /// The actions of a turn after its first, each with its stage.
    pub fn steps_of<'a>(&'a self, played: &Move) -> impl Iterator<Item = (&'a Stage, &'a Action)> {
        let mut then = self.actions[played.action].then;
        played.steps.iter().map_while(move |&step| {
            let stage = &self.stages[then?];
            then = stage.actions[step].then;
            Some((stage, &stage.actions[step]))
        })
    }

    pub fn step_actions(&self) -> impl Iterator<Item = &Action> + Clone {
        self.stages.iter().flat_map(|stage| &stage.actions)
    }

    pub fn steps_write_turn(&self) -> bool {
        self.step_actions()
            .any(|action| action.writes.first().is_some_and(|write| write.0 == 0))
    }

    pub fn may_keep_turn(&self, mover: Player) -> bool {
        self.steps_write_turn() || self.actions.iter().any(|action| !action.passes_turn(mover))
    }

    /// By stage: whether its form alone shows that a turn which starts by coming to it can be finished.
    pub fn sure_stages(&self) -> Vec<bool> {
        let mut is_sure = vec![false; self.stages.len()];
        let mut order: Vec<usize> = (0..self.stages.len()).collect();
        // A way on which the identities rise cannot come back to one.
        order.sort_by_key(|&index| std::cmp::Reverse(self.stages[index].identity));
        for index in order {
            let stage = &self.stages[index];
            let goes_on = |action: &Action| {
                action
                    .then
                    .is_none_or(|next| is_sure[next] && self.stages[next].identity > stage.identity)
            };
            is_sure[index] = stage
                .actions
                .iter()
                .any(|action| action.legal == Term::TRUE && goes_on(action))
                || (stage.duty != Duty::Always && stage.actions.iter().all(goes_on));
        }
        is_sure
    }
}

impl Game {
    pub fn has_stages(&self) -> bool {
        self.sides.iter().any(|side| !side.stages.is_empty())
    }

    /// Whether an action of a stage is the one that does nothing.
    pub fn is_skip(&self, action: &Action) -> bool {
        action.family + 1 == self.steps.len()
    }

    /// Whether the full form of a turn has a word for this action of the stage.
    pub fn is_named(&self, stage: &Stage, action: &Action) -> bool {
        stage.is_choice && (stage.duty == Duty::IfWanted || !self.is_skip(action))
    }

    /// Joins the words of a turn. Steps that are declined at its end need none.
    pub fn full_form(&self, mut words: Vec<String>) -> String {
        while words.len() > 1 && words.last() == self.steps.last().map(|skip| &skip.name) {
            words.pop();
        }
        words.join("/")
    }
}
