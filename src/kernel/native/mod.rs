//! Compiles programs to machine code for the host, with Cranelift.

mod fused;
mod translate;

use cranelift_codegen::Context;
use cranelift_codegen::ir::AbiParam;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, default_libcall_names};

use super::Batch;
use super::expansion::Expansion;
use super::program::{Instruction, Program};
use crate::base::resources::{memory, poll_limits};

/// Compiling takes about 3 µs an instruction, so past these sizes the interpreter starts sooner.
const LONGEST_PROGRAM: usize = 30_000;
const MOST_INSTRUCTIONS: usize = 150_000;
/// About what the code generator holds for each instruction of the program that it is working on.
const BYTES_FOR_EACH: usize = 1000;

type Entry = unsafe extern "C" fn(state: *const u64, choices: *const u64, output: *mut u64) -> u64;

/// An entry point, and how many words it may touch through each of its arguments.
type Function = (Entry, [usize; 3]);

/// Machine code for a list of programs.
pub struct NativeCode {
    programs: Vec<Option<Function>>,
    expansions: [Option<Function>; 2],
    /// The code holds the addresses of these tables.
    _tables: (Vec<Instruction>, [Option<Expansion>; 2]),
    module: parking_lot::Mutex<Option<JITModule>>,
}

struct Assembler {
    module: JITModule,
    context: Context,
    scratch: FunctionBuilderContext,
    instructions: usize,
}

impl Assembler {
    fn new() -> Option<Self> {
        let mut flags = settings::builder();
        let verify = if cfg!(debug_assertions) {
            "true"
        } else {
            "false"
        };
        let chosen = [
            ("opt_level", "speed"),
            ("enable_verifier", verify),
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
        ];
        chosen
            .iter()
            .try_for_each(|(name, value)| flags.set(name, value))
            .ok()?;
        let isa = cranelift_native::builder()
            .ok()?
            .finish(settings::Flags::new(flags))
            .ok()?;
        if isa.pointer_type() != I64 {
            return None;
        }
        let module = JITModule::new(JITBuilder::with_isa(isa, default_libcall_names()));
        Some(Self {
            context: module.make_context(),
            module,
            scratch: FunctionBuilderContext::new(),
            instructions: 0,
        })
    }

    /// Gives nothing for a function that is left to the interpreter.
    fn define(
        &mut self,
        length: usize,
        write: impl FnOnce(&mut FunctionBuilder<'_>),
    ) -> Option<FuncId> {
        let lacks_room = length > 200 && length * BYTES_FOR_EACH > memory::room();
        if length > LONGEST_PROGRAM || self.instructions + length > MOST_INSTRUCTIONS || lacks_room
        {
            return None;
        }
        self.instructions += length + 30;
        poll_limits(100 * (length + 30));
        self.module.clear_context(&mut self.context);
        self.context.func.signature.params = vec![AbiParam::new(I64); 3];
        self.context.func.signature.returns = vec![AbiParam::new(I64)];
        let mut builder = FunctionBuilder::new(&mut self.context.func, &mut self.scratch);
        write(&mut builder);
        builder.finalize(self.module.target_config());
        let function = self
            .module
            .declare_anonymous_function(&self.context.func.signature)
            .ok()?;
        let outcome = self.module.define_function(function, &mut self.context);
        debug_assert!(outcome.is_ok(), "{outcome:?}");
        outcome.ok().map(|()| function)
    }
}

impl NativeCode {
    /// Gives nothing where the host is not supported or forbids executable memory.
    pub fn of_programs(programs: &[Program]) -> Option<Self> {
        Self::compile(programs, programs, [None, None])
    }

    /// As `of_programs`, for the routines that are fused from them.
    pub fn of_expansions(programs: &[Program], expansions: [Option<Expansion>; 2]) -> Option<Self> {
        Self::compile(programs, &[], expansions)
    }

    fn compile(
        programs: &[Program],
        plain: &[Program],
        expansions: [Option<Expansion>; 2],
    ) -> Option<Self> {
        let mut assembler = Assembler::new()?;
        let fused = expansions.each_ref().map(|expansion| {
            let expansion = expansion.as_ref()?;
            let function = assembler.define(expansion.length(programs), |builder| {
                fused::translate(expansion, programs, builder)
            })?;
            let records = expansion.most_children * (Batch::KEY + expansion.words);
            Some((
                function,
                [expansion.words, expansion.lanes.len() / 64, records],
            ))
        });
        let plain = plain.iter().map(|program| {
            let function = assembler.define(program.length(), |builder| {
                translate::function(program, builder)
            })?;
            Some((function, program.extent()))
        });
        let plain: Vec<_> = plain.collect();
        let mut module = assembler.module;
        module.finalize_definitions().ok()?;
        let finish = |defined: Option<(FuncId, [usize; 3])>| {
            let (function, extent) = defined?;
            // SAFETY: the function was defined above with this signature, in the host's calling convention.
            let entry = unsafe {
                std::mem::transmute::<*const u8, Entry>(module.get_finalized_function(function))
            };
            Some((entry, extent))
        };
        let instructions = programs.iter().flat_map(|program| &program.instructions);
        let tables =
            instructions.filter(|instruction| matches!(instruction, Instruction::Lookup(..)));
        Some(Self {
            programs: plain.into_iter().map(finish).collect(),
            expansions: fused.map(finish),
            _tables: (tables.cloned().collect(), expansions),
            module: Some(module).into(),
        })
    }

    /// Runs a program, unless it was left to the interpreter.
    #[inline(always)]
    pub fn run(
        &self,
        program: usize,
        state: &[u64],
        choices: &[u64],
        output: &mut [u64],
    ) -> Option<u64> {
        let (entry, extent) = self.programs[program]?;
        assert!(
            state.len() >= extent[0] && choices.len() >= extent[1] && output.len() >= extent[2]
        );
        // SAFETY: the code touches only the words checked above and its own tables, at a clamped
        // index. It cannot trap, as no divisor is zero. `self` keeps the code and the tables alive.
        Some(unsafe { entry(state.as_ptr(), choices.as_ptr(), output.as_mut_ptr()) })
    }

    /// Adds all the children of the key at `parent`, if the mover has a fused routine.
    #[inline(always)]
    pub fn expand(
        &self,
        mover: usize,
        parent: usize,
        scratch: &mut Vec<u64>,
        batch: &mut Batch,
    ) -> Option<usize> {
        let (entry, [words, legal_words, room]) = self.expansions[mover]?;
        if scratch.len() < legal_words {
            scratch.resize(legal_words, 0);
        }
        let (earlier, output) = batch.split(room);
        let state = &earlier[parent..][..words];
        // SAFETY: as in `run`. Each action has one lane, so it writes at most one record for each, and
        // there is room for those. Its lanes hold the places of constants in its own table.
        let count =
            unsafe { entry(state.as_ptr(), scratch.as_mut_ptr(), output.as_mut_ptr()) } as usize;
        batch.top += count * (Batch::KEY + words);
        Some(count)
    }
}

impl Drop for NativeCode {
    fn drop(&mut self) {
        if let Some(module) = self.module.get_mut().take() {
            // SAFETY: entry points never leave this type, so none can be called after this.
            unsafe { module.free_memory() }
        }
    }
}
