//! A file that is being written, and that leaves nothing behind unless it is published.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;

/// The drafts that have a name, for a process that ends without dropping them.
static NAMED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Removes every draft. The process must end right after this, as no draft can be named any more.
pub fn remove_drafts() {
    // The lock's holder may be a thread that has run out of memory, and will never let go.
    for _ in 0..50 {
        if let Some(names) = NAMED.try_lock() {
            for name in names.iter() {
                _ = std::fs::remove_file(name);
            }
            return std::mem::forget(names);
        }
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
}

pub struct Draft {
    file: File,
    /// Where the system allows it there is none until the end, so that even a kill leaves no litter.
    name: Option<PathBuf>,
}

impl Draft {
    pub fn new(folder: &Path) -> io::Result<Self> {
        if let Some(file) = nameless::create(folder) {
            return Ok(Self { file, name: None });
        }
        let (file, name) = with_fresh_name(folder, |name| File::create_new(name))?;
        Ok(Self {
            file,
            name: Some(name),
        })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Puts it in the place of `target`, which is in `folder`, so that it outlasts a power cut.
    pub fn publish(mut self, target: &Path, folder: &Path) -> io::Result<()> {
        self.file.sync_all()?;
        let name = match &self.name {
            Some(name) => name,
            None => self
                .name
                .insert(with_fresh_name(folder, |name| nameless::link(&self.file, name))?.1),
        };
        std::fs::rename(name, target)?;
        // Some systems cannot sync a folder, and the file is in place all the same.
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let Some(name) = &self.name {
            let _ = std::fs::remove_file(name);
            NAMED.lock().retain(|other| other != name);
        }
    }
}

fn with_fresh_name<T>(
    folder: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<(T, PathBuf)> {
    let mut names = NAMED.lock();
    let (made, name) = tempfile::Builder::new()
        .prefix(".skolem-")
        .make_in(folder, make)?
        .keep()?;
    names.push(name.clone());
    Ok((made, name))
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, PathBuf, io};

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
        handle(&file).exists().then_some(file)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(
            CWD,
            handle(file),
            CWD,
            name,
            AtFlags::SYMLINK_FOLLOW,
        )?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use super::{File, Path, io};

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
