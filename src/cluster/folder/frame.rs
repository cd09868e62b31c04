//! One record as bytes, framed so that a torn or damaged one is never taken for whole.

use bincode::config::{self, Config};

use super::records::Record;

pub const MAGIC: &[u8; 8] = b"\x89SKWORK\n";
const VERSION: u32 = 1;
/// The magic, the version, the length and the checksum.
pub const HEAD: usize = 20;
/// It keeps a damaged length from asking for all of memory.
const LONGEST: usize = 1 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    Foreign,
    Newer,
    Damaged,
}

impl Flaw {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Foreign => "it is not a file of a Skolem work folder",
            Self::Newer => "it was written by a newer version of Skolem",
            Self::Damaged => "it is damaged or half written",
        }
    }
}

fn encoding() -> impl Config {
    config::standard()
        .with_little_endian()
        .with_variable_int_encoding()
        .with_limit::<LONGEST>()
}

fn checksum(version: &[u8], body: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(version);
    hasher.update(body);
    hasher.finalize()
}

pub fn encode(record: &Record) -> Vec<u8> {
    let body =
        bincode::serde::encode_to_vec(record, encoding()).expect("every record can be encoded");
    let version = VERSION.to_le_bytes();
    let length = body.len() as u32;
    let checksum = checksum(&version, &body);
    [
        MAGIC,
        &version[..],
        &length.to_le_bytes(),
        &checksum.to_le_bytes(),
        &body,
    ]
    .concat()
}

/// The length that the frame at the start of `bytes` states, with its head.
pub fn length(bytes: &[u8]) -> Result<usize, Flaw> {
    if !MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]) {
        return Err(Flaw::Foreign);
    }
    let body = word(bytes, 12)? as usize;
    if body > LONGEST {
        Err(Flaw::Damaged)
    } else {
        Ok(HEAD + body)
    }
}

fn word(bytes: &[u8], at: usize) -> Result<u32, Flaw> {
    let word = bytes
        .get(at..)
        .and_then(<[u8]>::first_chunk)
        .ok_or(Flaw::Damaged)?;
    Ok(u32::from_le_bytes(*word))
}

/// `bytes` must be exactly one frame.
pub fn decode(bytes: &[u8]) -> Result<Record, Flaw> {
    if length(bytes)? != bytes.len() || word(bytes, 16)? != checksum(&bytes[8..12], &bytes[HEAD..])
    {
        return Err(Flaw::Damaged);
    } else if word(bytes, 8)? != VERSION {
        return Err(Flaw::Newer);
    }
    match bincode::serde::decode_from_slice(&bytes[HEAD..], encoding()) {
        Ok((record, used)) if HEAD + used == bytes.len() => Ok(record),
        _ => Err(Flaw::Damaged),
    }
}
