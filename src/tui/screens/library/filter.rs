//! Which of the library's entries are listed.

use crossterm::event::KeyCode;

use super::Library;
use crate::tui::screen::Input;
use crate::tui::screens::catalogue::{Entry, Place, UNFINISHED};

/// More unfinished work than this is listed only under a filter.
const MOST_UNFINISHED: usize = 5;

/// A group's name, and how to see the rest of it if some is left out.
pub fn heading(group: &str, entries: &[Entry], filter: &str) -> String {
    let count = entries.iter().filter(|entry| entry.group == group).count();
    if group == UNFINISHED && filter.is_empty() && count > MOST_UNFINISHED {
        format!("{group}: /unf for all {count}")
    } else {
        group.to_owned()
    }
}

impl Library {
    /// Lists the entries that pass the filter, and keeps the selection if it is among them. If none do, the
    /// list stays as it was.
    pub(super) fn arrange(&mut self, selected: Option<Place>) {
        let filter = self.filter.to_lowercase();
        let entries = &self.entries;
        let passes = |&index: &usize| match &entries[index] {
            entry if filter.is_empty() => entry.group != UNFINISHED || index < MOST_UNFINISHED,
            entry => [&entry.name[..], entry.group].iter().any(|text| {
                text.to_lowercase()
                    .replace('-', " ")
                    .contains(&filter.replace('-', " "))
            }),
        };
        let shown = Vec::from_iter((0..entries.len()).filter(passes));
        self.finds_nothing = shown.is_empty();
        if !self.finds_nothing {
            let groups =
                shown.chunk_by(|&left, &right| entries[left].group == entries[right].group);
            self.rows = groups
                .flat_map(|group| {
                    [(group[0], true)]
                        .into_iter()
                        .chain(group.iter().map(|&index| (index, false)))
                })
                .collect();
            let is_selected = |&(index, is_heading): &(usize, bool)| {
                !is_heading && Some(&entries[index].place) == selected.as_ref()
            };
            self.list.selected = self.rows.iter().position(is_selected).unwrap_or(1);
        }
        if selected.as_ref() != Some(&self.entry().place) {
            self.loaded = None;
            self.parameters = Vec::new();
            self.parameter_list.selected = 0;
        }
        self.load();
    }

    /// Says whether the input was one for the filter.
    pub(super) fn edit_filter(&mut self, input: &Input) -> bool {
        match input {
            Input::Key(KeyCode::Char('/')) if !self.is_filtering => self.is_filtering = true,
            Input::Key(KeyCode::Char(letter)) if self.is_filtering => self.filter.push(*letter),
            Input::Paste(text) if self.is_filtering => {
                self.filter += &crate::base::text::printable(text.trim())
            }
            Input::Key(KeyCode::Backspace) if self.is_filtering => _ = self.filter.pop(),
            &Input::ENTER if self.is_filtering => self.is_filtering = self.finds_nothing,
            &Input::ESCAPE if self.is_filtering || !self.filter.is_empty() => {
                self.filter = Default::default();
                self.is_filtering = Default::default();
            }
            _ => return false,
        }
        self.parameters_have_focus = false;
        let is_narrowing = self.is_filtering && !self.filter.is_empty();
        self.arrange((!is_narrowing).then(|| self.entry().place.clone()));
        true
    }
}
