//! Browse a policy's entries, follow a line through it, and verify it.

use std::sync::Arc;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::{Play, moves_line, turn_line};
use crate::error::Result;
use crate::model::game::{Position, Referee};
use crate::picture::Picture;
use crate::play::{History, Match, Opponent};
use crate::policy::{Policy, Unverified};
use crate::text::{bytes, counted, grouped};
use crate::tui::job::Job;
use crate::tui::screen::{Input, Key, Pulse, Reply, Screen};
use crate::tui::theme;
use crate::tui::widgets::{
    Board, Chooser, Chosen, Highlights, List, frame, panel, panel_height, spread, with_bottom, with_sidebar,
    with_top,
};

pub struct PolicyView {
    game: Match,
    policy: Arc<Policy>,
    size: usize,
    list: List,
    /// The line being followed, in which the person plays the policy's opponent.
    line: Option<(History, Chooser)>,
    verifying: Option<Job<Line<'static>>>,
    verified: Option<Line<'static>>,
}

impl PolicyView {
    pub fn new(policy: Arc<Policy>, size: usize) -> Result<Self> {
        let game = Match::new(policy.game.clone(), Some(policy.clone()), &policy.start, None, None)?;
        // The entries are in order of key, which means little to a person, so it opens at the first to be used.
        let mut list = List::default();
        let (mut referee, starts) = (Referee::new(&policy.game), policy.start.positions(&policy.game)?);
        let replies =
            referee.first_moves(&starts[0], 1).into_iter().map(|played| referee.apply(&starts[0], &played));
        let is_own = |position: &_| Position::turn(position) == policy.promise.side();
        list.selected = [starts[0].clone()]
            .into_iter()
            .chain(replies)
            .filter(is_own)
            .find_map(|position| policy.find(&position))
            .unwrap_or(0);
        Ok(Self { game, policy, size, list, line: None, verifying: None, verified: None })
    }

    /// Makes the table's moves, until it is the opponent's turn or the table has none.
    fn follow(&mut self, mut history: History) {
        let mut referee = Referee::new(&self.policy.game);
        while !history.opponent_is_circling(self.game.person)
            && let Some(played) = self.policy.choose(&mut referee, history.position())
        {
            history.play(&mut referee, &played);
        }
        let mut chooser = self
            .line
            .take()
            .map_or_else(|| Chooser::new(self.policy.game.clone(), &history), |(_, chooser)| chooser);
        chooser.show(&history);
        self.line = Some((history, chooser));
    }

    fn verify(&mut self) {
        let policy = self.policy.clone();
        self.verifying =
            Some(Job::spawn(move |control| match policy.verify(crate::run::default_threads(), control) {
                Ok(checked) if checked.frontier.len() == 0 => Line::styled(
                    format!("Valid: all {} were played out.", counted(checked.positions, "position")),
                    theme::GOOD,
                ),
                Ok(checked) => Line::styled(
                    format!(
                        "Valid as far as it goes. Not checked: {} where it ends.",
                        counted(checked.frontier.len(), "position")
                    ),
                    theme::GOOD,
                ),
                Err(Unverified::Broken(reason)) => Line::styled(format!("NOT VALID: {reason}."), theme::BAD),
                Err(Unverified::Stopped(stop)) => Line::from(format!("Not verified: {}.", stop.describe())),
            }));
    }

    fn draw_entries(&mut self, board: Rect, list: Rect, buffer: &mut Buffer) {
        let (policy, inner) = (&self.policy, frame("Entries", true, list, buffer));
        let row = |index: usize| {
            spread(
                Span::styled(grouped(index + 1), theme::FAINT),
                policy.entry(index).1.to_owned(),
                inner.width,
            )
        };
        self.list.draw(policy.len(), true, row, inner, buffer);
        if policy.len() == 0 {
            return panel("Board", [Line::from("The policy never has to move.")], board, buffer);
        }
        let (mut referee, (position, played)) =
            (Referee::new(&policy.game), policy.entry(self.list.selected));
        let picture = Picture::of(&mut referee, &position);
        let next = policy.choose(&mut referee, &position).map(|played| referee.apply(&position, &played));
        let highlights = Highlights {
            picked: next.map(|next| picture.changes(&Picture::of(&mut referee, &next))).unwrap_or_default(),
            ..Highlights::default()
        };
        let title = format!("{} plays {played}", policy.game.player_name(position.turn()));
        Board::default().draw(
            &policy.game,
            &picture,
            &highlights,
            frame(&title, false, board, buffer),
            buffer,
        );
    }
}

impl Screen for PolicyView {
    fn title(&self) -> String {
        format!("Policy: {}", self.policy.game.header.heading())
    }

    fn keys(&self) -> Vec<Key> {
        let own = match self.line {
            Some(_) => [&Chooser::KEYS[..], &[("u", "undo", "Take back the last reply")]].concat(),
            None => vec![
                ("↓↑", "entry", "Select an entry"),
                ("Enter", "follow", "Follow a line from this entry"),
                ("f", "from start", "Follow a line from the start"),
            ],
        };
        [&own[..], &[("v", "verify", "Check every line against the rules"), ("p", "play", "Play against it")]]
            .concat()
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer) {
        let [left, right] = with_sidebar(area);
        let (policy, each) = (&self.policy, self.size as f64 / self.policy.len().max(1) as f64);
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
            policy.depth.map(|plies| Line::from(format!("It holds the first {}.", counted(plies, "ply")))),
        );
        facts.extend(
            self.verifying
                .as_ref()
                .map(|_| Line::styled("Verifying...", theme::ACCENT))
                .or(self.verified.clone()),
        );
        let [top, rest] = with_top(panel_height(&facts, right.width), right);
        panel("Policy", facts, top, buffer);
        let Some((history, chooser)) = &mut self.line else { return self.draw_entries(left, rest, buffer) };
        let ([board, line], position) = (with_bottom(5, left), history.position());
        let is_over = Referee::new(&policy.game).ending(position).is_some();
        let has_ended = position.turn() == policy.promise.side() && !is_over;
        let status = if has_ended {
            Line::styled("The table ends here.", theme::STRONG)
        } else {
            turn_line(&policy.game, position)
        };
        panel(
            "Line",
            [moves_line(&policy.game, history, usize::from(line.width.saturating_sub(12)), |_| ""), status],
            line,
            buffer,
        );

        chooser.draw_board(
            if is_over || has_ended { "Board" } else { "Choose a reply" },
            true,
            &[],
            board,
            buffer,
        );
        chooser.draw_list(true, &[], rest, buffer);
    }

    fn handle(&mut self, input: Input) -> Result<Reply> {
        match (input.letter(), &mut self.line) {
            (Some('v'), _) => self.verify(),
            (Some('p'), _) => {
                return Reply::open(Play::new(self.game.clone(), Default::default(), Opponent::USUAL_TIME));
            }
            (Some('f'), _) => self.follow(self.game.history.clone()),
            (letter, Some((history, chooser))) => match chooser.handle(&input)? {
                Chosen::Move(played) => {
                    let mut history = history.clone();
                    history.play(&mut Referee::new(&self.policy.game), &played);
                    self.follow(history);
                }
                _ if letter == Some('u') && history.undo(|position| position.turn() == self.game.person) => {
                    chooser.show(history)
                }
                Chosen::Reply(Reply::Ignored) if input == Input::ESCAPE => self.line = None,
                Chosen::Reply(reply) => return Ok(reply),
            },
            _ if input == Input::ENTER && self.policy.len() > 0 => {
                self.follow(History::new(self.policy.entry(self.list.selected).0))
            }
            _ if self.list.handle(&input, self.policy.len()) => {}
            _ => return Ok(Reply::Ignored),
        }
        Ok(Reply::Done)
    }

    fn tick(&mut self) -> Pulse {
        let pulse = Pulse::when(self.verifying.is_some());
        self.verified = Job::finish(&mut self.verifying).or(self.verified.take());
        pulse
    }
}
