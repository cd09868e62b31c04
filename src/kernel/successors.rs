//! What a search needs from a game: the children of a packed position, a batch at a time.

use super::{Label, Layout};
use crate::base::resources::MakeRoom;
use crate::rules::model::game::{Move, Player};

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
    pub fn from_bits(bits: u64) -> Self {
        [Self::Playing, Self::FirstWon, Self::SecondWon, Self::Drawn][(bits & 3) as usize]
    }
}

/// Children of one or more positions, each a record of words. A search uses it as a stack.
///
/// ```text
/// | label | hash | key ... |
/// ```
#[derive(Debug, Default)]
pub struct Batch {
    /// Those from `top` on mean nothing.
    pub words: Vec<u64>,
    pub top: usize,
    /// Whether each child is hashed, and first replaced by its least symmetric image unless it is slight.
    pub is_folded: bool,
    /// The move to each child, if this starts out as `Some`.
    pub moves: Option<Vec<Move>>,
}

impl Batch {
    /// Where the hash and the key stand in a record.
    pub const HASH: usize = 1;
    pub const KEY: usize = 2;

    /// The records so far, and `room` words after them.
    #[inline(always)]
    pub(super) fn split(&mut self, room: usize) -> (&[u64], &mut [u64]) {
        if self.words.len() < self.top + room {
            self.extend(room);
        }
        let (earlier, later) = self.words.split_at_mut(self.top);
        (earlier, &mut later[..room])
    }

    #[cold]
    fn extend(&mut self, room: usize) {
        let length = self.top + room + 256;
        self.words.make_room(length - self.words.len());
        self.words.resize(length, 0);
    }

    #[inline(always)]
    pub fn append(&mut self, records: &[u64]) {
        self.split(records.len()).1.copy_from_slice(records);
        self.top += records.len();
    }

    /// Adds a record, and gives it to be written.
    #[inline(always)]
    pub fn add_record(&mut self, words: usize) -> &mut [u64] {
        self.split(words);
        self.top += words;
        &mut self.words[self.top - words..self.top]
    }

    #[inline(always)]
    pub fn push(&mut self, label: Label, hash: u64, key: &[u64]) {
        let (_, record) = self.split(Self::KEY + key.len());
        record[..Self::KEY].copy_from_slice(&[label.0, hash]);
        record[Self::KEY..].copy_from_slice(key);
        self.top += Self::KEY + key.len();
    }

    /// Gives back the memory of a stack that has receded far.
    pub fn spare_room(&mut self) {
        self.words.truncate(self.top + (1 << 16));
        self.words.spare_room();
    }
}

pub trait Successors: Send {
    fn layout(&self) -> &Layout;

    /// The length of the cursor that `expand` needs.
    fn cursor_words(&self) -> usize;

    fn status(&mut self, key: &[u64]) -> Status;

    /// Adds some children of the unfinished position at `batch.words[parent..]`, and says whether
    /// there may be more. The cursor starts as zeros, and keeps the place between calls.
    fn expand(&mut self, parent: usize, cursor: &mut [u64], batch: &mut Batch) -> bool;

    /// Replaces a position by its least symmetric image, and says whether that exchanged the players.
    fn fold(&mut self, _key: &mut [u64]) -> bool {
        false
    }

    /// Where the game is played for points, those of a finished position: 1 for the least score, and 0
    /// for none.
    fn points(&mut self, _key: &[u64]) -> Option<i32> {
        None
    }

    fn counts_points(&self) -> bool {
        false
    }

    /// About how many word operations it takes to make one child.
    fn operations_for_a_child(&self) -> usize {
        0
    }

    /// How many propagations have run since this was last called.
    fn take_propagations(&mut self) -> u64;

    /// A generator of the same game, for another thread.
    fn duplicate(&self) -> Box<dyn Successors>;
}

#[derive(Clone, Copy, Debug)]
pub struct Child {
    /// Where its record starts.
    at: usize,
    pub status: Status,
    pub label: Label,
}

/// Walks through all the children of one position after another.
#[derive(Default)]
pub struct Walk {
    pub batch: Batch,
    pub children: Vec<Child>,
    cursor: Vec<u64>,
    words: usize,
    more: bool,
}

impl Walk {
    pub fn with_moves() -> Self {
        Self {
            batch: Batch {
                moves: Some(Vec::new()),
                ..Batch::default()
            },
            ..Self::default()
        }
    }

    pub fn start(&mut self, successors: &dyn Successors, key: &[u64]) {
        self.batch.top = 0;
        self.batch.push(Label(0), 0, key);
        self.cursor.clear();
        self.cursor.resize(successors.cursor_words(), 0);
        self.words = key.len();
        self.more = true;
    }

    /// Replaces the batch by the next one, if there is one.
    pub fn advance(&mut self, successors: &mut dyn Successors) -> bool {
        let stride = Batch::KEY + self.words;
        self.batch.top = stride;
        self.batch.moves.iter_mut().for_each(Vec::clear);
        let had_more = self.more;
        self.more = had_more && successors.expand(Batch::KEY, &mut self.cursor, &mut self.batch);
        self.children.clear();
        self.children
            .extend((stride..self.batch.top).step_by(stride).map(|at| {
                let label = Label(self.batch.words[at]);
                Child {
                    at,
                    status: label.status(),
                    label,
                }
            }));
        had_more
    }

    pub fn key(&self, child: &Child) -> &[u64] {
        &self.batch.words[child.at + Batch::KEY..][..self.words]
    }
}
