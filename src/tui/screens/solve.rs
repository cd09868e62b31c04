//! Choose a solver and a question, watch it work, then save the policy or play against it.

use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;

use super::Play;
use super::question::{self, Choices};
use super::saving::{self, Extent, Outcome, Proved};
use super::solving::{Findings, solve_game, solve_problem};
use crate::api::documents::folders::Folders;
use crate::api::play::{Level, Match, USUAL_TIME};
use crate::api::{Config, Forecast, Instance, Question, Settings, Solver, Start};
use crate::base::control::{Control, Verdict};
use crate::base::error::Result;
use crate::base::files::{FileKind, Output};
use crate::base::text::{duration, printable};
use crate::rules::model::Model;
use crate::tui::job::{Job, Shared};
use crate::tui::screen::{Input, Key, Pulse, Reply, Screen};
use crate::tui::theme::{self, Theme};
use crate::tui::widgets::{
    Curve, FirstMoves, Form, Meter, chart, frame, panel, panel_height, with_top,
};

/// A solve that took this many seconds is worth a question before it is dropped.
const LONG: f64 = 5.0;

pub struct Solve {
    model: Model,
    /// A problem has none.
    start: Option<Start>,
    config: Config,
    folders: Folders,
    form: Form<Choices>,
    /// The choices behind the findings, or the search that is under way.
    asked: Option<Choices>,
    meter: Meter,
    first_moves: FirstMoves,
    solving: Option<Job<Result<Findings>>>,
    saving: Option<Job<Result<Outcome>>>,
    /// A whole policy that looks large, and where it was to go, while the person chooses.
    offer: Option<(Forecast, PathBuf)>,
    findings: Option<Result<Findings>>,
    saved: Option<Result<String>>,
    /// The path that the person is being asked about.
    path: Option<PathBuf>,
    /// What a cluster has last had to say.
    last_note: Arc<Mutex<Option<String>>>,
}

impl Solve {
    pub fn new(model: Model, start: Option<Start>, folders: Folders) -> Self {
        let form = match &start {
            Some(start) => {
                let choices = Choices::new(Settings::default()).asking(&Question::new(start));
                question::game_form(start, choices, false)
            }
            None => question::problem_form(),
        };
        Self {
            model,
            start,
            config: Config::default(),
            folders,
            form,
            asked: None,
            meter: Meter::default(),
            first_moves: FirstMoves::default(),
            solving: None,
            saving: None,
            offer: None,
            findings: None,
            saved: None,
            path: None,
            last_note: Arc::default(),
        }
    }

    /// It starts at once.
    pub fn on_cluster(
        config: Config,
        question: &Question,
        save_depth: Option<u32>,
        last_note: Arc<Mutex<Option<String>>>,
        folders: Folders,
    ) -> Self {
        let start = &question.start;
        let mut choices = Choices::new(config.settings).asking(question);
        choices.save_depth = save_depth;
        let plain = Self::new(
            Model::Game(start.game().clone()),
            Some(start.clone()),
            folders,
        );
        let mut screen = Self {
            form: question::game_form(start, choices, true),
            config,
            last_note,
            ..plain
        };
        screen.start();
        screen
    }

    fn start(&mut self) {
        let choices = self.form.value;
        self.meter = Meter::default();
        self.first_moves = FirstMoves::default();
        self.findings = None;
        self.saved = None;
        self.asked = Some(choices.without_saving());
        let solver = Solver::of(
            self.model.clone(),
            Config {
                settings: choices.settings(),
                ..self.config.clone()
            },
        );
        let start = self.start.clone();
        self.solving = Some(Job::spawn(move |control| {
            control.watch_first_moves();
            match start {
                Some(start) => solve_game(solver, choices.question(start), control),
                None => solve_problem(solver, choices, control),
            }
        }));
    }

    /// Whether what was found is for other settings than those that are shown.
    fn is_stale(&self) -> bool {
        self.findings.is_some() && self.asked != Some(self.form.value.without_saving())
    }

    fn control(&self) -> Option<&Arc<Control>> {
        self.solving
            .as_ref()
            .map(|job| &job.control)
            .or(self.saving.as_ref().map(|job| &job.control))
    }

    fn proved(&self) -> Option<&Shared<Proved>> {
        self.findings
            .as_ref()?
            .as_ref()
            .ok()?
            .proved
            .as_ref()
            .filter(|_| self.saving.is_none())
    }

    fn save(&mut self, path: PathBuf) {
        self.start_saving(
            path,
            self.form
                .value
                .save_depth
                .map_or(Extent::WholeUnlessLarge, Extent::Opening),
        );
    }

    fn start_saving(&mut self, path: PathBuf, extent: Extent) {
        let Some(proved) = self.proved().cloned() else {
            return;
        };
        self.saved = None;
        self.saving = Some(Job::spawn(move |control| {
            saving::save(&mut proved.lock(), path, extent, control)
        }));
    }

    fn answer_offer(&mut self, input: &Input) -> Reply {
        let Some((forecast, path)) = self.offer.clone() else {
            return Reply::Ignored;
        };
        match (input, input.letter(), self.proved().cloned()) {
            (&Input::ENTER, _, Some(proved)) => {
                let [usual, opening] = [None, Some(forecast.opening_plies)]
                    .map(|depth| proved.lock().usual_path(&self.folders.current, depth));
                self.start_saving(
                    if path == usual { opening } else { path },
                    Extent::Opening(forecast.opening_plies),
                );
            }
            (_, Some('w'), _) if !forecast.is_out_of_reach => {
                self.start_saving(path, Extent::Whole)
            }
            (&Input::ESCAPE, ..) | (_, Some('x'), _) => {}
            _ => return Reply::Ignored,
        }
        self.offer = None;
        Reply::Done
    }

    fn accept_text(&mut self, text: String) -> Result<Reply> {
        if self.path.is_none() {
            self.form.set_number(&text)?;
            return Ok(Reply::Done);
        }
        let path = PathBuf::from(text);
        Output::new(&path, FileKind::Policy)?;
        if path.exists() {
            return Ok(Reply::Confirm(format!(
                "{} exists. Overwrite it?",
                self.path.insert(path).display()
            )));
        }
        self.save(path);
        Ok(Reply::Done)
    }

    /// Until the policy has been saved, the opponent proves each move as it goes.
    fn play(&self, proved: &Proved) -> Result<Reply> {
        let Proved { solved, policy, .. } = proved;
        let Instance { game, query, .. } = &solved.instance;
        let loses = matches!(solved.result, Verdict::Loss | Verdict::Holds(false));
        let person = if loses {
            query.player
        } else {
            query.player.other()
        };
        let side = policy.is_none().then_some(person);
        let game = Match::new(
            game.clone(),
            policy.clone(),
            &solved.question.start.setup(),
            side,
            None,
        )?;
        let time = USUAL_TIME.max(std::time::Duration::from_secs_f64(
            4.0 * self.meter.now.seconds,
        ));
        Reply::open(Play::new(
            game,
            Default::default(),
            time,
            Level::Best,
            &self.folders,
        ))
    }

    fn status(&self) -> Vec<Line<'static>> {
        let activity = self.control().map(|control| match &self.saving {
            _ if control.is_paused() => "Paused.".to_owned(),
            Some(_) => saving::describe(control),
            None if self.meter.is_training() => "Solving, and training a move order...".to_owned(),
            None => "Solving...".to_owned(),
        });
        let is_stale = self.is_stale();
        let mut lines = match &self.findings {
            Some(_) if is_stale => vec![
                Line::styled(
                    "The settings have changed. Press Enter to solve.",
                    theme::STRONG,
                ),
                Line::from(self.form.selected().help),
            ],
            Some(Ok(findings)) => findings
                .lines
                .iter()
                .enumerate()
                .map(|(index, line)| {
                    Line::styled(
                        line.clone(),
                        if index == 0 {
                            theme::verdict(findings.verdict).not_dim()
                        } else {
                            theme::PLAIN
                        },
                    )
                })
                .collect(),
            Some(Err(error)) => {
                let help = error
                    .help()
                    .into_iter()
                    .flat_map(str::lines)
                    .map(|line| Line::from(printable(line)));
                [Line::styled(printable(error.message()), theme::BAD)]
                    .into_iter()
                    .chain(help)
                    .collect()
            }
            None if activity.is_some() => Vec::new(),
            None => vec![
                Line::styled("Press Enter to solve.", theme::STRONG),
                Line::from(self.form.selected().help),
            ],
        };
        // These come before the best line, which may not leave room for them.
        let offer = self
            .offer
            .iter()
            .flat_map(|(forecast, _)| saving::offer(*forecast));
        let news = activity
            .into_iter()
            .chain(offer)
            .map(|text| Line::styled(text, theme::ACCENT));
        lines.splice(1.min(lines.len())..1.min(lines.len()), news);
        if self.config.cluster.is_some() {
            lines.extend(
                self.last_note
                    .lock()
                    .as_ref()
                    .map(|note| Line::from(printable(&format!("Note: {note}.")))),
            );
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

impl Screen for Solve {
    fn title(&self) -> String {
        format!("Solve: {}", self.model.header().heading())
    }

    fn keys(&self) -> Vec<Key> {
        if let Some(control) = self.control() {
            return vec![
                (
                    "Space",
                    if control.is_paused() {
                        "resume"
                    } else {
                        "pause"
                    },
                    "Pause the search, or let it go on",
                ),
                ("x", "cancel", "Stop the search"),
            ];
        }
        if let Some((forecast, _)) = &self.offer {
            let whole =
                (!forecast.is_out_of_reach).then_some(("w", "whole", "Save the whole policy"));
            let opening = (
                "Enter",
                "opening",
                "Save an opening policy, after which play solves as it goes",
            );
            return [opening]
                .into_iter()
                .chain(whole)
                .chain([("Esc", "cancel", "Save nothing")])
                .collect();
        }
        let mut keys = vec![
            ("Enter", "solve", "Start the search"),
            ("↓↑", "setting", "Select a setting"),
            (
                "←→",
                "change",
                "Change it; where it is a number, a digit starts typing one",
            ),
        ];
        keys.extend(
            self.proved()
                .filter(|_| !self.is_stale())
                .iter()
                .flat_map(|_| {
                    [
                        (
                            "s",
                            "save",
                            "Save the policy of the side that does not lose",
                        ),
                        ("p", "play", "Play against it"),
                    ]
                }),
        );
        keys
    }

    fn draw(&mut self, _: Theme, area: Rect, buffer: &mut Buffer) {
        let [left, right] = Layout::horizontal([
            Constraint::Length((area.width / 4).clamp(32, 48)),
            Constraint::Fill(1),
        ])
        .areas(area);
        let counters = if self.is_stale() {
            Meter::default().lines(left.width - 4)
        } else {
            self.meter.lines(left.width - 4)
        };
        let [settings, live] = with_top(
            (self.form.height() + 2)
                .min(left.height.saturating_sub(counters.len() as u16 + 2).max(5)),
            left,
        );
        let is_idle = self.control().is_none();
        self.form.draw(
            is_idle,
            frame("Question", is_idle, settings, buffer),
            buffer,
        );
        panel("Work", counters, live, buffer);
        let status = self.status();
        let most = if matches!(self.model, Model::Problem(_)) {
            right.height
        } else {
            right.height / 2
        };
        let [result, rest] = with_top(
            panel_height(&status, right.width).clamp(5, most.max(5)),
            right,
        );
        panel("Result", status, result, buffer);
        if self.is_stale() {
            return panel("Per second", [], rest, buffer);
        }
        let graph = self.first_moves.draw(rest, buffer);
        let curves = [
            ("nodes", self.meter.rates(|counters| counters.nodes)),
            (
                "propagations",
                self.meter.rates(|counters| counters.propagations),
            ),
        ];
        chart(
            &curves.map(|(name, points)| Curve {
                name: name.to_owned(),
                points,
            }),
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
        match (
            input.clone(),
            input.letter(),
            self.proved().filter(|_| !self.is_stale()).cloned(),
        ) {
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
                let path = self.path.insert(
                    proved
                        .lock()
                        .usual_path(&self.folders.current, self.form.value.save_depth),
                );
                return Reply::prompt("Save as", path.to_string_lossy());
            }
            (_, Some('p'), Some(proved)) => return self.play(&proved.lock()),
            (_, Some(digit @ ('0'..='9' | '-')), _) if self.form.selected().takes_number() => {
                self.path = None;
                return Reply::prompt(self.form.selected().label, digit);
            }
            _ if self.form.handle(&input) => {}
            _ => return Ok(Reply::Ignored),
        }
        Ok(Reply::Done)
    }

    fn tick(&mut self) -> Pulse {
        let pulse = Pulse::when(
            self.control()
                .is_some_and(|control| !control.is_paused() || control.is_cancelled()),
        );
        if let Some(control) = self.solving.as_ref().map(|job| job.control.clone()) {
            self.findings = Job::finish(&mut self.solving);
            self.meter.record(control.counters());
            self.first_moves = FirstMoves::of(&control);
        }
        if let Some(tally) = self
            .saving
            .as_ref()
            .and_then(|job| job.control.counters().cluster)
        {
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
        if self.config.cluster.is_some() {
            let words = "Leaving cancels the jobs. The work folder keeps what is proved. Leave?";
            return self.control().map(|_| words.to_owned());
        }
        let is_unsaved = self.solving.is_some()
            || self.saving.is_some()
            || (self.proved().is_some() && !matches!(self.saved, Some(Ok(_))));
        (is_unsaved && self.meter.now.seconds > LONG).then(|| {
            format!(
                "Leaving drops {} of solving that is not saved. Leave?",
                duration(self.meter.now.seconds)
            )
        })
    }
}
