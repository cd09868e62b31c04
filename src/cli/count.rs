//! `skolem count` for a game.

use std::time::Instant;

use serde_json::{Value, json};

use super::arguments::CountArguments;
use super::{Exit, output, progress};
use crate::error::{Error, Result};
use crate::mgcsp::{self, count};
use crate::run::Stop;
use crate::text::{counted, grouped, join};

/// A longer breakdown is left to `--json`.
const MOST_ROWS: usize = 100;

pub fn run(arguments: &CountArguments, json: bool) -> Result<Exit> {
    let (model, seconds) = arguments.rules.load()?;
    let game = model.into_game()?;
    let starts = arguments.start.setup(&game).positions(&game)?;
    let started = Instant::now();
    let mut successors = mgcsp::successors(&game, arguments.solving.successors.unwrap_or_default());
    let compile_seconds = seconds + started.elapsed().as_secs_f64();
    let keys: Vec<Vec<u64>> = starts.iter().map(|start| successors.layout().pack(start)).collect();
    let (memory, control) = (arguments.solving.memory(), arguments.solving.control());
    let counted = progress::watch("counting", &control, || match arguments.depth {
        Some(depth) => count::perft(&mut *successors, &keys, depth, memory, &control)
            .map(|counts| sequences(&counts, depth)),
        None => count::census(&mut *successors, &keys, memory, &control).map(|census| Ok(positions(&census))),
    });
    let stop = counted.as_ref().err().copied();
    let (fields, text) = counted.unwrap_or_else(|stop| {
        Ok(unknown(if arguments.depth.is_some() { "perft" } else { "states" }, stop))
    })?;
    if json {
        say!("{{{fields},\"stats\":{}}}", output::stats(control.counters(), compile_seconds));
    } else {
        say!("{}\n\n{text}", output::heading(&game.header));
    }
    Ok(Exit::after(stop))
}

/// JSON fields, as text because a count may not fit in 64 bits, and the same for people.
type Counts = (String, String);

fn fields(object: &Value) -> String {
    let text = object.to_string();
    text[1..text.len() - 1].to_owned()
}

fn unknown(field: &str, stop: Stop) -> Counts {
    (
        fields(&json!({ field: null, "result": "unknown", "reason": stop.describe() })),
        format!("The count is unknown: {}.", stop.describe()),
    )
}

fn table(headings: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let mut lines = vec![headings.iter().map(|&heading| heading.to_owned()).collect()];
    lines.extend(rows.take(MOST_ROWS + 1));
    let more = if lines.len() > MOST_ROWS + 1 { "\n... (--json gives every row)" } else { "" };
    output::columns(&lines[..lines.len().min(MOST_ROWS + 1)], 0) + more
}

fn sequences(counts: &[u128], depth: u32) -> Result<Counts> {
    if counts.len() < depth as usize {
        return Err(Error::new(format!(
            "the sequences of {} plies are too many to count in 128 bits",
            counts.len() + 1
        )));
    }
    let rows = (1..).zip(counts).map(|(plies, count): (u32, _)| vec![plies.to_string(), grouped(count)]);
    Ok((format!("\"perft\":[{}]", join(counts, ",")), table(&["Plies", "Sequences"], rows)))
}

fn positions(census: &count::Census) -> Counts {
    let rows = census.by_ply.iter().enumerate().map(|(ply, count)| vec![ply.to_string(), grouped(count)]);
    let text = format!(
        "{}\n\n{} can be reached.",
        table(&["Ply", "New positions"], rows),
        counted(census.keys.len(), "position")
    );
    (fields(&json!({ "states": census.keys.len(), "by_ply": census.by_ply })), text)
}
