//! What the one search needs to know of a kind of game. A family brings its own keys, bounds and order
//! of moves, and no loop.

mod any_game;
mod claim_prover;
mod claims;
mod gains;
mod packings;

pub use any_game::AnyGame;
pub use claim_prover::ClaimProver;
pub use claims::Claims;
pub use gains::{Gained, Gains};
pub use packings::{Lot, Packings};

use super::engines::Searchable;
use super::learning::Subject;
use super::score::{Mark, Score};
use crate::kernel::Batch;
use crate::rules::model::game::Player;

/// A position is a record: a label, a hash, a key, and whatever else the family keeps.
pub trait Family: Send + 'static {
    /// Whether play can circle in any of its games.
    #[inline(always)]
    fn may_circle(&self) -> bool {
        false
    }

    /// The same game, for another thread or engine.
    fn sibling(&self) -> Box<dyn Searchable>;

    fn key_words(&self) -> usize;

    /// The words of a record.
    fn stride(&self) -> usize;

    /// The length of the cursor that `expand` needs.
    fn cursor_words(&self) -> usize;

    /// The player to move, as the key names the players.
    fn turn(&self, key: &[u64]) -> Player;

    /// Adds the record of an unfinished position, and gives its evident mark from the first player's side.
    fn open(&mut self, key: &[u64], batch: &mut Batch) -> Mark;

    /// Adds some children of the record at `parent`, and says whether there may be more. The mover is
    /// out to reach `goal`, and children that evidently cannot change whether it does may be left out.
    fn expand(&mut self, parent: usize, goal: Score, cursor: &mut [u64], batch: &mut Batch)
    -> bool;

    /// What is known of a child without searching, from the side of its parent's first player.
    fn evident(&mut self, record: &[u64]) -> Option<Mark>;

    /// A record's mark as the table keeps it, where that serves all the records with its key.
    #[inline(always)]
    fn stored(&self, _record: &[u64], mark: Mark) -> Mark {
        mark
    }

    /// What the table's mark for its key says of a record.
    #[inline(always)]
    fn recalled(&self, _record: &[u64], mark: Mark) -> Mark {
        mark
    }

    /// What there is to learn from. Gives nothing where the family's own order of moves is better.
    fn subject(&self) -> Option<Subject> {
        None
    }

    /// The part of a record's score that its key leaves out, for the first player.
    fn lead(&self, _record: &[u64]) -> Score {
        0
    }

    /// How many propagations have run since this was last called.
    fn take_propagations(&mut self) -> u64;
}
