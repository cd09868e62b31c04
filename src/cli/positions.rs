//! `--positions`: one move sequence a line in, one answer a line out.

use std::path::Path;

use serde_json::{Value, json};

use super::arguments::Inquiry;
use super::study::Study;
use super::{Exit, output, supervisor};
use crate::error::Result;
use crate::files;
use crate::model::game::{Position, Referee, split_moves};
use crate::run::Stop;
use crate::text::printable;

pub struct Reply {
    pub json: Value,
    pub text: String,
    pub stop: Option<Stop>,
}

pub fn answer_each(
    study: &mut Study,
    list: &Path,
    inquiry: &Inquiry,
    json: bool,
    mut answer: impl FnMut(&mut Study, &Position) -> Result<Reply>,
) -> Result<Exit> {
    let (list, game) = (files::read_text(list)?, study.posed.game.clone());
    let start = game.only_start(study.posed.setup.positions(game.base())?, "a list of positions")?;
    let lines = (1..)
        .zip(list.text.lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
    if lines.clone().next().is_none() {
        output::complain(&printable(&format!("warning: {} holds no positions", list.name)));
    }
    let has_notes =
        lines.clone().any(|(_, line)| first_word(line).0.len() > 1 && game.is_digit_run(first_word(line).0));
    let (mut referee, mut exit) = (Referee::new(game.base()), Exit::Answered);
    for (number, line) in lines {
        let (moves, note) = if has_notes { first_word(line) } else { (unquoted(line), "") };
        let reply = supervisor::one_of_many(inquiry.solving.budget.time_limit, || {
            answer(study, &game.lift(&referee.replay(start.clone(), &split_moves(&game, moves))?))
        });
        exit = exit.max(reply.as_ref().map_or(Exit::Failed, |reply| Exit::after(reply.stop)));
        let mut reply = reply.unwrap_or_else(|error| {
            output::complain(&printable(&format!("error: {}, line {number}: {}", list.name, error.brief())));
            Reply {
                json: json!({ "error": error.message() }),
                text: format!("Not answered: {}.", error.message()),
                stop: None,
            }
        });
        if json {
            (reply.json["line"], reply.json["position"]) = (number.into(), moves.into());
            if has_notes {
                reply.json["note"] = note.into();
            }
            say!("{}", reply.json);
        } else {
            say!(
                "{}",
                printable(&format!(
                    "{moves}: {}{}{note}",
                    reply.text,
                    if note.is_empty() { "" } else { "  # " }
                ))
            );
        }
        if exit == Exit::Interrupted {
            break;
        }
    }
    Ok(exit)
}

/// A spreadsheet puts quotes round a cell that holds a comma.
fn unquoted(text: &str) -> &str {
    text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text)
}

fn first_word(line: &str) -> (&str, &str) {
    let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    // In a saved spreadsheet a comma or a semicolon stands where the space was.
    match line
        .split_once([',', ';'])
        .filter(|(first, _)| first.len() < word.len() && unquoted(first).len() > 1)
    {
        Some((first, rest)) => (unquoted(first), unquoted(rest.trim())),
        None => (unquoted(word), unquoted(rest.trim())),
    }
}
