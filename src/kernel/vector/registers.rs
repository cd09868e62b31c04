//! Gives each value of some steps a register, and writes the instructions.
//!
//! When the registers run out, the value that is needed furthest ahead goes to a row of scratch.

use super::encoding as opcodes;
use super::encoding::{Assembly, Base, Operand, Register};
use super::steps::{INPUTS, Steps, Value, VectorOperation, composed};
use crate::base::resources::poll_limits;

const REGISTERS: usize = 32;

#[derive(Clone, Default)]
struct Place {
    register: Option<Register>,
    memory: Option<Operand>,
    /// The steps that will still read it, the soonest last.
    uses: Vec<usize>,
}

struct Allocator {
    assembly: Assembly,
    places: Vec<Place>,
    /// By register.
    held: [Option<Value>; REGISTERS],
    first_scratch: usize,
    scratch: usize,
    free_scratch: Vec<Operand>,
}

/// The code for so many lanes, and the rows of scratch that it needs after the `outputs`.
pub fn write(steps: &Steps, outputs: usize, lanes: usize) -> (Vec<u8>, usize) {
    let mut places = vec![Place::default(); steps.steps.len()];
    let mut stores = vec![Vec::new(); places.len()];
    for &(row, value) in steps.outputs.iter() {
        stores[value].push(row);
    }
    for (index, step) in steps.steps.iter().enumerate().rev() {
        poll_limits(4);
        if !places[index].uses.is_empty() || !stores[index].is_empty() {
            for operand in step.operands() {
                places[operand].uses.push(index);
            }
            // Until it has been stored, a value counts as a user of itself.
            places[index].uses.push(index);
        }
    }
    let mut writer = Allocator {
        assembly: Assembly::new(lanes),
        places,
        held: [None; REGISTERS],
        first_scratch: outputs,
        scratch: 0,
        free_scratch: Vec::new(),
    };
    for (index, step) in steps.steps.iter().enumerate() {
        poll_limits(8);
        if writer.places[index].uses.is_empty() {
            continue;
        }
        writer.step(index, step);
        for &row in &stores[index] {
            let register = writer.register(index);
            writer
                .assembly
                .store(register, Operand::Row(Base::Output, row));
        }
        writer.release(&[index]);
    }
    (writer.assembly.finish(), writer.scratch)
}

impl Allocator {
    /// Gives a value a register, whose content is then lost.
    fn claim(&mut self, value: Value) -> Register {
        let next_use = |&register: &usize| {
            self.held[register].map_or(usize::MAX, |held| {
                let uses = &self.places[held].uses;
                uses[uses.len() - 1]
            })
        };
        let register = (0..REGISTERS)
            .max_by_key(next_use)
            .expect("there are registers");
        if let Some(evicted) = self.held[register].replace(value) {
            self.places[evicted].register = None;
            if self.places[evicted].memory.is_none() {
                let row = self.free_scratch.pop().unwrap_or_else(|| {
                    self.scratch += 1;
                    Operand::Row(Base::Output, self.first_scratch + self.scratch - 1)
                });
                self.assembly.store(register as Register, row);
                self.places[evicted].memory = Some(row);
            }
        }
        *self.places[value].register.insert(register as Register)
    }

    fn operand(&self, value: Value) -> Operand {
        let Place {
            register, memory, ..
        } = self.places[value];
        register
            .map(Operand::Register)
            .or(memory)
            .expect("a value is kept until its last use")
    }

    fn register(&mut self, value: Value) -> Register {
        match self.operand(value) {
            Operand::Register(register) => register,
            memory => {
                let register = self.claim(value);
                self.assembly.load(register, memory);
                register
            }
        }
    }

    /// Counts off one use of each, and frees what has had its last.
    fn release(&mut self, values: &[Value]) {
        for &value in values {
            let place = &mut self.places[value];
            place.uses.pop();
            if place.uses.is_empty() {
                if let Some(register) = place.register.take() {
                    self.held[usize::from(register)] = None;
                }
                self.free_scratch.extend(
                    place
                        .memory
                        .filter(|row| matches!(row, Operand::Row(Base::Output, _))),
                );
            }
        }
    }

    /// A register for a result that may overwrite its operands. They must all be in place by now.
    fn claim_after(&mut self, result: Value, operands: &[Value]) -> Register {
        // A row of scratch that the instruction is about to read must not be written first.
        let free_before = self.free_scratch.len();
        self.release(operands);
        let freed = self.free_scratch.split_off(free_before);
        let register = self.claim(result);
        self.free_scratch.extend(freed);
        register
    }

    fn step(&mut self, result: Value, step: &VectorOperation) {
        match *step {
            VectorOperation::Row(row) => {
                self.places[result].memory = Some(Operand::Row(Base::Input, row))
            }
            VectorOperation::Choice(index) => {
                self.places[result].memory = Some(Operand::Word(Base::Choices, index))
            }
            VectorOperation::Constant(index) => {
                self.places[result].memory = Some(Operand::Word(Base::Constants, index))
            }
            VectorOperation::Plain(opcode, left, right) => {
                let first = self.register(left);
                let second = self.operand(right);
                let target = self.claim_after(result, &[left, right]);
                self.assembly.binary(opcode, target, first, second);
            }
            VectorOperation::Shift {
                is_left,
                value,
                amount,
            } => {
                let source = self.operand(value);
                let target = self.claim_after(result, &[value]);
                self.assembly.shift(is_left, target, source, amount);
            }
            VectorOperation::CountOnes(value) => {
                let source = self.operand(value);
                let target = self.claim_after(result, &[value]);
                self.assembly.binary(opcodes::COUNT_ONES, target, 0, source);
            }
            VectorOperation::Logic(table, ref inputs) => self.logic(result, table, inputs),
            VectorOperation::Blend { test, yes, no } => {
                let left = self.register(test.left);
                let otherwise = self.register(no);
                self.assembly
                    .compare(test.comparison, left, self.operand(test.right));
                let chosen = self.operand(yes);
                let target = self.claim_after(result, &step.operands());
                self.assembly.blend(target, otherwise, chosen);
            }
            VectorOperation::Gather { first, index } => {
                let indices = self.register(index);
                let target = self.claim(result);
                self.assembly.gather(target, first, indices);
                self.release(&[index]);
            }
        }
    }

    /// The instruction overwrites the first of its three inputs, and only the last may be in memory.
    fn logic(&mut self, result: Value, table: u8, inputs: &[Value]) {
        let mut order = inputs.to_vec();
        order.sort_by_key(|&value| {
            (
                self.places[value].register.is_none(),
                self.places[value].uses.len(),
            )
        });
        let roles = &INPUTS[3 - order.len()..];
        let role = |value: &Value| roles[order.iter().take_while(|other| *other != value).count()];
        let table = composed(table, inputs.iter().map(role));
        let &[.., last] = &order[..] else {
            unreachable!("a function of nothing is a constant")
        };
        let middle = self.register(order[order.len().saturating_sub(2)]);
        let target = match order[..] {
            [first, _, _] if self.places[first].uses.len() == 1 => {
                let register = self.register(first);
                self.release(&[first]);
                self.held[usize::from(register)] = Some(result);
                *self.places[result].register.insert(register)
            }
            [first, _, _] => {
                let register = self.claim(result);
                self.assembly.load(register, self.operand(first));
                self.release(&[first]);
                register
            }
            _ => {
                let source = self.operand(last);
                let target = self.claim_after(result, inputs);
                return self.assembly.logic(table, target, middle, source);
            }
        };
        self.assembly
            .logic(table, target, middle, self.operand(last));
        self.release(&order[1..]);
    }
}
