//! Sets of facts, each of which says that one variable has one value.
//!
//! A position is the set of the facts that hold in it. A *pattern* is a set of facts that must not hold, so it fits a
//! position if the two have none in common.

use std::ops::BitOr;

use crate::analysis::Cube;
use crate::kernel::{Layout, Storage, field_width};
use crate::mgcsp::bit_set::BitSet;
use crate::rules::model::graph::Bounds;

pub type Facts<const WORDS: usize> = BitSet<WORDS>;

impl<const WORDS: usize> Facts<WORDS> {
    /// Whether this pattern fits a position.
    #[inline(always)]
    pub fn fits(self, position: Self) -> bool {
        !self.meets(position)
    }

    /// This, unless the other is there and no larger.
    #[inline(always)]
    pub fn or_smaller(self, other: Option<Self>) -> Self {
        match other {
            Some(other) if other.count() <= self.count() => other,
            _ => self,
        }
    }
}

/// The facts of one variable, which are numbered in a row.
#[derive(Clone)]
struct Variable<const WORDS: usize> {
    first: usize,
    bounds: Bounds,
    all: Facts<WORDS>,
    storage: Storage,
}

/// Numbers the facts of one game.
pub struct Numbering<const WORDS: usize> {
    variables: Vec<Variable<WORDS>>,
    /// The variable of each fact, and that of each bit of a key.
    by_fact: Vec<usize>,
    by_address: Vec<usize>,
}

impl<const WORDS: usize> Numbering<WORDS> {
    pub fn new(bounds: &[Bounds], layout: &Layout) -> Self {
        let mut variables = Vec::new();
        let mut by_fact = Vec::new();
        let mut by_address = vec![0; 64 * layout.words];
        for (variable, (&bounds, storage)) in bounds.iter().zip(&layout.storage).enumerate() {
            let first = by_fact.len();
            by_fact.extend((bounds.low..=bounds.high).map(|_| variable));
            variables.push(Variable {
                first,
                bounds,
                all: (first..by_fact.len()).collect(),
                storage: storage.clone(),
            });
            match *storage {
                Storage::Planes { ref bits, .. } => {
                    for &(_, address) in bits {
                        by_address[address] = variable;
                    }
                }
                Storage::Field { address, bounds } => {
                    by_address[address..][..field_width(bounds)].fill(variable);
                }
            }
        }
        Self {
            variables,
            by_fact,
            by_address,
        }
    }

    #[inline(always)]
    pub fn fact(&self, variable: usize, value: i64) -> Facts<WORDS> {
        let own = &self.variables[variable];
        debug_assert!(own.bounds.contains(value));
        Facts::only(own.first + (value - own.bounds.low) as usize)
    }

    pub fn of_variable(&self, variable: usize) -> Facts<WORDS> {
        self.variables[variable].all
    }

    /// All the facts about the same variable as this one.
    #[inline(always)]
    pub fn beside(&self, fact: usize) -> Facts<WORDS> {
        self.variables[self.by_fact[fact]].all
    }

    /// The pattern that fits just one position.
    pub fn exactly(&self, position: Facts<WORDS>) -> Facts<WORDS> {
        let all = self.variables.iter().map(|own| own.all);
        all.fold(Facts::EMPTY, BitOr::bitor) - position
    }

    /// The pattern that fits just where a cube holds.
    pub fn pattern(&self, cube: &Cube) -> Facts<WORDS> {
        let mut pattern = Facts::EMPTY;
        for &(variable, values) in cube {
            let bounds = self.variables[variable].bounds;
            for (place, value) in (bounds.low..=bounds.high).enumerate() {
                if values >> place & 1 == 0 {
                    pattern |= self.fact(variable, value);
                }
            }
        }
        pattern
    }

    pub fn position(&self, key: &[u64]) -> Facts<WORDS> {
        let values = self.variables.iter().map(|own| own.storage.read(key));
        let facts = values
            .enumerate()
            .map(|(variable, value)| self.fact(variable, value));
        facts.fold(Facts::EMPTY, BitOr::bitor)
    }

    /// The position of a key, given that of one that differs little.
    #[inline(always)]
    pub fn position_near(&self, key: &[u64], near_key: &[u64], near: Facts<WORDS>) -> Facts<WORDS> {
        let mut position = near;
        for (word, (own, other)) in key.iter().zip(near_key).enumerate() {
            let mut changes = own ^ other;
            while changes != 0 {
                let variable = self.by_address[64 * word + changes.trailing_zeros() as usize];
                let own = &self.variables[variable];
                position = (position - own.all) | self.fact(variable, own.storage.read(key));
                changes &= changes - 1;
            }
        }
        position
    }
}
