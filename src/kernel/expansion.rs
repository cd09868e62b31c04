//! The parts of one routine that expands a position: its legal moves, and each child with its status,
//! its rating, its least image and its hash.

use super::compile::{SideCode, WRITTEN_WHOLE};
use super::layout::Layout;
use super::program::Program;
use super::routines::Routines;
use super::sieve::Lane;

/// Past this many instructions, the calls between programs no longer matter.
const LONGEST: usize = 20_000;

/// Programs are named by their numbers.
#[cfg_attr(
    not(feature = "native"),
    allow(dead_code, reason = "only native code is fused")
)]
pub struct Expansion {
    pub words: usize,
    pub turn_address: usize,
    pub legal: usize,
    /// For each bit that `legal` writes: the place of its program in `bodies`, and above that, from
    /// bit 32, the place of its constants.
    pub lanes: Vec<u64>,
    pub constants: Vec<u64>,
    pub bodies: Vec<usize>,
    pub most_children: usize,
    /// Without it, the children are left as `apply` makes them, for a `Finisher`.
    pub finish: Option<Finish>,
}

#[cfg_attr(
    not(feature = "native"),
    allow(dead_code, reason = "only native code is fused")
)]
pub struct Finish {
    /// By the player to move in the child. It is missing where no move leads to that player.
    pub examine: [Option<usize>; 2],
    pub fold: Option<usize>,
    pub hash: Program,
}

impl Expansion {
    /// Gives nothing unless the moves are found by one test, and a position fits in registers.
    pub fn plan(
        layout: &Layout,
        sides: &[SideCode; 2],
        mover: usize,
        routines: &Routines,
    ) -> Option<Self> {
        let side = &sides[mover];
        if layout.words > WRITTEN_WHOLE
            || side.apply.is_empty()
            || side.needs_search_for_moves()
            || !side.stages.is_empty()
        {
            return None;
        }
        let mut bodies = indexmap::IndexSet::new();
        let lanes = side.sieves[0].lanes.iter().flatten().map(|lane| {
            let Lane::Action(action) = *lane else {
                unreachable!("there is only one sieve")
            };
            let routine = routines.routines[side.apply[action as usize]];
            bodies.insert_full(routine.program as usize).0 as u64
                | u64::from(routine.constants) << 32
        });
        let expansion = Self {
            words: layout.words,
            turn_address: layout.turn_address,
            legal: routines.routines[side.sieves[0].routine].program as usize,
            lanes: lanes.collect(),
            constants: routines.constants.clone(),
            bodies: bodies.into_iter().collect(),
            most_children: side.apply.len(),
            finish: None,
        };
        (expansion.length(&routines.programs) <= LONGEST).then_some(expansion)
    }

    /// The same routine, going on to finish each child, if one test also finds the replies.
    pub fn finishing(
        mut self,
        layout: &Layout,
        sides: &[SideCode; 2],
        mover: usize,
        fold: Option<usize>,
        routines: &Routines,
    ) -> Option<Self> {
        let program = |routine: usize| routines.routines[routine].program as usize;
        let examine = [0, 1].map(|next| {
            (next != mover || sides[mover].may_keep_turn).then(|| program(sides[next].examine))
        });
        self.finish = Some(Finish {
            examine,
            fold: fold.map(program),
            hash: layout.form.program(),
        });
        (!sides[1 - mover].needs_search_for_moves() && self.length(&routines.programs) <= LONGEST)
            .then_some(self)
    }

    pub fn length(&self, programs: &[Program]) -> usize {
        let finish = self
            .finish
            .iter()
            .flat_map(|finish| finish.examine.iter().flatten().chain(&finish.fold));
        let parts = self.bodies.iter().chain(finish).chain([&self.legal]);
        parts.map(|&program| programs[program].length()).sum()
    }
}
