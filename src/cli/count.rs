//! `skolem count`.

use clap::Args;
use serde_json::{Value, json};

use super::options::{Budget, Input, RulesOptions, SolverOptions, StartOptions};
use super::{Command, Exit, Style, last_words, output, problem, progress, supervisor};
use crate::api::requests::{CountPositions, CountSequences, PositionCounts};
use crate::base::error::{Error, Result};
use crate::base::text::{counted, grouped};
use crate::rules::model::Model;
use crate::rules::model::game::{Game, Player};

/// A longer breakdown is left to `--json`.
const MOST_ROWS: usize = 100;

#[derive(Debug, Args)]
pub struct Arguments {
    #[command(flatten)]
    pub rules: RulesOptions,
    /// Count the move sequences of each length up to N
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=10_000_000))]
    pub depth: Option<u32>,
    /// Also count the positions that are won, drawn and lost
    #[arg(long, conflicts_with = "depth")]
    pub by_result: bool,
    #[command(flatten)]
    pub start: StartOptions,
    #[command(flatten)]
    pub solver_options: SolverOptions,
}

impl Command for Arguments {
    fn budget(&self) -> Budget {
        self.solver_options.budget
    }

    fn unknown_fields(&self) -> Option<Value> {
        Some(if self.depth.is_some() {
            json!({ "perft": null })
        } else {
            json!({ "states": null, "solutions": null })
        })
    }

    fn run(&self, style: Style) -> Result<Exit> {
        let input = Input::new(&self.rules, &self.start);
        let mut solver = input.solver(self.solver_options.settings())?;
        let Model::Game(game) = solver.model.clone() else {
            return problem::count(&mut solver, self, style.json);
        };
        let used = ["--solver mgcsp", "--successors", "--node-limit"];
        self.solver_options
            .refuse_all_but(&used, "`count` on a game, which visits every position")?;
        let start = input.start(&game)?;
        let position = game.spell_only_start(&start.positions()?);
        let control = progress::control(&solver);
        let mut fields = if self.depth.is_some() {
            json!({ "perft": null })
        } else {
            json!({ "states": null })
        };
        if let Some(text) = &position {
            fields["position"] = text.as_str().into();
        }
        last_words::unknown(fields, Some(control.clone()), style.json);
        let counts = match self.depth {
            Some(depth) => progress::ask(&mut solver, CountSequences::new(start, depth), &control)
                .map(|counts| {
                    if style.json {
                        output::to_json(&counts)
                    } else {
                        describe_sequences(&counts.perft)
                    }
                }),
            None => {
                let request = CountPositions::new(start);
                progress::ask(
                    &mut solver,
                    if self.by_result {
                        request.by_result()
                    } else {
                        request
                    },
                    &control,
                )
                .map(|counts| {
                    if style.json {
                        output::to_json(&counts)
                    } else {
                        describe_positions(&counts, &game)
                    }
                })
            }
        };
        let stop = counts.as_ref().err().and_then(Error::stop);
        let text = match stop {
            Some(stop) if !style.json => format!("The count is unknown: {}.", stop.describe()),
            _ => counts?,
        };
        supervisor::stand_down();
        if !style.json {
            say!("{}", game.header.heading());
            if let Some(text) = &position {
                output::position(text);
            }
            say!("");
        }
        say!("{text}");
        Ok(Exit::after(stop))
    }
}

fn table(headings: Vec<String>, rows: impl Iterator<Item = Vec<String>>) -> String {
    let mut lines = vec![headings];
    lines.extend(rows.take(MOST_ROWS + 1));
    let more = if lines.len() > MOST_ROWS + 1 {
        "\n... (--json gives every row)"
    } else {
        ""
    };
    lines.truncate(MOST_ROWS + 1);
    output::columns(&lines, 0) + more
}

fn describe_sequences(counts: &[u128]) -> String {
    let rows = (1u32..)
        .zip(counts)
        .map(|(plies, count)| vec![plies.to_string(), grouped(count)]);
    table(vec!["Plies".to_owned(), "Sequences".to_owned()], rows)
}

fn describe_positions(counts: &PositionCounts, game: &Game) -> String {
    let mut headings = vec!["Ply".to_owned(), "New positions".to_owned()];
    let mut total = format!("{} can be reached.", counted(counts.states, "position"));
    if let Some(results) = &counts.by_result {
        let [first, second] =
            Player::BOTH.map(|player| format!("{} wins", game.player_name(player)));
        let [won, drawn, lost] = [
            results.total.first,
            results.total.draw,
            results.total.second,
        ]
        .map(grouped);
        total += &format!(" {first} {won}, {second} {lost}, and {drawn} are drawn.");
        headings.extend([first, "Drawn".to_owned(), second]);
    }
    let rows = counts.by_ply.iter().enumerate().map(|(ply, count)| {
        let mut row = vec![ply.to_string(), grouped(count)];
        if let Some(results) = &counts.by_result {
            let winners = results.by_ply[ply];
            row.extend([winners.first, winners.draw, winners.second].map(grouped));
        }
        row
    });
    format!("{}\n\n{total}", table(headings, rows))
}
