//! The rows of one relation, in the order in which they came, with indexes for joins.

use std::hash::Hasher;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHasher};

use crate::base::resources::poll_limits;
use crate::rules::gdl::syntax::Word;

pub type Rows = IndexSet<Box<[Word]>, FxBuildHasher>;

#[derive(Clone, Default)]
pub struct Extension {
    pub rows: Rows,
    indexes: Vec<Index>,
}

#[derive(Clone)]
struct Index {
    columns: Vec<usize>,
    /// By a hash of those columns, so a row that is found must still be compared.
    rows: FxHashMap<u64, Vec<u32>>,
    filed: usize,
}

fn hash(words: impl Iterator<Item = Word>) -> u64 {
    let mut hasher = FxHasher::default();
    for word in words {
        std::hash::Hash::hash(&word, &mut hasher);
    }
    hasher.finish()
}

impl Extension {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Word]> + Clone {
        self.rows.iter().map(|row| &**row)
    }

    /// Makes an index on some columns, or brings it up to date, and gives its number.
    pub fn index(&mut self, columns: Vec<usize>) -> usize {
        let number = self
            .indexes
            .iter()
            .position(|index| index.columns == columns)
            .unwrap_or_else(|| {
                self.indexes.push(Index {
                    columns,
                    rows: FxHashMap::default(),
                    filed: 0,
                });
                self.indexes.len() - 1
            });
        let index = &mut self.indexes[number];
        for row in index.filed..self.rows.len() {
            poll_limits(2);
            let key = hash(index.columns.iter().map(|&column| self.rows[row][column]));
            index.rows.entry(key).or_default().push(row as u32);
        }
        index.filed = self.rows.len();
        number
    }

    /// The numbers, in order, of some rows that include all with `value` in each column of an index.
    pub fn candidates(&self, index: usize, value: impl Fn(usize) -> Word) -> &[u32] {
        let Index { columns, rows, .. } = &self.indexes[index];
        rows.get(&hash(columns.iter().map(|&column| value(column))))
            .map_or(&[], Vec::as_slice)
    }
}
