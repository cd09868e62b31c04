//! Reports how each first move stands while a search runs, by reading the marks from another thread.

use std::time::Duration;

use super::prover::Prover;
use super::score::{Mark, survive, win_within};
use crate::base::control::{Control, MainWork, Standing, with_helpers};
use crate::kernel::{Layout, Status};
use crate::rules::model::game::{Game, Position, Referee};
use crate::rules::query::Query;

const PERIOD: Duration = Duration::from_millis(80);

/// Runs `search`, with `observer` reading the marks that it makes.
pub fn while_reporting<T>(
    game: &Game,
    layout: &Layout,
    start: &Position,
    question: Query,
    mut observer: Box<dyn Prover>,
    control: &Control,
    search: impl FnOnce() -> T,
) -> T {
    let mut referee = Referee::new(game);
    let moves = if referee.ending(start).is_some() {
        Vec::new()
    } else {
        referee.first_moves(start, Control::MOST_FIRST_MOVES)
    };
    let children = moves.iter().map(|played| {
        let next = referee.apply(start, played);
        (
            referee.name(start, played),
            layout.pack(&next),
            referee
                .ending(&next)
                .map(|ending| Status::ended(ending.winner)),
        )
    });
    let children: Vec<_> = children.collect();
    let horizon = question.horizon.map(|horizon| horizon.saturating_sub(1));
    let reporter = move |search: MainWork| {
        let mut report = |otherwise| {
            for (name, key, ending) in &children {
                let mark = ending
                    .map_or_else(|| observer.known(key), Mark::of_status)
                    .seen_by(question.player);
                let result = |score| {
                    i8::from(score >= win_within(horizon)) - i8::from(score < survive(horizon))
                };
                let standing = Standing {
                    least: result(mark.lower),
                    most: result(mark.upper),
                };
                control.note_standing(name, standing, otherwise);
            }
        };
        report("open");
        while search.goes_on_after(PERIOD) {
            report("open");
        }
        report("not settled");
    };
    with_helpers(vec![Box::new(reporter)], search)
}
