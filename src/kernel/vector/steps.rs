//! Picks vector instructions for a program's operations, joining several into one where it can.

use rustc_hash::FxHashMap;

use super::encoding as opcodes;
use super::encoding::Opcode;
use crate::kernel::program::{Binary, Instruction, Program, Word};

/// Larger tables are not worth a copy.
const MOST_CONSTANTS: usize = 1 << 20;
/// The truth tables of a logic step's three inputs themselves.
pub const INPUTS: [u8; 3] = [0xf0, 0xcc, 0xaa];

/// The result of the step with this index.
pub type Value = usize;

#[derive(Clone, Debug)]
pub enum VectorOperation {
    Row(usize),
    Choice(usize),
    /// By its place among the constants.
    Constant(usize),
    Plain(Opcode, Value, Value),
    Shift {
        is_left: bool,
        value: Value,
        amount: u8,
    },
    /// Any bitwise function of up to three values, by its truth table.
    Logic(u8, Vec<Value>),
    CountOnes(Value),
    /// `yes` in the lanes that pass the test, and `no` in the others.
    Blend {
        test: Test,
        yes: Value,
        no: Value,
    },
    /// Reads the constants from `first` on, at an index that is known to lie within their table.
    Gather {
        first: usize,
        index: Value,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Test {
    pub comparison: Binary,
    pub left: Value,
    pub right: Value,
}

impl VectorOperation {
    pub fn operands(&self) -> Vec<Value> {
        match *self {
            Self::Row(_) | Self::Choice(_) | Self::Constant(_) => Vec::new(),
            Self::Plain(_, left, right) => vec![left, right],
            Self::Shift { value, .. }
            | Self::CountOnes(value)
            | Self::Gather { index: value, .. } => {
                vec![value]
            }
            Self::Logic(_, ref inputs) => inputs.clone(),
            Self::Blend { test, yes, no } => vec![test.left, test.right, yes, no],
        }
    }
}

/// Those that were joined into others are still listed, and nothing uses them.
#[derive(Default)]
pub struct Steps {
    pub steps: Vec<VectorOperation>,
    pub constants: Vec<u64>,
    pub outputs: Vec<(usize, Value)>,
}

/// A function's truth table, once each of its inputs is given a truth table of its own.
pub fn composed(table: u8, inputs: impl IntoIterator<Item = u8>) -> u8 {
    let mut three = [0; 3];
    for (place, input) in three.iter_mut().zip(inputs) {
        *place = input;
    }
    let row = |bit: u8| {
        three
            .iter()
            .fold(0, |row, input| row << 1 | input >> bit & 1)
    };
    (0..8).fold(0, |result, bit| result | (table >> row(bit) & 1) << bit)
}

struct Selector<'a> {
    program: &'a Program,
    /// By word of the program.
    values: Vec<Value>,
    uses: Vec<u32>,
    constants: FxHashMap<u64, Value>,
    chosen: Steps,
}

/// Gives nothing for a program that divides or loops, or whose tables are too large.
pub fn select(program: &Program) -> Option<Steps> {
    let mut selector = Selector {
        program,
        values: Vec::new(),
        uses: program.uses(),
        constants: FxHashMap::default(),
        chosen: Steps::default(),
    };
    for instruction in &program.instructions {
        crate::base::resources::poll_limits(8);
        let value = selector.instruction(instruction)?;
        selector.values.push(value);
    }
    let outputs = program
        .outputs
        .iter()
        .map(|&(place, word)| (place, selector.value(word)))
        .collect();
    Some(Steps {
        outputs,
        ..selector.chosen
    })
}

impl Selector<'_> {
    fn add(&mut self, step: VectorOperation) -> Value {
        self.chosen.steps.push(step);
        self.chosen.steps.len() - 1
    }

    fn value(&self, word: Word) -> Value {
        self.values[word.0 as usize]
    }

    fn known(&self, word: Word) -> Option<u64> {
        if let Instruction::Constant(value) = self.program.instructions[word.0 as usize] {
            Some(value)
        } else {
            None
        }
    }

    fn constant(&mut self, number: u64) -> Value {
        if let Some(&known) = self.constants.get(&number) {
            return known;
        }
        let value = self.add(VectorOperation::Constant(self.chosen.constants.len()));
        self.chosen.constants.push(number);
        self.constants.insert(number, value);
        value
    }

    fn with(&mut self, opcode: Opcode, value: Value, number: u64) -> Value {
        let number = self.constant(number);
        self.add(VectorOperation::Plain(opcode, value, number))
    }

    fn instruction(&mut self, instruction: &Instruction) -> Option<Value> {
        let step = match *instruction {
            Instruction::Constant(number) => return Some(self.constant(number)),
            Instruction::State(row) => VectorOperation::Row(row),
            Instruction::Choice(index) => VectorOperation::Choice(index),
            Instruction::Binary(operation, left, right) => self.binary(operation, left, right)?,
            Instruction::Select(condition, yes, no) => {
                self.choice(condition, self.value(yes), self.value(no))
            }
            Instruction::OnlyIf(condition, word) => {
                let zero = self.constant(0);
                self.choice(condition, self.value(word), zero)
            }
            Instruction::CountOnes(word) => VectorOperation::CountOnes(self.value(word)),
            Instruction::Loop(..) | Instruction::Looped(..) => return None,
            Instruction::Lookup(ref table, index) => {
                let first = self.chosen.constants.len();
                if first + table.values.len() > MOST_CONSTANTS || table.values.is_empty() {
                    return None;
                }
                self.chosen
                    .constants
                    .extend(table.values.iter().map(|&value| value as u64));
                let index = self.with(opcodes::SIGNED_MAX, self.value(index), 0);
                VectorOperation::Gather {
                    first,
                    index: self.with(opcodes::SIGNED_MIN, index, table.values.len() as u64 - 1),
                }
            }
        };
        Some(self.add(step))
    }

    fn binary(&mut self, operation: Binary, left: Word, right: Word) -> Option<VectorOperation> {
        let value = self.value(left);
        let other = self.value(right);
        let is_left = operation != Binary::ShiftRight;
        Some(match (operation, self.known(right)) {
            (Binary::Divide, _) => return None,
            (Binary::And | Binary::Or | Binary::Xor, _) => self.logic(operation, [left, right]),
            (Binary::Add, _) => VectorOperation::Plain(opcodes::ADD, value, other),
            (Binary::Subtract, _) => VectorOperation::Plain(opcodes::SUBTRACT, value, other),
            (Binary::Multiply, Some(factor)) if factor.is_power_of_two() => {
                VectorOperation::Shift {
                    is_left,
                    value,
                    amount: factor.ilog2() as u8,
                }
            }
            (Binary::Multiply, _) => VectorOperation::Plain(opcodes::MULTIPLY, value, other),
            (Binary::ShiftLeft | Binary::ShiftRight, Some(amount)) => VectorOperation::Shift {
                is_left,
                value,
                amount: (amount % 64) as u8,
            },
            (Binary::ShiftLeft | Binary::ShiftRight, None) => {
                let opcode = if is_left {
                    opcodes::SHIFT_LEFT
                } else {
                    opcodes::SHIFT_RIGHT
                };
                VectorOperation::Plain(opcode, value, self.with(opcodes::AND, other, 63))
            }
            (comparison, _) => {
                let test = Test {
                    comparison,
                    left: value,
                    right: other,
                };
                VectorOperation::Blend {
                    test,
                    yes: self.constant(1),
                    no: self.constant(0),
                }
            }
        })
    }

    fn choice(&mut self, condition: Word, yes: Value, no: Value) -> VectorOperation {
        let test = match self.program.instructions[condition.0 as usize] {
            Instruction::Binary(
                comparison @ (Binary::Equal
                | Binary::NotEqual
                | Binary::SignedLess
                | Binary::UnsignedLess),
                left,
                right,
            ) => Test {
                comparison,
                left: self.value(left),
                right: self.value(right),
            },
            _ => Test {
                comparison: Binary::NotEqual,
                left: self.value(condition),
                right: self.constant(0),
            },
        };
        match test.comparison {
            Binary::UnsignedLess if (yes, no) == (test.left, test.right) => {
                VectorOperation::Plain(opcodes::UNSIGNED_MIN, yes, no)
            }
            Binary::SignedLess if (yes, no) == (test.left, test.right) => {
                VectorOperation::Plain(opcodes::SIGNED_MIN, yes, no)
            }
            Binary::SignedLess if (no, yes) == (test.left, test.right) => {
                VectorOperation::Plain(opcodes::SIGNED_MAX, yes, no)
            }
            _ => VectorOperation::Blend { test, yes, no },
        }
    }

    /// An operand as a function of other values, if it may be worked into its user, and else of itself.
    fn as_function(&self, word: Word, opens: bool) -> (u8, Vec<Value>) {
        match &self.chosen.steps[self.value(word)] {
            _ if self.known(word) == Some(u64::MAX) => (u8::MAX, Vec::new()),
            VectorOperation::Logic(table, inputs)
                if inputs.len() == 1 || (opens && self.uses[word.0 as usize] == 1) =>
            {
                (*table, inputs.clone())
            }
            _ => (INPUTS[0], vec![self.value(word)]),
        }
    }

    fn logic(&mut self, operation: Binary, operands: [Word; 2]) -> VectorOperation {
        let joined = [[true, true], [true, false], [false, true], [false, false]]
            .into_iter()
            .find_map(|opens| {
                let parts = [0, 1].map(|side| self.as_function(operands[side], opens[side]));
                let mut inputs = [&parts[0].1[..], &parts[1].1].concat();
                inputs.sort_unstable();
                inputs.dedup();
                (inputs.len() <= 3).then(|| {
                    let input =
                        |value: &Value| INPUTS[inputs.partition_point(|other| other < value)];
                    let [left, right] =
                        parts.map(|(table, own)| composed(table, own.iter().map(input)));
                    (operation.apply(left.into(), right.into()) as u8, inputs)
                })
            });
        let (table, inputs) = joined.expect("two operands that are not opened have two inputs");
        VectorOperation::Logic(table, inputs)
    }
}
