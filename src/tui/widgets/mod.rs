//! The parts that screens are built from.

mod board;
mod chart;
mod chooser;
mod form;
mod list;
mod meter;
mod routes;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Padding, Paragraph, Widget, Wrap};

pub use board::{Board, Highlights};
pub use chart::{Curve, chart};
pub use chooser::{Chooser, Chosen};
pub use form::{Field, Form};
pub use list::List;
pub use meter::Meter;

use super::theme;
use crate::text::printable;

/// Draws a titled border, and gives the room inside it. The one with the focus has a heavy line.
pub fn frame(title: &str, has_focus: bool, area: Rect, buffer: &mut Buffer) -> Rect {
    let block = Block::bordered()
        .border_type(if has_focus { BorderType::Thick } else { BorderType::Rounded })
        .border_style(if has_focus { theme::ACCENT } else { theme::FAINT })
        .title(Span::styled(format!(" {} ", printable(title)), theme::STRONG.not_dim()))
        .padding(Padding::horizontal(1));
    let inner = block.inner(area);
    block.render(area, buffer);
    inner
}

pub fn paragraph<'a>(lines: impl IntoIterator<Item = Line<'a>>, area: Rect, buffer: &mut Buffer) {
    Paragraph::new(lines.into_iter().collect::<Vec<_>>()).wrap(Wrap { trim: false }).render(area, buffer);
}

/// Some lines inside a titled border.
pub fn panel<'a>(title: &str, lines: impl IntoIterator<Item = Line<'a>>, area: Rect, buffer: &mut Buffer) {
    paragraph(lines, frame(title, false, area, buffer), buffer);
}

/// The height of a panel that shows all these lines in this width.
pub fn panel_height(lines: &[Line<'_>], width: u16) -> u16 {
    let rows = lines
        .iter()
        .map(|line| crate::text::wrap(&line.to_string(), width.saturating_sub(4).max(1).into()).len().max(1));
    rows.sum::<usize>().min(1000) as u16 + 2
}

/// A wide part, and a column on its right that grows a little with the window.
pub fn with_sidebar(area: Rect) -> [Rect; 2] {
    Layout::horizontal([Constraint::Fill(1), Constraint::Length((area.width * 2 / 5).clamp(30, 72))])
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

/// A name on the left and a value on the right.
pub fn spread<'a>(name: impl Into<Span<'a>>, value: impl Into<Span<'a>>, width: u16) -> Line<'a> {
    let (name, value) = (name.into(), value.into());
    let gap = usize::from(width).saturating_sub(name.width() + value.width()).max(1);
    Line::from(vec![name, " ".repeat(gap).into(), value])
}
