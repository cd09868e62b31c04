//! A list of programs, ready to run natively or on the interpreter.

#[cfg(feature = "native")]
use std::sync::{OnceLock, atomic::AtomicUsize, atomic::Ordering::Relaxed};

use super::Batch;
use super::expansion::Expansion;
#[cfg(feature = "native")]
use super::native::NativeCode;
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
    native: Native,
}

#[cfg(feature = "native")]
struct Native {
    expansions: Option<NativeCode>,
    /// Beside vector code these may hardly be run at all, so they are interpreted at first.
    programs: OnceLock<Option<NativeCode>>,
    /// The operations to interpret before that.
    patience: AtomicUsize,
}

impl Code {
    pub fn new(programs: Vec<Program>, expansions: [Option<Expansion>; 2], target: Target) -> Self {
        #[cfg(not(feature = "native"))]
        let _ = (expansions, target);
        Self {
            #[cfg(feature = "native")]
            native: Native::new(&programs, expansions, target),
            programs,
        }
    }

    /// Whether its programs run as machine code once they are in use.
    pub fn is_native(&self) -> bool {
        #[cfg(feature = "native")]
        return self.native.compiled(&self.programs).is_some();
        #[cfg(not(feature = "native"))]
        false
    }

    /// Word operations in all its programs.
    pub fn operations(&self) -> usize {
        operations(&self.programs)
    }

    pub fn length_of(&self, program: usize) -> usize {
        self.programs[program].length()
    }

    /// Word operations in its longest program.
    pub fn longest(&self) -> usize {
        self.programs
            .iter()
            .map(|program| program.length())
            .max()
            .unwrap_or(0)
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
        return self
            .native
            .expansions
            .as_ref()?
            .expand(mover, parent, scratch, batch);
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
        if let Some(Some(native)) = self.native.programs.get()
            && let Some(result) = native.run(program, state, choices, output)
        {
            return result;
        }
        self.interpret(program, state, choices, output, registers)
    }

    #[inline(never)]
    fn interpret(
        &self,
        program: usize,
        state: &[u64],
        choices: &[u64],
        output: &mut [u64],
        registers: &mut Vec<u64>,
    ) -> u64 {
        let program = &self.programs[program];
        #[cfg(feature = "native")]
        self.native
            .spend(program.instructions.len(), &self.programs);
        program.interpret(state, choices, output, registers)
    }
}

fn operations(programs: &[Program]) -> usize {
    programs.iter().map(|program| program.length()).sum()
}

#[cfg(feature = "native")]
impl Native {
    /// Compiling an operation takes about as long as interpreting it twice this many times.
    const RUNS_BEFORE_COMPILING: usize = 300;

    fn new(programs: &[Program], expansions: [Option<Expansion>; 2], target: Target) -> Self {
        let is_fused = target != Target::Interpreter && expansions.iter().any(Option::is_some);
        Self {
            expansions: is_fused
                .then(|| NativeCode::of_expansions(programs, expansions))
                .flatten(),
            programs: match target {
                Target::Vector => OnceLock::new(),
                Target::Scalar => NativeCode::of_programs(programs).into(),
                Target::Interpreter => None.into(),
            },
            patience: (Self::RUNS_BEFORE_COMPILING * operations(programs)).into(),
        }
    }

    fn compiled(&self, programs: &[Program]) -> Option<&NativeCode> {
        self.programs
            .get_or_init(|| NativeCode::of_programs(programs))
            .as_ref()
    }

    fn spend(&self, operations: usize, programs: &[Program]) {
        let take = |left: usize| left.checked_sub(operations + 1);
        if self.programs.get().is_none()
            && self.patience.fetch_update(Relaxed, Relaxed, take).is_err()
        {
            self.compiled(programs);
        }
    }
}
