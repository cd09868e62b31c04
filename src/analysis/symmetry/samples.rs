//! Tries a guess on a few positions. Passing proves nothing: this only spares proofs that would fail.

use super::Map;
use crate::rules::model::game::{Game, Player, Position};
use crate::rules::model::graph::{Evaluator, Inputs};

const MOST_SAMPLES: usize = 16;
/// In the evaluator's steps.
const STEPS_FOR_SAMPLES: u64 = 200_000;
const BUDGET: u64 = 1_500_000;

pub fn random_positions(game: &Game, count: usize) -> Vec<Position> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut value = |variable| {
        game.domain(variable)
            .value(random.u64(..=game.domain(variable).last_ordinal()))
    };
    (0..count)
        .map(|_| Position((0..game.variables.len()).map(&mut value).collect()))
        .collect()
}

/// Who wins if the mover is free and if stuck, and the score where that counts.
type Ending = ([Option<Option<Player>>; 2], Option<i64>);

pub struct Samples<'a> {
    game: &'a Game,
    keeps_score: bool,
    evaluator: Evaluator<'a>,
    /// Each position, with its ending and its children.
    known: Vec<(Position, Ending, Vec<Position>)>,
    last_step: u64,
}

impl<'a> Samples<'a> {
    pub fn new(game: &'a Game, keeps_score: bool) -> Self {
        let mut samples = Self {
            game,
            keeps_score,
            evaluator: Evaluator::new(&game.graph),
            known: Vec::new(),
            last_step: 0,
        };
        // Random positions meet the end rules, and those from play meet the moves.
        let mut random = fastrand::Rng::with_seed(1);
        let anywhere = random_positions(game, MOST_SAMPLES / 2);
        let start = game
            .variables
            .iter()
            .zip(&anywhere[0].0)
            .map(|(variable, &any)| variable.start.unwrap_or(any));
        let mut played = Position(start.collect());
        for other in anywhere {
            for _ in 0..3 {
                played = random.choice(samples.children(&played)).unwrap_or(played);
            }
            for position in [played.clone(), other] {
                let ending = samples.ending(&position);
                let children = samples.children(&position);
                samples.known.push((position, ending, children));
            }
            if samples.evaluator.steps > STEPS_FOR_SAMPLES {
                break;
            }
        }
        samples.last_step = samples.evaluator.steps + BUDGET;
        samples
    }

    pub fn has_budget(&self) -> bool {
        self.evaluator.steps < self.last_step
    }

    fn ending(&mut self, position: &Position) -> Ending {
        let winners = [false, true].map(|stuck| {
            self.evaluator.forget();
            let inputs = Inputs {
                stuck,
                ..Inputs::of(&position.0)
            };
            let mut rules = self.game.side(position.turn()).ends.iter();
            rules
                .find(|rule| self.evaluator.holds(rule.condition, inputs))
                .map(|rule| rule.winner)
        });
        let score = self.game.score.filter(|_| self.keeps_score);
        (
            winners,
            score.map(|score| self.evaluator.value(score.value, Inputs::of(&position.0))),
        )
    }

    /// By the actions that have no loops, in order and once each.
    fn children(&mut self, position: &Position) -> Vec<Position> {
        let inputs = Inputs::of(&position.0);
        let mut children = Vec::new();
        self.evaluator.forget();
        for action in self
            .game
            .side(position.turn())
            .actions
            .iter()
            .filter(|action| action.loops.is_empty())
        {
            self.evaluator.steps += 1;
            if self.evaluator.holds(action.legal, inputs) {
                let mut child = position.clone();
                for &(variable, next) in action.writes.iter() {
                    child.0[variable] = self.evaluator.value(next, inputs);
                }
                self.evaluator.steps += position.0.len() as u64 / 4;
                // A game without its scores checks no domain that its covered positions cannot leave.
                let fits =
                    |write: &(usize, _)| self.game.domain(write.0).contains(child.0[write.0]);
                if action.writes.iter().all(fits) {
                    children.push(child);
                }
            }
        }
        children.sort_unstable();
        children.dedup();
        children
    }

    pub fn allow(&mut self, map: &Map) -> bool {
        self.evaluator.steps += map.targets.len() as u64;
        let refuter = (0..self.known.len()).find(|&index| {
            let image = map.apply(&self.known[index].0);
            if !self.has_budget() || self.ending(&image) != self.known[index].1 {
                return true;
            }
            let children = self.children(&image);
            let expected = &self.known[index].2;
            children.len() != expected.len()
                || expected
                    .iter()
                    .any(|child| children.binary_search(&map.apply(child)).is_err())
        });
        // A position that refutes one guess is likely to refute the next.
        refuter
            .inspect(|&index| self.known.swap(0, index))
            .is_none()
    }
}
