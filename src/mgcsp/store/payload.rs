//! A mark in few bits, exactly.
//!
//! ```text
//! | upper bound | lower bound | split: 2 |
//! ```
//!
//! Scores near a draw and near the end of the game have short codes, and a bound that says nothing
//! takes three bits. The split says whether one bound has only those, or both have half. It is
//! never 0, so no payload is an empty slot.

use crate::mgcsp::score::{Mark, Score, WIN};

const SPLIT_BITS: u32 = 2;
const SHORTEST: u32 = 3;

#[derive(Clone, Copy)]
pub struct Payload {
    pub bits: u32,
    /// By split: the bits of the lower bound.
    lower_bits: [u8; 4],
}

/// `| distance from the nearest of 0 and WIN | is negative | is near WIN |`
#[inline(always)]
fn encode(score: Score) -> u64 {
    let is_near_end = score.abs() > WIN / 2;
    let distance = if is_near_end {
        WIN - score.abs()
    } else {
        score.abs()
    };
    (distance as u64) << 2 | u64::from(score < 0) << 1 | u64::from(is_near_end)
}

#[inline(always)]
fn decode(code: u64) -> Score {
    let distance = (code >> 2) as Score;
    let size = if code & 1 != 0 {
        WIN - distance
    } else {
        distance
    };
    if code & 2 != 0 { -size } else { size }
}

impl Payload {
    /// Enough for both bounds of a game of 60 plies, or for one of 2,000.
    pub const LEAST_BITS: u32 = 18;

    pub fn new(bits: u32) -> Self {
        let both = bits.saturating_sub(SPLIT_BITS);
        Self {
            bits,
            lower_bits: [0, SHORTEST, both.saturating_sub(SHORTEST), both / 2]
                .map(|bits| bits as u8),
        }
    }

    /// Reads the low bits of an entry.
    #[inline(always)]
    pub fn read(self, entry: u64) -> Mark {
        let split = entry as usize & 3;
        if split == 0 {
            return Mark::UNKNOWN;
        }
        let codes = (entry & !(u64::MAX << self.bits)) >> SPLIT_BITS;
        let lower_bits = self.lower_bits[split];
        Mark {
            lower: decode(codes & !(u64::MAX << lower_bits)),
            upper: decode(codes >> lower_bits),
        }
    }

    /// Fails with the bits that would do.
    #[inline(always)]
    pub fn write(self, mark: Mark) -> Result<u64, u32> {
        let lower = encode(mark.lower);
        let upper = encode(mark.upper);
        let is_pair = lower.min(upper) >> SHORTEST != 0;
        let split = if is_pair {
            3
        } else {
            1 + usize::from(upper < lower)
        };
        let lower_bits = u32::from(self.lower_bits[split]);
        if lower >> lower_bits == 0 && upper >> (self.bits - SPLIT_BITS - lower_bits) == 0 {
            return Ok((upper << lower_bits | lower) << SPLIT_BITS | split as u64);
        }
        let longest = 64 - lower.max(upper).leading_zeros();
        Err(SPLIT_BITS + longest + if is_pair { longest } else { SHORTEST })
    }
}
