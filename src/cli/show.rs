//! `skolem show`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use indexmap::IndexMap;
use serde::{Serialize, Serializer};
use serde_json::Value;

use super::options::Budget;
use super::{Command, Exit, Style, last_words, output, progress};
use crate::api;
use crate::api::documents::{self, Guarantee, Policy};
use crate::api::play::describe_ending;
use crate::base::error::{Error, Result};
use crate::base::text::{bytes, counted, dot_label, join, printable};
use crate::rules::model::game::{Game, Position, PositionText, Referee, Setup, Threshold};
use crate::rules::picture::{Panel, Picture};

#[derive(Debug, Args)]
pub struct Arguments {
    /// A policy or a table: its path, or its name in saves/
    pub policy: PathBuf,
    /// How to print it [default: table]
    #[arg(long, value_enum)]
    pub format: Option<ShowFormat>,
    #[command(flatten)]
    pub budget: Budget,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum ShowFormat {
    Table,
    Csv,
    Json,
    Dot,
}

impl Command for Arguments {
    fn budget(&self) -> Budget {
        self.budget
    }

    fn run(&self, style: Style) -> Result<Exit> {
        let format = self.format.unwrap_or(if style.json {
            ShowFormat::Json
        } else {
            ShowFormat::Table
        });
        if style.json && format != ShowFormat::Json {
            return Err(Error::usage(
                "--json and this --format ask for different things",
            ));
        }
        if let Some(path) = documents::find_table(&self.policy) {
            if !matches!(format, ShowFormat::Table | ShowFormat::Json) {
                return Err(Error::usage(
                    "a table's summary is printed for people or as JSON, and in no other --format",
                ));
            }
            return super::table::show(&api::Table::open(path)?, format == ShowFormat::Json);
        }
        let (policy, size) = progress::wait("reading the policy", || {
            documents::open_policy(&self.policy)
        })?;
        last_words::unfinished("The listing is cut short");
        output::stream(|output| match format {
            ShowFormat::Table => table(&policy, size, output),
            ShowFormat::Csv => csv(&policy, output),
            ShowFormat::Json => object(&policy, output),
            ShowFormat::Dot => graph(&policy, output),
        });
        Ok(Exit::Answered)
    }
}

fn entries(policy: &Policy) -> impl Iterator<Item = (Position, &str)> {
    (0..policy.len()).map(|index| policy.entry(index))
}

/// A position on one line, with `/` between the rows of a grid.
fn one_line(game: &Game, position: &Position) -> String {
    let panels =
        Picture::of_declarations(game, position)
            .panels
            .into_iter()
            .map(|panel| match panel {
                Panel::Line(text) => text,
                Panel::Grid(grid) => {
                    let gap =
                        if grid.rows.iter().flatten().flatten().all(|square| {
                            square.text.chars().count() == 1 && square.amount.is_none()
                        }) {
                            ""
                        } else {
                            " "
                        };
                    join(
                        grid.rows
                            .iter()
                            .map(|row| join(row.iter().flatten().map(|square| &square.text), gap)),
                        "/",
                    )
                }
            });
    join(panels, "  ")
}

fn table(policy: &Policy, size: usize, output: &mut dyn Write) -> io::Result<()> {
    let game = &policy.game;
    writeln!(output, "{}", policy.introduction())?;
    writeln!(
        output,
        "{}, with {} in {}.\n",
        policy.claim(),
        counted(policy.len(), "entry"),
        bytes(size as u64)
    )?;
    let width = entries(policy)
        .take(10_000)
        .map(|(position, _)| one_line(game, &position).chars().count())
        .max()
        .unwrap_or(0)
        .min(1000);
    writeln!(output, "{:width$}  Move", "Position")?;
    entries(policy).try_for_each(|(position, played)| {
        writeln!(
            output,
            "{:width$}  {}",
            one_line(game, &position),
            printable(played)
        )
    })
}

fn csv(policy: &Policy, output: &mut dyn Write) -> io::Result<()> {
    let game = &policy.game;
    let variables = 0..policy.game.variables.len();
    output::csv_record(
        output,
        variables
            .clone()
            .map(|variable| game.variable_name(variable))
            .chain(["move".to_owned()]),
    )?;
    entries(policy).try_for_each(|(position, played)| {
        output::csv_record(
            output,
            variables
                .clone()
                .map(|variable| game.spell_value(variable, position.0[variable]))
                .chain([printable(played)]),
        )
    })
}

#[derive(Serialize)]
struct Listing<'a> {
    title: &'a str,
    parameters: IndexMap<String, String>,
    start: &'a Setup,
    side: &'a str,
    guarantee: Guarantee,
    horizon: Option<u32>,
    depth: Option<u32>,
    threshold: Option<Threshold>,
    entries: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    position: Option<String>,
    #[serde(serialize_with = "write_entries")]
    table: &'a Policy,
}

#[derive(Serialize)]
struct Entry<'a> {
    position: IndexMap<&'a str, Value>,
    position_text: String,
    #[serde(rename = "move")]
    played: &'a str,
}

/// One at a time, because the table can be large.
fn write_entries<S: Serializer>(policy: &Policy, serializer: S) -> Result<S::Ok, S::Error> {
    let game = &policy.game;
    let text = PositionText::new(game);
    let names =
        Vec::from_iter((0..game.variables.len()).map(|variable| game.variable_name(variable)));
    serializer.collect_seq(entries(policy).map(|(position, played)| {
        let named = |(variable, &value): (usize, &i64)| {
            (
                names[variable].as_str(),
                game.header
                    .vocabulary
                    .to_json(game.domain(variable).kind, value),
            )
        };
        Entry {
            position: position.0.iter().enumerate().map(named).collect(),
            position_text: text.write(&position),
            played,
        }
    }))
}

fn object(policy: &Policy, output: &mut dyn Write) -> io::Result<()> {
    let game = &policy.game;
    let listing = Listing {
        title: &game.header.title,
        parameters: game.header.settings().into_iter().collect(),
        start: &policy.start,
        side: game.player_name(policy.promise.side()),
        guarantee: policy.promise.guarantee(),
        horizon: policy.promise.horizon(),
        depth: policy.depth,
        threshold: policy.promise.threshold(),
        entries: policy.len(),
        position: policy.position(),
        table: policy,
    };
    serde_json::to_writer(&mut *output, &listing)?;
    writeln!(output)
}

/// A node for each entry, and an edge for each reply to its move.
fn graph(policy: &Policy, output: &mut dyn Write) -> io::Result<()> {
    let mut referee = Referee::new(&policy.game);
    writeln!(
        output,
        "digraph policy {{\n  label={}",
        dot_label(&format!("{}: {}", policy.game.header.title, policy.claim()))
    )?;
    writeln!(output, "  node [shape=box, fontname=monospace]")?;
    for (index, start) in policy
        .start
        .positions(&policy.game)
        .unwrap_or_default()
        .iter()
        .enumerate()
    {
        writeln!(output, "  start{index} [label=start, shape=oval]")?;
        edges(
            policy,
            &mut referee,
            &format!("start{index}"),
            start,
            output,
        )?;
    }
    for (index, (position, played)) in entries(policy).enumerate() {
        let board = Picture::of(&mut referee, &position).to_text(60, "");
        writeln!(
            output,
            "  entry{index} [label={}]",
            dot_label(&format!("{board}\nplay {}\n", printable(played)))
        )?;
        if let Some(played) = policy.choose(&mut referee, &position) {
            let next = referee.apply(&position, &played);
            edges(
                policy,
                &mut referee,
                &format!("entry{index}"),
                &next,
                output,
            )?;
        }
    }
    writeln!(output, "}}")
}

/// Follows the opponent's moves from `position` until the policy moves again or the game ends.
fn edges(
    policy: &Policy,
    referee: &mut Referee<'_>,
    from: &str,
    position: &Position,
    output: &mut dyn Write,
) -> io::Result<()> {
    let mut seen = std::collections::HashSet::from([position.clone()]);
    let mut pending = vec![(position.clone(), String::new())];
    let mut endings = 0;
    while let Some((position, line)) = pending.pop() {
        let label = dot_label(line.trim());
        if let Some(ending) = referee.ending(&position) {
            endings += 1;
            let text = dot_label(&describe_ending(&policy.game, &position, ending));
            writeln!(
                output,
                "  {from}_end{endings} [label={text}, shape=plain]\n  {from} -> {from}_end{endings} [label={label}]"
            )?;
        } else if let Some(entry) = policy.find(&position) {
            writeln!(output, "  {from} -> entry{entry} [label={label}]")?;
        } else if position.turn() != policy.promise.side()
            && policy
                .last_ply()
                .is_none_or(|last| line.matches(' ').count() < last as usize)
        {
            for reply in referee.moves(&position) {
                let next = referee.apply(&position, &reply);
                if seen.insert(next.clone()) {
                    pending.push((next, format!("{line} {}", referee.spell(&position, &reply))));
                }
            }
        }
    }
    Ok(())
}
