//! A list of programs, ready to run natively or on the interpreter.

use super::Batch;
use super::expansion::Expansion;
use super::program::Program;

/// What to run programs as, where this build and this host allow it. Each falls back on the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Vector,
    Scalar,
    Interpreter,
}

pub struct Code {
    programs: Vec<Program>,
    #[cfg(feature = "native")]
    native: Option<super::native::NativeCode>,
}

impl Code {
    pub fn new(programs: Vec<Program>, expansions: [Option<Expansion>; 2], target: Target) -> Self {
        let wants_native = target != Target::Interpreter;
        #[cfg(not(feature = "native"))]
        let _ = (expansions, wants_native);
        Self {
            #[cfg(feature = "native")]
            native: wants_native.then(|| super::native::NativeCode::compile(&programs, expansions)).flatten(),
            programs,
        }
    }

    pub fn is_native(&self) -> bool {
        #[cfg(feature = "native")]
        return self.native.is_some();
        #[cfg(not(feature = "native"))]
        false
    }

    /// Word operations in all its programs.
    pub fn operations(&self) -> usize {
        self.programs.iter().map(|program| program.instructions.len()).sum()
    }

    /// Word operations in its longest program.
    pub fn longest(&self) -> usize {
        self.programs.iter().map(|program| program.instructions.len()).max().unwrap_or(0)
    }

    /// Adds all the children of the key at `parent`, and counts them, if the mover has a fused routine.
    #[inline(always)]
    pub fn expand(
        &self,
        mover: usize,
        parent: usize,
        scratch: &mut Vec<u64>,
        batch: &mut Batch,
    ) -> Option<usize> {
        #[cfg(feature = "native")]
        return self.native.as_ref()?.expand(mover, parent, scratch, batch);
        #[cfg(not(feature = "native"))]
        {
            let _ = (mover, parent, scratch, batch);
            None
        }
    }

    #[inline(always)]
    pub fn run(
        &self,
        program: usize,
        state: &[u64],
        choices: &[u64],
        output: &mut [u64],
        registers: &mut Vec<u64>,
    ) -> u64 {
        #[cfg(feature = "native")]
        if let Some(result) =
            self.native.as_ref().and_then(|native| native.run(program, state, choices, output))
        {
            return result;
        }
        self.programs[program].interpret(state, choices, output, registers)
    }
}
