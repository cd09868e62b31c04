//! Writes a study to disk after every change, so that no way of ending the program can lose it.

use std::path::{Path, PathBuf};

use crate::api::documents;
use crate::api::documents::folders::Folders;
use crate::api::play::Study;
use crate::base::error::{Error, Result};
use crate::base::files::{FileKind, Output};
use crate::rules::model::game::Game;

/// Where a study came from.
pub enum Origin {
    /// As it stands, it is no work of the person's, or is kept elsewhere.
    Given,
    /// The person has just made it.
    New,
    File(PathBuf),
    Unfinished(PathBuf),
}

pub struct Autosave {
    /// Where unsaved work goes.
    spare: Option<PathBuf>,
    /// The content that needs no keeping.
    safe: String,
    is_unsaved: bool,
    pub saved_as: Option<PathBuf>,
    /// What that file held when it was last read or written here.
    on_disk: Option<Vec<u8>>,
    /// Why the work could not be kept.
    pub failure: Option<Error>,
}

/// The game and parameters in the name of a file of unfinished work.
pub fn name_of(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    crate::base::text::printable(name.rsplitn(3, '.').last().unwrap_or_default())
}

/// The latest unfinished work on this game, or else on any.
pub fn to_offer(game: &Game, folders: &Folders) -> Option<PathBuf> {
    let name = documents::file_stem(game);
    folders
        .unfinished()
        .into_iter()
        .min_by_key(|path| name_of(path) != name)
}

fn write(study: &Study, path: &Path) -> Result<()> {
    Output::new(path, FileKind::Study)?.write(|file| file.write_all(study.to_text().as_bytes()))
}

impl Autosave {
    pub fn new(study: &Study, origin: Origin, folders: &Folders) -> Self {
        let safe = if matches!(origin, Origin::Given | Origin::File(_)) {
            study.content()
        } else {
            String::new()
        };
        let spare = folders.place_for(&study.game);
        let mut autosave = Self {
            spare,
            safe,
            is_unsaved: false,
            saved_as: None,
            on_disk: None,
            failure: None,
        };
        autosave.keep(study);
        match origin {
            Origin::File(path) => {
                autosave.on_disk = std::fs::read(&path).ok();
                autosave.saved_as = Some(path);
            }
            // Another process may still be writing that file, so this one has its own.
            Origin::Unfinished(path) if autosave.failure.is_none() => {
                _ = std::fs::remove_file(path)
            }
            _ => {}
        }
        autosave
    }

    pub fn keep(&mut self, study: &Study) {
        if study.content() == self.safe {
            return self.discard();
        }
        self.is_unsaved = true;
        self.failure = match &self.spare {
            Some(path) => {
                let made = path.parent().map_or(Ok(()), std::fs::create_dir_all);
                let made = made
                    .map_err(|error| Error::io(format!("cannot write {}", path.display()), error));
                made.and_then(|()| write(study, path)).err()
            }
            None => Some(Error::new("there is no home folder")),
        };
    }

    pub fn discard(&mut self) {
        if let Some(path) = self.spare.as_ref().filter(|_| self.is_unsaved) {
            // A copy that stays is only offered once more.
            let _ = std::fs::remove_file(path);
        }
        self.is_unsaved = false;
        self.failure = None;
    }

    /// The question to ask before saving there, if that would replace what the person has not seen.
    pub fn doubt_about(&self, path: &Path) -> Option<String> {
        let found = std::fs::read(path).ok()?;
        let state = if self.saved_as.as_deref() == Some(path) {
            "has changed since it was opened"
        } else {
            "exists"
        };
        (Some(found) != self.on_disk).then(|| format!("{} {state}. Overwrite it?", path.display()))
    }

    pub fn save(&mut self, study: &Study, path: PathBuf) -> Result<()> {
        write(study, &path)?;
        self.on_disk = Some(study.to_text().into_bytes());
        self.safe = study.content();
        self.saved_as = Some(path);
        self.discard();
        Ok(())
    }

    pub fn is_unsaved(&self) -> bool {
        self.is_unsaved
    }

    /// The question to ask before leaving, where the work could not be kept.
    pub fn loss(&self) -> Option<String> {
        self.failure
            .as_ref()
            .map(|error| format!("Leaving loses these moves, as {}. Leave?", error.message()))
    }

    pub fn parting_words(&self) -> Option<String> {
        (self.is_unsaved && self.failure.is_none())
            .then(|| "Your moves are kept. The library lists them under Unfinished.".to_owned())
    }
}
