//! What a network's output means for the records of a family.

use super::network::{Network, Sight};
use crate::kernel::{Batch, Label, Status};
use crate::mgcsp::families::Family;
use crate::mgcsp::score::Score;
use crate::rules::model::game::Player;

/// No worth of a finished position is further from 0.
pub const CERTAIN: f32 = 16.0;

/// Brings numbers near 0, with a spread of about 1.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    pub centre: f32,
    pub unit: f32,
}

impl Scale {
    pub fn of(samples: &[f32]) -> Self {
        let count = samples.len().max(1) as f32;
        let centre = samples.iter().sum::<f32>() / count;
        let squares = samples.iter().map(|own| (own - centre) * (own - centre));
        Self {
            centre,
            unit: 1.0 / (squares.sum::<f32>() / count).sqrt().max(1.0),
        }
    }

    #[inline(always)]
    pub fn apply(self, number: f32) -> f32 {
        (number - self.centre) * self.unit
    }

    pub fn undo(self, scaled: f32) -> f32 {
        scaled / self.unit + self.centre
    }
}

#[derive(Clone)]
pub struct Evaluation {
    pub network: Network,
    pub ratings: Scale,
    /// Where the game is played for points. Otherwise a worth is a logit of the result.
    pub points: Option<Scale>,
}

#[inline(always)]
pub fn sign(is_positive: bool) -> f32 {
    if is_positive { 1.0 } else { -1.0 }
}

impl Evaluation {
    /// As [`Network::numbers`], after those of its scales.
    pub fn numbers(&mut self) -> impl Iterator<Item = &mut f32> {
        let scales = [&mut self.ratings].into_iter().chain(&mut self.points);
        let scales = scales.flat_map(|scale| [&mut scale.centre, &mut scale.unit]);
        scales.chain(self.network.numbers())
    }

    /// 1 if the parent's mover is the first player as this child names them, and else -1.
    #[inline(always)]
    pub fn side(record: &[u64], mover: Player) -> f32 {
        sign((mover == Player::First) != Label(record[0]).is_swapped())
    }

    /// The derived rating of a child, for the parent's mover.
    #[inline(always)]
    pub fn rating(&self, record: &[u64]) -> f32 {
        self.ratings.apply(Label(record[0]).rating() as f32)
    }

    #[inline(always)]
    pub fn sight<'a>(&self, record: &'a [u64], mover: Player) -> Sight<'a> {
        Sight {
            key: &record[Batch::KEY..],
            rating: self.rating(record) * Self::side(record, mover),
        }
    }

    /// The part of a record's worth that it has for sure.
    #[inline(always)]
    pub fn lead(&self, family: &dyn Family, record: &[u64]) -> f32 {
        self.points
            .map_or(0.0, |points| family.lead(record) as f32 * points.unit)
    }

    /// What an unfinished child seems to be worth to its parent's mover.
    #[inline(always)]
    pub fn guess(&self, family: &dyn Family, record: &[u64], mover: Player) -> f32 {
        let rest = self.network.value(self.sight(record, mover));
        (self.lead(family, record) + rest) * Self::side(record, mover)
    }

    /// What any child is worth to its parent's mover.
    #[inline(always)]
    pub fn worth(&self, family: &mut dyn Family, record: &[u64], mover: Player) -> f32 {
        let Some(score) = ending(family, record) else {
            return self.guess(family, record, mover);
        };
        let worth = match self.points {
            Some(points) => points.apply(score as f32).clamp(-CERTAIN, CERTAIN),
            None => CERTAIN * score.signum() as f32,
        };
        worth * sign(mover == Player::First)
    }
}

/// A worth as the score that is to be expected: points on their scale, or a result from -1 to 1.
#[inline(always)]
pub fn expected(points: Option<Scale>, worth: f32) -> f32 {
    match points {
        Some(_) => worth,
        None => worth / (1.0 + worth * worth).sqrt(),
    }
}

/// The score of a finished child, for its parent's first player.
#[inline(always)]
pub fn ending(family: &mut dyn Family, record: &[u64]) -> Option<Score> {
    let is_over = Label(record[0]).status() != Status::Playing;
    is_over
        .then(|| family.evident(record))?
        .map(|mark| mark.lower)
}
