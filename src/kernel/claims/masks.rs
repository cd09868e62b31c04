//! Word operations on sets of cells that may take more than one word.

use crate::kernel::program::{Binary, Builder, Instruction, Word};

/// The low word comes first. On a board that fits one word, the other is the constant 0.
#[derive(Clone, Copy)]
pub struct Mask(pub [Word; 2]);

pub struct Masks {
    pub builder: Builder,
    pub words: usize,
}

impl Masks {
    pub fn new(words: usize) -> Self {
        Self {
            builder: Builder::default(),
            words,
        }
    }

    fn each(&mut self, mut word: impl FnMut(&mut Builder, usize) -> Word) -> Mask {
        Mask([0, 1].map(|place| {
            if place < self.words {
                word(&mut self.builder, place)
            } else {
                self.builder.constant(0)
            }
        }))
    }

    pub fn constant(&mut self, cells: u128) -> Mask {
        self.each(|builder, place| builder.constant((cells >> (64 * place)) as u64))
    }

    /// The first words of a list.
    pub fn read(&mut self, words: &[Word]) -> Mask {
        self.each(|_, place| words[place])
    }

    pub fn list(&self, masks: &[Mask]) -> Vec<Word> {
        masks
            .iter()
            .flat_map(|mask| &mask.0[..self.words])
            .copied()
            .collect()
    }

    pub fn binary(&mut self, operation: Binary, left: Mask, right: Mask) -> Mask {
        self.each(|builder, place| builder.binary(operation, left.0[place], right.0[place]))
    }

    pub fn and(&mut self, left: Mask, right: Mask) -> Mask {
        self.binary(Binary::And, left, right)
    }

    pub fn or(&mut self, left: Mask, right: Mask) -> Mask {
        self.binary(Binary::Or, left, right)
    }

    /// An operation bit by bit with a constant.
    pub fn with(&mut self, operation: Binary, left: Mask, right: u128) -> Mask {
        let right = self.constant(right);
        self.binary(operation, left, right)
    }

    pub fn without(&mut self, left: Mask, right: Mask) -> Mask {
        let rest = self.with(Binary::Xor, right, u128::MAX);
        self.and(left, rest)
    }

    pub fn reduce(&mut self, operation: Binary, masks: &[Mask]) -> Mask {
        self.each(|builder, place| {
            builder.reduce(
                operation,
                &Vec::from_iter(masks.iter().map(|mask| mask.0[place])),
                0,
            )
        })
    }

    /// Moves each cell so many bits up, or down if that is negative.
    pub fn shift(&mut self, mask: Mask, distance: i32) -> Mask {
        let words = self.words;
        self.each(|builder, target| {
            let parts = (0..words).filter_map(|source| {
                let distance = distance + 64 * (source as i32 - target as i32);
                let operation = if distance < 0 {
                    Binary::ShiftRight
                } else {
                    Binary::ShiftLeft
                };
                (distance.abs() < 64).then(|| {
                    builder.with(operation, mask.0[source], distance.unsigned_abs().into())
                })
            });
            let parts = Vec::from_iter(parts);
            builder.reduce(Binary::Or, &parts, 0)
        })
    }

    /// A word that is 0 just if there is no cell.
    pub fn any(&mut self, mask: Mask) -> Word {
        self.builder.binary(Binary::Or, mask.0[0], mask.0[1])
    }

    pub fn count(&mut self, masks: &[Mask]) -> Word {
        let counts = self
            .list(masks)
            .into_iter()
            .map(|word| self.builder.emit(Instruction::CountOnes(word)));
        let counts = Vec::from_iter(counts);
        self.builder.reduce(Binary::Add, &counts, 0)
    }

    pub fn select(&mut self, condition: Word, yes: Mask, no: Mask) -> Mask {
        self.each(|builder, place| builder.select(condition, yes.0[place], no.0[place]))
    }

    /// Of the lowest cell and all those above it, just the lowest and those that the mask lacks.
    pub fn negate(&mut self, mask: Mask) -> Mask {
        self.each(|builder, place| {
            let negated = builder.negate(mask.0[place]);
            let inverse = builder.with(Binary::Xor, mask.0[place], u64::MAX);
            if place == 0 {
                negated
            } else {
                builder.select(mask.0[0], inverse, negated)
            }
        })
    }

    pub fn lowest(&mut self, mask: Mask) -> Mask {
        let negated = self.negate(mask);
        self.and(mask, negated)
    }
}
