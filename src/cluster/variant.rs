//! From a game to its name in a job, and back.

use std::sync::Arc;

use super::folder::records::{StoredRules, Variant};
use crate::base::error::{Error, Result};
use crate::base::source::Source;
use crate::mgcsp::{Components, Findings, Options};
use crate::rules::model::game::Game;

impl StoredRules {
    pub fn compile(&self) -> Result<Arc<Game>> {
        crate::rules::compile_with_text(&Source::new(&self.name, &self.text), &self.parameters)?
            .into_game()
    }
}

impl Variant {
    /// `had_draws` says whether the game as it is written has drawn endings.
    pub fn of(game: &Game, had_draws: bool, counts_points: bool) -> Self {
        match &game.threshold {
            Some((threshold, _)) if counts_points => Self::ForPoints(*threshold),
            Some((threshold, _)) => Self::AtThreshold(*threshold),
            None if had_draws && !game.has_drawn_endings() => Self::WithoutDraws,
            None => Self::AsWritten,
        }
    }

    pub fn build(self, written: &Arc<Game>, options: &Options) -> Result<(Arc<Game>, Components)> {
        let game = match self {
            Self::AsWritten => written.clone(),
            Self::WithoutDraws => written.without_draws().ok_or_else(unfit)?,
            Self::AtThreshold(threshold) | Self::ForPoints(threshold) => {
                written.with_threshold(threshold)?
            }
        };
        let components = self.components(&game, options)?;
        Ok((game, components))
    }

    /// For the `game` that is this variant.
    pub fn components(self, game: &Arc<Game>, options: &Options) -> Result<Components> {
        let findings = match self {
            Self::ForPoints(_) => Findings::for_points(game, options).ok_or_else(unfit)?,
            _ => Findings::new(game, options),
        };
        Ok(Components::new(game, findings, options)?)
    }
}

fn unfit() -> Error {
    Error::new("these rules and options do not give the game that the job is about")
}
