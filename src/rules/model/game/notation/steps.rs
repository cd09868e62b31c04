//! Follows the words of a full form through the stages of a turn, and says where they go wrong.

use super::Call;
use crate::base::error::Error;
use crate::base::text::join;
use crate::rules::model::game::referee::Visits;
use crate::rules::model::game::{Action, Position, Referee, Stage};

/// Why some words are no turn.
pub enum Halt<'a, 'c> {
    /// No legal action of this stage fits the next word, or the lack of one.
    Stuck(&'a Stage, Position, Option<&'c Call>),
    Repeats(&'a Stage),
    WordsLeft,
}

impl<'a> Referee<'a> {
    /// The steps that a call names, after its first action, which is legal.
    pub(super) fn follow<'c>(
        &mut self,
        start: &Position,
        first: &Action,
        call: &'c Call,
        exact_case: bool,
    ) -> Result<Vec<usize>, Halt<'a, 'c>> {
        let game = self.game;
        let mut words = &call.steps[..];
        let mut steps = Vec::new();
        let mut visits = Visits::default();
        let mut next = first
            .then
            .map(|stage| (stage, self.apply_action(start, first, &[])));
        while let Some((stage, position)) = next {
            let stage = &game.side(start.turn()).stages[stage];
            let here = (stage.identity, position);
            let fits = self
                .legal_steps(stage, &here.1)
                .into_iter()
                .find(|&(index, _)| {
                    let action = &stage.actions[index];
                    match words.first() {
                        _ if !game.is_named(stage, action) => true,
                        Some(word) => self.unify(&here.1, action, word, exact_case).is_some(),
                        None => game.is_skip(action),
                    }
                });
            let Some((index, after)) = fits else {
                return Err(Halt::Stuck(stage, here.1, words.first()));
            };
            if game.is_named(stage, &stage.actions[index]) {
                words = words.get(1..).unwrap_or_default();
            }
            steps.push(index);
            if !game.is_skip(&stage.actions[index]) && !visits.insert(here) {
                return Err(Halt::Repeats(stage));
            }
            next = stage.actions[index].then.map(|stage| (stage, after));
        }
        if words.is_empty() {
            Ok(steps)
        } else {
            Err(Halt::WordsLeft)
        }
    }

    /// Why a call whose first action is legal is no move.
    pub(super) fn explain_steps(
        &mut self,
        start: &Position,
        text: &str,
        call: &Call,
    ) -> Option<Error> {
        let game = self.game;
        let first = game.side(start.turn()).actions.iter().find(|action| {
            let choices = self.unify(start, action, call, false);
            choices.is_some_and(|choices| self.value(action.legal, start, &choices) != 0)
        })?;
        let illegal = |span, cause: String| {
            game.header
                .error(span, format!("`{text}` is illegal: {cause}"))
        };
        let (stage, position, word) = match self.follow(start, first, call, false).err()? {
            Halt::WordsLeft => {
                return Some(Error::new(format!(
                    "`{text}` goes on after the turn is over"
                )));
            }
            Halt::Repeats(stage) => {
                return Some(illegal(
                    stage.span,
                    "it takes this step twice in the same position".to_owned(),
                ));
            }
            Halt::Stuck(stage, position, word) => (stage, position, word),
        };
        let is_meant = |referee: &mut Self, action: &Action| match word.filter(|_| stage.is_choice)
        {
            Some(word) => referee.unify(&position, action, word, false).is_some(),
            None => !stage.is_choice,
        };
        for action in stage.actions.iter().chain(&stage.impossible) {
            if is_meant(self, action)
                && let Some(&broken) = self.broken(&position, action, &[]).first()
            {
                return Some(illegal(broken.span, game.explain_failure(broken)));
            }
        }
        let options = self
            .legal_steps(stage, &position)
            .into_iter()
            .take(12)
            .map(|(index, _)| {
                let action = &stage.actions[index];
                format!(
                    "/{}",
                    self.spell_as(&game.steps[action.family], &position, action, &[])
                )
            });
        let options = join(options, " or ");
        let rule = game.header.source.excerpt(stage.span);
        Some(if options.is_empty() {
            illegal(stage.span, format!("nothing can be done for `{rule}`"))
        } else {
            illegal(stage.span, format!("the turn must go on, by `{rule}`"))
                .with_help(format!("go on with {options}"))
        })
    }
}
