//! Small helpers for text that people read.

use std::fmt::Display;

use textwrap::core::Word;
use textwrap::wrap_algorithms::wrap_first_fit;
use unicode_width::UnicodeWidthStr;

fn steers(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Writes whatever could steer a terminal as JSON would escape it. Lines and tabs stay.
pub fn defused(text: &str) -> std::borrow::Cow<'_, str> {
    let is_escaped = |c: char| steers(c) && c != '\n' && c != '\t';
    if !text.contains(is_escaped) {
        return text.into();
    }
    text.chars()
        .map(|c| {
            if is_escaped(c) {
                format!("\\u{:04x}", u32::from(c))
            } else {
                c.into()
            }
        })
        .collect()
}

/// Replaces whatever could steer a terminal, so that text from a file stays text.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| match c {
            '\t' | '\n' | '\r' => ' ',
            c if steers(c) => '\u{fffd}',
            c => c,
        })
        .collect()
}

/// The nearest ASCII character. Shapes that stand for different things stay different.
pub fn ascii(character: char) -> char {
    match character {
        _ if character.is_ascii() => character,
        '●' => '@',
        '○' => 'O',
        '▲' | '△' | '↑' => '^',
        '▼' | '▽' | '↓' => 'v',
        '♔'..='♟' => char::from(b"KQRBNPkqrbnp"[character as usize - '♔' as usize]),
        '←' | '‹' => '<',
        '→' | '›' => '>',
        '·' | '\u{2801}'..='\u{28ff}' => '.',
        '•' | '✂' => '*',
        '…' => '~',
        '×' | '✗' => 'x',
        '─' => '-',
        '━' | '═' => '=',
        '│' | '┃' => '|',
        '╴' | '╶' => '-',
        '✓' | '\u{2500}'..='\u{257f}' => '+',
        '░' => ':',
        '\u{2580}'..='\u{25ff}' => '#',
        '\u{2800}' => ' ',
        _ => '?',
    }
}

/// The candidate that `word` is most likely a misspelling of.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let length = word.chars().count();
    if length > 100 {
        return None;
    }
    let allowed = if length < 3 { 0 } else { length.div_ceil(3) };
    candidates
        .into_iter()
        .filter(|candidate| candidate.len() < 400)
        .map(|candidate| {
            (
                strsim::osa_distance(&word, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// A "did you mean" hint, if any candidate is close.
pub fn did_you_mean<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    closest(word, candidates).map(|candidate| format!("did you mean `{candidate}`?"))
}

/// A "did you mean" hint, or else the list of what there is.
pub fn suggest_or_list(word: &str, candidates: &[&str], what: &str) -> String {
    did_you_mean(word, candidates.iter().copied()).unwrap_or_else(|| match candidates {
        [] => format!("there are no {what}"),
        _ => format!("the {what} are {}", join(candidates.iter().take(30), ", ")),
    })
}

/// The exact match, or else the only one that differs by case alone.
pub fn find_name<'a>(word: &str, names: impl Iterator<Item = &'a str> + Clone) -> Option<usize> {
    names.clone().position(|name| name == word).or_else(|| {
        let word = word.to_lowercase();
        let mut matches = names
            .enumerate()
            .filter(|(_, name)| name.to_lowercase() == word);
        let (index, _) = matches.next()?;
        matches.next().is_none().then_some(index)
    })
}

pub fn join(items: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(separator)
}

/// `word` as a shell needs it to be written.
pub fn shell_word(word: &str) -> String {
    let is_plain = word
        .chars()
        .all(|letter| letter.is_alphanumeric() || "-_=./".contains(letter));
    if is_plain {
        word.to_owned()
    } else {
        shell_words::quote(word).into_owned()
    }
}

/// Lines of at most `width` columns, broken between words.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    wrap_words(text.split_whitespace(), width)
}

/// The same for words that may hold spaces.
pub fn wrap_words<'a>(words: impl Iterator<Item = &'a str>, width: usize) -> Vec<String> {
    let spaced = |word| {
        let mut word = Word::from(word);
        word.whitespace = " ";
        word
    };
    let words = Vec::from_iter(words.map(spaced));
    let lines = wrap_first_fit(&words, &[width as f64])
        .into_iter()
        .filter(|line| !line.is_empty());
    lines
        .map(|line| join(line.iter().map(|word| word.word), " "))
        .collect()
}

/// `1234567` as `1,234,567`.
pub fn grouped(number: impl Display) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 move`, `2 moves`.
pub fn counted(number: impl Display, noun: &str) -> String {
    let number = grouped(number);
    match noun.strip_suffix('y') {
        _ if number == "1" => format!("1 {noun}"),
        _ if noun == "index" => format!("{number} indices"),
        Some(stem) => format!("{number} {stem}ies"),
        None => format!("{number} {noun}s"),
    }
}

/// A number in at most five characters, such as `12.3M`.
pub fn compact(number: f64) -> String {
    if number < 9_999.5 {
        return format!("{number:.0}");
    }
    let mut scaled = number;
    for unit in ["k", "M", "G", "T", "P"] {
        scaled /= 1000.0;
        if scaled < 999.5 {
            return format!("{}{unit}", three_digits(scaled));
        }
    }
    format!("{number:.0e}")
}

pub fn bytes(count: u64) -> String {
    let mut scaled = count as f64;
    for unit in ["B", "KB", "MB", "GB"] {
        if scaled < 999.5 {
            return if unit == "B" {
                format!("{count} B")
            } else {
                format!("{} {unit}", three_digits(scaled))
            };
        }
        scaled /= 1024.0;
    }
    format!("{} TB", three_digits(scaled))
}

pub fn duration(seconds: f64) -> String {
    if seconds < 0.9995 {
        format!("{} ms", three_digits(seconds * 1000.0))
    } else if seconds < 120.0 {
        format!("{} s", three_digits(seconds))
    } else {
        format!("{} min {:02} s", seconds as u64 / 60, seconds as u64 % 60)
    }
}

fn three_digits(number: f64) -> String {
    let decimals = usize::from(number < 99.95) + usize::from(number < 9.995);
    format!("{number:.decimals$}")
}

/// Rows of cells with their columns lined up. Columns from `first_number` on are set to the right.
pub fn columns(rows: &[Vec<String>], first_number: usize) -> String {
    let count = rows.iter().map(Vec::len).max().unwrap_or(0);
    let widths: Vec<usize> = (0..count)
        .map(|column| {
            rows.iter()
                .filter_map(|row| Some(row.get(column)?.width()))
                .max()
                .unwrap_or(0)
        })
        .collect();
    let line = |row: &Vec<String>| {
        let cells = row
            .iter()
            .zip(&widths)
            .enumerate()
            .map(|(column, (cell, width))| {
                let padding = " ".repeat(width - cell.width());
                if column >= first_number {
                    padding + cell
                } else {
                    format!("{cell}{padding}")
                }
            });
        join(cells, "  ").trim_end().to_owned()
    };
    join(rows.iter().map(line), "\n")
}

/// A DOT string whose lines are set to the left.
pub fn dot_label(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
            .replace('\n', "\\l")
    )
}

/// A bar that fills this share of `width` characters. Anything above nothing shows.
pub fn bar(share: f64, width: usize) -> String {
    "▇".repeat((share.clamp(0.0, 1.0) * width as f64).ceil() as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well() {
        assert_eq!(grouped(1_234_567), "1,234,567");
        assert_eq!(counted(1, "entry"), "1 entry");
        assert_eq!(counted(1200, "ply"), "1,200 plies");
        assert_eq!(compact(12_345_678.0), "12.3M");
        assert_eq!(bytes(1536), "1.50 KB");
        assert_eq!(duration(125.0), "2 min 05 s");
    }

    #[test]
    fn only_a_near_name_is_suggested() {
        assert_eq!(closest("colums", ["rows", "columns"]), Some("columns"));
        assert_eq!(closest("zebra", ["rows", "columns"]), None);
    }

    #[test]
    fn escape_sequences_are_defused() {
        assert_eq!(printable("a\u{1b}[2J\tb"), "a\u{fffd}[2J b");
    }
}
