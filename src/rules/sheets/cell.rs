//! What one cell of a table of numbers holds.

use super::sheet::excerpt;
use crate::rules::model::game::is_sheet_error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Empty,
    /// A number of any kind, whole or not.
    Number,
    /// A word that stands where a number is missing.
    Missing,
    /// It starts as a number and goes on as something else: a slip, an amount with a unit, a date.
    Doubtful,
    Text,
}

const MISSING: [&str; 16] = [
    "na", "n/a", "n.a.", "<na>", "nan", "null", "none", "nil", "inf", "-inf", "-", "–", "?", ".",
    "tbd", "missing",
];

pub fn content(cell: &str) -> Content {
    let unsigned = cell.trim_start_matches(['-', '+', '−', '$', '€', '£', '(', '.', '~', '<', '>']);
    let is_numeral = |letter: char| letter.is_ascii_digit() || ".,_ ".contains(letter);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    if cell.is_empty() {
        Content::Empty
    } else if MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word)) || is_sheet_error(cell) {
        Content::Missing
    } else if !unsigned.starts_with(|first: char| first.is_ascii_digit()) {
        Content::Text
    } else if mantissa.chars().all(is_numeral) && exponent.parse::<i32>().is_ok() {
        Content::Number
    } else {
        Content::Doubtful
    }
}

/// The whole number in a cell, which may be written as `3.0`, `3,00` or `3E+00`.
pub fn whole_number(cell: &str) -> Result<i64, String> {
    if let Ok(number) = cell.parse() {
        return Ok(number);
    } else if cell.is_empty() {
        return Err("a number is missing".to_owned());
    }
    let shown = excerpt(cell);
    let not_whole = || format!("{shown} is not a whole number");
    let plain = cell.replace('−', "-").replace('_', "");
    let (mantissa, exponent) = match plain.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (
            mantissa,
            Some(exponent.parse::<i16>().map_err(|_| not_whole())?),
        ),
        None => (plain.as_str(), None),
    };
    let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
    let (whole, fraction) = unsigned.rsplit_once(['.', ',']).unwrap_or((unsigned, ""));
    let digits = format!("{whole}{fraction}");
    if fraction.len() == 3 && exponent.is_none() && content(cell) == Content::Number {
        return Err(format!(
            "{shown} could be a fraction or have a thousands separator; write a plain whole number"
        ));
    } else if whole.is_empty() || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return Err(not_whole());
    }

    let significant = digits.trim_end_matches('0');
    let shift = i64::from(exponent.unwrap_or(0)) - fraction.len() as i64;
    let zeros = shift + (digits.len() - significant.len()) as i64;
    if significant.is_empty() {
        return Ok(0);
    } else if zeros < 0 {
        return Err(not_whole());
    } else if shift > 0 && significant.len() > 2 {
        return Err(format!(
            "{shown} looks rounded; format the cell to show all its digits"
        ));
    }
    let sign = if mantissa.starts_with('-') { "-" } else { "" };
    let number = format!("{sign}{significant}{}", "0".repeat(zeros.min(20) as usize)).parse();
    number.map_err(|_| format!("{shown} is not a whole number that fits in 64 bits"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_number_is_read_exactly_in_any_notation() {
        let read = [
            ("-3", -3),
            ("−3", -3),
            ("3.0", 3),
            ("3,00", 3),
            ("3.", 3),
            ("1E+00", 1),
            ("1e+05", 100_000),
        ];
        let numpy = [
            ("1.200000000000000000e+01", 12),
            ("-0.000e+00", 0),
            ("9.007199254740993000e+15", 9_007_199_254_740_993),
        ];
        for (cell, number) in read.into_iter().chain(numpy) {
            assert_eq!(whole_number(cell), Ok(number), "{cell}");
        }
        for cell in [
            "2.5",
            "1.25e+01",
            "1e-1",
            "1,500",
            "1.000",
            "1.23457E+11",
            "1e30",
            "3o",
            "e",
            "1 2",
            "--1",
            "",
        ] {
            assert!(whole_number(cell).is_err(), "{cell}");
        }
    }
}
