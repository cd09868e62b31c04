//! A group as a chain of stabilisers, by the Schreier–Sims method as Knuth gives it.
//!
//! Each level fixes one more point. Every member of the group is one *step* from each level in turn, so a group
//! of millions is held in a few dozen permutations.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Permutation, identity, inverse, moved_points, orbits, then};
use crate::base::resources::poll_limits;

/// In points that are mapped.
const MOST_WORK: usize = 20_000_000;

#[derive(Clone, Debug)]
pub struct Chain {
    points: usize,
    levels: Vec<Level>,
    work: usize,
}

#[derive(Clone, Debug)]
struct Level {
    base: u32,
    /// Of the subgroup that fixes the bases of the earlier levels.
    generators: Vec<Permutation>,
    /// For each point that those can take to the base: a step that does so.
    steps: IndexMap<u32, Permutation, FxBuildHasher>,
}

impl Chain {
    /// Gives nothing if that would take too long.
    pub fn new(points: usize, generators: &[Permutation]) -> Option<Self> {
        let mut chain = Self {
            points,
            levels: Vec::new(),
            work: 0,
        };
        // Those that move most come first, so that the first bases have large orbits and the chain is short.
        let mut generators = generators.to_vec();
        generators.sort_by_cached_key(|own| std::cmp::Reverse(moved_points(own).count()));
        for generator in generators {
            chain.include(0, generator)?;
        }
        Some(chain)
    }

    pub fn points(&self) -> usize {
        self.points
    }

    /// It saturates.
    pub fn order(&self) -> u128 {
        let sizes = self.levels.iter().map(|level| level.steps.len() as u128);
        sizes.fold(1, u128::saturating_mul)
    }

    pub fn depth(&self) -> usize {
        self.levels.len()
    }

    pub fn steps(&self, level: usize) -> impl ExactSizeIterator<Item = &Permutation> {
        self.levels[level].steps.values()
    }

    /// By point: the least of those that the steps from this level on can take it to.
    pub fn orbits_from(&self, level: usize) -> Vec<u32> {
        let generators = self.levels.get(level).map(|own| &own.generators[..]);
        orbits(self.points, generators.unwrap_or_default())
    }

    fn product(&mut self, first: &[u32], second: &[u32]) -> Permutation {
        self.work += self.points;
        poll_limits(self.points / 16);
        then(first, second)
    }

    fn contains(&mut self, first_level: usize, member: &[u32]) -> bool {
        let mut rest = member.to_vec();
        for level in &self.levels[first_level..] {
            let Some(step) = level.steps.get(&rest[level.base as usize]) else {
                return false;
            };
            self.work += self.points;
            rest = then(&rest, step);
        }
        moved_points(&rest).next().is_none()
    }

    /// Makes a permutation that fixes the earlier bases a member of a level's subgroup.
    fn include(&mut self, level: usize, member: Permutation) -> Option<()> {
        if self.contains(level, &member) {
            return Some(());
        } else if level == self.levels.len() {
            let base = moved_points(&member).next()?;
            self.levels.push(Level {
                base,
                generators: Vec::new(),
                steps: IndexMap::from_iter([(base, identity(self.points))]),
            });
        }
        let ways = Vec::from_iter(self.levels[level].steps.values().map(|step| inverse(step)));
        let mut pending = Vec::from_iter(ways.iter().map(|way| self.product(way, &member)));
        self.levels[level].generators.push(member);
        while let Some(way) = pending.pop() {
            if self.work > MOST_WORK {
                return None;
            }
            let own = &mut self.levels[level];
            let reached = way[own.base as usize];
            if let Some(step) = own.steps.get(&reached).cloned() {
                let fixing = self.product(&way, &step);
                self.include(level + 1, fixing)?;
            } else {
                own.steps.insert(reached, inverse(&way));
                for generator in own.generators.clone() {
                    pending.push(self.product(&way, &generator));
                }
            }
        }
        Some(())
    }
}
