//! Sets up a position, one variable at a time. It starts a study of its own, and leaves the last as it was.

use std::sync::Arc;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::Analyse;
use crate::api::Config;
use crate::api::documents::folders::Folders;
use crate::api::play::{Study, Variations};
use crate::base::error::{Error, Result};
use crate::rules::model::game::{Game, Position, Record, Records, Referee, Setup};
use crate::rules::picture::{Picture, Spot};
use crate::tui::autosave::{Autosave, Origin};
use crate::tui::board::{Board, Highlights};
use crate::tui::screen::{Input, Key, Reply, Screen};
use crate::tui::theme::{self, Theme};
use crate::tui::widgets::{
    List, board_frame, frame, panel, panel_height, spread, with_sidebar, with_top,
};

/// Finding a square's variable means drawing the position once for each.
const MOST_VARIABLES_TRIED: usize = 500;

pub struct Editor {
    game: Arc<Game>,
    first: Position,
    position: Position,
    /// Why the rules do not allow it as it stands.
    refusal: Option<Error>,
    config: Config,
    folders: Folders,
    autosave: Autosave,
    list: List,
    board: Board,
}

impl Editor {
    pub fn new(game: Arc<Game>, position: Position, config: Config, folders: &Folders) -> Self {
        let list = Default::default();
        let board = Default::default();
        let study = Study {
            game: game.clone(),
            tree: Variations::new(position.clone()),
        };
        let autosave = Autosave::new(&study, Origin::Given, folders);
        let folders = folders.clone();
        Self {
            game,
            first: position.clone(),
            position,
            refusal: None,
            config,
            folders,
            autosave,
            list,
            board,
        }
    }

    fn study(&self) -> Study {
        Study {
            game: self.game.clone(),
            tree: Variations::new(self.position.clone()),
        }
    }

    fn stepped(&self, variable: usize, step: isize) -> Position {
        let domain = self.game.domain(variable);
        let mut position = self.position.clone();
        let ordinal = domain
            .ordinal(position.0[variable])
            .unwrap_or(0)
            .checked_add_signed(step as i64);
        position.0[variable] = domain.value(ordinal.map_or(domain.last_ordinal(), |ordinal| {
            if ordinal > domain.last_ordinal() {
                0
            } else {
                ordinal
            }
        }));
        position
    }

    /// The squares that a step of the variable, either way, would change.
    fn squares(&self, referee: &mut Referee<'_>, picture: &Picture, variable: usize) -> Vec<Spot> {
        let changes = [1, -1]
            .map(|step| picture.changes(&Picture::of(referee, &self.stepped(variable, step))));
        changes
            .into_iter()
            .filter(|changes| !changes.is_empty())
            .min_by_key(Vec::len)
            .unwrap_or_default()
    }
}

impl Screen for Editor {
    fn title(&self) -> String {
        format!("Edit position: {}", self.game.header.heading())
    }

    fn keys(&self) -> Vec<Key> {
        vec![
            (
                "↓↑",
                "variable",
                "Select a variable; a click on a square steps its variable",
            ),
            ("←→", "change", "Step its value"),
            (
                "/",
                "type",
                "Type its value; a whole position can be pasted",
            ),
            ("Enter", "analyse", "Analyse this position, as a new study"),
            ("Esc", "cancel", "Go back to the study as it was"),
        ]
    }

    fn loss_on_leaving(&self) -> Option<String> {
        (self.position != self.first).then(|| "Drop the position that you have set up?".to_owned())
    }

    fn accept_loss(&mut self) {
        self.autosave.discard();
    }

    fn leave(&mut self) -> Option<String> {
        self.autosave.parting_words()
    }

    fn handle(&mut self, input: Input) -> Result<Reply> {
        let variable = self.list.selected;
        let count = self.game.variables.len();
        match (&input, input.direction()) {
            (&Input::ENTER, _) if self.position == self.first => return Ok(Reply::Close),
            (&Input::ENTER, _) => {
                Referee::new(&self.game).admit(&self.position)?;
                let analyse = Analyse::new(
                    self.study(),
                    Origin::New,
                    self.config.clone(),
                    &self.folders,
                );
                self.autosave.discard();
                return Ok(Reply::Replace(Box::new(analyse)));
            }
            (Input::Paste(text), _) => {
                let records = Records::new(&self.game);
                let sets = records.positions.read(text.trim())?;
                let setup = Setup::of_record(
                    &self.game,
                    Record {
                        sets: sets.clone(),
                        moves: Vec::new(),
                    },
                );
                let position = self
                    .game
                    .only_start(setup.positions(&self.game)?, "the editor")?;
                records.check_kept_turn(&sets, &position)?;
                self.position = position;
            }
            (Input::Text(text), _) => {
                self.position.0[variable] = self
                    .game
                    .header
                    .vocabulary
                    .read(self.game.domain(variable), text)
                    .map_err(Error::new)?
            }
            (_, Some((step @ (1 | -1), _))) => self.position = self.stepped(variable, step),
            _ if input.letter() == Some('/') => {
                return Reply::prompt(
                    self.game.variable_name(variable),
                    self.game.spell_value(variable, self.position.0[variable]),
                );
            }
            _ if input.letter().is_some_and(|letter| letter.is_ascii_digit()) => {
                return Reply::prompt(
                    self.game.variable_name(variable),
                    crate::base::text::join(input.letter(), ""),
                );
            }
            _ if self.list.handle(&input, count) => {}
            (Input::Click(at), _) => {
                let mut referee = Referee::new(&self.game);
                let picture = Picture::of(&mut referee, &self.position);
                let spot = self.board.spot_at(*at);
                let candidates = (1..count.min(MOST_VARIABLES_TRIED))
                    .map(|variable| (self.squares(&mut referee, &picture, variable), variable));
                if let Some((_, variable)) = candidates
                    .filter(|(squares, _)| spot.is_some_and(|spot| squares.contains(&spot)))
                    .min_by_key(|(squares, _)| squares.len())
                {
                    self.position = self.stepped(variable, 1);
                    self.list.selected = variable;
                }
            }
            _ => return Ok(Reply::Ignored),
        }
        // A study of a position that the rules refuse would not open again.
        self.refusal = Referee::new(&self.game).admit(&self.position).err();
        if self.refusal.is_none() {
            self.autosave.keep(&self.study());
        }
        Ok(Reply::Done)
    }

    fn draw(&mut self, theme: Theme, area: Rect, buffer: &mut Buffer) {
        let [left, right] = with_sidebar(area);
        let mut referee = Referee::new(&self.game);
        let picture = Picture::of(&mut referee, &self.position);
        let highlights = Highlights {
            picked: self.squares(&mut referee, &picture, self.list.selected),
            ..Highlights::default()
        };
        let picture = Picture::as_typed(&mut referee, std::slice::from_ref(&self.position));
        let inner = board_frame("Board", Default::default(), false, left, buffer);
        self.board
            .draw((&self.game, &picture), &highlights, theme, inner, buffer);
        let mut right = right;
        if let Some(refusal) = &self.refusal {
            let lines = vec![Line::styled(refusal.brief(), theme::BAD)];
            let [top, rest] = with_top(panel_height(&lines, right.width), right);
            panel("Not allowed", lines, top, buffer);
            right = rest;
        }
        let inner = frame("Variables", true, right, buffer);
        let row = |variable: usize| {
            spread(
                self.game.variable_name(variable),
                Span::styled(
                    self.game.spell_value(variable, self.position.0[variable]),
                    theme::STRONG,
                ),
                inner.width,
            )
        };
        self.list
            .draw(self.game.variables.len(), true, row, inner, buffer);
    }
}
