//! Styles, and what the terminal can show of them. Text keeps the terminal's own background and has
//! colours that read on a dark one and on a light one. Every colour there has a sign or a word beside it.

use ratatui::buffer::Buffer;
use ratatui::style::{Color, Modifier, Style};

use super::colour::{Depth, Rgb};
use crate::base::control::Verdict;
use crate::rules::model::game::{Game, Player};

pub const PLAIN: Style = Style::new();
pub const STRONG: Style = Style::new().add_modifier(Modifier::BOLD);
pub const FAINT: Style = Style::new().fg(Color::Rgb(128, 128, 128));
pub const SELECTED: Style = Style::new().add_modifier(Modifier::REVERSED);
pub const ACCENT: Style = STRONG.fg(Color::Rgb(0, 135, 175));
pub const SECOND_ACCENT: Style = STRONG.fg(Color::Rgb(175, 95, 215));
pub const GOOD: Style = STRONG.fg(Color::Rgb(0, 175, 95));
pub const BAD: Style = STRONG.fg(Color::Rgb(215, 95, 95));

pub fn verdict(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Win | Verdict::Holds(true) => GOOD,
        Verdict::Loss | Verdict::Holds(false) => BAD,
        Verdict::Draw => STRONG,
        Verdict::Unknown => FAINT,
    }
}

/// A player's colour as a piece, and as text unless that is the terminal's own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Livery {
    pub piece: Rgb,
    text: Option<Rgb>,
}

impl Livery {
    const fn of(piece: Rgb, text: Rgb) -> Self {
        Self {
            piece,
            text: Some(text),
        }
    }

    const ORANGE: Self = Self::of(Rgb(255, 135, 0), Rgb(215, 135, 0));
    const BLUE: Self = Self::of(Rgb(0, 135, 255), Rgb(95, 135, 255));

    fn named(name: &str) -> Option<Self> {
        Some(match name.to_lowercase().as_str() {
            "red" => Self::of(Rgb(215, 0, 0), Rgb(255, 95, 95)),
            "yellow" | "gold" => Self::of(Rgb(255, 215, 0), Rgb(175, 135, 0)),
            "green" => Self::of(Rgb(0, 175, 0), Rgb(0, 175, 95)),
            "orange" => Self::ORANGE,
            "blue" => Self::BLUE,
            "black" | "dark" => Self {
                piece: Rgb(18, 18, 18),
                text: None,
            },
            "white" | "light" => Self {
                piece: Rgb(255, 255, 255),
                text: None,
            },
            _ => return None,
        })
    }

    /// A player who is named after a colour gets that colour. The two are never alike.
    pub fn both(game: &Game) -> [Self; 2] {
        let beside = |other: Self| {
            if other == Self::BLUE {
                Self::ORANGE
            } else {
                Self::BLUE
            }
        };
        match Player::BOTH.map(|player| Self::named(game.player_name(player))) {
            [Some(first), Some(second)] if first != second => [first, second],
            [Some(first), _] => [first, beside(first)],
            [None, Some(second)] => [beside(second), second],
            [None, None] => [Self::ORANGE, Self::BLUE],
        }
    }

    pub fn is_black_or_white(self) -> bool {
        self.text.is_none()
    }

    pub fn style(self) -> Style {
        self.text.map_or(STRONG, |colour| STRONG.fg(colour.into()))
    }
}

pub fn player(game: &Game, player: Player) -> Style {
    Livery::both(game)[player.index()].style()
}

#[derive(Clone, Copy, Debug)]
pub struct Theme {
    pub ascii: bool,
    pub depth: Depth,
}

impl Theme {
    /// `variable` reads the environment. An empty value counts as none.
    pub fn detect(ascii: bool, variable: impl Fn(&str) -> Option<String>) -> Self {
        let read = |name| {
            variable(name)
                .filter(|value| !value.is_empty())
                .map(|value| value.to_lowercase())
        };
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(read);
        let is_narrow = locale.is_some_and(|locale| !locale.replace('-', "").contains("utf8"));
        let terminal = read("TERM").unwrap_or_default();
        let depth = if read("NO_COLOR").is_some() {
            Depth::None
        } else if read("COLORTERM").is_some_and(|value| value == "truecolor" || value == "24bit")
            || terminal.ends_with("direct")
            || read("WT_SESSION").is_some()
        {
            Depth::True
        } else if terminal.contains("256") {
            Depth::Indexed
        } else {
            Depth::Basic
        };
        Self {
            ascii: ascii || is_narrow,
            depth,
        }
    }

    /// Whether boards can be painted, and need not be drawn with lines.
    pub fn paints(self) -> bool {
        !self.ascii && self.depth >= Depth::Indexed
    }

    /// The last pass over a frame, so that no screen can get these wrong.
    pub fn finish(self, buffer: &mut Buffer) {
        for cell in &mut buffer.content {
            if self.depth < Depth::Indexed && Some(cell.fg) == FAINT.fg {
                cell.modifier |= Modifier::DIM;
            }
            cell.fg = self.depth.nearest(cell.fg);
            cell.bg = self.depth.nearest(cell.bg);
            let first = cell.symbol().chars().next().unwrap_or(' ');
            if cell.symbol().contains(char::is_control) {
                cell.set_char('?');
            } else if self.ascii && !cell.symbol().is_ascii() {
                cell.set_char(crate::base::text::ascii(first));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_environment_says_what_the_terminal_can_show() {
        for (environment, ascii, depth) in [
            ("TERM=xterm", false, Depth::Basic),
            ("TERM=tmux-256color LANG=en_GB.UTF-8", false, Depth::Indexed),
            (
                "TERM=xterm COLORTERM=truecolor LANG=C LC_CTYPE=C.utf8",
                false,
                Depth::True,
            ),
            (
                "COLORTERM=truecolor NO_COLOR=1 LANG=C.UTF-8 LC_ALL=C",
                true,
                Depth::None,
            ),
            (
                "TERM=xterm-256color NO_COLOR= LC_ALL= LANG=de_DE.ISO-8859-1",
                true,
                Depth::Indexed,
            ),
        ] {
            let read = |name: &str| {
                let mut pairs = environment
                    .split(' ')
                    .filter_map(|pair| pair.split_once('='));
                pairs
                    .find(|pair| pair.0 == name)
                    .map(|pair| pair.1.to_owned())
            };
            let theme = Theme::detect(false, read);
            assert_eq!((theme.ascii, theme.depth), (ascii, depth), "{environment}");
        }
    }
}
