//! Where the entries of an array stand, if it is a board.

use crate::model::graph::Bounds;
use crate::model::{Domain, Kind, Vocabulary};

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
            [leading @ .., columns, rows] if columns.kind == Kind::Integer && rows.kind == Kind::Integer => {
                let (columns, rows) = (Vec::from_iter(columns.values()), Vec::from_iter(rows.values()));
                let squares = (0..columns.len() * rows.len()).map(|at| (at / rows.len(), at % rows.len()));
                Some(Self { squares: squares.collect(), columns, rows, leading_axes: leading.len() })
            }
            [leading @ .., pairs] => {
                let pairs: Vec<[i64; 2]> = pairs
                    .values()
                    .map(|value| vocabulary.square(pairs.kind, value))
                    .collect::<Option<_>>()?;
                let [columns, rows] =
                    [0, 1].map(|axis| Bounds::hull(pairs.iter().map(|pair| Bounds::exactly(pair[axis]))));
                let area = columns.width().saturating_mul(rows.width());
                let place =
                    |pair: &[i64; 2]| ((pair[0] - columns.low) as usize, (pair[1] - rows.low) as usize);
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

    /// From the top row down, and from the left: each square's place in a layer, or nothing for a gap.
    pub fn lines(&self) -> Vec<Vec<Option<usize>>> {
        let mut lines = vec![vec![None; self.columns.len()]; self.rows.len()];
        for (entry, &(column, row)) in self.squares.iter().enumerate() {
            lines[self.rows.len() - 1 - row][column] = Some(entry);
        }
        lines
    }
}

/// The columns from `a` to `zz`.
pub const MOST_LETTERS: i64 = 26 * 27;

/// The name of a column, which counts from 1.
pub fn column_letters(column: i64) -> String {
    let letter = |place: i64| char::from(b'a' + (place % 26) as u8);
    let first = (column > 26).then(|| letter((column - 27) / 26));
    first.into_iter().chain([letter(column - 1)]).collect()
}
