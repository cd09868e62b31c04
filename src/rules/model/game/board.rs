//! Where the entries of an array stand, if it is a board.

use crate::rules::model::graph::Bounds;
use crate::rules::model::{Domain, Kind, Letters, Square, Vocabulary};

/// A list of pairs that is spread more thinly than this is no board.
const MOST_SQUARES_FOR_EACH: u64 = 16;

/// The last axes of an array as columns and rows. They are two ranges, or one list of pairs.
#[derive(Clone, Debug)]
pub struct Board {
    pub columns: Vec<i64>,
    pub rows: Vec<i64>,
    /// For each entry of one layer, in order: the places of its column and its row.
    pub squares: Vec<(usize, usize)>,
    /// How many axes come before those. Each of their combinations is a layer.
    pub leading_axes: usize,
}

impl Board {
    pub fn of(axes: &[Domain], vocabulary: &Vocabulary) -> Option<Self> {
        match axes {
            [leading @ .., columns, rows]
                if columns.kind == Kind::Integer && rows.kind == Kind::Integer =>
            {
                let columns = Vec::from_iter(columns.values());
                let rows = Vec::from_iter(rows.values());
                let squares =
                    (0..columns.len() * rows.len()).map(|at| (at / rows.len(), at % rows.len()));
                Some(Self {
                    squares: squares.collect(),
                    columns,
                    rows,
                    leading_axes: leading.len(),
                })
            }
            [leading @ .., pairs] => {
                let pairs: Vec<[i64; 2]> = pairs
                    .values()
                    .map(|value| vocabulary.square(pairs.kind, value))
                    .collect::<Option<_>>()?;
                let [columns, rows] = [0, 1]
                    .map(|axis| Bounds::hull(pairs.iter().map(|pair| Bounds::exactly(pair[axis]))));
                let area = columns.width().saturating_mul(rows.width());
                let place = |pair: &[i64; 2]| {
                    (
                        (pair[0] - columns.low) as usize,
                        (pair[1] - rows.low) as usize,
                    )
                };
                (area <= MOST_SQUARES_FOR_EACH * pairs.len() as u64).then(|| Self {
                    columns: (columns.low..=columns.high).collect(),
                    rows: (rows.low..=rows.high).collect(),
                    squares: pairs.iter().map(place).collect(),
                    leading_axes: leading.len(),
                })
            }
            [] => None,
        }
    }

    /// The square in a column and a row, by their indices. Those count from 1, or from the least if that is lower.
    /// Indices with gaps, or that are past the alphabet, are counted instead.
    pub fn name(&self, letters: &Letters, column: usize, row: usize) -> Option<Square> {
        let steps = |indices: &[i64], place: usize| {
            let first = indices[0];
            let is_plain = (1..=26).contains(&first)
                && indices[indices.len() - 1] - first + 1 == indices.len() as i64;
            place as u64 + if is_plain { first as u64 - 1 } else { 0 }
        };
        letters.square(steps(&self.columns, column), steps(&self.rows, row))
    }

    /// That of each entry of one layer.
    pub fn names(&self, letters: &Letters) -> Vec<Option<Square>> {
        self.squares
            .iter()
            .map(|&(column, row)| self.name(letters, column, row))
            .collect()
    }

    /// From the top row down, and from the left: each square's place in a layer, or nothing for a gap.
    pub fn lines(&self) -> Vec<Vec<Option<usize>>> {
        let mut lines = vec![vec![None; self.columns.len()]; self.rows.len()];
        for (entry, &(column, row)) in self.squares.iter().enumerate() {
            lines[self.rows.len() - 1 - row][column] = Some(entry);
        }
        lines
    }
}
