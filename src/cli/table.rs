//! `skolem table`, and a table's summary for people.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use serde_json::{Value, json};

use super::options::{Budget, BuildOptions, Input, RulesOptions, StartOptions};
use super::{Command, Exit, Style, last_words, output, progress, signals, supervisor, units};
use crate::api::documents::{self, Overview};
use crate::api::requests::BuildTable;
use crate::api::{self, Start, TableSummary};
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::resources::Stop;
use crate::base::text::{bytes, counted, duration};
use crate::rules::model::game::{Game, Referee};

/// After a limit or Ctrl-C. If that is not enough, the checkpoint before it stands.
const TIME_FOR_A_CHECKPOINT: Duration = Duration::from_secs(2);

#[derive(Debug, Args)]
pub struct Arguments {
    #[command(flatten)]
    pub rules: RulesOptions,
    /// Where to save it. Unfinished work is kept beside it, and taken up again [default: in saves/]
    #[arg(short, long, value_name = "PATH", help_heading = "Output")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub start: StartOptions,
    #[command(flatten)]
    pub build: BuildOptions,
    /// The most that the work may take on disk, such as 50G [default: half of the free space]
    #[arg(long, value_name = "SIZE", value_parser = units::size, help_heading = "Solver")]
    pub disk: Option<usize>,
    /// Time between checkpoints [default: 2 s at first, and then 20 s or more]
    #[arg(long, value_name = "TIME", value_parser = units::time, help_heading = "Solver")]
    pub checkpoint_every: Option<Duration>,
}

impl Command for Arguments {
    fn budget(&self) -> Budget {
        self.build.budget
    }

    fn unknown_fields(&self) -> Option<Value> {
        Some(json!({ "positions": null }))
    }

    fn run(&self, style: Style) -> Result<Exit> {
        let input = Input::new(&self.rules, &self.start);
        let mut solver = input.solver(self.build.settings())?;
        let game = solver.game()?;
        let setup = input.setup(&game)?;
        let usual = || documents::table_path(Path::new(files::SAVES), &game, &setup);
        let path = self.output.clone().unwrap_or_else(usual);
        let mut request = BuildTable::new(Start::new(&game, setup), path)?;
        request.disk = self.disk.map(|bytes| bytes as u64);
        request.checkpoint_every = self.checkpoint_every;
        request.take_warning = Some(signals::take_warning);
        if request.output.is_standard_output() {
            output::divert();
        }
        let can_resume = !request.output.is_stream();
        let control = progress::control(&solver);
        last_words::unknown(
            json!({ "positions": null }),
            Some(control.clone()),
            style.json,
        );
        let built = progress::watch_build(&request.progress.clone(), || {
            let _patience = supervisor::be_patient(TIME_FOR_A_CHECKPOINT);
            solver.ask_with(request, &control)
        });
        if let Some(stop) = built
            .as_ref()
            .err()
            .and_then(Error::stop)
            .filter(|_| !style.json)
        {
            supervisor::stand_down();
            let way_on = match stop {
                _ if !can_resume => "",
                Stop::Memory => {
                    " With more --memory or fewer --threads, it goes on from its last checkpoint."
                }
                _ => " The same command goes on from its last checkpoint.",
            };
            say!("The table is unfinished: {}.{way_on}", stop.describe());
            return Ok(Exit::after(Some(stop)));
        }
        let built = built?;
        supervisor::stand_down();
        if style.json {
            output::json(&built);
        } else {
            print(&game, &Overview::new(&game, &built.census)?);
            let time = duration(built.stats.compile_seconds + built.stats.seconds);
            say!(
                "\nSaved {}: {}, in {time}.",
                built.path,
                size(&built.summary)
            );
        }
        Ok(Exit::Answered)
    }
}

/// `skolem show` for a table.
pub fn show(table: &api::Table, json: bool) -> Result<Exit> {
    let summary = table.summary()?;
    let overview = Overview::new(&table.0.game, &table.0.summary)?;
    supervisor::stand_down();
    if json {
        output::json(&summary);
    } else {
        print(&table.0.game, &overview);
        say!("\n{}: {}.", table.0.name, size(&summary));
    }
    Ok(Exit::Answered)
}

fn size(summary: &TableSummary) -> String {
    let each = summary.bytes as f64 / summary.positions as f64;
    let entries = counted(summary.entries, "entry");
    format!(
        "{entries} in {}, which is {each:.2} bytes a position",
        bytes(summary.bytes)
    )
}

fn print(game: &Game, overview: &Overview<'_>) {
    say!(
        "{}\n\n{}",
        game.header.heading(),
        output::columns(&overview.counts(), 1)
    );
    if let rows @ [_, _, ..] = &overview.histogram(24, 30)[..] {
        let cells = Vec::from_iter(rows.iter().map(|row| row[..3].to_vec()));
        say!("");
        for (line, row) in output::columns(&cells, 0).lines().zip(rows) {
            say!("{}", format!("{line}  {}", row[3]).trim_end());
        }
    }
    if let Some((sentence, position)) = overview.highlight() {
        say!("\n{sentence}");
        output::board(&mut Referee::new(game), std::slice::from_ref(position));
    }
}
