//! Puts each position that a phase covers to the search of its simpler game, and searches a short opening move by move.
//! `analysis::phases` has the argument that the two games agree there.

use std::sync::Arc;

use dashmap::DashMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Keep, Specialist, Sum};
use crate::analysis::{GoalDistance, Phase};
use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::kernel::{Status, Successors, Walk};
use crate::mgcsp::Checkpoint;
use crate::mgcsp::components::Components;
use crate::mgcsp::prover::{Prover, Task};
use crate::mgcsp::score::{Mark, Score, to_child, to_parent, win_within};
use crate::rules::model::game::{Player, Position};

/// A longer or a wider opening is left to the general search.
const LONGEST_OPENING: usize = 6;
const MOST_OPENING_MOVES: usize = 100_000;
/// The logarithm of the work that a checkpoint takes to be behind a mark of the opening.
const OPENING_WORK: u32 = 20;

pub struct Phased {
    phase: Arc<Phase>,
    real_rules: Box<dyn Successors>,
    later_rules: Box<dyn Successors>,
    later_prover: Box<dyn Prover>,
    later_marks: Checkpoint,
    later_distance: Option<Arc<GoalDistance>>,
    opening_marks: Arc<DashMap<Position, Mark, FxBuildHasher>>,
}

/// Each child, with its mark if the game is over there.
fn children(rules: &mut dyn Successors, position: &Position) -> Vec<(Position, Option<Mark>)> {
    let mut walk = Walk::default();
    let mut children = Vec::new();
    walk.start(rules, &rules.layout().pack(position));
    while walk.advance(rules) {
        for child in &walk.children {
            let key = walk.key(child);
            let ending = (child.status != Status::Playing)
                .then(|| Mark::of_ending(child.status, key, rules));
            children.push((rules.layout().unpack(key), ending));
        }
    }
    children
}

impl Phased {
    pub fn new(phase: Arc<Phase>, real_rules: Box<dyn Successors>, later: Components) -> Self {
        Self {
            phase,
            real_rules,
            later_rules: later.successors,
            later_prover: later.prover,
            later_marks: later.checkpoint,
            later_distance: later.goal_distance,
            opening_marks: Arc::default(),
        }
    }

    /// Whether every line from here ends or comes to the phase within `plies`, and `moves_left` in all.
    fn is_short(&mut self, position: &Position, plies: usize, moves_left: &mut usize) -> bool {
        if self.phase.enter(position).is_some() {
            return true;
        } else if plies == 0 {
            return false;
        }
        let children = children(&mut *self.real_rules, position);
        *moves_left = moves_left.saturating_sub(children.len());
        *moves_left > 0
            && children.iter().all(|(child, ending)| {
                ending.is_some() || self.is_short(child, plies - 1, moves_left)
            })
    }

    /// For a position of the simpler game.
    fn known_later(&mut self, position: &Position) -> Mark {
        let distance = self
            .later_distance
            .as_ref()
            .map(|own| own.least_moves(position));
        let soonest = distance.map_or(Mark::UNKNOWN, |moves| {
            Mark::at_most(win_within(Some(moves)))
        });
        let key = self.later_rules.layout().pack(position);
        self.later_prover.known(&key).meet(soonest)
    }

    /// Settles a task in the simpler game. This and the next give marks from the attacker's side.
    fn settle_later(
        &mut self,
        position: &Position,
        attacker: Player,
        threshold: Score,
        control: &Control,
    ) -> Result<Mark, Stop> {
        let key = &self.later_rules.layout().pack(position);
        let known = self.known_later(position).seen_by(attacker);
        if known.reaches(threshold).is_some() {
            return Ok(known);
        }
        self.later_prover.prove(
            Task {
                key,
                attacker,
                threshold,
            },
            control,
        )
    }

    fn settle(
        &mut self,
        position: &Position,
        attacker: Player,
        threshold: Score,
        control: &Control,
    ) -> Result<Mark, Stop> {
        if let Some(later) = self.phase.enter(position) {
            return self.settle_later(&later, attacker, threshold, control);
        }
        let known = self.known(position).seen_by(attacker);
        if known.reaches(threshold).is_some() {
            return Ok(known);
        }
        control.check()?;
        control.record(|counters| counters.nodes += 1);
        let mark = known.meet(self.search(position, attacker, threshold, control)?);
        self.opening_marks
            .insert(position.clone(), mark.seen_by(attacker));
        Ok(mark)
    }

    /// One ply of AND/OR search.
    fn search(
        &mut self,
        position: &Position,
        attacker: Player,
        threshold: Score,
        control: &Control,
    ) -> Result<Mark, Stop> {
        let is_attacker_to_move = position.turn() == attacker;
        let decides = |bound: Score| (bound >= threshold) == is_attacker_to_move;
        let side_of = |mark: Mark, wanted| {
            if mark.lower >= wanted {
                mark.lower
            } else {
                mark.upper
            }
        };
        let mut moves = children(&mut *self.real_rules, position);
        let mut bounds = Vec::new();

        // 1. The moves that the simpler game has too are one task there, which is far quicker than one for each.
        if let Some((alike, shared)) = self.shared_moves(position, &moves) {
            moves.retain(|(child, _)| {
                self.phase
                    .enter(child)
                    .is_none_or(|own| !shared.contains(&own))
            });
            bounds.push(side_of(
                self.settle_later(&alike, attacker, threshold, control)?,
                threshold,
            ));
        }
        // 2. The others are tried one by one.
        let wanted = to_child(threshold);
        for (child, ending) in moves {
            if bounds.last().copied().is_some_and(decides) {
                break;
            }
            let mark = match ending {
                Some(mark) => mark.seen_by(attacker),
                None => self.settle(&child, attacker, wanted, control)?,
            };
            bounds.push(to_parent(side_of(mark, wanted)));
        }
        let bounds = bounds.into_iter();
        let bound = if is_attacker_to_move {
            bounds.max()
        } else {
            bounds.min()
        };
        Ok(Mark::from_bound(
            bound.expect("an unfinished position has a move"),
            threshold,
        ))
    }

    /// A position of the simpler game whose children all stand for some of these, and those children.
    fn shared_moves(
        &mut self,
        position: &Position,
        moves: &[(Position, Option<Mark>)],
    ) -> Option<(Position, FxHashSet<Position>)> {
        let alike = self.phase.nearest(position)?;
        if self
            .later_rules
            .status(&self.later_rules.layout().pack(&alike))
            != Status::Playing
        {
            return None;
        }
        let real = FxHashSet::from_iter(
            moves
                .iter()
                .filter_map(|(child, _)| self.phase.enter(child)),
        );
        let shared = children(&mut *self.later_rules, &alike)
            .into_iter()
            .map(|(child, _)| child);
        let shared = FxHashSet::from_iter(shared);
        shared.is_subset(&real).then_some((alike, shared))
    }
}

impl Specialist for Phased {
    fn observer(&self) -> Box<dyn Specialist> {
        Box::new(Self {
            phase: self.phase.clone(),
            real_rules: self.real_rules.duplicate(),
            later_rules: self.later_rules.duplicate(),
            later_prover: self.later_prover.observer(),
            later_marks: self.later_marks.clone(),
            later_distance: self.later_distance.clone(),
            opening_marks: self.opening_marks.clone(),
        })
    }

    fn takes_horizons(&self) -> bool {
        true
    }

    fn is_quick(&mut self) -> bool {
        self.later_prover.specialist().is_some()
    }

    fn known(&mut self, position: &Position) -> Mark {
        match self.phase.enter(position) {
            Some(later) => self.known_later(&later),
            None => self
                .opening_marks
                .get(position)
                .map_or(Mark::UNKNOWN, |mark| *mark),
        }
    }

    fn prove(
        &mut self,
        position: &Position,
        attacker: Player,
        threshold: Score,
        control: &Control,
    ) -> Result<Option<Mark>, Stop> {
        let mut moves_left = MOST_OPENING_MOVES;
        if !self.is_short(position, LONGEST_OPENING, &mut moves_left) {
            return Ok(None);
        }
        Ok(Some(
            self.settle(position, attacker, threshold, control)?
                .seen_by(attacker),
        ))
    }

    fn hints(
        &mut self,
        position: &Position,
        children: &[Position],
        control: &Control,
    ) -> Result<Vec<i64>, Stop> {
        let later: Option<Vec<Position>> =
            children.iter().map(|own| self.phase.enter(own)).collect();
        match (
            self.later_prover.specialist(),
            self.phase.enter(position).zip(later),
        ) {
            (Some(specialist), Some((own, later))) => specialist.hints(&own, &later, control),
            _ => Ok(vec![0; children.len()]),
        }
    }

    fn was_deep_in(&mut self, position: &Position, plies: usize) -> bool {
        self.phase.enter(position).is_some_and(|later| {
            let key = self.later_rules.layout().pack(&later);
            self.later_prover.was_deep_in(&key, plies)
        })
    }

    fn guess(&mut self, position: &Position) -> Option<Score> {
        let key = self.later_rules.layout().pack(&self.phase.enter(position)?);
        self.later_prover.guess(&key)
    }

    fn sum(&mut self, position: &Position, control: &Control) -> Option<Sum> {
        let later = self.phase.enter(position)?;
        let mut sum = self.later_prover.specialist()?.sum(&later, control)?;
        for part in &mut sum.parts {
            let origins = part.variables.iter().map(|&own| self.phase.origin(own));
            part.variables = Vec::from_iter(std::collections::BTreeSet::from_iter(origins));
        }
        Some(sum)
    }

    fn export(&mut self, most: usize, keep: &mut Keep<'_>) {
        for entry in self.opening_marks.iter() {
            keep(entry.key(), *entry.value(), OPENING_WORK);
        }
        // Outside the phase, the simpler game's marks are not true of the real one.
        self.later_marks
            .export_positions(most, &mut |position, mark, work| {
                if let Some(real) = self.phase.leave(position) {
                    keep(&real, mark, work);
                }
            });
    }

    fn import(&mut self, position: &Position, mark: Mark, work: u32, control: &Control) {
        if let Some(later) = self.phase.enter(position) {
            self.later_marks
                .take_position(&mut *self.later_rules, &later, (mark, work), control);
        }
    }
}
