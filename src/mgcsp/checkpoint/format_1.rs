//! Reads checkpoints of format 1, whose keys are packed in bit planes.
//!
//! ```text
//! length (4) | question, a line break, options | zstd frame with a checksum
//! the frame, for positions and then for any boards: (1, work, mark (8), key words ...)* 0
//! ```
//!
//! Its positions are packed as `Layout::spaced` packs them, and its cells are numbered as `ClaimGame`
//! numbers them. Before either changes, its present rule must be copied here.

use std::io::{BufRead, BufReader, Read};

use super::{Checkpoint, Contents, Subject, Visit, damaged};
use crate::base::error::Result;
use crate::kernel::{BoardKeys, Layout};
use crate::mgcsp::score::Mark;

pub fn read(
    checkpoint: &Checkpoint,
    file: &mut dyn Read,
    visit: &mut Visit<'_>,
) -> Result<Contents> {
    let mut length = [0; 4];
    let mut heading = String::new();
    file.read_exact(&mut length).map_err(|_| damaged())?;
    file.take(u32::from_le_bytes(length).into())
        .read_to_string(&mut heading)
        .map_err(|_| damaged())?;
    let (question, _options) = heading.split_once('\n').ok_or_else(damaged)?;
    let translation = checkpoint.translation_from(question)?;

    let mut input = BufReader::new(zstd::Decoder::new(file).map_err(|_| damaged())?);
    let layout = Layout::spaced(&checkpoint.game);
    read_table(&mut input, layout.words, |key, mark, work| {
        visit(Subject::Position(&layout.unpack(key)), mark, work)
    })?;
    let is_over = |input: &mut dyn BufRead| {
        input
            .fill_buf()
            .map(<[u8]>::is_empty)
            .map_err(|_| damaged())
    };
    if !is_over(&mut input)? {
        read_table(&mut input, 2, |key, mark, work| {
            let (turn, cells) = BoardKeys::NARROW.board_of(key);
            if checkpoint.takes_boards()? {
                visit(Subject::Board(turn, cells), mark, work)
            } else {
                Ok(())
            }
        })?;
    }
    if is_over(&mut input)? {
        Ok(Contents {
            translation,
            lessons: Vec::new(),
        })
    } else {
        Err(damaged())
    }
}

fn read_table(
    input: &mut dyn Read,
    words: usize,
    mut visit: impl FnMut(&[u64], Mark, u32) -> Result<()>,
) -> Result<()> {
    let mut flag = [0];
    let mut record = vec![0; 9 + 8 * words];
    while input
        .read_exact(&mut flag)
        .map(|()| flag[0] != 0)
        .map_err(|_| damaged())?
    {
        input.read_exact(&mut record).map_err(|_| damaged())?;
        let words: Vec<u64> = record[1..]
            .as_chunks()
            .0
            .iter()
            .map(|word| u64::from_le_bytes(*word))
            .collect();
        visit(&words[1..], Mark::from_bits(words[0]), record[0].into())?;
    }
    Ok(())
}
