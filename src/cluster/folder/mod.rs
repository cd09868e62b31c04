//! The work folder, which is all that the coordinator and its jobs share.
//!
//! Each file but the journal and the logs appears whole or not at all, and each is checked when it is read. People
//! may keep files here too, so `ownership` says which are ours, and `life` how a job shows that it runs.

pub mod frame;
mod journal;
mod life;
mod ownership;
pub mod records;

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result};
use crate::base::files::{self, Draft};
use crate::rules::bundled;
use crate::rules::model::game::Game;
use records::{BUILD, Heading, JobNumber, Record, StoredRules};

pub use journal::Journal;
pub use life::Life;
pub use ownership::SCRIPT_START;

/// The files that one job can have in `jobs`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// Removing it cancels the job.
    Job,
    Script,
    /// It is there once the job has started, and is locked and grows for as long as that lives.
    Running,
    Log,
    Result,
}

impl Part {
    pub const ALL: [Self; 5] = [
        Self::Job,
        Self::Script,
        Self::Running,
        Self::Log,
        Self::Result,
    ];

    fn extension(self) -> &'static str {
        match self {
            Self::Job => "job",
            Self::Script => "sh",
            Self::Running => "running",
            Self::Log => "log",
            Self::Result => "result",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Folder {
    /// Absolute, as jobs start in other places.
    root: PathBuf,
}

/// No other coordinator can take the folder while this lives. The system lets go of it when a process is killed.
pub struct Tenancy(#[allow(dead_code, reason = "it holds the lock")] File);

pub fn trouble(verb: &str, path: &Path, error: io::Error) -> Error {
    Error::io(format!("cannot {verb} {}", path.display()), error)
}

/// The record of a file, or nothing if there is no such file.
pub fn read(path: &Path) -> Result<Option<Record>> {
    match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(trouble("read", path, error)),
        Ok(bytes) => frame::decode(&bytes).map(Some).map_err(|flaw| {
            Error::new(format!(
                "cannot use {}: {}",
                path.display(),
                flaw.describe()
            ))
        }),
    }
}

pub fn write(path: &Path, record: &Record) -> Result<()> {
    let folder = path.parent().unwrap_or(Path::new("."));
    let publish = |draft: Draft| {
        draft.file().write_all(&frame::encode(record))?;
        draft.publish(path, folder)
    };
    Draft::new(folder)
        .and_then(publish)
        .map_err(|error| trouble("write", path, error))
}

/// For a new file that nobody looks at before this returns, and that is of no use after a power cut.
pub fn write_plainly(path: &Path, bytes: &[u8]) -> Result<()> {
    File::create_new(path)
        .and_then(|mut file| file.write_all(bytes))
        .map_err(|error| trouble("write", path, error))
}

impl Folder {
    pub fn at(path: &Path) -> Result<Self> {
        Ok(Self {
            root: std::path::absolute(path).map_err(|error| trouble("find", path, error))?,
        })
    }

    /// The one that a job's file is in.
    pub fn around(job: &Path) -> Result<Self> {
        let job = Self::at(job)?.root;
        Ok(Self {
            root: job.ancestors().nth(2).unwrap_or(&job).to_owned(),
        })
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    fn heading_file(&self) -> PathBuf {
        self.root.join("skolem.heading")
    }

    pub fn journal(&self) -> PathBuf {
        self.root.join("skolem.journal")
    }

    pub fn jobs(&self) -> PathBuf {
        self.root.join("jobs")
    }

    pub fn part(&self, job: JobNumber, part: Part) -> PathBuf {
        self.jobs().join(format!("{job}.{}", part.extension()))
    }

    pub fn marks(&self, job: JobNumber) -> PathBuf {
        self.root.join("marks").join(format!("{job}.marks"))
    }

    /// Makes the folder if need be, and keeps other coordinators out of it.
    pub fn occupy(&self) -> Result<Tenancy> {
        if self.root.is_dir() && self.heading()?.is_none() {
            self.refuse_foreign_files()?;
        }
        for folder in [self.root.clone(), self.jobs(), self.root.join("marks")] {
            fs::create_dir_all(&folder)
                .map_err(|error| trouble("make the folder", &folder, error))?;
        }
        let path = self.root.join("skolem.lock");
        let file = File::options().append(true).create(true).open(&path);
        let file = file.map_err(|error| trouble("write", &path, error))?;
        match file.try_lock() {
            Ok(()) => Ok(Tenancy(file)),
            Err(TryLockError::WouldBlock) => Err(Error::new(format!(
                "another coordinator is at work in {}",
                self.root.display()
            ))
            .with_help("stop it first, or name another folder with --work".to_owned())),
            Err(TryLockError::Error(error)) => Err(trouble("lock", &path, error).with_help(
                "--work needs a file system with locks; Lustre has them if mounted with `flock`"
                    .to_owned(),
            )),
        }
    }

    pub fn heading(&self) -> Result<Option<Heading>> {
        let advise = |error: Error| {
            error.with_help("restore it from a copy, or name another folder".to_owned())
        };
        match read(&self.heading_file()).map_err(advise)? {
            Some(Record::Heading(heading)) => Ok(Some(heading)),
            None if !self.journal().exists() => Ok(None),
            _ => Err(advise(Error::new(format!(
                "{} is missing or holds something else, so nothing says which rules the folder is of",
                self.heading_file().display()
            )))),
        }
    }

    /// The heading under which this build goes on with a game.
    pub fn devote_to(&self, game: &Game, trusts_other_build: bool) -> Result<Heading> {
        let rules = StoredRules::of(game);
        let earlier = self.heading()?;
        let refuse = |what: String, help: &str| {
            Err(
                Error::new(format!("{} holds a proof {what}", self.root.display()))
                    .with_help(help.to_owned()),
            )
        };
        match &earlier {
            Some(Heading { rules: old, .. }) if !bundled::has_marks_of(&old.text, game) => {
                return refuse(
                    format!("of other rules ({})", describe(old)),
                    "name another folder with --work",
                );
            }
            Some(Heading { rules: old, .. }) if old.parameters != rules.parameters => {
                return refuse(
                    format!("with other parameters ({})", describe(old)),
                    "name another folder with --work",
                );
            }
            Some(heading) if heading.build == BUILD => return Ok(heading.clone()),
            Some(Heading { build, .. }) if !trusts_other_build => {
                return refuse(
                    format!("by build {build} of Skolem, and this is {BUILD}"),
                    "name another folder with --work, or add --trust-build to go on from what that build proved",
                );
            }
            _ => {}
        }
        // The journal's results carry the checksum of the first text.
        let (run, rules) = earlier.map_or_else(
            || (fastrand::u64(..), rules),
            |heading| (heading.run, heading.rules),
        );
        let heading = Heading {
            build: BUILD.to_owned(),
            run,
            rules,
        };
        write(&self.heading_file(), &Record::Heading(heading.clone())).map(|()| heading)
    }

    /// Each job that has files, and which it has.
    pub fn list_jobs(&self) -> Result<BTreeMap<JobNumber, Vec<Part>>> {
        let mut jobs = BTreeMap::<_, Vec<_>>::new();
        for (job, extension) in numbered_files(&self.jobs())? {
            if let Some(part) = Part::ALL
                .into_iter()
                .find(|part| part.extension() == extension)
            {
                jobs.entry(job).or_default().push(part);
            }
        }
        Ok(jobs)
    }

    pub fn list_marks(&self) -> Result<Vec<JobNumber>> {
        let files = numbered_files(&self.root.join("marks"))?;
        Ok(files
            .into_iter()
            .filter(|(_, extension)| extension == "marks")
            .map(|(job, _)| job)
            .collect())
    }

    /// A file that cannot be removed is met again in the next listing.
    pub fn remove(&self, job: JobNumber, parts: &[Part]) {
        for &part in parts.iter() {
            _ = fs::remove_file(self.part(job, part));
        }
    }

    /// Moves a file to where it is kept for people to look at, and gives that place.
    pub fn set_aside(&self, job: JobNumber, part: Part) -> Result<PathBuf> {
        let path = self.part(job, part);
        let folder = self.root.join("failed");
        let target =
            files::unused_name(&folder.join(format!("{job}.{}", part.extension())), |_| {
                false
            });
        let moved = fs::create_dir_all(&folder).and_then(|()| fs::rename(&path, &target));
        moved
            .map(|()| target)
            .map_err(|error| trouble("move", &path, error))
    }
}

fn describe(rules: &StoredRules) -> String {
    let settings = rules
        .parameters
        .iter()
        .map(|(name, value)| format!("-p {name}={value:.40}"));
    crate::base::text::join([rules.name.clone()].into_iter().chain(settings), " ")
}

fn numbered_files(folder: &Path) -> Result<Vec<(JobNumber, String)>> {
    let entries = fs::read_dir(folder).map_err(|error| trouble("list", folder, error))?;
    let parse = |entry: fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        let (stem, extension) = name.split_once('.')?;
        let job = stem
            .parse::<JobNumber>()
            .ok()
            .filter(|job| job.to_string() == stem)?;
        Some((job, extension.to_owned()))
    };
    Ok(entries.flatten().filter_map(parse).collect())
}
