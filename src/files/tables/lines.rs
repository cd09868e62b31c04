//! Tells the moves from the note on a line that has only spaces between them.
//!
//! Once any line starts with moves run together, as in Pons's `4453 -2`, the first word of a line
//! is its moves and the rest is a note. A line that is plainly all moves is still read whole.

use super::Entries;
use crate::model::game::{Spelling, move_number};

pub struct Lines<'a> {
    entries: &'a Entries<'a>,
    spelling: &'a Spelling<'a>,
    pub has_notes: bool,
    /// Whether every note is one whole number.
    has_scores: bool,
    /// Whether some such number cannot be moves, which shows that none of them is.
    has_plain_scores: bool,
}

pub struct Parts<'t> {
    pub moves: &'t str,
    pub note: &'t str,
    /// Whether the note could be more moves.
    pub is_cut: bool,
}

/// The first word that is not a move number, and what follows it.
fn first_word(line: &str) -> (&str, &str) {
    let split = |text| {
        str::split_once(text, char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim()))
    };
    match split(line) {
        (number, rest)
            if move_number(number).is_some_and(|(_, glued)| glued.is_empty()) && !rest.is_empty() =>
        {
            split(rest)
        }
        parts => parts,
    }
}

impl<'a> Lines<'a> {
    pub fn new<'t>(entries: &'a Entries<'a>, lines: impl Iterator<Item = &'t str> + Clone) -> Self {
        let spelling = &entries.spelling;
        let is_run = |word: &str| spelling.is_run(word.trim_matches('"'));
        let parts = lines.filter(|line| !entries.has_position(line.trim_start_matches('"'))).map(first_word);
        let mut notes = parts.clone().map(|(_, note)| note).filter(|note| !note.is_empty());
        let has_scores = parts.clone().any(|(word, note)| is_run(word) && !note.is_empty())
            && notes.clone().all(|note| note.parse::<i64>().is_ok());
        Self {
            entries,
            spelling,
            has_notes: parts.clone().any(|(word, _)| is_run(word)),
            has_plain_scores: has_scores && notes.any(|note| spelling.count(note).is_none()),
            has_scores,
        }
    }

    pub fn split<'t>(&self, line: &'t str) -> Parts<'t> {
        let whole = Parts { moves: line, note: "", is_cut: false };
        let (word, note) = first_word(line);
        if !self.has_notes || note.is_empty() || self.entries.has_position(line.trim_start_matches('"')) {
            return whole;
        }
        let word = word.strip_prefix('"').and_then(|word| word.strip_suffix('"')).unwrap_or(word);
        let goes_on = |text: &str| self.spelling.count(text).is_some_and(|moves| moves > 0);
        let words: Vec<&str> = note.split_whitespace().collect();
        let is_all_moves = self.spelling.count(line).is_some();
        let is_whole = if self.has_scores {
            false
        } else if self.spelling.is_run(word) {
            let is_grouped =
                words.len() > 1 && words[..words.len() - 1].iter().all(|group| group.len() == word.len());
            is_all_moves && (is_grouped || words.iter().any(|word| move_number(word).is_some()))
        } else {
            // A slip further on must be an error, and not the start of a note.
            goes_on(words[0]) || word.ends_with(',') || (is_all_moves && goes_on(note))
        };
        if is_whole {
            whole
        } else {
            Parts { moves: word, note, is_cut: goes_on(words[0]) && !self.has_plain_scores }
        }
    }
}
