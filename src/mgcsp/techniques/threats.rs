//! Threats and forced moves, in a game that is won by owning a set of cells.
//!
//! It is sound because a cell is claimed for good. A player with one cell of a winning set left to claim wins at
//! once, so every move of the other player but the block loses, and so does a move that makes such a cell playable.

use super::{Finding, Survey};
use crate::analysis::ClaimGame;
use crate::base::text::{counted, grouped};

pub fn find(survey: &mut Survey<'_>) -> Finding {
    let claims = match &survey.network {
        // Beside a network, winning sets serve only for distances, and a chain has very many.
        Ok(network) if network.has_more_sets_than(ClaimGame::FEW_SETS) => {
            let most = grouped(ClaimGame::FEW_SETS);
            return Err(format!(
                "its chains go past the limit of {most} winning sets"
            ));
        }
        Ok(_) => ClaimGame::find(survey.game)?,
        Err(_) => ClaimGame::find_within(survey.game, ClaimGame::MANY_SETS)?,
    };
    let cells = counted(claims.board.cells.count_ones(), "cell");
    let sets = counted(claims.board.sets[0].len(), "winning set");
    survey.found.claims = Some(claims);
    Ok(format!(
        "{cells} that are claimed for good, and {sets} for the first player"
    ))
}
