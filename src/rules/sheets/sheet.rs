//! Text as rows of cells, as spreadsheets, pandas, R and NumPy write them.
//!
//! The `csv` crate would drop blank lines, which may be missing values, and would let a quote that
//! never closes swallow the rest of the file. It also cannot split at runs of spaces.

use std::borrow::Cow;
use std::fmt::Display;

use crate::base::error::{Error, Result};
use crate::base::resources::poll_limits;
use crate::base::source::Source;
use crate::base::text::{join, printable};
use crate::rules::model::game::is_sheet_error;

/// The marks that may stand between cells. A comma comes last, as it also stands inside numbers.
pub const MARKS: [char; 4] = [';', '\t', '|', ','];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    Mark(char),
    Spaces,
    /// A line is one cell.
    LineEnd,
}

impl Separator {
    fn is(self, letter: char) -> bool {
        match self {
            Self::Mark(mark) => letter == mark,
            Self::Spaces => letter.is_whitespace(),
            Self::LineEnd => false,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Cell<'a> {
    pub text: Cow<'a, str>,
    pub is_quoted: bool,
}

#[derive(Clone, Debug)]
pub struct Row<'a> {
    /// The line on which it starts, from 1.
    pub line: usize,
    /// As it was written.
    pub text: &'a str,
    pub cells: Vec<Cell<'a>>,
}

impl Row<'_> {
    /// The text of a cell, which is empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| &cell.text)
    }

    /// The cells up to the last that holds something.
    pub fn width(&self) -> usize {
        self.cells
            .iter()
            .rposition(|cell| !cell.text.is_empty())
            .map_or(0, |last| last + 1)
    }

    /// Whether it holds nothing but marks, as an empty row or the rule under a Markdown header does.
    pub fn is_rule(&self) -> bool {
        let is_mark =
            |letter: char| MARKS.contains(&letter) || letter == '"' || letter.is_whitespace();
        self.text.chars().all(is_mark)
            || (self.text.contains("--")
                && self.text.contains('|')
                && self.text.chars().all(|letter| "|-: ".contains(letter)))
    }

    /// Whether a line that starts with `#` could be a row whose first cell is such as `#7`.
    pub fn may_start_with_id(&self) -> bool {
        self.width() > 1
            && self
                .cell(0)
                .strip_prefix('#')
                .is_some_and(|id| id.starts_with(char::is_alphanumeric))
    }

    /// The texts of the cells that hold something.
    pub fn filled(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells
            .iter()
            .map(|cell| &*cell.text)
            .filter(|text| !text.is_empty())
    }
}

#[derive(Debug)]
pub struct Sheet<'a> {
    pub separator: Separator,
    /// Blank lines are rows with nothing in them.
    pub rows: Vec<Row<'a>>,
    /// The lines that start with `#`.
    pub comments: Vec<Row<'a>>,
}

/// The separator that a first line such as `sep=;` names, as Excel writes it.
pub fn declared_separator(text: &str) -> Option<Separator> {
    let mark = text
        .lines()
        .next()?
        .trim_matches('"')
        .strip_prefix("sep=")?
        .parse()
        .ok()?;
    Some(Separator::Mark(mark))
}

pub fn is_comment(line: &str) -> bool {
    // `#` alone in its cell heads a column of row numbers.
    let line = line.trim_start();
    line.starts_with('#') && !is_sheet_error(line) && !line[1..].starts_with([',', ';'])
}

/// `line` without what stands in double quotes.
pub fn outside_quotes(line: &str) -> String {
    line.split('"').step_by(2).collect()
}

impl<'a> Sheet<'a> {
    /// With `keeps_brackets`, a separator inside `( )` or `[ ]` is part of its cell.
    pub fn new(source: &'a Source, separator: Separator, keeps_brackets: bool) -> Result<Self> {
        let mut sheet = Self {
            separator,
            rows: Vec::new(),
            comments: Vec::new(),
        };
        let mut rest = source.text.as_str();
        let mut line = 1;
        while !rest.is_empty() {
            let mut length = rest.find('\n').unwrap_or(rest.len());
            if is_comment(&rest[..length]) {
                let text = &rest[..length];
                let cells = split_row(text, separator, keeps_brackets)
                    .map(|(cells, _)| cells)
                    .unwrap_or_default();
                sheet.comments.push(Row { line, text, cells });
            } else if line > 1 || declared_separator(rest).is_none() {
                let cells;
                (cells, length) = split_row(rest, separator, keeps_brackets).ok_or_else(|| {
                    fault(
                        source,
                        line,
                        "a cell that starts with `\"` does not end with one",
                    )
                    .with_help("close the quote, and write a quote inside a cell twice".to_owned())
                })?;
                sheet.rows.push(Row {
                    line,
                    text: &rest[..length],
                    cells,
                });
            }
            line += 1 + rest[..length].matches('\n').count();
            rest = rest.get(length + 1..).unwrap_or_default();
        }
        Ok(sheet)
    }
}

/// The cells of the row that `text` starts with, and its length. Gives nothing if a quote is left open.
fn split_row(
    text: &str,
    separator: Separator,
    keeps_brackets: bool,
) -> Option<(Vec<Cell<'_>>, usize)> {
    let is_padding = |letter: char| {
        letter != '\n' && letter.is_whitespace() && Separator::Mark(letter) != separator
    };
    let ends_cell = |letter: char| letter == '\n' || separator.is(letter);
    let mut cells = Vec::new();
    let mut rest = text;
    loop {
        poll_limits(4);
        rest = rest.trim_start_matches(is_padding);
        let quoted = if rest.starts_with('"') {
            Some(quoted_length(rest)?)
        } else {
            None
        };
        let is_whole = |&length: &usize| {
            let after = if separator == Separator::Spaces {
                &rest[length..]
            } else {
                rest[length..].trim_start_matches(is_padding)
            };
            after.chars().next().is_none_or(ends_cell)
        };
        let length = match quoted.filter(is_whole) {
            Some(length) => {
                let inner = rest[1..length - 1].trim();
                let text = if inner.contains('"') {
                    inner.replace("\"\"", "\"").into()
                } else {
                    inner.into()
                };
                cells.push(Cell {
                    text,
                    is_quoted: true,
                });
                length
                    + rest[length..]
                        .find(ends_cell)
                        .unwrap_or(rest.len() - length)
            }
            None if quoted.is_some_and(|length| rest[..length].contains('\n')) => return None,
            None => {
                let length = plain_length(rest, ends_cell, keeps_brackets);
                if length > 0 || separator != Separator::Spaces {
                    cells.push(Cell {
                        text: rest[..length].trim().into(),
                        is_quoted: false,
                    });
                }
                length
            }
        };
        match rest[length..].chars().next() {
            None | Some('\n') => return Some((cells, text.len() - rest.len() + length)),
            Some(mark) => rest = &rest[length + mark.len_utf8()..],
        }
    }
}

/// The length of the quoted text that `text` starts with. Two quotes in a row stand for one.
fn quoted_length(text: &str) -> Option<usize> {
    let mut length = 1;
    loop {
        length += text[length..].find('"')? + 1;
        if !text[length..].starts_with('"') {
            return Some(length);
        }
        length += 1;
    }
}

fn plain_length(text: &str, ends_cell: impl Fn(char) -> bool, keeps_brackets: bool) -> usize {
    let mut depth = 0u32;
    let mut first_end = None;
    for (at, letter) in text.char_indices() {
        match letter {
            '(' | '[' if keeps_brackets => depth += 1,
            ')' | ']' if depth == 1 => {
                depth = 0;
                first_end = None;
            }
            ')' | ']' => depth = depth.saturating_sub(1),
            _ if ends_cell(letter) && depth == 0 => return at,
            // A bracket that does not close soon on its line is only a character.
            _ if letter == '\n' || first_end.is_some_and(|end| at > end + 4096) => {
                return first_end.unwrap_or(at);
            }
            _ if ends_cell(letter) => first_end = first_end.or(Some(at)),
            _ => {}
        }
    }
    first_end.unwrap_or(text.len())
}

pub fn fault(source: &Source, line: usize, cause: impl Display) -> Error {
    Error::new(format!("{}, line {line}: {cause}", source.name))
}

/// Such as `line 3` or `lines 3, 5, 8`.
pub fn name_lines(lines: &[usize]) -> String {
    let more = if lines.len() > 8 {
        format!(" and {} more", lines.len() - 8)
    } else {
        String::new()
    };
    format!(
        "line{} {}{more}",
        if lines.len() == 1 { "" } else { "s" },
        join(lines.iter().take(8), ", ")
    )
}

/// The start of some text, in backticks.
pub fn excerpt(text: &str) -> String {
    let text = text.trim();
    let end = text.floor_char_boundary(50);
    format!(
        "`{}{}`",
        printable(&text[..end]),
        if end < text.len() { "..." } else { "" }
    )
}

/// The first of these texts, if they are whole numbers that go up by one.
pub fn counts_from<'a>(mut texts: impl Iterator<Item = &'a str>) -> Option<i64> {
    let first: i64 = texts.next()?.parse().ok()?;
    texts
        .zip(1..)
        .all(|(text, step)| {
            text.parse::<i64>()
                .is_ok_and(|value| Some(value) == first.checked_add(step))
        })
        .then_some(first)
}

/// The column that a person means by its name in the header, or by its number from 1.
pub fn find_column(header: Option<&Row<'_>>, wanted: &str) -> Option<usize> {
    let names = header
        .into_iter()
        .flat_map(|header| header.cells.iter().map(|cell| &*cell.text));
    crate::base::text::find_name(wanted.trim(), names)
        .or_else(|| wanted.trim().parse::<usize>().ok()?.checked_sub(1))
}
