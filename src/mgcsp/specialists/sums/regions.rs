//! Grundy values of regions, in a game of placements that both players share.
//!
//! A *region* is a set of live placements of which none bars, or is barred by, a live one outside it. Its
//! value depends only on which of its members bar which, so regions of one shape share their marks,
//! wherever they lie. A mark bounds the value.
//!
//! The largest region needs no value. As Lemoine and Viennot showed, it is no more work to value the others
//! and ask whether its own is their total, and that is settled by one child with that value.
//!
//! If a symmetry pairs off a region's members, and none bars its partner, the second player can answer each
//! with its partner. The value is then 0.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Part, Sum, Worth, outcome, variables_of};
use crate::analysis::Placements;
use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::kernel::{KeyForm, host};
use crate::mgcsp::bit_set::{BitSet, Unions};
use crate::mgcsp::score::{Mark, Score};
use crate::mgcsp::specialists::notes::Notes;
use crate::mgcsp::specialists::{Keep, Specialist, SpecialistBuilder};
use crate::mgcsp::store::Store;
use crate::mgcsp::{Technique, remoteness};
use crate::rules::lang::with_stack;
use crate::rules::model::game::{Game, Player, Position};

/// The shapes that are remembered may take this fraction of the memory.
const SHARE_FOR_SHAPES: usize = 64;

struct RegionGame<const WORDS: usize> {
    game: Arc<Game>,
    placements: Placements,
    bars: Vec<BitSet<WORDS>>,
    /// Those that a placement bars, and those that bar it.
    clashes: Vec<BitSet<WORDS>>,
    all_clashes: Unions<WORDS>,
    images: Vec<Unions<WORDS>>,
    ranks: Vec<usize>,
    /// A symmetry by its place among those, and the placements that it does not pair off.
    pairings: Vec<(usize, BitSet<WORDS>)>,
}

pub struct Regions<const WORDS: usize> {
    rules: Arc<RegionGame<WORDS>>,
    notes: Notes,
    /// By the hash of a shape: the first region that was met with it.
    shapes: FxHashMap<u64, BitSet<WORDS>>,
}

/// A position: its largest region, and the rest of its placements.
#[derive(Clone, Copy)]
struct Split<const WORDS: usize> {
    largest: BitSet<WORDS>,
    rest: BitSet<WORDS>,
}

impl<const WORDS: usize> RegionGame<WORDS> {
    fn new(builder: &SpecialistBuilder<'_>, placements: Placements) -> Self {
        let bars = Vec::from_iter(
            placements
                .all
                .iter()
                .map(|own| BitSet::from_iter(own.bars.iter().copied())),
        );
        let mut clashes = bars.clone();
        for (member, barred) in bars.iter().enumerate() {
            for other in barred.members() {
                clashes[other] |= BitSet::only(member);
            }
        }
        let maps = if builder.uses(Technique::Symmetry) {
            placements.symmetries()
        } else {
            Vec::new()
        };
        let image = |map: &Vec<usize>| {
            Unions::new(&Vec::from_iter(
                map.iter().map(|&image| BitSet::only(image)),
            ))
        };
        let unpaired = |map: &Vec<usize>| {
            (0..map.len())
                .filter(|&own| map[map[own]] != own || clashes[own].contains(map[own]))
                .collect()
        };
        Self {
            game: builder.game.clone(),
            images: maps.iter().map(image).collect(),
            pairings: maps
                .iter()
                .map(unpaired)
                .enumerate()
                .filter(|_| builder.uses(Technique::Pairing))
                .collect(),
            all_clashes: Unions::new(&clashes),
            ranks: remoteness::ranks(&placements),
            placements,
            bars,
            clashes,
        }
    }

    fn live(&self, position: &Position) -> BitSet<WORDS> {
        self.placements.live(position).collect()
    }

    /// Takes one region out of some placements.
    #[inline(always)]
    fn take_region(&self, live: &mut BitSet<WORDS>) -> Option<BitSet<WORDS>> {
        let mut region = self.clashes[live.first()?] & *live;
        let mut fresh = region;
        while !fresh.is_empty() && region != *live {
            let near = if WORDS <= 2 {
                self.all_clashes.of(fresh)
            } else {
                fresh.union_of(&self.clashes)
            };
            fresh = (near & *live) - region;
            region |= fresh;
        }
        *live -= region;
        Some(region)
    }

    /// The largest region is given as its least image.
    #[inline(always)]
    fn split(&self, live: BitSet<WORDS>) -> Split<WORDS> {
        let mut left = live;
        let mut largest = BitSet::EMPTY;
        while left.count() > largest.count()
            && let Some(region) = self.take_region(&mut left)
        {
            largest = if region.count() > largest.count() {
                region
            } else {
                largest
            };
        }
        Split {
            largest: self.least_image(largest),
            rest: live - largest,
        }
    }

    #[inline(always)]
    fn least_image(&self, region: BitSet<WORDS>) -> BitSet<WORDS> {
        self.images
            .iter()
            .fold(region, |least, image| least.min(image.of(region)))
    }

    #[inline(always)]
    fn is_paired_off(&self, region: BitSet<WORDS>) -> bool {
        self.pairings.iter().any(|&(map, unpaired)| {
            !region.meets(unpaired) && self.images[map].of(region) == region
        })
    }

    /// For each member in turn, the places among the members of those that it bars.
    fn shape(&self, region: BitSet<WORDS>, shape: &mut Vec<u16>) {
        let mut places = [[0; 64]; WORDS];
        let places = places.as_flattened_mut();
        for (member, place) in region.members().zip(1..) {
            places[member] = place;
        }
        shape.clear();
        for member in region.members() {
            for other in (self.bars[member] & region).members() {
                shape.push(places[other]);
            }
            shape.push(0);
        }
    }
}

impl<const WORDS: usize> Regions<WORDS> {
    pub fn new(builder: &SpecialistBuilder<'_>, placements: Placements) -> Result<Self, Stop> {
        let bits = if WORDS == 1 {
            placements.all.len().max(1) as u32
        } else {
            64
        };
        let store = builder.store(KeyForm { words: WORDS, bits })?;
        Ok(Self::with(
            Arc::new(RegionGame::new(builder, placements)),
            store,
        ))
    }

    fn with(rules: Arc<RegionGame<WORDS>>, store: Arc<Store>) -> Self {
        Self {
            rules,
            notes: Notes::new(store),
            shapes: FxHashMap::default(),
        }
    }

    /// What is known of a region's value. It is at most its number of moves.
    #[inline(always)]
    fn bounds(&mut self, region: BitSet<WORDS>) -> Mark {
        match region.count() as Score {
            count @ (0 | 1) => Mark::exactly(count),
            _ if self.rules.is_paired_off(region) => Mark::exactly(0),
            count => self.notes.get(&region.0).meet(Mark {
                lower: 0,
                upper: count,
            }),
        }
    }

    /// The first region of this shape to have been met, which may be this one.
    fn model_for(&mut self, region: BitSet<WORDS>) -> BitSet<WORDS> {
        let mut shape = Vec::with_capacity(512);
        let mut models_shape = Vec::new();
        self.rules.shape(region, &mut shape);
        let hash = std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, &shape);
        let has_room =
            self.shapes.len() * (8 + 8 * WORDS) < self.notes.store.budget.limit / SHARE_FOR_SHAPES;
        match self.shapes.get(&hash) {
            Some(&model) if model != region => {
                self.rules.shape(model, &mut models_shape);
                if models_shape == shape { model } else { region }
            }
            None if has_room => *self.shapes.entry(hash).or_insert(region),
            _ => region,
        }
    }

    /// Bounds on a region's value that are exact, or else above `most`.
    fn narrow(
        &mut self,
        region: BitSet<WORDS>,
        most: Score,
        control: &Control,
    ) -> Result<Mark, Stop> {
        let is_open = |mark: Mark| mark.lower < mark.upper && mark.lower <= most;
        let first_work = self.notes.work;
        let mut mark = self.bounds(region);
        if !is_open(mark) {
            return Ok(mark);
        }
        let model = self.model_for(region);
        mark = mark.meet(self.bounds(model));
        if is_open(mark) {
            self.notes.enter(region.count().into(), control)?;
            let children = self.children(region);
            while is_open(mark) {
                mark = if with_stack(|| self.has_child_with(&children, mark.lower, control))? {
                    Mark {
                        lower: mark.lower + 1,
                        ..mark
                    }
                } else {
                    Mark::exactly(mark.lower)
                };
            }
            self.notes.put(&model.0, mark, first_work);
        }
        self.notes.put(&region.0, mark, first_work);
        Ok(mark)
    }

    /// The smallest come first, as they are the soonest settled, and then the moves nearest the middle.
    fn children(&mut self, region: BitSet<WORDS>) -> Vec<Split<WORDS>> {
        let rules = &*self.rules;
        let notes = &mut self.notes;
        host::with_bit_instructions(
            #[inline(always)]
            || {
                let mut children = Vec::with_capacity(region.count() as usize);
                for member in region.members() {
                    let child = rules.split(region - rules.bars[member]);
                    notes.prefetch(&child.largest.0);
                    children.push((
                        (child.largest.count(), Reverse(rules.ranks[member] as u16)),
                        child,
                    ));
                }
                children.sort_by_key(|child| child.0);
                children.into_iter().map(|child| child.1).collect()
            },
        )
    }

    fn has_child_with(
        &mut self,
        children: &[Split<WORDS>],
        value: Score,
        control: &Control,
    ) -> Result<bool, Stop> {
        let mut open = Vec::new();
        for child in children {
            let wanted = value ^ self.total(child.rest, control)?;
            match self.bounds(child.largest) {
                mark if mark == Mark::exactly(wanted) => return Ok(true),
                mark if (mark.lower..=mark.upper).contains(&wanted) => {
                    open.push((child.largest, wanted))
                }
                _ => {}
            }
        }
        for (region, wanted) in open {
            if self.narrow(region, wanted, control)? == Mark::exactly(wanted) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The value of some regions together.
    fn total(&mut self, mut live: BitSet<WORDS>, control: &Control) -> Result<Score, Stop> {
        let mut total = 0;
        while let Some(region) = self.rules.take_region(&mut live) {
            total ^= self
                .narrow(self.rules.least_image(region), Score::MAX, control)?
                .lower;
        }
        Ok(total)
    }

    fn reporting<T>(
        &mut self,
        control: &Control,
        work: impl FnOnce(&mut Self) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let outcome = control.catch_stop(|| work(self));
        self.notes.report(control);
        outcome
    }
}

impl<const WORDS: usize> Specialist for Regions<WORDS> {
    fn observer(&self) -> Box<dyn Specialist> {
        Box::new(Self::with(self.rules.clone(), self.notes.store.clone()))
    }

    fn known(&mut self, position: &Position) -> Mark {
        let Split { largest, mut rest } = self.rules.split(self.rules.live(position));
        let own = self.bounds(largest);
        let mut total = Some(0);
        while let Some(region) = self.rules.take_region(&mut rest) {
            let mark = self.bounds(self.rules.least_image(region));
            total = total
                .filter(|_| mark.lower == mark.upper)
                .map(|total| total ^ mark.lower);
        }
        self.notes.rest();
        match total {
            Some(total) if own == Mark::exactly(total) => outcome(position.turn(), false),
            Some(total) if !(own.lower..=own.upper).contains(&total) => {
                outcome(position.turn(), true)
            }
            _ => Mark::UNKNOWN,
        }
    }

    fn prove(
        &mut self,
        position: &Position,
        _: Player,
        _: Score,
        control: &Control,
    ) -> Result<Option<Mark>, Stop> {
        let Split { largest, rest } = self.rules.split(self.rules.live(position));
        self.reporting(control, |regions| {
            let total = regions.total(rest, control)?;
            Ok(Some(outcome(
                position.turn(),
                regions.narrow(largest, total, control)? != Mark::exactly(total),
            )))
        })
    }

    fn hints(
        &mut self,
        _: &Position,
        children: &[Position],
        _: &Control,
    ) -> Result<Vec<i64>, Stop> {
        let size = |child| self.rules.split(self.rules.live(child)).largest.count();
        Ok(children
            .iter()
            .map(|child| -i64::from(size(child)))
            .collect())
    }

    fn sum(&mut self, position: &Position, control: &Control) -> Option<Sum> {
        let mut live = self.rules.live(position);
        let mut regions = Vec::from_iter(std::iter::from_fn(|| self.rules.take_region(&mut live)));
        // A large region could use up the limits.
        regions.sort_by_key(|region| region.count());
        let mut parts = Vec::from_iter(regions.into_iter().map(|region| {
            let value = self.reporting(control, |regions| regions.total(region, control));
            Part {
                variables: variables_of(&self.rules.placements, region.members()),
                worth: value.map_or(Worth::Open, |value| Worth::Grundy(value as u32)),
            }
        }));
        parts.sort_by(|one, other| one.variables.cmp(&other.variables));
        Some(Sum {
            parts,
            has_regions: true,
        })
    }

    /// A mark of a position can only say whether a value is 0.
    fn export(&mut self, most: usize, keep: &mut Keep<'_>) {
        self.notes.store.each_costliest(most, |key, mark, work| {
            let live = Vec::from_iter(BitSet::<WORDS>::from_words(key).members());
            if let Some(wins) = mark.reaches(1)
                && let Some(position) =
                    self.rules
                        .placements
                        .position_with(&self.rules.game, &live, Player::First)
            {
                keep(&position, outcome(Player::First, wins), work);
            }
        });
    }

    fn import(&mut self, position: &Position, mark: Mark, work: u32, control: &Control) {
        let Split { largest, rest } = self.rules.split(self.rules.live(position));
        if let Some(wins) = mark
            .seen_by(position.turn())
            .reaches(1)
            .filter(|_| rest.is_empty())
        {
            let value = if wins {
                Mark::at_least(1)
            } else {
                Mark::exactly(0)
            };
            self.notes.store.add(&largest.0, value, work, control);
        }
    }
}
