//! Finding, reading and writing the files that people hand over.
//!
//! A reader adds to its `notes` whatever it skipped or had to assume, for the caller to show.

pub mod bundled;
mod decode;
mod draft;
mod inputs;
mod names;
mod places;
pub mod shelves;
mod tables;
mod write;

use std::io::Read;
use std::path::{Path, PathBuf};

pub use decode::decode;
pub use draft::{Draft, remove_drafts};
pub use names::{file_stem, policy_name, policy_path, table_path, unused_name};
pub use places::{read_at, write_at};
pub use tables::{Listed, read_numbers, read_positions};
pub use write::{FileKind, Output, send};

use crate::error::{Error, Result};
use crate::formats::refuse_foreign;
use crate::lang::{Literal, Source};
use crate::limits;
use crate::play::{Study, is_study};
use crate::policy::{Policy, is_policy};
use crate::tablebase::is_table;
use crate::text::{bytes, did_you_mean};

/// Where policies go when no path is given.
pub const SAVES: &str = "saves";

const RULE_EXTENSIONS: [&str; 4] = ["game", "qcsp", crate::gdl::EXTENSIONS[0], crate::gdl::EXTENSIONS[1]];

/// What a name on the command line turned out to be.
pub enum Document {
    Rules(Source),
    Policy(Box<Policy>),
    Study(Box<Study>),
}

fn display_name(path: &Path) -> String {
    if path == "-" { "standard input".to_owned() } else { path.display().to_string() }
}

/// The operating system's complaint, without its code.
pub fn cause(error: &std::io::Error) -> String {
    let text = error.to_string();
    // Only the system's own words are put in lower case, as ours may hold a path.
    text.split_once(" (os error").map_or(text.clone(), |(words, _)| words.to_lowercase())
}

/// Reads a file, or standard input for `-`, up to the limit for its kind.
fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let name = display_name(path);
    let fail = |error| Error::new(format!("cannot read {name}: {}", cause(&error)));
    let mut input: Box<dyn Read> = if path == "-" {
        Box::new(std::io::stdin())
    } else {
        Box::new(std::fs::File::open(path).map_err(fail)?)
    };
    let mut content = Vec::new();
    input.by_ref().take(16).read_to_end(&mut content).map_err(fail)?;
    if is_table(&content) {
        return Err(Error::new(format!("{name} is a table, which does not go here")).with_help(
            "give a table by its path to `solve`, `analyze`, `play`, `report`, `verify` or `show`".to_owned(),
        ));
    }
    let limit = if is_policy(&content) { limits::POLICY_BYTES } else { limits::FILE_BYTES };
    // These two are read in order to be replaced, and nothing of another kind can replace them.
    if !is_policy(&content) && !is_study(&String::from_utf8_lossy(&content)) {
        inputs::note(path);
    }
    input.take(limit as u64).read_to_end(&mut content).map_err(fail)?;
    if content.len() > limit {
        return Err(Error::new(format!(
            "{name} goes past the limit on file size, which is {}",
            bytes(limit as u64)
        )));
    }
    Ok(content)
}

pub fn read_text(path: &Path) -> Result<Source> {
    source(display_name(path), &read_bytes(path)?)
}

fn source(name: String, content: &[u8]) -> Result<Source> {
    let text = decode(content).map_err(|error| error.within(&name))?;
    refuse_foreign(&text, Some(&name)).map_err(|error| error.within(&name))?;
    Ok(Source::new(name, text))
}

/// Opens a path, `-`, or the name of a bundled file.
pub fn open(path: &Path) -> Result<Document> {
    let name = display_name(path);
    let is_named_policy = path.extension().is_some_and(|extension| extension == "policy");
    if path != "-" && (!path.exists() || path.is_dir()) {
        if let Some(source) = bundled::rules(&name) {
            return Ok(Document::Rules(source));
        } else if let Some(file) = RULE_EXTENSIONS
            .iter()
            .map(|extension| PathBuf::from(format!("{name}.{extension}")))
            .find(|file| file.is_file())
        {
            return open(&file);
        } else if is_named_policy || bundled::policy(&name).is_some() {
            return open_policy(path).map(|(policy, _)| Document::Policy(policy.into()));
        } else if !path.exists() {
            let help =
                bundled::suggestion(&name).unwrap_or("`skolem games` lists the bundled ones".to_owned());
            return Err(
                Error::new(format!("there is no file or bundled game named `{name}`")).with_help(help)
            );
        }
    }
    let content = read_bytes(path)?;
    if is_policy(&content) || is_named_policy {
        return Ok(Document::Policy(Policy::from_bytes(&content, &name)?.into()));
    }
    let source = source(name, &content)?;
    if is_study(&source.text) || path.extension().is_some_and(|extension| extension == "study") {
        return Ok(Document::Study(Study::from_text(&source.text, &source.name)?.into()));
    }
    Ok(Document::Rules(source))
}

pub fn open_study(path: &Path) -> Result<Study> {
    let source = read_text(path)?;
    Study::from_text(&source.text, &source.name)
}

/// The complaint of a command that does not take a study.
pub fn not_for_a_study(path: &Path) -> Error {
    Error::new(format!("{} is a study, and this needs a rule file", display_name(path)))
        .with_help("a study goes with `skolem analyze`, and `--tui` opens it on the board".to_owned())
}

pub fn open_rules(path: &Path) -> Result<Source> {
    match open(path)? {
        Document::Rules(source) => Ok(source),
        Document::Study(_) => Err(not_for_a_study(path)),
        Document::Policy(..) => Err(not_for_a_policy(path)),
    }
}

pub fn not_for_a_policy(path: &Path) -> Error {
    Error::new(format!("{} is a policy, and this needs a rule file", display_name(path)))
        .with_help("a policy goes with `skolem play`, `verify` and `show`".to_owned())
}

/// Opens a path, a name in `saves/`, or the name of a bundled policy. Also gives the file's size.
pub fn open_policy(path: &Path) -> Result<(Policy, usize)> {
    let name = display_name(path);
    let saved = [Path::new(SAVES).join(path), Path::new(SAVES).join(format!("{name}.policy"))];
    let content = match (saved.iter().find(|saved| saved.is_file()), bundled::policy(&name)) {
        _ if path == "-" || path.exists() => read_bytes(path)?,
        (Some(saved), _) => read_bytes(saved)?,
        (None, Some(content)) => content.to_vec(),
        (None, None) => {
            let help = did_you_mean(bundled::stem(&name), bundled::policy_names());
            return Err(Error::new(format!("there is no policy file at {name}")).with_help(help));
        }
    };
    Ok((Policy::from_bytes(&content, &name)?, content.len()))
}

/// The table that a path stands for, if it does: that file, or for a name that ends in `.table`, one in `saves/`.
pub fn find_table(path: &Path) -> Option<PathBuf> {
    let (saved, mut start) = (Path::new(SAVES).join(path), Vec::new());
    if path.is_file() {
        std::fs::File::open(path).and_then(|file| file.take(16).read_to_end(&mut start)).ok()?;
    }
    let is_named = path.extension().is_some_and(|extension| extension == "table");
    (is_table(&start) || is_named)
        .then(|| if !path.exists() && saved.is_file() { saved } else { path.to_owned() })
}

/// Reads `NAME=VALUE`, where the value is a literal, `@file`, or `@file:columns`.
pub fn read_setting(text: &str, notes: &mut Vec<String>) -> Result<(String, Literal)> {
    let (name, value) = text
        .split_once('=')
        .ok_or_else(|| Error::usage(format!("expected NAME=VALUE after -p, found `{text}`")))?;
    let (name, value) = (name.trim(), value.trim());
    let Some(place) = value.strip_prefix('@') else { return crate::model::setting(name, value) };
    let is_choice =
        |(path, _): &(&str, &str)| !Path::new(place).exists() && (*path == "-" || Path::new(path).exists());
    let (path, columns) = match place.rsplit_once(':').filter(is_choice) {
        Some((path, columns)) => (path, columns.split(',').collect()),
        None => (place, Vec::new()),
    };
    Ok((name.to_owned(), read_numbers(&read_text(Path::new(path))?, &columns, notes)?))
}
