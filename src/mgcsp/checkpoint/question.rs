//! What a checkpoint's marks are about, and what they say of the question now being asked.
//!
//! Marks of points are only made where play must end, and a game at a threshold has no drawn ending. So
//! there the first player wins at a threshold exactly where the points reach it, and loses elsewhere.

use serde_json::{Value, json};

use super::{Checkpoint, damaged, refusal};
use crate::base::error::Result;
use crate::mgcsp::score::{MOST_POINTS, Mark, Score};

const BEST: &str = "best";

/// The rules' text, the parameters, and any threshold with its horizon.
type Question = (String, Value, Option<(Value, Option<u32>)>);

/// Each that turns on a threshold has its points.
#[derive(Clone, Copy)]
pub enum Translation {
    Same,
    WinsToPoints(Score),
    PointsToWins(Score),
}

impl Translation {
    /// Gives nothing for a mark that says nothing of the question.
    pub fn apply(self, mark: Mark) -> Option<Mark> {
        Some(match self {
            Self::Same => mark,
            Self::WinsToPoints(points) if mark.reaches(1)? => Mark::at_least(points),
            Self::WinsToPoints(points) => Mark::at_most(points - 1),
            Self::PointsToWins(points) if mark.reaches(points)? => Mark::at_least(1),
            Self::PointsToWins(_) => Mark::at_most(-1),
        })
    }
}

impl Checkpoint {
    /// As JSON.
    pub(super) fn question(&self) -> String {
        let values = self.game.header.parameter_values();
        let threshold = self.game.threshold.as_ref().map(|(threshold, _)| {
            (
                if self.counts_points {
                    json!(BEST)
                } else {
                    json!(threshold.score)
                },
                threshold.horizon,
            )
        });
        json!([self.game.header.source.text, values, threshold]).to_string()
    }

    /// Fails unless a stored question has the same parameters, rules that mean the same, and a threshold
    /// that bears on this one.
    pub(super) fn translation_from(&self, stored: &str) -> Result<Translation> {
        let parts = |text: &str| serde_json::from_str::<Question>(text).ok();
        let (stored, own) = parts(stored)
            .zip(parts(&self.question()))
            .ok_or_else(damaged)?;
        if stored.1 != own.1 || !crate::rules::bundled::has_marks_of(&stored.0, &self.game) {
            return Err(refusal(
                "this checkpoint is of other rules or other parameters",
            ));
        }
        let points = |score: &Value| -> Result<Score> {
            let above_least = score
                .as_i64()
                .ok_or_else(damaged)?
                .saturating_sub(self.game.score_bounds()?.low);
            Ok(above_least.clamp(0, i64::from(MOST_POINTS) - 1) as Score + 1)
        };
        match (stored.2, own.2) {
            (stored, own) if stored == own => Ok(Translation::Same),
            (Some(stored), Some(own)) if stored.1 == own.1 && own.0 == BEST => {
                Ok(Translation::WinsToPoints(points(&stored.0)?))
            }
            (Some(stored), Some(own)) if stored.1 == own.1 && stored.0 == BEST => {
                Ok(Translation::PointsToWins(points(&own.0)?))
            }
            _ => Err(refusal(
                "this checkpoint is of these rules, but at another threshold or horizon",
            )),
        }
    }
}
