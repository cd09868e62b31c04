//! Two solvers at once on one question, side by side.

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::smaller::{self, Smaller};
use super::sweep::Sweep;
use crate::analyst::{Contender, Method, Run, Subject, agree, table_rows};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::game::Position;
use crate::run::{Counters, Question, Verdict, default_memory};
use crate::text::{duration, grouped};
use crate::tui::job::Job;
use crate::tui::screen::{Input, Key, Pulse, Reply, Screen};
use crate::tui::theme::{self, Theme};
use crate::tui::widgets::{Curve, Meter, chart, frame, panel, with_top};
use crate::{mgcsp, qcsp};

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
    starts: Vec<Position>,
    variant: usize,
    columns: [Column; 2],
    /// The search for a size that QCSP can finish, once it has begun, and what it found.
    shrinking: Option<Job<Option<Smaller>>>,
    smaller: Option<Option<Smaller>>,
}

/// After so many seconds without QCSP's answer, a smaller size is looked for.
const PATIENCE: f64 = 2.0;

/// One thread each, so that neither side has more of the machine.
pub fn method(contender: Contender) -> Method {
    let memory = default_memory() / 2;
    contender.method(
        &mgcsp::Options { threads: 1, memory, ..Default::default() },
        &qcsp::Options { memory, ..Default::default() },
    )
}

pub fn subject(model: &Model, starts: &[Position]) -> Subject {
    match model {
        Model::Game(game) => Subject::Game {
            game: game.clone(),
            starts: starts.to_vec(),
            question: Question { wants_best: false, ..Question::value(starts[0].turn()) },
        },
        Model::Problem(problem) => Subject::Problem(problem.clone()),
    }
}

/// A ratio in at most eight characters.
fn times(ratio: f64) -> String {
    match ratio {
        ..10.0 => format!("{ratio:.2}x"),
        ..999_999.5 => format!("{}x", grouped(ratio.round())),
        _ => format!("{ratio:.0e}x"),
    }
}

impl Compare {
    pub fn new(model: Model, starts: Vec<Position>) -> Self {
        let variant = if matches!(model, Model::Game(_)) { 0 } else { 3 };
        let mut compare =
            Self { model, starts, variant, columns: Default::default(), shrinking: None, smaller: None };
        compare.start();
        compare
    }

    /// A problem has no states, so there a variant meets plain QCSP.
    fn contenders(&self) -> [Contender; 2] {
        [
            VARIANTS[self.variant],
            if matches!(self.model, Model::Game(_)) { Contender::Mgcsp } else { Contender::Qcsp },
        ]
    }

    fn start(&mut self) {
        (self.shrinking, self.smaller) = (None, None);
        self.columns = self.contenders().map(|contender| {
            let subject = subject(&self.model, &self.starts);
            Column {
                job: Some(Job::spawn(move |control| Run::new(&subject, &method(contender), control))),
                ..Column::default()
            }
        });
    }

    fn jobs(&self) -> impl Iterator<Item = &Job<Result<Run>>> {
        self.columns.iter().flat_map(|column| &column.job)
    }

    fn runs(&self) -> [Run; 2] {
        self.columns.each_ref().map(|column| Run {
            counters: column.meter.now,
            ..column.run.iter().flatten().next().cloned().unwrap_or_default()
        })
    }

    fn table(&self, width: u16) -> Vec<Line<'static>> {
        let (runs, cell) = (self.runs(), usize::from(width.saturating_sub(21) / 2).min(20));
        let texts = [0, 1].map(|side| {
            let (column, mut rows) = (&self.columns[side], table_rows(&runs[side]).to_vec());
            rows[0].1 = match (&column.job, &column.run) {
                (Some(job), _) if job.control.is_paused() => "paused".to_owned(),
                (Some(job), _) => job.control.known().verdict.map_or("solving...", Verdict::word).to_owned(),
                (None, Some(Err(_))) => "refused".to_owned(),
                _ => rows[0].1.clone(),
            };
            let live = column.meter.rows();
            rows.splice(3..6, live[..7].iter().cloned());
            rows
        });
        let ratio = |name: &str| {
            let measure = |counters: Counters| match name {
                "nodes" => Some(counters.nodes as f64),
                "propagations" => Some(counters.propagations as f64),
                "time" => Some(counters.seconds),
                "memory" => Some(counters.memory as f64),
                _ => None,
            };
            let ratio = measure(runs[0].counters)
                .zip(measure(runs[1].counters).filter(|&below| below > 0.0))
                .map(|(above, below)| above / below);
            ratio.map(times).unwrap_or_default()
        };
        let [first, second] = self.contenders().map(|contender| format!("{:>cell$}", contender.heading()));
        let heading = Line::from(vec![
            Span::raw(format!("{:12}", "")),
            Span::styled(first, theme::ACCENT),
            Span::styled(second, theme::SECOND_ACCENT),
            Span::styled("    ratio", theme::FAINT),
        ]);
        let rows = texts[0].iter().zip(&texts[1]).map(|((name, first), (_, second))| {
            let style = if *name == "verdict" { theme::STRONG } else { theme::PLAIN };
            Line::from(vec![
                Span::raw(format!("{:12}", name.replace("table entries", "table size"))),
                Span::styled(format!("{first:>cell$}{second:>cell$}"), style),
                Span::styled(format!("{:>9}", ratio(name)), theme::STRONG),
            ])
        });
        [heading].into_iter().chain(rows).collect()
    }

    /// Whether QCSP has given up, or looks as if it will take too long.
    fn is_out_of_reach(&self) -> bool {
        match &self.columns[0] {
            Column { job: Some(job), meter, .. } => {
                job.control.known().verdict.is_none() && meter.now.seconds > PATIENCE
            }
            Column { run: Some(Ok(run)), .. } => run.stop.is_some(),
            _ => true,
        }
    }

    fn offer(&self) -> Option<Line<'static>> {
        let text = match &self.smaller {
            _ if self.shrinking.is_some() => "Looking for a size that QCSP can finish...".to_owned(),
            Some(Some(smaller)) => {
                let settings = smaller
                    .model
                    .header()
                    .settings()
                    .into_iter()
                    .map(|(name, value)| format!("{name} = {value}"));
                format!("QCSP can finish {}: press z.", crate::text::join(settings, ", "))
            }
            Some(None) => "No smaller size that QCSP can finish was found.".to_owned(),
            None => return None,
        };
        Some(Line::styled(text, theme::ACCENT))
    }

    fn conclusion(&self) -> Line<'static> {
        let runs = self.runs();
        if let Some(error) = self.columns.iter().find_map(|column| column.run.as_ref()?.as_ref().err()) {
            return Line::styled(error.brief(), theme::BAD);
        }
        match (runs.iter().find_map(|run| run.stop), runs[0].tree.zip(runs[1].table)) {
            _ if self.jobs().any(|job| job.control.known().verdict.is_none()) => Line::default(),
            _ if self.jobs().next().is_some() => Line::styled("Measuring the strategies...", theme::FAINT),
            _ if !agree(&runs) => Line::styled("The solvers DISAGREE, so one of them is wrong.", theme::BAD),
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
                    if job.control.is_paused() { "resume" } else { "pause" },
                    "Pause both searches, or let them go on",
                ),
                ("x", "cancel", "Stop both searches"),
            ],
            None => vec![("Enter", "again", "Run both again")],
        };
        keys.extend(matches!(self.smaller, Some(Some(_))).then_some((
            "z",
            "smaller",
            "Compare at a size that QCSP can finish",
        )));
        keys.extend([
            ("v", "variant", "Switch QCSP: cuts, no cuts, pure values, backjumping, guidance"),
            ("w", "sweep", "Draw how both grow with a parameter"),
        ]);
        keys
    }

    fn draw(&mut self, _: Theme, area: Rect, buffer: &mut Buffer) {
        let [left, right] = if area.height >= 36 {
            with_top(21, area)
        } else {
            Layout::horizontal([Constraint::Length((area.width / 2).clamp(55, 64)), Constraint::Fill(1)])
                .areas(area)
        };
        let mut lines = self.table(left.width - 4);
        lines.push(Line::default());
        lines.extend(self.offer().into_iter().chain([self.conclusion()]));
        panel("Side by side", lines, left, buffer);
        // The legend is narrow, so it has only the part of each heading that tells the two apart.
        let names = self.contenders().map(|contender| {
            contender.heading().split_once(", ").unwrap_or((contender.heading(), contender.heading()))
        });
        let curves = [0, 1].map(|side| Curve {
            name: if names[0].0 == names[1].0 { names[side].1 } else { names[side].0 }.to_owned(),
            points: self.columns[side].meter.totals(),
        });
        chart(&curves, duration, frame("Nodes, log scale", false, right, buffer), buffer);
    }

    fn handle(&mut self, input: Input) -> Result<Reply> {
        match (&input, input.letter()) {
            (Input::Text(text), _) => {
                return Reply::open(Sweep::new(self.model.header(), self.contenders(), text)?);
            }
            (&Input::ENTER, _) if self.jobs().next().is_none() => self.start(),
            (_, Some(' ')) => {
                let is_paused = self.jobs().any(|job| job.control.is_paused());
                self.jobs().for_each(|job| job.control.set_paused(!is_paused));
            }
            (_, Some('x')) => self.jobs().for_each(|job| job.control.cancel()),
            (_, Some('z'))
                if let Some(Smaller { model, starts }) = self.smaller.as_mut().and_then(Option::take) =>
            {
                (self.model, self.starts) = (model, starts);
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
        let pulse =
            Pulse::when(self.jobs().any(|job| !job.control.is_paused() || job.control.is_cancelled()));
        for column in &mut self.columns {
            if let Some(control) = column.job.as_ref().map(|job| job.control.clone()) {
                column.run = Job::finish(&mut column.job);
                column.meter.record(control.counters());
            }
        }
        let pulse = pulse.max(Pulse::when(self.shrinking.is_some()));
        self.smaller = Job::finish(&mut self.shrinking).or(self.smaller.take());
        if !self.is_out_of_reach() {
            (self.shrinking, self.smaller) = (None, None);
        } else if self.shrinking.is_none() && self.smaller.is_none() {
            let (model, contender) = (self.model.clone(), self.contenders()[0]);
            self.shrinking = Some(Job::spawn(move |control| smaller::find(&model, contender, control)));
        }
        pulse
    }

    /// The sweep's times would mean little with these two still running.
    fn suspend(&mut self) {
        self.jobs().for_each(|job| job.control.set_paused(true));
    }
}
