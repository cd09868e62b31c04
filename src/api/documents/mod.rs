//! Finds and opens the documents that people hand over: rule files, policies, tables and studies.
//!
//! A reader adds to its `notes` whatever it skipped or had to assume, for the caller to show.

pub mod folders;
mod names;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::api::play::Study;
use crate::base::error::{Error, Result};
use crate::base::files::{
    SAVES, display_name, is_policy, is_study, is_table, read_bytes, read_text, to_text,
};
use crate::base::source::Source;
use crate::base::text::did_you_mean;
use crate::rules::bundled;
use crate::rules::lang::Literal;
use crate::rules::model::game::Game;
use crate::rules::sheets::read_numbers;

pub use crate::policy::{Guarantee, Policy, bundled as bundled_policies};
pub use crate::tablebase::{Overview, Subject as TableSubject, Table, Unopened};
pub use names::{file_stem, policy_name, policy_path, table_path};

const RULE_EXTENSIONS: [&str; 4] = [
    "game",
    "qcsp",
    crate::rules::gdl::EXTENSIONS[0],
    crate::rules::gdl::EXTENSIONS[1],
];

/// What a name on the command line turned out to be.
pub enum Document {
    Rules(Source),
    Policy(Box<Policy>),
    Study(Box<Study>),
}

/// Opens a path, `-`, or the name of a bundled file.
pub fn open(path: &Path) -> Result<Document> {
    let name = display_name(path);
    let is_named_policy = path
        .extension()
        .is_some_and(|extension| extension == "policy");
    if path != "-" && (!path.exists() || path.is_dir()) {
        if let Some(source) = bundled::rules(&name) {
            return Ok(Document::Rules(source));
        } else if let Some(file) = RULE_EXTENSIONS
            .iter()
            .map(|extension| PathBuf::from(format!("{name}.{extension}")))
            .find(|file| file.is_file())
        {
            return open(&file);
        } else if is_named_policy || crate::policy::bundled::bytes(&name).is_some() {
            return open_policy(path).map(|(policy, _)| Document::Policy(policy.into()));
        } else if !path.exists() {
            let help = bundled::suggestion(&name)
                .unwrap_or("`skolem games` lists the bundled ones".to_owned());
            return Err(
                Error::new(format!("there is no file or bundled game named `{name}`"))
                    .with_help(help),
            );
        }
    }
    let content = read_bytes(path)?;
    if is_policy(&content) || is_named_policy {
        return Ok(Document::Policy(
            Policy::from_bytes(&content, &name)?.into(),
        ));
    }
    let source = to_text(name, &content)?;
    if is_study(&source.text)
        || path
            .extension()
            .is_some_and(|extension| extension == "study")
    {
        return Ok(Document::Study(
            Study::from_text(&source.text, &source.name)?.into(),
        ));
    }
    Ok(Document::Rules(source))
}

pub fn open_study(path: &Path) -> Result<Study> {
    let source = read_text(path)?;
    Study::from_text(&source.text, &source.name)
}

/// The complaint of a command that does not take a study.
pub fn not_for_a_study(path: &Path) -> Error {
    Error::new(format!(
        "{} is a study, and this needs a rule file",
        display_name(path)
    ))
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
    Error::new(format!(
        "{} is a policy, and this needs a rule file",
        display_name(path)
    ))
    .with_help("a policy goes with `skolem play`, `verify` and `show`".to_owned())
}

/// Opens a path, a name in `saves/`, or the name of a bundled policy. Also gives the file's size.
pub fn open_policy(path: &Path) -> Result<(Policy, usize)> {
    let name = display_name(path);
    let saved = [
        Path::new(SAVES).join(path),
        Path::new(SAVES).join(format!("{name}.policy")),
    ];
    let content = match (
        saved.iter().find(|saved| saved.is_file()),
        crate::policy::bundled::bytes(&name),
    ) {
        _ if path == "-" || path.exists() => read_bytes(path)?,
        (Some(saved), _) => read_bytes(saved)?,
        (None, Some(content)) => content.to_vec(),
        (None, None) => {
            let help = did_you_mean(bundled::stem(&name), crate::policy::bundled::names());
            return Err(Error::new(format!("there is no policy file at {name}")).with_help(help));
        }
    };
    Ok((Policy::from_bytes(&content, &name)?, content.len()))
}

/// The table that a path stands for, if it does: that file, or for a name that ends in `.table`, one in `saves/`.
pub fn find_table(path: &Path) -> Option<PathBuf> {
    let saved = Path::new(SAVES).join(path);
    let mut start = Vec::new();
    if path.is_file() {
        std::fs::File::open(path)
            .and_then(|file| file.take(16).read_to_end(&mut start))
            .ok()?;
    }
    let is_named = path
        .extension()
        .is_some_and(|extension| extension == "table");
    (is_table(&start) || is_named).then(|| {
        if !path.exists() && saved.is_file() {
            saved
        } else {
            path.to_owned()
        }
    })
}

/// Reads `NAME=VALUE`, where the value is a literal, `@file`, or `@file:columns`.
pub fn read_setting(text: &str, notes: &mut Vec<String>) -> Result<(String, Literal)> {
    let (name, value) = text
        .split_once('=')
        .ok_or_else(|| Error::usage(format!("expected NAME=VALUE after -p, found `{text}`")))?;
    let name = name.trim();
    let value = value.trim();
    let Some(place) = value.strip_prefix('@') else {
        return crate::rules::model::setting(name, value);
    };
    let is_choice = |(path, _): &(&str, &str)| {
        !Path::new(place).exists() && (*path == "-" || Path::new(path).exists())
    };
    let (path, columns) = match place.rsplit_once(':').filter(is_choice) {
        Some((path, columns)) => (path, columns.split(',').collect()),
        None => (place, Vec::new()),
    };
    Ok((
        name.to_owned(),
        read_numbers(&read_text(Path::new(path))?, &columns, notes)?,
    ))
}

/// The tables at these paths, or under these names in `saves/`. They must be of this game.
pub fn open_tables(paths: &[PathBuf], game: &Arc<Game>) -> Result<Vec<Arc<Table>>> {
    let open = |path: &PathBuf| {
        let path = find_table(path).unwrap_or_else(|| path.clone());
        Unopened::at(&path)?.open_for(game).map(Arc::new)
    };
    paths.iter().map(open).collect()
}
