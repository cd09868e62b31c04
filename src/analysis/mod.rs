//! Facts about a game that are proved from its rules, and that let a solver do less.
//!
//! Each analysis gives the obstacle when it cannot prove its fact, or when trying would take long.

mod claims;
mod connections;
mod facts;
mod goal_distance;
mod groups;
mod local_rules;
mod phases;
mod progress;
mod prover;
mod random_play;
mod scores;
mod simplification;
mod spending;
mod sums;
mod symmetry;

pub use claims::{Board, ClaimGame};
pub use connections::{Connection, Goal, Network};
pub use goal_distance::GoalDistance;
pub use groups::Chain;
pub use local_rules::{Cube, Endings, LocalRules, Operator};
pub use phases::Phase;
pub use progress::Progress;
pub use prover::after;
pub use random_play::families_in_play;
pub use scores::{Accumulator, Accumulators, Payoff};
pub use simplification::{Removals, simplify};
pub use spending::Spending;
pub use sums::{Heap, NormalPlay, Placements, Splits, heaps};
pub use symmetry::{Flag, LargeGroup, Map, Parking, Renaming, Rest, Symmetries};

use crate::base::text::grouped;
use crate::rules::model::game::{Game, Position};
use crate::rules::model::graph::{Input, Term};

/// Why a fact was not proved, in words for the author of the rules.
pub type Obstacle = String;

/// Fails if `what`, of which there are `count`, goes past an analysis's limit.
pub fn within(what: &str, count: usize, most: usize) -> Result<(), Obstacle> {
    if count <= most {
        return Ok(());
    }
    Err(format!(
        "{what} is {}, past the limit of {}",
        grouped(count),
        grouped(most)
    ))
}

/// The analyses know nothing of stages, and look at each way to take a turn as one move.
fn in_whole_turns(game: &Game) -> Result<&Game, Obstacle> {
    game.in_whole_turns()
        .ok_or_else(|| "its turns are too many or too large to look at one by one".to_owned())
}

/// The most plies that play from any of these positions can last, where that can be proved.
pub fn longest_game(game: &Game, starts: &[Position]) -> Option<u32> {
    let claims = ClaimGame::find(game).ok();
    let progress = Progress::find(game).ok();
    let bound = |start| {
        let by_cells = claims.as_ref().and_then(|claims| {
            Some((claims.board.cells & !claims.stones(start)?.filled()).count_ones())
        });
        by_cells
            .into_iter()
            .chain(
                progress
                    .as_ref()
                    .and_then(|progress| progress.plies_left(start)),
            )
            .min()
    };
    starts
        .iter()
        .map(bound)
        .try_fold(0, |longest, plies| Some(longest.max(plies?)))
}

/// The most plies that matter under a horizon, if that or the rules bound them.
pub fn plies_that_matter(game: &Game, starts: &[Position], horizon: Option<u32>) -> Option<u32> {
    horizon.into_iter().chain(longest_game(game, starts)).min()
}

/// Whether running out of moves is the only way that the game ends.
pub fn ends_by_being_stuck(game: &Game) -> bool {
    let game = game.base();
    let mut graph = game.graph.clone();
    let mut rules = game.sides.iter().flat_map(|side| &side.ends);
    rules.all(|rule| {
        graph.substitute(rule.condition, |input| {
            (input == Input::Stuck).then_some(Term::FALSE)
        }) == Term::FALSE
    })
}
