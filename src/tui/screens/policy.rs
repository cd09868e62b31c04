//! Browse a policy's entries, follow a line through it, and verify it.

use std::sync::Arc;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::{Play, turn_line};
use crate::api;
use crate::api::documents::Policy;
use crate::api::documents::folders::Folders;
use crate::api::play::{History, Match, Study, Variations};
use crate::api::requests::{VerifyPolicy, VerifyResponse};
use crate::base::error::Result;
use crate::base::text::{bytes, counted, grouped};
use crate::rules::model::game::{Position, Referee};
use crate::rules::picture::Picture;
use crate::tui::board::{Board, Highlights};
use crate::tui::job::Job;
use crate::tui::screen::{Input, Key, Pulse, Reply, Screen};
use crate::tui::theme::{self, Theme};
use crate::tui::widgets::{
    Chooser, Chosen, List, Outline, Route, board_frame, frame, panel, panel_height, spread,
    with_bottom, with_sidebar, with_top,
};

/// The boards on one page, across and down.
const MOST_BOARDS: u16 = 3;

pub struct PolicyView {
    game: Match,
    policy: Arc<Policy>,
    size: usize,
    folders: Folders,
    list: List,
    /// Where each entry of the page was last drawn.
    gallery: Vec<(Rect, usize)>,
    /// The line being followed, in which the person plays the policy's opponent.
    line: Option<(History, Chooser)>,
    verifying: Option<Job<Line<'static>>>,
    verified: Option<Line<'static>>,
}

impl PolicyView {
    pub fn new(policy: Arc<Policy>, size: usize, folders: &Folders) -> Result<Self> {
        let game = Match::new(
            policy.game.clone(),
            Some(policy.clone()),
            &policy.start,
            None,
            None,
        )?;
        // The entries are in order of key, which means little to a person, so it opens at the first to be used.
        let mut list = List::default();
        let mut referee = Referee::new(&policy.game);
        let starts = policy.start.positions(&policy.game)?;
        let replies = referee
            .first_moves(&starts[0], 1)
            .into_iter()
            .map(|played| referee.apply(&starts[0], &played));
        let is_own = |position: &_| Position::turn(position) == policy.promise.side();
        list.selected = [starts[0].clone()]
            .into_iter()
            .chain(replies)
            .filter(is_own)
            .find_map(|position| policy.find(&position))
            .unwrap_or(0);
        Ok(Self {
            game,
            policy,
            size,
            folders: folders.clone(),
            list,
            gallery: Vec::new(),
            line: None,
            verifying: None,
            verified: None,
        })
    }

    /// Makes the table's moves, until it is the opponent's turn or the table has none.
    fn follow(&mut self, mut history: History) {
        let mut referee = Referee::new(&self.policy.game);
        while !history.opponent_is_circling(self.game.person)
            && let Some(played) = self.policy.choose(&mut referee, history.position())
        {
            history.play(&mut referee, &played);
        }
        let mut chooser = self.line.take().map_or_else(
            || Chooser::new(self.policy.game.clone(), &history),
            |(_, chooser)| chooser,
        );
        chooser.show(&history);
        self.line = Some((history, chooser));
    }

    fn verify(&mut self) {
        let policy = api::Policy(self.policy.clone());
        self.verifying = Some(Job::spawn(move |control| {
            match policy
                .game()
                .solver()
                .ask_with(VerifyPolicy::new(&policy), control)
            {
                Ok(response) => describe_check(&response),
                Err(error) => Line::from(format!("Not verified: {}.", error.message())),
            }
        }));
    }

    /// An entry's position, and its move by name and on the board.
    fn entry(&self, referee: &mut Referee<'_>, index: usize) -> (Picture, String, Highlights) {
        let (position, written) = self.policy.entry(index);
        let mut highlights = Highlights::default();
        let picture = Picture::as_typed(referee, std::slice::from_ref(&position));
        let Some(played) = self.policy.choose(referee, &position) else {
            return (picture, written.to_owned(), highlights);
        };
        let next = referee.apply(&position, &played);
        Route::new(&picture, &Picture::of(referee, &next), position.turn())
            .preview(&mut highlights);
        (picture, referee.name(&position, &played), highlights)
    }

    fn draw_entries(&mut self, theme: Theme, boards: Rect, list: Rect, buffer: &mut Buffer) {
        let policy = self.policy.clone();
        let inner = frame("Entries", true, list, buffer);
        let mut referee = Referee::new(&policy.game);
        let row = |index: usize| {
            let (position, written) = policy.entry(index);
            let name = policy
                .choose(&mut referee, &position)
                .map(|played| referee.name(&position, &played));
            spread(
                Span::styled(grouped(index + 1), theme::FAINT),
                name.unwrap_or(written.to_owned()),
                inner.width,
            )
        };
        self.list.draw(policy.len(), true, row, inner, buffer);
        if policy.len() == 0 {
            return panel(
                "Board",
                [Line::from("The policy never has to move.")],
                boards,
                buffer,
            );
        }
        let least = Board::least_size(&self.entry(&mut referee, self.list.selected).0, theme, 20);
        let columns = (boards.width / (least.width.max(20) + 2)).clamp(1, MOST_BOARDS);
        let rows = (boards.height / (least.height.max(6) + 2)).clamp(1, MOST_BOARDS);
        let size = (boards.width / columns, boards.height / rows);
        let page = usize::from(columns * rows);
        let first = (self.list.selected / page * page).min(policy.len().saturating_sub(page));
        let place = |slot: u16| {
            Rect::new(
                boards.x + slot % columns * size.0,
                boards.y + slot / columns * size.1,
                size.0,
                size.1,
            )
        };
        self.gallery = (0..columns * rows)
            .map(place)
            .zip(first..policy.len())
            .collect();
        for &(place, index) in &self.gallery {
            let (picture, name, highlights) = self.entry(&mut referee, index);
            let title = format!("{}: {name}", grouped(index + 1));
            let inner = board_frame(
                &title,
                Line::default(),
                index == self.list.selected,
                place,
                buffer,
            );
            Board::default().draw((&policy.game, &picture), &highlights, theme, inner, buffer);
        }
    }
}

fn describe_check(response: &VerifyResponse) -> Line<'static> {
    if let Some(flaw) = response.flaw() {
        return Line::styled(format!("NOT VALID: {flaw}."), theme::BAD);
    }
    let text = match response.frontier() {
        0 => format!(
            "Valid: all {} were played out.",
            counted(response.positions(), "position")
        ),
        ends => format!(
            "Valid as far as it goes. Not checked: {} where it ends.",
            counted(ends, "position")
        ),
    };
    Line::styled(text, theme::GOOD)
}

impl Screen for PolicyView {
    fn title(&self) -> String {
        format!("Policy: {}", self.policy.game.header.heading())
    }

    fn keys(&self) -> Vec<Key> {
        let own = match self.line {
            Some(_) => [
                &Chooser::KEYS[..],
                &[("u", "undo", "Take back the last reply")],
            ]
            .concat(),
            None => vec![
                ("↓↑", "entry", "Select an entry"),
                ("Enter", "follow", "Follow a line from this entry"),
                ("f", "from start", "Follow a line from the start"),
            ],
        };
        [
            &own[..],
            &[
                ("v", "verify", "Check every line against the rules"),
                ("p", "play", "Play against it"),
            ],
        ]
        .concat()
    }

    fn draw(&mut self, theme: Theme, area: Rect, buffer: &mut Buffer) {
        let [left, right] = with_sidebar(area);
        let policy = &self.policy;
        let each = self.size as f64 / self.policy.len().max(1) as f64;
        let mut facts = vec![
            Line::styled(format!("{}.", policy.claim()), theme::STRONG),
            format!(
                "{} in {}, or {each:.1} bytes each.",
                counted(policy.len(), "entry"),
                bytes(self.size as u64)
            )
            .into(),
        ];
        facts.extend(
            policy
                .depth
                .map(|plies| Line::from(format!("It holds the first {}.", counted(plies, "ply")))),
        );
        facts.extend(
            self.verifying
                .as_ref()
                .map(|_| Line::styled("Verifying...", theme::ACCENT))
                .or(self.verified.clone()),
        );
        let [top, rest] = with_top(panel_height(&facts, right.width), right);
        panel("Policy", facts, top, buffer);
        let Some((history, chooser)) = &mut self.line else {
            return self.draw_entries(theme, left, rest, buffer);
        };
        let [moves, line] = with_bottom(rest.height / 2, rest);
        let position = history.position();
        let title = match Referee::new(&policy.game).ending(position) {
            Some(_) => turn_line(&policy.game, position).to_string(),
            None if position.turn() == policy.promise.side() => "The table ends here".to_owned(),
            None => "Choose a reply".to_owned(),
        };
        chooser.draw_board((&title, true), None, theme, left, buffer);
        chooser.draw_list(true, None, moves, buffer);
        let study = Study {
            game: policy.game.clone(),
            tree: Variations::of(history),
        };
        Outline::default().draw(&study, |_| "", frame("Line", false, line, buffer), buffer);
    }

    fn handle(&mut self, input: Input) -> Result<Reply> {
        match (input.letter(), &mut self.line) {
            (Some('v'), _) => self.verify(),
            (Some('p'), _) => {
                return Reply::open(Play::usual(
                    self.game.clone(),
                    Default::default(),
                    &self.folders,
                ));
            }
            (Some('f'), _) => self.follow(self.game.history.clone()),
            (letter, Some((history, chooser))) => match chooser.handle(&input)? {
                Chosen::Move(played) => {
                    let mut history = history.clone();
                    history.play(&mut Referee::new(&self.policy.game), &played);
                    self.follow(history);
                }
                _ if letter == Some('u')
                    && history.undo(|position| position.turn() == self.game.person) =>
                {
                    chooser.show(history)
                }
                Chosen::Reply(Reply::Ignored) if input == Input::ESCAPE => self.line = None,
                Chosen::Reply(reply) => return Ok(reply),
            },
            _ if input == Input::ENTER && self.policy.len() > 0 => {
                self.follow(History::new(self.policy.entry(self.list.selected).0))
            }
            _ if self.list.handle(&input, self.policy.len()) => {}
            _ => {
                let Input::Click(at) = input else {
                    return Ok(Reply::Ignored);
                };
                let clicked = self.gallery.iter().find(|(place, _)| place.contains(at));
                self.list.selected = clicked.map_or(self.list.selected, |&(_, index)| index);
            }
        }
        Ok(Reply::Done)
    }

    fn tick(&mut self) -> Pulse {
        let pulse = Pulse::when(self.verifying.is_some());
        self.verified = Job::finish(&mut self.verifying).or(self.verified.take());
        pulse
    }
}
