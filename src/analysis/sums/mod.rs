//! Proves that a game is a *sum*: its positions fall into parts, a move changes one part, and whoever has
//! no move in any part loses.
//!
//! The parts are `heaps`, which are groups of variables that no move spans, heaps that a move `splits`,
//! or regions that `placements` cut off from each other. Misère play, a move that keeps the turn, and an
//! end rule that can hold while a move is left would each tie the parts together.

mod heaps;
mod placements;
mod splits;

pub use heaps::{Heap, heaps};
pub use placements::Placements;
pub use splits::Splits;

use super::prover::Prover;
use super::{Obstacle, in_whole_turns, within};
use crate::rules::model::game::{Game, Player};
use crate::rules::model::graph::Input;

const MOST_ACTIONS: usize = 100_000;
const LARGEST_MODEL: usize = 1_000_000;
const MOST_REFUTING: usize = 2_000_000;

/// A game in whole turns that is proved to alternate, and to end just when the mover is stuck and so loses.
#[derive(Clone, Copy)]
pub struct NormalPlay<'a>(&'a Game);

impl<'a> NormalPlay<'a> {
    pub fn find(game: &'a Game) -> Result<Self, Obstacle> {
        let game = in_whole_turns(game)?;
        within("the number of moves", game.actions().count(), MOST_ACTIONS)?;
        within("the model's size", game.graph.size(), LARGEST_MODEL)?;
        if !game
            .actions_by_player()
            .all(|(player, action)| action.passes_turn(player))
        {
            return Err("a move may keep the turn".to_owned());
        }
        let mut graph = game.graph.clone();
        let mut prover = Prover::new(MOST_REFUTING, MOST_REFUTING / 10);
        for mover in Player::BOTH {
            let side = game.side(mover);
            for rule in &side.ends {
                let [if_free, if_stuck] = [false, true].map(|stuck| {
                    graph.substitute(rule.condition, |input| {
                        (input == Input::Stuck).then_some(stuck.into())
                    })
                });
                let is_a_loss =
                    rule.winner == Some(mover.other()) || prover.refutes(&mut graph, &[if_stuck]);
                let mut legal = side.actions.iter().map(|action| action.legal);
                if !is_a_loss || !legal.all(|legal| prover.refutes(&mut graph, &[if_free, legal])) {
                    let rule = game.header.source.excerpt(rule.span);
                    return Err(format!(
                        "`{rule}` is not shown to be just a loss for a player with no move"
                    ));
                }
            }
        }
        Ok(Self(game))
    }
}
