//! A little random play, from which the analyses guess what to prove. It is the same in every run.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use crate::rules::model::game::{Game, Move, Position, Referee};

const MOST_LINES: usize = 12;
const MOST_MOVES: usize = 256;

#[derive(Clone, Copy)]
pub struct Effort {
    pub plies: usize,
    /// In the evaluator's steps.
    pub budget: u64,
    /// So many lines get so many plies, whatever that costs.
    pub sure_lines: usize,
    pub sure_plies: usize,
}

/// Visits each position with its ply and some of its moves. The last position of a line is given no moves.
pub fn each_position(
    game: &Game,
    effort: Effort,
    mut visit: impl FnMut(usize, &Position, &[Move]) -> ControlFlow<()>,
) {
    let mut random = fastrand::Rng::with_seed(1);
    let mut referee = Referee::new(game);
    for line in 0..MOST_LINES {
        if line >= effort.sure_lines && referee.steps() > effort.budget {
            return;
        }
        let start = game.variables.iter().enumerate().map(|(index, variable)| {
            let domain = game.domain(index);
            let any = || domain.value(random.u64(..=domain.last_ordinal()));
            variable.start.unwrap_or_else(any)
        });
        let mut position = Position(start.collect());
        for ply in 0.. {
            let is_last = ply == effort.plies
                || (ply >= effort.sure_plies && referee.steps() > effort.budget)
                || referee.ending(&position).is_some();
            let moves = if is_last {
                Vec::new()
            } else {
                referee.first_moves(&position, MOST_MOVES)
            };
            if visit(ply, &position, &moves).is_break() {
                return;
            }
            // The two extreme lines leave alone much that random ones all happen to use up.
            let played = match line {
                0 => moves.first(),
                1 => moves.last(),
                _ => random.choice(&moves),
            };
            let Some(played) = played else { break };
            position = referee.apply(&position, played);
        }
    }
}

/// The families of the moves that a little play finds legal.
pub fn families_in_play(game: &Game) -> BTreeSet<usize> {
    let effort = Effort {
        plies: 60,
        budget: 100_000,
        sure_lines: 3,
        sure_plies: 20,
    };
    let mut families = BTreeSet::new();
    each_position(game, effort, |_, position, moves| {
        let actions = &game.side(position.turn()).actions;
        families.extend(moves.iter().map(|played| actions[played.action].family));
        ControlFlow::Continue(())
    });
    families
}
