//! Finds *accumulators*: variables that moves only add to, and that only the result reads. They can leave
//! the key, so that positions which differ only in the score so far share their marks.
//!
//! The result must turn on one *margin*, which `payoff` finds. That is a weighted sum of the accumulators,
//! the *lead*, and a *rest* that reads none. So the final margin is the lead now, and what is still to gain.
//!
//! A move is illegal if it takes an accumulator out of its domain, which would make the moves depend on it.
//! `supply` proves that all the gains to come are bounded by something that play uses up. A position is
//! covered if that much more fits each accumulator, and then those requirements can never fail.

mod finder;
mod payoff;
mod reduction;
mod supply;
mod wording;

pub use payoff::Payoff;

use super::{Obstacle, in_whole_turns, within};
use crate::rules::model::Kind;
use crate::rules::model::game::{Game, Position};
use crate::rules::model::graph::{Bounds, Term};
use finder::Finder;
use supply::Supply;

const MOST_ACTIONS: usize = 5000;
const LARGEST_MODEL: usize = 300_000;
/// Larger numbers could overflow a mark.
const LARGEST: i64 = 1 << 20;

pub struct Accumulators {
    /// The game without them, in which every ending is drawn and `score` is the rest. Its last variable holds
    /// what the last move added to the lead, from its mover's side.
    pub reduced: Game,
    pub payoff: Payoff,
    pub members: Vec<Accumulator>,
    /// What the margin has beside the lead and the rest.
    pub constant: i64,
    /// A term of the reduced game. Neither the gains to come nor the rest can add up to more than this times `scale`.
    pub supply: Term,
    pub scale: i64,
    /// But for this much, which the rest may have besides.
    pub slack: i64,
    /// In a position with more supply than this, a variable that it sums could overflow.
    most_supply: i64,
}

pub struct Accumulator {
    pub variable: usize,
    pub weight: i64,
    bounds: Bounds,
    may_fall: bool,
    may_rise: bool,
}

impl Accumulators {
    /// With `for_points`, the margin is the game's `score`. Play must be proved to end.
    pub fn find(game: &Game, for_points: bool) -> Result<Self, Obstacle> {
        let game = in_whole_turns(game)?;
        within("the number of moves", game.actions().count(), MOST_ACTIONS)?;
        within("the model's size", game.graph.size(), LARGEST_MODEL)?;
        let mut candidates = vec![false; game.variables.len()];
        for &(variable, _) in game.actions().flat_map(|action| &action.writes) {
            let domain = game.domain(variable);
            let is_small = -LARGEST <= domain.bounds.low && domain.bounds.high <= LARGEST;
            candidates[variable] = domain.kind == Kind::Integer && domain.is_range() && is_small;
        }
        let mut finder = Finder::new(game);
        let may_rise = finder.may_rise(&candidates);
        let obstacle = match Self::as_worded(game, &candidates, &may_rise, &[], for_points) {
            Ok(found) => return Ok(found),
            Err(obstacle) => obstacle,
        };
        let (strict, clamped) = wording::without_clamps(game, &may_rise).unzip();
        let mut finder = strict.as_ref().map_or(finder, Finder::new);
        let plain = finder.without_false_reads(&may_rise);
        let reworded = plain.as_ref().or(strict.as_ref()).ok_or(&obstacle)?;
        let clamped = clamped.unwrap_or_default();
        Self::as_worded(reworded, &candidates, &may_rise, &clamped, for_points)
            .map_err(|_| obstacle)
    }

    /// The `clamped` variables must be shown to stay within their domains.
    fn as_worded(
        game: &Game,
        candidates: &[bool],
        may_rise: &[bool],
        clamped: &[usize],
        for_points: bool,
    ) -> Result<Self, Obstacle> {
        let among = |is_accumulator: &[bool]| {
            let mut finder = Finder::new(game);
            finder.is_accumulator = is_accumulator.to_vec();
            let mut steps = finder.steps()?;
            let is_held_in = |supply: &Supply, own: &usize| supply.held_in.contains(own);
            let supply = finder
                .supply(&mut steps)
                .filter(|supply| {
                    clamped
                        .iter()
                        .all(|own| finder.is_accumulator[*own] || is_held_in(supply, own))
                })
                .ok_or("nothing that play uses up is shown to bound what can be gained")?;
            let (margin, payoff, is_over) = finder.payoff(&steps, for_points)?;
            finder.reduce(&steps, supply, margin, payoff, is_over)
        };
        among(candidates).or_else(|obstacle| {
            // What play uses up is only added to as well, but it must stay in the key to bound the gains.
            let again = (may_rise != candidates).then(|| among(may_rise).ok());
            again.flatten().ok_or(obstacle)
        })
    }

    /// The margin so far, without the rest. Gives nothing unless the position is covered.
    pub fn lead(&self, position: &Position, supply: i64) -> Option<i64> {
        let fits = self.members.iter().all(|member| {
            let value = position.0[member.variable];
            member
                .bounds
                .contains(value - supply * i64::from(member.may_fall))
                && member
                    .bounds
                    .contains(value + supply * i64::from(member.may_rise))
        });
        let lead = self
            .members
            .iter()
            .map(|member| member.weight * position.0[member.variable])
            .sum::<i64>();
        (fits && supply <= self.most_supply).then_some(lead + self.constant)
    }

    /// The same position in the reduced game.
    pub fn reduce(&self, position: &Position) -> Position {
        let mut values = position.0.clone();
        for member in self.members.iter() {
            values[member.variable] = member.bounds.low;
        }
        values.push(self.reduced.domain(values.len()).bounds.low);
        Position(values)
    }

    /// A covered position that reduces to this one, with a lead as near to `wanted` as one accumulator can bring it.
    pub fn restore(&self, reduced: &Position, supply: i64, wanted: i64) -> Option<(Position, i64)> {
        let mut position = Position(reduced.0[..reduced.0.len() - 1].to_vec());
        let room = |member: &Accumulator| {
            let Bounds { low, high } = member.bounds;
            (
                low + supply * i64::from(member.may_fall),
                high - supply * i64::from(member.may_rise),
            )
        };
        for member in self.members.iter() {
            position.0[member.variable] = room(member).0;
        }
        for member in self.members.iter().filter(|member| member.weight != 0) {
            let lacking = wanted - self.lead(&position, supply)?;
            let (low, high) = room(member);
            position.0[member.variable] = (low + lacking / member.weight).clamp(low, high);
        }
        self.lead(&position, supply).map(|lead| (position, lead))
    }
}

/// The greatest distance from 0.
fn size(bounds: Bounds) -> i64 {
    bounds
        .low
        .saturating_abs()
        .max(bounds.high.saturating_abs())
}
