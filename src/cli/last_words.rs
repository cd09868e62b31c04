//! What a command says when a limit ends it before it has an answer of its own.

use std::sync::Arc;
use std::time::Instant;

use serde::Serialize;
use serde_json::Value;

use super::{output, supervisor};
use crate::api::requests::SolveResponse;
use crate::api::{Instance, Question, Stats, Unknown};
use crate::base::control::{Control, Counters, Tally};

#[derive(Serialize)]
struct UnknownAnswer {
    #[serde(flatten)]
    fields: Value,
    #[serde(flatten)]
    unknown: Unknown,
    #[serde(skip_serializing_if = "Option::is_none")]
    cluster: Option<Tally>,
    stats: Stats,
}

/// From now on the last words are an `unknown` answer with these fields, and with the work of `control`.
pub fn unknown(fields: Value, control: Option<Arc<Control>>, json: bool) {
    let started = Instant::now();
    supervisor::last_words(move |stop| {
        if !json {
            return say!("{}", Unknown::from(stop));
        }
        let counters = match control {
            Some(control) => control.counters(),
            None => Counters {
                compile_seconds: started.elapsed().as_secs_f64(),
                ..Counters::default()
            },
        };
        output::json(&UnknownAnswer {
            fields,
            unknown: stop.into(),
            cluster: counters.cluster,
            stats: Stats::new(counters, 0.0),
        });
    });
}

/// From now on the last words say on standard error what was not done.
pub fn unfinished(what: &'static str) {
    after_answer(None::<&()>, what);
}

/// As [`unfinished`], for work that follows an answer whose JSON has yet to be printed.
pub fn after_answer(answer: Option<&impl Serialize>, what: &'static str) {
    let answer = answer.map(output::to_json);
    supervisor::last_words(move |stop| {
        if let Some(answer) = answer {
            say!("{answer}");
        }
        output::complain(&format!("{what}: {}.", stop.describe()));
    });
}

/// From now on the last words are the `unknown` answer to a question, with what `control` has proved.
pub fn question(question: Question, instance: Instance, control: Arc<Control>, json: bool) {
    supervisor::last_words(move |stop| {
        output::respond(
            &SolveResponse::stopped(question, instance, stop, &control, 0.0),
            json,
        );
    });
}
