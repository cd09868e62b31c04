//! Turns a kernel's keys into codes and back, by looking up a few bits at a time.
//!
//! A code is a sum with one term for each variable, and so is the code of each image. So each piece of a key
//! has a row of what it adds to them all.

use super::index::{Index, MOST_IMAGES};
use crate::kernel::{Layout, Storage, field_width};

/// A field that is wider than this is never renamed, and is looked up bit by bit.
pub const WIDEST_FIELD: usize = 10;
/// The most values that a run of digits has.
const LONGEST_RUN: u128 = 1 << 10;

/// Some bits of a key, and where their rows start.
struct Piece {
    word: usize,
    shift: u32,
    mask: u64,
    first_row: usize,
}

/// Some digits of a code. A word's least significant come first.
struct Run {
    word: usize,
    /// It is 0 for a run that takes all that is left of its word.
    radix: u64,
    bits: RunBits,
}

enum RunBits {
    /// A key for each value.
    Listed(Vec<u64>),
    /// One digit, which is the field at this address.
    Field(usize),
}

/// What a key folds to.
#[derive(Clone, Debug, Default)]
pub struct Folded {
    /// The code of each image, with the key's own first.
    pub codes: Vec<u64>,
    /// Where the least of them starts.
    least: usize,
    words: usize,
    pub measure: u64,
}

impl Folded {
    #[inline(always)]
    pub fn least(&self) -> &[u64] {
        &self.codes[self.least..][..self.words]
    }

    pub fn is_least(&self) -> bool {
        self.codes[..self.words] == *self.least()
    }

    /// How many distinct images there are.
    pub fn images(&self) -> u32 {
        let own = &self.codes[..self.words];
        let same = self
            .codes
            .chunks_exact(self.words)
            .filter(|code| code.iter().eq(own))
            .count();
        (self.codes.len() / self.words / same) as u32
    }
}

pub struct Coder {
    pub code_words: usize,
    pub key_words: usize,
    pub images: usize,
    pieces: Vec<Piece>,
    rows: Vec<u64>,
    /// By row.
    measures: Vec<u64>,
    runs: Vec<Run>,
}

/// Bits of a key that are looked up together, and what each of their values adds: the codes, and then the measure.
struct Atom {
    address: usize,
    width: usize,
    terms: Vec<Vec<u64>>,
}

impl Coder {
    /// `measure` gives a variable's term, at a value, in one more sum. For a wide field it must be linear.
    pub fn new(index: &Index, layout: &Layout, measure: impl Fn(usize, i64) -> u64) -> Self {
        let lanes = index.maps.len() * index.words;
        let (atoms, mut base) = atoms(index, layout, measure);
        let mut pieces = Vec::new();
        let mut rows = Vec::new();
        let mut measures = Vec::new();
        // The rows should stay in the nearest cache.
        let widest = if lanes <= 2 { 10 } else { 8 };
        let mut rest = &atoms[..];
        while let [first, ..] = rest {
            let end = |atom: &Atom| atom.address + atom.width - first.address;
            let joins =
                |atom: &&Atom| atom.address / 64 == first.address / 64 && end(atom) <= widest;
            let own;
            (own, rest) = rest.split_at(1 + rest[1..].iter().take_while(joins).count());
            let shift = first.address as u32 % 64;
            let values = 1 << end(&own[own.len() - 1]);
            pieces.push(Piece {
                word: first.address / 64,
                shift,
                mask: values - 1,
                first_row: measures.len(),
            });
            for bits in 0..values as usize {
                let mut row = base.clone();
                for atom in own {
                    add(
                        &mut row,
                        &atom.terms[(bits >> (atom.address - first.address)) % atom.terms.len()],
                    );
                }
                rows.extend(&row[..lanes]);
                measures.push(row[lanes]);
            }
            base.fill(0);
        }
        let code_words = index.words;
        let key_words = layout.words;
        let images = index.maps.len();
        Self {
            code_words,
            key_words,
            images,
            pieces,
            rows,
            measures,
            runs: runs(index, layout),
        }
    }

    pub fn fold(&self, key: &[u64], folded: &mut Folded) {
        let words = self.code_words;
        let lanes = self.images * self.code_words;
        folded.codes.clear();
        folded.codes.resize(lanes, 0);
        folded.words = words;
        folded.measure = 0;
        for piece in &self.pieces {
            let row = piece.first_row + (key[piece.word] >> piece.shift & piece.mask) as usize;
            add(&mut folded.codes, &self.rows[row * lanes..][..lanes]);
            folded.measure = folded.measure.wrapping_add(self.measures[row]);
        }
        let starts = (0..lanes).step_by(words);
        folded.least = starts
            .min_by_key(|&start| &folded.codes[start..][..words])
            .unwrap_or(0);
    }

    /// The codes of the images, and the measure, for codes of one word and just this many images.
    #[inline(always)]
    pub fn fold_short<const IMAGES: usize>(&self, key: &[u64]) -> ([u64; IMAGES], u64) {
        debug_assert!(self.code_words == 1 && self.images == IMAGES && IMAGES <= MOST_IMAGES);
        let mut codes = [0; IMAGES];
        let mut measure = 0u64;
        let rows = self.rows.as_chunks::<IMAGES>().0;
        for piece in &self.pieces {
            let row = piece.first_row + (key[piece.word] >> piece.shift & piece.mask) as usize;
            add(&mut codes, &rows[row]);
            measure = measure.wrapping_add(self.measures[row]);
        }
        (codes, measure)
    }

    /// How many distinct images a key has. `IMAGES` is as for `fold_short`, or 0 for any codes.
    #[inline(always)]
    pub fn count_images<const IMAGES: usize>(&self, key: &[u64], folded: &mut Folded) -> u32 {
        if IMAGES == 0 {
            self.fold(key, folded);
            return folded.images();
        }
        let codes = self.fold_short::<IMAGES>(key).0;
        IMAGES as u32
            / codes
                .iter()
                .map(|code| u32::from(Some(code) == codes.first()))
                .sum::<u32>()
    }

    /// Adds the key of each code to `keys`.
    pub fn decode(&self, codes: &[u64], keys: &mut Vec<u64>) {
        let first = keys.len();
        let words = self.key_words;
        keys.resize(first + codes.len() / self.code_words * words, 0);
        for (code, key) in codes
            .chunks_exact(self.code_words)
            .zip(keys[first..].chunks_exact_mut(words))
        {
            let mut word = usize::MAX;
            let mut rest = 0;
            for run in &self.runs {
                if run.word != word {
                    word = run.word;
                    rest = code[run.word];
                }
                let digits = rest.checked_rem(run.radix).unwrap_or(rest);
                rest = rest.checked_div(run.radix).unwrap_or(0);
                match &run.bits {
                    RunBits::Listed(listed) => {
                        add(key, &listed[digits as usize * words..][..words])
                    }
                    RunBits::Field(address) => key[address / 64] |= digits << (address % 64),
                }
            }
        }
    }
}

#[inline(always)]
fn add(sums: &mut [u64], terms: &[u64]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum = sum.wrapping_add(*term);
    }
}

/// In order of address. Also gives the sums for a key of zeros, to which their terms are added.
fn atoms(
    index: &Index,
    layout: &Layout,
    measure: impl Fn(usize, i64) -> u64,
) -> (Vec<Atom>, Vec<u64>) {
    let terms = |variable: usize, value: i64| {
        let mut row = vec![0; index.maps.len() * index.words];
        for (map, code) in index.maps.iter().zip(row.chunks_exact_mut(index.words)) {
            let moved = |variable: usize, value| {
                map.renamings[variable]
                    .as_ref()
                    .map_or(value, |own| own.of(value))
            };
            let digit = index.digits[map.targets[variable]];
            code[digit.word] = digit.worth(moved(variable, value));
            // A follower is at rest here, so parking its image makes a known change.
            for rest in index
                .rests
                .iter()
                .filter(|rest| rest.flag == (variable, value))
            {
                let target = map.targets[rest.follower];
                let digit = index.digits[target];
                let parked = index.rests.iter().find(|other| other.follower == target);
                let change = digit
                    .worth(parked.unwrap_or(rest).value)
                    .wrapping_sub(digit.worth(moved(rest.follower, rest.value)));
                code[digit.word] = code[digit.word].wrapping_add(change);
            }
        }
        row.push(measure(variable, value));
        row
    };
    let mut atoms = Vec::new();
    let mut base = vec![0; index.maps.len() * index.words + 1];
    for (variable, storage) in layout.storage.iter().enumerate() {
        let plain = match storage {
            Storage::Planes { blank, .. } => *blank,
            Storage::Field { bounds, .. } => bounds.low,
        };
        let usual = terms(variable, plain);
        add(&mut base, &usual);
        let change = |value| {
            Vec::from_iter(
                terms(variable, value)
                    .iter()
                    .zip(&usual)
                    .map(|(own, usual)| own.wrapping_sub(*usual)),
            )
        };
        let bit = |address, value| Atom {
            address,
            width: 1,
            terms: vec![change(plain), change(value)],
        };
        match *storage {
            Storage::Planes { ref bits, .. } => {
                atoms.extend(bits.iter().map(|&(value, address)| bit(address, value)))
            }
            Storage::Field { address, bounds } => match field_width(bounds) {
                0 => {}
                width @ ..=WIDEST_FIELD => {
                    let values =
                        (0..1 << width).map(|steps| plain.saturating_add(steps).min(bounds.high));
                    atoms.push(Atom {
                        address,
                        width,
                        terms: values.map(change).collect(),
                    });
                }
                width => atoms.extend(
                    (0..width).map(|place| bit(address + place, plain.wrapping_add(1 << place))),
                ),
            },
        }
    }
    atoms.sort_by_key(|atom| atom.address);
    (atoms, base)
}

fn runs(index: &Index, layout: &Layout) -> Vec<Run> {
    let mut runs = Vec::<Run>::new();
    let words = layout.words;
    for (digit, storage) in index.digits.iter().zip(&layout.storage).rev() {
        let word = digit.word;
        let radix = digit.radix();
        if let (&Storage::Field { address, .. }, true) = (storage, radix > LONGEST_RUN) {
            runs.push(Run {
                word,
                radix: radix as u64,
                bits: RunBits::Field(address),
            });
            continue;
        }
        let has_room = |run: &mut Run| {
            run.word == word
                && matches!(run.bits, RunBits::Listed(_))
                && u128::from(run.radix) * radix <= LONGEST_RUN
        };
        let lower = match runs.pop_if(has_room) {
            Some(Run {
                bits: RunBits::Listed(keys),
                ..
            }) => keys,
            _ => vec![0; words],
        };
        let mut keys = Vec::new();
        for value in digit.bounds.low..=digit.bounds.high {
            for lower in lower.chunks_exact(words) {
                let first = keys.len();
                keys.extend(lower);
                storage.write(value, &mut keys[first..]);
            }
        }
        runs.push(Run {
            word,
            radix: (keys.len() / words) as u64,
            bits: RunBits::Listed(keys),
        });
    }
    runs
}
