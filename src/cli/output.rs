//! Standard output and standard error, which may be closed or full at any time.

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use serde::Serialize;

use super::Exit;
use crate::api::play::describe_ending;
use crate::api::{Instance, Move, Start};
use crate::base::error::Result;
use crate::base::text::{counted, defused, printable};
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
            complain(&format!(
                "error: cannot write the output: {}",
                crate::base::files::cause(&error)
            ));
        }
    }
}

/// Everything that is printed passes through this, so no path or name from a user can steer the terminal.
struct Defusing<'a>(&'a mut dyn Write);

impl Write for Defusing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0
            .write_all(defused(&String::from_utf8_lossy(bytes)).as_bytes())
            .map(|()| bytes.len())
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
    if HAS_FAILED.load(Relaxed) {
        Exit::Failed
    } else {
        Exit::Answered
    }
}

static IS_ASCII: AtomicBool = AtomicBool::new(false);

pub fn use_ascii(is_ascii: bool) {
    IS_ASCII.store(is_ascii, Relaxed);
}

pub fn print(text: fmt::Arguments<'_>) {
    if IS_ASCII.load(Relaxed) {
        return stream(|output| {
            output.write_all(
                text.to_string()
                    .chars()
                    .map(crate::base::text::ascii)
                    .collect::<String>()
                    .as_bytes(),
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
    for note in notes.iter() {
        complain(&printable(&format!("warning: {note}")));
    }
    outcome
}

/// The last position of a history, drawn between blank lines, and then as text.
pub fn board(referee: &mut Referee<'_>, history: &[Position]) {
    say!(
        "\n{}",
        Picture::as_typed(referee, history).to_text(78, "  ")
    );
    if let Some(last) = history.last() {
        position(&referee.game.spell_position(last));
    }
}

pub fn position(text: &str) {
    say!("Position: {text}");
}

/// Prints the title, the board, and whose move it is.
pub fn introduce(start: &Start, instance: &Instance) -> Result<()> {
    let game = &instance.game;
    say!("{}", game.header.heading());
    let [position] = &instance.starts[..] else {
        let starts = counted(instance.starts.len(), "starting position");
        say!("\nThere are {starts}, and the result is the worst of them.");
        return Ok(());
    };
    board(
        &mut Referee::new(start.game()),
        start.history()?.positions(),
    );
    match Referee::new(game).ending(position) {
        Some(ending) => say!(
            "The game is over. {}",
            describe_ending(game, position, ending)
        ),
        None => say!("{} to move.", game.player_name(position.turn())),
    }
    Ok(())
}

pub fn to_json(response: &impl Serialize) -> String {
    serde_json::to_string(response).expect("a response has only texts for keys")
}

/// One object on one line.
pub fn json(response: &impl Serialize) {
    say!("{}", to_json(response));
}

/// For scripts or for people.
pub fn respond(response: &(impl Serialize + Display), is_json: bool) {
    if is_json {
        json(response)
    } else {
        say!("{response}")
    }
}

/// One CSV record. A text that a spreadsheet would run as a formula gets a leading apostrophe.
pub fn csv_record(
    output: &mut dyn Write,
    cells: impl IntoIterator<Item = String>,
) -> io::Result<()> {
    let defuse = |cell: String| {
        if cell.starts_with(['=', '+', '-', '@']) && cell.parse::<f64>().is_err() {
            format!("'{cell}")
        } else {
            cell
        }
    };
    let mut writer = csv::WriterBuilder::new()
        .buffer_capacity(256)
        .from_writer(Vec::new());
    writer.write_record(cells.into_iter().map(defuse))?;
    output.write_all(&writer.into_inner().map_err(|error| error.into_error())?)
}

/// Breaks a long line between words.
pub fn wrapped(text: &str) -> String {
    crate::base::text::wrap(text, 80).join("\n")
}

/// A line of play after its title, broken only between moves.
pub fn line_of_play(title: &str, moves: &[Move], is_whole: bool) -> String {
    let words = [title]
        .into_iter()
        .chain(moves.iter().map(Move::name))
        .chain((!is_whole).then_some("..."));
    crate::base::text::wrap_words(words, 80).join("\n")
}
