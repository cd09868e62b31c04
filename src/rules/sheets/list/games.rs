//! A list that is game records, each of which may take several lines.

use super::Listed;
use crate::base::error::Result;
use crate::base::formats::refusal;
use crate::base::source::Source;
use crate::base::text::join;
use crate::rules::lang::Literal;
use crate::rules::model::game::{Records, is_tagged, move_number, without_result};
use crate::rules::sheets::sheet::{fault, is_comment};

/// The lines of one game, each with its number.
type Lines<'a> = Vec<(usize, &'a str)>;

/// The games, unless the file is not records: it has no tags, and each of its lines stands alone.
pub fn read(source: &Source, records: &Records<'_>) -> Result<Option<Vec<Listed>>> {
    let has_tags = is_tagged(&source.text);
    let lines = (1..)
        .zip(source.text.lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty());
    let lines: Lines = lines
        .filter(|(_, line)| has_tags || !is_comment(line))
        .collect();
    if !has_tags
        && lines
            .first()
            .is_none_or(|(_, line)| number_of(line) != Some(1))
    {
        return refuse_array(source, records).map(|()| None);
    }
    let games = split(&lines, has_tags);
    if !has_tags {
        if games.len() == lines.len() || numbers_its_rows(&lines, records) {
            return Ok(None);
        } else if let Some(game) = games.iter().find(|game| !is_plainly_one(game)) {
            let cause = "this could go on from the line before, or be an entry of its own";
            let help =
                "end each game with its result or `*`, or take the numbers off the lines of a list";
            return Err(fault(source, game[1].0, cause).with_help(help.to_owned()));
        }
    }
    let listed = games.iter().map(|game| {
        let lines = game.iter().map(|&(_, line)| line);
        let moves = join(lines.clone().filter(|line| !is_tagged(line)), " ");
        let record = records.read_moves(&join(lines, "\n"));
        Listed {
            line: game[0].0,
            entry: moves,
            record,
            mover: None,
            note: None,
        }
    });
    Ok(Some(listed.collect()))
}

fn number_of(line: &str) -> Option<u32> {
    move_number(line.split_whitespace().next()?).map(|(number, _)| number)
}

fn has_inner_number(line: &str) -> bool {
    line.split_whitespace()
        .skip(1)
        .any(|word| move_number(word).is_some())
}

/// A game ends with its result, or else where the next has its tags or its first move.
fn split<'a>(lines: &Lines<'a>, has_tags: bool) -> Vec<Lines<'a>> {
    let mut games: Vec<Lines> = vec![Vec::new()];
    let mut has_moves = false;
    let mut has_ended = false;
    let mut is_in_comment = false;
    for &(number, line) in lines {
        let is_remark = line.starts_with(['%', ';', '#']);
        let is_tag = !is_in_comment && is_tagged(line);
        let is_first_move = number_of(line) == Some(1) && !line.starts_with("1..") && !has_tags;
        if has_moves && !is_in_comment && !is_remark && (is_tag || has_ended || is_first_move) {
            games.push(Vec::new());
            has_moves = false;
        }
        if let Some(game) = games.last_mut() {
            game.push((number, line));
        }
        if is_in_comment || !is_remark {
            let is_only_tags = is_tag && line.ends_with(']');
            if let Some(brace) = line.rfind(['{', '}']).filter(|_| !is_only_tags) {
                is_in_comment = line[brace..].starts_with('{');
            }
            has_moves |= !is_only_tags;
            has_ended = !is_in_comment && without_result(line).is_some();
        }
    }
    games
}

/// Whether the lines are numbered 1, 2, 3, and one of them holds more than a move of each player.
fn numbers_its_rows(lines: &Lines<'_>, records: &Records<'_>) -> bool {
    let is_row = |(&(_, line), place): (&(usize, &str), u32)| {
        number_of(line) == Some(place) && !has_inner_number(line)
    };
    let is_no_turn = |&(_, line): &(usize, &str)| {
        let rest = line
            .split_once(char::is_whitespace)
            .map_or("", |(_, rest)| rest.trim());
        let is_long =
            records.count(line).is_some_and(|moves| moves > 2) && records.game.takes_turns();
        is_long
            || records.has_position(rest)
            || rest
                .split_whitespace()
                .any(|word| records.spelling.is_run(word))
    };
    lines.iter().zip(1..).all(is_row) && lines.iter().any(is_no_turn)
}

fn is_plainly_one(game: &Lines<'_>) -> bool {
    let [(_, first), .., (_, last)] = game[..] else {
        return true;
    };
    let is_numbered =
        |&(_, line): &(usize, &str)| number_of(line).is_some() || has_inner_number(line);
    without_result(last).is_some() || (has_inner_number(first) && game.iter().all(is_numbered))
}

/// One array of all the entries would be read as one long sequence.
fn refuse_array(source: &Source, records: &Records<'_>) -> Result<()> {
    let text = source.text.trim();
    let is_sequence = |item: String| {
        records.count(&item).is_some_and(|moves| moves > 1) || records.has_position(&item)
    };
    let has_sequences = match (
        serde_json::from_str::<Vec<String>>(text),
        Literal::parse(text),
    ) {
        (Ok(items), _) => items.into_iter().any(is_sequence),
        (_, Ok(Literal::List(items))) => items.iter().map(Literal::to_string).any(is_sequence),
        _ => false,
    };
    if text.starts_with('[') && has_sequences {
        return Err(refusal("a JSON array of entries")
            .within(&source.name)
            .with_help("write one entry a line".to_owned()));
    }
    Ok(())
}
