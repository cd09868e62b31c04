//! Tells Skolem's files in a work folder from those of the person who owns it. A name alone never says that.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::frame::MAGIC;
use super::records::JobNumber;
use super::{Folder, Part};
use crate::base::error::{Error, Result};

/// What the script of every job starts with.
pub const SCRIPT_START: &[u8] = b"#!/bin/sh\nexec >> '";

fn start_of(path: &Path) -> Option<Vec<u8>> {
    let mut start = Vec::new();
    path.symlink_metadata()
        .ok()
        .filter(std::fs::Metadata::is_file)?;
    File::open(path)
        .ok()?
        .take(1 << 14)
        .read_to_end(&mut start)
        .ok()
        .map(|_| start)
}

impl Folder {
    /// A folder that has never been a work folder must have nothing where jobs will keep their files.
    pub(super) fn refuse_foreign_files(&self) -> Result<()> {
        let mut files = ["jobs", "marks", "failed"]
            .into_iter()
            .flat_map(|name| self.root.join(name).read_dir())
            .flatten()
            .flatten();
        files.next().map_or(Ok(()), |file| {
            Err(Error::new(format!(
                "cannot work in {}: {} is not Skolem's",
                self.root.display(),
                file.path().display()
            ))
            .with_help("name a new or empty folder with --work".to_owned()))
        })
    }

    /// Which of the files with a job's number show that Skolem wrote them.
    pub fn own_parts(&self, job: JobNumber, parts: &[Part]) -> Vec<Part> {
        let is_own = |&part: &Part| {
            start_of(&self.part(job, part)).is_some_and(|start| match part {
                Part::Job | Part::Result => start.starts_with(MAGIC),
                Part::Script => {
                    start.starts_with(SCRIPT_START)
                        && start.windows(14).any(|text| text == b"program=skolem")
                }
                Part::Running => !start.is_empty() && start.iter().all(|&byte| byte == 0),
                Part::Log => {
                    let first = start
                        .split(|&byte| byte == b'\n')
                        .next()
                        .unwrap_or_default();
                    first.strip_prefix(b"Skolem's job on ").is_some()
                }
            })
        };
        let own = Vec::from_iter(parts.iter().copied().filter(is_own));
        // Until a job is under way, its other files may be empty or hold the scheduler's words.
        if own.contains(&Part::Job) || own.contains(&Part::Script) {
            parts.to_vec()
        } else {
            own
        }
    }

    pub fn has_own_marks(&self, job: JobNumber) -> bool {
        start_of(&self.marks(job)).is_some_and(|start| start.starts_with(MAGIC))
    }
}
