//! Reads the numbers of an `@file`: a literal list, or a table as a spreadsheet saves it.

use crate::error::{Error, Result};
use crate::lang::{Literal, Source};

/// A line's number and its cells, without empty ones at the end.
type Row = (usize, Vec<String>);

pub fn read(source: &Source) -> Result<Literal> {
    let text = source.text.trim();
    if text.starts_with('[') {
        return Literal::parse(text).map_err(|cause| Error::new(format!("{}: {cause}", source.name)));
    }
    let fail = |line: usize, cause: String| Error::new(format!("{}, line {line}: {cause}", source.name));
    let mut rows = rows(&source.text);
    // A title or a header is a line above the numbers that has no number in it.
    let is_heading =
        |(_, cells): &Row| !cells.iter().any(|cell| looks_numeric(cell) || is_spreadsheet_error(cell));
    let headings = rows.iter().take_while(|row| is_heading(row) || is_title(row, &rows)).count();
    rows.drain(..headings);
    let margin = rows.iter().map(|(_, cells)| cells.iter().take_while(|cell| cell.is_empty()).count()).min();
    let margin = margin.ok_or_else(|| Error::new(format!("{} holds no numbers", source.name)))?;
    let width = rows[0].1.len();
    let mut table = Vec::new();
    for (line, cells) in &rows {
        let numbers = cells[margin..].iter().enumerate().map(|(column, cell)| {
            number(cell).map_err(|cause| fail(*line, format!("{cause}, in column {}", margin + column + 1)))
        });
        table.push(numbers.collect::<Result<Vec<i64>>>()?);
        if cells.len() != width {
            let cause = format!(
                "it has {} numbers, but line {} has {}",
                cells.len() - margin,
                rows[0].0,
                width - margin
            );
            return Err(fail(*line, cause)
                .with_help("rows of different lengths are written as a list, like [[1,2],[3]]".to_owned()));
        }
    }
    Ok(Literal::Table(table))
}

/// Whether text starts as `#N/A`, `#DIV/0!` and `#NAME?` do, and so is not a comment.
fn is_spreadsheet_error(text: &str) -> bool {
    let word = text.split([',', ';', '|', '\t', ' ']).next().unwrap_or_default();
    word.starts_with('#')
        && !word.contains(char::is_lowercase)
        && (word.ends_with(['!', '?']) || word.starts_with("#N"))
}

/// A line of words above the table is a title even if a number, such as a year, is among them.
/// One as wide as the table is more likely a row with a bad cell, and must not be dropped.
fn is_title((_, cells): &Row, rows: &[Row]) -> bool {
    let words = cells.iter().filter(|cell| cell.starts_with(char::is_alphabetic)).count();
    cells[0].starts_with(char::is_alphabetic)
        && (2 * words >= cells.len())
        && rows
            .last()
            .is_some_and(|(_, last)| last.len() != cells.len() && !last[0].starts_with(char::is_alphabetic))
}

fn looks_numeric(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit()) && !cell.contains(char::is_alphabetic)
}

fn rows(text: &str) -> Vec<Row> {
    let lines = (1..)
        .zip(text.lines())
        .filter(|(_, line)| !line.trim_start().starts_with('#') || is_spreadsheet_error(line.trim_start()));
    // A title may hold any punctuation, so only the lines without words choose the separator.
    let numeric: Vec<&str> = lines.clone().map(|(_, line)| line).filter(|line| looks_numeric(line)).collect();
    let sample = if numeric.is_empty() { text.lines().collect() } else { numeric };
    let separator = [';', '\t', '|', ',']
        .into_iter()
        .find(|&separator| sample.iter().any(|line| line.trim().contains(separator)));
    let rows = lines.map(|(number, line)| {
        let mut cells: Vec<String> = match separator {
            Some(separator) => {
                let mut reader = csv::ReaderBuilder::new()
                    .has_headers(false)
                    .delimiter(separator as u8)
                    .buffer_capacity(256)
                    .from_reader(line.as_bytes());
                reader
                    .records()
                    .flatten()
                    .flat_map(|record| record.iter().map(clean).collect::<Vec<_>>())
                    .collect()
            }
            None => line.split_whitespace().map(clean).collect(),
        };
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        (number, cells)
    });
    rows.filter(|(_, cells)| !cells.is_empty()).collect()
}

fn clean(cell: &str) -> String {
    cell.trim().trim_matches('"').trim().replace('−', "-")
}

fn number(cell: &str) -> std::result::Result<i64, String> {
    // A spreadsheet may write a whole number as 3.0 or 3,00. With three digits it could be thousands.
    let whole = match cell.rsplit_once(['.', ',']) {
        Some((_, fraction)) if fraction.len() == 3 && looks_numeric(cell) => {
            return Err(format!(
                "`{cell}` could be a fraction or have a thousands separator; write a plain whole number"
            ));
        }
        Some((whole, fraction)) if fraction.bytes().all(|digit| digit == b'0') => whole,
        _ => cell,
    };
    whole.replace('_', "").parse().map_err(|_| match cell {
        "" => "a number is missing".to_owned(),
        _ => format!("`{}` is not a whole number", cell.chars().take(40).collect::<String>()),
    })
}
