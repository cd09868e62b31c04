//! Writes and reads checkpoints of formats 2 and 3, which are a heading and blocks.

use std::io::{self, BufReader, BufWriter, Read, Write};
use std::sync::Arc;

use bincode::config::{self, Config};
use bincode::serde::{decode_from_std_read, encode_into_std_write};
use serde::{Deserialize, Serialize};

use super::{Checkpoint, Contents, Subject, Visit, damaged, refusal};
use crate::base::error::Result;
use crate::kernel::{Cells, field_width};
use crate::mgcsp::learning::Lesson;
use crate::mgcsp::score::Mark;
use crate::mgcsp::store::Store;
use crate::rules::model::game::{Player, Position};
use crate::rules::model::graph::Bounds;

/// The bytes of a mark beside its key.
const MARK_BYTES: usize = 9;
const MARKS_IN_BLOCK: usize = 4096;
/// This keeps a damaged length from asking for all of memory.
const MOST_BLOCK_BYTES: usize = 256 << 20;

#[derive(Serialize, Deserialize)]
struct Heading {
    question: String,
    /// Each variable's name, and its least and greatest value.
    variables: Vec<(String, i64, i64)>,
    /// For boards: the name of each stack's first variable, and its height.
    stacks: Vec<(String, u32)>,
}

#[derive(Serialize)]
enum Block {
    End,
    Positions(Entries),
    Boards(Entries),
    Lesson(Lesson),
}

#[derive(Default, Serialize)]
struct Entries {
    /// One after another, each in whole words.
    keys: Vec<u64>,
    /// For each key: its lower and upper bound, and the logarithm of its work.
    marks: Vec<(i32, i32, u8)>,
}

fn encoding() -> impl Config {
    config::standard()
        .with_little_endian()
        .with_fixed_int_encoding()
        .with_limit::<MOST_BLOCK_BYTES>()
}

impl Heading {
    fn of(checkpoint: &Checkpoint) -> Self {
        let Checkpoint { game, boards, .. } = checkpoint;
        let describe = |variable| {
            let bounds = game.domain(variable).bounds;
            (game.variable_name(variable), bounds.low, bounds.high)
        };
        let stacks = boards.iter().flat_map(|boards| &boards.stacks);
        Self {
            question: checkpoint.question(),
            variables: (0..game.variables.len()).map(describe).collect(),
            stacks: stacks.cloned().collect(),
        }
    }
}

/// Where each variable stands in a key: in the order declared, and never across two words.
struct Fields {
    /// Each one's word, its first bit there, its least value and its mask.
    places: Vec<(usize, usize, i64, u64)>,
    words: usize,
}

impl Fields {
    fn new(heading: &Heading) -> Self {
        let mut word = 0;
        let mut used = 0;
        let place = |&(_, low, high): &(String, i64, i64)| {
            let width = field_width(Bounds { low, high });
            if used + width > 64 {
                word += 1;
                used = 0;
            }
            used += width;
            (
                word,
                (used - width) % 64,
                low,
                u64::MAX.checked_shr(64 - width as u32).unwrap_or(0),
            )
        };
        Self {
            places: heading.variables.iter().map(place).collect(),
            words: word + 1,
        }
    }

    fn write(&self, value_of: impl Fn(usize) -> i64, key: &mut [u64]) {
        for (variable, &(word, shift, low, _)) in self.places.iter().enumerate() {
            key[word] |= value_of(variable).abs_diff(low) << shift;
        }
    }

    fn read(&self, key: &[u64]) -> Position {
        let values = self
            .places
            .iter()
            .map(|&(word, shift, low, mask)| low.wrapping_add_unsigned(key[word] >> shift & mask));
        Position(values.collect())
    }
}

pub fn write(
    checkpoint: &Checkpoint,
    lessons: &[Arc<Lesson>],
    output: &mut dyn Write,
    most_bytes: usize,
) -> io::Result<()> {
    let mut encoder = zstd::Encoder::new(output, -1)?;
    encoder.include_checksum(true)?;
    let mut frame = BufWriter::new(encoder);
    let heading = Heading::of(checkpoint);
    put(&heading, &mut frame)?;

    let layout = checkpoint.successors.lock().layout().clone();
    let fields = Fields::new(&heading);
    let as_declared = |key: &[u64], stored: &mut [u64]| {
        fields.write(|variable| layout.value(key, variable), stored)
    };
    for entries in costliest(&checkpoint.positions, fields.words, most_bytes, as_declared) {
        put(&Block::Positions(entries), &mut frame)?;
    }
    let mut entries = Entries::default();
    let mut outcome = Ok(());
    checkpoint.export_specialists(
        most_bytes / (8 * fields.words + MARK_BYTES),
        &mut |position, mark, work| {
            entries.add(fields.words, mark, work, |stored| {
                fields.write(|variable| position.0[variable], stored)
            });
            if entries.marks.len() == MARKS_IN_BLOCK && outcome.is_ok() {
                outcome = put(&Block::Positions(std::mem::take(&mut entries)), &mut frame);
            }
        },
    );
    outcome?;
    if !entries.marks.is_empty() {
        put(&Block::Positions(entries), &mut frame)?;
    }
    if let Some(boards) = &checkpoint.boards {
        let words = board_words(&heading);
        let as_cells = |key: &[u64], stored: &mut [u64]| {
            let (turn, cells) = boards.kernel.keys.board_of(key);
            for (stored, cells) in
                stored
                    .chunks_mut(words)
                    .zip([cells.mover, cells.waiter, cells.filled])
            {
                for (stored, word) in stored.iter_mut().zip([cells as u64, (cells >> 64) as u64]) {
                    *stored = word;
                }
            }
            stored[3 * words - 1] |= (turn.index() as u64) << 63;
        };
        for entries in costliest(&boards.store, 3 * words, most_bytes, as_cells) {
            put(&Block::Boards(entries), &mut frame)?;
        }
    }
    for lesson in lessons {
        put(&Block::Lesson(Lesson::clone(lesson)), &mut frame)?;
    }
    put(&Block::End, &mut frame)?;
    frame
        .into_inner()
        .map_err(|error| error.into_error())?
        .finish()
        .map(drop)
}

/// The words of each set of a board's cells, which leave a bit for whose turn it is.
fn board_words(heading: &Heading) -> usize {
    heading
        .stacks
        .iter()
        .map(|&(_, height)| height as usize)
        .sum::<usize>()
        / 64
        + 1
}

fn put(value: &impl Serialize, frame: &mut impl Write) -> io::Result<()> {
    encode_into_std_write(value, frame, encoding())
        .map(drop)
        .map_err(|error| match error {
            bincode::error::EncodeError::Io { inner, .. } => inner,
            other => io::Error::other(other),
        })
}

/// The marks of a store that took most work, a block at a time. `convert` writes a key in `words` words.
fn costliest(
    store: &Store,
    words: usize,
    most_bytes: usize,
    convert: impl Fn(&[u64], &mut [u64]),
) -> impl Iterator<Item = Entries> {
    let table = store.table();
    let least_work = table.least_work_among(most_bytes / (8 * words + MARK_BYTES));
    let blocks = table.pieces().map(move |piece| {
        let mut entries = Entries::default();
        table.each(piece, least_work, |key, mark, work| {
            entries.add(words, mark, work, |stored| convert(key, stored))
        });
        entries
    });
    blocks.filter(|entries| !entries.marks.is_empty())
}

pub fn read(
    checkpoint: &Checkpoint,
    file: &mut dyn Read,
    visit: &mut Visit<'_>,
) -> Result<Contents> {
    let mut input = BufReader::new(zstd::Decoder::new(file).map_err(|_| damaged())?);
    let heading: Heading = decode_from_std_read(&mut input, encoding()).map_err(|_| damaged())?;
    let translation = checkpoint.translation_from(&heading.question)?;
    let own = Heading::of(checkpoint);
    let fields = Fields::new(&heading);
    if heading.variables != own.variables {
        return Err(refusal(
            "this checkpoint has other variables than these rules",
        ));
    }
    let mut lessons = Vec::new();
    loop {
        match Block::read(&mut input).map_err(|_| damaged())? {
            Block::Positions(entries) => entries.each(fields.words, |key, mark, work| {
                visit(Subject::Position(&fields.read(key)), mark, work)
            })?,
            Block::Boards(_) if !checkpoint.takes_boards()? => {}
            Block::Boards(entries) => {
                if heading.stacks != own.stacks {
                    return Err(refusal(
                        "this checkpoint has another board than these rules",
                    ));
                }
                let words = board_words(&heading);
                entries.each(3 * words, |key, mark, work| {
                    let last = 3 * words - 1;
                    let turn = Player::BOTH[(key[last] >> 63) as usize];
                    let word = |index| {
                        if index == last {
                            key[last] & u64::MAX >> 1
                        } else {
                            key[index]
                        }
                    };
                    let [mover, waiter, filled] = [0, words, 2 * words].map(|first| {
                        let high = if words > 1 { word(first + 1) } else { 0 };
                        u128::from(high) << 64 | u128::from(word(first))
                    });
                    visit(
                        Subject::Board(
                            turn,
                            Cells {
                                mover,
                                waiter,
                                filled,
                            },
                        ),
                        mark,
                        work,
                    )
                })?
            }
            Block::Lesson(lesson) => lessons.push(lesson),
            // The checksum is only seen at the end of the frame.
            Block::End => {
                return if matches!(input.read(&mut [0]), Ok(0)) {
                    Ok(Contents {
                        translation,
                        lessons,
                    })
                } else {
                    Err(damaged())
                };
            }
        }
    }
}

impl Block {
    /// Whole lists are read at once, which is several times as fast as decoding each number.
    fn read(input: &mut impl Read) -> io::Result<Self> {
        let mut kind = [0; 4];
        input.read_exact(&mut kind)?;
        match u32::from_le_bytes(kind) {
            0 => Ok(Self::End),
            1 => Entries::read(input).map(Self::Positions),
            2 => Entries::read(input).map(Self::Boards),
            3 => decode_from_std_read(input, encoding())
                .map(Self::Lesson)
                .map_err(io::Error::other),
            _ => Err(io::ErrorKind::InvalidData.into()),
        }
    }
}

fn read_list<const BYTES: usize, T>(
    input: &mut impl Read,
    decode: fn([u8; BYTES]) -> T,
) -> io::Result<Vec<T>> {
    let mut length = [0; 8];
    input.read_exact(&mut length)?;
    let length = u64::from_le_bytes(length);
    if length > (MOST_BLOCK_BYTES / BYTES) as u64 {
        return Err(io::ErrorKind::InvalidData.into());
    }
    let mut bytes = vec![0; length as usize * BYTES];
    input.read_exact(&mut bytes)?;
    Ok(bytes
        .as_chunks()
        .0
        .iter()
        .map(|&item| decode(item))
        .collect())
}

impl Entries {
    fn read(input: &mut impl Read) -> io::Result<Self> {
        let mark = |bytes: [u8; MARK_BYTES]| {
            let bounds = bytes.as_chunks().0;
            (
                i32::from_le_bytes(bounds[0]),
                i32::from_le_bytes(bounds[1]),
                bytes[8],
            )
        };
        Ok(Self {
            keys: read_list(input, u64::from_le_bytes)?,
            marks: read_list(input, mark)?,
        })
    }

    /// `write` is given the key's words, all 0.
    fn add(&mut self, words: usize, mark: Mark, work: u32, write: impl FnOnce(&mut [u64])) {
        let first = self.keys.len();
        self.keys.resize(first + words, 0);
        write(&mut self.keys[first..]);
        self.marks.push((mark.lower, mark.upper, work as u8));
    }

    fn each(
        &self,
        words: usize,
        mut visit: impl FnMut(&[u64], Mark, u32) -> Result<()>,
    ) -> Result<()> {
        if self.keys.len() != words * self.marks.len() {
            return Err(damaged());
        }
        let mut pairs = self.keys.chunks(words).zip(&self.marks);
        pairs.try_for_each(|(key, &(lower, upper, work))| {
            visit(key, Mark { lower, upper }, work.into())
        })
    }
}
