//! The rule files, lists and tables that this process has read, so that it never writes over one.

use std::path::Path;

use parking_lot::Mutex;

static READ: Mutex<Vec<Identity>> = Mutex::new(Vec::new());

/// The same for every name of one file. The time tells it from a later file with its number.
#[cfg(unix)]
type Identity = (u64, u64, Option<std::time::SystemTime>);
#[cfg(not(unix))]
type Identity = std::path::PathBuf;

#[cfg(unix)]
fn identity(path: &Path) -> Option<Identity> {
    use std::os::unix::fs::MetadataExt;
    let file = if path == "-" {
        Path::new("/dev/stdin")
    } else {
        path
    }
    .metadata()
    .ok()?;
    file.is_file()
        .then(|| (file.dev(), file.ino(), file.modified().ok()))
}

#[cfg(not(unix))]
fn identity(path: &Path) -> Option<Identity> {
    path.canonicalize().ok()
}

pub fn note(path: &Path) {
    let mut read = READ.lock();
    let new = identity(path).filter(|identity| !read.contains(identity));
    read.extend(new);
}

pub fn includes(path: &Path) -> bool {
    identity(path).is_some_and(|identity| READ.lock().contains(&identity))
}
