//! Every result that has been accepted, one after another. The top of the proof is rebuilt from them.
//!
//! Each result is true by itself, so damage costs only the work of the records that it touches.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::frame::{self, Flaw};
use super::records::Record;
use super::trouble;
use crate::base::error::{Error, Result};
use crate::base::files::read_at;

pub struct Journal {
    path: PathBuf,
    file: File,
}

/// What reading a journal has passed over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Losses {
    /// Bytes between whole records.
    pub damaged: u64,
    /// Bytes after the last whole record, as a kill in the middle of a write leaves them.
    pub torn: u64,
}

impl Journal {
    /// Visits each whole record, and then makes the file ready for more.
    pub fn open(path: &Path, visit: impl FnMut(Record)) -> Result<(Self, Losses)> {
        let fail = |error| trouble("write", path, error);
        let file = File::options()
            .append(true)
            .create(true)
            .open(path)
            .map_err(fail)?;
        let losses = Self::read(path, visit)?;
        if losses.torn > 0 {
            file.metadata()
                .and_then(|whole| file.set_len(whole.len() - losses.torn))
                .map_err(fail)?;
        }
        Ok((
            Self {
                path: path.to_owned(),
                file,
            },
            losses,
        ))
    }

    pub fn read(path: &Path, mut visit: impl FnMut(Record)) -> Result<Losses> {
        let fail = |error| trouble("read", path, error);
        let file = File::open(path).map_err(fail)?;
        let end = file.metadata().map_err(fail)?.len();
        let mut at = 0;
        let mut losses = Losses::default();
        while at < end {
            match record_at(&file, at, end).map_err(fail)? {
                Ok((record, length)) => {
                    losses.damaged += std::mem::take(&mut losses.torn);
                    at += length;
                    visit(record);
                }
                Err(Flaw::Newer) => {
                    return Err(Error::new(Flaw::Newer.describe()).within(path.display()));
                }
                Err(_) => {
                    let next = next_magic(&file, at + 1, end).map_err(fail)?;
                    losses.torn += next - at;
                    at = next;
                }
            }
        }
        Ok(losses)
    }

    /// Once this returns, the records outlast a power cut.
    pub fn append(&mut self, records: &[Record]) -> Result<()> {
        let bytes = Vec::from_iter(records.iter().flat_map(frame::encode));
        let written = self
            .file
            .write_all(&bytes)
            .and_then(|()| self.file.sync_data());
        written.map_err(|error| trouble("write", &self.path, error))
    }
}

fn bytes_at(file: &File, at: u64, length: u64) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; length as usize];
    read_at(file, &mut bytes, at).map(|()| bytes)
}

fn record_at(file: &File, at: u64, end: u64) -> io::Result<Result<(Record, u64), Flaw>> {
    Ok(
        match frame::length(&bytes_at(file, at, (end - at).min(frame::HEAD as u64))?) {
            Ok(length) if length as u64 <= end - at => {
                frame::decode(&bytes_at(file, at, length as u64)?)
                    .map(|record| (record, length as u64))
            }
            _ => Err(Flaw::Damaged),
        },
    )
}

/// Where the next frame may start, or else the end.
fn next_magic(file: &File, mut at: u64, end: u64) -> io::Result<u64> {
    const STRIDE: u64 = 1 << 16;
    while at < end {
        let bytes = bytes_at(file, at, (end - at).min(STRIDE + frame::MAGIC.len() as u64))?;
        if let Some(found) = bytes
            .windows(frame::MAGIC.len())
            .position(|window| window == frame::MAGIC)
        {
            return Ok(at + found as u64);
        }
        at += STRIDE;
    }
    Ok(end)
}
