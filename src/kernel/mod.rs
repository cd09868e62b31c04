//! A game as word operations on a packed position.
//!
//! `layout` packs the variables, `bits` rewrites the rules to read the packed form, `shapes` finds
//! conditions that are shifts of each other, `lower` and `lanes` emit word operations, and
//! `compile` assembles them into programs. `native` turns those into machine code.

mod bits;
mod compile;
mod generator;
mod lanes;
mod layout;
mod lower;
#[cfg(feature = "native")]
mod native;
mod program;
mod shapes;
mod successors;

pub use generator::Generator;
pub use layout::Layout;
pub use successors::{Batch, Child, Status, Successors, Walk};

use crate::model::game::{Game, Player};
use compile::{Compiler, SideCode};
use program::Program;

pub struct Kernel {
    pub layout: Layout,
    sides: [SideCode; 2],
    programs: Vec<Program>,
    cursor_words: usize,
    #[cfg(feature = "native")]
    native: Option<native::NativeCode>,
}

impl Kernel {
    /// A kernel that the interpreter runs.
    pub fn new(game: &Game) -> Self {
        let layout = Layout::new(game);
        let mut compiler = Compiler::new(game, &layout);
        let sides = Player::BOTH.map(|player| compiler.side(player));
        let loops = sides.iter().flat_map(|side| &side.looped).map(|looped| looped.windows.len()).max();
        Self {
            programs: compiler.programs,
            sides,
            layout,
            cursor_words: loops.map_or(0, |loops| 3 + 2 * loops),
            #[cfg(feature = "native")]
            native: None,
        }
    }

    /// The same kernel as machine code, where this build and this host allow it.
    pub fn with_native_code(self) -> Self {
        Self {
            #[cfg(feature = "native")]
            native: native::NativeCode::compile(&self.programs),
            ..self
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

    #[inline(always)]
    fn side(&self, key: &[u64]) -> &SideCode {
        &self.sides[self.layout.turn(key).index()]
    }

    #[inline(always)]
    fn run(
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
