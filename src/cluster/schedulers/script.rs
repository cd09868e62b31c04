//! The shell script that runs one job. Every word in it is quoted, so a path stays text whatever it holds.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use crate::base::error::Result;
use crate::cluster::folder::records::JobNumber;
use crate::cluster::folder::{self, Folder, Part};

/// The command of a job, but for its file.
#[derive(Clone, Debug)]
pub struct Launcher {
    pub program: PathBuf,
    /// Those of `skolem job`.
    pub options: Vec<OsString>,
}

pub fn quoted(word: impl AsRef<OsStr>) -> Vec<u8> {
    let pieces = Vec::from_iter(
        word.as_ref()
            .as_encoded_bytes()
            .split(|&byte| byte == b'\''),
    );
    [&b"'"[..], &pieces.join(&b"'\\''"[..]), b"'"].concat()
}

pub fn write(path: &Path, parts: &[&[u8]]) -> Result<()> {
    folder::write_plainly(path, &parts.concat())?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;

        // Whoever may read it may run it. Ours do so through `sh`, so a refusal only troubles other schedulers.
        let _ = std::fs::metadata(path).and_then(|file| {
            let mode = file.permissions().mode();
            std::fs::set_permissions(path, PermissionsExt::from_mode(mode | (mode & 0o444) >> 2))
        });
    }
    Ok(())
}

impl Launcher {
    pub fn of_this_program(options: Vec<OsString>) -> Self {
        Self {
            program: std::env::current_exe().unwrap_or_else(|_| "skolem".into()),
            options,
        }
    }

    /// A machine that lacks the program's path runs the `skolem` on its own.
    pub fn write_script(&self, folder: &Folder, job: JobNumber) -> Result<()> {
        let words = self
            .options
            .iter()
            .map(quoted)
            .chain([quoted(folder.part(job, Part::Job))]);
        write(
            &folder.part(job, Part::Script),
            &[
                folder::SCRIPT_START,
                &quoted(folder.part(job, Part::Log))[1..],
                b" 2>&1 < /dev/null\nprogram=",
                &quoted(&self.program),
                b"\n[ -x \"$program\" ] || program=skolem\n",
                b"echo \"Skolem's job on $(uname -n):\"\nexec \"$program\" job ",
                &Vec::from_iter(words).join(&b' '),
                b"\n",
            ],
        )
    }
}
