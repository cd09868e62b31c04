//! The rules beside their two compiled forms. A file that changes on disk is read again.

use std::time::SystemTime;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::catalogue::{Entry, Loaded};
use crate::api::{Config, Question, Solver, requests};
use crate::base::error::Result;
use crate::base::text::printable;
use crate::rules::model::Model;
use crate::rules::query::Goal;
use crate::tui::job::Job;
use crate::tui::screen::{Input, Key, Pulse, Reply, Screen};
use crate::tui::theme::{self, Theme};
use crate::tui::widgets::{List, frame};

const TITLES: [&str; 3] = ["Rules", "State model (MGCSP)", "Unrolled problem (QCSP)"];
const PLIES_SHOWN: u32 = 2;
/// Only the start of a large unrolled model is kept.
const MOST_BYTES: usize = 200_000;

/// The three texts, and the row of the rules at which an error is shown.
type Texts = ([Vec<Line<'static>>; 3], Option<usize>);

pub struct ModelView {
    entry: Entry,
    stamp: Option<(SystemTime, u64)>,
    job: Option<Job<Texts>>,
    texts: [Vec<Line<'static>>; 3],
    lists: [List; 3],
    /// How far each pane is scrolled sideways.
    shifts: [usize; 3],
    focus: usize,
}

impl ModelView {
    pub fn new(entry: Entry) -> Self {
        let texts = Default::default();
        let lists = Default::default();
        let shifts = Default::default();
        let mut view = Self {
            entry,
            stamp: None,
            job: None,
            texts,
            lists,
            shifts,
            focus: 0,
        };
        view.reload();
        view
    }

    fn reload(&mut self) {
        let entry = self.entry.clone();
        self.stamp = entry.stamp();
        self.job = Some(Job::spawn(move |_| texts(&entry)));
    }
}

/// Colours the keywords and the comment of one line.
fn highlight(line: &str) -> Vec<Span<'static>> {
    let line = printable(line);
    let (code, comment) = line.split_at(line.find('#').unwrap_or(line.len()));
    let characters: Vec<char> = code.chars().collect();
    let is_letter = |c: &char| c.is_alphanumeric() || *c == '_';
    let words = characters
        .chunk_by(|a, b| is_letter(a) == is_letter(b))
        .map(String::from_iter);
    let spans = words.map(|word| {
        Span::styled(
            word.clone(),
            if crate::rules::lang::is_reserved(&word) {
                theme::ACCENT.not_bold()
            } else {
                theme::PLAIN
            },
        )
    });
    spans
        .chain([Span::styled(comment.to_owned(), theme::FAINT)])
        .collect()
}

fn texts(entry: &Entry) -> Texts {
    let text = entry.source().map(|source| source.text).unwrap_or_default();
    let loaded = entry.load();
    let numbered = (1..).zip(text.lines()).map(|(number, line)| {
        Line::from(
            [
                vec![Span::styled(format!("{number:>3} "), theme::FAINT)],
                highlight(line),
            ]
            .concat(),
        )
    });
    let mut rules: Vec<Line> = numbered.take(20_000).collect();
    let view_fault = loaded.iter().find_map(|loaded| {
        if let Model::Game(game) = &loaded.model {
            game.view_fault()
        } else {
            None
        }
    });
    let row = loaded.as_ref().err().or(view_fault.as_ref()).map(|error| {
        let row = error.line().unwrap_or(0).min(rules.len());
        let carets = error.columns().map(|columns| {
            format!(
                "{}{}",
                " ".repeat(columns.start),
                "^".repeat(columns.len().max(1))
            )
        });
        rules.splice(
            row..row,
            carets
                .into_iter()
                .chain(crate::base::text::wrap(&error.brief(), 32))
                .map(|line| Line::styled(format!("  ! {line}"), theme::BAD)),
        );
        row
    });
    let lines = |text: &str| {
        text.lines()
            .map(|line| Line::from(highlight(line)))
            .collect::<Vec<_>>()
    };
    let forms = match &loaded {
        Ok(loaded) => [
            state_model(loaded),
            unrolled(loaded).unwrap_or_else(|error| error.brief()),
        ],
        Err(_) => [
            "The rules do not compile.".to_owned(),
            "The rules do not compile.".to_owned(),
        ],
    };
    ([rules, lines(&forms[0]), lines(&forms[1])], row)
}

fn state_model(loaded: &Loaded) -> String {
    if let Model::Game(game) = &loaded.model {
        game.listing()
    } else {
        "A problem has no states.".to_owned()
    }
}

fn unrolled(loaded: &Loaded) -> Result<String> {
    let question = loaded
        .start()
        .map(|start| Question::new(start).goal(Goal::Win).horizon(PLIES_SHOWN));
    let request = requests::Export::new(question, requests::Format::Qcsp);
    let export = Solver::of(loaded.model.clone(), Config::default()).ask(request)?;
    let mut bytes = vec![0; MOST_BYTES];
    let is_whole = export.write(&mut bytes.as_mut_slice()).is_ok();
    Ok(String::from_utf8_lossy(&bytes)
        .trim_end_matches('\0')
        .to_owned()
        + if is_whole {
            ""
        } else {
            "\n# ... `skolem export` writes it all"
        })
}

fn shifted(line: &Line<'static>, mut shift: usize) -> Line<'static> {
    let spans = line.spans.iter().map(|span| {
        let kept: String = span.content.chars().skip(shift).take(600).collect();
        shift = shift.saturating_sub(span.content.chars().count());
        Span::styled(kept, span.style)
    });
    Line::from_iter(spans).style(line.style)
}

impl Screen for ModelView {
    fn title(&self) -> String {
        format!(
            "Model: {}{}",
            self.entry.name,
            if self.stamp.is_some() {
                " (reloads when the file changes)"
            } else {
                ""
            }
        )
    }

    fn keys(&self) -> Vec<Key> {
        vec![
            (
                "Tab",
                "next pane",
                "Go to the rules, the state model or the unrolled problem",
            ),
            (
                "←↓↑→",
                "scroll",
                "Scroll the pane; PgUp, PgDn, Home and End work too",
            ),
        ]
    }

    fn draw(&mut self, _: Theme, area: Rect, buffer: &mut Buffer) {
        // A narrow window has room for the rules and one compiled form.
        let panes = if area.width >= 150 {
            vec![0, 1, 2]
        } else {
            vec![0, self.focus.max(1)]
        };
        let shares = panes.iter().map(|&pane| {
            Constraint::Fill(if pane == self.focus && panes.len() == 2 {
                3
            } else {
                2
            })
        });
        for (&pane, &place) in panes
            .iter()
            .zip(Layout::horizontal(shares).split(area).iter())
        {
            let inner = frame(TITLES[pane], pane == self.focus, place, buffer);
            let lines = &self.texts[pane];
            self.lists[pane].draw(
                lines.len(),
                pane == self.focus,
                |row| shifted(&lines[row], self.shifts[pane]),
                inner,
                buffer,
            );
        }
    }

    fn handle(&mut self, input: Input) -> Result<Reply> {
        match input.direction() {
            _ if input == Input::TAB => self.focus = (self.focus + 1) % TITLES.len(),
            Some((step @ (1 | -1), _)) => {
                self.shifts[self.focus] = self.shifts[self.focus].saturating_add_signed(8 * step)
            }
            _ if self.lists[self.focus].handle(&input, self.texts[self.focus].len()) => {}
            _ => return Ok(Reply::Ignored),
        }
        Ok(Reply::Done)
    }

    fn tick(&mut self) -> Pulse {
        if self.stamp != self.entry.stamp() {
            self.reload();
        }
        let pulse = Pulse::when(self.job.is_some());
        if let Some((texts, error_row)) = Job::finish(&mut self.job) {
            self.texts = texts;
            if let Some(row) = error_row {
                self.focus = 0;
                self.lists[0].selected = row + 1;
            }
        }
        pulse
    }
}
