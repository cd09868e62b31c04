//! A game as word operations on a packed position.
//!
//! `layout` packs the variables, `bits` rewrites the rules to read the packed form, `shapes` finds
//! conditions that are shifts of each other, `lower` and `lanes` emit word operations, and
//! `compile` assembles them into programs. `native` turns those into machine code.

mod bits;
mod claims;
mod code;
mod compile;
mod folding;
mod generator;
mod hashing;
mod lanes;
mod layout;
mod lower;
#[cfg(feature = "native")]
mod native;
mod program;
mod shapes;
mod successors;

pub use claims::{Arguments, Cells, ClaimKernel, Outlook};
pub use generator::Generator;
pub use hashing::KeyForm;
pub use layout::{Layout, field_width};
pub use successors::{Batch, Child, Status, Successors, Walk};

use crate::analysis::Symmetries;
use crate::model::game::{Game, Player};
use code::Code;
use compile::{Compiler, SideCode};

/// What a kernel computes for a search beyond the rules themselves.
#[derive(Clone, Debug, Default)]
pub struct Extras {
    pub symmetries: Symmetries,
    /// Whether to rate each child by how many moves it leaves each player.
    pub mobility: bool,
}

pub struct Kernel {
    pub layout: Layout,
    pub code: Code,
    sides: [SideCode; 2],
    /// The program that gives a position's least symmetric image, if there are symmetries.
    fold: Option<usize>,
    cursor_words: usize,
    longest_program: usize,
}

impl Kernel {
    pub fn new(game: &Game, extras: &Extras, wants_native: bool) -> Self {
        let layout = Layout::new(game);
        let mut compiler = Compiler::new(game, &layout);
        let sides = Player::BOTH.map(|player| compiler.side(player, extras.mobility));
        let (mut programs, Symmetries { maps, is_impartial }) = (compiler.programs, &extras.symmetries);
        let fold = (*is_impartial || !maps.is_empty()).then_some(programs.len());
        programs.extend(fold.map(|_| folding::program(&layout, maps, *is_impartial)));
        let loops = sides.iter().flat_map(|side| &side.looped).map(|looped| looped.windows.len()).max();
        let code = Code::new(programs, wants_native);
        Self {
            longest_program: code.longest(),
            code,
            sides,
            fold,
            layout,
            cursor_words: loops.map_or(0, |loops| 3 + 2 * loops),
        }
    }

    #[inline(always)]
    fn side(&self, key: &[u64]) -> &SideCode {
        &self.sides[self.layout.turn(key).index()]
    }
}
