//! Writes a file so that it is either wholly new or wholly as it was.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::{SAVES, cause};
use crate::error::{Error, Result};

fn fail(path: &Path, error: &io::Error) -> Error {
    Error::new(format!("cannot write {}: {}", path.display(), cause(error)))
}

/// A device or a pipe, which cannot be replaced and is simply written to.
fn is_special(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// A temporary file beside the target, and the target with any link followed.
fn prepare(path: &Path) -> io::Result<(NamedTempFile, PathBuf)> {
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let existing = target.metadata();
    match &existing {
        Ok(metadata) if metadata.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
        Ok(metadata) if metadata.permissions().readonly() => {
            return Err(io::Error::other("the file is read-only"));
        }
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(io::Error::other(cause(error))),
        _ if target.file_name().is_none() || path.as_os_str().as_encoded_bytes().ends_with(b"/") => {
            return Err(io::Error::other("that is not a file name"));
        }
        _ => {}
    }
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if folder == SAVES {
        std::fs::create_dir_all(folder)?;
    } else if !folder.is_dir() {
        return Err(io::Error::other(format!("there is no folder {}", folder.display())));
    }
    // Made in the ordinary way, so that it gets the permissions that the user's files get.
    let file = tempfile::Builder::new()
        .prefix(".skolem-")
        .make_in(folder, |path| std::fs::File::create_new(path))?;
    if let Ok(metadata) = existing {
        file.as_file().set_permissions(metadata.permissions())?;
    }
    Ok((file, target))
}

/// Fails now if writing `path` later would, so that a long search is not wasted.
pub fn check_writable(path: &Path) -> Result<()> {
    if is_special(path) { Ok(()) } else { prepare(path).map(drop).map_err(|error| fail(path, &error)) }
}

pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let attempt = || {
        if is_special(path) {
            return write(&mut std::fs::File::create(path)?);
        }
        let (file, target) = prepare(path)?;
        let mut buffered = BufWriter::new(file.as_file());
        write(&mut buffered)?;
        buffered.into_inner()?.sync_all()?;
        file.persist(target).map(drop).map_err(|error| error.error)
    };
    attempt().map_err(|error| fail(path, &error))
}
