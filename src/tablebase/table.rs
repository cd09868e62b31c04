//! Opens a table file, and reads only the blocks that are asked about.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::block::{self, Block, count_up_to};
use super::format::{self, Description, HEAD_BYTES, MAGIC, TAIL_BYTES, VERSION};
use super::index::Index;
use super::{Longest, Summary, Value};
use crate::base::error::{Error, Result};
use crate::base::files::{is_table, read_at};
use crate::base::limits;
use crate::base::resources::memory;
use crate::base::source::Source;
use crate::rules::bundled;
use crate::rules::model::Model;
use crate::rules::model::game::{Game, Position, Setup};

/// The most memory for blocks that have been read.
const CACHE_BYTES: usize = 64 << 20;

/// A block, with its number.
type Cached = (usize, Arc<Block>);

/// A table file whose rules have not been compiled.
pub struct Unopened {
    name: String,
    file: File,
    bytes: u64,
    pub description: Description,
    directory: Vec<u8>,
    directory_start: u64,
}

pub struct Table {
    pub name: String,
    pub bytes: u64,
    pub game: Arc<Game>,
    pub start: Setup,
    pub summary: Summary,
    pub(super) index: Index,
    file: File,
    /// By block: its first code, where it ends, and its checksum.
    first_codes: Vec<u64>,
    ends: Vec<u64>,
    checksums: Vec<u32>,
    /// Each block has one place here, which it shares with others.
    cache: Vec<Mutex<Option<Cached>>>,
    fault: OnceLock<Error>,
}

fn damaged(name: &str, how: impl std::fmt::Display) -> Error {
    Error::new(format!("{name} is damaged: {how}"))
        .with_help("build it again with `skolem table`".to_owned())
}

fn number<const BYTES: usize>(bytes: &[u8]) -> u64 {
    bytes[..BYTES]
        .iter()
        .rev()
        .fold(0, |number, &byte| number << 8 | u64::from(byte))
}

impl Unopened {
    pub fn at(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let fail = |error| Error::io(format!("cannot read {name}"), error);
        // Opening a pipe would wait for its writer.
        if !path.metadata().map_err(fail)?.is_file() {
            return Err(Error::new(format!(
                "cannot read {name}: a table must be a regular file"
            )));
        }
        Self::of(File::open(path).map_err(fail)?, name.clone())
    }

    pub fn of(file: File, name: String) -> Result<Self> {
        let fail = |error| Error::io(format!("cannot read {name}"), error);
        let bytes = file.metadata().map_err(fail)?.len();
        let read = |start: u64, end: u64| {
            let mut content = memory::filled(0, (end - start) as usize);
            read_at(&file, &mut content, start)
                .map(|()| content)
                .map_err(fail)
        };
        let head = read(0, bytes.min(HEAD_BYTES as u64))?;
        if !is_table(&head) {
            return Err(Error::new(format!("{name} is not a table"))
                .with_help("`skolem table` builds one".to_owned()));
        } else if bytes < (HEAD_BYTES + TAIL_BYTES) as u64 {
            return Err(damaged(&name, "it is cut short"));
        } else if !head.starts_with(MAGIC) {
            return Err(damaged(
                &name,
                "its line ends were changed, as if it were text",
            ));
        } else if let version = number::<4>(&head[8..])
            && version != u64::from(VERSION)
        {
            return Err(Error::new(format!(
                "{name} is in table format {version}, and this release reads format {VERSION}"
            ))
            .with_help("a later release of Skolem may read it".to_owned()));
        }
        let tail_start = bytes - TAIL_BYTES as u64;
        let tail = read(tail_start, bytes)?;
        let [directory_start, description_start] = [0, 8].map(|at| number::<8>(&tail[at..]));
        if ![
            HEAD_BYTES as u64,
            directory_start,
            description_start,
            tail_start,
        ]
        .is_sorted()
            || bytes - directory_start > limits::TABLE_DIRECTORY_BYTES as u64
        {
            return Err(damaged(&name, "it is cut short, or its end was changed"));
        }
        let mut directory = read(directory_start, bytes - 4)?;
        if u64::from(crc32fast::hash(&directory)) != number::<4>(&tail[16..]) {
            return Err(damaged(&name, "its directory fails its checksum"));
        }
        let packed = directory.split_off((description_start - directory_start) as usize);
        let description = read_description(&packed[..packed.len() - 16])
            .map_err(|error| damaged(&name, format!("its description cannot be read ({error})")))?;
        Ok(Self {
            name,
            file,
            bytes,
            description,
            directory,
            directory_start,
        })
    }

    /// With the rules that it holds.
    pub fn open(self) -> Result<Table> {
        let game = self.compile()?;
        self.with_game(game)
    }

    fn compile(&self) -> Result<Arc<Game>> {
        let subject = &self.description.subject;
        crate::rules::compile_with_text(
            &Source::new(&subject.name, subject.rules.clone()),
            &subject.parameters,
        )
        .and_then(Model::into_game)
        .map_err(|error| error.within(format!("the rules in {}", self.name)))
    }

    fn has_rules_of(&self, game: &Game) -> bool {
        bundled::have_same_rules(&self.description.subject.rules, &game.header.source.text)
    }

    /// Fails unless it is of this very game.
    pub fn open_for(self, game: &Arc<Game>) -> Result<Table> {
        let help = "`skolem table` builds one for these rules".to_owned();
        let name = &self.name;
        let title = &self.description.title;
        if !self.has_rules_of(game) {
            return Err(
                Error::new(format!("{name} is a table of other rules: {title}")).with_help(help),
            );
        }
        // A parameter may have been set to its default.
        if self.description.subject.parameters != game.header.settings()
            && self.compile()?.header.parameter_values() != game.header.parameter_values()
        {
            return Err(
                Error::new(format!("{name} is a table with other parameters: {title}"))
                    .with_help(help),
            );
        }
        self.with_game(game.clone())
    }

    fn with_game(self, game: Arc<Game>) -> Result<Table> {
        let Self {
            name,
            file,
            bytes,
            description,
            directory,
            directory_start,
        } = self;
        let index = Index::new(&game)?.folded(&game, &description.folding);
        let index = index.filter(|_| description.digits == format::digits(&game));
        let index = index.ok_or_else(|| damaged(&name, "its index does not fit its rules"))?;
        let mut first_codes = Vec::new();
        let mut ends = Vec::new();
        let mut checksums = Vec::new();
        let row_bytes = 8 * index.words + 8;
        let mut end = HEAD_BYTES as u64;
        for row in directory.chunks_exact(row_bytes) {
            let (code, rest) = row.split_at(8 * index.words);
            first_codes.extend(code.chunks_exact(8).map(number::<8>));
            end += number::<4>(rest);
            ends.push(end);
            checksums.push(number::<4>(&rest[4..]) as u32);
        }
        let summary = description.summary;
        let is_position = |longest: &Longest| index.position(&game, &longest.code).is_some();
        if end != directory_start
            || ends.is_empty()
            || directory.len() != ends.len() * row_bytes
            || summary.entries.div_ceil(block::ENTRIES as u64) != ends.len() as u64
            || !first_codes
                .chunks_exact(index.words)
                .is_sorted_by(|first, second| first < second)
            || !summary
                .positions
                .longest
                .iter()
                .chain(&summary.starts.longest)
                .all(is_position)
        {
            return Err(damaged(&name, "its directory does not fit its description"));
        }
        let places = CACHE_BYTES.min(memory::room() / 8) / (block::ENTRIES * (8 * index.words + 4));
        let cache = (0..places.clamp(1, ends.len()))
            .map(|_| Mutex::default())
            .collect();
        let start = description.subject.start;
        let fault = OnceLock::new();
        Ok(Table {
            name,
            bytes,
            game,
            start,
            summary,
            index,
            file,
            first_codes,
            ends,
            checksums,
            cache,
            fault,
        })
    }
}

fn read_description(packed: &[u8]) -> std::io::Result<Description> {
    let mut text = Vec::new();
    zstd::Decoder::new(packed)?
        .take(limits::TABLE_DIRECTORY_BYTES as u64)
        .read_to_end(&mut text)?;
    Ok(serde_json::from_slice(&text)?)
}

impl std::fmt::Debug for Table {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.name)
    }
}

impl Table {
    /// The same file, for another compilation of its rules. It fails for other rules or parameters.
    pub fn reopen_for(&self, game: &Arc<Game>) -> Result<Self> {
        let fail = |error| Error::io(format!("cannot read {}", self.name), error);
        Unopened::of(self.file.try_clone().map_err(fail)?, self.name.clone())?.open_for(game)
    }

    /// Whether it was opened for this game, which may since have had its drawn endings given away.
    pub fn is_of(&self, game: &Game) -> bool {
        Arc::ptr_eq(&self.game.header.source, &game.header.source) && game.threshold.is_none()
    }

    /// Gives nothing for a position that play from its starts does not reach.
    pub fn value(&self, position: &Position) -> Result<Option<Value>> {
        if !self.index.admits(|variable| position.0[variable]) {
            return Ok(None);
        }
        self.value_of_code(&self.index.image_codes(position)[0])
    }

    /// For the least code of a position's images.
    pub(super) fn value_of_code(&self, code: &[u64]) -> Result<Option<Value>> {
        let Some(number) = count_up_to(&self.first_codes, code).checked_sub(1) else {
            return Ok(None);
        };
        let block = self.block(number)?;
        Ok(block
            .find(code)
            .map(|entry| Value::from_number(block.values[entry])))
    }

    /// An entry by its number, from 0.
    pub fn entry(&self, number: u64) -> Result<(Position, Value)> {
        let block = self.block((number / block::ENTRIES as u64) as usize)?;
        let entry = (number % block::ENTRIES as u64) as usize;
        let position = self.index.position(&self.game, block.code(entry));
        let position = position
            .ok_or_else(|| damaged(&self.name, format!("entry {number} is not a position")))?;
        Ok((position, Value::from_number(block.values[entry])))
    }

    /// The position of one of its summary's longest wins.
    fn position_of(&self, longest: &Longest) -> Position {
        self.index
            .position(&self.game, &longest.code)
            .expect("opening it checked this")
    }

    /// One of its starts.
    pub fn first_start(&self) -> Result<Position> {
        match &self.summary.starts.longest {
            Some(longest) => Ok(self.position_of(longest)),
            None => Ok(super::list_starts(&self.game, &self.start, 16)?.0.remove(0)),
        }
    }

    /// How many images a position can have, itself among them.
    pub fn images(&self) -> usize {
        self.index.maps.len()
    }

    /// The first damage that any reading has met.
    pub fn fault(&self) -> Option<&Error> {
        self.fault.get()
    }

    pub(super) fn blocks(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn block(&self, number: usize) -> Result<Arc<Block>> {
        let mut place = self.cache[number % self.cache.len()].lock();
        if let Some((_, block)) = place.as_ref().filter(|(held, _)| *held == number) {
            return Ok(block.clone());
        }
        let block = Arc::new(
            self.read_block(number)
                .inspect_err(|error| drop(self.fault.set(error.clone())))?,
        );
        *place = Some((number, block.clone()));
        Ok(block)
    }

    fn read_block(&self, number: usize) -> Result<Block> {
        let start = number
            .checked_sub(1)
            .map_or(HEAD_BYTES as u64, |previous| self.ends[previous]);
        let fail = |how: &str| {
            damaged(
                &self.name,
                format!("block {number}, at byte {start}, {how}"),
            )
        };
        let mut bytes = vec![0; (self.ends[number] - start) as usize];
        read_at(&self.file, &mut bytes, start)
            .map_err(|error| Error::io(format!("cannot read {}", self.name), error))?;
        if crc32fast::hash(&bytes) != self.checksums[number] {
            return Err(fail("fails its checksum"));
        }
        let count = (self.summary.entries - (number * block::ENTRIES) as u64)
            .min(block::ENTRIES as u64) as usize;
        let (first, later) =
            self.first_codes[number * self.index.words..].split_at(self.index.words);
        let is_in_order =
            |block: &Block| later.is_empty() || block.code(count - 1) < &later[..first.len()];
        Block::decode(&bytes, first, count)
            .filter(is_in_order)
            .ok_or_else(|| fail("cannot be decoded"))
    }
}
