//! Means and their errors, and what is gathered from play.

use std::collections::BTreeMap;

use super::Style;
use crate::base::control::Verdict;
use crate::kernel::{Layout, Status};
use crate::rules::model::game::{Game, Player, Position};
use crate::tablebase::Value;

/// Play that goes on for longer counts as unfinished.
pub const MOST_PLIES: usize = 500;
/// A figure lies within so many standard errors of the truth 95 times in 100.
const STANDARD_ERRORS: f64 = 1.96;
/// A puzzle with fewer moves than this is too easy to guess.
const LEAST_MOVES_IN_A_PUZZLE: usize = 3;

/// A figure that may come from a sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
pub struct Estimate {
    /// A mean, or a share from 0 to 1.
    pub value: f64,
    /// Half the width of a 95% interval. It is 0 for an exact figure.
    pub error: f64,
}

/// A weighted mean. In a sample, each weight is 1.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mean {
    pub weight: f64,
    sum: f64,
    squares: f64,
}

impl Mean {
    pub fn add(&mut self, value: f64, weight: f64) {
        self.weight += weight;
        self.sum += weight * value;
        self.squares += weight * value * value;
    }

    /// A sample of one says nothing of its error, and gives nothing.
    pub fn estimate(self, is_exact: bool) -> Option<Estimate> {
        let value = self.sum / self.weight;
        let variance = (self.squares - self.sum * value).max(0.0) / (self.weight - 1.0).max(1.0);
        let error = if is_exact {
            0.0
        } else {
            STANDARD_ERRORS * (variance / self.weight).sqrt()
        };
        (self.weight > if is_exact { 0.0 } else { 1.0 }).then_some(Estimate { value, error })
    }

    /// For values from 0 to 1. Its error counts two more of each, after Agresti and Coull, so that a sample
    /// which happens to be all alike does not pass for certain.
    pub fn share(self, is_exact: bool) -> Option<Estimate> {
        let mut padded = self;
        for value in [0.0, 1.0] {
            padded.add(value, 2.0);
        }
        Some(Estimate {
            error: padded.estimate(is_exact)?.error,
            ..self.estimate(true)?
        })
    }
}

/// How games between two players end.
#[derive(Clone, Debug, PartialEq)]
pub struct Matchup {
    pub styles: [Style; 2],
    /// How many were sampled, unless the figures are exact.
    pub games: Option<u64>,
    /// The shares that the first player wins, that are drawn, that the second wins, and that are unfinished.
    pub shares: [Estimate; 4],
    /// Of those that end.
    pub length: Option<Estimate>,
}

#[derive(Default)]
pub struct Endings {
    shares: [Mean; 4],
    length: Mean,
}

impl Endings {
    pub fn add(&mut self, status: Status, plies: usize, weight: f64) {
        let order = [
            Status::FirstWon,
            Status::Drawn,
            Status::SecondWon,
            Status::Playing,
        ];
        for (share, own) in self.shares.iter_mut().zip(order) {
            share.add(f64::from(own == status), weight);
        }
        if status != Status::Playing {
            self.length.add(plies as f64, weight);
        }
    }

    pub fn matchup(&self, styles: [Style; 2], is_exact: bool) -> Matchup {
        Matchup {
            styles,
            games: (!is_exact).then_some(self.shares[0].weight as u64),
            shares: self
                .shares
                .map(|share| share.share(is_exact).unwrap_or_default()),
            length: self.length.estimate(is_exact),
        }
    }
}

/// The positions in which random play has still to make its first move, its second, and so on.
#[derive(Clone, Debug, PartialEq)]
pub struct Ply {
    /// The share of games that get so far.
    pub reached: f64,
    pub moves: Estimate,
    /// Where the mover is not already lost: the share of moves that keep the result. It is missing where
    /// there are no such positions, or they were not solved.
    pub forgiveness: Option<Estimate>,
}

/// All that play has shown.
pub struct Survey {
    pub matchups: Vec<Matchup>,
    pub branching: Estimate,
    pub plies: Vec<Ply>,
    /// By a measure of difficulty: a position with one winning move, and how many moves it has.
    pub puzzles: BTreeMap<u32, (usize, Position)>,
    /// The keys of the positions that were met, and whether those are all that there are.
    pub layout: Layout,
    pub met: Vec<u64>,
    pub has_met_all: bool,
    /// Some random games, each as the keys of its unfinished positions.
    pub lines: Vec<Vec<u64>>,
}

/// Watches random play.
#[derive(Default)]
pub struct Watcher {
    /// By ply.
    moves: Vec<Mean>,
    forgiveness: Vec<Mean>,
    pub puzzles: BTreeMap<u32, (usize, Position)>,
}

impl Watcher {
    pub fn see_moves(&mut self, ply: usize, moves: usize, weight: f64) {
        self.moves
            .resize(self.moves.len().max(ply + 1), Mean::default());
        self.moves[ply].add(moves as f64, weight);
    }

    /// `values` are those of a position's moves.
    pub fn see_values(
        &mut self,
        game: &Game,
        ply: usize,
        mover: Player,
        values: &[Value],
        weight: f64,
        position: impl FnOnce() -> Position,
    ) {
        let verdicts = Vec::from_iter(
            values
                .iter()
                .map(|value| value.verdict(mover, game.endless.winner)),
        );
        let win = values
            .iter()
            .zip(&verdicts)
            .find(|(_, verdict)| **verdict == Verdict::Win);
        let difficulty = win
            .and_then(|(value, _)| value.plies())
            .filter(|&plies| plies > 1);
        self.see_verdicts(ply, &verdicts, weight, difficulty, position);
    }

    pub fn see_verdicts(
        &mut self,
        ply: usize,
        verdicts: &[Verdict],
        weight: f64,
        difficulty: Option<u32>,
        position: impl FnOnce() -> Position,
    ) {
        let Some(result) = [Verdict::Win, Verdict::Draw]
            .into_iter()
            .find(|result| verdicts.contains(result))
        else {
            return;
        };
        let keeping = verdicts
            .iter()
            .filter(|&&verdict| verdict == result)
            .count();
        self.forgiveness
            .resize(self.forgiveness.len().max(ply + 1), Mean::default());
        self.forgiveness[ply].add(keeping as f64 / verdicts.len() as f64, weight);
        if let (Some(difficulty), Verdict::Win, 1, LEAST_MOVES_IN_A_PUZZLE..) =
            (difficulty, result, keeping, verdicts.len())
            && self
                .puzzles
                .get(&difficulty)
                .is_none_or(|(moves, _)| *moves < verdicts.len())
        {
            self.puzzles
                .insert(difficulty, (verdicts.len(), position()));
        }
    }

    pub fn forgiveness(&self, ply: usize, is_exact: bool) -> Option<Estimate> {
        self.forgiveness.get(ply)?.share(is_exact)
    }

    /// `games` is the weight of them all.
    pub fn plies(&self, games: f64, is_exact: bool) -> Vec<Ply> {
        let ply = |(ply, moves): (usize, &Mean)| Ply {
            reached: moves.weight / games,
            moves: moves.estimate(is_exact).unwrap_or_default(),
            forgiveness: self.forgiveness(ply, is_exact),
        };
        self.moves
            .iter()
            .take_while(|moves| moves.estimate(is_exact).is_some())
            .enumerate()
            .map(ply)
            .collect()
    }

    /// The mean number of moves, over all the plies of all the games.
    pub fn branching(&self) -> f64 {
        let (moves, plies) = self.moves.iter().fold((0.0, 0.0), |(moves, plies), own| {
            (moves + own.sum, plies + own.weight)
        });
        if plies > 0.0 { moves / plies } else { 0.0 }
    }
}

/// The error of a ratio of two sums over games, each given as its own two terms.
pub fn ratio_error(ratio: f64, games: &[[f64; 2]]) -> f64 {
    let deviations: f64 = games
        .iter()
        .map(|[above, below]| (above - ratio * below).powi(2))
        .sum();
    STANDARD_ERRORS * deviations.sqrt() / games.iter().map(|game| game[1]).sum::<f64>().max(1.0)
}
