//! The parts that screens are built from.

mod chart;
mod chooser;
mod first_moves;
mod form;
mod list;
mod meter;
mod move_list;
mod outline;
mod routes;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Padding, Paragraph, Widget, Wrap};

use super::theme;
use crate::base::text::printable;

pub use chart::{Curve, chart};
pub use chooser::{Chooser, Chosen};
pub use first_moves::FirstMoves;
pub use form::{Field, Form, Numeric};
pub use list::List;
pub use meter::Meter;
pub use outline::Outline;
pub use routes::Route;

/// Draws a titled border, and gives the room inside it. The one with the focus has a heavy line.
pub fn frame(title: &str, has_focus: bool, area: Rect, buffer: &mut Buffer) -> Rect {
    render(
        border(title, has_focus).padding(Padding::horizontal(1)),
        area,
        buffer,
    )
}

/// As `frame`, with every column left for a board, and with a line of words in the bottom border.
pub fn board_frame(
    title: &str,
    footnote: Line<'_>,
    has_focus: bool,
    area: Rect,
    buffer: &mut Buffer,
) -> Rect {
    render(
        border(title, has_focus).title_bottom(footnote.centered()),
        area,
        buffer,
    )
}

fn border<'a>(title: &str, has_focus: bool) -> Block<'a> {
    Block::bordered()
        .border_type(if has_focus {
            BorderType::Thick
        } else {
            BorderType::Rounded
        })
        .border_style(if has_focus {
            theme::ACCENT
        } else {
            theme::FAINT
        })
        .title_style(Style::reset())
        .title(Span::styled(
            format!(" {} ", printable(title)),
            theme::STRONG,
        ))
}

fn render(block: Block<'_>, area: Rect, buffer: &mut Buffer) -> Rect {
    let inner = block.inner(area);
    block.render(area, buffer);
    inner
}

pub fn paragraph<'a>(lines: impl IntoIterator<Item = Line<'a>>, area: Rect, buffer: &mut Buffer) {
    Paragraph::new(lines.into_iter().collect::<Vec<_>>())
        .wrap(Wrap { trim: false })
        .render(area, buffer);
}

/// Some lines inside a titled border.
pub fn panel<'a>(
    title: &str,
    lines: impl IntoIterator<Item = Line<'a>>,
    area: Rect,
    buffer: &mut Buffer,
) {
    let lines = Vec::from_iter(lines);
    let inner = frame(title, false, area, buffer);
    if panel_height(&lines, area.width) > area.height && !inner.is_empty() {
        buffer[(inner.right(), inner.bottom() - 1)].set_char('…');
    }
    paragraph(lines, inner, buffer);
}

/// The height of a panel that shows all these lines in this width.
pub fn panel_height(lines: &[Line<'_>], width: u16) -> u16 {
    let rows = lines.iter().map(|line| {
        crate::base::text::wrap(&line.to_string(), width.saturating_sub(4).max(1).into())
            .len()
            .max(1)
    });
    rows.sum::<usize>().min(1000) as u16 + 2
}

/// A wide part, and a column on its right that grows a little with the window.
pub fn with_sidebar(area: Rect) -> [Rect; 2] {
    Layout::horizontal([
        Constraint::Fill(1),
        Constraint::Length((area.width * 2 / 5).clamp(30, 72)),
    ])
    .areas(area)
}

/// A part of the given height, and the rest below it.
pub fn with_top(height: u16, area: Rect) -> [Rect; 2] {
    Layout::vertical([Constraint::Length(height), Constraint::Fill(1)]).areas(area)
}

/// The rest, and a part of the given height below it.
pub fn with_bottom(height: u16, area: Rect) -> [Rect; 2] {
    Layout::vertical([Constraint::Fill(1), Constraint::Length(height)]).areas(area)
}

/// A name on the left and a value on the right. Where both do not fit, it is the name that is cut.
pub fn spread<'a>(name: impl Into<Span<'a>>, value: impl Into<Span<'a>>, width: u16) -> Line<'a> {
    let mut name = name.into();
    let value = value.into();
    let room = usize::from(width).saturating_sub(value.width() + 1).max(6);
    if name.width() > room {
        // Names that begin alike often differ at their ends.
        let letters = Vec::from_iter(name.content.chars());
        let tail = room / 2;
        let head = letters.iter().take(room - 1 - tail);
        let kept = head
            .chain(&['…'])
            .chain(&letters[letters.len().saturating_sub(tail)..]);
        name.content = kept.collect::<String>().into();
    }
    let gap = usize::from(width)
        .saturating_sub(name.width() + value.width())
        .max(1);
    Line::from(vec![name, " ".repeat(gap).into(), value])
}
