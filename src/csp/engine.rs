//! Narrows domains, wakes propagators and runs them to a fixed point.

use super::network::Network;
use super::propagators::{Outcome, Propagator};
use super::store::{Change, Conflict, Literal, Narrowed, Status, Store, Variable};
use crate::base::resources::poll_limits;
use crate::rules::lang::with_stack;

/// Two bounds can push each other along one value at a time for ages. Stopping early is safe:
/// every propagator still runs once all its operands are fixed.
const MOST_RUNS: usize = 20_000;

pub struct Engine<'a> {
    network: &'a Network,
    pub store: Store,
    running: Option<u32>,
    depth: usize,
    /// The decisions behind the last conflict, if reasons are tracked.
    pub conflict: u128,
}

impl<'a> Engine<'a> {
    pub fn new(network: &'a Network, store: Store) -> Self {
        Self {
            network,
            store,
            running: None,
            depth: 0,
            conflict: 0,
        }
    }

    /// Makes sure that the variable is tied to its operands. It must come before any use of it.
    #[inline(always)]
    pub fn wake(&mut self, variable: Variable) -> Narrowed {
        match self.store.domain(variable).sleeper {
            None => Ok(()),
            Some(propagator) => self.activate(variable, propagator),
        }
    }

    fn activate(&mut self, variable: Variable, propagator: u32) -> Narrowed {
        self.store.domains[variable.0 as usize].sleeper = None;
        self.store.trail.push(Change::Woken(variable, propagator));
        self.depth += 1;
        let outcome = if self.depth.is_multiple_of(32) {
            with_stack(|| self.run(propagator))
        } else {
            self.run(propagator)
        };
        self.depth -= 1;
        if outcome? == Outcome::Open {
            let (event, scope) = self.network.scope(propagator);
            for &watched in scope {
                let domain = self.store.domain(watched);
                if domain.low < domain.high && domain.sleeper.is_none() {
                    self.store.watchers[watched.0 as usize].push((propagator, event));
                    self.store.trail.push(Change::Watched(watched));
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn run(&mut self, propagator: u32) -> Result<Outcome, Conflict> {
        self.store.propagations += 1;
        poll_limits(self.network.cost);
        let outer = self.running.replace(propagator);
        let outcome = self.network.propagators[propagator as usize].propagate(self);
        if outcome.is_err() && !self.store.reasons.is_empty() {
            self.conflict |= self.cause();
        }
        self.running = outer;
        outcome
    }

    /// The decisions behind everything that the running propagator can see.
    fn cause(&self) -> u128 {
        let scope = self
            .running
            .map_or(&[][..], |propagator| self.network.scope(propagator).1);
        scope
            .iter()
            .fold(0, |cause, &variable| cause | self.store.reason(variable))
    }

    pub fn propagate(&mut self) -> Narrowed {
        let mut runs = 0;
        while let Some(propagator) = self.store.queue.pop_front() {
            if self.store.statuses[propagator as usize] == Status::Entailed {
                continue;
            }
            self.store.statuses[propagator as usize] = Status::Idle;
            runs += 1;
            if runs > MOST_RUNS && self.may_creep(propagator) {
                continue;
            }
            if self.run(propagator)? == Outcome::Entailed {
                self.store.statuses[propagator as usize] = Status::Entailed;
                self.store.trail.push(Change::Entailed(propagator));
            }
        }
        Ok(())
    }

    /// Whether it could go on narrowing a bound by small steps. Each runs again as its variables get
    /// their values, so leaving it out loses only pruning.
    fn may_creep(&self, propagator: u32) -> bool {
        let is_open = |variable: &&Variable| self.store.value(**variable).is_none();
        match &self.network.propagators[propagator as usize] {
            Propagator::Linear(_) => {
                self.network
                    .scope(propagator)
                    .1
                    .iter()
                    .filter(is_open)
                    .count()
                    > 1
            }
            Propagator::Arithmetic(arithmetic) => {
                arithmetic.operands.iter().any(|operand| is_open(&operand))
            }
            _ => false,
        }
    }

    /// Posts a constraint. Call `propagate` afterwards.
    #[inline]
    pub fn enforce(&mut self, literal: Literal) -> Narrowed {
        self.conflict = 0;
        self.wake(literal.variable)?;
        self.set(literal)
    }

    /// A decision of the search, which stands for `reason` in what follows from it.
    #[inline]
    pub fn decide(&mut self, variable: Variable, value: i64, reason: u128) -> Narrowed {
        let domain = self.store.domain(variable);
        self.conflict = 0;
        if !self.store.contains(variable, value) {
            return Err(Conflict);
        }
        self.store.replace(
            variable,
            value,
            value,
            if domain.is_narrow {
                1 << value.abs_diff(domain.base)
            } else {
                domain.bits
            },
        );
        self.store.add_reason(variable, reason);
        Ok(())
    }

    #[inline(always)]
    fn change(&mut self, variable: Variable, low: i64, high: i64, bits: u64) -> Narrowed {
        if low > high || self.store.domain(variable).is_guarded {
            return Err(self.fail(variable));
        }
        self.store.replace(variable, low, high, bits);
        if !self.store.reasons.is_empty() {
            self.store.add_reason(variable, self.cause());
        }
        Ok(())
    }

    #[cold]
    fn fail(&mut self, variable: Variable) -> Conflict {
        self.conflict |= self.store.reason(variable);
        Conflict
    }

    #[inline(always)]
    pub(super) fn set(&mut self, literal: Literal) -> Narrowed {
        let domain = self.store.domain(literal.variable);
        match domain.bits & literal.mask {
            0 => Err(self.fail(literal.variable)),
            bits if bits == domain.bits => Ok(()),
            bits => self.change(
                literal.variable,
                domain.base + i64::from(bits.trailing_zeros()),
                domain.base + i64::from(bits.ilog2()),
                bits,
            ),
        }
    }

    /// Makes a literal agree with `truth`, after which its propagator has nothing left to say.
    #[inline(always)]
    pub(super) fn conclude(&mut self, literal: Literal, truth: bool) -> Result<Outcome, Conflict> {
        self.set(if truth { literal } else { !literal })
            .map(|()| Outcome::Entailed)
    }

    #[inline(always)]
    pub fn restrict(&mut self, variable: Variable, low: i64, high: i64) -> Narrowed {
        let domain = self.store.domain(variable);
        if low <= domain.low && high >= domain.high {
            return Ok(());
        }
        let low = low.max(domain.low);
        let high = high.min(domain.high);
        if low > high {
            Err(self.fail(variable))
        } else if domain.is_narrow {
            let mask = u64::MAX << low.abs_diff(domain.base)
                & u64::MAX >> (63 - high.abs_diff(domain.base));
            self.set(Literal { variable, mask })
        } else {
            self.restrict_wide(variable, low, high)
        }
    }

    #[inline(always)]
    pub(super) fn fix(&mut self, variable: Variable, value: i64) -> Narrowed {
        let domain = self.store.domain(variable);
        match value.wrapping_sub(domain.base) {
            place @ 0..64
                if domain.is_narrow
                    && domain.low < domain.high
                    && domain.bits >> place & 1 != 0 =>
            {
                self.change(variable, value, value, 1 << place)
            }
            _ => self.restrict(variable, value, value),
        }
    }

    fn restrict_wide(&mut self, variable: Variable, low: i64, high: i64) -> Narrowed {
        let domain = self.store.domain(variable);
        if domain.bits == 0 && !domain.is_sparse {
            return self.change(variable, low, high, 0);
        }
        match self.store.ends_within(variable, low, high) {
            Some((low, high)) => self.change(variable, low, high, self.store.domain(variable).bits),
            None => Err(self.fail(variable)),
        }
    }

    /// As `restrict`, for bounds that may not fit in 64 bits.
    #[inline(always)]
    pub(super) fn restrict_exactly(
        &mut self,
        variable: Variable,
        low: i128,
        high: i128,
    ) -> Narrowed {
        if low > i64::MAX.into() || high < i64::MIN.into() {
            return Err(self.fail(variable));
        }
        self.restrict(
            variable,
            low.max(i64::MIN.into()) as i64,
            high.min(i64::MAX.into()) as i64,
        )
    }

    pub fn remove(&mut self, variable: Variable, value: i64) -> Narrowed {
        let domain = *self.store.domain(variable);
        if !self.store.contains(variable, value) {
            Ok(())
        } else if domain.is_narrow {
            self.set(Literal {
                variable,
                mask: !(1 << value.abs_diff(domain.base)),
            })
        } else if value == domain.low || value == domain.high {
            let value = i128::from(value);
            self.restrict_exactly(
                variable,
                i128::from(domain.low) + i128::from(value == domain.low.into()),
                i128::from(domain.high) - i128::from(value == domain.high.into()),
            )
        } else {
            self.store.holes.insert((variable, value));
            self.store.trail.push(Change::Hole(variable, value));
            self.change(variable, domain.low, domain.high, domain.bits + 1)
        }
    }

    /// Removes the values that fail `keeps`. The domain must be small enough to walk.
    pub(super) fn retain(
        &mut self,
        variable: Variable,
        mut keeps: impl FnMut(&Store, i64) -> bool,
    ) -> Narrowed {
        let domain = *self.store.domain(variable);
        if domain.is_narrow {
            let kept = self
                .store
                .values(variable)
                .filter(|&value| keeps(&self.store, value));
            return self.set(Literal {
                variable,
                mask: kept.fold(0, |mask, value| mask | 1 << value.abs_diff(domain.base)),
            });
        }
        let lost: Vec<i64> = self
            .store
            .values(variable)
            .filter(|&value| !keeps(&self.store, value))
            .collect();
        lost.into_iter()
            .try_for_each(|value| self.remove(variable, value))
    }
}
