//! The family of games whose score so far has left the key. `analysis::scores` has the argument.
//!
//! ```text
//! | label | hash | key of the reduced game ... | tally |
//! ```
//!
//! A position's score is its lead and what is still to gain. The table keeps bounds on the latter alone.

use super::Family;
use crate::kernel::{Batch, Label, Layout, Status, Storage, Successors, field_width};
use crate::mgcsp::engines::Searchable;
use crate::mgcsp::learning::Subject;
use crate::mgcsp::score::{Mark, Score};
use crate::rules::model::game::{Game, Player};

/// What a record has beside its key.
#[derive(Clone, Copy, Debug)]
pub struct Gained {
    /// For the first player, as the key names the players.
    pub lead: Score,
    /// The most that it can still change by.
    pub reach: Score,
}

impl Gained {
    #[inline(always)]
    fn of(record: &[u64]) -> Self {
        let word = record[record.len() - 1];
        Self {
            lead: word as Score,
            reach: (word >> 32) as Score,
        }
    }

    #[inline(always)]
    pub fn to_word(self) -> u64 {
        debug_assert!(self.reach >= 0);
        u64::from(self.lead as u32) | (self.reach as u64) << 32
    }

    #[inline(always)]
    fn bounds(self) -> Mark {
        Mark {
            lower: self.lead - self.reach,
            upper: self.lead + self.reach,
        }
    }

    #[inline(always)]
    fn swapped_if(self, is_swapped: bool) -> Self {
        Self {
            lead: if is_swapped { -self.lead } else { self.lead },
            ..self
        }
    }
}

/// Where a key holds what the last move gained.
#[derive(Clone, Copy)]
struct Field {
    word: usize,
    shift: usize,
    mask: u64,
    least: Score,
}

/// `WORDS` is the width of a key, or 0 for any width.
pub struct Gains<const WORDS: usize> {
    successors: Box<dyn Successors>,
    layout: Layout,
    gain: Field,
    /// The rest of a finished position that has no points.
    rest_at_zero: Score,
    is_ordered: bool,
    /// The kernel's records, which have no tally.
    plain: Batch,
}

impl<const WORDS: usize> Gains<WORDS> {
    pub fn new(reduced: &Game, successors: Box<dyn Successors>, is_ordered: bool) -> Self {
        let layout = successors.layout().clone();
        let Some(&Storage::Field { address, bounds }) = layout.storage.last() else {
            unreachable!("a variable that is in no array is a field")
        };
        let mask = (1 << field_width(bounds)) - 1;
        let gain = Field {
            word: address / 64,
            shift: address % 64,
            mask,
            least: bounds.low as Score,
        };
        let rest_at_zero = reduced.score_bounds().map_or(0, |rests| rests.low as Score) - 1;
        Self {
            successors,
            layout,
            gain,
            rest_at_zero,
            is_ordered,
            plain: Batch {
                is_folded: true,
                ..Batch::default()
            },
        }
    }

    #[inline(always)]
    fn add_children(&mut self, parent: usize, cursor: &mut [u64], batch: &mut Batch) -> bool {
        let stride = self.stride();
        let field = self.gain;
        let record = &batch.words[parent..][..stride];
        let tally = Gained::of(record);
        let is_first = self.turn(&record[Batch::KEY..]) == Player::First;
        self.plain.top = 0;
        self.plain.append(&record[..stride - 1]);
        let has_more = self.successors.expand(Batch::KEY, cursor, &mut self.plain);
        for plain in self.plain.words[stride - 1..self.plain.top].chunks_exact(stride - 1) {
            let record = batch.add_record(stride);
            let label = Label(plain[0]);
            record[..stride - 1].copy_from_slice(plain);
            let key = &mut record[Batch::KEY..stride - 1];
            let gain = (key[field.word] >> field.shift & field.mask) as Score + field.least;
            key[field.word] &= !(field.mask << field.shift);
            let lead = tally.lead + if is_first { gain } else { -gain };
            let mut own = Gained {
                lead,
                reach: tally.reach - gain.abs(),
            }
            .swapped_if(label.is_swapped());
            if label.status() != Status::Playing {
                let points = self
                    .successors
                    .points(key)
                    .expect("the reduced game is played for its score");
                own = Gained {
                    lead: own.lead + points + self.rest_at_zero,
                    reach: 0,
                };
            }
            record[Batch::HASH] = self.layout.form.hash(key);
            record[0] = label.rated(if self.is_ordered { gain } else { 0 }).0;
            record[stride - 1] = own.to_word();
        }
        has_more
    }
}

impl<const WORDS: usize> Family for Gains<WORDS> {
    fn sibling(&self) -> Box<dyn Searchable> {
        let plain = Batch {
            is_folded: true,
            ..Batch::default()
        };
        Box::new(Self {
            successors: self.successors.duplicate(),
            layout: self.layout.clone(),
            plain,
            ..*self
        })
    }

    #[inline(always)]
    fn key_words(&self) -> usize {
        if WORDS == 0 { self.layout.words } else { WORDS }
    }

    #[inline(always)]
    fn stride(&self) -> usize {
        Batch::KEY + self.key_words() + 1
    }

    #[inline(always)]
    fn cursor_words(&self) -> usize {
        self.successors.cursor_words()
    }

    #[inline(always)]
    fn turn(&self, key: &[u64]) -> Player {
        self.layout.turn(key)
    }

    /// The key is followed by its tally.
    fn open(&mut self, key: &[u64], batch: &mut Batch) -> Mark {
        let tally = Gained::of(key);
        let words = self.key_words();
        let (head, own) = batch.add_record(self.stride()).split_at_mut(Batch::KEY);
        own.copy_from_slice(key);
        let is_swapped = self.successors.fold(&mut own[..words]);
        own[self.gain.word] &= !(self.gain.mask << self.gain.shift);
        own[words] = tally.swapped_if(is_swapped).to_word();
        head[0] = Label::new(0, 0, Status::Playing).swapped_if(is_swapped).0;
        head[Batch::HASH] = self.layout.form.hash(&own[..words]);
        tally.bounds()
    }

    #[inline(always)]
    fn expand(
        &mut self,
        parent: usize,
        _goal: Score,
        cursor: &mut [u64],
        batch: &mut Batch,
    ) -> bool {
        self.add_children(parent, cursor, batch)
    }

    #[inline(always)]
    fn evident(&mut self, record: &[u64]) -> Option<Mark> {
        Some(
            Gained::of(record)
                .swapped_if(Label(record[0]).is_swapped())
                .bounds(),
        )
    }

    #[inline(always)]
    fn stored(&self, record: &[u64], mark: Mark) -> Mark {
        mark.shifted(-Gained::of(record).lead)
    }

    #[inline(always)]
    fn recalled(&self, record: &[u64], mark: Mark) -> Mark {
        mark.shifted(Gained::of(record).lead)
    }

    fn subject(&self) -> Option<Subject> {
        Some(Subject::of_kernel(&*self.successors, true))
    }

    fn lead(&self, record: &[u64]) -> Score {
        Gained::of(record).lead
    }

    fn take_propagations(&mut self) -> u64 {
        self.successors.take_propagations()
    }
}
