//! A block of a table: some entries in order of code, compressed together.

use std::io;

use super::Value;

/// In every block but the last.
pub const ENTRIES: usize = 4096;
const COMPRESSION_LEVEL: i32 = 7;
const LONGEST_NUMBER: usize = 10;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Block {
    pub codes: Vec<u64>,
    /// As `Value::number` gives them.
    pub values: Vec<u32>,
}

impl Block {
    pub fn code(&self, entry: usize) -> &[u64] {
        let words = self.codes.len() / self.values.len();
        &self.codes[entry * words..][..words]
    }

    pub fn find(&self, code: &[u64]) -> Option<usize> {
        let entry = count_up_to(&self.codes, code).checked_sub(1)?;
        (self.code(entry) == code).then_some(entry)
    }

    /// Gives nothing for bytes that are not `count` ascending entries from `first` on.
    pub fn decode(bytes: &[u8], first: &[u64], count: usize) -> Option<Self> {
        let (length, frames) = bytes.split_first_chunk()?;
        let (steps, values) = frames.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        let words = first.len();
        let steps = zstd::bulk::decompress(steps, count * (words + 1) * LONGEST_NUMBER).ok()?;
        let values = zstd::bulk::decompress(values, count * LONGEST_NUMBER).ok()?;
        let mut steps = &steps[..];
        let mut values = &values[..];
        let mut codes = Vec::with_capacity(count * words);
        codes.extend(first);
        for previous in (0..count - 1).map(|entry| entry * words) {
            let same = if words == 1 {
                0
            } else {
                usize::try_from(take(&mut steps)?).ok()?
            };
            if same >= words {
                return None;
            }
            codes.extend_from_within(previous..previous + same);
            codes.push(
                take(&mut steps)?
                    .checked_add(1)?
                    .checked_add(codes[previous + same])?,
            );
            for _ in same + 1..words {
                codes.push(take(&mut steps)?);
            }
        }
        let value = |_| {
            u32::try_from(take(&mut values)?)
                .ok()
                .filter(|&number| number <= 3 * Value::FURTHEST)
        };
        let block = Self {
            codes,
            values: (0..count).map(value).collect::<Option<_>>()?,
        };
        (steps.is_empty() && values.is_empty()).then_some(block)
    }
}

/// How many of some ascending codes are at most `code`.
pub fn count_up_to(codes: &[u64], code: &[u64]) -> usize {
    if let [only] = code {
        return codes.partition_point(|other| other <= only);
    }
    let mut low = 0;
    let mut high = codes.len() / code.len();
    while low < high {
        let middle = low.midpoint(high);
        if codes[middle * code.len()..][..code.len()] <= *code {
            low = middle + 1
        } else {
            high = middle
        }
    }
    low
}

pub struct Encoder(zstd::bulk::Compressor<'static>);

impl Encoder {
    pub fn new() -> io::Result<Self> {
        zstd::bulk::Compressor::new(COMPRESSION_LEVEL).map(Self)
    }

    /// The first code is left to the directory.
    pub fn encode(&mut self, codes: &[u64], values: &[u32]) -> io::Result<Vec<u8>> {
        let words = codes.len() / values.len();
        debug_assert!(
            codes.chunks_exact(words).is_sorted(),
            "steps between codes are unsigned"
        );
        let mut plain = Vec::with_capacity(4 * values.len());
        for (previous, code) in codes
            .chunks_exact(words)
            .zip(codes.chunks_exact(words).skip(1))
        {
            let same = previous
                .iter()
                .zip(code)
                .take_while(|(previous, own)| previous == own)
                .count();
            if words > 1 {
                put(same as u64, &mut plain);
            }
            put(code[same] - previous[same] - 1, &mut plain);
            for &word in code[same + 1..].iter() {
                put(word, &mut plain);
            }
        }
        let steps = self.0.compress(&plain)?;
        plain.clear();
        for &value in values.iter() {
            put(value.into(), &mut plain);
        }
        Ok([
            &(steps.len() as u32).to_le_bytes()[..],
            &steps,
            &self.0.compress(&plain)?,
        ]
        .concat())
    }
}

fn put(number: u64, bytes: &mut Vec<u8>) {
    leb128::write::unsigned(bytes, number).expect("a list takes any bytes");
}

#[inline]
fn take(bytes: &mut &[u8]) -> Option<u64> {
    leb128::read::unsigned(bytes).ok()
}
