//! Runs a program on up to eight inputs at once, with AVX-512.
//!
//! The children of a position all go through the same straight-line program, so each can take one
//! lane. Cranelift has no vectors this wide, and programs need only a dozen kinds of instruction, so
//! they are written here: `steps` picks them, `registers` places their values, and `encoding` spells them.

mod encoding;
pub mod host;
mod registers;
mod steps;

use memmap2::{Mmap, MmapMut};

use super::program::Program;
use crate::base::resources::memory::Mapped;

pub const LANES: usize = 8;
/// Code that is longer than this would not stay in any cache.
const LONGEST_PROGRAM: usize = 300_000;

/// One word for each lane.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Row(pub [u64; LANES]);

type Entry = unsafe extern "C" fn(
    input: *const Row,
    choices: *const u64,
    output: *mut Row,
    constants: *const u64,
);

pub struct VectorCode {
    code: Mmap,
    _counted: Mapped,
    /// Where the code for all the lanes starts. That for half of them, which is quicker, comes first.
    whole: usize,
    constants: Vec<u64>,
    /// The rows of input, the choices, and the rows of output and scratch that it touches.
    extent: [usize; 3],
}

impl VectorCode {
    /// Gives nothing unless this build, this host and the program allow it. The program's result is dropped.
    pub fn compile(program: &Program) -> Option<Self> {
        if !host::has_vectors() || program.instructions.len() > LONGEST_PROGRAM {
            return None;
        }
        let steps = steps::select(program)?;
        let mut extent = program.extent();
        let (mut bytes, scratch) = registers::write(&steps, extent[2], LANES / 2);
        let whole = bytes.len().next_multiple_of(64);
        bytes.resize(whole, 0);
        bytes.extend(registers::write(&steps, extent[2], LANES).0);
        extent[2] += scratch;
        let mut code = MmapMut::map_anon(bytes.len()).ok()?;
        code.copy_from_slice(&bytes);
        let code = code.make_exec().ok()?;
        let _counted = Mapped::new(bytes.len());
        Some(Self {
            code,
            _counted,
            whole,
            constants: steps.constants,
            extent,
        })
    }

    /// Runs the program on at least the first `lanes` lanes. Each word of state and of output is a row,
    /// and all lanes have the same choices. `output` grows as needed.
    #[inline(always)]
    pub fn run(&self, lanes: usize, input: &[Row], choices: &[u64], output: &mut Vec<Row>) {
        assert!(input.len() >= self.extent[0] && choices.len() >= self.extent[1]);
        if output.len() < self.extent[2] {
            output.resize(self.extent[2], Row::default());
        }
        let start = if lanes > LANES / 2 { self.whole } else { 0 };
        // SAFETY: `compile` wrote a function of this type there, of instructions that the host has. It
        // touches only the rows and choices checked above, and its constants, at clamped indices. The
        // calling convention lets it change every register that it uses.
        unsafe {
            let entry = std::mem::transmute::<*const u8, Entry>(self.code.as_ptr().add(start));
            entry(
                input.as_ptr(),
                choices.as_ptr(),
                output.as_mut_ptr(),
                self.constants.as_ptr(),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::program::{Binary, Builder, Instruction, Word};
    use crate::rules::model::graph::Table;

    fn any_word(random: &mut fastrand::Rng) -> u64 {
        [
            random.u64(..),
            random.u64(..3),
            random.u64(..130),
            u64::MAX - random.u64(..2),
            1 << random.u32(..64),
        ][random.usize(..5)]
    }

    /// It has more live values than there are registers.
    fn any_program(random: &mut fastrand::Rng) -> Program {
        use Binary::*;
        let mut builder = Builder::default();
        let inputs = (0..4)
            .map(Instruction::State)
            .chain((0..2).map(Instruction::Choice));
        let mut words: Vec<Word> = inputs.map(|input| builder.emit(input)).collect();
        for _ in 0..random.usize(1..400) {
            let [a, b, c] = [(); 3].map(|()| match random.u32(..6) {
                0 => builder.constant(any_word(random)),
                1 | 2 => words[words.len() - 1 - random.usize(..3)],
                _ => words[random.usize(..words.len())],
            });
            let comparison = [Equal, NotEqual, SignedLess, UnsignedLess][random.usize(..4)];
            words.push(match random.u32(..14) {
                0 => builder.select(a, b, c),
                1 => {
                    let test = builder.binary(comparison, a, b);
                    let options = [a, b, c];
                    builder.select(test, options[random.usize(..3)], options[random.usize(..3)])
                }
                2 => builder.emit(Instruction::CountOnes(a)),
                3 => builder.emit(Instruction::Lookup(
                    Table::new(vec![5, -9, 1 << 40, 0]).into(),
                    a,
                )),
                4 if random.bool() => builder.only_if(a, b),
                4 => builder.binary(comparison, a, b),
                5..9 => builder.binary(
                    [Add, Subtract, Multiply, ShiftLeft, ShiftRight][random.usize(..5)],
                    a,
                    b,
                ),
                _ => builder.binary([And, Or, Xor, Xor][random.usize(..4)], a, b),
            });
        }
        let outputs = words
            .iter()
            .copied()
            .filter(|_| random.u32(..4) == 0)
            .enumerate()
            .collect();
        builder.finish(outputs, words[0])
    }

    #[test]
    fn every_lane_gets_what_the_interpreter_gives() {
        crate::tests::for_seeds(1000, |random| {
            let program = any_program(random);
            let code = VectorCode::compile(&program);
            assert_eq!(code.is_some(), host::has_vectors());
            let Some(code) = code else { return };
            let input = [(); 4].map(|()| Row([(); LANES].map(|()| any_word(random))));
            let choices = [any_word(random), any_word(random)];
            let lanes = random.usize(1..=LANES);
            let mut output = Vec::new();
            code.run(lanes, &input, &choices, &mut output);
            for lane in 0..lanes {
                let mut expected = vec![0; program.outputs.len()];
                program.interpret(
                    &input.map(|row| row.0[lane]),
                    &choices,
                    &mut expected,
                    &mut Vec::new(),
                );
                let found = Vec::from_iter(output[..expected.len()].iter().map(|row| row.0[lane]));
                assert_eq!(found, expected, "{program:?}");
            }
        });
    }
}
