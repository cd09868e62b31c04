//! The policy table, its file and its checker. Nothing here uses the kernel or a solver, so a
//! fault in those cannot vouch for itself.

mod entries;
mod file;
mod keys;
mod verify;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use entries::Entries;
pub use file::is_policy;
#[cfg(any(test, fuzzing))]
pub use file::seal;
pub use verify::Verification;

use crate::error::Result;
use crate::lang::Source;
use crate::model::Model;
use crate::model::game::{Call, Game, Move, Player, Position, Referee, Setup, Threshold};
use crate::text::counted;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Guarantee {
    Win,
    /// A draw or better.
    Draw,
}

/// What a policy claims.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Promise {
    pub side: Player,
    pub guarantee: Guarantee,
    /// It wins within this many plies, or does not lose within them.
    pub horizon: Option<u32>,
    /// An opening policy holds only the moves of this many plies.
    pub depth: Option<u32>,
}

impl Promise {
    /// No position first reached at this ply or later has an entry.
    pub fn last_ply(&self) -> Option<u32> {
        self.horizon.into_iter().chain(self.depth).min()
    }
}

/// All that a policy file holds but its table.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Description {
    name: String,
    rules: String,
    parameters: Vec<(String, String)>,
    start: Setup,
    threshold: Option<Threshold>,
    #[serde(flatten)]
    promise: Promise,
}

impl Description {
    fn compile(&self) -> Result<Arc<Game>> {
        let game =
            Model::compile_with_text(&Source::new(&self.name, &self.rules), &self.parameters)?.into_game()?;
        self.threshold.map_or(Ok(game.clone()), |threshold| game.with_threshold(threshold))
    }
}

/// One side's move in each position that it can meet.
#[derive(Clone, Debug)]
pub struct Policy {
    pub game: Arc<Game>,
    pub start: Setup,
    pub promise: Promise,
    entries: Entries,
    /// The table's moves, parsed. One that names no family of the game is `None`.
    calls: Vec<Option<Call>>,
}

impl Policy {
    pub fn new(game: Arc<Game>, start: Setup, promise: Promise, mut entries: Entries) -> Self {
        entries.sort();
        let calls = entries.moves.iter().map(|text| Call::parse(&game, text).ok()).collect();
        Self { game, start, promise, entries, calls }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// A position, and its move in full form.
    pub fn entry(&self, index: usize) -> (Position, &str) {
        (
            self.entries.position(index, self.promise.side),
            &self.entries.moves[self.entries.choices[index] as usize],
        )
    }

    pub fn find(&self, position: &Position) -> Option<usize> {
        self.entries.find(position).filter(|_| position.turn() == self.promise.side)
    }

    /// The table's move, if it has one here and that move is legal.
    pub fn choose(&self, referee: &mut Referee<'_>, position: &Position) -> Option<Move> {
        let call = self.calls[self.entries.choices[self.find(position)?] as usize].as_ref()?;
        referee.find(position, call, true)
    }

    /// The promise in words, such as "Red wins within 9 plies".
    pub fn claim(&self) -> String {
        let side = self.game.player_name(self.promise.side);
        if let Some((threshold, _)) = &self.game.threshold {
            let within = threshold
                .horizon
                .map(|plies| format!(" after at most {}", counted(plies, "ply")))
                .unwrap_or_default();
            let verb = if self.promise.side == Player::First {
                "forces a score of at least"
            } else {
                "keeps the score below"
            };
            return format!("{side} {verb} {}{within}", threshold.score);
        }
        match (self.promise.guarantee, self.promise.horizon.map(|plies| counted(plies, "ply"))) {
            (Guarantee::Win, None) => format!("{side} wins"),
            (Guarantee::Win, Some(plies)) => format!("{side} wins within {plies}"),
            (Guarantee::Draw, None) => format!("{side} never loses"),
            (Guarantee::Draw, Some(plies)) => format!("{side} does not lose within {plies}"),
        }
    }
}
