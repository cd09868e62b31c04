//! The folder that holds a build's work, and from which another run can take it up.
//!
//! `chunks` holds the spools. `checkpoint` holds the graph, which names their slots. It is replaced whole,
//! and no slot that it names is written until then, so a kill or a full disk leaves the last one good.

use std::fs::{File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::graph::Graph;
use super::spool::Disk;
use crate::base::error::{Error, Result};
use crate::rules::bundled;
use crate::rules::model::game::Setup;

/// It changes with anything that a checkpoint holds. Work is not kept from one release to the next.
const MAGIC: &[u8] = concat!("\u{89}SKWORK 1 ", env!("CARGO_PKG_VERSION"), "\n").as_bytes();
/// Younger work is quicker to do again than to sync. After a power cut its checksums fail, and so it is.
const YOUTH: Duration = Duration::from_secs(30);
const CHUNKS: &str = "chunks";
const CHECKPOINT: &str = "checkpoint";
const DRAFT: &str = "checkpoint.new";
/// It shows whose the other files are, before there is a checkpoint to show that.
const SIGN: &str = "skolem-work";

/// What the work is of: the rules' text, the values of the parameters, and the starts.
pub type Identity = (String, Vec<String>, Setup);

pub struct Folder {
    pub path: PathBuf,
    identity: Identity,
    /// Whether it was there before, and empty, and so is not ours to remove.
    is_lent: bool,
    pub disk: Disk,
    /// Where nobody could find the work again.
    temporary: Option<tempfile::TempDir>,
    /// From when on a checkpoint must outlast a power cut, and not only a kill.
    durable_from: Instant,
}

/// What an earlier run left.
pub enum Found {
    Nothing,
    Work(Box<Graph>),
    Unusable,
}

impl Folder {
    /// Without a `path` it is a temporary one. `room` is for the spools that stay in memory.
    pub fn new(path: Option<&Path>, identity: Identity, room: usize) -> Result<Self> {
        let fail = |path: &Path, error: io::Error| {
            Error::io(format!("cannot write {}", path.display()), error)
        };
        let temporary = path
            .is_none()
            .then(|| tempfile::Builder::new().prefix("skolem-").tempdir());
        let temporary = temporary
            .transpose()
            .map_err(|error| fail(&std::env::temp_dir(), error))?;
        let path = path
            .or(temporary.as_ref().map(tempfile::TempDir::path))
            .unwrap_or(Path::new("."))
            .to_owned();
        let help = "the work is kept in a folder of that name, beside the table".to_owned();
        let is_lent = temporary.is_none()
            && path
                .read_dir()
                .is_ok_and(|mut files| files.next().is_none());
        std::fs::create_dir_all(&path).map_err(|error| fail(&path, error).with_help(help))?;
        let mut start = [0; 8];
        let has_checkpoint =
            File::open(path.join(CHECKPOINT)).and_then(|mut file| file.read_exact(&mut start));
        let is_ours =
            path.join(SIGN).exists() || (has_checkpoint.is_ok() && MAGIC.starts_with(&start));
        let mut names = path
            .read_dir()
            .map_err(|error| fail(&path, error))?
            .flatten()
            .map(|entry| entry.file_name());
        if let Some(other) = names.find(|name| {
            !is_ours
                || ![CHUNKS, CHECKPOINT, DRAFT, SIGN]
                    .iter()
                    .any(|own| name == own)
        }) {
            return Err(Error::new(format!(
                "cannot work in {}: it holds {}, which is not Skolem's",
                path.display(),
                other.display()
            ))
            .with_help("name another table with -o, or move that folder away".to_owned()));
        }
        if temporary.is_none() {
            std::fs::write(path.join(SIGN), "").map_err(|error| fail(&path, error))?;
        }
        let file = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(path.join(CHUNKS));
        let file = file.map_err(|error| fail(&path, error))?;
        // Some file systems have no locks, and the work is safe enough there.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(Error::new(format!(
                "another process is at work in {}",
                path.display()
            )));
        }
        #[cfg(unix)]
        if temporary.is_some() {
            // An open file needs no name, and without one even a kill leaves nothing behind.
            let _ =
                std::fs::remove_file(path.join(CHUNKS)).and_then(|()| std::fs::remove_dir(&path));
        }
        let durable_from = Instant::now()
            + if path.join(CHECKPOINT).exists() {
                Duration::ZERO
            } else {
                YOUTH
            };
        Ok(Self {
            path,
            identity,
            is_lent,
            disk: Disk::new(file, room),
            temporary,
            durable_from,
        })
    }

    pub fn is_kept(&self) -> bool {
        self.temporary.is_none()
    }

    pub fn has_checkpoint(&self) -> bool {
        self.path.join(CHECKPOINT).exists()
    }

    /// Fails if it holds the work of another table.
    pub fn load(&self) -> Result<Found> {
        let content = match std::fs::read(self.path.join(CHECKPOINT)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Found::Nothing),
            read => read.map_err(|error| {
                Error::io(format!("cannot read {}", self.path.display()), error)
            })?,
        };
        let body = content
            .split_last_chunk()
            .filter(|(body, sum)| crc32fast::hash(body).to_le_bytes() == **sum);
        let Some(body) = body.and_then(|(body, _)| body.strip_prefix(MAGIC)) else {
            return Ok(Found::Unusable);
        };
        let mut identities = serde_json::Deserializer::from_slice(body).into_iter::<Identity>();
        let is_same = |(rules, parameters, start): &Identity| {
            let (own_rules, own_parameters, own_start) = &self.identity;
            parameters == own_parameters
                && start == own_start
                && bundled::have_same_rules(rules, own_rules)
        };
        if !identities
            .next()
            .is_some_and(|stored| stored.as_ref().is_ok_and(is_same))
        {
            return Err(Error::new(format!(
                "{} holds unfinished work on a table of other rules, parameters or starts",
                self.path.display()
            ))
            .with_help("name another table with -o, or remove that folder".to_owned()));
        }
        let body = &body[identities.byte_offset()..];
        let graph =
            bincode::serde::decode_from_slice::<Graph, _>(body, bincode::config::standard()).ok();
        let graph =
            graph.and_then(|(mut graph, _)| self.disk.adopt(&graph.spools()).then_some(graph));
        Ok(graph.map_or(Found::Unusable, |graph| Found::Work(graph.into())))
    }

    pub fn save(&self, graph: &Graph) -> io::Result<()> {
        graph.each_spool(|spool| spool.store(&self.disk))?;
        if Instant::now() >= self.durable_from {
            self.disk.sync()?;
        }
        let mut content = [MAGIC, &serde_json::to_vec(&self.identity)?].concat();
        bincode::serde::encode_into_std_write(graph, &mut content, bincode::config::standard())
            .map_err(io::Error::other)?;
        content.extend(crc32fast::hash(&content).to_le_bytes());
        let mut draft = File::create(self.path.join(DRAFT))?;
        draft.write_all(&content).and_then(|()| draft.sync_all())?;
        std::fs::rename(self.path.join(DRAFT), self.path.join(CHECKPOINT))?;
        // Some systems cannot sync a folder, and the file is in place all the same.
        let _ = File::open(&self.path).and_then(|folder| folder.sync_all());
        self.disk.start_era();
        Ok(())
    }

    pub fn forget(&self) {
        let _ = std::fs::remove_file(self.path.join(CHECKPOINT));
    }
}

/// Only a checkpoint makes the rest worth keeping.
impl Drop for Folder {
    fn drop(&mut self) {
        if !self.has_checkpoint() {
            for name in [DRAFT, CHUNKS, SIGN].iter() {
                drop(std::fs::remove_file(self.path.join(name)));
            }
            if !self.is_lent {
                let _ = std::fs::remove_dir(&self.path);
            }
        }
    }
}
