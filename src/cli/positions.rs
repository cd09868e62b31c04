//! `--positions`: a list of positions in, and one answer a line out.

use std::path::Path;

use serde_json::{Value, json};

use super::arguments::Inquiry;
use super::inquiry::Posed;
use super::{Exit, output, supervisor, unknown};
use crate::error::{Error, Result};
use crate::files::{self, Listed};
use crate::model::game::{Position, Referee, Spelling};
use crate::run::Stop;
use crate::text::printable;

pub struct Reply {
    pub json: Value,
    pub text: String,
    pub stop: Option<Stop>,
}

impl Reply {
    fn of_error(error: &Error) -> Self {
        let Some(stop) = error.stop() else {
            return Self {
                json: json!({ "error": error.message() }),
                text: format!("Not answered: {}.", error.message()),
                stop: None,
            };
        };
        let mut json = json!({ "result": "unknown" });
        output::add_reason(&mut json, Some(stop));
        Self { json, text: unknown::sentence(stop), stop: Some(stop) }
    }

    fn print(mut self, listed: &Listed, json: bool) {
        if json {
            self.json["line"] = listed.line.into();
            self.json["position"] = listed.moves.as_str().into();
            listed.note.iter().for_each(|note| self.json["note"] = note.as_str().into());
            return say!("{}", self.json);
        }
        let note = listed.note.as_ref().filter(|note| !note.is_empty()).map(|note| format!("  # {note}"));
        say!("{}", printable(&format!("{}: {}{}", listed.moves, self.text, note.unwrap_or_default())));
    }
}

pub fn answer_each(
    posed: &Posed,
    (path, column): (&Path, Option<&str>),
    inquiry: &Inquiry,
    json: bool,
    mut answer: impl FnMut(&Position) -> Result<Reply>,
) -> Result<Exit> {
    let game = &posed.game;
    let start = game.only_start(posed.setup.positions(game.base())?, "a list of positions")?;
    let (spelling, mut referee) = (Spelling::new(game.base()), Referee::new(game.base()));
    unknown::unfinished("The rest of the list was not answered");
    supervisor::unlimited(|| {
        let (name, positions) = output::noting(|notes| {
            let source = files::read_text(path, notes)?;
            let positions = files::read_positions(&source, &spelling, column, notes)?;
            Ok((source.name, positions))
        })?;
        if positions.is_empty() {
            output::complain(&printable(&format!("warning: {name} holds no positions")));
        }
        let mut exit = Exit::Answered;
        for listed in &positions {
            let reply = supervisor::one_of_many(inquiry.solving.budget.time_limit, || {
                listed.fault.iter().try_for_each(|fault| Err(Error::new(fault)))?;
                answer(&game.lift(&referee.replay(start.clone(), &spelling.split(&listed.moves))?))
            });
            let reply = reply.unwrap_or_else(|error| {
                if error.stop().is_none() {
                    exit = Exit::Failed;
                    output::complain(&printable(&format!(
                        "error: {name}, line {}: {}",
                        listed.line,
                        error.brief()
                    )));
                }
                Reply::of_error(&error)
            });
            exit = exit.max(Exit::after(reply.stop));
            reply.print(listed, json);
            if exit == Exit::Interrupted || output::is_closed() {
                break;
            }
        }
        Ok(exit)
    })
}
