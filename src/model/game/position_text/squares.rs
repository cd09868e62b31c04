//! Pairs as squares such as `e2`, both as values and as indices.

use super::split_outside_brackets;
use crate::model::game::Array;
use crate::model::{Domain, Kind, NONE, Vocabulary};

/// The pair that `a1` stands for, if the domain holds pairs. It is `(1,1)` unless some lie below that.
pub fn origin(domain: &Domain, vocabulary: &Vocabulary) -> Option<[i64; 2]> {
    let values = matches!(domain.kind, Kind::Member(_)).then(|| domain.values())?;
    let mut pairs = values.filter(|&value| value != NONE).map(|value| vocabulary.square(domain.kind, value));
    let first = pairs.next()??;
    let least = pairs
        .try_fold(first, |least, pair| pair.map(|pair| [0, 1].map(|axis| least[axis].min(pair[axis]))))?;
    Some(if least.iter().all(|&part| part >= 1) { [1, 1] } else { least })
}

/// Such as `e2`, for a pair that counts from 1.
pub fn name([column, row]: [i64; 2]) -> Option<String> {
    (1..=26).contains(&column).then(|| format!("{}{row}", char::from(b'a' + column as u8 - 1)))
}

/// How many columns and rows a square such as `e2` lies from `a1`.
fn steps(text: &str) -> Option<[u32; 2]> {
    let row = text.strip_prefix(|letter: char| letter.is_ascii_alphabetic())?;
    let row: u32 = row.parse().ok().filter(|_| !row.starts_with('+'))?;
    Some([u32::from(text.as_bytes()[0].to_ascii_lowercase() - b'a'), row.checked_sub(1)?])
}

/// As [`Vocabulary::read`], and a pair may be written as a square.
pub fn read_value(vocabulary: &Vocabulary, domain: &Domain, text: &str) -> Result<i64, String> {
    vocabulary.read(domain, text).or_else(|cause| {
        let by_square = steps(text).zip(origin(domain, vocabulary)).and_then(|(steps, origin)| {
            let [column, row] = [0, 1].map(|axis| i128::from(origin[axis]) + i128::from(steps[axis]));
            vocabulary.read(domain, &format!("({column},{row})")).ok()
        });
        by_square.ok_or(cause)
    })
}

/// The variable that the text after an array's name picks out, such as `[1,2]`, `[(1,2)]` or `[a2]`.
/// Gives nothing if there are too many indices or too few.
pub fn read_entry(vocabulary: &Vocabulary, array: &Array, indices: &str) -> Result<Option<usize>, String> {
    let indices = split_outside_brackets(indices, |letter| ",[]".contains(letter));
    let (mut indices, mut offset) = (indices.filter(|index| !index.is_empty()), 0);
    let mut axes = &array.axes[..];
    let read = |axis: &Domain, text: &str| {
        read_value(vocabulary, axis, text).map(|value| axis.ordinal(value).unwrap_or(0))
    };
    while let [axis, rest @ ..] = axes {
        let Some(index) = indices.next() else { return Ok(None) };
        let pair = index.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')?.split_once(','));
        let rows = rest.first().filter(|rows| axis.kind == Kind::Integer && rows.kind == Kind::Integer);
        let ordinals = match (rows, pair, steps(index)) {
            (Some(rows), Some((column, row)), _) => vec![read(axis, column)?, read(rows, row)?],
            (Some(rows), _, Some([column, row]))
                if u64::from(column) < axis.size() && u64::from(row) < rows.size() =>
            {
                vec![column.into(), row.into()]
            }
            (Some(_), _, Some(_)) => return Err(format!("`{index}` is off the board")),
            _ if index.parse::<i64>().is_ok() && origin(axis, vocabulary).is_some() => {
                let Some(row) = indices.next() else { return Ok(None) };
                vec![read(axis, &format!("({index},{row})"))?]
            }
            _ => vec![read(axis, index)?],
        };
        offset =
            axes.iter().zip(&ordinals).fold(offset, |offset, (axis, ordinal)| offset * axis.size() + ordinal);
        axes = &axes[ordinals.len()..];
    }
    Ok(indices.next().is_none().then_some(array.variables.start + offset as usize))
}
