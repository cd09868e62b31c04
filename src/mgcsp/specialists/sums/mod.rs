//! The specialists in games that fall into parts.
//!
//! Where both players have the same moves, each part has a Grundy value: the least number that no position
//! after a move in it has. By Sprague and Grundy's theorem, the mover loses exactly where the values of
//! the parts cancel bit by bit. Where the moves differ, `packings` counts them instead.

mod heaps;
mod packings;
mod regions;
mod splits;

use std::sync::Arc;

use super::{Specialist, SpecialistBuilder};
use crate::analysis::{Heap, Placements, Splits};
use crate::base::resources::Stop;
use crate::mgcsp::families::Packings;
use crate::mgcsp::score::Mark;
use crate::rules::model::game::{Game, Player};

pub const MOST_PACKING_WORDS: usize = 4;

/// A position's parts that still have a move.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sum {
    pub parts: Vec<Part>,
    /// Whether the parts are regions, which play cuts off, or else heaps.
    pub has_regions: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    /// In ascending order.
    pub variables: Vec<usize>,
    pub worth: Worth,
}

impl Sum {
    /// That of the whole, if each part has one.
    pub fn grundy_value(&self) -> Option<u32> {
        self.parts
            .iter()
            .try_fold(0, |total, part| match part.worth {
                Worth::Grundy(value) => Some(total ^ value),
                Worth::Moves(_) | Worth::Open => None,
            })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Worth {
    Grundy(u32),
    /// By player: the moves there that the other cannot prevent, and the most that there is room for.
    Moves([(u32, u32); 2]),
    /// A limit stopped the search for its Grundy value.
    Open,
}

/// The mark of a position whose mover does or does not win.
fn outcome(mover: Player, wins: bool) -> Mark {
    if wins {
        Mark::at_least(1)
    } else {
        Mark::at_most(-1)
    }
    .seen_by(mover)
}

fn least_absent(values: &[u32]) -> u32 {
    let mut is_taken = vec![false; values.len() + 1];
    for &value in values
        .iter()
        .filter(|&&value| value as usize <= values.len())
    {
        is_taken[value as usize] = true;
    }
    is_taken.iter().take_while(|&&is_taken| is_taken).count() as u32
}

pub fn of_splits(splits: Splits) -> Box<dyn Specialist> {
    Box::new(splits::Splitter::new(splits))
}

pub fn of_heaps(game: &Arc<Game>, heaps: Vec<Heap>) -> Box<dyn Specialist> {
    Box::new(heaps::Heaps::new(game, heaps))
}

pub fn of_placements(
    builder: &SpecialistBuilder<'_>,
    placements: Placements,
) -> Result<Box<dyn Specialist>, Stop> {
    Ok(
        match (placements.is_impartial(), placements.all.len().div_ceil(64)) {
            (true, ..=1) => Box::new(regions::Regions::<1>::new(builder, placements)?),
            (true, 2) => Box::new(regions::Regions::<2>::new(builder, placements)?),
            (true, ..=8) => Box::new(regions::Regions::<8>::new(builder, placements)?),
            (true, _) => Box::new(regions::Regions::<{ Placements::MOST / 64 }>::new(
                builder, placements,
            )?),
            (false, _) if Packings::<1>::fits(&placements) => {
                Box::new(packings::Counter::<1>::new(builder, placements)?)
            }
            (false, _) if Packings::<2>::fits(&placements) => {
                Box::new(packings::Counter::<2>::new(builder, placements)?)
            }
            (false, _) => Box::new(packings::Counter::<MOST_PACKING_WORDS>::new(
                builder, placements,
            )?),
        },
    )
}

/// The variables that some placements depend on.
fn variables_of(placements: &Placements, members: impl Iterator<Item = usize>) -> Vec<usize> {
    let variables = members.flat_map(|member| placements.all[member].needs.keys().copied());
    Vec::from_iter(std::collections::BTreeSet::from_iter(variables))
}
