//! A scrolling list. Only the rows in sight are made, so it may be of any length.

use crossterm::event::KeyCode;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::Widget;
use unicode_width::UnicodeWidthStr;

use crate::tui::screen::Input;
use crate::tui::theme;

#[derive(Clone, Debug, Default)]
pub struct List {
    pub selected: usize,
    first_shown: usize,
    area: Rect,
}

impl List {
    /// Moves the selection, and says whether the input was one for this list.
    pub fn handle(&mut self, input: &Input, length: usize) -> bool {
        let page = usize::from(self.area.height.max(2)) - 1;
        let wanted = match (input, input.direction()) {
            (_, Some((0, step))) => self.selected.saturating_add_signed(step),
            (Input::Key(KeyCode::PageUp), _) => self.selected.saturating_sub(page),
            (Input::Key(KeyCode::PageDown), _) => self.selected + page,
            (Input::Key(KeyCode::Home), _) => 0,
            (Input::Key(KeyCode::End), _) => length,
            (Input::Click(at), _)
                if self.area.contains(*at)
                    && self.first_shown + usize::from(at.y - self.area.y) < length =>
            {
                self.first_shown + usize::from(at.y - self.area.y)
            }
            _ => return false,
        };
        self.selected = wanted.min(length.saturating_sub(1));
        true
    }

    pub fn contains(&self, at: ratatui::layout::Position) -> bool {
        self.area.contains(at)
    }

    pub fn draw<'a>(
        &mut self,
        length: usize,
        shows_selection: bool,
        mut row: impl FnMut(usize) -> Line<'a>,
        area: Rect,
        buffer: &mut Buffer,
    ) {
        let height = usize::from(area.height);
        // One row beyond the selection stays in sight, which shows that there is more.
        let margin = usize::from(height > 4);
        self.area = area;
        self.selected = self.selected.min(length.saturating_sub(1));
        self.first_shown = self
            .first_shown
            .min(self.selected.saturating_sub(margin))
            .max((self.selected + 1 + margin).saturating_sub(height))
            .min(length.saturating_sub(height));
        for (index, place) in (self.first_shown..length).zip(area.rows()) {
            let line = row(index);
            let is_cut = line.to_string().trim_end().width() > usize::from(place.width);
            line.render(place, buffer);
            if let Some(cell) = buffer
                .cell_mut((place.right().saturating_sub(1), place.y))
                .filter(|_| is_cut)
            {
                cell.set_char('…');
            }
            if shows_selection && index == self.selected {
                buffer.set_style(place, theme::SELECTED.fg(ratatui::style::Color::Reset));
            }
        }
        for (has_more, y, sign) in [
            (self.first_shown > 0, area.y, "↑"),
            (
                self.first_shown + height < length,
                area.bottom().saturating_sub(1),
                "↓",
            ),
        ] {
            if let Some(cell) = buffer
                .cell_mut((area.right() + 1, y))
                .filter(|_| has_more && height > 0)
            {
                cell.set_symbol(sign).set_style(theme::STRONG);
            }
        }
    }
}
