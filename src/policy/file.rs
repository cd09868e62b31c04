//! The bytes of a policy file. `docs/policy-format.md` defines them, and every released version
//! of the format must stay readable.

use std::io::{Read, Write};

use serde::{Deserialize, Serialize};

use super::{Entries, Guarantee, Policy, Promise};
use crate::base::error::{Error, Result};
use crate::base::files::is_policy;
use crate::base::limits;
use crate::base::resources::{MakeRoom, memory, poll_limits};
use crate::base::source::Source;
use crate::base::text::bytes as size;
use crate::rules::model::Model;
use crate::rules::model::game::{Game, Player, Setup, Threshold};

const MAGIC: &[u8; 8] = crate::base::files::POLICY_MAGIC;
const VERSION: u32 = 1;
const HEADER_BYTES: usize = 16;

/// All that a policy file holds but its table.
#[derive(Debug, Serialize, Deserialize)]
struct Description {
    name: String,
    rules: String,
    parameters: Vec<(String, String)>,
    start: Setup,
    threshold: Option<Threshold>,
    side: Player,
    guarantee: Guarantee,
    horizon: Option<u32>,
    depth: Option<u32>,
}

impl Policy {
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let sections = self.sections();
        let total: usize = sections.iter().map(Vec::len).sum();
        if total.max(self.len() * (self.entries.format.bytes + 4)) > limits::POLICY_BYTES {
            return Err(too_large().within("this policy cannot be saved"));
        }
        // The compressor's own tables are outside the count: at its best, some thirty times its input.
        let level = match memory::room() {
            room if total < 4 << 20 && room > 32 * total => 19,
            room if room > 16 << 20 => 6,
            _ => 1,
        };
        seal(&sections, level)
            .map_err(|error| Error::new(format!("cannot compress the policy: {error}")))
    }

    /// Like bytes stand together, which is what makes them compress well.
    fn sections(&self) -> Vec<Vec<u8>> {
        let header = &self.game.header;
        let entries = &self.entries;
        // Only the file's own name is kept: where it was is nobody else's business.
        let name = header
            .source
            .name
            .rsplit(['/', '\\'])
            .next()
            .unwrap_or_default()
            .to_owned();
        let description = Description {
            name,
            rules: header.source.text.clone(),
            parameters: header.settings(),
            start: self.start.clone(),
            threshold: self.promise.threshold(),
            side: self.promise.side(),
            guarantee: self.promise.guarantee(),
            horizon: self.promise.horizon(),
            depth: self.depth,
        };
        let mut head = Vec::new();
        write_text(
            &mut head,
            &serde_json::to_string(&description).unwrap_or_default(),
        );
        write_number(&mut head, entries.moves.len());
        for text in entries.moves.iter() {
            write_text(&mut head, text);
        }
        write_number(&mut head, entries.len());
        let mut shared_counts = Vec::new();
        let mut choices = Vec::new();
        let mut columns = vec![Vec::new(); entries.format.bytes];
        for index in 0..entries.len() {
            poll_limits(4);
            let key = entries.key(index);
            let previous = index
                .checked_sub(1)
                .map_or(&[][..], |earlier| entries.key(earlier));
            let shared = key.iter().zip(previous).take_while(|(a, b)| a == b).count();
            write_number(&mut shared_counts, shared);
            write_number(&mut choices, entries.choices[index] as usize);
            for (column, &byte) in columns.iter_mut().zip(key).skip(shared) {
                column.make_room(1);
                column.push(byte);
            }
        }
        [head, choices, shared_counts]
            .into_iter()
            .chain(columns)
            .collect()
    }

    /// `name` is what to call the file in a message.
    pub fn from_bytes(bytes: &[u8], name: &str) -> Result<Policy> {
        Self::read(bytes, name, |_| true)
    }

    /// The policy in a file, if it is for the same rules, parameters and threshold. Other rules are not compiled.
    pub fn for_game(bytes: &[u8], game: &Game) -> Option<Policy> {
        let has_same_rules =
            |rules: &str| crate::rules::bundled::have_same_rules(rules, &game.header.source.text);
        let policy = Self::read(bytes, "", has_same_rules).ok()?;
        let threshold = game.threshold.as_ref().map(|(threshold, _)| *threshold);
        (policy.game.header.parameter_values() == game.header.parameter_values()
            && policy.promise.threshold() == threshold
            && policy.game.endless.winner == game.endless.winner)
            .then_some(policy)
    }

    fn read(bytes: &[u8], name: &str, is_wanted: impl Fn(&str) -> bool) -> Result<Policy> {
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
        let field = |at: usize| {
            u32::from_le_bytes([header[at], header[at + 1], header[at + 2], header[at + 3]])
        };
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
        let payload = decompress(body).map_err(|_| damaged("it does not decompress"))?;
        if payload.len() > limits::POLICY_BYTES {
            return Err(too_large().within(name));
        }
        let mut reader = Reader(&payload);
        let description: Description = reader
            .text()
            .and_then(|text| serde_json::from_str(text).ok())
            .ok_or_else(|| damaged("its description cannot be read"))?;
        if !is_wanted(&description.rules) {
            return Err(Error::new(format!("{name} is of another game")));
        }
        let Description {
            start,
            threshold,
            side,
            guarantee,
            horizon,
            depth,
            ..
        } = description;
        let promise = Promise::new(side, guarantee, horizon, threshold)
            .map_err(|reason| Error::invalid(format!("{name} contradicts itself: {reason}")))?;
        let source = Source::new(description.name, description.rules);
        let game = crate::rules::compile_with_text(&source, &description.parameters)
            .and_then(Model::into_game)
            .and_then(|game| {
                threshold.map_or(Ok(game.clone()), |threshold| game.with_threshold(threshold))
            })
            .map_err(|error| error.within(format_args!("the rules in {name} do not compile")))?;
        let mut entries = Entries::new(&game);
        let count = reader
            .moves(&mut entries)
            .ok_or_else(|| damaged("its moves cannot be read"))?;
        if count.saturating_mul(entries.format.bytes + 4) > limits::POLICY_BYTES {
            return Err(too_large().within(name));
        }
        reader
            .table(&mut entries, count)
            .ok_or_else(|| damaged("its table does not fit its rules"))?;
        Ok(Policy::new(game, start, promise, depth, entries))
    }
}

/// The payload, or enough of it to go past the limit.
fn decompress(body: &[u8]) -> std::io::Result<Vec<u8>> {
    let mut decoder = zstd::Decoder::new(body)?;
    let mut payload = Vec::new();
    let mut piece = vec![0; 1 << 16];
    while payload.len() <= limits::POLICY_BYTES
        && let length @ 1.. = decoder.read(&mut piece)?
    {
        poll_limits(length / 16);
        payload.make_room(length);
        payload.extend(&piece[..length]);
    }
    Ok(payload)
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
    encoder.set_pledged_src_size(Some(
        sections.iter().map(|section| section.len() as u64).sum(),
    ))?;
    for section in sections {
        for piece in section.chunks(1 << 16) {
            poll_limits(piece.len());
            encoder.write_all(piece)?;
        }
        // A new block gets its own code tables.
        if section.len() > 500 {
            encoder.flush()?;
        }
    }
    let body = encoder.finish()?;
    Ok([
        &MAGIC[..],
        &VERSION.to_le_bytes(),
        &crc32fast::hash(&body).to_le_bytes(),
        &body,
    ]
    .concat())
}

fn write_number(bytes: &mut Vec<u8>, number: usize) {
    bytes.make_room(10);
    leb128::write::unsigned(bytes, number as u64).expect("a list takes any bytes");
}

fn write_text(bytes: &mut Vec<u8>, text: &str) {
    write_number(bytes, text.len());
    bytes.extend(text.as_bytes());
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn number(&mut self) -> Option<usize> {
        poll_limits(1);
        let number = leb128::read::unsigned(&mut self.0).ok()?;
        // No count in a file is larger, and sums of such numbers cannot overflow.
        u32::try_from(number).ok().map(|number| number as usize)
    }

    fn text(&mut self) -> Option<&'a str> {
        let length = self.number()?;
        std::str::from_utf8(self.0.split_off(..length)?).ok()
    }

    /// Reads the list of moves, and gives the number of entries.
    fn moves(&mut self, entries: &mut Entries) -> Option<usize> {
        for _ in 0..self.number()? {
            if !entries.moves.insert(self.text()?.to_owned()) {
                return None;
            }
        }
        self.number().filter(|&count| count <= self.0.len())
    }

    fn table(&mut self, entries: &mut Entries, count: usize) -> Option<()> {
        let width = entries.format.bytes;
        let mut numbers = |limit: usize| {
            (0..count)
                .map(|_| {
                    self.number()
                        .filter(|&number| number < limit)
                        .map(|number| number as u32)
                })
                .collect::<Option<Vec<u32>>>()
        };
        entries.choices = numbers(entries.moves.len())?;
        let shared =
            numbers(width + 1).filter(|shared| shared.first().is_none_or(|&first| first == 0))?;
        // Each column holds a byte for every key that does not share that byte with the key before.
        let mut lengths = vec![0; width + 1];
        for &first in shared.iter() {
            lengths[first as usize] += 1;
        }
        let mut columns = Vec::new();
        let mut length = 0;
        for &starting in &lengths[..width] {
            length += starting;
            columns.push(self.0.split_off(..length)?);
        }
        let mut key = vec![0; width];
        entries.keys.make_room(count * width);
        for (index, &first) in shared.iter().enumerate() {
            poll_limits(4 + width);
            for (byte, column) in key.iter_mut().zip(&mut columns).skip(first as usize) {
                *byte = *column.split_off_first()?;
            }
            if index != 0 && entries.key(index - 1) >= &key[..] {
                return None;
            }
            entries.format.read(&key, Player::First)?;
            entries.keys.extend(&key);
        }
        self.0.is_empty().then_some(())
    }
}
