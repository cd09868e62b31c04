//! A board and its list of legal moves. A move goes in by cursor, by mouse, from the list, or typed.

mod drawing;

use std::cell::OnceCell;
use std::collections::HashSet;
use std::sync::Arc;

use ratatui::layout::Position as Cell;

use super::Route;
use super::move_list::MoveList;
use crate::api::play::{Findings, History, winning_squares};
use crate::base::error::{Error, Result};
use crate::base::text::{join, printable};
use crate::rules::model::game::{Game, Move, Position, Referee};
use crate::rules::picture::{Picture, Spot};
use crate::tui::board::{Board, Highlights};
use crate::tui::screen::{Input, Key, Reply};

/// Finding each move's squares means drawing its position, so very many moves go without.
const MOST_SQUARES_DRAWN: usize = 300_000;
/// A move that changes more squares than this is not marked on the board.
const MOST_MARKED: usize = 12;

pub enum Chosen {
    Move(Move),
    Reply(Reply),
}

/// What Enter or a click on a square would do.
enum Intent {
    Play(usize),
    Pick,
    /// Drop the last pick, and perhaps start again from this square.
    Unpick,
    Several(Vec<usize>),
    Nothing,
}

pub struct Chooser {
    game: Arc<Game>,
    position: Position,
    picture: Picture,
    moves: Vec<Move>,
    /// By move. Naming one is slow, and most are never shown.
    names: Vec<OnceCell<String>>,
    routes: Vec<Route>,
    /// Whether a square stands for the move that keeps it. It is settled by the first position that shows it.
    picks_what_is_kept: bool,
    /// The last move and the winning line.
    marks: Highlights,
    cursor: Option<Spot>,
    picked: Vec<Spot>,
    pub list_has_focus: bool,
    needs_list: bool,
    list: MoveList,
    board: Board,
}

impl Chooser {
    pub const KEYS: [Key; 3] = [
        (
            "Enter",
            "move",
            "Pick the square under the cursor, which arrows or h j k l move",
        ),
        ("Tab", "list", "Go on to the next panel"),
        (
            "/",
            "type",
            "Type a move, such as b3 or 1,2; a digit starts typing too",
        ),
    ];

    pub fn new(game: Arc<Game>, history: &History) -> Self {
        let position = history.position().clone();
        let picture = Picture { panels: Vec::new() };
        let moves = Default::default();
        let names = Default::default();
        let routes = Default::default();
        let marks = Default::default();
        let picked = Default::default();
        let list = Default::default();
        let board = Default::default();
        let mut chooser = Self {
            game,
            position,
            picture,
            moves,
            names,
            routes,
            picks_what_is_kept: false,
            marks,
            cursor: None,
            picked,
            list_has_focus: false,
            needs_list: false,
            list,
            board,
        };
        chooser.show(history);
        chooser
    }

    pub fn show(&mut self, history: &History) {
        let game = self.game.clone();
        let mut referee = Referee::new(&game);
        let position = history.position();
        let plain = Picture::of(&mut referee, position);
        let is_over = referee.ending(position).is_some();
        self.position = position.clone();
        self.moves = if is_over {
            Vec::new()
        } else {
            referee.first_moves(position, Findings::MOST_MOVES)
        };
        self.names = vec![OnceCell::new(); self.moves.len()];
        self.list = MoveList::new(self.moves.len());
        self.find_routes(&mut referee, &plain);
        self.picture = Picture::as_typed(&mut referee, history.positions());
        self.picked.clear();

        let before = history.positions().iter().rev().nth(1);
        let last = before
            .map(|before| Route::new(&Picture::of(&mut referee, before), &plain, before.turn()));
        self.marks.last_move = last
            .map(|route| route.picks.concat())
            .filter(|spots| spots.len() <= MOST_MARKED)
            .unwrap_or_default();
        self.marks.winning = if is_over {
            winning_squares(&game, position)
        } else {
            Vec::new()
        };

        let starts = Vec::from_iter(
            self.routes
                .iter()
                .filter_map(|route| route.picks.first()?.first().copied()),
        );
        self.cursor = self
            .cursor
            .filter(|&spot| self.picture.square(spot).is_some())
            .or(starts.get(starts.len() / 2).copied());
        // Moves with no square, such as a pass, send the focus to the list until there is a square again.
        if !is_over
            && std::mem::replace(&mut self.needs_list, starts.is_empty()) != starts.is_empty()
        {
            self.list_has_focus = starts.is_empty();
        }
    }

    fn find_routes(&mut self, referee: &mut Referee<'_>, picture: &Picture) {
        if self.moves.len() * picture.squares().count() > MOST_SQUARES_DRAWN {
            return self.routes = vec![Route::default(); self.moves.len()];
        }
        let routes = self.moves.iter().map(|played| {
            let next = referee.apply(&self.position, played);
            Route::new(picture, &Picture::of(referee, &next), self.position.turn())
        });
        self.routes = routes.collect();
        self.picks_what_is_kept |= Route::are_choices_of_part(&self.routes, picture);
        if self.picks_what_is_kept {
            for route in self.routes.iter_mut() {
                route.picks = vec![route.kept(picture)];
            }
        }
        Route::tell_apart(&mut self.routes);
    }

    fn name(&self, index: usize) -> &str {
        self.names[index].get_or_init(|| {
            printable(&Referee::new(&self.game).name(&self.position, &self.moves[index]))
        })
    }

    /// Puts the cursor and the list on a move, as a hint does.
    pub fn point_at(&mut self, played: &Move) {
        if let Some(index) = self.moves.iter().position(|candidate| candidate == played) {
            self.list.select(index);
            self.cursor = self.routes[index]
                .picks
                .first()
                .and_then(|spots| spots.first().copied())
                .or(self.cursor);
        }
    }

    pub fn list_contains(&self, at: Cell) -> bool {
        self.list.list.contains(at)
    }

    pub fn scroll_list(&mut self, step: isize) {
        let key = if step < 0 {
            crossterm::event::KeyCode::Up
        } else {
            crossterm::event::KeyCode::Down
        };
        self.list_has_focus = true;
        self.list.handle(&Input::Key(key));
    }

    pub fn handle(&mut self, input: &Input) -> Result<Chosen> {
        let selected = |chooser: &Self| {
            chooser
                .list
                .selected()
                .map(|index| Chosen::Move(chooser.moves[index].clone()))
        };
        match (input, input.direction()) {
            (Input::Text(text) | Input::Paste(text), _) => {
                return Referee::new(&self.game)
                    .read_typed(&self.position, text)
                    .map(Chosen::Move);
            }
            _ if input
                .letter()
                .is_some_and(|letter| "/:-0123456789".contains(letter)) =>
            {
                let first = input.letter().filter(|letter| !"/:".contains(*letter));
                return Reply::prompt("Move", join(first, "")).map(Chosen::Reply);
            }
            (&Input::ESCAPE, _) if !self.picked.is_empty() => self.picked.clear(),
            (&Input::TAB, _) => self.list_has_focus = !self.list_has_focus,
            (Input::Click(at), _) => {
                if let Some(spot) = self.board.spot_at(*at) {
                    self.cursor = Some(spot);
                    self.list_has_focus = false;
                    return self.pick(spot);
                } else if let Some(chosen) =
                    self.list.handle(input).then(|| selected(self)).flatten()
                {
                    return Ok(chosen);
                }
            }
            (Input::Drop(at), _) => {
                let is_target = |spot: &Spot| {
                    !self.picked.is_empty()
                        && !self.picked.contains(spot)
                        && !self.meant_by(*spot).is_empty()
                };
                if let Some(spot) = self.board.spot_at(*at).filter(is_target) {
                    self.cursor = Some(spot);
                    return self.pick(spot);
                }
            }
            _ if *input == Input::ENTER || input.letter() == Some(' ') => {
                match (selected(self), self.cursor) {
                    (Some(chosen), _) if self.list_has_focus => return Ok(chosen),
                    (_, Some(spot)) => return self.pick(spot),
                    _ => {}
                }
            }
            _ if self.list_has_focus && self.list.handle(input) => {}
            (_, Some(direction)) if !self.list_has_focus => {
                // Among walls and corners, most squares are of no use to stop at.
                let has_thin = self
                    .picture
                    .grids()
                    .any(|(_, grid)| grid.thin.iter().any(|thin| !thin.is_empty()));
                let wanted =
                    Some(self.next_squares()).filter(|squares| has_thin && !squares.is_empty());
                let is_wanted = |spot| {
                    wanted
                        .as_ref()
                        .is_none_or(|squares| squares.contains(&spot))
                };
                self.cursor = self
                    .cursor
                    .map(|spot| self.picture.neighbour(spot, direction, is_wanted))
            }
            _ => return Ok(Chosen::Reply(Reply::Ignored)),
        }
        Ok(Chosen::Reply(Reply::Done))
    }

    fn candidates(&self, picked: &[Spot]) -> Vec<usize> {
        (0..self.moves.len())
            .filter(|&index| self.routes[index].begins_with(picked))
            .collect()
    }

    /// The moves that a square leads to from the picks so far. Of several that it would complete, those
    /// that change least are meant.
    fn meant_by(&self, spot: Spot) -> Vec<usize> {
        let mut candidates = self.candidates(&[&self.picked[..], &[spot]].concat());
        let size = |index: &usize| {
            self.is_last_pick(*index)
                .then(|| self.routes[*index].changes.len())
        };
        let least = candidates.iter().filter_map(size).min();
        candidates.retain(|index| size(index).is_none_or(|size| Some(size) == least));
        candidates
    }

    fn is_last_pick(&self, index: usize) -> bool {
        self.routes[index].picks.len() == self.picked.len() + 1
    }

    /// Where every move has a column of its own, any square of that column will do.
    fn move_in_column(&self, spot: Spot) -> Option<usize> {
        let column = |route: &Route| match &route.picks[..] {
            [spots] if spots.len() == 1 && route.changes.len() == 1 => {
                Some((spots[0].panel, spots[0].column))
            }
            _ => None,
        };
        let columns: Vec<_> = self.routes.iter().map(column).collect::<Option<_>>()?;
        let are_distinct = HashSet::<_>::from_iter(&columns).len() == columns.len();
        let is_plain = self
            .picture
            .square(spot)
            .is_some_and(|square| square.amount.is_none());
        columns
            .iter()
            .position(|&own| own == (spot.panel, spot.column))
            .filter(|_| are_distinct && is_plain)
    }

    fn intent(&self, spot: Spot) -> Intent {
        let candidates = self.meant_by(spot);
        match candidates[..] {
            [] if !self.picked.is_empty() => Intent::Unpick,
            [] => self
                .move_in_column(spot)
                .map_or(Intent::Nothing, Intent::Play),
            [only] if self.is_last_pick(only) || self.routes[only].is_either_way_round() => {
                Intent::Play(only)
            }
            _ if candidates.iter().any(|&index| self.is_last_pick(index)) => {
                Intent::Several(candidates)
            }
            _ => Intent::Pick,
        }
    }

    fn pick(&mut self, spot: Spot) -> Result<Chosen> {
        match self.intent(spot) {
            Intent::Play(index) => return Ok(Chosen::Move(self.moves[index].clone())),
            Intent::Pick => self.picked.push(spot),
            Intent::Unpick => {
                if self.picked.pop() != Some(spot) && self.picked.is_empty() {
                    return self.pick(spot);
                }
            }
            Intent::Several(candidates) => {
                self.list.select(candidates[0]);
                self.list_has_focus = true;
                let names = join(
                    candidates.iter().take(6).map(|&index| self.name(index)),
                    ", ",
                );
                return Ok(Chosen::Reply(Reply::Notice(format!(
                    "That could be {names}. Pick one from the list."
                ))));
            }
            Intent::Nothing if self.moves.is_empty() => {
                return Err(Error::new("The game is over."));
            }
            Intent::Nothing => {
                return Err(Error::new(
                    "No legal move uses that square. Tab lists the moves.",
                ));
            }
        }
        Ok(Chosen::Reply(Reply::Done))
    }

    /// The squares that can be picked next. A move that has many to itself is marked only in the middle of them.
    fn next_squares(&self) -> HashSet<Spot> {
        let candidates = self.candidates(&self.picked).into_iter();
        let options =
            candidates.filter_map(|index| self.routes[index].picks.get(self.picked.len()));
        let middle = |spots: &Vec<Spot>| {
            let mean = |part: fn(&Spot) -> usize| {
                spots.iter().map(part).sum::<usize>() / spots.len().max(1)
            };
            let row = mean(|spot| spot.row);
            let column = mean(|spot| spot.column);
            Vec::from_iter(
                spots
                    .iter()
                    .copied()
                    .min_by_key(|spot| spot.row.abs_diff(row) + spot.column.abs_diff(column)),
            )
        };
        options
            .flat_map(|spots| {
                if self.picks_what_is_kept {
                    middle(spots)
                } else {
                    spots.clone()
                }
            })
            .take(5000)
            .collect()
    }
}
