//! The stack of screens, the frame round them, and the questions that are asked on top of them.

use crossterm::event::{Event, KeyCode, KeyEventKind, KeyModifiers, MouseButton, MouseEventKind};
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Position, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Clear, Paragraph, Widget};

use super::screen::{Input, Key, Pulse, Reply, Screen};
use super::theme::{self, Theme};
use super::widgets::{frame, paragraph};
use crate::text::{join, printable, wrap};

const SMALLEST: (u16, u16) = (60, 16);

enum Dialog {
    Help,
    /// What the person found typed in is replaced by the first letter, unless they edit it.
    Prompt {
        label: String,
        text: String,
        is_untouched: bool,
    },
    Confirm {
        question: String,
        is_leaving: bool,
    },
}

pub struct App {
    screens: Vec<Box<dyn Screen>>,
    dialog: Option<Dialog>,
    /// A message for the foot of the screen until the next key, and whether it is an error.
    notice: Option<(String, bool)>,
    theme: Theme,
    pub is_interrupted: bool,
}

impl App {
    pub fn new(first: Box<dyn Screen>, theme: Theme) -> Self {
        Self { screens: vec![first], dialog: None, notice: None, theme, is_interrupted: false }
    }

    pub fn is_over(&self) -> bool {
        self.screens.is_empty() || self.is_interrupted
    }

    pub fn tick(&mut self) -> Pulse {
        self.screens.last_mut().map_or(Pulse::Idle, |screen| screen.tick())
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
                if let (Some(Dialog::Prompt { text, .. }), KeyCode::Char('u')) = (&mut self.dialog, key.code)
                {
                    text.clear();
                }
                return true;
            }
            Event::Key(key) => Input::Key(key.code),
            Event::Mouse(mouse) => match mouse.kind {
                MouseEventKind::Down(MouseButton::Left) => {
                    Input::Click(Position::new(mouse.column, mouse.row))
                }
                MouseEventKind::ScrollUp => Input::Key(KeyCode::Up),
                MouseEventKind::ScrollDown => Input::Key(KeyCode::Down),
                _ => return false,
            },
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
            (Dialog::Confirm { is_leaving: true, .. }, Input::Key(KeyCode::Char('y' | 'Y'))) => self.close(),
            (Dialog::Confirm { .. }, Input::Key(KeyCode::Char('y' | 'Y'))) => {
                _ = self.deliver(Input::Confirmed)
            }
            (Dialog::Prompt { label, mut text, is_untouched }, Input::Key(key)) => {
                match key {
                    KeyCode::Enter if self.deliver(Input::Text(text.trim().to_owned())) => return,
                    KeyCode::Char(letter) if is_untouched => text = letter.into(),
                    KeyCode::Char(letter) => text.push(letter),
                    KeyCode::Backspace => drop(text.pop()),
                    _ => {}
                }
                self.dialog = Some(Dialog::Prompt { label, text, is_untouched: false });
            }
            (dialog, _) => self.dialog = Some(dialog),
        }
    }

    /// Gives an input to the top screen, and says whether it was accepted.
    fn deliver(&mut self, input: Input) -> bool {
        let is_first = self.screens.len() == 1;
        let Some(screen) = self.screens.last_mut() else { return false };
        match screen.handle(input.clone()) {
            Ok(Reply::Ignored) if input.letter() == Some('q') || (input == Input::ESCAPE && !is_first) => {
                match screen.loss_on_leaving() {
                    Some(question) => self.dialog = Some(Dialog::Confirm { question, is_leaving: true }),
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
            // A prompt that was opened by typing its first letter goes on from that letter.
            Ok(Reply::Prompt { label, text }) => {
                self.dialog = Some(Dialog::Prompt {
                    is_untouched: input.letter().is_none_or(|letter| text != letter.to_string()),
                    label,
                    text,
                })
            }
            Ok(Reply::Confirm(question)) => {
                self.dialog = Some(Dialog::Confirm { question, is_leaving: false })
            }
            Err(error) => self.notice = Some((error.brief(), true)),
        }
        !matches!(self.notice, Some((_, true)))
    }

    fn close(&mut self) {
        self.screens.pop();
        self.screens.last_mut().into_iter().for_each(|screen| screen.resume());
    }

    fn keys(&self) -> Vec<Key> {
        let leave = if self.screens.len() == 1 {
            ("q", "quit", "Leave Skolem")
        } else {
            ("Esc", "back", "Go back to the screen before")
        };
        self.screens
            .last()
            .iter()
            .flat_map(|screen| screen.keys())
            .chain([("?", "help", "Show these keys"), leave])
            .collect()
    }

    pub fn draw(&mut self, area: Rect, buffer: &mut Buffer) {
        if area.width < SMALLEST.0 || area.height < SMALLEST.1 {
            paragraph([Line::from(format!("Too small: needs {}x{}", SMALLEST.0, SMALLEST.1))], area, buffer);
            return self.theme.finish(buffer);
        }
        let footer = self.footer(area.width);
        let [header, body, foot] =
            Layout::vertical([Constraint::Length(1), Constraint::Fill(1), Constraint::Length(2)]).areas(area);
        if let Some(screen) = self.screens.last_mut() {
            Line::from(vec![
                Span::styled(" Skolem ", theme::ACCENT.patch(theme::SELECTED)),
                Span::styled(format!(" {}", printable(&screen.title())), theme::STRONG),
            ])
            .render(header, buffer);
            screen.draw(body, buffer);
        }
        // A long message grows upwards over the screen, and is never cut short.
        let height = (footer.len() as u16).clamp(foot.height, area.height);
        let foot = Rect { y: area.bottom() - height, height, ..foot };
        Clear.render(foot, buffer);
        Paragraph::new(footer).render(foot, buffer);
        match &self.dialog {
            Some(Dialog::Help) => {
                let lines = self.keys().into_iter().map(|(key, _, help)| {
                    Line::from(vec![Span::styled(format!("{key:>9}  "), theme::ACCENT), help.into()])
                });
                popup(
                    "Keys",
                    lines
                        .chain([
                            Line::default(),
                            Line::styled("The mouse works too. Any key closes this.", theme::FAINT),
                        ])
                        .collect(),
                    area,
                    buffer,
                );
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
            wrap(&printable(text), usize::from(width) - 2).into_iter().take(6).map(|line| {
                Line::styled(format!(" {line}"), if *is_error { theme::BAD } else { theme::STRONG })
            })
        });
        let mut lines: Vec<Line<'static>> = notice.collect();
        if let Some(Dialog::Prompt { label, text, is_untouched }) = &self.dialog {
            let room = usize::from(width).saturating_sub(label.chars().count() + 5);
            let shown = join(printable(text).chars().skip(text.chars().count().saturating_sub(room)), "");
            let style = if *is_untouched { theme::SELECTED } else { theme::PLAIN };
            lines.push(Line::from(vec![
                Span::styled(format!(" {}: ", printable(label)), theme::ACCENT),
                Span::styled(shown, style),
                Span::styled("_", theme::STRONG),
            ]));
            lines.extend(key_lines(&[("Enter", "accept", ""), ("Esc", "cancel", "")], width));
        } else {
            lines.extend(key_lines(&self.keys(), width));
        }
        lines
    }
}

fn key_lines(keys: &[Key], width: u16) -> Vec<Line<'static>> {
    let mut lines = vec![Line::default()];
    for &(key, word, _) in keys.iter().filter(|(_, word, _)| !word.is_empty()) {
        let spans = [Span::styled(format!(" {key}"), theme::ACCENT), Span::raw(format!(" {word} "))];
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
    let place = area.centered(Constraint::Length(width), Constraint::Length(lines.len() as u16 + 2));
    Clear.render(place, buffer);
    Paragraph::new(lines).render(frame(title, true, place, buffer), buffer);
}
