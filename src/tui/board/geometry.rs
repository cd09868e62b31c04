//! Where the squares and labels of a grid stand, in cells. A cell is about twice as tall as it is wide.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use super::pieces::Piece;
use crate::base::text::printable;
use crate::rules::model::view::Surface;
use crate::rules::picture::Grid;
use crate::tui::theme::{self, Theme};

/// What is only text does not grow, so its squares stay small.
const TALLEST_FOR_TEXT: usize = 3;
const WIDEST_TEXT: usize = 24;

#[derive(Clone, Copy)]
pub struct Scale {
    height: usize,
    /// Whether to give up a column or two of each square.
    is_narrow: bool,
    style: Style,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Painted,
    /// With lines between the squares.
    Ruled,
    Bare,
}

impl Scale {
    /// From the largest down.
    pub fn all(theme: Theme) -> Vec<Self> {
        let scale = |height, is_narrow, style| Self {
            height,
            is_narrow,
            style,
        };
        if theme.paints() {
            (1..=9)
                .rev()
                .flat_map(|height| {
                    [false, true].map(|narrow| scale(height, narrow, Style::Painted))
                })
                .collect()
        } else {
            vec![
                scale(3, false, Style::Ruled),
                scale(1, false, Style::Ruled),
                scale(1, true, Style::Bare),
            ]
        }
    }
}

pub struct Geometry<'a> {
    pub grid: &'a Grid,
    /// Its width and height, with the labels.
    pub size: [usize; 2],
    /// The start and the length of each column, and of each row.
    tracks: [Vec<(usize, usize)>; 2],
    /// The width and height of a square that is not thin.
    pub square: [usize; 2],
    /// The cells round the squares, on each side, that belong to the board.
    rim: [usize; 2],
    /// Whether the squares start half a cell down, so that one of an even height has a middle line for text.
    pub is_lowered: bool,
    pub is_ruled: bool,
}

fn widest<'t>(texts: impl IntoIterator<Item = &'t String>) -> usize {
    texts
        .into_iter()
        .map(|text| text.width())
        .max()
        .unwrap_or(0)
        .min(WIDEST_TEXT)
}

impl<'a> Geometry<'a> {
    pub fn new(grid: &'a Grid, scale: Scale) -> Self {
        let is_painted = scale.style == Style::Painted;
        let style = grid.style;
        let has_thin = grid.thin.iter().any(|thin| !thin.is_empty());
        let square = square_size(grid, scale);
        let is_ruled = scale.style == Style::Ruled
            && Self::is_board(grid)
            && !(has_thin || style.slant || style.joined || style.surface == Surface::Points);
        let has_bowls = is_painted && style.surface == Surface::Bowls;
        let is_lowered = is_painted && square[1].is_multiple_of(2) && !has_thin && !has_bowls;
        let has_ends = style.slant && grid.ends.iter().any(Option::is_some);
        let rim = match () {
            () if is_ruled => [1, 1],
            () if is_painted && style.slant && (has_ends || square[1] > 1) => [2, 1],
            () if has_ends => [1, 1],
            () => [0, 0],
        };
        let margin = widest(&grid.row_labels);
        let has_heading = widest(&grid.column_labels) > 0;
        let origin = [
            margin + usize::from(margin > 0),
            usize::from(has_heading && style.down),
        ];
        let counts = [grid.columns(), grid.rows.len()];
        let thin = [if square[1] > 2 { 2 } else { 1 }, 1];
        let tracks = [0, 1].map(|axis| {
            let mut next = origin[axis] + rim[axis];
            Vec::from_iter((0..counts[axis]).map(|place| {
                let length = if grid.thin[axis].contains(&place) {
                    thin[axis]
                } else {
                    square[axis]
                };
                let start = next;
                next += length + usize::from(is_ruled);
                (start, length)
            }))
        });
        let end = |axis: usize| {
            tracks[axis]
                .last()
                .map_or(0, |(start, length)| start + length + rim[axis])
        };
        let height = end(1) + usize::from(is_lowered) + usize::from(has_heading && !style.down);
        let mut geometry = Self {
            grid,
            size: [0, height],
            tracks,
            square,
            rim,
            is_lowered,
            is_ruled,
        };
        let rights = grid.squares().map(|(row, column, _)| {
            let (start, length) = geometry.tracks[0][column];
            start + length + geometry.shift(row)
        });
        geometry.size[0] = rights.max().map_or(0, |right| right + rim[0]);
        geometry
    }

    /// As against a heap of counters, or a row of numbers.
    pub fn is_board(grid: &Grid) -> bool {
        grid.rows.len() > 1 && grid.squares().count() == grid.rows.len() * grid.columns()
            || widest(&grid.row_labels) > 0
    }

    pub fn area(&self) -> Rect {
        Rect::new(0, 0, self.size[0] as u16, self.size[1] as u16)
    }

    /// How far a slanted row is moved to the right.
    fn shift(&self, row: usize) -> usize {
        let steps = if self.grid.style.down {
            row
        } else {
            self.grid.rows.len() - 1 - row
        };
        if self.grid.style.slant {
            steps * self.square[0] / 2
        } else {
            0
        }
    }

    pub fn place(&self, row: usize, column: usize) -> Rect {
        let (x, width) = self.tracks[0][column];
        let (y, height) = self.tracks[1][row];
        Rect::new(
            (x + self.shift(row)) as u16,
            y as u16,
            width as u16,
            height as u16,
        )
    }

    /// The line of a square that holds its text.
    pub fn middle(&self, row: usize, column: usize) -> Rect {
        let place = self.place(row, column);
        Rect {
            y: place.y + (place.height - u16::from(!self.is_lowered)) / 2,
            height: 1,
            ..place
        }
    }

    pub fn is_thin(&self, row: usize, column: usize) -> bool {
        self.grid.thin[0].contains(&column) || self.grid.thin[1].contains(&row)
    }

    pub fn write_labels(&self, buffer: &mut Buffer) {
        let Some(last) = self
            .grid
            .rows
            .len()
            .checked_sub(1)
            .filter(|_| self.size[0] > 0)
        else {
            return;
        };
        let mut write = |x: usize, y: u16, label: &str| {
            if x < self.size[0] && !label.is_empty() {
                buffer.set_stringn(x as u16, y, printable(label), WIDEST_TEXT, theme::FAINT);
            }
        };
        let (row, y) = if self.grid.style.down {
            (0, 0)
        } else {
            (last, self.size[1] as u16 - 1)
        };
        for (column, label) in self.grid.column_labels.iter().enumerate() {
            let place = self.place(row, column);
            write(
                (2 * usize::from(place.x) + usize::from(place.width)).saturating_sub(label.width())
                    / 2,
                y,
                label,
            );
        }
        for (row, label) in self.grid.row_labels.iter().enumerate() {
            let line = self.middle(row, 0);
            write(
                usize::from(line.x).saturating_sub(self.rim[0] + 1 + label.width()),
                line.y,
                label,
            );
        }
    }
}

fn square_size(
    grid: &Grid,
    Scale {
        height,
        is_narrow,
        style,
    }: Scale,
) -> [usize; 2] {
    let is_painted = style == Style::Painted;
    let texts = grid
        .squares()
        .filter(|(row, column, _)| !grid.thin[0].contains(column) && !grid.thin[1].contains(row));
    let texts = Vec::from_iter(texts.map(|(.., square)| square));
    let label = widest(&grid.column_labels) + 1;
    // Room on each side of a text, for the cursor.
    let least = (widest(texts.iter().map(|square| &square.text)).max(1) + 2).max(label);
    if is_painted && grid.style.surface == Surface::Bowls && height >= 3 {
        let digits = texts
            .iter()
            .filter_map(|square| square.amount)
            .map(|amount| amount.to_string().len())
            .max();
        let width = 2 * height - if is_narrow { 2 } else { 1 };
        return [width.max(digits.unwrap_or(1) + 3).max(label), height];
    }
    let is_text = texts.iter().any(|square| Piece::of(square) == Piece::Text);
    let height = if is_text {
        height.min(TALLEST_FOR_TEXT)
    } else {
        height
    };
    let width = match (is_narrow, grid.style.surface) {
        _ if grid.style.slant => (2 * height + if is_narrow { 0 } else { 2 })
            .max(least)
            .next_multiple_of(2),
        // A line needs a middle column.
        (true, Surface::Points) => (2 * height - 1).max(least) | 1,
        (true, _) => (2 * height).max(least),
        (false, _) => (2 * height + 1).max(least),
    };
    [width, height]
}
