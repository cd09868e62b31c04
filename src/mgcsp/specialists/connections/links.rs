//! Virtual connections, by Anshelevich's two rules.
//!
//! A *link* joins two points, which are groups, empty cells or sides, whatever the rival does first within
//! its *carrier* of empty cells. A *half link* does so once its owner has played its *key*.
//!
//! - **And.** Links to a middle point whose carriers are apart make a link if that point is a group, and a
//!   half link with it as the key if it is empty.
//! - **Or.** Half links with no cell common to all make a link, as any move leaves one whole.
//!
//! With two sides, a link between them wins. With more, a point must be linked to each by carriers that are
//! apart. Only a few links are kept for each pair, so some wins are missed, but none is made up.

use super::contraction::{Contraction, Web};
use crate::base::resources::poll_limits;
use crate::mgcsp::bit_set::BitSet;

const MOST_LINKS: usize = 6;
const MOST_HALVES: usize = 12;
const MOST_HALVES_JOINED: usize = 4;
/// Two empty cells are only linked by carriers up to this size.
const LARGEST_LOOSE_CARRIER: u32 = 2;
const MOST_STEPS_TO_ALL_SIDES: usize = 20_000;

type Point = u8;

#[derive(Clone, Copy, Default)]
struct Pair<const WORDS: usize> {
    link_count: u8,
    half_count: u8,
    links: [BitSet<WORDS>; MOST_LINKS],
    halves: [BitSet<WORDS>; MOST_HALVES],
    keys: [Point; MOST_HALVES],
}

/// What a player's links say of the goal.
#[derive(Clone, Copy)]
pub enum Prospect<const WORDS: usize> {
    /// It is met within the carrier, by playing the key if there is one.
    Won {
        carrier: BitSet<WORDS>,
        key: Option<usize>,
    },
    /// It is met within the carrier unless the rival now plays one of the `must_play` cells.
    Open {
        carrier: BitSet<WORDS>,
        must_play: BitSet<WORDS>,
    },
}

/// The room in which links are found. The first points are the empty cells, then the groups, then the sides.
#[derive(Default)]
pub struct Linker<const WORDS: usize> {
    /// By point: its cell if it is empty, and otherwise nothing.
    cells: Vec<BitSet<WORDS>>,
    first_group: Point,
    first_side: Point,
    pairs: Vec<Pair<WORDS>>,
    /// By point: the other end and the carrier of each link that has been put to the first rule.
    settled: Vec<Vec<(Point, BitSet<WORDS>)>>,
    /// Links still to be put to it, by the size of their carrier.
    pending: Vec<Vec<(Point, Point, BitSet<WORDS>)>>,
    smallest_pending: usize,
    /// The carriers of the half links that meet the goal.
    wins: Vec<BitSet<WORDS>>,
    must_play: BitSet<WORDS>,
    is_to_move: bool,
    won: Option<Prospect<WORDS>>,
}

impl<const WORDS: usize> Linker<WORDS> {
    #[inline(always)]
    pub fn prospect(
        &mut self,
        web: &Web<WORDS>,
        contraction: &Contraction<WORDS>,
        is_to_move: bool,
    ) -> Prospect<WORDS> {
        self.must_play = contraction.empty;
        self.is_to_move = is_to_move;
        self.won = None;
        self.wins.clear();
        self.start(web, contraction);
        while self.won.is_none()
            && let Some((first, second, carrier)) = self.next_pending()
        {
            if self.pair(first, second).links().contains(&carrier) {
                self.extend(first, second, carrier);
                self.extend(second, first, carrier);
            }
        }
        if web.sides.len() > 2 {
            let mut steps = 0;
            for point in (0..self.first_side).rev() {
                let own = self.cells[usize::from(point)];
                self.reach_sides(point, self.first_side, own, own.first(), &mut steps);
            }
        }
        self.won.unwrap_or_else(|| Prospect::Open {
            carrier: self.cover(),
            must_play: self.must_play,
        })
    }

    /// Numbers the points, and links those that touch.
    #[inline(always)]
    fn start(&mut self, web: &Web<WORDS>, contraction: &Contraction<WORDS>) {
        let mut points = [[0; 64]; WORDS];
        let points = points.as_flattened_mut();
        self.cells.clear();
        for (point, cell) in contraction.empty.members().enumerate() {
            points[cell] = point as Point;
            self.cells.push(BitSet::only(cell));
        }
        // With just two sides, a group on one is part of it.
        let is_apart = |stones: BitSet<WORDS>| {
            web.sides.len() > 2 || !web.sides.iter().any(|side| side.meets(stones))
        };
        let groups = || {
            contraction
                .groups
                .iter()
                .filter(|group| is_apart(group.stones) && !group.liberties.is_empty())
        };
        self.first_group = self.cells.len() as Point;
        self.first_side = self.first_group + groups().count() as Point;
        let count = usize::from(self.first_side) + web.sides.len();
        self.cells.resize(count, BitSet::EMPTY);
        self.pairs
            .resize(self.pairs.len().max(count * count / 2), Pair::default());
        for pair in self.pairs[..count * count / 2].iter_mut() {
            pair.link_count = 0;
            pair.half_count = 0;
        }
        self.settled
            .resize(self.settled.len().max(count), Vec::new());
        self.settled.iter_mut().for_each(Vec::clear);
        self.pending.resize(64 * WORDS + 1, Vec::new());
        self.pending.iter_mut().for_each(Vec::clear);

        let touch = |linker: &mut Self, point: Point, cells: BitSet<WORDS>| {
            for cell in cells.members() {
                linker.add_link(point, points[cell], BitSet::EMPTY);
            }
        };
        for (point, cell) in contraction.empty.members().enumerate() {
            touch(
                self,
                point as Point,
                web.neighbours[cell] & contraction.empty,
            );
        }
        for (point, group) in (self.first_group..).zip(groups()) {
            touch(self, point, group.liberties);
            for (side, _) in (self.first_side..)
                .zip(&web.sides)
                .filter(|(_, side)| side.meets(group.stones))
            {
                self.add_link(point, side, BitSet::EMPTY);
            }
        }
        for (side, &cells) in (self.first_side..).zip(&contraction.sides) {
            touch(self, side, cells);
        }
    }

    #[inline(always)]
    fn pair(&mut self, first: Point, second: Point) -> &mut Pair<WORDS> {
        let low = usize::from(first.min(second));
        let high = usize::from(first.max(second));
        &mut self.pairs[high * (high - 1) / 2 + low]
    }

    #[inline(always)]
    fn next_pending(&mut self) -> Option<(Point, Point, BitSet<WORDS>)> {
        self.smallest_pending += self.pending[self.smallest_pending..]
            .iter()
            .position(|links| !links.is_empty())?;
        self.pending[self.smallest_pending].pop()
    }

    /// The first rule, for a link from `end` to `middle`.
    #[inline(always)]
    fn extend(&mut self, end: Point, middle: Point, carrier: BitSet<WORDS>) {
        if middle >= self.first_side {
            return;
        }
        let own = self.cells[usize::from(middle)];
        let taken = carrier | self.cells[usize::from(end)];
        let mut settled = std::mem::take(&mut self.settled[usize::from(middle)]);
        poll_limits(settled.len() / 4);
        for &(other, others) in &settled {
            if other == end || taken.meets(others) || carrier.meets(self.cells[usize::from(other)])
            {
                continue;
            }
            let both = carrier | others;
            let is_loose = end.max(other) < self.first_group;
            if own.is_empty() {
                if !is_loose || both.count() <= LARGEST_LOOSE_CARRIER {
                    self.add_link(end, other, both);
                }
            } else if !is_loose || both.count() < LARGEST_LOOSE_CARRIER {
                self.add_half(end, other, both | own, middle);
            }
        }
        settled.push((end, carrier));
        self.settled[usize::from(middle)] = settled;
    }

    #[inline(always)]
    fn is_goal(&self, first: Point, second: Point) -> bool {
        first.min(second) >= self.first_side
    }

    #[inline(always)]
    fn has_two_sides(&self) -> bool {
        self.cells.len() == usize::from(self.first_side) + 2
    }

    #[inline(always)]
    fn add_link(&mut self, first: Point, second: Point, carrier: BitSet<WORDS>) {
        if self.is_goal(first, second) {
            if self.has_two_sides() {
                self.add_win(carrier, None);
            }
        } else if self.pair(first, second).admit_link(carrier) {
            let size = carrier.count() as usize;
            self.pending[size].push((first, second, carrier));
            self.smallest_pending = self.smallest_pending.min(size);
        }
    }

    #[inline(always)]
    fn add_half(&mut self, first: Point, second: Point, carrier: BitSet<WORDS>, key: Point) {
        if self.is_goal(first, second) {
            if self.has_two_sides() {
                self.add_win(carrier, self.cells[usize::from(key)].first());
            }
            return;
        }
        let pair = self.pair(first, second);
        if pair.admit_half(carrier, key)
            && pair
                .halves()
                .iter()
                .fold(carrier, |common, &half| common & half)
                .is_empty()
        {
            let halves = pair.halves;
            let count = usize::from(pair.half_count);
            self.join_halves((first, second), &halves[..count], carrier, carrier, 1);
        }
    }

    /// The second rule. `count` half links so far have these cells in common, and these in all.
    fn join_halves(
        &mut self,
        ends: (Point, Point),
        halves: &[BitSet<WORDS>],
        common: BitSet<WORDS>,
        all: BitSet<WORDS>,
        count: usize,
    ) {
        // Some half link must lack the first common cell, so only those are tried next.
        let Some(cell) = common.first() else {
            return self.add_link(ends.0, ends.1, all);
        };
        for &half in halves.iter().filter(|half| !half.contains(cell)) {
            let is_covered = self
                .pair(ends.0, ends.1)
                .links()
                .iter()
                .any(|link| link.is_within(all | half));
            if !is_covered && (count + 1 < MOST_HALVES_JOINED || !common.meets(half)) {
                self.join_halves(ends, halves, common & half, all | half, count + 1);
            }
        }
    }

    /// Links a point to each side from this one on, by carriers apart from those `taken`. One key may be needed.
    fn reach_sides(
        &mut self,
        point: Point,
        side: Point,
        taken: BitSet<WORDS>,
        key: Option<usize>,
        steps: &mut usize,
    ) {
        *steps += 1;
        if self.won.is_some() || *steps > MOST_STEPS_TO_ALL_SIDES {
            return;
        } else if usize::from(side) == self.cells.len() {
            return self.add_win(taken, key);
        }
        let pair = *self.pair(point, side);
        for &link in pair.links().iter().filter(|link| !link.meets(taken)) {
            self.reach_sides(point, side + 1, taken | link, key, steps);
        }
        for (&half, &own) in pair
            .halves()
            .iter()
            .zip(&pair.keys)
            .filter(|(half, _)| key.is_none() && !half.meets(taken))
        {
            self.reach_sides(
                point,
                side + 1,
                taken | half,
                self.cells[usize::from(own)].first(),
                steps,
            );
        }
    }

    fn add_win(&mut self, carrier: BitSet<WORDS>, key: Option<usize>) {
        if self.won.is_some() {
        } else if key.is_none() || self.is_to_move {
            self.won = Some(Prospect::Won { carrier, key });
        } else if !self.wins.iter().any(|win| win.is_within(carrier)) {
            self.wins.push(carrier);
            self.must_play &= carrier;
            if self.must_play.is_empty() {
                self.won = Some(Prospect::Won {
                    carrier: self.cover(),
                    key: None,
                });
            }
        }
    }

    /// Few cells that hold enough of the winning half links to rule out every other move of the rival's.
    fn cover(&self) -> BitSet<WORDS> {
        let mut cover = BitSet::EMPTY;
        let mut common = self
            .cells
            .iter()
            .fold(BitSet::EMPTY, |all, &cell| all | cell);
        let is_of_use = |win: &&BitSet<WORDS>, common: BitSet<WORDS>| !common.is_within(**win);
        while let Some(&win) = self
            .wins
            .iter()
            .filter(|win| is_of_use(win, common))
            .min_by_key(|&&win| (win - cover).count() + (win & common).count())
        {
            cover |= win;
            common &= win;
        }
        cover
    }
}

impl<const WORDS: usize> Pair<WORDS> {
    #[inline(always)]
    fn links(&self) -> &[BitSet<WORDS>] {
        &self.links[..usize::from(self.link_count)]
    }

    #[inline(always)]
    fn halves(&self) -> &[BitSet<WORDS>] {
        &self.halves[..usize::from(self.half_count)]
    }

    #[inline(always)]
    fn admit_link(&mut self, carrier: BitSet<WORDS>) -> bool {
        !self.links().iter().any(|link| link.is_within(carrier))
            && admit(
                &mut self.links,
                &mut [0; MOST_LINKS],
                &mut self.link_count,
                carrier,
                0,
            )
    }

    #[inline(always)]
    fn admit_half(&mut self, carrier: BitSet<WORDS>, key: Point) -> bool {
        !self
            .links()
            .iter()
            .chain(self.halves())
            .any(|other| other.is_within(carrier))
            && admit(
                &mut self.halves,
                &mut self.keys,
                &mut self.half_count,
                carrier,
                key,
            )
    }
}

/// Puts a carrier in the place of those that hold it, or of a larger one if the list is full.
#[inline(always)]
fn admit<const WORDS: usize>(
    carriers: &mut [BitSet<WORDS>],
    keys: &mut [Point],
    count: &mut u8,
    carrier: BitSet<WORDS>,
    key: Point,
) -> bool {
    let mut kept = 0;
    for place in 0..usize::from(*count) {
        carriers[kept] = carriers[place];
        keys[kept] = keys[place];
        kept += usize::from(!carrier.is_within(carriers[place]));
    }
    *count = (kept + 1).min(carriers.len()) as u8;
    let largest = || {
        (0..kept)
            .max_by_key(|&place| carriers[place].count())
            .filter(|&place| carriers[place].count() > carrier.count())
    };
    let Some(place) = (kept < carriers.len()).then_some(kept).or_else(largest) else {
        return false;
    };
    carriers[place] = carrier;
    keys[place] = key;
    true
}
