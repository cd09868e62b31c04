//! What a command says when a limit ends it before it has an answer of its own.

use std::sync::Arc;
use std::time::Instant;

use serde_json::{Value, json};

use super::arguments::Command;
use super::inquiry::Posed;
use super::solved::Solved;
use super::{output, supervisor};
use crate::base::control::{Control, Counters};
use crate::base::resources::Stop;
use crate::rules::query::Question;

/// Sets the last words that fit a command from its very start.
pub fn prepare(command: Option<&Command>, json: bool) {
    let fields = match command {
        Some(Command::Solve(_)) => json!({ "player": null, "best": null }),
        Some(Command::Analyze(arguments)) if !arguments.tui => {
            json!({ "player": null, "best": null, "moves": [] })
        }
        Some(Command::Compare(_)) => json!({ "runs": [] }),
        Some(Command::Count(arguments)) if arguments.depth.is_some() => json!({ "perft": null }),
        Some(Command::Count(_)) => json!({ "states": null, "solutions": null }),
        Some(Command::Table(_) | Command::Report(_)) => json!({ "positions": null }),
        Some(Command::Verify(_)) => json!({ "valid": null }),
        Some(Command::Check(_)) => json!({}),
        _ => return unfinished("The command did not finish"),
    };
    answer(fields, None, json);
}

/// From now on the last words are an `unknown` answer with these fields, and with the work of `control`.
pub fn answer(mut object: Value, control: Option<Arc<Control>>, json: bool) {
    let started = Instant::now();
    supervisor::last_words(move |stop| {
        if !json {
            return say!("{}", sentence(stop));
        }
        object["result"] = "unknown".into();
        output::add_reason(&mut object, Some(stop));
        output::add_cluster(&mut object, control.as_ref().and_then(|control| control.counters().cluster));
        object["stats"] = match control {
            Some(control) => output::stats(control.counters(), 0.0),
            None => output::stats(Counters::default(), started.elapsed().as_secs_f64()),
        };
        say!("{object}");
    });
}

/// From now on the last words say on standard error what was not done.
pub fn unfinished(what: &'static str) {
    after_answer(None, what);
}

/// As [`unfinished`], for work that follows an answer which has yet to be printed.
pub fn after_answer(answer: Option<Value>, what: &'static str) {
    supervisor::last_words(move |stop| {
        answer.into_iter().for_each(|answer| say!("{answer}"));
        output::complain(&format!("{what}: {}.", stop.describe()));
    });
}

/// From now on the last words are the `unknown` answer to a question, with what `control` has proved.
pub fn question(posed: &Posed, question: Question, seeks_best: bool, control: Arc<Control>, json: bool) {
    let Posed { game, starts, .. } = posed.clone();
    supervisor::last_words(move |stop| {
        let solved = Solved { seeks_best, ..Solved::stopped(&game, &starts, question, stop, &control) };
        if json { say!("{}", solved.to_json(&game, 0.0)) } else { say!("{}", solved.sentence(&game)) }
    });
}

pub fn sentence(stop: Stop) -> String {
    format!("The result is unknown: {}.", stop.describe())
}
