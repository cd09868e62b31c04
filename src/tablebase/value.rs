//! What a table says of one position, and of them all.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::base::control::Verdict;
use crate::rules::model::game::Player;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    /// This player can force a winning end, in so many plies against the longest defence.
    Won(Player, u32),
    /// Only where one player wins endless play: the other can force an end in so many plies, and it is a draw.
    Drawn(u32),
    /// Neither of those. It is a draw, unless a player wins endless play.
    Unforced,
}

impl Value {
    /// Distances are less than this.
    pub const FURTHEST: u32 = 1 << 29;

    /// That of a finished position. The `favoured` player is the one who wins endless play.
    pub fn of_ending(winner: Option<Player>, favoured: Option<Player>) -> Self {
        match (winner, favoured) {
            (Some(winner), _) => Self::Won(winner, 0),
            (None, Some(_)) => Self::Drawn(0),
            (None, None) => Self::Unforced,
        }
    }

    /// As files hold it.
    pub fn number(self) -> u32 {
        match self {
            Self::Unforced => 0,
            Self::Won(winner, plies) => 3 * plies + 1 + winner.index() as u32,
            Self::Drawn(plies) => 3 * plies + 3,
        }
    }

    pub fn from_number(number: u32) -> Self {
        match number.checked_sub(1).map(|rest| (rest % 3, rest / 3)) {
            None => Self::Unforced,
            Some((2, plies)) => Self::Drawn(plies),
            Some((winner, plies)) => Self::Won(Player::BOTH[winner as usize], plies),
        }
    }

    /// The value of a move that leads to a position with this one.
    pub fn after_a_ply(self) -> Self {
        match self {
            Self::Won(winner, plies) => Self::Won(winner, plies + 1),
            Self::Drawn(plies) => Self::Drawn(plies + 1),
            Self::Unforced => Self::Unforced,
        }
    }

    /// Higher is better for `player`.
    pub fn merit(self, player: Player, favoured: Option<Player>) -> (i8, i64) {
        match self {
            Self::Won(winner, plies) if winner == player => (2, -i64::from(plies)),
            Self::Won(_, plies) => (-2, plies.into()),
            Self::Drawn(plies) if favoured == Some(player) => (0, plies.into()),
            Self::Drawn(plies) => (0, -i64::from(plies)),
            Self::Unforced => (
                favoured.map_or(0, |favoured| if favoured == player { 1 } else { -1 }),
                0,
            ),
        }
    }

    pub fn verdict(self, player: Player, favoured: Option<Player>) -> Verdict {
        match self.merit(player, favoured).0 {
            1.. => Verdict::Win,
            0 => Verdict::Draw,
            _ => Verdict::Loss,
        }
    }

    /// The distance of a win or a loss that ends.
    pub fn plies(self) -> Option<u32> {
        if let Self::Won(_, plies) = self {
            Some(plies)
        } else {
            None
        }
    }
}

/// Positions by their result for the player to move.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ResultCounts {
    pub win: u64,
    pub draw: u64,
    pub loss: u64,
}

impl ResultCounts {
    pub fn total(self) -> u64 {
        self.win.saturating_add(self.draw).saturating_add(self.loss)
    }

    pub fn add(&mut self, verdict: Verdict, count: u64) {
        match verdict {
            Verdict::Win => self.win += count,
            Verdict::Loss => self.loss += count,
            _ => self.draw += count,
        }
    }

    fn merge(&mut self, other: Self) {
        *self = Self {
            win: self.win + other.win,
            draw: self.draw + other.draw,
            loss: self.loss + other.loss,
        };
    }
}

/// A win for the player to move. Of those that are as long, it has the least code.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Longest {
    pub plies: u32,
    pub code: Vec<u64>,
}

/// Counts of some positions, with no folding.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Census {
    pub results: ResultCounts,
    /// By plies: the wins and the losses that end after just so many.
    pub distances: BTreeMap<u32, [u64; 2]>,
    pub longest: Option<Longest>,
}

/// What a census needs to know of an entry.
#[derive(Clone, Copy, Debug)]
pub struct Counted<'a> {
    pub code: &'a [u64],
    pub value: Value,
    pub mover: Player,
    /// How many positions it stands for.
    pub images: u64,
}

impl Census {
    pub fn add(&mut self, entry: Counted<'_>, favoured: Option<Player>) {
        self.results
            .add(entry.value.verdict(entry.mover, favoured), entry.images);
        if let Value::Won(winner, plies) = entry.value {
            self.distances.entry(plies).or_default()[usize::from(winner != entry.mover)] +=
                entry.images;
            if winner == entry.mover {
                self.offer(plies, entry.code);
            }
        }
    }

    fn offer(&mut self, plies: u32, code: &[u64]) {
        let is_outdone =
            |known: &Longest| plies > known.plies || (plies == known.plies && *code < *known.code);
        if self.longest.as_ref().is_none_or(is_outdone) {
            self.longest = Some(Longest {
                plies,
                code: code.to_vec(),
            });
        }
    }

    fn merge(&mut self, other: Self) {
        self.results.merge(other.results);
        for (plies, [wins, losses]) in other.distances {
            let counts = self.distances.entry(plies).or_default();
            *counts = [counts[0] + wins, counts[1] + losses];
        }
        if let Some(longest) = other.longest {
            self.offer(longest.plies, &longest.code);
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Summary {
    /// One stands for all the images of a position.
    pub entries: u64,
    pub positions: Census,
    pub starts: Census,
}

impl Summary {
    pub fn add(&mut self, entry: Counted<'_>, is_start: bool, favoured: Option<Player>) {
        self.entries += 1;
        self.positions.add(entry, favoured);
        if is_start {
            self.starts.add(entry, favoured);
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.entries += other.entries;
        self.positions.merge(other.positions);
        self.starts.merge(other.starts);
    }
}
