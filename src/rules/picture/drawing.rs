//! Lays a picture out as plain lines of text, for the command line.

use unicode_width::UnicodeWidthStr;

use super::{Grid, Panel, Picture};

fn centred(text: &str, width: usize) -> String {
    let spare = width.saturating_sub(text.width());
    format!(
        "{}{text}{}",
        " ".repeat(spare / 2),
        " ".repeat(spare - spare / 2)
    )
}

impl Picture {
    /// Each line comes after `indent`, and lines of words are broken at `width`.
    pub fn to_text(&self, width: usize, indent: &str) -> String {
        let mut lines = Vec::new();
        for (index, panel) in self.panels.iter().enumerate() {
            let follows_grid = index > 0 && matches!(self.panels[index - 1], Panel::Grid(_));
            lines.extend(follows_grid.then(String::new));
            match panel {
                Panel::Line(text) => lines.extend(crate::base::text::wrap(text, width)),
                Panel::Grid(grid) => lines.extend(grid_lines(grid)),
            }
        }
        lines
            .iter()
            .map(|line| format!("{indent}{line}").trim_end().to_owned() + "\n")
            .collect()
    }
}

fn grid_lines(grid: &Grid) -> Vec<String> {
    let widest = grid
        .squares()
        .map(|(.., square)| square.text.width())
        .max()
        .unwrap_or(1);
    let widest_label = grid
        .column_labels
        .iter()
        .map(|text| text.width())
        .max()
        .unwrap_or(0);
    // A long row is drawn close together, so that it fits a terminal.
    let padding = if grid.columns() > 16 && !grid.style.joined {
        1
    } else {
        2
    };
    let mut width = (widest.max(1) + padding).max(widest_label + 1);
    width += usize::from(grid.style.slant && width % 2 == 1);
    let margin = grid
        .row_labels
        .iter()
        .map(|text| text.width())
        .max()
        .unwrap_or(0);
    let start = |row: usize, label: &str| {
        let steps = if grid.style.down {
            row
        } else {
            grid.rows.len().saturating_sub(row + 1)
        };
        let indent = " ".repeat(if grid.style.slant {
            steps * width / 2
        } else {
            0
        });
        if margin == 0 {
            indent
        } else {
            format!("{indent}{}{label} ", " ".repeat(margin - label.width()))
        }
    };
    let across = |row: usize| {
        let labels: String = grid
            .column_labels
            .iter()
            .map(|text| centred(text, width))
            .collect();
        (widest_label > 0).then(|| start(row, "") + &labels)
    };
    let mut lines = Vec::from_iter(across(0).filter(|_| grid.style.down));
    for (row, squares) in grid.rows.iter().enumerate() {
        let texts = squares
            .iter()
            .enumerate()
            .map(|(column, square)| match square {
                Some(square) if square.piece.is_some() => {
                    outline(grid.joins(row, column), (width, 1), 0)
                }
                Some(square) => centred(&square.text, width),
                None => " ".repeat(width),
            });
        lines.push(start(row, &grid.row_labels[row]) + &texts.collect::<String>());
    }
    lines.extend(across(grid.rows.len().saturating_sub(1)).filter(|_| !grid.style.down));
    lines
}

/// One line of a square that is part of a larger piece, drawn as that piece's outline.
pub fn outline(
    [left, right, up, down]: [bool; 4],
    (width, height): (usize, usize),
    line: usize,
) -> String {
    let (start, fill, end) = match (line == 0 && !up, line + 1 == height && !down) {
        (true, true) => ("[", "═", "]"),
        (true, false) => ("╭", "─", "╮"),
        (false, true) => ("╰", "─", "╯"),
        (false, false) => ("│", " ", "│"),
    };
    let start = if left { fill } else { start };
    let end = if right { fill } else { end };
    format!("{start}{}{end}", fill.repeat(width.saturating_sub(2)))
}
