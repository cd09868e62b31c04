//! Standard output and standard error, which may be closed or full at any time.

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use serde_json::{Value, json};

use super::Exit;
use crate::api::analyst::Line;
use crate::base::control::{Counters, Tally};
use crate::base::resources::Stop;
use crate::base::text::{counted, defused, duration, printable};
use crate::rules::model::game::{Position, Referee};
use crate::rules::picture::Picture;

pub use crate::base::text::columns;

static IS_CLOSED: AtomicBool = AtomicBool::new(false);
static HAS_FAILED: AtomicBool = AtomicBool::new(false);
static IS_DIVERTED: AtomicBool = AtomicBool::new(false);

/// Leaves standard output to a file that is written there, and prints on standard error instead.
pub fn divert() {
    IS_DIVERTED.store(true, Relaxed);
}

/// Writes to standard output through a buffer. A reader that has gone away is no error: it has all
/// that it wanted. The command goes on, for the sake of its files and its exit code.
pub fn stream(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
    if is_closed() {
        return;
    }
    super::progress::erase();
    let write = |output: &mut dyn Write| write(&mut Defusing(output));
    if IS_DIVERTED.load(Relaxed) {
        let _ = crate::base::files::send(io::stderr(), write);
    } else if let Err(error) = crate::base::files::send(io::stdout(), write) {
        IS_CLOSED.store(true, Relaxed);
        if error.kind() != io::ErrorKind::BrokenPipe {
            HAS_FAILED.store(true, Relaxed);
            complain(&format!("error: cannot write the output: {}", crate::base::files::cause(&error)));
        }
    }
}

/// Everything that is printed passes through this, so no path or name from a user can steer the terminal.
struct Defusing<'a>(&'a mut dyn Write);

impl Write for Defusing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_all(defused(&String::from_utf8_lossy(bytes)).as_bytes()).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Whether nothing more can be printed, so that a listing may as well end.
pub fn is_closed() -> bool {
    IS_CLOSED.load(Relaxed)
}

/// How the command ended as far as its output goes.
pub fn exit() -> Exit {
    if HAS_FAILED.load(Relaxed) { Exit::Failed } else { Exit::Answered }
}

static IS_ASCII: AtomicBool = AtomicBool::new(false);

pub fn use_ascii(is_ascii: bool) {
    IS_ASCII.store(is_ascii, Relaxed);
}

pub fn print(text: fmt::Arguments<'_>) {
    if IS_ASCII.load(Relaxed) {
        return stream(|output| {
            output.write_all(
                text.to_string().chars().map(crate::base::text::ascii).collect::<String>().as_bytes(),
            )
        });
    }
    stream(|output| output.write_fmt(text));
}

pub fn complain(text: &dyn Display) {
    super::progress::erase();
    let _ = writeln!(io::stderr(), "{}", defused(&text.to_string()));
}

/// Runs a reader, and shows what it skipped or assumed, whether or not it succeeds.
pub fn noting<T>(
    read: impl FnOnce(&mut Vec<String>) -> crate::base::error::Result<T>,
) -> crate::base::error::Result<T> {
    let mut notes = Vec::new();
    let outcome = read(&mut notes);
    notes.iter().for_each(|note| complain(&printable(&format!("warning: {note}"))));
    outcome
}

/// The last position of a history, drawn between blank lines, and then as text.
pub fn board(referee: &mut Referee<'_>, history: &[Position]) {
    say!("\n{}", Picture::as_typed(referee, history).to_text(78, "  "));
    history.last().into_iter().for_each(|last| position(&referee.game.spell_position(last)));
}

pub fn position(text: &str) {
    say!("Position: {text}");
}

pub fn stats(counters: Counters, compile_seconds: f64) -> Value {
    json!({
        "nodes": counters.nodes,
        "propagations": counters.propagations,
        "seconds": counters.seconds,
        "compile_seconds": compile_seconds + counters.compile_seconds,
        "variables": counters.variables,
        "constraints": counters.constraints,
        "guided": counters.guided,
        "samples": counters.samples,
        "marks": counters.marks,
        "cuts": counters.cuts,
        "memory_bytes": counters.memory,
    })
}

pub fn stats_line(counters: Counters, compile_seconds: f64) -> String {
    let (nodes, propagations) =
        (counted(counters.nodes, "node"), counted(counters.propagations, "propagation"));
    format!(
        "{nodes} and {propagations} in {}, after {} to compile.",
        duration(counters.seconds),
        duration(compile_seconds + counters.compile_seconds)
    )
}

pub fn add_cluster(object: &mut Value, tally: Option<Tally>) {
    if let Some(Tally { done, cpu_seconds, .. }) = tally {
        object["cluster"] = json!({ "jobs": done, "cpu_seconds": cpu_seconds });
    }
}

/// Adds the text of the position, where there is just one.
pub fn add_position(object: &mut Value, text: Option<String>) {
    if let Some(text) = text {
        object["position"] = text.into();
    }
}

/// Adds why a result is `unknown`.
pub fn add_reason(object: &mut Value, stop: Option<Stop>) {
    if let Some(stop) = stop {
        object["reason"] = stop.describe().into();
    }
}

/// One CSV record. A text that a spreadsheet would run as a formula gets a leading apostrophe.
pub fn csv_record(output: &mut dyn Write, cells: impl IntoIterator<Item = String>) -> io::Result<()> {
    let defuse = |cell: String| {
        if cell.starts_with(['=', '+', '-', '@']) && cell.parse::<f64>().is_err() {
            format!("'{cell}")
        } else {
            cell
        }
    };
    let mut writer = csv::WriterBuilder::new().buffer_capacity(256).from_writer(Vec::new());
    writer.write_record(cells.into_iter().map(defuse))?;
    output.write_all(&writer.into_inner().map_err(|error| error.into_error())?)
}

/// A DOT string whose lines are set to the left.
pub fn dot_label(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\l")
    )
}

/// Breaks a long line between words.
pub fn wrapped(text: &str) -> String {
    crate::base::text::wrap(text, 80).join("\n")
}

/// A line of play after its title, broken only between moves.
pub fn line_of_play(title: &str, line: &Line) -> String {
    let words = [title].into_iter().chain(line.moves.iter().map(String::as_str));
    crate::base::text::wrap_words(words.chain((!line.is_whole).then_some("...")), 80).join("\n")
}

/// A choice as it is typed on the command line.
pub fn value_name(choice: &impl clap::ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

/// A count that may not fit in 64 bits, which is then written with an exponent.
pub fn large_number(count: u128) -> Value {
    u64::try_from(count).map_or(Value::from(count as f64), Value::from)
}
