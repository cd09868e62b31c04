//! Provers for one family of games each. They tell who wins, or by how much, far sooner than the search of
//! any game can, and say nothing of how soon.
//!
//! So a task with a horizon, and a position that a specialist's analysis does not cover, are referred on.
//! Only `phases` takes horizons, as it has a whole search behind it.

mod connections;
mod notes;
mod phases;
mod scores;
mod sums;

use std::sync::Arc;

use super::learning::Lessons;
use super::prover::{Likeness, Prover, Task};
use super::score::{Mark, Score, has_horizon};
use super::store::{Budget, Store};
use super::{Options, Technique};
use crate::analysis::{Accumulators, Connection, Heap, Placements, Splits, Symmetries};
use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::kernel::{KeyForm, Layout};
use crate::rules::model::game::{Game, Player, Position};

pub use phases::Phased;
pub use sums::{MOST_PACKING_WORDS, Part, Sum, Worth};

/// A specialist's node costs several looks at memory, so a table that fits the caches would save it little.
const LEAST_FORGETFUL: usize = 64 << 20;

/// A family that a game is proved to belong to. Play in each is proved to end.
pub enum Specialty {
    Heaps(Vec<Heap>),
    Splits(Splits),
    Placements(Placements),
    Scores(Box<Accumulators>, Symmetries),
    Connection(Box<Connection>),
}

/// What a specialist is built with.
pub struct SpecialistBuilder<'a> {
    pub game: &'a Arc<Game>,
    pub options: &'a Options,
    pub budget: Arc<Budget>,
    /// Each variable that a move fills for good, with its blank value.
    pub blanks: &'a [(usize, i64)],
    /// Whether a long search may learn an order of moves.
    pub learns: bool,
    pub lessons: Lessons,
}

impl SpecialistBuilder<'_> {
    fn uses(&self, technique: Technique) -> bool {
        !self.options.without.contains(&technique)
    }

    pub fn store(&self, form: KeyForm) -> Result<Arc<Store>, Stop> {
        let store = Store::new(form, self.budget.clone())?;
        store.keep_up_to(LEAST_FORGETFUL);
        Ok(Arc::new(store))
    }

    pub fn build(&self, specialty: Specialty) -> Result<Box<dyn Specialist>, Stop> {
        match specialty {
            Specialty::Heaps(heaps) => Ok(sums::of_heaps(self.game, heaps)),
            Specialty::Splits(splits) => Ok(sums::of_splits(splits)),
            Specialty::Placements(placements) => sums::of_placements(self, placements),
            Specialty::Scores(accumulators, symmetries) => {
                scores::specialist(self, *accumulators, symmetries)
            }
            Specialty::Connection(connection) => connections::specialist(self, *connection),
        }
    }
}

/// Takes a position, its mark from the first player's side, and the logarithm of the work behind that.
pub type Keep<'a> = dyn FnMut(&Position, Mark, u32) + 'a;

/// Its positions are unfinished ones, and its marks are from the first player's side.
pub trait Specialist: Send {
    /// One that shares what this one proves, for another thread.
    fn observer(&self) -> Box<dyn Specialist>;

    /// Whether it also settles tasks that have a horizon.
    fn takes_horizons(&self) -> bool {
        false
    }

    /// Whether it tells who wins far sooner than how soon.
    fn is_quick(&mut self) -> bool {
        true
    }

    /// What is proved already.
    fn known(&mut self, position: &Position) -> Mark;

    /// A mark that settles whether the attacker's score reaches the threshold, unless the position is not covered.
    fn prove(
        &mut self,
        position: &Position,
        attacker: Player,
        threshold: Score,
        control: &Control,
    ) -> Result<Option<Mark>, Stop>;

    /// For each child of a position, how likely it is to be the mover's best. Higher is likelier.
    fn hints(
        &mut self,
        _: &Position,
        children: &[Position],
        _: &Control,
    ) -> Result<Vec<i64>, Stop> {
        Ok(vec![0; children.len()])
    }

    /// As [`Prover::was_deep_in`].
    fn was_deep_in(&mut self, _: &Position, _plies: usize) -> bool {
        false
    }

    /// As [`Prover::guess`].
    fn guess(&mut self, _: &Position) -> Option<Score> {
        None
    }

    /// The position as a sum, where the game is one, with the values that the limits allow.
    fn sum(&mut self, _: &Position, _: &Control) -> Option<Sum> {
        None
    }

    /// Tells about `most` of its costliest results, as marks of positions.
    fn export(&mut self, _most: usize, _: &mut Keep<'_>) {}

    /// Takes in a mark that was proved earlier, by any technique.
    fn import(&mut self, _: &Position, _: Mark, _work: u32, _: &Control) {}
}

pub struct Referral {
    pub specialist: Box<dyn Specialist>,
    pub layout: Layout,
    pub fallback: Box<dyn Prover>,
}

impl Prover for Referral {
    fn known(&mut self, key: &[u64]) -> Mark {
        self.specialist
            .known(&self.layout.unpack(key))
            .meet(self.fallback.known(key))
    }

    fn observer(&self) -> Box<dyn Prover> {
        let specialist = self.specialist.observer();
        let fallback = self.fallback.observer();
        Box::new(Self {
            specialist,
            layout: self.layout.clone(),
            fallback,
        })
    }

    fn prove(&mut self, task: Task<'_>, control: &Control) -> Result<Mark, Stop> {
        let Task {
            key,
            attacker,
            threshold,
        } = task;
        if (!has_horizon(threshold) || self.specialist.takes_horizons())
            && let Some(mark) =
                self.specialist
                    .prove(&self.layout.unpack(key), attacker, threshold, control)?
        {
            debug_assert!(mark.seen_by(attacker).reaches(threshold).is_some());
            return Ok(mark.seen_by(attacker));
        }
        self.fallback.prove(task, control)
    }

    fn likeness(&mut self, key: &[u64]) -> Option<Likeness> {
        self.fallback.likeness(key)
    }

    fn was_deep_in(&mut self, key: &[u64], plies: usize) -> bool {
        self.specialist.was_deep_in(&self.layout.unpack(key), plies)
            || self.fallback.was_deep_in(key, plies)
    }

    fn guess(&mut self, key: &[u64]) -> Option<Score> {
        let own = self.specialist.guess(&self.layout.unpack(key));
        own.or_else(|| self.fallback.guess(key))
    }

    fn specialist(&mut self) -> Option<&mut dyn Specialist> {
        self.specialist.is_quick().then_some(&mut *self.specialist)
    }
}
