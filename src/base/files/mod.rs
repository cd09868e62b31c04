//! Reads files as text, and writes them so that none is ever lost or left half written.

mod decode;
mod draft;
mod inputs;
mod kind;
mod places;
mod write;

use std::io::Read;
use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result};
use crate::base::formats::refuse_foreign;
use crate::base::limits;
use crate::base::source::Source;
use crate::base::text::bytes;

pub use decode::{NO_BREAK_SPACES, decode};
pub use draft::{Draft, remove_drafts};
pub use kind::{
    CHECKPOINT_MAGIC, FileKind, POLICY_MAGIC, STUDY_TITLE, TABLE_MAGIC, is_policy, is_study,
    is_table,
};
pub use places::{read_at, write_at};
pub use write::{Output, send};

/// Where policies go when no path is given.
pub const SAVES: &str = "saves";

pub fn display_name(path: &Path) -> String {
    if path == "-" {
        "standard input".to_owned()
    } else {
        path.display().to_string()
    }
}

/// The operating system's complaint, without its code.
pub fn cause(error: &std::io::Error) -> String {
    let text = error.to_string();
    // Only the system's own words are put in lower case, as ours may hold a path.
    text.split_once(" (os error")
        .map_or(text.clone(), |(words, _)| words.to_lowercase())
}

/// Reads a file, or standard input for `-`, up to the limit for its kind.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let name = display_name(path);
    let fail = |error| Error::io(format!("cannot read {name}"), error);
    let mut input: Box<dyn Read> = if path == "-" {
        Box::new(std::io::stdin())
    } else {
        Box::new(std::fs::File::open(path).map_err(fail)?)
    };
    let mut content = Vec::new();
    input
        .by_ref()
        .take(16)
        .read_to_end(&mut content)
        .map_err(fail)?;
    if is_table(&content) {
        return Err(Error::new(format!("{name} is a table, which does not go here")).with_help(
            "give a table by its path to `solve`, `analyze`, `play`, `report`, `verify` or `show`".to_owned(),
        ));
    }
    let limit = if is_policy(&content) {
        limits::POLICY_BYTES
    } else {
        limits::FILE_BYTES
    };
    // These two are read in order to be replaced, and nothing of another kind can replace them.
    if !is_policy(&content) && !is_study(&String::from_utf8_lossy(&content)) {
        inputs::note(path);
    }
    input
        .take(limit as u64)
        .read_to_end(&mut content)
        .map_err(fail)?;
    if content.len() > limit {
        return Err(Error::new(format!(
            "{name} goes past the limit on file size, which is {}",
            bytes(limit as u64)
        )));
    }
    Ok(content)
}

pub fn read_text(path: &Path) -> Result<Source> {
    to_text(display_name(path), &read_bytes(path)?)
}

pub fn to_text(name: String, content: &[u8]) -> Result<Source> {
    let text = decode(content).map_err(|error| error.within(&name))?;
    refuse_foreign(&text, Some(&name)).map_err(|error| error.within(&name))?;
    Ok(Source::new(name, text))
}

/// The first of `name`, `name-2`, `name-3` and so on that no file has, or whose file `may_replace` accepts.
pub fn unused_name(path: &Path, may_replace: impl Fn(&Path) -> bool) -> PathBuf {
    let stem = path.file_stem().unwrap_or_default();
    let extension = path.extension().unwrap_or_default();
    let mut name = path.to_owned();
    let mut number = 1;
    while name.symlink_metadata().is_ok() && !(name.is_file() && may_replace(&name)) {
        number += 1;
        name.set_file_name(format!(
            "{}-{number}.{}",
            stem.display(),
            extension.display()
        ));
    }
    name
}
