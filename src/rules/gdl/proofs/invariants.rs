//! Proves by induction that something holds in every position that play can reach.
//!
//! Each candidate holds at the start, as the survey saw that position. All are then assumed of a position, and
//! each is checked after every move. One that fails is dropped, and those whose proofs used it are checked
//! again, so what is left is inductive as a whole. That is Flanagan and Leino's Houdini. Where a check fails
//! on two facts that were never seen together, "never both" is tried as a further candidate.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cases::Member;
use super::solver::Premise;
use super::{NEAR, Prover};
use crate::rules::gdl::circuit::{Network, Signal};

const MOST_LEMMAS: usize = 3000;
/// A lemma may have lemmas of its own, to this depth.
const DEEPEST_LEMMA: usize = 3;
const MOST_REASONS: usize = 40;
const FEW_FACTS: usize = 4;
/// The work that one group of candidates may take.
const MOST_WORK_EACH: u64 = 6_000_000;
/// Any but a lemma gets this much even once the budget is spent, as the proof of turns may need it.
const SURE_WORK_EACH: u64 = 20_000;

/// Its signals are facts or their opposites.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Invariant {
    AtMostOne(Vec<Signal>),
    AtLeastOne(Vec<Signal>),
}

impl Invariant {
    pub fn signals(&self) -> &[Signal] {
        let (Self::AtMostOne(signals) | Self::AtLeastOne(signals)) = self;
        signals
    }
}

struct Candidate {
    invariant: Invariant,
    group: Group,
    /// What its proof rests on, once it has one.
    proof: Option<BTreeSet<usize>>,
    support: Support,
}

/// Candidates that stand or fall together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Group(usize);

/// What may still be tried for the sake of one claim.
#[derive(Clone, Copy)]
pub struct Support {
    lemmas: usize,
    /// What each of those lemmas may have in its turn.
    lemmas_each: usize,
    depth: usize,
}

impl Support {
    pub const FULL: Self = Self {
        lemmas: 8,
        lemmas_each: 4,
        depth: DEEPEST_LEMMA,
    };
    /// For the proof of turns, without which there is no game.
    pub const AMPLE: Self = Self {
        lemmas: 64,
        lemmas_each: 200,
        depth: DEEPEST_LEMMA,
    };
    pub const NONE: Self = Self {
        lemmas: 0,
        lemmas_each: 0,
        depth: 0,
    };
}

#[derive(Default)]
pub struct Pool {
    candidates: Vec<Candidate>,
    /// By group: the work that it has taken, or nothing once it is dropped.
    groups: Vec<Option<u64>>,
    by_fact: FxHashMap<usize, Vec<usize>>,
    lemmas: FxHashSet<[Signal; 2]>,
}

impl Pool {
    pub fn holds(&self, group: Group) -> bool {
        self.groups[group.0].is_some()
    }

    pub fn is_standing(&self, number: usize) -> bool {
        self.holds(self.candidates[number].group)
    }

    pub fn invariant(&self, number: usize) -> &Invariant {
        &self.candidates[number].invariant
    }

    pub fn standing(&self) -> impl Iterator<Item = &Invariant> {
        (0..self.candidates.len())
            .filter(|&number| self.is_standing(number))
            .map(|number| self.invariant(number))
    }

    /// Those that stand and read a fact, each with its number.
    pub fn about(&self, fact: usize) -> impl Iterator<Item = (usize, &Invariant)> {
        let numbers = self.by_fact.get(&fact).into_iter().flatten().copied();
        numbers
            .filter(|&number| self.is_standing(number))
            .map(|number| (number, self.invariant(number)))
    }

    /// A fact as a value of a variable, with the invariants which say that it is.
    pub fn member(&self, fact: usize) -> Option<(Member, Vec<usize>)> {
        let (variable, exclusive) = self
            .about(fact)
            .find(|(_, invariant)| matches!(invariant, Invariant::AtMostOne(_)))?;
        let is_total = |(_, other): &(usize, &Invariant)| matches!(other, Invariant::AtLeastOne(own) if own == exclusive.signals());
        let total = self.about(fact).find(is_total).map(|(number, _)| number);
        let member = Member {
            variable,
            signal: Network::fact_signal(fact),
            values: total.map(|_| exclusive.signals().len()),
        };
        Some((member, total.into_iter().chain([variable]).collect()))
    }

    fn drop_group(&mut self, group: Group) {
        self.groups[group.0] = None;
        let dropped = BTreeSet::from_iter(
            (0..self.candidates.len()).filter(|&number| self.candidates[number].group == group),
        );
        for candidate in &mut self.candidates {
            candidate
                .proof
                .take_if(|proof| !proof.is_disjoint(&dropped));
        }
    }
}

impl Prover<'_> {
    /// Each must hold in every position of the survey.
    pub fn propose(
        &mut self,
        invariants: impl IntoIterator<Item = Invariant>,
        support: Support,
    ) -> Group {
        let group = Group(self.pool.groups.len());
        let pool = &mut self.pool;
        pool.groups.push(Some(0));
        for invariant in invariants {
            for fact in invariant
                .signals()
                .iter()
                .filter_map(|&signal| self.network.fact_of(signal))
            {
                pool.by_fact
                    .entry(fact)
                    .or_default()
                    .push(pool.candidates.len());
            }
            pool.candidates.push(Candidate {
                invariant,
                group,
                proof: self.trusts_survey.then(BTreeSet::new),
                support,
            });
        }
        group
    }

    /// Checks candidates until all that stand are proved.
    pub fn settle(&mut self) {
        let mut has_checked = true;
        while std::mem::take(&mut has_checked) {
            // The newest are lemmas, which fall most often, and it is best to learn that early.
            for number in (0..self.pool.candidates.len()).rev() {
                let Candidate {
                    group, proof: None, ..
                } = self.pool.candidates[number]
                else {
                    continue;
                };
                let Some(spent) = self.pool.groups[group.0] else {
                    continue;
                };
                if self.pool.candidates[number].support.depth == DEEPEST_LEMMA {
                    self.budget.0 = self.budget.0.max(SURE_WORK_EACH.saturating_sub(spent));
                }
                let before = self.budget.0;
                let floor = before.saturating_sub(MOST_WORK_EACH.saturating_sub(spent));
                self.pool.candidates[number].proof = self.check(number, floor);
                self.pool.groups[group.0] = Some(spent + before - self.budget.0);
                if self.pool.candidates[number].proof.is_none() {
                    self.pool.drop_group(group);
                }
                has_checked = true;
            }
        }
    }

    /// What the proof that no move breaks a candidate rests on. It gives up once the budget is down to `floor`.
    fn check(&mut self, number: usize, floor: u64) -> Option<BTreeSet<usize>> {
        let invariant = self.pool.invariant(number).clone();
        let mut support = self.pool.candidates[number].support;
        let facts = Vec::from_iter(
            invariant
                .signals()
                .iter()
                .filter_map(|&signal| self.network.fact_of(signal)),
        );
        let mut memory = super::Memory::default();
        let breach = |prover: &mut Self,
                      next: &dyn Fn(&Self, usize) -> Signal,
                      memory: &mut super::Memory| {
            let next = Vec::from_iter(
                invariant
                    .signals()
                    .iter()
                    .zip(&facts)
                    .map(|(signal, &fact)| signal.through(next(prover, fact))),
            );
            match invariant {
                Invariant::AtMostOne(_) => memory.signal(next, |next| {
                    prover.circuit.at_least_two(next.iter().copied())
                }),
                Invariant::AtLeastOne(_) => !prover.circuit.any(next),
            }
        };
        // A counter keeps its one value whatever moves are made, and that takes one question.
        let moves = self.moves_changing(&facts);
        if facts.len() > FEW_FACTS || moves.is_none() {
            let is_broken = breach(
                self,
                &|prover, fact| prover.network.facts[fact].next,
                &mut memory,
            );
            if let Some(used) = self.refute(&[
                (is_broken, NEAR + 20 * facts.len()),
                (!self.network.terminal, NEAR),
            ]) {
                return Some(used.into_iter().collect());
            }
        }
        let mut used = BTreeSet::new();
        let holds = moves?.into_iter().all(|offer| {
            let is_broken = breach(self, &|prover, fact| prover.next(fact, offer), &mut memory);
            let proof = self.never_with_move(is_broken, offer, &mut memory, &mut support);
            proof.map(|proof| used.extend(proof)).is_some() && self.budget.0 > floor
        });
        self.pool.candidates[number].support = support;
        holds.then_some(used)
    }

    /// As `refute`, but it may propose lemmas, which are then still to be settled.
    pub fn refute_with_lemmas(
        &mut self,
        premises: &[Premise],
        support: &mut Support,
    ) -> Option<Vec<usize>> {
        loop {
            let reasons = match self.ask(premises)? {
                super::Finding::Impossible(used) => return Some(used),
                super::Finding::Possible(reasons) => reasons,
            };
            if support.lemmas == 0 || support.depth == 0 || self.pool.lemmas.len() >= MOST_LEMMAS {
                return None;
            }
            let pair = self.unseen_pair(&reasons[..reasons.len().min(MOST_REASONS)])?;
            support.lemmas -= 1;
            self.pool.lemmas.insert(pair);
            let own = Support {
                lemmas: support.lemmas_each,
                depth: support.depth - 1,
                ..*support
            };
            self.propose(
                [Invariant::AtLeastOne(pair.map(|signal| !signal).to_vec())],
                own,
            );
        }
    }

    /// The two signals whose never being seen together is least likely to be chance. Failing that, it is one
    /// that was never seen at all, twice.
    fn unseen_pair(&self, signals: &[Signal]) -> Option<[Signal; 2]> {
        let shares = Vec::from_iter(signals.iter().map(|&signal| self.survey.share(signal)));
        let places = (0..signals.len())
            .flat_map(|first| (first..signals.len()).map(move |second| (first, second)));
        let pairs = places
            .filter(|&(first, second)| first == second || shares[first] * shares[second] > 0.0)
            .map(|(first, second)| {
                let left = signals[first];
                let right = signals[second];
                (
                    shares[first] * shares[second],
                    [left.min(right), left.max(right)],
                )
            });
        let unseen = pairs.filter(|(_, pair)| {
            !self.pool.lemmas.contains(pair)
                && !self
                    .survey
                    .holds_in_any(pair[0], self.survey.values(pair[1]))
        });
        unseen
            .max_by(|left, right| left.0.total_cmp(&right.0))
            .map(|(_, pair)| pair)
    }
}
