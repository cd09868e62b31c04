//! The first screen: every game, problem and policy, and what can be done with each.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::catalogue::{self, Entry, Loaded};
use super::{
    Analyse, Play, compare::Compare, model::ModelView, policy::PolicyView, solve::Solve, trace::Trace,
};
use crate::error::{Error, Result};
use crate::files::bundled;
use crate::model::game::{Referee, Setup};
use crate::model::{Model, Parameter};
use crate::picture::Picture;
use crate::play::{History, Match, Opponent};
use crate::text::{bytes, counted, join};
use crate::tui::job::Job;
use crate::tui::screen::{Input, Key, Pulse, Reply, Screen};
use crate::tui::theme;
use crate::tui::widgets::{
    Board, Highlights, List, frame, panel, panel_height, paragraph, with_bottom, with_top,
};

pub struct Library {
    folder: PathBuf,
    entries: Vec<Entry>,
    /// Each row is an entry, or else the heading of the entry after it.
    rows: Vec<(usize, bool)>,
    list: List,
    parameter_list: List,
    parameters_have_focus: bool,
    /// The selection's parameters as they last compiled, so that a bad value can still be mended.
    parameters: Vec<(Parameter, String)>,
    loading: Option<Job<Result<Loaded>>>,
    loaded: Option<Result<Loaded>>,
    stamp: Option<(SystemTime, u64)>,
}

impl Library {
    pub fn new(folder: PathBuf) -> Self {
        let (entries, rows, list, parameter_list, parameters) = Default::default();
        let mut library = Self {
            folder,
            entries,
            rows,
            list,
            parameter_list,
            parameters_have_focus: false,
            parameters,
            loading: None,
            loaded: None,
            stamp: None,
        };
        library.resume();
        library
    }

    fn entry(&self) -> &Entry {
        &self.entries[self.rows[self.list.selected].0]
    }

    fn load(&mut self) {
        let entry = self.entry().clone();
        self.stamp = entry.stamp();
        self.loading = Some(Job::spawn(move |_| entry.load()));
    }

    fn set(&mut self, value: &str) {
        if let Some((parameter, _)) = self.parameters.get_mut(self.parameter_list.selected) {
            self.entries[self.rows[self.list.selected].0].set(&parameter.name, value);
            parameter.value = value.to_owned();
            self.load();
        }
    }

    /// The next value of the selected parameter, one step along its domain.
    fn stepped(&self, step: isize) -> Option<String> {
        let (parameter, _) = self.parameters.get(self.parameter_list.selected)?;
        let header = self.loaded.as_ref()?.as_ref().ok().map(|loaded| loaded.model.header());
        let (Some(domain), Some(header)) = (&parameter.domain, header) else {
            return parameter
                .value
                .parse::<i64>()
                .ok()
                .map(|value| value.saturating_add(step as i64).to_string());
        };
        let ordinal = domain
            .ordinal(header.vocabulary.read(domain, &parameter.value).ok()?)?
            .saturating_add_signed(step as i64);
        Some(header.vocabulary.spell(domain.kind, domain.value(ordinal.min(domain.last_ordinal()))))
    }

    fn edit_parameter(&mut self, input: &Input) -> Result<Reply> {
        match (input, input.direction(), self.parameters.get(self.parameter_list.selected)) {
            (Input::Text(text), _, Some((parameter, _))) => {
                if !text.is_empty() {
                    crate::files::read_setting(&format!("{}={text}", parameter.name), &mut Vec::new())?;
                }
                self.set(text);
            }
            (&Input::ENTER, _, Some((parameter, _))) => {
                return Reply::prompt(
                    format!("{} (empty for the default, or @file)", parameter.name),
                    parameter.value.clone(),
                );
            }
            (_, _, Some((parameter, _))) if input.letter().is_some_and(|letter| letter.is_ascii_digit()) => {
                return Reply::prompt(&parameter.name, join(input.letter(), ""));
            }
            (_, Some((step @ (1 | -1), _)), _) => {
                self.stepped(step).into_iter().for_each(|value| self.set(&value))
            }
            (&Input::ESCAPE, ..) => self.parameters_have_focus = false,
            _ if self.parameter_list.handle(input, self.parameters.len()) => {}
            _ => return Ok(Reply::Ignored),
        }
        Ok(Reply::Done)
    }

    fn select(&mut self, input: &Input) -> bool {
        let before = self.list.selected;
        if !self.list.handle(input, self.rows.len()) {
            return false;
        }
        // A heading cannot be selected, so the selection goes on past it.
        if self.rows[self.list.selected].1 {
            let goes_up =
                self.list.selected + 1 == before && self.list.selected > 0 && input.direction().is_some();
            self.list.selected = if goes_up { self.list.selected - 1 } else { self.list.selected + 1 };
        }
        if self.list.selected != before {
            (self.loaded, self.parameters, self.parameter_list.selected) = (None, Vec::new(), 0);
            self.load();
        }
        self.parameters_have_focus = false;
        true
    }

    fn open(&mut self, letter: char) -> Result<Reply> {
        if letter == 'm' {
            return Reply::open(ModelView::new(self.entry().clone()));
        }
        // A key may come before the selection has compiled, which for most takes no time at all.
        if self.loading.as_ref().is_some_and(|job| !job.wait_briefly()) {
            return Ok(Reply::Notice("Still compiling. Try again in a moment.".to_owned()));
        }
        self.tick();
        let Some(Loaded { model, starts, policy, .. }) = self.loaded.clone().transpose()? else {
            return Ok(Reply::Done);
        };
        let setup = policy.as_ref().map(|(policy, _)| policy.start.clone()).unwrap_or_default();
        match (letter, &model, policy) {
            ('\n' | 'b', _, Some((policy, size))) => Reply::open(PolicyView::new(policy, size)?),
            ('\n' | 's', _, None) => {
                Reply::open(Solve::new(model, Setup::default(), starts, self.folder.clone()))
            }
            ('c', _, None) => Reply::open(Compare::new(model, starts)),
            ('t', _, None) => Reply::open(Trace::new(model, starts)),
            ('p', Model::Game(game), policy) => {
                let policy =
                    policy.map(|(policy, _)| policy).or_else(|| bundled::opening_for(game).map(Arc::new));
                Reply::open(Play::new(
                    Match::new(game.clone(), policy, &setup, None, None)?,
                    Default::default(),
                    Opponent::USUAL_TIME,
                ))
            }
            ('a', Model::Game(game), _) => {
                let history = History::replay(&mut Referee::new(game), &setup)
                    .unwrap_or_else(|_| History::new(starts[0].clone()));
                Reply::open(Analyse::new(game.clone(), history, Default::default()))
            }
            _ => Err(Error::new("That key does not apply to this entry.")),
        }
    }

    fn draw_parameters(&mut self, area: Rect, buffer: &mut Buffer) {
        let inner = frame("Parameters", self.parameters_have_focus, area, buffer);
        let name_width =
            self.parameters.iter().map(|(parameter, _)| parameter.name.chars().count()).max().unwrap_or(0);
        let value_width = self
            .parameters
            .iter()
            .map(|(parameter, _)| parameter.value.chars().count())
            .filter(|&width| width <= 14)
            .max()
            .unwrap_or(0);
        let row = |index: usize| {
            let (Parameter { name, value, help, .. }, range) = &self.parameters[index];
            let value = if value.chars().count() > 14 { "[...]" } else { value };
            Line::from(vec![
                format!("{name:name_width$} ").into(),
                Span::styled(format!("{value:>value_width$}"), theme::STRONG),
                Span::styled(
                    format!("  {}", join([range, help].iter().filter(|text| !text.is_empty()), "  ")),
                    theme::FAINT,
                ),
            ])
        };
        self.parameter_list.draw(self.parameters.len(), self.parameters_have_focus, row, inner, buffer);
    }
}

/// The rules in plain words: the author's own, or else a summary of the declarations.
fn about(loaded: &Loaded) -> Vec<Line<'static>> {
    let header = loaded.model.header();
    let mut lines: Vec<Line> = Some(header.description.clone())
        .filter(|text| !text.is_empty())
        .map(Line::from)
        .into_iter()
        .collect();
    lines.extend(loaded.notes.iter().map(|note| Line::styled(crate::text::printable(note), theme::ACCENT)));
    match (&loaded.model, &loaded.policy) {
        (_, Some((policy, size))) => {
            lines = vec![
                Line::styled(format!("{}.", policy.claim()), theme::STRONG),
                format!("{} in {}.", counted(policy.len(), "entry"), bytes(*size as u64)).into(),
            ]
        }
        (Model::Game(game), None) if lines.is_empty() => {
            lines.extend(game.summary().into_iter().map(Line::from))
        }
        _ => {}
    }
    lines.extend((loaded.starts.len() > 1).then(|| {
        Line::styled(format!("One of {} is shown.", counted(loaded.starts.len(), "start")), theme::FAINT)
    }));
    lines
}

impl Screen for Library {
    fn title(&self) -> String {
        "Library".to_owned()
    }

    fn keys(&self) -> Vec<Key> {
        let loaded = self.loaded.as_ref().and_then(|loaded| loaded.as_ref().ok());
        let (is_policy, is_game) = (
            self.entry().group == "Policies",
            loaded.is_none_or(|loaded| matches!(loaded.model, Model::Game(_))),
        );
        let keys = [
            (
                !self.parameters_have_focus,
                ("↓↑", "select", "Select a game, a problem or a policy; j and k do the same"),
            ),
            (self.parameters_have_focus, ("←→", "change", "Step the parameter's value")),
            (
                self.parameters_have_focus,
                ("Enter", "type", "Type a value, a list, or @file for a table of numbers"),
            ),
            (is_policy, ("Enter", "browse", "Browse and verify the policy")),
            (
                !is_policy,
                (
                    if self.parameters_have_focus { "s" } else { "Enter" },
                    "solve",
                    "Choose a solver and watch it work",
                ),
            ),
            (is_game, ("p", "play", "Play against the computer or another person")),
            (is_game, ("a", "analyse", "See the result of every move")),
            (!is_policy, ("c", "compare", "Run QCSP and MGCSP side by side")),
            (!is_policy, ("t", "trace", "Step through the constraint solver's search")),
            (true, ("m", "model", "See the rules beside their compiled forms")),
            (
                !self.parameters.is_empty(),
                (
                    "Tab",
                    if self.parameters_have_focus { "list" } else { "parameters" },
                    "Switch between the list and the parameters",
                ),
            ),
        ];
        keys.into_iter().filter_map(|(applies, key)| applies.then_some(key)).collect()
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer) {
        let [left, right] =
            Layout::horizontal([Constraint::Length((area.width / 4).clamp(29, 44)), Constraint::Fill(1)])
                .areas(area);
        let row = |index: usize| match self.rows[index] {
            (entry, true) => Line::styled(self.entries[entry].group, theme::ACCENT),
            (entry, false) => Line::from(format!(" {}", self.entries[entry].name)),
        };
        self.list.draw(
            self.rows.len(),
            true,
            row,
            frame("Choose", !self.parameters_have_focus, left, buffer),
            buffer,
        );
        let [details, parameters] = with_bottom(
            if self.parameters.is_empty() {
                0
            } else {
                (self.parameters.len() as u16 + 2).min(right.height / 3)
            },
            right,
        );
        self.draw_parameters(parameters, buffer);
        match &self.loaded {
            None => panel(&self.entry().name, [Line::styled("Compiling...", theme::FAINT)], details, buffer),
            Some(Err(error)) => panel(
                "This does not compile",
                error.to_string().lines().map(|line| Line::styled(line.to_owned(), theme::BAD.not_bold())),
                details,
                buffer,
            ),
            Some(Ok(loaded)) => {
                let (lines, inner) =
                    (about(loaded), frame(&loaded.model.header().title, false, details, buffer));
                let [words, rest] = with_top(panel_height(&lines, details.width) - 2, inner);
                paragraph(lines, words, buffer);
                match &loaded.model {
                    Model::Game(game) => Board::default().draw(
                        game,
                        &Picture::of(&mut Referee::new(game), &loaded.starts[0]),
                        &Highlights::default(),
                        rest,
                        buffer,
                    ),
                    Model::Problem(problem) => {
                        let code = problem.header.source.text.lines().filter(|line| {
                            !["#", "problem", "param"].iter().any(|start| line.starts_with(start))
                                && !line.is_empty()
                        });
                        paragraph(
                            [Line::default()].into_iter().chain(
                                code.take(200)
                                    .map(|line| Line::styled(crate::text::printable(line), theme::FAINT)),
                            ),
                            rest,
                            buffer,
                        );
                    }
                }
            }
        }
    }

    fn handle(&mut self, input: Input) -> Result<Reply> {
        if matches!(input, Input::Click(_)) && self.parameter_list.handle(&input, self.parameters.len()) {
            self.parameters_have_focus = true;
            return Ok(Reply::Done);
        } else if self.parameters_have_focus
            && let reply @ (Reply::Done | Reply::Prompt { .. }) = self.edit_parameter(&input)?
        {
            return Ok(reply);
        }
        match input.letter() {
            _ if input == Input::TAB || input.direction() == Some((1, 0)) => {
                self.parameters_have_focus = !self.parameters_have_focus && !self.parameters.is_empty()
            }
            _ if input == Input::ENTER => return self.open('\n'),
            Some(letter @ ('s' | 'p' | 'a' | 'c' | 't' | 'm' | 'b')) => return self.open(letter),
            _ if self.select(&input) => {}
            _ => return Ok(Reply::Ignored),
        }
        Ok(Reply::Done)
    }

    fn tick(&mut self) -> Pulse {
        if self.stamp != self.entry().stamp() {
            self.load();
        }
        let pulse = Pulse::when(self.loading.is_some());
        if let Some(loaded) = Job::finish(&mut self.loading) {
            if let Some(header) = loaded
                .as_ref()
                .ok()
                .filter(|loaded| loaded.policy.is_none())
                .map(|loaded| loaded.model.header())
            {
                let range = |parameter: &Parameter| {
                    parameter
                        .domain
                        .as_ref()
                        .map(|domain| header.vocabulary.describe(domain))
                        .unwrap_or_default()
                };
                self.parameters =
                    header.parameters.iter().map(|parameter| (parameter.clone(), range(parameter))).collect();
            }
            self.loaded = Some(loaded);
        }
        pulse
    }

    /// Files may have come or gone meanwhile.
    fn resume(&mut self) {
        let (selected, mut entries) = (
            self.rows.get(self.list.selected).map(|_| self.entry().place.clone()),
            catalogue::list(&self.folder),
        );
        for entry in &mut entries {
            entry.settings = self
                .entries
                .iter()
                .find(|old| old.place == entry.place)
                .map(|old| old.settings.clone())
                .unwrap_or_default();
        }
        let starts_group = |index: usize| index == 0 || entries[index - 1].group != entries[index].group;
        self.rows = (0..entries.len())
            .flat_map(|index| {
                [(index, true), (index, false)].into_iter().skip(usize::from(!starts_group(index)))
            })
            .collect();
        self.list.selected = self
            .rows
            .iter()
            .position(|&(index, is_heading)| !is_heading && Some(&entries[index].place) == selected.as_ref())
            .unwrap_or(1);
        (self.entries, self.parameters_have_focus) = (entries, false);
        self.load();
    }
}
