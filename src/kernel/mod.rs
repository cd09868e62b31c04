//! A game as word operations on a packed position.
//!
//! `layout` packs the variables, `bits` rewrites the rules to read the packed form, `shapes` finds
//! conditions that are shifts of each other, `lower`, `lanes`, `alignment` and `closures` emit word
//! operations, and `compile` assembles them into programs. `native` turns those into machine code, and
//! fuses them into one `expansion` where it can. `finishing` does most of that in `vector` lanes. A `generator` runs them.
//! `bulk` and `columns` serve work that visits every position.

mod alignment;
mod backend;
mod bits;
mod bulk;
mod canonical;
mod claims;
mod closures;
mod code;
mod columns;
mod compile;
mod costs;
mod dead_cells;
mod expansion;
mod finishing;
mod folding;
mod generator;
mod hashing;
mod label;
mod lanes;
mod layout;
mod lower;
mod machine;
#[cfg(feature = "native")]
mod native;
mod odometer;
mod ordering;
mod program;
mod propagated;
mod routines;
mod shapes;
mod sieve;
mod steps;
mod successors;
mod vector;
mod witnesses;
mod writes;

pub use backend::{SuccessorKind, bulk, generator, successors, target};
pub use bulk::{Bulk, Children};
pub use claims::{Arguments, BoardKeys, Cells, ClaimKernel, ClaimScratch, Outlook};
pub use code::Target;
pub use columns::{Columns, HEIGHT, Sheet};
pub use costs::Costs;
pub use generator::Generator;
pub use hashing::KeyForm;
pub use label::Label;
pub use layout::{Layout, Storage, field_width};
pub use ordering::{Ordering, Rating};
pub use successors::{Batch, Status, Successors, Walk};
pub use vector::host;

use crate::analysis::{Spending, Symmetries};
use crate::rules::model::game::Game;
use canonical::Canonical;
use code::Code;
use compile::{Compiler, SideCode};
use expansion::Expansion;
use finishing::Finisher;
use odometer::Odometer;
use routines::Routine;

/// What a kernel computes for a search beyond the rules themselves.
#[derive(Clone, Debug, Default)]
pub struct Extras {
    pub symmetries: Symmetries,
    pub spending: Option<Spending>,
    pub ordering: Ordering,
    /// Each variable with its blank value. With few of these left, a position is not worth a mark.
    pub blanks: Vec<(usize, i64)>,
    pub counts_points: bool,
}

pub struct Kernel {
    pub layout: Layout,
    pub code: Code,
    routines: Vec<Routine>,
    constants: Vec<u64>,
    sides: [SideCode; 2],
    /// The routine that gives a position's least image, without its dead cells, if there is any other.
    fold: Option<usize>,
    /// It picks among the images of a large group, after that routine.
    canonical: Option<Canonical>,
    /// By mover.
    finishers: [Option<Finisher>; 2],
    points: Option<usize>,
    cursor_words: usize,
    longest_program: usize,
    operations_for_a_child: usize,
}

impl Kernel {
    pub fn new(game: &Game, extras: &Extras, target: Target) -> Self {
        let layout = Layout::new(game);
        let (extended, witnesses) = witnesses::with_witnesses(game);
        let mut compiler = Compiler::new(&extended, &layout, extras);
        let points = game
            .score
            .filter(|_| extras.counts_points)
            .map(|score| compiler.points(score));
        let clearing = extras
            .spending
            .as_ref()
            .map(|spending| compiler.clearing(spending));
        let (sides, mut routines) = compiler.sides(&witnesses);
        let mut symmetries = extras.symmetries.clone();
        let canonical = symmetries
            .large_group
            .take()
            .map(|group| Canonical::of_positions(&group, &layout));
        if canonical
            .as_ref()
            .is_some_and(Canonical::takes_every_position)
        {
            symmetries.maps.clear();
            symmetries.exchanges.clear();
        }
        let fold = (!symmetries.is_empty() || clearing.is_some())
            .then(|| routines.add(folding::program(&layout, &symmetries, clearing.as_ref())));
        let finishers = [0, 1].map(|mover| {
            (target == Target::Vector)
                .then(|| Finisher::new(&layout, &sides, mover, fold, &routines))
                .flatten()
        });
        let expansions = [0, 1].map(|mover| {
            let expansion = Expansion::plan(&layout, &sides, mover, &routines)?;
            if finishers[mover].is_some() {
                Some(expansion)
            } else {
                expansion.finishing(&layout, &sides, mover, fold, &routines)
            }
        });
        let loops = sides
            .iter()
            .flat_map(|side| &side.looped)
            .map(|looped| looped.windows.len())
            .max();
        let of_side = |side: &SideCode| side.operations_for_a_child(fold, &routines);
        let operations_for_a_child = sides.iter().map(of_side).sum::<usize>() / 2;
        let code = Code::new(routines.programs, expansions, target);
        Self {
            longest_program: code.longest(),
            operations_for_a_child,
            code,
            routines: routines.routines,
            constants: routines.constants,
            sides,
            fold,
            canonical,
            finishers,
            points,
            layout,
            cursor_words: loops.map_or(0, Odometer::cursor_words),
        }
    }

    /// Whether any of it runs in vector lanes.
    pub fn has_vectors(&self) -> bool {
        self.finishers.iter().any(Option::is_some)
    }

    #[inline(always)]
    fn side(&self, key: &[u64]) -> &SideCode {
        &self.sides[self.layout.turn(key).index()]
    }
}
