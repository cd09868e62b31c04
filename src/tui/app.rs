//! The stack of screens, the frame round them, and the questions that are asked on top of them.

use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyCode, KeyEventKind, KeyModifiers, MouseButton, MouseEventKind};
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Position, Rect};
use ratatui::style::Modifier;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Clear, Paragraph, Widget};

use super::prompt::Prompt;
use super::screen::{Input, Key, Pulse, Reply, Screen};
use super::theme::{self, Theme};
use super::widgets::{frame, paragraph};
use crate::base::error::Result;
use crate::base::resources::{memory, steps_taken};
use crate::base::text::{bytes, compact, printable, wrap};

const SMALLEST: (u16, u16) = (60, 16);
/// Shorter work is over before anybody wonders.
const A_WAIT: Duration = Duration::from_secs(1);

enum Dialog {
    Help,
    Prompt(Prompt),
    Confirm { question: String, is_leaving: bool },
}

pub struct App {
    screens: Vec<Box<dyn Screen>>,
    dialog: Option<Dialog>,
    /// A message for the foot of the screen until the next key, and whether it is an error.
    notice: Option<(String, bool)>,
    theme: Theme,
    /// Unfinished work that `o` opens.
    offer: Option<Box<dyn FnOnce() -> Result<Reply>>>,
    /// Where the mouse button went down.
    pressed_at: Option<Position>,
    /// While work is under way: since when, and the steps that had been taken before it.
    busy_since: Option<(Instant, u64)>,
    pub is_interrupted: bool,
    /// What the terminal is still to do.
    pub request: Option<Request>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Request {
    Copy(String),
    Suspend,
}

impl App {
    pub fn new(first: Box<dyn Screen>, theme: Theme) -> Self {
        Self {
            screens: vec![first],
            dialog: None,
            notice: None,
            theme,
            offer: None,
            pressed_at: None,
            busy_since: None,
            is_interrupted: false,
            request: None,
        }
    }

    pub fn offer(&mut self, notice: String, open: impl FnOnce() -> Result<Reply> + 'static) {
        self.notice = Some((notice, false));
        self.offer = Some(Box::new(open));
    }

    /// Closes what is still open, and gives the last words about the person's work.
    pub fn leave(&mut self) -> Option<String> {
        if let (Some(Dialog::Prompt(prompt)), Some(screen)) =
            (self.dialog.take(), self.screens.last_mut())
        {
            screen.keep_half_typed(prompt.text());
        }
        let last = self
            .notice
            .take()
            .filter(|_| self.screens.is_empty())
            .map(|(text, _)| text);
        self.screens
            .drain(..)
            .rev()
            .filter_map(|mut screen| screen.leave())
            .collect::<Vec<_>>()
            .pop()
            .or(last)
    }

    pub fn is_over(&self) -> bool {
        self.screens.is_empty() || self.is_interrupted
    }

    pub fn tick(&mut self) -> Pulse {
        let pulse = self
            .screens
            .last_mut()
            .map_or(Pulse::Idle, |screen| screen.tick());
        let was_shown = self.work_line().is_some();
        self.busy_since = (pulse == Pulse::Busy).then(|| {
            self.busy_since
                .unwrap_or_else(|| (Instant::now(), steps_taken()))
        });
        pulse.max(Pulse::when(was_shown))
    }

    /// What shows on every screen that a wait is work, and what it costs the whole process.
    fn work_line(&self) -> Option<String> {
        let (since, first_step) = self
            .busy_since
            .filter(|(since, _)| since.elapsed() > A_WAIT)?;
        let steps = Some(steps_taken() - first_step).filter(|&steps| steps > 0);
        let steps = steps
            .map(|steps| format!("{} steps, ", compact(steps as f64)))
            .unwrap_or_default();
        Some(format!(
            "  {steps}{}, {:.0} s ",
            bytes(memory::in_use()?),
            since.elapsed().as_secs_f64()
        ))
    }

    /// Says whether the screen must be drawn again.
    pub fn handle(&mut self, event: Event) -> bool {
        let input = match event {
            // Windows also sends a release for every press.
            Event::Key(key) if key.kind == KeyEventKind::Release => return false,
            Event::Key(key)
                if key.modifiers.contains(KeyModifiers::CONTROL)
                    && !key.modifiers.contains(KeyModifiers::ALT) =>
            {
                self.is_interrupted = key.code == KeyCode::Char('c');
                self.request = (key.code == KeyCode::Char('z')).then_some(Request::Suspend);
                if let (Some(Dialog::Prompt(prompt)), KeyCode::Char('u')) =
                    (&mut self.dialog, key.code)
                {
                    prompt.clear();
                }
                return true;
            }
            Event::Key(key) => Input::Key(key.code),
            Event::Paste(text) => Input::Paste(text),
            Event::Mouse(mouse) => {
                let at = Position::new(mouse.column, mouse.row);
                let (step, key) = match mouse.kind {
                    MouseEventKind::Down(MouseButton::Left) => {
                        self.pressed_at = self.dialog.is_none().then_some(at);
                        (0, Input::Click(at))
                    }
                    MouseEventKind::Up(MouseButton::Left) => match self.pressed_at.take() {
                        Some(start)
                            if start != at && self.dialog.is_none() && self.notice.is_none() =>
                        {
                            (0, Input::Drop(at))
                        }
                        _ => return false,
                    },
                    MouseEventKind::ScrollUp => (-1, Input::Key(KeyCode::Up)),
                    MouseEventKind::ScrollDown => (1, Input::Key(KeyCode::Down)),
                    _ => return false,
                };
                let screen = self
                    .screens
                    .last_mut()
                    .filter(|_| step != 0 && self.dialog.is_none());
                if screen.is_some_and(|screen| screen.scroll(at, step)) {
                    return true;
                }
                key
            }
            other => return matches!(other, Event::Resize(..)),
        };
        self.notice = None;
        match self.dialog.take() {
            Some(dialog) => self.answer(dialog, input),
            None if input.letter() == Some('?') => self.dialog = Some(Dialog::Help),
            None => _ = self.deliver(input),
        }
        true
    }

    fn answer(&mut self, dialog: Dialog, input: Input) {
        match (dialog, input) {
            (Dialog::Help, _)
            | (_, Input::Key(KeyCode::Esc))
            | (Dialog::Confirm { .. }, Input::Key(KeyCode::Char('n' | 'N'))) => {}
            (
                Dialog::Confirm {
                    is_leaving: true, ..
                },
                Input::Key(KeyCode::Char('y' | 'Y')),
            ) => {
                if let Some(screen) = self.screens.last_mut() {
                    screen.accept_loss();
                }
                self.close()
            }
            (Dialog::Confirm { .. }, Input::Key(KeyCode::Char('y' | 'Y'))) => {
                _ = self.deliver(Input::Confirmed)
            }
            (Dialog::Prompt(mut prompt), input) => {
                match input {
                    Input::ENTER if self.deliver(Input::Text(prompt.text())) => return,
                    Input::Key(key) => prompt.edit(key),
                    Input::Paste(text) => prompt.insert(text.trim_end_matches(['\r', '\n'])),
                    _ => {}
                }
                self.dialog = Some(Dialog::Prompt(prompt));
            }
            (dialog, _) => self.dialog = Some(dialog),
        }
    }

    /// Gives an input to the top screen, and says whether it was accepted.
    fn deliver(&mut self, input: Input) -> bool {
        let is_first = self.screens.len() == 1;
        let Some(screen) = self.screens.last_mut() else {
            return false;
        };
        let mut reply = screen.handle(input.clone());
        if let (Ok(Reply::Ignored), Some('o')) = (&reply, input.letter())
            && let Some(open) = self.offer.take()
        {
            reply = open();
        }
        match reply {
            Ok(Reply::Ignored) if matches!(input, Input::Paste(_)) => {
                self.notice = Some((
                    "Nothing can be pasted here. Moves and positions go in Analyse.".to_owned(),
                    false,
                ))
            }
            Ok(Reply::Ignored)
                if input.letter() == Some('q') || (input == Input::ESCAPE && !is_first) =>
            {
                match screen.loss_on_leaving() {
                    Some(question) => {
                        self.dialog = Some(Dialog::Confirm {
                            question,
                            is_leaving: true,
                        })
                    }
                    None => self.close(),
                }
            }
            Ok(Reply::Ignored) if input == Input::ESCAPE => {
                self.notice = Some(("This is the first screen: q quits.".to_owned(), false))
            }
            Ok(Reply::Ignored | Reply::Done) => {}
            Ok(Reply::Notice(text)) => self.notice = Some((text, false)),
            Ok(Reply::Open(next)) => {
                screen.suspend();
                self.screens.push(next);
            }
            Ok(Reply::OpenWith(next, text)) => {
                screen.suspend();
                self.screens.push(next);
                self.notice = Some((text, false));
            }
            Ok(Reply::Replace(next)) => *screen = next,
            Ok(Reply::Close) => self.close(),
            Ok(Reply::Copy(text)) => {
                self.notice = Some((format!("Copied: {text}"), false));
                self.request = Some(Request::Copy(text));
            }
            // A prompt that was opened by typing its first letter goes on from that letter.
            Ok(Reply::Prompt { label, text }) => {
                let is_untouched = input
                    .letter()
                    .is_none_or(|letter| text != letter.to_string());
                self.dialog = Some(Dialog::Prompt(Prompt::new(&label, text, is_untouched)));
            }
            Ok(Reply::Confirm(question)) => {
                self.dialog = Some(Dialog::Confirm {
                    question,
                    is_leaving: false,
                })
            }
            Err(error) => self.notice = Some((error.brief(), true)),
        }
        !matches!(self.notice, Some((_, true)))
    }

    fn close(&mut self) {
        self.notice = self
            .screens
            .pop()
            .and_then(|mut screen| screen.leave())
            .map(|text| (text, false));
        if let Some(screen) = self.screens.last_mut() {
            screen.resume();
        }
    }

    fn keys(&self) -> Vec<Key> {
        let leave = if self.screens.len() == 1 {
            ("q", "quit", "Leave Skolem")
        } else {
            ("Esc", "back", "Go back to the screen before")
        };
        let mut keys = self
            .screens
            .last()
            .map_or(Vec::new(), |screen| screen.keys());
        keys.extend(
            self.offer
                .as_ref()
                .map(|_| ("o", "", "Open the unfinished work from last time")),
        );
        keys.push(("?", "help", "Show these keys"));
        // A screen may have its own use for the key.
        if keys.iter().all(|key| key.0 != "Esc") {
            keys.push(leave);
        }
        keys
    }

    pub fn draw(&mut self, area: Rect, buffer: &mut Buffer) {
        if area.width < SMALLEST.0 || area.height < SMALLEST.1 {
            paragraph(
                [Line::from(format!(
                    "Too small: needs {}x{}",
                    SMALLEST.0, SMALLEST.1
                ))],
                area,
                buffer,
            );
            return self.theme.finish(buffer);
        }
        let footer = self.footer(area.width);
        let [header, body, foot] = Layout::vertical([
            Constraint::Length(1),
            Constraint::Fill(1),
            Constraint::Length(2),
        ])
        .areas(area);
        if let Some(screen) = self.screens.last_mut() {
            Line::from(vec![
                Span::styled(" Skolem ", theme::ACCENT.patch(theme::SELECTED)),
                Span::styled(format!(" {}", printable(&screen.title())), theme::STRONG),
            ])
            .render(header, buffer);
            screen.draw(self.theme, body, buffer);
        }
        if let Some(text) = self.work_line() {
            Line::from(Span::styled(
                text,
                theme::PLAIN.remove_modifier(Modifier::BOLD),
            ))
            .right_aligned()
            .render(header, buffer);
        }
        // A long message grows upwards over the screen, and is never cut short.
        let height = (footer.len() as u16).clamp(foot.height, area.height);
        let foot = Rect {
            y: area.bottom() - height,
            height,
            ..foot
        };
        Clear.render(foot, buffer);
        Paragraph::new(footer).render(foot, buffer);
        match &self.dialog {
            Some(Dialog::Help) => {
                let lines = self.keys().into_iter().map(|(key, _, help)| {
                    Line::from(vec![
                        Span::styled(format!("{key:>9}  "), theme::ACCENT),
                        help.into(),
                    ])
                });
                // In the smallest window the keys need all the room below the header.
                let has_room = lines.len() + 4 <= area.height.into();
                let last = has_room.then(|| {
                    Line::styled("The mouse works too. Any key closes this.", theme::FAINT)
                });
                popup("Keys", lines.chain(last).collect(), area, buffer);
            }
            Some(Dialog::Confirm { question, .. }) => {
                let lines = wrap(&printable(question), 52).into_iter().map(Line::from);
                popup(
                    "Are you sure?",
                    lines
                        .chain([Line::default()])
                        .chain(key_lines(&[("y", "yes", ""), ("n", "no", "")], 52))
                        .collect(),
                    area,
                    buffer,
                );
            }
            _ => {}
        }
        self.theme.finish(buffer);
    }

    fn footer(&self, width: u16) -> Vec<Line<'static>> {
        let notice = self.notice.iter().flat_map(|(text, is_error)| {
            wrap(&printable(text), usize::from(width) - 2)
                .into_iter()
                .take(6)
                .map(|line| {
                    Line::styled(
                        format!(" {line}"),
                        if *is_error { theme::BAD } else { theme::STRONG },
                    )
                })
        });
        let mut lines: Vec<Line<'static>> = notice.collect();
        let mut keys = if let Some(Dialog::Prompt(prompt)) = &self.dialog {
            lines.push(prompt.line(width));
            vec![("Enter", "accept", ""), ("Esc", "cancel", "")]
        } else {
            self.keys()
        };
        // A message takes the place of some keys before it covers any of the screen.
        let room = if lines.is_empty() {
            usize::MAX
        } else {
            2usize.saturating_sub(lines.len())
        };
        // The last two, for help and for leaving, go last.
        while keys.len() > 2 && key_lines(&keys, width).len() > room {
            keys.remove(keys.len() - 3);
        }
        lines.extend(key_lines(&keys, width).into_iter().take(room));
        lines
    }
}

fn key_lines(keys: &[Key], width: u16) -> Vec<Line<'static>> {
    let mut lines = vec![Line::default()];
    for &(key, word, _) in keys.iter().filter(|(_, word, _)| !word.is_empty()) {
        let spans = [
            Span::styled(format!(" {key}"), theme::ACCENT),
            Span::raw(format!(" {word} ")),
        ];
        match lines.last_mut() {
            Some(line) if line.width() + spans[0].width() + spans[1].width() <= width.into() => {
                line.spans.extend(spans)
            }
            _ => lines.push(Line::from(spans.to_vec())),
        }
    }
    lines
}

fn popup(title: &str, lines: Vec<Line<'_>>, area: Rect, buffer: &mut Buffer) {
    let width = lines.iter().map(Line::width).max().unwrap_or(0) as u16 + 4;
    let place = area.centered(
        Constraint::Length(width),
        Constraint::Length(lines.len() as u16 + 2),
    );
    Clear.render(place, buffer);
    Paragraph::new(lines).render(frame(title, true, place, buffer), buffer);
}
