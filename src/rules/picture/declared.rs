//! Draws a position from the `state` declarations alone.
//!
//! An array's last two indices are its column and its row, counted from the bottom left, except
//! that an index with names, such as `player`, always runs down the side. A last index that is
//! a pair is a column and a row too.

use super::{Grid, Panel, Picture, Square, owner};
use crate::base::text::join;
use crate::rules::model::game::{Array, Board, Game, Position};
use crate::rules::model::{Domain, Kind, NONE};

/// The entries of one array that are drawn. More would not be read.
const MOST_ENTRIES: usize = 10_000;

pub fn picture(game: &Game, position: &Position) -> Picture {
    let (plain, arrays): (Vec<&Array>, Vec<&Array>) = game.arrays[1..]
        .iter()
        .partition(|array| array.axes.is_empty());
    let mut panels = Vec::new();
    for array in arrays.iter().filter(|array| !array.variables.is_empty()) {
        let board = Board::of(&array.axes, &game.header.vocabulary);
        let pairs = board
            .as_ref()
            .filter(|board| board.leading_axes + 1 == array.axes.len());
        let leading = array
            .axes
            .len()
            .saturating_sub(if pairs.is_some() { 1 } else { 2 });
        let slice = array.axes[leading..]
            .iter()
            .map(|axis| axis.size() as usize)
            .product::<usize>();
        if array.variables.len() > MOST_ENTRIES {
            panels.push(Panel::Line(format!(
                "{}: {} entries, too many to draw",
                array.name,
                array.variables.len()
            )));
            continue;
        }
        for first in array.variables.clone().step_by(slice) {
            let fixed = array.axes.iter().zip(game.indices(first)).take(leading);
            let fixed = join(
                fixed.map(|(axis, index)| game.header.vocabulary.spell(axis.kind, index)),
                ",",
            );
            if leading > 0 {
                panels.push(Panel::Line(format!("{}[{fixed}]", array.name)));
            } else if arrays.len() > 1 || (array.axes.len() == 1 && pairs.is_none()) {
                panels.push(Panel::Line(array.name.clone()));
            }
            let values = &position.0[first..first + slice];
            panels.push(Panel::Grid(match &board {
                Some(board) => board_grid(game, array, board, values),
                None => grid(game, array, &array.axes[leading..], values),
            }));
        }
    }
    let values = plain.iter().map(|array| {
        format!(
            "{} = {}",
            array.name,
            game.spell_value(array.variables.start, position.0[array.variables.start])
        )
    });
    panels.extend(
        values
            .collect::<Vec<_>>()
            .chunks(3)
            .map(|line| Panel::Line(line.join("   "))),
    );
    Picture { panels }
}

fn grid(game: &Game, array: &Array, axes: &[Domain], values: &[i64]) -> Grid {
    let labels = |axis: &Domain| {
        axis.values()
            .map(|index| game.header.vocabulary.spell(axis.kind, index))
            .collect::<Vec<_>>()
    };
    let square = |index: usize| Some(square(game, &array.domain, values[index]));
    let first = labels(&axes[0]);
    let second = axes.get(1).map_or(vec![String::new()], labels);
    let outer = first.len();
    let inner = second.len();
    if axes.len() == 2 && axes[0].kind != Kind::Integer {
        let rows = (0..outer)
            .map(|row| {
                (0..inner)
                    .map(|column| square(row * inner + column))
                    .collect()
            })
            .collect();
        return Grid {
            rows,
            column_labels: second,
            row_labels: first,
            ..Grid::default()
        };
    }
    let rows = (0..inner)
        .rev()
        .map(|row| {
            (0..outer)
                .map(|column| square(column * inner + row))
                .collect()
        })
        .collect();
    Grid {
        rows,
        column_labels: first,
        row_labels: second.into_iter().rev().collect(),
        ..Grid::default()
    }
}

fn board_grid(game: &Game, array: &Array, board: &Board, values: &[i64]) -> Grid {
    let square =
        |entry: Option<usize>| entry.map(|entry| square(game, &array.domain, values[entry]));
    let by_indices =
        || [&board.columns, &board.rows].map(|axis| axis.iter().map(i64::to_string).collect());
    let [column_labels, mut row_labels] =
        labels_as_in_moves(game, board).unwrap_or_else(by_indices);
    row_labels.reverse();
    Grid {
        rows: board
            .lines()
            .into_iter()
            .map(|line| line.into_iter().map(square).collect())
            .collect(),
        column_labels,
        row_labels,
        ..Grid::default()
    }
}

/// The letters and the numbers of the squares' names, unless a view gives those, or moves number the columns.
fn labels_as_in_moves(game: &Game, board: &Board) -> Option<[Vec<String>; 2]> {
    let has_view = game.view.as_ref().is_ok_and(|panels| !panels.is_empty());
    if has_view || game.has_column_moves() {
        return None;
    }
    let name = |column, row| board.name(&game.header.vocabulary.letters, column, row);
    let columns = (0..board.columns.len()).map(|column| Some(name(column, 0)?.column_name()));
    let rows = (0..board.rows.len()).map(|row| Some(name(0, row)?.number.to_string()));
    Some([
        columns.collect::<Option<_>>()?,
        rows.collect::<Option<_>>()?,
    ])
}

fn square(game: &Game, domain: &Domain, value: i64) -> Square {
    let text = |text: &str| Square {
        text: text.to_owned(),
        ..Square::default()
    };
    let empty = Square {
        dim: true,
        ..text("·")
    };
    match domain.kind {
        Kind::Integer => Square {
            amount: Some(value),
            dim: value == 0,
            ..text(&value.to_string())
        },
        Kind::Boolean if value != 0 => text("■"),
        Kind::Member(_) if value != NONE => {
            let name = game.header.vocabulary.spell(domain.kind, value);
            if ["empty", "blank", "free", "vacant"].contains(&name.to_lowercase().as_str()) {
                return empty;
            }
            Square {
                owner: owner(value).filter(|_| domain.kind == Kind::PLAYER),
                ..text(&abbreviation(game, domain, &name))
            }
        }
        _ => empty,
    }
}

/// The start of a name, as short as keeps all the domain's names apart.
fn abbreviation(game: &Game, domain: &Domain, name: &str) -> String {
    let names = domain
        .values()
        .filter(|&value| value != NONE)
        .filter_map(|value| game.header.vocabulary.word(domain.kind, value));
    let tells_apart = |&length: &usize| {
        let mut seen = std::collections::HashSet::new();
        names
            .clone()
            .all(|name| seen.insert(name.chars().take(length).collect::<String>()))
    };
    name.chars()
        .take((1..=3).find(tells_apart).unwrap_or(usize::MAX))
        .collect()
}
