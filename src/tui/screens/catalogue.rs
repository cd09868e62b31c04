//! What the library lists, and how each entry is loaded.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use crate::api::Start;
use crate::api::documents::folders::Folders;
use crate::api::documents::{self, Policy, Table, Unopened, bundled_policies};
use crate::api::play::Study;
use crate::base::error::Result;
use crate::base::files;
use crate::base::source::Source;
use crate::rules::bundled;
use crate::rules::model::Model;
use crate::rules::model::game::{Position, Setup};
use crate::tui::autosave;

pub const UNFINISHED: &str = "Unfinished";

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    Bundled(&'static str),
    File(PathBuf),
    BundledPolicy(&'static str),
    PolicyFile(PathBuf),
    Table(PathBuf),
    Study(PathBuf),
    Unfinished(PathBuf),
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub group: &'static str,
    pub name: String,
    pub place: Place,
    /// The parameters that the person has changed, each as `NAME=VALUE`.
    pub settings: Vec<String>,
}

#[derive(Clone)]
pub struct Loaded {
    /// What was skipped or assumed in reading its files.
    pub notes: Vec<String>,
    pub model: Model,
    pub starts: Vec<Position>,
    /// A policy, and the size of its file.
    pub policy: Option<(Arc<Policy>, usize)>,
    pub study: Option<Study>,
    pub table: Option<Arc<Table>>,
}

impl Loaded {
    /// That of a rule file, unless it is a problem.
    pub fn start(&self) -> Option<Start> {
        let Model::Game(game) = &self.model else {
            return None;
        };
        Some(Start::listed(game, Setup::default(), self.starts.clone()))
    }
}

pub fn brief_age(age: Duration) -> String {
    match age.as_secs() / 60 {
        minutes @ 0..120 => format!("{minutes} min"),
        minutes @ 120..2880 => format!("{} h", minutes / 60),
        minutes => format!("{} days", minutes / 1440),
    }
}

/// The person's own work first, then the bundled rules, then the policies.
pub fn list(folders: &Folders) -> Vec<Entry> {
    let entry = |group, name: &str, place| Entry {
        group,
        name: crate::base::text::printable(name),
        place,
        settings: Vec::new(),
    };
    let file_name = |path: &Path| {
        path.file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    };
    let mut entries = Vec::new();
    for path in folders.unfinished() {
        let age = path
            .metadata()
            .and_then(|metadata| metadata.modified())
            .ok()
            .and_then(|time| time.elapsed().ok());
        let name = format!(
            "{}, {}",
            autosave::name_of(&path),
            age.map_or("new".to_owned(), brief_age)
        );
        entries.push(entry(UNFINISHED, &name, Place::Unfinished(path)));
    }
    for path in folders.rule_files() {
        entries.push(entry("This folder", &file_name(&path), Place::File(path)));
    }
    for path in folders.saved("study") {
        entries.push(entry(
            "Studies",
            file_name(&path).trim_end_matches(".study"),
            Place::Study(path),
        ));
    }
    for path in folders.saved("table") {
        entries.push(entry(
            "Tables",
            file_name(&path).trim_end_matches(".table"),
            Place::Table(path),
        ));
    }
    for (group, extension) in [("Games", ".game"), ("Problems", ".qcsp")] {
        let names = bundled::rule_names().filter(|name| {
            bundled::rules(name).is_some_and(|source| source.name.ends_with(extension))
        });
        entries.extend(names.map(|name| entry(group, name, Place::Bundled(name))));
    }
    let saved = folders.saved("policy");
    let unsaved = bundled_policies::names().filter(|name| {
        !saved
            .iter()
            .any(|path| bundled::stem(&file_name(path)) == *name)
    });
    let unsaved: Vec<Entry> = unsaved
        .map(|name| entry("Policies", name, Place::BundledPolicy(name)))
        .collect();
    entries.extend(saved.into_iter().map(|path| {
        entry(
            "Policies",
            bundled::stem(&file_name(&path)),
            Place::PolicyFile(path),
        )
    }));
    entries.into_iter().chain(unsaved).collect()
}

impl Entry {
    /// When its file last changed, and its size then.
    pub fn stamp(&self) -> Option<(SystemTime, u64)> {
        let (Place::File(path)
        | Place::PolicyFile(path)
        | Place::Table(path)
        | Place::Study(path)
        | Place::Unfinished(path)) = &self.place
        else {
            return None;
        };
        path.metadata()
            .ok()
            .and_then(|metadata| Some((metadata.modified().ok()?, metadata.len())))
    }

    pub fn source(&self) -> Result<Source> {
        match &self.place {
            Place::File(path) => files::read_text(path),
            Place::Bundled(name) => bundled::rules(name)
                .ok_or_else(|| crate::base::error::Error::new("this game is not bundled")),
            _ => Ok(Source::clone(&self.load()?.model.header().source)),
        }
    }

    pub fn load(&self) -> Result<Loaded> {
        let policy = match &self.place {
            Place::PolicyFile(path) => Some(documents::open_policy(path)?),
            Place::BundledPolicy(name) => bundled_policies::bytes(name)
                .map(|bytes| Policy::from_bytes(bytes, name).map(|policy| (policy, bytes.len())))
                .transpose()?,
            Place::Study(path) | Place::Unfinished(path) => {
                let study = documents::open_study(path)?;
                let notes = Vec::new();
                let model = Model::Game(study.game.clone());
                let starts = vec![study.tree.position().clone()];
                return Ok(Loaded {
                    model,
                    starts,
                    policy: None,
                    study: Some(study),
                    table: None,
                    notes,
                });
            }
            Place::Table(path) => {
                let table = Unopened::at(path)?.open()?;
                let model = Model::Game(table.game.clone());
                let starts = vec![table.first_start()?];
                let table = Some(table.into());
                let notes = Vec::new();
                return Ok(Loaded {
                    model,
                    starts,
                    policy: None,
                    study: None,
                    table,
                    notes,
                });
            }
            Place::Bundled(_) | Place::File(_) => None,
        };
        if let Some((policy, size)) = policy {
            return Ok(Loaded {
                model: Model::Game(policy.game.clone()),
                starts: policy.start.positions(&policy.game)?,
                policy: Some((Arc::new(policy), size)),
                study: None,
                table: None,
                notes: Vec::new(),
            });
        }
        let mut notes = Vec::new();
        let model = self.compile(&mut notes)?;
        let starts = if let Model::Game(game) = &model {
            Setup::default().positions(game)?
        } else {
            Vec::new()
        };
        Ok(Loaded {
            model,
            starts,
            policy: None,
            study: None,
            table: None,
            notes,
        })
    }

    /// For a rule file. Unlike `load`, it does not list the starts.
    pub fn compile(&self, notes: &mut Vec<String>) -> Result<Model> {
        let settings: Vec<_> = self
            .settings
            .iter()
            .map(|setting| documents::read_setting(setting, notes))
            .collect::<Result<_>>()?;
        let model = crate::rules::compile(&self.source()?, &settings)?;
        notes.extend(
            model
                .header()
                .remarks
                .iter()
                .map(|remark| crate::base::text::printable(remark.message())),
        );
        Ok(model)
    }

    pub fn set(&mut self, name: &str, value: &str) {
        self.settings
            .retain(|setting| setting.split('=').next() != Some(name));
        if !value.is_empty() {
            self.settings.push(format!("{name}={value}"));
        }
    }
}
