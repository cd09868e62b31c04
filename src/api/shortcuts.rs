//! The commonest requests, as methods with small answers.

use super::requests::{Analyze, MakePolicy, PolicyResponse, Solve};
use super::{MoveValue, Outcome, Policy, Position, Solution};
use crate::api::{Question, Solver, Start, Target};
use crate::base::error::{ErrorKind, Result};
use crate::base::resources::Stop;
use crate::rules::model::game::Setup;

impl Solver {
    /// Proves the result for the player to move. It fails only for a position of another game.
    pub fn solve(&mut self, position: &Position) -> Result<Solution> {
        self.solution(Question::new(position))
    }

    /// As [`Solver::solve`], and also finds the exact distance, which can take much longer.
    pub fn solve_with_distance(&mut self, position: &Position) -> Result<Solution> {
        self.solution(Question::new(position).with_distance())
    }

    pub(super) fn solution(&mut self, question: Question) -> Result<Solution> {
        let response = self.ask(Solve::new(question).without_plan())?;
        Ok(Solution {
            outcome: Outcome::of(response.result),
            plies: response.plies(),
            limit: response.limit(),
            best: response.best.map(|best| best.full_form().to_owned()),
        })
    }

    /// Every legal move's result and distance. What a limit leaves unproved is [`Outcome::Unknown`].
    pub fn move_values(&mut self, position: &Position) -> Result<Vec<MoveValue>> {
        let moves = self.ask(Analyze::new(Question::new(position)))?.moves;
        let values = moves.into_iter().map(|value| MoveValue {
            name: value.played.full_form().to_owned(),
            outcome: Outcome::of(value.result),
            plies: value.plies,
        });
        Ok(values.collect())
    }

    /// The highest `score` that the first player can force. There is none if play can be kept from
    /// ending with any, and the rules give endless play no score.
    pub fn best_score(&mut self, position: &Position) -> Result<Option<i64>> {
        self.game()?
            .score_bounds()
            .map_err(|error| error.of_kind(ErrorKind::Request))?;
        let response = self.ask(Solve::new(Question::new(position).threshold(Target::Best)))?;
        match response.stop {
            Some(stop) => Err(stop.into()),
            None => Ok(response.threshold()),
        }
    }

    /// The policy of the side that does not lose from this position. On a draw that is the player to move.
    pub fn policy(&mut self, position: &Position) -> Result<Policy> {
        self.whole_policy(position.into())
    }

    /// As [`Solver::policy`], for every start of the game at once. With several starts, it fails if the
    /// player to move loses from one.
    pub fn policy_for_starts(&mut self) -> Result<Policy> {
        self.whole_policy(Start::new(&self.game()?, Setup::default()))
    }

    fn whole_policy(&mut self, start: Start) -> Result<Policy> {
        match self.ask(MakePolicy::new(Question::new(start)))? {
            PolicyResponse::Made(policy) => Ok(policy),
            PolicyResponse::TooLarge(_) => Err(Stop::Memory.into()),
        }
    }
}
