//! Shows a chooser: its board with the results and the move that Enter would make, and its list.

use std::collections::HashSet;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::{Chooser, Intent, MOST_SQUARES_DRAWN};
use crate::api::play::Findings;
use crate::base::text::printable;
use crate::rules::model::game::Referee;
use crate::rules::picture::Spot;
use crate::tui::board::{Highlights, Outcome};
use crate::tui::theme::{self, Theme};
use crate::tui::widgets::board_frame;
use crate::tui::widgets::move_list::standing;

impl Chooser {
    /// The best result behind a square, once no move there that is still open could beat it.
    fn outcome(&self, spot: Spot, findings: &Findings) -> Option<Outcome> {
        let meant = Vec::from_iter(
            self.meant_by(spot)
                .into_iter()
                .filter_map(|index| findings.moves.get(index)),
        );
        let best = meant
            .iter()
            .max_by_key(|appraisal| appraisal.value.merit())
            .filter(|best| best.is_proved())?;
        let is_measured = meant
            .iter()
            .all(|other| other.is_exact() || other.value.verdict != best.value.verdict);
        Some(Outcome {
            verdict: best.value.verdict,
            plies: best.value.plies.filter(|_| is_measured),
        })
    }

    pub fn draw_board(
        &mut self,
        (title, is_active): (&str, bool),
        findings: Option<&Findings>,
        theme: Theme,
        area: Rect,
        buffer: &mut Buffer,
    ) {
        let has_focus = is_active && !self.list_has_focus;
        let mut highlights = Highlights {
            picked: self.picked.clone(),
            ..self.marks.clone()
        };
        highlights.cursor = self.cursor.filter(|_| has_focus && !self.moves.is_empty());
        let next = if findings.is_some() || !self.picked.is_empty() {
            self.next_squares()
        } else {
            HashSet::new()
        };
        if let Some(findings) =
            findings.filter(|_| next.len() * self.moves.len() <= MOST_SQUARES_DRAWN)
        {
            highlights.results.extend(
                next.iter()
                    .filter_map(|&spot| Some((spot, self.outcome(spot, findings)?))),
            );
        }
        highlights
            .targets
            .extend(next.into_iter().filter(|_| !self.picked.is_empty()));
        let intent = match self
            .list
            .selected()
            .filter(|_| is_active && self.list_has_focus)
        {
            Some(index) => Intent::Play(index),
            None => highlights
                .cursor
                .map_or(Intent::Nothing, |spot| self.intent(spot)),
        };
        let mut footnote = Line::default();
        if let Intent::Play(index) = intent {
            self.routes[index].preview(&mut highlights);
            footnote = Line::from(vec![
                Span::styled(" Enter ", theme::ACCENT),
                format!("plays {} ", self.name(index)).into(),
            ]);
            let appraisal = findings.and_then(|findings| findings.moves.get(index));
            footnote.extend(
                appraisal
                    .into_iter()
                    .flat_map(|appraisal| [" ".into(), standing(appraisal), " ".into()]),
            );
        } else if let Intent::Several(moves) = &intent {
            footnote = Line::from(vec![
                Span::styled(" Enter ", theme::ACCENT),
                format!("chooses among {} moves ", moves.len()).into(),
            ]);
        } else if let Intent::Pick = intent {
            footnote = Line::from(vec![
                Span::styled(" Enter ", theme::ACCENT),
                "picks this square ".into(),
            ]);
        }
        let inner = board_frame(title, footnote, has_focus, area, buffer);
        self.board.draw(
            (&self.game, &self.picture),
            &highlights,
            theme,
            inner,
            buffer,
        );
    }

    pub fn draw_list(
        &mut self,
        is_active: bool,
        findings: Option<&Findings>,
        area: Rect,
        buffer: &mut Buffer,
    ) {
        let mut referee = Referee::new(&self.game);
        let name = |index: usize| {
            self.names[index]
                .get_or_init(|| printable(&referee.name(&self.position, &self.moves[index])))
                .clone()
        };
        self.list.draw(
            name,
            findings,
            is_active && self.list_has_focus,
            area,
            buffer,
        );
    }
}
