//! Where each variable lives in a packed position, which is a string of bits of any length.
//!
//! An array with a small domain is a set of bit planes, one for each value but its blank. Every
//! other variable is a field that holds its distance from the lowest value.
//!
//! ```text
//!  bit 0          9          18   19
//!      | plane X  | plane O  |turn|      a 3x3 board of `player?`
//! ```
//!
//! No field crosses a word. Neither does a plane of up to 64 entries, unless that saves a word.

use super::KeyForm;
use crate::rules::model::game::{Array, Game, Player, Position};
use crate::rules::model::graph::Bounds;
use crate::rules::model::{Kind, NONE};

#[derive(Clone, Debug)]
pub enum Storage {
    /// The address of the bit for each value but `blank`.
    Planes {
        blank: i64,
        bits: Vec<(i64, usize)>,
    },
    Field {
        address: usize,
        bounds: Bounds,
    },
}

impl Storage {
    #[inline]
    pub fn read(&self, key: &[u64]) -> i64 {
        match self {
            Self::Field { address, bounds } => bounds.low.wrapping_add_unsigned(
                key[address / 64] >> (address % 64) & low_bits(field_width(*bounds)),
            ),
            Self::Planes { blank, bits } => bits
                .iter()
                .find(|&&(_, address)| bit(key, address))
                .map_or(*blank, |&(value, _)| value),
        }
    }

    /// Its bits in the key must be zeros.
    pub fn write(&self, value: i64, key: &mut [u64]) {
        match self {
            Self::Field { address, bounds } => {
                debug_assert!(
                    bounds.contains(value),
                    "{value} would spill into the next field"
                );
                debug_assert!(
                    address % 64 + field_width(*bounds) <= 64,
                    "a field crosses a word"
                );
                key[address / 64] |= value.abs_diff(bounds.low) << (address % 64);
            }
            Self::Planes { bits, .. } => {
                for &(marked, address) in bits {
                    key[address / 64] |= u64::from(marked == value) << (address % 64);
                }
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct Layout {
    pub words: usize,
    pub form: KeyForm,
    /// By variable.
    pub storage: Vec<Storage>,
    pub turn_address: usize,
    pub(super) most_values_in_planes: u64,
}

/// The bits that a field with these bounds takes.
pub fn field_width(bounds: Bounds) -> usize {
    64 - bounds.high.abs_diff(bounds.low).leading_zeros() as usize
}

pub fn low_bits(width: usize) -> u64 {
    if width >= 64 {
        u64::MAX
    } else {
        (1 << width) - 1
    }
}

const FEW_MEMBERS: u64 = 8;
/// On a board of at least `LARGE_BOARD` squares, the rules save more by planes than the longer key costs.
const MANY_MEMBERS: u64 = 16;
const LARGE_BOARD: usize = 25;

fn has_few_values(array: &Array) -> bool {
    let most = if array.domain.kind == Kind::Integer {
        3
    } else {
        FEW_MEMBERS
    };
    array.variables.len() >= 3 && (2..=most).contains(&array.domain.size())
}

fn is_board_of_many_pieces(array: &Array) -> bool {
    let has_pieces = array.domain.kind != Kind::Integer
        && (FEW_MEMBERS + 1..=MANY_MEMBERS).contains(&array.domain.size());
    has_pieces && array.variables.len() >= LARGE_BOARD
}

/// Hands out bits, filling the gaps in recent words first.
#[derive(Default)]
struct Allocator {
    used: Vec<usize>,
}

impl Allocator {
    fn take(&mut self, bits: usize) -> usize {
        let recent = self.used.len().saturating_sub(16)..self.used.len();
        let word = recent
            .into_iter()
            .find(|&word| self.used[word] + bits <= 64)
            .unwrap_or(self.used.len());
        if word == self.used.len() {
            self.used.extend(std::iter::repeat_n(64, bits / 64));
            if !bits.is_multiple_of(64) {
                self.used.push(bits % 64);
            }
            return word * 64;
        }
        self.used[word] += bits;
        word * 64 + self.used[word] - bits
    }

    /// Goes straight on from the last bits, across words.
    fn take_next(&mut self, bits: usize) -> usize {
        let first = self
            .used
            .pop()
            .map_or(0, |last| 64 * self.used.len() + last);
        self.used.resize((first + bits) / 64, 64);
        let rest = (first + bits) % 64;
        if rest > 0 {
            self.used.push(rest);
        }
        first
    }
}

impl Layout {
    pub fn new(game: &Game) -> Self {
        let uses_planes = |array: &Array| has_few_values(array) || is_board_of_many_pieces(array);
        let [spaced, tight] = [Allocator::take, Allocator::take_next]
            .map(|take| Self::place(game, uses_planes, take));
        if tight.words < spaced.words {
            tight
        } else {
            spaced
        }
    }

    /// No plane that fits a word crosses one. Checkpoints of format 1 are packed so, and this must stay as it is.
    pub fn spaced(game: &Game) -> Self {
        Self::place(game, has_few_values, Allocator::take)
    }

    fn place(
        game: &Game,
        uses_planes: fn(&Array) -> bool,
        take_plane: fn(&mut Allocator, usize) -> usize,
    ) -> Self {
        let mut allocator = Allocator::default();
        let mut storage = vec![
            Storage::Field {
                address: 0,
                bounds: Bounds::exactly(0)
            };
            game.variables.len()
        ];
        for array in game.arrays.iter().filter(|array| uses_planes(array)) {
            let domain = &array.domain;
            let start = game.variables[array.variables.start]
                .start
                .filter(|_| domain.size() > 2);
            let blank = if domain.kind != Kind::Integer && domain.contains(NONE) {
                NONE
            } else {
                start.unwrap_or(domain.bounds.low)
            };
            let marked = domain.values().filter(|&value| value != blank);
            let planes: Vec<(i64, usize)> = marked
                .map(|value| (value, take_plane(&mut allocator, array.variables.len())))
                .collect();
            for (entry, variable) in array.variables.clone().enumerate() {
                storage[variable] = Storage::Planes {
                    blank,
                    bits: planes
                        .iter()
                        .map(|&(value, first)| (value, first + entry))
                        .collect(),
                };
            }
        }
        for array in game.arrays.iter().rev().filter(|array| !uses_planes(array)) {
            let bounds = array.domain.bounds;
            for variable in array.variables.clone() {
                let address = if bounds.fixed().is_some() {
                    0
                } else {
                    allocator.take(field_width(bounds))
                };
                storage[variable] = Storage::Field { address, bounds };
            }
        }
        let turn_address = if let Storage::Field { address, .. } = storage[0] {
            address
        } else {
            0
        };
        let form = match allocator.used[..] {
            [bits] => KeyForm {
                words: 1,
                bits: bits as u32,
            },
            _ => KeyForm::whole(allocator.used.len()),
        };
        let sizes = game
            .arrays
            .iter()
            .filter(|array| uses_planes(array))
            .map(|array| array.domain.size());
        Self {
            words: form.words,
            form,
            storage,
            turn_address,
            most_values_in_planes: sizes.fold(FEW_MEMBERS, u64::max),
        }
    }

    pub fn is_in_planes(&self, variable: usize) -> bool {
        matches!(self.storage[variable], Storage::Planes { .. })
    }

    #[inline]
    pub fn turn(&self, key: &[u64]) -> Player {
        if bit(key, self.turn_address) {
            Player::Second
        } else {
            Player::First
        }
    }

    pub fn pack(&self, position: &Position) -> Vec<u64> {
        debug_assert_eq!(
            position.0.len(),
            self.storage.len(),
            "a position of another game"
        );
        let mut key = vec![0; self.words];
        for (storage, &value) in self.storage.iter().zip(&position.0) {
            storage.write(value, &mut key);
        }
        key
    }

    pub fn value(&self, key: &[u64], variable: usize) -> i64 {
        self.storage[variable].read(key)
    }

    pub fn unpack(&self, key: &[u64]) -> Position {
        Position(
            (0..self.storage.len())
                .map(|variable| self.value(key, variable))
                .collect(),
        )
    }
}

#[inline]
fn bit(key: &[u64], address: usize) -> bool {
    key[address / 64] >> (address % 64) & 1 != 0
}
