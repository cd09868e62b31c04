//! A game against a policy, a live search, or another person.

use std::sync::Arc;
use std::time::Duration;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;

use super::review::ReviewView;
use super::{Analyse, turn_line};
use crate::api::documents::folders::Folders;
use crate::api::documents::{Guarantee, Policy};
use crate::api::play::{History, Level, Match, Study, USUAL_TIME, Variations};
use crate::api::requests::{ChooseMove, ChosenMove, LosingMove, QuickWinner};
use crate::api::{Config, Request, Solver};
use crate::base::error::{Error, Result};
use crate::rules::model::game::{Move, Player, Referee};
use crate::tui::autosave::{Autosave, Origin};
use crate::tui::job::{Job, Shared};
use crate::tui::screen::{Input, Key, Pulse, Reply, Screen};
use crate::tui::theme::{self, Theme};
use crate::tui::widgets::{
    Chooser, Chosen, Outline, frame, panel, panel_height, with_bottom, with_sidebar, with_top,
};

enum Thought {
    Move(ChosenMove),
    Hint(ChosenMove),
    /// Who wins from the first position with best play.
    Winner(Option<Player>),
    /// Where the game was lost.
    Review(String),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Outlook {
    NotAsked,
    Winner(Option<Player>),
}

pub struct Play {
    game: Match,
    config: Config,
    folders: Folders,
    /// Those that fit the game, for either side.
    policies: Vec<Arc<Policy>>,
    /// The computer's side, unless two people play.
    computer: Option<Player>,
    level: Level,
    keeps_hints_on: bool,
    outlook: Outlook,
    /// Moves that were taken back stay here as variations.
    study: Study,
    history: History,
    autosave: Autosave,
    chooser: Chooser,
    outline: Outline,
    solver: Shared<Solver>,
    /// For each of the computer's moves.
    time: Duration,
    thinking: Option<Job<Result<Thought>>>,
    /// What the computer last played and why, and a hint or the review.
    last_reply: Option<String>,
    advice: Option<String>,
}

impl Play {
    pub fn usual(game: Match, config: Config, folders: &Folders) -> Self {
        Self::new(game, config, USUAL_TIME, Level::Best, folders)
    }

    pub fn new(
        game: Match,
        config: Config,
        time: Duration,
        level: Level,
        folders: &Folders,
    ) -> Self {
        let config = folders.with_tables(&game.game, config);
        let study = Study {
            game: game.game.clone(),
            tree: Variations::of(&game.history),
        };
        // The plies of a horizon count from a policy's own start, which need not be this game's.
        let fitting = folders
            .policies_for(&game.game)
            .into_iter()
            .filter(|policy| policy.promise.horizon().is_none());
        let mut play = Self {
            policies: game.policy.iter().cloned().chain(fitting).collect(),
            solver: Shared::new(Solver::of_game(&game.game, config.clone())),
            time,
            chooser: Chooser::new(game.game.clone(), &game.history),
            autosave: Autosave::new(&study, Origin::Given, folders),
            computer: Some(game.person.other()),
            history: game.history.clone(),
            folders: folders.clone(),
            study,
            game,
            config,
            level,
            keeps_hints_on: false,
            outlook: Outlook::NotAsked,
            outline: Outline::default(),
            thinking: None,
            last_reply: None,
            advice: None,
        };
        if let Some(winner) = play.promised_winner() {
            play.outlook = Outlook::Winner(Some(winner));
        }
        play.resume();
        play
    }

    /// The side that a policy wins for from the first position.
    fn promised_winner(&self) -> Option<Player> {
        let game = &self.game.game;
        let first = self.game.history.position();
        let starts_here = |policy: &Policy| {
            policy
                .start
                .positions(game)
                .is_ok_and(|starts| starts.contains(first))
        };
        let mut winning = self
            .policies
            .iter()
            .filter(|policy| policy.promise.guarantee() == Guarantee::Win);
        winning
            .find(|policy| starts_here(policy))
            .map(|policy| policy.promise.side())
    }

    fn policy_for(&self, side: Player) -> Option<Arc<Policy>> {
        self.policies
            .iter()
            .find(|policy| policy.promise.side() == side)
            .cloned()
    }

    fn is_over(&self) -> bool {
        Referee::new(&self.game.game)
            .ending(self.history.position())
            .is_some()
    }

    fn is_persons_turn(&self) -> bool {
        self.computer != Some(self.history.position().turn()) && !self.is_over()
    }

    fn has_hardly_begun(&self) -> bool {
        self.history.moves().len() <= self.game.history.moves().len() + 1
    }

    fn think<R: Request + Send + 'static>(&mut self, request: R, kind: fn(R::Response) -> Thought) {
        let solver = self.solver.clone();
        self.thinking = Some(Job::spawn(move |control| {
            solver.lock().ask_with(request, control).map(kind)
        }));
    }

    fn decide(&mut self, level: Level, kind: fn(ChosenMove) -> Thought) {
        let game = Match {
            policy: self.policy_for(self.history.position().turn()),
            ..self.game.clone()
        };
        self.think(
            ChooseMove::in_match(&game, &self.history)
                .level(level)
                .time(self.time),
            kind,
        );
    }

    /// While the person thinks, there is time for a hint, or to find out which side wins.
    fn take_turn(&mut self) {
        if !self.is_persons_turn() {
            self.decide(self.level, Thought::Move);
        } else if self.keeps_hints_on {
            self.decide(Level::Best, Thought::Hint);
        } else if self.outlook == Outlook::NotAsked && self.has_hardly_begun() {
            let position = self.game.history.position().clone();
            self.think(
                QuickWinner {
                    position,
                    time: self.time,
                },
                Thought::Winner,
            );
        }
    }

    fn play(&mut self, played: &Move) {
        self.study
            .tree
            .play(&mut Referee::new(&self.game.game), played);
        self.study.tree.promote();
        self.follow();
    }

    /// After a move or an undo. What the computer plays before the person has moved is nobody's work.
    fn follow(&mut self) {
        self.history = self.study.tree.history(self.study.tree.current());
        let mut movers = self
            .history
            .positions()
            .iter()
            .rev()
            .skip(1)
            .take(self.history.moves().len() - self.game.history.moves().len());
        if self.autosave.is_unsaved()
            || movers.any(|position| Some(position.turn()) != self.computer)
        {
            self.autosave.keep(&self.study);
        }
        self.resume();
    }

    fn undo(&mut self) -> Result<()> {
        let tree = &self.study.tree;
        let first = self.game.history.moves().len();
        let earlier = tree.path(tree.current()).into_iter().rev().skip(1);
        let mut own = earlier
            .filter(|&id| tree[id].ply >= first && Some(tree[id].position.turn()) != self.computer);
        let target = own
            .next()
            .ok_or_else(|| Error::new("There is no move of yours to undo."))?;
        self.study.tree.go_to(target);
        Ok(())
    }

    fn start_again(&mut self) -> Option<String> {
        let parting = self.leave();
        self.study.tree = Variations::of(&self.game.history);
        self.autosave = Autosave::new(&self.study, Origin::Given, &self.folders);
        parting
    }

    /// Whether a key has no use here, as this is a puzzle.
    fn needs_an_opponent(&self, letter: char) -> bool {
        self.game.game.is_puzzle && "dtw".contains(letter)
    }

    fn status(&self) -> Vec<Line<'static>> {
        let game = &self.game.game;
        let position = self.history.position();
        let sides = self
            .computer
            .map_or("Two people play.".to_owned(), |computer| {
                let opponent = match self.level {
                    _ if game.is_puzzle && computer == Player::First => {
                        return "The computer plays.".to_owned();
                    }
                    _ if game.is_puzzle => {
                        return format!("You are {}.", game.player_name(Player::First));
                    }
                    Level::Best if self.policy_for(computer).is_some() => "a policy".to_owned(),
                    Level::Best if !self.config.tables.is_empty() => "a table".to_owned(),
                    Level::Best => "a live search".to_owned(),
                    level => format!("a {} player", level.name()),
                };
                format!(
                    "You are {}, against {opponent}.",
                    game.player_name(computer.other())
                )
            });
        let mut lines = vec![Line::styled(sides, theme::FAINT)];
        lines.extend(self.last_reply.clone().map(Line::from));
        lines.push(match &self.thinking {
            Some(_) if !self.is_over() && !self.is_persons_turn() => Line::styled(
                format!("{} is thinking...", game.player_name(position.turn())),
                theme::ACCENT,
            ),
            _ => turn_line(game, position),
        });
        if let (Outlook::Winner(Some(winner)), true) = (self.outlook, self.has_hardly_begun()) {
            let offer = if self.computer == Some(winner) {
                " Press w to take that side."
            } else {
                ""
            };
            lines.push(Line::from(format!(
                "{} wins with best play.{offer}",
                game.player_name(winner)
            )));
        }
        lines.extend(
            self.advice
                .clone()
                .map(|advice| Line::styled(advice, theme::ACCENT)),
        );
        lines.extend(
            self.autosave
                .failure
                .as_ref()
                .map(|error| Line::styled(format!("Not kept: {}", error.message()), theme::BAD)),
        );
        lines
    }

    fn command(&mut self, letter: char) -> Result<Reply> {
        let turn = self.history.position().turn();
        let game = self.game.game.clone();
        let mut reply = None;
        match (letter, self.outlook) {
            ('i', _) if !self.is_persons_turn() => return Err(Error::new("It is not your move.")),
            ('i', _) => {
                self.advice = Some("Looking for a hint...".to_owned());
                self.decide(Level::Best, Thought::Hint);
                return Ok(Reply::Done);
            }
            _ if self.needs_an_opponent(letter) => return Ok(Reply::Ignored),
            ('I', _) => self.keeps_hints_on = !self.keeps_hints_on,
            ('d', _) => self.level = self.level.next(),
            ('u', _) => self.undo()?,
            ('s', _) => self.computer = Some(self.computer.map_or(turn, Player::other)),
            ('t', _) => self.computer = self.computer.map_or(Some(turn.other()), |_| None),
            ('n', _) => reply = self.start_again(),
            ('w', Outlook::Winner(Some(winner))) => {
                reply = self.start_again();
                self.computer = Some(winner.other());
            }
            ('w', _) => return Err(Error::new("Neither side is known to win.")),
            ('a', _) => {
                return Reply::open(Analyse::new(
                    self.study.clone(),
                    Origin::Given,
                    self.config.clone(),
                    &self.folders,
                ));
            }
            ('v', _) => {
                return Reply::open(ReviewView::new(
                    game,
                    self.history.clone(),
                    self.solver.clone(),
                    self.config.clone(),
                    &self.folders,
                )?);
            }
            _ => return Ok(Reply::Ignored),
        }
        self.last_reply = None;
        self.follow();
        Ok(reply.map_or(Reply::Done, Reply::Notice))
    }
}

impl Screen for Play {
    fn title(&self) -> String {
        format!("Play: {}", self.game.game.header.heading())
    }

    fn keys(&self) -> Vec<Key> {
        let moving = [
            ("i", "hint", "Ask for a good move"),
            (
                "I",
                if self.keeps_hints_on {
                    "hints off"
                } else {
                    "hints on"
                },
                "Get a hint at every move, or stop that",
            ),
        ];
        let always = [
            ("u", "undo", "Take back your last move"),
            (
                "d",
                "level",
                "Change the computer's level: beginner, casual, strong or best",
            ),
            ("s", "swap", "Swap sides with the computer"),
            ("w", "", "Start again on the side that wins with best play"),
            (
                "t",
                if self.computer.is_some() {
                    "two people"
                } else {
                    "computer"
                },
                "Switch between two people and the computer",
            ),
            ("n", "new", "Start a new game"),
            ("a", "analyse", "Analyse this game, or save it"),
            ("v", "review", "Review it: a graph, and each mistake"),
        ];
        let mut keys = if self.is_over() {
            always.to_vec()
        } else {
            [&Chooser::KEYS[..], &moving, &always].concat()
        };
        keys.retain(|key| !key.0.chars().all(|letter| self.needs_an_opponent(letter)));
        keys
    }

    fn draw(&mut self, theme: Theme, area: Rect, buffer: &mut Buffer) {
        let [left, right] = with_sidebar(area);
        let is_active = self.is_persons_turn();
        let status = self.status();
        self.chooser
            .draw_board(("Board", is_active), None, theme, left, buffer);
        let [top, rest] = with_top(panel_height(&status, right.width).max(8), right);
        panel("Game", status, top, buffer);
        let [moves, history] = with_bottom(
            if self.is_over() {
                rest.height
            } else {
                rest.height * 2 / 5
            },
            rest,
        );
        self.chooser.draw_list(is_active, None, moves, buffer);
        self.outline.draw(
            &self.study,
            |_| "",
            frame("History", false, history, buffer),
            buffer,
        );
    }

    fn handle(&mut self, input: Input) -> Result<Reply> {
        match (self.chooser.handle(&input)?, input.letter()) {
            (Chosen::Move(_), _) if !self.is_persons_turn() => {
                Err(Error::new("It is not your move."))
            }
            (Chosen::Move(played), _) => {
                self.play(&played);
                Ok(Reply::Done)
            }
            (Chosen::Reply(Reply::Ignored), Some(letter)) => self.command(letter),
            (Chosen::Reply(reply), _) => Ok(reply),
        }
    }

    fn tick(&mut self) -> Pulse {
        let pulse = Pulse::when(self.thinking.is_some());
        let Some(thought) = Job::finish(&mut self.thinking) else {
            return pulse;
        };
        match thought {
            Ok(Thought::Move(chosen)) => {
                let mover = self.game.game.player_name(self.history.position().turn());
                self.last_reply = Some(format!("{mover} played {chosen}."));
                self.play(&chosen.in_model);
            }
            Ok(Thought::Hint(chosen)) => {
                self.advice = Some(format!("Hint: {chosen}."));
                self.chooser.point_at(&chosen.in_model);
            }
            Ok(Thought::Winner(winner)) => self.outlook = Outlook::Winner(winner),
            Ok(Thought::Review(text)) => self.advice = Some(text),
            Err(error) => {
                self.advice = Some(format!("The computer cannot go on: {}.", error.message()))
            }
        }
        pulse
    }

    fn suspend(&mut self) {
        self.thinking = None;
    }

    /// Takes up the current position: the computer moves, or reviews a game that is over.
    fn resume(&mut self) {
        self.chooser.show(&self.history);
        self.thinking = None;
        self.advice = None;
        let ending = Referee::new(&self.game.game).ending(self.history.position());
        if let Some(winner) = ending.and_then(|ending| self.game.winner_over_somebody(ending)) {
            let request = LosingMove {
                history: self.history.clone(),
                loser: winner.other(),
                policy: self.policy_for(winner),
            };
            self.think(request, Thought::Review);
        } else if self
            .computer
            .is_some_and(|computer| self.history.opponent_is_circling(computer.other()))
        {
            self.advice = Some(format!(
                "The computer can keep the move for ever, so {}.",
                self.game.game.describe_endless()
            ));
        } else if ending.is_none() {
            self.take_turn();
        }
    }

    /// A game that has been played to its end is not unfinished.
    fn leave(&mut self) -> Option<String> {
        if self.is_over() {
            self.autosave.discard();
        }
        self.autosave.parting_words()
    }

    fn loss_on_leaving(&self) -> Option<String> {
        self.autosave.loss().filter(|_| !self.is_over())
    }
}
