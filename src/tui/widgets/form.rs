//! A list of settings, each with a few choices, that edits one typed value.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Span;

use super::{List, spread};
use crate::base::error::{Error, Result};
use crate::tui::screen::Input;
use crate::tui::theme;

/// A value that may be typed as a number, beyond its listed choices.
pub trait Numeric: Sized {
    fn read(text: &str) -> Option<Self>;

    fn number(self) -> String;
}

/// One part of a `T`.
pub struct Field<T> {
    pub label: &'static str,
    pub help: &'static str,
    part: Box<dyn Part<T>>,
    is_shown: fn(&T) -> bool,
}

/// Hides the type of a field's value.
trait Part<T> {
    fn text(&self, whole: T) -> String;

    fn step(&self, whole: &mut T, step: isize);

    fn takes_number(&self) -> bool;

    fn set_number(&self, whole: &mut T, text: &str) -> Option<()>;
}

struct Choices<T, V> {
    place: fn(&mut T) -> &mut V,
    named: Vec<(String, V)>,
    read: Option<fn(&str) -> Option<V>>,
    number: fn(V) -> String,
}

impl<T, V: Copy + PartialEq> Choices<T, V> {
    fn new(
        place: fn(&mut T) -> &mut V,
        named: impl IntoIterator<Item = (impl ToString, V)>,
    ) -> Self {
        let named = named
            .into_iter()
            .map(|(name, value)| (name.to_string(), value))
            .collect();
        Self {
            place,
            named,
            read: None,
            number: |_| String::new(),
        }
    }

    fn index(&self, value: V) -> Option<usize> {
        self.named.iter().position(|(_, own)| *own == value)
    }
}

impl<T, V: Copy + PartialEq> Part<T> for Choices<T, V> {
    fn text(&self, mut whole: T) -> String {
        let value = *(self.place)(&mut whole);
        self.index(value)
            .map_or_else(|| (self.number)(value), |index| self.named[index].0.clone())
    }

    fn step(&self, whole: &mut T, step: isize) {
        let value = (self.place)(whole);
        let count = self.named.len();
        let next = self.index(*value).map_or(0, |index| {
            (index + count).saturating_add_signed(step) % count
        });
        *value = self.named[next].1;
    }

    fn takes_number(&self) -> bool {
        self.read.is_some()
    }

    fn set_number(&self, whole: &mut T, text: &str) -> Option<()> {
        *(self.place)(whole) = self.read?(text)?;
        Some(())
    }
}

impl<T: 'static> Field<T> {
    pub fn new<V: Copy + PartialEq + 'static>(
        label: &'static str,
        place: fn(&mut T) -> &mut V,
        choices: impl IntoIterator<Item = (impl ToString, V)>,
    ) -> Self {
        Self {
            label,
            help: "",
            part: Box::new(Choices::new(place, choices)),
            is_shown: |_| true,
        }
    }

    pub fn numeric<V: Copy + PartialEq + Numeric + 'static>(
        label: &'static str,
        place: fn(&mut T) -> &mut V,
        choices: impl IntoIterator<Item = (impl ToString, V)>,
    ) -> Self {
        let part = Choices {
            read: Some(V::read),
            number: V::number,
            ..Choices::new(place, choices)
        };
        Self {
            label,
            help: "",
            part: Box::new(part),
            is_shown: |_| true,
        }
    }

    pub fn help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    pub fn shown_if(self, is_shown: fn(&T) -> bool) -> Self {
        Self { is_shown, ..self }
    }

    pub fn takes_number(&self) -> bool {
        self.part.takes_number()
    }
}

pub struct Form<T> {
    pub value: T,
    fields: Vec<Field<T>>,
    list: List,
}

impl<T: Copy> Form<T> {
    pub fn new(value: T, fields: Vec<Field<T>>) -> Self {
        Self {
            value,
            fields,
            list: List::default(),
        }
    }

    fn shown(&self) -> impl Iterator<Item = &Field<T>> {
        self.fields
            .iter()
            .filter(|field| (field.is_shown)(&self.value))
    }

    pub fn height(&self) -> u16 {
        self.shown().count() as u16
    }

    pub fn selected(&self) -> &Field<T> {
        self.shown()
            .take(self.list.selected + 1)
            .last()
            .expect("some field is always shown")
    }

    /// Gives the selected field a number that was typed.
    pub fn set_number(&mut self, text: &str) -> Result<()> {
        let field = self.selected();
        let mut value = self.value;
        field
            .part
            .set_number(&mut value, text)
            .ok_or_else(|| Error::new(format!("{} takes a whole number", field.label)))?;
        self.value = value;
        Ok(())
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
        let mut value = self.value;
        self.selected().part.step(&mut value, step);
        self.value = value;
        true
    }

    pub fn draw(&mut self, is_active: bool, area: Rect, buffer: &mut Buffer) {
        let rows = Vec::from_iter(
            self.shown()
                .map(|field| (field.label, field.part.text(self.value))),
        );
        let selected = self.list.selected;
        let row = |index: usize| {
            let (label, value) = &rows[index];
            let value = if is_active && index == selected {
                format!("‹ {value} ›")
            } else {
                format!("{value}  ")
            };
            spread(*label, Span::styled(value, theme::STRONG), area.width)
        };
        self.list.draw(rows.len(), is_active, row, area, buffer);
    }
}
