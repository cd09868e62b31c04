//! `skolem report`.

use std::sync::Arc;

use serde_json::json;

use super::arguments::{ReportArguments, SweepFormat};
use super::inquiry::compile;
use super::{Exit, output, progress, supervisor, unknown};
use crate::api::report::{Estimate, Options, Report, Reporter, USUAL_REACH};
use crate::base::control::{Control, Limits};
use crate::base::error::{Error, Result};
use crate::base::resources::StopToken;
use crate::base::text::{grouped, join};
use crate::rules::model::game::{Game, Referee};
use crate::tablebase::Progress;

const WIDTH: usize = 78;
const MOST_VARIANTS: usize = 10_000;

pub fn run(arguments: &ReportArguments, json: bool) -> Result<Exit> {
    if json && arguments.format.is_some() {
        return Err(Error::usage("--json and this --format ask for different things"));
    } else if !arguments.sweep.is_empty() || arguments.format == Some(SweepFormat::Csv) {
        return sweep(arguments, json);
    }
    let game = arguments.rules.load()?.0.into_game()?;
    let report = make(&game, arguments)?;
    supervisor::stand_down();
    StopToken::shield(|| if json { say!("{}", report.to_json()) } else { print(&report) });
    Ok(Exit::Answered)
}

fn make(game: &Arc<Game>, arguments: &ReportArguments) -> Result<Report> {
    let building = arguments.building.options();
    let defaults = crate::mgcsp::Options::default();
    let solver = crate::mgcsp::Options {
        successors: building.successors,
        memory: building.memory.unwrap_or(defaults.memory),
        threads: building.threads.unwrap_or(defaults.threads),
        without: arguments.building.without.clone(),
        tables: arguments.tables.open(game)?.to_vec(),
        ..defaults
    };
    let reach = arguments.building.node_limit.unwrap_or(USUAL_REACH);
    let options =
        Options { solver, building, reach, games: arguments.games, seed: arguments.seed.unwrap_or(0) };
    let (control, progress) = (Control::on(&StopToken::current(), Limits::default()), Progress::default());
    let reporter = Reporter {
        game,
        start: &arguments.start.setup(game)?,
        options: &options,
        control: &control,
        progress: &progress,
    };
    progress::watch_build(&progress, || reporter.report())
}

fn print(report: &Report) {
    say!("{}", report.game.header.heading());
    for section in report.sections(WIDTH - 2) {
        say!("\n{}\n  {}", section.heading, section.lines.join("\n  "));
    }
    let posed = Vec::from_iter(report.puzzles.iter().map(|puzzle| report.pose(puzzle)));
    for (number, (puzzle, [question, _])) in report.puzzles.iter().zip(&posed).enumerate() {
        say!("\nPuzzle {}: {question}", number + 1);
        output::board(&mut Referee::new(&report.game), std::slice::from_ref(&puzzle.position));
    }
    if !posed.is_empty() {
        say!("\nSolutions: {}", join(posed.iter().map(|[_, answer]| answer), "; "));
    }
}

/// Each combination of the swept parameters' values.
fn variants(arguments: &ReportArguments) -> Result<Vec<Vec<i64>>> {
    arguments.sweep.iter().try_fold(vec![Vec::new()], |earlier, (_, values)| {
        let extended = earlier
            .iter()
            .flat_map(|own: &Vec<i64>| values.clone().map(|value| [&own[..], &[value]].concat()));
        let variants = Vec::from_iter(extended.take(MOST_VARIANTS + 1));
        let too_many =
            || Error::usage(format!("a sweep may have at most {} variants", grouped(MOST_VARIANTS)));
        if variants.len() > MOST_VARIANTS { Err(too_many()) } else { Ok(variants) }
    })
}

fn sweep(arguments: &ReportArguments, json: bool) -> Result<Exit> {
    if !arguments.sweep.is_empty() && !arguments.tables.paths.is_empty() {
        return Err(Error::usage("a table is of one variant, so it does not go with --sweep"));
    }
    let mut seen = std::collections::HashSet::new();
    if let Some((name, _)) = arguments.sweep.iter().find(|(name, _)| !seen.insert(name.to_lowercase())) {
        return Err(Error::usage(format!("--sweep names `{name}` twice")));
    }
    let (source, settings) = (arguments.rules.source()?, arguments.rules.settings()?);
    let (names, is_csv) = (
        Vec::from_iter(arguments.sweep.iter().map(|(name, _)| name.clone())),
        arguments.format == Some(SweepFormat::Csv),
    );
    let mut rows = vec![[names.clone(), headings(is_csv)].concat()];
    let mut exit = Exit::Answered;
    unknown::unfinished("The sweep was not finished");
    for values in variants(arguments)? {
        let own = names
            .iter()
            .zip(&values)
            .map(|(name, value)| crate::rules::model::setting(name, &value.to_string()));
        let settings = [settings.clone(), own.collect::<Result<_>>()?].concat();
        let work = || make(&compile(&source, &settings)?.0.into_game()?, arguments);
        let report = match supervisor::unlimited(|| {
            supervisor::one_of_many(arguments.building.budget.time_limit, work)
        }) {
            Ok(report) => Ok(report),
            Err(error) => Err(error.stop().ok_or(error)?),
        };
        exit = exit.max(Exit::after(report.as_ref().err().copied()));
        if json {
            let unknown = |stop: &crate::base::resources::Stop| json!({ "result": "unknown", "reason": stop.describe() });
            let mut object = StopToken::shield(|| report.as_ref().map_or_else(unknown, Report::to_json));
            object["parameters"] = names.iter().cloned().zip(values.iter().copied()).collect();
            say!("{object}");
        }
        let mut row = Vec::from_iter(values.iter().map(i64::to_string));
        row.extend(report.map_or_else(
            |stop| vec![format!("unknown ({})", stop.brief())],
            |report| cells(&report, is_csv),
        ));
        row.resize(rows[0].len(), String::new());
        rows.push(row);
        if exit == Exit::Interrupted || output::is_closed() {
            break;
        }
    }
    supervisor::stand_down();
    if is_csv {
        output::stream(|output| rows.into_iter().try_for_each(|row| output::csv_record(output, row)));
    } else if !json {
        say!("{}", output::columns(&rows, names.len() + 1));
        say!(
            "\nRandom and Careful give the percentages that the first player wins, that are drawn,\nand that the second wins; any others do not end. Plies and Moves are means in random play."
        );
    }
    Ok(exit)
}

fn headings(is_csv: bool) -> Vec<String> {
    if !is_csv {
        return ["Best play", "Positions", "Random", "Careful", "Error", "Plies", "Moves"]
            .map(String::from)
            .to_vec();
    }
    let figures = Report::SWEEP_FIGURES.iter().flat_map(|name| [name.to_string(), format!("{name}_error")]);
    ["result", "plies", "positions", "exact"].map(String::from).into_iter().chain(figures).collect()
}

fn cells(report: &Report, is_csv: bool) -> Vec<String> {
    let (positions, figures) =
        (report.summary.as_ref().map(|summary| summary.positions.results.total()), report.sweep_figures());
    if is_csv {
        let answer = report.answer.clone().unwrap_or_default();
        let texts = [answer.plies.map(u64::from), positions]
            .map(|count| count.map(|count| count.to_string()).unwrap_or_default());
        let figures = figures.iter().flat_map(|figure| {
            figure
                .map_or(Default::default(), |own| [own.value, own.error].map(|number| format!("{number:.6}")))
        });
        return [answer.verdict.word().to_owned()]
            .into_iter()
            .chain(texts)
            .chain([report.is_exact().to_string()])
            .chain(figures)
            .collect();
    }
    let shares = |own: &[Option<Estimate>]| {
        join(own.iter().flatten().map(|share| format!("{:.0}", 100.0 * share.value)), "/")
    };
    let error = figures[..8].iter().flatten().map(|share| share.error).fold(0.0, f64::max);
    let error =
        if report.is_exact() { "exact".to_owned() } else { format!("±{:.0}", (100.0 * error).ceil()) };
    let means = figures[8..].iter().map(|mean| mean.map_or("-".to_owned(), Estimate::plain));
    let first = [
        report.brief_result(),
        positions.map_or("-".to_owned(), grouped),
        shares(&figures[..3]),
        shares(&figures[4..7]),
        error,
    ];
    first.into_iter().chain(means).collect()
}
