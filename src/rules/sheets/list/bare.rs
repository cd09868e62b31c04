//! A list in which nothing names the entries. They are whole lines, unless one column reads in more rows than those do.

use super::header::{HeadedSheet, MOST_COLUMNS, heading_end};
use super::shape::{Shape, has_small_numbers, length, rows_below};
use crate::base::error::Result;
use crate::base::source::Source;
use crate::rules::model::game::{Records, move_number};
use crate::rules::sheets::sheet::{Row, Separator, Sheet, counts_from, fault};

/// One way to read the file.
struct Reading<'a, 'r> {
    table: HeadedSheet<'a, 'r>,
    column: usize,
    /// How many rows have an entry there, which plainly ends there.
    fits: usize,
    doubts: Vec<usize>,
}

/// `sheets` ends with that of whole lines.
pub fn settle<'a>(
    source: &Source,
    records: &Records<'_>,
    sheets: &'a [Sheet<'a>],
) -> Result<Shape<'a>> {
    let split = &sheets[..sheets.len() - 1];
    let lines = &sheets[sheets.len() - 1];
    let marked = Vec::from_iter(
        split
            .iter()
            .filter(|sheet| sheet.separator != Separator::Spaces),
    );
    let whole = whole_lines(records, lines, &marked);
    let has_header = |sheet: &&&Sheet<'_>| {
        let table = HeadedSheet::new(records, sheet, heading_end(records, sheet));
        table.names.len() > 1 && table.body().all(|row| row.cells.len() == table.names.len())
    };
    let headed = marked.iter().find(has_header);
    let rows = sheets
        .iter()
        .map(|sheet| {
            HeadedSheet::new(records, sheet, heading_end(records, sheet))
                .body()
                .count()
        })
        .max()
        .unwrap_or(0);
    let least = if headed.is_some() { 0 } else { whole.fits };

    let is_plain =
        |reading: &Reading<'_, '_>| !has_small_numbers(reading.table.body(), reading.column);
    let merit = |readings: &Vec<Reading<'_, '_>>| {
        let better = readings.iter().filter(|reading| reading.fits > least);
        better
            .map(|reading| (is_plain(reading), reading.fits))
            .max()
    };
    let by_sheet = split
        .iter()
        .filter(|_| least < rows)
        .map(|sheet| columns(records, sheet));
    let mut readings = by_sheet
        .rev()
        .filter(|readings| merit(readings).is_some())
        .max_by_key(merit)
        .unwrap_or_default();
    keep_if_any(&mut readings, |reading| {
        reading.table.has_positions(reading.column)
    });
    keep_if_any(&mut readings, |reading| {
        2 * reading.fits > reading.table.body().count()
    });
    keep_if_any(&mut readings, is_plain);
    if readings.len() > 1 {
        return Err(readings[0].table.tie(
            source,
            &Vec::from_iter(readings.iter().map(|reading| reading.column)),
        ));
    }
    let is_whole = readings.is_empty();
    let Reading {
        table,
        column,
        mut doubts,
        fits,
    } = readings.pop().unwrap_or(whole);
    // Where some rows do not read, rows of one width are likelier a table than entries with slips.
    let is_rival = |sheet: &&&Sheet<'_>| {
        let mut widths = rows_below(sheet, 0).map(Row::width);
        let first = widths.next().unwrap_or(0);
        let is_regular = first > 1 && widths.all(|width| width == first);
        is_regular
            && sheet.separator != table.separator()
            && (1..table.body().count()).contains(&fits)
    };
    let is_numbered = |sheet: &&&Sheet<'_>| {
        let rows = rows_below(sheet, 0);
        rows.clone().count() > 2
            && rows.clone().all(|row| row.width() == 2)
            && counts_from(rows.map(|row| row.cell(0))).is_some()
    };
    let passed_over = headed
        .or(marked.iter().find(is_numbered))
        .filter(|_| is_whole);
    if let Some(sheet) = passed_over.or(marked.iter().find(is_rival)) {
        let line = rows_below(sheet, 0).next().map_or(1, |row| row.line);
        let help = "pick a column with --column, or put each entry in double quotes".to_owned();
        return Err(fault(
            source,
            line,
            "this looks like a table, but no column is plainly its entries",
        )
        .with_help(help));
    }
    let shape = table.shape(Some(column));
    doubts.extend(&shape.doubts);
    doubts.sort_unstable();
    Ok(Shape { doubts, ..shape })
}

fn keep_if_any<T>(items: &mut Vec<T>, is_kept: impl Fn(&T) -> bool) {
    if items.iter().any(&is_kept) {
        items.retain(is_kept);
    }
}

fn whole_lines<'a, 'r>(
    records: &'r Records<'r>,
    lines: &'a Sheet<'a>,
    marked: &[&Sheet<'_>],
) -> Reading<'a, 'r> {
    // Marks may stand between single moves, but where one ends a longer entry it may end a cell.
    let is_cut = |row: &&Row<'_>| {
        let is_long = |cell| length(records, cell).is_some_and(|moves| moves > 1);
        let is_numbered_across = row.filled().filter(|cell| move_numbers(cell) > 0).count() > 1;
        row.width() > 1
            && row.filled().any(is_long)
            && !is_numbered_across
            && !is_grouped(row.filled())
    };
    let cut = marked
        .iter()
        .flat_map(|sheet| rows_below(sheet, 0).filter(is_cut))
        .map(|row| row.line);
    let cut = std::collections::BTreeSet::from_iter(cut);
    let table = HeadedSheet::new(records, lines, heading_end(records, lines));
    let entries = Vec::from_iter(
        table
            .body()
            .filter(|row| length(records, row.cell(0)).is_some()),
    );
    let is_in_doubt = |row: &&&Row<'_>| {
        !row.cells[0].is_quoted && (cut.contains(&row.line) || mixes_runs(records, row.cell(0)))
    };
    let doubts = Vec::from_iter(entries.iter().filter(is_in_doubt).map(|row| row.line));
    Reading {
        fits: entries.len() - doubts.len(),
        table,
        column: 0,
        doubts,
    }
}

fn move_numbers(text: &str) -> usize {
    text.split([' ', ',', ';', '\t'])
        .filter(|word| move_number(word).is_some())
        .count()
}

/// Whether the words are three or more equal groups, as in `11 22 33`.
fn is_grouped<'t>(words: impl Iterator<Item = &'t str>) -> bool {
    let lengths = Vec::from_iter(words.map(|word| if word.contains(' ') { 0 } else { word.len() }));
    matches!(lengths[..], [first @ 2..=4, ref middle @ .., last]
        if !middle.is_empty() && middle.iter().all(|&own| own == first) && (1..=first).contains(&last))
}

/// Whether moves that are run together stand beside other words, which may then be an id or a score.
fn mixes_runs(records: &Records<'_>, line: &str) -> bool {
    let line = line.split(" #").next().unwrap_or(line);
    let words = line
        .split_whitespace()
        .filter(|word| move_number(word).is_none_or(|(_, rest)| !rest.is_empty()));
    !records.has_position(line)
        && words.clone().nth(1).is_some()
        && words.clone().any(|word| records.spelling.is_run(word))
        && move_numbers(line) < 2
        && !is_grouped(words)
}

/// The columns that have an entry in at least half of the rows.
fn columns<'a, 'r>(records: &'r Records<'r>, sheet: &'a Sheet<'a>) -> Vec<Reading<'a, 'r>> {
    let heading_end = heading_end(records, sheet);
    let table = HeadedSheet::new(records, sheet, heading_end);
    let width = table
        .body()
        .map(Row::width)
        .max()
        .unwrap_or(0)
        .min(MOST_COLUMNS);
    let is_marked = sheet.separator != Separator::Spaces;
    let is_headed = is_marked && table.names.len() >= width;
    let is_run = |row: &Row<'_>, column: usize| records.spelling.is_run(row.cell(column));
    let is_quoted =
        |row: &Row<'_>, column: usize| row.cells.get(column).is_some_and(|cell| cell.is_quoted);
    // Spaces also stand between moves, so they end only an entry that has none.
    let may_hold_entries = |&column: &usize| {
        let cells = table.body().map(|row| row.cell(column));
        let counts_rows =
            cells.clone().nth(1).is_some() && matches!(counts_from(cells), Some(0 | 1));
        width > 1
            && !counts_rows
            && (is_marked
                || table
                    .body()
                    .any(|row| is_run(row, column) || is_quoted(row, column)))
    };
    let reading = |column: usize| {
        let lengths = Vec::from_iter(table.body().map(|row| length(records, row.cell(column))));
        let longest = lengths.iter().flatten().max().copied().unwrap_or(0);
        let is_apart = |other: usize| {
            let cells = table
                .body()
                .map(|row| row.cell(other))
                .filter(|cell| !cell.is_empty());
            let is_last = other > column && other + 1 == width;
            let has_long_run = || {
                table
                    .body()
                    .any(|row| is_run(row, column) && row.cell(column).len() > 2)
            };
            let are_scores = cells.clone().all(|cell| cell.parse::<i64>().is_ok())
                && (cells.clone().any(|cell| length(records, cell).is_none())
                    || (is_last && has_long_run() && cells.clone().all(|cell| cell.len() == 1)));
            let counts_rows =
                other < column && cells.clone().nth(1).is_some() && counts_from(cells).is_some();
            other == column || (longest > 1 && (are_scores || counts_rows))
        };
        let apart = Vec::from_iter((0..width).map(is_apart));
        let is_in_doubt = |row: &Row<'_>, moves: usize| {
            let cell = row.cell(column);
            let is_digits =
                |text: &str| text.bytes().all(|byte| byte.is_ascii_digit()) && !text.is_empty();
            let goes_on = |other: usize| {
                let other = row.cell(other);
                length(records, other).is_some() || (is_digits(other) && is_digits(cell))
            };
            let is_bounded = is_headed
                || is_quoted(row, column)
                || (is_marked && (is_run(row, column) || moves == usize::MAX));
            let mut reach = (0..width)
                .filter(|&other| !apart[other] && (moves == 1 || other.abs_diff(column) == 1));
            let has_field = |other: &str| other.contains('=') && records.has_position(other);
            let is_cut_position =
                has_field(cell) && row.filled().filter(|cell| has_field(cell)).count() > 1;
            (!is_bounded && reach.any(goes_on))
                || (!is_quoted(row, column) && (is_cut_position || mixes_runs(records, cell)))
        };
        let entries = Vec::from_iter(
            table
                .body()
                .zip(&lengths)
                .filter_map(|(row, moves)| Some((row, (*moves)?))),
        );
        let doubts = entries
            .iter()
            .filter(|(row, moves)| is_in_doubt(row, *moves));
        let doubts = Vec::from_iter(doubts.map(|(row, _)| row.line));
        Reading {
            table: HeadedSheet::new(records, sheet, heading_end),
            column,
            fits: entries.len() - doubts.len(),
            doubts,
        }
    };
    let rows = rows_below(sheet, heading_end).count();
    (0..width)
        .filter(may_hold_entries)
        .map(reading)
        .filter(|reading| reading.fits > 0 && 2 * reading.fits >= rows)
        .collect()
}
