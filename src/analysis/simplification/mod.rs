//! Rewrites a game without what its wording has and its play lacks, so that no technique has to see through that.
//!
//! `dead` takes out the variables that never change and the moves that are never legal, `steps` the needless
//! breaks in a turn, `clamps` the tests that a move's own conditions settle, and `values` the differences between
//! values that no rule can tell apart. `masks` unpacks sets of bits.
//! Each proves what it does, for all positions or for some that play never leaves.

mod clamps;
mod dead;
mod domains;
mod masks;
mod steps;
mod values;

pub use domains::Merging;

use super::facts::Facts;
use super::{Obstacle, Phase, within};
use crate::rules::model::game::Game;

const LARGEST_MODEL: usize = 400_000;

/// What was taken out, as the author would know it.
#[derive(Default)]
pub struct Removals {
    /// The names of moves and steps.
    pub moves: Vec<String>,
    /// These four are variables.
    pub constant: Vec<usize>,
    pub unread: Vec<usize>,
    pub narrowed: Vec<usize>,
    pub unpacked: Vec<usize>,
    pub has_clamps: bool,
    pub has_joined_steps: bool,
}

/// Gives a phase that needs no opening.
pub fn simplify(game: &Game) -> Result<(Phase, Removals), Obstacle> {
    within("the model's size", game.graph.size(), LARGEST_MODEL)?;
    let mut simpler = game.clone();
    let mut removals = Removals::default();
    let facts: Facts = dead::remove(game, &mut simpler, &mut removals);
    removals.has_joined_steps = steps::join(&mut simpler);
    let masks = masks::unpack(&mut simpler).unwrap_or_default();
    removals.unpacked = masks.iter().map(|mask| mask.variable).collect();
    removals.has_clamps = clamps::remove(&mut simpler);
    let classes = values::classes(&simpler);
    let merging = domains::shrink(&mut simpler, classes, masks, &mut removals);
    for variables in [&mut removals.unread, &mut removals.narrowed] {
        variables.retain(|&own| own < game.variables.len());
    }
    let variables = [
        &removals.constant,
        &removals.unread,
        &removals.narrowed,
        &removals.unpacked,
    ];
    let has_any = !removals.moves.is_empty() || variables.iter().any(|own| !own.is_empty());
    if !(has_any || removals.has_clamps || removals.has_joined_steps) {
        return Err("no move, step, variable, value or clamp is shown to be needless".to_owned());
    }
    Ok((Phase::new(simpler, &game.graph, facts, merging), removals))
}
