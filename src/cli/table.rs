//! `skolem table`, and what other commands say of a table.

use std::path::Path;

use serde_json::{Value, json};

use super::arguments::{TableArguments, VerifyArguments};
use super::{Exit, output, progress, signals, supervisor};
use crate::api::documents;
use crate::base::error::{Error, Result};
use crate::base::files::{self, FileKind, Output};
use crate::base::resources::Stop;
use crate::base::text::{bytes, counted, duration};
use crate::rules::model::game::{Game, Position, Referee};
use crate::tablebase::{Builder, Census, Options, Overview, Progress, Summary, Table, Unopened, Verified};

/// After a limit or Ctrl-C. If that is not enough, the checkpoint before it stands.
const TIME_FOR_A_CHECKPOINT: std::time::Duration = std::time::Duration::from_secs(2);

pub fn run(arguments: &TableArguments, json: bool) -> Result<Exit> {
    let (model, seconds) = arguments.rules.load()?;
    let game = model.into_game()?;
    let start = arguments.start.setup(&game)?;
    let usual = || documents::table_path(Path::new(files::SAVES), &game, &start);
    let file = Output::new(&arguments.output.clone().unwrap_or_else(usual), FileKind::Table)?;
    if file.is_standard_output() {
        output::divert();
    }
    let (checkpoint_every, take_warning) =
        (arguments.checkpoint_every, Some(signals::take_warning as fn() -> bool));
    let disk = arguments.disk.map(|bytes| bytes as u64);
    let options = Options { checkpoint_every, take_warning, disk, ..arguments.building.options() };
    let (control, progress) = (arguments.building.control(), Progress::default());
    let builder =
        Builder { game: &game, start: &start, options: &options, control: &control, progress: &progress };
    let built = progress::watch_build(&progress, || {
        let _patience = supervisor::be_patient(TIME_FOR_A_CHECKPOINT);
        builder.write(&file)
    });
    supervisor::stand_down();
    let (path, stats) = (file.path().display().to_string(), output::stats(control.counters(), seconds));
    let built = match built.map_err(|error| (error.stop(), error)) {
        Ok(built) => built,
        Err((None, error)) => return Err(error),
        Err((Some(stop), _)) if json => {
            say!(
                "{}",
                json!({ "positions": null, "result": "unknown", "reason": stop.describe(), "stats": stats })
            );
            return Ok(Exit::after(Some(stop)));
        }
        Err((Some(stop), _)) => {
            let way_on = match stop {
                _ if file.is_stream() => "",
                Stop::Memory => {
                    " With more --memory or fewer --threads, it goes on from its last checkpoint."
                }
                _ => " The same command goes on from its last checkpoint.",
            };
            say!("The table is unfinished: {}.{way_on}", stop.describe());
            return Ok(Exit::after(Some(stop)));
        }
    };
    let overview = Overview::new(&game, &built.summary)?;
    if json {
        let mut object = to_json(&game, &overview, built.bytes);
        let more = json!({
            "path": path, "images": built.images, "layers": built.layers, "work_bytes": built.disk_bytes,
            "resumed": built.is_resumed, "stats": stats,
        });
        more.as_object().into_iter().flatten().for_each(|(name, value)| object[name] = value.clone());
        say!("{object}");
    } else {
        print(&game, &overview);
        let time = duration(seconds + control.counters().compile_seconds + control.counters().seconds);
        say!("\nSaved {path}: {}, in {time}.", size(&built.summary, built.bytes));
    }
    Ok(Exit::Answered)
}

/// `skolem show` for a table.
pub fn show(table: &Table, json: bool) -> Result<Exit> {
    let overview = Overview::new(&table.game, &table.summary)?;
    supervisor::stand_down();
    if json {
        let mut object = to_json(&table.game, &overview, table.bytes);
        object["images"] = table.images().into();
        say!("{object}");
    } else {
        print(&table.game, &overview);
        say!("\n{}: {}.", table.name, size(&table.summary, table.bytes));
    }
    Ok(Exit::Answered)
}

/// `skolem verify` for a table.
pub fn verify(path: &Path, arguments: &VerifyArguments, json: bool) -> Result<Exit> {
    if arguments.deep {
        return Err(Error::usage("--deep is for opening policies, and a table is whole"));
    }
    let (control, solving) = (arguments.solving.control(), &arguments.solving);
    let sample = arguments.sample.map(|count| (count, solving.seed.unwrap_or_else(|| fastrand::u64(..))));
    let outcome = Unopened::at(path).and_then(Unopened::open).and_then(|table| {
        let checked = progress::watch("verifying", &control, || {
            table.verify(sample, solving.mgcsp().threads, &control)
        })?;
        Ok((table, checked))
    });
    let (table, checked) = outcome.inspect_err(|error| match error.stop() {
        None if json => say!("{}", json!({ "valid": false, "reason": error.message() })),
        None => say!("NOT VALID."),
        Some(_) => {}
    })?;
    supervisor::stand_down();
    let (entries, stats) = (table.summary.entries, output::stats(control.counters(), 0.0));
    if json {
        let (positions, Verified { entries: checked, is_whole }) =
            (table.summary.positions.results.total(), checked);
        say!(
            "{}",
            json!({ "valid": true, "complete": is_whole, "entries": entries, "checked": checked, "positions": positions, "stats": stats })
        );
    } else {
        say!("{}\n{}", table.game.header.heading(), checked.sentence(entries));
    }
    Ok(Exit::Answered)
}

fn size(summary: &Summary, size: u64) -> String {
    let each = size as f64 / summary.positions.results.total() as f64;
    format!("{} in {}, which is {each:.2} bytes a position", counted(summary.entries, "entry"), bytes(size))
}

fn to_json(game: &Game, overview: &Overview<'_>, bytes: u64) -> Value {
    let summary = overview.summary;
    let longest =
        |longest: &Option<(u32, Position)>| {
            json!(longest.as_ref().map(
                |(plies, position)| json!({ "plies": plies, "position": game.spell_position(position) })
            ))
        };
    let distances = |census: &Census| {
        let rows = census
            .distances
            .iter()
            .map(|(plies, [win, loss])| json!({ "plies": plies, "win": win, "loss": loss }));
        rows.collect::<Value>()
    };
    json!({
        "positions": summary.positions.results.total(),
        "results": summary.positions.results,
        "starts": summary.starts.results,
        "longest": longest(&overview.longest_start),
        "longest_anywhere": longest(&overview.longest),
        "distances": distances(&summary.positions),
        "entries": summary.entries,
        "bytes": bytes,
    })
}

fn print(game: &Game, overview: &Overview<'_>) {
    say!("{}\n\n{}", game.header.heading(), output::columns(&overview.counts(), 1));
    if let rows @ [_, _, ..] = &overview.histogram(24, 30)[..] {
        let cells = Vec::from_iter(rows.iter().map(|row| row[..3].to_vec()));
        say!("");
        for (line, row) in output::columns(&cells, 0).lines().zip(rows) {
            say!("{}", format!("{line}  {}", row[3]).trim_end());
        }
    }
    if let Some((sentence, position)) = overview.highlight() {
        say!("\n{sentence}");
        output::board(&mut Referee::new(game), std::slice::from_ref(position));
    }
}
