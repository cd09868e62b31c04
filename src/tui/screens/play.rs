//! A game against a policy, a live search, or another person.

use std::time::Duration;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;

use super::{Analyse, moves_line, turn_line};
use crate::error::{Error, Result};
use crate::mgcsp;
use crate::model::game::{Move, Player, Referee};
use crate::play::{Decision, History, Match, Opponent};
use crate::run::Stop;
use crate::tui::job::{Job, Shared};
use crate::tui::screen::{Input, Key, Pulse, Reply, Screen};
use crate::tui::theme;
use crate::tui::widgets::{Chooser, Chosen, panel, panel_height, with_bottom, with_sidebar, with_top};

enum Thought {
    Move(std::result::Result<Decision, Stop>),
    Hint(std::result::Result<Decision, Stop>),
    /// Where the game was lost.
    Review(String),
}

pub struct Play {
    game: Match,
    options: mgcsp::Options,
    /// The computer's side, unless two people play.
    computer: Option<Player>,
    history: History,
    chooser: Chooser,
    opponent: Shared<Opponent>,
    thinking: Option<Job<Thought>>,
    /// What the computer last played and why, and a hint or the review.
    last_reply: Option<String>,
    advice: Option<String>,
}

impl Play {
    pub fn new(game: Match, options: mgcsp::Options, time: Duration) -> Self {
        let opponent =
            Shared::new(Opponent::new(game.game.clone(), game.policy.clone(), options.clone(), time));
        let (history, chooser, computer) =
            (game.history.clone(), Chooser::new(game.game.clone(), &game.history), Some(game.person.other()));
        let mut play = Self {
            game,
            options,
            computer,
            history,
            chooser,
            opponent,
            thinking: None,
            last_reply: None,
            advice: None,
        };
        play.resume();
        play
    }

    fn is_over(&self) -> bool {
        Referee::new(&self.game.game).ending(self.history.position()).is_some()
    }

    fn is_persons_turn(&self) -> bool {
        self.computer != Some(self.history.position().turn()) && !self.is_over()
    }

    fn think(&mut self, kind: fn(std::result::Result<Decision, Stop>) -> Thought) {
        let (opponent, position, ply) =
            (self.opponent.clone(), self.history.position().clone(), self.game.policy_ply(&self.history));
        self.thinking =
            Some(Job::spawn(move |control| kind(opponent.lock().decide(&position, ply, control))));
    }

    fn play(&mut self, played: &Move) {
        self.history.play(&mut Referee::new(&self.game.game), played);
        self.resume();
    }

    fn status(&self) -> Vec<Line<'static>> {
        let (game, position) = (&self.game.game, self.history.position());
        let sides = self.computer.map_or("Two people play.".to_owned(), |computer| {
            let has_policy =
                self.game.policy.as_ref().is_some_and(|policy| policy.promise.side() == computer);
            format!(
                "You are {}, against {}.",
                game.player_name(computer.other()),
                if has_policy { "a policy" } else { "a live search" }
            )
        });
        let mut lines = vec![Line::styled(sides, theme::FAINT)];
        lines.extend(self.last_reply.clone().map(Line::from));
        lines.push(match &self.thinking {
            _ if self.is_over() => turn_line(game, position),
            Some(_) if self.is_persons_turn() => Line::styled("Looking for a hint...", theme::ACCENT),
            Some(_) => {
                Line::styled(format!("{} is thinking...", game.player_name(position.turn())), theme::ACCENT)
            }
            None => turn_line(game, position),
        });
        lines.extend(self.advice.clone().map(|advice| Line::styled(advice, theme::ACCENT)));
        lines
    }
}

impl Screen for Play {
    fn title(&self) -> String {
        format!("Play: {}", self.game.game.header.heading())
    }

    fn keys(&self) -> Vec<Key> {
        let own = [
            ("i", "hint", "Ask for a good move"),
            ("u", "undo", "Take back your last move"),
            ("s", "swap", "Swap sides with the computer"),
            (
                "t",
                if self.computer.is_some() { "two people" } else { "computer" },
                "Switch between two people and the computer",
            ),
            ("n", "new", "Start a new game"),
            ("a", "analyse", "Analyse this game"),
        ];
        if self.is_over() { own[1..].to_vec() } else { [&Chooser::KEYS[..], &own].concat() }
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer) {
        let ([left, right], is_active, status) = (with_sidebar(area), self.is_persons_turn(), self.status());
        self.chooser.draw_board("Board", is_active, &[], left, buffer);
        let [top, rest] = with_top(panel_height(&status, right.width).max(8), right);
        panel("Game", status, top, buffer);
        let [moves, history] =
            with_bottom(if self.is_over() { rest.height } else { rest.height * 2 / 5 }, rest);
        self.chooser.draw_list(is_active, &[], moves, buffer);
        let room =
            usize::from(history.width.saturating_sub(12)) * usize::from(history.height.saturating_sub(2));
        panel("History", [moves_line(&self.game.game, &self.history, room, |_| "")], history, buffer);
    }

    fn handle(&mut self, input: Input) -> Result<Reply> {
        let turn = self.history.position().turn();
        match (input.letter(), self.chooser.handle(&input)?) {
            (_, Chosen::Move(_)) | (Some('i'), _) if !self.is_persons_turn() => {
                return Err(Error::new("It is not your move."));
            }
            (_, Chosen::Move(played)) => {
                self.play(&played);
                return Ok(Reply::Done);
            }
            (Some('i'), _) => {
                self.think(Thought::Hint);
                return Ok(Reply::Done);
            }
            (Some('u'), _) if !self.history.undo(|position| Some(position.turn()) != self.computer) => {
                return Err(Error::new("There is no move of yours to undo."));
            }
            (Some('u'), _) => {}
            (Some('s'), _) => self.computer = Some(self.computer.map_or(turn, Player::other)),
            (Some('t'), _) => self.computer = self.computer.map_or(Some(turn.other()), |_| None),
            (Some('n'), _) => self.history = self.game.history.clone(),
            (Some('a'), _) => {
                return Reply::open(Analyse::new(
                    self.game.game.clone(),
                    self.history.clone(),
                    self.options.clone(),
                ));
            }
            (_, Chosen::Reply(reply)) => return Ok(reply),
        }
        self.last_reply = None;
        self.resume();
        Ok(Reply::Done)
    }

    fn tick(&mut self) -> Pulse {
        let pulse = Pulse::when(self.thinking.is_some());
        let Some(thought) = Job::finish(&mut self.thinking) else { return pulse };
        let (game, position) = (self.game.game.clone(), self.history.position().clone());
        let describe = |decision: &Decision| {
            format!(
                "{} ({})",
                Referee::new(&game).name(&position, &decision.played),
                decision.basis.describe()
            )
        };
        match thought {
            Thought::Move(Ok(decision)) => {
                self.last_reply =
                    Some(format!("{} played {}.", game.player_name(position.turn()), describe(&decision)));
                self.play(&decision.played);
            }
            Thought::Hint(Ok(decision)) => {
                self.advice = Some(format!("Hint: {}.", describe(&decision)));
                self.chooser.point_at(&decision.played);
            }
            Thought::Review(text) => self.advice = Some(text),
            Thought::Move(Err(_)) | Thought::Hint(Err(_)) => {}
        }
        pulse
    }

    fn suspend(&mut self) {
        self.thinking = None;
    }

    /// Takes up the current position: the computer moves, or reviews a game that is over.
    fn resume(&mut self) {
        self.chooser.show(&self.history);
        (self.thinking, self.advice) = (None, None);
        let ending = Referee::new(&self.game.game).ending(self.history.position());
        if let Some(winner) = ending.and_then(|ending| ending.winner) {
            let (opponent, history) = (self.opponent.clone(), self.history.clone());
            self.thinking = Some(Job::spawn(move |control| {
                Thought::Review(opponent.lock().review(&history, winner.other(), control))
            }));
        } else if self.computer.is_some_and(|computer| self.history.opponent_is_circling(computer.other())) {
            self.advice = Some(format!(
                "The computer can keep the move for ever, so {}.",
                self.game.game.describe_endless()
            ));
        } else if ending.is_none() && !self.is_persons_turn() {
            self.think(Thought::Move);
        }
    }
}
