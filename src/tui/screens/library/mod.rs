//! The first screen: every game, problem and policy, and what can be done with each.

mod filter;
mod parameters;

use std::sync::Arc;
use std::time::SystemTime;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;

use super::catalogue::{self, Entry, Loaded, Place, UNFINISHED};
use super::compare::Compare;
use super::model::ModelView;
use super::policy::PolicyView;
use super::preview::preview;
use super::report::ReportView;
use super::solve::Solve;
use super::table::{self, TableView};
use super::trace::Trace;
use super::{Analyse, Play};
use crate::api::documents::bundled_policies;
use crate::api::documents::folders::Folders;
use crate::api::play::{History, Match, Study, Variations};
use crate::base::error::{Error, Result};
use crate::rules::model::game::{Referee, Setup};
use crate::rules::model::{Model, Parameter};
use crate::tui::autosave::Origin;
use crate::tui::job::Job;
use crate::tui::screen::{Input, Key, Pulse, Reply, Screen};
use crate::tui::theme::{self, Theme};
use crate::tui::widgets::{List, frame, panel, with_bottom};

pub struct Library {
    folders: Folders,
    filter: String,
    is_filtering: bool,
    finds_nothing: bool,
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
    pub fn new(folders: Folders) -> Self {
        let entries = Default::default();
        let rows = Default::default();
        let list = Default::default();
        let parameter_list = Default::default();
        let parameters = Default::default();
        let mut library = Self {
            folders,
            filter: String::new(),
            is_filtering: false,
            finds_nothing: false,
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

    fn select(&mut self, input: &Input) -> bool {
        let before = self.list.selected;
        if !self.list.handle(input, self.rows.len()) {
            return false;
        }
        // A heading cannot be selected, so the selection goes on past it.
        if self.rows[self.list.selected].1 {
            let goes_up = self.list.selected + 1 == before
                && self.list.selected > 0
                && input.direction().is_some();
            self.list.selected = if goes_up {
                self.list.selected - 1
            } else {
                self.list.selected + 1
            };
        }
        if self.list.selected != before {
            self.loaded = None;
            self.parameters = Vec::new();
            self.parameter_list.selected = 0;
            self.load();
        }
        self.parameters_have_focus = false;
        true
    }

    /// A table and a report take any number of starts, even where there are too many for the rest.
    fn open_whole_game(&self, letter: char) -> Result<Reply> {
        let game = match &self.loaded {
            Some(Ok(loaded)) => loaded.model.clone(),
            _ => self.entry().compile(&mut Vec::new())?,
        }
        .into_game()?;
        match letter {
            'T' => Reply::open(TableView::of_game(&game, &self.folders)),
            _ => Reply::open(ReportView::new(
                &game,
                Setup::default(),
                Default::default(),
                &self.folders,
            )),
        }
    }

    fn open(&mut self, letter: char) -> Result<Reply> {
        if letter == 'm' {
            return Reply::open(ModelView::new(self.entry().clone()));
        }
        // A key may come before the selection has compiled, which for most takes no time at all.
        if self.loading.as_ref().is_some_and(|job| !job.wait_briefly()) {
            return Ok(Reply::Notice(
                "Still compiling. Try again in a moment.".to_owned(),
            ));
        }
        self.tick();
        if let ('T' | 'r', Place::Bundled(_) | Place::File(_)) = (letter, &self.entry().place) {
            return self.open_whole_game(letter);
        }
        let Some(loaded) = self.loaded.clone().transpose()? else {
            return Ok(Reply::Done);
        };
        let start = loaded.start();
        let Loaded {
            model,
            starts,
            policy,
            study,
            table,
            ..
        } = loaded;
        match table {
            Some(table) if letter == '\n' => {
                return Reply::open(TableView::new(table, &self.folders));
            }
            Some(table) => return table::open_with(&table, letter, &self.folders),
            None => {}
        }
        if let Some(study) = study {
            let origin = match self.entry().place.clone() {
                Place::Unfinished(path) => Origin::Unfinished(path),
                Place::Study(path) => Origin::File(path),
                _ => Origin::Given,
            };
            let game =
                Match::from_here(study.game.clone(), study.tree.history(study.tree.current()));
            return match letter {
                '\n' | 'a' => Reply::open(Analyse::new(
                    study,
                    origin,
                    Default::default(),
                    &self.folders,
                )),
                'p' => Reply::open(Play::usual(game, Default::default(), &self.folders)),
                _ => Err(Error::new("That key does not apply to this entry.")),
            };
        }
        let setup = policy
            .as_ref()
            .map(|(policy, _)| policy.start.clone())
            .unwrap_or_default();
        match (letter, &model, policy) {
            ('\n' | 'b', _, Some((policy, size))) => {
                Reply::open(PolicyView::new(policy, size, &self.folders)?)
            }
            ('\n' | 's', _, None) => Reply::open(Solve::new(model, start, self.folders.clone())),
            ('c', _, None) => Reply::open(Compare::new(model, start)),
            ('t', _, None) => Reply::open(Trace::new(model, start)),
            ('p', Model::Game(game), policy) => {
                let policy = policy
                    .map(|(policy, _)| policy)
                    .or_else(|| bundled_policies::opening_for(game).map(Arc::new));
                let game = Match::new(game.clone(), policy, &setup, None, None)?;
                Reply::open(Play::usual(game, Default::default(), &self.folders))
            }
            ('a', Model::Game(game), _) => {
                let history = History::replay(&mut Referee::new(game), &setup)
                    .unwrap_or_else(|_| History::new(starts[0].clone()));
                let study = Study {
                    game: game.clone(),
                    tree: Variations::of(&history),
                };
                Reply::open(Analyse::new(
                    study,
                    Origin::Given,
                    Default::default(),
                    &self.folders,
                ))
            }
            _ => Err(Error::new("That key does not apply to this entry.")),
        }
    }
}

impl Screen for Library {
    fn title(&self) -> String {
        "Library".to_owned()
    }

    fn keys(&self) -> Vec<Key> {
        let filter = (
            "/",
            "filter",
            "List only the names that have some text in them",
        );
        if self.is_filtering {
            return vec![
                ("↓↑", "select", "Select an entry"),
                ("Enter", "accept", "Keep this filter"),
                ("Esc", "clear", "List everything"),
            ];
        } else if let Place::Table(_) = self.entry().place {
            return vec![
                ("↓↑", "select", "Select an entry; j and k do the same"),
                ("Enter", "open", "See what the table holds, and verify it"),
                ("p", "play", "Play against the table"),
                ("a", "analyse", "See the result of every move"),
                ("r", "report", "See what kind of game this is"),
                filter,
            ];
        } else if let Place::Study(_) | Place::Unfinished(_) = self.entry().place {
            let mut keys = vec![
                ("↓↑", "select", "Select an entry; j and k do the same"),
                ("Enter", "open", "Open it on the analysis board"),
                ("p", "play", "Play on from its position"),
                filter,
            ];
            if self.entry().group == UNFINISHED {
                keys.push(("x", "discard", "Delete this unfinished work"));
            }
            return keys;
        }
        let loaded = self.loaded.as_ref().and_then(|loaded| loaded.as_ref().ok());
        let is_policy = self.entry().group == "Policies";
        let is_game = loaded.is_none_or(|loaded| matches!(loaded.model, Model::Game(_)));
        let keys = [
            (
                !self.parameters_have_focus,
                (
                    "↓↑",
                    "select",
                    "Select a game, a problem or a policy; j and k do the same",
                ),
            ),
            (
                self.parameters_have_focus,
                ("←→", "change", "Step the parameter's value"),
            ),
            (
                self.parameters_have_focus,
                (
                    "Enter",
                    "type",
                    "Type a value, a list, or @file for a table of numbers",
                ),
            ),
            (
                is_policy,
                ("Enter", "browse", "Browse and verify the policy"),
            ),
            (
                !is_policy,
                (
                    if self.parameters_have_focus {
                        "s"
                    } else {
                        "Enter"
                    },
                    "solve",
                    "Choose a solver and watch it work",
                ),
            ),
            (
                is_game,
                ("p", "play", "Play against the computer or another person"),
            ),
            (is_game, ("a", "analyse", "See the result of every move")),
            (
                !is_policy,
                ("c", "compare", "Run QCSP and MGCSP side by side"),
            ),
            (
                !is_policy,
                ("t", "trace", "Step through the constraint solver's search"),
            ),
            (
                is_game && !is_policy,
                ("r", "report", "See what kind of game this is"),
            ),
            (
                is_game && !is_policy,
                (
                    "T",
                    "table",
                    "Build a table of every position, or open the one that is saved",
                ),
            ),
            (true, filter),
            (
                true,
                ("m", "model", "See the rules beside their compiled forms"),
            ),
            (
                !self.parameters.is_empty(),
                (
                    "Tab",
                    if self.parameters_have_focus {
                        "list"
                    } else {
                        "parameters"
                    },
                    "Switch between the list and the parameters",
                ),
            ),
        ];
        keys.into_iter()
            .filter_map(|(applies, key)| applies.then_some(key))
            .collect()
    }

    fn draw(&mut self, theme: Theme, area: Rect, buffer: &mut Buffer) {
        let [left, right] = Layout::horizontal([
            Constraint::Length((area.width / 4).clamp(29, 44)),
            Constraint::Fill(1),
        ])
        .areas(area);
        let title = match (&self.filter[..], self.is_filtering) {
            ("", false) => "Choose".to_owned(),
            (filter, _) if self.finds_nothing => format!("/{filter}_ finds nothing"),
            (filter, is_filtering) => format!("/{filter}{}", if is_filtering { "_" } else { "" }),
        };
        let row = |index: usize| match self.rows[index] {
            (entry, true) => Line::styled(
                filter::heading(self.entries[entry].group, &self.entries, &self.filter),
                theme::ACCENT,
            ),
            (entry, false) => Line::from(format!(" {}", self.entries[entry].name)),
        };
        self.list.draw(
            self.rows.len(),
            true,
            row,
            frame(&title, !self.parameters_have_focus, left, buffer),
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
            None => panel(
                &self.entry().name,
                [Line::styled("Compiling...", theme::FAINT)],
                details,
                buffer,
            ),
            Some(Err(error)) => panel(
                match &self.entry().place {
                    _ if !self.entry().settings.is_empty() => "These parameters do not fit",
                    Place::Bundled(_) | Place::File(_) => "This does not compile",
                    _ => "This cannot be read",
                },
                error
                    .to_string()
                    .lines()
                    .map(|line| Line::styled(line.to_owned(), theme::BAD.not_bold())),
                details,
                buffer,
            ),
            Some(Ok(loaded)) => preview(
                loaded,
                self.stamp.map(|stamp| stamp.0),
                theme,
                details,
                buffer,
            ),
        }
    }

    fn handle(&mut self, input: Input) -> Result<Reply> {
        if !(self.parameters_have_focus && input == Input::ESCAPE) && self.edit_filter(&input) {
            return Ok(Reply::Done);
        } else if let Place::Unfinished(path) = &self.entry().place {
            if input.letter() == Some('x') {
                return Ok(Reply::Confirm(
                    "Delete this unfinished work for good?".to_owned(),
                ));
            } else if input == Input::Confirmed {
                let fail = |error| Error::io(format!("cannot delete {}", path.display()), error);
                std::fs::remove_file(path).map_err(fail)?;
                self.resume();
                return Ok(Reply::Done);
            }
        }
        if matches!(input, Input::Click(_))
            && self.parameter_list.handle(&input, self.parameters.len())
        {
            self.parameters_have_focus = true;
            return Ok(Reply::Done);
        } else if self.parameters_have_focus
            && let reply @ (Reply::Done | Reply::Prompt { .. }) = self.edit_parameter(&input)?
        {
            return Ok(reply);
        }
        match input.letter() {
            _ if input == Input::TAB || input.direction() == Some((1, 0)) => {
                self.parameters_have_focus =
                    !self.parameters_have_focus && !self.parameters.is_empty()
            }
            _ if input == Input::ENTER => return self.open('\n'),
            Some(letter @ ('s' | 'p' | 'a' | 'c' | 't' | 'm' | 'b' | 'r' | 'T')) => {
                return self.open(letter);
            }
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
                .filter(|loaded| {
                    loaded.policy.is_none() && loaded.study.is_none() && loaded.table.is_none()
                })
                .map(|loaded| loaded.model.header())
            {
                let range = |parameter: &Parameter| {
                    parameter
                        .domain
                        .as_ref()
                        .map(|domain| header.vocabulary.describe(domain))
                        .unwrap_or_default()
                };
                self.parameters = header
                    .parameters
                    .iter()
                    .map(|parameter| (parameter.clone(), range(parameter)))
                    .collect();
            }
            self.loaded = Some(loaded);
        }
        pulse
    }

    /// Files may have come or gone meanwhile.
    fn resume(&mut self) {
        let selected = self
            .rows
            .get(self.list.selected)
            .map(|_| self.entry().place.clone());
        let mut entries = catalogue::list(&self.folders);
        for entry in &mut entries {
            entry.settings = self
                .entries
                .iter()
                .find(|old| old.place == entry.place)
                .map(|old| old.settings.clone())
                .unwrap_or_default();
        }
        // With no work of the person's to show, it opens on the game that can be played at full size at once.
        let opening = bundled_policies::names().find_map(|name| name.strip_suffix("-opening"));
        let showcase = opening
            .map(Place::Bundled)
            .filter(|_| matches!(entries[0].place, Place::Bundled(_)));
        self.entries = entries;
        self.parameters_have_focus = false;
        // The rows that are left point into the old entries.
        let filter = std::mem::take(&mut self.filter);
        self.arrange(selected.clone().or(showcase));
        if !filter.is_empty() {
            self.filter = filter;
            self.arrange(selected);
        }
    }
}
