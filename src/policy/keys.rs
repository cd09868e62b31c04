//! A position as bytes that depend only on the declared variables.
//!
//! Each state variable, in order of declaration, is the ordinal of its value within its domain, in
//! the fewest bits that hold every ordinal. The bits run from the top of the first byte, and the
//! last byte is filled with zeros. `turn` is left out.

use crate::rules::model::Domain;
use crate::rules::model::game::{Game, Player, Position};

#[derive(Clone, Debug)]
pub struct KeyFormat {
    /// For each declaration: its domain, its bits, and its number of variables.
    runs: Vec<(Domain, u32, usize)>,
    pub bytes: usize,
}

impl KeyFormat {
    pub fn new(game: &Game) -> Self {
        let run = |array: &crate::rules::model::game::Array| {
            (
                array.domain.clone(),
                64 - array.domain.last_ordinal().leading_zeros(),
                array.variables.len(),
            )
        };
        let runs: Vec<_> = game.arrays[1..].iter().map(run).collect();
        Self {
            bytes: runs
                .iter()
                .map(|(_, bits, count)| *bits as usize * count)
                .sum::<usize>()
                .div_ceil(8),
            runs,
        }
    }

    fn fields(&self) -> impl Iterator<Item = (&Domain, u32)> {
        self.runs
            .iter()
            .flat_map(|(domain, bits, count)| std::iter::repeat_n((domain, *bits), *count))
    }

    pub fn write(&self, position: &Position, key: &mut Vec<u8>) {
        let mut pending = 0u128;
        let mut held = 0;
        for ((domain, bits), &value) in self.fields().zip(&position.0[1..]) {
            pending = pending << bits | u128::from(domain.ordinal(value).unwrap_or(0));
            held += bits;
            while held >= 8 {
                held -= 8;
                key.push((pending >> held) as u8);
            }
        }
        if held > 0 {
            key.push((pending << (8 - held)) as u8);
        }
    }

    /// Gives nothing if an ordinal is outside its domain or the filling is not zero.
    pub fn read(&self, key: &[u8], turn: Player) -> Option<Position> {
        let mut bytes = key.iter();
        let mut pending = 0u128;
        let mut held = 0;
        let mut values = vec![turn.index() as i64];
        for (domain, bits) in self.fields() {
            while held < bits {
                pending = pending << 8 | u128::from(*bytes.next()?);
                held += 8;
            }
            held -= bits;
            let ordinal = (pending >> held) as u64;
            pending &= (1 << held) - 1;
            values.push((ordinal <= domain.last_ordinal()).then(|| domain.value(ordinal))?);
        }
        (pending == 0).then_some(Position(values))
    }
}
