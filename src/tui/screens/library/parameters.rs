//! The parameters of the library's selection.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::Library;
use crate::base::error::{Error, Result};
use crate::base::text::join;
use crate::rules::model::Parameter;
use crate::tui::screen::{Input, Reply};
use crate::tui::theme;
use crate::tui::widgets::frame;

impl Library {
    fn set(&mut self, value: &str) {
        if let Some((parameter, _)) = self.parameters.get_mut(self.parameter_list.selected) {
            self.entries[self.rows[self.list.selected].0].set(&parameter.name, value);
            parameter.value = value.to_owned();
            self.load();
        }
    }

    /// A number outside the parameter's range is refused while it can still be mended.
    fn check_domain(&self, parameter: &Parameter, text: &str) -> Result<()> {
        let range = self
            .parameters
            .get(self.parameter_list.selected)
            .map_or("", |(_, range)| range);
        match (&parameter.domain, text.parse::<i64>()) {
            (Some(domain), Ok(value)) if domain.ordinal(value).is_none() => Err(Error::new(
                format!("{} must be in {range}.", parameter.name),
            )),
            _ => Ok(()),
        }
    }

    /// The next value of the selected parameter, one step along its domain.
    fn stepped(&self, step: isize) -> Option<String> {
        let (parameter, _) = self.parameters.get(self.parameter_list.selected)?;
        let header = self
            .loaded
            .as_ref()?
            .as_ref()
            .ok()
            .map(|loaded| loaded.model.header());
        let (Some(domain), Some(header)) = (&parameter.domain, header) else {
            return parameter
                .value
                .parse::<i64>()
                .ok()
                .map(|value| value.saturating_add(step as i64).to_string());
        };
        let ordinal = domain
            .ordinal(header.vocabulary.read(domain, &parameter.value).ok()?)?
            .saturating_add_signed(step as i64);
        Some(header.vocabulary.spell(
            domain.kind,
            domain.value(ordinal.min(domain.last_ordinal())),
        ))
    }

    pub(super) fn edit_parameter(&mut self, input: &Input) -> Result<Reply> {
        match (
            input,
            input.direction(),
            self.parameters.get(self.parameter_list.selected),
        ) {
            (Input::Text(text), _, Some((parameter, _))) => {
                if !text.is_empty() {
                    crate::api::documents::read_setting(
                        &format!("{}={text}", parameter.name),
                        &mut Vec::new(),
                    )?;
                }
                self.check_domain(parameter, text)?;
                self.set(text);
            }
            (&Input::ENTER, _, Some((parameter, _))) => {
                return Reply::prompt(
                    format!("{} (empty for the default, or @file)", parameter.name),
                    parameter.value.clone(),
                );
            }
            (_, _, Some((parameter, _)))
                if input.letter().is_some_and(|letter| letter.is_ascii_digit()) =>
            {
                return Reply::prompt(&parameter.name, join(input.letter(), ""));
            }
            (_, Some((step @ (1 | -1), _)), _) => {
                if let Some(value) = self.stepped(step) {
                    self.set(&value);
                }
            }
            (&Input::ESCAPE, ..) => self.parameters_have_focus = false,
            _ if self.parameter_list.handle(input, self.parameters.len()) => {}
            _ => return Ok(Reply::Ignored),
        }
        Ok(Reply::Done)
    }

    pub(super) fn draw_parameters(&mut self, area: Rect, buffer: &mut Buffer) {
        let inner = frame("Parameters", self.parameters_have_focus, area, buffer);
        let name_width = self
            .parameters
            .iter()
            .map(|(parameter, _)| parameter.name.chars().count())
            .max()
            .unwrap_or(0);
        let value_width = self
            .parameters
            .iter()
            .map(|(parameter, _)| parameter.value.chars().count())
            .filter(|&width| width <= 14)
            .max()
            .unwrap_or(0);
        let row = |index: usize| {
            let (
                Parameter {
                    name, value, help, ..
                },
                range,
            ) = &self.parameters[index];
            let value = if value.chars().count() > 14 {
                "[...]"
            } else {
                value
            };
            Line::from(vec![
                format!("{name:name_width$} ").into(),
                Span::styled(format!("{value:>value_width$}"), theme::STRONG),
                Span::styled(
                    format!(
                        "  {}",
                        join([range, help].iter().filter(|text| !text.is_empty()), "  ")
                    ),
                    theme::FAINT,
                ),
            ])
        };
        self.parameter_list.draw(
            self.parameters.len(),
            self.parameters_have_focus,
            row,
            inner,
            buffer,
        );
    }
}
