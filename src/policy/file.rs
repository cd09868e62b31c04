//! The bytes of a policy file. `docs/policy-format.md` defines them, and every released version
//! of the format must stay readable.

use std::io::{Read, Write};

use super::{Description, Entries, Policy};
use crate::error::{Error, Result};
use crate::limits;
use crate::text::bytes as size;

const MAGIC: &[u8; 8] = b"\x89SKOLEM\n";
const VERSION: u32 = 1;
const HEADER_BYTES: usize = 16;

/// Whether these bytes start like a policy file, whole or not.
pub fn is_policy(bytes: &[u8]) -> bool {
    bytes.starts_with(&MAGIC[..7])
}

impl Policy {
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let sections = self.sections();
        let total: usize = sections.iter().map(Vec::len).sum();
        if total.max(self.len() * (self.entries.format.bytes + 4)) > limits::POLICY_BYTES {
            return Err(too_large().within("this policy cannot be saved"));
        }
        seal(&sections, if total < 4 << 20 { 19 } else { 6 })
            .map_err(|error| Error::new(format!("cannot compress the policy: {error}")))
    }

    /// Like bytes stand together, which is what makes them compress well.
    fn sections(&self) -> Vec<Vec<u8>> {
        let (header, entries) = (&self.game.header, &self.entries);
        // Only the file's own name is kept: where it was is nobody else's business.
        let name = header.source.name.rsplit(['/', '\\']).next().unwrap_or_default().to_owned();
        let description = Description {
            name,
            rules: header.source.text.clone(),
            parameters: header.settings(),
            start: self.start.clone(),
            threshold: self.game.threshold.as_ref().map(|(threshold, _)| *threshold),
            promise: self.promise,
        };
        let mut head = Vec::new();
        write_text(&mut head, &serde_json::to_string(&description).unwrap_or_default());
        write_number(&mut head, entries.moves.len());
        entries.moves.iter().for_each(|text| write_text(&mut head, text));
        write_number(&mut head, entries.len());
        let (mut shared_counts, mut choices, mut columns) =
            (Vec::new(), Vec::new(), vec![Vec::new(); entries.format.bytes]);
        for index in 0..entries.len() {
            let (key, previous) =
                (entries.key(index), index.checked_sub(1).map_or(&[][..], |earlier| entries.key(earlier)));
            let shared = key.iter().zip(previous).take_while(|(a, b)| a == b).count();
            write_number(&mut shared_counts, shared);
            write_number(&mut choices, entries.choices[index] as usize);
            columns.iter_mut().zip(key).skip(shared).for_each(|(column, &byte)| column.push(byte));
        }
        [head, choices, shared_counts].into_iter().chain(columns).collect()
    }

    /// `name` is what to call the file in a message.
    pub fn from_bytes(bytes: &[u8], name: &str) -> Result<Policy> {
        let damaged = |why: &str| {
            Error::new(format!("{name} is damaged: {why}"))
                .with_help("solve the game and save it again".to_owned())
        };
        if !is_policy(bytes) {
            return Err(Error::new(format!("{name} is not a Skolem policy file"))
                .with_help("`skolem solve GAME --save PATH` writes one".to_owned()));
        }
        let Some((header, body)) = bytes.split_first_chunk::<HEADER_BYTES>() else {
            return Err(damaged("it is cut short"));
        };
        let field =
            |at: usize| u32::from_le_bytes([header[at], header[at + 1], header[at + 2], header[at + 3]]);
        if !header.starts_with(MAGIC) || field(8) == 0 {
            return Err(damaged("its header was changed"));
        } else if field(8) > VERSION {
            let message = format!(
                "{name} has format {}, which is newer than this version of Skolem reads (format {VERSION})",
                field(8)
            );
            return Err(Error::new(message).with_help("install a later Skolem".to_owned()));
        } else if crc32fast::hash(body) != field(12) {
            return Err(damaged("its checksum does not match"));
        }
        let mut payload = Vec::new();
        zstd::Decoder::new(body)
            .and_then(|decoder| decoder.take(limits::POLICY_BYTES as u64 + 1).read_to_end(&mut payload))
            .map_err(|_| damaged("it does not decompress"))?;
        if payload.len() > limits::POLICY_BYTES {
            return Err(too_large().within(name));
        }
        let mut reader = Reader(&payload);
        let description: Description = reader
            .text()
            .and_then(|text| serde_json::from_str(text).ok())
            .ok_or_else(|| damaged("its description cannot be read"))?;
        let game = description
            .compile()
            .map_err(|error| error.within(format_args!("the rules in {name} do not compile")))?;
        let mut entries = Entries::new(&game);
        let count = reader.moves(&mut entries).ok_or_else(|| damaged("its moves cannot be read"))?;
        if count.saturating_mul(entries.format.bytes + 4) > limits::POLICY_BYTES {
            return Err(too_large().within(name));
        }
        reader.table(&mut entries, count).ok_or_else(|| damaged("its table does not fit its rules"))?;
        Ok(Policy::new(game, description.start, description.promise, entries))
    }
}

fn too_large() -> Error {
    Error::new(format!(
        "it goes past the limit on a decompressed policy, which is {}",
        size(limits::POLICY_BYTES as u64)
    ))
}

/// The whole file for a payload: its header, and the sections compressed.
pub fn seal(sections: &[Vec<u8>], level: i32) -> std::io::Result<Vec<u8>> {
    let mut encoder = zstd::Encoder::new(Vec::new(), level)?;
    encoder.set_pledged_src_size(Some(sections.iter().map(|section| section.len() as u64).sum()))?;
    for section in sections {
        encoder.write_all(section)?;
        // A new block gets its own code tables.
        if section.len() > 500 {
            encoder.flush()?;
        }
    }
    let body = encoder.finish()?;
    Ok([&MAGIC[..], &VERSION.to_le_bytes(), &crc32fast::hash(&body).to_le_bytes(), &body].concat())
}

fn write_number(bytes: &mut Vec<u8>, mut number: usize) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn write_text(bytes: &mut Vec<u8>, text: &str) {
    write_number(bytes, text.len());
    bytes.extend(text.as_bytes());
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn number(&mut self) -> Option<usize> {
        let mut number = 0;
        for shift in (0..35).step_by(7) {
            let byte = *self.0.split_off_first()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return number.try_into().ok();
            }
        }
        None
    }

    fn text(&mut self) -> Option<&'a str> {
        let length = self.number()?;
        std::str::from_utf8(self.0.split_off(..length)?).ok()
    }

    /// Reads the list of moves, and gives the number of entries.
    fn moves(&mut self, entries: &mut Entries) -> Option<usize> {
        for _ in 0..self.number()? {
            entries.moves.insert(self.text()?.to_owned()).then_some(())?;
        }
        self.number().filter(|&count| count <= self.0.len())
    }

    fn table(&mut self, entries: &mut Entries, count: usize) -> Option<()> {
        let width = entries.format.bytes;
        let mut numbers = |limit: usize| {
            (0..count)
                .map(|_| self.number().filter(|&number| number < limit).map(|number| number as u32))
                .collect::<Option<Vec<u32>>>()
        };
        entries.choices = numbers(entries.moves.len())?;
        let shared = numbers(width + 1).filter(|shared| shared.first().is_none_or(|&first| first == 0))?;
        // Each column holds a byte for every key that does not share that byte with the key before.
        let mut lengths = vec![0; width + 1];
        shared.iter().for_each(|&first| lengths[first as usize] += 1);
        let (mut columns, mut length) = (Vec::new(), 0);
        for &starting in &lengths[..width] {
            length += starting;
            columns.push(self.0.split_off(..length)?);
        }
        let mut key = vec![0; width];
        for (index, &first) in shared.iter().enumerate() {
            for (byte, column) in key.iter_mut().zip(&mut columns).skip(first as usize) {
                *byte = *column.split_off_first()?;
            }
            (index == 0 || entries.key(index - 1) < &key[..]).then_some(())?;
            entries.format.read(&key, crate::model::game::Player::First)?;
            entries.keys.extend(&key);
        }
        self.0.is_empty().then_some(())
    }
}
