//! The value of one `state` declaration as one word.

use super::symbols::{Symbols, blank};
use super::{Assignments, quoted, read_value, split_outside_brackets, squares};
use crate::base::text::{counted, join, printable};
use crate::rules::model::game::{Array, Board, Position};
use crate::rules::model::{Kind, Vocabulary};

pub struct Field<'a> {
    array: &'a Array,
    vocabulary: &'a Vocabulary,
    /// Its variables as they are written, layer after layer. No row is empty.
    rows: Vec<Vec<usize>>,
    rows_in_a_layer: usize,
    is_board: bool,
    symbols: Option<Symbols>,
    /// Whether its values are pairs that count from 1.
    names_squares: bool,
}

impl<'a> Field<'a> {
    pub fn new(array: &'a Array, vocabulary: &'a Vocabulary, is_drawn_down: bool) -> Self {
        let board = Board::of(&array.axes, vocabulary);
        let (lines, size): (Vec<Vec<usize>>, usize) = match &board {
            Some(board) => {
                let mut lines = board.lines();
                if is_drawn_down {
                    lines.reverse();
                }
                let lines = lines
                    .into_iter()
                    .map(|line| Vec::from_iter(line.into_iter().flatten()));
                (
                    lines.filter(|line| !line.is_empty()).collect(),
                    board.squares.len(),
                )
            }
            None => {
                let width = array.axes.last().map_or(1, |axis| axis.size() as usize);
                (vec![(0..width).collect()], width)
            }
        };
        let layer = |first: usize| {
            lines
                .iter()
                .map(move |line| line.iter().map(|entry| first + entry).collect())
        };
        Self {
            array,
            vocabulary,
            rows: array
                .variables
                .clone()
                .step_by(size)
                .flat_map(layer)
                .collect(),
            rows_in_a_layer: lines.len(),
            is_board: board.is_some(),
            symbols: Symbols::of(&array.domain, vocabulary),
            names_squares: vocabulary.origin(&array.domain) == Some([1, 1]),
        }
    }

    pub fn name(&self) -> &str {
        &self.array.name
    }

    pub fn is_array(&self) -> bool {
        !self.array.axes.is_empty()
    }

    pub fn is_square(&self) -> bool {
        self.names_squares && !self.is_array()
    }

    /// Whether `text` has a symbol that a number or a list of numbers could not have.
    pub fn is_drawn(&self, text: &str) -> bool {
        self.array.domain.kind != Kind::Integer
            && !text
                .chars()
                .all(|letter| letter.is_ascii_digit() || letter == ',')
    }

    /// Whether a text with slashes has as many rows, or starts with a row of its values.
    pub fn resembles(&self, text: &str) -> bool {
        let mut rows = text.split('/');
        let is_row = |row: &str| self.read_values(row, self.array.variables.len()).is_ok();
        self.rows.len() > 1
            && (rows.clone().count() == self.rows.len() || rows.next().is_some_and(is_row))
    }

    pub fn write(&self, position: &Position) -> String {
        let kind = self.array.domain.kind;
        // Numbers run together only where they make a picture.
        let symbols = self
            .symbols
            .as_ref()
            .filter(|_| self.is_board || (self.is_array() && kind != Kind::Integer));
        let word = |value: i64| {
            let square = self
                .vocabulary
                .square(kind, value)
                .filter(|_| self.names_squares);
            match square.and_then(|pair| squares::name(self.vocabulary, pair)) {
                None if self.is_array() && blank(&self.array.domain) == Some(value) => {
                    ".".to_owned()
                }
                name => name.unwrap_or_else(|| self.vocabulary.spell(kind, value)),
            }
        };
        let row = |row: &Vec<usize>| {
            let values = row.iter().map(|&variable| position.0[variable]);
            match symbols {
                Some(symbols) => values.map(|value| symbols.write(value)).collect(),
                None => join(values.map(word), ","),
            }
        };
        let layers = self
            .rows
            .chunks(self.rows_in_a_layer)
            .map(|layer| join(layer.iter().map(row), "/"));
        join(layers, if self.rows_in_a_layer > 1 { "//" } else { "/" })
    }

    pub fn read(&self, text: &str) -> Result<Assignments, String> {
        let name = self.name();
        let pieces = Vec::from_iter(text.split('/').filter(|piece| !piece.is_empty()));
        let whole = [self.rows.concat()];
        let rows = match pieces.len() {
            0 => return Err(format!("`{name}` has no value")),
            count if count == self.rows.len() => &self.rows[..],
            1 => &whole,
            count => {
                return Err(format!(
                    "`{name}` needs {}, but has {count}",
                    counted(self.rows.len(), "row")
                ));
            }
        };
        let mut sets = Vec::new();
        for (number, (row, piece)) in (1..).zip(rows.iter().zip(pieces)) {
            let place = || match (rows.len(), self.is_board) {
                (1, _) => format!("`{name}`"),
                (_, true) => format!("row {number} from the top of `{name}`"),
                (_, false) => format!("row {number} of `{name}`"),
            };
            let values = self
                .read_values(piece, row.len())
                .map_err(|cause| format!("in {}, {cause}", place()))?;
            if values.len() != row.len() {
                let needed = counted(row.len(), if self.is_board { "square" } else { "value" });
                return Err(format!(
                    "{} needs {needed}, but {} has {}",
                    place(),
                    quoted(piece),
                    values.len()
                ));
            }
            sets.extend(row.iter().copied().zip(values));
        }
        Ok(sets)
    }

    /// The values of a row that should have `length` of them.
    fn read_values(&self, text: &str, length: usize) -> Result<Vec<i64>, String> {
        let by_words = || {
            split_outside_brackets(text, |letter| letter == ',')
                .map(|word| self.read_word(word))
                .collect()
        };
        // With one square, a 1 might mean true as well as one blank.
        let is_one_word = length == 1
            && !(self.is_board && text == "1" && self.array.domain.kind != Kind::Boolean);
        match &self.symbols {
            Some(symbols) if !text.contains(',') && !is_one_word => {
                self.read_symbols(symbols, text, length)
            }
            _ => by_words(),
        }
    }

    fn read_word(&self, word: &str) -> Result<i64, String> {
        let domain = &self.array.domain;
        match (word.parse::<char>(), &self.symbols, blank(domain)) {
            (Ok('.' | '-'), _, Some(blank)) => Ok(blank),
            (Ok(letter), Some(symbols), _) if domain.kind != Kind::Integer => {
                self.read_symbol(symbols, letter)
            }
            _ => read_value(
                self.vocabulary,
                domain,
                &word.replace(char::is_whitespace, ""),
            ),
        }
    }

    fn read_symbol(&self, symbols: &Symbols, letter: char) -> Result<i64, String> {
        let typed = || printable(&letter.to_string());
        symbols
            .read(letter)
            .ok_or_else(|| format!("`{}` is not one of {}", typed(), symbols.describe()))
    }

    fn read_symbols(
        &self,
        symbols: &Symbols,
        mut text: &str,
        length: usize,
    ) -> Result<Vec<i64>, String> {
        let mut values = Vec::new();
        while let Some(letter) = text.chars().next() {
            let digits = text.bytes().take_while(u8::is_ascii_digit).count();
            let Some(blank) = blank(&self.array.domain).filter(|_| digits > 0) else {
                values.push(self.read_symbol(symbols, letter)?);
                text = &text[letter.len_utf8()..];
                continue;
            };
            let run = text[..digits]
                .parse()
                .ok()
                .filter(|&run| letter != '0' && run <= length.saturating_sub(values.len()));
            let run: usize = run.ok_or_else(|| {
                format!(
                    "{} is no run of blanks that fits in {}",
                    quoted(&text[..digits]),
                    counted(length, "place")
                )
            })?;
            values.resize(values.len() + run, blank);
            text = &text[digits..];
        }
        Ok(values)
    }
}
