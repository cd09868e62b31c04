//! The highest score that the first player can guarantee.

use std::sync::Arc;

use super::Method;
use crate::error::Result;
use crate::model::game::{Game, Position, Threshold};
use crate::run::{Control, Question, Stop, Verdict};

/// Gives no score if play can be kept from ending with any. Each threshold is a game of its own,
/// and halving the range needs few of them.
pub fn best_threshold(
    game: &Arc<Game>,
    starts: &[Position],
    horizon: Option<u32>,
    method: &Method,
    control: &Control,
) -> Result<std::result::Result<Option<i64>, Stop>> {
    let bounds = game.score_bounds()?;
    let (mut reached, mut missed) = (i128::from(bounds.low) - 1, i128::from(bounds.high) + 1);
    while reached + 1 < missed {
        let score = (reached + (missed - reached) / 2) as i64;
        let (starts, mut solver) = control.compiling(|| {
            let derived = game.with_threshold(Threshold { score, horizon })?;
            let starts: Vec<Position> = starts.iter().map(|start| derived.lift(start)).collect();
            method.solver(&derived, &starts, None).map(|solver| (starts, solver))
        })?;
        match solver.solve(&starts, Question { wants_best: false, ..Question::THRESHOLD }, control) {
            Ok(answer) if answer.verdict == Verdict::Holds(true) => reached = score.into(),
            Ok(_) => missed = score.into(),
            Err(stop) => return Ok(Err(stop)),
        }
    }
    Ok(Ok((reached >= bounds.low.into()).then_some(reached as i64)))
}
