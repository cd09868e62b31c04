//! The legal moves as a list, with the best first where anything is known of them.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::{List, frame, spread};
use crate::api::play::{Appraisal, Findings};
use crate::tui::screen::Input;
use crate::tui::theme;

#[derive(Default)]
pub struct MoveList {
    /// By row: the move's place in the order of the rules.
    order: Vec<usize>,
    pub list: List,
    /// Until the person picks a row, the selection stays at the top while the order changes.
    is_held: bool,
}

/// Only what is proved here stands without a mark.
pub fn standing(appraisal: &Appraisal) -> Span<'static> {
    match (
        appraisal.promised.and_then(|standing| standing.word()),
        appraisal.estimate,
    ) {
        _ if appraisal.is_proved() => Span::styled(
            appraisal.value.describe(),
            theme::verdict(appraisal.value.verdict),
        ),
        (Some(word), _) => {
            let is_lost = appraisal.promised.is_some_and(|standing| standing.most < 0);
            Span::styled(
                format!("{word} (policy)"),
                if is_lost { theme::BAD } else { theme::ACCENT }.not_bold(),
            )
        }
        (None, Some(estimate)) => Span::styled(
            format!("~{:.0}%", (100.0 * estimate).clamp(1.0, 99.0)),
            theme::FAINT,
        ),
        (None, None) => Span::styled("?", theme::FAINT),
    }
}

impl MoveList {
    pub fn new(moves: usize) -> Self {
        Self {
            order: (0..moves).collect(),
            ..Self::default()
        }
    }

    pub fn selected(&self) -> Option<usize> {
        self.order.get(self.list.selected).copied()
    }

    pub fn select(&mut self, index: usize) {
        self.list.selected = self.order.iter().position(|&own| own == index).unwrap_or(0);
        self.is_held = true;
    }

    pub fn handle(&mut self, input: &Input) -> bool {
        let is_taken = self.list.handle(input, self.order.len());
        self.is_held |= is_taken;
        is_taken
    }

    pub fn draw(
        &mut self,
        mut name: impl FnMut(usize) -> String,
        findings: Option<&Findings>,
        has_focus: bool,
        area: Rect,
        buffer: &mut Buffer,
    ) {
        let findings = findings.filter(|findings| findings.moves.len() == self.order.len());
        if let Some(findings) = findings {
            let selected = self.selected().filter(|_| self.is_held);
            self.order = findings.ranking();
            if let Some(index) = selected {
                self.select(index);
            }
        }
        let is_guess = |appraisal: &Appraisal| standing(appraisal).content.starts_with('~');
        let title = match findings {
            Some(findings) if findings.moves.iter().any(is_guess) => "Moves (~ is unproved)",
            _ if self.order.len() == Findings::MOST_MOVES => "The first moves",
            _ => "Moves",
        };
        let inner = frame(title, has_focus, area, buffer);
        let best = findings.map(Findings::proved_best);
        let row = |row: usize| match (self.order[row], findings.zip(best.as_ref())) {
            (index, Some((findings, best))) => {
                let name = format!("{} {}", if best[index] { '*' } else { ' ' }, name(index));
                spread(name, standing(&findings.moves[index]), inner.width)
            }
            (index, None) => Line::from(name(index)),
        };
        self.list
            .draw(self.order.len(), has_focus, row, inner, buffer);
    }
}
