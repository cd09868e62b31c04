//! Other programs' formats that people hand over, and that Skolem does not read. Each is refused by its name.

use std::path::Path;

use crate::base::error::{Error, Result};

struct Format {
    name: &'static str,
    /// It is enough where the text has no mark of its own.
    extension: Option<&'static str>,
    is_its_text: fn(&str) -> bool,
    advice: &'static str,
}

const AS_MOVES: &str = "write the moves one after another, as in `b2 a1`, or as PGN";
const AS_TABLE: &str = "save it as CSV, or a list of numbers as in [[1,2],[3,4]]";
const AS_RULES: &str =
    "`skolem export` writes that for other solvers, and a problem is a .qcsp file";

const FORMATS: [Format; 9] = [
    Format {
        name: "SGF",
        extension: Some("sgf"),
        is_its_text: is_sgf,
        advice: AS_MOVES,
    },
    Format {
        name: "PDN",
        extension: Some("pdn"),
        is_its_text: is_pdn,
        advice: AS_MOVES,
    },
    Format {
        name: "EPD",
        extension: None,
        is_its_text: is_epd,
        advice: "keep the first four fields of each line",
    },
    Format {
        name: "Othello's OBF",
        extension: Some("obf"),
        is_its_text: |_| false,
        advice: "write each position as Skolem prints it",
    },
    Format {
        name: "MiniZinc data (.dzn)",
        extension: Some("dzn"),
        is_its_text: is_dzn,
        advice: AS_TABLE,
    },
    Format {
        name: "JSON",
        extension: None,
        is_its_text: is_json_object,
        advice: AS_TABLE,
    },
    Format {
        name: "XML or HTML",
        extension: None,
        is_its_text: is_markup,
        advice: AS_TABLE,
    },
    Format {
        name: "a QDIMACS or DIMACS formula",
        extension: None,
        is_its_text: is_dimacs,
        advice: AS_RULES,
    },
    Format {
        name: "a QCIR formula",
        extension: None,
        is_its_text: |text| text.starts_with("#QCIR"),
        advice: AS_RULES,
    },
];

/// Fails if a text is in one of these formats. `file` is its file's name, if it has one.
pub fn refuse_foreign(text: &str, file: Option<&str>) -> Result<()> {
    let text = text.trim();
    let extension = file.and_then(|name| Path::new(name).extension());
    let is_named = |format: &Format| {
        format
            .extension
            .zip(extension)
            .is_some_and(|(own, found)| found.eq_ignore_ascii_case(own))
    };
    match FORMATS
        .iter()
        .find(|format| is_named(format) || (format.is_its_text)(text))
    {
        Some(format) => Err(refusal(format.name).with_help(format.advice.to_owned())),
        None => Ok(()),
    }
}

pub fn refusal(name: &str) -> Error {
    Error::new(format!("this is {name}, which Skolem does not read"))
}

fn is_sgf(text: &str) -> bool {
    let node = text
        .strip_prefix('(')
        .and_then(|rest| rest.trim_start().strip_prefix(';'));
    let property = node
        .and_then(|node| node.trim_start().split_once('['))
        .map(|(name, _)| name);
    property.is_some_and(|name| {
        (1..=2).contains(&name.len()) && name.bytes().all(|byte| byte.is_ascii_uppercase())
    })
}

fn is_pdn(text: &str) -> bool {
    let is_position = |text: &str| matches!(text.as_bytes(), [b'B' | b'W', b':', b'B' | b'W', ..]);
    let is_its_tag = |line: &str| {
        line.starts_with("[GameType \"") || line.strip_prefix("[FEN \"").is_some_and(is_position)
    };
    is_position(text) || (text.starts_with('[') && text.lines().any(is_its_tag))
}

/// Four fields of FEN, and then an operation.
fn is_epd(text: &str) -> bool {
    const OPERATIONS: [&str; 9] = ["bm", "am", "id", "dm", "pv", "ce", "acd", "c0", "hmvc"];
    text.lines().any(|line| {
        let mut words = line.split_whitespace();
        words
            .next()
            .is_some_and(|board| board.matches('/').count() == 7)
            && words.nth(3).is_some_and(|word| OPERATIONS.contains(&word))
            && line.contains(';')
    })
}

fn is_dzn(text: &str) -> bool {
    let is_identifier = |name: &str| {
        name.starts_with(|letter: char| letter.is_alphabetic() || letter == '_')
            && name
                .chars()
                .all(|letter| letter.is_alphanumeric() || letter == '_')
    };
    let assigns_array = |line: &str| {
        line.split_once('=').is_some_and(|(name, value)| {
            is_identifier(name.trim())
                && ["[", "array"]
                    .iter()
                    .any(|start| value.trim_start().starts_with(start))
        })
    };
    text.ends_with(';') && text.lines().any(assigns_array)
}

fn is_json_object(text: &str) -> bool {
    let inside = text
        .trim_start_matches(|letter: char| letter == '[' || letter.is_whitespace())
        .strip_prefix('{');
    let after_key = inside.and_then(|rest| rest.trim_start().strip_prefix('"')?.split_once('"'));
    after_key.is_some_and(|(_, rest)| rest.trim_start().starts_with(':'))
}

fn is_markup(text: &str) -> bool {
    let starts = |start: &&str| {
        text.get(..start.len())
            .is_some_and(|own| own.eq_ignore_ascii_case(start))
    };
    ["<?xml", "<!doctype", "<html", "<table"].iter().any(starts)
}

fn is_dimacs(text: &str) -> bool {
    let is_comment = |line: &&str| *line == "c" || line.starts_with("c ");
    text.lines()
        .find(|line| !is_comment(line))
        .is_some_and(|line| line.starts_with("p cnf "))
}
