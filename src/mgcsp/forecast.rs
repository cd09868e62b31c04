//! Guesses how large a whole policy would be, before it is made. A policy may be far larger than the
//! proof behind it, and a specialist can prove in a moment a result whose policy no memory holds.
//!
//! This is Rubinstein's stochastic enumeration: at each ply, a few positions drawn at random stand for all of that ply.
//! Single random lines would not do, since most are soon over and the rare long ones hold nearly all of a policy.
//! Lines that meet are counted once: as often as the opponent's moves are seen to commute, and by the values that occur.

use fastrand::Rng;

use super::score::{Mark, Score, WIN, survive};
use super::solver::Solver;
use crate::base::control::Control;
use crate::base::resources::Stop;
use crate::kernel::{Status, Walk};
use crate::policy::{Guarantee, Promise};
use crate::rules::model::game::{Move, Position, Referee};

const SAMPLE_SIZE: usize = 100;
/// At each ply, so many lines are played again in another order.
const REORDERED_LINES: usize = 9;
const LONGEST_LINE: usize = 400;
/// A policy with fewer entries is made without a word.
const MANY_ENTRIES: f64 = 3e5;
/// Where play loops, a guess can be far too high. So unless a specialist made the proof, this many positions are tried first.
const POSITIONS_TRIED: usize = 30_000;
/// The guess is rough, so it must pass what the memory holds by this factor.
const DOUBT: f64 = 30.0;
const ENTRIES_OF_AN_OPENING: f64 = 20_000.0;

/// A guess at the size of a whole policy.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Forecast {
    /// The positions that it would have a move for.
    pub entries: f64,
    /// The plies of an opening policy that is soon made.
    pub opening_plies: u32,
    /// Whether it is far more than the memory holds.
    pub is_out_of_reach: bool,
}

impl Forecast {
    pub(crate) fn is_large(&self) -> bool {
        self.entries > MANY_ENTRIES
    }

    pub(crate) fn describe(&self) -> String {
        let size = match self.entries.log10().round() as usize {
            power @ ..=9 => crate::base::text::grouped(10u64.pow(power as u32)),
            power => format!("10^{power}"),
        };
        let reach = if self.is_out_of_reach {
            ", far more than the memory holds"
        } else {
            ""
        };
        format!("a whole policy would have roughly {size} entries{reach}")
    }
}

/// Play that has followed the policy.
#[derive(Clone)]
struct Line {
    key: Vec<u64>,
    /// The opponent's moves, each with the position in which it was made.
    replies: Vec<(Vec<u64>, Move)>,
}

/// What was seen in the sample of one ply.
#[derive(Default)]
struct Layer {
    lines: usize,
    /// The lines in which the policy was to move.
    entries: usize,
    /// The opponent's moves in all the other lines.
    replies: usize,
    /// The most moves that the opponent had made in a line.
    earlier_replies: usize,
}

#[derive(Default)]
struct Sample {
    layers: Vec<Layer>,
    /// The lines that were played in another order, and those that came to the same position by another move.
    reorderings: usize,
    meetings: usize,
    /// By variable: the least and the greatest value seen.
    ranges: Vec<(i64, i64)>,
}

impl Sample {
    fn see(&mut self, position: &Position) {
        self.ranges.resize(position.0.len(), (i64::MAX, i64::MIN));
        for (range, &value) in self.ranges.iter_mut().zip(&position.0).skip(1) {
            *range = (range.0.min(value), range.1.max(value));
        }
    }

    fn entries_by_ply(&self, starts: usize) -> Vec<f64> {
        let commuting = self.meetings as f64 / self.reorderings.max(1) as f64;
        let mut width = starts as f64;
        let mut entries = Vec::new();
        for layer in &self.layers {
            let weight = width / layer.lines as f64;
            // The sample favours positions that many lines reach, so their parents are overcounted. With the
            // root, guesses for Connect Four, Hex and Domineering were within a factor of 5 of the true sizes.
            let parents = (1.0 + commuting * layer.earlier_replies as f64).sqrt();
            entries.push(weight * layer.entries as f64);
            width =
                (weight * (layer.entries as f64 + layer.replies as f64 / parents)).min(f64::MAX);
        }
        entries
    }

    fn forecast(&self, starts: usize, room: f64) -> Forecast {
        let by_ply = self.entries_by_ply(starts);
        let positions = self
            .ranges
            .iter()
            .skip(1)
            .map(|&(low, high)| high as f64 - low as f64 + 1.0)
            .product();
        let entries = by_ply
            .iter()
            .sum::<f64>()
            .min(positions)
            .clamp(1.0, f64::MAX);
        let mut total = 0.0;
        let opening = by_ply.iter().take_while(|&&entries| {
            let is_first = total == 0.0;
            total += entries;
            is_first || total <= ENTRIES_OF_AN_OPENING
        });
        let last_ply = Vec::from_iter(opening)
            .iter()
            .rposition(|&&entries| entries > 0.0)
            .unwrap_or(0);
        Forecast {
            entries,
            opening_plies: last_ply as u32 + 1,
            is_out_of_reach: entries > DOUBT * room,
        }
    }
}

/// Keeps a uniform sample of the lines that it is offered.
#[derive(Default)]
struct Reservoir {
    lines: Vec<Line>,
    offered: usize,
}

impl Reservoir {
    fn offer(&mut self, random: &mut Rng, line: impl FnOnce() -> Line) {
        self.offered += 1;
        if self.lines.len() < SAMPLE_SIZE {
            self.lines.push(line());
        } else if let Some(place) = self.lines.get_mut(random.usize(..self.offered)) {
            *place = line();
        }
    }
}

impl Solver {
    /// For a promise that has been proved. Gives nothing if the policy is small, or there is no way to guess.
    pub fn forecast(
        &mut self,
        starts: &[Position],
        promise: Promise,
        control: &Control,
    ) -> Result<Option<Forecast>, Stop> {
        let is_specialists = self.has_specialist();
        if promise.horizon().is_some()
            || (!is_specialists
                && (self.delegate.is_some()
                    || control.catch_stop(|| {
                        self.has_small_policy(starts, promise, POSITIONS_TRIED, control)
                    })?))
        {
            return Ok(None);
        }
        let sample = control.catch_stop(|| self.sample_policy(starts, promise, control))?;
        let forecast = sample.forecast(starts.len(), self.most_planned_positions() as f64);
        // Any other proof has been through much of its policy, so that is always worth a try.
        Ok(Some(Forecast {
            is_out_of_reach: forecast.is_out_of_reach && is_specialists,
            ..forecast
        }))
    }

    fn sample_policy(
        &mut self,
        starts: &[Position],
        promise: Promise,
        control: &Control,
    ) -> Result<Sample, Stop> {
        let mut sample = Sample::default();
        let random = &mut Rng::with_seed(0);
        let mut next = Reservoir::default();
        for start in starts {
            next.offer(random, || Line {
                key: self.successors.layout().pack(start),
                replies: Vec::new(),
            });
        }
        while !next.lines.is_empty() && sample.layers.len() < LONGEST_LINE {
            let mut lines = std::mem::take(&mut next).lines;
            random.shuffle(&mut lines);
            let mut layer = Layer {
                lines: lines.len(),
                ..Layer::default()
            };
            for (index, line) in lines.into_iter().enumerate() {
                if self.successors.status(&line.key) != Status::Playing {
                    continue;
                }
                if self.successors.layout().turn(&line.key) == promise.side() {
                    sample.see(&self.successors.layout().unpack(&line.key));
                    layer.entries += 1;
                    if let Some(key) = self.after_policy_move(&line.key, promise, control)? {
                        next.offer(random, || Line { key, ..line });
                    }
                    continue;
                }
                if index < REORDERED_LINES && line.replies.len() > 1 {
                    let delayed = random.usize(..line.replies.len() - 1);
                    sample.reorderings += 1;
                    sample.meetings +=
                        usize::from(self.meets_again(&line, delayed, promise, control)?);
                }
                layer.earlier_replies = layer.earlier_replies.max(line.replies.len());
                layer.replies += self.offer_replies(&line, &mut next, random);
            }
            sample.layers.push(layer);
        }
        Ok(sample)
    }

    /// Gives the number of replies.
    fn offer_replies(&mut self, line: &Line, next: &mut Reservoir, random: &mut Rng) -> usize {
        let before = next.offered;
        let mut walk = Walk::with_moves();
        walk.start(&*self.successors, &line.key);
        while walk.advance(&mut *self.successors) {
            let moves = walk
                .batch
                .moves
                .as_deref()
                .expect("this walk lists its moves");
            for (child, played) in walk.children.iter().zip(moves) {
                next.offer(random, || {
                    let mut replies = line.replies.clone();
                    replies.push((line.key.clone(), played.clone()));
                    Line {
                        key: walk.key(child).to_vec(),
                        replies,
                    }
                });
            }
        }
        next.offered - before
    }

    fn after_policy_move(
        &mut self,
        key: &[u64],
        promise: Promise,
        control: &Control,
    ) -> Result<Option<Vec<u64>>, Stop> {
        control.check()?;
        let demand: Score = if promise.guarantee() == Guarantee::Win {
            1
        } else {
            survive(None)
        };
        let wins = self.settle(key, promise.side(), 1, control)?.lower;
        let rank = |_: &[u64], mark: Mark| (mark.lower == WIN, true, mark.lower, mark.upper);
        Ok(self
            .choose(key, demand.max(wins), rank, control)?
            .map(|choice| choice.key))
    }

    /// Whether the line's position has another parent, which play reaches if one reply is put off until last.
    fn meets_again(
        &mut self,
        line: &Line,
        delayed: usize,
        promise: Promise,
        control: &Control,
    ) -> Result<bool, Stop> {
        let (start, delayed_move) = &line.replies[delayed];
        let mut key = start.clone();
        for (_, played) in &line.replies[delayed + 1..] {
            let Some(next) = self.after_reply(&key, played, promise, control)? else {
                return Ok(false);
            };
            key = next;
        }
        let is_other_parent = line
            .replies
            .last()
            .is_some_and(|(parent, _)| *parent != key);
        Ok(is_other_parent
            && self
                .after_reply(&key, delayed_move, promise, control)?
                .as_ref()
                == Some(&line.key))
    }

    /// Where a move of the opponent and the policy's answer lead, if it can be made.
    fn after_reply(
        &mut self,
        key: &[u64],
        played: &Move,
        promise: Promise,
        control: &Control,
    ) -> Result<Option<Vec<u64>>, Stop> {
        let game = self.game.clone();
        let mut referee = Referee::new(&game);
        let position = self.successors.layout().unpack(key);
        let is_its_turn =
            position.turn() != promise.side() && self.successors.status(key) == Status::Playing;
        if !is_its_turn || !referee.first_moves(&position, 5000).contains(played) {
            return Ok(None);
        }
        let mut key = self
            .successors
            .layout()
            .pack(&referee.apply(&position, played));
        for _ in 0..LONGEST_LINE {
            if self.successors.layout().turn(&key) != promise.side()
                || self.successors.status(&key) != Status::Playing
            {
                return Ok(Some(key));
            }
            let Some(next) = self.after_policy_move(&key, promise, control)? else {
                break;
            };
            key = next;
        }
        Ok(None)
    }
}
