//! `skolem analyze --review`.

use unicode_width::UnicodeWidthStr;

use super::{Exit, output, progress, supervisor};
use crate::api::play::Review;
use crate::api::requests::ReviewGame;
use crate::api::{Instance, Solver, Start};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::rules::model::game::Game;

const COLUMNS: usize = 78;

pub fn run(
    solver: &mut Solver,
    start: &Start,
    instance: &Instance,
    control: &Control,
    json: bool,
) -> Result<Exit> {
    let request = ReviewGame::new(start)?;
    if start.history()?.moves().is_empty() {
        return Err(Error::usage(
            "--review needs a game to judge: give --moves, or a study",
        ));
    } else if !json {
        output::introduce(start, instance)?;
    }
    let response = progress::ask(solver, request, control)?;
    supervisor::stand_down();
    if json {
        output::json(&response);
    } else {
        print(start.game(), &response.review);
        if let Some(stop) = response.stop {
            say!("The review is not finished: {}.", stop.describe());
        }
        say!("{}", response.stats);
    }
    Ok(Exit::after(response.stop))
}

fn print(game: &Game, review: &Review) {
    let labels = Review::labels(game);
    let margin = labels
        .iter()
        .map(|label| label.width())
        .max()
        .unwrap_or(0)
        .max(4)
        + 2;
    let count = review.results.len();
    let room = COLUMNS.saturating_sub(margin).max(20);
    let step = (room / count).clamp(2, 4);
    for first in (0..count).step_by(room / step) {
        say!("");
        let lines = review.graph(first..count.min(first + room / step), step);
        for (label, line) in labels.iter().map(String::as_str).chain(["move"]).zip(lines) {
            say!("{}", format!("{label:margin$}{line}").trim_end());
        }
    }
    say!("\n{}", review.summary());
    for mistake in review.mistakes.iter() {
        say!("  {}", review.describe(game, mistake));
    }
}
