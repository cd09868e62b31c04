//! What a search needs from a game: the children of a packed position, a batch at a time.

use super::Layout;
use crate::model::game::{Move, Player};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Playing = 0,
    FirstWon = 1,
    SecondWon = 2,
    Drawn = 3,
}

impl Status {
    pub fn ended(winner: Option<Player>) -> Self {
        match winner {
            Some(Player::First) => Self::FirstWon,
            Some(Player::Second) => Self::SecondWon,
            None => Self::Drawn,
        }
    }

    /// Reads the lowest two bits.
    #[inline]
    pub(super) fn from_bits(bits: u64) -> Self {
        [Self::Playing, Self::FirstWon, Self::SecondWon, Self::Drawn][(bits & 3) as usize]
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Child {
    /// Where its position starts in [`Batch::keys`].
    pub at: usize,
    pub status: Status,
    /// Higher is worth trying first.
    pub order: u64,
    /// Whether folding exchanged the players. The status is from before that.
    pub is_swapped: bool,
}

impl Child {
    /// By `prefer`, then by mobility, then as declared:
    ///
    /// ```text
    /// | preference: 20 bits | mobility: 16 bits | action, reversed: 24 bits |
    /// ```
    #[inline]
    pub fn order(preference: u64, mobility: u64, action: usize) -> u64 {
        preference << 40 | mobility << 24 | (0xff_ffff - action as u64)
    }
}

/// Children of one or more positions. A search uses it as a stack.
#[derive(Debug, Default)]
pub struct Batch {
    pub keys: Vec<u64>,
    pub children: Vec<Child>,
    /// Whether each child is replaced by its least symmetric image.
    pub is_folded: bool,
    /// The move to each child, if this starts out as `Some`.
    pub moves: Option<Vec<Move>>,
}

pub trait Successors: Send {
    fn layout(&self) -> &Layout;

    /// The length of the cursor that `expand` needs.
    fn cursor_words(&self) -> usize;

    fn status(&mut self, key: &[u64]) -> Status;

    /// Adds some children of the unfinished position at `batch.keys[parent..]`, and says whether
    /// there may be more. The cursor starts as zeros, and keeps the place between calls.
    fn expand(&mut self, parent: usize, cursor: &mut [u64], batch: &mut Batch) -> bool;

    /// Replaces a position by its least symmetric image, and says whether that exchanged the players.
    fn fold(&mut self, _key: &mut [u64]) -> bool {
        false
    }

    /// How many propagations have run since this was last called.
    fn take_propagations(&mut self) -> u64;

    /// A generator of the same game, for another thread.
    fn duplicate(&self) -> Box<dyn Successors>;
}

/// Walks through all the children of one position after another.
#[derive(Default)]
pub struct Walk {
    pub batch: Batch,
    cursor: Vec<u64>,
    words: usize,
    more: bool,
}

impl Walk {
    pub fn with_moves() -> Self {
        Self { batch: Batch { moves: Some(Vec::new()), ..Batch::default() }, ..Self::default() }
    }

    pub fn start(&mut self, successors: &dyn Successors, key: &[u64]) {
        self.batch.keys.clear();
        self.batch.keys.extend(key);
        self.cursor.clear();
        self.cursor.resize(successors.cursor_words(), 0);
        (self.words, self.more) = (key.len(), true);
    }

    /// Replaces the batch by the next one, if there is one.
    pub fn advance(&mut self, successors: &mut dyn Successors) -> bool {
        self.batch.keys.truncate(self.words);
        self.batch.children.clear();
        self.batch.moves.iter_mut().for_each(Vec::clear);
        let had_more = self.more;
        self.more = had_more && successors.expand(0, &mut self.cursor, &mut self.batch);
        had_more
    }

    pub fn key(&self, child: &Child) -> &[u64] {
        &self.batch.keys[child.at..][..self.words]
    }
}
