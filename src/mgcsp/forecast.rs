//! Guesses how large a whole policy would be, before it is made. A specialist can prove in a moment a result
//! whose policy no memory holds.
//!
//! After Knuth, a random line of play stands for all the lines that branch off it. Lines that meet again are
//! counted once: as often as two of the opponent's moves are seen to commute, and by the values that occur.

use super::score::{Mark, Score, WIN, survive};
use super::solver::Solver;
use crate::kernel::{Status, Walk};
use crate::model::game::{Move, Position, Referee};
use crate::policy::{Guarantee, Promise};
use crate::run::{Control, Stop};

const LINES: usize = 32;
/// The guess is looked at after so many lines, in case it is already plain.
const LINES_IN_A_ROUND: usize = 8;
const LONGEST_LINE: usize = 400;
/// A policy with fewer entries is made without a word.
const MANY_ENTRIES: f64 = 3e5;
/// The guess is rough, so it must pass what the memory holds by this factor.
const DOUBT: f64 = 30.0;
const ENTRIES_OF_AN_OPENING: f64 = 20_000.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Forecast {
    pub entries: f64,
    /// The plies of an opening policy that is soon made.
    pub opening_plies: u32,
    pub is_out_of_reach: bool,
}

impl Forecast {
    pub fn is_large(&self) -> bool {
        self.entries > MANY_ENTRIES
    }

    pub fn describe(&self) -> String {
        let size = match self.entries.log10().round() as usize {
            power @ ..=9 => crate::text::grouped(10u64.pow(power as u32)),
            power => format!("10^{power}"),
        };
        let reach = if self.is_out_of_reach { ", far more than the memory holds" } else { "" };
        format!("a whole policy would have roughly {size} entries{reach}")
    }
}

#[derive(Default)]
struct Sample {
    /// For each line and each ply: how many moves the opponent had, or nothing on the policy's turn.
    lines: Vec<Vec<Option<usize>>>,
    /// Pairs of the opponent's moves that were tried in the other order, and those that led to the same position.
    swaps: usize,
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

    fn forecast(&self, starts: usize, room: f64) -> Forecast {
        let (commuting, mut by_ply) = (self.meetings as f64 / self.swaps.max(1) as f64, [0.0; LONGEST_LINE]);
        for line in &self.lines {
            let (mut width, mut earlier_moves) = (starts as f64 / self.lines.len() as f64, 0.0);
            for (entries, branching) in by_ply.iter_mut().zip(line) {
                match *branching {
                    None => *entries += width,
                    Some(moves) => {
                        width *= moves as f64 / (1.0 + commuting * earlier_moves);
                        earlier_moves += 1.0;
                    }
                }
            }
        }
        let positions =
            self.ranges.iter().skip(1).map(|&(low, high)| high as f64 - low as f64 + 1.0).product();
        let entries = by_ply.iter().sum::<f64>().min(positions).clamp(1.0, f64::MAX);
        let mut total = 0.0;
        let opening = by_ply.iter().take_while(|&&entries| {
            let is_first = total == 0.0;
            total += entries;
            is_first || total <= ENTRIES_OF_AN_OPENING
        });
        let last_ply = Vec::from_iter(opening).iter().rposition(|&&entries| entries > 0.0).unwrap_or(0);
        Forecast { entries, opening_plies: last_ply as u32 + 1, is_out_of_reach: entries > DOUBT * room }
    }
}

impl Solver {
    /// For a promise that has been proved. Gives nothing unless a specialist proved it.
    pub fn forecast(
        &mut self,
        starts: &[Position],
        promise: Promise,
        control: &Control,
    ) -> Result<Option<Forecast>, Stop> {
        if !self.has_specialist() || promise.horizon().is_some() {
            return Ok(None);
        }
        let (mut sample, mut random) = (Sample::default(), fastrand::Rng::with_seed(0));
        let room = self.most_planned_positions() as f64;
        control.hold(|| {
            loop {
                for _ in 0..LINES_IN_A_ROUND {
                    let start = &starts[random.usize(..starts.len())];
                    self.sample_line(start, promise, &mut sample, &mut random, control)?;
                }
                let forecast = sample.forecast(starts.len(), room);
                let is_plain = !(MANY_ENTRIES / 100.0..100.0 * DOUBT * room).contains(&forecast.entries);
                if is_plain || sample.lines.len() >= LINES {
                    return Ok(Some(forecast));
                }
            }
        })
    }

    fn sample_line(
        &mut self,
        start: &Position,
        promise: Promise,
        sample: &mut Sample,
        random: &mut fastrand::Rng,
        control: &Control,
    ) -> Result<(), Stop> {
        let (mut key, mut line, mut walk) =
            (self.successors.layout().pack(start), Vec::new(), Walk::with_moves());
        // The opponent's moves, each with the position in which it was made.
        let mut choices: Vec<(Vec<u64>, Move)> = Vec::new();
        loop {
            let before = line.len();
            key = self.follow(key, promise, &mut line, sample, control)?;
            if let [.., (earlier, first), (_, second)] = &choices[..] {
                let swapped = self.after_moves(earlier.clone(), [second, first], promise, control)?;
                sample.swaps += 1;
                sample.meetings += usize::from(swapped.as_ref() == Some(&key));
            }
            let is_stalled = line.len() > before && self.successors.layout().turn(&key) == promise.side();
            if self.successors.status(&key) != Status::Playing || line.len() >= LONGEST_LINE || is_stalled {
                sample.lines.push(line);
                return Ok(());
            }
            let (mut count, mut chosen) = (0, None);
            walk.start(&*self.successors, &key);
            while walk.advance(&mut *self.successors) {
                let moves = walk.batch.moves.as_deref().expect("this walk lists its moves");
                for (child, played) in walk.children.iter().zip(moves) {
                    count += 1;
                    if random.usize(..count) == 0 {
                        chosen = Some((walk.key(child).to_vec(), played.clone()));
                    }
                }
            }
            let (next, played) = chosen.expect("a player with no move has lost");
            line.push(Some(count));
            choices.push((std::mem::replace(&mut key, next), played));
        }
    }

    /// Makes the policy's moves, until it is the opponent's turn.
    fn follow(
        &mut self,
        mut key: Vec<u64>,
        promise: Promise,
        line: &mut Vec<Option<usize>>,
        sample: &mut Sample,
        control: &Control,
    ) -> Result<Vec<u64>, Stop> {
        let demand: Score = if promise.guarantee() == Guarantee::Win { 1 } else { survive(None) };
        while self.successors.layout().turn(&key) == promise.side()
            && self.successors.status(&key) == Status::Playing
        {
            control.check()?;
            sample.see(&self.successors.layout().unpack(&key));
            line.push(None);
            let wins = self.settle(&key, promise.side(), 1, control)?.lower;
            let rank = |_: &[u64], mark: Mark| (mark.lower == WIN, true, mark.lower, mark.upper);
            let Some(choice) = self.choose(&key, demand.max(wins), rank, control)? else { break };
            key = choice.key;
        }
        Ok(key)
    }

    /// Where these moves of the opponent and the policy's answers lead, if they can be made.
    fn after_moves(
        &mut self,
        mut key: Vec<u64>,
        moves: [&Move; 2],
        promise: Promise,
        control: &Control,
    ) -> Result<Option<Vec<u64>>, Stop> {
        let game = self.game.clone();
        let mut referee = Referee::new(&game);
        for played in moves {
            let position = self.successors.layout().unpack(&key);
            let is_its_turn =
                position.turn() != promise.side() && self.successors.status(&key) == Status::Playing;
            if !is_its_turn || !referee.first_moves(&position, 5000).contains(played) {
                return Ok(None);
            }
            let next = self.successors.layout().pack(&referee.apply(&position, played));
            key = self.follow(next, promise, &mut Vec::new(), &mut Sample::default(), control)?;
        }
        Ok(Some(key))
    }
}
