//! A board and its list of legal moves. A move goes in by cursor, by mouse, from the list, or typed.

use std::sync::Arc;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::routes::Route;
use super::{Board, Highlights, List, frame, spread};
use crate::error::{Error, Result};
use crate::model::game::{Game, Move, Position, Referee};
use crate::picture::{Picture, Spot};
use crate::play::History;
use crate::run::{MoveValue, Verdict};
use crate::tui::screen::{Input, Key, Reply};
use crate::tui::theme;

/// Finding each move's squares means drawing its position, so very many moves go without.
const MOST_SQUARES_DRAWN: usize = 200_000;

pub enum Chosen {
    Move(Move),
    Reply(Reply),
}

pub struct Chooser {
    game: Arc<Game>,
    position: Position,
    picture: Picture,
    moves: Vec<(Move, String, Route)>,
    last_move: Vec<Spot>,
    cursor: Option<Spot>,
    picked: Vec<Spot>,
    list_has_focus: bool,
    needs_list: bool,
    list: List,
    board: Board,
}

impl Chooser {
    /// More moves than this can only be typed.
    pub const MOST_MOVES: usize = 1000;
    pub const KEYS: [Key; 4] = [
        ("←↓↑→", "", "Move the cursor; h j k l do the same"),
        ("Enter", "move", "Pick a square or a listed move; for a piece, then its target"),
        ("Tab", "list", "Switch between the board and the list of moves"),
        ("/", "type", "Type a move, such as b3 or 1,2; a digit starts typing too"),
    ];

    pub fn new(game: Arc<Game>, history: &History) -> Self {
        let (position, picture) = (history.position().clone(), Picture { panels: Vec::new() });
        let (moves, last_move, picked, list, board) = Default::default();
        let mut chooser = Self {
            game,
            position,
            picture,
            moves,
            last_move,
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
        let (mut referee, position) = (Referee::new(&self.game), history.position());
        let plain = Picture::of(&mut referee, position);
        let moves = if referee.ending(position).is_some() {
            Vec::new()
        } else {
            referee.first_moves(position, Self::MOST_MOVES)
        };
        let has_routes = moves.len() * plain.squares().count() <= MOST_SQUARES_DRAWN;
        let moves = moves.into_iter().map(|played| {
            let next = referee.apply(position, &played);
            let route = if has_routes {
                Route::new(&plain, &Picture::of(&mut referee, &next), position.turn())
            } else {
                Route::default()
            };
            (played.clone(), referee.name(position, &played), route)
        });
        self.moves = moves.collect();
        let before = history.positions().iter().rev().nth(1);
        let route = before
            .map(|before| Route::new(&Picture::of(&mut referee, before), &plain, before.turn()))
            .unwrap_or_default();
        self.last_move = Some(route.picks.concat()).filter(|spots| spots.len() <= 12).unwrap_or_default();
        (self.picture, self.position) =
            (Picture::of_history(&mut referee, history.positions()), position.clone());
        let starts: Vec<Spot> =
            self.moves.iter().filter_map(|(.., route)| route.picks.first()?.first().copied()).collect();
        self.cursor = self
            .cursor
            .filter(|&spot| self.picture.square(spot).is_some())
            .or(starts.get(starts.len() / 2).copied());
        // Moves with no square, such as a pass, send the focus to the list until there is a square again.
        if !self.moves.is_empty()
            && std::mem::replace(&mut self.needs_list, starts.is_empty()) != starts.is_empty()
        {
            self.list_has_focus = starts.is_empty();
        }
        self.picked.clear();
    }

    /// Puts the cursor and the list on a move, as a hint does.
    pub fn point_at(&mut self, played: &Move) {
        if let Some(index) = self.moves.iter().position(|(candidate, ..)| candidate == played) {
            self.list.selected = index;
            self.cursor =
                self.moves[index].2.picks.first().and_then(|spots| spots.first().copied()).or(self.cursor);
        }
    }

    pub fn handle(&mut self, input: &Input) -> Result<Chosen> {
        let done = Ok(Chosen::Reply(Reply::Done));
        match (input, input.direction()) {
            (Input::Text(text), _) => {
                return Referee::new(&self.game).read_typed(&self.position, text).map(Chosen::Move);
            }
            _ if input.letter().is_some_and(|letter| "/:-0123456789".contains(letter)) => {
                return Reply::prompt(
                    "Move",
                    input
                        .letter()
                        .filter(|letter| !"/:".contains(*letter))
                        .map(String::from)
                        .unwrap_or_default(),
                )
                .map(Chosen::Reply);
            }
            (&Input::ESCAPE, _) if !self.picked.is_empty() => self.picked.clear(),
            (&Input::TAB, _) => self.list_has_focus = !self.list_has_focus,
            (Input::Click(at), _) => {
                if let Some(spot) = self.board.spot_at(*at) {
                    (self.cursor, self.list_has_focus) = (Some(spot), false);
                    return self.pick(spot);
                } else if self.list.handle(input, self.moves.len()) {
                    return Ok(Chosen::Move(self.moves[self.list.selected].0.clone()));
                }
            }
            _ if *input == Input::ENTER || input.letter() == Some(' ') => {
                match (self.moves.get(self.list.selected), self.cursor) {
                    (Some((played, ..)), _) if self.list_has_focus => {
                        return Ok(Chosen::Move(played.clone()));
                    }
                    (_, Some(spot)) => return self.pick(spot),
                    _ => {}
                }
            }
            _ if self.list_has_focus && self.list.handle(input, self.moves.len()) => {}
            (_, Some(direction)) if !self.list_has_focus => {
                self.cursor = self.cursor.map(|spot| self.picture.neighbour(spot, direction))
            }
            _ => return Ok(Chosen::Reply(Reply::Ignored)),
        }
        done
    }

    fn candidates(&self, picked: &[Spot]) -> Vec<usize> {
        (0..self.moves.len()).filter(|&index| self.moves[index].2.begins_with(picked)).collect()
    }

    /// The moves that a square leads to from the picks so far. Of several that all change it, those
    /// that change least are meant.
    fn meant_by(&self, spot: Spot) -> Vec<usize> {
        let mut candidates = self.candidates(&[&self.picked[..], &[spot]].concat());
        let size = |index: &usize| {
            Some(&self.moves[*index].2)
                .filter(|route| route.picks.len() == 1)
                .map(|route| route.changes.len())
        };
        let least = candidates.iter().filter_map(size).min();
        candidates.retain(|index| size(index).is_none_or(|size| Some(size) == least));
        candidates
    }

    /// Where every move has a column of its own, any square of that column will do.
    fn move_in_column(&self, spot: Spot) -> Option<usize> {
        let column = |route: &Route| {
            if let [spots] = &route.picks[..]
                && let [only] = spots[..]
            {
                Some((only.panel, only.column))
            } else {
                None
            }
        };
        let columns: Vec<_> = self.moves.iter().map(|(.., route)| column(route)).collect::<Option<_>>()?;
        let are_distinct = columns.iter().collect::<std::collections::HashSet<_>>().len() == columns.len();
        columns.iter().position(|&own| own == (spot.panel, spot.column)).filter(|_| {
            are_distinct && self.picture.square(spot).is_some_and(|square| square.amount.is_none())
        })
    }

    fn pick(&mut self, spot: Spot) -> Result<Chosen> {
        let mut candidates = self.meant_by(spot);
        if candidates.is_empty() && self.picked.pop().is_some_and(|source| source == spot) {
            return Ok(Chosen::Reply(Reply::Done));
        } else if candidates.is_empty() {
            candidates = Some(self.meant_by(spot))
                .filter(|found| !found.is_empty())
                .unwrap_or(self.move_in_column(spot).into_iter().collect());
        }
        let is_complete = |&index: &usize| self.moves[index].2.picks.len() == self.picked.len() + 1;
        match candidates[..] {
            [] if self.moves.is_empty() => Err(Error::new("The game is over.")),
            [] => Err(Error::new("No legal move uses that square. Tab lists the moves.")),
            [only] if is_complete(&only) || self.moves[only].2.is_either_way_round() => {
                Ok(Chosen::Move(self.moves[only].0.clone()))
            }
            _ if candidates.iter().any(is_complete) => {
                (self.list.selected, self.list_has_focus) = (candidates[0], true);
                let names =
                    crate::text::join(candidates.iter().take(6).map(|&index| &self.moves[index].1), ", ");
                Ok(Chosen::Reply(Reply::Notice(format!("That could be {names}. Pick one from the list."))))
            }
            _ => {
                self.picked.push(spot);
                Ok(Chosen::Reply(Reply::Done))
            }
        }
    }

    /// `values` may hold the result of each move, in the order of the list.
    pub fn draw_board(
        &mut self,
        title: &str,
        is_active: bool,
        values: &[MoveValue],
        area: Rect,
        buffer: &mut Buffer,
    ) {
        let has_focus = is_active && !self.list_has_focus;
        let mut highlights = Highlights {
            cursor: self.cursor.filter(|_| has_focus),
            picked: self.picked.clone(),
            last_move: self.last_move.clone(),
            ..Highlights::default()
        };
        if let Some((.., route)) =
            self.moves.get(self.list.selected).filter(|_| is_active && self.list_has_focus)
        {
            highlights.picked = route.picks.concat();
        }
        let next_spots = self
            .candidates(&self.picked)
            .into_iter()
            .flat_map(|index| self.moves[index].2.picks.get(self.picked.len()))
            .filter(|spots| spots.len() <= 40);
        for spot in next_spots
            .flatten()
            .copied()
            .collect::<std::collections::HashSet<Spot>>()
            .into_iter()
            .filter(|_| !values.is_empty() || !self.picked.is_empty())
        {
            let meant = self.meant_by(spot);
            let best = meant.iter().filter_map(|&index| values.get(index)).max_by_key(|value| value.merit());
            let label = best
                .filter(|best| best.verdict != Verdict::Unknown)
                .map(|best| (short(best), theme::verdict(best.verdict)));
            highlights.labels.extend(
                label
                    .or((!self.picked.is_empty() && !meant.is_empty())
                        .then(|| ("*".to_owned(), theme::ACCENT)))
                    .map(|label| (spot, label)),
            );
        }
        self.board.draw(
            &self.game,
            &self.picture,
            &highlights,
            frame(title, has_focus, area, buffer),
            buffer,
        );
    }

    pub fn draw_list(&mut self, is_active: bool, values: &[MoveValue], area: Rect, buffer: &mut Buffer) {
        let has_focus = is_active && self.list_has_focus;
        let inner = frame(
            if self.moves.len() == Self::MOST_MOVES { "First 1,000 moves" } else { "Moves" },
            has_focus,
            area,
            buffer,
        );
        let best = values
            .iter()
            .map(MoveValue::merit)
            .max()
            .filter(|_| values.iter().all(|value| value.verdict != Verdict::Unknown));
        let row = |index: usize| match values.get(index) {
            Some(value) => {
                let name = format!(
                    "{} {}",
                    if Some(value.merit()) == best { '*' } else { ' ' },
                    self.moves[index].1
                );
                spread(
                    name,
                    Span::styled(
                        if value.verdict == Verdict::Unknown { "...".to_owned() } else { value.describe() },
                        theme::verdict(value.verdict),
                    ),
                    inner.width,
                )
            }
            None => Line::from(self.moves[index].1.clone()),
        };
        self.list.draw(self.moves.len(), has_focus, row, inner, buffer);
    }
}

/// Such as `W5`, `D` or `L12`.
fn short(value: &MoveValue) -> String {
    format!("{}{}", value.verdict.word()[..1].to_uppercase(), crate::text::join(value.plies, ""))
}
