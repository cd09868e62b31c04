//! Step forwards and back through the constraint solver's search.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::question::{Choices, trace_form};
use crate::api::requests::{self, Happening, TracedStep};
use crate::api::{Question, Solver, Start};
use crate::base::control::Limits;
use crate::base::error::Result;
use crate::rules::model::Model;
use crate::rules::query::Goal;
use crate::tui::job::Job;
use crate::tui::screen::{Input, Key, Pulse, Reply, Screen};
use crate::tui::theme::{self, Theme};
use crate::tui::widgets::{Form, List, frame, panel, with_bottom, with_sidebar, with_top};

const MOST_NODES: u64 = 2000;

struct Recording {
    steps: Vec<TracedStep>,
    ending: String,
}

pub struct Trace {
    model: Model,
    /// A problem has none.
    start: Option<Start>,
    form: Form<Choices>,
    form_has_focus: bool,
    job: Option<Job<Result<Recording>>>,
    recording: Option<Result<Recording>>,
    list: List,
}

impl Trace {
    pub fn new(model: Model, start: Option<Start>) -> Self {
        let mut trace = Self {
            model,
            form: trace_form(start.is_none()),
            start,
            form_has_focus: false,
            job: None,
            recording: None,
            list: List::default(),
        };
        trace.record();
        trace
    }

    fn record(&mut self) {
        let mut solver = Solver::of(self.model.clone(), self.form.value.settings().into());
        let question = self
            .start
            .clone()
            .map(|start| Question::new(start).goal(Goal::Win));
        self.job = Some(Job::spawn(move |control| {
            let mut steps = Vec::new();
            let brief = control.aside(Limits {
                nodes: Some(MOST_NODES),
                time: None,
            });
            let ending = solver.ask_with(
                requests::Trace::new(question, |step| steps.push(step)),
                &brief,
            )?;
            Ok(Recording { steps, ending })
        }));
    }

    fn length(&self) -> usize {
        self.recording
            .iter()
            .flatten()
            .map(|recording| recording.steps.len())
            .sum()
    }
}

fn look(happening: Happening) -> (&'static str, ratatui::style::Style) {
    match happening {
        Happening::Cut | Happening::ValuesCut => ("✂ ", theme::SECOND_ACCENT),
        Happening::End(true) => ("✓ ", theme::GOOD),
        Happening::End(false)
        | Happening::Choice {
            is_consistent: false,
            ..
        } => ("✗ ", theme::BAD.not_bold()),
        Happening::Backtrack(_) | Happening::Jump(_) => ("← ", theme::FAINT),
        Happening::Start | Happening::Choice { .. } => ("", theme::PLAIN),
    }
}

impl Screen for Trace {
    fn title(&self) -> String {
        format!("Trace: {}", self.model.header().heading())
    }

    fn keys(&self) -> Vec<Key> {
        if self.form_has_focus {
            vec![
                ("↓↑", "setting", "Select a setting"),
                ("←→", "change", "Change it, and search again"),
                ("Tab", "steps", "Go back to the steps"),
            ]
        } else {
            vec![
                ("→", "forwards", "Take the next step"),
                ("←", "back", "Take a step back"),
                ("End", "last", "Go to the last step"),
                ("Tab", "settings", "Change how the solver searches"),
            ]
        }
    }

    fn draw(&mut self, _: Theme, area: Rect, buffer: &mut Buffer) {
        let [left, right] = with_sidebar(area);
        let [settings, domains] = with_top(self.form.height() + 2, right);
        self.form.draw(
            self.form_has_focus,
            frame("Search", self.form_has_focus, settings, buffer),
            buffer,
        );
        let Recording { steps, ending } = match &self.recording {
            Some(Ok(recording)) => recording,
            Some(Err(error)) => {
                return panel(
                    "Search tree",
                    [Line::styled(error.brief(), theme::BAD)],
                    left,
                    buffer,
                );
            }
            None => {
                return panel(
                    "Search tree",
                    [Line::styled("Searching...", theme::FAINT)],
                    left,
                    buffer,
                );
            }
        };
        let [tree, note] = with_bottom(5, left);
        let current = self.list.selected.min(steps.len() - 1);
        // A deep tree slides left, so that the current step stays in sight.
        let hidden = steps[current]
            .depth()
            .saturating_sub(usize::from(tree.width) / 10);
        let row = |index: usize| {
            let (sign, style) = look(steps[index].happening());
            let indent = "│ ".repeat(steps[index].depth().saturating_sub(
                hidden + usize::from(matches!(steps[index].happening(), Happening::Choice { .. })),
            ));
            Line::from(vec![
                Span::styled(indent, theme::FAINT),
                Span::styled(
                    format!("{sign}{}", steps[index].headline()),
                    if index > current { theme::FAINT } else { style },
                ),
            ])
        };
        self.list.draw(
            steps.len(),
            true,
            row,
            frame("Search tree", !self.form_has_focus, tree, buffer),
            buffer,
        );
        let last =
            (current + 1 == steps.len()).then(|| Line::styled(ending.clone(), theme::STRONG));
        panel(
            &format!("Step {} of {}", current + 1, steps.len()),
            [Line::from(steps[current].to_string())]
                .into_iter()
                .chain(last),
            note,
            buffer,
        );
        let before: Vec<_> = steps[current.saturating_sub(1)].domains().collect();
        let lines = steps[current]
            .domains()
            .zip(before)
            .map(|((name, values), (_, old))| {
                if values == old {
                    Line::from(format!("  {name} {values}"))
                } else {
                    Line::styled(
                        format!("* {name} {values}"),
                        if values == "{}" {
                            theme::BAD
                        } else {
                            theme::ACCENT
                        },
                    )
                }
            });
        let lines: Vec<Line> = lines.collect();
        let first_change = lines
            .iter()
            .position(|line| line.style != theme::PLAIN)
            .filter(|_| lines.len() + 2 > domains.height.into());
        panel(
            "Domains (* changed)",
            lines
                .into_iter()
                .skip(first_change.unwrap_or(0).saturating_sub(1)),
            domains,
            buffer,
        );
    }

    fn handle(&mut self, input: Input) -> Result<Reply> {
        let length = self.length();
        match input.direction() {
            _ if input == Input::TAB => self.form_has_focus = !self.form_has_focus,
            _ if (self.form_has_focus || matches!(input, Input::Click(_)))
                && self.form.handle(&input) =>
            {
                self.form_has_focus = true;
                self.record();
            }
            Some((step @ (1 | -1), _)) => {
                self.list.selected = self
                    .list
                    .selected
                    .saturating_add_signed(step)
                    .min(length.saturating_sub(1))
            }
            _ if self.list.handle(&input, length) => {}
            _ => return Ok(Reply::Ignored),
        }
        Ok(Reply::Done)
    }

    fn tick(&mut self) -> Pulse {
        let pulse = Pulse::when(self.job.is_some());
        if let Some(recording) = Job::finish(&mut self.job) {
            self.recording = Some(recording);
            self.list.selected = 0;
        }
        pulse
    }
}
