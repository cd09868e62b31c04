//! The players that a report sets against each other.

use crate::rules::model::game::Player;
use crate::tablebase::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Takes any legal move.
    Random,
    /// Looks two plies ahead: takes a win that it sees, and avoids a loss that it sees.
    Careful,
    /// Takes one of the best moves, but one time in ten takes any. It needs a table.
    Skilled,
}

const SLIPS: f64 = 0.1;

impl Style {
    /// The first player's and the second's. Those that need a table come last.
    pub fn pairs(has_table: bool) -> &'static [[Self; 2]] {
        use Style::{Careful, Random, Skilled};
        let all = &[
            [Random, Random],
            [Careful, Careful],
            [Careful, Random],
            [Random, Careful],
            [Skilled, Skilled],
        ];
        &all[..all.len() - usize::from(!has_table)]
    }

    pub fn name(self) -> &'static str {
        ["random", "careful", "skilled"][self as usize]
    }

    /// The chance that it takes each of some moves with these values.
    pub fn chances(
        self,
        moves: &[Value],
        mover: Player,
        favoured: Option<Player>,
        chances: &mut Vec<f64>,
    ) {
        let merit = |&value: &Value| match (self, value) {
            (Self::Skilled, _) | (Self::Careful, Value::Won(_, ..=2)) => {
                value.merit(mover, favoured)
            }
            _ => (0, 0),
        };
        let best = moves.iter().map(merit).max();
        let ties = moves
            .iter()
            .filter(|value| Some(merit(value)) == best)
            .count() as f64;
        let slips = if self == Self::Skilled { SLIPS } else { 0.0 };
        let chance = |value| {
            slips / moves.len() as f64
                + if Some(merit(value)) == best {
                    (1.0 - slips) / ties
                } else {
                    0.0
                }
        };
        chances.clear();
        chances.extend(moves.iter().map(chance));
    }
}
