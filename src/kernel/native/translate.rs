//! Turns a program's word operations into Cranelift's instructions.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{BlockArg, InstBuilder, MemFlagsData, Value};
use cranelift_frontend::FunctionBuilder;
use rustc_hash::FxHashMap;

use crate::kernel::program::{Binary, Instruction, Program, Word};

/// Where a program finds the position.
#[derive(Clone, Copy)]
pub enum State<'a> {
    Memory(Value),
    Values(&'a [Value]),
}

pub struct Results {
    pub outputs: Vec<(usize, Value)>,
    pub result: Value,
}

impl Results {
    pub fn store(&self, output: Value, builder: &mut FunctionBuilder<'_>) {
        for &(place, value) in &self.outputs {
            builder
                .ins()
                .store(MemFlagsData::trusted(), value, output, 8 * place as i32);
        }
    }
}

/// Starts a function, and gives its arguments.
pub fn entry(builder: &mut FunctionBuilder<'_>) -> [Value; 3] {
    let block = builder.create_block();
    builder.append_block_params_for_function_params(block);
    builder.switch_to_block(block);
    builder.seal_block(block);
    [0, 1, 2].map(|index| builder.block_params(block)[index])
}

/// A function that only runs one program.
pub fn function(program: &Program, builder: &mut FunctionBuilder<'_>) {
    let [state, choices, output] = entry(builder);
    let results = inline(program, State::Memory(state), choices, builder);
    results.store(output, builder);
    builder.ins().return_(&[results.result]);
}

/// Adds a program to the current block. `choices` is an address, and is unused if it reads none.
pub fn inline(
    program: &Program,
    state: State<'_>,
    choices: Value,
    builder: &mut FunctionBuilder<'_>,
) -> Results {
    let flags = MemFlagsData::trusted();
    let mut values = Vec::<Value>::new();
    let mut looped = FxHashMap::default();
    for instruction in &program.instructions {
        let read = |word: &Word| values[word.0 as usize];
        values.push(match instruction {
            Instruction::Constant(value) => builder.ins().iconst(I64, *value as i64),
            Instruction::State(index) => match state {
                State::Memory(address) => {
                    builder.ins().load(I64, flags, address, 8 * *index as i32)
                }
                State::Values(words) => words[*index],
            },
            Instruction::Choice(index) => {
                builder.ins().load(I64, flags, choices, 8 * *index as i32)
            }
            Instruction::Binary(operation, left, right) => {
                binary(builder, *operation, read(left), read(right))
            }
            Instruction::Select(condition, yes, no) => {
                builder.ins().select(read(condition), read(yes), read(no))
            }
            Instruction::OnlyIf(condition, word) => only_if(read(condition), read(word), builder),
            Instruction::CountOnes(word) => builder.ins().popcnt(read(word)),
            Instruction::Loop(body, words) => {
                let outputs = repeat(body, words.iter().map(read).collect(), builder);
                looped.entry(values.len()).or_insert(outputs)[0]
            }
            Instruction::Looped(word, place) => looped[&(word.0 as usize)][*place],
            Instruction::Lookup(table, index) => {
                let constants = [
                    0,
                    table.values.len() as i64 - 1,
                    3,
                    table.values.as_ptr() as i64,
                ];
                let [first, last, shift, start] =
                    constants.map(|value| builder.ins().iconst(I64, value));
                let index = builder.ins().smax(read(index), first);
                let index = builder.ins().smin(index, last);
                let offset = builder.ins().ishl(index, shift);
                let address = builder.ins().iadd(start, offset);
                builder.ins().load(I64, flags, address, 0)
            }
        });
    }
    let outputs = program
        .outputs
        .iter()
        .map(|&(place, word)| (place, values[word.0 as usize]));
    Results {
        outputs: outputs.collect(),
        result: values[program.result.0 as usize],
    }
}

/// Cranelift computes a value in the block that first needs it, so the work for `word` moves behind the branch.
fn only_if(condition: Value, word: Value, builder: &mut FunctionBuilder<'_>) -> Value {
    let [needed, joined] = [(); 2].map(|()| builder.create_block());
    let zero = builder.ins().iconst(I64, 0);
    let result = builder.append_block_param(joined, I64);
    builder
        .ins()
        .brif(condition, needed, &[], joined, &[BlockArg::Value(zero)]);
    builder.seal_block(needed);
    builder.switch_to_block(needed);
    builder.ins().jump(joined, &[BlockArg::Value(word)]);
    builder.seal_block(joined);
    builder.switch_to_block(joined);
    result
}

/// Adds a loop, and gives the outputs of its last round.
fn repeat(body: &Program, mut state: Vec<Value>, builder: &mut FunctionBuilder<'_>) -> Vec<Value> {
    let [round, exit] = [(); 2].map(|()| builder.create_block());
    let carried = &mut state[..body.outputs.len()];
    builder.ins().jump(
        round,
        &Vec::from_iter(carried.iter().map(|&value| BlockArg::Value(value))),
    );
    carried.fill_with(|| builder.append_block_param(round, I64));
    builder.switch_to_block(round);
    // A loop reads no choices, so any value serves for their address.
    let Results { outputs, result } = inline(body, State::Values(&state), state[0], builder);
    let next = Vec::from_iter(outputs.iter().map(|&(_, value)| BlockArg::Value(value)));
    builder.ins().brif(result, round, &next, exit, &[]);
    builder.seal_block(round);
    builder.seal_block(exit);
    builder.switch_to_block(exit);
    outputs.into_iter().map(|(_, value)| value).collect()
}

/// A binary operation whose right side is a constant.
pub fn with(
    builder: &mut FunctionBuilder<'_>,
    operation: Binary,
    left: Value,
    right: u64,
) -> Value {
    let right = builder.ins().iconst(I64, right as i64);
    binary(builder, operation, left, right)
}

fn binary(
    builder: &mut FunctionBuilder<'_>,
    operation: Binary,
    left: Value,
    right: Value,
) -> Value {
    let comparison = match operation {
        Binary::And => return builder.ins().band(left, right),
        Binary::Or => return builder.ins().bor(left, right),
        Binary::Xor => return builder.ins().bxor(left, right),
        Binary::Add => return builder.ins().iadd(left, right),
        Binary::Subtract => return builder.ins().isub(left, right),
        Binary::Multiply => return builder.ins().imul(left, right),
        Binary::ShiftLeft => return builder.ins().ishl(left, right),
        Binary::ShiftRight => return builder.ins().ushr(left, right),
        Binary::Divide => {
            let one = builder.ins().iconst(I64, 1);
            let divisor = builder.ins().select(right, right, one);
            return builder.ins().udiv(left, divisor);
        }
        Binary::Equal => IntCC::Equal,
        Binary::NotEqual => IntCC::NotEqual,
        Binary::SignedLess => IntCC::SignedLessThan,
        Binary::UnsignedLess => IntCC::UnsignedLessThan,
    };
    let truth = builder.ins().icmp(comparison, left, right);
    builder.ins().uextend(I64, truth)
}
