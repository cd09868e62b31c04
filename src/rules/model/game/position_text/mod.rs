//! Any position as one line of text, such as `cell=..X/.O./... hand=9,9 turn=X`.
//!
//! `field` writes and reads the value of one `state` declaration, `symbols` gives values one character
//! each, and `squares` names pairs. This file puts the fields in a line, and tells which word is which.

mod field;
mod squares;
mod symbols;

use super::{Game, Player, Position, Spelling};
use crate::base::error::{Error, Result};
use crate::base::resources::poll_limits;
use crate::base::text::{counted, find_name, join, printable, suggest_or_list};
use crate::rules::model::Square;
use field::Field;

pub(super) use squares::{read_entry, read_value};

/// Variables, each with its value.
pub type Assignments = Vec<(usize, i64)>;

/// The text form of one game's positions.
pub struct PositionText<'a> {
    game: &'a Game,
    /// In order of declaration, and then the turn.
    fields: Vec<Field<'a>>,
}

impl Game {
    /// A position's text. For many positions, a [`PositionText`] is faster.
    pub fn spell_position(&self, position: &Position) -> String {
        PositionText::new(self).write(position)
    }

    /// The text of the start, unless there are several.
    pub fn spell_only_start(&self, starts: &[Position]) -> Option<String> {
        (starts.len() == 1).then(|| self.spell_position(&starts[0]))
    }

    /// A position's text as the assignments that `--set` takes.
    pub fn read_position(&self, text: &str) -> Result<Vec<String>> {
        let sets = PositionText::new(self).read(text)?.into_iter();
        Ok(sets
            .map(|(variable, value)| self.spell_assignment(variable, value))
            .collect())
    }
}

/// The parts of `text` between marks that stand outside brackets.
fn split_outside_brackets(
    text: &str,
    is_mark: impl Fn(char) -> bool,
) -> impl Iterator<Item = &str> {
    let mut depth = 0u32;
    text.split(move |letter| {
        match letter {
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth == 0 && is_mark(letter)
    })
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    split_outside_brackets(text, char::is_whitespace).filter(|word| !word.is_empty())
}

/// The start of a word, in backticks.
fn quoted(word: &str) -> String {
    let end = word.floor_char_boundary(40);
    format!(
        "`{}{}`",
        printable(&word[..end]),
        if end < word.len() { "..." } else { "" }
    )
}

impl<'a> PositionText<'a> {
    /// What a threshold adds to a game is no part of the text.
    pub fn new(game: &'a Game) -> Self {
        let game = game.base();
        let arrays = game.arrays[1..]
            .iter()
            .chain(&game.arrays[..1])
            .filter(|array| !array.variables.is_empty());
        Self {
            game,
            fields: arrays
                .map(|array| Field::new(array, &game.header.vocabulary, game.is_drawn_down()))
                .collect(),
        }
    }

    pub fn write(&self, position: &Position) -> String {
        join(
            self.fields
                .iter()
                .map(|field| format!("{}={}", field.name(), field.write(position))),
            " ",
        )
    }

    /// The values of the fields that `text` gives.
    pub fn read(&self, text: &str) -> Result<Assignments> {
        crate::base::formats::refuse_foreign(text, None)?;
        Ok(self.read_words(text, None)?.0)
    }

    /// For an entry of a list: the values of the fields that it starts with, and the moves after them.
    pub fn read_with_moves<'t>(
        &self,
        text: &'t str,
        moves: &Spelling<'_>,
    ) -> Result<(Assignments, &'t str)> {
        self.read_words(text, Some(moves))
    }

    /// Whether an entry of a list is meant to start with a position, even a faulty one. Moves come first.
    pub fn starts(&self, text: &str, moves: &Spelling<'_>) -> bool {
        let (Some(word), first) = (words(text).next(), &self.fields[0]) else {
            return false;
        };
        if let Some((name, _)) = word.split_once('=') {
            return self.named(name).is_some();
        }
        let is_move = |word: &str| moves.count(word).is_some();
        if !word.contains('/') {
            return first.is_array()
                && first.is_drawn(word)
                && first.read(word).is_ok()
                && !is_move(word);
        }
        // Slashes may also stand between moves, but then no player's name follows.
        let has_turn = words(text)
            .nth(1)
            .is_some_and(|next| self.is_turn(next) && !is_move(next));
        first.resembles(word) && (!is_move(word) || (has_turn && first.read(word).is_ok()))
    }

    pub fn is_turn(&self, word: &str) -> bool {
        self.player(word).is_some()
    }

    /// Whether a state variable has this name.
    pub fn is_field(&self, name: &str) -> bool {
        self.named(name).is_some()
    }

    fn named(&self, name: &str) -> Option<usize> {
        find_name(name, self.fields.iter().map(Field::name))
    }

    /// The player whose name this is, or the one whose name starts with it.
    pub fn player(&self, word: &str) -> Option<i64> {
        let names = Player::BOTH.map(|player| self.game.player_name(player));
        let by_start =
            || match names.map(|name| name.to_lowercase().starts_with(&word.to_lowercase())) {
                [first, second] if first != second => Some(usize::from(second)),
                _ => None,
            };
        find_name(word, names.into_iter())
            .or_else(by_start)
            .map(|index| index as i64)
    }

    fn read_field(&self, field: usize, text: &str) -> Result<Assignments, String> {
        match self.player(text).filter(|_| field == self.fields.len() - 1) {
            Some(player) => Ok(vec![(0, player)]),
            None => self.fields[field].read(text),
        }
    }

    /// After its turn, FEN has no castling, a square where a pawn may be taken in passing, and perhaps two counts of
    /// moves. The square goes to `open`, if that is the last field and holds one. Gives the number of words.
    fn read_end_of_fen(
        &self,
        words: &[&str],
        open: Option<usize>,
        sets: &mut Assignments,
    ) -> Option<usize> {
        let ["-", passed, rest @ ..] = words else {
            return None;
        };
        match open {
            None => (*passed == "-").then_some(())?,
            Some(field) if field + 2 == self.fields.len() && self.fields[field].is_square() => {
                sets.extend(self.fields[field].read(passed).ok()?);
            }
            Some(_) => return None,
        }
        let has_counts = rest
            .get(..2)
            .is_some_and(|pair| pair.iter().all(|word| word.parse::<u32>().is_ok()));
        Some(if has_counts { 4 } else { 2 })
    }

    fn read_words<'t>(
        &self,
        text: &'t str,
        moves: Option<&Spelling<'_>>,
    ) -> Result<(Assignments, &'t str)> {
        let fail = |cause: String| Error::new(format!("cannot read the position: {cause}"));
        let in_two_ways = |word: &str, first: &str, second: &str| {
            fail(format!("{} could be {first} or {second}", quoted(word)))
                .with_help("name the fields, and end the position with `turn=PLAYER`".to_owned())
        };
        let words = Vec::from_iter(words(text));
        let turn = self.fields.len() - 1;
        let is_move = |word: &str| {
            moves.is_some_and(|moves| moves.count(word).is_some_and(|count| count > 0))
        };
        // In FEN, the turn is followed by the right to castle and the square for a capture in passing.
        let is_before_castling = |place: usize| match words.get(place + 1..place + 3) {
            Some(&[castling, passed]) => {
                let is_right = |letter: char| "KQkq".contains(letter);
                (castling == "-" || castling.chars().all(is_right))
                    && (passed == "-" || Square::read(passed).is_some())
            }
            _ => false,
        };
        let gives_turn = |&place: &usize| match words[place].split_once('=') {
            Some((name, _)) => self.named(name) == Some(turn),
            None => {
                self.is_turn(words[place]) && (is_before_castling(place) || !is_move(words[place]))
            }
        };
        let last_turn = (0..words.len()).rfind(gives_turn);
        let mut sets = Vec::new();
        let mut is_given = vec![false; self.fields.len()];
        let mut next = 0;
        let mut place = 0;
        let mut is_turn_named = false;
        while let Some(&word) = words.get(place) {
            poll_limits(word.len());
            let turn_follows = !is_given[turn] && last_turn.is_some_and(|last| last > place);
            let may_end = moves.is_some() && place > 0 && !turn_follows;
            let (field, value) = if let Some((name, value)) = word.split_once('=') {
                match self.named(name) {
                    Some(field) => (field, value),
                    None if may_end && is_move(word) => break,
                    None => {
                        let names: Vec<&str> = self.fields.iter().map(Field::name).collect();
                        return Err(fail(format!("no state variable is named {}", quoted(name)))
                            .with_help(suggest_or_list(name, &names, "state variables")));
                    }
                }
            } else {
                let field = (next..turn).find(|&field| !is_given[field]);
                let fitting = field.filter(|&field| self.fields[field].read(word).is_ok());
                let is_turn = !is_given[turn] && !turn_follows && self.player(word).is_some();
                let name = |field: usize| format!("`{}`", self.fields[field].name());
                let follows_turn = place > 0 && last_turn == Some(place - 1) && !is_turn_named;
                if let Some(length) = follows_turn
                    .then(|| self.read_end_of_fen(&words[place..], field, &mut sets))
                    .flatten()
                {
                    if let Some(field) = field {
                        is_given[field] = true;
                    }
                    place += length;
                    continue;
                } else if follows_turn
                    && fitting.is_none()
                    && word != "-"
                    && is_before_castling(place - 1)
                {
                    let cause = format!(
                        "{} gives a right to castle, but these rules have no castling",
                        quoted(word)
                    );
                    return Err(fail(cause).with_help("write `-` in its place".to_owned()));
                }
                match (fitting, is_turn) {
                    _ if may_end && is_turn_named && is_move(word) => break,
                    (Some(field), true) => return Err(in_two_ways(word, &name(field), "the turn")),
                    (Some(field), _) if may_end && is_move(word) => {
                        return Err(in_two_ways(word, &name(field), "a move"));
                    }
                    (_, true) if may_end && last_turn != Some(place) && is_move(word) => {
                        return Err(in_two_ways(word, "the turn", "a move"));
                    }
                    (Some(field), _) => (field, word),
                    (_, true) => (turn, word),
                    _ if may_end => break,
                    _ => match field.or((!is_given[turn] && !turn_follows).then_some(turn)) {
                        Some(field) => (field, word),
                        None => {
                            let fields = counted(self.fields.len(), "field");
                            return Err(fail(format!(
                                "{} is left over, as a position has {fields}",
                                quoted(word)
                            ))
                            .with_help(format!(
                                "they are {}",
                                join(self.fields.iter().map(Field::name), ", ")
                            )));
                        }
                    },
                }
            };
            if std::mem::replace(&mut is_given[field], true) {
                return Err(fail(format!(
                    "`{}` is given twice",
                    self.fields[field].name()
                )));
            }
            sets.extend(self.read_field(field, value).map_err(fail)?);
            if field == turn {
                is_turn_named = word.contains('=');
            } else {
                next = field + 1;
            }
            place += 1;
        }
        if words.is_empty() {
            return Err(fail("it is empty".to_owned()));
        }
        let rest = words.get(place).map_or("", |word| {
            &text[word.as_ptr().addr() - text.as_ptr().addr()..]
        });
        Ok((sets, rest))
    }
}
