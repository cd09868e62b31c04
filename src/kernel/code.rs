//! A list of programs, ready to run natively or on the interpreter.

use super::program::Program;

pub struct Code {
    programs: Vec<Program>,
    #[cfg(feature = "native")]
    native: Option<super::native::NativeCode>,
}

impl Code {
    /// It is native if that is asked for, and this build and this host allow it.
    pub fn new(programs: Vec<Program>, wants_native: bool) -> Self {
        #[cfg(not(feature = "native"))]
        let _ = wants_native;
        Self {
            #[cfg(feature = "native")]
            native: wants_native.then(|| super::native::NativeCode::compile(&programs)).flatten(),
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
