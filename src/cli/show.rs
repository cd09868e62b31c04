//! `skolem show`.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::arguments::{ShowArguments, TableFormat};
use super::{Exit, output, progress, unknown};
use crate::api::documents;
use crate::api::play::describe_ending;
use crate::base::error::{Error, Result};
use crate::base::text::{bytes, counted, join, printable};
use crate::policy::Policy;
use crate::rules::model::game::{Game, Position, PositionText, Referee};
use crate::rules::picture::{Panel, Picture};
use crate::tablebase::Unopened;

pub fn run(arguments: &ShowArguments, json: bool) -> Result<Exit> {
    let format = arguments.format.unwrap_or(if json { TableFormat::Json } else { TableFormat::Table });
    if json && format != TableFormat::Json {
        return Err(Error::usage("--json and this --format ask for different things"));
    }
    if let Some(path) = documents::find_table(&arguments.policy) {
        if matches!(format, TableFormat::Csv | TableFormat::Dot) {
            return Err(Error::usage(
                "a table's summary is printed for people or as JSON, and in no other --format",
            ));
        }
        return super::table::show(&Unopened::at(&path)?.open()?, format == TableFormat::Json);
    }
    let (policy, size) = progress::wait("reading the policy", || documents::open_policy(&arguments.policy))?;
    unknown::unfinished("The listing is cut short");
    output::stream(|output| match format {
        TableFormat::Table => table(&policy, size, output),
        TableFormat::Csv => csv(&policy, output),
        TableFormat::Json => object(&policy, output),
        TableFormat::Dot => graph(&policy, output),
    });
    Ok(Exit::Answered)
}

fn entries(policy: &Policy) -> impl Iterator<Item = (Position, &str)> {
    (0..policy.len()).map(|index| policy.entry(index))
}

/// A position on one line, with `/` between the rows of a grid.
fn one_line(game: &Game, position: &Position) -> String {
    let panels = Picture::of_declarations(game, position).panels.into_iter().map(|panel| match panel {
        Panel::Line(text) => text,
        Panel::Grid(grid) => {
            let gap = if grid
                .rows
                .iter()
                .flatten()
                .flatten()
                .all(|square| square.text.chars().count() == 1 && square.amount.is_none())
            {
                ""
            } else {
                " "
            };
            join(grid.rows.iter().map(|row| join(row.iter().flatten().map(|square| &square.text), gap)), "/")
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
        writeln!(output, "{:width$}  {}", one_line(game, &position), printable(played))
    })
}

fn csv(policy: &Policy, output: &mut dyn Write) -> io::Result<()> {
    let (game, variables) = (&policy.game, 0..policy.game.variables.len());
    output::csv_record(
        output,
        variables.clone().map(|variable| game.variable_name(variable)).chain(["move".to_owned()]),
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

/// One object on one line, written piece by piece because the table can be large.
fn object(policy: &Policy, output: &mut dyn Write) -> io::Result<()> {
    let game = &policy.game;
    let parameters: Map<String, Value> =
        game.header.settings().into_iter().map(|(name, value)| (name, value.into())).collect();
    let mut head = json!({
        "title": game.header.title,
        "parameters": parameters,
        "start": policy.start,
        "side": game.player_name(policy.promise.side()),
        "guarantee": policy.promise.guarantee(),
        "horizon": policy.promise.horizon(),
        "depth": policy.depth,
        "threshold": policy.promise.threshold(),
        "entries": policy.len(),
    });
    output::add_position(&mut head, policy.position());
    let text = PositionText::new(game);
    write!(output, "{},\"table\":[", head.to_string().strip_suffix('}').unwrap_or_default())?;
    let names: Vec<String> = (0..game.variables.len()).map(|variable| game.variable_name(variable)).collect();
    for (index, (position, played)) in entries(policy).enumerate() {
        let values = position
            .0
            .iter()
            .enumerate()
            .map(|(variable, &value)| game.header.vocabulary.to_json(game.domain(variable).kind, value));
        let state: Map<String, Value> = names.iter().cloned().zip(values).collect();
        write!(
            output,
            "{}{}",
            if index == 0 { "" } else { "," },
            json!({ "position": state, "position_text": text.write(&position), "move": played })
        )?;
    }
    writeln!(output, "]}}")
}

/// A node for each entry, and an edge for each reply to its move.
fn graph(policy: &Policy, output: &mut dyn Write) -> io::Result<()> {
    let mut referee = Referee::new(&policy.game);
    writeln!(
        output,
        "digraph policy {{\n  label={}",
        output::dot_label(&format!("{}: {}", policy.game.header.title, policy.claim()))
    )?;
    writeln!(output, "  node [shape=box, fontname=monospace]")?;
    for (index, start) in policy.start.positions(&policy.game).unwrap_or_default().iter().enumerate() {
        writeln!(output, "  start{index} [label=start, shape=oval]")?;
        edges(policy, &mut referee, &format!("start{index}"), start, output)?;
    }
    for (index, (position, played)) in entries(policy).enumerate() {
        let board = Picture::of(&mut referee, &position).to_text(60, "");
        writeln!(
            output,
            "  entry{index} [label={}]",
            output::dot_label(&format!("{board}\nplay {}\n", printable(played)))
        )?;
        if let Some(played) = policy.choose(&mut referee, &position) {
            let next = referee.apply(&position, &played);
            edges(policy, &mut referee, &format!("entry{index}"), &next, output)?;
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
    let (mut pending, mut endings) = (vec![(position.clone(), String::new())], 0);
    while let Some((position, line)) = pending.pop() {
        let label = output::dot_label(line.trim());
        if let Some(ending) = referee.ending(&position) {
            endings += 1;
            let text = output::dot_label(&describe_ending(&policy.game, &position, ending));
            writeln!(
                output,
                "  {from}_end{endings} [label={text}, shape=plain]\n  {from} -> {from}_end{endings} [label={label}]"
            )?;
        } else if let Some(entry) = policy.find(&position) {
            writeln!(output, "  {from} -> entry{entry} [label={label}]")?;
        } else if position.turn() != policy.promise.side()
            && policy.last_ply().is_none_or(|last| line.matches(' ').count() < last as usize)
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
