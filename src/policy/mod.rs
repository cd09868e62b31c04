//! The policy table, its file and its checker. Nothing here uses the kernel or a solver, so a
//! fault in those cannot vouch for itself.

pub mod bundled;
mod entries;
mod file;
mod keys;
mod promise;
mod verify;
mod visitor;

use std::sync::Arc;

use crate::base::text::{join, printable};
use crate::rules::model::game::{Call, Game, Move, Position, Referee, Setup};

pub use entries::Entries;
#[cfg(any(test, fuzzing))]
pub use file::seal;
pub use promise::{Guarantee, Promise};
pub use verify::{Frontier, Unverified};

/// One side's move in each position that it can meet.
#[derive(Clone, Debug)]
pub struct Policy {
    pub game: Arc<Game>,
    pub start: Setup,
    pub promise: Promise,
    /// An opening policy holds only the moves of this many plies.
    pub depth: Option<u32>,
    entries: Entries,
    /// The table's moves, parsed. One that names no family of the game is `None`.
    calls: Vec<Option<Call>>,
}

impl Policy {
    pub fn new(
        game: Arc<Game>,
        start: Setup,
        promise: Promise,
        depth: Option<u32>,
        mut entries: Entries,
    ) -> Self {
        assert_eq!(
            promise.threshold(),
            game.threshold.as_ref().map(|(threshold, _)| *threshold)
        );
        entries.sort();
        let calls = entries
            .moves
            .iter()
            .map(|text| Call::parse(&game, text).ok())
            .collect();
        Self {
            game,
            start,
            promise,
            depth,
            entries,
            calls,
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// A position, and its move in full form.
    pub fn entry(&self, index: usize) -> (Position, &str) {
        (
            self.entries.position(index, self.promise.side()),
            &self.entries.moves[self.entries.choices[index] as usize],
        )
    }

    pub fn find(&self, position: &Position) -> Option<usize> {
        self.entries
            .find(position)
            .filter(|_| position.turn() == self.promise.side())
    }

    /// The table's move, if it has one here and that move is legal.
    pub fn choose(&self, referee: &mut Referee<'_>, position: &Position) -> Option<Move> {
        let call = self.calls[self.entries.choices[self.find(position)?] as usize].as_ref()?;
        referee.find(position, call, true)
    }

    /// No position first reached at this ply or later has an entry.
    pub fn last_ply(&self) -> Option<u32> {
        self.promise.last_ply(self.depth)
    }

    /// The promise in words.
    pub fn claim(&self) -> String {
        self.promise.sentence(&self.game)
    }

    /// The text of its start, unless it has several or none that is valid.
    pub fn position(&self) -> Option<String> {
        self.game
            .spell_only_start(&self.start.positions(&self.game).ok()?)
    }

    /// What the promise is about: the game, its parameters, and any start but the rules' own.
    pub fn heading(&self) -> String {
        let Setup { sets, moves } = &self.start;
        let position = (sets.len() > Setup::MOST_SETS_SHOWN)
            .then(|| self.position())
            .flatten();
        match printable(&position.unwrap_or_else(|| join(sets.iter().chain(moves), " "))) {
            start if start.is_empty() => self.game.header.heading(),
            start => format!("{}\nFrom {start}", self.game.header.heading()),
        }
    }

    /// The heading, and the text of the start if that has not given it.
    pub fn introduction(&self) -> String {
        match self
            .position()
            .filter(|_| self.start.sets.len() <= Setup::MOST_SETS_SHOWN)
        {
            Some(position) => format!("{}\nPosition: {position}", self.heading()),
            None => self.heading(),
        }
    }
}
