//! Works out what a proof needs of its position, from what the proofs below it need of theirs.
//!
//! Every pattern here fits the position that it is made for, and the same player succeeds wherever else it fits. To
//! succeed is to win for the attacker, and not to lose for the defender.

use super::facts::{Facts, Numbering};
use crate::analysis::{Endings, LocalRules, Operator};
use crate::kernel::Layout;
use crate::rules::model::game::Player;

struct Step<const WORDS: usize> {
    /// It is legal where this fits.
    guard: Facts<WORDS>,
    /// All the facts of the variables that it sets, and those that it makes hold.
    touches: Facts<WORDS>,
    makes: Facts<WORDS>,
}

impl<const WORDS: usize> Step<WORDS> {
    /// What a position in which it is legal needs besides, for a pattern to fit afterwards.
    #[inline(always)]
    fn regress(&self, after: Facts<WORDS>) -> Option<Facts<WORDS>> {
        after
            .fits(self.makes)
            .then(|| after - self.touches - self.guard)
    }
}

type Ends<const WORDS: usize> = Vec<(Facts<WORDS>, Option<Player>)>;

struct Side<const WORDS: usize> {
    /// It fits where this side is to move.
    turn: Facts<WORDS>,
    steps: Vec<Step<WORDS>>,
    ends: Ends<WORDS>,
    stuck_ends: Ends<WORDS>,
}

/// What is to be shown of a position.
#[derive(Clone, Copy, Debug)]
pub struct Claim {
    pub attacker: Player,
    pub attacker_wins: bool,
}

impl Claim {
    #[inline(always)]
    fn is_met_by(self, winner: Option<Player>) -> bool {
        (winner == Some(self.attacker)) == self.attacker_wins
    }
}

pub struct Regression<const WORDS: usize> {
    pub numbering: Numbering<WORDS>,
    sides: [Side<WORDS>; 2],
}

impl<const WORDS: usize> Regression<WORDS> {
    pub fn new(rules: &LocalRules, layout: &Layout) -> Self {
        let numbering = Numbering::new(&rules.bounds, layout);
        let step = |operator: &Operator| {
            let mut step = Step {
                guard: numbering.pattern(&operator.needs),
                touches: Facts::EMPTY,
                makes: Facts::EMPTY,
            };
            for &(variable, value) in &operator.sets {
                step.touches |= numbering.of_variable(variable);
                step.makes |= numbering.fact(variable, value);
            }
            step
        };
        let ends = |endings: &Endings| {
            Vec::from_iter(
                endings
                    .iter()
                    .map(|(cube, winner)| (numbering.pattern(cube), *winner)),
            )
        };
        let sides = Player::BOTH.map(|mover| {
            let side = &rules.sides[mover.index()];
            Side {
                turn: numbering.pattern(&vec![(0, 1 << mover.index())]),
                steps: side.operators.iter().map(step).collect(),
                ends: ends(&side.endings),
                stuck_ends: ends(&side.stuck_endings),
            }
        });
        Self { numbering, sides }
    }

    #[inline(always)]
    pub fn turn(&self, position: Facts<WORDS>) -> Player {
        Player::BOTH[usize::from(!self.sides[0].turn.fits(position))]
    }

    #[inline(always)]
    fn draft(&self, position: Facts<WORDS>, claim: Claim) -> Draft<'_, WORDS> {
        let side = &self.sides[self.turn(position).index()];
        Draft {
            numbering: &self.numbering,
            side,
            position,
            claim,
            pattern: side.turn,
        }
    }

    /// For a position in which the game is over.
    pub fn of_ending(&self, position: Facts<WORDS>, claim: Claim) -> Option<Facts<WORDS>> {
        let mut draft = self.draft(position, claim);
        let side = draft.side;
        let mut either_way = draft;
        if either_way.end_by(&side.ends).is_some() && either_way.end_by(&side.stuck_ends).is_some()
        {
            return Some(either_way.pattern);
        }
        if draft.keep_a_move().is_some() {
            draft.end_by(&side.ends)?;
        } else {
            draft.end_by(&side.stuck_ends)?;
            for step in &side.steps {
                draft.pattern |= draft.against(step.guard)?;
            }
        }
        Some(draft.pattern)
    }

    /// For a position whose mover succeeds, by a move to where `after` fits.
    #[inline(always)]
    pub fn of_one_move(
        &self,
        position: Facts<WORDS>,
        claim: Claim,
        after: Facts<WORDS>,
    ) -> Option<Facts<WORDS>> {
        let mut draft = self.draft(position, claim);
        let mut legal = draft
            .side
            .steps
            .iter()
            .filter(|step| step.guard.fits(position));
        draft.pattern |= legal.find_map(|step| {
            let needs = step.regress(after).filter(|needs| needs.fits(position))?;
            Some(needs | step.guard)
        })?;
        draft.bar_failures(&draft.side.ends)?;
        Some(draft.pattern)
    }

    /// For a position whose mover fails, as every move leads to where one of the `answers` fits. A move that is not
    /// legal here need not stay so, if it has an answer too.
    #[inline(always)]
    pub fn of_every_move(
        &self,
        position: Facts<WORDS>,
        claim: Claim,
        answers: &[Facts<WORDS>],
    ) -> Option<Facts<WORDS>> {
        let mut draft = self.draft(position, claim);
        let side = draft.side;
        for step in side.steps.iter().filter(|step| step.guard.fits(position)) {
            draft.pattern |= draft.answer(step, answers, None)?;
        }
        draft.bar_failures(&side.ends)?;
        for step in side.steps.iter().filter(|step| !step.guard.fits(position)) {
            draft.pattern |= draft.answer(step, answers, draft.against(step.guard))?;
        }
        // Elsewhere the mover may have no move at all.
        let mut stuck = draft;
        if stuck.bar_failures(&side.stuck_ends).is_some() {
            return Some(stuck.pattern);
        }
        draft.keep_a_move()?;
        Some(draft.pattern)
    }
}

/// A pattern while it is put together. Each method gives nothing if the position does not allow what it is to do.
#[derive(Clone, Copy)]
struct Draft<'a, const WORDS: usize> {
    numbering: &'a Numbering<WORDS>,
    side: &'a Side<WORDS>,
    position: Facts<WORDS>,
    claim: Claim,
    pattern: Facts<WORDS>,
}

impl<const WORDS: usize> Draft<'_, WORDS> {
    /// The least that must be added, so that `other` fits nowhere that the pattern does.
    #[inline(always)]
    fn against(&self, other: Facts<WORDS>) -> Option<Facts<WORDS>> {
        let mut clashes = other & self.position;
        let mut least = None;
        while let Some(fact) = clashes.first() {
            let variable = self.numbering.beside(fact);
            least = Some((variable - other - self.pattern).or_smaller(least));
            clashes -= variable;
        }
        least
    }

    /// The least that must be added for a move to lead to an answer, unless the `alternative` is less.
    #[inline(always)]
    fn answer(
        &self,
        step: &Step<WORDS>,
        answers: &[Facts<WORDS>],
        alternative: Option<Facts<WORDS>>,
    ) -> Option<Facts<WORDS>> {
        let mut least = alternative;
        for &after in answers {
            if least.is_some_and(Facts::is_empty) {
                break;
            }
            if let Some(needs) = step
                .regress(after)
                .filter(|needs| needs.fits(self.position))
            {
                least = Some((needs - self.pattern).or_smaller(least));
            }
        }
        least
    }

    /// Rules out each of these endings that would go against the claim.
    #[inline(always)]
    fn bar_failures(&mut self, ends: &[(Facts<WORDS>, Option<Player>)]) -> Option<()> {
        for &(end, winner) in ends {
            if !self.claim.is_met_by(winner) {
                self.pattern |= self.against(end)?;
            }
        }
        Some(())
    }

    /// Makes sure that one of these endings holds, and that the first which does meets the claim.
    fn end_by(&mut self, ends: &Ends<WORDS>) -> Option<()> {
        let first = ends.iter().position(|end| end.0.fits(self.position))?;
        self.pattern |= ends[first].0;
        self.bar_failures(&ends[..=first])
    }

    fn keep_a_move(&mut self) -> Option<()> {
        let guards = self.side.steps.iter().map(|step| step.guard);
        let legal = guards.filter(|guard| guard.fits(self.position));
        self.pattern |= legal.min_by_key(|&guard| (guard - self.pattern).count())?;
        Some(())
    }
}
