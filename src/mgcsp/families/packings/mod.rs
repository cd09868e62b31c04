//! The family of games of placements in which the players' moves differ. `counting` gives its bounds.
//!
//! ```text
//! | label | hash | turn, the mover's live placements | the waiter's | spare moves |
//! ```
//!
//! A placement that nothing can bar, and that bars nothing of use, leaves the key and counts as a *spare*
//! move. One spare move of each side's cancel, and more of them never hurt. So a mark bounds how many the
//! mover needs, and serves every position that differs only in those. To the search, a win scores 1 and a loss −1.

mod counting;

use std::sync::Arc;

use super::Family;
use crate::analysis::Placements;
use crate::kernel::{Batch, KeyForm, Label, Status, host};
use crate::mgcsp::bit_set::{BitSet, Unions};
use crate::mgcsp::engines::Searchable;
use crate::mgcsp::remoteness;
use crate::mgcsp::score::{Mark, Score};
use crate::rules::model::game::Player;

pub use counting::Side;

/// Past the children that look best, counting seldom finds a win.
const CHILDREN_COUNTED: usize = 4;
const EVEN_RATING: i32 = 1 << 12;

/// A position, from the mover's side.
#[derive(Clone, Copy, Debug)]
pub struct Lot<const WORDS: usize> {
    pub turn: Player,
    pub own: BitSet<WORDS>,
    pub rivals: BitSet<WORDS>,
    /// The mover's spare moves less the waiter's.
    pub spare: i32,
}

/// What is quick to count of a lot.
#[derive(Clone, Copy)]
pub struct Glance {
    /// Higher is better for the waiter.
    pub rating: i32,
    room: i32,
    mover_wins: Option<bool>,
}

struct PackingGame<const WORDS: usize> {
    sides: [Side<WORDS>; 2],
    /// For each symmetry, the images of each side's placements.
    images: Vec<[Unions<WORDS>; 2]>,
    is_ordered: bool,
    /// By placement: its place among those that are rated alike, with the outermost first.
    places: Vec<usize>,
}

#[derive(Clone)]
pub struct Packings<const WORDS: usize> {
    rules: Arc<PackingGame<WORDS>>,
    children: Vec<(Lot<WORDS>, Glance, Label)>,
    propagations: u64,
}

impl<const WORDS: usize> Lot<WORDS> {
    const TURN: usize = 64 * WORDS - 1;

    /// Reads a key, and any spare moves after it.
    #[inline(always)]
    pub fn read(words: &[u64]) -> Self {
        let own = BitSet::from_words(words);
        Self {
            turn: Player::BOTH[usize::from(own.contains(Self::TURN))],
            own: own - BitSet::only(Self::TURN),
            rivals: BitSet::from_words(&words[WORDS..]),
            spare: words.get(2 * WORDS).map_or(0, |&spare| spare as i32),
        }
    }

    #[inline(always)]
    pub fn write(self, words: &mut [u64]) {
        words[..WORDS].copy_from_slice(&self.own.0);
        words[WORDS - 1] |= (self.turn.index() as u64) << 63;
        words[WORDS..2 * WORDS].copy_from_slice(&self.rivals.0);
        words[2 * WORDS] = self.spare as u64;
    }
}

impl<const WORDS: usize> Packings<WORDS> {
    pub const KEYS: KeyForm = KeyForm::whole(2 * WORDS);
    const STRIDE: usize = Batch::KEY + 2 * WORDS + 1;

    pub fn fits(placements: &Placements) -> bool {
        let count = |player| {
            placements
                .all
                .iter()
                .filter(|placement| placement.owner == Some(player))
                .count()
        };
        Player::BOTH
            .into_iter()
            .all(|player| count(player) < 64 * WORDS)
            && placements.cell_count <= 64 * WORDS
    }

    pub fn new(placements: &Placements, symmetries: &[Vec<usize>], is_ordered: bool) -> Self {
        let sides = Side::both(placements);
        let images = symmetries.iter().map(|map| {
            sides.each_ref().map(|side| {
                let images = map[side.first..][..side.members.len()].iter();
                Unions::new(&Vec::from_iter(
                    images.map(|image| BitSet::only(image - side.first)),
                ))
            })
        });
        let ranks = if is_ordered {
            remoteness::ranks(placements)
        } else {
            vec![0; placements.all.len()]
        };
        let places = ranks
            .iter()
            .enumerate()
            .map(|(index, rank)| rank * ranks.len() + index)
            .collect();
        let rules = PackingGame {
            images: images.collect(),
            sides,
            is_ordered,
            places,
        };
        Self {
            rules: Arc::new(rules),
            children: Vec::new(),
            propagations: 0,
        }
    }

    /// The mover's and the waiter's.
    #[inline(always)]
    pub fn sides(&self, turn: Player) -> (&Side<WORDS>, &Side<WORDS>) {
        (
            &self.rules.sides[turn.index()],
            &self.rules.sides[turn.other().index()],
        )
    }

    /// Takes the spare moves out of a lot's placements, and counts what is quick to count.
    #[inline(always)]
    pub fn glance(&self, lot: &mut Lot<WORDS>) -> Glance {
        let (mover, waiter) = self.sides(lot.turn);
        let room = mover.room(lot.own);
        let rivals_room = waiter.room(lot.rivals);
        let touched = waiter.touched.of(lot.rivals);
        let rivals_touched = mover.touched.of(lot.own);
        let (safe, spare) = mover.take_spare(&mut lot.own, touched);
        let (rivals_safe, rivals_spare) = waiter.take_spare(&mut lot.rivals, rivals_touched);
        let wins = safe + lot.spare > rivals_room;
        let loses = rivals_safe >= room + lot.spare;
        let rating = rivals_safe + rivals_room - safe - room - 2 * lot.spare;
        lot.spare += spare - rivals_spare;
        Glance {
            rating,
            room: room - spare,
            mover_wins: (wins || loses).then_some(wins),
        }
    }

    #[inline(always)]
    fn is_counted_won(&self, lot: Lot<WORDS>) -> bool {
        let (mover, waiter) = self.sides(lot.turn);
        let (sure, most) = mover.race(lot.own, true, (waiter, lot.rivals, waiter.room(lot.rivals)));
        sure + lot.spare > most
    }

    #[inline(always)]
    fn is_counted_lost(&self, lot: Lot<WORDS>, room: i32) -> bool {
        let (mover, waiter) = self.sides(lot.turn);
        let (sure, most) = waiter.race(lot.rivals, false, (mover, lot.own, room));
        sure >= most + lot.spare
    }

    #[inline(always)]
    fn push(&self, mut lot: Lot<WORDS>, label: Label, batch: &mut Batch) {
        let own = lot.own;
        let rivals = lot.rivals;
        for images in &self.rules.images {
            let image = (
                images[lot.turn.index()].of(own),
                images[lot.turn.other().index()].of(rivals),
            );
            (lot.own, lot.rivals) = image.min((lot.own, lot.rivals));
        }
        let record = batch.add_record(Self::STRIDE);
        lot.write(&mut record[Batch::KEY..]);
        record[0] = label.0;
        record[Batch::HASH] = Self::KEYS.hash(&record[Batch::KEY..][..2 * WORDS]);
    }

    /// Lists the children that are still open, with the best first, unless one is seen to be won.
    #[inline(always)]
    fn is_seen_won(&mut self, lot: Lot<WORDS>) -> bool {
        if self.is_counted_won(lot) {
            return true;
        }
        self.children.clear();
        let waited = Lot {
            turn: lot.turn.other(),
            own: lot.rivals,
            rivals: lot.own,
            spare: -lot.spare,
        };
        for index in lot.own.members() {
            let mover = self.sides(lot.turn).0;
            let member = &mover.members[index];
            let place = self.rules.places[mover.first + index];
            let mut child = Lot {
                own: waited.own - member.bars_rivals,
                rivals: waited.rivals - member.bars,
                ..waited
            };
            let glance = self.glance(&mut child);
            self.propagations += 1;
            let rating = if self.rules.is_ordered {
                glance.rating + EVEN_RATING
            } else {
                EVEN_RATING
            };
            match glance.mover_wins {
                Some(false) => return true,
                Some(true) => {}
                None => self.children.push((
                    child,
                    glance,
                    Label::new(place, rating as u64, Status::Playing),
                )),
            }
        }
        self.children
            .sort_unstable_by_key(|child| std::cmp::Reverse(child.2));
        if lot.spare > 0 {
            let mut child = Lot {
                spare: waited.spare + 1,
                ..waited
            };
            let glance = self.glance(&mut child);
            self.children
                .push((child, glance, Label::new(0, 0, Status::Playing)));
        }
        for &(child, glance, _) in self.children.iter().take(CHILDREN_COUNTED) {
            self.propagations += 1;
            if self.is_counted_lost(child, glance.room) {
                return true;
            }
        }
        false
    }

    /// A mark for the lot with no spare moves, on a scale where each of those is worth 2.
    #[inline(always)]
    pub fn without_spare(mark: Mark, spare: i32) -> Mark {
        if mark.lower > 0 {
            Mark::at_least(1 - 2 * spare)
        } else {
            Mark::at_most(-1 - 2 * spare)
        }
    }
}

impl<const WORDS: usize> Family for Packings<WORDS> {
    fn sibling(&self) -> Box<dyn Searchable> {
        Box::new(self.clone())
    }

    #[inline(always)]
    fn key_words(&self) -> usize {
        2 * WORDS
    }

    #[inline(always)]
    fn stride(&self) -> usize {
        Self::STRIDE
    }

    #[inline(always)]
    fn cursor_words(&self) -> usize {
        0
    }

    #[inline(always)]
    fn turn(&self, _key: &[u64]) -> Player {
        Player::First
    }

    fn open(&mut self, key: &[u64], batch: &mut Batch) -> Mark {
        let mut lot = Lot::read(key);
        let glance = self.glance(&mut lot);
        self.push(lot, Label::new(0, 0, Status::Playing), batch);
        match (
            self.is_counted_won(lot),
            self.is_counted_lost(lot, glance.room),
        ) {
            (true, _) => Mark::exactly(1),
            (_, true) => Mark::exactly(-1),
            _ => Mark::UNKNOWN,
        }
    }

    #[inline(never)]
    fn expand(
        &mut self,
        parent: usize,
        _goal: Score,
        _cursor: &mut [u64],
        batch: &mut Batch,
    ) -> bool {
        let lot = Lot::read(&batch.words[parent + Batch::KEY..]);
        host::with_bit_instructions(
            #[inline(always)]
            || {
                if self.is_seen_won(lot) {
                    // It stands for whichever move wins.
                    return self.push(lot, Label::new(0, 0, Status::FirstWon), batch);
                }
                for &(child, _, label) in &self.children {
                    self.push(child, label.swapped_if(true), batch);
                }
            },
        );
        false
    }

    #[inline(always)]
    fn evident(&mut self, record: &[u64]) -> Option<Mark> {
        (Label(record[0]).status() == Status::FirstWon).then_some(Mark::exactly(1))
    }

    #[inline(always)]
    fn stored(&self, record: &[u64], mark: Mark) -> Mark {
        Self::without_spare(mark, record[Self::STRIDE - 1] as i32)
    }

    #[inline(always)]
    fn recalled(&self, record: &[u64], mark: Mark) -> Mark {
        let mark = mark.shifted(2 * record[Self::STRIDE - 1] as i32);
        Mark {
            lower: if mark.lower > 0 { 1 } else { -1 },
            upper: if mark.upper < 0 { -1 } else { 1 },
        }
    }

    fn take_propagations(&mut self) -> u64 {
        std::mem::take(&mut self.propagations)
    }
}
