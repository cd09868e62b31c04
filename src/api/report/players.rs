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
    /// Takes the move that an evaluation from self-play likes best, but one time in ten takes any.
    Trained,
}

const SLIPS: f64 = 0.1;

impl Style {
    /// The first player's and the second's. The last pair is the strongest that there is.
    pub fn pairs(has_table: bool) -> [[Self; 2]; 5] {
        use Style::{Careful, Random, Skilled, Trained};
        [
            [Random, Random],
            [Careful, Careful],
            [Careful, Random],
            [Random, Careful],
            [if has_table { Skilled } else { Trained }; 2],
        ]
    }

    pub fn name(self) -> &'static str {
        ["random", "careful", "skilled", "trained"][self as usize]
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
        self.chances_by(moves.iter().map(merit), chances);
    }

    /// The chance that it takes each of some moves, given how much it likes them.
    pub fn chances_by<T: Ord + Copy>(
        self,
        merits: impl Iterator<Item = T> + Clone,
        chances: &mut Vec<f64>,
    ) {
        let best = merits.clone().max();
        let count = merits.clone().count() as f64;
        let ties = merits.clone().filter(|&merit| Some(merit) == best).count() as f64;
        let slips = if matches!(self, Self::Skilled | Self::Trained) {
            SLIPS
        } else {
            0.0
        };
        let chance =
            |merit| slips / count + f64::from(Some(merit) == best) * ((1.0 - slips) / ties);
        chances.clear();
        chances.extend(merits.map(chance));
    }
}
