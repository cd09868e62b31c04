//! The family of every game: its children are what the rules give, and only an ending, or what a table
//! holds, is evident.

use super::Family;
use crate::kernel::{Batch, Label, Layout, Status, Successors};
use crate::mgcsp::engines::Searchable;
use crate::mgcsp::learning::Subject;
use crate::mgcsp::lookup::Lookup;
use crate::mgcsp::score::{Mark, Score};
use crate::rules::model::game::Player;

/// `WORDS` is the width of a key, or 0 for any width: short keys get their own, unrolled code.
pub struct AnyGame<const WORDS: usize> {
    successors: Box<dyn Successors>,
    layout: Layout,
    cursor_words: usize,
    lookup: Option<Lookup>,
}

impl<const WORDS: usize> AnyGame<WORDS> {
    pub fn new(successors: Box<dyn Successors>, lookup: Option<Lookup>) -> Self {
        assert!(WORDS == 0 || WORDS == successors.layout().words);
        Self {
            layout: successors.layout().clone(),
            cursor_words: successors.cursor_words(),
            successors,
            lookup,
        }
    }

    /// As [`Successors::fold`].
    pub fn fold(&mut self, key: &mut [u64]) -> bool {
        self.successors.fold(key)
    }

    /// Folds an unfolded child's key, unless it is finished, and has its label say if that exchanged the players.
    pub fn fold_child(&mut self, record: &mut [u64]) {
        let label = Label(record[0]);
        if label.status() == Status::Playing {
            record[0] = label.swapped_if(self.fold(&mut record[Batch::KEY..])).0;
        }
    }
}

impl<const WORDS: usize> Family for AnyGame<WORDS> {
    #[inline(always)]
    fn may_circle(&self) -> bool {
        true
    }

    fn sibling(&self) -> Box<dyn Searchable> {
        Box::new(Self::new(self.successors.duplicate(), self.lookup.clone()))
    }

    #[inline(always)]
    fn key_words(&self) -> usize {
        if WORDS == 0 { self.layout.words } else { WORDS }
    }

    #[inline(always)]
    fn stride(&self) -> usize {
        Batch::KEY + self.key_words()
    }

    #[inline(always)]
    fn cursor_words(&self) -> usize {
        self.cursor_words
    }

    #[inline(always)]
    fn turn(&self, key: &[u64]) -> Player {
        self.layout.turn(key)
    }

    fn open(&mut self, key: &[u64], batch: &mut Batch) -> Mark {
        debug_assert_eq!(self.successors.status(key), Status::Playing);
        let at = batch.top;
        batch.push(Label(0), 0, key);
        let (head, key) = batch.words[at..batch.top].split_at_mut(Batch::KEY);
        head[0] = Label::new(0, 0, Status::Playing)
            .swapped_if(self.successors.fold(key))
            .0;
        head[Batch::HASH] = self.layout.form.hash(key);
        Mark::UNKNOWN
    }

    #[inline(always)]
    fn expand(
        &mut self,
        parent: usize,
        _goal: Score,
        cursor: &mut [u64],
        batch: &mut Batch,
    ) -> bool {
        self.successors.expand(parent + Batch::KEY, cursor, batch)
    }

    #[inline(always)]
    fn evident(&mut self, record: &[u64]) -> Option<Mark> {
        let status = Label(record[0]).status();
        if status != Status::Playing {
            return Some(Mark::of_ending(
                status,
                &record[Batch::KEY..],
                &mut *self.successors,
            ));
        }
        self.lookup.as_mut()?.mark(&record[Batch::KEY..])
    }

    fn subject(&self) -> Option<Subject> {
        Some(Subject::of_kernel(&*self.successors, false))
    }

    fn take_propagations(&mut self) -> u64 {
        self.successors.take_propagations()
    }
}
