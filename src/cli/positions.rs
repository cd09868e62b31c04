//! `--positions`: a list of positions in, and one answer a line out.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::{Value, json};

use super::arguments::Inquiry;
use super::inquiry::Posed;
use super::{Exit, output, progress, supervisor, unknown};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::resources::Stop;
use crate::base::text::printable;
use crate::cluster::Cluster;
use crate::mgcsp::{Delegate, Sharing, Work};
use crate::rules::model::game::{Position, Record, Records, Referee, Setup};
use crate::rules::sheets::Listed;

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
            // Here `position` is the entry as it was written.
            let reached = std::mem::replace(&mut self.json["position"], listed.entry.as_str().into());
            if !reached.is_null() {
                self.json["position_text"] = reached;
            }
            listed.note.iter().for_each(|note| self.json["note"] = note.as_str().into());
            return say!("{}", self.json);
        }
        let note = listed.note.as_ref().filter(|note| !note.is_empty()).map(|note| format!("  # {note}"));
        say!("{}", printable(&format!("{}: {}{}", listed.entry, self.text, note.unwrap_or_default())));
    }
}

/// Turns the entries of a list into positions.
struct Placer<'a> {
    records: Records<'a>,
    referee: Referee<'a>,
    /// The list's own start, if it has just one.
    start: Result<Position>,
    setup: &'a Setup,
}

impl Placer<'_> {
    fn position(&mut self, listed: &Listed) -> Result<Position> {
        let (game, record) = (self.records.game, listed.record.as_ref().map_err(Error::clone)?);
        let start = self.start_of(record)?;
        let position = self.referee.replay(start, &record.moves)?;
        match listed.mover.filter(|&mover| mover != position.turn()) {
            Some(mover) => {
                let [said, found] = [mover, position.turn()].map(|player| game.player_name(player));
                Err(Error::new(format!("the row has {said} to move, but after its moves {found} is"))
                    .with_help("head the column `first` if it says who began".to_owned()))
            }
            None => Ok(position),
        }
    }

    fn start_of(&mut self, record: &Record) -> Result<Position> {
        if record.sets.is_empty() {
            return self.start.clone();
        }
        let game = self.records.game;
        let start = if let Ok(mut position) = self.start.clone() {
            record.sets.iter().for_each(|&(variable, value)| position.0[variable] = value);
            self.referee.admit(&position)?;
            position
        } else {
            let mut setup = Setup::of_record(game, Record { sets: record.sets.clone(), moves: Vec::new() });
            setup.sets.splice(..0, self.setup.sets.iter().cloned());
            game.only_start(setup.positions(game)?, "an entry of a list")?
        };
        let is_turn_set = |text: &String| game.read_assignment(text).is_ok_and(|(variable, _)| variable == 0);
        if !self.setup.sets.iter().any(is_turn_set) {
            self.records.check_kept_turn(&record.sets, &start)?;
        }
        Ok(start)
    }

    /// Says whose answer it is, as a list shows no board.
    fn name_mover(&mut self, reply: &mut Reply, position: &Position) {
        let mover = self.records.game.player_name(position.turn());
        reply.json["turn"] = mover.into();
        reply.text += &match self.referee.ending(position) {
            Some(_) => format!(" The game is over, with {mover} to move."),
            None => format!(" {mover} to move."),
        };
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
    let start = match posed.is_sample {
        true => Err(Error::new("a list of moves needs one starting position, but there are very many")
            .with_help("choose one with --position".to_owned())),
        false => game.only_start(posed.setup.positions(game.base())?, "a list of moves"),
    };
    let (records, referee) = (Records::new(game), Referee::new(game.base()));
    let mut placer = Placer { records, referee, start, setup: &posed.setup };
    unknown::unfinished("The rest of the list was not answered");
    let mut answer_all = || {
        let (source, mut notes) = (files::read_text(path)?, Vec::new());
        let positions = crate::rules::sheets::read_positions(&source, &placer.records, column, &mut notes)?;
        let name = source.name;
        notes.iter().for_each(|note| output::complain(&printable(&format!("note: {note}"))));
        if positions.iter().all(|listed| listed.record.as_ref().is_ok_and(|record| record.sets.is_empty())) {
            placer.start.clone()?;
        }
        if positions.is_empty() {
            output::complain(&printable(&format!("warning: {name} holds no positions")));
        }
        let mut ask = |listed: &Listed| {
            let position = placer.position(listed)?;
            let mut reply = answer(&game.lift(&position))?;
            placer.name_mover(&mut reply, &position);
            Ok(reply)
        };
        let mut printer = Printer { name, json, exit: Exit::Answered };
        if let Some(cluster) = inquiry.solving.delegate.get() {
            share_out(&positions, cluster, &inquiry.solving.control(), &mut printer, ask);
            return Ok(printer.exit);
        }
        for listed in &positions {
            printer.print(listed, supervisor::one_of_many(inquiry.solving.budget.time_limit, || ask(listed)));
            if printer.exit == Exit::Interrupted || output::is_closed() {
                break;
            }
        }
        Ok(printer.exit)
    };
    if inquiry.solving.delegate.get().is_some() { answer_all() } else { supervisor::unlimited(answer_all) }
}

struct Printer {
    /// Of the list.
    name: String,
    json: bool,
    exit: Exit,
}

impl Printer {
    fn print(&mut self, listed: &Listed, reply: Result<Reply>) {
        let reply = reply.unwrap_or_else(|error| {
            if error.stop().is_none() {
                self.exit = Exit::Failed;
                let (name, line) = (&self.name, listed.line);
                output::complain(&printable(&format!("error: {name}, line {line}: {}", error.brief())));
            }
            Reply::of_error(&error)
        });
        self.exit = self.exit.max(Exit::after(reply.stop));
        reply.print(listed, self.json);
    }
}

/// Has the cluster work on all the entries at once. Each is printed when those before it have been.
fn share_out(
    positions: &[Listed],
    cluster: &Cluster,
    control: &Control,
    printer: &mut Printer,
    mut ask: impl FnMut(&Listed) -> Result<Reply>,
) {
    let (mut replies, mut printed) = (BTreeMap::new(), 0);
    let mut totals = vec![Work::default(); positions.len()];
    let mut ask_one = |index: usize, work: Work| {
        let total = &mut totals[index];
        *total =
            Work { nodes: total.nodes + work.nodes, propagations: total.propagations + work.propagations };
        let mut reply = ask(&positions[index]);
        if let Some(stop) = reply.as_ref().map_or_else(Error::stop, |reply| reply.stop) {
            return Err(stop);
        } else if let Ok(Reply { json, .. }) = &mut reply {
            (json["stats"]["nodes"], json["stats"]["propagations"]) =
                (total.nodes.into(), total.propagations.into());
        }
        replies.insert(index, reply);
        while let Some(reply) = replies.remove(&printed) {
            printer.print(&positions[printed], reply);
            printed += 1;
        }
        Ok(!output::is_closed())
    };
    let outcome = progress::watch("solving", control, || {
        cluster.share(positions.len(), Sharing::Questions, control, &mut ask_one)
    });
    if let Err(stop) = outcome {
        for (index, listed) in positions.iter().enumerate().skip(printed) {
            printer.print(listed, replies.remove(&index).unwrap_or_else(|| Err(stop.into())));
        }
    }
}
