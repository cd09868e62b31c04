//! Pairs as squares such as `e2`, both as values and as indices.

use super::split_outside_brackets;
use crate::rules::model::game::{Board, Game};
use crate::rules::model::{Domain, Kind, Square, Vocabulary};

/// Such as `e2`, for a pair that counts from 1.
pub fn name(vocabulary: &Vocabulary, pair: [i64; 2]) -> Option<String> {
    let name = vocabulary.letters.square_at(pair, [1, 1])?.to_string();
    Square::read(&name).map(|_| name)
}

/// As [`Vocabulary::read`], and a pair may be written as a square.
pub fn read_value(vocabulary: &Vocabulary, domain: &Domain, text: &str) -> Result<i64, String> {
    vocabulary.read(domain, text).or_else(|cause| {
        let Some(origin) = vocabulary.origin(domain) else {
            return Err(cause);
        };
        let Some(square) = Square::read(text) else {
            return Err(if text.starts_with('(') {
                cause
            } else {
                format!("`{text}` is not a square")
            });
        };
        let value = vocabulary.letters.steps_to(square).and_then(|steps| {
            let [column, row] =
                [0, 1].map(|axis| i128::from(origin[axis]) + i128::from(steps[axis]));
            vocabulary.read(domain, &format!("({column},{row})")).ok()
        });
        value.ok_or_else(|| off_board(text))
    })
}

fn off_board(square: &str) -> String {
    format!("`{square}` is off the board")
}

/// The variable that the text after an array's name picks out, such as `[1,2]`, `[(1,2)]` or `[a2]`.
/// Gives nothing if there are too many indices or too few.
pub fn read_entry(
    game: &Game,
    array_number: usize,
    indices: &str,
) -> Result<Option<usize>, String> {
    let vocabulary = &game.header.vocabulary;
    let array = &game.arrays[array_number];
    let indices = split_outside_brackets(indices, |letter| ",[]".contains(letter));
    let mut indices = indices.filter(|index| !index.is_empty());
    let mut offset = 0;
    let mut axes = &array.axes[..];
    let read = |axis: &Domain, text: &str| {
        read_value(vocabulary, axis, text).map(|value| axis.ordinal(value).unwrap_or(0))
    };
    while let [axis, rest @ ..] = axes {
        let Some(index) = indices.next() else {
            return Ok(None);
        };
        let pair = index
            .strip_prefix('(')
            .and_then(|inner| inner.strip_suffix(')')?.split_once(','));
        let rows = rest
            .first()
            .filter(|rows| axis.kind == Kind::Integer && rows.kind == Kind::Integer);
        let own_axes = &axes[..if rows.is_some() { 2 } else { 1 }];
        let board = || Board::of(own_axes, vocabulary);
        let (place, used) = match (
            rows,
            pair,
            Square::read(index).and_then(|square| Some((square, board()?))),
        ) {
            (Some(rows), Some((column, row)), _) => {
                (read(axis, column)? * rows.size() + read(rows, row)?, 2)
            }
            (.., Some((square, board))) => {
                let entry = if own_axes.len() == axes.len() {
                    game.square_names().entry(array_number, square)
                } else {
                    board
                        .names(&vocabulary.letters)
                        .iter()
                        .position(|&name| name == Some(square))
                };
                (
                    entry.ok_or_else(|| off_board(index))? as u64,
                    own_axes.len(),
                )
            }
            _ if index.parse::<i64>().is_ok() && vocabulary.origin(axis).is_some() => {
                let Some(row) = indices.next() else {
                    return Ok(None);
                };
                (read(axis, &format!("({index},{row})"))?, 1)
            }
            _ => (read(axis, index)?, 1),
        };
        offset = offset * axes[..used].iter().map(Domain::size).product::<u64>() + place;
        axes = &axes[used..];
    }
    Ok(indices
        .next()
        .is_none()
        .then_some(array.variables.start + offset as usize))
}
