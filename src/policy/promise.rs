//! What a policy claims. The sentence that people read and the test that `verify` makes both come
//! from this one value.

use serde::{Deserialize, Serialize};

use crate::base::text::counted;
use crate::rules::model::game::{Game, Player, Threshold};
use crate::rules::query::{Goal, Query};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Guarantee {
    Win,
    /// A draw or better.
    Draw,
}

/// `within` counts plies from the policy's start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Promise {
    Wins {
        side: Player,
        within: Option<u32>,
    },
    DoesNotLose {
        side: Player,
        within: Option<u32>,
    },
    /// The first player makes play end with the threshold met, or go on for ever where that meets it.
    EndsAtThreshold {
        threshold: Threshold,
        within: Option<u32>,
    },
    /// The second player makes play end with the threshold missed.
    EndsBelowThreshold {
        threshold: Threshold,
        within: Option<u32>,
    },
    /// The second player never lets play end with the threshold met. It may go on for ever, unless that meets it.
    DeniesThreshold {
        threshold: Threshold,
    },
}

impl Promise {
    /// The promise that `side` can keep `guarantee`, in the game that stands for `threshold` if
    /// there is one. Gives the reason if that would promise nothing of the score.
    pub fn new(
        side: Player,
        guarantee: Guarantee,
        within: Option<u32>,
        threshold: Option<Threshold>,
    ) -> Result<Self, &'static str> {
        Ok(match (threshold, guarantee, side) {
            (None, Guarantee::Win, _) => Self::Wins { side, within },
            (None, Guarantee::Draw, _) => Self::DoesNotLose { side, within },
            (Some(threshold), Guarantee::Win, Player::First) => {
                Self::EndsAtThreshold { threshold, within }
            }
            (Some(threshold), Guarantee::Win, Player::Second) => {
                Self::EndsBelowThreshold { threshold, within }
            }
            (Some(_), Guarantee::Draw, Player::First) => {
                return Err(
                    "it promises the first player a score, but guarantees only that play goes on",
                );
            }
            (Some(_), Guarantee::Draw, Player::Second) if within.is_some() => {
                return Err(
                    "it promises to keep the score down, but guarantees that only for some plies",
                );
            }
            (Some(threshold), Guarantee::Draw, Player::Second) => {
                Self::DeniesThreshold { threshold }
            }
        })
    }

    /// Whose moves the table holds.
    pub fn side(self) -> Player {
        match self {
            Self::Wins { side, .. } | Self::DoesNotLose { side, .. } => side,
            Self::EndsAtThreshold { .. } => Player::First,
            Self::EndsBelowThreshold { .. } | Self::DeniesThreshold { .. } => Player::Second,
        }
    }

    /// What that side gets, in the game that stands for the threshold if there is one.
    pub fn guarantee(self) -> Guarantee {
        match self {
            Self::DoesNotLose { .. } | Self::DeniesThreshold { .. } => Guarantee::Draw,
            Self::Wins { .. } | Self::EndsAtThreshold { .. } | Self::EndsBelowThreshold { .. } => {
                Guarantee::Win
            }
        }
    }

    pub fn horizon(self) -> Option<u32> {
        match self {
            Self::Wins { within, .. }
            | Self::DoesNotLose { within, .. }
            | Self::EndsAtThreshold { within, .. }
            | Self::EndsBelowThreshold { within, .. } => within,
            Self::DeniesThreshold { .. } => None,
        }
    }

    pub fn threshold(self) -> Option<Threshold> {
        match self {
            Self::Wins { .. } | Self::DoesNotLose { .. } => None,
            Self::EndsAtThreshold { threshold, .. }
            | Self::EndsBelowThreshold { threshold, .. }
            | Self::DeniesThreshold { threshold } => Some(threshold),
        }
    }

    /// Whether play that goes on for ever keeps it.
    pub fn allows_endless_play(self, game: &Game) -> bool {
        let favoured = game.favoured(self.horizon());
        favoured.map_or(self.guarantee() == Guarantee::Draw, |favoured| {
            favoured == self.side()
        })
    }

    /// In a table of `depth` plies, no position first reached at this ply or later has an entry.
    pub fn last_ply(self, depth: Option<u32>) -> Option<u32> {
        self.horizon().into_iter().chain(depth).min()
    }

    /// What must hold of a position that play reaches after `plies`.
    pub fn question_after(self, plies: u32) -> Query {
        Query {
            goal: if self.guarantee() == Guarantee::Win {
                Goal::Win
            } else {
                Goal::Draw
            },
            horizon: self.horizon().map(|horizon| horizon.saturating_sub(plies)),
            wants_best: false,
            ..Query::value(self.side())
        }
    }

    /// Such as "Red wins within 9 plies".
    pub fn sentence(self, game: &Game) -> String {
        let side = game.player_name(self.side());
        let plies = |words: &str, plies: Option<u32>| {
            plies
                .map(|plies| format!("{words} {}", counted(plies, "ply")))
                .unwrap_or_default()
        };
        let score = |threshold: Threshold| {
            format!(
                "{}{}",
                threshold.score,
                plies(" after at most", threshold.horizon)
            )
        };
        let ending = |within| plies(", and ends play within", within);
        match self {
            Self::Wins { within, .. } => format!("{side} wins{}", plies(" within", within)),
            Self::DoesNotLose { within: None, .. } => format!("{side} never loses"),
            Self::DoesNotLose { within, .. } => {
                format!("{side} does not lose{}", plies(" within", within))
            }
            Self::EndsAtThreshold { threshold, within } => {
                format!(
                    "{side} forces a score of at least {}{}",
                    score(threshold),
                    ending(within)
                )
            }
            Self::EndsBelowThreshold { threshold, within } => {
                format!(
                    "{side} keeps the score below {}{}",
                    score(threshold),
                    ending(within)
                )
            }
            Self::DeniesThreshold { threshold }
                if threshold.horizon.is_some() || !self.allows_endless_play(game) =>
            {
                format!("{side} keeps the score below {}", score(threshold))
            }
            Self::DeniesThreshold { threshold } => {
                format!(
                    "{side} keeps the score below {}, or keeps play from ending",
                    threshold.score
                )
            }
        }
    }
}
