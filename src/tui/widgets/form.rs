//! A list of settings, each with a few choices.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Span;

use super::{List, spread};
use crate::tui::screen::Input;
use crate::tui::theme;

#[derive(Clone, Debug)]
pub struct Field {
    pub label: &'static str,
    pub help: &'static str,
    choices: Vec<String>,
    chosen: usize,
    /// Whether a number may be typed as well.
    pub takes_number: bool,
    pub is_shown: bool,
}

impl Field {
    /// The first choice is the default.
    pub fn new(
        label: &'static str,
        choices: impl IntoIterator<Item = impl ToString>,
        help: &'static str,
    ) -> Self {
        Self {
            label,
            help,
            choices: choices.into_iter().map(|choice| choice.to_string()).collect(),
            chosen: 0,
            takes_number: false,
            is_shown: true,
        }
    }

    pub fn or_number(self) -> Self {
        Self { takes_number: true, ..self }
    }

    pub fn set(&mut self, value: String) {
        self.chosen = self.choices.iter().position(|choice| *choice == value).unwrap_or(self.choices.len());
        self.choices.extend((self.chosen == self.choices.len()).then_some(value));
    }
}

#[derive(Clone, Debug, Default)]
pub struct Form {
    pub fields: Vec<Field>,
    list: List,
}

impl Form {
    pub fn new(fields: Vec<Field>) -> Self {
        Self { fields, list: List::default() }
    }

    fn shown(&self) -> impl Iterator<Item = &Field> {
        self.fields.iter().filter(|field| field.is_shown)
    }

    pub fn height(&self) -> u16 {
        self.shown().count() as u16
    }

    pub fn selected(&mut self) -> Option<&mut Field> {
        self.fields.iter_mut().filter(|field| field.is_shown).nth(self.list.selected)
    }

    /// The place of a field's value among its choices. A field that is not shown has its default.
    pub fn index(&self, label: &str) -> usize {
        self.shown().find(|field| field.label == label).map_or(0, |field| field.chosen)
    }

    pub fn value(&self, label: &str) -> &str {
        self.fields
            .iter()
            .find(|field| field.label == label)
            .map_or("", |field| &field.choices[self.index(label)])
    }

    /// Says whether the input was one for the form. A click on the selected field changes it.
    pub fn handle(&mut self, input: &Input) -> bool {
        let before = self.list.selected;
        let has_moved = self.list.handle(input, self.height().into());
        let step = match (input, input.direction()) {
            (Input::Click(_), _) if has_moved && self.list.selected == before => 1,
            (_, Some((step @ (1 | -1), _))) => step,
            _ => return has_moved,
        };
        if let Some(field) = self.selected() {
            field.chosen =
                (field.chosen + field.choices.len()).saturating_add_signed(step) % field.choices.len();
        }
        true
    }

    pub fn draw(&mut self, is_active: bool, area: Rect, buffer: &mut Buffer) {
        let (fields, selected): (Vec<&Field>, _) =
            (self.fields.iter().filter(|field| field.is_shown).collect(), self.list.selected);
        let row = |index: usize| {
            let value = &fields[index].choices[fields[index].chosen];
            let value = if is_active && index == selected {
                format!("‹ {value} ›")
            } else {
                format!("{value}  ")
            };
            spread(fields[index].label, Span::styled(value, theme::STRONG), area.width)
        };
        self.list.draw(fields.len(), is_active, row, area, buffer);
    }
}
