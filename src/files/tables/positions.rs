//! Reads a list of positions: one sequence of moves or position's text a line, or a table with a column of them.

use std::borrow::Cow;
use std::cell::RefCell;

use super::Entries;
use super::cell::whole_number;
use super::lines::Lines;
use super::sheet::{self, MARKS, Row, Separator, Sheet, counts_from, excerpt, find_column, name_lines};
use crate::error::{Error, Result};
use crate::lang::Source;
use crate::model::game::Spelling;
use crate::text::join;

/// What a header may call the column of moves, the surest first.
const NAMES: [&str; 13] = [
    "moves",
    "move sequence",
    "sequence",
    "position",
    "positions",
    "fen",
    "pgn",
    "opening",
    "openings",
    "line",
    "history",
    "game",
    "move",
];
/// Titles may stand above a header, but not this many.
const MOST_HEADINGS: usize = 10;
/// The layout is judged from this many rows.
const SAMPLE: usize = 2000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Listed {
    pub line: usize,
    /// Moves, or a position's text and any moves after it.
    pub moves: String,
    /// All else on the row, in a list that has notes.
    pub note: Option<String>,
    /// Why its moves cannot be told.
    pub fault: Option<String>,
}

/// `column` picks the column of moves, by its name or its number.
pub fn read_positions(
    source: &Source,
    entries: &Entries<'_>,
    column: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<Vec<Listed>> {
    let reader = Reader { source, entries, spelling: &entries.spelling, notes: notes.into() };
    let has_mark =
        |mark: char| source.text.lines().any(|line| !sheet::is_comment(line) && line.contains(mark));
    let separators: Vec<Separator> = match sheet::declared_separator(&source.text) {
        Some(declared) => vec![declared],
        None => MARKS.into_iter().filter(|&mark| has_mark(mark)).map(Separator::Mark).collect(),
    };
    // The separator that splits most rows is the likeliest.
    let mut sheets = Vec::new();
    let mut open_quote = None;
    for separator in separators {
        match Sheet::new(source, separator, true) {
            Ok(sheet) => sheets.push((separator, sheet.rows)),
            Err(error) => open_quote = Some(error),
        }
    }
    if let Some(error) = open_quote.filter(|_| sheets.is_empty()) {
        return Err(error);
    }
    sheets.sort_by_cached_key(|(_, rows)| {
        std::cmp::Reverse(rows.iter().filter(|row| row.cells.len() > 1).count())
    });
    sheets.extend(Sheet::new(source, Separator::Spaces, true).map(|sheet| (Separator::Spaces, sheet.rows)));

    for (separator, rows) in &sheets {
        if let Some(layout) = reader.by_header(rows, *separator, column) {
            return Ok(reader.table(rows, &layout));
        }
    }
    if let Some(wanted) = column {
        let (_, rows) =
            sheets.first().ok_or_else(|| Error::new(format!("{} is not a table", source.name)))?;
        return Ok(reader.table(rows, &reader.by_number(rows, wanted)?));
    }
    for (_, rows) in sheets.iter().filter(|(separator, _)| *separator != Separator::Spaces) {
        if let Some(layout) = reader.by_content(rows)? {
            return Ok(reader.table(rows, &layout));
        }
    }
    Ok(reader.lines())
}

struct Reader<'a> {
    source: &'a Source,
    entries: &'a Entries<'a>,
    spelling: &'a Spelling<'a>,
    notes: RefCell<&'a mut Vec<String>>,
}

struct Layout {
    column: usize,
    /// The last line of the titles and header, or 0.
    heading_end: usize,
    /// The cells that a header allows each row.
    width: Option<usize>,
    /// Whether a header or an option named the column, so that its bounds are not in doubt.
    is_named: bool,
}

fn filled<'r, 's>(rows: &'r [Row<'s>]) -> impl Iterator<Item = &'r Row<'s>> + Clone {
    rows.iter().filter(|row| row.width() > 0)
}

/// pandas writes a column of digits that has a gap as fractions, and NumPy writes exponents.
fn as_digits(cell: &str) -> Cow<'_, str> {
    let is_digits = |text: &&str| text.bytes().all(|byte| byte.is_ascii_digit());
    // Only so many digits come through a floating-point number unchanged.
    let exact = || whole_number(cell).ok().filter(|number| (0..10i64.pow(15)).contains(number));
    match cell.contains("000e+").then(exact).flatten() {
        Some(number) => number.to_string().into(),
        None => cell.strip_suffix(".0").filter(is_digits).unwrap_or(cell).into(),
    }
}

/// As pandas heads an index and columns that have no names: `,0,1`.
fn is_numbered_header(row: &Row<'_>) -> bool {
    row.line == 1 && row.cell(0).is_empty() && counts_from(row.filled()) == Some(0)
}

impl Reader<'_> {
    fn note(&self, text: String) {
        self.notes.borrow_mut().push(format!("{}: {text}", self.source.name));
    }

    /// How many moves a text is, or 0 if it is something else. A position's text counts as two.
    fn moves_in(&self, text: &str) -> usize {
        let after_position = self.entries.moves_after_position(text).map(|moves| moves + 2);
        after_position.or_else(|| self.spelling.count(&as_digits(text))).unwrap_or(0)
    }

    fn has_no_moves(&self, row: &Row<'_>) -> bool {
        self.moves_in(row.text) == 0
            && row.filled().all(|cell| self.moves_in(cell) == 0 && !self.has_fields(cell))
    }

    /// Whether a text starts with the named field of a position, even a faulty one.
    fn has_fields(&self, text: &str) -> bool {
        text.contains('=') && self.entries.has_position(text)
    }

    fn by_header(&self, rows: &[Row<'_>], separator: Separator, wanted: Option<&str>) -> Option<Layout> {
        let names = wanted.as_ref().map_or(&NAMES[..], std::slice::from_ref);
        let headings = filled(rows)
            .take(MOST_HEADINGS)
            .take_while(|row| wanted.is_some() || self.moves_in(row.text) == 0);
        let places = names.iter().flat_map(|name| headings.clone().map(move |header| (name, header)));
        let mut layouts = places.filter_map(|(name, header)| {
            let named = header
                .cells
                .iter()
                .position(|cell| cell.text.replace('_', " ").eq_ignore_ascii_case(&name.replace('_', " ")))?;
            let body = filled(rows).filter(|row| row.line > header.line).take(SAMPLE);
            // R gives the column of row names no name.
            let is_late = body.clone().all(|row| row.cells.len() == header.cells.len() + 1)
                && header.cells[0].is_quoted
                && counts_from(body.clone().map(|row| row.cell(0))).is_some();
            let (column, width) = (named + usize::from(is_late), header.cells.len() + usize::from(is_late));
            let is_sure = wanted.map_or(*name == NAMES[0], |name| {
                name.parse::<usize>().is_err() || header.cell(0).is_empty()
            });
            let has_moves = || {
                wanted.is_none()
                    && self.has_no_moves(header)
                    && body
                        .clone()
                        .any(|row| self.moves_in(row.cell(column)) > 0 || self.has_fields(row.cell(column)))
            };
            // Spaces also stand between moves, so they make a table only if every row fits.
            let fits = separator != Separator::Spaces
                || (column > 0 && body.clone().all(|row| row.cells.len() == width));
            ((is_sure || has_moves()) && fits && (width > 1 || wanted.is_some())).then_some(Layout {
                column,
                heading_end: header.line,
                width: Some(width),
                is_named: true,
            })
        });
        let first = layouts.next()?;
        let rival = layouts.find(|rival| wanted.is_none() && rival.heading_end == first.heading_end);
        Some(match rival {
            Some(rival) => self.choose(rows, first, rival),
            None => first,
        })
    }

    /// Where two headers could name the moves. `moves` may also head their number.
    fn choose(&self, rows: &[Row<'_>], first: Layout, rival: Layout) -> Layout {
        let body = || filled(rows).filter(|row| row.line > first.heading_end).take(SAMPLE);
        let has_sequences = |layout: &Layout| body().any(|row| self.is_sequence(row.cell(layout.column)));
        let counts_rival =
            body().all(|row| row.cell(first.column).parse() == Ok(self.moves_in(row.cell(rival.column))));
        // Moves beside a position are as likely its solution as a way on from it.
        let has_positions =
            body().any(|row| self.entries.moves_after_position(row.cell(rival.column)).is_some());
        let is_rival = has_positions || counts_rival || (has_sequences(&rival) && !has_sequences(&first));
        let column = if is_rival { rival.column } else { first.column };
        self.note_column(column);
        Layout { column, ..first }
    }

    /// A score of two digits can pass for two moves, so a sequence is longer.
    fn is_sequence(&self, cell: &str) -> bool {
        self.moves_in(cell) > 1 && cell.len() > 2
    }

    fn note_column(&self, column: usize) {
        self.note(format!("the moves are taken from column {}; --column picks another", column + 1));
    }

    fn by_number(&self, rows: &[Row<'_>], wanted: &str) -> Result<Layout> {
        let first = filled(rows).next();
        let column = find_column(first, wanted).ok_or_else(|| {
            let names: Vec<&str> = first.iter().flat_map(|row| row.filled()).collect();
            Error::new(format!("{} has no column named `{wanted}`", self.source.name))
                .with_help(crate::text::suggest_or_list(wanted, &names, "cells of its first row"))
        })?;
        Ok(Layout { column, heading_end: self.unnamed_header(rows, column), width: None, is_named: true })
    }

    /// The last line of the rows of words that stand above a table, or 0.
    fn unnamed_header(&self, rows: &[Row<'_>], column: usize) -> usize {
        let is_words = |row: &&Row<'_>| {
            let is_word = |cell: &str| {
                cell.starts_with(char::is_alphabetic)
                    && !cell.contains(|letter: char| letter.is_ascii_digit())
            };
            is_numbered_header(row)
                || (self.has_no_moves(row)
                    && (is_word(row.cell(column)) || row.cell(column).is_empty())
                    && row.filled().all(|cell| !cell.starts_with(|first: char| first.is_ascii_digit())))
        };
        filled(rows).take(MOST_HEADINGS).take_while(is_words).last().map_or(0, |row| row.line)
    }

    /// Whether a row's separators stand between columns, and not between moves.
    fn has_columns(&self, row: &Row<'_>) -> bool {
        let first = row.cell(0);
        if self.has_fields(row.text) || self.entries.moves_after_position(row.text).is_some() {
            // Commas also stand inside a position's text.
            let goes_on = self.has_fields(row.cell(1)) || self.entries.text.is_turn(row.cell(1));
            return row.cells.len() > 1
                && !goes_on
                && self
                    .entries
                    .moves_after_position(first)
                    .is_some_and(|moves| moves == 0 || self.moves_in(row.text) == 0);
        }
        let has_spaced_note = first.split_once(' ').is_some_and(|(word, _)| self.spelling.is_run(word))
            && self.moves_in(first) == 0;
        let is_mixed = || {
            row.filled().any(|cell| self.spelling.is_run(cell))
                || row.cells.iter().any(|cell| cell.is_quoted && self.moves_in(&cell.text) > 1)
        };
        row.cells.len() > 1
            && !has_spaced_note
            && (is_mixed()
                || (self.moves_in(row.text) == 0 && row.filled().any(|cell| self.moves_in(cell) > 0)))
    }

    fn by_content(&self, rows: &[Row<'_>]) -> Result<Option<Layout>> {
        let first_line = filled(rows)
            .find(|row| !self.has_no_moves(row) && !is_numbered_header(row))
            .map_or(0, |row| row.line);
        let body: Vec<&Row> = filled(rows).filter(|row| row.line >= first_line).take(SAMPLE).collect();
        let cells = |column: usize| body.iter().map(move |row| row.cell(column));
        let most_moves = |column: usize| cells(column).map(|cell| self.moves_in(cell)).max().unwrap_or(0);
        let is_sequence = |column: &usize| cells(*column).any(|cell| self.is_sequence(cell));
        let is_index =
            |column: usize| counts_from(cells(column)).is_some_and(|first| first <= 1 || body.len() > 1);
        let is_numbered = is_index(0) && body.iter().all(|row| row.width() > 1);
        let has_index =
            is_numbered && most_moves(1) > 1 && (body.len() > 1 || self.spelling.is_run(body[0].cell(1)));
        if !has_index && !body.iter().any(|row| self.has_columns(row)) {
            if is_numbered && body.len() > 2 && most_moves(0) > 0 {
                self.note(
                    "the first number of each line is played as a move; --column picks a column of moves"
                        .to_owned(),
                );
            }
            return Ok(None);
        }

        let width = body.iter().map(|row| row.width()).max().unwrap_or(0).min(50);
        let holds_moves =
            |column: &usize| 2 * cells(*column).filter(|cell| self.moves_in(cell) > 0).count() >= body.len();
        let mut columns: Vec<usize> = (0..width).filter(holds_moves).collect();
        if columns.len() > 1 && is_index(columns[0]) && (has_index || columns[1..].iter().any(is_sequence)) {
            columns.remove(0);
        }
        let sequences: Vec<usize> = columns.iter().copied().filter(is_sequence).collect();
        let column = sequences.first().or(columns.first()).copied().unwrap_or(0);
        if let [first, second, ..] = sequences[..] {
            let doubt = format!("columns {} and {} could both hold the moves", first + 1, second + 1);
            if first > 0 {
                let help = "pick one with --column, or add a header that calls it `moves`".to_owned();
                return Err(sheet::fault(self.source, body[0].line, doubt).with_help(help));
            }
            self.note(format!("{doubt}, and the first is taken; --column picks another"));
        } else if column > 0 {
            self.note_column(column);
        }
        let is_named =
            body.iter().all(|row| row.cells.len() == body[0].cells.len()) && most_moves(column) > 1;
        Ok(Some(Layout { column, heading_end: self.unnamed_header(rows, column), width: None, is_named }))
    }

    fn table(&self, rows: &[Row<'_>], layout: &Layout) -> Vec<Listed> {
        for row in filled(rows).take_while(|row| row.line <= layout.heading_end) {
            self.note(format!("skipped line {} as a title or header: {}", row.line, excerpt(row.text)));
        }
        self.note_empty_rows(
            rows.iter()
                .filter(|row| row.width() == 0 && !row.text.trim().is_empty())
                .map(|row| row.line)
                .collect(),
        );
        let body = filled(rows).filter(|row| row.line > layout.heading_end);
        let is_lone = |row: &&Row<'_>| row.cells.len() == 1 && !layout.is_named;
        let lines = Lines::new(self.entries, body.clone().filter(is_lone).map(|row| row.cell(0)));
        let mut cut = Vec::new();
        let listed = body.map(|row| {
            if !is_lone(&row) || layout.column > 0 {
                return self.row(row, layout);
            }
            let parts = lines.split(row.cell(0));
            cut.extend(parts.is_cut.then_some(row.line));
            Listed {
                line: row.line,
                moves: parts.moves.to_owned(),
                note: Some(parts.note.to_owned()),
                fault: None,
            }
        });
        let listed = listed.collect();
        self.note_cuts(&cut);
        listed
    }

    fn row(&self, row: &Row<'_>, layout: &Layout) -> Listed {
        let (column, moves) = (layout.column, &*as_digits(row.cell(layout.column)));
        let others =
            row.cells.iter().enumerate().filter(|(place, cell)| *place != column && !cell.text.is_empty());
        let note = join(others.map(|(_, cell)| &cell.text), ", ");
        let mut listed = Listed { line: row.line, moves: moves.to_owned(), note: Some(note), fault: None };
        let runs_on = !row.cells.get(column).is_some_and(|cell| cell.is_quoted)
            && self.moves_in(row.cell(column + 1)) > 0;
        let is_in_doubt = !layout.is_named && runs_on && !self.spelling.is_run(moves);
        let is_cut = self.entries.has_position(moves)
            && !row.cells[column].is_quoted
            && self.has_fields(row.cell(column + 1));
        if is_cut && layout.width.is_none_or(|width| row.width() > width) {
            listed.fault =
                Some("there is no telling where its position ends; put it in double quotes".to_owned());
        } else if moves.is_empty() {
            listed.fault = Some("the cell of moves is empty; the start itself is written `[]`".to_owned());
        } else if (is_in_doubt || layout.width == Some(1))
            && column == 0
            && row.width() > 1
            && self.moves_in(row.text) > 0
        {
            (listed.moves, listed.note) = (row.text.trim().to_owned(), Some(String::new()));
        } else if is_in_doubt || (runs_on && layout.width.is_some_and(|width| row.width() > width)) {
            listed.fault =
                Some("there is no telling where its moves end; put them in double quotes".to_owned());
        }
        listed
    }

    fn lines(&self) -> Vec<Listed> {
        let has_declaration = sheet::declared_separator(&self.source.text).is_some();
        let numbered = (1..).zip(self.source.text.lines().map(str::trim)).skip(usize::from(has_declaration));
        let written = numbered
            .filter(|(_, line)| !line.is_empty() && !sheet::is_comment(line) && !line.starts_with("#,"));
        let is_empty = |(_, line): &(usize, &str)| {
            line.chars().all(|letter| MARKS.contains(&letter) || letter == '"' || letter == ' ')
        };
        let (empty, mut lines): (Vec<_>, Vec<_>) = written.partition(is_empty);
        self.note_empty_rows(empty.into_iter().map(|(number, _)| number).collect());

        let names_moves = |line: &&str| {
            let first = line
                .split(|letter: char| letter.is_whitespace() || MARKS.contains(&letter))
                .next()
                .unwrap_or_default();
            NAMES.contains(&first.trim_matches('"').to_lowercase().as_str()) && self.moves_in(first) == 0
        };
        if let Some(&(number, header)) = lines.first().filter(|(_, line)| names_moves(line)) {
            self.note(format!("skipped line {number} as a header: {}", excerpt(header)));
            lines.remove(0);
        }
        self.remove_row_numbers(&mut lines);

        let (reader, mut cut) = (Lines::new(self.entries, lines.iter().map(|(_, line)| *line)), Vec::new());
        let listed = lines.iter().map(|&(line, text)| {
            let parts = reader.split(text);
            cut.extend(parts.is_cut.then_some(line));
            let unquoted = parts
                .moves
                .strip_prefix('"')
                .and_then(|rest| rest.strip_suffix('"'))
                .filter(|inner| !inner.contains('"'));
            let moves = as_digits(unquoted.unwrap_or(parts.moves)).into_owned();
            Listed { line, moves, note: reader.has_notes.then(|| parts.note.to_owned()), fault: None }
        });
        let listed = listed.collect();
        self.note_cuts(&cut);
        listed
    }

    /// Takes off first words that count the lines, as in `1 4453`, where they cannot be first moves.
    fn remove_row_numbers(&self, lines: &mut [(usize, &str)]) {
        let parts: Option<Vec<(&str, &str)>> =
            lines.iter().map(|(_, line)| line.split_once(char::is_whitespace)).collect();
        let Some(parts) = parts
            .filter(|parts| counts_from(parts.iter().map(|part| part.0)).is_some_and(|first| first <= 1))
        else {
            return;
        };
        let starts_run = |rest: &str| {
            self.entries.moves_after_position(rest).is_some()
                || rest
                    .split_whitespace()
                    .next()
                    .is_some_and(|word| word.len() > 2 && self.spelling.is_run(word))
        };
        let is_no_move =
            |(number, rest): &(&str, &str)| self.moves_in(number) == 0 && self.moves_in(rest) > 0;
        if parts.len() > 1 && (parts.iter().any(|(_, rest)| starts_run(rest)) || parts.iter().all(is_no_move))
        {
            lines.iter_mut().zip(parts).for_each(|(line, (_, rest))| line.1 = rest.trim());
            self.note("skipped the first word of each line, as it numbers the lines".to_owned());
        } else if parts.iter().any(|(_, rest)| self.spelling.is_run(rest)) {
            self.note("the first number of each line is played as a move".to_owned());
        }
    }

    fn note_empty_rows(&self, lines: Vec<usize>) {
        if !lines.is_empty() {
            self.note(format!("skipped the empty cells on {}", name_lines(&lines)));
        }
    }

    fn note_cuts(&self, lines: &[usize]) {
        if !lines.is_empty() {
            let lines = name_lines(lines);
            self.note(format!("on {lines}, only the first word is taken as moves and the rest as a note; join the words if they are all moves"));
        }
    }
}
