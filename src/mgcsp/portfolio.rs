//! Proves thresholds in any game, by running the methods that suit the question in turns.
//!
//! The main search gets most of the work. Beside it run:
//!
//! - **deepening**, which finds a short win for either side that depth-first search would wander past;
//! - **proof-number search**, where the question is a plain win and the game suits it;
//! - under a long horizon, the **unbounded** search and the **sweep**, which do not pay for each ply.
//!
//! Turns are counted in work and not in time, so one thread is repeatable to the node.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::key_set::hash;
use super::marks::Marks;
use super::proof_numbers::ProofNumbers;
use super::prover::{Claim, Prover};
use super::score::{Mark, plies, win_within};
use super::search::{SLICE, Search, Traits};
use super::sweep::Sweep;
use super::team::{Team, Teammate};
use crate::kernel::Successors;
use crate::model::game::Player;
use crate::run::{Control, Stop};

const LONG_HORIZON: u32 = 64;
/// Questions that take less work than this are over before a thread would start.
const WORK_BEFORE_THREADS: u64 = 16 * SLICE;

pub struct Portfolio {
    marks: Arc<Marks>,
    successors: Box<dyn Successors>,
    team: Team,
    traits: Traits,
    main: Search,
    helper: Search,
    sweep: Option<Sweep>,
    sweep_is_too_large: bool,
}

/// The progress of the other methods on one question.
#[derive(Default)]
struct Sideline {
    /// Counts its tasks. Even ones are for the attacker and odd ones for the defender.
    round: u32,
    player: Option<Player>,
    work: u64,
    is_over: bool,
    proof_numbers: Option<ProofNumbers>,
    has_tried_proof_numbers: bool,
}

impl Portfolio {
    pub fn new(successors: Box<dyn Successors>, marks: Arc<Marks>, team: Team, traits: Traits) -> Self {
        let main = Search::new(successors.duplicate(), marks.clone(), traits);
        Self {
            helper: main.sibling(),
            main,
            marks,
            successors,
            team,
            traits,
            sweep: None,
            sweep_is_too_large: false,
        }
    }

    /// Runs until the claim is settled, or until the main search has done `most_work`.
    fn take_turns(
        &mut self,
        claim: Claim<'_>,
        side: &mut Sideline,
        most_work: u64,
        control: &Control,
    ) -> Result<Option<Mark>, Stop> {
        let is_long = claim.threshold > 1 && plies(claim.threshold) > LONG_HORIZON;
        let first_sweep_work = self.sweep.as_ref().map_or(0, |sweep| sweep.work);
        // A search that runs out of memory leaves the others to try.
        let mut main_is_alive = true;
        while self.main.work < most_work {
            if main_is_alive {
                match self.main.run(control) {
                    Ok(None) => {}
                    Err(Stop::Memory) if is_long => {
                        self.main.abandon();
                        main_is_alive = false;
                    }
                    outcome => return outcome,
                }
            }
            self.helper.follow_growth(&self.main);
            let wanders = self.main.met_loop || (!self.traits.is_acyclic && self.main.depth() > 1000);
            let share = if wanders {
                self.main.work / 4
            } else {
                (self.main.work / 4).min(200 * self.main.work.isqrt())
            };
            let mut found = Mark::UNKNOWN;
            if (claim.threshold == 1 || is_long) && !side.is_over && (side.work < share || !main_is_alive) {
                found = self.help(claim, side, control)?;
            }
            if claim.threshold == 1 && self.traits.suits_proof_numbers {
                found = found.meet(self.count_proofs(claim, side, control)?);
            }
            let sweep_work =
                self.sweep.as_ref().map_or(0, |sweep| sweep.work.saturating_sub(first_sweep_work));
            if is_long && !self.sweep_is_too_large && (sweep_work < self.main.work || !main_is_alive) {
                control.check()?;
                found = found.meet(self.sweep(claim.key, control)?.seen_by(claim.attacker));
            } else if !main_is_alive && side.is_over && found.reaches(claim.threshold).is_none() {
                return Err(Stop::Memory);
            }
            if found.reaches(claim.threshold).is_some() {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// One slice of the helper. Gives what it has just proved, from the attacker's side.
    fn help(&mut self, claim: Claim<'_>, side: &mut Sideline, control: &Control) -> Result<Mark, Stop> {
        let player = *side.player.get_or_insert_with(|| {
            let player = if side.round.is_multiple_of(2) { claim.attacker } else { claim.attacker.other() };
            let step = side.round / 2 + 1;
            let horizon = (claim.threshold == 1).then_some(2 * step + step.saturating_pow(3) / 64);
            self.helper.start(claim.key, player, win_within(horizon));
            player
        });
        let first_work = self.helper.work;
        let outcome = self.helper.run(control);
        side.work += self.helper.work - first_work;
        match outcome {
            Ok(None) => Ok(Mark::UNKNOWN),
            Ok(Some(mark)) => {
                (side.round, side.player, side.is_over) = (side.round + 1, None, claim.threshold > 1);
                Ok(mark.seen_by(player).seen_by(claim.attacker))
            }
            Err(Stop::Memory) => {
                self.helper.abandon();
                side.is_over = true;
                Ok(Mark::UNKNOWN)
            }
            Err(stop) => Err(stop),
        }
    }

    /// One slice of proof-number search, if it is owed one. Gives what it has proved of the root.
    fn count_proofs(
        &mut self,
        claim: Claim<'_>,
        side: &mut Sideline,
        control: &Control,
    ) -> Result<Mark, Stop> {
        if !std::mem::replace(&mut side.has_tried_proof_numbers, true) {
            side.proof_numbers =
                Some(ProofNumbers::new(&mut *self.successors, self.marks.clone(), claim.key, claim.attacker));
        }
        let Some(search) = side.proof_numbers.as_mut().filter(|search| search.work <= self.main.work / 5)
        else {
            return Ok(Mark::UNKNOWN);
        };
        match control.hold(|| Ok(search.run(&mut *self.successors, control))) {
            Ok(Some(mark)) => Ok(mark),
            Ok(None) | Err(Stop::Memory) => {
                side.proof_numbers = None;
                Ok(Mark::UNKNOWN)
            }
            Err(stop) => Err(stop),
        }
    }

    fn sweep(&mut self, key: &[u64], control: &Control) -> Result<Mark, Stop> {
        let mut sweep = match self.sweep.take() {
            Some(sweep) if sweep.covers(key) => sweep,
            stale => {
                stale.into_iter().for_each(|sweep| sweep.release(&self.marks.budget));
                Sweep::new(&mut *self.successors, [key])
            }
        };
        if let Err(stop) = control.hold(|| sweep.run(&mut *self.successors, &self.marks.budget, control)) {
            sweep.release(&self.marks.budget);
            self.sweep_is_too_large = stop == Stop::Memory;
            return if self.sweep_is_too_large { Ok(Mark::UNKNOWN) } else { Err(stop) };
        }
        Ok(self.sweep.insert(sweep).get(key).unwrap_or(Mark::UNKNOWN))
    }

    fn take_turns_as_team(
        &mut self,
        claim: Claim<'_>,
        side: &mut Sideline,
        control: &Control,
    ) -> Result<Option<Mark>, Stop> {
        let mut team = Teammate::team(self.team.threads);
        self.main.teammate = team.pop();
        let is_over = AtomicBool::new(false);
        let outcome = std::thread::scope(|scope| {
            for teammate in team {
                let (mut search, is_over) = (self.main.sibling(), &is_over);
                search.teammate = Some(teammate);
                // Its results reach the main search as marks. If it cannot start, nothing is lost.
                let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
                    search.start(claim.key, claim.attacker, claim.threshold);
                    control.record(|counters| counters.helpers += 1);
                    // Threads cannot share provisional results, and a very deep game is one narrow path.
                    while search.run(control) == Ok(None) && !is_over.load(Relaxed) && search.depth() < 10_000
                    {
                    }
                });
            }
            let outcome = control.hold(|| self.take_turns(claim, side, u64::MAX, control));
            is_over.store(true, Relaxed);
            outcome
        });
        self.main.teammate = None;
        outcome
    }
}

impl Prover for Portfolio {
    fn known(&mut self, key: &[u64]) -> Mark {
        self.sweep.as_ref().and_then(|sweep| sweep.get(key)).unwrap_or_else(|| {
            let mut key = key.to_vec();
            let first_player = if self.successors.fold(&mut key) { Player::Second } else { Player::First };
            self.marks.table().get(&key, hash(&key)).seen_by(first_player)
        })
    }

    fn observer(&self) -> Box<dyn Prover> {
        Box::new(Self::new(self.successors.duplicate(), self.marks.clone(), Team::ALONE, self.traits))
    }

    fn prove(&mut self, claim: Claim<'_>, control: &Control) -> Result<Mark, Stop> {
        let outcome = control.hold(|| {
            self.main.start(claim.key, claim.attacker, claim.threshold);
            let mut side = Sideline::default();
            let alone = self.team.work_alone(WORK_BEFORE_THREADS);
            match self.take_turns(claim, &mut side, alone, control)? {
                None => self.take_turns_as_team(claim, &mut side, control),
                settled => Ok(settled),
            }
        });
        self.main.abandon();
        self.helper.abandon();
        outcome?.ok_or(Stop::Nodes)
    }
}
