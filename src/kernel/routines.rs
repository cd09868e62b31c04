//! Lets programs that differ only in their constants share one body.
//!
//! Most moves of a board game are one move on other squares. With one body for them all there is
//! less to compile, and no jump to mispredict from one child to the next.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::program::{Instruction, Program};

/// A program, and where its constants start. A shared program reads those as its choices.
#[derive(Clone, Copy, Debug, Default)]
pub struct Routine {
    pub program: u32,
    pub constants: u32,
}

#[derive(Default)]
pub struct Routines {
    pub programs: Vec<Program>,
    pub routines: Vec<Routine>,
    pub constants: Vec<u64>,
    /// Each body with its constants blanked, and its users with theirs.
    shared: IndexMap<Program, Vec<(usize, Vec<u64>)>, FxBuildHasher>,
}

impl Routines {
    /// Gives the routine's number.
    pub fn add(&mut self, program: Program) -> usize {
        self.routines.push(Routine {
            program: self.programs.len() as u32,
            constants: 0,
        });
        self.programs.push(program);
        self.routines.len() - 1
    }

    /// As `add`, for a program that reads no choices. It can be run only after `share`.
    pub fn add_alike(&mut self, mut program: Program) -> usize {
        let constants =
            program
                .instructions
                .iter_mut()
                .filter_map(|instruction| match instruction {
                    Instruction::Constant(value) => Some(std::mem::take(value)),
                    _ => None,
                });
        let user = (self.routines.len(), constants.collect());
        self.shared.entry(program).or_default().push(user);
        self.routines.push(Routine::default());
        self.routines.len() - 1
    }

    /// Makes one program of each body. A constant that all its users agree on stays in it.
    pub fn share(&mut self) {
        for (mut program, users) in std::mem::take(&mut self.shared) {
            let blanks = program
                .instructions
                .iter_mut()
                .filter(|instruction| matches!(instruction, Instruction::Constant(_)));
            let mut varying = Vec::new();
            for (place, instruction) in blanks.enumerate() {
                let first = users[0].1[place];
                if users.iter().all(|(_, constants)| constants[place] == first) {
                    *instruction = Instruction::Constant(first);
                } else {
                    *instruction = Instruction::Choice(varying.len());
                    varying.push(place);
                }
            }
            for (routine, constants) in users {
                self.routines[routine] = Routine {
                    program: self.programs.len() as u32,
                    constants: self.constants.len() as u32,
                };
                self.constants
                    .extend(varying.iter().map(|&place| constants[place]));
            }
            self.programs.push(program);
        }
    }
}
