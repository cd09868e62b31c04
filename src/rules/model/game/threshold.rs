//! A threshold question as a game of its own, so that every solver, policy and checker handles it.
//!
//! The first player wins the new game where the old one ends, or meets the horizon, with a `score`
//! of at least the threshold. With a horizon, the plies played become part of the position. Without
//! one, the first player also wins endless play if that has such a score.

use std::sync::Arc;

use super::{Array, EndRule, Game, Player, Variable};
use crate::base::error::{Error, Result};
use crate::base::source::Diagnostic;
use crate::rules::model::graph::{Bounds, Input, Term};
use crate::rules::model::{Domain, Kind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Threshold {
    pub score: i64,
    pub horizon: Option<u32>,
}

impl Game {
    /// The least and the greatest `score` that the domains allow, and that of endless play.
    pub fn score_bounds(&self) -> Result<Bounds> {
        let endless = self.endless.score.map(Bounds::exactly);
        let bounds = |own| Bounds::hull(endless.into_iter().chain([own]));
        self.score.map(|score| bounds(score.bounds)).ok_or_else(|| {
            let help =
                "add a line `score EXPRESSION`, which says how good a position is for the first player"
                    .to_owned();
            Error::located(
                Diagnostic::new(
                    self.header.title_span,
                    "a threshold needs a `score`, and this game has none",
                )
                .with_help(help),
                &self.header.source,
            )
        })
    }

    pub fn with_threshold(self: &Arc<Self>, threshold: Threshold) -> Result<Arc<Game>> {
        self.score_bounds()?;
        let mut game = Game::clone(self);
        let counter = self.variables.len();
        let mut is_at_horizon = Term::FALSE;
        let mut next_count = None;
        if let Some(horizon) = threshold.horizon.map(i64::from) {
            let domain = Domain::range(Kind::Integer, 0, horizon);
            let count = game.graph.input(Input::Variable(counter), domain.bounds);
            is_at_horizon = game.graph.equals(count, horizon);
            next_count = Some(game.graph.sum([(1, count)], 1));
            game.variables.push(Variable {
                array: game.arrays.len(),
                start: Some(0),
            });
            game.arrays.push(Array {
                name: "plies played".to_owned(),
                axes: Vec::new(),
                domain,
                variables: counter..counter + 1,
            });
        }
        let graph = &mut game.graph;
        let span = self.header.title_span;
        let reached = self.score.map_or(Term::FALSE, |score| {
            let is_enough = graph.at_least(score.value, threshold.score);
            graph.and(score.defined, is_enough)
        });
        let stuck = graph.input(Input::Stuck, Bounds::CONDITION);
        let goes_on = graph.not(is_at_horizon);
        for (turn, side) in (0..).zip(&mut game.sides) {
            let reached = graph.substitute(reached, |input| {
                (input == Input::Variable(0)).then_some(Term::Constant(turn))
            });
            let is_over = graph.any(
                side.ends
                    .iter()
                    .map(|rule| rule.condition)
                    .chain([stuck, is_at_horizon]),
            );
            let rules = [
                (graph.and(is_over, reached), Player::First),
                (is_over, Player::Second),
            ];
            side.ends = rules
                .map(|(condition, winner)| EndRule {
                    condition,
                    winner: Some(winner),
                    span,
                })
                .to_vec();
            for action in &mut side.actions {
                action.legal = graph.and(action.legal, goes_on);
                action.writes.extend(next_count.map(|next| (counter, next)));
            }
        }
        let is_met = threshold.horizon.is_none()
            && self
                .endless
                .score
                .is_some_and(|score| score >= threshold.score);
        game.endless.winner = is_met.then_some(Player::First);
        game.threshold = Some((threshold, self.clone()));
        Ok(Arc::new(game))
    }
}
