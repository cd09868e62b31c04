//! Domains, and the trail that undoes every change.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::rules::model::graph::Bounds;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(pub(super) u32);

/// "The variable takes one of these values", for a variable of at most 64 values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Literal {
    pub variable: Variable,
    pub(super) mask: u64,
}

impl std::ops::Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal {
            mask: !self.mask,
            ..self
        }
    }
}

/// A domain has become empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Conflict;

pub type Narrowed = Result<(), Conflict>;

/// The weakest change that a propagator wants to hear of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    Hole,
    Bound,
    Fixed,
}

/// A narrow domain is a set of bits from `base` up. A wide one keeps its holes in the store, and
/// counts them in `bits`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Domain {
    pub low: i64,
    pub high: i64,
    pub bits: u64,
    pub base: i64,
    /// The propagator that defines it, while that is still asleep.
    pub sleeper: Option<u32>,
    pub is_narrow: bool,
    /// A wide domain that was declared with gaps. The store lists its members.
    pub is_sparse: bool,
    /// A universal variable with no restriction: to lose a value is to fail.
    pub is_guarded: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Change {
    Domain {
        variable: Variable,
        low: i64,
        high: i64,
        bits: u64,
    },
    Hole(Variable, i64),
    Woken(Variable, u32),
    Watched(Variable),
    Entailed(u32),
    Reason(Variable, u128),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    Idle,
    Queued,
    Entailed,
}

#[derive(Clone, Copy, Debug)]
pub struct Savepoint(usize);

#[derive(Clone, Debug, Default)]
pub struct Store {
    pub(super) domains: Vec<Domain>,
    pub(super) holes: FxHashSet<(Variable, i64)>,
    members: FxHashMap<Variable, Arc<[i64]>>,
    pub(super) trail: Vec<Change>,
    pub(super) watchers: Vec<Vec<(u32, Event)>>,
    pub(super) statuses: Vec<Status>,
    pub(super) queue: VecDeque<u32>,
    /// For each variable, the decisions that narrowed it. It is empty unless they are tracked.
    pub(super) reasons: Vec<u128>,
    pub propagations: u64,
}

impl Store {
    pub(super) fn add(&mut self, Bounds { low, high }: Bounds) -> Variable {
        debug_assert!(low <= high, "a domain starts with a value");
        let is_narrow = high.abs_diff(low) < 64;
        let bits = if is_narrow {
            u64::MAX >> (63 - high.abs_diff(low))
        } else {
            0
        };
        self.domains.push(Domain {
            low,
            high,
            bits,
            base: low,
            sleeper: None,
            is_narrow,
            is_sparse: false,
            is_guarded: false,
        });
        self.watchers.push(Vec::new());
        Variable(self.domains.len() as u32 - 1)
    }

    /// A variable with just these values, which ascend.
    pub(super) fn add_listed(&mut self, values: &Arc<[i64]>) -> Variable {
        debug_assert!(values.is_sorted(), "members are found by binary search");
        let variable = self.add(Bounds {
            low: values[0],
            high: values[values.len() - 1],
        });
        let domain = &mut self.domains[variable.0 as usize];
        if domain.is_narrow {
            domain.bits = values
                .iter()
                .fold(0, |bits, value| bits | 1 << value.abs_diff(domain.base));
        } else {
            domain.is_sparse = true;
            self.members.insert(variable, values.clone());
        }
        variable
    }

    /// The declared members of a sparse domain from `low` to `high`, holes included.
    fn members_within(&self, variable: Variable, low: i64, high: i64) -> &[i64] {
        let members = &self.members[&variable];
        let members = &members[members.partition_point(|&member| member < low)..];
        &members[..members.partition_point(|&member| member <= high)]
    }

    /// The least and the greatest value of a wide domain from `low` to `high`.
    pub(super) fn ends_within(
        &self,
        variable: Variable,
        low: i64,
        high: i64,
    ) -> Option<(i64, i64)> {
        let is_left = |&value: &i64| !self.holes.contains(&(variable, value));
        if self.domain(variable).is_sparse {
            let members = || self.members_within(variable, low, high).iter().copied();
            members().find(is_left).zip(members().rfind(is_left))
        } else {
            (low..=high).find(is_left).zip((low..=high).rfind(is_left))
        }
    }

    #[inline(always)]
    pub(super) fn domain(&self, variable: Variable) -> &Domain {
        &self.domains[variable.0 as usize]
    }

    pub fn variables(&self) -> usize {
        self.domains.len()
    }

    pub fn bytes(&self) -> usize {
        self.domains.len() * (size_of::<Domain>() + size_of::<Vec<u32>>())
            + self.trail.capacity() * size_of::<Change>()
    }

    pub fn guard(&mut self, variable: Variable) {
        self.domains[variable.0 as usize].is_guarded = true;
    }

    pub fn track_reasons(&mut self) {
        self.reasons = vec![0; self.domains.len()];
    }

    pub fn reason(&self, variable: Variable) -> u128 {
        self.reasons.get(variable.0 as usize).copied().unwrap_or(0)
    }

    #[inline(always)]
    pub fn bounds(&self, variable: Variable) -> Bounds {
        Bounds {
            low: self.domain(variable).low,
            high: self.domain(variable).high,
        }
    }

    #[inline(always)]
    pub fn value(&self, variable: Variable) -> Option<i64> {
        self.bounds(variable).fixed()
    }

    /// The number of values. For a wide domain it may count holes beyond the bounds.
    #[inline]
    pub fn size(&self, variable: Variable) -> u64 {
        let domain = self.domain(variable);
        let width = if domain.is_sparse {
            self.members_within(variable, domain.low, domain.high).len() as u64
        } else {
            self.bounds(variable).width()
        };
        match domain.is_narrow {
            true => domain.bits.count_ones().into(),
            false if domain.bits > 0 && width <= 1024 => self.values(variable).count() as u64,
            false => width.saturating_sub(domain.bits).max(width.min(2)),
        }
    }

    #[inline]
    pub fn contains(&self, variable: Variable, value: i64) -> bool {
        let domain = self.domain(variable);
        self.bounds(variable).contains(value)
            && if domain.is_narrow {
                domain.bits >> value.abs_diff(domain.base) & 1 != 0
            } else {
                (domain.bits == 0 || !self.holes.contains(&(variable, value)))
                    && (!domain.is_sparse || self.members[&variable].binary_search(&value).is_ok())
            }
    }

    /// The least value that is `from` or more.
    #[inline]
    pub fn next_value(&self, variable: Variable, from: i64) -> Option<i64> {
        let domain = self.domain(variable);
        if from <= domain.low || from > domain.high {
            return (from <= domain.low).then_some(domain.low);
        } else if domain.is_narrow {
            return Some(
                from + i64::from((domain.bits >> from.abs_diff(domain.base)).trailing_zeros()),
            );
        }
        self.ends_within(variable, from, domain.high)
            .map(|(least, _)| least)
    }

    pub fn values(&self, variable: Variable) -> impl Iterator<Item = i64> + '_ {
        std::iter::successors(Some(self.domain(variable).low), move |value| {
            self.next_value(variable, value.checked_add(1)?)
        })
    }

    #[inline(always)]
    pub fn truth(&self, literal: Literal) -> Option<bool> {
        let bits = self.domain(literal.variable).bits;
        if bits & literal.mask == 0 {
            Some(false)
        } else {
            (bits & !literal.mask == 0).then_some(true)
        }
    }

    #[inline(always)]
    pub fn savepoint(&self) -> Savepoint {
        Savepoint(self.trail.len())
    }

    #[inline]
    pub fn undo(&mut self, savepoint: Savepoint) {
        while let Some(propagator) = self.queue.pop_back() {
            let status = &mut self.statuses[propagator as usize];
            if *status == Status::Queued {
                *status = Status::Idle;
            }
        }
        for &change in self.trail[savepoint.0..].iter().rev() {
            match change {
                Change::Domain {
                    variable,
                    low,
                    high,
                    bits,
                } => {
                    let domain = &mut self.domains[variable.0 as usize];
                    domain.low = low;
                    domain.high = high;
                    domain.bits = bits;
                }
                Change::Hole(variable, value) => _ = self.holes.remove(&(variable, value)),
                Change::Woken(variable, propagator) => {
                    self.domains[variable.0 as usize].sleeper = Some(propagator)
                }
                Change::Watched(variable) => _ = self.watchers[variable.0 as usize].pop(),
                Change::Entailed(propagator) => self.statuses[propagator as usize] = Status::Idle,
                Change::Reason(variable, reason) => self.reasons[variable.0 as usize] = reason,
            }
        }
        self.trail.truncate(savepoint.0);
    }

    /// Replaces a domain by a smaller one, and queues the propagators that care.
    #[inline(always)]
    pub(super) fn replace(&mut self, variable: Variable, low: i64, high: i64, bits: u64) {
        let domain = &mut self.domains[variable.0 as usize];
        let event = if low == high {
            Event::Fixed
        } else if (low, high) != (domain.low, domain.high) {
            Event::Bound
        } else {
            Event::Hole
        };
        self.trail.push(Change::Domain {
            variable,
            low: domain.low,
            high: domain.high,
            bits: domain.bits,
        });
        domain.low = low;
        domain.high = high;
        domain.bits = bits;
        for &(propagator, wanted) in &self.watchers[variable.0 as usize] {
            if event >= wanted && self.statuses[propagator as usize] == Status::Idle {
                self.statuses[propagator as usize] = Status::Queued;
                self.queue.push_back(propagator);
            }
        }
    }

    pub fn add_reason(&mut self, variable: Variable, reason: u128) {
        if let Some(known) = self.reasons.get_mut(variable.0 as usize) {
            self.trail.push(Change::Reason(variable, *known));
            *known |= reason;
        }
    }
}
