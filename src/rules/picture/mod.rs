//! A position as a picture: lines of text and grids of squares, for any game.

mod declared;
mod drawing;
mod from_view;

use std::collections::BTreeSet;

use crate::rules::model::game::{Game, Player, Position, Referee};
use crate::rules::model::view::GridStyle;

pub use drawing::outline;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture {
    pub panels: Vec<Panel>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Panel {
    Line(String),
    Grid(Grid),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Grid {
    /// From the top row down. There may be gaps.
    pub rows: Vec<Vec<Option<Square>>>,
    pub column_labels: Vec<String>,
    pub row_labels: Vec<String>,
    /// The places of the thin columns, and of the thin rows from the top.
    pub thin: [BTreeSet<usize>; 2],
    /// Who owns both ends of the columns, and of the rows.
    pub ends: [Option<Player>; 2],
    pub style: GridStyle,
}

impl Grid {
    /// A row or a column that has wrapped below 0 is simply outside.
    pub fn square(&self, row: usize, column: usize) -> Option<&Square> {
        self.rows.get(row)?.get(column)?.as_ref()
    }

    pub fn columns(&self) -> usize {
        self.column_labels.len()
    }

    /// Each square, with its row and its column.
    pub fn squares(&self) -> impl Iterator<Item = (usize, usize, &Square)> {
        self.rows.iter().enumerate().flat_map(|(row, squares)| {
            squares
                .iter()
                .enumerate()
                .filter_map(move |(column, square)| Some((row, column, square.as_ref()?)))
        })
    }

    /// Whether a square is part of the same piece as its neighbours to the left, right, top and bottom.
    pub fn joins(&self, row: usize, column: usize) -> [bool; 4] {
        let piece = |(row, column)| self.square(row, column).and_then(|square| square.piece);
        let neighbours = [
            (row, column.wrapping_sub(1)),
            (row, column + 1),
            (row.wrapping_sub(1), column),
            (row + 1, column),
        ];
        neighbours.map(|other| piece(other).is_some() && piece(other) == piece((row, column)))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Square {
    pub text: String,
    pub owner: Option<Player>,
    /// Empty, or out of play.
    pub dim: bool,
    /// The number that it shows, if it shows one.
    pub amount: Option<i64>,
    /// Squares with the same number were filled by one move.
    pub piece: Option<usize>,
}

/// Where a square is in a picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Spot {
    pub panel: usize,
    pub row: usize,
    pub column: usize,
}

impl Picture {
    /// By the game's `view`, or from its `state` declarations where it has none.
    pub fn of(referee: &mut Referee<'_>, position: &Position) -> Self {
        match &referee.game.view {
            Ok(panels) if !panels.is_empty() => from_view::picture(referee, panels, position),
            _ => declared::picture(referee.game, position),
        }
    }

    /// Every variable, whatever the `view` shows or hides.
    pub fn of_declarations(game: &Game, position: &Position) -> Self {
        declared::picture(game, position)
    }

    /// The last of one or more positions of a game. The earlier ones show which squares of a
    /// `joined` grid belong together, which the position alone may not say.
    pub fn of_history(referee: &mut Referee<'_>, history: &[Position]) -> Self {
        let mut picture = Self::of(referee, &history[history.len() - 1]);
        let is_joined = |picture: &Self, spot: Spot| matches!(&picture.panels[spot.panel], Panel::Grid(grid) if grid.style.joined);
        if !picture.squares().any(|(spot, _)| is_joined(&picture, spot)) {
            return picture;
        }
        let mut later = picture.clone();
        for (ply, position) in history.iter().enumerate().rev().skip(1).take(1000) {
            let earlier = Self::of(referee, position);
            for spot in earlier.changes(&later) {
                if is_joined(&later, spot)
                    && let Some(Panel::Grid(grid)) = picture.panels.get_mut(spot.panel)
                    && let Some(Some(square)) = grid
                        .rows
                        .get_mut(spot.row)
                        .and_then(|row| row.get_mut(spot.column))
                    && square.piece.is_none()
                    && !square.dim
                {
                    square.piece = Some(ply);
                    square.owner = square.owner.or(Some(position.turn()));
                }
            }
            later = earlier;
        }
        picture
    }

    pub fn square(&self, spot: Spot) -> Option<&Square> {
        let Panel::Grid(grid) = self.panels.get(spot.panel)? else {
            return None;
        };
        grid.square(spot.row, spot.column)
    }

    /// Each grid, with its place among the panels.
    pub fn grids(&self) -> impl Iterator<Item = (usize, &Grid)> {
        self.panels
            .iter()
            .enumerate()
            .filter_map(|(place, panel)| match panel {
                Panel::Grid(grid) => Some((place, grid)),
                Panel::Line(_) => None,
            })
    }

    pub fn squares(&self) -> impl Iterator<Item = (Spot, &Square)> {
        self.grids().flat_map(|(panel, grid)| {
            grid.squares()
                .map(move |(row, column, square)| (Spot { panel, row, column }, square))
        })
    }

    /// As `of_history`. Where moves are typed as `b3`, a board that only numbers its columns gets those letters.
    pub fn as_typed(referee: &mut Referee<'_>, history: &[Position]) -> Self {
        let mut picture = Self::of_history(referee, history);
        let letters = &referee.game.header.vocabulary.letters;
        let mut names_squares = || {
            let first = referee.first_moves(&history[0], 1).pop();
            let name = first
                .map(|played| referee.name(&history[0], &played))
                .unwrap_or_default();
            matches!(name.as_bytes(), [b'a'..=b'z', b'1'..=b'9', ..]) && !name.contains('(')
        };
        for panel in &mut picture.panels {
            if let Panel::Grid(grid) = panel
                && grid.rows.len() > 1
                && grid.columns() as u64 <= letters.count()
                && (1..)
                    .zip(&grid.column_labels)
                    .all(|(number, label)| label.parse() == Ok(number))
                && names_squares()
            {
                grid.column_labels = letters.clone().all().take(grid.columns()).collect();
            }
        }
        picture
    }

    /// The nearest square that `is_wanted` in a direction, given as steps right and down, or else the same square.
    pub fn neighbour(
        &self,
        from: Spot,
        (right, down): (isize, isize),
        is_wanted: impl Fn(Spot) -> bool,
    ) -> Spot {
        let distance = |to: Spot| {
            let rows = (to.panel as isize - from.panel as isize) * 10_000 + to.row as isize
                - from.row as isize;
            let columns = to.column as isize - from.column as isize;
            let (along, aside) = if right == 0 {
                (rows * down, columns.abs())
            } else {
                (columns * right, rows.abs())
            };
            (along > 0 && is_wanted(to)).then_some((along + 2 * aside, to))
        };
        self.squares()
            .filter_map(|(spot, _)| distance(spot))
            .min()
            .map_or(from, |(_, spot)| spot)
    }

    /// The squares that look different in `other`.
    pub fn changes(&self, other: &Picture) -> Vec<Spot> {
        let differs = |&(spot, square): &(Spot, &Square)| {
            other.square(spot).is_some_and(|theirs| theirs != square)
        };
        self.squares()
            .filter(differs)
            .map(|(spot, _)| spot)
            .collect()
    }
}

fn owner(value: i64) -> Option<Player> {
    Player::BOTH.get(value as usize).copied()
}
