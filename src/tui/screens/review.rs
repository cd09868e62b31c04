//! A game's result move by move, its mistakes, and another try at each.

use std::sync::Arc;

use crossterm::event::KeyCode;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position as Cell, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;
use unicode_width::UnicodeWidthStr;

use super::{Play, turn_line};
use crate::api::documents::folders::Folders;
use crate::api::play::{History, Match, Mistake, Review, winning_squares};
use crate::api::requests::ReviewGame;
use crate::api::{Config, Solver};
use crate::base::error::{Error, Result};
use crate::rules::model::game::{Game, Player, Referee};
use crate::rules::picture::Picture;
use crate::tui::board::{Board, Highlights};
use crate::tui::job::{Job, Shared};
use crate::tui::screen::{Input, Key, Pulse, Reply, Screen};
use crate::tui::theme::{self, Theme};
use crate::tui::widgets::{
    List, Route, board_frame, frame, panel, panel_height, spread, with_sidebar, with_top,
};

pub struct ReviewView {
    game: Arc<Game>,
    config: Config,
    folders: Folders,
    solver: Shared<Solver>,
    review: Shared<Review>,
    job: Option<Job<Option<Error>>>,
    stop: Option<Error>,
    /// The position that is shown. Until the person picks one, it is that of the first mistake.
    chosen: Option<usize>,
    list: List,
    /// Where each position was last drawn in the graph.
    columns: Vec<(Rect, usize)>,
}

impl ReviewView {
    pub fn new(
        game: Arc<Game>,
        history: History,
        solver: Shared<Solver>,
        config: Config,
        folders: &Folders,
    ) -> Result<Self> {
        if history.moves().is_empty() {
            return Err(Error::new("There are no moves to review yet."));
        }
        let review = Shared::new(Review::new(history));
        let folders = folders.clone();
        let job = Default::default();
        let stop = Default::default();
        let chosen = Default::default();
        let list = Default::default();
        let columns = Default::default();
        let mut view = Self {
            game,
            config,
            folders,
            solver,
            review,
            job,
            stop,
            chosen,
            list,
            columns,
        };
        view.resume();
        Ok(view)
    }

    fn ply(&self, review: &Review) -> usize {
        self.chosen
            .or(review.mistakes.first().map(|mistake| mistake.ply))
            .unwrap_or(review.results.len() - 1)
    }

    fn draw_graph(&mut self, review: &Review, area: Rect, buffer: &mut Buffer) {
        let inner = frame("Result after each move", false, area, buffer);
        let labels = Review::labels(&self.game);
        let ply = self.ply(review);
        let margin = labels
            .iter()
            .map(|label| label.width())
            .max()
            .unwrap_or(0)
            .min(20) as u16
            + 2;
        let room = usize::from(inner.width - margin);
        let count = review.results.len();
        let step = (room / count).clamp(2, 6);
        let first = ply
            .saturating_sub(room / step / 2)
            .min(count.saturating_sub(room / step));
        let plies = first..count.min(first + room / step);
        let styles = [
            theme::player(&self.game, Player::First),
            theme::PLAIN,
            theme::player(&self.game, Player::Second),
            theme::FAINT,
        ];
        let labels = labels.iter().map(String::as_str).chain(["move"]);
        for (((label, line), style), row) in labels
            .zip(review.graph(plies.clone(), step))
            .zip(styles)
            .zip(inner.rows())
        {
            Line::styled(
                format!("{label:width$.20}{line}", width = margin.into()),
                style,
            )
            .render(row, buffer);
        }
        let column = |ply: usize| Rect {
            x: inner.x + margin + ((ply - first) * step) as u16,
            width: step as u16,
            ..inner
        };
        self.columns = plies.map(|ply| (column(ply), ply)).collect();
        buffer.set_style(
            Rect {
                width: 1,
                ..column(ply)
            },
            theme::ACCENT.patch(theme::SELECTED),
        );
    }

    /// The position, with the move that was played there. For a mistake it shows the better move too.
    fn draw_board(
        &self,
        review: &Review,
        mistake: Option<&Mistake>,
        theme: Theme,
        area: Rect,
        buffer: &mut Buffer,
    ) {
        let ply = self.ply(review);
        let positions = review.history.positions();
        let mut referee = Referee::new(&self.game);
        let position = &positions[ply];
        let plain = Picture::of(&mut referee, &positions[ply]);
        let mut highlights = Highlights {
            winning: winning_squares(&self.game, position),
            ..Highlights::default()
        };
        let better = mistake.and_then(|mistake| {
            referee
                .read_typed(position, mistake.better.full_form())
                .ok()
        });
        let route = |referee: &mut Referee<'_>, next| {
            Route::new(&plain, &Picture::of(referee, &next), position.turn())
        };
        let played = positions
            .get(ply + 1)
            .map(|next| route(&mut referee, next.clone()));
        let mut shown = Line::from_iter(
            review
                .history
                .moves()
                .get(ply)
                .map(|name| format!(" Played: {name} ")),
        );
        for played in played.iter() {
            played.preview(&mut highlights);
        }
        if let Some((better, mistake)) = better.zip(mistake) {
            highlights.mistaken = std::mem::take(&mut highlights.picked);
            let next = referee.apply(position, &better);
            route(&mut referee, next).preview(&mut highlights);
            highlights.winning = std::mem::take(&mut highlights.picked);
            for span in shown.spans.iter_mut() {
                span.style = theme::BAD;
            }
            shown.push_span(Span::styled(
                format!(" Better: {} ", mistake.better),
                theme::GOOD,
            ));
        }
        let title = if ply + 1 < positions.len() {
            format!("Before move {}", ply + 1)
        } else {
            "The last position".to_owned()
        };
        let inner = board_frame(&title, shown, false, area, buffer);
        let picture = Picture::as_typed(&mut referee, &positions[..=ply]);
        Board::default().draw((&self.game, &picture), &highlights, theme, inner, buffer);
    }
}

impl Screen for ReviewView {
    fn title(&self) -> String {
        format!("Review: {}", self.game.header.heading())
    }

    fn keys(&self) -> Vec<Key> {
        vec![
            (
                "←→",
                "step",
                "Step through the game; Home and End go to its ends",
            ),
            ("↓↑", "mistake", "Go to the next mistake, or the one before"),
            (
                "Enter",
                "try again from here",
                "Play on from this position against the computer",
            ),
        ]
    }

    fn draw(&mut self, theme: Theme, area: Rect, buffer: &mut Buffer) {
        let review = self.review.lock().clone();
        let [graph, rest] = with_top(6, area);
        let ply = self.ply(&review);
        self.draw_graph(&review, graph, buffer);
        let [left, right] = with_sidebar(rest);
        let place = review
            .mistakes
            .iter()
            .position(|mistake| mistake.ply == ply);
        let mistake = place.map(|place| &review.mistakes[place]);
        self.draw_board(&review, mistake, theme, left, buffer);
        let mut lines = vec![match mistake {
            Some(mistake) => Line::styled(review.describe(&self.game, mistake), theme::STRONG),
            None => turn_line(&self.game, &review.history.positions()[ply]),
        }];
        lines.push(Line::from(review.summary()));
        lines.extend(
            self.job
                .as_ref()
                .map(|_| Line::styled("Working back from the end...", theme::ACCENT)),
        );
        lines.extend(
            self.stop
                .as_ref()
                .map(|error| Line::styled(format!("Stopped: {}.", error.message()), theme::BAD)),
        );
        let [words, mistakes] = with_top(
            panel_height(&lines, right.width).max(right.height.min(6)),
            right,
        );
        panel("Review", lines, words, buffer);
        let inner = frame("Mistakes", false, mistakes, buffer);
        let row = |index: usize| {
            let Mistake { ply, better, .. } = &review.mistakes[index];
            let played = Span::styled(
                format!("{}.{}??", ply + 1, review.history.moves()[*ply]),
                theme::BAD,
            );
            spread(
                played,
                Span::styled(better.to_string(), theme::GOOD),
                inner.width,
            )
        };
        self.list.selected = place.unwrap_or(self.list.selected);
        self.list
            .draw(review.mistakes.len(), place.is_some(), row, inner, buffer);
    }

    fn handle(&mut self, input: Input) -> Result<Reply> {
        let review = self.review.lock().clone();
        let ply = self.ply(&review);
        let last = review.results.len() - 1;
        let mut mistakes = review.mistakes.iter().map(|mistake| mistake.ply);
        let target = match (&input, input.direction()) {
            (_, Some((step, 0))) => Some(ply.saturating_add_signed(step).min(last)),
            (_, Some((_, 1))) => mistakes.find(|&own| own > ply),
            (_, Some(_)) => mistakes.rfind(|&own| own < ply),
            (Input::Key(KeyCode::Home), _) => Some(0),
            (Input::Key(KeyCode::End), _) => Some(last),
            (Input::Click(_), _) if self.list.handle(&input, review.mistakes.len()) => {
                mistakes.nth(self.list.selected)
            }
            (Input::Click(at), _) => self
                .columns
                .iter()
                .find(|(column, _)| column.contains(*at))
                .map(|column| column.1),
            (&Input::ENTER, _) => {
                let mut history = review.history.clone();
                history.truncate(ply);
                if Referee::new(&self.game)
                    .ending(history.position())
                    .is_some()
                {
                    return Err(Error::new("The game is over here. Step back to try again."));
                }
                return Reply::open(Play::usual(
                    Match::from_here(self.game.clone(), history),
                    self.config.clone(),
                    &self.folders,
                ));
            }
            _ => return Ok(Reply::Ignored),
        };
        self.chosen = target.or(self.chosen);
        Ok(Reply::Done)
    }

    fn scroll(&mut self, _: Cell, step: isize) -> bool {
        self.handle(Input::Key(if step < 0 {
            KeyCode::Left
        } else {
            KeyCode::Right
        }))
        .is_ok()
    }

    fn tick(&mut self) -> Pulse {
        let pulse = Pulse::when(self.job.is_some());
        self.stop = Job::finish(&mut self.job).flatten().or(self.stop.take());
        pulse
    }

    fn suspend(&mut self) {
        self.job = None;
    }

    fn resume(&mut self) {
        let solver = self.solver.clone();
        let shared = self.review.clone();
        let game = self.game.clone();
        self.job = Some(Job::spawn(move |control| {
            let mut solver = solver.lock();
            let review = shared.lock().clone();
            let request =
                ReviewGame::resume(&game, review, |review| *shared.lock() = review.clone());
            solver
                .ask_with(request, control)
                .map_or_else(Some, |response| response.stop.map(Error::from))
        }));
    }
}
