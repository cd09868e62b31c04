//! Styles. Only the 16 colours and the terminal's own background are used, so that any theme works,
//! and every colour has a shape or a word beside it.

use ratatui::buffer::Buffer;
use ratatui::style::{Color, Modifier, Style};

use crate::model::game::{Game, Player};
use crate::run::Verdict;

pub const PLAIN: Style = Style::new();
pub const STRONG: Style = Style::new().add_modifier(Modifier::BOLD);
pub const FAINT: Style = Style::new().add_modifier(Modifier::DIM);
pub const SELECTED: Style = Style::new().add_modifier(Modifier::REVERSED);
pub const ACCENT: Style = STRONG.fg(Color::Cyan);
pub const SECOND_ACCENT: Style = STRONG.fg(Color::Magenta);
pub const GOOD: Style = STRONG.fg(Color::Green);
pub const BAD: Style = STRONG.fg(Color::Red);

pub fn verdict(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Win | Verdict::Holds(true) => GOOD,
        Verdict::Loss | Verdict::Holds(false) => BAD,
        Verdict::Draw => STRONG,
        Verdict::Unknown => FAINT,
    }
}

/// A player who is named after a colour gets that colour.
pub fn player(game: &Game, player: Player) -> Style {
    let named = |player| match game.player_name(player).to_lowercase().as_str() {
        "red" => Some(Color::Red),
        "yellow" => Some(Color::Yellow),
        "green" => Some(Color::Green),
        "blue" => Some(Color::LightBlue),
        _ => None,
    };
    STRONG.fg(named(player).unwrap_or([Color::Magenta, Color::Cyan][player.index()]))
}

#[derive(Clone, Copy, Debug)]
pub struct Theme {
    pub ascii: bool,
    pub has_colour: bool,
}

impl Theme {
    /// The last pass over a frame, so that no screen can get these wrong.
    pub fn finish(self, buffer: &mut Buffer) {
        for cell in &mut buffer.content {
            if !self.has_colour {
                (cell.fg, cell.bg) = (Color::Reset, Color::Reset);
            }
            let first = cell.symbol().chars().next().unwrap_or(' ');
            if cell.symbol().contains(char::is_control) {
                cell.set_char('?');
            } else if self.ascii && !cell.symbol().is_ascii() {
                cell.set_char(crate::text::ascii(first));
            }
        }
    }
}
