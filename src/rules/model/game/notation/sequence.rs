//! Splits a sequence of moves, as people write one, into its words.
//!
//! Move numbers, comments, marks and brackets go. Whatever is not understood stays a word, so that
//! playing it reports it. Text that can be a move as it stands is never taken apart.

use std::cell::RefCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Call;
use super::names::Syllables;
use super::record::starts_with_tag;
use super::squares::path;
use crate::rules::lang::Literal;
use crate::rules::model::game::{Argument, Game};
use crate::rules::model::graph::Bounds;
use crate::rules::model::{Kind, Square};

const DEEPEST_BRACKETS: usize = 8;
const DRAW: &str = "1/2-1/2";
const RESULTS: [&str; 5] = ["1-0", "0-1", DRAW, "½-½", "*"];
const MOST_WORDS_REMEMBERED: usize = 10_000;

/// Whether typed text is nested as a binder's value is, with numbers where that has them.
fn has_shape(argument: &Argument, typed: &Literal) -> bool {
    match (argument, typed) {
        (Argument::Group(parts), Literal::List(typed)) => {
            parts.len() == typed.len()
                && parts
                    .iter()
                    .zip(typed)
                    .all(|(part, typed)| has_shape(part, typed))
        }
        (Argument::Scalar(kind, _), Literal::Integer(_)) => *kind == Kind::Integer,
        (Argument::Scalar(kind, _), Literal::Word(_)) => *kind != Kind::Integer,
        _ => false,
    }
}

/// What the moves of a game can look like, in any position.
pub struct Spelling<'a> {
    game: &'a Game,
    /// By family and binder: its kind and its values, unless it is a tuple.
    binders: Vec<Vec<Option<(Kind, Bounds)>>>,
    /// The different values of binders that are tuples.
    tuples: Vec<&'a Argument>,
    /// Whether every move is one digit.
    has_digits: bool,
    /// How many columns can be named by letter.
    columns: u64,
    has_squares: bool,
    syllables: Syllables,
    /// Whether round brackets hold moves, and so never a side line or a remark.
    has_terms: bool,
    /// Whether each word that has come up is a move. A list has the same few again and again.
    words: RefCell<FxHashMap<String, bool>>,
}

/// What a `;` is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Semicolon {
    Separator,
    /// The start of a comment, as in PGN.
    Comment,
    /// A separator if it ends a move, and else as `Either`.
    SeparatorIfJoined,
    /// A separator before a move number. Elsewhere it starts a comment, which must not look like moves.
    Either,
}

impl<'a> Spelling<'a> {
    pub fn new(game: &'a Game) -> Self {
        let mut binders: Vec<Vec<Option<(Kind, Bounds)>>> = game
            .families
            .iter()
            .map(|family| vec![None; family.binders.len()])
            .collect();
        for action in game.all_actions() {
            for (known, argument) in binders[action.family].iter_mut().zip(&action.arguments) {
                if let &Argument::Scalar(kind, term) = argument {
                    let bounds = known
                        .map(|(_, bounds)| bounds)
                        .into_iter()
                        .chain([game.graph.bounds(term)]);
                    let kind = known.map_or(
                        kind,
                        |(known, _)| if known == Kind::None { kind } else { known },
                    );
                    *known = Some((kind, Bounds::hull(bounds)));
                }
            }
        }
        let is_digit = |arguments: &[Argument]| {
            matches!(*arguments, [Argument::Scalar(Kind::Integer, term)]
                if game.graph.bounds(term).low >= 0 && game.graph.bounds(term).high <= 9)
        };
        let arguments = game.all_actions().flat_map(|action| &action.arguments);
        let tuples = arguments.filter(|argument| matches!(argument, Argument::Group(_)));
        let syllables = Syllables::new(game);
        Self {
            game,
            tuples: tuples.collect::<FxHashSet<_>>().into_iter().collect(),
            has_digits: game.actions().all(|action| is_digit(&action.arguments)),
            columns: (0..game.families.len())
                .filter_map(|family| game.columns_of(family))
                .max()
                .unwrap_or(0),
            has_squares: game.has_squares(),
            has_terms: syllables.has_terms(),
            syllables,
            binders,
            words: RefCell::default(),
        }
    }

    /// A run of squares stays one word, as only play can tell its moves.
    pub fn split(&self, text: &str) -> Vec<String> {
        let semicolon = match () {
            () if text
                .split_whitespace()
                .next()
                .and_then(move_number)
                .is_some() =>
            {
                Semicolon::Either
            }
            () if text.trim().contains('\n') => Semicolon::SeparatorIfJoined,
            () => Semicolon::Separator,
        };
        self.split_with(text, semicolon)
    }

    /// The moves that follow the tags of a game record.
    pub(super) fn split_movetext(&self, text: &str) -> Vec<String> {
        self.split_with(text, Semicolon::Comment)
    }

    fn split_with(&self, text: &str, semicolon: Semicolon) -> Vec<String> {
        let text = text
            .replace(['\u{a0}', '\u{202f}'], " ")
            .replace(['−', '–', '—'], "-")
            .replace(['“', '”'], "\"")
            .replace(['‘', '’'], "'")
            .replace('…', "...")
            .replace('×', "x")
            .replace('→', "-")
            .replace("->", "-")
            .replace(" - ", "-");
        let mut words = Vec::new();
        self.add_sequence(&text, semicolon, 0, &mut words);
        words
    }

    /// How many moves the text holds, if all of it can be moves.
    pub fn count(&self, text: &str) -> Option<usize> {
        self.count_words(&self.split(text))
    }

    /// Whether text that is not moves would be, if each number in it were one higher.
    pub fn counts_from_zero(&self, text: &str) -> bool {
        self.count(text).is_none() && self.may_count_from_zero(text)
    }

    /// Whether the text would be moves if each number in it were one higher.
    pub fn may_count_from_zero(&self, text: &str) -> bool {
        let mut rest = without_result(text).unwrap_or(text);
        let mut raised = String::new();
        while let Some(start) = rest.find(|letter: char| letter.is_ascii_digit()) {
            let digits = rest[start..].bytes().take_while(u8::is_ascii_digit).count();
            let end = start + if self.has_digits { 1 } else { digits };
            let Ok(number) = rest[start..end].parse::<u32>() else {
                return false;
            };
            raised += &format!("{}{}", &rest[..start], u64::from(number) + 1);
            rest = &rest[end..];
        }
        self.count(&(raised + rest)).is_some()
    }

    pub(super) fn count_words(&self, words: &[String]) -> Option<usize> {
        let moves = |word: &String| match path(word) {
            _ if self.syllables.may_spell(word) => Some(1),
            // Without play there is no telling how many moves a run of squares is. Two may be one.
            Some(squares) if self.has_squares => {
                let has_row =
                    |square: &Square| square.number > 0 || self.game.square_names().has_row_zero();
                squares
                    .iter()
                    .all(has_row)
                    .then(|| squares.len().div_ceil(2))
            }
            _ => self.is_move(word).then_some(1),
        };
        words.iter().map(moves).sum()
    }

    /// Whether `word` is moves of one character each, run together, such as `4453` or `ddc`.
    pub fn is_run(&self, word: &str) -> bool {
        let is_column = |letter: u8| {
            let column = self
                .game
                .header
                .vocabulary
                .letters
                .column(u64::from(letter.to_ascii_lowercase().wrapping_sub(b'a')));
            letter.is_ascii_alphabetic() && column.is_some_and(|column| column < self.columns)
        };
        let is_digits = self.has_digits && word.bytes().all(|byte| byte.is_ascii_digit());
        word.len() > 1 && (is_digits || (word.bytes().all(is_column) && !self.is_move(word)))
    }

    /// Whether `word` names one move by its form or its binders, legal or not.
    fn is_move(&self, word: &str) -> bool {
        if let Some(&is_move) = self.words.borrow().get(word) {
            return is_move;
        }
        let is_move = self.has_form_of_move(word);
        let mut words = self.words.borrow_mut();
        if words.len() < MOST_WORDS_REMEMBERED && word.len() < 100 {
            words.insert(word.to_owned(), is_move);
        }
        is_move
    }

    fn has_form_of_move(&self, word: &str) -> bool {
        let vocabulary = &self.game.header.vocabulary;
        let fits = |(binder, typed): (&Option<(Kind, Bounds)>, &Literal)| match (binder, typed) {
            (Some((Kind::Integer, bounds)), Literal::Integer(value)) => bounds.contains(*value),
            (Some((Kind::Integer, _)), _) => false,
            (Some((kind, bounds)), Literal::Word(typed)) => (bounds.low..=bounds.high)
                .filter_map(|value| vocabulary.word(*kind, value))
                .any(|name| name.to_lowercase() == typed.to_lowercase()),
            (None, Literal::List(_)) => self.tuples.iter().any(|tuple| has_shape(tuple, typed)),
            _ => false,
        };
        let may_be = |call: &Call| {
            self.binders[call.family]
                .iter()
                .zip(&call.arguments)
                .all(fits)
        };
        (word.starts_with(|first: char| first.is_alphabetic() || first == '_')
            && Call::parse(self.game, word).is_ok())
            || self.syllables.may_spell(word)
            || self.syllables.is_term(word)
            || self.game.short_forms(word).iter().any(may_be)
    }

    /// The words at the outermost level of `text`, with what is in brackets or quotes kept whole.
    fn outer_words(&self, text: &str, semicolon: Semicolon) -> Vec<String> {
        let has_one_binder = self.binders.iter().all(|binders| binders.len() <= 1);
        let mut words = Vec::new();
        let mut word = String::new();
        let mut rest = text;
        while let Some(next) = rest.chars().next() {
            let line = || &rest[..rest.find('\n').unwrap_or(rest.len())];
            let is_joined =
                || text[..text.len() - rest.len()].ends_with(|last: char| !last.is_whitespace());
            let is_comment = match (next, semicolon) {
                (';', Semicolon::Separator) => false,
                (';', Semicolon::SeparatorIfJoined) if is_joined() => false,
                (';', Semicolon::Comment) => true,
                (';', _) => {
                    let remark = line()[1..].trim();
                    let is_separator = move_number(remark).is_some() && is_joined();
                    let moves =
                        (!is_separator).then(|| self.split_with(remark, Semicolon::Separator));
                    if moves.is_some_and(|moves| {
                        moves
                            .first()
                            .is_some_and(|first| self.count(first).is_some())
                    }) {
                        // It stays a word, so that playing it reports the doubt.
                        words.extend([std::mem::take(&mut word), line().to_owned()]);
                    }
                    !is_separator
                }
                _ => {
                    word.is_empty()
                        && (next == '#' || rest.starts_with("//"))
                        && !is_sheet_error(rest)
                }
            };
            let length = match next {
                _ if is_comment => line().len(),
                '(' | '[' | '{' | '"' | '\'' => enclosed(rest).unwrap_or(1),
                _ => next.len_utf8(),
            };
            let piece;
            (piece, rest) = rest.split_at(length);
            let is_whole = || {
                word.ends_with([')', ']', '}', '"', '\'', '?', '!']) || self.ends_with_name(&word)
            };
            let is_inside_move = word.ends_with(',') || rest.starts_with(',');
            let ends_word = match next {
                ';' => true,
                ',' => has_one_binder || word.is_empty() || is_whole(),
                _ => is_comment || (next.is_whitespace() && !is_inside_move),
            };
            if ends_word
                || (next == '{' && length > 1)
                || (next == '(' && self.syllables.is_term(&word))
            {
                words.push(std::mem::take(&mut word));
            }
            if next == '{' && length > 1 {
                words.push(piece.to_owned());
            } else if !ends_word && !next.is_whitespace() {
                word.push_str(piece);
            }
        }
        words.push(word);
        words.retain(|word| !word.is_empty());
        words
    }

    /// Whether a word, after any move number, is squares or a move that has no binders.
    fn ends_with_name(&self, word: &str) -> bool {
        let word = move_number(word).map_or(word, |(_, rest)| rest);
        word.len() < 100
            && (path(word).is_some()
                || self.syllables.may_spell(word)
                || self.game.families.iter().any(|family| {
                    family.binders.is_empty() && family.name.eq_ignore_ascii_case(word)
                }))
    }

    fn add_sequence(
        &self,
        text: &str,
        semicolon: Semicolon,
        depth: usize,
        words: &mut Vec<String>,
    ) {
        let mut outer = self.outer_words(text, semicolon);
        let is_alone = outer.len() == 1;
        outer.retain(|word| !self.is_comment(word, is_alone));
        let is_numbered = is_numbered(&outer);
        let mut doubtful_result = None;
        if let [earlier @ .., last] = &outer[..]
            && (!earlier.is_empty() || semicolon == Semicolon::Comment)
            && (RESULTS.contains(&last.as_str()) || last == "...")
        {
            if is_numbered || last == DRAW || self.count(last).is_none() {
                outer.pop();
            } else if !earlier.iter().any(|word| word.contains('-')) {
                doubtful_result = outer.pop();
            }
        }
        let is_round =
            |word: &String| !self.has_terms && word.starts_with('(') && inside(word).is_some();
        let has_main_line = outer.iter().any(|word| {
            !is_round(word) && move_number(word).is_none_or(|(_, rest)| !rest.is_empty())
        });
        for (place, word) in outer.iter().enumerate() {
            let follows_number = place > 0
                && move_number(&outer[place - 1]).is_some_and(|(_, rest)| rest.is_empty());
            match move_number(word).filter(|_| is_numbered && !self.syllables.has(word)) {
                Some((_, "")) => {}
                Some((_, rest)) => self.add_word(rest, depth, words),
                None if word == "..." && follows_number => {}
                // In a numbered record this is a side line. Elsewhere it may be one.
                None if has_main_line
                    && is_round(word)
                    && self.as_tuple(word).is_none()
                    && !self.is_move(word) =>
                {
                    if !is_numbered || follows_number {
                        words.push(word.clone());
                    }
                }
                None => self.add_word(word, depth, words),
            }
        }
        words.extend(doubtful_result);
    }

    fn is_comment(&self, word: &str, is_alone: bool) -> bool {
        let inner = inside(word).unwrap_or_default().trim();
        let is_prose = || !self.is_move(word) && self.count(inner).is_none();
        match word.chars().next() {
            Some('{') => inside(word).is_some() && !(is_alone && self.count(inner).is_some()),
            Some('$') => word.len() > 1 && word[1..].bytes().all(|byte| byte.is_ascii_digit()),
            // A side line, or words that cannot be a slip in a move.
            Some('(')
                if !self.has_terms
                    && !is_alone
                    && !inner.is_empty()
                    && !inner.contains(['(', '[', '{']) =>
            {
                let takes_words = self
                    .binders
                    .iter()
                    .flatten()
                    .flatten()
                    .any(|(kind, _)| *kind != Kind::Integer);
                let is_words = !inner.contains(|letter: char| letter.is_ascii_digit())
                    && (!takes_words || inner.contains(' '));
                move_number(inner).is_some() || (is_words && is_prose())
            }
            _ => word.chars().all(|mark| "!?".contains(mark)),
        }
    }

    fn add_word(&self, word: &str, depth: usize, words: &mut Vec<String>) {
        let bare = Some(word.trim_end_matches(['!', '?', '+', '#'])).filter(|bare| {
            !bare.is_empty() && !is_sheet_error(word) && !self.syllables.may_spell(word)
        });
        let word = bare.unwrap_or(word);
        if word.starts_with(';') || starts_with_tag(word) {
            words.push(word.to_owned());
        } else if word.starts_with('[') && inside(word).is_some_and(|inner| inner.trim().is_empty())
        {
            // An empty list is no move, though it has the shape of one with no binders.
        } else if self.is_run(word) {
            words.extend(word.chars().map(String::from));
        } else if self.is_move(word) || path(word).is_some() || depth == DEEPEST_BRACKETS {
            words.push(word.to_owned());
        } else if let Some(tuple) = self.as_tuple(word) {
            words.push(tuple);
        } else if self.has_terms
            && word.starts_with('(')
            && items(word)
                .is_some_and(|inner| inner.trim().contains(' ') && !inner.contains(['(', ',']))
        {
            // It is a term with a slip in its name, and no list of moves.
            words.push(word.to_owned());
        } else if let Some(inner) = items(word) {
            self.add_sequence(inner, Semicolon::Separator, depth + 1, words);
        } else {
            self.add_dashed(word, depth, words);
        }
    }

    /// The one move whose binders a list holds, if it does.
    fn as_tuple(&self, word: &str) -> Option<String> {
        let inner = items(word).filter(|inner| !self.is_run(inner))?;
        Some(format!("({inner})")).filter(|tuple| self.is_move(tuple))
    }

    /// Dashes may stand between moves, or between the binders of one.
    fn add_dashed(&self, word: &str, depth: usize, words: &mut Vec<String>) {
        let parts: Vec<&str> = word.split(['-', '/', '>']).collect();
        let mut split = Vec::new();
        if parts.len() > 1 && word != DRAW && parts.iter().all(|part| !part.is_empty()) {
            for part in parts.iter() {
                self.add_word(part, depth + 1, &mut split);
            }
        }
        let is_number = |part: &String| part.bytes().all(|byte| byte.is_ascii_digit());
        if !split.is_empty() && self.count_words(&split).is_some() {
            words.extend(split);
        } else if !split.is_empty() && self.is_move(&parts.join(",")) {
            words.push(parts.join(","));
        } else if !split.is_empty() && self.has_digits && split.iter().all(is_number) {
            // One of them is wrong, and playing them says which.
            words.extend(split);
        } else {
            words.push(word.to_owned());
        }
    }
}

/// Whether text starts as `#N/A`, `#DIV/0!` and `Err:502` do, and so is no comment or header.
pub fn is_sheet_error(text: &str) -> bool {
    let word = text
        .split([',', ';', '|', '\t', ' ', '\n', '"'])
        .next()
        .unwrap_or_default();
    let is_shouted = word.len() > 3 && word.starts_with('#') && !word.contains(char::is_lowercase);
    let is_known = ["#N/A", "#NV", "#N/D", "#N/B"].contains(&word)
        || word
            .strip_prefix("Err:")
            .is_some_and(|code| code.parse::<u16>().is_ok());
    is_known || (is_shouted && word.ends_with(['!', '?']))
}

/// The length of the text in brackets or quotes that `text` starts with, if they close.
fn enclosed(text: &str) -> Option<usize> {
    let opener = text.chars().next()?;
    let closer = [('(', ')'), ('[', ']'), ('{', '}'), ('"', '"'), ('\'', '\'')]
        .iter()
        .find(|pair| pair.0 == opener)?
        .1;
    let mut depth = 1;
    let mut is_in_comment = false;
    // No game record is anywhere near this long between two brackets.
    for (at, letter) in text.char_indices().skip(1).take(1 << 20) {
        // A comment in a side line may hold any bracket.
        if opener == '(' && (is_in_comment || letter == '{') {
            is_in_comment = letter != '}';
            continue;
        }
        depth += i32::from(letter == opener && !['"', '\'', '{'].contains(&opener))
            - i32::from(letter == closer);
        if depth == 0 {
            return Some(at + 1);
        }
    }
    None
}

/// The text before a game's result, if it ends with one.
pub fn without_result(text: &str) -> Option<&str> {
    let before = RESULTS
        .iter()
        .find_map(|result| text.trim_end().strip_suffix(result))?;
    (before.is_empty() || before.ends_with(char::is_whitespace)).then_some(before)
}

/// What is between the brackets or quotes that make up all of `word`.
fn inside(word: &str) -> Option<&str> {
    (enclosed(word)? == word.len()).then(|| &word[1..word.len() - 1])
}

/// What a list holds. R writes one as `c(4, 4, 3)`.
fn items(word: &str) -> Option<&str> {
    inside(word).or_else(|| inside(word.strip_prefix('c')?).filter(|_| word.ends_with(')')))
}

/// The number of `12.`, `12...`, `12)` or `12:`, and what follows it.
pub fn move_number(word: &str) -> Option<(u32, &str)> {
    let (digits, rest) = word.split_at(word.find(|letter: char| !letter.is_ascii_digit())?);
    let rest = rest.strip_prefix([')', ':']).or_else(|| {
        rest.strip_prefix('.')
            .map(|rest| rest.trim_start_matches('.'))
    })?;
    Some((digits.parse().ok().filter(|_| digits.len() <= 5)?, rest))
}

/// Whether the words that look like move numbers are that. They must rise, and each must have a
/// move, since `4.4.3` and `4 4 3.` would otherwise lose moves in silence.
fn is_numbered(words: &[String]) -> bool {
    let numbers: Vec<(usize, u32, &str)> = (0..)
        .zip(words)
        .filter_map(|(place, word)| move_number(word).map(|(number, rest)| (place, number, rest)))
        .collect();
    let has_move = |&(place, _, rest): &(usize, u32, &str)| match rest {
        "" => words
            .get(place + 1)
            .is_some_and(|next| move_number(next).is_none()),
        _ => move_number(rest).is_none(),
    };
    let rises = numbers.windows(2).all(|pair| {
        pair[0].1 < pair[1].1 || (pair[0].1 == pair[1].1 && words[pair[1].0].contains(".."))
    });
    // `2.5` is a fraction, and `1.122` may have a thousands separator.
    let is_fraction = matches!(numbers[..], [(_, number, rest)]
        if rest.starts_with(|first: char| first.is_ascii_digit())
            && (number != 1 || (rest.len() == 3 && rest.parse::<u16>().is_ok())));
    numbers.first().is_some_and(|first| first.0 == 0)
        && numbers.iter().all(has_move)
        && rises
        && !is_fraction
}
