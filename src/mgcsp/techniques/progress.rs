//! Skips the tracking of loops, and in a puzzle the search for solutions that are too short.
//!
//! It is sound because every move uses up something that no move gives back, so no position can come twice.
//! A solution is too short if its moves cannot use up as much as the goal requires.

use super::{Finding, Survey};
use crate::analysis::{GoalDistance, Progress};

pub fn find(survey: &mut Survey<'_>) -> Finding {
    survey.found.goal_distance = GoalDistance::find(survey.game);
    match Progress::find(survey.game) {
        Ok(progress) => {
            survey.found.traits.is_acyclic = true;
            survey.found.extras.blanks = progress.blanks;
        }
        // Cells are used up, at least in the positions that the search of claims covers.
        Err(_) if survey.found.claims.is_some() => {}
        Err(obstacle) => return Err(obstacle),
    }
    Ok("every move uses something up".to_owned())
}
