//! Writes an expansion as one function, in which a child never leaves the registers.
//!
//! It takes the position, room for the words of legal moves, and room for the children. It writes the
//! same records as `Generator` does from the separate programs, and returns how many.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, MemFlagsData, Value};
use cranelift_frontend::{FunctionBuilder, Switch, Variable};

use super::translate::{Results, State, entry, inline, with};
use crate::kernel::expansion::{Expansion, Finish};
use crate::kernel::program::{Binary, Program};
use crate::kernel::{Batch, Label};

pub fn translate(expansion: &Expansion, programs: &[Program], builder: &mut FunctionBuilder<'_>) {
    let [state, legal_words, output] = entry(builder);
    let legal = inline(
        &programs[expansion.legal],
        State::Memory(state),
        state,
        builder,
    );
    legal.store(legal_words, builder);
    let [word_offset, bits, count] = [(); 3].map(|()| builder.declare_var(I64));
    let [next_word, test_bits, next_move, end_of_word, exit] =
        [(); 5].map(|()| builder.create_block());
    let zero = builder.ins().iconst(I64, 0);
    builder.def_var(word_offset, zero);
    builder.def_var(count, zero);
    builder.ins().jump(next_word, &[]);

    // 1. Take the next word of legal moves.
    builder.switch_to_block(next_word);
    let offset = builder.use_var(word_offset);
    let address = builder.ins().iadd(legal_words, offset);
    let word = builder.ins().load(I64, MemFlagsData::trusted(), address, 0);
    builder.def_var(bits, word);
    builder.ins().jump(test_bits, &[]);
    builder.switch_to_block(test_bits);
    let left = builder.use_var(bits);
    builder.ins().brif(left, next_move, &[], end_of_word, &[]);

    // 2. Take its lowest bit, and make that child.
    builder.switch_to_block(next_move);
    let below = with(builder, Binary::Subtract, left, 1);
    let rest = builder.ins().band(left, below);
    builder.def_var(bits, rest);
    let bit = builder.ins().ctz(left);
    let first_lane = with(builder, Binary::ShiftLeft, offset, 3);
    let lane = builder.ins().iadd(first_lane, bit);
    let mut writer = FusedEmitter {
        expansion,
        programs,
        builder,
    };
    let (child, applied) = writer.apply(state, lane);

    // 3. Finish it, unless that is done in lanes, and write it down.
    let label = with(writer.builder, Binary::And, applied, !1);
    let record = match &expansion.finish {
        Some(finish) => writer.finish(finish, child, label),
        None => [(0, label)]
            .into_iter()
            .chain((Batch::KEY..).zip(child))
            .collect(),
    };
    let written = builder.use_var(count);
    let place = with(
        builder,
        Binary::Multiply,
        written,
        8 * (Batch::KEY + expansion.words) as u64,
    );
    let address = builder.ins().iadd(output, place);
    Results {
        outputs: record,
        result: label,
    }
    .store(address, builder);
    let written = with(builder, Binary::Add, written, 1);
    builder.def_var(count, written);
    builder.ins().jump(test_bits, &[]);

    builder.switch_to_block(end_of_word);
    let offset = with(builder, Binary::Add, offset, 8);
    builder.def_var(word_offset, offset);
    let end = builder.ins().iconst(I64, expansion.lanes.len() as i64 / 8);
    let has_more = builder.ins().icmp(IntCC::UnsignedLessThan, offset, end);
    builder.ins().brif(has_more, next_word, &[], exit, &[]);
    builder.switch_to_block(exit);
    let written = builder.use_var(count);
    builder.ins().return_(&[written]);
    builder.seal_all_blocks();
}

struct FusedEmitter<'a, 'b> {
    expansion: &'a Expansion,
    programs: &'a [Program],
    builder: &'a mut FunctionBuilder<'b>,
}

impl FusedEmitter<'_, '_> {
    fn address(&mut self, table: &[u64], index: Value) -> Value {
        let offset = with(self.builder, Binary::ShiftLeft, index, 3);
        with(self.builder, Binary::Add, offset, table.as_ptr() as u64)
    }

    /// Runs the program that `choice` picks, and gives its outputs and its result.
    fn pick(
        &mut self,
        choice: Value,
        options: &[usize],
        state: State<'_>,
        choices: Value,
    ) -> (Vec<Value>, Value) {
        let outputs = self.programs[options[0]].outputs.len();
        let variables: Vec<Variable> = (0..=outputs)
            .map(|_| self.builder.declare_var(I64))
            .collect();
        let blocks: Vec<Block> = options
            .iter()
            .map(|_| self.builder.create_block())
            .collect();
        let joined = self.builder.create_block();
        let mut switch = Switch::new();
        for (place, &block) in blocks.iter().enumerate().skip(1) {
            switch.set_entry(place as u128, block);
        }
        switch.emit(self.builder, choice, blocks[0]);
        for (&program, block) in options.iter().zip(blocks) {
            self.builder.switch_to_block(block);
            let Results { outputs, result } =
                inline(&self.programs[program], state, choices, self.builder);
            for &(place, value) in outputs.iter() {
                self.builder.def_var(variables[place + 1], value);
            }
            self.builder.def_var(variables[0], result);
            self.builder.ins().jump(joined, &[]);
        }
        self.builder.switch_to_block(joined);
        let mut values: Vec<Value> = variables
            .iter()
            .map(|&variable| self.builder.use_var(variable))
            .collect();
        (values.split_off(1), values[0])
    }

    fn apply(&mut self, state: Value, lane: Value) -> (Vec<Value>, Value) {
        let address = self.address(&self.expansion.lanes, lane);
        let entry = self
            .builder
            .ins()
            .load(I64, MemFlagsData::trusted(), address, 0);
        let body = with(self.builder, Binary::And, entry, u32::MAX.into());
        let first_constant = with(self.builder, Binary::ShiftRight, entry, 32);
        let constants = self.address(&self.expansion.constants, first_constant);
        self.pick(
            body,
            &self.expansion.bodies,
            State::Memory(state),
            constants,
        )
    }

    /// Folds a child unless it is slight, and gives its label.
    fn fold(&mut self, fold: &Program, child: &mut [Value], label: Value) -> Value {
        let arguments = |child: &[Value], label| {
            Vec::from_iter(child.iter().copied().chain([label]).map(BlockArg::Value))
        };
        let [folding, joined] = [(); 2].map(|()| self.builder.create_block());
        let is_slight = with(self.builder, Binary::And, label, 1 << Label::SLIGHT_SHIFT);
        self.builder
            .ins()
            .brif(is_slight, joined, &arguments(child, label), folding, &[]);
        self.builder.switch_to_block(folding);
        let folded = inline(fold, State::Values(child), label, self.builder);
        for &(word, value) in folded.outputs.iter() {
            child[word] = value;
        }
        let swapped = with(
            self.builder,
            Binary::ShiftLeft,
            folded.result,
            Label::SWAPPED_SHIFT,
        );
        let label = self.builder.ins().bor(label, swapped);
        self.builder.ins().jump(joined, &arguments(child, label));
        self.builder.switch_to_block(joined);
        child.fill_with(|| self.builder.append_block_param(joined, I64));
        self.builder.append_block_param(joined, I64)
    }

    /// Labels, folds and hashes a child, and gives the words of its record.
    fn finish(
        &mut self,
        finish: &Finish,
        mut child: Vec<Value>,
        applied: Value,
    ) -> Vec<(usize, Value)> {
        let address = self.expansion.turn_address;
        let turn = with(
            self.builder,
            Binary::ShiftRight,
            child[address / 64],
            address as u64 % 64,
        );
        let turn = with(self.builder, Binary::And, turn, 1);
        let options: Vec<usize> = finish.examine.iter().flatten().copied().collect();
        // None of these programs reads a choice, so any value serves for their address.
        let (_, examined) = self.pick(turn, &options, State::Values(&child), turn);
        let findings = with(self.builder, Binary::And, examined, Label::RATING | 3);
        let mut label = self.builder.ins().bxor(applied, findings);
        if let Some(fold) = finish.fold {
            label = self.fold(&self.programs[fold], &mut child, label);
        }
        let hash = inline(&finish.hash, State::Values(&child), turn, self.builder).result;
        [label, hash].into_iter().chain(child).enumerate().collect()
    }
}
