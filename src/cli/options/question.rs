//! What is asked about a game.

use clap::Args;

use super::choice;
use crate::api::{Question, Start, Target};
use crate::base::error::Result;
use crate::cli::units;
use crate::rules::query::Goal;

#[derive(Debug, Args)]
#[command(next_help_heading = "Question")]
pub struct QuestionOptions {
    /// Whose result to give [default: the player to move]
    #[arg(long = "for", value_name = "PLAYER")]
    pub player: Option<String>,
    /// What to find out [default: value]
    #[arg(long, value_parser = choice::<Goal>())]
    pub goal: Option<Goal>,
    /// Also find the exact number of plies to the end
    #[arg(long)]
    pub distance: bool,
    /// Play still going after N plies is a draw
    #[arg(long, value_name = "N")]
    pub horizon: Option<u32>,
    /// Can the first player force a `score` of at least S? `best` finds the highest such S
    #[arg(long, value_name = "S|best", value_parser = units::target, allow_negative_numbers = true, conflicts_with_all = ["goal", "player"])]
    pub threshold: Option<Target>,
}

impl QuestionOptions {
    pub fn about(&self, start: Start) -> Result<Question> {
        let question = Question {
            goal: self.goal.unwrap_or_default(),
            distance: self.distance,
            horizon: self.horizon,
            target: self.threshold,
            ..Question::new(start)
        };
        match &self.player {
            Some(name) => question.for_player(name),
            None => Ok(question),
        }
    }
}
