//! For tests and fuzzers: table files that no build would write.

use std::io::Write;

use super::Unopened;
use super::format::{HEAD_BYTES, TAIL_BYTES};
use crate::base::error::Result;

pub fn from_bytes(content: &[u8]) -> Result<Unopened> {
    let mut file = tempfile::tempfile().expect("a temporary file can be made");
    file.write_all(content)
        .expect("a temporary file can be written");
    Unopened::of(file, "forged".to_owned())
}

/// So that damage gets past them. It takes codes to be one word.
pub fn with_right_checksums(content: &[u8]) -> Vec<u8> {
    let mut content = content.to_vec();
    let mut mend = || {
        let tail = content.len().checked_sub(TAIL_BYTES)?;
        let number = |content: &[u8], at: usize| {
            Some(u32::from_le_bytes(*content.get(at..)?.first_chunk()?) as usize)
        };
        let directory = number(&content, tail)?;
        let description = number(&content, tail + 8)?;
        let mut block = HEAD_BYTES;
        for row in (directory..description.min(tail)).step_by(16) {
            let end = block + number(&content, row + 8)?;
            let checksum = crc32fast::hash(content.get(block..end)?);
            content
                .get_mut(row + 12..row + 16)?
                .copy_from_slice(&checksum.to_le_bytes());
            block = end;
        }
        let checksum = crc32fast::hash(content.get(directory..tail + 16)?);
        content[tail + 16..].copy_from_slice(&checksum.to_le_bytes());
        Some(())
    };
    mend();
    content
}

/// The same table, with its entries and its description changed.
#[cfg(test)]
pub fn forge(
    content: &[u8],
    change: impl FnOnce(&mut Vec<(Vec<u64>, u32)>, &mut super::format::Description),
) -> Vec<u8> {
    use super::block::{ENTRIES, Encoder};
    let unopened = from_bytes(content).unwrap();
    let mut description = unopened.description.clone();
    let table = unopened.open().unwrap();
    let entries = (0..table.summary.entries).map(|entry| table.entry(entry).unwrap());
    let mut entries = Vec::from_iter(
        entries.map(|(position, value)| (table.index.code(&position), value.number())),
    );
    change(&mut entries, &mut description);
    description.summary.entries = entries.len() as u64;
    let mut forged = Vec::new();
    let mut writer = super::format::TableWriter::new(&mut forged).unwrap();
    for block in entries.chunks(ENTRIES) {
        let (codes, values): (Vec<_>, Vec<_>) = block.iter().cloned().unzip();
        writer
            .add_block(
                &codes[0],
                &Encoder::new()
                    .unwrap()
                    .encode(&codes.concat(), &values)
                    .unwrap(),
            )
            .unwrap();
    }
    writer.finish(&description).unwrap();
    forged
}
