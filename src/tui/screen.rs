//! What every screen can do, and what it can ask of the application.

use crossterm::event::KeyCode;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::theme::Theme;
use crate::base::error::Result;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    Key(KeyCode),
    Click(Position),
    /// The end of a drag, which began with a click elsewhere.
    Drop(Position),
    /// The answer to the screen's last [`Reply::Prompt`].
    Text(String),
    /// A yes to the screen's last [`Reply::Confirm`].
    Confirmed,
    Paste(String),
}

impl Input {
    pub const ENTER: Input = Input::Key(KeyCode::Enter);
    pub const ESCAPE: Input = Input::Key(KeyCode::Esc);
    pub const TAB: Input = Input::Key(KeyCode::Tab);

    pub fn letter(&self) -> Option<char> {
        if let Self::Key(KeyCode::Char(letter)) = self {
            Some(*letter)
        } else {
            None
        }
    }

    /// An arrow or one of hjkl, as steps right and down.
    pub fn direction(&self) -> Option<(isize, isize)> {
        match self {
            Self::Key(KeyCode::Left | KeyCode::Char('h')) => Some((-1, 0)),
            Self::Key(KeyCode::Right | KeyCode::Char('l')) => Some((1, 0)),
            Self::Key(KeyCode::Up | KeyCode::Char('k')) => Some((0, -1)),
            Self::Key(KeyCode::Down | KeyCode::Char('j')) => Some((0, 1)),
            _ => None,
        }
    }
}

pub enum Reply {
    /// The application may use the input: Esc then goes back.
    Ignored,
    Done,
    Notice(String),
    Open(Box<dyn Screen>),
    /// Opens a screen, with a notice.
    OpenWith(Box<dyn Screen>, String),
    /// Opens a screen in this one's place.
    Replace(Box<dyn Screen>),
    Close,
    /// Puts text on the clipboard.
    Copy(String),
    /// Asks for a line of text, starting from `text`.
    Prompt {
        label: String,
        text: String,
    },
    Confirm(String),
}

impl Reply {
    pub fn open(screen: impl Screen + 'static) -> Result<Reply> {
        Ok(Reply::Open(Box::new(screen)))
    }

    pub fn prompt(label: impl Into<String>, text: impl Into<String>) -> Result<Reply> {
        Ok(Reply::Prompt {
            label: label.into(),
            text: text.into(),
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pulse {
    Idle,
    /// Work is under way, or something has just changed.
    Busy,
}

impl Pulse {
    pub fn when(is_busy: bool) -> Self {
        if is_busy { Self::Busy } else { Self::Idle }
    }
}

/// A key, its word for the footer, and its sentence for the help.
pub type Key = (&'static str, &'static str, &'static str);

pub trait Screen {
    fn title(&self) -> String;

    /// The keys that it takes just now. The footer and the help are built from these.
    fn keys(&self) -> Vec<Key>;

    fn draw(&mut self, theme: Theme, area: Rect, buffer: &mut Buffer);

    /// An error is shown to the person. After a prompt, they can then mend what they typed.
    fn handle(&mut self, input: Input) -> Result<Reply>;

    /// A turn of the wheel, by 1 for down. Unless the screen says that it took it, it becomes an arrow key.
    fn scroll(&mut self, _at: Position, _step: isize) -> bool {
        false
    }

    /// Collects finished work.
    fn tick(&mut self) -> Pulse {
        Pulse::Idle
    }

    /// Called when the screen above it has closed.
    fn resume(&mut self) {}

    /// Called when another screen opens above it.
    fn suspend(&mut self) {}

    /// Called as it closes. Gives what the person should know of the work that they leave.
    fn leave(&mut self) -> Option<String> {
        None
    }

    /// Called if the program ends while its prompt is open.
    fn keep_half_typed(&mut self, _text: String) {}

    /// Called once the person has agreed to what leaving loses.
    fn accept_loss(&mut self) {}

    /// What leaving would lose, as a question.
    fn loss_on_leaving(&self) -> Option<String> {
        None
    }
}
