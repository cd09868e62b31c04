//! What the library shows of the entry that is selected.

use std::time::SystemTime;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;

use super::catalogue::{Loaded, brief_age};
use crate::api::play::Variations;
use crate::base::text::{bytes, counted, printable};
use crate::rules::model::Model;
use crate::rules::model::game::Referee;
use crate::rules::picture::Picture;
use crate::tui::board::{Board, Highlights};
use crate::tui::theme::{self, Theme};
use crate::tui::widgets::{frame, panel_height, paragraph, with_top};

/// The rules in plain words: the author's own, or else a summary of the declarations.
fn about(loaded: &Loaded, changed: Option<SystemTime>) -> Vec<Line<'static>> {
    let header = loaded.model.header();
    let mut lines: Vec<Line> = Some(header.description.clone())
        .filter(|text| !text.is_empty())
        .map(Line::from)
        .into_iter()
        .collect();
    lines.extend(
        loaded
            .notes
            .iter()
            .map(|note| Line::styled(crate::base::text::printable(note), theme::ACCENT)),
    );
    match (&loaded.model, &loaded.policy) {
        (_, Some((policy, size))) => {
            lines = vec![
                Line::styled(format!("{}.", policy.claim()), theme::STRONG),
                format!(
                    "{} in {}.",
                    counted(policy.len(), "entry"),
                    bytes(*size as u64)
                )
                .into(),
            ]
        }
        (Model::Game(game), None) if lines.is_empty() => {
            lines.extend(game.summary().into_iter().map(Line::from))
        }
        _ => {}
    }
    if let Some(table) = &loaded.table {
        let positions = counted(table.summary.positions.results.total(), "position");
        lines = vec![Line::styled(
            format!("A table of {positions}, in {}.", bytes(table.bytes)),
            theme::STRONG,
        )];
    }
    if let Some(study) = &loaded.study {
        let age = changed
            .and_then(|changed| changed.elapsed().ok())
            .map(|age| format!(", from {} ago", brief_age(age)));
        let moves = counted(study.tree.outline(Variations::START).len(), "move");
        let summary = format!(
            "A study with {moves}{}. Enter opens it.",
            age.unwrap_or_default()
        );
        lines = vec![Line::styled(summary, theme::STRONG)];
    }
    if loaded.starts.len() > 1 {
        lines.push(Line::styled(
            format!("One of {} is shown.", counted(loaded.starts.len(), "start")),
            theme::FAINT,
        ));
    }
    lines
}

/// `changed` is when its file was last written.
pub fn preview(
    loaded: &Loaded,
    changed: Option<SystemTime>,
    theme: Theme,
    area: Rect,
    buffer: &mut Buffer,
) {
    let lines = about(loaded, changed);
    let header = loaded.model.header();
    let title = if loaded.study.is_some() || loaded.table.is_some() {
        header.heading()
    } else {
        header.title.clone()
    };
    let [words, rest] = with_top(
        panel_height(&lines, area.width) - 2,
        frame(&title, false, area, buffer),
    );
    paragraph(lines, words, buffer);
    match &loaded.model {
        Model::Game(game) => {
            let history = loaded
                .study
                .as_ref()
                .map(|study| study.tree.history(study.tree.current()));
            let positions = history
                .as_ref()
                .map_or(&loaded.starts[..1], |history| history.positions());
            let picture = Picture::as_typed(&mut Referee::new(game), positions);
            Board::default().draw(
                (game, &picture),
                &Highlights::default(),
                theme,
                rest,
                buffer,
            );
        }
        Model::Problem(_) => {
            let is_code = |line: &&str| {
                !line.is_empty()
                    && !["#", "problem", "param"]
                        .iter()
                        .any(|start| line.starts_with(start))
            };
            let code = header.source.text.lines().filter(is_code).take(200);
            let code = code.map(|line| Line::styled(printable(line), theme::FAINT));
            paragraph([Line::default()].into_iter().chain(code), rest, buffer);
        }
    }
}
