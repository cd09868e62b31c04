//! Choose a solver and a question, watch it work, then save the policy or play against it.

use std::path::PathBuf;
use std::sync::Arc;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;

use super::saving::{self, Extent, Outcome, Proved};
use super::{Commission, Play, question};
use crate::api::analyst::{Analyst, Method, Thresholds};
use crate::api::documents;
use crate::api::documents::folders::Folders;
use crate::api::play::{Level, Match, Opponent};
use crate::base::control::{Control, Limits, Verdict};
use crate::base::error::{Error, Result};
use crate::base::files::{self, FileKind, Output};
use crate::base::resources::Stop;
use crate::base::text::{counted, duration};
use crate::mgcsp::Forecast;
use crate::qcsp::Prepared;
use crate::rules::model::game::{Game, Position, Setup, Threshold};
use crate::rules::model::{Model, Problem};
use crate::rules::query::Question;
use crate::tui::job::{Job, Shared};
use crate::tui::screen::{Input, Key, Pulse, Reply, Screen};
use crate::tui::theme::{self, Theme};
use crate::tui::widgets::{Curve, FirstMoves, Form, Meter, chart, frame, panel, panel_height, with_top};

/// A solve that took this many seconds is worth a question before it is dropped.
const LONG: f64 = 5.0;

#[derive(Default)]
struct Report {
    verdict: Verdict,
    lines: Vec<String>,
    proved: Option<Shared<Proved>>,
}

pub struct Solve {
    model: Model,
    setup: Setup,
    starts: Vec<Position>,
    folders: Folders,
    form: Form,
    /// The settings behind the report, or the search that is under way.
    asked: Vec<(&'static str, String)>,
    meter: Meter,
    first_moves: FirstMoves,
    solving: Option<Job<Result<Report>>>,
    saving: Option<Job<Result<Outcome>>>,
    /// A whole policy that looks large, and where it was to go, while the person chooses.
    offer: Option<(Forecast, PathBuf)>,
    report: Option<Result<Report>>,
    saved: Option<Result<String>>,
    /// The path that the person is being asked about.
    path: Option<PathBuf>,
    commission: Option<Commission>,
}

impl Solve {
    pub fn new(model: Model, setup: Setup, starts: Vec<Position>, folders: Folders) -> Self {
        let (form, meter) = (question::form(&model, &starts), Meter::default());
        Self {
            model,
            setup,
            starts,
            folders,
            form,
            asked: Vec::new(),
            meter,
            first_moves: FirstMoves::default(),
            solving: None,
            saving: None,
            offer: None,
            report: None,
            saved: None,
            path: None,
            commission: None,
        }
    }

    /// It starts at once.
    pub fn on_cluster(commission: Commission, folders: Folders) -> Self {
        let Commission { game, setup, starts, .. } = commission.clone();
        let plain = Self::new(Model::Game(game), setup, starts, folders);
        let mut screen = Self { form: commission.form(), commission: Some(commission), ..plain };
        screen.start();
        screen
    }

    fn start(&mut self) {
        let (model, starts, form) = (self.model.clone(), self.starts.clone(), self.form.clone());
        (self.meter, self.first_moves, self.report, self.saved) = Default::default();
        self.asked = self.settings();
        let commission = self.commission.clone();
        self.solving = Some(Job::spawn(move |control| {
            control.watch_first_moves();
            match model {
                Model::Game(game) => solve_game(&game, &starts, &form, commission.as_ref(), control),
                Model::Problem(problem) => solve_problem(&problem, &form, control),
            }
        }));
    }

    /// All that bears on a result.
    fn settings(&self) -> Vec<(&'static str, String)> {
        let fields = self.form.fields.iter().filter(|field| field.is_shown && field.label != "Save plies");
        fields.map(|field| (field.label, self.form.value(field.label).to_owned())).collect()
    }

    /// Whether what was found is for other settings than those that are shown.
    fn is_stale(&self) -> bool {
        self.report.is_some() && self.asked != self.settings()
    }

    fn control(&self) -> Option<&Arc<Control>> {
        self.solving.as_ref().map(|job| &job.control).or(self.saving.as_ref().map(|job| &job.control))
    }

    fn proved(&self) -> Option<&Shared<Proved>> {
        self.report.as_ref()?.as_ref().ok()?.proved.as_ref().filter(|_| self.saving.is_none())
    }

    fn depth(&self) -> Option<u32> {
        self.form.value("Save plies").parse().ok()
    }

    fn save(&mut self, path: PathBuf) {
        self.start_saving(path, self.depth().map_or(Extent::WholeUnlessLarge, Extent::Opening));
    }

    fn start_saving(&mut self, path: PathBuf, extent: Extent) {
        let Some(proved) = self.proved().cloned() else { return };
        let setup = self.setup.clone();
        self.saved = None;
        self.saving =
            Some(Job::spawn(move |control| saving::save(&mut proved.lock(), &setup, path, extent, control)));
    }

    /// A name that no file has.
    fn usual_path(&self, Proved { analyst, question, .. }: &Proved, depth: Option<u32>) -> PathBuf {
        let name = documents::policy_name(&analyst.game, &self.setup, question.horizon, depth);
        files::unused_name(&self.folders.current.join(files::SAVES).join(name), |_| false)
    }

    fn answer_offer(&mut self, input: &Input) -> Reply {
        let Some((forecast, path)) = self.offer.clone() else { return Reply::Ignored };
        match (input, input.letter(), self.proved().cloned()) {
            (&Input::ENTER, _, Some(proved)) => {
                let [usual, opening] =
                    [None, Some(forecast.opening_plies)].map(|depth| self.usual_path(&proved.lock(), depth));
                self.start_saving(
                    if path == usual { opening } else { path },
                    Extent::Opening(forecast.opening_plies),
                );
            }
            (_, Some('w'), _) if !forecast.is_out_of_reach => self.start_saving(path, Extent::Whole),
            (&Input::ESCAPE, ..) | (_, Some('x'), _) => {}
            _ => return Reply::Ignored,
        }
        self.offer = None;
        Reply::Done
    }

    fn accept_text(&mut self, text: String) -> Result<Reply> {
        if self.path.is_none() {
            let field = self.form.selected().ok_or_else(|| Error::new("there is nothing to set"))?;
            let is_number = if field.label == "Threshold" {
                text.parse::<i64>().is_ok()
            } else {
                text.parse::<u32>().is_ok()
            };
            field.set(
                Some(text)
                    .filter(|_| is_number)
                    .ok_or_else(|| Error::new(format!("{} takes a whole number", field.label)))?,
            );
            question::refresh(&mut self.form, &self.model);
            return Ok(Reply::Done);
        }
        let path = PathBuf::from(text);
        Output::new(&path, FileKind::Policy)?;
        if path.exists() {
            return Ok(Reply::Confirm(format!("{} exists. Overwrite it?", self.path.insert(path).display())));
        }
        self.save(path);
        Ok(Reply::Done)
    }

    /// Until the policy has been saved, the opponent proves each move as it goes.
    fn play(&self, proved: &Proved) -> Result<Reply> {
        let loses =
            matches!(self.report, Some(Ok(Report { verdict: Verdict::Loss | Verdict::Holds(false), .. })));
        let person = if loses { proved.question.player } else { proved.question.player.other() };
        let game = Match::new(
            proved.analyst.game.clone(),
            proved.analyst.policy(),
            &self.setup,
            proved.analyst.policy().is_none().then_some(person),
            None,
        )?;
        let time = Opponent::USUAL_TIME.max(std::time::Duration::from_secs_f64(4.0 * self.meter.now.seconds));
        Reply::open(Play::new(game, Default::default(), time, Level::Best, &self.folders))
    }

    fn status(&mut self) -> Vec<Line<'static>> {
        let activity = self.control().map(|control| match &self.saving {
            _ if control.is_paused() => "Paused.".to_owned(),
            Some(_) => saving::describe(control),
            None => "Solving...".to_owned(),
        });
        let is_stale = self.is_stale();
        let mut lines = match &self.report {
            Some(_) if is_stale => vec![
                Line::styled("The settings have changed. Press Enter to solve.", theme::STRONG),
                Line::from(self.form.selected().map_or("", |field| field.help)),
            ],
            Some(Ok(report)) => report
                .lines
                .iter()
                .enumerate()
                .map(|(index, line)| {
                    Line::styled(
                        line.clone(),
                        if index == 0 { theme::verdict(report.verdict).not_dim() } else { theme::PLAIN },
                    )
                })
                .collect(),
            Some(Err(error)) => vec![Line::styled(error.brief(), theme::BAD)],
            None if activity.is_some() => Vec::new(),
            None => vec![
                Line::styled("Press Enter to solve.", theme::STRONG),
                Line::from(self.form.selected().map_or("", |field| field.help)),
            ],
        };
        // These come before the best line, which may not leave room for them.
        let offer = self.offer.iter().flat_map(|(forecast, _)| saving::offer(*forecast));
        let news = activity.into_iter().chain(offer).map(|text| Line::styled(text, theme::ACCENT));
        lines.splice(1.min(lines.len())..1.min(lines.len()), news);
        if let Some(commission) = &self.commission {
            lines.extend(commission.news());
        } else if self.solving.is_some() && self.meter.now.seconds > 1.0 {
            lines.extend(self.meter.progress_lines(self.first_moves.answered()));
        }
        lines.splice(
            1.min(lines.len())..1.min(lines.len()),
            self.saved.iter().map(|saved| {
                saved.as_ref().map_or_else(
                    |error| Line::styled(error.brief(), theme::BAD),
                    |text| Line::styled(text.clone(), theme::ACCENT),
                )
            }),
        );
        lines
    }
}

fn unknown(stop: Stop, game: &Game, question: Question, control: &Control) -> Result<Report> {
    let line =
        format!("The result is unknown: {}.{}", stop.describe(), control.known().sentence(game, question));
    Ok(Report { lines: vec![line], ..Report::default() })
}

fn solve_game(
    game: &Arc<Game>,
    starts: &[Position],
    form: &Form,
    commission: Option<&Commission>,
    control: &Control,
) -> Result<Report> {
    let method =
        commission.map_or_else(|| question::method(form), |given| Method::Mgcsp(given.options.clone()));
    let (cluster, horizon) = (commission.map(|given| &given.cluster), form.value("Horizon").parse().ok());
    cluster.iter().for_each(|cluster| cluster.show_in(control));
    let mut analyst = if form.value("Threshold") == "best" {
        match Thresholds::new(game, &method, horizon, control)
            .and_then(|mut all| all.analyst(starts, control))
        {
            Ok(analyst) => analyst,
            Err(error) => return unknown(error.stop().ok_or(error)?, game, Question::THRESHOLD, control),
        }
    } else {
        let threshold = form.value("Threshold").parse().map(|score| Threshold { score, horizon });
        let game = threshold.map_or(Ok(game.clone()), |threshold| game.with_threshold(threshold))?;
        let horizon = question::question(form, &game)?.horizon;
        control.compiling(|| Analyst::new(&game, &method, &game.lift_all(starts), horizon))?
    };
    let game = analyst.game.clone();
    let (starts, question) = (game.lift_all(starts), question::question(form, &game)?);
    let answer = match analyst.solve(&starts, question, control) {
        Ok(answer) => answer,
        Err(stop) => return unknown(stop, &game, question, control),
    };
    control.set_clock(false);
    let mut lines = vec![answer.sentence(&game, question)];
    if let Ok(Some(worst)) = analyst.worst_start(&starts, question, &answer, &control.afresh()) {
        let sets = game.base().assignments(&game.base().lift(&starts[worst]));
        lines.push(format!("The worst start is {}.", sets.join(" ")));
    }
    let budget = control.aside(Limits { nodes: None, time: Some(std::time::Duration::from_secs(1)) });
    let mut best_line = || format!("Best line: {}", analyst.best_line(&starts[0], question, 12, &budget));
    lines.extend(answer.best.map(|_| match cluster {
        Some(cluster) => cluster.alone(best_line),
        None => best_line(),
    }));
    Ok(Report {
        verdict: answer.verdict,
        lines,
        proved: Some(Shared::new(Proved { analyst, starts, question })),
    })
}

/// The width of the result panel on a terminal of 80 columns.
const RESULT_COLUMNS: usize = 44;

fn solve_problem(problem: &Problem, form: &Form, control: &Control) -> Result<Report> {
    let prepared = control.compiling(|| Prepared::new(problem.clone(), &question::qcsp_options(form)))?;
    let outcome = if form.index("Find") == 0 {
        prepared.solve(control, None).map(|finding| {
            let (verdict, solution) = (Verdict::Holds(finding.holds), finding.solution.as_ref());
            (finding.holds, problem.describe_result(verdict, solution, None, RESULT_COLUMNS))
        })
    } else {
        let (mut count, mut first) = (0u64, Vec::new());
        let listed = prepared.each_solution(control, None, &mut |solution| {
            count += 1;
            first.extend(
                (count <= 50)
                    .then(|| crate::base::text::join(problem.describe_values(&solution.values), ", ")),
            );
            true
        });
        listed.map(|()| (count > 0, [vec![format!("{}.", counted(count, "solution"))], first].concat()))
    };
    Ok(match outcome {
        Ok((holds, lines)) => Report { verdict: Verdict::Holds(holds), lines, proved: None },
        Err(stop) => {
            let lines = problem.describe_result(Verdict::Unknown, None, Some(stop), RESULT_COLUMNS);
            Report { lines, ..Report::default() }
        }
    })
}

impl Screen for Solve {
    fn title(&self) -> String {
        format!("Solve: {}", self.model.header().heading())
    }

    fn keys(&self) -> Vec<Key> {
        if let Some(control) = self.control() {
            return vec![
                (
                    "Space",
                    if control.is_paused() { "resume" } else { "pause" },
                    "Pause the search, or let it go on",
                ),
                ("x", "cancel", "Stop the search"),
            ];
        }
        if let Some((forecast, _)) = &self.offer {
            let whole = (!forecast.is_out_of_reach).then_some(("w", "whole", "Save the whole policy"));
            let opening = ("Enter", "opening", "Save an opening policy, after which play solves as it goes");
            return [opening].into_iter().chain(whole).chain([("Esc", "cancel", "Save nothing")]).collect();
        }
        let mut keys = vec![
            ("Enter", "solve", "Start the search"),
            ("↓↑", "setting", "Select a setting"),
            ("←→", "change", "Change it; where it is a number, a digit starts typing one"),
        ];
        keys.extend(self.proved().filter(|_| !self.is_stale()).iter().flat_map(|_| {
            [
                ("s", "save", "Save the policy of the side that does not lose"),
                ("p", "play", "Play against it"),
            ]
        }));
        keys
    }

    fn draw(&mut self, _: Theme, area: Rect, buffer: &mut Buffer) {
        let [left, right] =
            Layout::horizontal([Constraint::Length((area.width / 4).clamp(32, 48)), Constraint::Fill(1)])
                .areas(area);
        let counters = if self.is_stale() {
            Meter::default().lines(left.width - 4)
        } else {
            self.meter.lines(left.width - 4)
        };
        let [settings, live] = with_top(
            (self.form.height() + 2).min(left.height.saturating_sub(counters.len() as u16 + 2).max(5)),
            left,
        );
        let is_idle = self.control().is_none();
        self.form.draw(is_idle, frame("Question", is_idle, settings, buffer), buffer);
        panel("Work", counters, live, buffer);
        let status = self.status();
        let most = if matches!(self.model, Model::Problem(_)) { right.height } else { right.height / 2 };
        let [result, rest] = with_top(panel_height(&status, right.width).clamp(5, most.max(5)), right);
        panel("Result", status, result, buffer);
        if self.is_stale() {
            return panel("Per second", [], rest, buffer);
        }
        let graph = self.first_moves.draw(rest, buffer);
        let curves = [
            ("nodes", self.meter.rates(|counters| counters.nodes)),
            ("propagations", self.meter.rates(|counters| counters.propagations)),
        ];
        chart(
            &curves.map(|(name, points)| Curve { name: name.to_owned(), points }),
            duration,
            frame("Per second", false, graph, buffer),
            buffer,
        );
    }

    fn handle(&mut self, input: Input) -> Result<Reply> {
        if let Some(control) = self.control() {
            match input.letter() {
                Some(' ') => control.set_paused(!control.is_paused()),
                Some('x') => control.cancel(),
                _ => return Ok(Reply::Ignored),
            }
            return Ok(Reply::Done);
        } else if self.offer.is_some() {
            return Ok(self.answer_offer(&input));
        }
        match (input.clone(), input.letter(), self.proved().filter(|_| !self.is_stale()).cloned()) {
            (Input::Text(text), ..) => return self.accept_text(text),
            (Input::Confirmed, ..) => match self.path.take() {
                Some(path) => self.save(path),
                None => self.start(),
            },
            (Input::ENTER, ..) if self.loss_on_leaving().is_some() => {
                self.path = None;
                return Ok(Reply::Confirm(
                    "Solving again drops this result, which is not saved. Go on?".to_owned(),
                ));
            }
            (Input::ENTER, ..) => self.start(),
            (_, Some('s'), Some(proved)) => {
                let path = self.path.insert(self.usual_path(&proved.lock(), self.depth()));
                return Reply::prompt("Save as", path.to_string_lossy());
            }
            (_, Some('p'), Some(proved)) => return self.play(&proved.lock()),
            (_, Some(digit @ ('0'..='9' | '-')), _)
                if self.form.selected().is_some_and(|field| field.takes_number) =>
            {
                self.path = None;
                return Reply::prompt(self.form.selected().map_or("", |field| field.label), digit);
            }
            _ if self.form.handle(&input) => question::refresh(&mut self.form, &self.model),
            _ => return Ok(Reply::Ignored),
        }
        Ok(Reply::Done)
    }

    fn tick(&mut self) -> Pulse {
        let pulse =
            Pulse::when(self.control().is_some_and(|control| !control.is_paused() || control.is_cancelled()));
        if let Some(control) = self.solving.as_ref().map(|job| job.control.clone()) {
            self.report = Job::finish(&mut self.solving);
            self.meter.record(control.counters());
            self.first_moves = FirstMoves::of(&control);
        }
        if let Some(tally) = self.saving.as_ref().and_then(|job| job.control.counters().cluster) {
            self.meter.now.cluster = Some(tally);
        }
        if self.saving.is_some() {
            self.meter.note_memory();
        }
        match Job::finish(&mut self.saving) {
            Some(Ok(Outcome::Large(forecast, path))) => self.offer = Some((forecast, path)),
            Some(Ok(Outcome::Saved(text))) => self.saved = Some(Ok(text)),
            Some(Err(error)) => self.saved = Some(Err(error)),
            None => {}
        }
        pulse
    }

    fn loss_on_leaving(&self) -> Option<String> {
        if self.commission.is_some() {
            let words = "Leaving cancels the jobs. The work folder keeps what is proved. Leave?";
            return self.control().map(|_| words.to_owned());
        }
        let is_unsaved = self.solving.is_some()
            || self.saving.is_some()
            || (self.proved().is_some() && !matches!(self.saved, Some(Ok(_))));
        (is_unsaved && self.meter.now.seconds > LONG).then(|| {
            format!("Leaving drops {} of solving that is not saved. Leave?", duration(self.meter.now.seconds))
        })
    }
}
