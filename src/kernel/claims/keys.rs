//! How a board is packed in a key.
//!
//! ```text
//! | filled but not the waiter's ... | filled but not the mover's ... |
//! ```
//!
//! An empty cell is in neither half, and a dead one in both. Whose turn it is takes the top bit of the first
//! half, or of a word of its own if the cells leave none.

use super::Cells;
use super::masks::{Mask, Masks};
use crate::kernel::KeyForm;
use crate::kernel::program::{Binary, Word};
use crate::rules::model::game::Player;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BoardKeys {
    /// The words of a set of cells, and of a whole key.
    pub mask_words: usize,
    pub words: usize,
    turn_word: usize,
}

impl BoardKeys {
    /// For a board of up to 63 cells.
    pub const NARROW: Self = Self {
        mask_words: 1,
        words: 2,
        turn_word: 0,
    };
    pub const MOST_WORDS: usize = 5;

    pub fn new(cells: u32) -> Self {
        let mask_words = cells.div_ceil(64).max(1) as usize;
        if cells as usize == 64 * mask_words {
            Self {
                mask_words,
                words: 2 * mask_words + 1,
                turn_word: 2 * mask_words,
            }
        } else {
            Self {
                mask_words,
                words: 2 * mask_words,
                turn_word: mask_words - 1,
            }
        }
    }

    pub fn form(self) -> KeyForm {
        KeyForm::whole(self.words)
    }

    #[inline(always)]
    pub fn turn(self, key: &[u64]) -> usize {
        (key[self.turn_word] >> 63) as usize
    }

    #[inline(always)]
    pub fn read_mask(self, words: &[u64]) -> u128 {
        words[..self.mask_words]
            .iter()
            .rev()
            .fold(0, |mask, &word| mask << 64 | u128::from(word))
    }

    pub fn words_of<const COUNT: usize>(self, masks: [u128; COUNT]) -> Vec<u64> {
        masks
            .into_iter()
            .flat_map(|mask| {
                [mask as u64, (mask >> 64) as u64]
                    .into_iter()
                    .take(self.mask_words)
            })
            .collect()
    }

    /// The board that a key stands for.
    pub fn board_of(self, key: &[u64]) -> (Player, Cells) {
        let mut plain = [0; Self::MOST_WORDS];
        plain[..self.words].copy_from_slice(&key[..self.words]);
        plain[self.turn_word] &= u64::MAX >> 1;
        let not_waiter = self.read_mask(&plain);
        let not_mover = self.read_mask(&plain[self.mask_words..]);
        let filled = not_waiter | not_mover;
        (
            Player::BOTH[self.turn(key)],
            Cells {
                mover: filled ^ not_mover,
                waiter: filled ^ not_waiter,
                filled,
            },
        )
    }

    /// The key with these two halves.
    pub fn join(self, halves: [u128; 2], turn: Player) -> Vec<u64> {
        let mut key = self.words_of(halves);
        key.resize(self.words, 0);
        key[self.turn_word] |= (turn.index() as u64) << 63;
        key
    }

    /// As `join`, in a program.
    pub(super) fn emit_join(
        self,
        masks: &mut Masks,
        mut key: Vec<Word>,
        turn: Player,
    ) -> Vec<Word> {
        key.resize(self.words, masks.builder.constant(0));
        key[self.turn_word] =
            masks
                .builder
                .with(Binary::Or, key[self.turn_word], (turn.index() as u64) << 63);
        key
    }

    pub(super) fn emit_turn(self, masks: &mut Masks, key: &[Word]) -> Word {
        masks
            .builder
            .with(Binary::ShiftRight, key[self.turn_word], 63)
    }

    /// The mover's stones, the waiter's and the filled cells, in a program.
    pub(super) fn emit_cells(self, masks: &mut Masks, key: &[Word]) -> [Mask; 3] {
        let mut plain = key.to_vec();
        plain[self.turn_word] = masks
            .builder
            .with(Binary::And, key[self.turn_word], u64::MAX >> 1);
        let not_waiter = masks.read(&plain);
        let not_mover = masks.read(&plain[self.mask_words..]);
        let filled = masks.or(not_waiter, not_mover);
        [
            masks.binary(Binary::Xor, filled, not_mover),
            masks.binary(Binary::Xor, filled, not_waiter),
            filled,
        ]
    }
}
