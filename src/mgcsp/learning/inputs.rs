//! A key as the inputs of a network: one for each bit of a plane, and one for each value of a field.
//!
//! Where the players have the same game from their own sides, a key is read from the mover's side. What is learned
//! for one player then serves the other.

use crate::analysis::Map;
use crate::kernel::{Layout, Storage, field_width};
use crate::mgcsp::bit_set::BitSet;

/// Larger values of a field share an input with their neighbours.
const EXACT_VALUES: u64 = 32;
/// Of a larger position, only the first words and fields are seen.
const MOST_WORDS: usize = 64;
const MOST_FIELDS: usize = 512;
/// Larger values of a field are read alike for both players.
const MOST_READ: usize = 1024;

#[derive(Clone, Copy)]
struct Field {
    variable: usize,
    word: usize,
    shift: u32,
    mask: u64,
    /// The input of its least value.
    first: usize,
}

#[derive(Clone)]
pub struct Inputs {
    /// By word: the bits of planes. Each is the input with the number of its address.
    planes: Vec<u64>,
    fields: Vec<Field>,
    turn_address: usize,
    /// By the player to move, and by input: the one that it counts as.
    readings: [Vec<u32>; 2],
    /// Whether the second player's positions are read as the first's.
    pub is_from_movers_side: bool,
}

#[inline(always)]
fn bucket(value: u64) -> usize {
    if value < EXACT_VALUES {
        value as usize
    } else {
        EXACT_VALUES as usize + (value / EXACT_VALUES).ilog2() as usize
    }
}

impl Field {
    #[inline(always)]
    fn input(self, key: &[u64]) -> usize {
        self.first + bucket(key[self.word] >> self.shift & self.mask)
    }
}

impl Inputs {
    pub fn new(layout: &Layout) -> Self {
        let words = layout.words.min(MOST_WORDS);
        let mut planes = vec![0; words];
        let mut fields = Vec::new();
        let mut count = 64 * words;
        for (variable, storage) in layout.storage.iter().enumerate() {
            match *storage {
                Storage::Planes { ref bits, .. } => {
                    for &(_, address) in bits.iter().filter(|bit| bit.1 < 64 * words) {
                        planes[address / 64] |= 1 << (address % 64);
                    }
                }
                Storage::Field { address, bounds }
                    if field_width(bounds) > 0 && fields.len() < MOST_FIELDS =>
                {
                    let mask = u64::MAX >> (64 - field_width(bounds));
                    fields.push(Field {
                        variable,
                        word: address / 64,
                        shift: (address % 64) as u32,
                        mask,
                        first: count,
                    });
                    count += bucket(mask) + 1;
                }
                Storage::Field { .. } => {}
            }
        }
        Self {
            planes,
            fields,
            turn_address: layout.turn_address,
            readings: [0, 1].map(|_| (0..count as u32).collect()),
            is_from_movers_side: false,
        }
    }

    /// `turnabout` gives the second player's position to the first. Nothing changes unless it takes inputs to inputs.
    pub fn read_from_movers_side(&mut self, layout: &Layout, turnabout: &Map) {
        let mut reading = self.readings[0].clone();
        for variable in 0..turnabout.targets.len() {
            let values = match &layout.storage[variable] {
                Storage::Planes { bits, .. } => Vec::from_iter(bits.iter().map(|bit| bit.0)),
                Storage::Field { bounds, .. } => {
                    Vec::from_iter((bounds.low..=bounds.high).take(MOST_READ))
                }
            };
            for value in values {
                let literal = (variable, value);
                match [literal, turnabout.of_literal(literal)].map(|own| self.of(layout, own)) {
                    [Some(input), Some(image)] => reading[input] = image as u32,
                    [Some(_), None] => return,
                    [None, _] => {}
                }
            }
        }
        self.readings[1] = reading;
        self.is_from_movers_side = true;
    }

    /// The input that is on where a variable has a value, if there is one.
    fn of(&self, layout: &Layout, (variable, value): (usize, i64)) -> Option<usize> {
        match &layout.storage[variable] {
            Storage::Planes { bits, .. } => {
                let &(_, address) = bits.iter().find(|bit| bit.0 == value)?;
                (address < 64 * self.planes.len()).then_some(address)
            }
            Storage::Field { bounds, .. } => {
                let place = self
                    .fields
                    .binary_search_by_key(&variable, |own| own.variable);
                Some(self.fields[place.ok()?].first + bucket(value.abs_diff(bounds.low)))
            }
        }
    }

    pub fn count(&self) -> usize {
        self.readings[0].len()
    }

    /// The index of the player to move.
    #[inline(always)]
    pub fn turn(&self, key: &[u64]) -> usize {
        (key[self.turn_address / 64] >> (self.turn_address % 64) & 1) as usize
    }

    /// Visits the inputs that are on.
    #[inline(always)]
    pub fn each(&self, key: &[u64], mut visit: impl FnMut(usize)) {
        let reading = &self.readings[self.turn(key)][..];
        for (word, &mask) in self.planes.iter().enumerate() {
            for bit in BitSet([key[word] & mask]).members() {
                visit(reading[64 * word + bit] as usize);
            }
        }
        for field in &self.fields {
            visit(reading[field.input(key)] as usize);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::Symmetries;
    use crate::tests::{game, starts};

    #[test]
    fn the_second_players_position_reads_as_its_turnabout() {
        for name in ["breakthrough", "othello", "quoridor"] {
            let game = game(name, &[]);
            let layout = Layout::new(&game);
            let turnabout = Symmetries::likely_turnabout(&game).expect(name);
            let mut inputs = Inputs::new(&layout);
            inputs.read_from_movers_side(&layout, &turnabout);
            let first = starts(&game).remove(0);
            let mut second = turnabout.apply(&first);
            second.0[0] = 1;
            let mut back = turnabout.apply(&second);
            back.0[0] = 0;
            let [read, expected] = [second, back].map(|position| {
                let mut on = Vec::new();
                inputs.each(&layout.pack(&position), |input| on.push(input));
                // That of the turn itself is the first of the fields'.
                on.retain(|input| !(0..2).contains(&input.wrapping_sub(inputs.fields[0].first)));
                on.sort_unstable();
                on
            });
            assert!(inputs.is_from_movers_side, "{name}");
            assert_eq!(read, expected, "{name}");
        }
    }

    #[test]
    fn players_with_different_aims_have_no_turnabout() {
        let rules = "game \"Odd\" players A, B state n: 0..9 = 9
            move take(k in 1..2) { require k <= n n' = n - k } win A when n == 1 win B when n == 0";
        assert!(Symmetries::likely_turnabout(&game(rules, &[])).is_none());
    }
}
