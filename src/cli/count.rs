//! `skolem count` for a game.

use std::time::Instant;

use serde_json::{Value, json};

use super::arguments::CountArguments;
use super::{Exit, output, problem, progress, supervisor};
use crate::base::error::{Error, Result};
use crate::base::resources::Stop;
use crate::base::text::{counted, grouped, join};
use crate::kernel::SuccessorKind;
use crate::mgcsp::count;
use crate::rules::model::Model;
use crate::rules::model::game::Player;

/// A longer breakdown is left to `--json`.
const MOST_ROWS: usize = 100;

pub fn run(arguments: &CountArguments, json: bool) -> Result<Exit> {
    let (model, seconds) = arguments.rules.load()?;
    let game = match model {
        Model::Game(game) => game,
        Model::Problem(model) => return problem::count(&model, seconds, arguments, json),
    };
    let used = ["--solver mgcsp", "--successors", "--node-limit"];
    arguments.solving.refuse_all_but(&used, "`count` on a game, which visits every position")?;
    let starts = arguments.start.setup(&game)?.positions(&game)?;
    let started = Instant::now();
    let kind = arguments.solving.successors.unwrap_or_default();
    let mut successors = progress::wait("compiling", || crate::kernel::successors(&game, kind))?;
    let compile_seconds = seconds + started.elapsed().as_secs_f64();
    let keys: Vec<Vec<u64>> = starts.iter().map(|start| successors.layout().pack(start)).collect();
    let (memory, control) = (arguments.solving.memory(), arguments.solving.control());
    let counted = progress::watch("counting", &control, || {
        control.catch_stop(|| match arguments.depth {
            Some(depth) => count::perft(&mut *successors, &keys, depth, memory, &control)
                .map(|counts| sequences(&counts, depth)),
            None => {
                let rules = (kind == SuccessorKind::Compiled).then_some(&*game);
                let census = count::census(&mut *successors, rules, &keys, memory, &control)?;
                let results = arguments
                    .by_result
                    .then(|| count::results(&game, kind, &mut *successors, &census, memory, &control))
                    .transpose()?;
                Ok(Ok(positions(&census, results, Player::BOTH.map(|player| game.player_name(player)))))
            }
        })
    });
    supervisor::stand_down();
    let stop = counted.as_ref().err().copied();
    let (fields, text) = counted.unwrap_or_else(|stop| {
        Ok(unknown(if arguments.depth.is_some() { "perft" } else { "states" }, stop))
    })?;
    let position = game.spell_only_start(&starts);
    if json {
        let position =
            position.map(|text| format!(",\"position\":{}", Value::from(text))).unwrap_or_default();
        say!("{{{fields}{position},\"stats\":{}}}", output::stats(control.counters(), compile_seconds));
    } else {
        say!("{}", game.header.heading());
        position.iter().for_each(|text| output::position(text));
        say!("\n{text}");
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

fn positions(census: &count::Census, results: Option<Vec<[u64; 3]>>, players: [&str; 2]) -> Counts {
    let mut object = json!({ "states": census.keys.len(), "by_ply": census.by_ply });
    let mut headings = vec!["Ply".to_owned(), "New positions".to_owned()];
    let mut total = format!("{} can be reached.", counted(census.keys.len(), "position"));
    if let Some(results) = &results {
        let [first, drawn, second] =
            [0, 1, 2].map(|column| results.iter().map(|row| row[column]).sum::<u64>());
        headings.extend([format!("{} wins", players[0]), "Drawn".to_owned(), format!("{} wins", players[1])]);
        total += &format!(
            " {} wins {}, {} wins {}, and {} are drawn.",
            players[0],
            grouped(first),
            players[1],
            grouped(second),
            grouped(drawn)
        );
        let by_ply = results.iter().map(|row| json!({ "first": row[0], "draw": row[1], "second": row[2] }));
        object["by_result"] =
            json!({ "first": first, "draw": drawn, "second": second, "by_ply": by_ply.collect::<Value>() });
    }
    let rows = census.by_ply.iter().enumerate().map(|(ply, count)| {
        [ply.to_string(), grouped(count)]
            .into_iter()
            .chain(results.iter().flat_map(|results| results[ply].map(grouped)))
            .collect()
    });
    (
        fields(&object),
        format!("{}\n\n{total}", table(&headings.iter().map(String::as_str).collect::<Vec<_>>(), rows)),
    )
}
