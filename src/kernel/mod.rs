//! A game as word operations on a packed position.
//!
//! `layout` packs the variables, `bits` rewrites the rules to read the packed form, `shapes` finds
//! conditions that are shifts of each other, `lower` and `lanes` emit word operations, and
//! `compile` assembles them into programs. `native` turns those into machine code, and
//! fuses them into one `expansion` where it can. A `generator` runs them.

mod bits;
mod claims;
mod code;
mod compile;
mod expansion;
mod folding;
mod generator;
mod hashing;
mod label;
mod lanes;
mod layout;
mod lower;
#[cfg(feature = "native")]
mod native;
mod odometer;
mod ordering;
mod program;
mod routines;
mod shapes;
mod sieve;
mod successors;

pub use claims::{Arguments, Cells, ClaimKernel, Outlook};
pub use generator::Generator;
pub use hashing::KeyForm;
pub use label::Label;
pub use layout::{Layout, field_width};
pub use ordering::{Ordering, Rating};
pub use successors::{Batch, Status, Successors, Walk};

use crate::analysis::Symmetries;
use crate::model::game::Game;
use code::Code;
use compile::{Compiler, SideCode};
use expansion::Expansion;
use odometer::Odometer;
use routines::Routine;

/// What a kernel computes for a search beyond the rules themselves.
#[derive(Clone, Debug, Default)]
pub struct Extras {
    pub symmetries: Symmetries,
    pub ordering: Ordering,
    pub counts_points: bool,
}

pub struct Kernel {
    pub layout: Layout,
    pub code: Code,
    routines: Vec<Routine>,
    constants: Vec<u64>,
    sides: [SideCode; 2],
    /// The routine that gives a position's least symmetric image, if there are symmetries.
    fold: Option<usize>,
    points: Option<usize>,
    cursor_words: usize,
    longest_program: usize,
}

impl Kernel {
    pub fn new(game: &Game, extras: &Extras, wants_native: bool) -> Self {
        let layout = Layout::new(game);
        let mut compiler = Compiler::new(game, &layout, extras.ordering);
        let points = game.score.filter(|_| extras.counts_points).map(|score| compiler.points(score));
        let (sides, mut routines) = compiler.sides();
        let symmetries = &extras.symmetries;
        let fold = (!symmetries.is_empty()).then(|| routines.add(folding::program(&layout, symmetries)));
        let expansions = [0, 1].map(|mover| Expansion::plan(&layout, &sides, mover, fold, &routines));
        let loops = sides.iter().flat_map(|side| &side.looped).map(|looped| looped.windows.len()).max();
        let code = Code::new(routines.programs, expansions, wants_native);
        Self {
            longest_program: code.longest(),
            code,
            routines: routines.routines,
            constants: routines.constants,
            sides,
            fold,
            points,
            layout,
            cursor_words: loops.map_or(0, Odometer::cursor_words),
        }
    }

    #[inline(always)]
    fn side(&self, key: &[u64]) -> &SideCode {
        &self.sides[self.layout.turn(key).index()]
    }
}
