//! Checks a table with the plain evaluator, and with no solver and no kernel.
//!
//! Each entry must follow from its children's. That is enough: a distance falls along a forced line, so
//! by induction every one is true, and a position that could be forced would then show it.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::Mutex;

use super::block::ENTRIES;
use super::index::Index;
use super::value::Counted;
use super::{Summary, Table, Value};
use crate::analysis::{Flag, Parking, Symmetries};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::text::{counted, grouped};
use crate::rules::model::game::{Position, Referee, StartRule};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Verified {
    pub entries: u64,
    pub is_whole: bool,
}

impl Verified {
    /// For a table with `all` entries.
    pub fn sentence(self, all: u64) -> String {
        let all = counted(all, "entry");
        if self.is_whole {
            return format!(
                "Valid: each of its {all} follows from the rules and from its children."
            );
        }
        format!(
            "Valid as far as it was checked: every checksum, and {} drawn from its {all}.",
            grouped(self.entries)
        )
    }
}

/// Entries that a thread takes at a time.
const SHARE: u64 = ENTRIES as u64 / 16;

struct Checker<'a> {
    table: &'a Table,
    referee: Referee<'a>,
    starts: &'a StartRule,
    /// As `Table::prove_folding` gives it. Without it, each image is checked by itself.
    proof: Option<&'a [Flag]>,
    summary: Summary,
}

impl Table {
    /// Checks every entry, or else a `sample` of so many, drawn with a seed. Every block's checksum is checked.
    pub fn verify(
        &self,
        sample: Option<(u64, u64)>,
        threads: usize,
        control: &Control,
    ) -> Result<Verified> {
        let sample = sample.filter(|(count, _)| *count < self.summary.entries);
        let entries = sample.map_or(self.summary.entries, |(count, _)| count);
        (0..self.blocks()).try_for_each(|block| {
            control
                .check()
                .map_err(Error::from)
                .and(self.block(block).map(drop))
        })?;
        let starts = self.start.rule(&self.game)?;
        let proof = control.catch_stop(|| Ok::<_, Error>(self.prove_folding()))?;
        let next = AtomicU64::new(0);
        let found = Mutex::new(Summary::default());
        let work = || {
            let referee = Referee::new(&self.game);
            let summary = Summary::default();
            let mut checker = Checker {
                table: self,
                referee,
                starts: &starts,
                proof: proof.as_deref(),
                summary,
            };
            while let first = next.fetch_add(SHARE, Relaxed)
                && first < entries
            {
                control.check()?;
                let share = first..entries.min(first + SHARE);
                for number in share.clone() {
                    let draw = |seed: u64| {
                        fastrand::Rng::with_seed(seed ^ number.rotate_left(32))
                            .u64(..self.summary.entries)
                    };
                    checker.check(sample.map_or(number, |(_, seed)| draw(seed)))?;
                }
                control.record(|counters| {
                    counters.nodes += share.end - share.start;
                    counters.progress = Some(share.end as f32 / entries as f32);
                });
            }
            found.lock().merge(checker.summary);
            Ok(())
        };
        crate::base::control::on_threads(&mut vec![(); threads], |()| {
            control
                .catch_stop(work)
                .inspect_err(|_: &Error| next.store(entries, Relaxed))
        })?;
        if sample.is_none() {
            self.check_summary(&found.into_inner(), &starts)?;
        }
        Ok(Verified {
            entries,
            is_whole: sample.is_none(),
        })
    }

    /// Where its symmetry can be proved from the rules: the flags that must never be set for that to hold.
    fn prove_folding(&self) -> Option<Vec<Flag>> {
        let Index { maps, rests, .. } = &self.index;
        if rests.is_empty() && Symmetries::are_proved(&self.game, &maps[1..]) {
            return Some(Vec::new());
        }
        let parking = Parking::find(&self.game).filter(|parking| parking.rests == *rests)?;
        (maps.iter().all(|map| parking.allows(map))
            && Symmetries::are_proved(&parking.unparked, &maps[1..]))
        .then_some(parking.assumed_unset)
    }

    fn check_summary(&self, found: &Summary, starts: &StartRule) -> Result<()> {
        let (mut solutions, mut values) = starts.solutions(&self.game);
        let mut count = 0;
        while solutions.advance(&mut values, |_| Ok::<_, Error>(()))? {
            count += 1;
        }
        if count != found.starts.results.total() {
            let all = counted(count, "start");
            let held = found.starts.results.total();
            return Err(Error::invalid(format!(
                "the rules have {all}, and the table holds {held}"
            )));
        } else if *found != self.summary {
            return Err(Error::invalid("its summary is not that of its entries"));
        }
        Ok(())
    }

    /// As the end of a sentence.
    pub fn describe(&self, value: Value) -> String {
        match value {
            Value::Won(winner, plies) => {
                format!(
                    "{} wins in {}",
                    self.game.player_name(winner),
                    counted(plies, "ply")
                )
            }
            Value::Drawn(plies) => format!("a draw can be forced in {}", counted(plies, "ply")),
            Value::Unforced if self.game.endless.winner.is_some() => {
                "no end can be forced".to_owned()
            }
            Value::Unforced => "it is a draw".to_owned(),
        }
    }
}

impl Checker<'_> {
    fn check(&mut self, number: u64) -> Result<()> {
        let table = self.table;
        let (position, value) = self.table.entry(number)?;
        let index = &table.index;
        let game = &table.game;
        let codes = index.image_codes(&position);
        if codes[0] != index.code(&position) {
            return Err(self.complain(
                &position,
                "it is not listed under the least of its images".to_owned(),
            ));
        }
        let images = Vec::from_iter(index.maps.iter().map(|map| index.image(map, &position)));
        if self.proof.is_some_and(|flags| {
            flags
                .iter()
                .any(|&(variable, value)| position.0[variable] == value)
        }) {
            return Err(self.complain(&position, "the table's symmetry does not hold".to_owned()));
        }
        for image in &images[..if self.proof.is_some() {
            1
        } else {
            images.len()
        }] {
            let due = self.value_by_children(image)?;
            if due != value {
                let [said, due] = [value, due].map(|value| table.describe(value));
                return Err(self.complain(
                    image,
                    format!("the table says that {said}, but by its moves {due}"),
                ));
            }
        }
        let are_starts = Vec::from_iter(images.iter().map(|image| self.is_start(image)));
        if are_starts.contains(&!are_starts[0]) {
            return Err(self.complain(&position, "only some of its images are starts".to_owned()));
        }
        let entry = Counted {
            code: &codes[0],
            value,
            mover: position.turn(),
            images: codes.len() as u64,
        };
        self.summary.add(entry, are_starts[0], game.endless.winner);
        Ok(())
    }

    fn is_start(&mut self, position: &Position) -> bool {
        self.starts
            .fixed
            .iter()
            .zip(&position.0)
            .all(|(fixed, value)| fixed.is_none_or(|fixed| fixed == *value))
            && self
                .starts
                .conditions
                .iter()
                .all(|&condition| self.referee.value(condition, position, &[]) != 0)
    }

    fn value_by_children(&mut self, position: &Position) -> Result<Value> {
        let favoured = self.table.game.endless.winner;
        if let Some(ending) = self.referee.ending(position) {
            return Ok(Value::of_ending(ending.winner, favoured));
        }
        let mut values = Vec::new();
        for played in self.referee.moves(position) {
            let Some(value) = self.table.value(&self.referee.apply(position, &played))? else {
                let name = self.referee.spell(position, &played);
                return Err(
                    self.complain(position, format!("the position after {name} is missing"))
                );
            };
            values.push(value.after_a_ply());
        }
        Ok(values
            .into_iter()
            .max_by_key(|value| value.merit(position.turn(), favoured))
            .unwrap_or(Value::Unforced))
    }

    fn complain(&self, position: &Position, cause: String) -> Error {
        Error::invalid(format!(
            "at `{}`, {cause}",
            self.table.game.spell_position(position)
        ))
    }
}
