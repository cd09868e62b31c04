//! Solvers at once on one question, side by side.

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::smaller::{self, Smaller};
use super::sweep::Sweep;
use crate::api::requests::{
    Contender, Measure, Run, agree, contrasts, missing_control, table_rows,
};
use crate::api::{Question, Settings, Solver, Start};
use crate::base::control::Verdict;
use crate::base::error::{Error, Result};
use crate::base::resources::{Stop, default_memory};
use crate::base::text::{duration, grouped};
use crate::rules::model::Model;
use crate::tui::job::Job;
use crate::tui::screen::{Input, Key, Pulse, Reply, Screen};
use crate::tui::theme::{self, Theme};
use crate::tui::widgets::{Curve, Meter, chart, frame, panel, with_top};

const VARIANTS: [Contender; 6] = [
    Contender::Qcsp,
    Contender::QcspNoCuts,
    Contender::QcspPure,
    Contender::QcspBackjump,
    Contender::QcspGuided,
    Contender::QcspRuleCuts,
];

#[derive(Default)]
struct Column {
    job: Option<Job<Result<Run>>>,
    meter: Meter,
    run: Option<Result<Run>>,
}

pub struct Compare {
    model: Model,
    variant: usize,
    /// One for each contender, and perhaps one more that only a sentence speaks of.
    columns: Vec<Column>,
    /// A problem has none.
    start: Option<Start>,
    lessons: Option<Vec<String>>,
    /// The search for a size that QCSP can finish, once it has begun, and what it found.
    shrinking: Option<Job<Option<Smaller>>>,
    smaller: Option<Option<Smaller>>,
}

/// After so many seconds without QCSP's answer, a smaller size is looked for.
const PATIENCE: f64 = 2.0;

/// For solvers that run at once, each with an equal share of the machine.
pub fn solver(model: &Model) -> Solver {
    Solver::of(
        model.clone(),
        Settings::default()
            .threads(1)
            .memory(default_memory() / 4)
            .into(),
    )
}

/// Only the result is compared.
pub fn question(start: Option<Start>) -> Option<Question> {
    start.map(|start| Question {
        wants_best: false,
        ..Question::new(start)
    })
}

impl Compare {
    pub fn new(model: Model, start: Option<Start>) -> Self {
        let variant = if matches!(model, Model::Game(_)) {
            0
        } else {
            3
        };
        let mut compare = Self {
            model,
            start,
            variant,
            columns: Vec::new(),
            lessons: None,
            shrinking: None,
            smaller: None,
        };
        compare.start();
        compare
    }

    /// A problem has no states, so there a variant meets plain QCSP.
    fn contenders(&self) -> Vec<Contender> {
        match self.model {
            Model::Game(_) => vec![
                VARIANTS[self.variant],
                Contender::MgcspPlain,
                Contender::Mgcsp,
            ],
            Model::Problem(_) => vec![VARIANTS[self.variant], Contender::Qcsp],
        }
    }

    fn start(&mut self) {
        self.shrinking = None;
        self.smaller = None;
        self.lessons = None;
        let contenders = self.contenders();
        let start = |contender, measures_strategy| {
            let mut solver = solver(&self.model);
            let request = Measure {
                question: question(self.start.clone()),
                contender,
                measures_strategy,
            };
            Column {
                job: Some(Job::spawn(move |control| solver.ask_with(request, control))),
                ..Column::default()
            }
        };
        let further =
            missing_control(&self.model, &contenders).map(|contender| start(contender, false));
        self.columns = contenders
            .iter()
            .map(|&contender| start(contender, true))
            .chain(further)
            .collect();
    }

    fn jobs(&self) -> impl Iterator<Item = &Job<Result<Run>>> {
        self.columns.iter().flat_map(|column| &column.job)
    }

    fn runs(&self) -> Vec<Run> {
        let run = |column: &Column| Run {
            counters: column.meter.now,
            ..column
                .run
                .iter()
                .flatten()
                .next()
                .cloned()
                .unwrap_or_else(|| Run::stopped(Stop::Interrupted))
        };
        self.columns.iter().map(run).collect()
    }

    /// The rates and the depth are of interest only while a search runs.
    fn table(&self, width: u16) -> Vec<Line<'static>> {
        let contenders = self.contenders();
        let is_live = self.jobs().next().is_some();
        let cell = (usize::from(width.saturating_sub(12)) / contenders.len()).min(20);
        let texts = self
            .columns
            .iter()
            .zip(self.runs())
            .take(contenders.len())
            .map(|(column, run)| {
                let mut rows = table_rows(&run).to_vec();
                rows[0].1 = match (&column.job, &column.run) {
                    (Some(job), _) if job.control.is_paused() => "paused".to_owned(),
                    (Some(job), _) => job
                        .control
                        .known()
                        .verdict
                        .map_or("solving...", Verdict::word)
                        .to_owned(),
                    (None, Some(Err(_))) => "refused".to_owned(),
                    _ => rows[0].1.clone(),
                };
                let live = column.meter.rows().into_iter().take(7);
                rows.splice(
                    3..6,
                    live.filter(|(name, _)| is_live || !["  rate", "depth"].contains(name)),
                );
                rows
            });
        let texts = Vec::from_iter(texts);
        let heading = contenders
            .iter()
            .zip([theme::ACCENT, theme::SECOND_ACCENT, theme::STRONG])
            .enumerate();
        // The first heading may be long, and has the corner to spread into.
        let heading = heading.map(|(place, (contender, style))| {
            Span::styled(
                format!(
                    "{:>1$}",
                    contender.heading(),
                    cell + if place == 0 { 12 } else { 0 }
                ),
                style,
            )
        });
        let rows = texts[0].iter().enumerate().map(|(row, (name, _))| {
            let style = if *name == "verdict" {
                theme::STRONG
            } else {
                theme::PLAIN
            };
            let cells = String::from_iter(
                texts
                    .iter()
                    .map(|column| format!("{:>cell$}", column[row].1)),
            );
            let name = format!("{:12}", name.replace("table entries", "table size"));
            Line::from(vec![Span::raw(name), Span::styled(cells, style)])
        });
        [Line::from_iter(heading)].into_iter().chain(rows).collect()
    }

    fn find_lessons(&self) -> Vec<String> {
        let contenders = self.contenders();
        let runs = self.runs();
        contrasts(
            &self.model,
            &Vec::from_iter(contenders.iter().copied().zip(&runs)),
            runs.get(contenders.len()),
            true,
        )
    }

    /// Whether QCSP has given up, or looks as if it will take too long.
    fn is_out_of_reach(&self) -> bool {
        match &self.columns[0] {
            Column {
                job: Some(job),
                meter,
                ..
            } => job.control.known().verdict.is_none() && meter.now.seconds > PATIENCE,
            Column {
                run: Some(Ok(run)), ..
            } => run.stop.is_some(),
            _ => true,
        }
    }

    fn offer(&self) -> Option<Line<'static>> {
        let text = match &self.smaller {
            _ if self.shrinking.is_some() => {
                "Looking for a size that QCSP can finish...".to_owned()
            }
            Some(Some(smaller)) => {
                let settings = smaller
                    .model
                    .header()
                    .settings()
                    .into_iter()
                    .map(|(name, value)| format!("{name} = {value}"));
                format!(
                    "QCSP can finish {}: press z.",
                    crate::base::text::join(settings, ", ")
                )
            }
            Some(None) => "No smaller size that QCSP can finish was found.".to_owned(),
            None => return None,
        };
        Some(Line::styled(text, theme::ACCENT))
    }

    fn conclusion(&self) -> Line<'static> {
        let runs = &self.runs()[..self.contenders().len()];
        if let Some(error) = self
            .columns
            .iter()
            .find_map(|column| column.run.as_ref()?.as_ref().err())
        {
            return Line::styled(error.brief(), theme::BAD);
        }
        match (
            runs.iter().find_map(|run| run.stop),
            runs[0].tree.zip(runs[runs.len() - 1].table),
        ) {
            _ if self.jobs().any(|job| job.control.known().verdict.is_none()) => Line::default(),
            _ if self.jobs().next().is_some() => {
                Line::styled("Measuring the strategies...", theme::FAINT)
            }
            _ if !agree(runs) => {
                Line::styled("The solvers DISAGREE, so one of them is wrong.", theme::BAD)
            }
            (Some(stop), _) => Line::from(format!("One has no answer: {}.", stop.describe())),
            (None, Some((tree, table))) => Line::styled(
                format!(
                    "They agree. A tree of {} lines against a table of {}.",
                    grouped(tree),
                    grouped(table)
                ),
                theme::GOOD,
            ),
            (None, None) => Line::styled("They agree.", theme::GOOD),
        }
    }
}

impl Screen for Compare {
    fn title(&self) -> String {
        format!("Compare: {}", self.model.header().heading())
    }

    fn keys(&self) -> Vec<Key> {
        let mut keys = match self.jobs().next() {
            Some(job) => vec![
                (
                    "Space",
                    if job.control.is_paused() {
                        "resume"
                    } else {
                        "pause"
                    },
                    "Pause the searches, or let them go on",
                ),
                ("x", "cancel", "Stop the searches"),
            ],
            None => vec![("Enter", "again", "Run them again")],
        };
        if matches!(self.smaller, Some(Some(_))) {
            keys.push(("z", "smaller", "Compare at a size that QCSP can finish"));
        }
        keys.extend([
            (
                "v",
                "variant",
                "Switch QCSP: cuts, no cuts, pure values, backjumping, guidance",
            ),
            (
                "w",
                "sweep",
                "Draw how QCSP and MGCSP grow with a parameter",
            ),
        ]);
        keys
    }

    fn draw(&mut self, _: Theme, area: Rect, buffer: &mut Buffer) {
        let [left, right] = if area.height >= 36 {
            with_top(22, area)
        } else {
            Layout::horizontal([
                Constraint::Length((area.width / 2).clamp(58, 72)),
                Constraint::Fill(1),
            ])
            .areas(area)
        };
        let mut lines = self.table(left.width - 4);
        lines.push(Line::default());
        lines.extend(self.offer().into_iter().chain([self.conclusion()]));
        lines.extend(
            self.lessons
                .iter()
                .flatten()
                .map(|sentence| Line::from(sentence.clone())),
        );
        panel("Side by side", lines, left, buffer);
        let curves = self
            .contenders()
            .into_iter()
            .zip(&self.columns)
            .map(|(contender, column)| Curve {
                name: contender.heading().to_owned(),
                points: column.meter.totals(),
            });
        let curves = Vec::from_iter(curves);
        chart(
            &curves,
            duration,
            frame("Nodes, log scale", false, right, buffer),
            buffer,
        );
    }

    fn handle(&mut self, input: Input) -> Result<Reply> {
        match (&input, input.letter()) {
            (Input::Text(text), _) => {
                let contenders = self.contenders();
                let ends = [contenders[0], contenders[contenders.len() - 1]];
                return Reply::open(Sweep::new(self.model.header(), ends, text)?);
            }
            (&Input::ENTER, _) if self.jobs().next().is_none() => self.start(),
            (_, Some(' ')) => {
                let is_paused = self.jobs().any(|job| job.control.is_paused());
                for job in self.jobs() {
                    job.control.set_paused(!is_paused);
                }
            }
            (_, Some('x')) => self.jobs().for_each(|job| job.control.cancel()),
            (_, Some('z'))
                if let Some(Smaller { model, start }) =
                    self.smaller.as_mut().and_then(Option::take) =>
            {
                self.start = start;
                self.model = model;
                self.start();
            }
            (_, Some('v')) => {
                self.variant = (self.variant + 1) % VARIANTS.len();
                self.start();
            }
            (_, Some('w')) => {
                return Reply::prompt(
                    "Sweep",
                    Sweep::suggestion(self.model.header())
                        .ok_or_else(|| Error::new("There is no numeric parameter to sweep."))?,
                );
            }
            _ => return Ok(Reply::Ignored),
        }
        Ok(Reply::Done)
    }

    fn tick(&mut self) -> Pulse {
        let pulse = Pulse::when(
            self.jobs()
                .any(|job| !job.control.is_paused() || job.control.is_cancelled()),
        );
        for column in &mut self.columns {
            if let Some(control) = column.job.as_ref().map(|job| job.control.clone()) {
                column.run = Job::finish(&mut column.job);
                column.meter.record(control.counters());
            }
        }
        if self.lessons.is_none() && self.jobs().next().is_none() {
            self.lessons = Some(self.find_lessons());
        }
        let pulse = pulse.max(Pulse::when(self.shrinking.is_some()));
        self.smaller = Job::finish(&mut self.shrinking).or(self.smaller.take());
        if !self.is_out_of_reach() {
            self.shrinking = None;
            self.smaller = None;
        } else if self.shrinking.is_none() && self.smaller.is_none() {
            let model = self.model.clone();
            let contender = self.contenders()[0];
            self.shrinking = Some(Job::spawn(move |control| {
                smaller::find(&model, contender, control)
            }));
        }
        pulse
    }

    /// The sweep's times would mean little with these still running.
    fn suspend(&mut self) {
        for job in self.jobs() {
            job.control.set_paused(true);
        }
    }
}
