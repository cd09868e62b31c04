//! One scale for win, draw, loss and distance.
//!
//! ```text
//!   -WIN ... -(WIN - d) ... -1    0    1 ... WIN - d ... WIN
//!   lost     loses in d          draw        wins in d   won
//! ```
//!
//! Every question is "is the score at least this?": 1 asks for a win, 0 for no loss, and
//! `WIN - d` for a win within `d` plies. A mark is an interval that holds the true score.
//!
//! Where a game is played for points, those take the place of wins. They are the scores from 1 to
//! `MOST_POINTS`, and do not fade with distance.

use crate::base::control::Verdict;
use crate::kernel::{Status, Successors};
use crate::rules::model::game::Player;

pub type Score = i32;

pub const WIN: Score = 1 << 30;
pub const MOST_POINTS: Score = WIN / 2;

/// The least score of a win within `horizon` plies.
pub fn win_within(horizon: Option<u32>) -> Score {
    horizon
        .filter(|&plies| plies < MOST_POINTS as u32)
        .map_or(1, |plies| WIN - plies as Score)
}

/// The least score that does not lose within `horizon` plies.
pub fn survive(horizon: Option<u32>) -> Score {
    1 - win_within(horizon)
}

/// Whether a threshold for the attacker bounds the plies to the win.
#[inline]
pub fn has_horizon(threshold: Score) -> bool {
    threshold > MOST_POINTS
}

/// The plies to the end, for a score that is not a draw.
pub fn plies(score: Score) -> u32 {
    (WIN - score.abs()) as u32
}

/// A child's score as its parent sees it: one ply further from the end.
#[inline]
pub fn to_parent(score: Score) -> Score {
    score - Score::from(score > MOST_POINTS + 1) + Score::from(score < -MOST_POINTS - 1)
}

/// What a child must reach for its parent to reach `threshold`.
#[inline]
pub fn to_child(threshold: Score) -> Score {
    threshold + Score::from(threshold > MOST_POINTS) - Score::from(threshold <= -MOST_POINTS)
}

/// Bounds on a score, from one player's side. Stored marks are from the first player's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Mark {
    pub lower: Score,
    pub upper: Score,
}

impl Mark {
    /// All that is known of an unfinished position before any search.
    pub const UNKNOWN: Mark = Mark {
        lower: 1 - WIN,
        upper: WIN - 1,
    };

    pub const fn exactly(score: Score) -> Self {
        Self {
            lower: score,
            upper: score,
        }
    }

    pub fn at_least(lower: Score) -> Self {
        Self {
            lower,
            ..Self::UNKNOWN
        }
    }

    pub fn at_most(upper: Score) -> Self {
        Self {
            upper,
            ..Self::UNKNOWN
        }
    }

    /// A lower bound if it reaches the threshold, and else an upper bound.
    #[inline(always)]
    pub fn from_bound(bound: Score, threshold: Score) -> Self {
        if bound >= threshold {
            Self::at_least(bound)
        } else {
            Self::at_most(bound)
        }
    }

    #[inline]
    pub fn of_status(status: Status) -> Self {
        match status {
            Status::Playing => Self::UNKNOWN,
            Status::FirstWon => Self::exactly(WIN),
            Status::SecondWon => Self::exactly(-WIN),
            Status::Drawn => Self::exactly(0),
        }
    }

    /// What a position's status shows, or its points if the game is played for those.
    #[inline]
    pub fn of_ending(status: Status, key: &[u64], successors: &mut dyn Successors) -> Self {
        let points = (status != Status::Playing)
            .then(|| successors.points(key))
            .flatten();
        points.map_or(Self::of_status(status), Self::exactly)
    }

    /// Turns a mark from the first player's side to `player`'s, or back.
    #[inline]
    pub fn seen_by(self, player: Player) -> Self {
        if player == Player::First {
            self
        } else {
            Self {
                lower: -self.upper,
                upper: -self.lower,
            }
        }
    }

    #[inline]
    pub fn meet(self, other: Self) -> Self {
        Self {
            lower: self.lower.max(other.lower),
            upper: self.upper.min(other.upper),
        }
    }

    /// With so many points added to each bound that is in points.
    #[inline]
    pub fn shifted(self, points: Score) -> Self {
        let shift = |bound: Score| bound + points * Score::from(bound.abs() <= MOST_POINTS);
        Self {
            lower: shift(self.lower),
            upper: shift(self.upper),
        }
    }

    /// Whether the score is at least `threshold`, if the mark settles that.
    #[inline]
    pub fn reaches(self, threshold: Score) -> Option<bool> {
        (self.lower >= threshold || self.upper < threshold).then_some(self.lower >= threshold)
    }

    /// The result under a horizon, as far as the mark settles it.
    pub fn verdict(self, horizon: Option<u32>) -> Verdict {
        match (
            self.reaches(win_within(horizon)),
            self.reaches(survive(horizon)),
        ) {
            (Some(true), _) => Verdict::Win,
            (_, Some(false)) => Verdict::Loss,
            (Some(false), Some(true)) => Verdict::Draw,
            _ => Verdict::Unknown,
        }
    }

    pub fn to_bits(self) -> u64 {
        u64::from(self.lower as u32) << 32 | u64::from(self.upper as u32)
    }

    #[inline]
    pub fn from_bits(bits: u64) -> Self {
        Self {
            lower: (bits >> 32) as Score,
            upper: bits as Score,
        }
    }
}
