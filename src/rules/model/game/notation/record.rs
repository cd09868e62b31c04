//! What a person writes to name a position: a start, moves, or both.
//!
//! The start is a position's text, or the tags of a game record. A tag that bears on the answer is honoured or
//! refused, and the others are passed over.

use std::cell::OnceCell;

use super::Spelling;
use crate::base::error::{Error, Result};
use crate::base::formats::refuse_foreign;
use crate::base::text::printable;
use crate::rules::model::game::alternation::Alternation;
use crate::rules::model::game::{Assignments, Game, Position, PositionText};

/// What a `Variant` tag may say of a game with the usual rules, in lower case and without spaces.
const USUAL_VARIANTS: [&str; 4] = ["", "standard", "normal", "fromposition"];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Record {
    /// The values that its start gives. There are none if it is only moves.
    pub sets: Assignments,
    /// As [`Spelling::split`] gives them.
    pub moves: Vec<String>,
}

impl Record {
    /// The index of the player who moves first, if its start says that.
    pub fn turn(&self) -> Option<i64> {
        self.sets
            .iter()
            .rfind(|&&(variable, _)| variable == 0)
            .map(|&(_, player)| player)
    }
}

/// Reads the records of one game.
pub struct Records<'a> {
    pub game: &'a Game,
    pub spelling: Spelling<'a>,
    pub positions: PositionText<'a>,
    alternation: OnceCell<Option<Alternation>>,
}

/// The name and the value of the tag that a text starts with, as in `[Event "Club"]`, and what follows it.
fn tag(text: &str) -> Option<(&str, &str, &str)> {
    let (name, rest) = text
        .strip_prefix('[')?
        .trim_start()
        .split_once(char::is_whitespace)?;
    let is_name = name.starts_with(char::is_alphabetic) && crate::rules::lang::is_name(name);
    let rest = rest
        .trim_start()
        .strip_prefix(['"', '“'])
        .filter(|_| is_name)?;
    // Quotes inside a value are often left unescaped, so it ends at the first one that a bracket follows.
    let line = rest.lines().next()?;
    line.match_indices(['"', '”']).find_map(|(end, quote)| {
        let after = rest[end + quote.len()..].trim_start().strip_prefix(']')?;
        Some((name, rest[..end].trim(), after))
    })
}

pub fn starts_with_tag(text: &str) -> bool {
    tag(text).is_some()
}

/// A text from its first line that is neither blank nor a comment.
fn after_comments(mut text: &str) -> &str {
    text = text.trim_start();
    while text.starts_with(['%', ';', '#']) {
        text = text
            .split_once('\n')
            .map_or("", |(_, rest)| rest)
            .trim_start();
    }
    text
}

/// Whether a text is a game record with tags.
pub fn is_tagged(text: &str) -> bool {
    starts_with_tag(after_comments(text))
}

impl<'a> Records<'a> {
    pub fn new(game: &'a Game) -> Self {
        let game = game.base();
        Self {
            game,
            spelling: Spelling::new(game),
            positions: PositionText::new(game),
            alternation: OnceCell::new(),
        }
    }

    /// Whether a text starts with a position's text, even a faulty one.
    pub fn has_position(&self, text: &str) -> bool {
        self.positions.starts(text, &self.spelling)
    }

    /// How many moves a text holds, if it is a record and all its words can be moves.
    pub fn count(&self, text: &str) -> Option<usize> {
        self.spelling.count_words(&self.read(text).ok()?.moves)
    }

    /// A position's text and any moves after it, or else as [`Records::read_moves`].
    pub fn read(&self, text: &str) -> Result<Record> {
        if self.has_position(text) {
            self.read_position(text)
        } else {
            self.read_moves(text)
        }
    }

    pub fn read_position(&self, text: &str) -> Result<Record> {
        refuse_foreign(text, None)?;
        let (sets, moves) = self.positions.read_with_moves(text, &self.spelling)?;
        Ok(Record {
            sets,
            moves: self.spelling.split(moves),
        })
    }

    /// Moves, after any tags.
    pub fn read_moves(&self, text: &str) -> Result<Record> {
        refuse_foreign(text, None)?;
        if !is_tagged(text) {
            return Ok(Record {
                sets: Vec::new(),
                moves: self.spelling.split(text),
            });
        }
        let mut rest = after_comments(text);
        let mut sets = Vec::new();
        let mut needs_start = false;
        while let Some((name, value, after)) = tag(rest) {
            let own = self.read_tag(name, value);
            sets.extend(
                own.map_err(|error| error.within(format_args!("the tag {}", printable(name))))?,
            );
            needs_start |= name.eq_ignore_ascii_case("SetUp") && value == "1";
            rest = after_comments(after);
        }
        if needs_start && sets.is_empty() {
            return Err(Error::new(
                "the tag SetUp says that the game has its own start, but no tag FEN gives it",
            ));
        }
        let movetext =
            crate::base::text::join(rest.lines().filter(|line| !line.starts_with('%')), "\n");
        Ok(Record {
            sets,
            moves: self.spelling.split_movetext(&movetext),
        })
    }

    fn read_tag(&self, name: &str, value: &str) -> Result<Assignments> {
        let plain = |text: &str| {
            text.to_lowercase()
                .replace(|letter: char| !letter.is_alphanumeric(), "")
        };
        match name.to_lowercase().as_str() {
            "fen" | "position" => self.positions.read(value),
            "turn" => self.positions.read(&format!("turn={value}")),
            "variant"
                if !USUAL_VARIANTS.contains(&&*plain(value))
                    && plain(value) != plain(&self.game.header.title) =>
            {
                Err(Error::new(format!(
                    "this game is of the variant `{value}`, and these rules are of {}",
                    self.game.header.title
                ))
                .with_help("remove the tag if they are the same".to_owned()))
            }
            _ => self
                .game
                .header
                .confirm_parameter(name, value)
                .map(|()| Vec::new()),
        }
    }

    /// Fails if a start leaves out the turn, and its pieces show that the turn which it keeps is the wrong one.
    pub fn check_kept_turn(&self, sets: &Assignments, start: &Position) -> Result<()> {
        if sets.is_empty() || sets.iter().any(|&(variable, _)| variable == 0) {
            return Ok(());
        }
        let alternation = self
            .alternation
            .get_or_init(|| Alternation::find(self.game));
        match alternation
            .as_ref()
            .and_then(|alternation| alternation.mover(start))
        {
            Some(mover) if mover != start.turn() => {
                let [kept, shown] =
                    [start.turn(), mover].map(|player| self.game.player_name(player));
                Err(Error::new(format!(
                    "no turn is given, so {kept} would move, but the pieces show {shown} to move"
                ))
                .with_help(format!("add `turn={shown}` or `turn={kept}`")))
            }
            _ => Ok(()),
        }
    }
}
