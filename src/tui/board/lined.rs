//! Draws a grid with lines and characters alone. Each highlight has a shape of its own, so none needs colour.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::Scene;
use super::pieces::Piece;
use crate::base::control::Verdict;
use crate::base::text::printable;
use crate::rules::model::view::Surface;
use crate::rules::picture::{Square, outline};
use crate::tui::theme;

pub fn draw(scene: &Scene<'_>) -> Buffer {
    let mut buffer = Buffer::empty(scene.geometry.area());
    let grid = scene.geometry.grid;
    if scene.geometry.is_ruled {
        for (row, column, _) in grid.squares() {
            rules(scene, row, column, &mut buffer);
        }
    }
    for (row, column, square) in grid.squares() {
        ends(scene, row, column, &mut buffer);
        content(scene, row, column, square, &mut buffer);
    }
    buffer
}

fn write(line: Rect, text: &str, style: Style, buffer: &mut Buffer) {
    let width = (text.width() as u16).min(line.width);
    buffer.set_stringn(
        line.x + (line.width - width) / 2,
        line.y,
        printable(text),
        width.into(),
        Style::reset().patch(style),
    );
}

/// The lines round one square. A corner has an arm for each line that meets there.
fn rules(scene: &Scene<'_>, row: usize, column: usize, buffer: &mut Buffer) {
    let place = scene.geometry.place(row, column);
    let xs = [place.x - 1, place.right()];
    let ys = [place.y - 1, place.bottom()];
    let mut put = |x, y, sign| _ = buffer[(x, y)].set_char(sign).set_style(theme::FAINT);
    for side in 0..2 {
        for x in place.x..place.right() {
            put(x, ys[side], '─');
        }
        for y in place.y..place.bottom() {
            put(xs[side], y, '│');
        }
    }
    for (down, right) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let has = |below: usize, after: usize| {
            let row = (row + down + below).wrapping_sub(1);
            let column = (column + right + after).wrapping_sub(1);
            scene.geometry.grid.square(row, column).is_some()
        };
        let arms = [
            has(0, 0) || has(1, 0),
            has(0, 1) || has(1, 1),
            has(0, 0) || has(0, 1),
            has(1, 0) || has(1, 1),
        ];
        put(xs[right], ys[down], super::surface::junction(arms));
    }
}

/// A line in the owner's colour beyond each end of the columns and of the rows.
fn ends(scene: &Scene<'_>, row: usize, column: usize, buffer: &mut Buffer) {
    let grid = scene.geometry.grid;
    let place = scene.geometry.place(row, column);
    let [of_columns, of_rows] = grid.ends.map(|owner| owner.filter(|_| grid.style.slant));
    let sides = [
        (
            of_columns,
            row == 0,
            Rect {
                y: place.y.saturating_sub(1),
                height: 1,
                ..place
            },
            '━',
        ),
        (
            of_columns,
            row + 1 == grid.rows.len(),
            Rect {
                y: place.bottom(),
                height: 1,
                ..place
            },
            '━',
        ),
        (
            of_rows,
            column == 0,
            Rect {
                x: place.x.saturating_sub(1),
                width: 1,
                ..place
            },
            '┃',
        ),
        (
            of_rows,
            column + 1 == grid.columns(),
            Rect {
                x: place.right(),
                width: 1,
                ..place
            },
            '┃',
        ),
    ];
    for (owner, is_at_end, cells, sign) in sides {
        if let Some(owner) = owner.filter(|_| is_at_end) {
            for at in cells.positions() {
                _ = buffer[at]
                    .set_char(sign)
                    .set_style(scene.liveries[owner.index()].style());
            }
        }
    }
}

/// A symbol on three lines.
fn enlarged(square: &Square) -> Option<[&'static str; 3]> {
    Some(match (Piece::of(square), square.text.trim()) {
        (Piece::Disc, "●") => ["▄███▄", "█████", "▀███▀"],
        (Piece::Disc | Piece::Ring, _) => ["▄▀▀▀▄", "█   █", "▀▄▄▄▀"],
        (Piece::Cross, _) => ["▀▄ ▄▀", "  █  ", "▄▀ ▀▄"],
        (Piece::Block | Piece::Wall, _) => ["█████"; 3],
        _ => return None,
    })
}

fn content(scene: &Scene<'_>, row: usize, column: usize, square: &Square, buffer: &mut Buffer) {
    let geometry = scene.geometry;
    let highlights = scene.highlights;
    let spot = scene.spot(row, column);
    let place = geometry.place(row, column);
    let line = geometry.middle(row, column);
    let has_lines = geometry.grid.style.surface == Surface::Points;
    let is_line = has_lines && matches!(Piece::of(square), Piece::Bar { .. });
    let is_empty = is_line || Piece::of(square) == Piece::Nothing;
    let ink = |square: &Square| {
        square
            .owner
            .map_or(theme::PLAIN, |owner| scene.liveries[owner.index()].style())
    };
    for (cell, sign) in scene
        .lines_through(row, column)
        .into_iter()
        .filter(|_| has_lines)
    {
        write(cell, &sign.to_string(), theme::FAINT, buffer);
    }

    let brackets = [
        (
            highlights.cursor == Some(spot),
            ["[", "]"],
            theme::ACCENT.patch(theme::SELECTED),
        ),
        (highlights.mistaken.contains(&spot), ["?", "?"], theme::BAD),
        (
            highlights.picked.contains(&spot),
            ["(", ")"],
            theme::SECOND_ACCENT,
        ),
        (highlights.winning.contains(&spot), ["*", "*"], theme::GOOD),
        (
            highlights.last_move.contains(&spot),
            ["‹", "›"],
            theme::STRONG,
        ),
    ];
    let brackets = brackets.into_iter().find(|(applies, ..)| *applies);
    let has_room =
        line.width >= 3 && square.text.width() + 2 <= line.width.into() && square.piece.is_none();
    let room = line
        .width
        .saturating_sub(if brackets.is_some() && has_room { 2 } else { 0 });
    // Most moves lose, and between squares there is no room to say so of each.
    let result = highlights
        .results
        .get(&spot)
        .filter(|result| result.verdict != Verdict::Loss || !geometry.is_thin(row, column));
    match (highlights.ghosts.get(&spot), result) {
        _ if square.piece.is_some() => place.rows().enumerate().for_each(|(index, line)| {
            let size = (place.width.into(), place.height.into());
            write(
                line,
                &outline(geometry.grid.joins(row, column), size, index),
                ink(square),
                buffer,
            );
        }),
        _ if !is_empty => {
            match enlarged(square).filter(|_| place.height == 3 && place.width >= 7) {
                Some(lines) => {
                    for (line, text) in place.rows().zip(lines) {
                        write(line, text, ink(square), buffer);
                    }
                }
                None => write(
                    line,
                    &square.text,
                    if square.dim {
                        theme::FAINT
                    } else {
                        ink(square)
                    },
                    buffer,
                ),
            }
        }
        (Some(ghost), None) => write(line, &ghost.text, theme::FAINT.underlined(), buffer),
        (_, Some(result)) => write(
            line,
            &result.text(room),
            theme::verdict(result.verdict),
            buffer,
        ),
        _ if highlights.targets.contains(&spot) => write(line, "•", theme::SECOND_ACCENT, buffer),
        _ if has_lines
            || (geometry.is_ruled && !square.text.trim().is_empty() && place.height > 1) => {}
        _ => write(line, &square.text, theme::FAINT, buffer),
    }

    let ends = [
        Rect { width: 1, ..line },
        Rect {
            x: line.right() - 1,
            width: 1,
            ..line
        },
    ];
    match (brackets, result) {
        (Some((_, signs, style)), _) if has_room => {
            for (end, sign) in ends.into_iter().zip(signs) {
                write(end, sign, style, buffer);
            }
        }
        (Some(_), _) if highlights.cursor == Some(spot) => buffer.set_style(line, theme::SELECTED),
        (Some(_), _) => buffer.set_style(line, Style::new().underlined()),
        (None, Some(result)) if !is_empty && has_room => {
            write(
                ends[1],
                result.sign(),
                theme::verdict(result.verdict).patch(theme::SELECTED),
                buffer,
            );
        }
        _ => {}
    }
}
