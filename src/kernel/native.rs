//! Compiles programs to machine code for the host, with Cranelift.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, InstBuilder, MemFlagsData, Value};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};

use super::program::{Binary, Instruction, Program, Word};
use crate::resources::{heed, memory};

/// Compiling takes about 3 µs an instruction, so past these sizes the interpreter starts sooner.
const LONGEST_PROGRAM: usize = 30_000;
const MOST_INSTRUCTIONS: usize = 400_000;
/// About what the code generator holds for each instruction of the program that it is working on.
const BYTES_FOR_EACH: usize = 1000;

type Entry = unsafe extern "C" fn(state: *const u64, choices: *const u64, output: *mut u64) -> u64;

/// Machine code for a list of programs.
pub struct NativeCode {
    /// By program: its entry point, and how many words of state, choices and output it touches.
    entries: Vec<Option<(Entry, [usize; 3])>>,
    /// The code holds the addresses of these tables.
    _tables: Vec<Instruction>,
    module: std::sync::Mutex<Option<JITModule>>,
}

impl NativeCode {
    /// Gives nothing where the host is not supported or forbids executable memory.
    pub fn compile(programs: &[Program]) -> Option<Self> {
        let mut flags = settings::builder();
        let verify = if cfg!(debug_assertions) { "true" } else { "false" };
        let chosen = [
            ("opt_level", "speed"),
            ("enable_verifier", verify),
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
        ];
        chosen.iter().try_for_each(|(name, value)| flags.set(name, value)).ok()?;
        let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
        if isa.pointer_type() != I64 {
            return None;
        }
        let mut module = JITModule::new(JITBuilder::with_isa(isa, default_libcall_names()));
        let (mut context, mut scratch) = (module.make_context(), FunctionBuilderContext::new());
        let (mut functions, mut total) = (Vec::new(), 0);
        for program in programs {
            let length = program.instructions.len();
            let lacks_room = length > 200 && length * BYTES_FOR_EACH > memory::room();
            if length > LONGEST_PROGRAM || total + length > MOST_INSTRUCTIONS || lacks_room {
                functions.push(None);
                continue;
            }
            total += length + 30;
            heed(100 * (length + 30));
            context.func.signature.params = vec![AbiParam::new(I64); 3];
            context.func.signature.returns = vec![AbiParam::new(I64)];
            let mut builder = FunctionBuilder::new(&mut context.func, &mut scratch);
            translate(program, &mut builder);
            builder.finalize(module.target_config());
            let function = module.declare_anonymous_function(&context.func.signature).ok()?;
            module.define_function(function, &mut context).ok()?;
            module.clear_context(&mut context);
            functions.push(Some(function));
        }
        module.finalize_definitions().ok()?;
        let entries = functions.iter().zip(programs).map(|(function, program)| {
            // SAFETY: the function was defined above with this signature, in the host's calling convention.
            let entry = unsafe {
                std::mem::transmute::<*const u8, Entry>(module.get_finalized_function((*function)?))
            };
            Some((entry, program.extent()))
        });
        let instructions = programs.iter().flat_map(|program| &program.instructions);
        let tables = instructions
            .filter(|instruction| matches!(instruction, Instruction::Lookup(..)))
            .cloned()
            .collect();
        Some(Self { entries: entries.collect(), _tables: tables, module: Some(module).into() })
    }

    /// Runs a program, unless it was left to the interpreter.
    #[inline(always)]
    pub fn run(&self, program: usize, state: &[u64], choices: &[u64], output: &mut [u64]) -> Option<u64> {
        let (entry, extent) = self.entries[program]?;
        assert!(state.len() >= extent[0] && choices.len() >= extent[1] && output.len() >= extent[2]);
        // SAFETY: the code touches only the words checked above and its own tables, at a clamped
        // index. It cannot trap, as no divisor is zero. `self` keeps the code and the tables alive.
        Some(unsafe { entry(state.as_ptr(), choices.as_ptr(), output.as_mut_ptr()) })
    }
}

impl Drop for NativeCode {
    fn drop(&mut self) {
        if let Some(module) = self.module.get_mut().ok().and_then(Option::take) {
            // SAFETY: entry points never leave this type, so none can be called after this.
            unsafe { module.free_memory() }
        }
    }
}

fn translate(program: &Program, builder: &mut FunctionBuilder<'_>) {
    let block = builder.create_block();
    builder.append_block_params_for_function_params(block);
    builder.switch_to_block(block);
    builder.seal_block(block);
    let [state, choices, output] = [0, 1, 2].map(|index| builder.block_params(block)[index]);
    let flags = MemFlagsData::trusted();
    let mut values: Vec<Value> = Vec::new();
    for instruction in &program.instructions {
        let read = |word: &Word| values[word.0 as usize];
        values.push(match instruction {
            Instruction::Constant(value) => builder.ins().iconst(I64, *value as i64),
            Instruction::State(index) => builder.ins().load(I64, flags, state, 8 * *index as i32),
            Instruction::Choice(index) => builder.ins().load(I64, flags, choices, 8 * *index as i32),
            Instruction::Binary(operation, left, right) => {
                binary(builder, *operation, read(left), read(right))
            }
            Instruction::Select(condition, yes, no) => {
                builder.ins().select(read(condition), read(yes), read(no))
            }
            Instruction::CountOnes(word) => builder.ins().popcnt(read(word)),
            Instruction::Lookup(table, index) => {
                let constants = [0, table.values.len() as i64 - 1, 3, table.values.as_ptr() as i64];
                let [first, last, shift, start] = constants.map(|value| builder.ins().iconst(I64, value));
                let index = builder.ins().smax(read(index), first);
                let index = builder.ins().smin(index, last);
                let offset = builder.ins().ishl(index, shift);
                let address = builder.ins().iadd(start, offset);
                builder.ins().load(I64, flags, address, 0)
            }
        });
    }
    for &(place, word) in &program.outputs {
        builder.ins().store(flags, values[word.0 as usize], output, 8 * place as i32);
    }
    builder.ins().return_(&[values[program.result.0 as usize]]);
}

fn binary(builder: &mut FunctionBuilder<'_>, operation: Binary, left: Value, right: Value) -> Value {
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
