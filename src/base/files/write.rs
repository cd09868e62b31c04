//! The one way to write a file.
//!
//! A regular file is either wholly new or wholly as it was. It replaces only a file of its own
//! kind, and never one that was read as input. A device or a pipe is simply written to.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use super::draft::Draft;
use super::{FileKind, SAVES, inputs};
use crate::base::error::{Error, Result};
use crate::base::resources::poll_limits;

#[derive(Clone, Debug, PartialEq, Eq)]
enum Place {
    /// A regular file, or where one will be, with every link followed.
    File(PathBuf),
    /// One of this process's own open files, such as `/dev/stdout`.
    Descriptor(u32),
    /// A device or a pipe.
    Stream,
}

/// A path that has been found fit to write.
#[derive(Clone, Debug)]
pub struct Output {
    path: PathBuf,
    place: Place,
    kind: FileKind,
}

impl Output {
    /// Fails now if writing later would, so that a long search is not wasted. `-` is standard output.
    pub fn new(path: &Path, kind: FileKind) -> Result<Self> {
        let place = if path == "-" {
            Place::Descriptor(1)
        } else {
            locate(path).map_err(|error| fail(path, error))?
        };
        let is_binary = [FileKind::Policy, FileKind::Checkpoint, FileKind::Table].contains(&kind);
        if place == Place::Descriptor(1) && is_binary && io::stdout().is_terminal() {
            return Err(
                Error::new(format!("cannot write {} to the terminal", kind.name()))
                    .with_help("name a file, or send standard output to one".to_owned()),
            );
        }
        let output = Self {
            path: path.to_owned(),
            place,
            kind,
        };
        output.check_replaceable()?;
        if let Place::File(target) = &output.place {
            let folder = folder_of(target);
            let nearest = if is_unmade_saves(folder) {
                folder_of(folder)
            } else {
                folder
            };
            Draft::new(nearest).map_err(|error| fail(path, error))?;
        }
        Ok(output)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether what is written cannot be taken back or read again.
    pub fn is_stream(&self) -> bool {
        !matches!(self.place, Place::File(_))
    }

    pub fn is_standard_output(&self) -> bool {
        self.place == Place::Descriptor(1)
    }

    pub fn is_same_file(&self, other: &Output) -> bool {
        let whole = |output: &Output| match &output.place {
            Place::File(target) => {
                let folder = folder_of(target);
                let folder = folder
                    .canonicalize()
                    .or_else(|_| std::path::absolute(folder))
                    .ok()?;
                Some(folder.join(target.file_name()?))
            }
            _ => None,
        };
        whole(self).is_some_and(|own| Some(own) == whole(other))
            || (self.is_standard_output() && other.is_standard_output())
    }

    fn check_replaceable(&self) -> Result<()> {
        let refuse = |cause: String| {
            let help = "name another file, or move that one away".to_owned();
            Err(
                Error::new(format!("cannot write {}: {cause}", self.path.display()))
                    .with_help(help),
            )
        };
        let Some(existing) = self
            .path
            .metadata()
            .ok()
            .filter(|existing| existing.is_file() && self.path != Path::new("-"))
        else {
            return Ok(());
        };
        if inputs::includes(&self.path) {
            return refuse("it is an input of this command, and would be overwritten".to_owned());
        } else if self.is_stream() {
            return Ok(());
        } else if existing.permissions().readonly() {
            return refuse("the file is read-only".to_owned());
        }
        let mut start = Vec::new();
        File::open(&self.path)
            .and_then(|file| file.take(1 << 16).read_to_end(&mut start))
            .map_err(|error| fail(&self.path, error))?;
        match FileKind::of(&start) {
            _ if self.kind == FileKind::Rules => refuse("it already exists".to_owned()),
            Some(found) if found == self.kind => Ok(()),
            None if start.is_empty() => Ok(()),
            Some(found) => refuse(format!(
                "it is {}, and {} would replace it",
                found.name(),
                self.kind.name()
            )),
            None => refuse(format!(
                "it exists, and is not {} of Skolem's",
                self.kind.name()
            )),
        }
    }

    pub fn write(&self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let fail = |error: io::Error| fail(&self.path, error);
        // A file may have come to be there during a long search.
        self.check_replaceable()?;
        let target = match &self.place {
            Place::File(target) => target,
            Place::Descriptor(1) => {
                return send(io::stdout(), content)
                    .or_else(ignore_closed)
                    .map_err(fail);
            }
            Place::Descriptor(2) => {
                return send(io::stderr(), content)
                    .or_else(ignore_closed)
                    .map_err(fail);
            }
            Place::Descriptor(_) | Place::Stream => {
                let stream = File::options()
                    .append(true)
                    .open(&self.path)
                    .map_err(fail)?;
                return send(stream, content).map_err(fail);
            }
        };
        let folder = folder_of(target);
        let draft = Draft::new(if is_unmade_saves(folder) {
            folder_of(folder)
        } else {
            folder
        })
        .map_err(fail)?;
        if let Ok(existing) = target.metadata() {
            draft
                .file()
                .set_permissions(existing.permissions())
                .map_err(fail)?;
        }
        send(draft.file(), content).map_err(fail)?;
        std::fs::create_dir_all(folder).map_err(fail)?;
        draft.publish(target, folder).map_err(fail)
    }
}

fn fail(path: &Path, error: io::Error) -> Error {
    Error::io(format!("cannot write {}", path.display()), error)
}

/// A reader of standard output that has gone away has all that it wanted.
fn ignore_closed(error: io::Error) -> io::Result<()> {
    if error.kind() == io::ErrorKind::BrokenPipe {
        Ok(())
    } else {
        Err(error)
    }
}

/// Writes through a buffer, with an eye on the limits.
pub fn send(
    output: impl Write,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut buffered = BufWriter::new(Polling(output));
    content(&mut buffered)?;
    buffered.flush()
}

struct Polling<W>(W);

impl<W: Write> Write for Polling<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // A short text, such as a verdict, always gets out.
        if bytes.len() > 4096 {
            poll_limits(4096);
        }
        self.0.write(&bytes[..bytes.len().min(1 << 20)])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// The usual folder for policies is made when the first one is written.
fn is_unmade_saves(folder: &Path) -> bool {
    folder == SAVES && !folder.exists()
}

/// Follows links one at a time, since the last one may lead to a file that is still to be made,
/// and since the file behind `/dev/stdout` is not ours to replace.
fn locate(path: &Path) -> io::Result<Place> {
    let mut target = path.to_owned();
    for _ in 0..40 {
        if let Some(number) = descriptor(&target) {
            return target.metadata().map(|_| Place::Descriptor(number));
        }
        match target.read_link() {
            Ok(next) => target = folder_of(&target).join(next),
            Err(_) => break,
        }
    }
    let folder = folder_of(&target);
    match target.metadata() {
        Ok(existing) if existing.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        Ok(existing) if !existing.is_file() => Ok(Place::Stream),
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        _ if target.file_name().is_none()
            || path.as_os_str().as_encoded_bytes().ends_with(b"/") =>
        {
            Err(io::Error::other("that is not a file name"))
        }
        _ if !folder.is_dir() && !is_unmade_saves(folder) => Err(io::Error::other(format!(
            "there is no folder {}",
            folder.display()
        ))),
        _ => Ok(Place::File(target)),
    }
}

fn descriptor(path: &Path) -> Option<u32> {
    let number = path.file_name()?.to_str()?.parse().ok()?;
    let folder = folder_of(path).canonicalize().ok()?;
    let is_own = |known: &&str| {
        Path::new(known)
            .canonicalize()
            .is_ok_and(|known| known == folder)
    };
    ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"]
        .iter()
        .any(is_own)
        .then_some(number)
}
