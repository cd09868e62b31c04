//! A list whose column of entries is named, by its header or by `--column`.

use super::shape::{Role, Shape, has_small_numbers, length, rows_below};
use crate::base::error::{Error, Result};
use crate::base::source::Source;
use crate::base::text::{join, suggest_or_list};
use crate::rules::model::game::{Records, is_sheet_error};
use crate::rules::sheets::sheet::{Row, Separator, Sheet, counts_from, excerpt, fault};

const ENTRIES: [&str; 10] = [
    "moves",
    "sequence",
    "move sequence",
    "move list",
    "pgn",
    "history",
    "position",
    "positions",
    "fen",
    "board",
];
/// These head ids and names as often as entries.
const LOOSE_ENTRIES: [&str; 5] = ["game", "line", "opening", "openings", "move"];
const STARTS: [&str; 4] = ["start", "initial", "setup", "from"];
const TURNS: [&str; 14] = [
    "turn",
    "to move",
    "to play",
    "side",
    "side to move",
    "stm",
    "player",
    "player to move",
    "current player",
    "next player",
    "mover",
    "next",
    "colour",
    "color",
];
const STARTERS: [&str; 5] = [
    "first",
    "starter",
    "first player",
    "starting player",
    "starts",
];
const OUTCOMES: [&str; 7] = [
    "winner", "wins", "result", "outcome", "expected", "note", "comment",
];
/// Titles may stand above a header, but not this many.
const MOST_HEADINGS: usize = 10;

fn plain(name: &str) -> String {
    name.trim_start_matches('#')
        .trim()
        .replace(['_', '-'], " ")
        .to_lowercase()
}

fn is_among(name: &str, names: &[&str]) -> bool {
    names.contains(&plain(name).as_str())
}

/// As pandas heads an index and columns that have no names: `,0,1`.
fn is_numbered_header(row: &Row<'_>) -> bool {
    row.line == 1 && row.cell(0).is_empty() && counts_from(row.filled()) == Some(0)
}

/// The last line of the titles and the header, or 0: the rows of words that stand above all entries.
pub fn heading_end(records: &Records<'_>, sheet: &Sheet<'_>) -> usize {
    let is_words = |cell: &str| {
        cell.starts_with(|first: char| first.is_alphabetic() || first == '#')
            && !is_sheet_error(cell)
            && !cell.contains(['=', '/'])
            && !cell.split([' ', ',', ';', '\t', '|']).any(|word| {
                length(records, word).is_some() && !word.chars().all(char::is_alphabetic)
            })
            && length(records, cell).is_none()
    };
    let is_heading = |row: &&Row<'_>| {
        let has_word = || {
            row.filled().any(|cell| {
                cell.chars()
                    .all(|letter| !letter.is_ascii_digit() && letter != '(')
            })
        };
        is_numbered_header(row) || (row.filled().all(is_words) && has_word())
    };
    let rows = rows_below(sheet, 0);
    let count = rows
        .clone()
        .take(MOST_HEADINGS)
        .take_while(is_heading)
        .count();
    // A file of nothing but words is a list of slips.
    rows.clone()
        .nth(count)
        .and(rows.take(count).last())
        .map_or(0, |row| row.line)
}

/// Whether a name is that of a column which could hold the entries, or a part of them.
fn is_known(records: &Records<'_>, name: &str) -> bool {
    is_among(name, &ENTRIES) || is_among(name, &LOOSE_ENTRIES) || is_field(records, name)
}

fn is_field(records: &Records<'_>, name: &str) -> bool {
    records.positions.is_field(name) && !is_among(name, &TURNS)
}

/// The last row above the entries that has a name which is looked for, or with none, a name that is known.
fn find_header<'a>(
    records: &Records<'_>,
    sheet: &'a Sheet<'a>,
    wanted: Option<&str>,
) -> Option<&'a Row<'a>> {
    let is_entry =
        |cell: &str| length(records, cell).is_some() && !cell.chars().all(char::is_alphabetic);
    let has_name = |row: &&Row<'_>| match wanted {
        Some(wanted) => row.filled().any(|cell| plain(cell) == plain(wanted)),
        None => row.filled().any(|cell| is_known(records, cell)),
    };
    let mut rows = rows_below(sheet, 0)
        .take(MOST_HEADINGS)
        .take_while(|row| !row.filled().any(is_entry));
    let header = match wanted {
        Some(_) => rows.find(has_name),
        None => rows.filter(has_name).last(),
    }?;
    let mut body = rows_below(sheet, header.line);
    let fits = match sheet.separator {
        // Spaces also stand between moves, so they make a table only if every row fits.
        Separator::Spaces => {
            header.cells.len() > 1 && body.all(|row| row.cells.len() == names(sheet, header).len())
        }
        Separator::Mark(_) => header.cells.len() > 1,
        // Above a wider heading, a name is a title.
        Separator::LineEnd => header.line >= heading_end(records, sheet) || wanted.is_some(),
    };
    fits.then_some(header)
}

/// A header's names by column. R gives the column of row names none.
fn names(sheet: &Sheet<'_>, header: &Row<'_>) -> Vec<String> {
    let body = rows_below(sheet, header.line);
    let is_late = body
        .clone()
        .all(|row| row.cells.len() == header.cells.len() + 1)
        && header.cells[0].is_quoted
        && counts_from(body.map(|row| row.cell(0))).is_some();
    is_late
        .then(String::new)
        .into_iter()
        .chain(header.cells.iter().map(|cell| cell.text.to_string()))
        .collect()
}

/// The shape, if a header or `wanted` names the entries.
pub fn settle<'a>(
    source: &Source,
    records: &Records<'_>,
    sheets: &'a [Sheet<'a>],
    wanted: Option<&str>,
) -> Result<Option<Shape<'a>>> {
    let number = wanted.and_then(|wanted| wanted.trim().parse::<usize>().ok());
    let name = wanted.filter(|_| number.is_none());
    let found = sheets
        .iter()
        .find_map(|sheet| Some((sheet, find_header(records, sheet, name)?)));
    let (sheet, heading_end) = match (found, wanted) {
        (Some((sheet, header)), _) => (sheet, header.line),
        (None, None) => return Ok(None),
        (None, Some(_)) => (&sheets[0], heading_end(records, &sheets[0])),
    };
    let table = HeadedSheet::new(records, sheet, heading_end);
    let entry = match (wanted, number) {
        (None, _) => match table.entry_column(source)? {
            None if !table.names.iter().any(|name| is_field(records, name)) => return Ok(None),
            entry => entry,
        },
        (Some(wanted), _) => Some(table.wanted_column(source, wanted, number)?),
    };
    Ok(Some(table.shape(entry)))
}

/// The rows below a header, or all the rows of a table that has none.
pub struct HeadedSheet<'a, 'r> {
    records: &'r Records<'r>,
    sheet: &'a Sheet<'a>,
    heading_end: usize,
    pub names: Vec<String>,
}

impl<'a, 'r> HeadedSheet<'a, 'r> {
    pub fn new(records: &'r Records<'r>, sheet: &'a Sheet<'a>, heading_end: usize) -> Self {
        let header = sheet.rows.iter().find(|row| row.line == heading_end);
        Self {
            records,
            sheet,
            heading_end,
            names: header
                .map(|header| names(sheet, header))
                .unwrap_or_default(),
        }
    }

    pub fn separator(&self) -> Separator {
        self.sheet.separator
    }

    /// With those whose first cell is an id such as `#7`.
    pub fn body(&self) -> impl Iterator<Item = &'a Row<'a>> + Clone {
        let line = self.heading_end;
        let with_ids = self
            .sheet
            .comments
            .iter()
            .filter(move |row| row.line > line && row.may_start_with_id());
        rows_below(self.sheet, line).chain(with_ids)
    }

    fn cells(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone {
        self.body()
            .map(move |row| row.cell(column))
            .filter(|cell| !cell.is_empty())
    }

    pub fn has_positions(&self, column: usize) -> bool {
        self.names
            .get(column)
            .is_some_and(|name| is_among(name, &["fen"]))
            || self
                .cells(column)
                .any(|cell| self.records.has_position(cell))
    }

    fn has_entries(&self, column: usize) -> bool {
        self.has_positions(column)
            || self
                .cells(column)
                .any(|cell| length(self.records, cell).is_some())
    }

    fn has_players(&self, column: usize) -> bool {
        let is_player = |cell| self.records.positions.is_turn(cell);
        self.cells(column).next().is_some() && self.cells(column).all(is_player)
    }

    fn is_start(&self, column: usize) -> bool {
        let name = plain(&self.names[column]);
        STARTS.iter().any(|start| name.starts_with(start)) && self.has_entries(column)
    }

    fn wanted_column(&self, source: &Source, wanted: &str, number: Option<usize>) -> Result<usize> {
        let is_pandas = self.sheet.rows.first().is_some_and(is_numbered_header);
        let named = self
            .names
            .iter()
            .position(|name| plain(name) == plain(wanted))
            .filter(|_| number.is_none() || is_pandas);
        let width = self
            .body()
            .map(|row| row.cells.len())
            .max()
            .unwrap_or(usize::MAX);
        let numbered = number
            .filter(|number| (1..=width).contains(number))
            .map(|number| number - 1);
        named.or(numbered).ok_or_else(|| match number {
            Some(number) => Error::new(format!("{} has no column {number}", source.name))
                .with_help("columns count from 1".to_owned()),
            None => {
                let first = rows_below(self.sheet, 0)
                    .next()
                    .into_iter()
                    .flat_map(Row::filled);
                Error::new(format!("{} has no column named `{wanted}`", source.name)).with_help(
                    suggest_or_list(wanted, &Vec::from_iter(first), "cells of its first row"),
                )
            }
        })
    }

    /// The column that the header names as the entries, if it names one.
    fn entry_column(&self, source: &Source) -> Result<Option<usize>> {
        let columns = 0..self.names.len();
        let named = |names: &[&str]| {
            Vec::from_iter(
                columns
                    .clone()
                    .filter(|&column| is_among(&self.names[column], names)),
            )
        };
        let fields = Vec::from_iter(
            columns
                .clone()
                .filter(|&column| is_field(self.records, &self.names[column])),
        );
        let is_data = |column: &usize| self.has_entries(*column) || fields.contains(column);
        let mut rivals = Vec::from_iter(named(&ENTRIES).into_iter().filter(is_data));
        if rivals
            .iter()
            .all(|&column| has_small_numbers(self.body(), column))
        {
            let loose = named(&LOOSE_ENTRIES).into_iter().filter(is_data);
            let is_first = rivals.is_empty();
            rivals.extend(
                loose.filter(|&column| is_first || !has_small_numbers(self.body(), column)),
            );
        }
        let is_part = |column: &usize| fields.contains(column) || self.is_start(*column);
        if let Some(position) = rivals
            .iter()
            .copied()
            .find(|&column| self.has_positions(column) || fields.contains(&column))
        {
            // Moves beside a position are as likely its solution as a way on from it.
            rivals.retain(|&column| column == position || self.has_positions(column));
        } else if !rivals.is_empty() {
            rivals.extend(columns.clone().filter(|column| {
                fields.contains(column) || (!is_part(column) && self.has_positions(*column))
            }));
        }
        if rivals
            .iter()
            .any(|&column| !has_small_numbers(self.body(), column))
        {
            rivals.retain(|&column| {
                fields.contains(&column) || !has_small_numbers(self.body(), column)
            });
        }
        match rivals[..] {
            [] if fields.is_empty() => Ok(named(&ENTRIES).first().copied()),
            [] => Ok(None),
            [column] => Ok(Some(column)),
            _ => Err(self.tie(source, &rivals)),
        }
    }

    pub fn tie(&self, source: &Source, columns: &[usize]) -> Error {
        let name = |&column: &usize| {
            self.names
                .get(column)
                .map_or((column + 1).to_string(), |name| excerpt(name))
        };
        let cause = format!(
            "columns {} could each hold the entries",
            join(columns.iter().map(name), " and ")
        );
        let line = self.body().next().map_or(self.heading_end, |row| row.line);
        fault(source, line, cause).with_help("pick one with --column".to_owned())
    }

    /// Gives every other column its role.
    pub fn shape(self, entry: Option<usize>) -> Shape<'a> {
        let has_moves = entry.is_some_and(|entry| !self.has_positions(entry));
        let role = |column: usize| match self.names.get(column).map_or("", String::as_str) {
            _ if Some(column) == entry => Role::Entry,
            name if is_among(name, &TURNS) => Role::Turn,
            name if is_among(name, &STARTERS)
                || (is_among(name, &STARTS) && self.has_players(column)) =>
            {
                Role::Starter
            }
            name if is_field(self.records, name) => Role::Field,
            name if self.records.game.header.parameter(name).is_some() => Role::Parameter,
            name if !name.is_empty()
                && has_moves
                && (self.is_start(column) || self.has_positions(column)) =>
            {
                Role::Start
            }
            name if !is_among(name, &OUTCOMES) && self.has_players(column) => Role::Players,
            _ => Role::Note,
        };
        let width = self
            .body()
            .map(Row::width)
            .max()
            .unwrap_or(0)
            .min(MOST_COLUMNS);
        let roles = (0..width
            .max(self.names.len())
            .max(entry.map_or(0, |entry| entry + 1)))
            .map(role)
            .collect();
        // A row that is wider than its header has had a cell split, which matters unless that is a note.
        let is_split = |row: &&Row<'_>| {
            let next = row.cell(entry.map_or(0, |entry| entry + 1));
            let goes_on = entry.is_none()
                || next.contains('=')
                || next.starts_with(|first: char| first.is_ascii_digit())
                || length(self.records, next).is_some();
            let is_first =
                entry.is_none_or(|entry| entry == 0 || row.cell(0).parse::<u64>().is_ok());
            !self.names.is_empty() && row.width() > self.names.len() && (goes_on || !is_first)
        };
        let mut doubts = Vec::from_iter(self.body().filter(is_split).map(|row| row.line));
        doubts.sort_unstable();
        Shape {
            sheet: self.sheet,
            heading_end: self.heading_end,
            names: self.names,
            roles,
            doubts,
        }
    }
}

/// Without a header, no more columns than this are looked at.
pub const MOST_COLUMNS: usize = 50;
