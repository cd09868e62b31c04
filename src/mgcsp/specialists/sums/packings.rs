//! Puts a game of placements in which the players' moves differ to the search of its family.

use std::sync::Arc;

use super::{Part, Sum, Worth, outcome, variables_of};
use crate::analysis::Placements;
use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::kernel::Batch;
use crate::mgcsp::Technique;
use crate::mgcsp::bit_set::BitSet;
use crate::mgcsp::families::{Family, Lot, Packings};
use crate::mgcsp::prover::{Prover, Task};
use crate::mgcsp::score::{Mark, Score};
use crate::mgcsp::specialists::{Keep, Specialist, SpecialistBuilder};
use crate::mgcsp::store::Store;
use crate::rules::model::game::{Game, Player, Position};

pub struct Counter<const WORDS: usize> {
    game: Arc<Game>,
    placements: Arc<Placements>,
    family: Packings<WORDS>,
    store: Arc<Store>,
    prover: Box<dyn Prover>,
}

impl<const WORDS: usize> Counter<WORDS> {
    pub fn new(builder: &SpecialistBuilder<'_>, placements: Placements) -> Result<Self, Stop> {
        let symmetries = if builder.uses(Technique::Symmetry) {
            placements.symmetries()
        } else {
            Vec::new()
        };
        let family = Packings::new(&placements, &symmetries, builder.uses(Technique::Mobility));
        let (store, prover) = builder.search(family.sibling(), Packings::<WORDS>::KEYS)?;
        Ok(Self {
            game: builder.game.clone(),
            placements: placements.into(),
            family,
            store,
            prover,
        })
    }

    /// For placements by their numbers among all.
    fn lot(&self, live: impl Iterator<Item = usize>, turn: Player) -> Lot<WORDS> {
        let (mover, waiter) = self.family.sides(turn);
        let mut lot = Lot {
            turn,
            own: BitSet::EMPTY,
            rivals: BitSet::EMPTY,
            spare: 0,
        };
        for index in live {
            if self.placements.all[index].owner == Some(turn) {
                lot.own |= BitSet::only(index - mover.first);
            } else {
                lot.rivals |= BitSet::only(index - waiter.first);
            }
        }
        lot
    }

    fn key(&self, position: &Position) -> Vec<u64> {
        let mut key = vec![0; 2 * WORDS + 1];
        self.lot(self.placements.live(position), position.turn())
            .write(&mut key);
        key
    }
}

impl<const WORDS: usize> Specialist for Counter<WORDS> {
    fn observer(&self) -> Box<dyn Specialist> {
        Box::new(Self {
            game: self.game.clone(),
            placements: self.placements.clone(),
            family: self.family.clone(),
            store: self.store.clone(),
            prover: self.prover.observer(),
        })
    }

    fn known(&mut self, position: &Position) -> Mark {
        let wins = self.prover.known(&self.key(position)).reaches(1);
        wins.map_or(Mark::UNKNOWN, |wins| outcome(position.turn(), wins))
    }

    fn prove(
        &mut self,
        position: &Position,
        _: Player,
        _: Score,
        control: &Control,
    ) -> Result<Option<Mark>, Stop> {
        let task = Task {
            key: &self.key(position),
            attacker: Player::First,
            threshold: 1,
        };
        Ok(Some(outcome(
            position.turn(),
            self.prover.prove(task, control)?.lower > 0,
        )))
    }

    fn hints(
        &mut self,
        _: &Position,
        children: &[Position],
        _: &Control,
    ) -> Result<Vec<i64>, Stop> {
        let rating = |child: &Position| {
            self.family
                .glance(&mut self.lot(self.placements.live(child), child.turn()))
                .rating
        };
        Ok(children.iter().map(|child| rating(child).into()).collect())
    }

    fn was_deep_in(&mut self, position: &Position, plies: usize) -> bool {
        self.prover.was_deep_in(&self.key(position), plies)
    }

    fn sum(&mut self, position: &Position, _: &Control) -> Option<Sum> {
        let part = |region: Vec<usize>| {
            let moves = Player::BOTH.map(|player| {
                let lot = self.lot(region.iter().copied(), player);
                let (own, rival) = self.family.sides(player);
                (
                    own.race(lot.own, false, (rival, lot.rivals, 0)).0 as u32,
                    own.room(lot.own) as u32,
                )
            });
            Part {
                variables: variables_of(&self.placements, region.into_iter()),
                worth: Worth::Moves(moves),
            }
        };
        let mut parts = Vec::from_iter(self.placements.regions(position).into_iter().map(part));
        parts.sort_by(|one, other| one.variables.cmp(&other.variables));
        Some(Sum {
            parts,
            has_regions: true,
        })
    }

    /// A position stands for a lot with no spare moves.
    fn export(&mut self, most: usize, keep: &mut Keep<'_>) {
        self.store.each_costliest(most, |key, mark, work| {
            let lot = Lot::<WORDS>::read(key);
            let (mover, waiter) = self.family.sides(lot.turn);
            let mut live = Vec::from_iter(lot.own.members().map(|member| member + mover.first));
            live.extend(lot.rivals.members().map(|member| member + waiter.first));
            live.sort_unstable();
            if let Some(wins) = mark.reaches(1)
                && let Some(position) = self.placements.position_with(&self.game, &live, lot.turn)
            {
                keep(&position, outcome(lot.turn, wins), work);
            }
        });
    }

    fn import(&mut self, position: &Position, mark: Mark, work: u32, control: &Control) {
        let mark = mark.seen_by(position.turn());
        let mut batch = Batch::default();
        if mark.reaches(1).is_some() {
            self.family.open(&self.key(position), &mut batch);
            let stored = self.family.stored(&batch.words, mark);
            self.store.add(
                &batch.words[Batch::KEY..][..2 * WORDS],
                stored,
                work,
                control,
            );
        }
    }
}
