//! The analysis board: every move's result as it is proved, the best line, and the mistakes so far.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;

use super::editor::Editor;
use super::{Play, moves_line, turn_line};
use crate::analyst::{Analyst, Method, best_threshold};
use crate::error::Result;
use crate::mgcsp;
use crate::model::game::{Game, Player, Position, Referee, Setup};
use crate::play::{History, Match, Opponent};
use crate::run::{Answer, Control, Limits, MoveValue, Question, Stop, Verdict};
use crate::text::{compact, counted};
use crate::tui::job::{Job, Shared};
use crate::tui::screen::{Input, Key, Pulse, Reply, Screen};
use crate::tui::theme;
use crate::tui::widgets::{
    Chooser, Chosen, panel, panel_height, paragraph, with_bottom, with_sidebar, with_top,
};

/// What is known of one position, for the player to move there.
#[derive(Clone, Default)]
struct Findings {
    answer: Answer,
    values: Vec<MoveValue>,
    line: Option<String>,
    margin: Option<String>,
    stop: Option<Stop>,
}

type Notebook = Shared<HashMap<Position, Findings>>;

pub struct Analyse {
    game: Arc<Game>,
    options: mgcsp::Options,
    history: History,
    chooser: Chooser,
    editor: Option<Editor>,
    /// Its marks serve one position after another.
    analyst: Shared<Analyst>,
    notebook: Notebook,
    job: Option<Job<()>>,
}

impl Analyse {
    pub fn new(game: Arc<Game>, history: History, options: mgcsp::Options) -> Self {
        let (chooser, analyst, notebook) = (
            Chooser::new(game.clone(), &history),
            Shared::new(Analyst::on_demand(&game, &options)),
            Shared::new(HashMap::new()),
        );
        let mut analyse =
            Self { game, options, history, chooser, editor: None, analyst, notebook, job: None };
        analyse.resume();
        analyse
    }

    pub fn from_setup(game: Arc<Game>, setup: &Setup, options: mgcsp::Options) -> Result<Self> {
        let history = History::replay(&mut Referee::new(&game), setup)?;
        Ok(Self::new(game, history, options))
    }

    fn findings(&self) -> Findings {
        self.notebook.lock().get(self.history.position()).cloned().unwrap_or_default()
    }

    fn status(&self, findings: &Findings) -> Vec<Line<'static>> {
        let position = self.history.position();
        let mut lines = vec![turn_line(&self.game, position)];
        if Referee::new(&self.game).ending(position).is_some() {
            return lines;
        }
        lines.push(match (findings.answer.verdict, findings.stop, &self.job) {
            (Verdict::Unknown, Some(stop), _) => {
                Line::styled(format!("Unknown: {}.", stop.describe()), theme::BAD)
            }
            (Verdict::Unknown, _, job) => Line::styled(
                format!(
                    "Solving... {} nodes",
                    compact(job.as_ref().map_or(0, |job| job.control.counters().nodes) as f64)
                ),
                theme::ACCENT,
            ),
            (Verdict::Draw, ..) => Line::styled("It is a draw.", theme::STRONG),
            (verdict, ..) => Line::styled(
                findings.answer.sentence(&self.game, Question::value(position.turn())),
                theme::verdict(verdict),
            ),
        });
        lines.extend(findings.margin.clone().map(Line::from));
        lines
    }

    /// `??` for a move that lost something, by the results before and after it.
    fn remark(&self, notebook: &HashMap<Position, Findings>, ply: usize) -> &'static str {
        let mover = self.history.positions()[ply].turn();
        let rank = |position: &Position| {
            let verdict = notebook.get(position)?.answer.verdict;
            [Verdict::Loss, Verdict::Draw, Verdict::Win].iter().position(|&known| {
                known == if position.turn() == mover { verdict } else { verdict.opposite() }
            })
        };
        if rank(&self.history.positions()[ply])
            .zip(rank(&self.history.positions()[ply + 1]))
            .is_some_and(|(before, after)| after < before)
        {
            "??"
        } else {
            ""
        }
    }
}

/// Proves what it can, the most wanted first, and writes each step into the notebook.
fn investigate(
    analyst: &mut Analyst,
    history: &History,
    notebook: &Notebook,
    control: &Control,
) -> std::result::Result<(), Stop> {
    let (position, note) = (history.position(), |position: &Position, write: &dyn Fn(&mut Findings)| {
        write(notebook.lock().entry(position.clone()).or_default())
    });
    let (start, question) = (std::slice::from_ref(position), Question::value(position.turn()));
    let answer = analyst.solve(start, question, control)?;
    note(position, &|findings| findings.answer = Answer { plies: findings.answer.plies, ..answer.clone() });
    // Earlier positions are harder, so each gets only a moment here.
    for earlier in history.positions().iter().rev().skip(1).take(100).filter(|earlier| {
        notebook.lock().get(earlier).is_none_or(|known| known.answer.verdict == Verdict::Unknown)
    }) {
        let brief = control.aside(Limits { time: Some(Duration::from_millis(300)), nodes: None });
        let Ok(answer) =
            analyst.solve(std::slice::from_ref(earlier), Question::value(earlier.turn()), &brief)
        else {
            break;
        };
        note(earlier, &|findings| findings.answer = answer.clone());
    }
    let (_, outcome) = analyst.analyze(position, question, Chooser::MOST_MOVES, control, |values| {
        note(position, &|findings| findings.values = values.to_vec())
    });
    outcome?;
    let answer = analyst.solve(start, Question { distance: true, ..question }, control)?;
    note(position, &|findings| findings.answer = answer.clone());
    let line = analyst.best_line(position, Question { distance: true, ..question }, 30, control);
    note(position, &|findings| findings.line = Some(line.to_string()).filter(|_| !line.moves.is_empty()));
    Ok(())
}

/// The score that the first player can force by the end, or else over the next few plies.
fn margin(
    game: &Arc<Game>,
    position: &Position,
    options: mgcsp::Options,
    control: &Control,
) -> Option<String> {
    game.score?;
    [None, Some(6)].into_iter().find_map(|horizon| {
        let brief = control.aside(Limits { time: Some(Duration::from_secs(3)), nodes: None });
        let score = best_threshold(
            game,
            std::slice::from_ref(position),
            horizon,
            &Method::Mgcsp(options.clone()),
            &brief,
        )
        .ok()??;
        let within =
            horizon.map(|plies| format!(" over the next {}", counted(plies, "ply"))).unwrap_or_default();
        Some(format!("Guaranteed margin for {}{within}: {score:+}.", game.player_name(Player::First)))
    })
}

impl Screen for Analyse {
    fn title(&self) -> String {
        format!(
            "{}: {}",
            if self.editor.is_some() { "Edit position" } else { "Analyse" },
            self.game.header.heading()
        )
    }

    fn keys(&self) -> Vec<Key> {
        if self.editor.is_some() {
            return Editor::KEYS.to_vec();
        }
        let own = [
            ("b", "best", "Play the best move"),
            ("u", "undo", "Take a move back"),
            ("r", "redo", "Play it again"),
            ("e", "edit", "Set up a position"),
            ("p", "play", "Play on from here against the computer"),
            ("c", "command", "Show the whole command line that gives this position"),
            ("W D L", "", "On the board: the mover wins, draws or loses, and how soon"),
            ("??", "", "In the history: a move that threw away a win or a draw"),
        ];
        [&Chooser::KEYS[..], &own].concat()
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer) {
        if let Some(editor) = &mut self.editor {
            return editor.draw(area, buffer);
        }
        let findings = self.findings();
        let [body, command] = with_bottom(1, area);
        paragraph(
            [Line::styled(format!(" $ {}", self.history.command_line(&self.game)), theme::FAINT)],
            command,
            buffer,
        );
        let [left, right] = with_sidebar(body);
        let [board, history] = with_bottom(if left.height > 30 { 6 } else { 4 }, left);
        self.chooser.draw_board("Board", true, &findings.values, board, buffer);
        let (notebook, room) =
            (self.notebook.lock(), usize::from(history.width.saturating_sub(12) * (history.height - 2)));
        panel(
            "History",
            [moves_line(&self.game, &self.history, room, |ply| self.remark(&notebook, ply))],
            history,
            buffer,
        );
        drop(notebook);
        let status = self.status(&findings);
        let [verdict, rest] = with_top(panel_height(&status, right.width).max(4), right);
        panel("Verdict", status, verdict, buffer);
        let [moves, line] = with_bottom(history.height, rest);
        self.chooser.draw_list(true, &findings.values, moves, buffer);
        panel("Best line", findings.line.map(Line::from), line, buffer);
    }

    fn handle(&mut self, input: Input) -> Result<Reply> {
        if let Some(editor) = &mut self.editor {
            match input {
                Input::ENTER => self.history = History::new(editor.position.clone()),
                Input::ESCAPE => {}
                input => return editor.handle(input),
            }
            self.editor = None;
            self.resume();
            return Ok(Reply::Done);
        }
        let played = match (input.letter(), self.chooser.handle(&input)?) {
            (_, Chosen::Move(played)) => Some(played),
            (Some('b'), _) => Some(
                self.findings()
                    .answer
                    .best
                    .ok_or_else(|| crate::error::Error::new("No best move is known here."))?,
            ),
            (Some('u'), _) if self.history.undo(|_| true) => None,
            (Some('r'), _) if self.history.redo() => None,
            (Some('e'), _) => {
                (self.editor, self.job) =
                    (Some(Editor::new(self.game.clone(), self.history.position().clone())), None);
                return Ok(Reply::Done);
            }
            (Some('c'), _) => return Ok(Reply::Notice(self.history.command_line(&self.game))),
            (Some('p'), _) => {
                let game = Match {
                    game: self.game.clone(),
                    policy: None,
                    person: self.history.position().turn(),
                    history: self.history.clone(),
                    starts: 1,
                };
                return Reply::open(Play::new(game, self.options.clone(), Opponent::USUAL_TIME));
            }
            (_, Chosen::Reply(reply)) => return Ok(reply),
        };
        played.iter().for_each(|played| self.history.play(&mut Referee::new(&self.game), played));
        self.resume();
        Ok(Reply::Done)
    }

    fn tick(&mut self) -> Pulse {
        let pulse = Pulse::when(self.job.is_some());
        Job::finish(&mut self.job);
        pulse
    }

    fn suspend(&mut self) {
        self.job = None;
    }

    /// Takes up the current position.
    fn resume(&mut self) {
        self.chooser.show(&self.history);
        let (game, options, history, analyst, notebook) = (
            self.game.clone(),
            self.options.clone(),
            self.history.clone(),
            self.analyst.clone(),
            self.notebook.clone(),
        );
        self.job = Some(Job::spawn(move |control| {
            let outcome = investigate(&mut analyst.lock(), &history, &notebook, control);
            let margin = outcome.ok().and_then(|()| margin(&game, history.position(), options, control));
            let mut notebook = notebook.lock();
            let findings = notebook.entry(history.position().clone()).or_default();
            (findings.stop, findings.margin) =
                (outcome.err().filter(|stop| *stop != Stop::Interrupted), margin.or(findings.margin.take()));
        }));
    }
}
