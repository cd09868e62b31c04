//! Lays a picture out as lines of text, for the command line and the interface alike.

use unicode_width::UnicodeWidthStr;

use super::{Grid, Panel, Picture, Spot, Square};
use crate::model::game::Player;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ink {
    Plain,
    Dim,
    Owned(Player),
}

/// A stretch of one line.
#[derive(Clone, Debug)]
pub struct Run {
    pub text: String,
    pub ink: Ink,
    /// The square that this is a line of.
    pub spot: Option<Spot>,
    /// Whether it is the line that holds the square's text.
    pub is_middle: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Drawing {
    pub lines: Vec<Vec<Run>>,
    /// The width of the widest grid.
    pub grid_width: usize,
}

fn centred(text: &str, width: usize) -> String {
    let spare = width.saturating_sub(text.width());
    format!("{}{text}{}", " ".repeat(spare / 2), " ".repeat(spare - spare / 2))
}

fn label(text: String) -> Run {
    Run { text, ink: Ink::Dim, spot: None, is_middle: false }
}

impl Drawing {
    /// Each square is `scale` lines tall, and lines of text are broken at `width`.
    pub fn new(picture: &Picture, scale: usize, width: usize) -> Self {
        let mut drawing = Self::default();
        for (index, panel) in picture.panels.iter().enumerate() {
            let follows_grid = index > 0 && matches!(picture.panels[index - 1], Panel::Grid(_));
            drawing.lines.extend(follows_grid.then(Vec::new));
            match panel {
                Panel::Line(text) => drawing.lines.extend(
                    crate::text::wrap(text, width)
                        .into_iter()
                        .map(|text| vec![Run { ink: Ink::Plain, ..label(text) }]),
                ),
                Panel::Grid(grid) => drawing.grid(grid, index, scale),
            }
        }
        drawing
    }

    fn grid(&mut self, grid: &Grid, panel: usize, scale: usize) {
        let widest =
            grid.rows.iter().flatten().flatten().map(|square| square.text.width()).max().unwrap_or(1);
        let widest_label = grid.column_labels.iter().map(|text| text.width()).max().unwrap_or(0);
        // A long row is drawn close together, so that it fits a terminal.
        let padding = if grid.column_labels.len() > 16 && !grid.style.joined { 1 } else { 2 };
        let mut width = (widest + padding).max(widest_label + 1).max(2 * scale - 1 + padding);
        width += usize::from(grid.style.slant && width % 2 == 1);
        let margin = grid.row_labels.iter().map(|text| text.width()).max().unwrap_or(0);
        let indent = |row: usize| {
            let steps = if grid.style.down { row } else { grid.rows.len().saturating_sub(row + 1) };
            " ".repeat(if grid.style.slant { steps * width / 2 } else { 0 })
        };
        let beside = |text: &str| {
            if margin == 0 { String::new() } else { format!("{}{text} ", " ".repeat(margin - text.width())) }
        };
        let across = |row: usize| {
            let labels: String = grid.column_labels.iter().map(|text| centred(text, width)).collect();
            (widest_label > 0).then(|| vec![label(format!("{}{}{labels}", indent(row), beside("")))])
        };
        self.lines.extend(across(0).filter(|_| grid.style.down));
        for (row, squares) in grid.rows.iter().enumerate() {
            for line in 0..scale {
                let is_middle = line == (scale - 1) / 2;
                let mut runs =
                    vec![label(indent(row) + &beside(if is_middle { &grid.row_labels[row] } else { "" }))];
                for (column, square) in squares.iter().enumerate() {
                    let spot = Spot { panel, row, column };
                    runs.push(square.as_ref().map_or(label(" ".repeat(width)), |square| {
                        Run {
                            text: piece_line(grid, spot, square, (width, scale), line)
                                .or_else(|| large_line(&square.text, (width, scale), line))
                                .unwrap_or_else(|| centred(if is_middle { &square.text } else { "" }, width)),
                            ink: if square.dim {
                                Ink::Dim
                            } else {
                                square.owner.map_or(Ink::Plain, Ink::Owned)
                            },
                            spot: Some(spot),
                            is_middle,
                        }
                    }));
                }
                self.grid_width = self.grid_width.max(runs.iter().map(|run| run.text.width()).sum());
                self.lines.push(runs);
            }
        }
        self.lines.extend(across(grid.rows.len().saturating_sub(1)).filter(|_| !grid.style.down));
    }

    /// The lines without colour, each after `indent`.
    pub fn to_text(&self, indent: &str) -> String {
        let line = |runs: &Vec<Run>| {
            format!("{indent}{}", runs.iter().map(|run| run.text.as_str()).collect::<String>())
        };
        self.lines.iter().map(|runs| line(runs).trim_end().to_owned() + "\n").collect()
    }
}

/// One line of a square that is part of a larger piece, drawn as that piece's outline.
fn piece_line(
    grid: &Grid,
    spot: Spot,
    square: &Square,
    (width, scale): (usize, usize),
    line: usize,
) -> Option<String> {
    let piece = square.piece?;
    let joins = |row: usize, column: usize| {
        grid.rows
            .get(row)
            .and_then(|squares| squares.get(column)?.as_ref())
            .is_some_and(|other| other.piece == Some(piece))
    };
    let Spot { row, column, .. } = spot;
    let (left, right) = (joins(row, column.wrapping_sub(1)), joins(row, column + 1));
    let (top, bottom) =
        (line == 0 && !joins(row.wrapping_sub(1), column), line + 1 == scale && !joins(row + 1, column));
    let (start, fill, end) = match (top, bottom) {
        (true, true) => ("[", "═", "]"),
        (true, false) => ("╭", "─", "╮"),
        (false, true) => ("╰", "─", "╯"),
        (false, false) => ("│", " ", "│"),
    };
    Some(format!(
        "{}{}{}",
        if left { fill } else { start },
        fill.repeat(width - 2),
        if right { fill } else { end }
    ))
}

/// One line of a symbol that is drawn to fill a large square.
fn large_line(symbol: &str, (width, scale): (usize, usize), line: usize) -> Option<String> {
    let (inner, is_top, is_bottom) =
        ((2 * scale - 1).min(width - 2).checked_sub(2)?, line == 0, line + 1 == scale);
    let row = |left: &str, fill: &str, right: &str| format!("{left}{}{right}", fill.repeat(inner));
    let text = match symbol {
        "●" if is_top => row("▄", "█", "▄"),
        "●" if is_bottom => row("▀", "█", "▀"),
        "■" if is_bottom => row("▀", "▀", "▀"),
        "●" | "■" => row("█", "█", "█"),
        "○" if is_top => row("╭", "─", "╮"),
        "○" if is_bottom => row("╰", "─", "╯"),
        "○" => row("│", " ", "│"),
        "█" | "░" => symbol.repeat(width),
        "┃" => symbol.to_owned(),
        _ => return None,
    };
    Some(centred(&text, width))
}
