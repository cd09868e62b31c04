//! The table of a policy: keys, each with one move.

use indexmap::IndexSet;

use super::keys::KeyFormat;
use crate::base::resources::{MakeRoom, memory, poll_limits};
use crate::rules::model::game::{Game, Player, Position};

#[derive(Clone, Debug)]
pub struct Entries {
    pub(super) format: KeyFormat,
    /// One after another. They are valid, and within a [`super::Policy`] they ascend.
    pub(super) keys: Vec<u8>,
    /// For each key, an index into `moves`.
    pub(super) choices: Vec<u32>,
    pub(super) moves: IndexSet<String>,
}

impl Entries {
    pub fn new(game: &Game) -> Self {
        Self {
            format: KeyFormat::new(game),
            keys: Vec::new(),
            choices: Vec::new(),
            moves: IndexSet::new(),
        }
    }

    /// Adds a position that has no entry yet, with its move in full form.
    pub fn push(&mut self, position: &Position, played: String) {
        self.keys.make_room(self.format.bytes);
        self.choices.make_room(1);
        self.format.write(position, &mut self.keys);
        self.choices.push(self.moves.insert_full(played).0 as u32);
    }

    pub fn len(&self) -> usize {
        self.choices.len()
    }

    pub(super) fn key(&self, index: usize) -> &[u8] {
        &self.keys[index * self.format.bytes..][..self.format.bytes]
    }

    pub(super) fn position(&self, index: usize, turn: Player) -> Position {
        self.format
            .read(self.key(index), turn)
            .expect("keys are checked when they are read from a file")
    }

    pub(super) fn sort(&mut self) {
        if (0..self.len()).is_sorted_by_key(|index| self.key(index)) {
            return;
        }
        memory::need(self.keys.len() + 8 * self.len());
        let mut order: Vec<u32> = (0..self.len() as u32).collect();
        order.sort_unstable_by_key(|&index| {
            poll_limits(1);
            self.key(index as usize)
        });
        let mut keys = Vec::with_capacity(self.keys.len());
        let mut choices = Vec::with_capacity(self.len());
        for index in order {
            poll_limits(2);
            keys.extend(self.key(index as usize));
            choices.push(self.choices[index as usize]);
        }
        self.keys = keys;
        self.choices = choices;
    }

    pub(super) fn find(&self, position: &Position) -> Option<usize> {
        let mut key = Vec::with_capacity(self.format.bytes);
        self.format.write(position, &mut key);
        let mut range = 0..self.len();
        while !range.is_empty() {
            let middle = range.start + range.len() / 2;
            match self.key(middle).cmp(&key) {
                std::cmp::Ordering::Equal => return Some(middle),
                std::cmp::Ordering::Less => range.start = middle + 1,
                std::cmp::Ordering::Greater => range.end = middle,
            }
        }
        None
    }
}
