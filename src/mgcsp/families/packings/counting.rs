//! Bounds on how many moves a side will make, in a game of placements. Whoever is sure of more moves than
//! the other has room for wins. The ideas are those of Breuker, Uiterwijk and van den Herik, and of Bullock.
//!
//! **Room.** Of placements that all bar each other, only one is played. And each uses up cells.
//!
//! **Sure moves.** A *packing* is a set of placements of which none clashes with another. One is *safe* if no
//! live placement of the rival's clashes with it, and is kept for last. Two are *linked* if one rival
//! placement bars both. The packing's other members are:
//!
//! - *Singles*, which are linked with no single or pair. The rival spoils one a move, and we play one.
//! - *Pairs*, likewise, of which the first bars all that could bar the second. A pair is two moves for one.
//! - *Extras*, which may be linked with anything. A rival move that spoils several members spoils an extra,
//!   and we play those first, so that happens at most once for every two extras.
//!
//! The cells of the members that we play are lost to the rival before its moves could outlast ours.

use crate::analysis::Placements;
use crate::mgcsp::bit_set::{BitSet, Unions};
use crate::rules::model::game::Player;

/// One placement. Its sets are of its own side's placements, unless they are named for the rival's.
#[derive(Clone, Copy, Default)]
pub struct Member<const WORDS: usize> {
    pub bars: BitSet<WORDS>,
    pub bars_rivals: BitSet<WORDS>,
    /// Those that it bars, and those that bar it.
    clashes: BitSet<WORDS>,
    barred_by_rivals: BitSet<WORDS>,
    linked: BitSet<WORDS>,
    /// Itself and later ones, all of which bar each other.
    clique: BitSet<WORDS>,
    cells: BitSet<WORDS>,
}

pub struct Side<const WORDS: usize> {
    /// The number of its first placement among all.
    pub first: usize,
    pub members: Vec<Member<WORDS>>,
    /// The rival placements that clash with some of its own.
    pub touched: Unions<WORDS>,
    cells: Unions<WORDS>,
    /// The fewest cells that one of its placements uses.
    least_cells: i32,
    /// The most members of a packing that one rival placement can bar.
    most_spoiled: i32,
}

/// The members of a packing, counted by kind.
#[derive(Clone, Copy, Default)]
struct Packing {
    safe: i32,
    singles: i32,
    pairs: i32,
    extras: i32,
    /// By how many cells those that are not safe fall short of taking `least_cells` each from the rival.
    shortfall: i32,
    largest_shortfall: i32,
}

impl<const WORDS: usize> Side<WORDS> {
    pub fn both(placements: &Placements) -> [Self; 2] {
        let all = &placements.all;
        let split = all.partition_point(|placement| placement.owner == Some(Player::First));
        let ranges = [0..split, split..all.len()];
        [0, 1].map(|side| {
            let own = ranges[side].clone();
            let rivals = ranges[1 - side].clone();
            let among =
                |range: &std::ops::Range<usize>, test: &dyn Fn(usize) -> bool| -> BitSet<WORDS> {
                    range
                        .clone()
                        .filter(|&other| test(other))
                        .map(|other| other - range.start)
                        .collect()
                };
            let bars = |first: usize, second: usize| all[first].bars.binary_search(&second).is_ok();
            let spoiled = Vec::from_iter(
                rivals
                    .clone()
                    .map(|rival| among(&own, &|other| bars(rival, other))),
            );
            let member = |index: usize| {
                let barred_by_rivals = among(&rivals, &|rival| bars(rival, index));
                let mut clique = vec![index];
                for later in index + 1..own.end {
                    if clique
                        .iter()
                        .all(|&other| bars(other, later) && bars(later, other))
                    {
                        clique.push(later);
                    }
                }
                Member {
                    bars: among(&own, &|other| bars(index, other)),
                    bars_rivals: among(&rivals, &|rival| bars(index, rival)),
                    clashes: among(&own, &|other| bars(index, other) || bars(other, index)),
                    barred_by_rivals,
                    linked: barred_by_rivals.union_of(&spoiled),
                    clique: among(&own, &|other| clique.contains(&other)),
                    cells: all[index].cells.iter().copied().collect(),
                }
            };
            let members = Vec::from_iter(own.clone().map(member));
            let touched = members
                .iter()
                .map(|member| member.bars_rivals | member.barred_by_rivals);
            let mut side = Self {
                first: own.start,
                touched: Unions::new(&Vec::from_iter(touched)),
                cells: Unions::new(&Vec::from_iter(members.iter().map(|member| member.cells))),
                least_cells: members
                    .iter()
                    .map(|member| member.cells.count() as i32)
                    .min()
                    .unwrap_or(0),
                most_spoiled: 0,
                members,
            };
            side.most_spoiled = spoiled
                .iter()
                .map(|&set| side.room(set))
                .max()
                .unwrap_or(0)
                .max(1);
            side
        })
    }

    /// The most of these placements that can be played.
    #[inline(always)]
    pub fn room(&self, mut live: BitSet<WORDS>) -> i32 {
        let mut room = 0;
        while let Some(first) = live.first() {
            live -= self.members[first].clique;
            room += 1;
        }
        room
    }

    /// Counts a packing of safe placements, and then those among them that it takes out of `live`. Such a
    /// one is just a move to spare: all that clash with it are safe, and bar at least what it does.
    #[inline(always)]
    pub fn take_spare(&self, live: &mut BitSet<WORDS>, touched: BitSet<WORDS>) -> (i32, i32) {
        let mut open = *live - touched;
        let mut safe = 0;
        let mut spare = 0;
        while let Some(first) = open.first() {
            let near = self.members[first].clashes & *live;
            if !near.meets(touched)
                && near
                    .members()
                    .all(|other| near.is_within(self.members[other].bars))
            {
                *live -= near;
                spare += 1;
            }
            open -= near;
            safe += 1;
        }
        (safe, spare)
    }

    #[inline(always)]
    fn pack(
        &self,
        live: BitSet<WORDS>,
        rival: &Self,
        rivals: BitSet<WORDS>,
        wanted: BitSet<WORDS>,
    ) -> Packing {
        let mut packing = Packing::default();
        let mut free = live;
        let mut safe = live - rival.touched.of(rivals);
        while let Some(first) = safe.first() {
            packing.safe += 1;
            free -= self.members[first].clashes;
            safe &= free;
        }
        let mut shortfall = 0;
        let mut largest_shortfall = 0;
        let mut take =
            |member: &Member<WORDS>, free: &mut BitSet<WORDS>, unlinked: &mut BitSet<WORDS>| {
                let lacking = (self.least_cells - (member.cells & wanted).count() as i32).max(0);
                shortfall += lacking;
                largest_shortfall = lacking.max(largest_shortfall);
                *free -= member.clashes;
                *unlinked -= member.clashes | member.linked;
            };
        let mut unlinked = free;
        let mut untried = if self.most_spoiled <= 2 {
            free
        } else {
            BitSet::EMPTY
        };
        while let Some(first) = untried.pop_first() {
            let member = &self.members[first];
            let is_guarded = |other: &usize| {
                (self.members[*other].barred_by_rivals & rivals).is_within(member.bars_rivals)
            };
            if let Some(second) = ((member.linked & unlinked) - member.clashes)
                .members()
                .find(is_guarded)
            {
                packing.pairs += 1;
                take(member, &mut free, &mut unlinked);
                take(&self.members[second], &mut free, &mut unlinked);
                untried &= unlinked;
            }
        }
        while let Some(first) = unlinked.first() {
            packing.singles += 1;
            take(&self.members[first], &mut free, &mut unlinked);
        }
        while let Some(first) = free.first() {
            packing.extras += 1;
            take(&self.members[first], &mut free, &mut unlinked);
        }
        Packing {
            shortfall,
            largest_shortfall,
            ..packing
        }
    }

    /// The moves that this side is sure of, and the most that the rival can make meanwhile, which is known
    /// to be at most `rivals_room`.
    #[inline(always)]
    pub fn race(
        &self,
        live: BitSet<WORDS>,
        moves_first: bool,
        (rival, rivals, rivals_room): (&Self, BitSet<WORDS>, i32),
    ) -> (i32, i32) {
        let wanted = rival.cells.of(rivals);
        let packing = self.pack(live, rival, rivals, wanted);
        let takes_pair = moves_first && packing.pairs > 0;
        let pairs = packing.pairs - i32::from(takes_pair);
        let lead = i32::from(moves_first && !takes_pair);
        // A pair that is left over is as good as a single.
        let members = packing.singles + packing.extras + pairs % 2;
        let spoiled_besides = (self.most_spoiled - 1) * ((packing.extras + 1 - lead) / 2);
        let contested =
            2 * (i32::from(takes_pair) + pairs / 2) + (members - spoiled_besides + lead).max(0) / 2;
        let filled = contested * self.least_cells
            - packing.shortfall.min(contested * packing.largest_shortfall);
        let by_cells = (wanted.count() as i32 - filled).checked_div(rival.least_cells);
        (
            packing.safe + contested,
            by_cells.map_or(rivals_room, |moves| moves.min(rivals_room)),
        )
    }
}
