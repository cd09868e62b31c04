//! A line of text that the person edits at the foot of the screen.

use crossterm::event::KeyCode;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::theme;
use crate::base::text::printable;

pub struct Prompt {
    label: String,
    /// What stands before the caret, and what stands from it on.
    before: String,
    after: String,
    /// What the person found typed in is replaced by the first letter, unless they edit it.
    is_untouched: bool,
}

impl Prompt {
    pub fn new(label: &str, text: String, is_untouched: bool) -> Self {
        Self {
            label: printable(label),
            before: text,
            after: String::new(),
            is_untouched,
        }
    }

    pub fn text(&self) -> String {
        format!("{}{}", self.before, self.after).trim().to_owned()
    }

    pub fn clear(&mut self) {
        self.before = Default::default();
        self.after = Default::default();
    }

    pub fn insert(&mut self, text: &str) {
        if std::mem::take(&mut self.is_untouched) {
            self.clear();
        }
        self.before += &printable(text);
    }

    pub fn edit(&mut self, key: KeyCode) {
        let Self { before, after, .. } = self;
        match key {
            KeyCode::Char(letter) => self.insert(&letter.to_string()),
            KeyCode::Backspace => _ = before.pop(),
            KeyCode::Left => before
                .pop()
                .into_iter()
                .for_each(|letter| after.insert(0, letter)),
            KeyCode::Delete if !after.is_empty() => _ = after.remove(0),
            KeyCode::Right if !after.is_empty() => before.push(after.remove(0)),
            KeyCode::Home => after.insert_str(0, &std::mem::take(before)),
            KeyCode::End => before.push_str(&std::mem::take(after)),
            _ => {}
        }
        self.is_untouched = false;
    }

    /// A text that is too long is cut so that the caret stays in sight.
    pub fn line(&self, width: u16) -> Line<'static> {
        let room =
            usize::from(width).saturating_sub(self.label.width() + 5 + self.after.width().min(10));
        let before = printable(&self.before);
        let start = before
            .char_indices()
            .map(|(at, _)| at)
            .rev()
            .take_while(|&at| before[at..].width() <= room)
            .last();
        let mut after = printable(&self.after)
            .chars()
            .collect::<Vec<_>>()
            .into_iter();
        let caret = after
            .next()
            .map_or(Span::styled("_", theme::STRONG), |letter| {
                Span::styled(letter.to_string(), theme::SELECTED)
            });
        Line::from(vec![
            Span::styled(format!(" {}: ", self.label), theme::ACCENT),
            Span::styled(
                before[start.unwrap_or(before.len())..].to_owned(),
                if self.is_untouched {
                    theme::SELECTED
                } else {
                    theme::PLAIN
                },
            ),
            caret,
            Span::raw(after.collect::<String>()),
        ])
    }
}
