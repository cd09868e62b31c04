//! What can be asked about a game, and what comes back.

use crate::base::control::Verdict;
use crate::base::text::counted;
use crate::rules::model::game::{Game, Move, Player};

/// What to find out about a position.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    strum::IntoStaticStr,
    strum::VariantArray,
    strum::EnumMessage,
)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Goal {
    /// Win, draw or loss
    #[default]
    Value,
    /// Can the player force a win?
    Win,
    /// Can the player avoid losing?
    Draw,
}

/// A question as a solver gets it. Its positions come beside it, and its threshold is part of its game.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Query {
    pub player: Player,
    pub goal: Goal,
    pub distance: bool,
    /// Play still going after this many plies is a draw.
    pub horizon: Option<u32>,
    /// Whether to find a move that keeps the result.
    pub wants_best: bool,
}

impl Query {
    /// What a game that stands for a threshold is asked.
    pub const THRESHOLD: Self = Self {
        player: Player::First,
        goal: Goal::Win,
        distance: false,
        horizon: None,
        wants_best: true,
    };

    /// Whether a distance was asked for, and this verdict has one.
    pub fn has_distance(self, verdict: Verdict) -> bool {
        self.distance
            && matches!(
                (self.goal, verdict),
                (_, Verdict::Win | Verdict::Loss)
                    | (Goal::Win, Verdict::Holds(true))
                    | (Goal::Draw, Verdict::Holds(false))
            )
    }

    pub fn value(player: Player) -> Self {
        Self {
            player,
            goal: Goal::Value,
            distance: false,
            horizon: None,
            wants_best: true,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Answer {
    pub verdict: Verdict,
    /// A move that keeps the result, where there is one start and it is not over.
    pub best: Option<Move>,
    /// The exact distance, if it was asked for and someone can force a winning end.
    pub plies: Option<u32>,
    /// Whether the winner is known to need endless play, so that there is no distance.
    pub is_endless: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MoveValue {
    pub played: Move,
    pub verdict: Verdict,
    /// Counts the move itself.
    pub plies: Option<u32>,
    pub is_endless: bool,
}

impl Answer {
    pub fn sentence(&self, game: &Game, question: Query) -> String {
        let player = game.player_name(question.player);
        let opponent = game.player_name(question.player.other());
        let within = question
            .horizon
            .map(|plies| format!(" within {}", counted(plies, "ply")))
            .unwrap_or_default();
        let when = self.plies.map_or(within.clone(), |plies| {
            format!(" in {}", counted(plies, "ply"))
        });
        let when = if self.is_endless {
            ", by keeping play going for ever".to_owned()
        } else {
            when
        };
        if let (Some((threshold, _)), Verdict::Holds(holds)) = (&game.threshold, self.verdict) {
            let verb = if holds { "can force" } else { "cannot force" };
            if let (Some(_), Some(endless)) = (game.endless.winner, game.endless.score) {
                let score = threshold.score;
                return format!(
                    "{player} {verb} a score of at least {score}, where endless play scores {endless}."
                );
            }
            let by = threshold
                .horizon
                .map_or("play to end with".to_owned(), |plies| {
                    format!("after at most {},", counted(plies, "ply"))
                });
            return format!(
                "{player} {verb}{} {by} a score of at least {}.",
                if threshold.horizon.is_some() { "," } else { "" },
                threshold.score
            );
        }
        if game.is_puzzle && question.player == Player::First {
            let moves = |plies: u32| counted(plies, "move");
            let within = question
                .horizon
                .map(|plies| format!(" within {}", moves(plies)))
                .unwrap_or_default();
            match (self.verdict, question.goal, self.plies) {
                _ if self.is_endless && game.endless.winner == Some(Player::First) => {}
                (Verdict::Win, _, Some(plies)) | (Verdict::Holds(true), Goal::Win, Some(plies)) => {
                    return format!(
                        "The puzzle can be solved in {}, and no fewer.",
                        moves(plies)
                    );
                }
                (Verdict::Loss, ..) => {
                    return "The puzzle has no solution, and is lost.".to_owned();
                }
                (Verdict::Draw, ..) => {
                    return format!("The puzzle has no solution{within}, but need not be lost.");
                }
                _ => {}
            }
        }
        match (self.verdict, question.goal) {
            (Verdict::Win, _) => format!("{player} wins{when}."),
            (Verdict::Loss, _) => {
                format!("{player} loses: {opponent} wins{when}.")
            }
            (Verdict::Draw, _) => format!("It is a draw: neither side can force a win{within}."),
            (Verdict::Holds(true), Goal::Draw) => format!("{player} can avoid losing{within}."),
            (Verdict::Holds(false), Goal::Draw) if self.is_endless => {
                format!("{player} cannot avoid losing: {opponent} wins{when}.")
            }
            (Verdict::Holds(false), Goal::Draw) => format!("{player} cannot avoid losing{when}."),
            (Verdict::Holds(true), _) => format!("{player} can force a win{when}."),
            (Verdict::Holds(false), _) => format!("{player} cannot force a win{within}."),
            (Verdict::Unknown, _) => "The result is unknown.".to_owned(),
        }
    }
}

impl MoveValue {
    /// Higher is better for the player asked about. An unproved move might still be a draw or more.
    pub fn merit(&self) -> (u8, i64) {
        match (self.verdict, self.plies.map(i64::from)) {
            (Verdict::Win | Verdict::Holds(true), plies) => (3, -plies.unwrap_or(i64::MAX)),
            (Verdict::Unknown, _) => (2, 0),
            (Verdict::Draw, _) => (1, 0),
            (Verdict::Loss | Verdict::Holds(false), _) if self.is_endless => (0, i64::MAX),
            (Verdict::Loss | Verdict::Holds(false), plies) => (0, plies.unwrap_or(0)),
        }
    }

    /// Such as `win in 5`.
    pub fn describe(&self) -> String {
        let word = self.verdict.word();
        match self.plies {
            Some(plies) => format!("{word} in {plies}"),
            None if self.is_endless => format!("endless {word}"),
            None => word.to_owned(),
        }
    }
}
