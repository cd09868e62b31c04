//! How each first move stands while a search runs.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::{List, frame, spread, with_bottom};
use crate::base::control::{Control, Poll};
use crate::tui::theme;

/// Only the latest questions are shown.
const MOST_POLLS: usize = 3;

/// MGCSP gives results, under no question. QCSP answers one yes-or-no question after another.
#[derive(Default)]
pub struct FirstMoves(Vec<Poll>);

impl FirstMoves {
    pub fn of(control: &Control) -> Self {
        let mut polls = control.polls();
        polls.drain(..polls.len().saturating_sub(MOST_POLLS));
        let plain =
            Some(control.first_moves()).filter(|moves| polls.is_empty() && !moves.is_empty());
        polls.extend(plain.map(|moves| (String::new(), moves)));
        Self(polls)
    }

    /// For the latest question, how many first moves have an answer.
    pub fn answered(&self) -> usize {
        let answers = self.0.last().into_iter().flat_map(|poll| &poll.1);
        answers
            .filter(|(_, status)| !["open", "searching"].contains(status))
            .count()
    }

    /// Draws them at the bottom of the area, in as many columns as fit, and gives the rest.
    pub fn draw(&self, area: Rect, buffer: &mut Buffer) -> Rect {
        let answers = self.0.iter().flat_map(|poll| &poll.1);
        let name = answers
            .clone()
            .map(|answer| answer.0.chars().count())
            .max()
            .unwrap_or(0)
            .min(100);
        let status = answers.map(|answer| answer.1.len()).max().unwrap_or(0) + 2;
        let cell = (name + status + 1) as u16;
        let mut lines = Vec::new();
        for (question, answers) in &self.0 {
            if !question.is_empty() {
                lines.push(Line::styled(question.clone(), theme::ACCENT));
            }
            lines.extend(
                answers
                    .chunks(usize::from((area.width.saturating_sub(3) / cell).max(1)))
                    .map(|row| {
                        let spans = |(name, word): &(String, &str)| {
                            spread(
                                name.clone(),
                                Span::styled(format!("{word:status$}"), theme::STRONG),
                                cell,
                            )
                            .spans
                        };
                        Line::from_iter(row.iter().flat_map(spans))
                    }),
            );
        }
        let height = if lines.is_empty() {
            0
        } else {
            (lines.len() as u16 + 2).min(area.height * 2 / 3)
        };
        let [rest, own] = with_bottom(height, area);
        List::default().draw(
            lines.len(),
            false,
            |row| lines[row].clone(),
            frame("After each first move", false, own, buffer),
            buffer,
        );
        rest
    }
}
