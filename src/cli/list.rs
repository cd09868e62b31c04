//! `--positions`: a list of positions in, and one answer a line out.

use serde::Serialize;

use super::options::{CommonOptions, Input, ListOptions};
use super::{Exit, last_words, output, progress, supervisor};
use crate::api::list::{ListReader, Row, some_starts};
use crate::api::requests::{AnalyzeResponse, Prepare, Solve, SolveResponse};
use crate::api::{Instance, Question, Request, Solver, Start, Unknown};
use crate::base::error::Result;
use crate::base::files;
use crate::base::resources::Stop;
use crate::base::text::{join, printable};
use crate::rules::model::game::Referee;
use crate::rules::sheets::Listed;

/// A response that can be a row of a list.
pub trait Listable: Serialize {
    fn solved(&mut self) -> &mut SolveResponse;

    fn stop(&self) -> Option<Stop>;

    fn line(&self) -> String;
}

impl Listable for SolveResponse {
    fn solved(&mut self) -> &mut SolveResponse {
        self
    }

    fn stop(&self) -> Option<Stop> {
        self.stop
    }

    fn line(&self) -> String {
        match (self.plan.as_deref(), &self.best) {
            (Some(plan @ [_, ..]), _) => format!("{self} Plan: {}", join(plan, " ")),
            (_, Some(best)) => format!("{self} Best move: {best}."),
            (_, None) => self.to_string(),
        }
    }
}

impl Listable for AnalyzeResponse {
    fn solved(&mut self) -> &mut SolveResponse {
        &mut self.solved
    }

    fn stop(&self) -> Option<Stop> {
        self.stop()
    }

    fn line(&self) -> String {
        let moves = self
            .moves
            .iter()
            .map(|value| format!("{} {value}", value.played));
        format!("{self} {}", join(moves, ", "))
    }
}

pub fn solve(
    solver: &mut Solver,
    input: &Input,
    common: &CommonOptions,
    list: &ListOptions,
    json: bool,
) -> Result<Exit> {
    if solver.config.cluster.is_none() {
        return answer_each(solver, input, common, list, json, Solve::new);
    }
    let (question, are_all) = prepare(solver, input, common)?;
    let mut reader = ListReader::new(&question.start, are_all)?;
    let (entries, mut printer) = read(&reader, list, json)?;
    let control = progress::control(solver);
    control.set_activity("solving");
    control.set_clock(true);
    let at = |index: usize| Ok(question.at(reader.position(&entries[index])?));
    let print = |index: usize, response| {
        printer.print(&entries[index], response);
        !output::is_closed()
    };
    progress::watch(&control, || {
        solver.solve_together(entries.len(), at, print, &control)
    });
    solver.config.finish_jobs(&control)?;
    Ok(printer.exit)
}

/// The game is compiled once, and each position profits from those before it.
pub fn answer_each<R: Request<Response: Listable>>(
    solver: &mut Solver,
    input: &Input,
    common: &CommonOptions,
    list: &ListOptions,
    json: bool,
    request: impl Fn(Question) -> R,
) -> Result<Exit> {
    let (question, are_all) = prepare(solver, input, common)?;
    let mut reader = ListReader::new(&question.start, are_all)?;
    supervisor::unlimited(|| {
        let (entries, mut printer) = read(&reader, list, json)?;
        for entry in &entries {
            let response = supervisor::one_of_many(common.solver_options.budget.time_limit, || {
                let request = request(question.at(reader.position(entry)?));
                let control = progress::control(solver);
                progress::ask(solver, request, &control)
            });
            if let Some(fault) = solver.config.fault() {
                return Err(fault);
            }
            printer.print(entry, response);
            if printer.exit == Exit::Interrupted || output::is_closed() {
                break;
            }
        }
        Ok(printer.exit)
    })
}

/// Gives the question at the list's own start, and whether all of that start's positions are listed.
fn prepare(solver: &mut Solver, input: &Input, common: &CommonOptions) -> Result<(Question, bool)> {
    let game = solver.game()?;
    let setup = input.setup(game.base())?;
    let (starts, are_all) = some_starts(&game, &setup, !input.table_paths.is_empty())?;
    let question = common.question.about(Start::listed(&game, setup, starts))?;
    let control = progress::control(solver);
    progress::ask(solver, Prepare(&question), &control)?;
    last_words::unfinished("The rest of the list was not answered");
    Ok((question, are_all))
}

fn read(reader: &ListReader<'_>, list: &ListOptions, json: bool) -> Result<(Vec<Listed>, Printer)> {
    let source = files::read_text(list.positions.as_deref().expect("a list was given"))?;
    let mut notes = Vec::new();
    let entries = reader.entries(&source, list.column.as_deref(), &mut notes)?;
    for note in notes {
        output::complain(&printable(&format!("note: {note}")));
    }
    if entries.is_empty() {
        output::complain(&printable(&format!(
            "warning: {} holds no positions",
            source.name
        )));
    }
    Ok((
        entries,
        Printer {
            name: source.name,
            json,
            exit: Exit::Answered,
        },
    ))
}

struct Printer {
    /// Of the list.
    name: String,
    json: bool,
    exit: Exit,
}

#[derive(Serialize)]
struct Refused<'a> {
    error: &'a str,
}

impl Printer {
    fn print(&mut self, entry: &Listed, response: Result<impl Listable>) {
        let error = match response {
            Ok(response) => return self.print_answer(entry, response),
            Err(error) => error,
        };
        if let Some(stop) = error.stop() {
            self.exit = self.exit.max(Exit::after(Some(stop)));
            return self.print_row(&Row::new(entry, Unknown::from(stop)), |unknown| {
                unknown.to_string()
            });
        }
        self.exit = self.exit.max(Exit::Failed);
        output::complain(&printable(&format!(
            "error: {}, line {}: {}",
            self.name,
            entry.line,
            error.brief()
        )));
        let row = Row::new(
            entry,
            Refused {
                error: error.message(),
            },
        );
        self.print_row(&row, |refused| format!("Not answered: {}.", refused.error));
    }

    /// It says whose answer it is, as a list shows no board.
    fn print_answer(&mut self, entry: &Listed, mut response: impl Listable) {
        self.exit = self.exit.max(Exit::after(response.stop()));
        let position_text = response.solved().position.take();
        let Instance { game, starts, .. } = response.solved().instance.clone();
        let mover = game.player_name(starts[0].turn());
        let row = Row {
            turn: Some(mover),
            position_text,
            ..Row::new(entry, response)
        };
        self.print_row(&row, |response| {
            match Referee::new(game.base()).ending(&game.base().lift(&starts[0])) {
                Some(_) => format!(
                    "{} The game is over, with {mover} to move.",
                    response.line()
                ),
                None => format!("{} {mover} to move.", response.line()),
            }
        });
    }

    fn print_row<T: Serialize>(&self, row: &Row<'_, T>, words: impl FnOnce(&T) -> String) {
        if self.json {
            return output::json(row);
        }
        let note = row
            .note
            .filter(|note| !note.is_empty())
            .map(|note| format!("  # {note}"));
        say!(
            "{}",
            printable(&format!(
                "{}: {}{}",
                row.entry,
                words(&row.response),
                note.unwrap_or_default()
            ))
        );
    }
}
