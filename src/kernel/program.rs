//! Programs of word operations, and the portable interpreter that runs them. Only `Loop` and `OnlyIf` branch.

use std::sync::Arc;

use indexmap::IndexSet;

use crate::base::resources::poll_limits;
use crate::rules::model::graph::Table;

/// The result of the instruction with this index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Word(pub u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Instruction {
    Constant(u64),
    /// A word of the packed position.
    State(usize),
    /// The value of one of the move's loops.
    Choice(usize),
    Binary(Binary, Word, Word),
    /// The second word if the first is not zero, else the third.
    Select(Word, Word, Word),
    /// The second word if the first is not zero, else 0. Machine code branches round what only that word needs.
    OnlyIf(Word, Word),
    CountOnes(Word),
    /// The index is clamped to the table.
    Lookup(Arc<Table>, Word),
    /// Runs a program with these words as its state. Its outputs replace the first of them, and it is run
    /// again until its result is 0. Only `Looped` reads this.
    Loop(Arc<Program>, Box<[Word]>),
    /// One of the outputs of a loop's last round.
    Looped(Word, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    And,
    Or,
    Xor,
    Add,
    Subtract,
    Multiply,
    /// Unsigned. A zero divisor counts as 1.
    Divide,
    /// Shifts take their amount modulo 64.
    ShiftLeft,
    ShiftRight,
    Equal,
    NotEqual,
    SignedLess,
    UnsignedLess,
}

impl Binary {
    #[inline]
    pub fn apply(self, left: u64, right: u64) -> u64 {
        match self {
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
            Self::Add => left.wrapping_add(right),
            Self::Subtract => left.wrapping_sub(right),
            Self::Multiply => left.wrapping_mul(right),
            Self::Divide => left / right.max(1),
            Self::ShiftLeft => left << (right % 64),
            Self::ShiftRight => left >> (right % 64),
            Self::Equal => (left == right).into(),
            Self::NotEqual => (left != right).into(),
            Self::SignedLess => ((left as i64) < right as i64).into(),
            Self::UnsignedLess => (left < right).into(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Program {
    pub instructions: Vec<Instruction>,
    /// Words to store, each with its place in the output.
    pub outputs: Vec<(usize, Word)>,
    pub result: Word,
}

impl Program {
    pub fn interpret(
        &self,
        state: &[u64],
        choices: &[u64],
        output: &mut [u64],
        registers: &mut Vec<u64>,
    ) -> u64 {
        if registers.len() < self.instructions.len() {
            registers.resize(self.instructions.len(), 0);
        }
        let registers = &mut registers[..self.instructions.len()];
        let mut looped = Vec::new();
        for (target, instruction) in self.instructions.iter().enumerate() {
            let read = |word: &Word| registers[word.0 as usize];
            registers[target] = match instruction {
                Instruction::Constant(value) => *value,
                Instruction::State(index) => state[*index],
                Instruction::Choice(index) => choices[*index],
                Instruction::Binary(operation, left, right) => {
                    operation.apply(read(left), read(right))
                }
                Instruction::Select(condition, yes, no) => {
                    read(if read(condition) != 0 { yes } else { no })
                }
                Instruction::OnlyIf(condition, word) => {
                    read(word) * u64::from(read(condition) != 0)
                }
                Instruction::CountOnes(word) => read(word).count_ones().into(),
                Instruction::Lookup(table, index) => table.get(read(index) as i64) as u64,
                Instruction::Loop(body, words) => {
                    let first = looped.len();
                    looped.extend(body.repeat(words.iter().map(read).collect()));
                    first as u64
                }
                Instruction::Looped(first, place) => looped[read(first) as usize + place],
            };
        }
        for &(place, word) in &self.outputs {
            output[place] = registers[word.0 as usize];
        }
        registers[self.result.0 as usize]
    }

    fn repeat(&self, mut state: Vec<u64>) -> Vec<u64> {
        let mut next = vec![0; self.outputs.len()];
        let mut registers = Vec::new();
        while self.interpret(&state, &[], &mut next, &mut registers) != 0 {
            state[..next.len()].copy_from_slice(&next);
        }
        next
    }

    /// Its instructions, with those of its loops once each.
    pub fn length(&self) -> usize {
        let length = |instruction: &Instruction| match instruction {
            Instruction::Loop(body, _) => body.length(),
            _ => 1,
        };
        self.instructions.iter().map(length).sum()
    }

    /// About how many instructions one run of it takes.
    pub fn operations(&self) -> usize {
        const USUAL_ROUNDS: usize = 6;
        let operations = |instruction: &Instruction| match instruction {
            Instruction::Loop(body, _) => USUAL_ROUNDS * body.length(),
            _ => 1,
        };
        self.instructions.iter().map(operations).sum()
    }

    /// How many words of state, choices and output it touches.
    pub fn extent(&self) -> [usize; 3] {
        let mut extent = [
            0,
            0,
            self.outputs
                .iter()
                .map(|&(place, _)| place + 1)
                .max()
                .unwrap_or(0),
        ];
        for instruction in &self.instructions {
            match instruction {
                Instruction::State(index) => extent[0] = extent[0].max(index + 1),
                Instruction::Choice(index) => extent[1] = extent[1].max(index + 1),
                _ => {}
            }
        }
        extent
    }

    /// By instruction: how many others, and outputs, read it.
    pub fn uses(&self) -> Vec<u32> {
        let mut uses = vec![0; self.instructions.len()];
        for (_, word) in self.outputs.iter() {
            uses[word.0 as usize] += 1;
        }
        for instruction in &self.instructions {
            each_operand(&mut instruction.clone(), |word| uses[word.0 as usize] += 1);
        }
        uses
    }
}

/// Writes a program, folding constants and sharing equal instructions.
pub struct Builder {
    instructions: IndexSet<Instruction, rustc_hash::FxBuildHasher>,
}

impl Default for Builder {
    fn default() -> Self {
        // A game may have a hundred thousand short programs, and each would grow several times.
        Self {
            instructions: IndexSet::with_capacity_and_hasher(100, Default::default()),
        }
    }
}

impl Builder {
    pub fn emit(&mut self, instruction: Instruction) -> Word {
        poll_limits(2);
        Word(self.instructions.insert_full(instruction).0 as u32)
    }

    /// How many instructions it holds, used or not.
    pub fn length(&self) -> usize {
        self.instructions.len()
    }

    pub fn constant(&mut self, value: u64) -> Word {
        self.emit(Instruction::Constant(value))
    }

    fn known(&self, word: Word) -> Option<u64> {
        if let Instruction::Constant(value) = self.instructions[word.0 as usize] {
            Some(value)
        } else {
            None
        }
    }

    pub fn binary(&mut self, operation: Binary, left: Word, right: Word) -> Word {
        use Binary::*;
        match (operation, self.known(left), self.known(right)) {
            (_, Some(left), Some(right)) => self.constant(operation.apply(left, right)),
            (And | Or | Xor | Add | Multiply, Some(_), None) => self.binary(operation, right, left),
            (Or | Xor | Add | Subtract | ShiftLeft | ShiftRight, _, Some(0))
            | (And, _, Some(u64::MAX))
            | (Multiply | Divide, _, Some(1)) => left,
            (And | Multiply, _, Some(0)) => right,
            _ => self.emit(Instruction::Binary(operation, left, right)),
        }
    }

    /// A binary operation whose right side is a constant.
    pub fn with(&mut self, operation: Binary, left: Word, right: u64) -> Word {
        let right = self.constant(right);
        self.binary(operation, left, right)
    }

    pub fn negate(&mut self, word: Word) -> Word {
        let zero = self.constant(0);
        self.binary(Binary::Subtract, zero, word)
    }

    pub fn select(&mut self, condition: Word, yes: Word, no: Word) -> Word {
        match self.known(condition) {
            Some(0) => no,
            None if yes != no => self.emit(Instruction::Select(condition, yes, no)),
            _ => yes,
        }
    }

    /// For a condition that is easy to predict, and a word that is costly.
    pub fn only_if(&mut self, condition: Word, word: Word) -> Word {
        match (self.known(condition), self.known(word)) {
            (Some(0), _) => condition,
            (Some(_), _) | (_, Some(0)) => word,
            _ => self.emit(Instruction::OnlyIf(condition, word)),
        }
    }

    /// Joins one or more words in a balanced tree, which a processor can work on in parallel.
    pub fn reduce(&mut self, operation: Binary, words: &[Word], empty: u64) -> Word {
        match words {
            [] => self.constant(empty),
            [only] => *only,
            _ => {
                let (left, right) = words.split_at(words.len() / 2);
                let left = self.reduce(operation, left, empty);
                let right = self.reduce(operation, right, empty);
                self.binary(operation, left, right)
            }
        }
    }

    /// The first `count` words of the state.
    pub fn state(&mut self, count: usize) -> Vec<Word> {
        (0..count)
            .map(|index| self.emit(Instruction::State(index)))
            .collect()
    }

    /// Runs another program on these words. Gives its outputs, as it lists them, and its result.
    pub fn inline(&mut self, program: &Program, state: &[Word]) -> (Vec<Word>, Word) {
        let mut words: Vec<Word> = Vec::new();
        for instruction in &program.instructions {
            let mut copy = instruction.clone();
            each_operand(&mut copy, |word| *word = words[word.0 as usize]);
            words.push(match copy {
                Instruction::State(index) => state[index],
                Instruction::Binary(operation, left, right) => self.binary(operation, left, right),
                _ => self.emit(copy),
            });
        }
        let outputs = program
            .outputs
            .iter()
            .map(|(_, word)| words[word.0 as usize]);
        (outputs.collect(), words[program.result.0 as usize])
    }

    /// The program, without the instructions that nothing uses.
    pub fn finish(self, mut outputs: Vec<(usize, Word)>, mut result: Word) -> Program {
        let mut instructions: Vec<Instruction> = self.instructions.into_iter().collect();
        let mut is_live = vec![false; instructions.len()];
        for word in outputs.iter().map(|&(_, word)| word).chain([result]) {
            is_live[word.0 as usize] = true;
        }
        for index in (0..instructions.len()).rev() {
            if is_live[index] {
                each_operand(&mut instructions[index], |word| {
                    is_live[word.0 as usize] = true
                });
            }
        }
        let places: Vec<u32> = is_live
            .iter()
            .scan(0, |next, &live| {
                Some(std::mem::replace(next, *next + u32::from(live)))
            })
            .collect();
        let renumber = |word: &mut Word| word.0 = places[word.0 as usize];
        let mut live = is_live.into_iter();
        instructions.retain(|_| live.next() == Some(true));
        for instruction in instructions.iter_mut() {
            each_operand(instruction, renumber);
        }
        outputs
            .iter_mut()
            .map(|(_, word)| word)
            .chain([&mut result])
            .for_each(renumber);
        instructions.shrink_to_fit();
        Program {
            instructions,
            outputs,
            result,
        }
    }
}

fn each_operand(instruction: &mut Instruction, mut visit: impl FnMut(&mut Word)) {
    match instruction {
        Instruction::Constant(_) | Instruction::State(_) | Instruction::Choice(_) => {}
        Instruction::CountOnes(word)
        | Instruction::Lookup(_, word)
        | Instruction::Looped(word, _) => visit(word),
        Instruction::Loop(_, words) => words.iter_mut().for_each(visit),
        Instruction::Binary(_, left, right) | Instruction::OnlyIf(left, right) => {
            [left, right].into_iter().for_each(visit)
        }
        Instruction::Select(condition, yes, no) => [condition, yes, no].into_iter().for_each(visit),
    }
}
