//! The parts of a table file, as `docs/table-format.md` gives them, and their writer.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use super::Summary;
use super::index::Folding;
use crate::rules::model::game::{Game, Setup};

pub const MAGIC: &[u8; 8] = crate::base::files::TABLE_MAGIC;
pub const VERSION: u32 = 1;
/// The magic bytes and the version.
pub const HEAD_BYTES: usize = 12;
/// Where the directory starts, where the description starts, and a checksum from the first of those on.
pub const TAIL_BYTES: usize = 20;

/// What a table is of.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Subject {
    pub name: String,
    pub rules: String,
    /// Those that were set, as names and literals.
    pub parameters: Vec<(String, String)>,
    pub start: Setup,
}

impl Subject {
    pub fn new(game: &Game, start: &Setup) -> Self {
        let source = &game.header.source;
        let name = std::path::Path::new(&source.name)
            .file_name()
            .unwrap_or_default();
        Self {
            name: name.to_string_lossy().into_owned(),
            rules: source.text.clone(),
            parameters: game.header.settings(),
            start: start.in_full(game),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Description {
    pub title: String,
    pub subject: Subject,
    /// The lowest and the highest value of each variable.
    pub digits: Vec<[i64; 2]>,
    pub folding: Folding,
    pub summary: Summary,
}

pub fn digits(game: &Game) -> Vec<[i64; 2]> {
    let bounds = (0..game.variables.len()).map(|variable| game.domain(variable).bounds);
    bounds.map(|bounds| [bounds.low, bounds.high]).collect()
}

pub struct TableWriter<'a> {
    output: &'a mut dyn Write,
    written: u64,
    directory: Vec<u8>,
}

impl<'a> TableWriter<'a> {
    pub fn new(output: &'a mut dyn Write) -> io::Result<Self> {
        output.write_all(MAGIC)?;
        output.write_all(&VERSION.to_le_bytes())?;
        Ok(Self {
            output,
            written: HEAD_BYTES as u64,
            directory: Vec::new(),
        })
    }

    pub fn add_block(&mut self, first_code: &[u64], bytes: &[u8]) -> io::Result<()> {
        self.directory
            .extend(first_code.iter().flat_map(|word| word.to_le_bytes()));
        self.directory.extend((bytes.len() as u32).to_le_bytes());
        self.directory.extend(crc32fast::hash(bytes).to_le_bytes());
        self.written += bytes.len() as u64;
        self.output.write_all(bytes)
    }

    /// Gives the size of the whole file.
    pub fn finish(self, description: &Description) -> io::Result<u64> {
        let mut rest = self.directory;
        let places = self.written;
        let places = [places, places + rest.len() as u64];
        rest.extend(zstd::bulk::compress(&serde_json::to_vec(description)?, 9)?);
        rest.extend(places.iter().flat_map(|place| place.to_le_bytes()));
        rest.extend(crc32fast::hash(&rest).to_le_bytes());
        self.output.write_all(&rest)?;
        Ok(self.written + rest.len() as u64)
    }
}
