//! Settles the children of the current position by what is known already: an ending, a pattern or a mark.

use super::{DEEPEST_MARK, Proof, Walk};
use crate::kernel::{Label, Status};
use crate::mgcsp::engines::patterns::facts::Facts;
use crate::mgcsp::engines::patterns::library::{Age, Library};
use crate::mgcsp::families::Family;
use crate::rules::model::game::Player;

impl<const WORDS: usize> Walk<WORDS> {
    /// Weighs and drops the open children that have a proof. Gives the current position's, if one settles it.
    #[inline(always)]
    pub(super) fn drop_settled(
        &mut self,
        mut find: impl FnMut(&mut Self, usize) -> Option<Proof<WORDS>>,
    ) -> Option<Proof<WORDS>> {
        for child in self.open().rev() {
            let Some(proof) = find(self, child) else {
                continue;
            };
            self.bring_last(child);
            self.drop_last();
            if let Some(own) = self.weigh(proof) {
                return Some(own);
            }
        }
        None
    }

    /// As `drop_settled`, by the recent patterns of one age and result. They are sifted once for all the children.
    #[inline(always)]
    fn drop_by_recent(&mut self, attacker_wins: bool, age: Age) -> Option<Proof<WORDS>> {
        let children = &self.positions[self.open()];
        let common = children
            .iter()
            .copied()
            .reduce(|left, right| left & right)?;
        let library = &self.libraries[self.attacker.index()][usize::from(attacker_wins)];
        let tried = self.top().tried[usize::from(attacker_wins)];
        self.candidates.clear();
        for turn in Player::BOTH {
            if children
                .iter()
                .any(|&child| self.regression.turn(child) == turn)
            {
                library.collect(common, turn, age, tried[turn.index()], &mut self.candidates);
            }
        }
        if self.candidates.is_empty() {
            return None;
        }
        self.drop_settled(
            #[inline(always)]
            |walk, child| {
                let position = walk.positions[child];
                // An answer that is in use adds nothing to what the parent needs.
                let answers = &walk.answers[walk.top().first_answer..];
                let mut pattern =
                    smallest_fitting(answers, position).filter(|_| attacker_wins != walk.aim());
                if pattern.is_none() {
                    pattern = smallest_fitting(&walk.candidates, position);
                    if age == Age::Old {
                        let turn = walk.regression.turn(position);
                        walk.library(attacker_wins).renew(turn, pattern?);
                    }
                }
                walk.tally.hits += u64::from(pattern.is_some());
                Some(Proof {
                    attacker_wins,
                    pattern: pattern?,
                })
            },
        )
    }

    /// As `drop_settled`, by all that has been learned since it last looked.
    #[inline(always)]
    pub(super) fn drop_known(&mut self) -> Option<Proof<WORDS>> {
        let aim = self.aim();
        for age in [Age::Young, Age::Old] {
            for attacker_wins in [aim, !aim] {
                if let Some(own) = self.drop_by_recent(attacker_wins, age) {
                    return Some(own);
                }
            }
        }
        let added = |library: &Library<WORDS>| Player::BOTH.map(|turn| library.added(turn));
        self.frames.last_mut()?.tried = self.libraries[self.attacker.index()].each_ref().map(added);
        if !self.top().is_ordered
            && let Some(own) = self.drop_settled(Self::met_before)
        {
            return Some(own);
        }
        (self.frames.len() <= DEEPEST_MARK).then(|| self.drop_settled(Self::marked))?
    }

    #[inline(always)]
    fn met_before(&mut self, child: usize) -> Option<Proof<WORDS>> {
        let position = self.positions[child];
        [true, false].into_iter().find_map(|attacker_wins| {
            Some(Proof {
                attacker_wins,
                pattern: self.library(attacker_wins).own(position)?,
            })
        })
    }

    #[inline(always)]
    pub(super) fn ended(&mut self, child: usize) -> Option<Proof<WORDS>> {
        let status = Label(self.batch.words[child * self.family.stride()]).status();
        (status != Status::Playing).then(|| {
            let wins = status == Status::ended(Some(self.attacker));
            let position = self.positions[child];
            self.proof(
                position,
                wins,
                self.regression.of_ending(position, self.claim(wins)),
            )
        })
    }

    /// A child's result by the store's marks.
    fn marked(&mut self, child: usize) -> Option<Proof<WORDS>> {
        let position = self.positions[child];
        let mut key = self.key(child * self.family.stride()).to_vec();
        let first_player = Player::BOTH[usize::from(self.family.fold(&mut key))];
        let mark = self.store.table().get(&key, self.store.form.hash(&key));
        let wins = mark
            .seen_by(first_player)
            .seen_by(self.attacker)
            .reaches(1)?;
        Some(self.proof(
            position,
            wins,
            Some(self.regression.numbering.exactly(position)),
        ))
    }
}

#[inline(always)]
fn smallest_fitting<const WORDS: usize>(
    patterns: &[Facts<WORDS>],
    position: Facts<WORDS>,
) -> Option<Facts<WORDS>> {
    let mut smallest = None;
    for &pattern in patterns {
        if pattern.fits(position) {
            smallest = Some(pattern.or_smaller(smallest));
        }
    }
    smallest
}
