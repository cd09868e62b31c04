//! How two solvers' work grows with a parameter.

use std::time::Duration;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;
use ratatui::widgets::Widget;

use super::compare::{question, solver};
use super::smaller::usual_start;
use crate::api;
use crate::api::requests::{self, Contender, Run, agree};
use crate::api::sweep::read_range;
use crate::base::error::{Error, Result};
use crate::base::resources::Stop;
use crate::base::text::compact;
use crate::rules::model::Header;
use crate::tui::job::{Job, Shared};
use crate::tui::screen::{Input, Key, Pulse, Reply, Screen};
use crate::tui::theme::{self, Theme};
use crate::tui::widgets::{Curve, List, chart, frame, with_top};

const TIME_FOR_EACH: Duration = Duration::from_secs(2);
const MEASURES: [&str; 3] = ["nodes", "propagations", "microseconds"];

pub struct Sweep {
    title: String,
    parameter: String,
    contenders: [Contender; 2],
    rows: Shared<Vec<(i64, [Run; 2])>>,
    job: Option<Job<Result<()>>>,
    failure: Option<Error>,
    measure: usize,
    list: List,
}

impl Sweep {
    /// The first numeric parameter, from its lowest value to somewhat past its present one.
    pub fn suggestion(header: &Header) -> Option<String> {
        header.parameters.iter().find_map(|parameter| {
            let value: i64 = parameter.value.parse().ok()?;
            let (low, high) = parameter.domain.as_ref().map_or((1, i64::MAX), |domain| {
                (domain.bounds.low, domain.bounds.high)
            });
            Some(format!(
                "{}={}..{}",
                parameter.name,
                low.max(value.saturating_sub(30)),
                high.min(value.saturating_add(value.clamp(0, 15)))
            ))
        })
    }

    pub fn new(header: &Header, contenders: [Contender; 2], text: &str) -> Result<Self> {
        let range = read_range(text).map_err(Error::new)?;
        let parameter = range.0.clone();
        let sweep = api::sweep::Sweep::of(header, vec![range])?;
        let rows = Shared::new(Vec::new());
        let shared = rows.clone();
        let job = Job::spawn(move |control| {
            let mut last = None;
            for variant in sweep.variants() {
                let model = sweep.compile(&variant)?;
                let mut request =
                    requests::Compare::new(question(usual_start(&model)?), &contenders);
                request.measures_strategies = false;
                let request = request.time_for_each(TIME_FOR_EACH).after(last.as_ref());
                let comparison = solver(&model).ask_with(request, control)?;
                let runs = [0, 1].map(|side| comparison.runs[side].run.clone());
                if control.is_cancelled() || runs.iter().all(|run| run.stop == Some(Stop::Skipped))
                {
                    break;
                }
                shared.lock().push((variant[0], runs));
                last = Some(comparison);
            }
            Ok(())
        });
        Ok(Self {
            title: header.title.clone(),
            parameter,
            contenders,
            rows,
            job: Some(job),
            failure: None,
            measure: 0,
            list: List::default(),
        })
    }

    fn measured(&self, run: &Run) -> f64 {
        [
            run.counters.nodes as f64,
            run.counters.propagations as f64,
            run.counters.seconds * 1e6,
        ][self.measure]
    }
}

impl Screen for Sweep {
    fn title(&self) -> String {
        format!(
            "Sweep: {}, by {}{}",
            self.title,
            self.parameter,
            if self.job.is_some() {
                " (running, 2 s for each)"
            } else {
                ""
            }
        )
    }

    fn keys(&self) -> Vec<Key> {
        vec![
            ("↓↑", "scroll", "Scroll the table"),
            ("m", "measure", "Show nodes, propagations or time"),
            ("x", "cancel", "Stop the sweep"),
        ]
    }

    fn draw(&mut self, _: Theme, area: Rect, buffer: &mut Buffer) {
        let [left, right] =
            Layout::horizontal([Constraint::Length(42), Constraint::Fill(1)]).areas(area);
        let rows = self.rows.lock().clone();
        let names = self.contenders.map(|contender| {
            contender
                .heading()
                .replace("QCSP, cuts", "QCSP")
                .replace("QCSP, ", "")
        });
        let [heading, body] = with_top(1, frame(MEASURES[self.measure], false, left, buffer));
        Line::styled(
            format!(
                "{:>5.5} {:8}{:>12}{:>12}",
                self.parameter, "verdict", names[0], names[1]
            ),
            theme::ACCENT,
        )
        .render(heading, buffer);
        let lines = rows.iter().map(|(value, runs)| {
            let verdict = if agree(runs) {
                runs.iter()
                    .find(|run| run.stop.is_none())
                    .map_or("unknown", |run| run.answer.verdict.word())
            } else {
                "DISAGREE"
            };
            let [first, second] = runs.each_ref().map(|run| {
                run.stop
                    .map_or(compact(self.measured(run)), |stop| stop.brief().to_owned())
            });
            Line::from(format!("{value:>5} {verdict:8}{first:>12}{second:>12}"))
        });
        let failure = self
            .failure
            .iter()
            .flat_map(|error| crate::base::text::wrap(&error.brief(), 38))
            .map(|line| Line::styled(line, theme::BAD));
        let lines: Vec<Line> = lines.chain(failure).collect();
        let curves = [0, 1].map(|side| {
            let answered = rows.iter().filter(|(_, runs)| runs[side].stop.is_none());
            Curve {
                name: names[side].clone(),
                points: answered
                    .map(|(value, runs)| (*value as f64, self.measured(&runs[side])))
                    .collect(),
            }
        });
        self.list.draw(
            lines.len(),
            self.job.is_none(),
            |index| lines[index].clone(),
            body,
            buffer,
        );
        chart(
            &curves,
            |value| format!("{value:.0}"),
            frame("Growth, log scale", false, right, buffer),
            buffer,
        );
    }

    fn handle(&mut self, input: Input) -> Result<Reply> {
        match input.letter() {
            Some('m') => self.measure = (self.measure + 1) % MEASURES.len(),
            Some('x') => self.job = None,
            _ if self.list.handle(&input, self.rows.lock().len()) => {}
            _ => return Ok(Reply::Ignored),
        }
        Ok(Reply::Done)
    }

    fn tick(&mut self) -> Pulse {
        let pulse = Pulse::when(self.job.is_some());
        self.failure = Job::finish(&mut self.job)
            .and_then(Result::err)
            .or(self.failure.take());
        if pulse == Pulse::Busy {
            self.list.selected = usize::MAX / 2;
        }
        pulse
    }
}
