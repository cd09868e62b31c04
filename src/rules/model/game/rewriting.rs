//! Goes through all the terms of a game's rules, to read them or to replace them.

use super::{Action, Game};
use crate::rules::model::graph::{Graph, Term};

impl Game {
    pub fn actions_and_steps(&self) -> impl Iterator<Item = &Action> + Clone {
        let sides = self.sides.iter();
        sides.flat_map(|side| side.actions.iter().chain(side.step_actions()))
    }

    pub fn actions_and_steps_mut(&mut self) -> impl Iterator<Item = &mut Action> {
        self.sides.iter_mut().flat_map(|side| {
            let steps = side.stages.iter_mut().flat_map(|stage| &mut stage.actions);
            side.actions.iter_mut().chain(steps)
        })
    }

    /// All that decides the moves and the endings.
    pub fn terms_of_play(&self) -> Vec<Term> {
        let ends = self.sides.iter().flat_map(|side| &side.ends);
        let moves = self.actions_and_steps().flat_map(Action::effects_and_guard);
        moves.chain(ends.map(|rule| rule.condition)).collect()
    }

    /// Replaces the terms that a search reads by their `images`, and drops the actions and the end rules that can
    /// then never hold. The score keeps its bounds. Moves get other numbers, so the result is only for searching.
    pub fn rewrite(&mut self, images: impl FnOnce(&mut Graph, &[Term]) -> Vec<Term>) {
        let mut terms: Vec<&mut Term> = Vec::new();
        for side in &mut self.sides {
            terms.extend(side.ends.iter_mut().map(|rule| &mut rule.condition));
            let steps = side.stages.iter_mut().flat_map(|stage| &mut stage.actions);
            for action in side.actions.iter_mut().chain(steps) {
                terms.extend([&mut action.legal, &mut action.preference]);
                terms.extend(action.writes.iter_mut().map(|write| &mut write.1));
                terms.extend(action.requirements.iter_mut().map(|own| &mut own.holds));
                let loops = action.loops.iter_mut();
                terms.extend(loops.flat_map(|open| [&mut open.low, &mut open.high]));
            }
        }
        let score = self.score.iter_mut();
        terms.extend(score.flat_map(|score| [&mut score.value, &mut score.defined]));
        let images = images(
            &mut self.graph,
            &Vec::from_iter(terms.iter().map(|term| **term)),
        );
        for (term, image) in terms.into_iter().zip(images) {
            *term = image;
        }
        self.drop_impossible();
    }

    pub fn drop_impossible(&mut self) {
        let is_possible = |action: &Action| action.legal != Term::FALSE;
        for side in &mut self.sides {
            let mut are_possible = side.actions.iter().map(is_possible);
            side.turns.retain(|_| are_possible.next() == Some(true));
            side.actions.retain(is_possible);
            side.ends.retain(|rule| rule.condition != Term::FALSE);
            for stage in &mut side.stages {
                stage.actions.retain(is_possible);
            }
        }
    }
}
