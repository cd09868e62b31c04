//! Proved marks in a file, so that a long run can be resumed.
//!
//! ```text
//! magic (8) | version (4) | fingerprint length (4) | fingerprint | zstd frame with a checksum
//! the frame, for each table: (1, work, mark, key words ...)* 0
//! ```
//!
//! Keys follow the kernel's layout, so the fingerprint names that layout as well as the rules. A
//! change to the layout or to what a key means must raise `KEY_SCHEME`.

use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

use super::score::Mark;
use super::store::{Store, hash};
use crate::error::{Error, Result};
use crate::model::game::Game;
use crate::resources::heed;
use crate::run::Control;

const MAGIC: &[u8; 8] = b"\x89SKMARK\n";
const VERSION: u32 = 1;
const KEY_SCHEME: u32 = 1;
/// A large table keeps only its costliest marks, so that writing takes well under a second. The
/// others are each found again in a few nodes.
const MOST_MARKS: usize = 1_500_000;

/// A handle on a solver's marks that another thread can save while the search goes on.
#[derive(Clone)]
pub struct Checkpoint {
    /// The rules, and then how keys are made from them.
    fingerprint: [String; 2],
    tables: Vec<Arc<Store>>,
}

impl Checkpoint {
    pub(super) fn new(game: &Game, options: &super::Options, tables: Vec<Arc<Store>>) -> Self {
        let values = game
            .header
            .parameters
            .iter()
            .map(|parameter| parameter.setting.as_ref().unwrap_or(&parameter.value));
        let threshold = game.threshold.as_ref().map(|(threshold, _)| (threshold.score, threshold.horizon));
        let mut without: Vec<u8> = options.without.iter().map(|&technique| technique as u8).collect();
        without.sort_unstable();
        without.dedup();
        let rules = serde_json::json!([game.header.source.text, values.collect::<Vec<_>>(), threshold]);
        let is_propagated = options.successors == super::SuccessorKind::Propagated;
        Self {
            fingerprint: [
                rules.to_string(),
                serde_json::json!([KEY_SCHEME, without, is_propagated]).to_string(),
            ],
            tables,
        }
    }

    pub fn write(&self, output: &mut dyn Write) -> io::Result<()> {
        let fingerprint = self.fingerprint.join("\n");
        output.write_all(
            &[
                &MAGIC[..],
                &VERSION.to_le_bytes(),
                &(fingerprint.len() as u32).to_le_bytes(),
                fingerprint.as_bytes(),
            ]
            .concat(),
        )?;
        let mut encoder = zstd::Encoder::new(output, -1)?;
        encoder.include_checksum(true)?;
        let mut frame = BufWriter::new(encoder);
        for table in self.tables.iter().map(|marks| marks.table()) {
            let (least_work, mut outcome) = (table.least_work_among(MOST_MARKS), Ok(()));
            table.each((0, 1), least_work, |key, mark, work| {
                outcome = frame.write_all(&[1, work as u8]).and_then(|()| {
                    [mark.to_bits()]
                        .iter()
                        .chain(key)
                        .try_for_each(|word| frame.write_all(&word.to_le_bytes()))
                });
                outcome.is_ok()
            });
            outcome.and_then(|()| frame.write_all(&[0]))?;
        }
        frame.into_inner().map_err(|error| error.into_error())?.finish().map(drop)
    }

    /// Takes the marks of a file into the solver, and gives their number. Nothing is taken from a
    /// file that is damaged or is of other rules.
    pub fn read(&self, mut file: impl Read + Seek, control: &Control) -> Result<usize> {
        let damaged =
            || Error::new("this checkpoint is damaged").with_help("delete it to start afresh".to_owned());
        let mut next = |length: u32| {
            let mut bytes = Vec::new();
            file.by_ref().take(length.into()).read_to_end(&mut bytes).ok()?;
            (bytes.len() == length as usize).then_some(bytes)
        };
        let number = |bytes: Option<Vec<u8>>| Some(u32::from_le_bytes(bytes?.try_into().ok()?));
        if next(8).is_none_or(|start| start != MAGIC) {
            return Err(
                Error::new("this is not a Skolem checkpoint").with_help("name another file".to_owned())
            );
        } else if number(next(4)).ok_or_else(damaged)? > VERSION {
            return Err(Error::new("this checkpoint was written by a newer version of Skolem"));
        }
        let length = number(next(4)).ok_or_else(damaged)?;
        let fingerprint = next(length).ok_or_else(damaged)?;
        let (rules, keys) = std::str::from_utf8(&fingerprint)
            .ok()
            .and_then(|text| text.split_once('\n'))
            .ok_or_else(damaged)?;
        let refusal = if !is_same_question(rules, &self.fingerprint[0]) {
            Some("this checkpoint is of other rules or other parameters")
        } else {
            (keys != self.fingerprint[1])
                .then_some("this checkpoint was made with other --without or --successors options")
        };
        if let Some(refusal) = refusal {
            return Err(
                Error::new(refusal).with_help("name another file, or delete it to start afresh".to_owned())
            );
        }
        // The first pass proves the file whole, as one wrong mark would be a wrong proof.
        self.each_mark(&mut file, |_, _, _, _| {}).map_err(|_| damaged())?;
        file.seek(SeekFrom::Start(16 + u64::from(length))).map_err(|_| damaged())?;
        let (mut count, mut tables): (usize, Vec<_>) =
            (0, self.tables.iter().map(|marks| marks.table()).collect());
        let loaded = self.each_mark(file, |index, key, mark, work| {
            let is_new = tables[index].put(key, hash(key), mark, work);
            (tables[index], count) = (self.tables[index].added(is_new.into(), control), count + 1);
        });
        loaded.map(|()| count).map_err(|_| damaged())
    }

    fn each_mark(&self, frame: impl Read, mut visit: impl FnMut(usize, &[u64], Mark, u32)) -> io::Result<()> {
        let mut input = io::BufReader::new(zstd::Decoder::new(frame)?);
        for (index, marks) in self.tables.iter().enumerate() {
            let (mut flag, mut record, mut words) = ([0], vec![0; 9 + 8 * marks.words], Vec::new());
            while input.read_exact(&mut flag).map(|()| flag[0] != 0)? {
                heed(8);
                input.read_exact(&mut record)?;
                words.clear();
                words.extend(record[1..].as_chunks().0.iter().map(|word| u64::from_le_bytes(*word)));
                visit(index, &words[1..], Mark::from_bits(words[0]), record[0].into());
            }
        }
        if input.read(&mut [0])? == 0 { Ok(()) } else { Err(io::ErrorKind::InvalidData.into()) }
    }
}

/// Whether two fingerprints have the same parameters and threshold, and rules that mean the same.
fn is_same_question(first: &str, second: &str) -> bool {
    let parts = |text| serde_json::from_str::<(String, serde_json::Value, serde_json::Value)>(text).ok();
    parts(first).zip(parts(second)).is_some_and(|(first, second)| {
        (first.1, first.2) == (second.1, second.2) && crate::lang::have_same_rules(&first.0, &second.0)
    })
}
